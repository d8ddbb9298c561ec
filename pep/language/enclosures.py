"""A method's true numbers, exact or in intervals, for the choices that rounding must not make."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from copy import copy
from functools import reduce
from random import Random
from typing import Any, Generic, TypeVar

from flint import arb, fmpq

from pep.language.definitions import MethodFile
from pep.language.evaluation import LONG_BITS, Arithmetic, Evaluator
from pep.language.formulas import Node
from pep.language.rationals import MAX_BITS
from pep.language.schedule import MAX_WORK, Indices, Item, Scheduler, Task
from pep.language.steps import STEPS
from pep.model.numbers import ONE, ZERO, Number, is_symbolic
from pep.model.precision import working_precision

BITS = 512
_SURE_BITS = 256  # numbers that agree to so many are taken to be equal
_REREADINGS = 6  # a formula is read again for each choice or vector that it is part of
_MOST_BITS = 2560
_BITS_A_STEP = 4  # what a recursion with momentum can lose of an interval
_TIE = (
    "an if, a floor or a mod turns on irrational or very long numbers that "
    f"{BITS} bits cannot tell apart. Add a margin, as in floor(a + 1e-9)"
)

T = TypeVar("T")


class _Intervals(Arithmetic):
    """What would be rounded becomes an interval that holds it."""

    def root(self, value: Any) -> Any:
        if isinstance(value, fmpq) and value.p.is_square() and value.q.is_square():
            return super().root(value)
        return arb(value).nonnegative_part().sqrt()

    def floor(self, value: Any) -> Number:
        if isinstance(value, fmpq):
            return super().floor(value)
        if (whole := value.floor().unique_fmpz()) is None:
            raise ArithmeticError(_TIE)
        return fmpq(whole)

    def sign(self, value: Any) -> int:
        if not (value < 0 or value > 0 or value == 0):
            raise ArithmeticError(_TIE)
        return super().sign(value)

    def least(self, values: list[Any]) -> Any:
        return reduce(lambda a, b: a if a <= b else b if b <= a else arb(a).min(b), values)

    def elementary(self, op: str, *args: Any) -> Any:
        exact = op == "power" and all(isinstance(arg, fmpq) for arg in args)
        if exact and (found := self._rational_power(*args)) is not None:
            return found
        return arb(args[0]) ** args[1] if op == "power" else getattr(arb, op)(*map(arb, args))

    def checked(self, value: Any, times: int = 1) -> Any:
        long = isinstance(value, fmpq) and value.height_bits() * times > MAX_BITS
        return arb(value) if long else value

    def kept(self, value: Any) -> Any:
        return self.checked(value, MAX_BITS // LONG_BITS)


class _TrueRun(Evaluator[Any]):
    """The method in intervals of so many bits. It evaluates only the items that it is asked for."""

    def __init__(self, method: MethodFile, N: int, values: Mapping[str, Any], bits: int) -> None:
        super().__init__(method, N, _Intervals(), values)
        self._scheduler, self._bits = Scheduler(method, N, _REREADINGS * MAX_WORK), bits

    def decide(self, question: Callable[[Node, Indices], T], node: Node, indices: Indices) -> T:
        """Ask one of this evaluator's methods about a formula, once its items are known."""
        wanted = self._scheduler.reads(node, indices, [])
        with working_precision(self._bits):
            for task in self._scheduler.order(wanted, self.method.source, self.items):
                start = task.line is None
                self.items[task.item] = self.star(str(task.item)) if start else self.defined(task)
            return question(node, indices)

    def evaluated(self, parameter: Any, given: Any, k: int = 0) -> Any:
        if is_symbolic(given):
            return arb("nan")
        return super().evaluated(parameter, given, k)


