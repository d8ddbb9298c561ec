"""Rates such as C/(N + a)^p, by a potential whose weights are polynomials in k.

If V never rises and ends at or above scale(N)·measure, the rate is 1/scale(N). The scale is a
polynomial with unknown coefficients ≥ 0. Its highest power p that can be positive, the greatest
coefficient 1/C of that, and then the greatest shift a each take one semidefinite program. Each is
then fixed at a simple fraction. For gradient descent the scale comes to 4N + 2, the bound of Drori
and Teboulle, "Performance of first-order methods for smooth convex minimization" (2014).

The ansatzes are tried from small to large, until the bound is attained or stops improving.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, comb, floor

from flint import fmpq

from pep.conic.rationals import simple
from pep.language import trees
from pep.language.formulas import Node, constant
from pep.model.numbers import ONE, ZERO, Number
from pep.proving.budget import Budget
from pep.proving.fitting.closed_forms import Formula, reciprocal
from pep.proving.potentials.ansatzes import Ansatz, Outline, outlines
from pep.proving.potentials.faces import greatest, on_face
from pep.proving.potentials.finishing import ScaledProgram
from pep.proving.potentials.lmis import CONSTANT, LMI, Expression
from pep.proving.potentials.points import constants_above, rounded, sparse
from pep.proving.potentials.programs import ProgramTooLarge, WeightBasis, WeightProgram
from pep.proving.potentials.theorems import Bound, FoundTheorem
from pep.proving.rates import RequestedRate
from pep.proving.subjects import ProofSubject
from pep.proving.survey import AGREE, Survey

ANSATZES = (
    Ansatz(),
    Ansatz(history=1, first=1),
    Ansatz(history=1, first=2),
    Ansatz(history=1, first=1, ahead=True),
    Ansatz(history=0, first=1, extra=True),
    Ansatz(history=1, first=2, ahead=True, extra=True),
    Ansatz(history=1, first=2, degree=1, divided=True),
    Ansatz(history=2, first=3, degree=1),
    Ansatz(history=1, first=2, ahead=True, extra=True, degree=2, divided=True),
    Ansatz(history=2, first=4, ahead=True, extra=True, degree=2, divided=True),
)
LARGEST = 1200
"""The most unknowns and signs in one program. Its face takes up to half a minute."""
_TO_IMPROVE, _PATIENCE = 450**2, 2
"""Once there is a theorem: the work that may go into a better one, as a sum of squared sizes, and
the ansatzes in a row that may gain nothing. Both are more where the worst case has a formula."""
_GAIN = 1.005
"""A larger proof has to gain this factor at N = _FAR, unless its bound is attained."""
_FAR, _LEAST_DEGREE, _MOST_DEGREE = 10**12, 2, 4
_NOTHING = 1e-7
"""A coefficient of the scale that cannot pass this is zero."""

_Choices = Iterator[tuple[Formula, list[Number]]]
"""Bounds, best first, each with the values that it gives the first unknowns of the scale."""


@dataclass(eq=False)
class SublinearSearch:
    """`best` is the best theorem so far. A `request` must have a rational formula."""

    subject: ProofSubject
    survey: Survey
    budget: Budget
    request: RequestedRate | None = None
    best: FoundTheorem | None = None
    _untidy: ScaledProgram | None = None

    @cached_property
    def truth(self) -> list[Number] | None:
        """The coefficients of 1/(worst case), if that seems to be a polynomial."""
        return None if self.request else self.survey.reciprocal()

    def theorems(self, ansatzes: Sequence[Ansatz]) -> Iterator[FoundTheorem]:
        """Each theorem that is better than the one before. The last is made fit to print."""
        work = idle = 0
        allowed = 3 * _TO_IMPROVE if self.truth else _TO_IMPROVE
        patience = _PATIENCE + 1 if self.truth else _PATIENCE
        for name, program, outline in self._programs(ansatzes):
            size, before = program.lmi.size if program.lmi else 0, self.best
            work += size**2 if before else 0
            if work > allowed:
                break
            outcome = "too large" if size > LARGEST else self._try(program, outline)
            self.budget.tried.append(f"{name}: {outcome}")
            if self.best is not None:
                idle = idle + 1 if self.best is before else 0
                yield self.best
                if self._is_final(self.best.bound.formula) or idle >= patience:
                    break
        if self._untidy:
            self.budget("shortening the proof")
            if shorter := self._untidy.finish(self.budget.watch, sparse):
                yield shorter

    def _programs(self, ansatzes: Sequence[Ansatz]) -> Iterator[tuple[str, WeightProgram, Outline]]:
        for outline in outlines(self.subject, ansatzes, self.request.least if self.request else 1):
            for basis in self._bases(outline.ansatz):
                name = f"degree {basis.degree}, {outline.ansatz}"
                self.budget(name)
                program = WeightProgram(outline.stages, basis, self.budget.watch)
                try:
                    _ = program.lmi
                except ProgramTooLarge:
                    self.budget.tried.append(f"{name}: too large")
                else:
                    yield name, program, outline

    def _bases(self, ansatz: Ansatz) -> Iterator[WeightBasis]:
        clock, formula = self.subject.sequences.clock, self.request and self.request.formula
        order = formula.order if formula else min(ceil(self.survey.order - 0.3), _MOST_DEGREE)
        order = max(_LEAST_DEGREE, order)
        choices: list[tuple[Node, ...]] = [tuple(trees.N**n for n in range(order, -1, -1))]
        if formula:
            choices = [(1 / formula.tree,)]
        elif clock.sequence:
            last = clock.at(trees.shifted(trees.N, -clock.behind))
            choices = [(last**n,) for n in range(order // clock.order, 0, -1)]
        for scales in choices:
            for lift in (0,) if self.subject.homogeneous else (0, 1):
                yield WeightBasis(order + ansatz.degree, scales, divided=ansatz.divided, lift=lift)

    def _is_final(self, bound: Node) -> bool:
        """Whether nothing can gain: the request is met, or the bound is attained for large N."""
        if self.request and not self.request.free:
            return True
        if truth := self.truth:
            ratio = self.subject.at(bound, _FAR) * truth[0] * _FAR ** (len(truth) - 1)
            return float(ratio) < 1 + AGREE
        ratios = self.survey.ratios(bound, 3)
        return bool(ratios) and max(ratios.values()) < 1 + AGREE

    def _gains(self, bound: Node) -> bool:
        if self.best is None or self._is_final(bound):
            return True
        old, new = (self.subject.at(each, _FAR) for each in (self.best.bound.formula, bound))
        return float(old / new) > _GAIN

    def _try(self, program: WeightProgram, outline: Outline) -> str:
        """Keep a program's theorem if it is better, and say what came of it."""
        watch, falling = self.budget.watch, program.scale[:-1] or program.scale
        if (face := on_face(program.lmi, watch, dict.fromkeys(falling, ONE))) is None:
            return "no potential"
        choices = self._polynomials if len(program.scale) > 1 else self._multiples
        outcome = "no better" if self.best else "no potential"
        for bound, scale in choices(program, face):
            if not self._gains(bound.tree):
                break
            if (fixed := on_face(face.given(_fixing(program.scale, scale)), watch)) is None:
                continue
            self.budget(f"a proof of {bound}")
            claim, final = Bound(bound.tree, outline.least), self._is_final(bound.tree)
            candidate = ScaledProgram(program, outline.template, fixed, claim)
            if theorem := candidate.finish(watch, *([sparse, rounded] if final else [rounded])):
                self.best, self._untidy = theorem, None if final else candidate
                return f"proved {bound}"
            outcome = f"a potential for {bound} could not be made exact"
        return outcome

    def _multiples(self, program: WeightProgram, face: LMI) -> _Choices:
        """The bounds that are a constant over the one scale."""
        clock, request = self.subject.sequences.clock, self.request
        if request and request.formula:
            formula = request.formula
        else:
            power = int(program.basis.scales[0].args[1].value)
            scale = _expanded(clock.slope**power, clock.shift - clock.behind, clock.order * power)
            formula = reciprocal(scale)
        if request and not request.free:
            yield formula, [ONE]
        elif (most := greatest(face, {program.scale[0]: ONE}, self.budget.watch)) > _NOTHING:
            yield from ((formula.times(C), [1 / C]) for C in constants_above(1 / most))

    def _polynomials(self, program: WeightProgram, face: LMI) -> _Choices:
        """The worst case itself, and then C/(N + a)^p: the highest p, least C and greatest a."""
        watch, unknowns = self.budget.watch, program.scale
        for at, unknown in enumerate(unknowns[:-1]):
            if (most := greatest(face, {unknown: ONE}, watch)) <= _NOTHING:
                continue
            order, zeros, truth = len(unknowns) - 1 - at, [ZERO] * at, self.truth
            if truth and len(truth) == order + 1 and most > float(truth[0]) * (1 - AGREE):
                yield reciprocal(truth), [*zeros, *truth]
            for C in constants_above(1 / most):
                if not self._gains(constant(C) / trees.N**order):
                    return
                if (led := on_face(face.given(_fixing(unknowns, [*zeros, 1 / C])), watch)) is None:
                    continue
                second = greatest(led, {unknowns[at + 1]: ONE}, watch)
                for shift in _shifts(second * float(C) / order):
                    scale = _expanded(1 / C, shift, order)
                    yield reciprocal(scale), [*zeros, *scale]


def _fixing(unknowns: Sequence[int], values: Sequence[Number]) -> list[Expression]:
    """The equations that give the first few unknowns their values."""
    pairs = zip(unknowns, values, strict=False)
    return [{u: ONE, CONSTANT: -value} if value else {u: ONE} for u, value in pairs]


def _shifts(most: float) -> list[Number]:
    """Simple numbers up to `most`, greatest first."""
    whole, itself = floor(max(most, 0) + AGREE), simple(most, AGREE, 20 * AGREE)
    found = {itself or ZERO, *(fmpq(n) for n in (whole, whole - 1, whole // 2, 0))}
    return sorted((shift for shift in found if shift >= 0), reverse=True)


def _expanded(lead: Number, shift: Number, order: int) -> list[Number]:
    """The coefficients of lead·(N + shift)^order, highest first."""
    return [lead * comb(order, n) * fmpq(shift) ** n for n in range(order + 1)]
