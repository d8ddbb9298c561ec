"""Exact numbers, vectors and forms at one leaf of a derivation.

A number is a rational function of the leaf's variables. Its denominator is zero for no values that
they can take: sums and products keep that so, and a divisor has to be known not to be zero.
A vector is a combination of unknown vectors. A form is a combination of their inner products, of
unknown scalars, and of 1.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from pep.algebra.ratios import VARIABLES, ZERO, Polynomial, Ratio, multiply
from pep.algebra.roots import Roots, simplified, simplified_above
from pep.algebra.signs import ANY, NIL, Signs, evident

Key: TypeAlias = tuple[int, ...]


class Rejected(Exception):
    """A step of a derivation does not follow."""


class Vector(dict[Key, Ratio]):
    """The coefficient of the unknown vector a, under (a,). None is zero."""


class Form(dict[Key, Ratio]):
    """The coefficient of ⟨a, b⟩ under (a, b) with a ≤ b, of a scalar under (a,), of 1 under ()."""


Value: TypeAlias = Ratio | Vector | Form


@dataclass(frozen=True)
class Field:
    """The variables by slot: their signs, which are whole, and the roots, newest first."""

    signs: dict[int, Signs] = field(default_factory=dict)
    whole: frozenset[int] = frozenset()
    roots: Roots = ()

    def extended(
        self, slot: int, signs: Signs, whole: bool = False, radicand: Polynomial = None
    ) -> "Field":
        """The field with one more variable."""
        if slot in self.signs or slot not in range(len(VARIABLES)):
            raise Rejected(f"the variable {slot} is not new")
        return Field(
            {**self.signs, slot: signs},
            self.whole | {slot} if whole else self.whole,
            self.roots if radicand is None else ((slot, Ratio(radicand)), *self.roots),
        )

    def tidy(self, value: Ratio, only_above: bool = False) -> Ratio:
        """The same number, with no root's square, or with none above the line."""
        if not self.roots:
            return value
        return (simplified_above if only_above else simplified)(value, self.roots)

    def sum(self, parts: Iterable[Value]) -> Value:
        """The sum of vectors, or of numbers and forms."""
        total: dict[Key, Ratio] = {}
        sorts = set()
        for part in parts:
            sorts.add(isinstance(part, Vector))
            for key, c in {(): part}.items() if isinstance(part, Ratio) else part.items():
                total[key] = total[key] + c if key in total else c
        if len(sorts) > 1:
            raise Rejected("it adds a vector to a number")
        return self._collected(total, True in sorts)

    def _collected(self, terms: dict[Key, Ratio], vector: bool) -> Value:
        if self.roots:
            terms = {key: self.tidy(c, only_above=bool(key)) for key, c in terms.items()}
        found = {key: c for key, c in terms.items() if not c.num.is_zero()}
        if vector:
            return Vector(found)
        return Form(found) if found.keys() - {()} else found.get((), ZERO)

    def times(self, first: Value, second: Value) -> Value:
        """A number times a value, in either order."""
        weight, other = (first, second) if isinstance(first, Ratio) else (second, first)
        if not isinstance(weight, Ratio):
            raise Rejected("it multiplies two unknowns")
        if isinstance(other, Ratio):
            return self.tidy(weight * other)
        return self._collected(
            {key: weight * c for key, c in other.items()}, isinstance(other, Vector)
        )

    def difference(self, first: Value, second: Value) -> Value:
        """first − second."""
        if isinstance(first, Ratio) and isinstance(second, Ratio):
            return self.tidy(first - second)
        return self.sum([first, negative(second)])

    def inner(self, u: Value, v: Value) -> Value:
        """⟨u, v⟩."""
        if not (isinstance(u, Vector) and isinstance(v, Vector)):
            raise Rejected("it takes the inner product of what is no vector")
        total: dict[Key, Ratio] = {}
        for (a,), c in u.items():
            for (b,), d in v.items():
                key = (a, b) if a <= b else (b, a)
                total[key] = total[key] + c * d if key in total else c * d
        return self._collected(total, vector=False)

    def quotient(self, top: Value, bottom: Ratio) -> Value:
        """top/bottom, for a divisor that is known not to be zero."""
        return self.times(bottom.inverse(), top)

    def equal(self, first: Value, second: Value) -> bool:
        """Whether two values are the same. Without roots, a number has only one spelling."""
        if isinstance(first, Ratio) and isinstance(second, Ratio):
            if first.num == second.num and first.den == second.den:
                return True
            if not self.roots or (first.den.is_one() and second.den.is_one()):
                return False
            gap = multiply(first.num, second.den) - multiply(second.num, first.den)
            return bool(self.tidy(Ratio(gap)).num.is_zero())
        if isinstance(first, Ratio) or isinstance(second, Ratio) or type(first) is not type(second):
            return False
        return first.keys() == second.keys() and all(
            self.equal(c, second[key]) for key, c in first.items()
        )

    def evident(self, value: Value) -> Signs:
        """The signs that the coefficients show. For a vector, 0 means that it is the origin."""
        if not isinstance(value, Ratio):
            return ANY if value else NIL
        return evident(value, self.signs)

    def is_whole(self, value: Value) -> bool:
        """Whether a value is a polynomial with whole coefficients in whole variables."""
        if not isinstance(value, Ratio) or not value.den.is_one():
            return False
        return value.slots <= self.whole and all(c.q == 1 for c in value.num.coeffs())


def negative(value: Value) -> Value:
    """−value."""
    if isinstance(value, Ratio):
        return -value
    return type(value)({key: -c for key, c in value.items()})
