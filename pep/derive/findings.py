"""A polynomial's variables, and findings about signs that can be written out as evidence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Literal, NamedTuple

from pep.algebra import roots
from pep.algebra.ratios import VARIABLES, Budget, Polynomial, Ratio, grouped, size, slots
from pep.algebra.signs import ANY, NIL, NONNEGATIVE, POSITIVE, Signs, evident, plus, raised, times
from pep.checker.kernel.derivation import (
    Cases,
    Evidence,
    Plain,
    Power,
    Product,
    Steps,
    Sum,
    Use,
    literal,
)
from pep.language.formulas import Node


@dataclass(frozen=True)
class Variable:
    """What is known of a variable.

    A count is a whole number ≥ 0. A summand is a whole number from of[0] to of[1]. A root is
    √of[0], which may be `nonzero`. A power is of[0]^of[1], for a count of[1] and a positive base,
    which may be a product of the `factors` of other powers. An `opaque` one may not take all the
    values of its kind, so it can be part of no counterexample.
    """

    kind: Literal["count", "positive", "nonnegative", "free", "summand", "root", "power"]
    of: tuple[Polynomial, ...] = ()
    opaque: bool = False
    nonzero: bool = False
    factors: tuple[Polynomial, ...] | None = None

    @property
    def signs(self) -> Signs:
        """The signs that its kind allows."""
        if self.kind in ("free", "summand"):
            return ANY
        return POSITIVE if self.nonzero or self.kind in ("positive", "power") else NONNEGATIVE


class Variables(dict[int, Variable]):
    """The variables by slot, and the budget that reasoning about them draws on."""

    def __init__(self, known: Mapping[int, Variable], budget: Budget) -> None:
        super().__init__(known)
        self.budget = budget

    def but(self, slot: int, variable: Variable) -> "Variables":
        """The same, with another meaning for one slot."""
        return Variables({**self, slot: variable}, self.budget)

    def roots(self) -> roots.Roots:
        """Each root's slot and radicand, latest first. A later root has a lower slot."""
        slots = (slot for slot in sorted(self) if self[slot].kind == "root")
        return tuple((slot, Ratio(self[slot].of[0])) for slot in slots)

    def evident(self, value: Ratio) -> Signs:
        """The signs that a value's coefficients show."""
        return evident(value, {slot: self[slot].signs for slot in value.slots})


def without_squares(polynomial: Polynomial, variables: Variables) -> Polynomial:
    """The same value, of degree at most 1 in each root."""
    if polynomial.total_degree() < 2:
        return polynomial
    if (found := roots.without_squares(polynomial, variables.roots())) is not polynomial:
        variables.budget.spend(size(found))
    return found


class Finding(NamedTuple):
    """The signs that a value can have. Most findings are never used, so the evidence waits."""

    signs: Signs
    evidence: Callable[[], Evidence]


def term(polynomial: Polynomial) -> Node:
    """A polynomial as a formula."""
    return literal(Ratio(polynomial))


def known(polynomial: Polynomial, signs: Signs) -> Finding:
    """Signs that the kernel will see for itself, from the coefficients or from a fact."""
    return Finding(signs, lambda: Plain(term(polynomial), signs))


def plain(polynomial: Polynomial, variables: Variables) -> Finding:
    """What the coefficients show."""
    signs = variables.evident(value := Ratio(polynomial))
    return Finding(signs, lambda: Plain(literal(value), signs))


def total(*parts: Finding) -> Finding:
    """The finding for a sum."""
    signs = reduce(plus, (part.signs for part in parts), NIL)
    return parts[0] if len(parts) == 1 else Finding(signs, lambda: Sum(_written(parts)))


def product(*parts: Finding) -> Finding:
    """The finding for a product."""
    signs = reduce(times, (part.signs for part in parts), POSITIVE)
    return parts[0] if len(parts) == 1 else Finding(signs, lambda: Product(_written(parts)))


def power(base: Finding, exponent: int) -> Finding:
    """The finding for a whole power. For a negative one, the base must be found not to be zero."""
    if exponent == 1:
        return base
    return Finding(raised(base.signs, exponent), lambda: Power(base.evidence(), exponent))


def after(premises: tuple[Finding, ...], then: Finding) -> Finding:
    """A finding that rests on some others being known."""
    return Finding(then.signs, lambda: Steps(_written((*premises, then))))


def axiom(name: str, signs: Signs, *arguments: Node) -> Finding:
    """What an axiom says of the difference of its two sides."""
    return Finding(signs, lambda: Use(name, arguments))


def both(polynomial: Polynomial, first: Finding, second: Finding) -> Finding:
    """Two findings about one polynomial, together."""
    if first.signs <= second.signs:
        return first
    if second.signs <= first.signs:
        return second
    return after((first, second), known(polynomial, first.signs & second.signs))


def _written(parts: tuple[Finding, ...]) -> tuple[Evidence, ...]:
    return tuple(part.evidence() for part in parts)


def changed(
    finding: Finding, variables: Variables, values: Mapping[int, tuple[Polynomial, Finding]]
) -> Finding:
    """A finding in which some of the `variables` stood for polynomials, with those put back.

    Where a sign was plain from a variable's own, it now follows from that polynomial's finding.
    """
    images = [values[slot][0] if slot in values else own for slot, own in enumerate(VARIABLES)]

    def formula(node: Node) -> Node:
        return replace(node, value=Ratio(node.value.num.compose(*images)))

    def rewritten(evidence: Evidence) -> Evidence:
        match evidence:
            case Plain(node, signs):
                polynomial = node.value.num
                if signs == ANY or values.keys().isdisjoint(slots(polynomial)):
                    return Plain(formula(node), signs)
                if not variables.evident(node.value) <= signs:
                    return Plain(formula(node), signs)  # it is a fact, and stays one
                terms = (
                    product(
                        plain(part, variables),
                        *(power(values[s][1], key.count(s)) for s in set(key)),
                    )
                    for key, part in grouped(polynomial, values).items()
                )
                return total(*terms).evidence()
            case Sum() | Product() | Steps():
                return replace(evidence, parts=tuple(map(rewritten, evidence.parts)))
            case Power(base, exponent):
                return Power(rewritten(base), exponent)
            case Use(name, arguments):
                return Use(name, tuple(map(formula, arguments)))
            case Cases(number, goal, negative, otherwise):
                goal = Plain(formula(goal.formula), goal.signs)
                return Cases(formula(number), goal, rewritten(negative), rewritten(otherwise))
        raise AssertionError(f"no finding has a {type(evidence).__name__}")

    return Finding(finding.signs, lambda: rewritten(finding.evidence()))
