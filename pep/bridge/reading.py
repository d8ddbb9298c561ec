"""PEPit's points and expressions as our vectors and scalars."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pep.bridge.floats import is_residue, simple_fraction
from pep.conic.arithmetic import Array
from pep.model.algebra import Errors, Scalar, Space, Vector
from pep.model.gathering import Factor, inner_products, without_noise
from pep.model.numbers import ZERO, Number, exact
from pep.model.repair import UNKNOWN

_COEFFICIENT = "a coefficient of the PEPit model"
_AGREEMENT = 1e-10  # between PEPit's coefficient and ours, relative to the terms that make it up
_ORDINARY = 2.0**16  # beside a larger constant, or its inverse, a tiny power of two may be meant
_CANCELLED = 1e-14  # the same, for a coefficient that should be zero, relative to the largest


def given_name(item: Any) -> str:
    """The name that the user gave, fit to print."""
    name = str(item.name or "")
    return (name if name.isprintable() else "".join(filter(str.isprintable, name)))[:150]


def values_in(expression: Any) -> dict[Any, float]:
    """The weights of an expression's free scalars. Its other keys are pairs of points, and 1."""
    items = expression.decomposition_dict.items()
    return {key: weight for key, weight in items if weight and not isinstance(key, tuple | int)}


def leaves_in(expression: Any) -> set[Any]:
    """The basis vectors in an expression's inner products."""
    return {leaf for key in expression.decomposition_dict if type(key) is tuple for leaf in key}


