"""Formulas of a proof with the same value, as an author would write them.

A search leaves L·μ·γ/L where it has scaled L away, and a formula in k has 0 + 1 in it at k = 0.
Cancelling loses nothing, since the verifier has shown each divisor to be non-zero.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from operator import mul

from pep.checker.theorems.theorem import (
    Body,
    Inequality,
    Jensen,
    Least,
    Matrix,
    Required,
    Square,
    Stage,
    Term,
    Tied,
)
from pep.exporting.latex.formulas import with_indices
from pep.language.formulas import ARITHMETIC, COMPARISONS, Node, constant, made, sign
from pep.language.trees import NOUGHT, UNIT, affine, index_of, rewritten, substituted
from pep.model.numbers import ONE, Number

Change = Callable[[Node], Node]


@dataclass(frozen=True)
class Monomial:
    """A rational number times whole powers of other formulas, none of which is the power 0."""

    coefficient: Number
    powers: dict[Node, int]

    @property
    def node(self) -> Node:
        """As one fraction."""
        size = abs(self.coefficient)
        top, bottom = self._side(size.p, 1), self._side(size.q, -1)
        whole = top if bottom.value == 1 else top / bottom
        return -whole if self.coefficient < 0 else whole

    def _side(self, number: Number, side: int) -> Node:
        powers = {base: n * side for base, n in self.powers.items() if n * side > 0}
        parts = [base if n == 1 else base**n for base, n in powers.items()]
        if number != 1:
            parts.insert(0, constant(number))
        return reduce(mul, parts) if parts else UNIT


def monomial(node: Node) -> Monomial:
    """A product or a quotient with its like factors gathered."""
    coefficient, powers = ONE, dict[Node, int]()
    for base, n in _factors(node, 1):
        if base.op == "number" and base.value != 0:
            coefficient *= base.value**n
        else:
            powers[base] = powers.get(base, 0) + n
    return Monomial(coefficient, {base: n for base, n in powers.items() if n})


def _factors(node: Node, n: int) -> Iterator[tuple[Node, int]]:
    """A power of a constant stays whole, as its value may be far longer."""
    if node.op in ("*", "/"):
        yield from _factors(node.args[0], n)
        yield from _factors(node.args[1], n if node.op == "*" else -n)
    elif node.op == "negative":
        yield constant(-1), n
        yield from _factors(node.args[0], n)
    elif node.op == "^" and node.value is None and node.args[1].op == "number" and _is_whole(node):
        yield from _factors(node.args[0], n * int(node.args[1].value))
    else:
        yield node, n


def _is_whole(power: Node) -> bool:
    return bool(power.args[1].value.q == 1)


def tidied(formula: Node) -> Node:
    """With like factors gathered, and with what is known worked out."""
    return rewritten(formula, _tidied)


def _tidied(node: Node) -> Node:
    if node.value is not None:
        return node
    values = [arg.value for arg in node.args]
    if node.op in ARITHMETIC and None not in values and (node.op != "/" or values[1] != 0):
        return constant(ARITHMETIC[node.op](*values))
    if node.op == "inner" and node.args[0] == node.args[1]:
        return made("sqnorm", node.args[0])
    if node.op == "item":
        return replace(node, args=tuple(map(_plain_index, node.args)))
    if node.op == "if" and (gap := _constant_gap(node.args[0])) is not None:
        return node.args[1 if sign(gap) in COMPARISONS[node.args[0].op] else 2]
    if node.kind not in ("number", "index"):
        return node
    if node.op in ("+", "-") and values[1] == 0:
        return node.args[0]
    if node.op == "+" and values[0] == 0:
        return node.args[1]
    return _gathered(node) if node.op in ("*", "/") else node


def _gathered(node: Node) -> Node:
    """A product keeps the form that it was given, unless it cancels or stacks fractions."""
    first, second = (arg.value for arg in node.args)
    if first == 0 or (second == 0 and node.op == "*"):
        return NOUGHT
    bases = [base for base, _ in _factors(node, 1) if base.op != "number"]
    has_one = second == 1 or (first == 1 and node.op == "*")
    is_stacked = node.op == "/" and any(arg.op == "/" for arg in node.args)
    return monomial(node).node if has_one or is_stacked or len(set(bases)) < len(bases) else node


def _plain_index(index: Node) -> Node:
    found = affine(index)
    return index if found is None else index_of(found)


def _constant_gap(test: Node) -> int | None:
    if any(side.kind != "index" for side in test.args):
        return None
    gap = affine(test.args[0] - test.args[1])
    return None if gap is None or gap.keys() - {""} else gap.get("", 0)


def at_index(formula: Node, k: Node) -> Node:
    """A formula at one k. Its abbreviations keep their names."""
    return tidied(substituted(rewritten(formula, with_indices), {"k": k}))


def changed(stage: Stage, change: Change) -> Stage:
    """A stage with each formula changed, less the terms whose weight is then 0."""
    terms = (
        Term(
            term.key,
            change(term.weight),
            _changed_body(term.body, change),
            tuple((letter, change(first), change(last)) for letter, first, last in term.ranges),
        )
        for term in stage.terms
    )
    kept = tuple(term for term in terms if term.weight.value != 0)
    return Stage(change(stage.initial), change(stage.constant), kept)


def _changed_body(body: Body, change: Change) -> Body:
    match body:
        case Inequality() | Tied():
            return replace(body, points=tuple(map(change, body.points)))
        case Required(step=step):
            return replace(body, step=change(step)) if step else body
        case Least(index=index):
            return replace(body, index=change(index))
        case Jensen(point=point):
            return replace(body, point=change(point))
        case Square(vector):
            return Square(change(vector))
    rows = tuple(tuple(map(change, row)) for row in body.rows)
    return Matrix(tuple(map(change, body.vectors)), rows)
