"""The exact check of an upper bound for one N. No float takes part in it.

If Σ y_k·(constraint k) − objective = ⟨S, Z⟩ − U with S ⪰ 0 and y ≥ 0, the objective is at most U.

A proof may first narrow the instances down. If Σ y_k·(constraint k) = ⟨S, Z⟩ + c with S ⪰ 0, y ≥ 0
and c ≥ 0, every instance has S·Z = 0 and meets each constraint with y_k > 0 as an equation. From
then on such a constraint may take either sign, and S need be semidefinite only on what is left.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from flint import fmpq_mat, fmpz_mat

from pep.checker.semidefinite import Rejected, check_layers
from pep.model.algebra import Scalar, Vector
from pep.model.numbers import ONE, ZERO, Number
from pep.model.system import System

_BATCH = 250  # distinct vectors in one matrix product

Multipliers = Mapping[int, Number]
"""Weights by the number of their constraint. The others are zero."""


@dataclass(frozen=True, eq=False)
class Proof:
    """Multipliers, after any `reductions`, and for each block a congruence for its slacks."""

    multipliers: Multipliers
    congruences: Sequence[fmpz_mat]
    reductions: Sequence[Multipliers] = ()


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """A weighted sum of constraints: a matrix for each block, a linear form and a constant."""

    matrices: list[fmpq_mat]
    linear: dict[int, Number]
    constant: Number


def without_objective(system: System) -> System:
    """The program of maximising zero. An upper bound below zero shows that it has no instance."""
    return replace(system, objective=Scalar(system.objective.space))


def sums(
    system: System, reductions: Sequence[Multipliers], multipliers: Multipliers
) -> list[WeightedSum]:
    """What each stage of a proof adds up to. Only the last subtracts the objective."""
    bare = without_objective(system)
    return [*(combine(bare, y) for y in reductions), combine(system, multipliers)]


def proved_upper(system: System, proof: Proof) -> Number:
    """The upper bound that the proof gives."""
    tight = system.equalities.copy()
    for stage in (*proof.reductions, proof.multipliers):
        for index, weight in stage.items():
            if weight < 0 and not tight[index]:
                raise Rejected(f"the multiplier of {system.name(index)} is negative")
            tight[index] |= weight > 0
    totals = sums(system, proof.reductions, proof.multipliers)
    for total in totals:
        for index, coefficient in total.linear.items():
            if coefficient:
                raise Rejected(f"the terms in {system.space.scalars[index]} do not cancel")
    if any(total.constant < 0 for total in totals[:-1]):
        raise Rejected("a reduction leaves a negative constant, so it shows nothing to vanish")
    if len(proof.congruences) != len(system.blocks):
        raise Rejected(f"the proof needs a congruence for each of {len(system.blocks)} blocks")
    for block, T in enumerate(proof.congruences):
        slacks = [total.matrices[block] for total in totals]
        check_layers(slacks, T, "the slack matrix", summed=False)
    return -totals[-1].constant


def combine(system: System, multipliers: Multipliers) -> WeightedSum:
    """Σ y_k·(constraint k) − objective."""
    terms = [(y, system.constraint(index).scalar) for index, y in sorted(multipliers.items())]
    terms.append((-ONE, system.objective))
    linear: dict[int, Number] = defaultdict(lambda: ZERO)
    products: list[list[tuple[Number, Vector, Vector]]] = [[] for _ in system.blocks]
    for y, scalar in terms:
        for index, coefficient in scalar.linear.items():
            linear[index] += y * coefficient
        for c, u, v in scalar.products:
            if u.terms and v.terms:
                products[system.block_of(u) if system.matrices else 0].append((y * c, u, v))
    matrices = [_symmetric(*part) for part in zip(products, system.blocks, strict=True)]
    for a, b in product(system.pinned, system.blocks[0]):
        matrices[0][a, b] = matrices[0][b, a] = 0
    return WeightedSum(matrices, linear, sum((y * scalar.constant for y, scalar in terms), ZERO))


def _symmetric(products: Iterable[tuple[Number, Vector, Vector]], block: range) -> fmpq_mat:
    """The matrix Σ c·(uvᵀ + vuᵀ)/2, formed as UᵀCV over the distinct u and v."""
    n = len(block)
    total = fmpq_mat(n, n)
    merged: dict[tuple[Vector, Vector], Number] = defaultdict(lambda: ZERO)
    for c, u, v in products:
        merged[u, v] += c
    remaining = iter(merged.items())
    while True:
        left: dict[Vector, int] = {}
        right: dict[Vector, int] = {}
        entries: dict[tuple[int, int], Number] = {}
        for (u, v), c in remaining:
            entries[left.setdefault(u, len(left)), right.setdefault(v, len(right))] = c
            if max(len(left), len(right)) >= max(_BATCH, 2 * n + 4):
                break
        if not entries:
            return (total + total.transpose()) / 2
        C = fmpq_mat(len(left), len(right))
        for place, c in entries.items():
            C[place] = c
        total += table(list(left), block).transpose() * (C * table(list(right), block))


def table(vectors: Sequence[Vector], block: range) -> fmpq_mat:
    """The coefficients of each vector of a block, as a row."""
    matrix, first = fmpq_mat(len(vectors), len(block)), block.start
    for row, vector in enumerate(vectors):
        if vector.terms and not (min(vector.terms) in block and max(vector.terms) in block):
            raise Rejected("an inner product links the vectors of a matrix inequality to others")
        for column, coefficient in vector.terms.items():
            matrix[row, column - first] = coefficient
    return matrix
