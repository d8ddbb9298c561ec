"""Linear rates from above: the least factor ρ for which a potential with constant weights falls.

V(k+1) ≤ ρ·V(k) is a small semidefinite program for each ρ, as in Taylor, Van Scoy and Lessard,
"Lyapunov functions for first-order methods: tight automated convergence guarantees" (2018). The
factor of the slowest linear member is tried first, since it is often the answer: (1 − μ/L)² for
gradient descent. Otherwise ρ is bisected in floats, and a short fraction just above it is proved.
"""

from collections.abc import Iterator, Sequence, Sized
from itertools import compress, product

import numpy as np
from flint import fmpq

from pep.algebra.ratios import number
from pep.conic.arithmetic import Array
from pep.conic.rationals import simple
from pep.language import trees
from pep.language.formulas import constant
from pep.language.products import times
from pep.model.numbers import ONE, ZERO, Number
from pep.proving.budget import Budget
from pep.proving.float_programs import least
from pep.proving.potentials.ansatzes import Ansatz, Outline, outlines
from pep.proving.potentials.faces import greatest, on_face
from pep.proving.potentials.finishing import ScaledProgram
from pep.proving.potentials.lmis import CONSTANT
from pep.proving.potentials.points import constants_above, rounded, shortest, sparse
from pep.proving.potentials.programs import Identity, WeightBasis, WeightProgram
from pep.proving.potentials.theorems import Bound, FoundTheorem
from pep.proving.runs.instances import CheckedRun
from pep.proving.subjects import ProofSubject
from pep.proving.windows import in_floats, near

ANSATZES = (Ansatz(), Ansatz(history=1, first=1), Ansatz(history=1, first=1, ahead=True))
LONGER = (Ansatz(history=2, first=2, ahead=True, extra=True),)
"""For when those have no potential at all."""
WIDTH = 1e-6
"""The width of a bracket whose ends should meet."""
_SHORTFALL = 2e-9
"""An identity that floats can meet but for this much is taken to have exact weights."""
_LARGEST_CONSTANT = 1e8
_MOST_VECTORS = 15
"""Once a factor is found, no step with more vectors is tried for a better one."""
_ROOM, _ASKED_ROOM = 0.1, 0.005
"""The share of the constant that is given up for short numbers; and if the least is asked for."""
_LONGEST = 10**13
"""A factor with a longer denominator than this is not worth proving exactly."""
_BY_CHANCE = 0.02
"""A fraction this likely to be near a factor by chance is still worth one try."""
_GAPS = tuple(WIDTH * 5**n for n in range(5))
"""How far above the factor in floats an exact one is tried."""
_SMALL = 40
"""Up to this size a program's proof can be made short enough to read."""

_Table = tuple[list[tuple[int, ...]], Array]


class _Trial:
    """An outline's step and end in floats, which are linear in the factor.

    The unknowns are V, the shortfall and the multipliers. The scale is 1, and comes last.
    """

    def __init__(self, outline: Outline, budget: Budget) -> None:
        stages = [stage for stage in outline.stages if stage.before]
        bases = (WeightBasis(0, rate=number(rate)) for rate in (0, 1))
        at_0, at_1 = (WeightProgram(stages, basis, budget.watch) for basis in bases)
        multipliers = [pair for identity in at_1.identities for pair in identity.multipliers]
        self.signed, self.own = [not item.equality for item, _ in multipliers], len(at_1.potential)
        unknowns = [*(u for (u,) in at_1.potential), None, *(u for _, ((u, _),) in multipliers)]
        columns = {u: at for at, u in enumerate([*unknowns, *at_1.scale])}
        pairs = zip(at_0.identities, at_1.identities, strict=True)
        self.tables = _balanced([_table(pair, columns) for pair in pairs])

    def shortfall(self, factor: float) -> float:
        """How much must be added to every square for the identities to hold."""
        zero, matrices, width = [], [], self.tables[0][1].shape[-1]
        for keys, (fixed, rated) in self.tables:
            used = sorted({b for key in keys if len(key) == 2 for b in key})
            matrices.append(matrix := np.zeros((len(used), len(used), width)))
            for key, row in zip(keys, fixed + factor * rated, strict=True):
                if len(key) == 2:
                    a, b = map(used.index, key)
                    matrix[a, b] = matrix[b, a] = row if a == b else row / 2
                else:
                    zero.append(row)
            matrix[:, :, self.own] = np.eye(len(used))
        unit = np.eye(width)[self.own : -1]
        y = least(unit[0, :-1], np.reshape(zero, (-1, width)), unit[[True, *self.signed]], matrices)
        return np.inf if y is None else float(y[self.own])


