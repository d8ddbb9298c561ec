"""Values of the parameters: those that a search samples, and one where its result fails.

A value is that of the verifier's variable for the parameter, which runs from 0 to infinity.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import product

from flint import fmpq

from pep.algebra.ratios import Ratio
from pep.algebra.signs import NONNEGATIVE
from pep.language.evaluation import Arithmetic
from pep.proving.potentials.finishing import StageWriter
from pep.proving.ranges.programs import RowTable
from pep.proving.ranges.samples import Values, running_values
from pep.proving.ranges.writing import as_squares
from pep.proving.windows import CentredWindow, at

_MIDDLE = (0.83, 1.19, 0.71, 1.37, 0.61, 1.07)
"""A value for each parameter. None is in any way special."""
_NEAR, _FAR = 7.9, 47.0
"""The factors by which the samples towards the ends differ from the middle."""
_GRID = tuple(map(fmpq, ("1", "1/3", "3", "1/10", "10", "1/40", "40", "1/300", "300")))
_MOST_POINTS = 800


def _points(window: CentredWindow, factors: Iterable[tuple[float, ...]]) -> list[Values]:
    """High powers of a large b are more than floats can hold, so those points are nearer."""
    slots, power = window.parameter_slots, window.subject.sequences.power
    reach = 1 / (2 * power.in_steps) if power and power.in_steps else 1
    return [
        {slot: middle * c**reach for slot, middle, c in zip(slots, _MIDDLE, own, strict=False)}
        for own in dict.fromkeys(factors)
    ]


def few_points(window: CentredWindow) -> list[Values]:
    """The middle of a piece, and a point towards each corner."""
    count = len(window.parameter_slots)
    return _points(window, [(1,) * count, *product((1 / _NEAR, _NEAR), repeat=count)])


def further_points(window: CentredWindow) -> list[Values]:
    """Points close to each side, and with few parameters to each corner too."""
    count = len(window.parameter_slots)
    ends = (1 / _FAR, _FAR) if count > 1 else (1 / _FAR, _FAR, 1 / 2.7, 2.7)
    sides = [tuple(c if a == b else 1 for b in range(count)) for a in range(count) for c in ends]
    return _points(window, [*sides, *(product(ends, repeat=count) if count == 2 else ())])


def failing_point(table: RowTable, watch: Callable[[], None]) -> Values | None:
    """Where a multiplier or a pivot is negative, as near to the middle as is found."""
    for identity in table.program.identities:
        writer, window = StageWriter(identity, table.value), identity.stage.window
        squares = as_squares(window, writer.slack())
        if squares is None:
            return few_points(window)[0]
        signed = (weight for item, weight in identity.multipliers if not item.equality)
        for value in (*map(writer.total, signed), *(weight for weight, _ in squares)):
            watch()
            if not window.region.is_plain(value, NONNEGATIVE):
                point = _negative(window, value, watch)
                if point is not None:
                    return point
    return None


def _negative(window: CentredWindow, value: Ratio, watch: Callable[[], None]) -> Values | None:
    parameters = window.parameter_slots
    running = running_values(window, value.slots)
    places = sorted(product(range(len(_GRID)), repeat=len(parameters)), key=sum)
    for place in places[:_MOST_POINTS]:
        watch()
        point = {slot: _GRID[n] for slot, n in zip(parameters, place, strict=True)}
        parts = [part.subs(point) for part in (value.num, value.den)]
        for whole in (_exactly(window, point, own) for own in running):
            if (parts[0].subs(whole) * parts[1].subs(whole)).leading_coefficient() < 0:
                return {slot: float(s) for slot, s in point.items()}
    return None


def _exactly(window: CentredWindow, point: dict[int, fmpq], running: Values) -> dict[int, fmpq]:
    """A value for each other variable: the `running` one, or for a root one with many digits."""
    found: dict[int, fmpq] = {}
    for slot, variable in sorted(window.region.variables.items(), reverse=True):
        if variable.kind == "root":
            found[slot] = Arithmetic().root(at(Ratio(variable.of[0]), point | found).constant)
        elif slot not in point:
            found[slot] = fmpq(str(Fraction(str(running.get(slot, 1)))))
    return found
