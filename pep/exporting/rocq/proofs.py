"""The lemmas and the cases of a derivation, as proofs for Rocq's checker.

The kernel starts each leaf afresh, with its indices in terms of counts. The checker has one context
from the root down. There a count is a witness, and each case of a split writes it anew:

    N = 1 + a    becomes    N = 1, where a = 0,    and    N = 2 + b, for some b with a = 1 + b.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from pep.algebra.ratios import ONE, VARIABLES, Ratio, number, substitute
from pep.algebra.signs import NONNEGATIVE
from pep.checker.kernel.contexts import Frame
from pep.checker.kernel.derivation import Compare, Have, Lemma, Peel, Split, Steps, Tree, count_slot
from pep.checker.kernel.values import Rejected
from pep.exporting.rocq.embedding import chain
from pep.exporting.rocq.hints import unknown
from pep.exporting.rocq.leaves import Known, WrittenLeaf
from pep.exporting.rocq.scripts import UNSCALED
from pep.exporting.sorting import within
from pep.language.formulas import Node, made
from pep.language.sentences import Sentence, Variable


class Proved(NamedTuple):
    """The names of some claims, and the number, formula and proof of the sentence that has them."""

    names: tuple[str, ...]
    number: int
    formula: str
    proof: str


class _Claim(NamedTuple):
    """`order` has the place among the conditions of the `given` claim of each `sorted` premise."""

    given: Sentence
    sorted: Sentence
    order: list[int]
    proof: Tree


@dataclass(frozen=True)
class Case(WrittenLeaf):
    """One branch of a proof. A method that returns text makes moves, and returns their end."""

    def lemma(self, lemma: Lemma) -> tuple[list[Proved], "Case"]:
        """The proofs of a lemma, and the case that has its claims. An induction is one sentence."""
        embedding, scope, after, found = self.document.embedding, list(self.scope), self, []
        pairs = zip(lemma.claims, lemma.proofs, strict=True)
        claims = [self._claim(claim, proof, lemma.induction) for claim, proof in pairs]
        for group in [claims] if lemma.induction else [[claim] for claim in claims]:
            if lemma.induction:
                bodies = [embedding.body(claim.sorted, scope) for claim in group]
                formula = f"(All Int {chain('And', bodies)})"
            else:
                formula = embedding.sentence(group[0].sorted, scope)
            proof = self.written(partial(Case._prove, group=group, induction=lemma.induction))
            names, own = tuple(claim.given.name for claim in group), self.document.new_number()
            found.append(Proved(names, own, self.document.shared(formula), proof))
            for claim, path in zip(group, _paths(len(group)), strict=True):
                after = after.knowing(claim.given.name, Known(own, claim.sorted, path))
        return found, after

    def _claim(self, claim: Sentence, proof: Tree, induction: str) -> _Claim:
        """The checker wants first the end that an induction comes from."""
        found = self.document.sorter.sentence(claim, self.scope)
        order = list(range(len(found.premises)))
        if induction == "down":
            order[:2] = reversed(order[:2])
        premises = tuple(found.premises[at] for at in order)
        return _Claim(claim, replace(found, premises=premises), order, proof)

    def _prove(self, group: Sequence[_Claim], induction: str) -> str:
        case, script = self, self.script
        if induction:
            earlier, up = self.document.new_number(), "true" if induction == "up" else "false"
            variables = [script.fresh(f"Induct {earlier} {up}")]
            for claim, path in zip(group, _paths(len(group)), strict=True):
                known = Known(earlier, claim.sorted, ("Next", "Next", *path))
                case = case.knowing(f"earlier {claim.given.name}", known)
        else:
            variables = [script.fresh("Intro 1") for _ in group[0].given.variables]
        parts = (partial(Case._enter, claim=claim, variables=variables) for claim in group)
        return chain("Both", list(map(case.written, parts)))

    def _enter(self, claim: _Claim, variables: list[int]) -> str:
        """Take the claim's premises as hypotheses, give its variables values, and prove it."""
        case, numbers = replace(self, scope=within(self.scope, claim.sorted.variables)), {}
        for at, premise in zip(claim.order, claim.sorted.premises, strict=True):
            name, numbers[at] = f"{claim.given.name}, premise {at + 1}", self.document.new_number()
            self.script.add(f"Intro {numbers[at]}")
            case = case.knowing(name, Known(numbers[at], Sentence(name, conclusions=(premise,))))
        at = 0
        for own, variable in zip(claim.given.variables, variables, strict=True):
            if own.first is None:
                case = case._with_frame({**case.frame, own.name: unknown(variable, own.kind)})
            else:
                case = case.counting(own, variable, numbers[at])
            at += (own.first is not None) + (own.last is not None)
        return case.follow(claim.proof, claim.sorted.conclusions)

    def counting(self, index: Variable, variable: int, premise: int) -> "Case":
        """The case in which an index is its first value plus a count, as a premise allows."""
        assert index.first is not None
        context, first = self.context, self.number(index.first)
        slot = count_slot(len(context.field.whole))
        self.script.use(premise, steps=1)
        self._shift(variable, slot, first)
        context.field = context.field.extended(slot, NONNEGATIVE, whole=True)
        return self._with_frame({**self.frame, index.name: first + Ratio(VARIABLES[slot])})

    def _shift(self, variable: int, slot: int, offset: Ratio) -> None:
        """A variable that is known to be at least `offset` is that plus a new count."""
        text = self.context.text(offset)
        count = self.script.obtain("a count", f"vsub (numbered {variable}) {text}")
        self.script.then(f"Put {variable} (top (vadd {text} (numbered {count})))")
        self.script.variables[slot] = count, UNSCALED

    def _with_frame(self, frame: Frame) -> "Case":
        self.context.N = frame["N"]
        return replace(self, frame=frame)

    def follow(self, tree: Tree, goals: tuple[Node, ...]) -> str:
        """Some goals hold in every case of a tree."""
        match tree:
            case Steps():
                return self.reach(tree, goals)
            case Have(lemma, then):
                proofs, after = self.lemma(lemma)
                for each in proofs:
                    self.script.add(f"Have {each.number} [] {each.formula} {each.proof}")
                return after.follow(then, goals)
            case Peel():
                return self._peel(tree, goals)
            case Compare():
                return self._compare(tree, goals)
            case Split():
                return self._split(tree, goals)
        raise Rejected(f"{type(tree).__name__} is no rule")

    def _peel(self, peel: Peel, goals: tuple[Node, ...]) -> str:
        count, last = self._count(peel.count), len(peel.parts) - 1

        def fixed(case: Case, n: int) -> str:
            case.script.then("Next", f"Put {case.script.variables[peel.count][0]} (C {n})")
            return case._substituted(peel.count, number(n)).follow(peel.parts[n], goals)

        for n in range(last):
            gap = self.context.text(count - number(n))
            self.script.use(self.document.axiom("0 or more"), [gap], 1)
            self.script.add(f"Cases {self.written(partial(fixed, n=n))}")
            self.script.go()
        return self._shifted(peel.count, number(last)).follow(peel.parts[last], goals)

    def _compare(self, compare: Compare, goals: tuple[Node, ...]) -> str:
        first, second = self._count(compare.first), self._count(compare.second)

        def proof(slot: int, offset: Ratio, tree: Tree) -> str:
            def prove(case: Case) -> str:
                case.script.go()
                return case._shifted(slot, offset).follow(tree, goals)

            return self.written(prove)

        self.script.use(self.document.axiom("either index"), [self.context.text(first - second)])
        slots, offsets = (compare.first, compare.second), (second, first + ONE)
        return chain("Cases", list(map(proof, slots, offsets, compare.parts)))

    def _split(self, split: Split, goals: tuple[Node, ...]) -> str:
        sorter, embedding = self.document.sorter, self.document.embedding
        sides = [sorter.term(side, "number", self.scope) for side in (split.left, split.right)]
        left, right = (embedding.formula(side, list(self.scope)) for side in sides)
        own = self.document.new_number()

        def proof(op: str, tree: Tree) -> str:
            def prove(case: Case) -> str:
                case.script.then(f"As {own}")
                order = Sentence(split.name, conclusions=(made(op, *sides),))
                return case.knowing(split.name, Known(own, order)).follow(tree, goals)

            return self.written(prove)

        self.script.then(f"Order {left} {right}")
        return chain("Cases", list(map(proof, ("<", "==", ">"), split.parts)))

    def _count(self, slot: int) -> Ratio:
        if slot not in self.script.variables:
            raise Rejected(f"the variable {slot} is no count")
        return Ratio(VARIABLES[slot])

    def _shifted(self, slot: int, offset: Ratio) -> "Case":
        self._shift(self.script.variables[slot][0], slot, offset)
        return self._substituted(slot, offset + self._count(slot))

    def _substituted(self, slot: int, count: Ratio) -> "Case":
        indices = {name: value for name, value in self.frame.items() if isinstance(value, Ratio)}
        moved = {name: substitute(value.num, slot, count) for name, value in indices.items()}
        return self._with_frame({**self.frame, **moved})


def _paths(count: int) -> Iterator[tuple[str, ...]]:
    """The moves to each part of a conjunction."""
    for at in range(count):
        yield ("Second",) * at + (("First",) if at < count - 1 else ())
