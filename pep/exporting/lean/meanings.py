"""Formulas and sentences as terms, which unfold to the text that `notation` gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from pep.algebra.signs import Signs
from pep.exporting.lean.notation import lowered, lowered_sentence
from pep.exporting.lean.terms import Term, for_all, function, term, variable
from pep.exporting.sorting import POWER, ROOT, Scope, Sorter, Symbol, comparisons, symbol_of
from pep.language.formulas import COMPARISONS, Kind, Node
from pep.language.sentences import Sentence
from pep.model.numbers import Number

OPERATIONS = {"+": "add", "-": "sub", "*": "mul", "negative": "neg"}
"""What each is called in `Kind`, in `Term` and in `Rule`."""


@dataclass(frozen=True)
class Typed:
    """A term of Lean that is an index, a number or a vector."""

    kind: Kind
    term: Term


@dataclass(frozen=True)
class Known:
    """A sorted sentence, and its proof."""

    sentence: Sentence
    proof: Term


@cache
def kind_of(kind: Kind) -> Term:
    """A kind, as data."""
    return term(f"Kind.{kind}")


@cache
def type_of(kind: Kind, arguments: tuple[Kind, ...] = ()) -> Term:
    """The type of a kind, or of the functions to it."""
    result = term("Prop") if kind == "condition" else term("Kind.type", kind_of(kind))
    return for_all([variable(type_of(each)) for each in arguments], result)


@cache
def signs_of(signs: Signs) -> Term:
    """A set of signs, as data."""
    return term("Signs.mk", *(sign in signs for sign in (-1, 0, 1)))


def gap_signs(comparison: Node) -> Signs:
    """The signs of the right side less the left, where a comparison holds."""
    return frozenset(
        -sign for sign in COMPARISONS["==" if comparison.op == ":=" else comparison.op]
    )


def numeral(value: Number, kind: Kind) -> Term:
    """A rational number that is not negative."""
    top, bottom = (
        term("Kind.numeral", kind_of(kind), int(n)) for n in (value.numerator, value.denominator)
    )
    return top if value.denominator == 1 else term("Kind.div", top, bottom)


def compared(kind: Kind, signs: Signs, left: Term, right: Term) -> Term:
    """The right side less the left has one of these signs."""
    return term("Kind.Compare", kind_of(kind), signs_of(signs), left, right)


def conjunction(claims: Sequence[Term]) -> Term:
    """All of some claims."""
    return claims[0] if len(claims) == 1 else term("And", claims[0], conjunction(claims[1:]))


def joined(claims: Sequence[Term], proofs: Sequence[Term]) -> Term:
    """The proof of their conjunction."""
    if len(claims) == 1:
        return proofs[0]
    rest = conjunction(claims[1:])
    return term("@And.intro", claims[0], rest, proofs[0], joined(claims[1:], proofs[1:]))


def conjuncts(claims: Sequence[Term], proof: Term) -> list[Term]:
    """A proof of each, from one of their conjunction."""
    if len(claims) == 1:
        return [proof]
    parts = claims[0], conjunction(claims[1:]), proof
    return [term("@And.left", *parts), *conjuncts(claims[1:], term("@And.right", *parts))]


class Inliner(Sorter):
    """It writes each abbreviation out, as Lean's kernel does."""

    def _abbreviation(self, node: Node, kind: Kind, scope: Scope) -> Node:
        return self.term(node.args[0], kind, scope)


