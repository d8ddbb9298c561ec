"""What has been proved so far. It changes only through the checker."""

from __future__ import annotations

import copyreg
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from pep.algebra.elimination import squares_in_order
from pep.checker import instances
from pep.checker.bounds import Multipliers, Proof, proved_upper, sums, without_objective
from pep.checker.evidence import MAX_COORDINATES
from pep.checker.fields import MAX_DENOMINATOR_BITS, check_denominators
from pep.checker.instances import Instance, check_unbounded, proved_lower
from pep.checker.semidefinite import Rejected
from pep.conic.arithmetic import Array, as_array, as_matrix, dense_rows, sparse_rows
from pep.conic.congruence import congruence
from pep.conic.programs import Gram, Point
from pep.conic.reduction import GROWTH
from pep.errors import InputError
from pep.model.numbers import Number
from pep.model.system import System

_SHORT_BITS = 200  # a Gram matrix is stored as coordinates if none of them is longer
_FOLDINGS = 4  # larger weights would swamp the others for whoever reads them in floats

# Results come back from process pools, and flint's matrices do not pickle by themselves.
for _kind in (fmpq_mat, fmpz_mat):
    copyreg.pickle(_kind, lambda M: (type(M), (M.nrows(), M.ncols(), M.entries())))


@dataclass(frozen=True, eq=False)
class Bounds:
    """Bounds on the worst case with their evidence, or the `claim` that there is none."""

    system: System
    lower: Number = None
    instance: Instance | None = None
    upper: Number = None
    proof: Proof | None = None
    claim: Literal["unbounded", "infeasible"] | None = None

    @property
    def exact(self) -> bool:
        """Whether the worst case itself is known."""
        return self.lower is not None and self.lower == self.upper

    @property
    def has_sign(self) -> bool:
        """Whether the worst case is known not to be zero."""
        return bool((self.lower or 0) > 0 or (self.upper or 0) < 0)

    def within(self, width: float) -> bool:
        """Whether the bracket is no wider than this share of its ends."""
        if self.lower is None or self.upper is None:
            return False
        size = min(abs(self.lower), abs(self.upper))
        return bool(self.upper - self.lower <= size * fmpq(*width.as_integer_ratio()))

    def with_point(self, point: Point | None) -> Bounds:
        """These bounds, or better ones if the checker accepts the point and it is worth more."""
        with suppress(Rejected):
            if point is not None and (instance := _instance([point])) is not None:
                value = proved_lower(self.system, instance)
                if _storable([value]) and (self.lower is None or value > self.lower):
                    return replace(self, lower=value, instance=instance)
        return self

    def with_multipliers(self, y: Array, reasons: Sequence[Array] = ()) -> Bounds:
        """The same for multipliers that hold given some reasons."""
        found = _upper(self.system, y, reasons)
        if found is not None and (self.upper is None or found[0] < self.upper):
            return replace(self, upper=found[0], proof=found[1])
        return self

    def with_directions(self, layers: Sequence[Point]) -> Bounds:
        """Unbounded, if the checker accepts these directions and the point that comes last."""
        with suppress(Rejected):
            if (instance := _instance(layers)) is not None:
                check_unbounded(self.system, instance)
                return Bounds(self.system, instance=instance, claim="unbounded")
        return self

    def with_contradiction(self, reasons: Sequence[Array]) -> Bounds:
        """Infeasible, if the checker accepts that the last of the reasons is a contradiction."""
        found = _upper(without_objective(self.system), reasons[-1], reasons[:-1])
        if found is not None and found[0] < 0:
            return Bounds(self.system, proof=found[1], claim="infeasible")
        return self

    def moved(self, system: System, K: Array) -> Bounds:
        """The same evidence, if the checker accepts it for a system with Z = K Z̃ Kᵀ."""
        bounds = Bounds(system)
        if (instance := self.instance) is not None:
            layers = [_through(point, K) for point in (*instance.directions, instance.point)]
            bounds = bounds.with_directions(layers) if self.claim else bounds.with_point(layers[0])
        if (proof := self.proof) is not None:
            stages = list(map(dict, (*proof.reductions, proof.multipliers)))
            *reasons, y = dense_rows(stages, len(system))
            if self.claim:
                return bounds.with_contradiction([*reasons, y])
            bounds = bounds.with_multipliers(y, reasons)
        return bounds


