"""The weights of a proof as unknowns: a semidefinite program in their coefficients.

Each weight of the potential and each multiplier of an inequality is a polynomial in k with unknown
coefficients. So what a stage leaves over is a form whose coefficients are linear in the unknowns,
and signs.py asks that it be a sum of squares. For gradient descent one solution is

    V(k) = 2k·(f(x[k]) − f*) + ‖x[k] − x*‖² + k(k+1)·‖∇f(x[k])‖²,   with the scale 4N + 2.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from pep.algebra.ratios import ONE, VARIABLES, Polynomial, Ratio, number, reduced, slots
from pep.derive.spelling import over
from pep.derive.windows import Form
from pep.language.definitions import has_range
from pep.language.formulas import Node
from pep.language.trees import UNIT
from pep.model.numbers import Number
from pep.proving.horizons.steps import reciprocals
from pep.proving.potentials.lmis import CONSTANT, LMI, Unknowns
from pep.proving.potentials.signs import (
    Remainder,
    SquaresBlock,
    Weight,
    degree_in,
    denominator,
    monomials,
    sum_of_squares,
    variables_of,
    varying_part,
)
from pep.proving.potentials.stages import StageForms, StageInequality
from pep.proving.verifier import Unsupported
from pep.proving.windows import near

MOST_UNKNOWNS = 6000
"""Before the equations are eliminated, which cannot be stopped halfway."""
_POWERS_OF_A_STEP = 4
"""From 1/step to step², or with a step in a bounded range to step·(1 − step)."""


class ProgramTooLarge(Unsupported):
    """A program is past MOST_UNKNOWNS."""


@dataclass(frozen=True)
class WeightBasis:
    """V and the multipliers have this `degree`. The scale adds up multiples ≥ 0 of `scales`.

    If `divided`, the multipliers and the squares may have the identity's denominator. With
    constants in the class, the end may spend N^`lift`·R², as Frank and Wolfe's proof does. If a
    bound has a term `plus`, the proof is for every R: it spends that, and `initial` times R².
    If there are `late` weights, the end spends each times R² for one of the scales after the first.
    """

    degree: int
    scales: tuple[Node, ...] = (UNIT,)
    rate: Ratio = ONE
    divided: bool = False
    lift: int = 0
    plus: Node | None = None
    initial: Node = UNIT
    late: tuple[Node, ...] = ()


@dataclass(eq=False)
class Identity:
    """A stage with its unknowns. Its `parts` are to add up to the `squares`.

    The program sees the `roots` as numbers. Only a linear rate has the room for that.
    """

    stage: StageForms
    roots: dict[int, Number]
    multipliers: list[tuple[StageInequality, Weight]] = field(default_factory=list)
    scale: Weight = field(default_factory=list)
    initial: Weight = field(default_factory=list)
    constant: Weight = field(default_factory=list)
    parts: list[tuple[Weight, Form]] = field(default_factory=list)
    squares: list[SquaresBlock] = field(default_factory=list)


class WeightProgram:
    """`potential` has the unknowns of each of the template's forms, by power of the clock."""

    def __init__(
        self, stages: Sequence[StageForms], basis: WeightBasis, watch: Callable[[], None]
    ) -> None:
        self.basis, self._unknowns, self._watch = basis, Unknowns(), watch
        self.subject = stages[0].window.subject
        self.first = int(stages[0].window.frame["k"].constant or 0)
        new = self._unknowns.new
        self.scale = [new(signed=True) for _ in basis.scales]
        potential = next(stage.after for stage in stages if stage.after)
        self.potential = [[new() for _ in potential.powers(basis.degree)] for _ in potential.forms]
        self.identities = list(map(self._identity, stages))

    @property
    def count(self) -> int:
        """The unknowns are numbered from 1 to this."""
        return self._unknowns.count

    @property
    def signed(self) -> list[int]:
        """The unknowns that are ≥ 0."""
        return self._unknowns.signed

    @cached_property
    def lmi(self) -> LMI | None:
        """The conditions on the unknowns, or None if they plainly have no solution."""
        for identity in self.identities:
            stage, weights = identity.stage, (c for weight, _ in identity.parts for _, c in weight)
            rational_scale = stage.key == "end" and not all(c.den.is_one() for c in weights)
            remainder = Remainder(stage.window, identity.parts, identity.roots)
            identity.squares = sum_of_squares(
                remainder,
                self._unknowns,
                self._watch,
                divided=self.basis.divided or rational_scale,
                coefficientwise=stage.key == "step",
            )
            if self._unknowns.count > MOST_UNKNOWNS:
                raise ProgramTooLarge("the search for a potential is past its limit of size")
        return self._unknowns.lmi()

    def _identity(self, stage: StageForms) -> Identity:
        window, basis = stage.window, self.basis
        found = Identity(stage, {} if basis.rate.constant == 1 else near(window))
        rate = basis.rate if stage.key == "step" else ONE
        for potential, sign in ((stage.before, rate), (stage.after, -ONE)):
            if potential:
                clocks = [sign * power for power in potential.powers(basis.degree)]
                for unknowns, form in zip(self.potential, potential.forms, strict=True):
                    found.parts.append((list(zip(unknowns, clocks, strict=True)), form))
        lift = window.N**basis.lift
        if stage.measure is not None:
            early = 0 if stage.key == "end" else self.first - int(stage.key)
            factor = lift * over(basis.rate ** max(early, 0), basis.rate ** max(-early, 0))
            scales = (factor * window.read(node) for node in basis.scales)
            found.scale = list(zip(self.scale, scales, strict=True))
            if basis.late and stage.key != "end":
                del found.scale[1:]
            found.parts.append(([(unknown, -c) for unknown, c in found.scale], stage.measure))
        initial = stage.initial or {}
        if stage.initial is not None:
            found.initial = [(CONSTANT, window.read(basis.initial))]
        elif basis.late and stage.key == "end":
            initial = window.form(window.method.initial, window.top)
            found.initial = list(zip(self.scale[1:], map(window.read, basis.late), strict=True))
        if not self.subject.homogeneous and stage.key != "step":
            if basis.plus is None:
                self._spend(found, lift)
            else:
                self._spend_plus(found, window.read(basis.plus))
        found.parts += [(found.initial, initial), (found.constant, {(): ONE})]
        self._add_multipliers(found)
        return found

    def _spend(self, found: Identity, lift: Ratio) -> None:
        """With constants, initial·R² + constant is 0 at the start, and else at most lift·R²."""
        radius, window, new = number(self.subject.radius**2), found.stage.window, self._unknowns.new
        if (declared := window.method.parameters.get("R")) and has_range(declared):
            radius = window.parameter("R") ** 2
        if found.stage.initial is not None:
            found.initial = [(new(signed=True), ONE)]
            found.constant = [(found.initial[0][0], -radius)]
        if found.stage.measure is not None:
            spare = monomials(window, slots(window.N.num), self.basis.lift)
            found.constant += [(new(signed=True), -Ratio(m)) for m in spare]
            found.constant.append((CONSTANT, lift * radius))

    def _spend_plus(self, found: Identity, plus: Ratio) -> None:
        """The constant is at most 0 at the start, and else at most scale·plus."""
        found.constant = [(unknown, scale * plus) for unknown, scale in found.scale]
        parts = [(found.constant, Form({(): ONE})), *found.parts]
        for factor in self._factors(found, parts, ONE.num):
            found.constant.append((self._unknowns.new(signed=True), -factor))

    def _add_multipliers(self, found: Identity) -> None:
        """A multiplier is ≥ 0 since each of its coefficients is."""
        window, inequalities = found.stage.window, found.stage.inequalities
        parts = [*found.parts, *((Weight(), item.form) for item in inequalities)]
        common = denominator(window, [form for _, form in parts])
        factors: dict[str, list[Ratio]] = {}
        if fractions := bool(self.subject.horizon and self.subject.horizon.weights):
            weights = [Form({(): c}) for weight, _ in parts for _, c in weight]
            common = denominator(window, [{(): reduced(ONE.num, common)}, *weights])
        for item in inequalities:
            below = common / denominator(window, [item.form]) if self.basis.divided else ONE.num
            below = common if fractions else below
            if str(below) not in factors:
                factors[str(below)] = self._factors(found, parts, below)
            signed = not item.equality
            weight = [(self._unknowns.new(signed=signed), c) for c in factors[str(below)]]
            found.multipliers.append((item, weight))
            found.parts.append((weight, item.form))

    def _factors(
        self, found: Identity, parts: Sequence[tuple[Weight, Form]], below: Polynomial
    ) -> list[Ratio]:
        """The functions ≥ 0 that a multiplier is made of: monomials over `below`.

        Each is also multiplied by some powers of a step that may be any number in its range.
        """
        window = found.stage.window
        if self.subject.sequences.clock.backward:
            return reciprocals(window)
        parameters = window.constant_slots - near(window).keys()
        variables = variables_of(parts) - found.roots.keys() - parameters
        steps = {slot: value for slot, value in window.free_steps().items() if slot in variables}
        below = varying_part(below, parameters | steps.keys())
        degree = self.basis.degree + degree_in(below, variables)
        own = monomials(window, sorted(variables - steps.keys()), degree)
        factors = [reduced(monomial, below) for monomial in own]
        for slot, value in steps.items():
            lowest = reduced(ONE.num, VARIABLES[slot] * value.den**2)
            powers = [lowest * Ratio(VARIABLES[slot] ** n) for n in range(_POWERS_OF_A_STEP)]
            factors = [factor * power for factor in factors for power in powers]
        return factors