def _table(at_0_and_1: Sequence[Identity], columns: dict[int | None, int]) -> _Table:
    """An identity's keys, and their coefficients: without the factor, and with it."""
    keys = list(dict.fromkeys(key for _, form in at_0_and_1[1].parts for key in form))
    rows, table = {key: row for row, key in enumerate(keys)}, np.zeros((2, len(keys), len(columns)))
    roots = near(at_0_and_1[1].stage.window)
    for side, identity in zip(table, at_0_and_1, strict=True):
        for weight, form in identity.parts:
            for (unknown, factor), (key, c) in product(weight, form.items()):
                if unknown in columns:
                    side[rows[key], columns[unknown]] += in_floats(factor * c, roots)
    table[1] -= table[0]
    used = np.asarray(table.any(axis=(0, 2)))
    return list(compress(keys, used)), table[:, used]


def _balanced(tables: list[_Table]) -> list[_Table]:
    """In units for each unknown and each coordinate that bring the entries nearest to 1."""
    places: dict[object, int] = {column: column for column in range(tables[0][1].shape[-1])}
    rows = [
        [[places.setdefault((at, len(key), b), len(places)) for b in key or (0,)] for key in keys]
        for at, (keys, _) in enumerate(tables)
    ]
    normal, right = 1e-9 * np.eye(len(places)), np.zeros(len(places))
    for own, (_, table) in zip(rows, tables, strict=True):
        sizes = np.abs(table).sum(axis=0)
        for row, column in zip(*np.nonzero(sizes), strict=True):
            involved = [*own[row], column]
            np.add.at(normal, np.ix_(involved, involved), 1)
            np.add.at(right, involved, -np.log(sizes[row, column]))
    units = np.exp(np.linalg.solve(normal, right))
    return [
        (keys, table * np.outer([units[row].prod() for row in own], units[: table.shape[-1]]))
        for own, (keys, table) in zip(rows, tables, strict=True)
    ]


def steps_are_alike(subject: ProofSubject) -> bool:
    """Whether every step, and the measure, have the same inequalities, with no constant term."""
    if not subject.homogeneous:
        return False
    _, step, end, *_ = next(outlines(subject, ANSATZES)).stages
    assert step.after is not None and end.measure is not None
    forms = {step: [*step.after.forms, *(i.form for i in step.inequalities)], end: [end.measure]}
    return all(
        c.slots <= stage.window.constant_slots
        for stage, own in forms.items()
        for form in own
        for c in form.values()
    )


