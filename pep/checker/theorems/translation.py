"""A theorem of format 1 as a special case of format 2: one oracle, and the sequences x, y and g."""

from dataclasses import replace

from pep.checker.theorems import format1
from pep.checker.theorems.format1 import Format1
from pep.checker.theorems.theorem import (
    Entrywise,
    Inequality,
    Invariant,
    Potential,
    Square,
    Stage,
    Term,
    Theorem,
)
from pep.checker.theorems.wording1 import sharper
from pep.language.definitions import Definition, MethodFile, Oracle, Parameter, Sequence
from pep.language.formulas import Kind, Node
from pep.language.parsing import Scope, parse
from pep.language.rules import describe
from pep.language.sentences import at_most
from pep.language.trees import rewritten
from pep.model.registry import CLASS_NAMES

_STEPS = {
    "convex": ("prox(f, y[k], lambda)", "grad(f, {})"),
    "cocoercive": ("y[k] - beta*M(y[k])", "M({})"),
}
_RESOLVENT = ("resolvent(M, y[k], lambda)", "M({})")
_ZERO, _ONE, _N, _K = (parse(text, Scope(("N", "k")), "", "index") for text in "01Nk")


def translated(old: Format1, source: str) -> Theorem:
    """The same claim and proof. Each index gets the check that it is in format 1's range."""
    return _Translator(old, source).theorem()


def _only_if(index: Node, order: Node, item: Node) -> Node:
    """An index that has a value only in its range. Its name is the item's text, for a message."""
    return Node("provided", "index", (index, order), item.text, text=index.text)


def _before(index: Node) -> Node:
    return Node("-", "index", (index, _ONE), text=f"{index.text}-1")


