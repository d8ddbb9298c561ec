"""The derivative of a worst case with respect to a method's parameters, from its multipliers.

At a solution the worst case equals the Lagrangian, which is stationary in the instance and in the
multipliers. So only the coefficients move: the method is unrolled on numbers that carry their
derivatives, and the Lagrangian is read at the instance.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pep.analysis.recursions import multipliers_on
from pep.analysis.results import Result
from pep.conic.arithmetic import Array
from pep.language.chance.routes import followed
from pep.language.definitions import MethodFile
from pep.language.evaluation import Arithmetic, Evaluator
from pep.language.modelling import modelled
from pep.language.unrolling import Unrolling
from pep.model.algebra import Scalar, Vector
from pep.model.numbers import ONE, Number
from pep.model.system import Family


class Jet:
    """An exact number with its gradient in floats. It compares as its value does."""

    __slots__ = ("slope", "value")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, value: Number, slope: Array) -> None:
        self.value, self.slope = value, slope

    def __add__(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            return Jet(self.value + other.value, self.slope + other.slope)
        return Jet(self.value + other, self.slope)

    def __mul__(self, other: Any) -> Jet:
        if isinstance(other, Jet):
            slope = self.slope * float(other.value) + other.slope * float(self.value)
            return Jet(self.value * other.value, slope)
        return Jet(self.value * other, self.slope * float(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Jet:
        return Jet(-self.value, -self.slope)

    def __abs__(self) -> Jet:
        return -self if self.value < 0 else self

    def __sub__(self, other: Any) -> Jet:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Jet:
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> Jet:
        return self.__mul__(ONE / other)

    def __rtruediv__(self, other: Any) -> Jet:
        inverse = 1 / self.value
        return Jet(inverse, self.slope * -float(inverse**2)).__mul__(other)

    def __pow__(self, power: int) -> Jet:
        return Jet(self.value**power, self.slope * float(power * self.value ** (power - 1)))

    def __bool__(self) -> bool:
        return bool(self.value)

    def __eq__(self, other: object) -> bool:
        return bool(self.value == _value(other))

    def __lt__(self, other: Any) -> bool:
        return bool(self.value < _value(other))

    def __gt__(self, other: Any) -> bool:
        return bool(self.value > _value(other))


def _value(number: Any) -> Number:
    return number.value if isinstance(number, Jet) else number


_PARTIALS: dict[str, Callable[..., tuple[float, ...]]] = {
    "exp": lambda value, _: (value,),
    "log": lambda _, x: (1 / x,),
    "cos": lambda _, x: (-math.sin(x),),
    "sin": lambda _, x: (math.cos(x),),
    "power": lambda value, x, p: (p * value / x, value * math.log(abs(x))) if x else (p == 1, 0),
}
"""A function's derivatives, from its value and its arguments."""


class _Jets(Arithmetic):
    """Values are rounded exactly as they are without their derivatives."""

    def root(self, value: Any) -> Any:
        root = super().root(_value(value))
        if not isinstance(value, Jet) or not root:
            return root
        return Jet(root, value.slope / (2 * float(root)))

    def floor(self, value: Any) -> Any:
        return super().floor(_value(value))

    def elementary(self, op: str, *args: Any) -> Any:
        result = super().elementary(op, *map(_value, args))
        at = [float(_value(arg)) for arg in args]
        partials = _PARTIALS[op](float(result), *at) if args else ()
        moving = [d * a.slope for d, a in zip(partials, args, strict=True) if isinstance(a, Jet)]
        return Jet(result, np.sum(moving, axis=0)) if moving else result

    def plain(self, value: Any) -> Any:
        return _value(value)

    def kept(self, value: Any) -> Any:
        kept = super().kept(_value(value))
        return Jet(kept, value.slope) if isinstance(value, Jet) else kept


def gradient(result: Result, method: MethodFile, values: Mapping[str, Any], size: int) -> Array:
    """The gradient of `result`, which was solved at the values of these Jets, each of `size`.

    A term whose weight is exactly 0 is not in the program, so its part of the slope is missed. Ask
    at a point that is in general position.
    """
    assert result.N is not None
    method = followed(method, result.N, Evaluator[None](method, 1, _Jets(), values).plain_values)
    found = modelled(Unrolling(method, result.N, values, _Jets()))
    system, solved = found.system(), result._question.system
    space, own = solved.objective.space, found.model.space
    points = np.array([result[Vector(space, {k: ONE})] for k in range(len(own.vectors))])
    scalars = [result[Scalar(space, linear={k: ONE})] for k in range(len(own.scalars))]
    reading = _Reading(points, scalars, np.zeros(size))
    *by_family, by_row = system.split(multipliers_on(found, result))
    reading.add_scalar(1.0, system.objective)
    for family, multipliers in zip(system.families, by_family, strict=True):
        reading.add_family(family, -multipliers)
    for (_, row), multiplier in zip(system.rows, by_row, strict=True):
        if multiplier:
            reading.add_scalar(-multiplier, row.scalar)
    return reading.total


class _Reading:
    """Sums the derivatives of terms of the Lagrangian, at a fixed instance."""

    def __init__(self, points: Array, scalars: list[float], total: Array) -> None:
        self.points, self.scalars, self.total = points, scalars, total

    def at(self, vector: Vector) -> Array:
        weights = np.array([float(_value(c)) for c in vector.terms.values()])
        return np.asarray(weights @ self.points[list(vector.terms)])

    def add_vector(self, vector: Vector, pull: Array) -> None:
        """The derivative of ⟨vector, pull⟩, where only the vector moves."""
        if moving := {k: c.slope for k, c in vector.terms.items() if isinstance(c, Jet)}:
            self.total += (self.points[list(moving)] @ pull) @ np.array(list(moving.values()))

    def add_scalar(self, weight: float, scalar: Scalar) -> None:
        for c, u, v in scalar.products:
            if not any(isinstance(n, Jet) for n in (c, *u.terms.values(), *v.terms.values())):
                continue
            left, right, scale = self.at(u), self.at(v), weight * float(_value(c))
            self.add_vector(u, scale * right)
            self.add_vector(v, scale * left)
            self.add_number(weight * float(left @ right), c)
        for k, c in scalar.linear.items():
            self.add_number(weight * self.scalars[k], c)
        self.add_number(weight, scalar.constant)

    def add_number(self, weight: float, number: Any) -> None:
        if isinstance(number, Jet):
            self.total += weight * number.slope

    def add_family(self, family: Family, weights: Array) -> None:
        """A rule is a quadratic form in (x_p, g_p, x_q, g_q), and its own numbers do not move."""
        vectors = [[p.x for p in family.samples], [p.g for p in family.samples]]
        shape = 2, len(family.samples), self.points.shape[1]
        places = np.array([[self.at(v) for v in side] for side in vectors]).reshape(shape)
        pulls, pair = np.zeros(shape), (family.first[weights != 0], family.second[weights != 0])
        weights = weights[weights != 0, None]
        for a, b, c in family.rule.entries():
            other = places[b % 2, pair[b // 2]]
            np.add.at(pulls[a % 2], pair[a // 2], 2 * float(c) * weights * other)
        for side, side_pulls in zip(vectors, pulls, strict=True):
            for vector, pull in zip(side, side_pulls, strict=True):
                self.add_vector(vector, pull)
