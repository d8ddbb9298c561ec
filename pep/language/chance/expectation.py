"""A random method as one with no chance in it, on random vectors with the inner product E⟨u, v⟩.

There, p ↦ E f(p) is in the class of f, so the classes' inequalities hold as they stand. Each random
part of a line becomes its mean plus a noise, and what else is known of it becomes a condition at
each step. With g = ∇f(x[k]):

    written                  in expectation          what else is known
    e[k] = noise()           itself                  it is orthogonal to all that is earlier
    grad(f[i[k]], x[k])      g + noise               the class's inequalities for the drawn term
    partial(f, x[k], i[k])   g/n + noise             it is a projection of g; smoothness along it
    if(b[k] == 1, u, v)      p·u + (1−p)·v + noise   the noise has the square p(1 − p)‖u − v‖²

The mean is known only at a point that is determined before the draw. At any other, the answer is a
free vector. Every condition holds of every run, so this is a relaxation: it gives upper bounds.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import combinations, combinations_with_replacement
from operator import add

from pep.language import printing
from pep.language.chance.branches import Branches
from pep.language.chance.draws import EARLIER, Obstacle, Timing, order_of_draws, sizes_of
from pep.language.chance.finite import Finite
from pep.language.chance.terms import Drawn, of_block, of_term
from pep.language.conditions import at_each_step
from pep.language.definitions import Chance, Definition, MethodFile, Sequence
from pep.language.formulas import DISCRETE, Node, constant, made
from pep.language.rules import describe
from pep.language.steps import STEPS
from pep.language.trees import (
    K,
    affine,
    call,
    fresh,
    item,
    mentions,
    rewritten,
    scaled,
    substituted,
)
from pep.model.numbers import ONE


class _NeedsSizes(Exception):
    """The method speaks of single terms, so it has to be written out for its n."""


def in_expectation(written: MethodFile) -> MethodFile:
    """The relaxation. If there is none, the method as it is written, with the obstacle."""
    chance = Chance(written, order_of_draws(written))
    try:
        try:
            return _Relaxation(written, chance, None).method()
        except _NeedsSizes:
            finite = Finite(written)
            return _Relaxation(finite.method, chance, finite).method()
    except Obstacle as obstacle:
        return replace(written, chance=replace(chance, obstacle=str(obstacle)))


class _Relaxation:
    """Without `finite`, each uniform draw stays an index, and n stays a symbol."""

    def __init__(self, source: MethodFile, chance: Chance, finite: Finite | None) -> None:
        self.source, self.chance, self.finite = source, chance, finite
        self.taken = set(source.scope.names())
        self.lines = {name: s.general for name, s in source.sequences.items() if s.general}
        self.draws = {name: x for name, x in self.lines.items() if x.body.op in DISCRETE}
        self.positions = dict(chance.positions)
        self.timing = Timing(self.lines, self.positions)
        self.branches = Branches(self.timing, source)
        self.meanings: dict[str, Node] = {}
        self._drawn: dict[tuple[str, str, str], list[Drawn]] = {}
        """By "term" or "partial", the oracle and the draw: the samples of what was drawn."""
        self._split: dict[str, list[tuple[Node, list[Node]]]] = {}
        """By draw: each noise that its outcomes make, with the vector in each outcome."""
        self._done: dict[Node, Node] = {}

    def method(self) -> MethodFile:
        source = self.source
        for _, size, _ in sizes_of(self.chance.written):
            if any(node.op == "item" or node.name == "k" for node in size.walk()):
                raise Obstacle(f"{size.text} is a probability or a count that changes with k")
        for draw in self.draws.values():
            if draw.offset < 0:
                raise Obstacle(f"{draw.left} is not drawn at step 0")
        if source.scope.tables and not self.finite:
            raise _NeedsSizes
        particular = [self._particular(line) for line in source.definitions if line.base != "k"]
        general = [x for x in source.definitions if x.base == "k" and x.name not in self.draws]
        for line in general:  # this raises if one reads a later step's draws
            self.timing.last(line.body)
        used = source.used()
        general = [self._general(line, line.name in used) for line in general]
        require = [each for condition in source.require for each in self._conditions(condition)]
        measure, initial = self._plain(source.measure), self._plain(source.initial)
        solution = tuple(map(self._plain, source.solution))
        values = self._mean_values([x for x in general if x.name in used], [measure, *require])
        conditions = [("require", each) for each in require]
        conditions += (("value", each) for each in values)
        conditions += self._of_samples([x.body for x in self.lines.values() if x.name in used])
        conditions += (("variance", each) for each in self._variances())
        general += (self.lines[name] for name in self.meanings)
        sequences = _sequences(source, [*particular, *general], self.draws)
        kept = {name: kind for name, kind in source.scope.indexed.items() if name not in self.draws}
        indexed = kept | {name: sequence.kind for name, sequence in sequences.items()}
        chance = replace(
            self.chance,
            positions=self.positions,
            given=self.finite.given if self.finite else frozenset(),
            meanings=self.meanings,
            origins=tuple(origin for origin, _ in conditions),
        )
        return replace(
            source,
            definitions=(*particular, *general),
            sequences=sequences,
            measure=measure,
            initial=initial,
            solution=solution,
            oracles={name: replace(each, terms=None) for name, each in source.oracles.items()},
            require=tuple(self._finished(each) for _, each in conditions),
            scope=replace(source.scope, indexed=indexed, finite=(), blocked=(), tables=()),
            chance=chance,
        )

    def _finished(self, node: Node) -> Node:
        """With a text, and with calls of its own: a derivation tells calls apart by identity."""
        node = rewritten(node, lambda part: part)
        operators = [name for name, each in self.source.oracles.items() if each.sort != "function"]
        return node if node.text else replace(node, text=printing.text(node, operators))

    # What is outside the steps

    def _particular(self, line: Definition) -> Definition:
        """A start is not random. Any other line for one index is an output, which no step reads."""
        nodes = [node for node in line.body.walk() if node.op == "item"]
        random = [node for node in nodes if self.timing.is_random(node.name)]
        own = self.lines.get(line.name)
        if own and self.timing.is_random(line.name) and not _is_start(line.place, own):
            raise Obstacle(f"{line.left} overrides a random line; write that with if(k == …, …, …)")
        later = [n for n in random if not _is_start(n.args[0], self.lines[n.name])]
        readers = (other for other in self.source.definitions if other is not line)
        is_read = any(n.name == line.name for other in readers for n in other.body.walk())
        is_read |= any(n.name == line.name for c in self.source.require for n in c.walk())
        if (later or (line.chooses and line.base == "N")) and (is_read or own):
            raise Obstacle(f"{line.left} is random, and is not defined by a line in k")
        return replace(line, body=self._plain(line.body))

    def _plain(self, node: Node) -> Node:
        """A formula that belongs to no step, and so can read no index or coin."""
        if node.op == "over" and (whole := self._whole(node)):
            return self._plain(whole)
        if node.op in ("over", "term", "partial", "entry") and not self.finite:
            raise _NeedsSizes
        if node.op in ("partial", "within") or (node.op == "item" and node.name in self.draws):
            raise Obstacle(f"{node.text} is in no step that the statement depends on")
        return _rebuilt(node, list(map(self._plain, node.args)))

    def _whole(self, over: Node) -> Node | None:
        """n·∇f(p), for the sum of ∇f_j(p) over all the terms; likewise for values."""
        count, body = over.args
        if body.op != "term" or body.args[0].op in STEPS or mentions(body.args[0], over.name):
            return None
        inside, which = body.args
        covers = _same(count, self.source.oracles[inside.name].terms)
        return count * inside if covers and (which.op, which.name) == ("name", over.name) else None

    def _conditions(self, condition: Node) -> Iterator[Node]:
        """A mean over the terms is the expectation of a drawn term, at points known before it."""
        sums = [n for n in condition.walk() if n.op == "over" and not self._whole(n)]
        if not sums:
            rewrite = self._step_formula if at_each_step(condition) else self._plain
            yield rewrite(condition)
            return
        draws = [x for x in self.draws.values() if x.body.op == "uniform"]
        draws = [x for x in draws if all(self._stands_for(x, over) for over in sums)]
        binds_k = any(n.op in ("sum", "min") and n.name == "k" for n in condition.walk())
        if not draws or binds_k or not _are_summands(condition, sums):
            raise _NeedsSizes
        for draw in draws:
            index = item(draw.name, "number", draw.place)
            yield self._step_formula(_at_draw(condition, sums, index))

    def _stands_for(self, draw: Definition, over: Node) -> bool:
        fits = over.kind == "form" and _same(draw.body.args[0], over.args[0])
        return fits and self.timing.last(over.args[1]) < self.positions[draw.name]

    # The random parts of a step

    def _general(self, line: Definition, is_used: bool) -> Definition:
        """A condition assumes that its calls have answers, so none may come from an idle line."""
        rewrite = self._step_formula if is_used else self._plain
        return replace(line, body=self._finished(rewrite(line.body)))

    def _step_formula(self, node: Node) -> Node:
        """A formula at step k, with no draw of an index or a coin left in it."""
        found = self._split_on_draws(node if self.finite else self._without_terms(node))
        if any(part.op in ("partial", "within") for part in found.walk()):
            raise Obstacle("which term or block it takes is not simply a uniform draw")
        return found

    def _free(self, draw: str, meaning: Node, is_noise: bool, *positive: Node) -> Node:
        """A new sequence: a noise of this draw, or any vector. As in every choice, a number among
        its arguments has to be `positive`."""
        word = "noise" if is_noise else "any"
        count = sum(self.lines[name].body.op == word for name in self.meanings) + 1
        name = fresh(f"{'noise' if is_noise else 'drawn'}{count}", self.taken)
        body = Node(word, "vector", positive, text=f"{word}()")
        self.lines[name] = Definition(name, "k", 0, body, self.lines[draw].where)
        self.meanings[name] = meaning
        if is_noise:
            self.positions[name] = self.positions[draw]
        return item(name, "vector", K)

    def _without_terms(self, node: Node) -> Node:
        if node.op == "over":
            if (whole := self._whole(node)) is None:
                raise _NeedsSizes
            return self._without_terms(whole)
        if node.op in ("sum", "min") and any(n.op in ("term", "partial") for n in node.walk()):
            raise Obstacle(f"{node.text} has a drawn term inside it")
        if node.op not in ("term", "partial"):
            return _rebuilt(node, list(map(self._without_terms, node.args)))
        if node not in self._done:
            self._done[node] = self._of_draw(node)
        return self._done[node]

    def _of_draw(self, node: Node) -> Node:
        """What stands for a call of the drawn term, or for a gradient's drawn block."""
        asked = node.args[0] if node.op == "term" else call("grad", node.name, node.args[0])
        oracle, which = self.source.oracles[asked.name], node.args[1]
        count = oracle.terms if node.op == "term" else oracle.constants["blocks"]
        draw = self.draws.get(which.name) if which.op == "item" else None
        if not draw or not _is_drawn_now(which, draw, count) or oracle.block_constants:
            raise _NeedsSizes
        asked = _rebuilt(asked, list(map(self._step_formula, asked.args)))
        if any(self.timing.last(length) != EARLIER for length in asked.args[1:]):
            raise Obstacle(f"the length of the step in {node.text} is random")
        point, samples = asked.args[0], self._samples(node.op, oracle.name, draw.name)
        if asked.op == "prox":
            answer = self._free(draw.name, (point - node) / asked.args[1], False, asked.args[1])
            samples.append(Drawn(point - asked.args[1] * answer, answer, is_earlier=False))
            return samples[-1].point
        is_earlier = self.timing.last(point) < self.positions[draw.name]
        if asked.op == "value" and is_earlier:
            return asked
        if asked.op != "grad":
            raise Obstacle(f"{node.text} has no known mean")
        return self._answer(node.op, asked, draw, samples).answer

    def _samples(self, op: str, oracle: str, draw: str) -> list[Drawn]:
        """A drawn term is also asked wherever the solution's equations ask the whole."""
        if (op, oracle, draw) not in self._drawn:
            self._drawn[op, oracle, draw] = samples = list[Drawn]()
            nodes = (node for vector in self.source.solution for node in vector.walk())
            for node in (n for n in nodes if (op, n.op, n.name) == ("term", "grad", oracle)):
                self._answer(op, node, self.draws[draw], samples)
        return self._drawn[op, oracle, draw]

    def _answer(self, op: str, asked: Node, draw: Definition, samples: list[Drawn]) -> Drawn:
        point, which = asked.args[0], item(draw.name, "number", draw.place)
        if known := next((sample for sample in samples if sample.point == point), None):
            return known
        own = Node(op, "vector", (asked, which) if op == "term" else (point, which), asked.name)
        if self.timing.last(point) < self.positions[draw.name]:
            mean = asked if op == "term" else asked / draw.body.args[0]
            samples.append(Drawn(point, mean + self._free(draw.name, own - mean, True), True))
        else:
            samples.append(Drawn(point, self._free(draw.name, own, False), False))
        return samples[-1]

    def _of_samples(self, formulas: list[Node]) -> Iterator[tuple[str, Node]]:
        """`formulas` has no idle line, since a condition makes the run evaluate what it reads."""
        for (op, name, draw), samples in self._drawn.items():
            if op == "term":
                yield from ((op, each) for each in of_term(self.source.oracles[name], samples))
                continue
            for line in self._asked_sequences(name, formulas):
                result = item(line.name, "vector", line.place)
                if self.timing.last(result) >= self.positions[draw]:
                    self._answer(op, call("grad", name, result), self.draws[draw], samples)
            yield from ((op, each) for each in of_block(self.source.oracles[name], samples))

    def _asked_sequences(self, oracle: str, formulas: list[Node]) -> list[Definition]:
        """The lines of the random sequences at whose items an oracle is asked."""
        nodes = (node for formula in formulas for node in formula.walk())
        calls = (n for n in nodes if n.op in ("value", "grad", "partial") and n.name == oracle)
        points = (node.args[0] for node in calls)
        names = dict.fromkeys(p.name for p in points if p.op == "item" and p.args[0].op != "star")
        return [self.lines[name] for name in names if self.timing.is_random(name)]

    def _split_on_draws(self, node: Node) -> Node:
        """The mean of a formula over the outcomes of the last draw that it reads, and a noise."""
        if node.kind == "condition" or node.op in ("mirror", "line_search"):
            return _rebuilt(node, list(map(self._split_on_draws, node.args)))
        read = {n.name for n in node.walk() if n.op == "item" and n.name in self.draws}
        if not read:
            return node
        if node.kind == "number":
            raise Obstacle(f"the number {node.text} is random; write it where it is used")
        if node not in self._done:
            draw = self.draws[max(read, key=self.positions.__getitem__)]
            chances, cases = self._cases(node, draw)
            self._done[node] = mean = reduce(add, map(scaled, chances, cases))
            if node.kind == "vector":
                noise = self._free(draw.name, node - mean, is_noise=True)
                self._split.setdefault(draw.name, []).append((noise, cases))
                self._done[node] = mean + noise
        return self._done[node]

    def _chances(self, draw: Definition) -> dict[int, Node]:
        (size,) = draw.body.args
        if draw.body.op == "coin":
            return {1: size, 0: 1 - size}
        if not self.finite:
            raise _NeedsSizes
        count = self.finite.count(size)
        return dict.fromkeys(range(1, count + 1), constant(ONE / count))

    def _cases(self, node: Node, draw: Definition) -> tuple[list[Node], list[Node]]:
        """The chance of each outcome, and the formula there, which the draw does not affect."""
        chances = self._chances(draw)
        cases = [self._step_formula(self.branches.at(node, draw, value)) for value in chances]
        if any(self.timing.last(case) >= self.positions[draw.name] for case in cases):
            raise Obstacle(f"{node.text or 'a line'} reads what is drawn after {draw.left}")
        return list(chances.values()), cases

    def _variances(self) -> Iterator[Node]:
        """E⟨u − Eu, v − Ev⟩ is the sum of p_a·p_b·⟨u_a − u_b, v_a − v_b⟩ over pairs of outcomes."""
        for name, noises in self._split.items():
            chances = list(self._chances(self.draws[name]).values())
            for (first, u), (second, v) in combinations_with_replacement(noises, 2):
                terms = [
                    chances[a] * chances[b] * made("inner", u[a] - u[b], v[a] - v[b])
                    for a, b in combinations(range(len(chances)), 2)
                    if u[a] != u[b] and v[a] != v[b]
                ]
                yield made("==", made("inner", first, second), reduce(add, terms) if terms else 0)

    def _mean_values(self, general: list[Definition], stated: list[Node]) -> Iterator[Node]:
        """E f(z) is the mean of f over the outcomes of z, where that may be of use."""
        formulas = [*(line.body for line in general), *stated]
        valued = {node.name for formula in stated for node in formula.walk() if node.op == "value"}
        for name, oracle in self.source.oracles.items():
            if oracle.sort != "function" or "grad" not in describe(oracle).total:
                continue
            for line in self._asked_sequences(name, formulas):
                result = item(line.name, "vector", line.place)
                last = self.timing.last(result)
                for draw in [self.draws[d] for d in self._split if self.positions[d] == last]:
                    try:
                        chances, cases = self._cases(result, draw)
                    except Obstacle:
                        continue
                    if name in valued or all(case.op == "item" for case in cases):
                        values = (call("value", name, case) for case in cases)
                        mean = reduce(add, map(scaled, chances, values))
                        yield made("==", call("value", name, result), mean)


