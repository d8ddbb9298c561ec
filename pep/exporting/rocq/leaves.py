"""The evidence at a leaf of a derivation, as moves of Rocq's checker.

The kernel runs alongside, and nothing is searched for. The checker gets only the value of a
formula in the evidence, and evaluates each sentence itself. Where the kernel rejects a step, the
branch ends, and Rocq finds that it does not reach its goal.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

from pep.algebra.ratios import ONE, VARIABLES, ZERO, Ratio, Undecided, number
from pep.algebra.signs import ANY, NEGATIVE, NIL, NONNEGATIVE, POSITIVE, Signs, plus, raised
from pep.checker.kernel.axioms import AXIOMS
from pep.checker.kernel.contexts import Fact, Frame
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
from pep.checker.kernel.evidence import Leaf
from pep.checker.kernel.values import Rejected, Value
from pep.exporting.rocq.embedding import SIGNS
from pep.exporting.rocq.hints import Watched
from pep.exporting.rocq.scripts import UNSCALED, Document, Script, denominator
from pep.exporting.sorting import binds_its_argument, comparisons, within
from pep.language.formulas import COMPARISONS, Kind, Node
from pep.language.sentences import Sentence, Variable
from pep.language.trees import named, rewritten

_NO_VALUE: Fact = (ZERO, NIL)
"""That of a sentence whose last conclusion is no comparison."""


@dataclass(frozen=True)
class Known:
    """A sorted sentence is the checker's `number`, at some `arguments` and after some moves."""

    number: int
    sentence: Sentence
    path: tuple[str, ...] = ()
    arguments: tuple[Value, ...] = ()


