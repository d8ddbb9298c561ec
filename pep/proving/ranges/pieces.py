"""A claim, cut into pieces on each of which its bound is one formula: rate^N/scale(N).

The cuts are the theorem's `splits`, which splits.py finds. Below 2/(L + μ), the bound

    max(1 − step·μ, step·L − 1)^(2N)

has the rate (1 − step·μ)² and the scale 1.

On a piece the verifier writes each parameter in a variable that runs over all positive numbers, as
step = s/(1 + s), or as its square under a root. The search works in those same variables.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from pep.algebra.ratios import ONE, Ratio, coefficients, number
from pep.checker.theorems.reading import read_theorem
from pep.checker.theorems.theorem import Theorem
from pep.derive.spelling import over
from pep.language import trees
from pep.language.formulas import Node, constant, made
from pep.language.printing import tight
from pep.language.reading import read_document
from pep.methods.documents import toml
from pep.methods.method import Method
from pep.proving.potentials.ansatzes import Ansatz
from pep.proving.potentials.programs import WeightBasis
from pep.proving.potentials.signs import degree_in
from pep.proving.ranges.statements import ClaimedBound
from pep.proving.scales import Scales
from pep.proving.sequences import Sequences, study
from pep.proving.subjects import ProofSubject
from pep.proving.verifier import Unsupported
from pep.proving.windows import STEPS, CentredWindow, on_window

_LEAST_DEGREE = 2
"""A bound in 1/N may need weights in k², as that of gradient descent does."""
_PAST_THE_START = 3
"""The first items of a clock such as t[k] are special cases."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Piece(ProofSubject):
    """A claim, with its scales at 1 and each parameter strictly between two of its `splits`.

    `parts` counts those intervals from 0, for each parameter that has splits. A parameter in
    `ends` is instead at a closed end of its range, whose place is as the verifier numbers it.
    """

    claim: ClaimedBound
    splits: Mapping[str, tuple[Node, ...]] = field(default_factory=dict)
    parts: Mapping[str, int] = field(default_factory=dict)
    ends: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def scales(self) -> Scales:
        """The claim's."""
        return self.claim.scales

    @cached_property
    def unit(self) -> Method:
        """The method with its scales at 1, and the other ranges that a proof depends on."""
        keys = dict(self.claim.file.document)
        keys["parameters"] = keys["parameters"] | dict.fromkeys(self.scales.names, 1)
        for name in self.claim.idle:
            keys["parameters"][name] = keys["parameters"][name]["default"]
        return Method._of(read_document(keys, self.claim.file.source))

    @cached_property
    def sequences(self) -> Sequences:
        """Also those that only the bound has."""
        bounds = [self.claim.bound, self.claim.plus or trees.NOUGHT]
        return self.with_vectors(study(self.file, self.scales, bounds))

    @property
    def format(self) -> int:
        """It must also state the claim."""
        return max(super().format, self.claim.format)

    @cached_property
    def draft(self) -> Theorem:
        """It has the bound and the splits, whose roots decide the verifier's variables."""
        keys = {
            "format": self.format,
            "bound": self.claim.bound,
            "potential": {"V": self.zero},
        }
        keys |= {"split": {name: list(points) for name, points in self.splits.items()}}
        keys |= {"sequences": self.sequences.searched}
        return read_theorem(toml(self.unit._document() | self.printed(keys)), self.file.source)

    @property
    def places(self) -> Mapping[str, int]:
        """The parts, as the verifier numbers them."""
        return {name: 2 * part + 1 for name, part in self.parts.items()} | dict(self.ends)

    def at_end(self, name: str) -> Node:
        """The condition that a parameter is at its end."""
        parameter = self.claim.file.parameters[name]
        return made("==", trees.named(name), parameter.high if self.ends[name] else parameter.low)

    def __str__(self) -> str:
        words = []
        for name, part in self.parts.items():
            points = list(map(tight, self.splits[name]))
            words.append(" < ".join([*points[:part][-1:], name, *points[part:][:1]]))
        return ", ".join([*words, *(tight(self.at_end(name)) for name in self.ends)])