def _rebuilt(node: Node, args: list[Node]) -> Node:
    """An abbreviation that has changed is written out, as its name would mean the old one."""
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    return args[0] if node.op == "let" else replace(node, args=tuple(args), text="")


def _same(count: Node, other: Node | None) -> bool:
    return other is not None and (count == other or count.value == other.value is not None)


def _is_start(index: Node, line: Definition) -> bool:
    """Whether an item comes before all those of the line in k."""
    return index.op == "star" or (index.value is not None and max(index.value, 0) < line.offset)


def _is_drawn_now(which: Node, draw: Definition, count: Node | None) -> bool:
    """Whether an index is this step's, and is uniform on all the terms."""
    is_uniform = draw.body.op == "uniform" and _same(draw.body.args[0], count)
    return is_uniform and affine(which.args[0]) == affine(draw.place)


def _are_summands(node: Node, sums: list[Node]) -> bool:
    """Whether a condition is linear in these sums, and has none of them inside another."""
    if any(node is each for each in sums):
        return not any(part.op == "over" for part in node.args[1].walk())
    if node.kind == "condition" or node.op in ("+", "-", "*", "/", "negative", "let"):
        return all(_are_summands(arg, sums) for arg in node.args)
    return not any(part is each for part in node.walk() for each in sums)


def _at_draw(node: Node, sums: list[Node], index: Node) -> Node:
    """With n times the drawn term in place of each sum. For a mean, the n cancels."""
    if node.op == "/" and node.args[0] in sums and node.args[0].args[0] == node.args[1]:
        return substituted(node.args[0].args[1], {node.args[0].name: index})
    if node in sums:
        return node.args[0] * substituted(node.args[1], {node.name: index})
    return _rebuilt(node, [_at_draw(arg, sums, index) for arg in node.args])


def _sequences(
    source: MethodFile, lines: list[Definition], draws: dict[str, Definition]
) -> dict[str, Sequence]:
    found = {}
    for name in dict.fromkeys([*source.sequences, *(line.name for line in lines)]):
        own = [line for line in lines if line.name == name]
        general = next((line for line in own if line.base == "k"), None)
        particular = tuple(line for line in own if line.base != "k")
        old = source.sequences.get(name, Sequence(name, "vector", None, (), False))
        found[name] = replace(old, general=general, particular=particular)
    return {name: sequence for name, sequence in found.items() if name not in draws}
