"""A window that also writes down which samples exist, and which of the statement's names they have.

The window finds a sample by its point, while a statement names an answer by the call that asks for
it (pep.language.vocabulary). So each call is tied to its sample, by the method's own lines where
they say that two answers are one, and else by the hypothesis that a run has one answer at a point.
"""

from collections.abc import Hashable
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

from pep.algebra.ratios import ONE, ZERO, Ratio, Undecided
from pep.algebra.signs import NONZERO, Signs
from pep.derive.numbers import Frame
from pep.derive.partial_sums import prove_geometric, prove_partial_sums
from pep.derive.transcripts import Argument, Origin, Transcript
from pep.derive.windows import Form, Sample, Vector, Window
from pep.language.formulas import Node, made
from pep.language.rules import Rule, describe
from pep.language.steps import STEPS
from pep.language.trees import (
    ORIGIN,
    UNIT,
    call,
    mentions,
    named,
    unwrapped,
)


class Missing(Undecided):
    """An inequality is used on a sample that is not known to exist."""


class Name(NamedTuple):
    """A name of an answer: a sequence's or a star's, or "" for the function of the point."""

    symbol: str
    arguments: tuple[Argument, ...]
    point: Origin


class RecordedWindow(Window):
    """Its inner products do not use the solution's equations, since the kernel's do not."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        assert self.region.transcript is not None
        self.transcript: Transcript = self.region.transcript
        self.words, self.search = self.transcript.words, self.transcript.search
        self.reduces = False
        """Whether inner products use the solution after all, to word a remainder."""
        self.inducting = ""
        """The sequence that is being shown to lie in a set or to meet a relation, if any."""
        self._calls: dict[Sample, list[Origin]] = {}
        self._names: dict[Sample, dict[Hashable, Name]] = {}
        self._existing: set[Sample] = set()
        self._looked = False

    def inner(self, u: Vector, v: Vector) -> Form:
        return super().inner(u, v) if self.reduces else self.product(u, v)

    def formula_of(self, key: Hashable) -> Node:
        if isinstance(key, tuple):
            factors = [self.formula_of(at) for at in key]
            return made("inner", *factors) if len(key) == 2 else factors[0] if key else UNIT
        assert isinstance(key, int)
        origin = self.unknowns[key]
        for sample in self.samples:
            if sample.new == key and sample.op == "grad":
                return self.answer(sample, Origin(origin.node.args[0], origin.indices))
        return self.transcript.formula(origin)

    def combination(self, x: Vector) -> Node:
        """A vector, in the statement's terms."""
        parts = [self.region.term(c) * self.formula_of(b) for b, c in x.items()]
        return sum(parts[1:], parts[0]) if parts else ORIGIN

    def expand(self, sample: Sample) -> None:
        super().expand(sample)
        if self.view.strict:
            return
        title, rest = f"{sample.op} of {sample.oracle}", ORIGIN
        self.region.use(f"{title} at 0")
        for b, c in sample.x.items():
            self.region.use(f"{title} is linear", c, self.formula_of(b), rest)
            rest = self.region.term(c) * self.formula_of(b) + rest

    def meet_rule(self, oracle: str, rule: Rule) -> None:
        """Show that the divisors in an inequality, as the statement writes it, are not zero."""
        if self.transcript.is_new(f"{oracle}.{rule.name}"):
            constants = self.constants(oracle)
            for node in rule.condition(oracle).walk():
                if node.kind == "number" and node.value is None:
                    self.number(node, constants)
                elif node.op == "/":
                    self.region.show(self.number(node.args[1], constants), NONZERO)

    def written_as(self, point: Origin) -> Origin:
        """The formula that gave a point: the right side of its line, if it is an unfolded item."""
        node, frame = self._branch(*point), point.indices
        if node.op == "item" and node.args[0].op != "star":
            j = self.number(node.args[0], frame)
            if source := self.sources.get((node.name, str(j.num))):
                return self.written_as(Origin(source[0].body, source[1]))
        return Origin(node, frame)

    # Names of answers

    def called(self, call: Node, frame: Frame) -> Sample:
        sample = super().called(call, frame)
        if self.view.strict:
            return sample
        self._calls.setdefault(sample, []).append(Origin(call, frame))
        value = describe(self.method.oracles[call.name]).known_value
        if call.op in STEPS:
            self._names.setdefault(sample, {}).setdefault("step", Name("", (), Origin(call, frame)))
            if self.words.single(call.name):
                self.is_taken(sample)  # which tells the kernel the gradient at the result
        elif call.op == "grad" or (call.op == "value" and value and mentions(value, "u")):
            self._tie(sample, call.args[0], frame)
        return sample

    def answer(self, sample: Sample, point: Origin) -> Node:
        """A sample's answer in the statement's terms. `point` is a formula for its point."""
        if not self.words.single(sample.oracle):
            point = self.first_name(sample, point).point
        return self.transcript.formula(
            Origin(call("grad", sample.oracle, point.node), point.indices)
        )

    def first_name(self, sample: Sample, point: Origin) -> Name:
        """The name under which the statement knows a sample's answer."""
        if sample not in self._names:
            self._tie(sample, *point)
        return next(iter(self._names[sample].values()))

    def _branch(self, node: Node, frame: Frame) -> Node:
        while (node := unwrapped(node)).op == "if":
            node = node.args[1 if self.test(node.args[0], frame) else 2]
        return node

    def _tie(self, sample: Sample, point: Node, frame: Frame) -> None:
        """Make the statement's name for the answer at a point mean this sample's answer."""
        oracle, region, point = sample.oracle, self.region, self._branch(point, frame)
        if self.words.single(oracle) or (point.op in STEPS and point.name == oracle):
            return None
        if point.op != "item":
            return self._add_name(sample, "", Name("", (), Origin(point, frame)))
        if point.args[0].op == "star":
            symbol = self.words.answers[oracle, self.words.stars[point.name]]
            return self._add_name(sample, symbol, Name(symbol, (), Origin(point, {})))
        symbol, j = self.words.answers[oracle, point.name], self.number(point.args[0], frame)
        if (key := (point.name, str(j.num))) in self.sources:
            if (source := self.sources[key]) is None:
                self._tie(
                    sample, replace(point, args=(named("k", "index"),)), {**self.top, "k": ZERO}
                )
                return region.use(f"before {symbol}", j)
            line, inside = source
            earlier = self._branch(line.body, inside)
            by_line = self.search.answers_of_lines.get((oracle, id(earlier)))
            if by_line and (earlier.op == "item" or self.is_taken(sample)):
                self._tie(sample, earlier, inside)
                return region.use(by_line.name, *(inside[each.name] for each in by_line.variables))
        return self._add_name(sample, key, Name(symbol, (j,), Origin(point, frame)))

    def _add_name(self, sample: Sample, key: Hashable, name: Name) -> None:
        names = self._names.setdefault(sample, {})
        if names and key not in names:
            (first_key, first), *_ = names.items()
            if "" not in names and first_key == "step":
                self.is_taken(sample)
                self.region.use(
                    f"one answer at {sample.op} of {sample.oracle}", *self._step_arguments(sample)
                )
            elif "" not in names:
                self.region.use(f"the one answer is {first.symbol}", *first.arguments)
            names.setdefault("", Name("", (), name.point))
            if name.symbol:
                self.region.use(f"{name.symbol} is the one answer", *name.arguments)
        names.setdefault(key, name)

    def _step_arguments(self, sample: Sample) -> list[Argument]:
        step, frame = self._names[sample]["step"].point
        return [Origin(step.args[0], frame), *([sample.step] if step.args[1:] else [])]

    # Which samples exist

    def is_taken(self, sample: Sample) -> bool:
        """Whether a sample is of a step that always exists, or of a call that the run makes."""
        if sample in self._existing:
            return True
        if sample.op in STEPS and sample.op in describe(self.method.oracles[sample.oracle]).total:
            self.region.use(f"{sample.op} of {sample.oracle}", *self._step_arguments(sample))
        else:
            calls = (
                each
                for each in self._calls.get(sample, ())
                if (each.node.op in STEPS) == (sample.op in STEPS)
                and not self.words.domains.is_only_finite(each.node)
            )
            if (
                made := next((each for each in calls if self.search.needs.cite(self, each)), None)
            ) is None:
                return False
            if made.node.op not in STEPS:
                self._tie(sample, made.node.args[0], made.indices)
        self._existing.add(sample)
        return True

    def existing(self, sample: Sample, point: Origin, read: bool) -> Node | None:
        """An answer that the kernel knows a sample's point to have: the sample's own, if `read`."""
        always = "grad" in describe(self.method.oracles[sample.oracle]).total
        if (always and self.words.single(sample.oracle)) or self.is_taken(sample):
            return self.answer(sample, point)
        known = None if always or sample.op in STEPS else self._some_answer(sample, point)
        if sample.op not in STEPS and (always or known):
            if known is ORIGIN and not read:
                return ORIGIN
            name = self.first_name(sample, point)
            where = name.arguments if name.symbol else (name.point,)
            title = f"answer {name.symbol}" if name.symbol else f"answer of {sample.oracle}"
            self.region.use(title, *where, *filter(None, [known]))
            return self.answer(sample, point)
        return self.existing(sample, point, read) if self.look_for_calls() else None

    def _some_answer(self, sample: Sample, point: Origin) -> Node | None:
        """A set has the normal 0 at its points. A function has a gradient where its kernel has."""
        is_set = self.method.oracles[sample.oracle].classes[0].is_set
        if is_set and self.is_member(sample.oracle, sample.x):
            return ORIGIN
        for name in self.method.beside(sample.oracle):
            other, single = self.sample(name, *point), self.words.single(name)
            if single or self.is_taken(other):
                answer = [] if single else [self.answer(other, point)]
                self.region.use(f"{sample.oracle} beside {name}", point, *answer)
                return call("grad", sample.oracle, self.transcript.formula(point))
        return None

    def is_finite(self, sample: Sample, point: Origin) -> bool:
        """Whether the kernel can be told that a sample's point is in its function's domain."""
        oracle, domains = sample.oracle, self.words.domains
        if not domains.finite(oracle, ORIGIN) or self.is_member(oracle, sample.x):
            return True
        if answer := self.existing(sample, point, read=False):
            self.region.use(f"point of {oracle}", point, answer)
            return True
        calls = (each for each in self._calls.get(sample, ()) if domains.is_only_finite(each.node))
        return any(self.search.needs.cite(self, each) for each in calls)

    def look_for_calls(self) -> bool:
        """Evaluate what the run does near here, to meet its calls. False if that has been done."""
        if self._looked:
            return False
        self._looked = True
        self.meet_statement()
        with self.needed():
            for name, j in self.search.needs.items_near(self):
                self.item(name, j)
            for term in self.search.needs.terms_near(self):
                self.value(*term)
            for line, frame in list(self.choices.values()):
                for side in (side for condition in line.conditions for side in condition.args):
                    self.value(side, frame)
        return True

    def is_member(self, oracle: str, x: Vector) -> bool:
        """Whether a point is an item that an induction has shown to lie in a set or a domain."""
        shown = takewhile(lambda name: name != self.inducting, self.theorem.groups)
        known = {self.inducting, *shown}
        for name, j in self.members(oracle, x, self.frame["k"] - ONE if self.inducting else self.N):
            if name in known:
                earlier = "earlier " if name == self.inducting else ""
                self.region.use(f"{earlier}{name} lies in {oracle}", j)
                return True
        return False

    def geometric(self, origin: Origin, factor: Node, low: Ratio, high: Ratio) -> Ratio:
        found = super().geometric(origin, factor, low, high)
        prove_geometric(self, origin, factor, low, high)
        return found

    def throughout(self, origin: Origin, low: Ratio, high: Ratio) -> Signs:
        return prove_partial_sums(self, origin, low, high)
