"""What a solver returns."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING

from pep.conic.arithmetic import Array
from pep.conic.tolerances import LOOKS_ZERO, ONE_DIGIT

if TYPE_CHECKING:
    from pep.conic.newton import PrimalDual
    from pep.conic.scaling import Scaling


class Status(Enum):
    """What a program appears to be. `ANSWERED` says nothing of accuracy: see `Iterate.error`."""

    ANSWERED = "answered"
    UNBOUNDED = "unbounded"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point with each block of Z as root·rootᵀ, and multipliers, with the value of each.

    `error` estimates the distance from `value` to the truth. A side is `inside` if it is strictly
    feasible by more than its residual, so that it can be made exact.
    """

    roots: tuple[Array, ...]
    scalars: Array
    multipliers: Array
    primal: float
    dual: float
    error: float
    primal_inside: bool = False
    dual_inside: bool = False
    state: PrimalDual | None = None
    """Where the interior-point method was, so that it can go on from there."""

    @property
    def value(self) -> float:
        """The estimate of the optimal value."""
        return (self.primal + self.dual) / 2

    @property
    def relative_error(self) -> float:
        """The error as a share of the value."""
        return self.error / max(abs(self.value), 1e-300)

    def miss(self, value: float) -> float:
        """How far this point may be from one that has the value."""
        return abs(self.primal - value) + self.error

    def better_than(self, other: Iterate) -> bool:
        """Relative error decides once there is a digit; before that, the value may be 0 or huge."""
        if min(self.relative_error, other.relative_error) < ONE_DIGIT:
            return self.relative_error < other.relative_error
        return self.error < other.error


@dataclass(frozen=True, eq=False)
class Solution:
    """The best iterate, and the path that led to it, from which rounding takes its room."""

    status: Status
    best: Iterate
    path: tuple[Iterate, ...] = ()
    solver: str = "structured"
    scaling: Scaling | None = None
    noise: float = 0.0
    """The part of the best iterate's error that comes from rounding the program's coefficients."""
    bits: int = 53
    """The precision of the iterates."""

    @property
    def interiors(self) -> tuple[bool, bool]:
        """Whether the path was ever strictly feasible, on the primal and on the dual side."""
        return any(it.primal_inside for it in self.path), any(it.dual_inside for it in self.path)

    @property
    def unit(self) -> float:
        """The size that the value would have if nothing in the program cancelled."""
        return 1.0 if self.scaling is None else self.scaling.unit

    @property
    def looks_zero(self) -> bool:
        """Whether the value cannot be told from zero, and is tiny for a program of this size."""
        return abs(self.best.value) <= 3 * self.best.error <= LOOKS_ZERO * self.unit
