"""One solve: scale the program, follow its central path, and stop in time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from math import log2
from typing import NamedTuple

import numpy as np

from pep.conic import tolerances
from pep.conic.arithmetic import Array, floats, widely
from pep.conic.head_start import head_start
from pep.conic.interior import Sides, central_path, centred, start
from pep.conic.memory import require_bytes, require_memory
from pep.conic.newton import PrimalDual
from pep.conic.presolve import loose_gains
from pep.conic.programs import Program
from pep.conic.rows import Rows
from pep.conic.scaling import Scaling
from pep.conic.solution import Iterate, Solution, Status
from pep.errors import InputError
from pep.model.precision import working_precision

Watch = Callable[[Iterate], bool | None]
"""Sees each iterate, and may stop the solve by returning true."""

_PATIENCE = 6  # iterations without progress
_THIN_PATIENCE = 40  # the same where the interior is known to be there, and thin
_LOST = 30  # the same while no digit is settled, when a path may have far to go
_HEALTHY = 1e3  # an iterate with this many times the least error has not yet met the trouble
_FAR = 1e20
_WIDE_BYTES = 400  # for each entry of a matrix, with its copies


class _Goal(NamedTuple):
    """The errors at which to stop, and on which sides the path should become feasible."""

    tolerance: float
    depth: float
    sides: Sides = (True, True)
    has_face: bool = False
    """Whether facial reduction is known to apply, so that a slow path is not worth finishing."""
    patient: bool = False


def solve(
    program: Program,
    *,
    tolerance: float = tolerances.SOLVED,
    depth: float = 1 / tolerances.INFINITE,
    lengths: Sequence[Array] | None = None,
    watch: Watch = lambda _: None,
    inside: bool = True,
    patient: bool = False,
) -> Solution:
    """Maximise in doubles, until the error is `tolerance` of the value or `depth` of the unit.

    The program should be tidy. `lengths` guesses how long each basis vector of each block is.
    Unless the path has to come `inside` the feasible sets, as rounding needs, it may be one point,
    whose error is within the width of a bracket. A `patient` solve goes on through a stall, as the
    way into a thin interior needs.
    """
    rows = program.rows
    require_memory(len(rows), rows.products, max(rows.orders))
    with np.errstate(all="ignore"):
        scaling = Scaling(program, lengths)
        program, loose = scaling.program, len(loose_gains(scaling.program.both)) > 0
        if not rows.b.any():  # the value is zero or infinite, and more digits cannot tell which
            depth = max(depth, tolerances.HOMOGENEOUS_GAPS[0])
        inside = inside or scaling.hides_growth
        if not inside and (state := head_start(program, tolerances.LATE_START)):
            goal = _Goal(max(tolerance, tolerances.WIDTH), depth, (False, False), loose)
            found = _follow(scaling, program, state, goal, watch, 53)
            accurate = found.best.relative_error <= goal.tolerance or not rows.b.any()
            if accurate and found.status is Status.ANSWERED:
                return found
        early = tolerance < tolerances.ROUGH and head_start(program, tolerances.EARLY_START)
        goal = _Goal(tolerance, depth, (inside, not loose), loose, patient)
        return _follow(scaling, program, early or start(program), goal, watch, 53)


def continued(
    solution: Solution, tolerance: float, depth: float, watch: Watch, *, afresh: bool = False
) -> Solution:
    """Go on in wide floats, from before the trouble began, to a smaller tolerance or depth.

    A path that never became feasible may be far from the answer while it seems to converge. It is
    begun `afresh` from so far out that it becomes feasible first, if it can.
    """
    scaling, least = solution.scaling, solution.best.error
    assert scaling is not None
    require_bytes(_WIDE_BYTES * sum(scaling.program.rows.F.shape) ** 2, "more precision")
    healthy = [item for item in solution.path if item.error >= _HEALTHY * least] or solution.path
    state = healthy[-1].state
    assert state is not None
    if afresh:
        first, healthy, depth = start(scaling.program), [], depth / _FAR
        state = replace(first, lam=first.lam * _FAR, s=first.s * _FAR, y=first.y * _FAR, kappa=0.0)
    # The Newton system's condition number is the inverse square of the gap.
    bits = max(solution.bits, 96 - 2 * int(log2(depth)))
    with _in_precision(scaling, bits) as program:
        found = _follow(scaling, program, state.widened(), _Goal(tolerance, depth), watch, bits)
    return replace(found, path=(*healthy[:-1], *found.path))


def resumed(program: Program, scaling: Scaling, state: PrimalDual, tolerance: float) -> Solution:
    """A warm solve, from a state and in the scales of a nearby program of the same shape."""
    scaling = copy(scaling)
    with np.errstate(all="ignore"):
        scaling.original, scaling.program = program, scaling.scaled(program.floats)
        goal = _Goal(tolerance, 1 / tolerances.INFINITE)
        return _follow(scaling, scaling.program, state, goal, lambda _: None, 53)


def trend(solution: Solution) -> tuple[Iterate, Iterate] | None:
    """Two points on the central path itself: the best iterate's, and one a little earlier."""
    scaling, late = solution.scaling, solution.best
    earlier = [item for item in solution.path if item.error >= tolerances.TREND_SPAN * late.error]
    if scaling is None or late.state is None or not earlier or earlier[-1].state is None:
        return None
    with _in_precision(scaling, solution.bits) as program:
        states = (earlier[-1].state, late.state)
        first, second = (
            scaling.undo(centred(program, state.widened() if solution.bits > 53 else state))
            for state in states
        )
    return first, second


