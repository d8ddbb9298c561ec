"""A real run on which the two sides of an identity differ. This can refute, and never proves.

Sides that differ as formulas may still agree on every run. So the method is unrolled from its start
at one N and run on the real line, and every inequality of every class is checked on that run. On
the line, samples that meet those inequalities extend to a member of the classes.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product
from math import prod
from random import Random
from typing import Any, TypeAlias

from flint import fmpq

from pep.algebra.ratios import Ratio, Undecided, number
from pep.algebra.signs import NIL
from pep.checker.theorems.theorem import Potential
from pep.derive import witnesses
from pep.derive.identities import Differ, remainder
from pep.derive.numbers import MAX_AHEAD, View
from pep.derive.regions import Refuted, Region
from pep.derive.windows import Form, Sample, Window
from pep.language.formulas import sign
from pep.language.rules import describe
from pep.language.steps import STEPS
from pep.model.precision import working_precision

MAX_STEPS = 60
_PRECISION = 512
_TRIALS = [(fmpq(5, 13), 0), (fmpq(5, 13), 24), (fmpq(1, 29), 24), (fmpq(1, 29), 300)]
"""Where a linear member's slope lies in its class's range, and the bits of its perturbation."""
_SOLUTION = fmpq(1, 97)

Searched: TypeAlias = set[str]


class Counterexample(Refuted):
    """`differ` has the identity's remainder on the run that refutes it."""

    def __init__(self, message: str, differ: Differ) -> None:
        super().__init__(message)
        self.differ = differ


def refute(differ: Differ, key: str, searched: Searched) -> None:
    """Raise Counterexample if one is found, at indices where the remainder is not zero."""
    window, region = differ.window, differ.window.region
    if window.method.has_open_steps:  # a run on the line is not made to meet their conditions
        return
    point = dict.fromkeys(region.counts, fmpq(0)) | (next(_points(differ), None) or {})
    frame = {
        n: number(witnesses.value_at(v.num, point, region.variables))
        for n, v in window.frame.items()
    }
    steps = int(frame.get("k", frame["N"]).constant)
    label = f"{window.places} {[str(value.num) for value in frame.values()]}"
    if label in searched or steps > MAX_STEPS:
        return
    searched.add(label)
    found: list[Form] = []

    def unroll(run: Window) -> None:
        _ = run.solved
        proof = run.theorem.proof
        for j in range(MAX_AHEAD, steps, MAX_AHEAD):  # in stages, or the recursion gets too deep
            run.form(proof.V, {**run.top, "k": number(j)}) if isinstance(proof, Potential) else None
        hypotheses = [run.form(run.method.initial, run.top)]
        for side in (side for condition in run.method.require for side in condition.args):
            hypotheses.append(run.form(side, run.top))
        found[:] = [remainder(run, key)[0], *hypotheses]

    with suppress(Undecided, ZeroDivisionError), working_precision(_PRECISION):
        view = View(frame.get("k", frame["N"]), reach=MAX_STEPS + MAX_AHEAD)
        run = Window.settled(
            window.theorem, Region((), region.budget), window.places, frame, view, unroll
        )
        if not run.forgot and not any(describe(o).joint for o in run.method.oracles.values()):
            _search(Differ(run, found[0]), found[1:])


def _points(differ: Differ) -> Iterator[witnesses.Point]:
    variables = differ.window.region.variables
    for coefficient in list(differ.remainder.values())[:3]:
        if (point := witnesses.find(coefficient.num, NIL, variables)) is not None:
            yield point


def _search(differ: Differ, hypotheses: list[Form]) -> None:
    window, variables = differ.window, differ.window.region.variables
    for point in list(_points(differ))[:1]:
        # Special values, such as a step of 1/L, can make two points of the run one.
        moved = {slot: value * fmpq(17, 16) for slot, value in point.items()}
        for at, (share, bits) in product((point, moved), _TRIALS):
            run = _Run(window, at, share, bits)
            gap = run.of(differ.remainder)
            if (gap > 0 or gap < 0) and run.is_real(hypotheses):
                where = witnesses.describe(window.region.named, at, variables)
                raise Counterexample(f"at {where}, the two sides differ on a real run", differ)


