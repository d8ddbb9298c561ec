"""A bound in N, for a recurrence whose growth depends on parameters with a range.

Papers prove such a bound in two steps. For ITEM, the potential gives 1/(1 + q·A[N]), and an
induction gives A[k] ≥ (1 − √q)^(−2k). So the part of the bound that grows, a power g(N) = bᴺ or
a polynomial, is replaced by A[N]/c. That claim is proved, and the theorem then gets its own bound
back, with A[k] ≥ c·g(k) in [sequences]. c is a power of 2 that the parameters allow.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import floor, gcd, log2
from typing import NamedTuple

from flint import fmpq

from pep.language import trees
from pep.language.formulas import Node, made
from pep.language.products import Product, factors, raised, scaled, times
from pep.model.numbers import Number
from pep.proving.claims.claim import Claim
from pep.proving.claims.grids import grid
from pep.proving.powers import powers_in
from pep.proving.ranges.statements import read_claim
from pep.proving.scales import over
from pep.proving.sequences import Known, study

_SIZES = (1, 2, 3, 5, 10, 40)
_ROUNDING = 1e-9
"""How far below a power of 2 the rounding of roots may put a ratio that is one."""


@dataclass(frozen=True)
class InTheClock:
    """A `bound` in a sequence, which gives the claim's if the sequence is as `known`."""

    bound: Node
    known: dict[str, Known]


def in_the_clock(claim: Claim) -> InTheClock | None:
    """None unless the method has such a recurrence, and the bound has one such part."""
    bound, plus, _ = claim.right_side
    if plus or any(node.op in ("item", "sum") for node in bound.walk()):
        return None
    clock = study(read_claim(claim.document, claim.file.source).file, claim.dimensions).clock
    if clock.order or not (growth := _growth(claim, bound)):
        return None
    item = scaled(clock.at(trees.N), over({}, claim.dimensions.of(clock.at(trees.N))))
    least = min(claim.value(item / growth.formula, p, N) for p in grid(claim) for N in _SIZES)
    if least <= 0:
        return None
    c = fmpq(2) ** floor(_log2(least) + _ROUNDING)
    later = times(c, trees.substituted(growth.formula, {"N": trees.K}))
    later = scaled(later, claim.dimensions.of(clock.at(trees.N)))
    known = made("if", made("==", trees.K, 0), clock.first, later)
    return InTheClock(growth.bound(times(1 / c, item)), {clock.sequence: clock.at_least(known)})


class _Growth(NamedTuple):
    """g(N), and the bound with another formula in its place."""

    formula: Node
    bound: Callable[[Node], Node]


def _growth(claim: Claim, bound: Node) -> _Growth | None:
    powers = list(powers_in([bound]))
    if not powers:
        return _polynomial_growth(bound)
    (base, *others), slope = {base for base, _ in powers}, gcd(*(slope for _, slope in powers))
    if others:
        return None
    slope *= 1 if claim.value(base, claim.centre) > 1 else -1

    def replaced(node: Node, g: Node) -> Node:
        exponent = (trees.affine(node.args[1]) if node.op == "^" else None) or {}
        if "N" not in exponent:
            return node
        found = raised(g, exponent["N"] // slope)
        return found * raised(base, exponent[""]) if "" in exponent else found

    formula = base ** trees.index_of({"N": slope})
    return _Growth(formula, lambda g: trees.rewritten(bound, lambda node: replaced(node, g)))


def _polynomial_growth(bound: Node) -> _Growth | None:
    """g(N) is all that the bound divides by that has N."""
    product = factors(bound)
    growing = [factor for factor in product.below if trees.mentions(factor, "N")]
    if not growing or any(trees.mentions(factor, "N") for factor in product.above):
        return None
    rest = tuple(factor for factor in product.below if factor not in growing)
    formula = Product(1, tuple(growing)).tree()
    return _Growth(formula, lambda g: product._replace(below=(*rest, g)).tree())


def _log2(value: Number) -> float:
    return log2(int(value.p)) - log2(int(value.q))
