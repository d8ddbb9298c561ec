"""A method's formulas at given indices, over any kind of numbers and vectors."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from flint import arb, fmpq

from pep.errors import InputError
from pep.language.definitions import MethodFile, Parameter
from pep.language.formulas import ARITHMETIC, COMPARISONS, DISCRETE, ELEMENTARY, Node, sign
from pep.language.rationals import MAX_BITS, MAX_LONG_WORK, SHORT_BITS, cause, effort
from pep.language.schedule import Indices, Item, Task, branch, index, item_of, on_indices, span
from pep.language.steps import STEPS
from pep.model.numbers import ZERO, Number, brief, is_symbolic
from pep.model.precision import working_precision

if TYPE_CHECKING:
    from pep.language.enclosures import Enclosures

ROUNDED_BITS = 53
LONG_BITS = 4096
"""Past this a sequence's number is rounded, though all is exact so far."""

_GUARD_BITS = 200
_ELEMENTARY_WORK = 40
_LARGEST_ARGUMENT = 50_000
"""Of an exponential, a sine or a cosine, in absolute value."""

V = TypeVar("V")


class Arithmetic:
    """Rationals, or symbols. What has to be rounded is rounded in integers, alike everywhere."""

    def __init__(self, bits: int = ROUNDED_BITS) -> None:
        self.bits, self.rounded, self.irrational = bits, False, False

    def constant(self, value: Number | int) -> Number:
        """A number of the text."""
        return fmpq(value)

    def root(self, value: Number) -> Number:
        """The square root if it is rational, and otherwise its first bits."""
        if is_symbolic(value):
            return _symbolic("sqrt", value)
        if value < 0:
            raise ArithmeticError(f"it takes the square root of {brief(value)}")
        if value.p.is_square() and value.q.is_square():
            return fmpq(value.p.isqrt(), value.q.isqrt())
        self.rounded = self.irrational = True
        scale = fmpq(2) ** (self.bits - _magnitude(value) // 2)
        return (value * scale**2).floor().isqrt() / scale

    def floor(self, value: Number) -> Number:
        """The greatest whole number that is at most `value`."""
        return fmpq(decidable(value).floor())

    def sign(self, value: Number) -> int:
        """−1, 0 or 1."""
        return sign(decidable(value))

    def least(self, values: list[Number]) -> Number:
        """The minimum. Unlike a floor or a sign, it moves no further than rounding moves them."""
        return min(map(decidable, values))

    def plain(self, value: Any) -> Any:
        """A parameter's value, without anything else that this arithmetic carries along."""
        return value

    def elementary(self, op: str, *args: Number) -> Number:
        """The value of pi, exp, log, cos, sin or a power: exact if it is rational."""
        if any(map(is_symbolic, args)):
            return _symbolic(op, *args)
        if op == "power" and (found := self._rational_power(*args)) is not None:
            return found
        if op in ("log", "power") and args[0] <= 0:
            what = "logarithm" if op == "log" else "fractional power"
            raise ArithmeticError(f"it takes a {what} of {brief(args[0])}")
        with working_precision(self.bits + _GUARD_BITS):
            balls = [arb(value) for value in args]
            if op == "power":
                op, balls = "exp", [balls[0].log() * balls[1]]
            if op in ("exp", "cos", "sin") and not abs(balls[0]) < _LARGEST_ARGUMENT:
                raise OverflowError(f"an exponent or an angle is past {_LARGEST_ARGUMENT}")
            ball = getattr(arb, op)(*balls)
            mantissa, exponent = ball.mid().man_exp()
        value = fmpq(mantissa) * fmpq(2) ** int(exponent)
        if ball.is_exact():
            return value
        self.rounded = self.irrational = True
        return self._shortened(value)

    def _rational_power(self, base: Number, exponent: Number) -> Number | None:
        if base in (0, 1):
            return base ** sign(exponent)
        if (degree := int(exponent.q)) > 1:
            if base < 0 or degree > base.height_bits():
                return None
            if (root := fmpq(base.p.root(degree), base.q.root(degree))) ** degree != base:
                return None
            base = root
        return self.checked(base, abs(int(exponent.p))) ** int(exponent.p)

    def checked(self, value: Number, times: int = 1) -> Number:
        """Refuse a number that, to the power `times`, would make exact arithmetic crawl."""
        if isinstance(value, fmpq) and value.height_bits() * times > MAX_BITS:
            raise OverflowError(f"a number has more than {MAX_BITS} bits, the limit")
        return value

    def kept(self, value: Number) -> Number:
        """An item of a sequence. A recursion that squares would double its length at every step."""
        limit = 3 * self.bits if self.rounded else LONG_BITS
        if not isinstance(value, fmpq) or value.height_bits() <= limit:
            return value
        self.rounded = True
        return self._shortened(value)

    def _shortened(self, value: Number) -> Number:
        scale = fmpq(2) ** (self.bits - _magnitude(value))
        return (value * scale).round() / scale


def decidable(value: Number) -> Number:
    """A number that has to be compared."""
    if is_symbolic(value):
        raise ArithmeticError("it compares a symbol")
    return value


def _symbolic(op: str, *args: Number) -> Number:
    import sympy

    values = (a if is_symbolic(a) else sympy.Rational(int(a.p), int(a.q)) for a in args)
    return getattr(sympy, "Pow" if op == "power" else op)(*values)


def _magnitude(value: Number) -> int:
    return int(value.p.bit_length() - value.q.bit_length())


class Evaluator(Generic[V]):
    """Numbers are evaluated here. A subclass says what a vector is and what an oracle answers.

    `values` replaces parameters by numbers of the arithmetic, or by lists of them.
    """

    def __init__(
        self, method: MethodFile, N: int, arithmetic: Arithmetic, values: Mapping[str, Any]
    ) -> None:
        self.method, self.N, self.arithmetic, self.values = method, N, arithmetic, values
        self.items: dict[Item, Any] = {}
        self.entries: dict[str, dict[int, Number]] = {}
        """The values of the parameters that were read, by name and index."""
        self._long_work = 0

    @cached_property
    def true(self) -> "Enclosures":
        """The same method with nothing rounded, which decides each `if`, `floor` and `mod`."""
        from pep.language.enclosures import Enclosures

        return Enclosures(self.method, self.N, self.plain_values)

    def combine(self, terms: list[tuple[Number, V]]) -> V:
        """Σ weight·vector."""
        raise NotImplementedError

    def call(self, node: Node, x: V, step: Number, indices: Indices) -> V:
        """The answer of an oracle. Only a prox has a step."""
        raise NotImplementedError

    def star(self, name: str) -> V:
        """The point name[*]."""
        raise NotImplementedError

    def chosen(self, task: Task) -> V:
        """The item of a line that chooses."""
        raise NotImplementedError

    def sum_of(self, value: Number, term: Number, node: Node, indices: Indices) -> Number:
        """What stands for a sum of rounded numbers, of which `term` is one."""
        return value

    @cached_property
    def plain_values(self) -> dict[str, Any]:
        """`values` as exact numbers, for another arithmetic."""
        plain = self.arithmetic.plain
        return {
            name: list(map(plain, given)) if isinstance(given, tuple | list) else plain(given)
            for name, given in self.values.items()
        }

    def parameter(self, name: str, k: int = 0) -> Number:
        """A parameter's value, or its entry k."""
        if k not in (entries := self.entries.setdefault(name, {})):
            parameter = self.method.parameters[name]
            given = self.values.get(name, parameter.value)
            if isinstance(given, tuple | list):
                if k >= len(given):
                    raise InputError(
                        f"{parameter.where} lists {len(given)} numbers, but N = {self.N} needs "
                        f"{name}[{k}]. Give a longer list, or a smaller N."
                    )
                given = given[k]
            if given is None:
                raise InputError(
                    f"{parameter.where} has no value. Give it with --set {name}=VALUE, or in "
                    f"Python as {name}=VALUE."
                )
            entries[k] = value = self.evaluated(parameter, given, k)
            if parameter.whole and type(value) is fmpq and value.q != 1:
                raise InputError(f"{parameter.where} is a whole number, so not {brief(value)}.")
        return entries[k]

    def evaluated(self, parameter: Parameter, given: Any, k: int = 0) -> Number:
        """A number as it is, or the value of a formula in a parameter's entry."""
        try:
            return self.number(given, {"N": self.N, "k": k}) if isinstance(given, Node) else given
        except ArithmeticError as error:
            raise trouble(error, parameter.where, {"N": self.N}) from None

    def number(self, node: Node, indices: Indices) -> Number:
        """The value of a number. Every operand passes here, so its length is charged here."""
        value = self._number(node, indices)
        if type(value) is fmpq and value.height_bits() > SHORT_BITS:
            self.charged(value)
        return value

    def charged(self, value: Number) -> Number:
        """Count an operation on this number, if it is a long one, against the limit."""
        if type(value) is fmpq and (bits := value.height_bits()) > SHORT_BITS:
            self._charge(effort(bits))
        return value

    def _charge(self, work: int) -> None:
        self._long_work += work
        if self._long_work > MAX_LONG_WORK:
            raise OverflowError("its arithmetic on long or irrational numbers is past the limit")

    def _number(self, node: Node, indices: Indices) -> Number:
        op, args, arithmetic = node.op, node.args, self.arithmetic
        if node.value is not None:
            return arithmetic.constant(node.value)
        if node.kind == "index":
            return arithmetic.constant(index(node, indices))
        if op in ARITHMETIC:
            left, right = self.number(args[0], indices), self.number(args[1], indices)
            value = arithmetic.checked(ARITHMETIC[op](left, right))
            if arithmetic.rounded and op in "+-":
                return self.sum_of(value, left, node, indices)
            return value
        if op == "name":
            return self.parameter(node.name)
        if op == "item":
            item = item_of(node, indices)
            listed = node.name in self.method.parameters
            return self.parameter(*item) if listed else self.items[item]
        if op == "if":
            return self.number(self.side(node, indices), indices)
        if op in ("sum", "min"):
            terms = [self.number(args[2], inner) for inner in span(node, indices)]
            if op == "min" and not terms:
                raise ArithmeticError("it takes the least of no terms")
            total = arithmetic.constant(ZERO)
            for term in terms if op == "sum" else ():
                total = self.charged(arithmetic.checked(total + term))
            return total if op == "sum" else arithmetic.least(terms)
        if op in ELEMENTARY or op == "power":
            value = arithmetic.elementary(op, *(self.number(arg, indices) for arg in args))
            if type(value) in (fmpq, arb):  # a run on data, in decimals, is as long as it is asked
                self._charge(_ELEMENTARY_WORK)
            return value
        first = self.number(args[0], indices)
        if op == "^":
            return self._power(first, args[1], indices)
        if op in ("max", "least"):
            other = self.number(args[1], indices)
            if op == "least":
                return arithmetic.least([first, other])
            return -arithmetic.least([-first, -other])
        if op == "within":
            return within(first, self.number(args[1], indices), node)
        if op == "floor":
            return self._floor(first, args[0], indices)
        if op == "mod":
            divisor = self.number(args[1], indices)
            quotient = Node("/", "number", args)
            return first - divisor * self._floor(first / divisor, quotient, indices)
        if op == "sqrt":
            return arithmetic.root(first)
        return -first if op == "negative" else abs(first) if op == "abs" else {"let": first}[op]

    def _floor(self, value: Number, node: Node, indices: Indices) -> Number:
        whole = self.arithmetic.floor(value)
        if not self.arithmetic.rounded:
            return whole
        return self.true.decide(self.true.number, Node("floor", "number", (node,)), indices)

    def _power(self, base: Number, exponent: Node, indices: Indices) -> Number:
        if exponent.kind == "index":
            power = index(exponent, indices)
        else:
            base, power = self.arithmetic.root(base), int(exponent.value.p)
        if power == 0:
            return self.arithmetic.constant(1)
        result = self.arithmetic.checked(base, abs(power)) ** abs(power)
        return result if power >= 0 else 1 / result

    def side(self, node: Node, indices: Indices) -> Node:
        """The side of an `if` that applies."""
        if on_indices(node):
            return branch(node, indices)
        test, yes, no = node.args
        return yes if self._order(test, indices) in COMPARISONS[test.op] else no

    def _order(self, test: Node, indices: Indices) -> int:
        left, right = (self.number(side, indices) for side in test.args)
        found = self.arithmetic.sign(left - right)
        if not self.arithmetic.rounded:
            return found
        return self.true.decide(self.true._order, test, indices)

    def terms(
        self, node: Node, indices: Indices, weight: Number
    ) -> list[tuple[Number, Node, Indices]]:
        """A vector or a form, times `weight`, as a sum of what is neither a sum nor a multiple."""
        op, args = node.op, node.args
        if node.kind in ("number", "index"):
            return [(weight, node, indices)]
        if op in ("+", "-"):
            second = self.terms(args[1], indices, weight if op == "+" else -weight)
            return self.terms(args[0], indices, weight) + second
        if op in ("*", "/"):
            body, factor = args if args[1].kind in ("number", "index") else args[::-1]
            weight = ARITHMETIC[op](weight, self.number(factor, indices))
            return self.terms(body, indices, self.charged(self.arithmetic.checked(weight)))
        if op in ("negative", "let"):
            return self.terms(args[0], indices, -weight if op == "negative" else weight)
        if op == "if":
            return self.terms(self.side(node, indices), indices, weight)
        if op == "sum":
            return [t for inner in span(node, indices) for t in self.terms(args[2], inner, weight)]
        return [(weight, node, indices)]

    def vector(self, node: Node, indices: Indices) -> V:
        """The value of a vector. A number among its terms can only be 0."""
        weights: dict[int, tuple[Number, V]] = {}
        for weight, term, at in self.terms(node, indices, self.arithmetic.constant(1)):
            if term.kind == "vector":
                value = self._atom(term, at)
                if earlier := weights.get(id(value)):
                    weight = self.charged(weight) + self.charged(earlier[0])
                weights[id(value)] = weight, value
        return self.combine(list(weights.values()))

    def defined(self, task: Task) -> Any:
        """The number or the vector that a line defines."""
        assert task.line is not None
        if task.line.chooses:
            return self.chosen(task)
        if task.line.body.op in DISCRETE:  # `values` has the outcomes that a run follows
            return self.arithmetic.constant(self.values[task.item[0]][task.item[1]])
        if self.method.sequences[task.item[0]].kind == "number":
            return self.arithmetic.kept(self.number(task.line.body, task.indices))
        return self.vector(task.line.body, task.indices)

    def _atom(self, node: Node, indices: Indices) -> Any:
        if node.op == "item":
            starred = node.args[0].op == "star"
            return self.star(node.name) if starred else self.items[item_of(node, indices)]
        has_length = node.op in STEPS and STEPS[node.op].has_length
        step = self.number(node.args[1], indices) if has_length else None
        check_step(node.args[-1], step)
        return self.call(node, self.vector(node.args[0], indices), step, indices)


def within(value: Number, count: Number, which: Node) -> Number:
    """A number that names a term, a block or an entry of a table."""
    if not 1 <= value <= count or value != int(value):
        raise ArithmeticError(
            f"the index {which.text} is {value}, but the terms and blocks count from 1 to {count}"
        )
    return value


def check_step(length: Node, step: Number) -> None:
    """Refuse a step whose length is not positive."""
    if step is not None and not is_symbolic(step) and not step > 0:
        raise ArithmeticError(f"the step {length.text} is not positive")


def trouble(error: ArithmeticError, where: str, indices: Indices) -> InputError:
    """The message for arithmetic that failed."""
    at = ", ".join(f"{name} = {value}" for name, value in indices.items())
    return InputError(f"{where}: at {at}, {cause(error)}. Change the formula or its parameters.")
