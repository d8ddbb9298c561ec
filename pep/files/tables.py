"""From rows of cells to h: titles, headers and index columns are told apart from the numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from pep.errors import InputError
from pep.files.cells import is_blank, is_numeric, parse_number, quote
from pep.files.shapes import check_size, filled_length, triangle

_NUMBERED = re.compile(r"(\D*)(\d{1,6})(?:\.0*)?(\D*)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_ZERO = re.compile(r"[-+0.,]+([eE][-+]0+)?")
_FACTOR = re.compile(r"(\S+) ?[*×]")


@dataclass(frozen=True)
class TableRow:
    """The cells of one row, and where it is in its file."""

    place: str
    cells: list[str]


def is_label(cell: str) -> bool:
    """Whether a cell could name a row: "y1", "i = 2" or R's "[3,]"."""
    return bool(re.match(r"[^\W\d]|[\[$\\]", cell)) and not is_numeric(cell)


def table_matrix(
    rows: Sequence[TableRow], source: str, *, decimal_comma: bool = False
) -> list[list[Fraction]]:
    """The step matrix in a table that may have a title, a header row and an index column.

    With `decimal_comma`, the file's layout has already shown that 1,250 is not 1250.
    """
    rows = [row for row in rows if not all(map(is_blank, row.cells))]
    labelled = bool(rows) and is_label(_filled(rows[-1])[0])
    start = next((i for i, row in enumerate(rows) if _starts_data(row, labelled)), len(rows))
    titles, body = list(rows[:start]), list(rows[start:])
    if not body or (labelled and len(rows) == 1):
        found = f" ({rows[-1].place} has {quote(' '.join(_filled(rows[-1])))})" if rows else ""
        raise InputError(
            f"{source} holds no row of numbers{found}. "
            "Write one row of h on each line, with entries like 0.25, -1/3 or 2e-3."
        )
    check_size([len(body) - 1], source)
    if len(body) > 1 and _is_numbered_header(body[0], body[1:]):
        titles.append(body.pop(0))
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in body)
    body = [TableRow(row.place, row.cells[margin:]) for row in body]
    _check_gaps(body, source)
    header = titles[-1] if titles else None
    indexed = _has_index(body, header, source)
    if indexed:
        _check_order([row.cells[0] for row in body], "rows", source)
        body = [TableRow(row.place, row.cells[1:]) for row in body]
    elif header and _is_spoilt_first_row(header, body):
        body.insert(0, header)
    _check_commas(body, source, decimal_comma)
    matrix = exact_rows(body, source)
    if not matrix:
        raise InputError(f"{source}, {body[0].place} has a label but no entries. Add them.")
    if header:
        _check_header(header, len(matrix), indexed, source)
    for factor in _factors(titles, source):
        matrix = [[factor * entry for entry in row] for row in matrix]
    return matrix


def exact_rows(rows: Sequence[TableRow], source: str) -> list[list[Fraction]]:
    """The step matrix in rows that hold nothing but its entries."""
    check_size([len(rows), *(filled_length(row.cells) for row in rows)], source)
    table = [[_entry(row, k, source) for k in range(len(row.cells))] for row in rows]
    return triangle(table, source, places=[row.place for row in rows])


def _entry(row: TableRow, k: int, source: str) -> Fraction | None:
    try:
        return None if is_blank(row.cells[k]) else parse_number(row.cells[k])
    except ValueError as error:
        raise InputError(f"{source}, {row.place}, column {k + 1}: {error}") from None


def _filled(row: TableRow) -> list[str]:
    return [cell for cell in row.cells if not is_blank(cell)]


def _starts_data(row: TableRow, labelled: bool) -> bool:
    """A row that is mostly numbers is data, so that a slip in it is reported and not skipped."""
    cells = _filled(row)
    if labelled and is_label(cells[0]):
        return len(cells) > 1 and all(map(is_numeric, cells[1:]))
    if is_label(cells[0]) or _FACTOR.fullmatch(" ".join(cells)):
        return False
    return 2 * sum(map(is_numeric, cells)) >= len(cells)


