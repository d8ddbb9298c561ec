r"""Lines and pages. Nothing that is put together here is wider or taller than a page.

TeX never breaks a display, a fraction or a pair of \left and \right, and prints off the paper
without stopping. So a formula is a string of *pieces*, one on each line of the string. Each piece
is whole LaTeX, and narrower than a line of the page. A formula that fits is a single piece.

    spread("a", "+ b")      is "a + b", or the two pieces "a\n+ b" if that is too wide
    fenced("(", body, ")")  leaves the pieces of its body apart
    aligned(rows)           fills the lines of a display with pieces

What cannot be cut, such as a fraction, is used only if it `fits`, and has a second form that runs
along the line. Widths are in points, for the article class at 10 pt, and never underestimated.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

BREAK = "\n"

_LINE, LABEL, _INDENT = 345, 70, 25
"""The width of the text, of the widest left column, and of the start of a continued line."""
_PIECE = _LINE - _INDENT
WIDE = _PIECE - 25
"""The room for what cannot be cut. The rest of its piece is for a sign or a bracket."""
_COMPACT = WIDE - LABEL
"""The room for what can be cut, which is then to stand beside a label."""
_STOREYS = 12
"""The most fractions and cases in one piece, which bounds its height."""
_MANY = 20
"""If so many parts do not fit, the rest need not be measured."""
_ROWS = 300
"""TeX holds a whole display in its memory, so a longer one is cut into several."""

_BREAKS = r"\begingroup\allowdisplaybreaks\emergencystretch=\hsize\relax"
"""Text is justified, and a line is left loose where it would otherwise be too long."""

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_WIDTHS = {
    0.0: r"\mathrm \mathtt \mathsf \mathcal \mathbb \text",
    2.0: r"\, \bigl \bigr",
    4.0: r"( ) [ ] ' \operatorname \langle \rangle",
    5.01: r"0 1 2 3 4 5 6 7 8 9 . , \| \; * c e i l s t",
    6.0: "a b d f g h j k n o p q r u v x y z",
    6.3: r"\beta \gamma \delta \varepsilon \zeta \eta \theta \lambda \mu \xi \rho \sigma \tau",
    6.9: "I L",
    7.3: r"\cdot \left \right",
    12.3: r"+ - M W \quad \odot \times \sqrt",
    13.4: r"= < > \le \ge \ne \in \succeq \approx \ldots",
    21.0: r"\sum \min \qquad",
}
_GLYPHS = {token: width for width, tokens in _WIDTHS.items() for token in tokens.split()}
_OTHER_GLYPH = 9.5
GAP = 10
"""What an array adds for each column."""
_NOUGHTS = bytes.maketrans(b"123456789", b"000000000")
"""Digits are equally wide, so the many terms of a large program have only a few shapes."""
SCRIPT = 0.87
"""The width of a glyph in a subscript, as a share of its own."""


@lru_cache(maxsize=4096)
def width(piece: str) -> float:
    """At least the width of some mathematics."""
    return _width(piece.encode().translate(_NOUGHTS).decode())


@lru_cache(maxsize=4096)
def _width(piece: str) -> float:
    return _group_width(iter(_TOKEN.findall(piece)), 1)


def _group_width(tokens: Iterator[str], scale: float) -> float:
    """An array is a group of its own, and is as wide as the widest cells of its columns."""
    columns: dict[int, float] = {}
    at, cell = 0, 0.0
    for token in tokens:
        if token == "}":
            break
        if token in ("&", "\\\\"):
            at, cell = at + 1 if token == "&" else 0, 0.0
        else:
            cell += _token_width(token, tokens, scale)
            columns[at] = max(columns.get(at, 0), cell)
    return sum(columns.values()) + (GAP * len(columns) if len(columns) > 1 else 0)


def _token_width(token: str, rest: Iterator[str], scale: float) -> float:
    def argument(scale: float) -> float:
        return _token_width(next(rest), rest, scale)

    if token == "{":
        return _group_width(rest, scale)
    if token in ("^", "_"):
        return argument(SCRIPT) + 0.5
    if token in (r"\frac", r"\tfrac"):
        inner = SCRIPT if token == r"\tfrac" else scale
        return max(argument(inner), argument(inner)) + 2.4
    return scale * _GLYPHS.get(token, _OTHER_GLYPH)


def fits(formula: str, room: float = _COMPACT) -> bool:
    """Whether a formula is one piece, and small enough to stay so."""
    storeys = formula.count(r"\frac") + formula.count("\\\\")
    return BREAK not in formula and storeys <= _STOREYS and width(formula) <= room


def spread(*parts: str) -> str:
    """Parts side by side. If they do not fit, a line may end after any of them."""
    present = [part for part in parts if part]
    whole = " ".join(present)
    return whole if fits(" ".join(present[:_MANY])) and fits(whole) else BREAK.join(present)


def adjoin(left: str, right: str) -> bool:
    """Whether the end of one formula and the start of another can be one piece."""
    return fits(left.rpartition(BREAK)[2] + right.partition(BREAK)[0], _PIECE)


def glued(first: str, *parts: str) -> str:
    """Parts that belong together, such as a sign and its term. A line ends there only by need."""
    for part in filter(None, parts):
        first += part if adjoin(first, part) else BREAK + part
    return first


def listed(items: Iterable[str]) -> str:
    """Formulas with commas between them."""
    found = list(items)
    return spread(*(glued(item, ",") for item in found[:-1]), *found[-1:])


def fenced(opening: str, body: str, closing: str, script: str = "") -> str:
    """A body in brackets of its own height. `script` goes on the closing one."""
    if BREAK not in body and not any(tall in body for tall in (r"\frac", r"\sum", "\\\\")):
        opening += " " if opening[-1].isalpha() else ""
        return glued(opening, body, closing + script)
    whole = rf"\left{opening} {body} \right{closing}{script}"
    return whole if fits(whole) else glued(rf"\bigl{opening} ", body, rf" \bigr{closing}{script}")


def cut(glyphs: Iterable[str], form: str = "%s") -> str:
    """A name or a number, each run of whose glyphs is put in the `form`. A long one has many."""
    found = list(glyphs)
    whole = form % "".join(found)
    if fits(whole):
        return whole
    return BREAK.join(form % "".join(run) for run in _filled(found, LABEL))


def _filled(pieces: Iterable[str], room: float) -> list[list[str]]:
    """The pieces in order, with as many on each line as there is room for."""
    lines: list[list[str]] = [[]]
    used = 0.0
    for piece in pieces:
        if lines[-1] and used + width(piece) > room:
            lines.append([])
            used = 0
        lines[-1].append(piece)
        used += width(piece)
    return lines


def inline(formula: str) -> str:
    """A formula in a sentence, where each piece is a word."""
    return "\n".join(f"${piece}$" for piece in formula.split(BREAK))


def display(formula: str) -> str:
    """A formula on lines of its own."""
    pieces = formula.split(BREAK)
    if len(_filled(pieces, _LINE)) > 1:
        return aligned([("", formula)])
    return f"\\begin{{equation*}}\n{' '.join(pieces)}\n\\end{{equation*}}"


def aligned(rows: Iterable[tuple[str, str]]) -> str:
    """Rows of a label and a formula. A label that is too wide starts its formula instead."""
    given = list(rows)
    if not given:
        return ""
    widest = max(width(piece) for _, formula in given for piece in formula.split(BREAK))
    column = min(LABEL, _PIECE - widest)
    found = [
        (label, formula) if fits(label, column) else ("", spread(label, formula))
        for label, formula in given
    ]
    room = _PIECE - max(width(label) for label, _ in found)
    lines = []
    for label, formula in found:
        first, *others = map(" ".join, _filled(formula.split(BREAK), room))
        lines.append(f"{label} &{first}".lstrip())
        lines += [rf"&\qquad {line}" for line in others]
    blocks = (" \\\\\n".join(lines[at : at + _ROWS]) for at in range(0, len(lines), _ROWS))
    return "\n".join(f"\\begin{{align*}}\n{block}\n\\end{{align*}}" for block in blocks)


def fragment(lines: Iterable[str]) -> str:
    """Sentences and displays, in a group in which a line or a page may end after any piece."""
    return "\n".join([_BREAKS, *lines, r"\par\endgroup", ""])
