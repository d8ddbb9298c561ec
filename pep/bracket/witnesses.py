"""Feasible points found without solving: the worst of the simple members, and one with room."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from pep.bracket.program import GramProgram
from pep.bracket.recurrence import MemberOracle, Recurrence, Shape, left_sides, recurrence
from pep.conic.arithmetic import Array
from pep.conic.solution import Iterate
from pep.conic.tolerances import CONTRACTED, EPSILON, NEGLIGIBLE, SOLVED

NO_KINK = 1e60
"""A kink so high that it is never reached, which leaves the steepest linear member."""
Roles = tuple[float | None, ...]
"""For each oracle its fixed w, 0 or `NO_KINK`, or None if it takes the witness's parameter."""

_ZOOM = 65
_UNIT, _DEGREES = np.linspace(-1, 1, _ZOOM), np.arange(7)
_POWERS = _UNIT[:, None] ** _DEGREES
_FIT = np.linalg.pinv(_POWERS)
_SHORTEST = 1e-20  # of the longest vector, once contracted: what is shorter is rounding error
_LOWEST_KINK = 1e-7  # of the last points
_TIE = 10 * NEGLIGIBLE
_GRID_LOSS = 0.01  # how far below its hill's top the best point of a grid may be
_MOST_MIXED = 4  # oracles: with more, all of them take the parameter
_FLOAT_NOISE = 1e-15  # of a height
_SMOOTH_DROP = 1e-3  # a hill that falls less than this across a window is fitted by a polynomial
_FIT_NOISE, _FIT_SHARE = 1e-13, 1e-8  # how far that may miss, of the height and of the drop


@dataclass(frozen=True, eq=False)
class Witness:
    """A feasible point that comes from a simple member of each class."""

    shape: Shape
    roles: Roles
    parameter: float
    points: Array
    scalars: Array
    value: float
    description: str


@dataclass(frozen=True, eq=False)
class Hints:
    """Feasible points found without solving. The witnesses tie, lowest dimension first."""

    form: Recurrence | None = None
    witnesses: tuple[Witness, ...] = ()
    interior: Iterate | None = None
    known_lengths: Sequence[Array] | None = None

    @property
    def value(self) -> float:
        """A lower bound on the worst case, in floats."""
        return max((witness.value for witness in self.witnesses), default=-np.inf)

    def lengths(self) -> list[Array] | None:
        """A guess at the length of each basis vector in the worst case."""
        if self.interior is None:
            return None if self.known_lengths is None else list(self.known_lengths)
        points = np.hstack([*self.interior.roots, *(witness.points for witness in self.witnesses)])
        lengths = np.linalg.norm(points, axis=1)
        floor = _SHORTEST * lengths.max() * (min(self.form.contraction, 1) if self.form else 1)
        return [np.where(lengths > 0, np.maximum(lengths, floor), lengths.max() or 1)]


def find_hints(program: GramProgram) -> Hints:
    """Try the simple members of the program's class."""
    return hints_from(recurrence(program))


def hints_from(form: Recurrence | None) -> Hints:
    """The same, given the program as a recurrence."""
    return Hints() if form is None else Hints(form, worst_instances(form), interior_point(form))


def worst_instances(form: Recurrence) -> tuple[Witness, ...]:
    """The slower of the slowest kink and the slowest rotation, or both if they tie."""
    count = min(2 * len(form.steps) + 16, 256)
    lowest = _LOWEST_KINK * (
        form.contraction if _SHORTEST**4 < form.contraction < CONTRACTED else 1
    )
    kinks = np.geomspace(lowest, 4, 400) * form.unit
    grids: dict[Shape, Array] = {"kink": np.append(kinks, [0, NO_KINK])}
    if not any(oracle.function for oracle in form.oracles):
        angles = np.linspace(0, np.pi / 2, count)[1:-1]
        grids["rotation"] = np.append(np.geomspace(1e-4, 1e4, count), np.tan(angles)) * form.unit
    found = []
    with np.errstate(all="ignore"):
        for shape, grid in grids.items():
            witnesses = (
                _witness(form, shape, roles, _peak(partial(_values, form, shape, roles), *curve))
                for roles, *curve in _promising(form, shape, np.sort(grid))
            )
            feasible = [witness for witness in witnesses if _is_feasible(form, witness)]
            found += _best(form, feasible)[:1]
    return tuple(_best(form, found))


