"""The step matrix of a method with one oracle call a step, found by running it on coefficients.

Such a method asks its oracle at y_0, y_1, …, with y_i = y_{i−1} − Σ_k h_{i,k}·g_k. Here g_k is
answer k times the step, which is λ, β or 1/L. So row i of h is the difference of two queries, and
x[k+1] = x[k] − (3/2)/L·grad(f, x[k]) has h = (3/2)·I. The form is Drori and Teboulle's (2014).
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from pep.errors import InputError
from pep.language.definitions import MethodFile
from pep.language.evaluation import Arithmetic, Evaluator, trouble
from pep.language.formulas import Node
from pep.language.modelling import class_of
from pep.language.schedule import Indices, item_of, schedule
from pep.language.steps import STEPS
from pep.language.unrolling import Terms, added
from pep.methods.measures import name_of
from pep.model.classes import Constants, is_built_in
from pep.model.numbers import ONE, ZERO, Number, is_symbolic
from pep.model.registry import class_name
from pep.model.statement import CLASSES, StepMatrix, check_N

# Exact arithmetic on the program works over h's common denominator, which must stay short.
_DENOMINATOR_BITS = 3000
_IRRATIONAL_BITS, _LONG_BITS = 53, 96
_WORKING_BITS = 128
"""Once a number has been rounded, so are all the coefficients, well past the bits that h keeps."""

_START = 0


class NoStepMatrix(InputError):
    """The method is not one step of one oracle, N times over."""

    def __init__(self, source: str) -> None:
        super().__init__(
            f"{source} has no step matrix: that takes one oracle of a class in `pep list`, and one "
            "call an iteration. To find its best parameters, use pep design METHOD --tune NAME."
        )


class Traced(NamedTuple):
    """h, why it was rounded if it was, and the options of its problem that have a name."""

    h: StepMatrix
    why_rounded: str
    options: dict[str, Any]


def trace(method: MethodFile, N: int, values: Mapping[str, Any]) -> Traced:
    """A method's step matrix. `values` replaces parameters, by numbers or symbols."""
    tracer = _Tracer(method, check_N(N), values)
    rows = []
    for i, (before, after) in enumerate(pairwise(tracer.queries()), start=1):
        rows.append(tuple(before.get(k, ZERO) - after.get(k, ZERO) for k in range(1, i + 1)))
        drift = after.get(_START, ZERO) - 1
        drift = _round(drift, _IRRATIONAL_BITS) if tracer.arithmetic.rounded else drift
        if not is_symbolic(drift) and drift != 0:
            raise InputError(
                f"{method.source}: the weights of the points in step {i} do not sum to 1, so the "
                "method has no step matrix. Check its formula."
            )
    options = tracer.options
    options |= {key: name for key in ("measure", "initial") if (name := name_of(method, key))}
    if tracer.arithmetic.irrational:
        return Traced(_rounded(rows, _IRRATIONAL_BITS), "are irrational", options)
    if tracer.arithmetic.rounded or _too_long(rows):
        return Traced(_rounded(rows, _LONG_BITS), "are very long fractions", options)
    return Traced(tuple(rows), "", options)


class _Tracer(Evaluator[Terms]):
    """A vector is its weights on the start and on g_1, g_2, …, the answers times the step."""

    def __init__(self, method: MethodFile, N: int, values: Mapping[str, Any]) -> None:
        super().__init__(method, N, Arithmetic(_WORKING_BITS), values)
        oracle, *others = method.oracles.values()
        kind = class_of(oracle, self)
        if (
            others
            or method.require
            or method.has_open_steps
            or not is_built_in(kind)
            or class_name(type(kind)) not in CLASSES
        ):
            raise NoStepMatrix(method.source)
        assert isinstance(kind, Constants)
        self.options = {"class_": class_name(type(kind)), **kind.constants()}
        if "R" in method.parameters:
            self.options["radius"] = self.parameter("R")
        self.oracle = CLASSES[self.options["class_"]].oracle
        self.asked: list[Terms] = []
        self.answers: dict[object, int] = {}

    def queries(self) -> list[Terms]:
        """The points at which the oracle is asked and, for a gradient method, the output."""
        tasks = schedule(self.method, self.N, [(self.method.measure, self.method.source)])
        last_reader = {item: task for task in tasks for item in task.reads}
        output = None
        for task in tasks:
            if self.method.sequences[task.item[0]].kind == "form":
                continue
            try:
                self.items[task.item] = self.defined(task) if task.line else {_START: ONE}
            except ArithmeticError as error:
                assert task.line is not None
                raise trouble(error, task.line.where, task.indices) from None
            if task.item == ("x", self.N) or (output is None and task is tasks[-1]):
                output = self.items[task.item]
            for item in task.reads:
                if last_reader[item] is task:
                    self.items.pop(item, None)
        if len(self.asked) != self.N or not isinstance(output, dict):
            raise NoStepMatrix(self.method.source)
        return [*self.asked, output] if self.oracle == "gradient" else self.asked

    def combine(self, terms: list[tuple[Number, Terms]]) -> Terms:
        total: Terms = {}
        for weight, x in terms:
            total = dict(x) if weight == 1 and not total else added(total, weight, x)
        if self.arithmetic.rounded and len(terms) > 1 and self.asked:
            return {k: _round(c, _WORKING_BITS) for k, c in total.items()}
        return total

    def call(self, node: Node, x: Terms, step: Number, indices: Indices) -> Terms:
        if self.oracle == "resolvent":
            return self._resolvent(node, x, step)
        if node.op != "grad":
            raise NoStepMatrix(self.method.source)
        # Two calls are one if they name one point. Points that only happen to be equal are two.
        point = node.args[0]
        key = item_of(point, indices) if point.op == "item" else (point, *indices.items())
        if key not in self.answers:
            self.asked.append(x)
            self.answers[key] = len(self.asked)
        over_step = self.options["L"] if self.oracle == "gradient" else 1 / self.options["beta"]
        return {self.answers[key]: over_step}

    def _resolvent(self, node: Node, x: Terms, step: Number) -> Terms:
        """x − g for a step of the one length λ; and g/λ as the answer at such a result."""
        if node.op == "grad" and (k := max(x, default=0)) and x == {**self.asked[k - 1], k: -ONE}:
            return {k: 1 / self.options["lambda_"]}
        implicit = node.op in STEPS and STEPS[node.op].moves
        if not implicit or self.options.setdefault("lambda_", step) != step:
            raise NoStepMatrix(self.method.source)
        self.asked.append(x)
        return {**x, len(self.asked): -ONE}

    def star(self, name: str) -> Terms:
        raise NoStepMatrix(self.method.source)


def _too_long(rows: list[tuple[Number, ...]]) -> bool:
    common = fmpz(1)
    for entry in (entry for row in rows for entry in row):
        if is_symbolic(entry):
            return False
        if common % entry.q:
            common = common.lcm(entry.q)
            if common.bit_length() > _DENOMINATOR_BITS:
                return not any(is_symbolic(item) for row in rows for item in row)
    return False


def _rounded(rows: list[tuple[Number, ...]], bits: int) -> StepMatrix:
    return tuple(tuple(_round(entry, bits) for entry in row) for row in rows)


def _round(value: Number, bits: int) -> Number:
    """The nearest multiple of 2^−bits."""
    if is_symbolic(value):
        return value
    scale = 1 << bits
    return fmpq((2 * scale * value.p + value.q) // (2 * value.q), scale)
