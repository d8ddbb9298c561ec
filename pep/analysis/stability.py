"""The rule for rounded models: an exact result stands only if it survives a change of that size.

A certificate is about the model that was solved. Where that is a rounding of the user's, it can
differ from it in kind: rounding can make a face that leaves only the value 0, or a ray along which
a tight potential rises. Either needs a program with no interior on one side. So:

1. The model is solved as it is. That answer stands if it needed no reduction, or if it is what an
   accurate solve in floats saw, since such a solve is exact for data as near as a rounding.
2. Otherwise the model is solved with a margin, which gives it an interior. The first answer stands
   if this one agrees with it, up to what the margin explains.
3. If not, the answer is the one with the margin; or, where that is not proved, the one in floats.

An exact model is solved once. If floats saw another value, a note says so.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pep.analysis.posing import Margin, about_model, with_margin
from pep.analysis.results import Question
from pep.bracket.bounds import Bounds
from pep.bracket.plan import MENDS, Attempt, begin, search
from pep.bracket.state import Goal, State
from pep.conic.tolerances import (
    LOOSER,
    LOWER,
    LOWER_TO_PROVE,
    MARGIN_SHARE,
    NEGLIGIBLE,
    REACH,
    ROUGH,
    TRUSTED,
)
from pep.errors import InputError, SolverError
from pep.model.numbers import Number, exact

_CHEAP_WIDE_COST = 1e6  # a solve in wide floats then takes about a second
_DEGENERATE = (
    "the model is degenerate, as with a tight bound or a redundant condition, and an exact answer "
    "can then turn on how its numbers were rounded"
)
_STABLE = "Here it does, so this is the value in floats. Exact coefficients may prove it"
_UNTESTED = (
    "this holds for the model's numbers as they are rounded. It could not be tested against a "
    "change of that size, so give exact coefficients to be sure of it"
)
_UNPROVED = (
    "the model's numbers are rounded, and no narrow bracket was found that survives a change of "
    "that size. Exact coefficients may give one"
)


class Finding(NamedTuple):
    """The evidence that answers a question. `doubt` is what a margin adds to the value's error."""

    question: Question
    state: State
    notes: tuple[str, ...] = ()
    doubt: float = 0.0


class Reading(NamedTuple):
    """A value in floats, and how far from it an exact answer to the same question can lie."""

    value: float
    reach: float

    def reaches(self, bound: Number) -> bool:
        """Whether there is this bound, and it is near the value."""
        return bound is not None and bool(abs(bound - exact(self.value)) <= exact(self.reach))

    def excludes(self, state: State) -> bool:
        """Whether some evidence puts the worst case out of reach."""
        bounds, low, high = state.bounds, self.value - self.reach, self.value + self.reach
        if bounds.claim is not None:
            return True
        if bounds.lower is not None and bounds.lower > exact(high):
            return True
        if bounds.upper is not None and bounds.upper < exact(low):
            return True
        other = reading(state)
        return other is not None and abs(other.value - self.value) > self.reach + other.reach


def reading(state: State) -> Reading | None:
    """The estimate, if it is accurate."""
    if (solution := state.estimate) is None:
        return None
    best = solution.best
    if best.relative_error <= TRUSTED:
        return Reading(best.value, REACH * best.error + TRUSTED * abs(best.value))
    if solution.looks_zero:
        return Reading(0.0, REACH * best.error + NEGLIGIBLE * solution.unit)
    return None