def _best(form: Recurrence, witnesses: list[Witness]) -> list[Witness]:
    best = max((witness.value for witness in witnesses), default=0.0)
    return [witness for witness in witnesses if witness.value >= best - _tie(form) * abs(best)]


def _tie(form: Recurrence) -> float:
    """Values this close are equal. A run's rounding error grows as the square of its length."""
    return max(_TIE, 10 * EPSILON * len(form.steps) ** 2)


def _promising(form: Recurrence, shape: Shape, grid: Array) -> list[tuple[Roles, Array, Array]]:
    """The two best ways to share the parameter among the oracles, each with its values."""
    count = len(form.oracles)
    fixed = [[0.0, NO_KINK][: 1 + (shape == "kink" and o.inverse_high != 0)] for o in form.oracles]
    choices: list[Roles] = [(None,) * count]
    for k in range(count) if 1 < count <= _MOST_MIXED else ():
        choices[-1:-1] = product(*fixed[:k], [None], *fixed[k + 1 :])
    columns = np.hstack([_parameters(roles, grid) for roles in choices])
    values = _objective(form, shape, columns).reshape(len(choices), len(grid))
    top = values.max()
    near = np.flatnonzero(values.max(axis=1) >= top - _GRID_LOSS * abs(top))
    order = sorted(near, key=lambda k: values[k].max() < top - _tie(form) * abs(top))
    return [(choices[k], grid, values[k]) for k in order[:2]]


def _parameters(roles: Roles, parameters: Array) -> Array:
    return np.array([parameters if w is None else np.full(len(parameters), w) for w in roles])


def _values(form: Recurrence, shape: Shape, roles: Roles, parameters: Array) -> Array:
    return _objective(form, shape, _parameters(roles, parameters))


def _objective(form: Recurrence, shape: Shape, parameters: Array) -> Array:
    """The objective for each column, once its instance is as large as the program allows."""
    C, t = form.run(shape, parameters)
    found = left_sides(form.program.objective, C, t)[0] * _room(form, C, t)
    return np.where(np.isfinite(found), found, -np.inf)


def _room(form: Recurrence, C: Array, t: Array) -> Array:
    singles = form.program.singles
    used = left_sides(singles, C, t)[singles.b > 0] / singles.b[singles.b > 0, None]
    return np.asarray(1 / np.maximum(used.max(axis=0), 0))


def _witness(
    form: Recurrence, shape: Shape, roles: Roles, parameter: float, fill: float = 1.0
) -> Witness:
    """One instance, scaled to use the share `fill` of the initial condition."""
    C, t = form.run(shape, _parameters(roles, np.array([parameter])))
    room = _room(form, C, t)[0] * fill
    points, scalars = C.view(float) * np.sqrt(room), t[:, 0] * room
    value = form.program.value([points], scalars)
    words = "a plane rotation"
    if shape != "rotation":
        kinks = (parameter if w is None else w for w in roles)
        words = " and ".join(map(_member_in_words, form.oracles, kinks)) + ", on a line"
    return Witness(shape, roles, parameter, points, scalars, value, words)


def _member_in_words(oracle: MemberOracle, kink: float) -> str:
    """The member whose slope is `low`, but for a stretch around the solution where it is steep."""
    if kink == 0 and not oracle.low:
        return "a constant function" if oracle.function else "the zero operator"
    if kink == 0 or (kink == NO_KINK and oracle.inverse_high):
        return "a quadratic" if oracle.function else "a linear operator"
    if oracle.function:
        bent = "a Huber function" if oracle.inverse_high else "a multiple of |x|"
        return f"{bent} plus a quadratic" if oracle.low else bent
    if oracle.inverse_high:
        return "a piecewise linear operator"
    return "a multiple of sign(x) plus a linear map" if oracle.low else "a multiple of sign(x)"


