"""A few steps of a method around a symbolic k: its vectors, samples and forms, exactly.

Calls mean what they mean in pep.language.unrolling. An oracle has one answer at each formal point,
which at the result of its own prox is the one that the prox used, and points are compared before
the solution's equations are used.
"""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

from pep.algebra.elimination import Echelon
from pep.algebra.ratios import ONE, ZERO, Ratio, number
from pep.algebra.signs import NONNEGATIVE, NONZERO, POSITIVE
from pep.derive.numbers import Frame, origin_of
from pep.derive.rows import OnRegion
from pep.derive.series import Summing, spelt
from pep.derive.sums import MAX_WRITTEN_OUT
from pep.derive.transcripts import Origin
from pep.language.conditions import excess
from pep.language.definitions import Definition, Sequence
from pep.language.formulas import Node
from pep.language.rules import UNIT, Entries, Rule, describe
from pep.language.steps import STEPS

Vector: TypeAlias = dict[int, Ratio]
"""The coefficients on a window's unknowns. Never changed once made."""
Form: TypeAlias = dict[tuple[int, ...], Ratio]
"""The coefficient of ⟨a, b⟩ under (a, b) with a ≤ b, of a scalar under (a,), and of 1 under ()."""

Key = TypeVar("Key", bound=Hashable)


@dataclass(eq=False)
class Sample:
    """The oracle has the answer g and the value f at x, if `exists`: it may have none there.

    It was made by the call `op` at `query`, which brought in the unknown vector `new`.
    """

    oracle: str
    op: str
    query: Vector
    step: Ratio
    new: int
    x: Vector
    g: Vector
    f: Form
    exists: bool


class Held(NamedTuple):
    """A condition in some frame: of `require`, or of a `line` that chooses.

    An equation v = 0 may also be what a bound on ‖v‖², its `source`, comes to.
    """

    condition: Node
    frame: Frame
    line: Definition | None = None
    source: "Held | None" = None

    @property
    def origin(self) -> Origin:
        """The condition, with its indices."""
        return Origin(self.condition, self.frame)


