"""A symmetric matrix as a matrix: whole if a page has room for it, and else block by block."""

from collections.abc import Iterator, Sequence

from pep.exporting.latex.layout import GAP, SCRIPT, WIDE, aligned, fits, glued, width
from pep.exporting.latex.methods import punctuated

_ENTRY = 160
"""The room for an entry, in points. A larger one gets a name."""
_ROWS = 24
"""The most rows in a block."""
_SMALL_GAP = 5
"""What TeX puts between two columns of a small matrix."""


def symmetric(name: str, lower: Sequence[Sequence[str]]) -> Iterator[str]:
    """The displays that give a matrix, from the entries of its lower triangle."""
    order, named = len(lower), []
    cells = [[""] * order for _ in lower]
    for a, row in enumerate(lower):
        for b, entry in enumerate(row):
            if not fits(entry, _ENTRY) or entry.count(r"\frac") > 1 or "&" in entry:
                own = f"{name}_{{{a + 1},{b + 1}}}"
                named.append((own, glued("= ", entry)))
                entry = own
            cells[a][b] = cells[b][a] = entry
    widths = [max(map(width, row)) for row in cells]
    if order <= _ROWS and sum(widths) + GAP * order <= WIDE:
        body = rf"\begin{{array}}{{@{{}}{'c' * order}@{{}}}} {_rows(cells)} \end{{array}}"
        yield _display(name, body)
    else:
        yield from _blocks(name, cells, widths)
    if named:
        yield from ("with", aligned(punctuated(named)))


def _blocks(name: str, cells: list[list[str]], widths: list[float]) -> Iterator[str]:
    """In small type. Symmetry gives the blocks above the diagonal."""
    order, left = len(cells), 0
    while left < order:
        right = left + 1
        while right < order and _small_width(widths[left : right + 1]) <= WIDE:
            right += 1
        for top in range(left, order, _ROWS):
            bottom = min(top + _ROWS, order)
            part = f"_{{{top + 1}:{bottom},\\,{left + 1}:{right}}}"
            is_whole = bottom - top == right - left == order
            rows = _rows([row[left:right] for row in cells[top:bottom]])
            body = rf"\begin{{smallmatrix}} {rows} \end{{smallmatrix}}"
            yield _display(name if is_whole else name + part, body)
        left = right


def _small_width(widths: list[float]) -> float:
    return SCRIPT * sum(widths) + _SMALL_GAP * len(widths)


def _rows(cells: list[list[str]]) -> str:
    """The braces keep a row that starts with [ or * from being read as an option."""
    return " \\\\\n".join("{}" * row[0].startswith(("[", "*")) + " & ".join(row) for row in cells)


def _display(name: str, body: str) -> str:
    return f"\\begin{{equation*}}\n{name} = \\left({body}\\right)\n\\end{{equation*}}"
