"""A run on linear members of the classes, whose measure falls no faster than some factor^N."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from pep.algebra.elimination import dependence
from pep.algebra.ratios import ONE, Ratio, Undecided, number
from pep.algebra.signs import NONPOSITIVE, POSITIVE
from pep.checker.fields import Field
from pep.checker.runs.drifting import MAX_STATE, check_rising
from pep.checker.runs.members import LinearMember
from pep.checker.runs.steady import Steady, steady
from pep.derive.regions import Refuted
from pep.derive.windows import Vector
from pep.language.definitions import MethodFile


class Recurrent(LinearMember):
    """A run whose steps are all alike, so that its states obey a linear recurrence."""

    _mixed: Vector | None = None

    def item(self, name: str, j: Ratio) -> Any:
        if (weights := self._mixed) is None:
            return super().item(name, j)
        self._mixed = None
        parts = [(c, self.item(name, j + number(later))) for later, c in weights.items()]
        self._mixed = weights
        return self.combine(*parts)

    def mixed_measure(self, N: int, weights: Vector) -> Ratio:
        """The measure on a combination of the run's own shifts, which is a run too."""
        self._mixed = weights
        try:
            return self.scalar(self.method.measure, N)
        finally:
            self._mixed = None

    def modes(self, steps: Steady) -> list[Ratio]:
        """The monic polynomial whose roots z are those for which the measure has a term in |z|^2N.

        The states obey a linear recurrence. Its part that the measure cannot see is left out.
        """
        recurrence = dependence(self.scalars, self._states(steps))
        size, N = len(recurrence) - 1, steps.first + steps.lag
        try:
            form = self.nonnegative(lambda weights: self.mixed_measure(N, weights), size, "")
        except Refuted:  # it may still grow, at every other N
            raise Undecided("the measure can be negative, a limit of the checker") from None
        seen = [self.combine((ONE, row)) for row in form]
        while len(seen) < 2 * size:
            earlier = zip(recurrence[:-1], seen[-size:], strict=True)
            seen.append(self.combine(*((-c, vector) for c, vector in earlier)))
        shifts = (
            {(later, a): c for later in range(size) for a, c in seen[at + later].items()}
            for at in range(size + 1)
        )
        return dependence(self.scalars, shifts)

    def _states(self, steps: Steady) -> Iterator[dict[Any, Ratio]]:
        for j in count(steps.first):
            if j > steps.first + MAX_STATE:
                raise Undecided(
                    f"the state has over {MAX_STATE} dimensions, a limit of the checker"
                )
            yield {
                (name, later, axis): c
                for later in range(steps.memory)
                for name in steps.lines
                for axis, c in self._as_terms(self.item(name, number(j + later))).items()
            }

    def stays_above(self, steps: Steady, factor: Ratio) -> bool:
        """Whether the measure's constant term is enough, beside a part that is never negative."""
        constant, signs = self.mixed_measure(steps.first + steps.lag, {}), self.region.signs
        enough = signs(constant) == POSITIVE and signs(factor - ONE) <= NONPOSITIVE
        return enough and bool(self.modes(steps))

    def need_root_beyond(self, polynomial: list[Ratio], factor: Ratio) -> None:
        """Some root has |z|² ≥ factor, since Schur and Cohn's test of the opposite fails."""
        simplified = self.region.simplified
        while degree := len(polynomial) - 1:
            powers = [simplified(factor**n) for n in range(degree + 1)]
            low = polynomial[0]
            lead = simplified(powers[-1] - low * low)
            if self.region.signs(lead) <= NONPOSITIVE:
                return
            self.region.need(lead, POSITIVE, "the test of the roots cannot go on")
            share = self.scalars.inverse(lead)
            polynomial = [
                simplified(
                    share * (powers[-1] * polynomial[n] - low * powers[-1 - n] * polynomial[-1 - n])
                )
                for n in range(1, degree + 1)
            ]
        raise Refuted("on this run the measure falls faster than that")


def check_growth(method: MethodFile, claim: Field) -> None:
    """The run is the method's own, from its first step."""
    claim.only("factor", "start", "members", "potential")
    drifting = claim.get("potential") is not None
    run, steps = Recurrent(method, claim), steady(method, drifting=drifting)
    run.need(factor := run.entry(claim["factor"]), POSITIVE, "the factor is not positive")
    run.need_hypotheses()
    if drifting:
        check_rising(run, claim)
    elif not run.stays_above(steps, factor):
        run.need_root_beyond(run.modes(steps), factor)
