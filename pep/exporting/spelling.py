"""Names and long lines, as both Rocq and Lean take them."""

from collections.abc import Iterable, Iterator
from itertools import groupby

WIDTH = 100


def binders(typed: Iterable[tuple[str, str]]) -> str:
    """(a b : R) (u : E), from names and their types."""
    groups = groupby(typed, lambda pair: pair[1])
    return " ".join(f"({' '.join(name for name, _ in group)} : {kind})" for kind, group in groups)


def identifier(name: str) -> str:
    """A name with letters, digits and underscores only. x* is x_star, and f'(x[1]) is df_x_1."""
    function, derived, point = name.partition("'(")
    spelt = (f"d{function}_{point}" if derived else name).replace("*", "_star")
    words = "".join(c if c.isascii() and (c.isalnum() or c == "_") else " " for c in spelt).split()
    plain = "_".join(word.strip("_") if len(words) > 1 else word for word in words)
    return plain if plain[:1].isalpha() else f"v_{plain}"


def folded(line: str) -> str:
    """A long line, broken at spaces: inside as few brackets as can be, and before a weak sign."""
    lines, start, depth = [], 0, 0
    while len(line) - start > WIDTH and (breaks := list(_breaks(line, start, depth))):
        depth, _, back = min(breaks)
        lines.append(line[start:-back])
        start = -back + 1
    return "\n      ".join([*lines, line[start:]])


def _breaks(line: str, start: int, depth: int) -> Iterator[tuple[int, int, int]]:
    for at in range(start, len(line)):
        depth += (line[at] in "([⟪") - (line[at] in ")]⟫")
        if line[at] != " " or at < start + WIDTH // 4 or line[at:] in (" ->", " →"):
            continue
        if line.endswith(("->", "→", "/\\", "∧", ",", ":="), 0, at):
            rank = 0
        else:
            signs = ((" = ", " <", " ≤"), (" + ", " - "), (" * ", " / ", " • "), (" (",), (" ",))
            rank = 1 + next(n for n, each in enumerate(signs) if line.startswith(each, at))
        if at > start + WIDTH - 6:  # the first space past the margin, if there is no other
            yield depth + WIDTH, rank, -at
            return
        yield depth, rank, -at
