"""N as one more parameter: the variables of the windows on a method whose steps depend on it.

The verifier counts the steps taken and the steps to come, so N = k + rest. For the search, N has a
variable of its own, which means the same in every stage. A weight is then a function of the clock
whose coefficients are formulas in N, exactly as they are formulas in a step that has a range. The
clock is k, or else N − k, as for the duals of Yoon, Kim, Suh and Ryu, "Optimal acceleration for
minimax and fixed-point problems is not unique" (2024).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pep.algebra.ratios import (
    VARIABLES,
    Budget,
    Ratio,
    coefficients,
    constant_term,
    number,
    slots,
    substitute,
)
from pep.algebra.signs import Signs
from pep.derive.findings import Finding
from pep.derive.numbers import Frame
from pep.derive.regions import Region, counts
from pep.derive.spelling import over
from pep.language.formulas import Node

(CLOCK_SLOT,), (N_SLOT,) = map(slots, counts(2))
_CLOCK, _N = map(Ratio, counts(2))


@dataclass(frozen=True)
class Horizon:
    """How a search treats N, for a claim that starts at `N_min`.

    N is a parameter from `least` on. If that is None, it stays a variable of each stage.

    The potential ends `apart` steps before N. If it has `weights`, each of its own is a combination
    of these formulas in k, and it runs `backward`. It is then measured from the `anchors`, each of
    which takes the place of a sequence's starred point.
    """

    N_min: int
    least: int | None
    apart: int
    backward: bool = False
    weights: tuple[Node, ...] = ()
    anchors: Mapping[str, Node] = field(default_factory=dict)


class HorizonRegion(Region):
    """N's variable starts where the `small` N end, and is `in_counts` of the verifier's."""

    def __init__(self, small: range, in_counts: Ratio, budget: Budget) -> None:
        super().__init__(counts(2), budget)
        self.small, self.in_counts = small, in_counts

    def fresh(self) -> "HorizonRegion":
        return HorizonRegion(self.small, self.in_counts, self.budget)

    @property
    def sizes(self) -> list[Ratio]:
        """N as a parameter, and then each N below it."""
        return [_N + number(self.small.stop), *map(number, self.small)]

    def holds(self, index: Ratio) -> bool:
        return super().holds(_with_N(index, self.in_counts))

    def need(
        self, value: Ratio, allowed: Signs, failure: str, shown: Mapping[str, Ratio] | None = None
    ) -> None:
        """A sign may rest on k < N, and is left to the verifier."""
        if value.constant is not None:
            super().need(value, allowed, failure, shown)

    def finding(self, value: Ratio) -> Finding:
        """A root's own variable stays tied to that of N, so a value with one is left as it is."""
        counted = value.slots <= {CLOCK_SLOT, N_SLOT}
        return super().finding(_with_N(value, self.in_counts) if counted else value)

    def simplified(self, value: Ratio, *, below: bool = True) -> Ratio:
        """A value with √N is written in that root alone, so that (N − 1)/(√N − 1) cancels."""
        value = super().simplified(value, below=below)
        for slot in sorted(value.slots, reverse=True) if N_SLOT in value.slots else ():
            variable = self.variables[slot]
            if variable.kind == "root" and slots(variable.of[0]) == [N_SLOT]:
                offset, slope, *higher = map(Ratio, coefficients(variable.of[0], N_SLOT))
                if not higher:
                    return _with_N(value, over(Ratio(VARIABLES[slot] ** 2) - offset, slope))
        return value


def _with_N(value: Ratio, new: Ratio) -> Ratio:
    if N_SLOT not in value.slots:
        return value
    return over(substitute(value.num, N_SLOT, new), substitute(value.den, N_SLOT, new))


def reframed(horizon: Horizon | None, frame: Frame, budget: Budget) -> tuple[Region, Frame]:
    """The region and the frame for one that is given in the steps taken and those to come."""
    if horizon is None or horizon.least is None:
        return Region(counts(2), budget), frame
    N, k, least = frame["N"], frame.get("k"), number(horizon.least)
    small = range(horizon.N_min, horizon.least)
    if N.constant is not None:
        return HorizonRegion(small, _N, budget), frame
    between_the_ends = N_SLOT in N.slots
    counted = N if between_the_ends else _N + number(constant_term(N.num))
    region, own = HorizonRegion(small, counted - least, budget), {"N": _N + least}
    if k is None:
        return region, own
    if k.constant is not None or (between_the_ends and not horizon.backward):
        return region, own | {"k": k}
    to_come = substitute((N - k).num, N_SLOT, _CLOCK)
    return region, own | {"k": own["N"] - to_come}