@contextmanager
def _in_precision(scaling: Scaling, bits: int) -> Iterator[Program]:
    """The scaled program, in the precision that flint then works in."""
    with working_precision(bits), np.errstate(all="ignore"):
        if bits == 53:
            yield scaling.program
        else:
            yield scaling.scaled(scaling.original.exact.map(lambda rows: rows.converted(widely)))


def _follow(
    scaling: Scaling,
    program: Program,
    state: PrimalDual,
    goal: _Goal,
    watch: Watch,
    bits: int,
) -> Solution:
    tolerance, depth, sides, has_face, patient = goal
    patience = _THIN_PATIENCE if patient else _PATIENCE
    path: list[Iterate] = []
    best, stale, idle, ray, highest = None, 0.0, 0, Status.ANSWERED, 0.0
    for verdict, raw in central_path(program, state, sides):
        current = scaling.undo(raw)
        path.append(current)
        if verdict is Status.INFEASIBLE or (verdict is Status.UNBOUNDED and _gains(raw)):
            ray = verdict
        if best is None or current.better_than(best):
            best, stale = current, 0
        elif ray is not Status.ANSWERED and best.relative_error > tolerances.ONE_DIGIT:
            stale = 0 if max(raw.primal, -raw.dual) > highest else stale + 0.3
        else:
            at_zero = best.error < tolerances.NEGLIGIBLE * scaling.unit
            stale += at_zero or best.relative_error < tolerances.STALLED
        idle = 0 if best is current or max(raw.primal, -raw.dual) > highest else idle + 1
        highest = max(highest, raw.primal, -raw.dual)
        if best.relative_error <= tolerance or stale >= patience or watch(current):
            break
        if idle >= max(_LOST, patience) or (has_face and _crawls(path)):
            break
        worsens = stale and ray is Status.ANSWERED and current.error > _HEALTHY * best.error
        if worsens and not patient:
            break
        if raw.error <= depth or (ray is not Status.ANSWERED and highest > tolerances.INFINITE):
            break
    if best is None:
        raise InputError("the program's numbers span more than doubles can hold. Rescale it.")
    # Iterates look like a ray on the way to a huge value too, and after they have reached zero.
    settled = best.relative_error <= tolerances.ONE_DIGIT
    status = (
        Status.ANSWERED if settled or best.error <= tolerances.LOOKS_ZERO * scaling.unit else ray
    )
    noise = (
        _sensitivity(scaling.original.floats.rows, best) * tolerances.EPSILON * 2.0 ** (53 - bits)
    )
    if status is Status.ANSWERED:
        del path[next(k for k, item in enumerate(path) if item is best) + 1 :]
    best = replace(best, error=best.error + noise)
    return Solution(status, best, tuple(path), scaling=scaling, noise=noise, bits=bits)


def _crawls(path: Sequence[Iterate]) -> bool:
    """Whether the latest iterations have gained less than a digit, and many digits are missing."""
    first, last = path[-_PATIENCE:][0].relative_error, path[-1].relative_error
    return len(path) >= _PATIENCE and tolerances.TRUSTED < last < first < min(
        10 * last, tolerances.ONE_DIGIT
    )


def _gains(raw: Iterate) -> bool:
    return raw.primal > tolerances.RAY_GAIN * sum(np.square(floats(R)).sum() for R in raw.roots)


def _sensitivity(rows: Rows, iterate: Iterate) -> float:
    """How far the value moves when every coefficient moves by its own size."""
    change = np.abs(rows.F) @ np.abs(floats(iterate.scalars))
    for block, root in zip(rows.blocks, map(floats, iterate.roots), strict=True):
        lengths = np.linalg.norm(root, axis=1)
        u, v = (np.linalg.norm(side @ root, axis=1) for side in (block.U, block.V))
        change += block.total(u * (np.abs(block.V) @ lengths) + v * (np.abs(block.U) @ lengths))
    return float(np.abs(floats(iterate.multipliers)) @ change)
