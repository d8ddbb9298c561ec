"""A table of rows at some values of the parameters, in floats: is there still a proof?

The slack of each stage has to be semidefinite at some small and large values of k. The least t for
which that holds once t is added to every diagonal is one small semidefinite program, and t = 0 says
that the weights exist. This only guides the choice of equations. The verifier decides the proof.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, product
from math import prod
from random import Random
from typing import TypeAlias

import numpy as np

from pep.algebra.ratios import ONE, SLOTS, Polynomial, Ratio, slots
from pep.conic.arithmetic import Array
from pep.proving.float_programs import least
from pep.proving.potentials.lmis import CONSTANT
from pep.proving.ranges.programs import Equation, RowTable, Slack
from pep.proving.windows import CentredWindow

Values: TypeAlias = Mapping[int, float]
"""A number for the variable in each of some slots."""

STEP_COUNTS = (0, 1, 2, 4, 10, 40, 1000, 10**7)
_CLOSE_COUNTS = (*range(9), 10, 13, 18, 26, 40, 60, 1000, 10**7)
"""The same for weights whose degree is high enough for them to dip between those."""
_SIZES, _MOST_RUNNING = (0.01, 0.2, 1, 3, 20, 500), 24
"""The values of a variable that is no count, where there are several, and how many are tried."""
_CANCELLED = 1e-9
"""A sum that is below this share of its terms is taken to be zero."""
_SHORTFALL, _LARGE = 2e-7, 100
"""Weights are taken to exist if floats find them but for this share of their size. A size counts
beyond _LARGE only near the ends of the ranges: elsewhere it is a sign that they do not exist."""
_SOLVED, _STALLED = 1e-8, 1e-5
"""Where a bound is attained the solver may stall, with weights that miss by the second of these.
They count if its own value for the shortfall is below the first."""
_ROOM, _LITTLE_ROOM = 1e-6, 1e-9
"""What is added to every diagonal to give a program an inside: for sparse weights, and for ends."""
_NOISE = 1e-4
"""A row that cancellation has left below this share of its first size is judged by that share."""
_TINY = 1e-300
_HUGE = 1e7
"""A weight that can be this large is taken to have no limit."""


class _Floats:
    """Rational functions, ready to be evaluated together."""

    def __init__(self, values: Sequence[Ratio]) -> None:
        parts = [part for value in values for part in (value.num, value.den)]
        distinct = {text: part for part in parts if (text := str(part))}
        place = {text: at for at, text in enumerate(distinct)}
        self._parts = np.array([place[str(part)] for part in parts], dtype=int)
        terms = [(at, n, c) for at, part in enumerate(distinct.values()) for n, c in part.terms()]
        self._owners = np.array([at for at, _, _ in terms], dtype=int)
        powers = np.array([list(map(int, powers)) for _, powers, _ in terms]).reshape(-1, SLOTS)
        self._slots = np.flatnonzero(powers.any(axis=0)).tolist()
        self._powers = powers[:, self._slots]
        self._numbers, self._count = np.array([float(c) for _, _, c in terms]), len(distinct)

    def at(self, values: Values) -> Array:
        point = np.array([values[slot] for slot in self._slots])
        terms = self._numbers * np.prod(point**self._powers, axis=1)
        parts = np.bincount(self._owners, terms, self._count)[self._parts]
        found: Array = parts[::2] / parts[1::2]
        return found


class FloatRows:
    """Sparse rows of rational functions, as a dense matrix at any values."""

    def __init__(self, rows: Sequence[Mapping[int, Ratio]], columns: Sequence[int]) -> None:
        self.columns, place = list(columns), {key: at for at, key in enumerate(columns)}
        self._shape = len(rows), len(columns)
        self._rows = [at for at, row in enumerate(rows) for _ in row]
        self._places = [place[key] for row in rows for key in row]
        self._entries = _Floats([entry for row in rows for entry in row.values()])

    def at(self, values: Values) -> Array:
        """The matrix."""
        found = np.zeros(self._shape)
        found[self._rows, self._places] = self._entries.at(values)
        return found


def in_floats(equations: Sequence[Equation]) -> FloatRows:
    """Equations, on the rows that they use."""
    return FloatRows(equations, sorted({row for equation in equations for row in equation}))


def running_values(window: CentredWindow, used: Collection[int]) -> list[dict[int, float]]:
    """Some small and large values for the variables in use that change with k or N."""
    variables, found = window.region.variables, set(used)
    for slot in sorted(variables):  # a root comes before what is under it
        if slot in found and variables[slot].kind == "root":
            found = found - {slot} | set(slots(variables[slot].of[0]))
    running = sorted(found - window.constant_slots)
    if len(running) == 1 and running[0] not in window.free_steps():
        fractions = window.subject.horizon and window.subject.horizon.weights
        return [{running[0]: count} for count in (_CLOSE_COUNTS if fractions else STEP_COUNTS)]
    choices = [STEP_COUNTS if variables[slot].kind == "count" else _SIZES for slot in running]
    every = list(product(*choices))
    chosen = Random(0).sample(every, min(len(every), _MOST_RUNNING))
    return [dict(zip(running, values, strict=True)) for values in chosen]


def completed(window: CentredWindow, values: Values) -> dict[int, float]:
    """Some values, with 1 for each other variable, and then the roots."""
    found = dict(values)
    for slot, variable in sorted(window.region.variables.items(), reverse=True):
        if variable.kind == "root":
            found[slot] = evaluated(variable.of[0], found) ** 0.5
        else:
            found.setdefault(slot, 1)
    return found


def evaluated(polynomial: Polynomial, values: Values) -> float:
    """A polynomial at some values."""
    used = slots(polynomial)
    terms = ((c, (values[slot] ** int(n[slot]) for slot in used)) for n, c in polynomial.terms())
    return sum(float(c) * prod(factors) for c, factors in terms)


@dataclass(frozen=True, eq=False)
class SampledTable:
    """A table at each of some `points`, in the unknowns that equations have left, and 1.

    `rows` and `sizes` have the point as their first axis. The first point is a well-behaved one,
    and decides for all which numbers are 0. `monomials` has, for each point and slack, the value of
    each entry's monomial at its running_values. `inside` has the rows' values for weights that
    meet all the conditions, at the points where some are known.
    """

    table: RowTable
    points: Sequence[Values]
    monomials: Sequence[Sequence[Array]]
    rows: Array
    sizes: Array
    inside: Mapping[int, Array]

    @cached_property
    def live(self) -> Array:
        """Whether each row can be other than 0."""
        return np.asarray(self.rows[0].any(axis=1))

    @property
    def freedom(self) -> int:
        """How many unknowns are left."""
        return int(self.rows.shape[2]) - 1

    def first(self) -> "SampledTable":
        """The table at the first point alone, which is enough to reject most equations."""
        inside = {at: values for at, values in self.inside.items() if at == 0}
        return replace(self, points=self.points[:1], rows=self.rows[:1], inside=inside)

    def given(self, equations: FloatRows) -> "SampledTable | None":
        """With the equations solved, or None if they have no solution."""
        weights = np.array([equations.at(point) for point in self.points])
        left = _product(weights, self.rows[:, equations.columns])
        if not left.any():
            return self
        terms = abs(weights) @ self.sizes[: len(weights), equations.columns, None]
        shares = (abs(left[:, :, :-1]) / np.maximum(terms, _TINY)).max(axis=2, initial=0)
        if (found := _solution(left, np.floor(-np.log10(shares.min(axis=0) + _TINY)))) is None:
            return None
        pivots, values = found
        rest, solved = np.delete(self.rows, pivots, axis=2), self.rows[:, :, pivots]
        rows = _without_noise(
            rest + solved @ values, abs(rest[0]) + abs(solved[0]) @ abs(values[0])
        )
        inside = {
            at: known
            for at, known in self.inside.items()
            if not _product(weights[at : at + 1], known[None, equations.columns, None]).any()
        }
        return replace(self, rows=rows, inside=inside)

    def plain_equations(self) -> list[Equation]:
        """The rows that plainly vanish, as in potentials/lmis.py.

        An entry's degree in k is at most the mean of those on the diagonal. What must not be
        negative, but is minus a sum of multipliers, is 0.
        """
        found, signed = [], [row for row in self.table.signed if self.live[row]]
        for slack in self.table.slacks:
            entries = {entry: row for entry, row in slack.rows.items() if self.live[row]}
            degrees: dict[int, int] = {}
            for a, b, monomial in entries:
                if a == b:
                    degrees[a] = max(degrees.get(a, 0), len(monomial))
            in_one_variable = len({slot for entry in entries for slot in entry.monomial}) <= 1
            for (a, b, monomial), row in entries.items():
                if a not in degrees or b not in degrees:
                    found.append(row)
                elif not in_one_variable:
                    continue
                elif 2 * len(monomial) > degrees[a] + degrees[b]:
                    found.append(row)
                elif a == b and len(monomial) in (0, degrees[a]):
                    signed.append(row)
        signs = self.rows[0, signed]
        positive = (signs[np.count_nonzero(signs, axis=1) == 1] > 0).any(axis=0)
        positive[-1] = True
        lowest = self.rows[:, signed].max(axis=0)
        opposed = ((signs == 0) | ((lowest < 0) & positive)).all(axis=1)
        return [{row: ONE} for row in (*found, *compress(signed, opposed))]

    def weights_at(self, at: int) -> Array | None:
        """The rows' values for some weights that meet the conditions at a point, if any do."""
        if at in self.inside:
            return self.inside[at]
        (signs, matrices), point, allowed = self._conditions(at), np.ones(1), _SHORTFALL
        if self.freedom:
            shortfall = np.eye(self.freedom + 2)[self.freedom]
            loose = [np.insert(M, -1, np.eye(len(M)), axis=2) for M in matrices]
            rows = np.vstack([np.insert(signs, -1, 1, axis=1), shortfall])
            if (found := least(shortfall[:-1], rows[:0], rows, loose)) is None:
                return None
            point = np.append(found[:-1], 1)
            allowed = _STALLED if abs(found[-1]) < _SOLVED else _SHORTFALL
        lowest = [*(signs @ point), *(np.linalg.eigvalsh(M @ point)[0] for M in matrices)]
        own = (self.points[at][slot] for slot in self.table.window.parameter_slots)
        size = min(abs(point).max(), max(_LARGE, prod(max(s, 1 / s) for s in own) ** 1.5))
        return self.rows[at] @ point if min(lowest, default=0) > -allowed * size else None

    def smallest(self, at: int, costs: Mapping[int, float]) -> Array | None:
        """The rows' values for weights that make Σ cost·|row| least at a point."""
        (signs, matrices), signed = self._conditions(at, _ROOM), set(self.table.signed)
        others = [row for row in costs if row not in signed and self.live[row]]
        cost = np.array([c * (row in signed) for row, c in costs.items()]) @ self.rows[at, [*costs]]

        def widened(array: Array) -> Array:
            return np.insert(array, [self.freedom] * len(others), 0, axis=-1)

        sizes = np.eye(self.freedom + len(others) + 1)[self.freedom : -1]
        values = widened(self.rows[at, others])
        rows = np.vstack([widened(signs), sizes + values, sizes - values])
        total = np.append(cost[:-1], [costs[row] for row in others])
        found = least(total, rows[:0], rows, list(map(widened, matrices)), _ROOM)
        return None if found is None else self.rows[at] @ np.append(found[: self.freedom], 1)

    def ends(self, at: int, row: int) -> tuple[float, float]:
        """The least and the greatest value that a row can have at a point."""
        (signs, matrices), own, found = self._conditions(at, _LITTLE_ROOM), self.rows[at, row], []
        for side in (1, -1):
            point = least(side * own[:-1] / abs(own[:-1]).max(), signs[:0], signs, matrices)
            bounded = point is not None and abs(value := own @ np.append(point, 1)) < _HUGE
            found.append(float(value) if bounded else -side * np.inf)
        return found[0], found[1]

    def _conditions(self, at: int, room: float = 0) -> tuple[Array, list[Array]]:
        """What has to be ≥ 0, and what semidefinite, each with a diagonal of about 1."""
        sizes = np.maximum(abs(self.rows[at]).max(axis=1), _NOISE * self.sizes[at])
        signed = [row for row in self.table.signed if self.live[row]]
        signs, matrices = self.rows[at, signed] / sizes[signed, None], list[Array]()
        signs[:, -1] += room
        for slack, monomials in zip(self.table.slacks, self.monomials[at], strict=True):
            matrices += self._matrices(slack, monomials, self.rows[at], sizes)
        for matrix in matrices:
            matrix[:, :, -1] += room * np.eye(len(matrix))
        return signs, matrices

    def _matrices(
        self, slack: Slack, monomials: Array, rows: Array, sizes: Array
    ) -> Iterator[Array]:
        live = self.live[list(slack.rows.values())]
        entries, own = list(compress(slack.rows, live)), list(compress(slack.rows.values(), live))
        if not entries:
            return
        used, places = np.unique([entry[:2] for entry in entries], return_inverse=True)
        a, b = places.reshape(-1, 2).T
        sizes = np.where(a == b, sizes[own], 0)
        floor, factors = np.bincount(a, sizes, len(used)), monomials[:, live]
        for each in factors[: 1 if (factors == factors[0]).all() else None]:
            matrix = np.zeros((len(used), len(used), self.freedom + 1))
            np.add.at(matrix, (a, b), each[:, None] * rows[own])
            matrix[b, a] = matrix[a, b]
            diagonal = np.maximum(np.bincount(a, sizes * each, len(used)), floor)
            unit = np.sqrt(np.where(diagonal > 0, diagonal, 1))
            yield matrix / np.outer(unit, unit)[:, :, None]