class _Translator:
    def __init__(self, old: Format1, source: str) -> None:
        self.old, self.source, self.setting = old, source, old.setting
        self.name = "f" if old.setting.class_ == "convex" else "M"
        self.step = Node("name", "number", name=old.step, text=old.step)
        keys = [key for key in ("mu", "beta") if key in old.setting.info.constants]
        constants = {str(key): Node("name", "number", name=key, text=key) for key in keys}
        self.oracle = Oracle(self.name, (CLASS_NAMES[old.setting.class_],), constants, source)
        indexed: dict[str, Kind] = {"x": "vector", "y": "vector", "g": "vector"}
        indexed |= {sequence.name: "number" for sequence in old.sequences}
        self.scope = Scope(
            ("N",),
            tuple(parameter.name for parameter in old.parameters),
            indexed,
            ("x",),
            oracles={self.name: self.oracle.sort},
        )

    def guarded(self, formula: Node, recursion: bool = False) -> Node:
        """A recursion for y[k] may read up to x[k] and y[k−1]; anything else up to N."""
        first = _ONE if recursion or self.setting.initial == "distance" else _ZERO
        last = _K if recursion else _N

        def guard(item: Node, index: Node) -> Node:
            if index.op == "star":
                return index
            if item.kind == "number":
                return _only_if(index, at_most(_ZERO, index), item)
            end = _before(last) if item.name == "y" and (recursion or self.old.h) else last
            inside = _only_if(index, at_most(index, end), item)
            if item.name in ("x", "y"):
                return inside
            return _only_if(inside, at_most(first, index), item)

        def change(node: Node) -> Node:
            if node.op != "item":
                return node
            return replace(node, args=tuple(guard(node, index) for index in node.args))

        return rewritten(formula, change)

    def formula(self, formula: Node, recursion: bool = False) -> Node:
        """f[j] is f(x[j])."""

        def change(node: Node) -> Node:
            if (node.op, node.name) != ("item", "f"):
                return node
            return Node("value", "form", (self.point(node.args[0]),), "f", text=node.text)

        return rewritten(self.guarded(formula, recursion), change)

    def point(self, index: Node) -> Node:
        """Where sample number `index` is taken."""
        if self.setting.info.oracle == "forward" and index.op != "star":
            return Node("item", "vector", (_before(index),), "y", text=f"y[{index.text}-1]")
        return Node("item", "vector", (index,), "x", text=f"x[{index.text}]")

    def method(self) -> MethodFile:
        old, source, running = self.old, self.source, replace(self.scope, indices=("N", "k"))
        step, answer = _STEPS.get(self.setting.class_, _RESOLVENT)
        texts = {"x": ("y[0]", step), "g": (f"{old.step}*{answer.format('y[0]')}", "y[k] - x[k+1]")}
        sequences = {}
        for name, (first, following) in texts.items():
            start = Definition(name, "0", 0, parse(first, running, source, "vector"), source)
            line = Definition(name, "k", 1, parse(following, running, source, "vector"), source)
            sequences[name] = Sequence(name, "vector", line, (start,), False)
        body = self.formula(old.method, True) if old.method else None
        recursion = Definition("y", "k", 0, body, source) if body else None
        sequences["y"] = Sequence("y", "vector", recursion, (), True)
        for s in old.sequences:

            def at_k(node: Node, name: str = s.name) -> Node:
                bare = (node.op, node.name) == ("name", name)
                return Node("item", "number", (_K,), name, text=f"{name}[k]") if bare else node

            start = Definition(s.name, "0", 0, s.first, source)
            line = Definition(s.name, "k", 1, rewritten(s.next, at_k), source)
            sequences[s.name] = Sequence(s.name, "number", line, (start,), False)
        lines = (line for s in sequences.values() for line in (*s.particular, s.general))
        return MethodFile(
            text="",
            source=source,
            definitions=tuple(filter(None, lines)),
            sequences=sequences,
            measure=self.formula(old.measure),
            initial=self.formula(old.initial),
            solution=(parse(answer.format("x[*]"), self.scope, source, "vector"),),
            require=(),
            oracles={self.name: self.oracle},
            parameters={p.name: self.parameter(p) for p in old.parameters},
            scope=self.scope,
            document={},
            places=dict.fromkeys(("measure", "initial", "solution", "require"), source),
        )

    def parameter(self, old: format1.Parameter) -> Parameter:
        if old.low is old.high:
            return Parameter(old.name, old.low, self.source)
        return Parameter(old.name, None, self.source, False, old.low, old.high, old.closed)

    def stage(self, old: format1.Stage) -> Stage:
        return Stage(self.formula(old.initial), _ZERO, tuple(map(self.term, old.terms)))

    def term(self, old: format1.Term) -> Term:
        """A[p,q] is the step times the class's inequality, and B[q] is A[*,q]."""
        weight, body, ranges = self.formula(old.weight), old.body, old.ranges
        if not {node.name for node in body.walk() if node.op == "name"} & {r[0] for r in ranges}:
            for name, low, high in reversed(ranges):
                weight = Node("sum", "number", (low, high, weight), name, text=weight.text)
            ranges = ()
        if body.kind == "vector":
            return Term(old.key, weight, Square(self.formula(body)), ranges)
        while body.op == "let":
            body = body.args[0]
        indices = (*[Node("star", "star", text="*")] * (body.name == "B"), *self.guarded(body).args)
        (rule,) = describe(self.oracle).rules.values()
        weight = Node("*", "number", (weight, self.step), text=weight.text)
        return Term(
            old.key, weight, Inequality(self.name, rule, (*map(self.point, indices),)), ranges
        )

    def theorem(self) -> Theorem:
        old, proof = self.old, self.entrywise() if self.old.h else self.potential()
        known = {s.name: Invariant(s.at_least, None, (True, False)) for s in old.sequences}
        bound = self.formula(old.bound)
        own = sharper(old)
        return Theorem(
            self.method(),
            bound,
            old.first_N,
            proof,
            invariants=known,
            endless=True,
            sharper=own and self.formula(own),
        )

    def potential(self) -> Potential:
        old = self.old
        assert old.potential is not None
        start, step, end = (self.stage(old.stages[name]) for name in ("start", "step", "end"))
        V, scale = self.formula(old.potential), self.formula(old.scale)
        return Potential(V, _ONE, _N, _ONE, scale, start, step, end, history=1)

    def entrywise(self) -> Entrywise:
        old, stage = self.old, self.old.stages["entrywise"]
        assert old.h is not None
        return Entrywise(
            h=old.h,
            recursion=old.method and self.guarded(old.method, True),
            measure=old.measure,
            initial=old.initial,
            weight=stage.initial,
            terms=tuple((t.key, t.weight, self.guarded(t.body), t.ranges) for t in stage.terms),
            rule=old.rule,
            step=old.step,
            forward=self.setting.info.oracle == "forward",
        )