@dataclass
class SolverRun:
    """The plan of attempts on one question."""

    question: Question
    state: State
    agreed: State
    """The last state that agreed with `seen`."""
    seen: Reading | None = None
    """The value in floats before any reduction, if that was accurate."""
    inside: tuple[bool, bool] = (False, False)
    """Whether that solve became strictly feasible, on the primal and on the dual side."""
    mended: bool = False

    def advance(self, attempt: Attempt, state: State) -> None:
        """Take note of an attempt, and of the state after it."""
        self.state, self.mended = state, self.mended or attempt.name in MENDS
        if not self.mended:
            self.seen = reading(state)
            self.inside = (
                (False, False) if state.solved is None else state.solved.solution.interiors
            )
        if not self.contradicted:
            self.agreed = state

    @property
    def contradicted(self) -> bool:
        """Whether the evidence is far from an accurate solve of the same program in floats."""
        return self.seen is not None and self.seen.excludes(self.state)

    @property
    def finished(self) -> bool:
        """Whether there is an answer of the kind that was asked for."""
        return self.state.done or self.state.bounds.within(TRUSTED)

    @property
    def bounded(self) -> bool:
        """Whether there is an accurate value with an upper bound."""
        return reading(self.state) is not None and self.state.bounds.upper is not None

    @property
    def near(self) -> Bounds:
        """The proved bounds that are within reach of the value in floats."""
        bounds = self.agreed.bounds
        if self.seen is None or not self.seen.reaches(bounds.upper):
            bounds = replace(bounds, upper=None, proof=None, claim=None)
        if self.seen is None or not self.seen.reaches(bounds.lower):
            bounds = replace(bounds, lower=None, instance=None)
        return bounds

    def finding(self, *notes: str) -> Finding:
        """All the evidence."""
        return Finding(self.question, self.state, notes)

    def in_floats(self) -> Finding:
        """The value in floats, with the bounds that are near it, and why there are no others."""
        note = f"{_DEGENERATE}. {_STABLE}" if self.contradicted else _UNPROVED
        return Finding(self.question, replace(self.agreed, bounds=self.near), (note,))


@dataclass(frozen=True)
class MovedModel:
    """A run with a margin. `effect` is how much of its value is due to that, to first order."""

    margin: Margin
    run: SolverRun
    seen: Reading | None = None
    """Its value, with a reach that takes in the effect."""
    effect: float = 0.0

    @staticmethod
    def of(margin: Margin, run: SolverRun) -> MovedModel:
        """Read the run as it stands."""
        state, seen = run.state, reading(run.state)
        if seen is not None and seen.excludes(state) and state.solved is not None:
            # A later solve was right, though an earlier one seemed more accurate.
            state = replace(state, estimate=None).after(state.solved, estimates=True)
            seen = reading(state)
        if seen is None or state.estimate is None:
            return MovedModel(margin, run)
        effect = margin.effect(state.estimate.best.multipliers, state.shown)
        return MovedModel(margin, run, Reading(seen.value, seen.reach + REACH * effect), effect)

    @property
    def accurate(self) -> bool:
        """Whether the margin leaves the value its digits."""
        return self.seen is not None and self.effect <= TRUSTED * abs(self.seen.value)

    @property
    def sharp(self) -> bool:
        """Whether the value is accurate and has a proof."""
        bounds = self.run.state.bounds
        return bounds.exact or (self.accurate and bounds.upper is not None)

    def finding(self) -> Finding:
        """Its evidence, with a note that states the margin."""
        note = f"{_DEGENERATE}. This is about the model repaired with a margin: {self.margin.words}"
        doubt = 2 * self.effect  # a value mostly moves as the margin itself, or as its square root
        if self.seen is not None and self.seen.value and not self.accurate:
            note += f". That may have moved the value by {doubt:.0e}"
        return Finding(self.run.question, self.run.state, (note,), doubt)


