"""What is known at one leaf of a derivation, and the value that this gives a formula.

Arithmetic is carried out. Anything else is a function applied to arguments: an item, an oracle's
answer, a sum, a root, a power. Its value is looked up, by the values of those arguments. If there
is none yet, it becomes a new unknown, which says nothing of it and so is always sound.

While a run is being shown to exist, a context is `strict`: a partial symbol has a value only where
a hypothesis has given it one. A formula that gets a value is then defined.
"""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import TypeAlias

from flint import fmpq

from pep.algebra.ratios import ONE, ZERO, Ratio, number
from pep.algebra.signs import ANY, NEGATIVE, NIL, NONNEGATIVE, NONPOSITIVE, NONZERO, Signs, times
from pep.checker.kernel.values import Field, Form, Rejected, Value, Vector, negative
from pep.language.formulas import COMPARISONS, ORACLE_OPS, Node
from pep.language.sentences import Statement

Frame: TypeAlias = Mapping[str, Value]
"""The values of the variables that are in scope."""
Fact: TypeAlias = tuple[Value, Signs]
Symbol: TypeAlias = tuple[str, str, bool]
"""An `op`, a name, and whether its values are vectors."""

APPLIED = ("name", "item", "apply", "sqrt", "^", *ORACLE_OPS)


