"""Rational functions in which some variables are square roots."""

from typing import TypeAlias

from pep.algebra.ratios import VARIABLES, Polynomial, Ratio, multiply, reduced, remembered, slots

Roots: TypeAlias = tuple[tuple[int, Ratio], ...]
"""The slot and the radicand of each root, with each before the roots that are in its radicand.

A radicand is a polynomial."""

_SQUARES = [variable**2 for variable in VARIABLES]


def without_squares(polynomial: Polynomial, roots: Roots) -> Polynomial:
    """The same value, of degree at most 1 in each root: r² is replaced by its radicand."""
    for slot, radicand in roots:
        quotient, rest = divmod(polynomial, _SQUARES[slot])
        while not quotient.is_zero():
            polynomial = rest + multiply(quotient, radicand.num)
            quotient, rest = divmod(polynomial, _SQUARES[slot])
    return polynomial


@remembered
def simplified(value: Ratio, roots: Roots) -> Ratio:
    """The same fraction, with no root's square."""
    if value.constant is not None:
        return value
    top = without_squares(value.num, roots)
    bottom = value.den if value.den.is_one() else without_squares(value.den, roots)
    return value if top is value.num and bottom is value.den else reduced(top, bottom)


@remembered
def simplified_above(value: Ratio, roots: Roots) -> Ratio:
    """The same fraction, with no root's square above the line.

    A denominator keeps its factors, so that a long sum finds those that its terms have in common.
    One that has nothing but roots is short when multiplied out, and is simplified too.
    """
    if value.den.is_one() or dict(roots).keys() >= set(slots(value.den)):
        return simplified(value, roots)
    top = without_squares(value.num, roots)
    return value if top is value.num else reduced(top, value.den)