def best_factor(
    subject: ProofSubject, instance: CheckedRun | None, budget: Budget
) -> FoundTheorem | None:
    """The theorem with the least factor below 1 that is found."""
    lower = instance.lower if instance else ZERO
    best, better = 1 - WIDTH / 10, list[tuple[float, Outline]]()
    tight = _above(float(lower), WIDTH * 0.3, WIDTH * 0.9)
    itself = simple(float(lower), WIDTH / 10, WIDTH * 100)
    if instance and instance.factor and instance.factor.value == lower and lower.q < _LONGEST:
        itself = lower
    for outline in outlines(subject, _ansatzes(better)):
        if better and len(outline.stages[1].window.coordinates) > _MOST_VECTORS:
            break
        name = f"a linear rate, {outline.ansatz}"
        budget(name)
        trial = _Trial(outline, budget)
        if trial.shortfall(float(tight)) < WIDTH / 10:
            for factor in (factor for factor in (itself, tight) if factor and factor >= lower):
                if found := _with_factor(outline, factor, budget):
                    budget.tried.append(f"{name}: proved {factor}")
                    return found
        if trial.shortfall(best) < _SHORTFALL:
            reached = _bisected(trial, float(lower), best, budget)
            better.append((reached, outline))
            best = reached - WIDTH
            budget.tried.append(f"{name}: about {reached:.6f}")
        else:
            budget.tried.append(f"{name}: {'no better' if better else 'no potential'}")
    choices = [(factor, outline) for reached, outline in better for factor in _factors(reached)]
    choices.sort(key=lambda choice: choice[0])
    attempts = (_with_factor(outline, factor, budget) for factor, outline in choices)
    return next(filter(None, attempts), None)


def _bisected(trial: _Trial, low: float, high: float, budget: Budget) -> float:
    while high - low > min(WIDTH, (1 - low) / 100) / 4:
        budget.watch()
        middle = (low + high) / 2
        low, high = (low, middle) if trial.shortfall(middle) < _SHORTFALL else (middle, high)
    return high


def _ansatzes(found: Sized) -> Iterator[Ansatz]:
    """The longer ones come only if nothing has been `found` by then."""
    yield from ANSATZES
    if not len(found):
        yield from LONGER


def _above(factor: float, least_gap: float, most_gap: float) -> Number:
    """A short decimal a little above a factor. Near 1, the gaps shrink with the distance to it."""
    share = min(1, (1 - factor) / (4 * most_gap))
    return shortest(factor + share * least_gap, factor + share * most_gap)


def _factors(reached: float) -> Iterator[Number]:
    """The factor in floats may be too low, so each try leaves more room."""
    itself = simple(reached, WIDTH, _BY_CHANCE)
    if itself and 0 < itself < 1:
        yield itself
    yield from (_above(reached, gap, 3 * gap) for gap in _GAPS)


def asked_factor(
    subject: ProofSubject, factor: Number, C: Number | None, budget: Budget
) -> FoundTheorem | None:
    """A theorem with this factor: with the constant C if it is given, or else the least found."""
    theorems: list[FoundTheorem] = []
    for outline in outlines(subject, _ansatzes(theorems)):
        name = f"the factor {factor}, {outline.ansatz}"
        budget(name)
        found = _with_factor(outline, factor, budget, C, _ASKED_ROOM)
        outcome = f"proved {found.bound.text()}" if found else "no potential"
        budget.tried.append(f"{name}: {outcome}")
        if found and C is not None:
            return found
        theorems += [found] if found else []
    return min(theorems, key=lambda found: subject.value(found.bound.formula), default=None)


def _with_factor(
    outline: Outline, factor: Number, budget: Budget, C: Number | None = None, room: float = _ROOM
) -> FoundTheorem | None:
    """The theorem measure ≤ C·factor^N. With no C, about the least."""
    budget(f"a proof for the factor {factor}")
    watch = budget.watch
    program = WeightProgram(outline.stages, WeightBasis(0, rate=number(factor)), watch)
    scale, early = {program.scale[0]: ONE}, fmpq(factor) ** outline.ansatz.first
    if (face := on_face(program.lmi, watch, scale)) is None:
        return None
    constants = [C]
    if C is None:
        most = greatest(face, scale, watch) * float(early)
        constants = list(constants_above(1 / most, room)) if most >= 1 / _LARGEST_CONSTANT else []
    for chosen in constants:
        if fixed := on_face(face.given([scale | {CONSTANT: -1 / (chosen * early)}]), watch):
            bound = Bound(times(chosen, constant(factor) ** trees.N), factor=factor)
            candidate = ScaledProgram(program, outline.template, fixed, bound)
            choosers = [sparse, rounded] if fixed.size <= _SMALL else [rounded]
            if theorem := candidate.finish(watch, *choosers):
                return theorem
    return None