def _through(point: instances.Point, K: Array) -> Point:
    (gram,) = point.grams
    weights = None if gram.weights is None else np.array(gram.weights, dtype=object)
    moved = Gram(as_array(gram.vectors), weights).through(K)
    return Point((moved,), np.array(point.scalars, dtype=object))


def _upper(system: System, y: Array, reasons: Sequence[Array]) -> tuple[Number, Proof] | None:
    for *reductions, multipliers in _stages(y, reasons, system.equalities):
        if (proof := _proof(system, reductions, multipliers)) is not None:
            with suppress(Rejected):
                if _storable([value := proved_upper(system, proof)]):
                    return value, proof
    return None


def _stages(y: Array, reasons: Sequence[Array], free: Array) -> Iterator[list[Multipliers]]:
    """One weighted sum is the plainer proof, so first add large multiples of the reasons to it."""
    for power in (None, *GROWTH[:_FOLDINGS]) if reasons else (None,):
        folded = y
        for reason in reversed(reasons) if power is not None else ():
            ratio = (np.abs(folded).max() or 1) / np.abs(reason).max()
            size = ratio.p.bit_length() - ratio.q.bit_length()
            folded = folded + reason * fmpq(2) ** (size + power)
        form = sparse_rows(folded[None])[0]
        if all(weight > 0 or free[k] for k, weight in form.items()):
            yield [form]
    if reasons:
        yield list(sparse_rows(np.array([*reasons, y])))


def _proof(system: System, reductions: list[Multipliers], multipliers: Multipliers) -> Proof | None:
    if not _storable(*(list(stage.values()) for stage in (*reductions, multipliers))):
        return None
    totals, congruences = sums(system, reductions, multipliers), []
    if any(any(total.linear.values()) for total in totals):
        return None
    for layers in zip(*(total.matrices for total in totals), strict=True):
        if (T := congruence(layers)) is None or not _storable(T.entries()):
            return None
        congruences.append(T)
    return Proof(multipliers, congruences, reductions)


def _instance(layers: Sequence[Point]) -> Instance | None:
    points = [instances.Point(list(map(_gram, p.grams)), p.scalars.tolist()) for p in layers]
    congruences = []
    for grams in zip(*(point.grams for point in points), strict=True):
        plain = all(gram.weights is not None for gram in grams)
        congruences.append(None if plain else congruence([gram.matrix() for gram in grams]))
        if not plain and (congruences[-1] is None or not _storable(congruences[-1].entries())):
            return None
    for point in points:
        weights = [w for gram in point.grams for w in gram.weights or ()]
        if not _storable([*weights, *point.scalars], *(g.vectors.entries() for g in point.grams)):
            return None
    return Instance(points[-1], congruences, points[:-1])


def _gram(gram: Gram) -> instances.Gram:
    if gram.weights is not None and len(gram.weights) <= MAX_COORDINATES:
        return instances.Gram(as_matrix(gram.vectors), gram.weights.tolist())
    matrix = as_matrix(gram.matrix)
    return _coordinates(matrix) or instances.Gram(matrix)


def _coordinates(Z: fmpq_mat) -> instances.Gram | None:
    """A semidefinite matrix as weighted coordinates, by elimination, if they are short."""
    weights, entries, weighted = [], [], list[Number]()
    for _, weight, row in squares_in_order(Z):
        if weight < 0 or any(entry.height_bits() > _SHORT_BITS for entry in row):
            return None
        weights.append(weight)
        entries += row
        weighted += (weight * entry for entry in row)
    V, W = (fmpq_mat(len(weights), Z.nrows(), each) for each in (entries, weighted))
    return instances.Gram(V.transpose(), weights) if V.transpose() * W == Z else None


def _storable(*groups: Iterable[Number]) -> bool:
    """Whether a certificate that held these numbers would be within the reader's limits."""
    with suppress(InputError):
        for numbers in groups:
            check_denominators((number for number in numbers if hasattr(number, "q")), "")
        return all(x.height_bits() <= MAX_DENOMINATOR_BITS for group in groups for x in group)
    return False
