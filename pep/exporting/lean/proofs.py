"""The lemmas and the cases of a derivation, as terms.

As in the kernel, each leaf starts afresh with its indices in terms of counts. A count is the index
less its first value, and a case of a split writes one count in terms of another:

    N = 1 + a    becomes    N = 1 + a, a = 0,    and    N = 1 + a, a = 1 + b.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from pep.algebra.ratios import Undecided
from pep.algebra.signs import NONNEGATIVE
from pep.checker.kernel import assumptions
from pep.checker.kernel.derivation import Compare, Have, Lemma, Peel, Split, Steps, Tree, count_slot
from pep.checker.kernel.values import Rejected
from pep.exporting.divisors import WatchedField
from pep.exporting.lean.leaves import Leaf
from pep.exporting.lean.meanings import (
    Known,
    Meanings,
    Typed,
    conjunction,
    conjuncts,
    joined,
    numeral,
    type_of,
)
from pep.exporting.lean.terms import (
    Term,
    computed,
    for_all,
    function,
    term,
    type_of_variable,
    variable,
)
from pep.exporting.lean.values import Context
from pep.exporting.lean.worlds import Quantity
from pep.language.formulas import Kind, Node, constant, made
from pep.language.sentences import Sentence, at_most
from pep.language.trees import named


@dataclass(frozen=True)
class Case:
    """One branch of the proof of the `claim`, in which some `goals` are to be shown.

    `counts` has the name of each slot's count, and the proof that it is not negative. `written` has
    a formula for each index and earlier count, and the proof that they are equal.
    """

    meanings: Meanings
    numbering: dict[Hashable, int]
    frame: Mapping[str, Typed]
    sentences: Mapping[str, Known]
    counts: Mapping[int, tuple[str, Term]]
    written: Mapping[str, tuple[Node, Term]]
    claim: str = ""
    goals: tuple[Node, ...] = ()

    def knowing(self, name: str, known: Known) -> "Case":
        """The same, with one more sentence."""
        return replace(self, sentences={**self.sentences, name: known})

    def _formula(self, node: Node) -> Term:
        kind: Kind = "condition" if node.kind == "condition" else "index"
        return self.meanings.formula(self.meanings.sorted(node, kind, self.frame), self.frame)

    def _goal(self) -> Term:
        return conjunction([self.meanings.formula(goal, self.frame) for goal in self.goals])

    # Lemmas

    def having(self, lemmas: Sequence[Lemma], goal: Term, then: Callable[["Case"], Term]) -> Term:
        """The proof of a goal, which `then` gives once the lemmas are known."""
        case, steps = self, []
        for lemma in lemmas:
            claims = [self.meanings.sorted_sentence(claim, self.frame) for claim in lemma.claims]
            texts = [self.meanings.sentence(claim, self.frame) for claim in claims]
            whole = conjunction(texts)
            proofs = (
                case._induction(lemma, claims) if lemma.induction else case._each(lemma, claims)
            )
            steps.append((whole, joined(texts, proofs), name := variable(whole)))
            for claim, proof in zip(claims, conjuncts(texts, name), strict=True):
                case = case.knowing(claim.name, Known(claim, proof))
        found = then(case)
        for whole, proof, name in reversed(steps):
            found = term("Logic.having", whole, goal, proof, function([name], found))
        return found

    def _each(self, lemma: Lemma, claims: list[Sentence]) -> list[Term]:
        found = []
        for given, claim, tree in zip(lemma.claims, claims, lemma.proofs, strict=True):
            variables = [variable(type_of(each.kind)) for each in claim.variables]
            found.append(function(variables, self._entered(given, claim, variables, tree)))
        return found

    def _entered(self, given: Sentence, claim: Sentence, variables: list[Term], tree: Tree) -> Term:
        """Take a claim's premises as hypotheses, and prove its conclusions."""
        pairs = zip(claim.variables, variables, strict=True)
        frame = {**self.frame, **{own.name: Typed(own.kind, each) for own, each in pairs}}
        case = replace(self, frame=frame, claim=claim.name, goals=claim.conclusions)
        proofs = [variable(self.meanings.formula(premise, frame)) for premise in claim.premises]
        for at, (premise, proof) in enumerate(zip(claim.premises, proofs, strict=True), 1):
            known = Known(Sentence("", conclusions=(premise,)), proof)
            case = case.knowing(f"{claim.name}, premise {at}", known)
        at = 0
        for own in given.variables:
            if own.first is not None:
                case = case.counting(own.name, own.first, proofs[at])
            at += (own.first is not None) + (own.last is not None)
        return function(proofs, case.follow(tree))

    def _induction(self, lemma: Lemma, claims: list[Sentence]) -> list[Term]:
        """One induction proves all the claims together, as a property of their index."""
        meanings, up = self.meanings, lemma.induction == "up"
        k, j = variable(type_of("index")), variable(type_of("index"))

        def bodies(index: Term, skipped: int = 0) -> list[Term]:
            return [
                meanings.body(
                    replace(claim, premises=claim.premises[skipped:]),
                    {**self.frame, claim.variables[0].name: Typed("index", index)},
                )
                for claim in claims
            ]

        order = variable(term("Logic.Earlier", up, j, k))
        earlier = variable(for_all([j, order], conjunction(bodies(j))))
        parts = [function([j, order], p) for p in conjuncts(bodies(j), term(earlier, j, order))]
        proofs, starts = [], []
        for given, claim, tree, rest in zip(
            lemma.claims, claims, lemma.proofs, bodies(k, 1 if up else 2), strict=True
        ):
            (index,), case = given.variables, self
            frame = {**self.frame, index.name: Typed("index", k)}
            hypotheses = assumptions(lemma, given)[-len(claims) :]
            for hypothesis, proof in zip(hypotheses, parts, strict=True):
                found = meanings.sorted_sentence(hypothesis, frame)
                premises = list(found.premises)  # the order comes first, before the index's ends
                premises.insert(0, premises.pop(-len(hypothesis.premises)))
                case = case.knowing(
                    found.name, Known(replace(found, premises=tuple(premises)), proof)
                )
            proofs.append(case._entered(given, claim, [k], tree))
            ends = (index.first,) if up else (index.first, index.last)
            lemma_name = "Logic.upwards" if up else "Logic.downwards"
            starts.append(
                term(lemma_name, *(self._formula(e) for e in ends if e), function([k], rest))
            )
        now, start = bodies(k), starts[-1]
        for at in reversed(range(len(claims) - 1)):
            both = function([k], now[at]), function([k], conjunction(now[at + 1 :]))
            start = term("Logic.together", up, *both, starts[at], start)
        step = function([k, earlier], joined(now, proofs))
        whole = term("Logic.induction", up, function([k], conjunction(now)), start, step, j)
        return [function([j], proof) for proof in conjuncts(bodies(j), whole)]

    # Counts

    def counting(self, name: str, offset: Node, proof: Term, slot: int | None = None) -> "Case":
        """An index is an offset plus a new count, by the proof that it is at least the offset."""
        slot = count_slot(len(self.counts)) if slot is None else slot
        own, ends = f"#{len(self.frame)}", (self._formula(offset), self.frame[name].term)
        count = Typed("index", self._formula(named(name, "index") - offset))
        return replace(
            self,
            frame={**self.frame, own: count},
            counts={**self.counts, slot: (own, term("Logic.count", *ends, proof))},
            written={
                **self.written,
                name: (offset + named(own, "index"), term("Logic.counted", *ends)),
            },
        )

    def _count(self, slot: int) -> Node:
        if slot not in self.counts:
            raise Rejected(f"the variable {slot} is no count")
        return named(self.counts[slot][0], "index")

    def _fixed(self, slot: int, n: int, equation: Term) -> "Case":
        """A count is n. Its slot, which no value has any more, gets the count 0."""
        own, zero = f"#{len(self.frame)}", numeral(0, "index")
        return replace(
            self,
            frame={**self.frame, own: Typed("index", zero)},
            counts={**self.counts, slot: (own, term("Int.le_refl", zero))},
            written={**self.written, self._count(slot).name: (constant(n), equation)},
        )

    # Cases

    def follow(self, tree: Tree) -> Term:
        """The goals hold in every case of a tree. What the kernel rejects, so will Lean."""
        try:
            match tree:
                case Steps():
                    return self._leaf().establish(tree, self.goals)
                case Have(lemma, then):
                    return self.having([lemma], self._goal(), lambda case: case.follow(then))
                case Peel():
                    return self._peel(tree)
                case Compare():
                    return self._compare(tree)
                case Split():
                    return self._split(tree)
        except (Rejected, Undecided):
            return term("Logic.unproved", self._goal(), computed(term(False), f"'{self.claim}'"))

    def _assuming(self, condition: Node) -> Term:
        """A variable for the proof of a condition on indices."""
        return variable(self._formula(condition))

    def _either(self, either: Term, *cases: tuple[Term, Term]) -> Term:
        """The goals, from `either` of two hypotheses: each a variable, with a proof that has it."""
        premises = (type_of_variable(hypothesis) for hypothesis, _ in cases)
        proofs = (function([hypothesis], proof) for hypothesis, proof in cases)
        return term("@Or.elim", *premises, self._goal(), either, *proofs)

    def _peel(self, peel: Peel) -> Term:
        slot, count, last = peel.count, self._count(peel.count), len(peel.parts) - 1
        at_least = [self.counts[slot][1]]
        at_least += [self._assuming(at_most(n, count)) for n in range(1, last + 1)]
        found = self.counting(count.name, constant(last), at_least[-1], slot).follow(peel.parts[-1])
        for n in reversed(range(last)):
            equal = self._assuming(made("==", n, count))
            fixed = self._fixed(slot, n, equal).follow(peel.parts[n])
            either = term("Logic.peel", numeral(n, "index"), self._formula(count), at_least[n])
            found = self._either(either, (equal, fixed), (at_least[n + 1], found))
        return found

    def _compare(self, compare: Compare) -> Term:
        first, second = self._count(compare.first), self._count(compare.second)

        def case(slot: int, offset: Node, tree: Tree) -> tuple[Term, Term]:
            count = self._count(slot)
            at_least = self._assuming(at_most(offset, count))
            return at_least, self.counting(count.name, offset, at_least, slot).follow(tree)

        return self._either(
            term("Logic.either", self._formula(first), self._formula(second)),
            *map(case, (compare.first, compare.second), (second, first + 1), compare.parts),
        )

    def _split(self, split: Split) -> Term:
        meanings, frame = self.meanings, self.frame
        sides = [meanings.sorted(side, "number", frame) for side in (split.left, split.right)]

        def case(op: str, tree: Tree) -> tuple[Term, Term]:
            holds = variable(meanings.formula(order := made(op, *sides), frame))
            known = Known(Sentence("", conclusions=(order,)), holds)
            return holds, self.knowing(split.name, known).follow(tree)

        less, equal, more = map(case, ("<", "==", ">"), split.parts)
        not_less = variable(term("Or", type_of_variable(equal[0]), type_of_variable(more[0])))
        order = term("Logic.order", *(meanings.formula(side, frame) for side in sides))
        return self._either(order, less, (not_less, self._either(not_less, equal, more)))

    def _leaf(self) -> Leaf:
        """The case with its variables' values, and nothing else known yet."""
        context = Context(self.numbering, WatchedField(), meanings=self.meanings)
        frame = {
            name: context.slot(slot, self.frame[name], NONNEGATIVE, proof)
            for slot, (name, proof) in self.counts.items()
        }

        def value(name: str) -> Quantity:
            if name not in frame and name in self.written:
                node, equation = self.written[name]
                inner = {n.name: value(n.name) for n in node.walk() if n.name in self.frame}
                found = context.value(self.meanings.sorted(node, "index", inner), inner)
                frame[name] = context.reduced(
                    context.renamed(found, self.frame[name].term, equation)
                )
            elif name not in frame:
                frame[name] = context.new(name, self.frame[name])
            return frame[name]

        return Leaf(context, {name: value(name) for name in self.frame}, self.sentences)
