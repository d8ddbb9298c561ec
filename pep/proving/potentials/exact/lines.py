"""Runs on the real line in which each oracle always gives one answer, in closed form.

The worst case of many methods is such a run: one function has a constant slope, and the others are
flat. The solution is at 0.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from flint import fmpq_poly

from pep.language import trees
from pep.language.formulas import Node
from pep.language.products import summed
from pep.language.rules import describe
from pep.language.unrolling import Taken, Terms, Unrolling
from pep.model.numbers import ONE, ZERO, Number
from pep.proving.fitting.guessing import rational_through
from pep.proving.subjects import ProofSubject
from pep.proving.verifier import Unsupported

_STEPS = 26
_SKIPPED = 2
"""The first items of a sequence need not follow its formula."""
_MOST_DEGREE = 10
_FITTED = (*range(14, 32), 48, 64)
"""The last two are far past the others, and only confirm the formula."""


@dataclass(frozen=True)
class LineRun:
    """Formulas in k for each sequence of vectors, per unit of the start and of one slope."""

    oracle: str
    start: Mapping[str, Node]
    slope: Mapping[str, Node]


@dataclass(frozen=True, eq=False)
class LineRuns:
    """The runs of one method."""

    subject: ProofSubject
    run: Unrolling

    def sloped(self) -> Iterator[LineRun]:
        """The run for each function that may have the slope."""
        start = self._formulas(ONE, {})
        for name in self.subject.file.oracles:
            yield LineRun(name, start, self._formulas(ZERO, {name: ONE}))

    def resting(self) -> Mapping[str, Node]:
        """Where each sequence stays if two functions have the slopes 1 and −1 at the solution."""
        slopes = dict(zip(self.subject.file.oracles, (ONE, -ONE), strict=True))
        first = next(sample for sample in self.run.samples if sample.during != "solution")
        if not (pull := self._value(first.x, ONE, {})):
            raise Unsupported("its first sample does not depend on the start")
        start = -self._value(first.x, ZERO, slopes) / pull
        if any(self._value(sample.x, start, slopes) for sample in self.run.samples):
            raise Unsupported("it does not rest at a solution")
        return self._formulas(start, slopes)

    def influence(self, oracle: str) -> Node:
        """How far an oracle's first k answers together move the measured point, in k and N.

        It is fitted as a polynomial in k at each of several N, and then each coefficient in N.
        """
        fitted = {N: self._influence(oracle, N) for N in _FITTED}
        terms = []
        for power in range(max(map(len, fitted.values()))):
            formula = rational_through({N: polynomial[power] for N, polynomial in fitted.items()})
            if formula is None:
                raise Unsupported("the measured point is no rational function of N on a line")
            terms.append((formula.tree, trees.K**power))
        return summed(terms)

    def _influence(self, oracle: str, N: int) -> Any:
        run = self._runs[N]
        values = run.measure.values.items()
        x, weight = next((s.x, c) for s, c in values if isinstance(s, Taken) and c > 0)
        answers = [
            at
            for at, s in enumerate(run.basis)
            if isinstance(s, Taken) and s.oracle == oracle and s.during != "solution"
        ]
        if len(answers) < N:
            raise Unsupported(f"it does not ask {oracle} at a new point in each step")
        sums = list(accumulate(-weight * x.get(at, ZERO) for at in answers[:N]))[_SKIPPED - 1 :]
        total, falling = fmpq_poly(), fmpq_poly(1)
        for order in range(_MOST_DEGREE + 1):  # Newton's series
            total += falling * sums[0]
            falling *= fmpq_poly([-_SKIPPED - order, 1]) / (order + 1)
            sums = [b - a for a, b in pairwise(sums)]
        if any(sums):
            raise Unsupported("the weights of its answers are no polynomial in k")
        return total

    @cached_property
    def _runs(self) -> dict[int, Unrolling]:
        return {N: Unrolling(self.subject.file, N) for N in _FITTED}

    def _value(self, x: Terms, start: Number, slopes: Mapping[str, Number]) -> Number:
        total, stars = ZERO, {at for star in self.run.stars.values() for at in star}
        for at, weight in x.items():
            if isinstance(origin := self.run.basis[at], Taken):
                total += weight * slopes.get(origin.oracle, ZERO)
            elif at not in stars:
                total += weight * start
        return total

    def _formulas(self, start: Number, slopes: Mapping[str, Number]) -> dict[str, Node]:
        values: dict[str, dict[int, Number]] = {}
        for (name, k), item in self.run.items.items():
            if self.subject.file.sequences[name].kind == "vector" and k >= _SKIPPED:
                values.setdefault(name, {})[k] = self._value(item, start, slopes)
        found = {}
        for name, items in values.items():
            formula = rational_through(items, "k") if len(items) > _STEPS // 2 else None
            if formula is None:
                raise Unsupported(f"{name}[k] is no rational function of k on a line")
            found[name] = formula.tree
        return found


def line_runs(subject: ProofSubject) -> LineRuns:
    """Raises Unsupported unless the method minimises one function or a sum of two."""
    file = subject.file
    for oracle in file.oracles.values():
        known = describe(oracle)
        if oracle.sort != "function" or known.value is not None or len(known.rules) != 1:
            raise Unsupported("its classes are not each one inequality on values")
    if len(file.oracles) > 2:
        raise Unsupported("it has more than two functions")
    if subject.apart or not subject.homogeneous or file.require or len(file.scope.starred) != 1:
        raise Unsupported("it has conditions, constants, or steps that depend on N")
    run = Unrolling(file, _STEPS)
    if run.arithmetic.rounded or run.minima or len(run.points) != 2 or subject.averages.cited:
        raise Unsupported("it has roots, a least iterate, an average, or several starts")
    if not any(c > 0 for c in run.measure.values.values()) or run.measure.products:
        raise Unsupported("its measure is no value")
    if {sample.oracle for sample in run.samples if sample.during == "solution"} != {*file.oracles}:
        raise Unsupported("its solution is not one of all its functions")
    return LineRuns(subject, run)