class Enclosures(_TrueRun):
    """A vector is its weight: how far it moves when all the free points move by 1."""

    def __init__(self, method: MethodFile, N: int, values: Mapping[str, Any]) -> None:
        super().__init__(method, N, values, BITS)

    def combine(self, terms: list[tuple[Any, Any]]) -> Any:
        moving = (c * weight for c, weight in terms if isinstance(weight, arb) or weight)
        total = self.arithmetic.kept(sum(moving, ZERO))
        return ONE if isinstance(total, arb) and total.contains(1) else total

    def star(self, name: str) -> Number:
        return ONE

    def chosen(self, task: Task) -> Number:
        return ZERO

    def _atom(self, node: Node, indices: Indices) -> Any:
        if node.op == "item":
            return super()._atom(node, indices)
        if node.op not in STEPS:
            return ZERO
        return self.vector(node.args[0], indices) if STEPS[node.op].moves else ONE


class ByPlace(Generic[T]):
    """A table with intervals as keys. One that is too wide to tell equals no other."""

    def __init__(self) -> None:
        self._buckets: dict[tuple[Any, ...], list[tuple[arb, T]]] = {}

    def get(self, place: arb, *tags: Any) -> T | None:
        """The first entry made for this place and these tags."""
        return next((e for other, e in self._bucket(place, tags) if other.overlaps(place)), None)

    def setdefault(self, place: arb, entry: T, *tags: Any) -> T:
        """The same, once this entry has been made if there was none."""
        if (found := self.get(place, *tags)) is not None:
            return found
        self._bucket(place, tags).append((place, entry))
        return entry

    def _bucket(self, place: arb, tags: tuple[Any, ...]) -> list[tuple[arb, T]]:
        if is_zero(place):
            return self._buckets.setdefault((0.0, *tags), [])
        if place.rel_accuracy_bits() < _SURE_BITS:
            return []
        return self._buckets.setdefault((float(place), *tags), [])


def is_zero(value: Any, beside: Number = ONE) -> bool:
    """Whether a true number is zero, or is as near to it as narrow intervals can show."""
    if not isinstance(value, arb):
        return bool(value == 0)
    return bool(value.contains(0) and value.rad() * 2**_SURE_BITS < arb(abs(beside)))


class Places(_TrueRun):
    """A run on a line, from random points, with oracles whose answers are random.

    A vector is its place on that line. Two vectors have one place exactly if they are the same
    combination of the free points and the answers, since nothing else is known to the draws.
    """

    def __init__(self, method: MethodFile, N: int, values: Mapping[str, Any]) -> None:
        super().__init__(method, N, values, min(BITS + _BITS_A_STEP * N, _MOST_BITS))
        self._random = Random(0)
        self._free: defaultdict[str, arb] = defaultdict(self._draw)
        self._answers: ByPlace[arb] = ByPlace()
        self._histories: Mapping[Item, tuple[int, ...]] = {}

    def in_outcome(
        self, values: Mapping[str, Any], histories: Mapping[Item, tuple[int, ...]]
    ) -> "Places":
        """Another outcome of a tree, on the same line and with the same starts and oracles.

        Two outcomes share a choice only if it has the same history in both.
        """
        other = copy(self)
        _TrueRun.__init__(other, self.method, self.N, values, self._bits)
        other._histories = histories
        return other

    def _draw(self) -> arb:
        return 1 + arb(self._random.getrandbits(_SURE_BITS)) / 2**_SURE_BITS

    def place(self, node: Node, indices: Indices) -> arb:
        """Where a vector is."""
        return self.decide(self.vector, node, indices)

    def combine(self, terms: list[tuple[Any, arb]]) -> arb:
        return sum((place * weight for weight, place in terms), arb(0))

    def star(self, name: str) -> arb:
        return self._free[name]

    def chosen(self, task: Task) -> arb:
        return self._free[str((task.item, self._histories.get(task.item)))]

    def call(self, node: Node, x: arb, step: Any, indices: Indices) -> arb:
        if node.op not in STEPS:
            return self._answers.setdefault(x, self._draw(), node.name, node.op)
        weight = STEPS[node.op].on_answer(step)
        asked = x + self._free[""] * weight  # one place for each vector and length
        new = self._answers.setdefault(asked, self._draw(), node.name, node.op)
        point, answer = (x - new * weight, new) if STEPS[node.op].moves else (new, x / weight)
        self._answers.setdefault(point, answer, node.name, "grad")
        return point
