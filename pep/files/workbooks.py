"""Step matrices in Excel workbooks."""

import io
import re
import zipfile
from fractions import Fraction
from typing import Any

from pep.errors import InputError, missing_extra
from pep.files.arrays import choose, reading
from pep.files.cells import SPREADSHEET_ERROR, is_numeric, plain
from pep.files.shapes import MAX_ROWS
from pep.files.tables import TableRow, table_matrix
from pep.files.text import MEGABYTE, SIZE_LIMIT

_COMMENT = re.compile(rf"%|(?!{SPREADSHEET_ERROR})#.")


def workbook_matrix(data: bytes, source: str) -> list[list[Fraction]]:
    """The step matrix on the sheet called h, or on the only sheet with numbers."""
    with reading(".xlsx", source):
        _check_archive(data, source)
        values, formulas = _sheets(data, source, True), _sheets(data, source, False)
    sheets = {name: _rows(values[name], formulas[name]) for name in values}
    names = [name for name, rows in sheets.items() if any(map(_has_number, rows))]
    name = choose(names, "sheet", source)
    source = f"{source}, sheet {name!r}"
    for row in sheets[name]:
        if any(cell.startswith("=") for cell in row.cells):
            raise InputError(
                f"{source}, {row.place} has a formula whose value was never computed. "
                "Open the workbook in a spreadsheet program and save it again."
            )
    return table_matrix(sheets[name], source)


def _check_archive(data: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                f"{source} is an archive (.npz, .ods or .zip), not an Excel workbook. "
                "Save h alone as .npy, .xlsx or CSV."
            )
        if sum(member.file_size for member in archive.infolist()) > SIZE_LIMIT:
            raise InputError(
                f"{source} unpacks to more than {SIZE_LIMIT // MEGABYTE} MB. Save h alone."
            )


def _sheets(data: bytes, source: str, computed: bool) -> dict[str, dict[int, tuple[Any, ...]]]:
    """The rows that are not empty, by sheet and row number."""
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("xlsx") from None

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
    sheets: dict[str, dict[int, tuple[Any, ...]]] = {}
    sheet: Any
    for sheet in book.worksheets:
        # Some programs store a wrong size, which would cut rows off.
        sheet.reset_dimensions()
        rows = sheets[sheet.title] = {}
        for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
            if any(value is not None for value in row):
                rows[number] = row
            if len(rows) > 2 * MAX_ROWS:
                raise InputError(
                    f"{source}, sheet {sheet.title!r} is past the limit of {MAX_ROWS} rows. "
                    "Save h alone."
                )
    book.close()
    return sheets


def _rows(
    values: dict[int, tuple[Any, ...]], formulas: dict[int, tuple[Any, ...]]
) -> list[TableRow]:
    """Cells as text. A float gives its shortest decimal, which is what was typed."""
    width = max(map(len, formulas.values()), default=0)
    rows = []
    for number, typed in formulas.items():
        computed = values.get(number, (None,) * len(typed))
        merged = [
            raw if value is None else value for value, raw in zip(computed, typed, strict=True)
        ]
        cells = ["" if value is None else plain(str(value)).strip() for value in merged]
        if not _COMMENT.match(cells[0]):
            rows.append(TableRow(f"row {number}", cells + [""] * (width - len(cells))))
    return rows


def _has_number(row: TableRow) -> bool:
    return any(is_numeric(cell) or cell.startswith("=") for cell in row.cells)
