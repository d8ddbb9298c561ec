"""Simple members of each class, on which a program's samples follow by forward substitution.

On the line or the complex plane, a homogeneous rule says ⟨Δu, Δv⟩ ≥ 0 for u = g − low·x and
v = x − inverse_high·g. So any monotone relation between u and v is a member: u = w·v with Re w ≥ 0
(a plane rotation if w is imaginary), or the kink u = w·sign(v) (a Huber function, or w|x|).
Only the program is read, never the name of a method.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from flint import fmpq
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from pep.bracket.program import GramProgram, Pairs, Table
from pep.conic.arithmetic import Array
from pep.conic.rows import Rows
from pep.model.classes import Sample
from pep.model.numbers import Number

Shape = Literal["rotation", "kink", "slope"]
_ROOT_BITS = 200


@dataclass(frozen=True, eq=False)
class MemberOracle:
    """A function or an operator whose slopes lie between `low` and 1/`inverse_high`.

    A map that is only Lipschitz is slowest where it is steepest, so its two ends change places. Its
    `sign` is then −1: u and v are related by a decreasing function.
    """

    samples: tuple[Sample, ...]
    table: Table
    low: Number
    inverse_high: Number
    function: bool
    sign: int = 1

    @cached_property
    def sides(self) -> Array:
        """For each sample, the rows of u and of v."""
        X, G = self.table.X, self.table.G
        u, v = G - float(self.low) * X, X - float(self.inverse_high) * G
        return np.stack([u, self.sign * v], axis=1)

    def heights(self, shape: Shape, C: Array) -> Array:
        """The function's value at each sample."""
        low, inverse_high = float(self.low), float(self.inverse_high)
        x, u = self.table.X @ C, self.sides[:, 0] @ C
        bend = inverse_high / (1 - low * inverse_high)
        curved = u * x - bend * u * u / 2 if shape == "kink" else u * x / 2
        return np.asarray(low * x * x / 2 + curved)


@dataclass(frozen=True, eq=False)
class Recurrence:
    """Basis vector `starts[0]` is 1 and the other starts are 0.

    Each (oracle, sample, vector) of `steps` then determines that vector, and each of `levels` a
    scalar. A scalar in `least` is as large as the single rows allow, as the least of several is.
    """

    program: GramProgram
    oracles: tuple[MemberOracle, ...]
    starts: tuple[int, ...]
    steps: tuple[tuple[int, int, int], ...]
    levels: tuple[tuple[int, int, int], ...]
    least: tuple[int, ...]

    def run(self, shape: Shape, parameters: Array) -> tuple[Array, Array]:
        """The basis vectors and the scalars. A column of `parameters` has each oracle's w."""
        ws = 1j * parameters if shape == "rotation" else parameters
        C = np.zeros((self.program.n, ws.shape[1]), dtype=ws.dtype)
        C[self.starts[0]] = 1
        real, floors, sides = C.view(float), -ws, [oracle.sides for oracle in self.oracles]
        for k, i, new in self.steps:
            (u, v), (du, dv), w = (sides[k][i] @ real).view(C.dtype), sides[k][i, :, new], ws[k]
            if shape != "kink":
                C[new] = (w * v - u) / (du - w * dv)
            elif dv:
                C[new] = (np.minimum(np.maximum(u - du / dv * v, floors[k]), w) - u) / du
            else:
                C[new] = (w * np.sign(v) - u) / du
        return C, self._scalars(shape, C)

    def on(self, program: GramProgram) -> Recurrence:
        """The same order of steps, for a program whose vectors differ only by earlier ones."""
        return replace(self, program=program, oracles=tuple(filter(None, _oracles(program))))

    @cached_property
    def contraction(self) -> float:
        """How short the last points are on the flattest members, beside the start."""
        with np.errstate(all="ignore"):
            C, _ = self.run("slope", np.zeros((len(self.oracles), 1)))
        return max(abs(float(self.oracles[k].table.X[i] @ C[:, 0])) for k, i, _ in self.steps[-2:])

    @cached_property
    def unit(self) -> float:
        """About the u that moves a later point by 1, which is what w is to be compared with."""
        for k, i, new in self.steps:
            if move := max(np.abs(o.table.X[:, new]).max(initial=0) for o in self.oracles):
                return float(
                    16 ** np.round(np.log2(abs(self.oracles[k].sides[i, 0, new]) / move) / 4)
                )
        return 1 / (max(abs(float(oracle.inverse_high)) for oracle in self.oracles) or 1)

    def _scalars(self, shape: Shape, C: Array) -> Array:
        singles = self.program.singles
        t = np.zeros((singles.F.shape[1], C.shape[1]))
        if self.levels:
            owners, samples, scalars = np.transpose(self.levels)
            right = np.empty((len(scalars), C.shape[1]))
            for k in set(owners.tolist()):
                right[owners == k] = self.oracles[k].heights(shape, C)[samples[owners == k]]
            t[scalars] = self._levels.solve(right)
        for j in self.least:
            above = singles.F[:, j] > 0
            t[j] = (-left_sides(singles, C, t)[above] / singles.F[above, j, None]).min(axis=0)
            t[j] -= np.abs(t[j]) / 2 * (shape == "slope")
        return t

    @cached_property
    def _levels(self) -> Any:
        rows = np.array([self.oracles[k].table.F[i] for k, i, _ in self.levels])
        return splu(csc_matrix(rows[:, [j for _, _, j in self.levels]]))


