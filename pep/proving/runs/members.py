"""The linear members of the classes on which a method is slowest.

A member multiplies the plane by a complex number, its slope. The factor per step is greatest on
the edge of a class's slopes, so each oracle has one number to search. Gradient descent multiplies
the square by (1 − z/L)² on the slope z in [μ, L], which is greatest at z = μ. For operators, the
slopes are the scaled relative graph of Ryu, Hannah and Yin (2022).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, islice, pairwise, product
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from pep.algebra.elimination import dependence
from pep.algebra.ratios import ONE, Ratio, Undecided
from pep.checker.fields import Field
from pep.checker.runs.growth import Recurrent
from pep.checker.runs.members import LinearMember
from pep.checker.runs.steady import steady
from pep.conic.arithmetic import Array
from pep.derive.numbers import Frame
from pep.derive.regions import Refuted
from pep.derive.windows import Vector, Window
from pep.errors import InputError
from pep.language import printing
from pep.language.formulas import Node, constant, made
from pep.language.products import times
from pep.language.rules import UNIT, describe
from pep.model.numbers import Number
from pep.model.precision import working_precision
from pep.proving.fitting.radicals import BITS, closed_form
from pep.proving.runs.dynamics import Dynamics
from pep.proving.runs.instances import SOURCE, CheckedRun, checked_instance, rules_in_floats
from pep.proving.windows import at, near

STEEP = 1e9
"""Stands for an infinite slope, as that of a normal cone, in units of the method's own."""
_POINTS = {1: 65, 2: 17, 3: 9}
"""The size of the first grid, by the number of oracles."""
_ZOOMS, _TRIES, _MOST_POINTS = 12, 4, 3000
_SAME = 1e-7
"""Factors this near are alike in floats, since a double root is found only to half the digits."""
_DENOMINATORS = (1, 10, 100, 1000, 10**5, 10**8)
_LOWER_DIGITS = 10**12

Slope = tuple[complex, tuple[Node, Node]]
"""A slope, and the formulas of its two parts."""


@dataclass(frozen=True, eq=False)
class SlopeRange:
    """Those z with α + β·Re z + γ·|z|² ≤ 0 for each row (α, β, γ). `unit` is a typical size."""

    rows: Array
    real: bool
    unit: float

    def excess(self, z: Any) -> Any:
        terms = self.rows * np.array([1, np.real(z), np.abs(z) ** 2])
        return (terms.sum(axis=1) - 1e-14 * np.abs(terms).sum(axis=1)).max(initial=0)

    def ends(self) -> tuple[float, float]:
        """The last interval of real slopes."""
        roots = (z.real for row in self.rows for z in np.roots(row[::-1]) if not z.imag)
        cuts = sorted({*roots, -STEEP * self.unit, STEEP * self.unit})
        inside = [
            (a, b)
            for a, b in pairwise(cuts)
            if b - a > _SAME * abs(b) and self.excess((a + b) / 2) <= 0
        ]
        return inside[-1] if inside else (0.0, 0.0)

    def edge(self, t: Array, low: float, high: float) -> Array:
        """The edge, from its greatest real slope at t = 0 to its least at t = ±1."""
        endless = high >= STEEP * self.unit
        if self.real:
            t = np.abs(t)
            span = self.unit * np.tan(np.pi / 2 * (1 - t)) if endless else (high - low) * (1 - t)
            return np.asarray(np.minimum(low + span, high), dtype=complex)
        centre, ray = low + self.unit if endless else (low + high) / 2, np.exp(1j * np.pi * t)
        reach = np.full(len(t), STEEP * self.unit)
        for alpha, beta, gamma in self.rows:
            c, b = alpha + beta * centre + gamma * centre**2, (beta + 2 * gamma * centre) * ray.real
            root = -2 * c / (b + np.sqrt(b * b - 4 * gamma * c))
            reach = np.where(root >= 0, np.minimum(reach, root), reach)
        return np.asarray(centre + reach * ray)


def slopes_of(window: Window, oracle: str, unit: float) -> SlopeRange:
    """The slopes of an oracle's linear members."""
    kind, rows = window.method.oracles[oracle], []
    for rule, c in rules_in_floats(window, oracle):
        for x, g, f in ((0, 1, 4), (2, 3, 5))[rule.stationary :]:
            beta = c.get((x, g), 0) + c.get((f, UNIT), 0) / 2
            rows.append([c.get((x, x), 0), beta, c.get((g, g), 0)])
    linear = describe(kind).linear_rules
    for _, c in rules_in_floats(window, oracle, [r for r in linear.values() if r.points == 1]):
        rows.append([c.get((0, 0), 0), c.get((0, 1), 0), c.get((1, 1), 0)])
    # A set or a norm has only the slope 0. On a line, which serves a linear map, so has a skew one.
    if describe(kind).value is not None or "skew" in linear:
        rows.append([0, 0, 1])
    real = kind.sort == "function" or bool(linear)
    return SlopeRange(np.array(rows, dtype=float).reshape(-1, 3), real, unit)