@dataclass
class Context:
    """`table` has each application that has a value, and each relation that holds."""

    statement: Statement
    strict: bool
    field: Field
    table: list[tuple[Symbol, list[Value], Value]] = dataclasses.field(default_factory=list)
    facts: list[Fact] = dataclasses.field(default_factory=list)
    _unknowns: Iterator[int] = dataclasses.field(default_factory=count)
    _kept: dict[tuple[int, int], tuple[Node, Frame, Value]] = dataclasses.field(
        default_factory=dict
    )

    def copy(self) -> "Context":
        """A context in which more can be assumed for a while."""
        return replace(self, table=[*self.table], facts=[*self.facts], _kept={**self._kept})

    # Values

    def value(self, node: Node, frame: Frame) -> Value:
        """The value of a formula."""
        op, args, field = node.op, node.args, self.field
        if op == "literal":
            return self._literal(node.value)
        if op == "number":
            if not isinstance(node.value, fmpq):
                raise Rejected("a constant is not a rational number")
            return number(node.value)
        if _is_variable(node, frame):
            return frame[node.name]
        if op == "origin":
            return Vector()
        if op == "let":
            if (key := (id(node), id(frame))) not in self._kept:  # keeping them keeps their ids
                self._kept[key] = node, frame, self.value(args[0], frame)
            return self._kept[key][2]
        if op == "provided":
            self.need(args[1], frame)
            return self.value(args[0], frame)
        if op == "if":
            return self.value(args[1] if self._decided(args[0], frame) else args[2], frame)
        values = [self.value(arg, frame) for arg in args]
        match op, values:
            case "+", _:
                return field.sum(values)
            case "-", [first, second]:
                return field.difference(first, second)
            case "negative", [only]:
                return negative(only)
            case "*", [first, second]:
                return field.times(first, second)
            case "/", [top, bottom]:
                return field.quotient(top, self._divisor(bottom))
            case "inner" | "sqnorm", _:
                return field.inner(values[0], values[-1])
            case "max" | "abs", [first, *rest]:
                return self._larger(first, rest[0] if rest else negative(first))
            case "^", [Ratio() as base, Ratio() as n] if (
                n.constant is not None and n.constant.q == 1
            ):
                return self.power(base, int(n.constant))
        return self._applied(node, values)

    def _literal(self, value: Ratio) -> Ratio:
        if not value.slots <= self.field.signs.keys():
            raise Rejected("a literal has a variable with no meaning")
        if not value.den.is_one():
            self._divisor(self.field.tidy(value.bottom()))
        return self.field.tidy(value)

    def _divisor(self, value: Value) -> Ratio:
        if not isinstance(value, Ratio) or not self.has(value, NONZERO):
            raise Rejected("a divisor may be zero")
        return value

    def power(self, base: Ratio, exponent: int) -> Ratio:
        """A whole power. As usual, 0⁰ = 1."""
        factor = base if exponent >= 0 else self.field.quotient(ONE, self._divisor(base))
        assert isinstance(factor, Ratio)
        return self.field.tidy(factor ** abs(exponent))

    def _larger(self, first: Value, second: Value) -> Value:
        gap = self.field.difference(first, second)
        if isinstance(gap, Ratio) and self.has(gap, NONNEGATIVE):
            return first
        if isinstance(gap, Ratio) and self.has(gap, NONPOSITIVE):
            return second
        raise Rejected("the larger of two numbers may be either")

    def _decided(self, test: Node, frame: Frame) -> bool:
        gap, signs = self.gap(test, frame)
        for answer, allowed in ((True, signs), (False, ANY - signs)):
            if self.has(gap, allowed):
                return answer
        raise Rejected("an if may go either way")

    def _applied(self, node: Node, args: list[Value], defined: bool = False) -> Value:
        if (found := self._looked_up(symbol := _symbol(node, APPLIED), args)) is not None:
            return found
        if node.op == "name" and (args or node.name not in self.statement.constants):
            raise Rejected(f"{node.name} is not in scope")
        if self.strict and not defined and symbol[:2] in self.statement.partial:
            raise Rejected(f"{node.name or node.op} may have no value here")
        self.table.append((symbol, args, unknown := self.unknown(node.kind == "vector")))
        return unknown

    def _looked_up(self, symbol: Symbol, args: list[Value]) -> Value | None:
        for known, others, value in reversed(self.table):
            if (
                known == symbol
                and len(args) == len(others)
                and all(map(self.field.equal, args, others))
            ):
                return value
        return None

    def unknown(self, vector: bool) -> Value:
        """A new vector or scalar, of which nothing is known."""
        return (Vector if vector else Form)({(next(self._unknowns),): ONE})

    # Conditions

    def has(self, value: Value, allowed: Signs) -> bool:
        """Whether the value's coefficients, and the facts about it, leave only allowed signs."""
        signs, opposite = self.field.evident(value), None
        for other, its_signs in reversed(self.facts):
            if signs <= allowed:
                break
            opposite = negative(value) if opposite is None else opposite
            if self.field.equal(value, other):
                signs &= its_signs
            elif self.field.equal(opposite, other):
                signs &= times(NEGATIVE, its_signs)
        return signs <= allowed

    def gap(self, comparison: Node, frame: Frame) -> Fact:
        """The right side less the left, and the signs for which the comparison is true."""
        if comparison.op not in COMPARISONS:
            raise Rejected(f"{comparison.op} is no comparison")
        left, right = (self.value(side, frame) for side in comparison.args)
        if isinstance(left, Vector) and comparison.op != "==":
            raise Rejected("vectors have no order")
        signs = frozenset(-sign for sign in COMPARISONS[comparison.op])
        return self.field.difference(right, left), signs

    def need(self, condition: Node, frame: Frame) -> None:
        """Reject the derivation unless a condition is known."""
        if condition.op in COMPARISONS:
            known = self.has(*self.gap(condition, frame))
        else:
            args = [self.value(arg, frame) for arg in condition.args]
            if condition.op == "defined":
                known = True
            elif condition.op == ":=":
                known = self.field.equal(*args)
            else:
                known = self._looked_up(_symbol(condition, ("relation",)), args) is not None
        if not known:
            raise Rejected(f"a condition of the form {condition.name or condition.op} is not known")

    def assume(self, condition: Node, frame: Frame) -> Fact:
        """Make a condition known. Only a comparison has a value; that of the others is 0."""
        if condition.op in COMPARISONS:
            self.facts.append(fact := self.gap(condition, frame))
            return fact
        target = condition.args[0] if condition.op in (":=", "defined") else condition
        if condition.op == "defined" and (target.op not in APPLIED or _is_variable(target, frame)):
            return ZERO, NIL  # it has a value by its parts, or not at all
        if condition.op == ":=":
            self.bind(target, frame, self.value(condition.args[1], frame))
        elif condition.op == "defined":
            self._applied(target, [self.value(arg, frame) for arg in target.args], defined=True)
        else:
            args = [self.value(arg, frame) for arg in target.args]
            self.table.append((_symbol(target, ("relation",)), args, ZERO))
        return ZERO, NIL

    def bind(self, target: Node, frame: Frame, value: Value) -> None:
        """Read an application as a value that it is known to equal."""
        if _is_variable(target, frame):
            raise Rejected(f"{target.name} is a variable, and cannot be given a value")
        args = [self.value(arg, frame) for arg in target.args]
        self.table.append((_symbol(target, APPLIED), args, value))
        self._kept.clear()


def _is_variable(node: Node, frame: Frame) -> bool:
    return node.op == "name" and node.name in frame


def _symbol(node: Node, ops: tuple[str, ...]) -> Symbol:
    if node.op not in ops:
        raise Rejected(f"{node.op} has no meaning here")
    return node.op, node.name, node.kind == "vector"