def _counts(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    try:
        numbers = [parse_number(cell) for cell in cells]
    except ValueError:
        return False
    return numbers in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def _is_numbered_header(row: TableRow, below: Sequence[TableRow]) -> bool:
    """Column numbers cannot be h's first row, which has nothing after its first entry."""
    cells = _filled(row)
    if is_label(cells[0]):
        return len(cells) > 2 and _counts(cells[1:])
    if _has_corner(row, below):
        return _counts(cells)
    if len(cells) > 1:
        return len(cells) == len(below) and _counts(cells)
    # One column: pandas numbers it 0, whereas "1" above "1.5" could be two step sizes.
    return cells == ["0"] and len(below) == 1 and len(_filled(below[0])) == 1


def _has_corner(header: TableRow, below: Sequence[TableRow]) -> bool:
    """Whether the header leaves an empty cell above the table's first column."""
    first = next(k for k, cell in enumerate(below[0].cells) if cell)
    return len(header.cells) > first + 1 and not any(header.cells[: first + 1])


def _has_index(body: Sequence[TableRow], header: TableRow | None, source: str) -> bool:
    """Whether the first column names the rows; if it counts them, the shape must agree."""
    first = [row.cells[0] for row in body]
    if all(map(is_label, first)):
        return True
    if header and not header.cells[0] and len(_filled(header)) == len(body):
        return filled_length(body[-1].cells) > len(body)
    if not _counts(first) or filled_length(body[-1].cells) != len(body) + 1:
        return False
    if header and len(body) > 1 and len(_filled(header)) > 1:
        return True
    lost_first_row = len(body[0].cells) == 2
    lost_last_row = _ZERO.fullmatch(body[-1].cells[len(body)])
    if lost_first_row or lost_last_row or len(body) == 1:
        raise InputError(
            f"{source} is ambiguous: it has one column more than it has rows, so either its "
            "first column is an index or a row is lost. Add the row, or remove the index."
        )
    return True


def _is_spoilt_first_row(header: TableRow, body: Sequence[TableRow]) -> bool:
    """Text followed by zeros, above a matrix that is one row short: the text is the fault."""
    size = filled_length(body[-1].cells)
    zeros = all(map(_ZERO.fullmatch, header.cells[1:]))
    return zeros and is_label(header.cells[0]) and len(header.cells) == size == len(body) + 1


def _check_gaps(body: Sequence[TableRow], source: str) -> None:
    for k in range(filled_length(body[-1].cells)):
        if len(body) > 1 and all(len(row.cells) > k and not row.cells[k] for row in body):
            raise InputError(f"{source}: column {k + 1} is empty in every row. Remove or fill it.")


def _label_numbers(labels: Sequence[str]) -> list[int] | None:
    """The numbers in labels of one pattern, such as k1, k2, k3."""
    matches = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if len(matches) < len(labels) or len({(match[1], match[3]) for match in matches}) != 1:
        return None
    return [int(match[2]) for match in matches]


def _check_order(labels: Sequence[str], what: str, source: str) -> None:
    numbers = _label_numbers(labels)
    for position, number in enumerate(numbers or []):
        if numbers and number != numbers[0] + position:
            raise InputError(
                f"{source}: its {what} are out of order or one is lost, since "
                f"{quote(labels[position])} follows {quote(labels[position - 1])}. "
                "Put them all in the order of the steps."
            )


def _check_header(header: TableRow, size: int, indexed: bool, source: str) -> None:
    """Numbered columns give away a ragged file that was cut short."""
    cells = _filled(header)
    labels = cells if _label_numbers(cells) else cells[1:]
    if len(labels) < 2 or not _label_numbers(labels):
        return
    _check_order(labels, "columns", source)
    # In "V1, V2, V3" the first may be the name of an index column, but not in "0, 1, 2".
    spare = int(indexed and labels is cells and is_label(cells[0]) and bool(header.cells[0]))
    if len(labels) > size + spare:
        raise InputError(
            f"{source}, {header.place} names {len(labels)} columns, but only {size} rows follow. "
            "Add the lost rows or correct the header."
        )


def _check_commas(body: Sequence[TableRow], source: str, decimal_comma: bool) -> None:
    commas = [
        (row.place, cell) for row in body for cell in row.cells if "," in cell and is_numeric(cell)
    ]
    if not commas:
        return
    place, cell = commas[0]
    points = (other for row in body for other in row.cells if "." in other and is_numeric(other))
    if point := next(points, None):
        raise InputError(
            f"{source}, {place}: {quote(cell)} is ambiguous, because {quote(point)} has a decimal "
            "point. Use one decimal mark and no thousands separators."
        )
    if not decimal_comma and all(_THOUSANDS.fullmatch(other) for _, other in commas):
        raise InputError(
            f"{source}, {place}: {quote(cell)} is ambiguous. Write {cell.replace(',', '.')} "
            f"for a decimal comma or {cell.replace(',', '')} for a thousands separator."
        )


def _factors(titles: Sequence[TableRow], source: str) -> list[Fraction]:
    """MATLAB prints a common factor such as "1.0e+03 *" above the entries."""
    return [
        _entry(TableRow(row.place, [match[1]]), 0, source) or Fraction(0)
        for row in titles
        if (match := _FACTOR.fullmatch(" ".join(_filled(row)))) and is_numeric(match[1])
    ]