class Window(Summing):
    """Evaluates vectors and forms. `unknowns` says what each unknown stands for."""

    def __init__(self, *arguments: Any) -> None:
        self.unknowns: list[Origin] = []
        self.samples: list[Sample] = []
        self.minima: dict[int, tuple[Ratio, Ratio]] = {}
        self.choices: dict[int, tuple[Definition, Frame]] = {}
        """The unknowns that a line has chosen, each with that line and its frame."""
        self.imposed: list[Held] = []
        """The equations between vectors that count after those of the solution."""
        self._named: dict[Hashable, int] = {}
        self._needed = False
        super().__init__(*arguments)

    @contextmanager
    def needed(self) -> Iterator[None]:
        """The run itself evaluates what is evaluated here, so the samples that it takes exist."""
        before, self._needed = self._needed, True
        try:
            yield
        finally:
            self._needed = before

    def combine(self, *parts: tuple[Ratio, dict[Key, Ratio]]) -> dict[Key, Ratio]:
        """Σ weight·part, of vectors or of forms."""
        return OnRegion(self.region).combined(*parts)

    def inner(self, u: Vector, v: Vector) -> Form:
        """⟨u, v⟩, given the solution's equations."""
        return self.product(self.reduced(u), self.reduced(v))

    def product(self, u: Vector, v: Vector) -> Form:
        """⟨u, v⟩, as they stand."""
        rows: list[tuple[Ratio, Form]] = [
            (c, {(min(a, b), max(a, b)): d for b, d in v.items()}) for a, c in u.items()
        ]
        return self.combine(*rows)

    def reduced(self, x: Vector, known: dict[int, Vector] | None = None) -> Vector:
        """The same vector, without the unknowns that the solution's equations determine."""
        known = self.solved if known is None else known
        if not x.keys() & known.keys():
            return x
        return self.combine(*((c, known.get(b, {b: ONE})) for b, c in x.items()))

    @cached_property
    def solved(self) -> dict[int, Vector]:
        """The unknowns that the solution's equations determine, in terms of the others."""
        return {at: {b: c for b, c in x.items() if b >= 0} for at, x in self.eliminated.items()}

    @cached_property
    def eliminated(self) -> dict[int, Vector]:
        """The same with the multiples of the equations, of which number n is under the key −n."""
        with self.needed():
            equations = [self.vector(*origin) for origin in self.zeros()]
        answers = {sample.new for sample in self.samples}

        def pivot(row: Vector) -> int | None:
            """A chosen item goes first, and then an answer, so that points keep their names."""
            keys = (b for b in row if b >= 0)
            unknowns = sorted(keys, key=lambda b: (b in self.choices, b in answers, b))
            return next((b for b in reversed(unknowns) if self.region.shows(row[b], NONZERO)), None)

        echelon = Echelon(OnRegion(self.region), pivot)
        for count, equation in enumerate(equations, 1):
            unsolved = echelon.add({**equation, -count: -ONE}) or {}
            self.forgot |= any(b >= 0 for b in unsolved)
        return echelon.solution()

    def zeros(self) -> list[Origin]:
        """The vectors that are known to be zero."""
        found = [Origin(node, self.top) for node in self.method.solution]
        found += self.relations.values()
        return found + [Origin(excess(held.condition), held.frame) for held in self.imposed]

    def impose(self, equations: list[Held]) -> None:
        """Let some more equations eliminate unknowns."""
        self.imposed += equations
        for cached in ("solved", "eliminated") if equations else ():
            vars(self).pop(cached, None)
        _ = self.solved

    def excess(self, held: Held) -> Form:
        """The smaller side of a condition on forms, minus its larger."""
        left, right = (self.form(side, held.frame) for side in held.condition.args)
        sign = -ONE if held.condition.op == ">=" else ONE
        return self.combine((sign, left), (-sign, right))

    @cached_property
    def relations(self) -> dict[str, Origin]:
        """Each sequence's relation, at its last item that is not unfolded. Later ones follow."""
        found, time = {}, self.view.now - number(self.view.history + 1)
        if time.constant is not None and time.constant <= self.view.reach:
            return {}
        for name, (zero, offset) in self.theorem.relations.items():
            j, first = time + number(offset), number(self.theorem.invariants[name].first)
            if self.region.holds(j - first) and self.region.holds(self.N - ONE - time):
                found[name] = Origin(zero, {**self.top, "k": j})
        return found

    def value(self, node: Node, frame: Frame) -> Any:
        if node.kind in ("vector", "form"):
            return self._terms(node, frame)
        return self.number(node, frame)

    def vector(self, node: Node, frame: Frame) -> Vector:
        """The value of a vector."""
        return self._as_terms(self.value(node, frame))

    def form(self, node: Node, frame: Frame) -> Form:
        """The value of a form."""
        return self._as_terms(self.value(node, frame))

    def _as_terms(self, value: Any) -> dict[Any, Ratio]:
        """A number among forms is a constant, and among vectors it can only be 0."""
        return self.combine((value, {(): ONE})) if isinstance(value, Ratio) else value

    def _terms(self, node: Node, frame: Frame) -> dict[Any, Ratio]:
        op, args = node.op, node.args
        if op == "item" and args[0].op == "star":
            return {self._unknown(("*", node.name), Origin(node, {})): ONE}
        if op == "origin":
            return {}
        if op in ("name", "infimum"):
            found = self._unknown((op, node.name), Origin(node, {}))
            return {found if node.kind == "vector" else (found,): ONE}
        if op in ("item", "let", "if", "sum"):
            return self._as_terms(self.structure(node, frame))
        if op in ("*", "/"):
            body, factor = args if args[0].kind == node.kind else args[::-1]
            weight = self.number(factor, frame)
            weight = weight if op == "*" else self.region.divide(ONE, weight, node.text)
            return self.combine((weight, self._terms(body, frame)))
        if op == "min":
            return self._minimum(node, frame)
        if op in ("+", "-", "negative"):
            signs = {"+": (ONE, ONE), "-": (ONE, -ONE), "negative": (-ONE,)}[op]
            parts = (self._as_terms(self.value(arg, frame)) for arg in args)
            return self.combine(*zip(signs, parts, strict=True))
        if op in ("sqnorm", "inner"):
            vectors = [self.vector(arg, frame) for arg in args]
            return self.inner(vectors[0], vectors[-1])
        sample = self.called(node, frame)
        return sample.x if op in STEPS else sample.f if op == "value" else sample.g

    def called(self, call: Node, frame: Frame) -> Sample:
        """The sample that a call of an oracle takes."""
        if call.op in STEPS:
            return self._step(call, frame)
        op = "transpose" if call.op == "transpose" else "grad"
        return self.sample(call.name, call.args[0], frame, op)

    def _unknown(self, key: Hashable, origin: Origin) -> int:
        self.region.need_settled(*origin.indices.values())
        if key is None or key not in self._named:
            self._named[key] = len(self.unknowns)
            self.unknowns.append(origin)
        return self._named[key]

    def start(self, name: str) -> Vector:
        return {self._unknown((name, "0"), origin_of(name, ZERO, "vector")): ONE}

    def made_by(self, line: Definition, j: Ratio, frame: Frame) -> Any:
        if not line.chooses:
            return super().made_by(line, j, frame)
        for argument in line.body.args if self.view.strict else ():
            if argument.kind == "vector":
                self.vector(argument, frame)
            elif argument.kind != "oracle":
                failure = f"the step {argument.text} is not positive"
                self.region.need(self.number(argument, frame), POSITIVE, failure)
        found = self._unknown((line.name, str(j.num)), origin_of(line.name, j, "vector"))
        self.choices[found] = line, frame
        return {found: ONE}

    def unknown(self, sequence: Sequence, j: Ratio) -> Any:
        if sequence.kind == "number":
            return super().unknown(sequence, j)
        self.forgot = True
        if self.view.strict:
            self.cite_induction(sequence, j)
        origin = origin_of(sequence.name, j, sequence.kind)
        found = self._unknown((sequence.name, str(j.num)), origin)
        return {found if sequence.kind == "vector" else (found,): ONE}

    # Samples

    def same(self, u: Vector, v: Vector) -> bool:
        """Whether two vectors are formally equal."""
        vanishes = self.region.vanishes
        return u is v or (u.keys() == v.keys() and all(vanishes(u[b] - v[b]) for b in u))

    def exists(self, sample: Sample) -> bool:
        """A guess at whether a sample exists, for the prover. A derivation has to show it."""
        is_set = self.method.oracles[sample.oracle].classes[0].is_set
        return sample.exists or (is_set and any(self.members(sample.oracle, sample.x, self.N)))

    def members(self, oracle: str, x: Vector, last: Ratio) -> Iterator[tuple[str, Ratio]]:
        """The items up to an index that are a point, and that lie inside a set or a domain."""
        holds = self.region.holds
        for name, j in self.items_at(x):
            known = self.theorem.invariants.get(name)
            if known is None or known.inside != oracle:
                continue
            if holds(last - j) and holds(j - number(known.first)):
                yield name, j

    def items_at(self, x: Vector) -> Iterator[tuple[str, Ratio]]:
        """The items so far that are a point."""
        for (name, _), (j, value) in list(self.items.items()):
            vector = name in self.method.sequences and self.method.sequences[name].kind == "vector"
            if vector and self.same(value if isinstance(value, dict) else {}, x):
                yield name, j

    def meet_statement(self) -> None:
        """Evaluate the statement's formulas, as the run does."""
        with self.needed():
            for node, _ in self.method.statement():
                for side in node.args if node.kind == "condition" else (node,):
                    self.value(side, self.top)

    def sample(self, oracle: str, point: Node, frame: Frame, op: str = "grad") -> Sample:
        """The oracle's sample at a point."""
        return self._sample_at(self.vector(point, frame), oracle, op, Origin(point, frame))

    def _sample_at(self, x: Vector, oracle: str, op: str, point: Origin) -> Sample:
        adjoint = op == "transpose"
        for old in self.samples:
            if old.oracle == oracle and (old.op == "transpose") == adjoint and self.same(old.x, x):
                old.exists |= self._needed
                return old
        sample = self._take(Node(op, "vector", (point.node,), oracle), point.indices, x, ONE)
        if describe(self.method.oracles[oracle]).linear_rules and not self.is_unknown(x):
            self.expand(sample)
        return sample

    def is_unknown(self, x: Vector) -> bool:
        """Whether a vector is one of the unknowns."""
        return len(x) == 1 and self.same(x, dict.fromkeys(x, ONE))

    def expand(self, sample: Sample) -> None:
        """Write a linear map's answer in its answers at the unknowns. `new` is then not used."""
        images = (
            (c, self._sample_at({b: ONE}, sample.oracle, sample.op, self.unknowns[b]).g)
            for b, c in sample.x.items()
        )
        sample.g = self.combine(*images)

    def _step(self, node: Node, frame: Frame) -> Sample:
        query, step = self.vector(node.args[0], frame), ONE
        if STEPS[node.op].has_length:
            step = self.number(node.args[1], frame)
            self.region.need(step, POSITIVE, f"the step {node.args[1].text} is not positive")
        for old in self.samples:
            alike = (old.oracle, old.op) == (node.name, node.op)
            if alike and self.same(old.query, query) and self.region.vanishes(old.step - step):
                old.exists |= self._needed
                return old
        return self._take(node, frame, query, step)

    def _take(self, call: Node, frame: Frame, query: Vector, step: Ratio) -> Sample:
        self.region.need_settled(step, *query.values())
        name, op, oracle = call.name, call.op, self.method.oracles[call.name]
        row = STEPS.get(op)
        point = call if row else call.args[0]
        # A set's points are unknowns themselves, which shows what is a convex combination of them.
        placed = row is not None and (not row.moves or oracle.classes[0].is_set)
        unknown = Node("grad", "vector", (call,), name) if row and not placed else call
        new = {(at := self._unknown(None, Origin(unknown, frame))): ONE}
        x, g = query, new
        if row:  # a·x + b·g = query
            b = weight if isinstance(weight := row.on_answer(step), Ratio) else number(weight)
            if placed:
                inverse = self.region.divide(ONE, b, call.text)
                x, g = new, self.combine((inverse, query), (-inverse if row.moves else ZERO, new))
            else:
                x = self.combine((ONE, query), (-b, new))
        known = describe(oracle)
        sample = Sample(name, op, query, step, at, x, g, {}, self._needed or op in known.total)
        self.samples.append(sample)
        if known.value is not None:
            sample.f = self.written_out(known.value, sample, sample)
        elif oracle.sort == "function":
            value = Origin(Node("value", "form", (point,), name), frame)
            sample.f = {(self._unknown(None, value),): ONE}
        return sample

    def constants(self, oracle: str) -> Frame:
        """The values of an oracle's constants."""
        given = self.method.oracles[oracle].constants
        return {name: self.number(node, self.top) for name, node in given.items()}

    def inequality(self, rule: Rule, *samples: Sample) -> Form:
        """A rule of the samples' class, which is at most 0 if they exist."""
        return self.written_out(rule.entries, samples[0], samples[-1])

    def written_out(self, entries: Entries, p: Sample, q: Sample) -> Form:
        """A rule's sum for two samples."""
        constants, vectors = self.constants(p.oracle), (p.x, p.g, q.x, q.g)
        scalars: dict[int, Form] = {4: p.f, 5: q.f, UNIT: {(): ONE}}
        parts = []
        for a, left in enumerate(vectors):
            row = [(self.number(c, constants), vectors[b]) for at, b, c in entries if at == a]
            parts += [(ONE, self.inner(left, self.combine(*row)))] if row else []
        parts += [(self.number(c, constants), scalars[a]) for a, b, c in entries if b == UNIT]
        return self.combine(*parts)

    # Sums and minima

    def total(self, node: Node, terms: list[Any]) -> Any:
        if node.kind == "number":
            return super().total(node, terms)
        return self.combine(*((ONE, self._as_terms(term)) for term in terms))

    def unknown_sum(self, origin: Origin, low: Ratio, high: Ratio, key: str) -> Any:
        if origin.node.kind == "number":
            return super().unknown_sum(origin, low, high, key)
        self._visit(origin, low, high)
        found = self._unknown(key, origin)
        return {found if origin.node.kind == "vector" else (found,): ONE}

    def _minimum(self, node: Node, frame: Frame) -> Form:
        low, high = (self.number(end, frame) for end in node.args[:2])
        self.region.need(high - low, NONNEGATIVE, f"{node.text} has no terms")
        origin = Origin(node, frame)
        found = self._unknown(("min", spelt(node, frame), str(low.num), str(high.num)), origin)
        self.minima[found] = low, high
        self._visit(origin, low, high)
        return {(found,): ONE}

    def _visit(self, origin: Origin, low: Ratio, high: Ratio) -> None:
        """Show that all the terms are defined, or note that the run evaluates the last few."""
        body, length = origin.node.args[2], (high - low).constant
        if self.view.strict:
            self.throughout(origin, low, high)
        j = high
        for _ in range(1 if length is None else min(int(length) + 1, MAX_WRITTEN_OUT)):
            if self._needed:
                self.value(body, {**origin.indices, origin.node.name: j})
            j -= ONE
