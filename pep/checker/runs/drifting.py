"""A run on linear members that grows although the steps change with k: a potential that rises."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

from pep.algebra.ratios import ONE, ZERO, Ratio, Undecided, number
from pep.algebra.signs import POSITIVE
from pep.checker.fields import Field
from pep.checker.runs.members import LinearMember
from pep.checker.runs.steady import Steady, steady
from pep.derive.numbers import Moved, View
from pep.derive.regions import Split, counts
from pep.derive.windows import Vector
from pep.language.definitions import MethodFile
from pep.language.parsing import parse

MAX_FIRST, MAX_VECTORS, MAX_STATE = 1000, 12, 24
SPAN = 4
"""The measure may pass through zero, so the potential is compared with the sum of so many."""


class _Far(LinearMember):
    """The run at any k from `first` on. Earlier items are free, and have given coordinates."""

    def __init__(self, method: MethodFile, claim: Field, steps: Steady, first: int) -> None:
        super().__init__(method, claim, counts(1))
        self.steps, self.k = steps, self.region.coordinates[0] + number(first)
        self.view = View(self.k)
        self.free: dict[tuple[str, str], int] = {}
        self._given: Vector = {}
        self._made: dict[tuple[str, str], Vector] = {}

    def item(self, name: str, j: Ratio) -> Any:
        if self.method.sequences[name].kind == "number":
            return super().item(name, j)
        key, ahead = (name, str(j.num)), (j - self.k).constant
        if name not in self.steps.lines or (ahead is None and j.constant is None):
            raise Undecided(f"an item of {name} is neither fixed nor a few steps from k")
        line = self.steps.lines[name]
        if ahead is None or ahead < line.offset:
            place, order = self.free.setdefault(key, len(self.free)), self.order
            return {a % order: c for a, c in self._given.items() if a // order == place}
        if key not in self._made:
            self._made[key] = self.vector(line.body, {**self.top, "k": j - number(line.offset)})
        return self._made[key]

    def need_nonnegative(self, form: Callable[[], Ratio], failure: str) -> None:
        """A quadratic form is ≥ 0, whatever the free items are."""

        def at(given: Vector) -> Ratio:
            self._given, self._made = given, {}
            self._kept.clear()
            return form()

        self.free = {}
        at({})  # which items are read does not depend on their values
        if (size := len(self.free) * self.order) > MAX_STATE:
            raise Undecided(f"the state has over {MAX_STATE} dimensions, a limit of the checker")
        self.nonnegative(at, size, failure)


def check_rising(run: LinearMember, claim: Field) -> None:
    """V(first) > 0 on the run, V(k+1) ≥ factor·V(k), and V(k) is at most a few measures' sum."""
    method, given = run.method, claim["potential"]
    given.only("first", "vectors", "matrix")
    steps, first = steady(method, drifting=True), given["first"].index(MAX_FIRST + 1)
    behind = -min([0, *(line.offset for line in steps.lines.values())])
    if first < (least := steps.first + steps.memory + steps.lag + behind):
        raise given["first"].error(f"must be {least} or more, past the method's own first steps")
    scope = replace(method.scope, indices=("k",))
    listed = given["vectors"].items(MAX_VECTORS)
    vectors = [parse(text.text(4000), scope, text.place, "vector") for text in listed]
    size = len(vectors) * run.order
    rows = [row.items(at + 1) for at, row in enumerate(given["matrix"].items(size))]
    matrix = {(a, b): number(c.number()) for a, row in enumerate(rows) for b, c in enumerate(row)}

    def potential(on: LinearMember, k: Ratio) -> Ratio:
        frame = {**on.top, "k": k}
        values = [on.vector(vector, frame) for vector in vectors]
        z = [value.get(axis, ZERO) for value in values for axis in range(on.order)]
        return on.region.simplified(
            sum((c * number(1 + (a != b)) * z[a] * z[b] for (a, b), c in matrix.items()), ZERO)
        )

    for j, name in product(range(steps.first, first + steps.first), steps.lines):
        run.item(name, number(j))
    run.need(potential(run, number(first)), POSITIVE, f"V({first}) is not positive on the run")
    far = _Far(method, claim, steps, first)

    def rise() -> Ratio:
        for name, line in steps.lines.items():  # each line is defined at every k
            far.item(name, far.k + number(line.offset))
        gain = potential(far, far.k + ONE) - far.entry(claim["factor"]) * potential(far, far.k)
        return far.region.simplified(gain)

    def room() -> Ratio:
        measures = (far.form(method.measure, {"N": far.k + number(n)}) for n in range(SPAN))
        return sum((form.get((), ZERO) for form in measures), -potential(far, far.k))

    try:
        far.need_nonnegative(rise, "the potential can rise by less than the factor")
        far.need_nonnegative(room, "the potential can exceed the measure")
    except Split:
        raise Undecided(f"a case of the method still changes after k = {first}") from None
    except Moved:
        raise Undecided("a sequence of numbers is a recursion, a limit of the checker") from None
