"""Delimited text: comments are dropped, the separator is found, and lines become cells."""

import csv
import re
from fractions import Fraction

from pep.errors import InputError
from pep.files.cells import SPREADSHEET_ERROR, is_blank, is_numeric
from pep.files.shapes import MAX_ROWS
from pep.files.tables import TableRow, is_label, table_matrix

_SEPARATORS = (";", "\t", ",", "|", " ")
# Neither a spreadsheet's #N/A, nor a percentage, nor Julia's 1//3 starts a comment.
_COMMENT = re.compile(
    rf'^[ \t"]*(?:%|//|(?!{SPREADSHEET_ERROR})#).*|^[ \t]*(?:```|~~~).*'
    rf"|(?<!#)(?!{SPREADSHEET_ERROR})#.*"
    r"|(?<=[ \t])(?:%|//) *[^\W\d].*|(?<=[;\]}\\])[ \t]*%.*",
    re.MULTILINE,
)
_RULE = re.compile(r"[-=_+|:*,;\s]*")
_BLOCK = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")


def without_comments(text: str) -> str:
    """The text without its comments, on the same line numbers."""
    if not any(mark in text for mark in ("#", "%", "//", "```", "~~~")):
        return text
    return _COMMENT.sub("", text)


def delimited_matrix(text: str, source: str) -> list[list[Fraction]]:
    """The step matrix in text with one row on each line."""
    lines = [
        (number, line.rstrip())
        for number, line in enumerate(text.split("\n"), start=1)
        if not _RULE.fullmatch(line)
    ]
    if any(_BLOCK.fullmatch(line) for _, line in lines):
        lines = _join_blocks(lines, source)
    if len(lines) > 2 * MAX_ROWS:
        raise InputError(
            f"{source} has {len(lines)} lines, and the limit is {MAX_ROWS} rows. "
            "Check that it holds a step matrix."
        )
    sample = [line[:2000] if len(line) > 50_000 else line for _, line in lines[-5:]]
    separator = max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate))
    rows = [TableRow(f"line {number}", _split(line, separator)) for number, line in lines]
    if len(rows) == 1 and separator == "," and re.fullmatch(r"\s*-?\d+,\d+", lines[0][1]):
        cell = lines[0][1].strip()
        raise InputError(
            f"{source}, {rows[0].place}: {cell!r} is ambiguous: one number with a decimal comma, "
            f"or two entries. Write {cell.replace(',', '.')}, or add the lost row."
        )
    return table_matrix(rows, source, decimal_comma=separator == ";")


def _split(line: str, separator: str) -> list[str]:
    if separator != ";":
        line = line.removesuffix(";")
    if separator == " ":
        return [cell.strip('"') for cell in re.sub(r" (//?) ", r"\1", line).split()]
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _fit(lines: list[str], separator: str) -> tuple[int, int, bool]:
    """How many numbers a separator gives, on lines that it leaves clean and on all.

    The last row of h is full, so a gap in it shows tabs that only align the columns.
    """
    clean = total = 0
    for line in lines:
        cells = [cell for cell in _split(line, separator) if not is_blank(cell)]
        numbers = sum(map(is_numeric, cells))
        total += numbers
        if numbers and numbers + is_label(cells[0]) == len(cells):
            clean += numbers
    return (
        clean,
        total,
        not any(separator * 2 in line.strip() for line in lines[-1:] if separator == "\t"),
    )


def _join_blocks(lines: list[tuple[int, str]], source: str) -> list[tuple[int, str]]:
    """Put side by side the "Columns 1 through 7" blocks in which MATLAB prints a wide matrix."""
    blocks: list[list[tuple[int, str]]] = [[]]
    for number, line in lines:
        if _BLOCK.fullmatch(line):
            blocks.append([])
        else:
            blocks[-1].append((number, line))
    titles, *columns = blocks
    if len({len(block) for block in columns}) > 1:
        raise InputError(
            f"{source}: its blocks of columns have different numbers of rows. "
            "Copy the whole printout, or save h with writematrix."
        )
    return titles + [
        (parts[0][0], " ".join(line for _, line in parts)) for parts in zip(*columns, strict=True)
    ]
