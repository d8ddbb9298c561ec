"""The evidence at a leaf of a derivation, as a term. It follows the kernel, with no search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

from pep.algebra.ratios import ONE, ZERO, Ratio
from pep.algebra.signs import ANY, NEGATIVE, NIL, NONNEGATIVE, POSITIVE
from pep.checker.kernel.axioms import AXIOMS
from pep.checker.kernel.derivation import (
    Cases,
    Evidence,
    Plain,
    Power,
    Product,
    Root,
    Steps,
    Sum,
    Telescope,
    Use,
    literal,
)
from pep.checker.kernel.values import Rejected, Value, Vector
from pep.exporting.lean.meanings import (
    Known,
    Typed,
    compared,
    conjunction,
    conjuncts,
    joined,
    signs_of,
    type_of,
)
from pep.exporting.lean.terms import Term, function, term, variable
from pep.exporting.lean.values import Context, Frame
from pep.exporting.lean.worlds import Fact
from pep.exporting.sorting import binds_its_argument
from pep.language.formulas import Node
from pep.language.sentences import Sentence


@dataclass(frozen=True)
class Leaf:
    """One case of a claim: what is known, the claim's variables, and the sentences in scope."""

    context: Context
    frame: Frame
    sentences: Mapping[str, Known]
    beside: Mapping[str, Frame] = field(default_factory=dict)
    """What a sentence speaks of, where that is not the claim's variables."""

    def establish(self, evidence: Evidence, goals: Sequence[Node]) -> Term:
        """The evidence makes each goal known, or shows that this case cannot arise."""
        claims = [self.context.meanings.formula(goal, self.frame) for goal in goals]
        return self._absurd(evidence, conjunction(claims)) or joined(
            claims, [self.context.need(goal, self.frame) for goal in goals]
        )

    def _absurd(self, evidence: Evidence, goal: Term) -> Term | None:
        if (fact := self.fact(Steps((evidence,)))).signs:
            return None
        vector = isinstance(fact.value, Vector)
        return self.context.proof("absurd", vector, fact.formula, goal, fact.judgement)

    def fact(self, evidence: Evidence) -> Fact:
        """What a piece of evidence shows."""
        context = self.context
        match evidence:
            case Plain(formula, signs):
                found = context.evidence(formula, self.frame)
                own = None if isinstance(found.value, Ratio) else found.formula
                return context.needed(found.value, signs, own)
            case Sum(()) | Steps(()):
                return context.needed(ZERO, NIL)
            case Product(()):
                return context.needed(ONE, POSITIVE)
            case Sum(parts):
                return reduce(context.added, [self.fact(part) for part in parts])
            case Product(parts):
                return reduce(self._product, [self.fact(part) for part in parts])
            case Power(base, exponent):
                return self._power(self.fact(Steps((base,))), exponent)
            case Steps(parts):
                for part in parts:
                    context.facts.append(self.fact(part))
                return context.facts[-1]
            case Use():
                return self._use(evidence) or context.needed(ZERO, NIL)
            case Root(slot, radicand):
                body = context.evidence(literal(Ratio(radicand)), {})
                positive = context.decided(context.constant(0), body, POSITIVE)
                return context.root(slot, body, positive)
            case Cases():
                return self._cases(evidence)
            case Telescope():
                return self._telescope(evidence) or context.needed(ZERO, NIL)
        raise Rejected(f"{type(evidence).__name__} is no rule")

    def _reduced(self, fact: Fact) -> Fact:
        return self.context.moved(fact, self.context.number(_number(fact.value)).formula)

    def _product(self, first: Fact, second: Fact) -> Fact:
        weight, other = (first, second) if isinstance(first.value, Ratio) else (second, first)
        if weight.formula.letters & 1 or not isinstance(other.value, Ratio):
            weight = self._reduced(weight)
        return self.context.multiplied(weight, other)

    def _power(self, base: Fact, exponent: int) -> Fact:
        context, base = self.context, self._reduced(base)
        if exponent < 0:
            base = context.flipped(base, context.inverse(base.value))
        plain, parts = context.multiplied(base, base), (signs_of(base.signs), base.formula)
        signs = plain.signs & NONNEGATIVE
        square = context.fact(plain.value, plain.formula, signs, "square", *parts, base.judgement)
        factors = [base] * (exponent % 2) + [square] * (abs(exponent) // 2)
        return reduce(context.multiplied, factors) if factors else context.needed(ONE, POSITIVE)

    def _use(self, use: Use) -> Fact | None:
        context, meanings = self.context, self.context.meanings
        axiom = None if use.name in self.sentences else AXIOMS.get(use.name)
        if axiom:
            known = meanings.axiom(axiom)
        elif use.name in self.sentences:
            known = self.sentences[use.name]
        else:
            raise Rejected(f"there is no '{use.name}'")
        sentence = known.sentence
        if len(use.arguments) != len(sentence.variables):
            raise Rejected(f"'{use.name}' has {len(sentence.variables)} variables")
        pairs = zip(sentence.variables, use.arguments, strict=True)
        given = {own.name: context.evidence(node, self.frame, own.kind) for own, node in pairs}
        frame = {**self.frame, **self.beside.get(use.name, {}), **given}
        premises = [context.need(premise, frame) for premise in sentence.premises]
        proof = term(known.proof, *(each.term for each in given.values()), *premises)
        if sentence.witness is None or use.slot is None:
            claims = [meanings.formula(each, frame) for each in sentence.conclusions]
            proofs = conjuncts(claims, proof)
        else:
            about = meanings.of_witness(sentence, frame)
            s, proof = term("Logic.witness", about), term("Logic.witnessed", about, proof)
            signed, *proofs = conjuncts(meanings.witnessed(sentence, frame, s), proof)
            frame["s"] = context.slot(use.slot, Typed("number", s), sentence.witness, signed)
        if axiom and binds_its_argument(axiom):
            found = context.value(sentence.conclusions[0].args[1], frame)
            context.bind(*context.prepared(use.arguments[0], self.frame), found, proofs[0])
            return None
        results = zip(sentence.conclusions, proofs, strict=True)
        return [context.assume(each, frame, proof) for each, proof in results][-1]

    def _cases(self, cases: Cases) -> Fact:
        context, signs = self.context, cases.goal.signs
        tested, goal = (context.evidence(n, self.frame) for n in (cases.number, cases.goal.formula))
        zero = context.constant(0)
        claim = compared("number", signs, zero.term, goal.term)

        premises, proofs = [], []
        for own, evidence in ((NEGATIVE, cases.negative), (NONNEGATIVE, cases.otherwise)):
            premises.append(compared("number", own, zero.term, tested.term))
            part, holds = replace(self, context=context.branch()), variable(premises[-1])
            part.context.facts.append(part.context.assumed(zero, tested, own, holds))
            found = part._absurd(evidence, claim) or part.context.concluded(zero, goal, signs)
            proofs.append(function([holds], found))
        proof = term("@Or.elim", *premises, claim, term("Logic.sign", tested.term), *proofs)
        return context.assumed(zero, goal, signs, proof)

    def _telescope(self, rule: Telescope) -> Fact | None:
        """Induction on an index, from `first` to `last`."""
        context, name = self.context, rule.index
        first, last = (
            context.evidence(end, self.frame, "index") for end in (rule.first, rule.last)
        )
        condition, frame = context.prepared(rule.condition, {**self.frame, name: first})
        ordered, start = context.concluded(first, last, NONNEGATIVE), context.need(condition, frame)
        inside, j = context.branch(), variable(type_of("index"))
        index, one = (
            inside.slot(rule.slot, Typed("index", j), ANY, term("True.intro")),
            inside.constant(1, "index"),
        )
        second = inside.operation("+", "index", first, one, value=_number(first.value) + ONE)
        earlier = inside.operation("-", "index", index, one, value=_number(index.value) - ONE)
        variables = [j]
        for low, high in ((second, index), (index, last)):
            variables.append(variable(compared("index", NONNEGATIVE, low.term, high.term)))
            inside.facts.append(inside.assumed(low, high, NONNEGATIVE, variables[-1]))
        before = {**frame, name: earlier}
        variables.append(variable(context.meanings.formula(condition, before)))
        known = Known(Sentence("", conclusions=(condition,)), variables[-1])
        title = f"before {name}"
        sentences, beside = {**self.sentences, title: known}, {**self.beside, title: before}
        leaf = Leaf(inside, {**frame, name: index}, sentences, beside)
        step = function(variables, leaf.establish(rule.step, [condition]))
        claim = function([j], context.meanings.formula(condition, leaf.frame))
        proof = term("Logic.telescope", claim, first.term, last.term, ordered, start, step)
        return context.assume(condition, {**frame, name: last}, proof)


def _number(value: Value) -> Ratio:
    if not isinstance(value, Ratio):
        raise Rejected("a number was expected")
    return value