@dataclass(frozen=True)
class WrittenLeaf(Leaf):
    """`scope` has the variables of the checker's goal."""

    context: Watched
    known: Mapping[str, Known]
    scope: Mapping[str, Kind]

    @property
    def script(self) -> Script:
        """The moves so far."""
        return self.context.script

    @property
    def document(self) -> Document:
        """What all branches share."""
        return self.script.document

    def written(self, prove: Callable[[Self], str]) -> str:
        """The proof of a branch that starts here. `prove` makes its moves, and returns its end."""
        branch = replace(self, context=self.context.branch())
        try:
            last = prove(branch)
        except (Rejected, Undecided):
            last = "Done"
        return branch.script.ending(last)

    def knowing(self, name: str, known: Known) -> Self:
        """The same, with one more sentence."""
        return replace(self, known={**self.known, name: known})

    def number(self, node: Node) -> Ratio:
        """The value of a number in the evidence."""
        if not isinstance(value := self.context.unseen(node, self.frame), Ratio):
            raise Rejected("a number was expected")
        return value

    def reach(self, evidence: Evidence, goals: Sequence[Node]) -> str:
        """The moves that make some goals known, or show that the case cannot arise."""
        if not self.fact(Steps((evidence,)))[1]:
            return "Absurd"
        for goal in goals:
            self.context.need(goal, self.frame)
        return "Done"

    def fact(self, evidence: Evidence) -> Fact:
        """What a piece of evidence shows, which the moves leave on the checker's stack."""
        context, script = self.context, self.script
        match evidence:
            case Plain(formula, signs):
                value = context.unseen(formula, self.frame)
                if isinstance(value, Ratio) and not value.den.is_one():
                    context.show_evident(value)
                script.then(f"Plain {context.text(value)} {SIGNS[signs]}")
                return value, signs
            case Sum(()) | Steps(()):
                return self.fact(_plain(ZERO, NIL))
            case Product(()):
                return self.fact(_plain(ONE, POSITIVE))
            case Sum(parts):
                found = self._sum(parts)
            case Product(parts):
                found = super().fact(evidence)
                script.then(*["Times"] * (len(parts) - 1))
            case Power():
                found = self._power(evidence)
            case Steps(parts):
                for part in parts[:-1]:
                    self._keep(part)
                context.facts.append(found := self.fact(parts[-1]))
                script.then("Keep", "Last")
            case _:
                found = super().fact(evidence)
                script.then("Plain (whole 0) NIL" if found is _NO_VALUE else "Last")
        return found

    def _sum(self, parts: Sequence[Evidence]) -> Fact:
        """The checker adds in a balanced tree, so that it seldom goes through a long total."""
        facts, waiting = [], list[int]()
        for part in parts:
            facts.append(self.fact(part))
            waiting.append(1)
            while len(waiting) > 1 and (waiting[-1] == waiting[-2] or len(facts) == len(parts)):
                waiting[-2:] = [waiting[-2] + waiting[-1]]
                self.script.then("Plus")
        values, signs = zip(*facts, strict=True)
        return self.context.field.sum(values), reduce(plus, signs)

    def _keep(self, evidence: Evidence) -> None:
        """Make a fact known, and leave the stack as it is."""
        if isinstance(evidence, Use):
            self._use(evidence)
        else:
            self.context.facts.append(self.fact(evidence))
            self.script.then("Keep")

    def _power(self, power: Power) -> Fact:
        """The base becomes known first, since that is why it has an inverse. Then by squaring."""
        context, script, exponent = self.context, self.script, power.exponent
        base, signs = self.fact(Steps((power.base,)))
        if not isinstance(base, Ratio):
            raise Rejected("a number was expected")
        value = context.power(base, exponent)
        if exponent < 0:
            script.then(f"Flip {context.text(context.field.quotient(ONE, base))}")
        script.then("Keep", "Last" if exponent else "Plain (whole 1) POS")
        for bit in f"{abs(exponent):b}"[1:]:
            script.then("Square", *(("Last", "Times") if bit == "1" else ()))
        return value, raised(signs - NIL if exponent < 0 else signs, exponent)

    # The rules below leave their fact as the checker's newest item.

    def _use(self, use: Use) -> Fact:
        context, axiom = self.context, None if use.name in self.known else AXIOMS.get(use.name)
        if axiom:
            known = Known(self.document.axiom(use.name), self.document.sorter.sentence(axiom, {}))
        elif use.name in self.known:
            known = self.known[use.name]
        else:
            raise Rejected(f"there is no '{use.name}'")
        arguments = [context.unseen(node, self.frame) for node in use.arguments]
        frame = self._premises(known, [*known.arguments, *arguments])
        if known.sentence.witness is not None and use.slot is not None:
            context.field = context.field.extended(use.slot, known.sentence.witness)
            self.script.variables[use.slot] = self.script.witness(), UNSCALED
            frame["s"] = Ratio(VARIABLES[use.slot])
        found = self._conclusions(known.sentence, frame)
        if axiom and binds_its_argument(axiom):
            value = context.unseen(known.sentence.conclusions[0].args[1], frame)
            context.read_again(use.arguments[0], self.frame, value)
            return _NO_VALUE
        return found

    def _premises(self, known: Known, arguments: Sequence[Value]) -> dict[str, Value]:
        """Take up a sentence and meet its premises. The result has its variables' values."""
        names = [variable.name for variable in known.sentence.variables]
        if len(names) != len(arguments):
            raise Rejected(f"'{known.sentence.name}' has {len(names)} variables")
        frame = {**self.frame, **dict(zip(names, arguments, strict=True))}
        self.script.use(known.number, [self.context.text(value) for value in arguments])
        self.script.then(*known.path)
        for premise in known.sentence.premises:
            for condition in comparisons(premise):
                self.context.need(condition, frame)
            self.script.go()
        return frame

    def _conclusions(self, sentence: Sentence, frame: Frame) -> Fact:
        context, found = self.context, _NO_VALUE
        for at, conclusion in enumerate(sentence.conclusions, 1):
            if at < len(sentence.conclusions):
                self.script.go()
            if conclusion.op == ":=":
                context.read_as(conclusion.args[0], frame, context.value(conclusion.args[1], frame))
                found = _NO_VALUE
            else:
                fact = context.assume(conclusion, frame)
                self.script.go()
                found = fact if conclusion.op in COMPARISONS else _NO_VALUE
        return found

    def _root(self, root: Root) -> Fact:
        """The checker's root is a multiple of the kernel's, so that no fraction is under it."""
        context, script = self.context, self.script
        radicand = self.number(literal(Ratio(root.radicand)))
        signs = POSITIVE if context.has(radicand, POSITIVE) else NONNEGATIVE
        scale = denominator(script.terms(radicand.num))
        self._keep(Product((_plain(radicand, signs), _plain(number(scale**2), POSITIVE))))
        text = context.text(radicand * number(scale**2))
        variable = script.obtain("a positive root" if signs == POSITIVE else "a root", text)
        script.then(f"Learn true {variable} (top {text})")
        context.field = context.field.extended(root.slot, signs, radicand=radicand.num)
        script.variables[root.slot] = variable, 1 / scale
        self._keep(_plain(Ratio(VARIABLES[root.slot]), signs))
        return context.facts[-1]

    def _cases(self, cases: Cases) -> Fact:
        """A lemma, in which the goal's value is a variable."""
        context, signs, own = self.context, cases.goal.signs, self.document.new_number()
        tested, goal = self.number(cases.number), self.number(cases.goal.formula)
        arguments, text = context.typed(["number"], [goal]), context.text(tested)
        inner = replace(self, scope={**self.scope, f"#{len(self.scope)}": "number"})

        def proof(sign: Signs, evidence: Evidence) -> str:
            def prove(branch: WrittenLeaf) -> str:
                branch.script.go()
                branch.context.facts.append((tested, sign))
                last = branch.reach(evidence, ())
                branch.context.show_evident(goal)
                return last

            return inner.written(prove)

        both = f"(Cases {proof(NEGATIVE, cases.negative)} {proof(NONNEGATIVE, cases.otherwise)})"
        split = f"(Use {self.document.axiom('either sign')} [{text}] 0 {both})"
        claim = f"(Compare Real {SIGNS[signs]} (Num 0) (Var 0))"
        self.script.add(f"Have {own} {arguments} {claim} {split}")
        self.script.use(own, steps=1)
        return goal, signs

    def _telescope(self, rule: Telescope) -> Fact:
        """A lemma by induction, in which the ends and the condition's literals are variables."""
        context, scope, values = self.context, dict(self.scope), dict[str, Ratio]()

        def variable(node: Node) -> Node:
            name = f"#{len(scope)}"
            values[name] = self.number(node)
            scope[name] = "index" if context.field.is_whole(values[name]) else "number"
            return named(name, scope[name])

        first, last = variable(rule.first), variable(rule.last)
        low, high = values[first.name], values[last.name]
        condition = rewritten(rule.condition, lambda n: variable(n) if n.op == "literal" else n)
        claim = Sentence("", (Variable(rule.index, "index", first, last),), (), (condition,))
        claim = self.document.sorter.sentence(claim, scope)
        outer = replace(self, scope=scope, frame={**self.frame, **values})
        context.need(claim.conclusions[0], {**outer.frame, rule.index: low})
        arguments = context.typed([scope[name] for name in values][::-1], [*values.values()][::-1])
        proof = outer.written(lambda branch: branch._induction(rule, claim, low, high))
        known = Known(self.document.new_number(), claim)
        formula = self.document.embedding.sentence(claim, list(scope))
        self.script.add(f"Have {known.number} {arguments} {formula} {proof}")
        return outer._conclusions(claim, outer._premises(known, [high]))

    def _induction(self, rule: Telescope, claim: Sentence, low: Ratio, high: Ratio) -> str:
        """The index is the first, where the claim is known, or it has one before it."""
        context, script, index = self.context, self.script, Ratio(VARIABLES[rule.slot])
        earlier, *ends = (self.document.new_number() for _ in range(3))
        variable = script.fresh(f"Induct {earlier} true")
        context.field = context.field.extended(rule.slot, ANY, whole=True)
        script.variables[rule.slot] = variable, UNSCALED
        for end in ends:
            script.add(f"Intro {end}")
            script.use(end, steps=1)
        script.use(self.document.axiom("0 or more"), [context.text(index - low)], 1)
        script.add(f"Cases (Go 1 (Then (Put {variable} (top {context.text(low)})) Done))")
        script.go()
        context.facts += [(index - low - ONE, NONNEGATIVE), (high - index, NONNEGATIVE)]
        self._keep(Sum((_plain(high - index, NONNEGATIVE), _plain(ONE, POSITIVE))))
        before = Known(earlier, replace(claim, premises=()), ("Next",) * 4, (index - ONE,))
        scope, frame = within(self.scope, claim.variables), {**self.frame, rule.index: index}
        inside = replace(self, scope=scope, frame=frame).knowing(f"before {rule.index}", before)
        return inside.reach(rule.step, claim.conclusions)


def _plain(value: Ratio, signs: Signs) -> Plain:
    return Plain(literal(value), signs)