class Members:
    """`factor` is the most, in floats, that a linear member multiplies the state's square by."""

    def __init__(self, system: Dynamics) -> None:
        self.system, self.method = system, system.window.subject.method
        step, points, _ = system.reachable
        size, self.names = len(step), list(system.window.method.oracles)
        moves = np.abs(np.hstack([points[:, size:], points[:, :size] @ step[:, size:]]))
        unit = 1 / (moves.max(initial=0) or 1)
        self.slopes = [slopes_of(system.window, name, unit) for name in self.names]
        self.ends = [slopes.ends() for slopes in self.slopes]
        with np.errstate(all="ignore"):
            self.slowest = self._search()
        self.factor = float(self.factors(self.slowest[:1])[0])

    def factors(self, slopes: Array) -> Array:
        """For each row of slopes, one for each oracle."""
        closed = np.nan_to_num(self.closed(slopes, self.system.reachable))
        return np.asarray(np.abs(np.linalg.eigvals(closed)).max(axis=1, initial=0) ** 2)

    def closed(self, slopes: Array, rows: tuple[Array, Array, Array]) -> Array:
        """The matrix of one step, for each row of slopes."""
        step, points, answers = rows
        owners, size = [self.names.index(call.oracle) for call in self.system.calls], len(step)
        gaps = answers - slopes[:, owners, None] * points
        return np.asarray(
            step[:, :size] - step[:, size:] @ np.linalg.pinv(gaps[:, :, size:]) @ gaps[:, :, :size]
        )

    def _on_edges(self, t: Array) -> Array:
        parts = zip(self.slopes, t.T, self.ends, strict=True)
        return np.array([slopes.edge(own, *ends) for slopes, own, ends in parts]).T

    def _search(self) -> Array:
        """Rows of slopes, slowest first. Of several alike, first those that keep the run moving."""
        count = len(self.names)
        line = np.linspace(0, 1, _POINTS.get(count, 2))
        # Conjugating every slope changes nothing, so the first complex one stays above the axis.
        turning = [at for at, own in enumerate(self.slopes) if not own.real][1:]
        lines = [np.union1d(line, -line[:-1]) if at in turning else line for at in range(count)]
        grid = np.array(list(islice(product(*lines), _MOST_POINTS)))
        best, width = grid[self.factors(self._on_edges(grid)).argmax()], line[1]
        lowest = [-1 if at in turning else 0 for at in range(count)]
        for _ in range(_ZOOMS):
            moves = (np.outer(np.linspace(-width, width, 13), axis) for axis in np.eye(count))
            for move in moves:
                around = np.clip(best + move, lowest, 1)
                best = around[self.factors(self._on_edges(around)).argmax()]
            width /= 5
        slopes = self._on_edges(np.vstack([grid, best]))
        factors, units = self.factors(slopes), [own.unit for own in self.slopes]
        sizes = np.abs(np.log(np.abs(slopes) / units + 1e-12)).sum(axis=1)
        roots = np.linalg.eigvals(np.nan_to_num(self.closed(slopes, self.system.reachable)))
        at_rest = (np.abs(roots - 1) < _SAME).any(axis=1)
        order = np.lexsort((sizes, at_rest, -np.minimum(factors, factors.max() - 1e-12)))
        return np.asarray(slopes[order])

    def instance(self, least: float = 0.0) -> CheckedRun | None:
        """The slowest run that the checker accepts, of the first few with at least some factor."""
        best = None
        if any(describe(oracle).joint for oracle in self.method._file.oracles.values()):
            return None  # the checker could not tell that a matrix is a member
        for slopes in self.slowest[:_TRIES]:
            factor = float(self.factors(slopes[None])[0])
            if factor <= (float(best.lower) + _SAME if best else least):
                break
            tries = map(self._checked, islice(self.formulas(slopes, factor), 3))
            found = next(filter(None, tries), None)
            best = found if found and (not best or found.lower > best.lower) else best
        return best

    def formulas(self, slopes: Array, factor: float) -> Iterator[list[Slope]]:
        """Formulas near the slopes, shortest first. A growing run may grow somewhat less."""
        wanted = 1 + (factor - 1) * 0.9 if factor > 1 + _SAME else factor - _SAME
        for most in _DENOMINATORS:
            each = zip(slopes, self.slopes, self.ends, strict=True)
            chosen = [found for z, own, ends in each if (found := short_slope(z, own, ends, most))]
            values = np.array([[z for z, _ in chosen]])
            if len(chosen) == len(slopes) and self.factors(values)[0] >= wanted:
                yield chosen

    def run(self, slopes: Sequence[Slope]) -> tuple[dict[str, Any], Recurrent]:
        """The members and a start that meets the initial condition, as a file has them."""
        subject, file = self.system.window.subject, self.method._file
        free = [name for name, sequence in file.sequences.items() if sequence.free]
        claim: dict[str, Any] = {"start": {name: [str(n)] for n, name in enumerate(free, 1)}}
        claim["members"] = subject.printed(dict(zip(self.names, matrices(slopes), strict=True)))
        run = Recurrent(file, Field(claim, SOURCE))
        size = at(run.scalar(file.initial, 1), near(run)).constant / subject.radius**2
        shrink = 1 if size <= 1 else 1 + size.ceil().isqrt()
        claim["start"] = {name: [str(fmpq(n, shrink))] for n, name in enumerate(free, 1)}
        return claim, run

    def _checked(self, slopes: Sequence[Slope]) -> CheckedRun | None:
        try:
            claim, run = self.run(slopes)
            modes = run.modes(steady(self.method._file))
            displaced = _Displaced(self.method._file, Field(claim, SOURCE))
            elsewhere = _converges(run, modes) and displaced.has_other_solutions()
        except (Refuted, Undecided, InputError):
            return None
        roots = near(run, bits=2 * BITS)
        if not (factor := _greatest_square(fmpq_poly([at(c, roots).constant for c in modes]))):
            return None
        below = fmpq((factor * _LOWER_DIGITS - fmpq(1, 2)).floor(), _LOWER_DIGITS)
        formula = closed_form(factor)
        for claimed in filter(None, (formula, constant(below))):
            growth = {"factor": printing.text(claimed)} | claim
            lower = below if claimed.value is None else claimed.value
            if found := checked_instance(self.method, {"growth": growth}, lower):
                known = formula if claimed is formula else None
                return replace(found, factor=known, elsewhere=elsewhere)
        return None