def _without_noise(sums: Array, terms: Array) -> Array:
    """With 0 at all points where a sum is far below the size of its terms at the first."""
    found: Array = sums * (abs(sums[0]) > _CANCELLED * terms)
    return found


def _product(left: Array, right: Array) -> Array:
    """The matrix product at each point."""
    return _without_noise(left @ right, abs(left[0]) @ abs(right[0]))


def _solution(equations: Array, lost: Array) -> tuple[list[int], Array] | None:
    """The pivots, and each in terms of the other unknowns and 1.

    Of the equations that have `lost` the fewest digits to cancellation, the shortest goes first.
    """
    count, pivots = equations.shape[1], dict[int, int]()
    waiting = np.ones(count, dtype=bool)
    while (waiting := waiting & equations[0].any(axis=1)).any():
        lengths = np.count_nonzero(equations[0, :, :-1], axis=1)
        at = int(min(np.flatnonzero(waiting), key=lambda n: (lost[n], lengths[n])))
        if not lengths[at]:
            return None
        sizes = abs(equations[:, at, :-1])
        pivot = int(np.argmax((sizes / sizes.max(axis=1, keepdims=True)).min(axis=0)))
        equations[:, at] /= equations[:, at, pivot, None].copy()
        pivots[pivot], waiting[at] = at, False
        others = np.flatnonzero((equations[0, :, pivot] != 0) & (np.arange(count) != at))
        change = equations[:, others, pivot, None] * equations[:, None, at]
        equations[:, others] = _without_noise(equations[:, others] - change, abs(change[0]))
    return list(pivots), -np.delete(equations[:, list(pivots.values())], list(pivots), axis=2)


def sampled(table: RowTable, points: Sequence[Values]) -> SampledTable:
    """The table at some values of the parameters' variables."""
    monomials = [[_monomials(slack, point) for slack in table.slacks] for point in points]
    whole = [completed(table.window, point) for point in points]
    each = FloatRows(table.rows, [*table.unknowns, CONSTANT])
    rows = np.array([each.at(point) for point in whole])
    return SampledTable(table, whole, monomials, rows, abs(rows).max(axis=2), {})


def _monomials(slack: Slack, point: Values) -> Array:
    used = {slot for entry in slack.rows for slot in entry.monomial}
    each = (completed(slack.window, {**point, **own}) for own in running_values(slack.window, used))
    values = [[prod(at[slot] for slot in entry.monomial) for entry in slack.rows] for at in each]
    return np.array(values, dtype=float)
