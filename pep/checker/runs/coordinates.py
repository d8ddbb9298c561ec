"""A method's formulas on vectors with exact coordinates, which may hold square roots.

Every starred point is the origin, where each oracle has the answer 0 and the value 0.
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

from pep.algebra.ratios import (
    ONE,
    ZERO,
    Budget,
    Ratio,
    Undecided,
    number,
)
from pep.algebra.signs import NONPOSITIVE, POSITIVE
from pep.checker.fields import Field
from pep.checker.theorems.theorem import Potential, Stage, Theorem
from pep.derive.existence import need_constants
from pep.derive.numbers import Frame, View
from pep.derive.regions import Refuted, Region
from pep.derive.rows import Radicals
from pep.derive.transcripts import Origin
from pep.derive.windows import Form, Sample, Vector, Window
from pep.language.definitions import MethodFile
from pep.language.formulas import Node
from pep.language.parsing import Scope, parse
from pep.language.rules import describe
from pep.language.steps import STEPS

MAX_DIMENSION = 64
_FAR = 10**6
"""Stands for N, on which no line depends."""


class Rationalised(Window):
    """A window whose numbers have no root below the line."""

    @cached_property
    def scalars(self) -> Radicals:
        """The field of its numbers."""
        return Radicals(self.region)

    def number(self, node: Node, frame: Frame) -> Ratio:
        return self.scalars.rationalised(super().number(node, frame))


class Placed(Rationalised):
    """A vector has a coefficient on each axis, and a form is a constant. Counts may be `free`."""

    def __init__(self, method: MethodFile, free: tuple[Any, ...] = ()) -> None:
        zero = parse("0", Scope(), method.source)
        stage, frame = Stage(initial=zero, constant=zero, terms=()), {"N": number(_FAR)}
        theorem = Theorem(
            method, zero, 1, Potential(zero, zero, zero, zero, zero, stage, stage, stage)
        )
        super().__init__(theorem, Region(free, Budget()), {}, frame, View(ZERO, reach=_FAR))
        self.solved = {}
        need_constants(self)

    def answer(self, oracle: str, op: str, query: Vector, step: Ratio) -> Sample:
        """The sample with x + step·g = query."""
        raise NotImplementedError

    def inner(self, u: Vector, v: Vector) -> Form:
        total = sum((c * v[axis] for axis, c in u.items() if axis in v), ZERO)
        return self._as_terms(total)

    def same(self, u: Vector, v: Vector) -> bool:
        pairs = ((u.get(axis, ZERO), v.get(axis, ZERO)) for axis in u.keys() | v.keys())
        gaps = (a - b for a, b in pairs if not self.region.vanishes(a - b))
        return not any(self.scalars.pruned({0: gap}) for gap in gaps)

    def _terms(self, node: Node, frame: Frame) -> dict[Any, Ratio]:
        starred = node.op == "item" and node.args[0].op == "star"
        return {} if starred else super()._terms(node, frame)

    def _unknown(self, key: Hashable, origin: Origin) -> int:
        raise Undecided(f"{origin.node.text} has no value on coordinates, a limit of the checker")

    def throughout(self, origin: Origin, low: Ratio, high: Ratio) -> NoReturn:
        raise Undecided(f"{origin.node.text} has no closed form, a limit of the checker")

    def sample(self, oracle: str, point: Node, frame: Frame, op: str = "grad") -> Sample:
        return self.answer(oracle, op, self.vector(point, frame), ZERO)

    def _step(self, node: Node, frame: Frame) -> Sample:
        step = self.number(node.args[1], frame) if STEPS[node.op].has_length else ONE
        self.need(step, POSITIVE, f"the step in {node.text} is not positive")
        return self.answer(node.name, node.op, self.vector(node.args[0], frame), step)

    def made(self, oracle: str, x: Vector, g: Vector, f: Form) -> Sample:
        """A sample, with its class's own value in place of f if it has one."""
        sample, known = (
            Sample(oracle, "grad", x, ZERO, 0, x, g, f, True),
            describe(self.method.oracles[oracle]),
        )
        return (
            sample
            if known.value is None
            else replace(sample, f=self.written_out(known.value, sample, sample))
        )

    def scalar(self, node: Node, N: int) -> Ratio:
        """The value of a form."""
        return self.form(node, {"N": number(N)}).get((), ZERO)

    def need(self, value: Ratio, allowed: frozenset[int], failure: str) -> None:
        """Prove a sign, or stop and say `failure`."""
        if self.region.signs(value).isdisjoint(allowed):
            raise Refuted(failure)
        self.region.need(value, allowed, failure)

    def need_solution(self) -> None:
        """The starred points solve the problem."""
        for node in self.method.solution:
            if self.scalars.pruned(self.vector(node, self.top)):
                raise Refuted(f"{node.text} is not 0 at the origin")

    def need_initial(self) -> None:
        """The start is near enough."""
        radius = self.parameters.get("R", ONE)
        gap = self.scalar(self.method.initial, 1) - radius * radius
        self.need(gap, NONPOSITIVE, "the start does not meet the initial condition")

    def entry(self, given: Field) -> Ratio:
        """A number of the file, which is a formula in no name."""
        text = given.value if type(given.value) is int else given.text(4000)
        return self.number(parse(text, Scope(), given.place), {})

    def entries(self, given: Field) -> Vector:
        """A vector of the file. Coordinates that are left out are 0."""
        found = enumerate(map(self.entry, given.items(MAX_DIMENSION)))
        return self.combine((ONE, dict(found)))
