"""Reading and writing step matrices."""

import io
import json
import re
import tomllib
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from pep.errors import InputError, missing_extra, shown
from pep.files import atomic
from pep.files.arrays import npy_matrix
from pep.files.cells import plain, spell_number
from pep.files.delimited import delimited_matrix, without_comments
from pep.files.pasted import pasted_matrix
from pep.files.shapes import triangle
from pep.files.tables import TableRow, exact_rows
from pep.files.text import MEGABYTE, decode, read_bytes, source_name
from pep.files.workbooks import workbook_matrix
from pep.files.workspaces import mat_matrix, octave_matrix
from pep.model.numbers import fraction

__all__ = ["SIZE_LIMIT", "check_writable", "matrix_in", "read_matrix", "triangle", "write_matrix"]

SIZE_LIMIT = 64 * MEGABYTE
JSON_FORMAT = 1
_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " "}
_WRITTEN = (*_SEPARATORS, ".json", ".npy", ".mat", ".xlsx")


def read_matrix(
    path: str | Path,
    *,
    N: int | None = None,
    smooth: bool = False,
    parameters: dict[str, Fraction] | None = None,
) -> list[list[Fraction]]:
    """The ragged lower triangle of the h in a file, or on standard input for "-".

    `N`, `smooth` and `parameters` are used only by TOML files, which hold formulas.
    """
    return matrix_in(read_bytes(path, SIZE_LIMIT), path, N, smooth, parameters)


def matrix_in(
    data: bytes,
    path: str | Path,
    N: int | None = None,
    smooth: bool = False,
    parameters: dict[str, Fraction] | None = None,
) -> list[list[Fraction]]:
    """The same, from the contents of the file."""
    source, suffix = source_name(path), Path(path).suffix.lower()
    # Contents decide before names: standard input has none, and Octave writes text to .mat.
    if data.startswith(b"\x93NUMPY"):
        return npy_matrix(data, source)
    if data.startswith(b"PK\x03\x04"):
        return workbook_matrix(data, source)
    if re.match(rb"MATLAB \d\.\d MAT-file", data) or (suffix == ".mat" and b"\0" in data):
        return mat_matrix(data, source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source} is an old or encrypted workbook. Save it as .xlsx or CSV.")
    text = decode(data, source)
    if suffix == ".toml":
        from pep.language.step_tables import step_matrix_rows

        return step_matrix_rows(_toml(text, source), N, source, parameters, smooth)
    text = plain(text)
    if (saved := octave_matrix(text, source)) is not None:
        return saved
    bare = without_comments(text)
    if suffix == ".json" or re.match(r'\s*\{\s*["}]', bare):
        return _json_matrix(text, source)
    pasted = pasted_matrix(bare, source)
    return delimited_matrix(bare, source) if pasted is None else pasted


def check_writable(path: str | Path) -> None:
    """Refuse a path that `write_matrix` would fail on, before long work is spent."""
    atomic.check_writable(path)
    if Path(path).suffix.lower() not in _WRITTEN:
        raise InputError(
            f"{path}: the extension gives the format. End the name with {', '.join(_WRITTEN)}."
        )


def write_matrix(path: str | Path, rows: Any) -> None:
    """Save h in the format of the extension: exactly, but as nearest floats in .npy and .mat."""
    check_writable(path)
    path = Path(path)
    suffix = path.suffix.lower()
    lower = [[fraction(entry) for entry in row] for row in triangle(rows)]
    square = [row + [Fraction(0)] * (len(lower) - len(row)) for row in lower]
    if suffix == ".json":
        lines = ",".join("\n    " + json.dumps([spell_number(x) for x in row]) for row in lower)
        atomic.write_text(path, f'{{\n  "format": {JSON_FORMAT},\n  "h": [{lines}\n  ]\n}}\n')
    elif suffix in _SEPARATORS:
        text = "".join(_SEPARATORS[suffix].join(map(spell_number, row)) + "\n" for row in square)
        # An empty file is refused as a failed export, so the h of N = 1 is spelt out.
        atomic.write_text(path, text or "[]\n")
    else:
        atomic.write_bytes(path, _workbook(square) if suffix == ".xlsx" else _array(square, suffix))


def _toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}. Correct it there.") from None


def _json_matrix(text: str, source: str) -> list[list[Fraction]]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if sum(key == "h" for key, _ in pairs) > 1:
            raise InputError(f'{source} is ambiguous: it has the key "h" twice. Keep one.')
        return dict(pairs)

    # JSON has neither comment lines nor trailing commas, but people type both.
    text = re.sub(r"(?m)^[ \t]*(?:#|//|```).*", "", text)
    text = re.sub(r'(?<=[\d"\]]),(?=\s*[\]}])', " ", text)
    try:
        document = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}. "
            'Write it like {"h": [[1], ["-1/3", "4/3"]]}.'
        ) from None
    except RecursionError:
        raise InputError(f"{source} is nested too deeply. Give h as a list of rows.") from None
    if isinstance(document, dict):
        if "h" not in document:
            raise InputError(f'{source} has no key "h". Put the list of rows under that key.')
        if document.get("format", "1") not in ("1", "1.0"):
            raise InputError(
                f"{source} has format {shown(document['format'])}, and this version of pep "
                f"reads format {JSON_FORMAT}. Upgrade pep."
            )
        document = document["h"]
    if not isinstance(document, list) or not all(isinstance(row, list) for row in document):
        raise InputError(f'{source}: h is not a list of rows. Write it like [[1], ["-1/3", 1.5]].')
    rows = [
        TableRow(
            f"row {i + 1}", ["" if entry is None else plain(str(entry)).strip() for entry in row]
        )
        for i, row in enumerate(document)
    ]
    return exact_rows(rows, source)


def _array(square: Sequence[Sequence[Fraction]], suffix: str) -> bytes:
    array = np.array(square, dtype=float).reshape(len(square), len(square))
    stream = io.BytesIO()
    if suffix == ".npy":
        np.save(stream, array)
    else:
        from scipy.io import savemat

        savemat(stream, {"h": array})
    return stream.getvalue()


def _workbook(square: Sequence[Sequence[Fraction]]) -> bytes:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("xlsx") from None

    if not square:
        raise InputError("a workbook cannot hold the empty h of N = 1. Save it as JSON or CSV.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("h")
    for row in square:
        # A spreadsheet keeps 15 digits of a number; what needs more is stored as text.
        sheet.append(
            [float(x) if Fraction(f"{float(x):.15g}") == x else spell_number(x) for x in row]
        )
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
