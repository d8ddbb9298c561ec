"""The order in which `prove` looks for an answer. docs/proving.md lists the steps."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

from numpy.linalg import LinAlgError

from pep.errors import InputError
from pep.language.formulas import Node
from pep.language.rules import describe
from pep.language.trees import UNIT
from pep.model.numbers import ONE, ZERO, brief
from pep.proving.budget import Budget
from pep.proving.clocked import exact_in_the_clock, geometric_theorems, is_geometric
from pep.proving.contradictions import refuse_contradiction
from pep.proving.fitting.closed_forms import reciprocal
from pep.proving.fitting.guessing import guess
from pep.proving.horizons.bounds import theorems_with_horizon
from pep.proving.horizons.variants import depends_on_N
from pep.proving.potentials.ansatzes import Ansatz
from pep.proving.potentials.exact.search import exact_theorem
from pep.proving.potentials.linear import WIDTH, asked_factor, best_factor, steps_are_alike
from pep.proving.potentials.restating import as_requested
from pep.proving.potentials.sublinear import ANSATZES, SublinearSearch
from pep.proving.potentials.theorems import Bound, FoundTheorem
from pep.proving.rates import RequestedRate
from pep.proving.refutations import Refutation
from pep.proving.roundings import RoundedMethod, rounding
from pep.proving.runs.cycles import cycles
from pep.proving.runs.dynamics import Dynamics, dynamics
from pep.proving.runs.instances import CheckedRun
from pep.proving.runs.members import Members
from pep.proving.runs.rising import rising_run
from pep.proving.subjects import ProofSubject
from pep.proving.survey import AGREE, Survey
from pep.proving.verifier import NOT_FOLLOWED, Unsupported, cause

ProofVerdict: TypeAlias = Literal["proved", "does-not-converge", "has-a-cycle", "not-found"]

_FIRST_SIZES, _SIZES, _LINEAR_SIZES = (1, 2, 3, 5), (1, 2, 3, 5, 4, 6, 10), (1, 2, 5)
_FEW_SAMPLES = 12
"""With at most so many samples in a short run, the worst case at N = 20 is quick too."""
_FEW = 2
"""The ansatzes for a sweep, for worst cases that do not fall, and before roots are rounded."""
_FOR_A_CONSTANT = 6
"""The ansatzes for a constant bound, which has no use for a higher degree."""
_STEEP = 3.5
"""Worst cases that fall faster than 1/N to this power may fall geometrically."""
_LEVEL = 1e-5
"""Worst cases that fall no faster than 1/N to this power are level, to the solver's accuracy."""
_OWN_SAMPLES, _QUICK_SAMPLES = 28, 14
"""The most samples in one period of a cycle from the method's own start; and in a sweep."""
_FITTED = 24


