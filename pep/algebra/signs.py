"""Sets of signs, and how they add and multiply."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import TypeAlias

from pep.algebra.ratios import Ratio

Signs: TypeAlias = frozenset[int]
"""All of −1, 0 and 1 that a value may have as its sign. With none, it is a contradiction."""

ANY, NONZERO, NIL = frozenset({-1, 0, 1}), frozenset({-1, 1}), frozenset({0})
POSITIVE, NONNEGATIVE = frozenset({1}), frozenset({0, 1})
NEGATIVE, NONPOSITIVE = frozenset({-1}), frozenset({-1, 0})
_LATELY = 1024


@cache
def times(first: Signs, second: Signs) -> Signs:
    """The signs of a product."""
    return frozenset(a * b for a in first for b in second)


@cache
def plus(first: Signs, second: Signs) -> Signs:
    """The signs of a sum."""
    if -1 in times(first, second):
        return ANY
    return frozenset(a or b for a in first for b in second)


def raised(base: Signs, exponent: int) -> Signs:
    """The signs of a whole power."""
    return frozenset(sign ** abs(exponent) for sign in base)


def evident(value: Ratio, variables: Mapping[int, Signs]) -> Signs:
    """The signs of a fraction whose coefficients agree, in variables that are not negative."""
    if not value.den.is_one():
        return times(evident(value.top(), variables), evident(value.bottom(), variables) - NIL)
    if (shared := _of_coefficients(value)) == ANY:
        return ANY
    least = [slot for slot in value.slots if variables.get(slot) != POSITIVE]
    if any(-1 in variables.get(slot, ANY) for slot in least):
        return ANY
    return shared | NIL if least and _vanishes_at_zero(value, *least) else shared


@lru_cache(maxsize=_LATELY)
def _of_coefficients(polynomial: Ratio) -> Signs:
    found = frozenset(1 if c.numerator > 0 else -1 for c in polynomial.num.coeffs())
    return ANY if found == NONZERO else found or NIL


@lru_cache(maxsize=_LATELY)
def _vanishes_at_zero(polynomial: Ratio, *slots: int) -> bool:
    return bool(polynomial.num.subs(dict.fromkeys(slots, 0)).is_zero())