class PepitReader:
    """Our basis is PEPit's leaf points, in the order in which they were made."""

    def __init__(
        self, space: Space, leaves: Iterable[Any], points: Iterable[Any], constants: Iterable[float]
    ) -> None:
        self.space = space
        self.index = {leaf: k for k, leaf in enumerate(sorted(leaves, key=lambda p: p.counter))}
        self.basis = [space.vector(given_name(p) or f"point {p.counter}") for p in self.index]
        self.values: dict[Any, Scalar] = {}
        """What each of PEPit's leaf expressions stands for."""
        self.simplified = False
        """Whether a float has been read as anything but its binary value."""
        self.rounded = False
        """Whether a float has been met that rounds no simple fraction."""
        self._vectors: dict[frozenset[tuple[int, Any]], Vector] = {}
        self._points: dict[Any, Vector] = {}
        self._floats: dict[Vector, Array] = {}
        self._units = np.zeros(len(self.index))
        for point in points:
            for leaf, weight in point.decomposition_dict.items():
                if (k := self.index.get(leaf)) is not None:
                    self._units[k] = max(self._units[k], abs(weight))
        scales = [abs(c) for c in (*constants, *self._units.tolist()) if 0 < abs(c) < np.inf]
        self._ordinary = all(1 / _ORDINARY < scale < _ORDINARY for scale in scales)

    def number(self, value: Any) -> Number:
        """A float as the simple fraction that it rounds, if there is one."""
        if not isinstance(value, float):
            return exact(value, _COEFFICIENT)
        if (simple := simple_fraction(value)) is None:
            self.rounded = True
            return exact(value, _COEFFICIENT)
        self.simplified = self.simplified or simple != exact(value)
        return simple

    def vector(self, point: Any) -> Vector:
        """Equal points give one and the same vector."""
        if point not in self._points:
            weights = {self.index[p]: w for p, w in point.decomposition_dict.items() if w}
            self._points[point] = self._vector(weights)
        return self._points[point]

    def scalar(self, expression: Any) -> Scalar:
        """An expression, with its inner products gathered into a few again."""
        return self._quadratic(expression) + self.linear(expression)

    def linear(self, expression: Any, without: Any = None) -> Scalar:
        """An expression without its inner products, and without one leaf if that is given."""
        weights = values_in(expression)
        weights.pop(without, None)
        weights = {leaf: w for leaf, w in weights.items() if not self._cancelled(w)}
        total = Scalar(self.space, constant=self.number(expression.decomposition_dict.get(1, 0)))
        for leaf, weight in weights.items():
            if leaf not in self.values:
                self.values[leaf] = self.space.scalar(given_name(leaf) or f"value {leaf.counter}")
            total += self.values[leaf] * self.number(weight)
        if _rounded(weights.values()):
            total.errors.update(dict.fromkeys(total.linear, UNKNOWN))
        return total

    def define(self, expression: Any, value: Scalar) -> bool:
        """Solve expression = value for a leaf that has no meaning yet, if there is one."""
        new = {leaf: w for leaf, w in values_in(expression).items() if leaf not in self.values}
        if new:
            leaf = max(new, key=lambda leaf: leaf.counter)
            rest = self._quadratic(expression) + self.linear(expression, without=leaf)
            found = self.values[leaf] = (value - rest) / self.number(new[leaf])
            if _rounded([new[leaf]]):
                found.errors.update(dict.fromkeys(found.linear, UNKNOWN))
        return bool(new)

    def agrees(self, ours: Scalar, *theirs: tuple[Number, Any]) -> bool:
        """Whether our scalar is a weighted sum of PEPit's expressions, up to rounding."""
        linear = [-ours, *(self.linear(expression) * weight for weight, expression in theirs)]
        total = sum(linear, Scalar(self.space))
        largest = max((abs(float(c)) for part in linear for c in part.linear.values()), default=0)
        if any(abs(float(c)) > _AGREEMENT * largest for c in total.linear.values()):
            return False
        if abs(float(total.constant)) > _AGREEMENT * abs(float(ours.constant)):
            return False
        weights = np.array([float(c) for c, _, _ in total.products])
        U, V = (self.floats(product[side] for product in total.products) for side in (1, 2))
        difference, sizes = U.T * weights @ V, np.abs(U.T * weights) @ np.abs(V)
        for weight, expression in theirs:
            for key, entry in expression.decomposition_dict.items():
                if type(key) is tuple:
                    difference[self.index[key[0]], self.index[key[1]]] += float(weight) * entry
        allowed = _AGREEMENT * (sizes + sizes.T) + _CANCELLED * sizes.max(initial=0)
        return bool((np.abs(difference + difference.T) <= allowed).all())

    def floats(self, vectors: Iterable[Vector]) -> Array:
        """Vectors as rows. Those that a matrix inequality adds to the basis are left out."""
        n, rows = len(self.basis), []
        for vector in vectors:
            if vector not in self._floats:
                row = self._floats[vector] = np.zeros(n)
                for a, c in vector.terms.items():
                    if a < n:
                        row[a] = float(c)
            rows.append(self._floats[vector])
        return np.array(rows).reshape(len(rows), n)

    def _vector(self, weights: dict[int, Any], errors: Errors | None = None) -> Vector:
        if (key := frozenset(weights.items())) not in self._vectors:
            terms = {a: self.number(w) for a, w in weights.items()}
            errors = (errors or dict.fromkeys(terms, UNKNOWN)) if _rounded(weights.values()) else {}
            self._vectors[key] = Vector(self.space, terms, errors=errors)
        return self._vectors[key]

    def _cancelled(self, weight: Any) -> bool:
        """Whether a weight should have been zero. PEPit keeps no record of what it added up."""
        return self._ordinary and is_residue(weight)

    def _quadratic(self, expression: Any) -> Scalar:
        entries = [
            (self.index[key[0]], self.index[key[1]], weight)
            for key, weight in expression.decomposition_dict.items()
            if type(key) is tuple and weight
        ]
        # A vector that is there only by residues would be scaled up until they matter.
        meant = {a for *pair, weight in entries if not self._cancelled(weight) for a in pair}
        kept = [entry for entry in entries if meant.issuperset(entry[:2])]
        if len(kept) < len(entries):
            entries, self.simplified, self.rounded = kept, True, True
        if not entries:
            return Scalar(self.space)
        used = sorted({a for entry in entries for a in entry[:2]})
        place, shape = {a: k for k, a in enumerate(used)}, (len(used), len(used))
        half = np.zeros(shape, dtype=object)  # which keeps whole numbers of any length
        for a, b, weight in entries:
            half[place[a], place[b]] = weight
        # Where all but the noise is simple, the form is read exactly, and is factored exactly.
        if rounded := _rounded(weight for _, _, weight in entries):
            half, self.simplified, self.rounded = half.astype(float), True, True
            exact(float(np.abs(half).max()), _COEFFICIENT)  # refuses inf and nan
            sizes = _sizes((np.abs(half) + np.abs(half.T)) / 2, self._units[used])
            half = without_noise((half + half.T) / 2, sizes)
        if rounded and _rounded(half.ravel().tolist()):
            factors = inner_products(half, sizes)
        else:
            half = np.array([[self.number(w) if w else ZERO for w in row] for row in half.tolist()])
            factors = inner_products((half + half.T) / 2)

        def vector(factor: Factor) -> Vector:
            weights = {a: w for a, w in zip(used, factor.weights.tolist(), strict=True) if w}
            return self._vector(weights, dict(zip(used, factor.errors.tolist(), strict=True)))

        products = tuple((self.number(c), vector(u), vector(v)) for c, u, v in factors)
        return Scalar(self.space, products)


def _sizes(entries: Array, units: Array) -> Array:
    """What an entry may have been before it cancelled: as large as the others, in its units."""
    natural = np.outer(units, units)
    largest = np.divide(entries, natural, out=np.zeros_like(natural), where=natural > 0).max()
    return np.asarray(np.maximum(entries, largest * natural))


def _rounded(weights: Iterable[Any]) -> bool:
    return any(isinstance(w, float) and simple_fraction(w) is None for w in weights)