def interior_point(form: Recurrence) -> Iterate | None:
    """A point that meets every inequality with room to spare: a sum of linear members."""
    slopes, roles = (
        np.geomspace(0.3 / len(form.steps), 3, 6) * form.unit,
        (None,) * len(form.oracles),
    )
    with np.errstate(all="ignore"):
        C, t = form.run("slope", _parameters(roles, slopes))
        room = _room(form, C, t) * 0.5 / len(slopes)
        points, scalars = C * np.sqrt(room), t @ room
    if not (np.isfinite(points).all() and np.isfinite(scalars).all()):
        return None
    # A second start that stays at zero would leave its own samples with no room and no length.
    still = sum(np.count_nonzero(~(oracle.table.X @ points).any(axis=1)) for oracle in form.oracles)
    singles = form.program.singles
    if still > len(form.oracles) or (singles.slacks([points], scalars) <= 0).any():
        return None
    value = form.program.value([points], scalars)
    return Iterate((points,), scalars, np.zeros(0), value, value, np.inf, primal_inside=True)


def _is_feasible(form: Recurrence, witness: Witness) -> bool:
    """The recurrence assumes the usual form of rule and of step, so check what came of it."""
    if not np.isfinite(witness.value):
        return False
    sides = (side for oracle in form.oracles for side in (oracle.table.X, oracle.table.G))
    size = max(np.abs(side @ witness.points).max(initial=0) for side in sides) ** 2
    return bool(form.program.slacks([witness.points], witness.scalars).min() >= -SOLVED * size)


def _peak(function: Callable[[Array], Array], grid: Array, values: Array) -> float:
    """The maximiser. An end of the grid wins ties, since it is the simplest point of a plateau."""
    choices = np.array([grid[0], grid[-1], _summit(function, grid, values)])
    heights = function(choices)
    return float(choices[np.argmax(heights >= heights.max() - NEGLIGIBLE * abs(heights.max()))])


def _summit(function: Callable[[Array], Array], grid: Array, values: Array) -> float:
    """Zoom in on the highest few hills, and then on the highest of them."""
    hills = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    if not (hills := hills[np.argsort(-values[hills])[:4]]).size:
        return float(grid[np.argmax(values)])
    windows = np.linspace(grid[hills - 1], np.minimum(grid[hills + 1], 4 * grid[hills]), _ZOOM).T
    for level in range(9):
        heights = function(windows.ravel()).reshape(windows.shape)
        order = np.argsort(-heights.max(axis=1), kind="stable")[: 4 if level < 2 else 1]
        windows, heights = windows[order], heights[order]
        tops = heights.argmax(axis=1)
        best, height = float(windows[0, tops[0]]), heights[0, tops[0]]
        drop = (height - heights[0].min()) / abs(height)
        if not drop > _FLOAT_NOISE:
            break
        fitted = _fitted(windows[0], heights[0]) if drop < _SMOOTH_DROP else None
        enough = height - _FIT_NOISE * abs(height)
        if fitted is not None and function(np.array([fitted]))[0] >= enough:
            return fitted
        ends = np.take_along_axis(windows, np.clip(tops[:, None] + [-1, 1], 0, _ZOOM - 1), axis=1)
        windows = np.linspace(ends[:, 0], ends[:, 1], _ZOOM).T
    return best


def _fitted(window: Array, heights: Array) -> float | None:
    """The top of a smooth hill, which a fit places far better than comparisons of heights can."""
    relative = heights / heights.max() - 1
    curve = _FIT @ relative
    if np.abs(_POWERS @ curve - relative).max() > _FIT_NOISE - _FIT_SHARE * relative.min():
        return None
    slope, place = curve[1:] * _DEGREES[1:], _UNIT[np.argmax(heights)]
    bend = slope[1:] * _DEGREES[1:-1]
    for _ in range(4):
        powers = place ** _DEGREES[:-1]
        place -= slope @ powers / (bend @ powers[:-1])
    return float(np.interp(place, _UNIT, window)) if abs(place) < 1 else None