@dataclass(eq=False)
class Plan:
    """What has been found so far, which stays when the search is stopped.

    If `quick`, as in a sweep, the search is short and no worst case is solved for comparison.
    """

    subject: ProofSubject
    budget: Budget
    request: RequestedRate | None = None
    quick: bool = False
    verdict_only: bool = False
    """Whether the first theorem will do."""
    theorem: FoundTheorem | None = None
    in_N_alone: FoundTheorem | None = None
    """A weaker one, if the bound of `theorem` is in a sequence such as t[N]."""
    instance: CheckedRun | None = None
    exact: bool = False
    refutation: Refutation | None = None
    refuted: bool = False
    """Whether an instance exceeds the bound that was asked for."""
    reason: str = ""
    notes: list[str] = field(default_factory=list)

    @cached_property
    def survey(self) -> Survey:
        """Worst cases of the method with its scales at 1."""
        return Survey(self.subject, self.budget)

    @property
    def verdict(self) -> ProofVerdict:
        """What has been shown so far."""
        if self.theorem:
            return "proved"
        return (self.instance and self.instance.shows) or "not-found"

    @property
    def _open(self) -> bool:
        return self.verdict == "not-found" and not self.refuted

    def run(self) -> None:
        """Search, and then compare."""
        refuse_contradiction(self.subject.method, self.budget)
        rounded = rounding(self.subject.method)
        self._search(short=self.quick or rounded is not None)
        if rounded and self._open:
            self._search_rounded(rounded)
        if self.quick:
            return
        if self.theorem is None:
            self.survey.extend((*_FIRST_SIZES, 10))
        else:
            self._compare(self.theorem.bound)

    def search(self) -> None:
        """Search on the method as it is, with nothing rounded and nothing compared."""
        self._search(short=False)

    def compare_with(self, bound: Bound) -> None:
        """Compare a bound that another search has proved with the worst cases and the members."""
        if bound.factor is not None and (system := self._dynamics(drifting=False)):
            self.instance = Members(system).instance()
        self._compare(bound)

    def _compare(self, bound: Bound) -> None:
        tight = self.instance is not None and self.instance.lower == bound.factor
        self.survey.extend(_LINEAR_SIZES if bound.factor else _FIRST_SIZES, certify=tight)
        self.exact = self.survey.attains(bound.formula, bound.least)

    def _search(self, *, short: bool) -> None:
        try:
            if self.request:
                self._test_request(self.request)
            if self._open:
                self._by_dynamics()
            if self._open:
                self._sublinear(ANSATZES[:_FEW] if short else ANSATZES)
        except (OverflowError, LinAlgError):
            self.reason = "the method's numbers are too far apart for a search in floats"
        except (Unsupported, *NOT_FOLLOWED) as error:
            self.reason = f"the search does not cover this method: {cause(error)}"

    def _search_rounded(self, rounded: RoundedMethod) -> None:
        """A verdict on the rounded method counts only if its neighbours on all sides have it."""
        self.reason, verdicts = "", set[str]()
        fragile = f"the verdict turns on how irrational coefficients are rounded ({rounded.listed})"
        for method in rounded.neighbours:
            other = Plan(ProofSubject(method), self.budget, self.request, self.quick, True)
            with suppress(InputError):  # a constant may have left its class's range
                other._search(short=self.quick)
            verdicts.add(other.verdict)
            if len(verdicts) > 1 or other.refuted:
                self.reason = fragile
                return
            if other.verdict == "not-found":
                self.reason = other.reason and f"{other.reason}, with {rounded.listed}"
                return
        own = Plan(ProofSubject(rounded.method), self.budget, self.request, self.quick)
        try:
            with suppress(InputError):
                own._search(short=self.quick)
        finally:  # what was found stays when the search is stopped
            if own.verdict in verdicts:
                self.subject, self.survey = own.subject, own.survey
                self.theorem, self.instance = own.theorem, own.instance
                self.notes.append(
                    f"irrational coefficients were rounded ({rounded.listed}); this is about the "
                    "rounded method. The verdict is the same with each rounded up or down"
                )
        self.reason = fragile if self.verdict == "not-found" else ""

    def _keep(self, found: FoundTheorem | None) -> None:
        """Only a theorem with the bound that was asked for is ever the answer."""
        if found is None or self.request is None:
            self.theorem = found or self.theorem
        elif restated := as_requested(self.subject, found, self.request):
            known = (restated, self.theorem or restated)
            self.theorem = min(known, key=lambda each: self.subject.at(each.bound.formula, _FITTED))
        else:
            best = found.bound.text()
            self.reason = f"the formula was not shown to follow from the best bound found, {best}"

    def _test_request(self, request: RequestedRate) -> None:
        """Look for a checked instance that exceeds the bound which is asked for."""
        self.survey.extend(_SIZES)
        ratios = {} if request.free else self.survey.ratios(request.bound, request.least)
        for N in (N for N, ratio in ratios.items() if ratio < 1 - AGREE):
            claimed, lower = self.subject.at(request.bound, N), self.survey.lower(N)
            if lower is not None and lower > claimed:
                ends = (x * self.subject.rescale for x in (claimed, lower))
                self.refuted, self.refutation = True, Refutation.of(N, {}, *ends)
                self.reason = f"the bound is false: {self.refutation}"
                return

    # Linear rates, cycles and growth

    def _by_dynamics(self) -> None:
        if (system := self._dynamics(drifting=False)) is not None:
            self._steady(system)
        elif (system := self._dynamics(drifting=True)) is not None:
            self.instance = rising_run(system, self.budget)
            # Constant steps drift if they read the start, as a running sum does.
            if self._open and system.has_constant_steps:
                self._linear()
        elif self.subject.file.has_open_steps and steps_are_alike(self.subject):
            self._linear()

    def _dynamics(self, *, drifting: bool) -> Dynamics | None:
        with suppress(Unsupported, *NOT_FOLLOWED):
            if not (self.subject.sequences.clock.sequence or is_geometric(self.subject)):
                subject = ProofSubject(self.subject.moderate, False, related=False)
                return dynamics(subject, drifting=drifting)
        return None

    def _steady(self, system: Dynamics) -> None:
        """A method whose steps are all alike may have a linear rate, or a cycle."""
        self.budget("linear members of the classes")
        members = Members(system)
        marginal = abs(members.factor - 1) < WIDTH / 10
        self.instance = members.instance(1 - WIDTH / 10 if marginal else 0)
        if self._open and not (self.instance and self.instance.elsewhere):
            if members.factor < 1 - WIDTH / 10 or self._looks_linear():
                self._linear()
            if self.theorem is None:
                self.instance = None
        if self._open:
            most = _QUICK_SAMPLES if self.quick else _OWN_SAMPLES
            for cycle in cycles(system, self.budget, most):
                self.instance = cycle

    def _looks_linear(self) -> bool:
        """The measure may be blind to the slowest mode of the state."""
        self.survey.extend(_SIZES)
        return self.survey.order > _STEEP or bool(self.request and self.request.factor)

    def _linear(self) -> None:
        request, subject = self.request, self.subject
        lower = self.instance.lower if self.instance else ZERO
        if request is None or request.factor is None:
            self._keep(best_factor(subject, self.instance, self.budget))
        elif lower > request.factor:
            self.refuted = True
            self.reason = f"no such bound holds: an instance has the factor {brief(lower)}"
        else:
            constant = None if request.free else subject.value(request.bound) / request.factor
            self._keep(asked_factor(subject, request.factor, constant, self.budget))

    # Sublinear and constant bounds

    def _sublinear(self, ansatzes: Sequence[Ansatz]) -> None:
        survey, request = self.survey, self.request
        far = len(self.subject.short_run.samples) <= _FEW_SAMPLES and not self.quick
        survey.extend(sorted((*_SIZES, 20) if far else _SIZES))
        if survey.unbounded and survey.unbounded[-1] >= (request.least if request else 1):
            self.reason = f"the worst case is unbounded at N = {survey.unbounded[-1]}"
            return
        for name, oracle in self.subject.file.oracles.items():
            if any(kind.has_matrix for kind in oracle.classes) and not describe(oracle).all_rules:
                raise Unsupported(f"a theorem cannot use the matrix inequality of {name}'s class")
        if depends_on_N(self.subject):
            for found in theorems_with_horizon(survey, request, first_only=self.quick):
                self.theorem = found
            return
        if self._in_own_clock(ansatzes):
            return
        if request and request.formula and not self.subject.sequences.clock.sequence:
            self._falling(request, ansatzes)
            return
        elsewhere = self.instance is not None  # a run goes to another solution, so no bound falls
        level = elsewhere or (len(survey.values) > 1 and survey.order < _LEVEL)
        if not elsewhere:
            self._falling(None, ansatzes[:_FEW] if level else ansatzes)
        if level and self.theorem is None:
            constant = RequestedRate(UNIT, free=True, formula=reciprocal([ONE]))
            self._try(constant, ansatzes[:_FOR_A_CONSTANT])

    def _in_own_clock(self, ansatzes: Sequence[Ansatz]) -> bool:
        """Whether that ends the search, as it does if nothing else applies to the clock."""
        clock = self.subject.sequences.clock
        if is_geometric(self.subject):
            factor = self.request and self.request.factor
            for found in geometric_theorems(self.survey, factor, first_only=self.quick):
                self._keep(found)
        elif clock.sequence and not (self.request or self.quick):
            exact = exact_in_the_clock(self.survey)
            if exact is not None:
                try:
                    self._falling(None, ansatzes)
                finally:
                    self.in_N_alone, self.theorem = self.theorem, exact
        return self.theorem is not None or not clock.order

    def _falling(self, aim: RequestedRate | None, ansatzes: Sequence[Ansatz]) -> None:
        """First the worst case itself, by a potential in k and N."""
        if not self.quick and (exact := exact_theorem(self.subject, self._fits, self.budget)):
            self._keep(exact)
            aim = aim or self._of_order_1(exact.bound.formula)
            ansatzes = ANSATZES[:_FEW] if aim else ()
        self._try(aim, ansatzes)

    def _fits(self, bound: Node) -> bool:
        ratios = self.survey.ratios(bound, 1)
        return bool(ratios) and min(ratios.values()) > 1 - AGREE

    def _of_order_1(self, bound: Node) -> RequestedRate | None:
        """A worst case of the order 1/N often has a potential in k alone, which is far shorter."""
        formula = guess([self.subject.value(bound, N) for N in range(1, _FITTED + 1)])
        return RequestedRate(bound, False, 1, formula) if formula and formula.order == 1 else None

    def _try(self, aim: RequestedRate | None, ansatzes: Sequence[Ansatz]) -> None:
        for found in SublinearSearch(self.subject, self.survey, self.budget, aim).theorems(
            ansatzes
        ):
            self._keep(found)
            if self.theorem and self.verdict_only:
                return