@dataclass
class Meanings:
    """`names` has what the proof calls each symbol. A `frame` has the variables in scope."""

    names: dict[Symbol, str] = field(default_factory=dict)
    axioms: dict[str, Known] = field(default_factory=dict)
    sorter: Sorter = field(default_factory=Inliner)

    def name(self, symbol: Symbol) -> str:
        """No name is the file's own, so none can hide one of the library's."""
        built_in = {ROOT: "Kind.root", POWER: "Kind.power"}.get(symbol)
        return built_in or self.names.setdefault(symbol, f"s{len(self.names)}")

    def sorted(self, node: Node, kind: Kind, frame: Mapping[str, Typed]) -> Node:
        """A formula or a condition, in the form that the other methods take."""
        scope = {name: each.kind for name, each in frame.items()}
        if kind == "condition":
            return lowered(self.sorter.condition(node, scope))
        return lowered(self.sorter.term(node, kind, scope))

    def sorted_sentence(
        self, sentence: Sentence, frame: Mapping[str, Typed], reader: bool = False
    ) -> Sentence:
        """The same for a sentence. In Lean, k < N is by definition k + 1 ≤ N."""
        scope = {name: each.kind for name, each in frame.items()}
        found = self.sorter.sentence(sentence, scope, reader=reader)
        scope |= {each.name: each.kind for each in found.variables}
        parts = (part for premise in found.premises for part in comparisons(premise))
        premises = tuple(self.sorter.condition(part, scope) for part in parts)
        return lowered_sentence(replace(found, premises=premises))

    def stated(self, sentence: Sentence, frame: Mapping[str, Typed], name: str) -> Known:
        """What Lean knows by a name. It compares the two ways of writing it only once."""
        return Known(sentence, term("Logic.stated", self.sentence(sentence, frame), name))

    def axiom(self, axiom: Sentence) -> Known:
        """One of the kernel's, which `axioms.lean` proves under the same name."""
        if axiom.name not in self.axioms:
            sentence = self.sorted_sentence(axiom, {})
            self.axioms[axiom.name] = self.stated(sentence, {}, f"Axioms.«{axiom.name}»")
        return self.axioms[axiom.name]

    def formula(self, node: Node, frame: Mapping[str, Typed]) -> Term:
        """A formula or a condition."""
        if node.op == "name" and node.name in frame:
            found = frame[node.name]
            return found.term if found.kind == node.kind else term("Kind.cast", found.term)
        if node.op == "if":
            test, *branches = node.args
            parts = (self.formula(part, frame) for part in (*test.args, *branches))
            kinds = map(kind_of, (node.kind, test.args[0].kind))
            return term("Kind.choice", *kinds, signs_of(gap_signs(test)), *parts)
        return self.operation(node, [self.formula(arg, frame) for arg in node.args])

    def operation(self, node: Node, args: Sequence[Term]) -> Term:
        """A node, given the terms below it."""
        op = node.op
        if op in ("number", "origin"):
            return numeral(node.value or 0, node.kind)
        if op in OPERATIONS or op == "max":
            return term(f"Kind.{OPERATIONS.get(op, op)}", kind_of(node.kind), *args)
        if op in ("inner", "sqnorm"):
            return term("Kind.inner", args[0], args[-1])
        if op == "/":
            return term("Kind.div", *args)
        if op == "^" and node.args[1].value is not None:
            return term("Kind.natural", args[0], int(node.args[1].value))
        if op in COMPARISONS or op == ":=":
            return compared(node.args[0].kind, gap_signs(node), *args)
        return term(self.name(symbol_of(node)), *args)

    def sentence(self, sentence: Sentence, frame: Mapping[str, Typed]) -> Term:
        """For all values of its variables, its premises give its conclusions."""
        own = {v.name: Typed(v.kind, variable(type_of(v.kind))) for v in sentence.variables}
        return for_all([each.term for each in own.values()], self.body(sentence, {**frame, **own}))

    def body(self, sentence: Sentence, frame: Mapping[str, Typed]) -> Term:
        """What a sentence says of the variables in the frame."""
        premises = [variable(self.formula(premise, frame)) for premise in sentence.premises]
        if sentence.witness is not None:
            exists = term("@Exists.{1}", type_of("number"), self.of_witness(sentence, frame))
            return for_all(premises, exists)
        return for_all(
            premises, conjunction([self.formula(c, frame) for c in sentence.conclusions])
        )

    def of_witness(self, sentence: Sentence, frame: Mapping[str, Typed]) -> Term:
        """What a sentence says of its witness, as a function of that."""
        s = variable(type_of("number"))
        return function([s], conjunction(self.witnessed(sentence, frame, s)))

    def witnessed(self, sentence: Sentence, frame: Mapping[str, Typed], s: Term) -> list[Term]:
        """The signs of a witness, and the conclusions."""
        assert sentence.witness is not None
        inner = {**frame, "s": Typed("number", s)}
        signs = compared("number", sentence.witness, numeral(0, "number"), s)
        return [signs, *(self.formula(each, inner) for each in sentence.conclusions)]
