"""The one printer of formulas. A target is a table with a row for each operation.

A row gives a node's text, and how tightly that text binds. The printer adds the brackets that
keep the tree as it is, so reading a text again gives the formula that was printed.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import TypeAlias

from pep.language.choices import CHOICES
from pep.language.formulas import COMPARISONS, ELEMENTARY, FUNCTIONS, PIECEWISE, Node
from pep.language.steps import STEPS
from pep.language.trees import affine


class Binding(IntEnum):
    """How tightly a text holds together."""

    CONDITION = 0
    SUM = 1
    PRODUCT = 2
    SIGNED = 3
    POWER = 4
    ATOM = 5


Text: TypeAlias = tuple[str, Binding]
Row: TypeAlias = Callable[["Printer", Node], Text]


@dataclass(frozen=True)
class Printer:
    """`rows` has a row for each `op`. That of "number" prints every rational constant.

    `name` gives the target's spelling of a name, and `operators` are the oracles that are no
    functions.
    """

    rows: Mapping[str, Row]
    name: Callable[[str], str] = str
    operators: Collection[str] = ()

    def spelt(self, node: Node) -> Text:
        """A formula's text, and how tightly it binds."""
        folded = node.value is not None and node.op not in ("let", "literal")
        return self.rows["number" if folded else node.op](self, node)

    def __call__(self, node: Node, needed: Binding = Binding.CONDITION) -> str:
        """The text, in brackets if it binds less tightly than is needed."""
        text, binding = self.spelt(node)
        return text if binding >= needed else self.bracketed(text)

    def bracketed(self, text: str) -> str:
        """A text in the target's brackets."""
        return f"({text})"


def infix(sign: str, binding: Binding, right: Binding | None = None) -> Row:
    """An operation that groups to the left. Its second operand must bind as tightly as `right`."""

    def row(show: Printer, node: Node) -> Text:
        first, second = node.args
        return f"{show(first, binding)}{sign}{show(second, right or Binding(binding + 1))}", binding

    return row


def function(name: str) -> Row:
    """name(arguments), after the oracle or the letter that the node names, if any."""

    def row(show: Printer, node: Node) -> Text:
        first = [show.name(node.name)] if node.name else []
        return f"{name}({', '.join([*first, *map(show, node.args)])})", Binding.ATOM

    return row


def _number(show: Printer, node: Node) -> Text:
    if node.value.q != 1:
        return str(node.value), Binding.PRODUCT
    return str(node.value), Binding.SIGNED if node.value < 0 else Binding.ATOM


def _name(show: Printer, node: Node) -> Text:
    return show.name(node.name), Binding.ATOM


def _negative(show: Printer, node: Node) -> Text:
    return f"-{show(node.args[0], Binding.POWER)}", Binding.SIGNED


def _power(show: Printer, node: Node) -> Text:
    base, exponent = (show(arg, Binding.ATOM) for arg in node.args)
    return f"{base}^{exponent}", Binding.POWER


def _item(show: Printer, node: Node) -> Text:
    """A plain index is written close, as in x[k+1]."""
    indices = [show(arg).replace(" ", "") if affine(arg) else show(arg) for arg in node.args]
    return f"{show.name(node.name)}[{','.join(indices)}]", Binding.ATOM


def _applied(show: Printer, node: Node) -> Text:
    return f"{show.name(node.name)}({show(node.args[0])})", Binding.ATOM


def _answer(show: Printer, node: Node) -> Text:
    return (_applied if node.name in show.operators else function("grad"))(show, node)


def _step(show: Printer, node: Node) -> Text:
    sort = "operator" if node.name in show.operators else "function"
    return function(STEPS[node.op].words[sort])(show, node)


ARITHMETIC_ROWS: dict[str, Row] = {
    "number": _number,
    "name": _name,
    "negative": _negative,
    "+": infix(" + ", Binding.SUM),
    "-": infix(" - ", Binding.SUM),
    "*": infix("*", Binding.PRODUCT, Binding.POWER),
    "/": infix("/", Binding.PRODUCT, Binding.POWER),
    **{op: infix(f" {op} ", Binding.CONDITION) for op in COMPARISONS},
}
"""What most targets spell alike."""

FILE_ROWS: dict[str, Row] = {
    **ARITHMETIC_ROWS,
    **{op: function(op) for op in (*FUNCTIONS, *PIECEWISE, *ELEMENTARY, "min", "transpose")},
    **{op: function(op) for op in CHOICES},
    **dict.fromkeys(STEPS, _step),
    "oracle": _name,
    "^": _power,
    "power": _power,
    "least": function("min"),
    "infimum": lambda show, node: (f"inf({node.name})", Binding.ATOM),
    "pi": lambda show, node: ("pi", Binding.ATOM),
    "star": lambda show, node: ("*", Binding.ATOM),
    "origin": lambda show, node: ("0", Binding.ATOM),
    "let": _name,
    "item": _item,
    "value": _applied,
    "grad": _answer,
    "provided": lambda show, node: show.spelt(node.args[0]),
}
"""The notation of method files. An abbreviation keeps its name."""


def text(node: Node, operators: Collection[str] = ()) -> str:
    """A formula as a method file has it. `operators` are the oracles that are no functions."""
    return Printer(FILE_ROWS, operators=operators)(node)


def _sum(show: Printer, node: Node) -> Text:
    close = node.kind in ("index", "number")
    return infix(node.op if close else f" {node.op} ", Binding.SUM)(show, node)


def _decimal(show: Printer, node: Node) -> Text:
    if node.op != "number" or not node.text:
        return _number(show, node)
    return node.text, Binding.SIGNED if node.value < 0 else Binding.ATOM


TIGHT_ROWS: dict[str, Row] = FILE_ROWS | {"+": _sum, "-": _sum, "number": _decimal}
"""Sums of numbers are written close, as in 2*(k+1)*x[k] - x[*], and a decimal stays one."""


def tight(node: Node, operators: Collection[str] = ()) -> str:
    """The same as `text`, for formulas with many numbers."""
    return Printer(TIGHT_ROWS, operators=operators)(node)
