"""The kernel's context, watched, so that Rocq's checker is told what it cannot work out.

The checker evaluates a sentence as the kernel does, and finds entries and facts by itself. It is
told of each new unknown, of each inverse, and of a value in lowest terms where that matters: when
it is given a name, and when its coefficients show its sign. It checks each hint.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from pep.algebra.ratios import ONE, VARIABLES, Polynomial, Ratio, constant_term, slots, substitute
from pep.algebra.roots import Roots, without_squares
from pep.algebra.signs import ANY, NONZERO, Signs
from pep.checker.kernel.contexts import Context, Frame
from pep.checker.kernel.values import Form, Rejected, Value, Vector
from pep.exporting.divisors import WatchedField
from pep.exporting.rocq.embedding import SIGNS, SORTS
from pep.exporting.rocq.scripts import (
    GRAM,
    NUMBER,
    SCALAR,
    VECTOR,
    Script,
    Terms,
    Unknown,
    denominator,
)
from pep.exporting.sorting import symbol_of
from pep.language.formulas import Kind, Node
from pep.model.numbers import Number


@dataclass(kw_only=True)
class Watched(Context):
    """While it is `quiet`, it evaluates a formula that the checker sees only the value of."""

    field: WatchedField
    script: Script
    N: Value = ONE
    quiet: bool = False
    fresh_entries: int = 0
    """Abbreviations that entered the table before this many entries may be out of date."""

    def branch(self) -> "Watched":
        """A copy with a script of its own."""
        found = self.copy()
        assert isinstance(found, Watched)
        own = replace(self.field, divisors=[*self.field.divisors])
        return replace(found, field=own, script=self.script.branch())

    def unseen(self, node: Node, frame: Frame) -> Value:
        """The value of a formula in the evidence."""
        self.quiet = True
        try:
            return self.value(node, frame)
        finally:
            self.quiet = False

    # Values as text

    def text(self, value: Value) -> str:
        """A value, after the moves that bring in its inverses."""
        terms: Terms = {}
        for key, c in {(): value}.items() if isinstance(value, Ratio) else value.items():
            outer: list[Unknown] = []
            if key:
                kind = GRAM if len(key) == 2 else VECTOR if isinstance(value, Vector) else SCALAR
                outer.append((kind, *reversed(key)))
            content, factors = (constant_term(c.den), []) if c.den.is_constant() else c.den.factor()
            top = c.num / content
            for factor, power in factors:
                if (inverse := _constant_inverse(factor, self.field.roots)) is not None:
                    top = without_squares(top * inverse**power, self.field.roots)
                else:
                    variable, scale = self._inverse(factor)
                    outer += [(NUMBER, variable)] * int(power)
                    top *= scale ** int(power)
            for monomial, coefficient in self.script.terms(top).items():
                terms[tuple(sorted((*outer, *monomial), reverse=True))] = coefficient
        return self.script.literal(terms)

    def typed(self, kinds: Iterable[Kind], values: Iterable[Value]) -> str:
        """A list of values with their types."""
        pairs = zip(kinds, values, strict=True)
        return f"[{'; '.join(f'Typed {SORTS[kind]} {self.text(value)}' for kind, value in pairs)}]"

    def _inverse(self, factor: Polynomial) -> tuple[int, Number]:
        script, name = self.script, str(factor)
        if name not in script.inverses:
            fraction, known = self.field.reason(factor)
            scale = denominator(script.terms(factor))
            own = self.text(Ratio(factor * scale))
            rest = self.text(Ratio(fraction.num / (factor * scale), fraction.den))
            self.show_evident(known, always=True)
            variable = script.obtain("an inverse", own, rest)
            script.then(f"Learn false {variable} (top {own})")
            script.inverses[name] = variable, scale
        return script.inverses[name]

    # Hints

    def _rewrites(self) -> bool:
        """Whether the checker may spell a value otherwise than the kernel does."""
        return bool(self.script.inverses or self.field.roots)

    def _is_new(self, hint: str) -> bool:
        new = hint not in self.script.made
        self.script.made.add(hint)
        return new

    def show_evident(self, value: Value, always: bool = False) -> None:
        """Make known the signs that a number's coefficients show."""
        if not isinstance(value, Ratio) or value.num.is_zero() or self.field.evident(value) == ANY:
            return
        if value.den.is_one() and not (always or self._rewrites()):
            return
        top, bottom = (
            f"Plain {self.text(part)} {SIGNS[self.field.evident(part)]}"
            for part in (value.top(), value.bottom())
        )
        moves = [top, "Keep"]
        if not value.den.is_one():
            moves[1:1] = bottom, f"Flip {self.text(Ratio(ONE.num, value.den))}", "Times"
        if self._is_new(" ".join(moves)):
            self.script.then(*moves)

    def has(self, value: Value, allowed: Signs) -> bool:
        found = super().has(value, allowed)
        if found and not self.quiet:
            self.show_evident(value)
        return found

    def _divisor(self, value: Value) -> Ratio:
        if not isinstance(value, Ratio) or not super().has(value, NONZERO):
            raise Rejected("a divisor may be zero")
        if value.constant is None:
            self.field.divisors.append((value, value))
        if not self.quiet and (value.constant is None or self._rewrites()):
            pair = self.text(value), self.text(self.field.quotient(ONE, value))
            if self._is_new(" ".join(pair)):
                self.script.use(self.script.document.axiom("the inverse"), pair, 2)
        return value

    def _entry(self, node: Node, args: list[Value]) -> str:
        symbol = symbol_of(node)
        number = self.script.document.embedding.number(symbol)
        return f"{SORTS[symbol.kind]} {number} {self.typed(symbol.arguments, args)}"

    def _applied(self, node: Node, args: list[Value], defined: bool = False) -> Value:
        symbol = node.op, node.name, node.kind == "vector"
        if node.name in self.script.document.sorter.abbreviations:
            return self._abbreviation(node, args)
        if (found := self._looked_up(symbol, args)) is None:
            variable = self.script.fresh(f"Name {self._entry(node, args)}")
            self.table.append((symbol, args, found := unknown(variable, node.kind)))
        return found

    def _abbreviation(self, node: Node, args: list[Value]) -> Value:
        """Its formula is evaluated once, and again if an item may have changed since."""
        document, symbol = self.script.document, (node.op, node.name, node.kind == "vector")
        recent = replace(self, table=self.table[self.fresh_entries :])
        if (found := recent._looked_up(symbol, args)) is not None:
            return found
        definition = document.sorter.abbreviations[node.name].definition
        frame = {
            variable.name: arg for variable, arg in zip(definition.variables, args, strict=True)
        }
        found = self.value(definition.conclusions[0].args[1], {**frame, "N": self.N})
        earlier = self._looked_up(symbol, args)
        if earlier is None or not self.field.equal(earlier, found):
            self.script.use(document.number(node.name), map(self.text, args), 1)
            self._restate(node, args, found)
        self.table.append((symbol, args, found))
        return found

    def _restate(self, node: Node, args: list[Value], value: Value) -> None:
        self.script.then(f"Bind {self._entry(node, args)} {self.text(value)}")

    def read_as(self, target: Node, frame: Frame, value: Value) -> None:
        """The checker takes in the equation in hand, and then its right side in lowest terms."""
        self.bind(target, frame, value)
        self.fresh_entries = len(self.table)
        self.script.go()
        self._restate(target, self.table[-1][1], value)

    def read_again(self, target: Node, frame: Frame, value: Value) -> None:
        """An application gets another value, which the checker knows to be equal."""
        args = [self.unseen(arg, frame) for arg in target.args]
        symbol = target.op, target.name, target.kind == "vector"
        if self._looked_up(symbol, args) is not None:  # a constant power is in no table
            self._restate(target, args, value)
        self.table.append((symbol, args, value))
        self.fresh_entries = len(self.table)


def _constant_inverse(factor: Polynomial, roots: Roots) -> Polynomial | None:
    """A constant such as 1 + √10 needs no variable: its conjugates multiply it to a rational."""
    irrational = {slot for slot, _ in roots}
    inverse = ONE.num
    for slot, _ in roots:
        if not irrational.issuperset(slots(factor)):
            return None
        if slot in slots(factor):
            conjugate = substitute(factor, slot, Ratio(-VARIABLES[slot])).num
            inverse, factor = inverse * conjugate, without_squares(factor * conjugate, roots)
    return inverse / constant_term(factor) if factor.is_constant() and factor != 0 else None


def unknown(variable: int, kind: Kind) -> Value:
    """The checker's variable, as the kernel's unknown of the same number."""
    return (Vector if kind == "vector" else Form)({(variable,): ONE})