class _Run:
    """Each oracle as an affine map on the line, with its answers perturbed if `bits` is set."""

    def __init__(self, window: Window, point: witnesses.Point, share: Any, bits: int) -> None:
        self.window, self.point, self.share, self.random = window, point, share, Random(0)
        self.noise = fmpq(1, 2**bits) if bits else fmpq(0)
        self.constants = {
            name: {key: self.number(value) for key, value in window.constants(name).items()}
            for name in window.method.oracles
        }
        self.values: dict[int, Any] = {}
        made = {sample.new: sample for sample in window.samples}
        for at, (node, _) in enumerate(window.unknowns):
            if at in made:
                self.values[at] = self._answer(made[at])
            elif node.kind == "vector":
                starred = node.args[0].op == "star"
                self.values[at] = _SOLUTION + fmpq(
                    0 if starred else self.random.randrange(50, 99), 1009
                )
        self.values |= {at: self.of(x) for at, x in window.solved.items()}
        for sample in window.samples:
            for (at,) in (
                sample.f if describe(window.method.oracles[sample.oracle]).value is None else ()
            ):
                offset = self.of(sample.x) - _SOLUTION
                self.values[at] = self._slope(sample) * offset**2 / 2 + self._moved()
        for at, (low, high) in window.minima.items():
            node, frame = window.unknowns[at]
            if (high - low).constant > MAX_STEPS:
                raise Undecided("the min is too long")
            indices = map(number, range(int(low.constant), int(high.constant) + 1))
            terms = [self.of(window.form(node.args[2], {**frame, node.name: j})) for j in indices]
            if not all(min(terms) is term or min(terms) <= term for term in terms):
                raise Undecided("the least term is not known")
            self.values[at] = min(terms)

    def number(self, value: Ratio) -> Any:
        variables = self.window.region.variables
        top, bottom = (witnesses.value_at(p, self.point, variables) for p in (value.num, value.den))
        return top / bottom

    def of(self, terms: Mapping[Any, Ratio]) -> Any:
        """The value of a vector or a form."""
        total = fmpq(0)
        for key, coefficient in terms.items():
            if any(at not in self.values for at in (key if isinstance(key, tuple) else (key,))):
                raise Undecided("the run needs a sample that it has not taken")
            factors = map(self.values.__getitem__, key if isinstance(key, tuple) else (key,))
            total += self.number(coefficient) * prod(factors)
        return total

    def _moved(self) -> Any:
        return self.noise * fmpq(self.random.randrange(-999, 1000), 1000)

    def _slope(self, sample: Sample) -> Any:
        given = self.constants[sample.oracle]
        low = given.get("mu", fmpq(0))
        high = given["L"] if "L" in given else 1 / given["beta"] if "beta" in given else low + 1
        return low + (high - low) * self.share

    def _answer(self, sample: Sample) -> Any:
        query, slope = self.of(sample.query), self._slope(sample)
        offset = query - _SOLUTION
        step = STEPS.get(sample.op)
        weight = step.on_answer(self.number(sample.step)) if step else 0
        if self.window.method.oracles[sample.oracle].classes[0].is_set:
            end = self.constants[sample.oracle].get("diameter", fmpq(1)) / 2
            if step and not step.moves:  # the end at which query/weight is a normal
                return _SOLUTION + end * sign(query / weight)
            return _SOLUTION + max(-end, min(end, offset)) if step else fmpq(0)
        if step and not step.moves:
            return _SOLUTION + query / weight / slope
        return slope * offset / (1 + slope * weight) + self._moved()

    def is_real(self, hypotheses: list[Form]) -> bool:
        """Whether the hypotheses and all the classes' inequalities certainly hold."""
        window, (initial, *sides) = self.window, map(self.of, hypotheses)
        radius = self.number(window.parameters["R"]) if "R" in window.parameters else 1
        gaps = [initial - radius**2]
        for condition, left, right in zip(
            window.method.require, sides[::2], sides[1::2], strict=True
        ):
            gaps += [left - right] * (condition.op != ">=") + [right - left] * (
                condition.op != "<="
            )
        for name, oracle in window.method.oracles.items():
            own = [sample for sample in window.samples if sample.oracle == name]
            data = [(self.of(s.x), self.of(s.g), self.of(s.f)) for s in own]
            given = window.constants(name)
            for rule in describe(oracle).rules.values():
                entries = [(a, b, self.number(window.number(c, given))) for a, b, c in rule.entries]
                for p, q in product(data, repeat=2):
                    if (p is q) == (rule.points == 1):
                        v = (p[0], p[1], q[0], q[1], p[2], q[2], 1)
                        gaps.append(sum(c * v[a] * v[b] for a, b, c in entries))
        return all(gap <= 0 for gap in gaps)
