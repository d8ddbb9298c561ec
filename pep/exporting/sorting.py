"""Sentences in which each part has the type that it will have in a proof assistant.

The kernel has one kind of number. Rocq and Lean have integers and reals, and k + 1 may be either.
In a sorted formula the `kind` of each node says which: "index", "number" or "vector". It is still
a formula that the kernel evaluates, to the same value.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from pep.checker.kernel.contexts import APPLIED
from pep.exporting.refusals import NotCovered
from pep.language.formulas import COMPARISONS, Kind, Node
from pep.language.sentences import Sentence, Variable, at_most, reads_as
from pep.language.trees import named, shifted

Scope: TypeAlias = Mapping[str, Kind]
"""The variables, outermost first."""

_WHOLE_OPS = ("+", "-", "*", "negative", "max", "abs", "let")


class Symbol(NamedTuple):
    """A constant, a function or a relation, with the types of its value and of its arguments."""

    op: str
    name: str
    kind: Kind
    arguments: tuple[Kind, ...]


ROOT = Symbol("sqrt", "", "number", ("number",))
INVERSE = Symbol("inverse", "", "number", ("number",))
POWER = Symbol("^", "", "number", ("number", "index"))
BUILT_IN = (ROOT, INVERSE, POWER)


def sort_of(kind: Kind) -> Kind:
    """A form is a number like any other."""
    return "number" if kind == "form" else kind


def symbol_of(node: Node) -> Symbol:
    """What a node applies to its arguments."""
    if node.op in ("sqrt", "^"):
        return ROOT if node.op == "sqrt" else POWER
    other: Kind = "index" if node.op in ("item", "apply") else "number"
    arguments = tuple(arg.kind if arg.kind == "vector" else other for arg in node.args)
    kind = node.kind if node.kind in ("vector", "condition") else "number"
    return Symbol(node.op, node.name, kind, arguments)


def symbols_in(sentence: Sentence) -> Iterator[Symbol]:
    """The symbols of a sorted sentence about N, in order, but for roots and powers."""
    bound = {"N", *(variable.name for variable in sentence.variables)}
    for node in (n for part in (*sentence.premises, *sentence.conclusions) for n in part.walk()):
        applies = node.op in (*APPLIED, "relation") and node.op not in ("sqrt", "^")
        if applies and not (node.op == "name" and node.name in bound):
            yield symbol_of(node)


def within(scope: Scope, variables: tuple[Variable, ...]) -> dict[str, Kind]:
    """A scope with further variables."""
    return {**scope, **{variable.name: sort_of(variable.kind) for variable in variables}}


@dataclass(frozen=True)
class Abbreviation:
    """A name of the file for a formula, as a function of the variables that it has."""

    name: str
    definition: Sentence


class Sorter:
    """It collects the `abbreviations`, each under the name of the function that stands for it."""

    def __init__(self) -> None:
        self.abbreviations: dict[str, Abbreviation] = {}
        self._applied: dict[int, tuple[Node, Node]] = {}

    def sentence(self, sentence: Sentence, scope: Scope, *, reader: bool = False) -> Sentence:
        """The ends of its variables become premises.

        For a `reader`, two ends are joined as in a <= k < b, and no premise is 0 <= 0.
        """
        inner, ends = within(scope, sentence.variables), list[Node]()
        if sentence.witness is not None:
            parts = (node for each in sentence.conclusions for node in each.walk())
            inner["s"] = next(node.kind for node in parts if node.name == "s")
        for variable in sentence.variables:
            own = [self.condition(end, inner) for end in Sentence("", (variable,)).conditions()]
            ends += [_between(*own)] if reader and len(own) == 2 else own
        premises, conclusions = (
            tuple(self.condition(node, inner) for node in nodes if node.op != "defined")
            for nodes in (sentence.premises, sentence.conclusions)
        )
        if reader:
            premises = tuple(premise for premise in premises if not _is_trivial(premise))
        variables = tuple(Variable(each.name, inner[each.name]) for each in sentence.variables)
        return Sentence(sentence.name, variables, (*ends, *premises), conclusions, sentence.witness)

    def condition(self, node: Node, scope: Scope) -> Node:
        """A comparison has both sides in one type."""
        if node.op == "relation":
            return self._application(node, scope)
        if node.op == "or":
            return replace(node, args=tuple(self.condition(arg, scope) for arg in node.args))
        kind: Kind = "number"
        if any(arg.kind == "vector" for arg in node.args):
            kind = "vector"
        elif all(_is_whole(arg, scope) for arg in node.args):
            kind = "index"
        target = node.args[0]
        op = "==" if node.op == ":=" and target.op == "name" and target.name in scope else node.op
        return Node(op, "condition", tuple(self.term(arg, kind, scope) for arg in node.args))

    def term(self, node: Node, kind: Kind, scope: Scope) -> Node:
        """A formula, where a value of some type is expected."""
        op, args = node.op, node.args
        if kind == "index" and not _is_whole(node, scope):
            raise NotCovered("an index or an exponent in it is not built of whole numbers")
        if op == "origin" or node.value is not None:
            return (
                Node("origin", kind) if kind == "vector" else Node("number", kind, value=node.value)
            )
        if op == "name" and node.name in scope:
            return named(node.name, kind)
        if op == "let" and not _is_whole(node, scope):
            return self._abbreviation(node, kind, scope)
        if op in ("let", "provided"):
            return self.term(args[0], kind, scope)
        if op in (*APPLIED, "inverse"):
            return self._application(node, scope)
        if op == "if":
            test = self.condition(args[0], scope)
            return Node(op, kind, (test, *(self.term(arg, kind, scope) for arg in args[1:])))
        kinds: list[Kind] = ["vector" if op in ("inner", "sqnorm") else kind for _ in args]
        if kind == "vector" and op == "*":
            args, kinds = (args[::-1] if args[0].kind == "vector" else args), ["number", "vector"]
        elif op == "/":
            kinds[1] = "number"
        return Node(op, kind, tuple(map(self.term, args, kinds, [scope] * len(args))))

    def _application(self, node: Node, scope: Scope) -> Node:
        symbol = symbol_of(node)
        args = (self.term(*pair, scope) for pair in zip(node.args, symbol.arguments, strict=True))
        return Node(node.op, symbol.kind, tuple(args), node.name)

    def _abbreviation(self, node: Node, kind: Kind, scope: Scope) -> Node:
        if id(node) not in self._applied:  # keeping the node keeps its id
            body = self.term(node.args[0], kind, scope)
            used = {part.name for part in body.walk() if part.op == "name"} & scope.keys() - {"N"}
            variables = tuple(Variable(name, scope[name]) for name in sorted(used))
            if all(variable.kind == "index" for variable in variables):
                body = self._defined(node.name, variables, body)
            self._applied[id(node)] = node, body
        return self._applied[id(node)][1]

    def _defined(self, name: str, variables: tuple[Variable, ...], body: Node) -> Node:
        for each in self.abbreviations.values():
            applied, earlier = each.definition.conclusions[0].args
            if (each.name, earlier) == (name, body):
                return applied
        key = f"{name} {len(self.abbreviations)}"
        applied = Node("apply", body.kind, tuple(variable.node for variable in variables), key)
        definition = Sentence(key, variables, (), (reads_as(applied, body),))
        self.abbreviations[key] = Abbreviation(name, definition)
        return applied


def _is_whole(node: Node, scope: Scope) -> bool:
    if node.kind in ("vector", "form"):
        return False
    if node.value is not None:
        return bool(node.value.q == 1)
    if node.op == "name":
        return scope.get(node.name) == "index"
    parts = node.args[1:] if node.op == "if" else node.args
    return node.op in (*_WHOLE_OPS, "if") and all(_is_whole(part, scope) for part in parts)


def _is_trivial(premise: Node) -> bool:
    if premise.op not in COMPARISONS or any(arg.value is None for arg in premise.args):
        return False
    left, right = (arg.value for arg in premise.args)
    return (left > right) - (left < right) in COMPARISONS[premise.op]


def _between(low: Node, high: Node) -> Node:
    """k ≤ N − 1 is written k < N, with the op "before", which says that the gap is at least 1."""
    index, last = high.args
    if last.op == "-" and last.args[1].value is not None and last.args[1].value > 0:
        after = shifted(last.args[0], 1 - int(last.args[1].value))
        high = Node("before", "condition", (index, after))
    return Node("and", "condition", (low, high))


def comparisons(premise: Node) -> Iterator[Node]:
    """A sorted premise, as conditions that the kernel knows."""
    for part in premise.args if premise.op == "and" else (premise,):
        yield at_most(part.args[0] + 1, part.args[1]) if part.op == "before" else part


def choice(node: Node) -> tuple[Node, Node, Node]:
    """An `if` as a test by ==, <= or <, and what holds if so and if not."""
    test, yes, no = node.args
    if test.op == "!=":
        return replace(test, op="=="), no, yes
    return ascending(test), yes, no


def ascending(comparison: Node) -> Node:
    """The same comparison, with no > sign."""
    if ">" not in comparison.op:
        return comparison
    return Node(comparison.op.replace(">", "<"), "condition", comparison.args[::-1])


def binds_its_argument(axiom: Sentence) -> bool:
    """Whether an axiom ends in x := …, which gives a value to the application put for x."""
    first = axiom.conclusions[0]
    return first.op == ":=" and first.args[0] == axiom.variables[0].node
