"""The kernel's rational functions as formulas, and the proofs of their signs.

Each irreducible factor of a denominator gets a variable for its inverse:

    (k + 2)/(k² + k)    is    (k + 2)·d·e,    where d·k = 1 and e·(k + 1) = 1.
"""

import dataclasses
from dataclasses import dataclass, replace
from functools import partial, reduce

from pep.algebra.ratios import (
    ONE,
    VARIABLES,
    Polynomial,
    Ratio,
    coefficients,
    constant_term,
    slots,
)
from pep.algebra.signs import ANY, NEGATIVE, NIL, NONNEGATIVE, NONZERO, POSITIVE, Signs, times
from pep.checker.kernel.values import Rejected, Value, Vector, negative
from pep.exporting.lean.meanings import Typed, numeral, signs_of
from pep.exporting.lean.terms import Term, computed, term
from pep.exporting.lean.worlds import TRUE, Fact, Quantity, Relation, World, about, bits
from pep.language.formulas import Kind
from pep.model.numbers import Number


@dataclass
class Numbers(World):
    """`signed` has the sign of a variable under its `letters`, and `spelt` the formulas so far."""

    slots: dict[int, Quantity] = dataclasses.field(default_factory=dict)
    signed: dict[int, Fact] = dataclasses.field(default_factory=dict)
    facts: list[Fact] = dataclasses.field(default_factory=list)
    spelt: dict[tuple[str, Kind], Quantity] = dataclasses.field(default_factory=dict)

    # Variables

    def slot(
        self, slot: int, typed: Typed, signs: Signs, proof: Term, radicand: Polynomial = None
    ) -> Quantity:
        """One of the kernel's variables, with the proof that it has these signs."""
        self.field = self.field.extended(slot, signs, typed.kind == "index", radicand)
        self.slots[slot] = found = self.new(slot, typed, Ratio(VARIABLES[slot]))
        gap = self.assumed(self.constant(0, typed.kind), found, signs, proof)
        self.signed[found.formula.letters] = self.moved(gap, found.formula)
        return found

    def root(self, slot: int, body: Quantity, positive: Term | None) -> Fact:
        """The variable for the square root of a polynomial, which may be known to be `positive`."""
        assert isinstance(body.value, Ratio)
        allowed = self.concluded(self.constant(0), body, NONNEGATIVE)
        if positive:
            signs, proof = POSITIVE, term("Logic.positive_root", body.term, positive)
        else:
            signs, proof = NONNEGATIVE, term("Logic.root", body.term)
        root = Typed("number", term("Kind.root", body.term))
        found = self.slot(slot, root, signs, proof, body.value.num)
        self.relations[f"root {slot}"] = Relation("root", found, body, allowed)
        return self.signed[found.formula.letters]

    def _inverse(self, factor: Polynomial) -> Quantity:
        if (name := str(factor)) not in self.relations:
            body, signs = self._polynomial(factor, "number"), self.field.evident(Ratio(factor))
            if not signs <= NONZERO:
                fraction, known = self.field.reason(factor)
                rest = self.number(Ratio(fraction.num / factor, fraction.den)).formula
                both = self.moved(self.needed(known, NONZERO), term("Term.mul", body.formula, rest))
                parts = body.formula, rest, both.judgement
                self.facts.append(self.fact(body.value, body.formula, NONZERO, "factor", *parts))
            allowed = self.concluded(self.constant(0), body, NONZERO)
            inverse = Typed("number", term("Kind.div", numeral(1, "number"), body.term))
            found = self.new(name, inverse, ONE)
            self.relations[name] = Relation("inverse", found, body, allowed)
            if signs != ANY:
                self.signed[found.formula.letters] = self.flipped(self._evident(body, signs), found)
        return self.relations[name].variable

    # Formulas

    def _product(self, factors: list[Quantity], kind: Kind) -> Quantity:
        return (
            reduce(partial(self.operation, "*", kind), factors)
            if factors
            else self.constant(1, kind)
        )

    def _polynomial(self, polynomial: Polynomial, kind: Kind) -> Quantity:
        """By Horner's rule, so that its coefficients show the signs that the kernel sees."""
        if polynomial.is_constant():
            return self.constant(constant_term(polynomial), kind)
        if (key := (f"expanded {polynomial}", kind)) not in self.spelt:
            slot = slots(polynomial)[0]
            x, (*lower, highest) = (
                self.as_kind(self.slots[slot], kind),
                coefficients(polynomial, slot),
            )
            factors = [] if highest.is_one() else [self._polynomial(highest, kind)]
            for c in reversed(lower):
                found = self._product([x, *factors], kind)
                if not c.is_zero():
                    found = self.operation("+", kind, self._polynomial(c, kind), found)
                factors = [found]
            self.spelt[key] = replace(found, value=Ratio(polynomial))
        return self.spelt[key]

    def number(self, value: Ratio, kind: Kind = "number") -> Quantity:
        """The one formula for a value: a constant, irreducible polynomials, and inverses."""
        if (key := (str(value), kind)) not in self.spelt:
            (top, above), (bottom, below) = _factored(value.num), _factored(value.den)
            factors = [] if top == bottom else [self.constant(top / bottom, kind)]
            factors += [*(self._polynomial(p, kind) for p in above), *map(self._inverse, below)]
            self.spelt[key] = replace(self._product(factors, kind), value=value)
        return self.spelt[key]

    def reduced(self, found: Quantity) -> Quantity:
        """A number in lowest terms, which keeps later computations small."""
        if not isinstance(found.value, Ratio):
            return found
        return self.restated(found, self.number(found.value).formula)

    # Signs

    def _evident(self, found: Quantity, signs: Signs) -> Fact:
        known, proof = term("Known.nil"), self.proof("unsigned")
        for i in bits(found.formula.letters):
            if fact := self.signed.get(1 << i):
                proof = self.proof("signed", i, signs_of(fact.signs), known, fact.judgement, proof)
                known = term("Known.cons", i, signs_of(fact.signs), known)
        test = term("Signs.among", term("Known.evident", known, found.formula), signs_of(signs))
        parts = known, signs_of(signs), found.formula, proof, computed(test)
        return self.fact(found.value, found.formula, signs, "evident", *parts)

    def _by_coefficients(self, value: Ratio) -> Fact:
        """Those of its factors may not show a sign, as in (x + 1)·(x² − x + 1)."""
        parts = [Ratio(value.num), Ratio(value.den)]
        factors = (factor for part in parts for factor in _factored(part.num)[1])
        if all(self.field.evident(Ratio(factor)) != ANY for factor in factors):
            return self._evident(self.number(value), self.field.evident(value))
        top, bottom = (
            self._evident(self._polynomial(part.num, "number"), self.field.evident(part))
            for part in parts
        )
        return self.multiplied(top, self.flipped(bottom, self.number(Ratio(ONE.num, value.den))))

    def known(self, value: Value, formula: Term, allowed: Signs) -> Fact | None:
        """A formula has an allowed sign, if its value's coefficients and the facts show that."""
        signs, used = self.field.evident(value), list[Fact]()
        plain, opposite = signs, negative(value)
        for fact in reversed(self.facts):
            if signs <= allowed:
                break
            same = self.field.equal(value, fact.value)
            if same or self.field.equal(opposite, fact.value):
                own = fact.signs if same else times(NEGATIVE, fact.signs)
                if not signs <= own:
                    signs &= own
                    used.append(
                        fact if same else self.multiplied(self._by_coefficients(-ONE), fact)
                    )
        if not signs <= allowed:
            return None
        vector = isinstance(value, Vector)
        if plain == NIL:
            zero = self.equal(value, term("Term.zero"), formula)
            used.append(self.fact(value, formula, NIL, "nothing", vector, formula, zero))
        elif isinstance(value, Ratio) and plain != ANY:
            used.append(self._by_coefficients(value))
        found = self.fact(value, formula, ANY, "anything", vector, formula)
        for fact in (self.moved(each, formula) for each in used):
            parts = *about(found), signs_of(fact.signs), formula, found.judgement, fact.judgement
            met = self.fact(value, formula, found.signs & fact.signs, "meet", *parts)
            found = fact if found.signs == ANY else met
        if found.signs == allowed:
            return found
        weaker = *about(found), signs_of(allowed), formula, found.judgement, TRUE
        return self.fact(value, formula, allowed, "weaken", *weaker)

    def needed(self, value: Value, allowed: Signs, formula: Term | None = None) -> Fact:
        """The same, or else the derivation is rejected. A number needs no formula."""
        if formula is None:
            assert isinstance(value, Ratio)
            formula = self.number(value).formula
        if (found := self.known(value, formula, allowed)) is None:
            raise Rejected("a sign is not known")
        return found

    def decided(self, left: Quantity, right: Quantity, signs: Signs) -> Term | None:
        """The proof of that comparison, if it is known."""
        if (fact := self.known(*self._gap(left, right), signs)) is None:
            return None
        return self.proof("conclude", *self._sides(left, right, signs), fact.judgement)

    def concluded(self, left: Quantity, right: Quantity, signs: Signs) -> Term:
        """The same, or else the derivation is rejected."""
        if (proof := self.decided(left, right, signs)) is None:
            raise Rejected("a comparison is not known")
        return proof


def _factored(polynomial: Polynomial) -> tuple[Number, list[Polynomial]]:
    """A constant, and irreducible factors with whole coefficients, each as often as it divides."""
    if polynomial.is_constant():
        return constant_term(polynomial), []
    content, factors = polynomial.factor()
    return content, [factor for factor, power in factors for _ in range(power)]
