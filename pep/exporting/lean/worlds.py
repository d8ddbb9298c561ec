"""Quantities and signs at one leaf of a derivation, each with its proof by a rule of `rules.lean`.

The kernel's arithmetic runs alongside, and says which values are equal. In Lean a value is a
formula of `identities.lean` that is not multiplied out, and two are compared only where the proof
needs it.
"""

import dataclasses
from collections.abc import Hashable
from copy import copy
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from pep.algebra.ratios import (
    ONE,
    Ratio,
    number,
)
from pep.algebra.signs import NIL, Signs, plus, times
from pep.checker.kernel.values import Form, Value, Vector, negative
from pep.exporting.divisors import WatchedField
from pep.exporting.lean.meanings import OPERATIONS, Typed, kind_of, numeral, signs_of
from pep.exporting.lean.terms import Argument, Term, computed, term
from pep.language.formulas import Kind
from pep.model.numbers import Number

_EMPTY = term("World.empty")
TRUE = term("@Eq.refl.{1}", "Bool", True)
"""The proof of a test that is too short to be a theorem of its own."""


@dataclass(frozen=True)
class Judgement:
    """A proof that a `claim` holds in the world that had this many variables."""

    claim: Term
    age: int
    proof: Term


Given: TypeAlias = Argument | Judgement


@dataclass(frozen=True)
class Quantity(Typed):
    """The `term` is the `formula`, which has this `value`."""

    value: Value
    formula: Term
    judgement: Judgement


@dataclass(frozen=True)
class Fact:
    """The `formula`, which has this `value`, has one of these `signs`."""

    value: Value
    formula: Term
    signs: Signs
    judgement: Judgement


@dataclass(frozen=True)
class Relation:
    """The `variable` is the inverse or the root of the `body`, whose sign `allowed` that."""

    name: str
    variable: Quantity
    body: Quantity
    allowed: Term