def matrices(slopes: Sequence[Slope]) -> list[list[list[Node]]]:
    """The members with these slopes: on a line if all are real, and else in the plane."""
    if any(z.imag for z, _ in slopes):
        return [[[a, times(-1, b)], [b, a]] for _, (a, b) in slopes]
    return [[[a]] for _, (a, _) in slopes]


class _Displaced(LinearMember):
    """Linear members, with the starred points anywhere."""

    starred: dict[str, Vector]

    def _terms(self, node: Node, frame: Frame) -> dict[Any, Ratio]:
        if node.op == "item" and node.args[0].op == "star":
            return self.starred.get(node.name, {})
        return super()._terms(node, frame)

    def has_other_solutions(self) -> bool:
        """Whether the solution's equations, which are linear here, have a kernel."""
        columns = []
        for name, axis in product(self.method.scope.starred, range(self.order)):
            self.starred = {name: {axis: ONE}}
            self._kept.clear()
            sides = enumerate(self.vector(node, self.top) for node in self.method.solution)
            columns.append({(at, b): c for at, side in sides for b, c in side.items()})
        return bool(dependence(self.scalars, columns))


def _converges(run: Recurrent, modes: list[Ratio]) -> bool:
    """Whether 1 is a simple root of the modes' polynomial, and the others are inside the circle."""
    *quotient, remainder = accumulate(reversed(modes))
    if not run.region.vanishes(remainder):
        return False
    try:
        run.need_root_beyond(quotient[::-1], ONE)
    except Refuted:
        return True
    return False


def short_slope(
    z: complex, slopes: SlopeRange, ends: tuple[float, float], most: int
) -> Slope | None:
    """A slope of the class near z."""
    centre = min((ends[0] + ends[1]) / 2, ends[0] + slopes.unit)
    for moved in (z, centre + (z - centre) * (1 - 1 / most)):
        a, b, square = (
            Fraction(x).limit_denominator(most) for x in (moved.real, moved.imag, moved.imag**2)
        )
        root, size = made("sqrt", square), float(square) ** 0.5
        choices = [(constant(b), float(b)), (-root, -size) if moved.imag < 0 else (root, size)]
        for formula, part in sorted(choices, key=lambda pair: round(abs(pair[1] - moved.imag), 12)):
            if slopes.excess(complex(a, part)) <= 0:
                return complex(a, part), (constant(a), formula)
    return None


def _greatest_square(polynomial: Any) -> Number:
    """The greatest |z|² over a polynomial's roots, to BITS bits."""
    with working_precision(2 * BITS):
        squares = [(abs(z) ** 2).mid().man_exp() for z, _ in polynomial.complex_roots()]
    return max((fmpq(mantissa) * fmpq(2) ** int(power) for mantissa, power in squares), default=0)
