"""A statement over ranges of parameters, and the points of those ranges.

A point is given by a share between 0 and 1 for each parameter, in the file's order. In the ranges
0 < mu < L and 0 < step < 1/mu with L = 1, the shares (1/4, 1/2) give mu = 1/4 and step = 2. So
ranges that depend on each other, or have no end, are all a cube.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from flint import fmpq

from pep.language.definitions import MethodFile, Parameter, has_range
from pep.language.evaluation import Arithmetic
from pep.language.formulas import Node
from pep.language.reading import CLAIM_KEYS, KEYS, claimed, read_document
from pep.language.trees import named
from pep.methods.method import Method
from pep.model.numbers import ONE, ZERO, Number, exact, fraction
from pep.proving.requests import at_defaults
from pep.proving.scales import Scales, scales_of_claim
from pep.proving.subjects import ProofSubject, value_of

Point: TypeAlias = dict[str, Number]
"""A value for each parameter that has a range."""

ENDS = (("above", "at_least"), ("below", "at_most"))
HALF = fmpq(1, 2)
_INSIDE = fmpq(1, 10**4)
"""How far inside an irrational end a point is taken, as a share of the range."""


@dataclass(frozen=True, eq=False)
class Claim:
    """For all N and all parameters in their ranges, measure ≤ bound·R² + plus.

    The file has no `bound` while that is still sought. The parameters that are `open_ended`
    have only a default so far, and their ranges are sought too.
    """

    file: MethodFile
    open_ended: tuple[str, ...] = ()

    @property
    def document(self) -> dict[str, Any]:
        """Its keys."""
        document = self.file.document
        return {key: document[key] for key in document if key in (*KEYS, *CLAIM_KEYS)}

    def changed(self, **keys: Any) -> "Claim":
        """The claim with other values for some keys."""
        file = read_document(self.document | keys, self.file.source, self.file.text)
        return Claim(file, tuple(n for n in self.open_ended if not has_ends(file.parameters[n])))

    def with_ranges(self, tables: Mapping[str, Any]) -> "Claim":
        """The claim with other entries for some parameters."""
        return self.changed(parameters=self.document.get("parameters", {}) | dict(tables))

    @cached_property
    def right_side(self) -> tuple[Node, Node | None, int]:
        """The bound, the constant term if there is one, and the first N."""
        return claimed(self.file)

    @property
    def ranges(self) -> dict[str, Any]:
        """The entries of [parameters] that are ranges."""
        entries = self.document.get("parameters", {})
        ranged = (
            n for n, p in self.file.parameters.items() if has_range(p) or n in self.open_ended
        )
        return {name: entries[name] for name in ranged}

    def in_words(self) -> str:
        """The bound and the ranges."""
        ranges = ", ".join(range_in_words(name, self.ranges[name]) for name in self.axes)
        return f"{self.document['bound']} for {ranges}" if ranges else str(self.document["bound"])

    # Points

    def value(self, node: Node, point: Point, N: int = 1, arithmetic: Any = None) -> Number:
        """A formula in N, the parameters and the sequences of numbers."""
        return value_of(self.file, node, N, point, arithmetic)

    def point(self, shares: Mapping[str, Number], given: Point | None = None) -> Point:
        """A parameter with no share takes its default, or failing that the middle of its range."""
        point = dict(given or {})
        for name in (name for name in self.ranges if name not in point):
            parameter = self.file.parameters[name]
            if name in shares:
                point[name] = self._between(parameter, point, shares[name])
            elif (default := self._default(parameter, point)) is not None:
                point[name] = default
            else:
                point[name] = self._between(parameter, point, HALF)
            if parameter.whole:
                point[name] = self._nearest_whole(name, point)
        return point

    def _nearest_whole(self, name: str, point: Point) -> Number:
        below = point[name].floor() + ZERO
        return below if self.holds(name, below, point) else below + 1

    @cached_property
    def centre(self) -> Point:
        """The defaults, as far as they are in the ranges."""
        return self.point({})

    def ends(self, name: str, point: Point, arithmetic: Any = None) -> list[Number | None]:
        """Those of one range, at the values of the parameters before it."""
        parameter = self.file.parameters[name]
        ends = (parameter.low, parameter.high)
        return [end and self.value(end, point, 1, arithmetic) for end in ends]

    def holds(self, name: str, value: Number, point: Point) -> bool:
        """Whether a value is in a parameter's range."""
        sides = zip(self.ends(name, point), (1, -1), self.file.parameters[name].closed, strict=True)
        return all(
            end is None or side * (value - end) > 0 or (closed and value == end)
            for end, side, closed in sides
        )

    def _default(self, parameter: Parameter, point: Point) -> Number | None:
        if not isinstance(parameter.value, Node):
            return None
        value = self.value(parameter.value, point)
        return value if self.holds(parameter.name, value, point) else None

    def _between(self, parameter: Parameter, point: Point, share: Number) -> Number:
        arithmetic = Arithmetic()
        low, high = self.ends(parameter.name, point, arithmetic)
        if arithmetic.rounded:
            share = min(max(share, _INSIDE), 1 - _INSIDE)
        if low is not None and high is not None:
            value, room = low + (high - low) * share, (high - low) * min(share, 1 - share)
        else:
            end = next((end for end in (low, high) if end is not None), ZERO)
            unit = abs((self._default(parameter, point) or end) - end) or abs(end) or ONE
            above = unit * share / (1 - share) if high is None else ZERO
            below = unit * (1 - share) / share if low is None else ZERO
            value, room = end + above - below, max(above, below)
        if arithmetic.rounded and room > 0:
            return exact(Fraction(fraction(value)).limit_denominator(int(10 / room) + 1))
        return value

    def at(self, point: Point) -> Method:
        """The method at one point. It may have a value for R, though the file has none."""
        values = {name: spelt(value) for name, value in point.items()}
        document = {key: value for key, value in self.document.items() if key in KEYS}
        document["parameters"] = document.get("parameters", {}) | values
        return Method._of(read_document(document, self.file.source, self.file.text))

    def claimed(self, point: Point, N: int, arithmetic: Any = None) -> Number:
        """The whole right side."""
        bound, plus, _ = self.right_side
        radius = self.value(named("R"), point, N) if "R" in self.file.parameters else None
        total = self.value(bound, point, N, arithmetic) * (radius or point.get("R", ONE)) ** 2
        return total + self.value(plus, point, N, arithmetic) if plus else total

    # Scales

    @cached_property
    def subject(self) -> ProofSubject:
        """The method at the centre, where the other parameters are in proportion to the scales."""
        return ProofSubject(at_defaults(self.at(self.centre))[0])

    @cached_property
    def dimensions(self) -> Scales:
        """The power of each scale in each formula. The ranges and the right side must follow."""
        file, equal, plus = self.file, [], None
        if "bound" in self.document:
            bound, plus, _ = self.right_side
            equal = [(file.measure, bound * file.initial), (file.measure, plus or file.measure)]
        return scales_of_claim(file, equal, any_radius=plus is not None)

    @property
    def scales(self) -> list[str]:
        """The parameters that run over all positive numbers, and only set the scale."""
        return self.dimensions.names

    @property
    def axes(self) -> list[str]:
        """The other parameters with a range."""
        return [name for name in self.ranges if name not in self.scales]


def spelt(value: Number) -> int | str:
    """A number as a file has it."""
    return int(value) if value.q == 1 else str(value)


def has_ends(parameter: Parameter) -> bool:
    """Whether a range is given."""
    return bool(parameter.low or parameter.high)


def range_in_words(name: str, entry: Mapping[str, Any]) -> str:
    """A range as `--for-all` takes it."""
    signs = {"above": "<", "at_least": "<=", "below": "<", "at_most": "<="}
    low = [f"{entry[key]} {signs[key]} " for key in ENDS[0] if key in entry]
    high = [f" {signs[key]} {entry[key]}" for key in ENDS[1] if key in entry]
    if low and not high:
        key = next(key for key in ENDS[0] if key in entry)
        return f"{name} {signs[key].replace('<', '>')} {entry[key]}"
    return "".join([*low, name, *high])


def point_in_words(point: Mapping[str, Any]) -> str:
    """As in "L = 1, step = 3/2"."""
    return ", ".join(f"{name} = {value}" for name, value in point.items())
