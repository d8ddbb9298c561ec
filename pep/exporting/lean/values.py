"""The value of a formula at one leaf, as in the kernel's context, with its proof."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from pep.algebra.ratios import ONE, Ratio
from pep.algebra.signs import ANY, NONNEGATIVE, NONPOSITIVE
from pep.checker.kernel.values import Rejected, Value
from pep.exporting.lean.meanings import Meanings, Typed, gap_signs, kind_of, type_of
from pep.exporting.lean.numbers import Numbers
from pep.exporting.lean.terms import Term, term
from pep.exporting.lean.worlds import Fact, Given, Judgement, Quantity
from pep.exporting.sorting import POWER, Symbol, symbol_of
from pep.language.formulas import COMPARISONS, Kind, Node, constant
from pep.language.trees import named, rewritten

Frame: TypeAlias = Mapping[str, Quantity]


class _Entry(NamedTuple):
    """The value of a function at some arguments, or the proof that a relation holds of them."""

    symbol: Symbol
    args: Sequence[Quantity]
    found: Quantity | Term


@dataclass(kw_only=True)
class Context(Numbers):
    """Its formulas are sorted, as `meanings` takes them."""

    meanings: Meanings
    table: list[_Entry] = dataclasses.field(default_factory=list)

    def prepared(self, node: Node, frame: Frame, kind: Kind | None = None) -> tuple[Node, Frame]:
        """A formula of the evidence, sorted, and a frame in which its literals have names."""
        longer = dict(frame)

        def without_literal(part: Node) -> Node:
            if part.op != "literal":
                return part
            if part.value.constant is not None:
                return constant(part.value.constant)
            if not part.value.slots <= self.slots.keys():
                raise Rejected("a literal has a variable with no meaning")
            self._divisor(self.field.tidy(Ratio(part.value.den)))
            value, name = self.field.tidy(part.value), f"#{part.value}"
            longer[name] = self.number(value, "index" if self.field.is_whole(value) else "number")
            return named(name, longer[name].kind)

        node = rewritten(node, without_literal)
        kind = kind or (node.kind if node.kind in ("vector", "condition") else "number")
        return self.meanings.sorted(node, kind, longer), longer

    def evidence(self, node: Node, frame: Frame, kind: Kind | None = None) -> Quantity:
        """The value of a formula of the evidence."""
        if kind != "index":
            return self.value(*self.prepared(node, frame, kind))
        value = self.value(*self.prepared(node, frame)).value
        if not (isinstance(value, Ratio) and self.field.is_whole(value)):
            raise Rejected("an index is not a whole number")
        return self.number(value, kind)

    def value(self, node: Node, frame: Frame) -> Quantity:
        """The value of a formula."""
        op, kind, field = node.op, node.kind, self.field
        if op in ("number", "origin"):
            return self.constant(node.value or 0, kind)
        if op == "name" and node.name in frame:
            return self.as_kind(frame[node.name], kind)
        if op == "if":
            return self._chosen(node, frame)
        args = [self.value(arg, frame) for arg in node.args]
        values = [arg.value for arg in args]
        whole = Typed(kind, self.meanings.operation(node, [arg.term for arg in args]))
        parts: tuple[Given, ...]
        match op:
            case "negative":
                return self.operation(op, kind, *args)
            case "+":
                return self.operation(op, kind, *args, value=field.sum(values))
            case "-":
                return self.operation(op, kind, *args, value=field.difference(*values))
            case "*":
                return self._times(kind, *args)
            case "/":
                top, bottom = args[0], self.reduced(args[1])
                inverse, proof = self._inverted(bottom)
                parts = top.term, bottom.term, top.formula, bottom.formula, inverse.formula
                value = field.quotient(top.value, self._divisor(bottom.value))
                formula = term("Term.mul", inverse.formula, top.formula)
                return self.quantity(
                    whole, value, formula, "div", *parts, top.judgement, bottom.judgement, proof
                )
            case "inner" | "sqnorm":
                u, v = args[0], args[-1]
                parts = u.term, v.term, u.formula, v.formula, u.judgement, v.judgement
                formula = term("Term.inner", u.formula, v.formula)
                return self.quantity(whole, field.inner(u.value, v.value), formula, "inner", *parts)
            case "max":
                return self._larger(whole, *args)
        found = self._power(*args) if op == "^" else None
        found = found or self._applied(symbol_of(node), list(map(self.reduced, args)))
        if found.term == whole.term:
            return found
        return self.renamed(found, whole.term, _natural(node, args[0]))

    def renamed(self, found: Quantity, other: Term, equation: Term) -> Quantity:
        """The value of a term, given the proof that a known one equals it."""
        parts = kind_of(found.kind), found.term, other, found.formula, equation, found.judgement
        return self.quantity(Typed(found.kind, other), found.value, found.formula, "equal", *parts)

    def _times(self, kind: Kind, first: Quantity, second: Quantity) -> Quantity:
        """In a formula the weight comes first, and has no unknown."""
        value = self.field.times(first.value, second.value)
        if isinstance(first.value, Ratio):
            if first.formula.letters & 1 or not isinstance(second.value, Ratio):
                first = self.reduced(first)
            return self.operation("*", kind, first, second, value=value)
        second = self.reduced(second)
        found, formulas = self.operation("*", kind, first, second), (first.formula, second.formula)
        turned = term("Term.mul", *reversed(formulas))
        return self.quantity(
            found, value, turned, "commute", found.term, *formulas, found.judgement
        )

    def _divisor(self, value: Value) -> Ratio:
        """That it is not zero is shown once a variable is needed for an inverse."""
        if not isinstance(value, Ratio) or value.num.is_zero():
            raise Rejected("a divisor may be zero")
        if value.constant is None:
            self.field.divisors.append((value, value))
        return value

    def inverse(self, value: Value) -> Quantity:
        """One over a number."""
        found = self.field.quotient(ONE, self._divisor(value))
        assert isinstance(found, Ratio)
        return self.number(found)

    def _inverted(self, found: Quantity) -> tuple[Quantity, Judgement]:
        inverse = self.inverse(found.value)
        return inverse, self.inverses(found.formula, inverse.formula)

    def _power(self, base: Quantity, exponent: Quantity) -> Quantity | None:
        """A number to a constant exponent is multiplied out."""
        assert isinstance(exponent.value, Ratio)
        if not isinstance(base.value, Ratio) or (n := exponent.value.constant) is None:
            return None
        base, own, size = self.reduced(base), self.constant(n, "index"), abs(int(n))
        rule: tuple[str, *tuple[Given, ...]]
        if n < 0:
            factor, proof = self._inverted(base)
            rule = (
                "inverse_power",
                base.term,
                base.formula,
                factor.formula,
                size,
                base.judgement,
                proof,
            )
        else:
            factor, rule = base, ("power", base.term, base.formula, size, base.judgement)
        assert isinstance(factor.value, Ratio)
        whole = Typed("number", term("Kind.power", base.term, own.term))
        value = self.field.tidy(factor.value**size)
        found = self.quantity(whole, value, term("Term.pow", factor.formula, size), *rule)
        return self._carried(_Entry(POWER, (base, own), found), (base, exponent))

    def _larger(self, whole: Typed, first: Quantity, second: Quantity) -> Quantity:
        parts = kind_of(whole.kind), first.term, second.term
        if proof := self.decided(first, second, NONPOSITIVE):
            return self.renamed(first, whole.term, term("Logic.first", *parts, proof))
        proof = self.concluded(first, second, NONNEGATIVE)
        return self.renamed(second, whole.term, term("Logic.second", *parts, proof))

    def _chosen(self, node: Node, frame: Frame) -> Quantity:
        whole, (test, yes, no) = self.meanings.formula(node, frame), node.args
        left, right = (self.value(side, frame) for side in test.args)
        parts = whole.parts[1:]
        if proof := self.decided(left, right, gap_signs(test)):
            return self.renamed(self.value(yes, frame), whole, term("Logic.yes", *parts, proof))
        proof = self.concluded(left, right, ANY - gap_signs(test))
        return self.renamed(self.value(no, frame), whole, term("Logic.no", *parts, proof))

    # Functions and relations

    def _applied(self, symbol: Symbol, args: Sequence[Quantity]) -> Quantity:
        if entry := self._looked_up(symbol, args):
            return self._carried(entry, args)
        whole = Typed(symbol.kind, self._term(symbol, args))
        found = self.new((symbol, *(arg.formula for arg in args)), whole)
        self.table.append(_Entry(symbol, args, found))
        return found

    def _term(self, symbol: Symbol, args: Sequence[Quantity]) -> Term:
        return term(self.meanings.name(symbol), *(arg.term for arg in args))

    def _looked_up(self, symbol: Symbol, args: Sequence[Quantity]) -> _Entry | None:
        for entry in reversed(self.table):
            pairs = zip(entry.args, args, strict=False)
            if entry.symbol == symbol and all(self.field.equal(a.value, b.value) for a, b in pairs):
                return entry
        return None

    def _carried(self, entry: _Entry, args: Sequence[Quantity]) -> Quantity:
        """An entry's value, at arguments that equal its own."""
        assert isinstance(entry.found, Quantity)
        if (whole := self._term(entry.symbol, args)) == entry.found.term:
            return entry.found
        return self.renamed(entry.found, whole, self._congruence(entry, args))

    def _congruence(self, entry: _Entry, args: Sequence[Quantity]) -> Term:
        symbol = entry.symbol
        proof = term("@Eq.refl.{1}", type_of(symbol.kind, symbol.arguments), self._term(symbol, ()))
        for at, (old, new) in enumerate(zip(entry.args, args, strict=True)):
            if old.term == new.term:
                equal = term("@Eq.refl.{1}", type_of(old.kind), old.term)
            else:
                sides = old.judgement, self.restated(new, old.formula).judgement
                equal = self.proof(
                    "same", kind_of(old.kind), old.term, new.term, old.formula, *sides
                )
            types = type_of(old.kind), type_of(symbol.kind, symbol.arguments[at + 1 :])
            heads = self._term(symbol, entry.args[:at]), self._term(symbol, args[:at])
            proof = term("Logic.applied", *types, *heads, old.term, new.term, proof, equal)
        return proof

    def _arguments(self, node: Node, frame: Frame) -> list[Quantity]:
        return [self.reduced(self.value(arg, frame)) for arg in node.args]

    def bind(self, target: Node, frame: Frame, found: Quantity, equation: Term) -> None:
        """Read an application as a value, given the proof that it equals that."""
        symbol, args = symbol_of(target), self._arguments(target, frame)
        written, whole = self.meanings.formula(target, frame), self._term(symbol, args)
        found = self._equal_to(self.reduced(found), written, equation)
        if written != whole:  # a power with a natural number for its exponent
            found = self._equal_to(found, whole, _natural(target, args[0]))
        self.table.append(_Entry(symbol, args, found))

    def _equal_to(self, found: Quantity, other: Term, equation: Term) -> Quantity:
        turned = term("@Eq.symm.{1}", type_of(found.kind), other, found.term, equation)
        return self.renamed(found, other, turned)

    # Conditions

    def need(self, condition: Node, frame: Frame) -> Term:
        """The proof of a condition that is known."""
        if condition.op != "relation":
            left, right = (self.value(side, frame) for side in condition.args)
            return self.concluded(left, right, gap_signs(condition))
        symbol, args = symbol_of(condition), self._arguments(condition, frame)
        if (entry := self._looked_up(symbol, args)) is None:
            raise Rejected(f"{symbol.name} is not known to hold")
        assert isinstance(entry.found, Term)
        claims = self._term(symbol, entry.args), self._term(symbol, args)
        return term("@Eq.mp.{0}", *claims, self._congruence(entry, args), entry.found)

    def assume(self, condition: Node, frame: Frame, proof: Term) -> Fact | None:
        """Make a condition known. Only a comparison has a value."""
        if condition.op in COMPARISONS:
            left, right = (self.value(side, frame) for side in condition.args)
            self.facts.append(fact := self.assumed(left, right, gap_signs(condition), proof))
            return fact
        if condition.op == ":=":
            self.bind(condition.args[0], frame, self.value(condition.args[1], frame), proof)
        else:
            self.table.append(
                _Entry(symbol_of(condition), self._arguments(condition, frame), proof)
            )
        return None


def _natural(power: Node, base: Quantity) -> Term:
    """The proof that a power is the same with its exponent in Int as with that in Nat."""
    return term("Logic.natural", base.term, int(power.args[1].value))
