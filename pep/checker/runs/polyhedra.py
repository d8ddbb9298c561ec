"""Convex functions that are given by finitely many planes or corners, and their exact answers.

An answer is looked for among the simple ones, and counts only once it meets the condition of
optimality against every plane or corner. Vectors are columns.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat

from pep.algebra.ratios import Undecided
from pep.model.numbers import ZERO, Number

Column: TypeAlias = Any
MAX_TRIALS = 200_000


@dataclass(frozen=True)
class Answer:
    """The function has the value f and the subgradient g at x."""

    x: Column
    g: Column
    f: Number


def dot(u: Column, v: Column) -> Number:
    """⟨u, v⟩."""
    return (u.transpose() * v)[0, 0]


def _extreme(pick: Callable[[list[Any]], Any], column: Column) -> Number:
    """The least or greatest entry. Whole numbers compare much sooner than fractions."""
    tops, bottom = column.numer_denom()
    return fmpq(pick(tops.entries()), bottom)


class Member:
    """Each of `rows` is a number and then a vector."""

    def __init__(self, rows: Sequence[Sequence[Number]]) -> None:
        self.numbers = [row[0] for row in rows]
        self.vectors = [fmpq_mat(len(row) - 1, 1, list(row[1:])) for row in rows]
        self._heights = fmpq_mat(len(rows), 1, self.numbers)
        self._matrix = fmpq_mat([list(row[1:]) for row in rows])
        self._last: Hashable = None
        self._followed: dict[Hashable, Any] = {}
        self._trials = 0

    def answer(self, query: Column, step: Number) -> Answer:
        """The answer with x + step·g = query. What followed the last one before is tried first."""
        expected = [self._followed[self._last]] if self._last in self._followed else []
        for choices in (expected, self._choices(step)):
            for choice in choices:
                self._trials += 1
                if self._trials > MAX_TRIALS:
                    raise Undecided(f"it tries over {MAX_TRIALS} answers, a limit of the checker")
                if (found := self._tried(choice, query, step)) is not None:
                    self._followed[self._last] = self._last = choice
                    return found
        raise Undecided("an answer lies on no single plane, corner or edge, a limit of the checker")

    def _choices(self, step: Number) -> Iterator[Any]:
        raise NotImplementedError

    def _tried(self, choice: Any, query: Column, step: Number) -> Answer | None:
        raise NotImplementedError


class Planes(Member):
    """f(x) = min over p of L‖x − p‖²/2 + max over j of (c_j + ⟨g_j, p⟩): convex and L-smooth."""

    def __init__(self, rows: Sequence[Sequence[Number]], L: Number) -> None:
        super().__init__(rows)
        self.L = L

    def _choices(self, step: Number) -> Iterator[int]:
        return iter(range(len(self.vectors)))

    def _tried(self, choice: int, query: Column, step: Number) -> Answer | None:
        g = self.vectors[choice]
        x = query - g * step
        heights = self._heights + self._matrix * (x - g / self.L)
        if heights[choice, 0] < _extreme(max, heights):
            return None
        return Answer(x, g, heights[choice, 0] + dot(g, g) / (2 * self.L))


class Corners(Member):
    """The greatest convex function that is at most v_j at each y_j. It is +∞ off their hull.

    With no step, the only subgradient that is tried is 0, and only `value` knows other points.
    """

    def __init__(self, rows: Sequence[Sequence[Number]]) -> None:
        super().__init__(rows)
        self._touched: set[int] = set()

    def value(self, x: Column) -> Number:
        """The value at a corner at which a subgradient has been found."""
        for corner in self._touched:
            if self.vectors[corner] == x:
                return self.numbers[corner]
        return self.answer(x, ZERO).f

    def _choices(self, step: Number) -> Iterator[tuple[int, int]]:
        yield from ((a, a) for a in range(len(self.vectors)))
        yield from combinations(range(len(self.vectors)), 2)

    def _tried(self, choice: tuple[int, int], query: Column, step: Number) -> Answer | None:
        a, b = choice
        x, f = self.vectors[a], self.numbers[a]
        edge, rise = self.vectors[b] - x, self.numbers[b] - f
        if a != b and (length := dot(edge, edge)):
            share = (dot(query - x, edge) - step * rise) / length
            if not 0 < share < 1:
                return None
            x, f = x + edge * share, f + rise * share
        if not step and query != x:
            return None
        g = (query - x) / (step or 1)
        if _extreme(min, self._heights - self._matrix * g) < f - dot(g, x):
            return None
        self._touched |= {a} if a == b else set()
        return Answer(x, g, f)
