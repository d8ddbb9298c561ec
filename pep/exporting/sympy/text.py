"""Python source: its names, its formulas, its comments, and its layout."""

import builtins
import keyword
from collections.abc import Hashable, Iterable, Mapping
from importlib.resources import files
from textwrap import wrap

from pep.exporting.refusals import NotCovered
from pep.language.formulas import Node
from pep.language.printing import ARITHMETIC_ROWS, Binding, Printer, Row, Text
from pep.language.trees import fresh
from pep.model.numbers import Number

WIDTH = 100
_DECIMAL_BITS = 13_000
"""Python reads an integer of more than 4,300 digits only in base 16."""
_DOCSTRING = (
    '"""Written by pep export. It prints PROVED, or fails. It needs only sympy 1.9 or later."""'
)
_VERSION_CHECK = (
    "from sympy import __version__",
    'if [int(n) for n in __version__.replace("rc", ".").split(".")[:2]] < [1, 9]:',
    '    raise SystemExit(f"This script needs sympy 1.9 or later, and this is {__version__}.")',
)


def template(name: str) -> str:
    """A part of a script that is the same for every proof."""
    return (files("pep.exporting.sympy") / "templates" / name).read_text(encoding="utf-8")


def script_heading(statement: str) -> list[str]:
    """The first lines of a script. The file's own words start below any line about an encoding."""
    return [_DOCSTRING, "", *comment(statement), "", *_VERSION_CHECK]


def comment(text: str) -> list[str]:
    """Any text, as comments with nothing in them that could end a line."""
    plain = ("".join(c if c.isprintable() else "?" for c in line) for line in text.splitlines())
    rows = (
        wrap(line, WIDTH - 3, subsequent_indent="    ", break_on_hyphens=False) for line in plain
    )
    return [f"# {line}" for row in rows for line in row]


def quoted(text: str) -> str:
    """Any text as a string, which has no quotation mark inside."""
    plain = (c if " " <= c <= "~" and c not in '"\\' else f"\\U{ord(c):08x}" for c in text)
    return '"' + "".join(plain) + '"'


def integer(value: Number) -> str:
    """A whole number of any length."""
    return hex(int(value)) if int(value).bit_length() > _DECIMAL_BITS else str(value)


def indented(lines: Iterable[str], depth: int = 1) -> list[str]:
    """Lines of Python in a block. Long ones are folded, but for comments and docstrings."""
    inside = (("    " * depth + line).rstrip() for line in lines)
    return [line if line.lstrip().startswith(("#", '"""')) else folded(line) for line in inside]


def folded(line: str) -> str:
    """A statement of Python with no comment, broken at spaces inside its brackets if it is long.

    A line break that it has already, between two arguments, is kept.
    """
    margin = " " * (len(line) - len(line.lstrip()) + 4)
    lines, depth, in_string, hanging = [""], 0, False, margin
    breaks: list[tuple[int, int]] = []  # the depth and the column of each place to break
    for character in line:
        if character == "\n":
            lines, breaks, hanging = [*lines, margin], [], margin + "    "
            continue
        in_string ^= character == '"'
        depth += 0 if in_string else (character in "([{") - (character in ")]}")
        if depth and not in_string and len(lines[-1]) > len(hanging) + 4:
            if character in "+-<" and lines[-1].endswith(" "):
                breaks.append((depth, len(lines[-1])))
            if character == " " and lines[-1].endswith((",", ":")):
                breaks.append((depth, len(lines[-1]) + 1))
        lines[-1] += character
        if len(lines[-1]) > WIDTH and breaks:
            late = [each for each in breaks if each[1] > WIDTH // 2] or breaks[-1:]
            _, at = min(reversed(late), key=lambda each: each[0])
            lines[-1:] = lines[-1][:at].rstrip(), hanging + lines[-1][at:]
            breaks = [(level, n - at + len(hanging)) for level, n in breaks if n > at]
    return "\n".join(lines)


class Names:
    """What a script calls the names of a file. Each gets underscores until it is not taken.

    The `kept` ones mean in the script what they mean in the file.
    """

    def __init__(self, reserved: str, kept: Iterable[str] = "Nk") -> None:
        self.given: dict[Hashable, str] = {name: name for name in kept}
        self.taken = {*reserved.split(), *self.given.values(), *keyword.kwlist, *dir(builtins)}

    def __call__(self, name: str, key: Hashable = None) -> str:
        """The name of one thing, which is known by its `key` if others may want the same name."""
        key = name if key is None else key
        if key not in self.given:
            if "'(" in name:  # the gradient f'(x)
                name = "d" + name.replace("'(", "_", 1)
            letters = (
                c if c.isascii() and c.isalnum() else "_" for c in name.replace("*", "_star")
            )
            plain = "".join(letters).strip("_")
            self.given[key] = fresh(plain if plain[:1].isalpha() else f"v{plain}", self.taken)
        return self.given[key]


def applied(function: str, show: Printer, *args: Node) -> Text:
    """function(args)."""
    return f"{function}({', '.join(map(show, args))})", Binding.ATOM


def may_be_integer(node: Node) -> bool:
    """Whether Python may work a formula's text out to one of its own integers."""
    if node.value is not None:
        return bool(node.value.q == 1)
    if node.op == "if":
        return any(map(may_be_integer, node.args[1:]))
    plain = node.op in ("+", "-", "*", "negative", "let")
    return plain and all(map(may_be_integer, node.args))


class PrinterRows(dict[str, Row]):
    """A table for the printer. A formula with any other operation is refused."""

    def __missing__(self, op: str) -> Row:
        raise NotCovered(f"it uses {op}, which is not replayed")


def python_rows(rational: str, more: Mapping[str, Row]) -> PrinterRows:
    """The rows that all scripts share, and some `more`. `rational` makes an integer exact.

    No `/` or `**` is left between two of Python's own integers, where it would give a float.
    """

    def number(show: Printer, node: Node) -> Text:
        top, bottom = integer(node.value.p), integer(node.value.q)
        if node.value.q != 1:
            return f"{rational}({top})/{bottom}", Binding.PRODUCT
        return top, Binding.SIGNED if node.value < 0 else Binding.ATOM

    def quotient(show: Printer, node: Node) -> Text:
        top, bottom = node.args
        if may_be_integer(top) and may_be_integer(bottom):
            return f"{rational}({show(top)})/{show(bottom, Binding.POWER)}", Binding.PRODUCT
        return ARITHMETIC_ROWS["/"](show, node)

    def power(show: Printer, node: Node) -> Text:
        base, exponent = node.args
        text = f"{rational}({show(base)})" if may_be_integer(base) else show(base, Binding.ATOM)
        return f"{text}**{show(exponent, Binding.ATOM)}", Binding.POWER

    def choice(show: Printer, node: Node) -> Text:
        test, yes, no = node.args
        return f"{show(yes, Binding.SUM)} if {show(test)} else {show(no)}", Binding.CONDITION

    def larger(show: Printer, node: Node) -> Text:
        first, *rest = node.args
        return applied("maximum", show, first, *(rest or [-first]))

    def own_name(show: Printer, node: Node) -> Text:
        return applied(node.op, show, *node.args)

    def first_argument(show: Printer, node: Node) -> Text:
        return show.spelt(node.args[0])

    return PrinterRows(
        {
            **ARITHMETIC_ROWS,
            **{"number": number, "/": quotient, "^": power, "if": choice},
            **dict.fromkeys(("abs", "max"), larger),
            **dict.fromkeys(("sqrt", "sqnorm", "inner"), own_name),
            **dict.fromkeys(("let", "provided"), first_argument),
            **more,
        }
    )
