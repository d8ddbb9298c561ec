"""A method's text, evaluated on arrays an iteration at a time, holding only what it still needs."""

import decimal
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeAlias

from pep.errors import InputError
from pep.language.choices import CHOICES
from pep.language.definitions import Definition, MethodFile
from pep.language.evaluation import Arithmetic, Evaluator, check_step, trouble
from pep.language.formulas import ORACLE_OPS, Node
from pep.language.schedule import Indices, Item, Scheduler, defining
from pep.language.steps import STEPS
from pep.methods.combinations import mix
from pep.methods.compiling import InK, affine, compiled_number, compiled_vector
from pep.methods.fixed_point import Array
from pep.model.numbers import Number

Calls: TypeAlias = Mapping[tuple[str, str], Callable[..., Array]]
"""By oracle and `op`: a function of the point, and of the length of a step that has one."""

Output: TypeAlias = tuple[str, int]
"""A sequence and a lag: after iteration i, the item i − lag."""

_MAX_WORK = 10**8
"""Operations in one iteration. The first evaluates all of a sequence that runs backwards."""

_DEEPEST = 12
"""How many items may wait for one another before the scheduler, which needs no recursion, helps."""

_CONTEXT = decimal.Context(24, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


class Decimals(Arithmetic):
    """Floats with no limit on the exponent: a linear rate's sequences soon pass 1e308."""

    def constant(self, value: Number | int) -> Decimal:
        if isinstance(value, int):
            return Decimal(value)
        return _CONTEXT.divide(int(value.p), int(value.q))

    def root(self, value: Decimal) -> Decimal:
        if value < 0:
            raise ArithmeticError(f"it takes the square root of {value:.6g}")
        return value.sqrt()

    def floor(self, value: Decimal) -> Decimal:
        return Decimal(math.floor(value))

    def elementary(self, op: str, *args: Decimal) -> Decimal:
        if op in ("pi", "cos", "sin"):
            return Decimal(getattr(math, op)(*args) if args else math.pi)
        if op == "power":
            return args[0] ** args[1] if args[1] else Decimal(1)
        if op == "log" and args[0] <= 0:
            raise ArithmeticError(f"it takes a logarithm of {args[0]:.6g}")
        return args[0].exp() if op == "exp" else args[0].ln()


@dataclass(eq=False, slots=True)
class ArrayValue:
    """An array, or None for a zero of any shape. The oracles' answers at it go when it goes."""

    array: Array | None
    answers: dict[tuple[str, str], "ArrayValue"] = field(default_factory=dict)


def needed_lines(method: MethodFile, outputs: Sequence[Output]) -> list[Definition]:
    """The lines that these outputs depend on."""
    names = method.used(Node("item", "vector", name=name) for name, _ in outputs)
    return [line for line in method.definitions if line.name in names]


def needed_calls(method: MethodFile, outputs: Sequence[Output]) -> list[tuple[str, str]]:
    """The oracle calls that these outputs depend on. The user gives each noise as one."""
    lines = needed_lines(method, outputs)
    for line in lines:
        if line.chooses and not CHOICES[line.body.op].attribute:
            raise InputError(
                f"{line.where}: {line.left} = {line.body.text} does not say which vector to take, "
                "so it cannot be run. Write the step that you take in its place."
            )
    nodes = (node for line in lines for node in line.body.walk())
    calls = (node for node in nodes if node.name and node.op in (*ORACLE_OPS, *CHOICES, "partial"))
    noises = ((line.name, "noise") for line in lines if line.body.op == "noise")
    return list(dict.fromkeys([*((node.name, node.op) for node in calls), *noises]))


class Runner(Evaluator[ArrayValue]):
    """One run of N iterations."""

    def __init__(
        self, method: MethodFile, N: int, calls: Calls, starts: Mapping[str, Array]
    ) -> None:
        super().__init__(method, N, Decimals(), {})
        self.calls, self.starts = calls, starts
        self.items = _OnDemand(self._evaluate)
        self.newest: dict[str, int] = {}
        self._compiled: dict[str, InK] = {}
        self._depth = 0

    def iterations(self, outputs: Sequence[Output]) -> Iterator[int]:
        """Yields 1, …, N, each when `items` holds its outputs."""
        try:
            yield from self._iterations(outputs)
        finally:  # the runner is in a cycle of references, so its arrays would outlive a restart
            self.items.clear()
            self.calls, self.starts = {}, {}

    def _iterations(self, outputs: Sequence[Output]) -> Iterator[int]:
        memory, items, context = _Memory(self, outputs), self.items, _CONTEXT.copy()
        for i in range(1, self.N + 1):
            outer = decimal.getcontext()
            decimal.setcontext(context)
            try:
                for name, lag in outputs:
                    items[name, max(0, i - lag)]
            except _Foreign as carried:
                raise carried.args[0] from None
            finally:
                decimal.setcontext(outer)
            yield i
            memory.forget(i)

    def _evaluate(self, item: Item) -> Any:
        (name, at), method = item, self.method
        if self._depth == _DEEPEST:
            self._depth = 0
            for task in Scheduler(method, self.N, _MAX_WORK).order(
                [item], method.source, self.items
            ):
                self.items[task.item]
            self._depth = _DEEPEST
            return self.items[item]
        line, indices = defining(method, item, self.N, method.source)
        self._depth += 1
        try:
            value = self._value(line, indices) if line else self._start(name)
        except ArithmeticError as error:
            assert line is not None
            raise trouble(error, line.where, indices) from None
        self._depth -= 1
        if at >= self.newest.get(name, 0):
            self.newest[name] = at
        return value

    def _start(self, name: str) -> Any:
        return ArrayValue(self.starts[name])

    def _value(self, line: Definition, indices: Indices) -> Any:
        if line.chooses:
            return self._run_choice(line.body, indices)
        is_number = self.method.sequences[line.name].kind == "number"
        if line.base != "k":
            return (self.number if is_number else self.vector)(line.body, indices)
        if line.name not in self._compiled:
            compiled = compiled_number if is_number else compiled_vector
            self._compiled[line.name] = compiled(line.body, self)
        return self._compiled[line.name](indices["k"])

    def _run_choice(self, node: Node, indices: Indices) -> ArrayValue:
        arguments: list[Array | float] = []
        for argument in node.args:
            if argument.kind == "vector":
                arguments.append(self.array(self.vector(argument, indices)))
            elif argument.kind != "oracle":
                check_step(argument, length := self.number(argument, indices))
                arguments.append(float(length))
        try:
            return ArrayValue(self.calls[node.name, node.op](*arguments))
        except ArithmeticError as error:
            raise _Foreign(error) from None

    def array(self, x: ArrayValue) -> Array:
        """A point's array. A zero has the shape of the starts."""
        if x.array is not None:
            return x.array
        first, *others = self.starts.values()
        if any(other.shape != first.shape for other in others):
            raise InputError(f"{self.method.source} needs a zero, and its starts differ in shape.")
        return first * 0

    def combine(self, terms: list[tuple[Number, ArrayValue]]) -> ArrayValue:
        kept = [(weight, x.array) for weight, x in terms if weight and x.array is not None]
        if len(kept) == 1 and kept[0][0] == 1:
            return next(x for weight, x in terms if weight and x.array is not None)
        for _, array in kept:
            if array.shape != kept[0][1].shape:
                raise InputError(
                    f"{self.method.source} adds arrays of the shapes {kept[0][1].shape} and "
                    f"{array.shape}. Check the starts against the oracles' data."
                )
        return ArrayValue(mix(*kept) if kept else None)

    def call(self, node: Node, x: ArrayValue, step: Number, indices: Indices) -> ArrayValue:
        key, steps = (node.name, node.op), () if step is None else (float(step),)
        if key in x.answers:
            return x.answers[key]
        try:
            answer = ArrayValue(self.calls[key](self.array(x), *steps))
        except ArithmeticError as error:
            raise _Foreign(error) from None
        if node.op not in STEPS:
            x.answers[key] = answer
        elif (node.name, "grad") in self.calls:
            # As in the model, the answer at this point is the one that the step used.
            weight = 1 / STEPS[node.op].on_answer(step)
            used = [(weight, x), (-weight, answer)] if STEPS[node.op].moves else [(weight, x)]
            answer.answers[node.name, "grad"] = self.combine(used)
        return answer

    def star(self, name: str) -> ArrayValue:
        raise InputError(f"{self.method.source} uses {name}[*] in a step, so it cannot be run.")


class _OnDemand(dict[Item, Any]):
    def __init__(self, evaluate: Callable[[Item], Any]) -> None:
        self.evaluate = evaluate

    def __missing__(self, item: Item) -> Any:
        value = self[item] = self.evaluate(item)
        return value


class _Foreign(Exception):
    """Carries an error of the user's own oracle past the messages about formulas."""


class _Memory:
    """Drops the items that no later one will read. One dropped too soon would be evaluated anew."""

    def __init__(self, runner: Runner, outputs: Sequence[Output]) -> None:
        self.runner, self.pinned = runner, set[Item]()
        self.readers: dict[str, dict[str, float]] = {}
        """readers[a][b] is the least shift s for which b[i] reads a[i + s]; b is "" for outputs."""
        for name, lag in outputs:
            self._note(name, "", -lag)
        for line in needed_lines(runner.method, outputs):
            for node in line.body.walk():
                if node.op == "item" and node.name in runner.method.sequences:
                    self._read(line, node.name, node.args[0])
        self.oldest = dict.fromkeys(self.readers, 0)
        self.listed = runner.method.scope.lists

    def _note(self, name: str, reader: str, shift: float) -> None:
        shifts = self.readers.setdefault(name, {})
        shifts[reader] = min(shift, shifts.get(reader, shift))

    def _read(self, line: Definition, name: str, at: Node) -> None:
        slope, first = affine(at, self.runner.N) or (None, 0)
        if slope == 0:
            self.pinned.add((name, max(0, first)))
        else:
            self._note(name, line.name, first - line.offset if slope == 1 else -math.inf)

    def forget(self, iteration: int) -> None:
        """Drop what no later iteration reads, but keep the newest item of each sequence."""
        items, newest = self.runner.items, self.runner.newest
        for name, shifts in self.readers.items():
            limit: float = newest.get(name, 0)
            for reader, shift in shifts.items():
                if (first := (newest.get(reader, -1) if reader else iteration) + 1 + shift) < limit:
                    limit = first
            while (at := self.oldest[name]) < limit:
                if (name, at) not in self.pinned:
                    items.pop((name, at), None)
                self.oldest[name] = at + 1
        for name in self.listed:
            self.runner.entries.pop(name, None)