@dataclass
class World:
    """`numbering` is one for the whole file, so that most computations come again unchanged."""

    numbering: dict[Hashable, int]
    field: WatchedField
    history: list[tuple[Term, tuple[Argument, ...]]] = dataclasses.field(default_factory=list)
    """Each earlier world, and the variable that was added to it."""
    now: Term = _EMPTY
    relations: dict[str, Relation] = dataclasses.field(default_factory=dict)

    def branch(self) -> Self:
        """A world in which more can be assumed for a while."""
        found = copy(self)
        for name, each in vars(self).items():
            if isinstance(each, list | dict) and each is not self.numbering:
                setattr(found, name, copy(each))
        found.field = replace(self.field, divisors=[*self.field.divisors])
        return found

    # Rules

    def proof(self, rule: str, *arguments: Given) -> Term:
        """A lemma of `Rule`, in this world."""
        lifted = (self._lifted(each) if isinstance(each, Judgement) else each for each in arguments)
        return term(f"Rule.{rule}", self.now, *lifted)

    def _lifted(self, judgement: Judgement) -> Term:
        if not (since := self.history[judgement.age :]):
            return judgement.proof
        then = since[0][0]
        within = term("within_refl", then)
        for world, added in since:
            within = term("within_push", then, world, *added, within)
        return term("lift", then, self.now, judgement.claim, within, judgement.proof)

    def _judged(self, claim: Term, rule: str, *arguments: Given) -> Judgement:
        return Judgement(claim, len(self.history), self.proof(rule, *arguments))

    def quantity(
        self, typed: Typed, value: Value, formula: Term, rule: str, *arguments: Given
    ) -> Quantity:
        """What a rule shows a term to be."""
        claim = term("Is", kind_of(typed.kind), typed.term, formula)
        return Quantity(
            typed.kind, typed.term, value, formula, self._judged(claim, rule, *arguments)
        )

    def fact(self, value: Value, formula: Term, signs: Signs, rule: str, *arguments: Given) -> Fact:
        """What a rule shows of a formula's sign."""
        claim = term("Has", isinstance(value, Vector), signs_of(signs), formula)
        return Fact(value, formula, signs, self._judged(claim, rule, *arguments))

    # Variables

    def new(self, key: Hashable, typed: Typed, value: Ratio | None = None) -> Quantity:
        """A new variable that is a number of this `value`, or else an unknown."""
        i = self.numbering.setdefault(key, len(self.numbering) + 1)
        cast = term("Kind.cast", typed.term) if typed.kind == "index" else typed.term
        seen = Typed("vector" if typed.kind == "vector" else "number", cast)
        added = i, kind_of(seen.kind), cast
        if value is None:
            known: Value = (Vector if typed.kind == "vector" else Form)({(i,): ONE})
            formula, proof = (
                replace(term("Term.unknown", i), letters=1),
                self.proof("unknown", *added, TRUE),
            )
        else:
            known = value
            formula, proof = (
                replace(term("Term.var", i), letters=1 << i),
                self.proof("var", i, cast, TRUE),
            )
        self.history.append((self.now, added))
        self.now = term("World.push", self.now, *added)
        claim = term("Is", kind_of(seen.kind), cast, formula)
        found = Quantity(
            seen.kind, cast, known, formula, Judgement(claim, len(self.history), proof)
        )
        if typed.kind == "index":
            return self.quantity(
                typed, known, formula, "uncast", typed.term, formula, found.judgement
            )
        return found

    # Arithmetic

    def constant(self, value: Number, kind: Kind = "number") -> Quantity:
        """A rational number, or the origin."""
        if value < 0:
            return self.operation("negative", kind, self.constant(-value, kind))
        top, bottom = int(value.numerator), int(value.denominator)
        formula = term("Term.const", term("Int.ofNat", top), bottom - 1)
        typed = Typed(kind, numeral(value, kind))
        known = Vector() if kind == "vector" else number(value)
        if bottom == 1:
            return self.quantity(typed, known, formula, "numeral", kind_of(kind), top)
        return self.quantity(typed, known, formula, "fraction", top, bottom - 1)

    def as_kind(self, found: Quantity, kind: Kind) -> Quantity:
        """An index is cast where a number is wanted."""
        if found.kind == kind:
            return found
        cast, parts = Typed(kind, term("Kind.cast", found.term)), (found.term, found.formula)
        return self.quantity(cast, found.value, found.formula, "cast", *parts, found.judgement)

    def operation(self, op: str, kind: Kind, *args: Quantity, value: Value = ONE) -> Quantity:
        """A sum, a difference, a product or a negative. The first three are given their `value`."""
        name, terms, formulas = OPERATIONS[op], [a.term for a in args], [a.formula for a in args]
        typed = Typed(kind, term(f"Kind.{name}", kind_of(kind), *terms))
        parts: list[Given] = [kind_of(kind), *terms, *formulas, *(arg.judgement for arg in args)]
        if op == "negative":
            value = negative(args[0].value)
        return self.quantity(typed, value, term(f"Term.{name}", *formulas), name, *parts)

    # Equations

    def equal(self, value: Value, first: Term, second: Term) -> Judgement:
        """The computation that shows two formulas, which have this value, to be equal."""
        vector, gap = isinstance(value, Vector), term("Term.sub", second, first)
        letters, used = gap.letters & ~1, []
        for relation in reversed(self.relations.values()):
            if letters & (own := relation.variable.formula.letters):
                letters = letters & ~own | relation.body.formula.letters
                used.append(relation)
        free = term("@List.nil.{0}", "Nat")
        for i in bits(letters):
            free = term("@List.cons.{0}", "Nat", i, free)
        rules, proof = term("Rules.free", free), self.proof("free", free)
        for relation in reversed(used):
            x, body = relation.variable, relation.body
            (i,) = bits(x.formula.letters)
            given = x.judgement, body.judgement, relation.allowed, proof
            proof = self.proof(relation.name, i, body.term, body.formula, rules, *given)
            rules = term(f"Rules.{relation.name}", i, body.formula, rules)
        check = computed(term("Rules.check", rules, vector, gap))
        claim = term("Has", vector, signs_of(NIL), gap)
        return self._judged(claim, "identity", rules, vector, gap, proof, check)

    def inverses(self, first: Term, second: Term) -> Judgement:
        """The product of two formulas is 1."""
        return self.equal(ONE, term("Term.one"), term("Term.mul", first, second))

    def restated(self, found: Quantity, formula: Term) -> Quantity:
        """The same quantity, with another formula for its value."""
        if formula == found.formula:
            return found
        parts = kind_of(found.kind), found.term, found.formula, formula, found.judgement
        equal = self.equal(found.value, found.formula, formula)
        return self.quantity(found, found.value, formula, "restate", *parts, equal)

    def moved(self, fact: Fact, formula: Term) -> Fact:
        """The same fact, with another formula for its value."""
        if formula == fact.formula:
            return fact
        parts = *about(fact), fact.formula, formula, fact.judgement
        equal = self.equal(fact.value, fact.formula, formula)
        return self.fact(fact.value, formula, fact.signs, "move", *parts, equal)

    # Signs

    def added(self, first: Fact, second: Fact) -> Fact:
        """The sum of two facts."""
        value, formulas = (
            self.field.sum([first.value, second.value]),
            (first.formula, second.formula),
        )
        parts = *about(first), signs_of(second.signs), *formulas, first.judgement, second.judgement
        signs = plus(first.signs, second.signs)
        return self.fact(value, term("Term.add", *formulas), signs, "sum", *parts)

    def multiplied(self, weight: Fact, other: Fact) -> Fact:
        """The product of two facts, of which the first has no unknown in its formula."""
        value, formulas = (
            self.field.times(weight.value, other.value),
            (weight.formula, other.formula),
        )
        vector, own = about(other)
        parts = vector, signs_of(weight.signs), own, *formulas, weight.judgement, other.judgement
        signs = times(weight.signs, other.signs)
        return self.fact(value, term("Term.mul", *formulas), signs, "product", *parts)

    def flipped(self, fact: Fact, inverse: Quantity) -> Fact:
        """The signs of the inverse of a number."""
        formulas = fact.formula, inverse.formula
        parts = signs_of(fact.signs), *formulas, fact.judgement, self.inverses(*formulas)
        return self.fact(inverse.value, inverse.formula, fact.signs - NIL, "flip", *parts)

    def _sides(self, left: Quantity, right: Quantity, signs: Signs) -> tuple[Given, ...]:
        terms, formulas = (left.term, right.term), (left.formula, right.formula)
        return (
            kind_of(left.kind),
            signs_of(signs),
            *terms,
            *formulas,
            left.judgement,
            right.judgement,
        )

    def _gap(self, left: Quantity, right: Quantity) -> tuple[Value, Term]:
        gap = term("Term.sub", right.formula, left.formula)
        return self.field.difference(right.value, left.value), gap

    def assumed(self, left: Quantity, right: Quantity, signs: Signs, proof: Term) -> Fact:
        """The right side less the left has these signs, by a proof of that comparison."""
        return self.fact(
            *self._gap(left, right), signs, "assume", *self._sides(left, right, signs), proof
        )


def about(fact: Fact) -> tuple[bool, Term]:
    """Whether it is about a vector, and its signs."""
    return isinstance(fact.value, Vector), signs_of(fact.signs)


def bits(letters: int) -> list[int]:
    """The variables among a formula's `letters`."""
    return [i for i in range(letters.bit_length()) if letters >> i & 1]
