"""Solves of programs that differ little, each begun from the middle of the last one's path."""

from dataclasses import replace

from pep.conic.arithmetic import Array
from pep.conic.newton import PrimalDual
from pep.conic.programs import Program
from pep.conic.reduction import Reduced
from pep.conic.rows import Rows
from pep.conic.scaling import Scaling
from pep.conic.solution import Solution
from pep.conic.solving import resumed, solve

_MIDWAY = 0.01
"""The relative error of the iterate that is kept. A later one is too near the cone's boundary."""

_DRIFT = 4.0
"""The factor by which the value may move before the kept scales are found anew."""


class WarmStart:
    """Remembers where to start. A warm solve takes about half the iterations of a cold one."""

    def __init__(self) -> None:
        self._start: tuple[Scaling, PrimalDual] | None = None
        self._cold_value = self._cold_error = 0.0

    def solve(self, rows: Rows, objective: Rows, tolerance: float, lengths: Array) -> Solution:
        """A solve of rows that were made in floats, with a multiplier for each of them."""
        reduced = Reduced.of(Program(rows, objective)).tidied()
        if (found := self._warm(reduced.program, tolerance)) is None:
            found = solve(reduced.program, tolerance=tolerance, lengths=reduced.lengths([lengths]))
            self._start, self._cold_value = None, found.best.value
            self._cold_error = found.best.relative_error * (found.best.relative_error > tolerance)
        midway = [item.state for item in found.path if item.relative_error > _MIDWAY]
        if found.scaling and midway and midway[-1] and not midway[-1].kappa:
            self._start = found.scaling, midway[-1]
        return replace(found, best=reduced.undo(found.best))

    def _warm(self, program: Program, tolerance: float) -> Solution | None:
        """The warm solve, if it is as accurate as a cold one would be."""
        if self._start is None or _shape(self._start[0].original) != _shape(program):
            return None
        found = resumed(program, *self._start, tolerance)
        near = self._cold_value / _DRIFT < found.best.value < self._cold_value * _DRIFT
        accurate = found.best.relative_error <= max(tolerance, _DRIFT * self._cold_error)
        return found if near and accurate else None


def _shape(program: Program) -> tuple[object, ...]:
    rows = program.floats.rows
    return tuple(rows.orders), rows.F.shape, rows.equality.tobytes()
