"""The search for an instance above a claim.

Floats compare the claim with the worst case on a grid that has the ends and the corners of its
ranges, at small N, and then at larger N where the claim is losing ground. Only a checked instance
refutes it: the lower end of a certified worst case, or a run on linear members.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from math import inf, isfinite, log
from typing import Any

from flint import fmpq

from pep.analysis.bounds import bound as solve
from pep.analysis.results import Result
from pep.errors import Contradiction, InputError, SolverError
from pep.language.evaluation import Arithmetic
from pep.language.formulas import constant
from pep.language.trees import named
from pep.model.numbers import ONE, brief, exact
from pep.proving.budget import Budget
from pep.proving.claims.claim import Claim, Point
from pep.proving.claims.grids import NEARER, corners, grid, scattered
from pep.proving.claims.planar import LinearRuns, has_linear_runs
from pep.proving.contradictions import refusal
from pep.proving.refutations import Refutation
from pep.proving.verifier import NOT_FOLLOWED

_SMALL, _FOLLOWED, _FURTHER = (0, 1, 2), (5, 10, 20), (40, 80, 160)
"""The N past the first on the whole grid; then N at its worst points, now and in a closer look."""
_PLANAR, _PLANAR_FURTHER = (8, 128), (32, 512)
_WORST_POINTS, _SCATTERED, _CONFIRMED = 3, 24, 2
_ABOVE = 1e-7
"""A worst case in floats that is within this share of the claim may be equal to it."""
_ROUNDING = fmpq(1, 10**9)
"""The share by which an instance must pass the claim if either has rounded numbers."""
_FIRST_LOOK = 0.25
"""The share of the time that may pass before a proof is looked for."""
_RADII = (fmpq(1, 100), fmpq(100))


@dataclass(eq=False)
class WorstCases:
    """Those that were solved so far, which serve for every bound on one method."""

    _known: dict[tuple[Any, ...], Result | None] = field(default_factory=dict)

    def at(
        self, claim: Claim, point: Point, N: int, budget: Budget, *, certify: bool = False
    ) -> Result | None:
        """None where the solver has no answer."""
        if (key := (*point.items(), N, certify)) not in self._known:
            budget(f"the worst case at N = {N}")
            found = None
            try:
                method = claim.at(point)
                found = solve(method, N, certify=certify, progress=lambda _: budget.watch())
            except Contradiction:
                _refuse_contradiction(claim, point, N)
            except (SolverError, InputError):
                pass
            self._known[key] = found
        return self._known[key]


def _refuse_contradiction(claim: Claim, point: Point, N: int) -> None:
    """Steps that no run can take make any bound true. A radius that is too small is no fault."""
    if claim.file.has_open_steps and point.keys() <= claim.file.parameters.keys():
        values = "".join(f", {name} = {brief(value)}" for name, value in point.items())
        raise refusal(claim.file.source, N, values) from None


@dataclass(eq=False)
class Refuter:
    """`shares` has the worst case over the claim, by N and by the point's place in `points`."""

    claim: Claim
    budget: Budget
    cases: WorstCases = field(default_factory=WorstCases)
    shares: dict[tuple[int, int], float] = field(default_factory=dict)

    @cached_property
    def points(self) -> list[Point]:
        """A claim is for every R, and that matters where R is no scale."""
        claim, points = self.claim, grid(self.claim)
        fixed = "R" in claim.file.parameters
        if fixed or (claim.subject.homogeneous and not claim.right_side[1]):
            return points
        return [*points, *(point | {"R": radius} for radius in _RADII for point in points)]

    def quickly(self) -> Refutation | None:
        """What is worth trying before a search for a proof, within a share of the time."""
        whole, found = self.budget, None
        try:  # on a copy, since to stop here is not to cut the search short
            with replace(whole).part(_FIRST_LOOK, "a first look") as self.budget:
                found = self._first_look()
        finally:
            self.budget = whole
        return found

    def _first_look(self) -> Refutation | None:
        least, places = self.claim.right_side[2], range(len(self.points))
        for N in (least + later for later in _SMALL):
            if found := self._among(places, N):
                return found
        if self._is_relaxed:
            return None
        return self._ties() or self._planar(_PLANAR) or self._followed(_FOLLOWED)

    @property
    def _is_relaxed(self) -> bool:
        """Whether nothing can refute the claim: no worst case is real, and no member has a run."""
        found = self.cases.at(self.claim, self.points[0], self.claim.right_side[2], self.budget)
        inexact = found is not None and not found._question.interpolates
        return inexact and self.claim.file.has_open_steps

    def closely(self) -> Refutation | None:
        """Nearer to the open ends, at more points, and at larger N."""
        found = self._first_look()  # which may have been cut short
        if found or self._is_relaxed:
            return found
        claim, known, least = self.claim, len(self.points), self.claim.right_side[2]
        if claim.axes:
            more = [*corners(claim, claim.axes, NEARER), *islice(scattered(claim.axes), _SCATTERED)]
            self.points.extend(map(claim.point, more))
        for N in (least + later for later in _SMALL):
            if found := self._among(range(known, len(self.points)), N):
                return found
        return self._planar(_PLANAR_FURTHER) or self._followed((*_FOLLOWED, *_FURTHER))

    def _ties(self) -> Refutation | None:
        """Where floats cannot tell the worst case from the claim, at the simplest points."""
        ties = (key for key in sorted(self.shares) if abs(self.shares[key] - 1) < _ABOVE)
        checked = (self._checked(place, N) for N, place in islice(ties, _CONFIRMED))
        return next(filter(None, checked), None)

    def _among(self, places: Iterable[int], N: int) -> Refutation | None:
        for place in places:
            if self._share(place, N) > 1 + _ABOVE and (found := self._checked(place, N)):
                return found
        return None

    def _followed(self, sizes: Iterable[int]) -> Refutation | None:
        """Larger N, at the points where the worst case would pass the claim if it kept its pace."""
        last = self.claim.right_side[2] + _SMALL[-1]
        before, places = last - 1, [place for N, place in self.shares if last == N]
        for N in (N for N in sizes if last < N):
            paces = {place: self._pace(place, before, last) for place in places}
            places = sorted((p for p in paces if paces[p] > 1 + _ABOVE), key=lambda p: -paces[p])
            places = places[: _WORST_POINTS if _FOLLOWED[-1] > N else 1]
            if found := self._among(places, N):
                return found
            before, last = last, N
        return None

    def _pace(self, place: int, before: int, last: int) -> float:
        """The share at the largest N that is tried, if it is a power of N."""
        early, late = self._share(place, before), self._share(place, last)
        if not 0 < early < late < inf:
            return 0.0
        return float(late * (late / early) ** (log(_FURTHER[-1] / last) / log(last / before)))

    def _share(self, place: int, N: int) -> float:
        if (N, place) not in self.shares:
            found = self.cases.at(self.claim, self.points[place], N, self.budget)
            # Floats cannot tell a worst case from anything that is within their error.
            value = 0.0 if found is None else float(found) - (found.error or 0)
            self.shares[N, place] = self._over_claim(value, place, N)
        return self.shares[N, place]

    def _over_claim(self, value: float, place: int, N: int) -> float:
        try:
            claimed = self.claim.claimed(self.points[place], N)
            if claimed <= 0 or not isfinite(value):
                return inf if value > float(min(claimed, 0)) else 0.0
            return float(exact(value) / claimed)
        except ArithmeticError:  # a power is past the limit on a number's length
            return 0.0

    def _checked(self, place: int, N: int) -> Refutation | None:
        point, arithmetic = self.points[place], Arithmetic()
        claimed = self.claim.claimed(point, N, arithmetic)
        found = self.cases.at(self.claim, point, N, self.budget, certify=True)
        rounded = found is None or found._question.rounded
        is_real = found is not None and found._question.interpolates
        if found is not None and found.status == "unbounded" and is_real and not rounded:
            return Refutation.of(N, point, claimed, None)
        unsure = rounded or found is None or found.lower is None
        if unsure and (member := self._on_members(place, N)):
            return member
        if found is None or not is_real:
            return None
        margin = abs(claimed) * _ROUNDING if rounded or arithmetic.rounded else 0
        if found.lower is None or exact(found.lower) <= claimed + margin:
            return None
        return Refutation.of(N, point, claimed, exact(found.lower), rounded=rounded)

    # Linear members

    @cached_property
    def _runs(self) -> dict[int, LinearRuns | None]:
        return {}

    def _runs_at(self, place: int) -> LinearRuns | None:
        if place not in self._runs:
            self._runs[place], file = None, self.claim.at(self.points[place])._file
            with suppress(*NOT_FOLLOWED):
                self._runs[place] = LinearRuns(file) if has_linear_runs(file) else None
        return self._runs[place]

    def _planar(self, sizes: Iterable[int]) -> Refutation | None:
        for N in (N for N in sizes if self.claim.right_side[2] <= N):
            self.budget(f"linear members at N = {N}")
            for place in range(len(self.points)):
                self.budget.watch()
                if found := self._on_members(place, N, zooms=0):
                    return found
        return None

    def _on_members(self, place: int, N: int, zooms: int = 6) -> Refutation | None:
        claim, point = self.claim, self.points[place]
        if (runs := self._runs_at(place)) is None:
            return None
        has_radius = "R" in runs.file.parameters
        radius = Claim(runs.file).value(named("R"), {}) if has_radius else ONE
        try:
            ratio, slopes = runs.worst(N, zooms)
        except (ArithmeticError, InputError):  # a number or the run is past a limit
            return None
        if self._over_claim(ratio * float(radius) ** 2, place, N) <= 1 + _ABOVE:
            return None
        bound, plus, _ = claim.right_side
        right_side = bound * constant(radius**2) + (plus or 0)
        if (found := runs.beyond(N, slopes, radius, right_side)) is None:
            return None
        return Refutation.of(N, point, claim.claimed(point, N), found[0], members=found[1])
