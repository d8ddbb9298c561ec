"""Sorted sentences in Lean's notation, for a reader. Whole numbers are cast where K is meant."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from textwrap import wrap

from flint import fmpq

from pep.checker.kernel.contexts import APPLIED
from pep.exporting.sorting import Symbol, ascending, choice, symbol_of
from pep.exporting.spelling import WIDTH, binders
from pep.language.formulas import COMPARISONS, Kind, Node
from pep.language.printing import Binding, Printer, Row, Text, infix
from pep.language.sentences import Sentence, Variable
from pep.language.trees import rewritten

TYPES: dict[Kind, str] = {"index": "Int", "number": "K", "vector": "E", "condition": "Prop"}
_SIGNS = {"==": "=", ":=": "=", "!=": "≠", "<=": "≤", "<": "<", "before": "<"}
_CALL = Binding.POWER
"""An application binds more tightly than any sign, but needs brackets as an argument."""


def lowered(node: Node) -> Node:
    """A sorted formula with only what Lean has: no abs, no > and no vector over a number."""
    return rewritten(node, _lowered)


def _lowered(node: Node) -> Node:
    kind, args = node.kind, node.args
    if node.value is not None and node.value < 0:
        return Node("negative", kind, (replace(node, value=-node.value),))
    if node.op == "/" and kind == "vector":
        one = Node("number", "number", value=fmpq(1))
        return Node("*", kind, (Node("/", "number", (one, args[1])), args[0]))
    if node.op == "abs":
        return Node("max", kind, (args[0], Node("negative", kind, args)))
    if node.op == "if":
        return Node("if", kind, choice(node))
    return ascending(node) if node.op in COMPARISONS else node


def lowered_sentence(sentence: Sentence) -> Sentence:
    """The same for a sorted sentence, in which each end of an index is a premise of its own."""
    premises = (
        part for each in sentence.premises for part in (each.args if each.op == "and" else (each,))
    )
    conclusions = tuple(map(lowered, sentence.conclusions))
    return replace(sentence, premises=tuple(map(lowered, premises)), conclusions=conclusions)


@dataclass(frozen=True)
class Notation:
    """How `symbols` are called. Any other name is a variable's, and is spelt by `variable`."""

    symbols: Callable[[Symbol], str]
    variable: Callable[[str], str]

    def formula(self, node: Node, variables: Iterable[Variable] = (), atom: bool = False) -> str:
        """A sorted formula in N and some variables. An `atom` can be an argument."""
        kinds: Mapping[str, Kind] = {"N": "index", **{each.name: each.kind for each in variables}}

        def applied(show: Printer, node: Node) -> Text:
            if node.op == "name" and node.name in kinds:
                name = "N" if node.name == "N" else self.variable(node.name)
                return name if kinds[node.name] == node.kind else f"({name} : K)", Binding.ATOM
            arguments = (show(arg, Binding.ATOM) for arg in node.args)
            text = " ".join([self.symbols(symbol_of(node)), *arguments])
            return text, _CALL if node.args else Binding.ATOM

        show = Printer({**dict.fromkeys((*APPLIED, "relation"), applied), **_ROWS})
        return _typed(show, lowered(node), Binding.ATOM) if atom else show(lowered(node))

    def binders(self, variables: Iterable[Variable]) -> str:
        """Variables with their types."""
        return binders((self.variable(each.name), TYPES[each.kind]) for each in variables)

    def sentence(self, sentence: Sentence) -> str:
        """For all values of the variables, the premises give the conclusions."""
        own = lowered_sentence(sentence)
        premises, conclusions = (
            [self.formula(node, own.variables) for node in nodes]
            for nodes in (own.premises, own.conclusions)
        )
        text = " → ".join([*premises, " ∧ ".join(conclusions)])
        return f"∀ {self.binders(own.variables)}, {text}" if own.variables else text


def _has_type(node: Node) -> bool:
    """Whether Lean can tell a formula's type. It reads a bare numeral as a natural number."""
    if node.op in ("number", "origin", "negative", "+", "-", "*", "/"):
        return any(map(_has_type, node.args))
    return True


def _typed(show: Printer, node: Node, needed: Binding) -> str:
    return show(node, needed) if _has_type(node) else f"({show(node)} : {TYPES[node.kind]})"


def _number(show: Printer, node: Node) -> Text:
    if node.value.q != 1:
        return f"{node.value.p} / {node.value.q}", Binding.PRODUCT
    return str(node.value), Binding.ATOM


def _call(name: str) -> Row:
    def row(show: Printer, node: Node) -> Text:
        return " ".join([name, *(_typed(show, arg, Binding.ATOM) for arg in node.args)]), _CALL

    return row


def _product(show: Printer, node: Node) -> Text:
    if node.kind != "vector":
        return infix(" * ", Binding.PRODUCT, Binding.POWER)(show, node)
    return " • ".join(_typed(show, arg, _CALL) for arg in node.args), Binding.PRODUCT


def _power(show: Printer, node: Node) -> Text:
    base, exponent = node.args
    power = _typed(show, exponent, Binding.ATOM) if exponent.value is None else show(exponent)
    return f"{_typed(show, base, Binding.ATOM)} ^ {power}", Binding.POWER


def _inner(show: Printer, node: Node) -> Text:
    inside = ", ".join(_typed(show, arg, Binding.SUM) for arg in node.args)
    return f"⟪{inside}⟫" if node.op == "inner" else f"‖{inside}‖²", Binding.ATOM


def _comparison(show: Printer, node: Node) -> Text:
    left, right = node.args
    last = show(right, Binding.SUM) if _has_type(left) else _typed(show, right, Binding.SUM)
    return f"{show(left, Binding.SUM)} {_SIGNS[node.op]} {last}", Binding.CONDITION


def _if(show: Printer, node: Node) -> Text:
    yes, no = (_typed(show, arg, Binding.SUM) for arg in node.args[1:])
    return f"(if {show(node.args[0])} then {yes} else {no})", Binding.ATOM


_ROWS: dict[str, Row] = {
    "number": _number,
    "origin": lambda show, node: ("0", Binding.ATOM),
    "negative": lambda show, node: (f"-{show(node.args[0], Binding.POWER)}", Binding.SIGNED),
    "+": infix(" + ", Binding.SUM),
    "-": infix(" - ", Binding.SUM),
    "*": _product,
    "/": infix(" / ", Binding.PRODUCT, Binding.POWER),
    "^": _power,
    "sqrt": _call("sqrt"),
    "max": _call("max"),
    "inner": _inner,
    "sqnorm": _inner,
    "if": _if,
    **dict.fromkeys(_SIGNS, _comparison),
}


def comment(text: str, indent: str = "") -> str:
    """Any text, as comments that end with their lines."""
    printable = "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
    lines = (
        part
        for line in printable.splitlines()
        for part in wrap(line, WIDTH - 8, subsequent_indent="    ", break_on_hyphens=False)
    )
    return "\n".join(f"{indent}-- {line}" for line in lines)