def left_sides(rows: Rows, C: Array, t: Array) -> Array:
    """The left side of each row, for each column's instance on the line or the plane."""
    (block,) = rows.blocks
    return np.asarray(block.total(((block.U @ C) * (block.V @ C).conj()).real) + rows.F @ t)


def recurrence(program: GramProgram) -> Recurrence | None:
    """The program as a recurrence, if its classes have simple members and its start is bounded."""
    singles, system = program.singles, program.system
    if system.pinned or system.matrices or singles.equality.any():
        return None
    if not program.pairs or not (singles.b > 0).any() or (singles.b < 0).any():
        return None
    oracles = [oracle for oracle in _oracles(program) if oracle is not None]
    if len(oracles) < len({id(pairs.table) for pairs in program.pairs}):
        return None
    places = [(k, i) for k, oracle in enumerate(oracles) for i in range(len(oracle.samples))]
    X, G, F = (np.vstack([getattr(o.table, side) != 0 for o in oracles]) for side in "XGF")
    answers = G & np.vstack([oracle.sides[:, 0] != 0 for oracle in oracles])
    starts, steps = _substitution(X | G, answers, X * 1 + G * 2)
    if not starts or not steps:
        return None
    uses = (X | G).sum(axis=0)
    bounded = (singles.F[singles.b == 0] > 0).any(axis=0) & ~singles.F[singles.b > 0].any(axis=0)
    return Recurrence(
        program,
        tuple(oracles),
        tuple(sorted(starts, key=lambda vector: -uses[vector])),
        tuple((*places[row], new) for row, new in steps),
        tuple((*places[row], new) for row, new in _substitution(F, F, F * 1)[1]),
        tuple(np.flatnonzero(bounded & ~F.any(axis=0)).tolist()),
    )


def _oracles(program: GramProgram) -> Iterator[MemberOracle | None]:
    """One for each table that has a single rule."""
    for key in dict.fromkeys(id(pairs.table) for pairs in program.pairs):
        first, *others = (pairs for pairs in program.pairs if id(pairs.table) == key)
        alike = all(pairs.family.rule is first.family.rule for pairs in others)
        yield _oracle(first) if alike else None


def _oracle(pairs: Pairs) -> MemberOracle | None:
    """For g = z·x the rule reads a + b·z + c·z² ≤ 0, which is −k(z − low)(1 − z·inverse_high)."""
    rule, table = pairs.family.rule, pairs.table
    Q, function = rule.quadratic, any(rule.values)
    a, b, c = Q[0][0], 2 * Q[0][1] + rule.values[0] / 2, Q[1][1]
    square = max(b * b - 4 * a * c, fmpq(0))
    root = fmpq((square.p * square.q * 4**_ROOT_BITS).isqrt(), square.q * 2**_ROOT_BITS)
    k = (root - b) / 2
    if rule.constant or rule.equality or k <= 0 or table.f.any():
        return None
    if (function and a * c == k * k) or (not function and table.F.any()):
        return None
    if a < 0 < c and not b and not function:
        return MemberOracle(pairs.family.samples, table, k / c, k / a, function, sign=-1)
    return MemberOracle(pairs.family.samples, table, a / k, c / k, function)


def _substitution(
    uses: Array, solves: Array, reluctance: Array
) -> tuple[list[int], list[tuple[int, int]]]:
    """The unknowns that are free, and then each (row, unknown) that a row determines, in turn.

    A row determines its last open unknown, if it `solves` for that. Where none does, the row with
    the fewest frees the one of least `reluctance`.
    """
    free, steps = [], []
    open_, counts = np.ones(uses.shape[1], dtype=bool), uses.sum(axis=1)
    while counts.any():
        row = int(np.argmin(np.where(counts > 0, counts, np.inf)))
        candidates = np.flatnonzero(uses[row] & open_)
        new = int(candidates[np.argmin(reluctance[row, candidates])])
        if len(candidates) == 1 and solves[row, new]:
            steps.append((row, new))
        else:
            free.append(new)
        open_[new] = False
        counts -= uses[:, new]
    return free, steps