def weight_basis(piece: Piece, ansatz: Ansatz) -> WeightBasis:
    """The bound on a piece as rate^N/scale, with weights of the degree that the scale needs.

    If the bound is 0, the scale is N/plus, and the proof does without the initial condition.
    """
    claim, sequences = piece.claim, piece.sequences
    start = claim.least + (_PAST_THE_START if sequences.special_start else 0)
    plus = claim.plus or (None if "R" in piece.file.parameters else trees.NOUGHT)

    def read(window: CentredWindow) -> WeightBasis:
        window.read(sequences.clock.at_the_end)  # a later item may be known to be larger
        bound = window.read(claim.bound)
        initial = trees.UNIT if bound.num else trees.NOUGHT
        if not bound.num:
            bound = over(window.read(plus or trees.NOUGHT), window.N)
        factor, rate = _without_powers(window, bound)
        scale = window.region.simplified(over(rate**start, rate**ansatz.first * factor))
        running = scale.slots - window.constant_slots - window.free_steps().keys()
        degree = degree_in(scale.num, running) - degree_in(scale.den, running)
        if sequences.clock.sequence and degree > 0 and running == STEPS.slots:
            formula, degree = _in_the_clock(window, scale, degree, ansatz.first)
        else:
            window.name_roots()
            formula = window.speller.number(scale)
            degree = max(degree, _LEAST_DEGREE) if degree > 0 and running == STEPS.slots else degree
        horizon = piece.horizon
        degree = (0 if horizon and horizon.weights else max(degree, 0)) + ansatz.degree
        if horizon and horizon.backward and piece.homogeneous:
            formula, initial = trees.UNIT, 1 / formula  # so that a step need not know N
        basis = WeightBasis(degree, (formula,), rate, ansatz.divided, plus=plus, initial=initial)
        return _with_poles(window, basis, ansatz) if ansatz.poles else basis

    return on_window(piece, {"N": STEPS + number(start)}, 0, read)


def _with_poles(window: CentredWindow, basis: WeightBasis, ansatz: Ansatz) -> WeightBasis:
    """Weights with b^(−mk) are polynomials in V(k)·b^(mk), which has b^m times the rate.

    The end may be multiplied by a polynomial in b^(−N), as Park and Ryu's is by 1 + γ^(−N).
    """
    clock, m = window.subject.sequences.power, ansatz.poles
    assert clock is not None
    lower = tuple(clock.power(trees.N, n) for n in range(m)) if basis.rate.constant == 1 else ()
    factors = (clock.power(trees.N - ansatz.first, m), *lower)
    return replace(
        basis,
        degree=max(basis.degree, _LEAST_DEGREE) + m,
        scales=tuple(factor * basis.scales[0] for factor in factors),
        rate=basis.rate * window.read(clock.factor) ** m,
        late=lower,
    )


def _without_powers(window: CentredWindow, bound: Ratio) -> tuple[Ratio, Ratio]:
    """A value as factor·rate^STEPS."""
    if not bound.num:
        raise Unsupported("its bound is 0")
    rate, variables = ONE, window.region.variables
    for slot in [slot for slot in bound.slots if variables[slot].kind == "power"]:
        top, bottom = (coefficients(part, slot) for part in (bound.num, bound.den))
        base = Ratio(variables[slot].of[0])
        if any(top[:-1]) or any(bottom[:-1]) or base.slots - window.constant_slots:
            raise Unsupported("its bound is not one power times a rational function of N")
        bound = Ratio(top[-1], bottom[-1])
        rate *= over(base ** (len(top) - 1), base ** (len(bottom) - 1))
    return bound, window.region.simplified(rate)


def _in_the_clock(window: CentredWindow, scale: Ratio, order: int, first: int) -> tuple[Node, int]:
    """The power of a sequence such as t[N−1] that grows as a scale in N does, and its exponent.

    One that runs backward is largest where the potential begins, at k = `first`.
    """
    clock, (steps,) = window.subject.sequences.clock, STEPS.slots
    if not clock.order:
        raise Unsupported(f"its bound is in N, but no power of k was found under {clock.sequence}")
    power = -(-order // clock.order)
    top, bottom = (Ratio(coefficients(part, steps)[-1]) for part in (scale.num, scale.den))
    factor = window.speller.number(over(top, bottom * number(clock.slope**power)))
    end = constant(first) if clock.backward else trees.shifted(trees.N, -clock.behind)
    return factor * clock.at(end) ** power, power