@dataclass
class Inquiry:
    """Answers one question. What it has tried stays here, for a caller that is interrupted."""

    question: Question
    goal: Goal
    sparse: bool = False
    low_dimension: bool = False
    attempts: list[Attempt] = field(default_factory=list)
    first: SolverRun | None = None

    def finding(self) -> Finding:
        """The evidence for the user's model."""
        if not self.question.rounded:
            return self._as_exact()
        # Wide floats would see the rounding, and take long to find what only it has made.
        quick = replace(self.goal, wide_cost=0) if self.question.model else self.goal
        given = self._run(self.question, quick, lambda run: run.contradicted)
        seen_in_floats = given.seen is not None and not given.contradicted
        if given.finished and (seen_in_floats or not given.mended):
            return given.finding()
        if self.question.model is not None and self.question.model()[2]:
            self.question = about_model(self.question)  # a method's is repaired only when in need
            return self.finding()
        return self._against_margin(given)

    def so_far(self) -> Finding | None:
        """What can be said after an interruption, if there is an accurate estimate."""
        run = self.first
        if run is None or run.state.error > TRUSTED:
            return None
        if self.question.rounded and run.contradicted:
            return run.in_floats()
        return run.finding()

    def _run(
        self, question: Question, goal: Goal, until: Callable[[SolverRun], bool] = lambda _: False
    ) -> SolverRun:
        state = begin(question.system, goal, question.lengths)
        run = SolverRun(question, state, state)
        self.first = self.first or run
        wishes = {"sparse": self.sparse, "low_dimension": self.low_dimension}
        prefix = "" if question is self.question else "margin: "
        for attempt, state in search(run.state, **wishes):
            self.attempts.append(replace(attempt, name=prefix + attempt.name))
            run.advance(attempt, state)
            if until(run):
                break
        return run

    def _as_exact(self) -> Finding:
        run = self._run(self.question, self.goal)
        return run.finding(_unlike_floats(run)) if run.contradicted else run.finding()

    def _against_margin(self, given: SolverRun) -> Finding:
        """Steps 2 and 3 of the rule."""
        moved = self._with_margin(given, LOWER)
        if moved is not None and (claim := moved.run.state.bounds.claim) is not None:
            return given.finding() if claim == given.state.bounds.claim else moved.finding()
        if moved is None or moved.seen is None:
            return self._without_margin(given)
        size = abs(moved.seen.value)
        if moved.effect > ROUGH * max(size, moved.margin.unit):  # the margin decides the value
            if moved.run.contradicted:  # by a term that is too small for floats, but no rounding
                return self._as_exact()
            if ROUGH * size > moved.margin.unit:
                return self._without_limit(given, moved.seen)
            return self._without_margin(given)
        drowned = moved.effect > MARGIN_SHARE * size
        if drowned and not given.bounded:
            given = self._in_full(given)
        stands = given.finished or (drowned and given.bounded)
        if stands and not moved.seen.excludes(given.state):
            return given.finding()
        return self._stable_value(given, moved)

    def _stable_value(self, given: SolverRun, moved: MovedModel) -> Finding:
        """The value with a margin if that is proved and accurate, and else the best in floats."""
        assert moved.seen is not None
        if moved.sharp:
            return moved.finding()
        if self.goal.certify and moved.accurate and moved.margin.weights.any():
            wider = self._with_margin(given, LOWER_TO_PROVE)
            if wider is not None and wider.sharp and not moved.seen.excludes(wider.run.state):
                return wider.finding()
        if given.seen is not None and not moved.seen.excludes(given.agreed):
            return given.in_floats()
        return moved.finding()

    def _with_margin(self, given: SolverRun, lower: float) -> MovedModel | None:
        """A run with a margin on each side that showed no interior, if there can be one."""
        if self.question.model is None:
            return None
        (primal, dual), near = given.inside, given.near
        # A path can meet equations in floats that are dependent, and have no exact solution.
        primal = near.lower is not None or (primal and not self.question.system.equalities.any())
        # A proof in stages need not hold for looser constraints.
        dual = dual or (near.proof is not None and not near.proof.reductions)

        def confirms(run: SolverRun) -> bool:
            seen = MovedModel.of(margin, run).seen if given.finished else None
            return seen is not None and not seen.excludes(given.state)

        try:
            margin = with_margin(self.question, 0 if primal else LOOSER, 0 if dual else lower)
            if not margin.words:
                return None
            goal = replace(self.goal, wide_cost=_CHEAP_WIDE_COST)
            return MovedModel.of(margin, self._run(margin.question, goal, confirms))
        except InputError:  # past a limit of size
            return None

    def _without_margin(self, given: SolverRun) -> Finding:
        """Where a margin tells nothing, the solve in floats is all that there is to go by."""
        given = self._in_full(given)
        if given.seen is None:
            return given.finding(_UNTESTED) if given.mended else given.finding()
        return given.finding() if given.finished and not given.contradicted else given.in_floats()

    def _without_limit(self, given: SolverRun, seen: Reading) -> Finding:
        """Only the margin holds the value back, so a finite one is no answer."""
        given = self._in_full(given)
        if given.state.bounds.claim == "unbounded":
            return given.finding()
        raise SolverError(
            f"the worst case is probably infinite: it is {seen.value:.0e} with a margin for the "
            "rounding of the model's numbers, and grows as that falls. Give exact coefficients."
        )

    def _in_full(self, given: SolverRun) -> SolverRun:
        """The run again with wide floats, if it did without them and then has no value."""
        if given.finished or given.state.goal.wide_cost or (given.seen and given.seen.value):
            return given
        return self._run(self.question, self.goal, lambda run: run.contradicted)


def _unlike_floats(run: SolverRun) -> str:
    assert run.seen is not None
    return (
        f"a solve in floats sees {run.seen.value:.7g}, so the exact answer turns on digits that "
        "floats do not hold. If a coefficient stands for an irrational number, give it as a "
        "float or a formula, and not as a fraction or a decimal"
    )
