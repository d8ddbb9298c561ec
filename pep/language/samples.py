"""The hypotheses on a method's oracles: their inequalities, and where they have answers.

An inequality holds between samples, and a sample may not exist: a convex function can be infinite,
and a step can have no result. It exists if its class always has one, or if a run takes it. A run
evaluates what the statement reads and, in turn, what those items' lines read. The relation
`needed x` says that of an item of x, and a derivation has to follow it down from the statement.
Likewise, a line that chooses puts its conditions only on the items that are needed.

As in pep.language.unrolling, a run has one answer for each point that it writes down, as a
combination of its unknown vectors. Points are therefore compared without the solution's equations.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from pep.language.definitions import Definition
from pep.language.formulas import ORACLE_OPS, Node, made
from pep.language.rules import describe
from pep.language.sentences import (
    OPPOSITE,
    Sentence,
    Variable,
    at_most,
    below,
    on_indices,
    reads_as,
    relation,
)
from pep.language.steps import STEPS
from pep.language.trees import NOUGHT, ORIGIN, UNIT, K, call, item, named, substituted, unwrapped
from pep.language.vocabulary import Vocabulary, step_answer

MAX_CORNERS = 8
"""The most points of a set that one convex combination takes."""

_P, _U, _Q, _V, _Y = (Variable(f"{letter}'", "vector") for letter in "puqvy")
_LENGTH = Variable("s'", "number")


class Occurrence(NamedTuple):
    """A part of a formula, which is evaluated for these indices where these premises hold."""

    node: Node
    variables: tuple[Variable, ...] = ()
    premises: tuple[Node, ...] = ()


class Samples:
    """`lines` has each line of the method with its hypothesis."""

    def __init__(self, words: Vocabulary, lines: Sequence[tuple[Definition, Sentence]]) -> None:
        self.words, self.method, self.lines = words, words.method, lines

    def sentences(self) -> Iterator[Sentence]:
        """All the hypotheses."""
        for oracle in self.method.oracles:
            yield from self._inequalities(oracle)
            yield from self._linearity(oracle)
            yield from self._steps(oracle)
            if not self.words.single(oracle):
                yield from self._answers(oracle)
                yield from (sentence for _, sentence in self.answers_of_lines(oracle))
            if self.method.oracles[oracle].classes[0].is_set:
                yield from _convex_set(oracle)
            yield from self.words.domains.sentences(oracle)
        yield from (sentence for _, sentence in self.taken())

    def _inequalities(self, oracle: str) -> Iterator[Sentence]:
        given, single = self.method.oracles[oracle], self.words.single(oracle)
        names = self.words.constants(oracle)
        for rule in describe(given).all_rules.values():
            pairs = [(_P, _U), (_Q, _V)][: rule.points]
            for letters, (point, answer), op in zip(("pu", "qv"), pairs, rule.calls, strict=False):
                names[letters[0]] = point.node
                names[letters[1]] = call(op, oracle, point.node) if single else answer.node
            variables = tuple(each for pair in pairs for each in (pair[:1] if single else pair))
            premises = [] if single else [relation(oracle, p.node, u.node) for p, u in pairs]
            if self.words.domains.holds_on_domain(oracle, rule):
                variables = tuple(each for each in variables if each is not _U)
                premises[:1] = self.words.domains.finite(oracle, _P.node)
            if rule.stationary:
                premises.append(made("==", names["u"], ORIGIN))
            inequality = substituted(rule.condition(oracle), names)
            yield Sentence(f"{oracle}.{rule.name}", variables, tuple(premises), (inequality,))

    def _linearity(self, oracle: str) -> Iterator[Sentence]:
        rules = describe(self.method.oracles[oracle]).linear_rules.values()
        for op in dict.fromkeys(op for rule in rules for op in rule.calls):
            at, weight = partial(call, op, oracle), _LENGTH.node
            yield Sentence(f"{op} of {oracle} at 0", conclusions=(reads_as(at(ORIGIN), ORIGIN),))
            linear = reads_as(at(weight * _P.node + _Q.node), weight * at(_P.node) + at(_Q.node))
            yield Sentence(f"{op} of {oracle} is linear", (_LENGTH, _P, _Q), (), (linear,))

    def _steps(self, oracle: str) -> Iterator[Sentence]:
        for op, step in STEPS.items():
            variables = (_Y, _LENGTH) if step.has_length else (_Y,)
            result = call(op, oracle, *(variable.node for variable in variables))
            positive = (below(0, _LENGTH.node),) if step.has_length else ()
            sample = self.words.sample(oracle, result, step_answer(result))
            if self._always(result):
                yield Sentence(f"{op} of {oracle}", variables, positive, (sample,))
            if not self.words.single(oracle):
                same = reads_as(call("grad", oracle, result), step_answer(result))
                yield Sentence(f"one answer at {op} of {oracle}", variables, (sample,), (same,))

    def _always(self, node: Node) -> bool:
        """Whether the class answers this call at every point."""
        op = node.op if node.op in STEPS else "grad"
        return op in describe(self.method.oracles[node.name]).total

    def _answers(self, oracle: str) -> Iterator[Sentence]:
        """A named answer is the run's one answer at its point, and is an answer if there is any."""
        anywhere = call("grad", oracle, _P.node)
        places: list[tuple[str, tuple[Variable, ...], Node, Node]]
        places = [(f"answer of {oracle}", (_P,), _P.node, anywhere)]
        for (owner, point), name in self.words.answers.items():
            if owner != oracle:
                continue
            if point in self.method.sequences:
                variables: tuple[Variable, ...] = (Variable("k"),)
                at, answer = item(point, "vector", K), item(name, "vector", K)
                start = reads_as(answer, item(name, "vector", NOUGHT))
                yield Sentence(f"before {name}", variables, (below(K, 0),), (start,))
            else:
                variables, at, answer = (), named(point, "vector"), named(name, "vector")
            places.append((f"answer {name}", variables, at, answer))
            one = call("grad", oracle, at)
            yield Sentence(f"{name} is the one answer", variables, (), (reads_as(answer, one),))
            yield Sentence(f"the one answer is {name}", variables, (), (reads_as(one, answer),))
        for title, variables, at, answer in places:
            sample = (relation(oracle, at, answer),)
            if self._always(anywhere):
                yield Sentence(title, variables, (), sample)
            else:
                yield Sentence(title, (*variables, _U), (relation(oracle, at, _U.node),), sample)

    def answers_of_lines(self, oracle: str) -> Iterator[tuple[Node, Sentence]]:
        """An item that is another item, or the result of a step, has that one's answer."""
        for line, stated in self.lines:
            left = stated.conclusions[0].args[0]
            if left.kind != "vector":
                continue
            own = item(self.words.answers[oracle, line.name], "vector", left.args[0])
            for number, (point, guards) in enumerate(self._branches(line.body, ()), 1):
                stepped = point.op in STEPS and point.name == oracle
                if not stepped and point.op != "item":
                    continue
                answer, premises = self.words.answer(oracle, point), (*stated.premises, *guards)
                if stepped and not self._always(point):
                    premises += (relation(oracle, self.words.explicit(point), answer),)
                name = f"answer of {oracle} by line {line.left}, {number}"
                yield point, Sentence(name, stated.variables, premises, (reads_as(own, answer),))

    def _branches(
        self, node: Node, guards: tuple[Node, ...]
    ) -> Iterator[tuple[Node, tuple[Node, ...]]]:
        if (node := unwrapped(node)).op != "if":
            yield node, guards
            return
        for side, guard in zip(node.args[1:], self._either(node), strict=True):
            yield from self._branches(side, (*guards, guard))

    def _either(self, choice: Node) -> tuple[Node, Node]:
        test = self.words.explicit(choice.args[0])
        return test, made(OPPOSITE[test.op], *test.args)

    def taken(self) -> Iterator[tuple[Node, Sentence]]:
        """Each item that a run reads, each call that may have no answer, and each choice."""
        roots = [("the statement", Occurrence(node)) for node, _ in self.method.statement()]
        parts = (part for line, _ in self.lines for part in line.body.walk())
        follow = any(part.op in ORACLE_OPS and not self._always(part) for part in parts)
        follow |= any(line.conditions for line, _ in self.lines)
        for line, stated in self.lines if follow else ():
            premises = (
                *filter(on_indices, stated.premises),
                relation(f"needed {line.name}", line.place),
            )
            for formula in (line.body, *line.conditions):
                roots.append((line.left, Occurrence(formula, stated.variables, premises)))
            for number, condition in enumerate(line.conditions, 1):
                name, stating = (
                    f"condition {number} of {line.left}",
                    self.words.condition(condition),
                )
                yield condition, Sentence(name, stated.variables, premises, (stating,))
        found = ((where, part) for where, root in roots for part in self._occurrences(root))
        for number, (where, (node, variables, premises)) in enumerate(found, 1):
            if self.words.domains.is_claimed(node):
                continue
            if self.words.domains.is_only_finite(node):
                at = self.words.explicit(node.args[0], "vector")
                (conclusion,) = self.words.domains.finite(node.name, at)
            elif node.op != "item":
                point = node if node.op in STEPS else node.args[0]
                at = self.words.explicit(point, "vector")
                answer = (
                    step_answer(at) if node.op in STEPS else self.words.answer(node.name, point)
                )
                conclusion = self.words.sample(node.name, at, answer)
            else:
                index = self.words.explicit(node.args[0])
                conclusion = relation(f"needed {node.name}", made("max", index, 0))
            if follow if node.op == "item" else not self._always(node):
                yield (
                    node,
                    Sentence(f"part {number}, of {where}", variables, premises, (conclusion,)),
                )

    def _occurrences(self, whole: Occurrence) -> Iterator[Occurrence]:
        """The items of vectors or forms, and the calls, that evaluating a formula meets."""
        node, variables, premises = whole
        if node.kind in ("number", "index", "star"):
            return
        if node.op == "if":
            for side, guard in zip(node.args[1:], self._either(node), strict=True):
                yield from self._occurrences(Occurrence(side, variables, (*premises, guard)))
        elif node.op in ("sum", "min"):
            index = Variable(node.name, "index", *map(self.words.explicit, node.args[:2]))
            yield from self._occurrences(Occurrence(node.args[2], (*variables, index), premises))
        else:
            for arg in node.args:
                yield from self._occurrences(Occurrence(arg, variables, premises))
            if node.op in ORACLE_OPS or (node.op == "item" and node.args[0].op != "star"):
                yield whole


def _convex_set(name: str) -> Iterator[Sentence]:
    """The points of a set are those with the normal 0, and they hold each convex combination."""
    has_normal = relation(name, _P.node, _U.node)
    yield Sentence(f"point of {name}", (_P, _U), (has_normal,), (relation(name, _P.node, ORIGIN),))
    for count in range(2, MAX_CORNERS + 1):
        points = [Variable(f"p{n}'", "vector") for n in range(1, count + 1)]
        weights = [Variable(f"t{n}'", "number") for n in range(1, count + 1)]
        premises = [relation(name, p.node, ORIGIN) for p in points]
        premises += [at_most(0, t.node) for t in weights]
        first, *rest = (t.node for t in weights)
        premises.append(made("==", sum(rest, first), UNIT))
        first, *rest = (t.node * p.node for t, p in zip(weights, points, strict=True))
        mean = relation(name, sum(rest, first), ORIGIN)
        yield Sentence(f"{count} points of {name}", (*points, *weights), tuple(premises), (mean,))
