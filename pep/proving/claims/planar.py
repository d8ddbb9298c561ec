"""A claim on linear members of the classes, which multiply the plane by a complex number.

Such a run is cheap at any N, and it is a real one even where a class's inequalities do not
interpolate. Floats choose the member, and the checker of runs confirms it.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
from flint import fmpq

from pep.algebra.ratios import Undecided, number
from pep.algebra.signs import NONNEGATIVE, POSITIVE
from pep.checker.fields import Field
from pep.checker.runs.coordinates import Placed
from pep.checker.runs.members import LinearMember
from pep.conic.arithmetic import Array
from pep.derive.regions import Refuted
from pep.errors import InputError
from pep.language import printing, trees
from pep.language.definitions import MethodFile
from pep.language.evaluation import Arithmetic, Evaluator
from pep.language.formulas import Node, constant
from pep.language.rules import describe
from pep.language.schedule import Indices, item_of, schedule, span
from pep.language.steps import STEPS
from pep.model.numbers import ONE, Number, exact
from pep.proving.runs.members import Slope, matrices, short_slope, slopes_of
from pep.proving.subjects import formulas_of
from pep.proving.windows import at, near

_POINTS = {1: 65, 2: 13, 3: 5}
"""How many slopes each oracle takes, by the number of oracles."""
_DENOMINATORS = (1, 10, 100, 10**4, 10**8)
_DIGITS = 10**12


def has_linear_runs(file: MethodFile) -> bool:
    """Whether the checker of runs can follow the method. It has no N, and no side conditions."""
    nodes = [node for formula in formulas_of(file) for node in formula.walk()]
    steps = {node.op for node in nodes if node.op in (*STEPS, "transpose")}
    in_lines = (trees.mentions(line.body, "N") or line.base == "N" for line in file.definitions)
    values = (p.value for p in file.parameters.values() if isinstance(p.value, Node))
    return not (
        steps - {"prox"}
        or file.require
        or file.has_open_steps
        or any(in_lines)
        or any(trees.mentions(value, "N") for value in values)
        or file.infima
        or any(describe(oracle).joint for oracle in file.oracles.values())
        or len(file.oracles) > max(_POINTS)
    )


class _FloatRuns(Evaluator[Array]):
    """Many runs at once: a vector is a complex number for each choice of members."""

    def __init__(self, method: MethodFile, N: int, slopes: dict[str, Array]) -> None:
        super().__init__(method, N, Arithmetic(), {})
        self.slopes, self.origin = slopes, 0 * next(iter(slopes.values()))
        starts = [name for name, sequence in method.sequences.items() if sequence.free]
        for task in schedule(method, N, method.statement()):
            if task.line is None:
                self.items[task.item] = self.origin + 1 + starts.index(task.item[0])
            elif method.sequences[task.item[0]].kind == "form":
                self.items[task.item] = self.form(task.line.body, task.indices)
            else:
                self.items[task.item] = self.defined(task)

    def combine(self, terms: list[tuple[Number, Array]]) -> Array:
        return sum((float(weight) * x for weight, x in terms), self.origin)

    def star(self, name: str) -> Array:
        return self.origin

    def call(self, node: Node, x: Array, step: Number, indices: Indices) -> Array:
        slope = self.slopes[node.name]
        return np.asarray(x / (1 + float(step) * slope) if node.op == "prox" else slope * x)

    def form(self, node: Node, indices: Indices) -> Array:
        terms = self.terms(node, indices, ONE)
        return sum((float(c) * self._simple(term, at) for c, term, at in terms), self.origin.real)

    def _simple(self, node: Node, indices: Indices) -> Any:
        if node.kind != "form":
            return float(self.number(node, indices))
        if node.op == "item":
            return self.items[item_of(node, indices)]
        if node.op == "min":
            return np.min([self.form(node.args[2], each) for each in span(node, indices)], axis=0)
        u, *rest = (self.vector(arg, indices) for arg in node.args)
        v = self.slopes[node.name] * u / 2 if node.op == "value" else rest[0] if rest else u
        return (u * v.conj()).real


class LinearRuns:
    """The runs of a method, whose parameters are numbers, on members along its classes' edges."""

    def __init__(self, file: MethodFile) -> None:
        self.file, window = file, Placed(file)
        self.classes = [slopes_of(window, name, 1.0) for name in file.oracles]
        self.ends = [own.ends() for own in self.classes]
        line = np.linspace(0, 1, _POINTS[len(file.oracles)])
        lines = [line, *(line if own.real else np.union1d(line, -line) for own in self.classes[1:])]
        self._places, self._width = np.array(list(product(*lines))), line[1]

    def worst(self, N: int, zooms: int = 0) -> tuple[float, Array]:
        """The most that the measure is of the initial quantity, and the slopes that give it."""
        places, width = self._places, self._width
        for _ in range(1 + zooms):
            with np.errstate(all="ignore"):
                sides = zip(self.classes, places.T, self.ends, strict=True)
                slopes = np.array([own.edge(t, *ends) for own, t, ends in sides])
                runs = _FloatRuns(self.file, N, dict(zip(self.file.oracles, slopes, strict=True)))
                top, bottom = (
                    runs.form(x, {"N": N}) for x in (self.file.measure, self.file.initial)
                )
                ratios = np.nan_to_num(np.where(bottom > 0, top / bottom, 0), posinf=0)
            best = int(ratios.argmax())
            steps = product(np.linspace(-width, width, 7), repeat=len(self.classes))
            places, width = np.clip(places[best] + np.array(list(steps)), -1, 1), width / 3
        return float(ratios[best]), slopes[:, best]

    def beyond(
        self, N: int, slopes: Array, radius: Number, claimed: Node
    ) -> tuple[Number, dict[str, Any]] | None:
        """A measure above `claimed` that members near these are checked to attain, and those."""
        for members in self._short(slopes):
            try:
                if (attained := self._checked(N, members, radius, claimed)) is not None:
                    return attained, members
            except (Refuted, Undecided, InputError, RecursionError):
                continue
        return None

    def _short(self, slopes: Array) -> Iterator[dict[str, Any]]:
        for most in _DENOMINATORS:
            each = zip(slopes, self.classes, self.ends, strict=True)
            chosen: Sequence[Slope] = [
                found for z, own, ends in each if (found := short_slope(z, own, ends, most))
            ]
            if len(chosen) == len(slopes):
                texts = [[list(map(printing.tight, row)) for row in m] for m in matrices(chosen)]
                yield dict(zip(self.file.oracles, texts, strict=True))

    def _checked(
        self, N: int, members: dict[str, Any], radius: Number, claimed: Node
    ) -> Number | None:
        def run_from(size: Number) -> LinearMember:
            free = [name for name, sequence in self.file.sequences.items() if sequence.free]
            start = {name: [str(size * n)] for n, name in enumerate(free, 1)}
            run = LinearMember(
                self.file, Field({"start": start, "members": members}, "the instance")
            )
            for task in schedule(self.file, N, self.file.statement()):  # so that none is deep
                run.item(task.item[0], number(task.item[1]))
            return run

        run = run_from(ONE)
        if (initial := at(run.scalar(self.file.initial, N), near(run)).constant) <= 0:
            return None
        size = radius / Arithmetic().root(initial)
        if size**2 * initial != radius**2:
            size = exact(Fraction(float(size) * (1 - 1e-12)).limit_denominator(_DIGITS**2))
        run = run if size == 1 else run_from(size)
        for oracle in self.file.oracles.values():
            run.need_member(oracle)
        run.need_solution()
        room = run.number(constant(radius**2), {}) - run.scalar(self.file.initial, N)
        run.need(room, NONNEGATIVE, "the start does not meet the initial condition")
        measure = run.scalar(self.file.measure, N)
        run.need(measure - run.number(claimed, {"N": number(N)}), POSITIVE, "the claim holds")
        return fmpq(at(measure, near(run)).constant)
