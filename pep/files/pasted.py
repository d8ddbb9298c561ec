"""Matrices pasted from source code: MATLAB, Julia, Python, Mathematica and LaTeX."""

import re
from fractions import Fraction

from pep.errors import InputError
from pep.files.cells import is_numeric, quote
from pep.files.tables import TableRow, exact_rows, table_matrix

_CALL = re.compile(r"\b(?:\w+\.)?(?:Fraction|Rational|fmpq)\( *(-?\d+) *, *(\d+) *\)")
_SCALAR = re.compile(r"\b(?:\w+\.)?(?:Fraction|Rational|float\d*|int\d*)\(([^(),\[\]]*)\)")
# R labels its printed rows [1,], [2,], ..., which open no matrix.
_OPENING = re.compile(
    r"""(?:^|[=(*]|\}|\bFloat64|\bAny)[ \t-]*+(?P<bracket>\[(?!\d+,\])|\{(?=\s*\{))"""
    r"""(?=[\s\[{"']*+(?:[-+.\d\]]|nan|NaN|inf|Inf))""",
    re.MULTILINE,
)
_WRAPPER = r"(?:\w+\.)*(?:array|asarray|matrix|Matrix|tensor|LowerTriangular|tril)\(\s*"
_BEFORE = re.compile(rf"(?:[^=]*=)?\s*(?:{_WRAPPER})*(?:Float64|Any|Rational\{{\w+\}})?\s*")
_AFTER = re.compile(r"(?:[\s);,]|dtype *= *[\w.'\"]+|shape *= *\([\d, ]*\))*")

_ENVIRONMENT = re.compile(
    r"\\begin\{(?P<name>[pbBvV]?(?:small)?matrix\*?|array|tabular)\}"
    r"(?:\[\w*\])?(?:\{(?:[lcr|@ *\d]|\{[^{}]*\})*\})?"
)
_LAYOUT = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|displaystyle|textstyle|quad|left|right)(?![a-z])"
    r"|\\[hv]?phantom\{[^{}]*\}|\\[,;:! ]|[$~]"
)
_MATH_MARKS = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}(?:\[\w*!?\])?|\\(?:label|caption)\{.*\}|\\centering"
    r"|\\[\[\]()]|[()\[\].,&]"
)
_FRACTION = re.compile(r"\\[dtcs]?frac *(?:\{([^{}]*)\}|(\d)) *(?:\{([^{}]*)\}|(\d))")
_POWER = re.compile(r" *\\(?:times|cdot) *10\^\{?([-+]?\d+)\}?")


def pasted_matrix(text: str, source: str) -> list[list[Fraction]] | None:
    """The step matrix in a literal or a LaTeX environment, or None if the text has neither."""
    if environment := _ENVIRONMENT.search(text):
        return _latex_environment(text, environment, source)
    if "&" in text and "\\\\" in text:
        return table_matrix(_latex_rows(text, 1), source)
    if "[" not in text and "{" not in text:
        if ";" in text and "\n" not in text.strip() and re.search(r"\d,? +[-\d.]", text):
            return _literal(f"[{text}]", 0, source)
        return None
    text = _SCALAR.sub(r"\1", _CALL.sub(r"\1/\2", text))
    opening = _OPENING.search(text)
    return _literal(text, opening.start("bracket"), source) if opening else None


def _literal(text: str, start: int, source: str) -> list[list[Fraction]]:
    before = text[:start].rstrip()
    statement = before.rpartition("\n")[2]
    on_own_line = "\n" in text[len(before) : start]
    if not _BEFORE.fullmatch(statement) and not (on_own_line and _is_title(statement)):
        raise _outside(statement, source)
    if text[start] == "{":
        text = text[:start] + text[start:].replace("{", "[").replace("}", "]")
    end = text.rfind("]")
    if text.count("[", start) != text.count("]", start):
        raise InputError(f"{source}: its brackets do not match. Copy the whole matrix.")
    if not _AFTER.fullmatch(text, end + 1):
        raise _outside(text[end + 1 :], source)
    inside = text[start + 1 : end]
    if "[" not in inside:
        # MATLAB and Julia end a row with a semicolon or a line that "..." does not continue.
        rows = re.split(r"[;\n]", re.sub(r"\.\.\. *\n", " ", inside))
    else:
        # With one bracketed row on each line, there is no outer pair.
        listed = inside if inside.lstrip().startswith("[") else f"[{inside}]"
        parts = re.split(r"\[([^\[\]]*)\]", listed)
        rows = parts[1::2]
        if stray := "".join(parts[::2]).strip(",; \t\n"):
            if stray == "...":
                raise InputError(f"{source}: '...' stands for rows left out. Print h in full.")
            raise _outside(stray, source)
    cells = [_entries(row) for row in rows if row.strip()]
    return exact_rows([TableRow(f"row {i + 1}", row) for i, row in enumerate(cells)], source)


def _entries(row: str) -> list[str]:
    row = re.sub(r" (//?) ", r"\1", row.strip().removesuffix(",").rstrip())
    return [cell.strip("\"'") for cell in re.split(r"\s*,\s*|\s+", row)]


def _is_title(line: str) -> bool:
    """Words, as opposed to a row of numbers or a factor in front of the matrix."""
    line = line.strip()
    return (
        bool(re.search(r"[^\W\d]{2}", line))
        and not re.search(r"[-+*/(]$|\\[a-z]", line)
        and not is_numeric(line.rpartition("=")[2].strip() if line[:2] in ("h ", "h=") else line)
    )


def _outside(text: str, source: str) -> InputError:
    return InputError(
        f"{source}: {quote(text.strip())} stands beside the matrix and could change it. "
        "Keep one matrix in the file, with any factor or transpose worked into its entries."
    )


def _latex_environment(text: str, opening: re.Match[str], source: str) -> list[list[Fraction]]:
    inside, closing, after = text[opening.end() :].partition(f"\\end{{{opening['name']}}}")
    if not closing:
        raise InputError(f"{source}: \\begin{{{opening['name']}}} is never ended. Copy all of it.")
    before = text[: opening.start()]
    in_front = _bare(re.split(r"=|\$|\\\[", before)[-1])
    if in_front and ("=" in before or not _is_title(in_front.rpartition("\n")[2])):
        raise _outside(in_front, source)
    if _bare(after):
        raise _outside(_bare(after), source)
    return table_matrix(_latex_rows(inside, before.count("\n") + 1), source)


def _bare(latex: str) -> str:
    return _MATH_MARKS.sub("", _LAYOUT.sub("", latex)).strip()


def _latex_rows(body: str, line: int) -> list[TableRow]:
    rows = []
    for row in re.split(r"\\\\(?:\[[^\]\n]*\])?|\\cr\b", body):
        first = line + row[: len(row) - len(row.lstrip())].count("\n")
        rows.append(TableRow(f"line {first}", [_latex_cell(cell) for cell in row.split("&")]))
        line += row.count("\n")
    return rows


def _latex_cell(cell: str) -> str:
    cell = _POWER.sub(r"e\1", _LAYOUT.sub("", cell).replace("{,}", ","))
    # The space keeps 1\frac{1}{2} from becoming 11/2.
    cell = _FRACTION.sub(lambda m: f" {m[1] or m[2]}/{m[3] or m[4]}", cell)
    cell = " ".join(cell.split())
    if re.fullmatch(r"\{[^{}]*\}", cell):
        cell = cell[1:-1].strip()
    return "" if cell == r"\cdot" else cell
