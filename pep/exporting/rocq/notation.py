"""Sorted sentences in Rocq's notation, for a reader. Whole numbers are cast where R is meant."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from textwrap import wrap

from pep.checker.kernel.contexts import APPLIED
from pep.exporting.sorting import Symbol, ascending, choice, symbol_of
from pep.exporting.spelling import WIDTH, binders
from pep.language.formulas import COMPARISONS, Kind, Node
from pep.language.printing import Binding, Printer, Row, Text, infix
from pep.language.sentences import Sentence, Variable

TYPES: dict[Kind, str] = {"index": "Z", "number": "R", "vector": "E", "condition": "Prop"}
_SCOPES: dict[Kind, str] = {"index": "%Z", "number": "%R", "vector": "%V"}
_SIGNS = {"==": "=", ":=": "=", "!=": "<>", "before": "<"}
_UNREADABLE = 10**200
"""A longer number is written in base 16, since Rocq takes seconds to read it in base 10."""
_CALL = Binding.POWER
"""An application binds more tightly than any sign, but needs brackets as an argument."""

RESERVED = (
    "as at by cofix else end exists exists2 fix for forall fun if IF in is let match mod of return "
    "then using where with Prop SProp Set Type Axiom CoFixpoint Definition Fixpoint Hypothesis "
    "Parameter Theorem Variable Eval Inline E N R Z True False Space zero inner sqnorm sqrt "
    "powerRZ Rabs Rmax Rle_dec Rlt_dec Req_EM_T sum vector_sum"
)
"""Rocq's keywords, and the names that a statement uses."""


@dataclass(frozen=True)
class Notation:
    """How `symbols` are called. Any other name is a variable's, and is spelt by `variable`."""

    symbols: Mapping[Symbol, str]
    variable: Callable[[str], str]

    def printer(self, variables: Iterable[Variable]) -> Printer:
        """The printer for formulas in N and some variables."""
        bound = {variable.name for variable in variables}

        def applied(show: Printer, node: Node) -> Text:
            if node.op == "name" and node.name in (*bound, "N"):
                return self.variable(node.name) if node.name in bound else "N", Binding.ATOM
            name = self.symbols[symbol_of(node)]
            if node.op == "item":
                return f"{name}.[{show(node.args[0])}]", Binding.ATOM
            text = " ".join([name, *(_argument(show, arg) for arg in node.args)])
            return text, _CALL if node.args else Binding.ATOM

        def equation(show: Printer, node: Node) -> Text:
            """Its left side gives it its type, and Rocq would read an index or an if in Z."""
            (text, binding), left = _comparison(show, node), node.args[0]
            unclear = left.op == "if" or (left.op == "name" and left.name in (*bound, "N"))
            return f"{text} :> R" if unclear and left.kind == "number" else text, binding

        rows = dict.fromkeys((*APPLIED, "relation"), applied)
        return Printer({**rows, **_ROWS, "==": equation, "!=": equation})

    def binders(self, variables: Iterable[Variable]) -> str:
        """Variables with their types."""
        return binders((self.variable(each.name), TYPES[each.kind]) for each in variables)

    def sentence(self, sentence: Sentence) -> str:
        """For all values of the variables, the premises give the conclusions."""
        show = self.printer(sentence.variables)
        claim = " /\\ ".join(map(show, sentence.conclusions))
        text = " -> ".join([*map(show, sentence.premises), claim])
        return f"forall {self.binders(sentence.variables)}, {text}" if sentence.variables else text


def side(show: Printer, node: Node) -> str:
    """A formula, where signs are read as those of real numbers."""
    text, binding = show.spelt(node)
    if node.kind == "vector" and binding < _CALL:
        return f"({text})%V"
    return show(node, Binding.SUM)


def _argument(show: Printer, node: Node) -> str:
    text, binding = show.spelt(node)
    if node.value is None and binding >= _CALL and node.op != "^":
        return show(node, Binding.ATOM)
    return (text if binding == Binding.ATOM else f"({text})") + _SCOPES[node.kind]


def _call(name: str, whole: str = "") -> Row:
    def row(show: Printer, node: Node) -> Text:
        function = whole if node.kind == "index" else name
        return " ".join([function, *(show(arg, Binding.ATOM) for arg in node.args)]), _CALL

    return row


def _number(show: Printer, node: Node) -> Text:
    top, bottom = (
        hex(n) if abs(n) > _UNREADABLE else str(n) for n in map(int, (node.value.p, node.value.q))
    )
    if node.value.q != 1:
        return f"{top} / {bottom}", Binding.PRODUCT
    return top, Binding.SIGNED if node.value < 0 else Binding.ATOM


def _negative(show: Printer, node: Node) -> Text:
    """Rocq would read a minus sign as part of a number that follows it."""
    text = show(node.args[0], Binding.POWER)
    return f"-({text})" if text[0].isdigit() else f"-{text}", Binding.SIGNED


def _power(show: Printer, node: Node) -> Text:
    base, exponent = node.args
    if exponent.value is None or exponent.value < 0:
        return _call("powerRZ")(show, node)
    return f"{show(base, Binding.ATOM)} ^ {exponent.value}", Binding.POWER


def _comparison(show: Printer, node: Node) -> Text:
    node = ascending(node)
    (left, right), sign = node.args, _SIGNS.get(node.op, node.op)
    text = f"{side(show, left)} {sign} {side(show, right)}"
    if left.kind == "index":
        return f"({text})%Z", Binding.ATOM
    return text, Binding.CONDITION


def _between(show: Printer, node: Node) -> Text:
    low, high = node.args
    first, index, last = (show(part, Binding.SUM) for part in (*low.args, high.args[1]))
    return f"({first} <= {index} {_SIGNS.get(high.op, high.op)} {last})%Z", Binding.ATOM


def _if(show: Printer, node: Node) -> Text:
    test, yes, no = choice(node)
    if test.args[0].kind == "index":
        left, right = (show(arg, Binding.SUM) for arg in test.args)
        decider = f"({left} {_SIGNS.get(test.op, test.op)}? {right})%Z"
    else:
        decider, _ = _call({"==": "Req_EM_T", "<=": "Rle_dec", "<": "Rlt_dec"}[test.op])(show, test)
    return f"if {decider} then {show(yes, Binding.SUM)} else {show(no)}", Binding.CONDITION


_ROWS: dict[str, Row] = {
    "number": _number,
    "origin": lambda show, node: ("zero E", _CALL),
    "negative": _negative,
    "+": infix(" + ", Binding.SUM),
    "-": infix(" - ", Binding.SUM),
    "*": infix(" * ", Binding.PRODUCT, Binding.POWER),
    "/": infix(" / ", Binding.PRODUCT, Binding.POWER),
    "^": _power,
    **{op: _call(op) for op in ("sqrt", "inner", "sqnorm")},
    "max": _call("Rmax", "Z.max"),
    "abs": _call("Rabs", "Z.abs"),
    "if": _if,
    **dict.fromkeys((*COMPARISONS, ":="), _comparison),
    "and": _between,
}


def comment(text: str, indent: str = "") -> str:
    """Any text, as a comment that it cannot end."""
    printable = "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
    safe = printable.replace('"', "'").replace("(*", "( *").replace("*)", "* )")
    lines = (
        part
        for line in safe.splitlines()
        for part in wrap(line, WIDTH - 8, subsequent_indent="    ", break_on_hyphens=False)
    )
    return f"{indent}(* " + f"\n{indent}   ".join(lines) + " *)"
