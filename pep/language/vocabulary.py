"""A method's formulas with nothing left implicit, so that each is built of functions alone.

| in a file                         | in a statement                                              |
|-----------------------------------|-------------------------------------------------------------|
| `x[*]`                            | a name, `x_star`                                            |
| `inf(f + g)`                      | a name, `inf_f_g`                                           |
| `sum(j, a, b, …)`, `min(j, …)`    | a function of a, b and the other indices in its terms       |
| `prox(f, y, s)`                   | the same, provided that s > 0                               |
| `grad(f, x[k])`, for a set-valued f | an item of a sequence of answers, `df_x[k]`               |
| `grad(f, prox(f, y, s))`, likewise  | the answer that the step used, (y − prox(f, y, s))/s      |
| `f(p)`, where the class fixes it  | that formula, such as 0 for an indicator                    |

Answers get names because two iterates may meet at a kink and have different subgradients there,
which no function of the point could say.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from pep.errors import InputError
from pep.language.conditions import joins_vectors, ordered
from pep.language.definitions import MethodFile
from pep.language.domains import Domains
from pep.language.formulas import Kind, Node, constant, made
from pep.language.rules import describe
from pep.language.sentences import below, defined, provided, reads_as, relation
from pep.language.steps import STEPS
from pep.language.trees import (
    ORIGIN,
    call,
    fresh,
    item,
    named,
    scaled,
    substituted,
    summands,
    unwrapped,
)

SUMMED = named("j'", "index")
"""The index in every `Series`. No file has such a name."""


@dataclass(frozen=True, eq=False)
class Series:
    """The terms of a sum or a min such as `source`, in SUMMED and some other `indices`."""

    total: str
    least: str
    term: Node
    indices: tuple[str, ...]
    source: Node

    def applied(self, name: str, *args: Node) -> Node:
        """Its `total` or its `least`, from the first argument to the second."""
        return Node("apply", "number" if self.term.kind == "index" else self.term.kind, args, name)


class Vocabulary:
    """The names that a statement adds to a method's. It grows by a `Series` for each new sum."""

    def __init__(
        self, method: MethodFile, sums: Iterable[Node] = (), convex: Iterable[str] = ()
    ) -> None:
        """The statement speaks of the domains of the oracles that are named in `convex`."""
        self.method, self.domains = method, Domains(method, frozenset(convex))
        self.taken = {*method.scope.names(), *method.sequences, *method.parameters, "k"}
        self.stars = {name: fresh(f"{name}_star", self.taken) for name in method.scope.starred}
        points = [name for name, each in method.sequences.items() if each.kind == "vector"]
        self.answers = {
            (oracle, point): fresh(f"d{oracle}_{point}", self.taken)
            for oracle in method.oracles
            if not self.single(oracle)
            for point in (*points, *self.stars.values())
        }
        self.infima = {
            least.name: fresh("_".join(["inf", *summands(least)]), self.taken)
            for least in method.infima
        }
        self.series: list[Series] = []
        self._known: dict[int, tuple[Node, Node]] = {}
        self._series: dict[int, tuple[Node, tuple[Series, list[Node]]]] = {}
        self._abbreviations: list[tuple[Node, Node]] = []
        for node in sums:
            self.series_of(node)

    def single(self, oracle: str) -> bool:
        """Whether an oracle is a function, with just one answer at every point."""
        given = self.method.oracles[oracle]
        return "grad" in describe(given).total and any(c.single_valued for c in given.classes)

    def constants(self, oracle: str) -> dict[str, Node]:
        """The constants of an oracle's classes, by the names that those give them."""
        given = self.method.oracles[oracle].constants
        return {name: self.explicit(node) for name, node in given.items()}

    def explicit(self, node: Node, kind: Kind | None = None) -> Node:
        """The formula in a statement's terms. A 0 is the origin where `kind` is a vector."""
        if node.op == "literal":
            return node
        if node.value is not None:
            return ORIGIN if kind == "vector" else constant(node.value)
        if id(node) not in self._known:  # keeping the node keeps its id
            self._known[id(node)] = node, self._explicit(node)
        return self._known[id(node)][1]

    def condition(self, node: Node) -> Node:
        """A condition of a run, with its smaller side first."""
        kind: Kind | None = "vector" if joins_vectors(node) else None
        small, large = (self.explicit(side, kind) for side in ordered(node))
        return made("==" if node.op == "==" else "<=", small, large)

    def _explicit(self, node: Node) -> Node:
        op, name = node.op, node.name
        if op == "let":
            return self._abbreviation(node)
        if op == "item" and node.args[0].op == "star":
            return named(self.stars[name], "vector")
        if op == "infimum":
            if name not in self.infima:
                raise InputError(
                    f"{self.method.source}: the proof uses inf({name}), but the statement does "
                    "not, so it does not assume that it is finite."
                )
            return named(self.infima[name], "form")
        if op in ("sum", "min"):
            series, indices = self.series_of(node)
            ends = map(self.explicit, node.args[:2])
            return series.applied(series.total if op == "sum" else series.least, *ends, *indices)
        if op == "grad":
            return self.answer(name, node.args[0])
        if op == "value" and (value := describe(self.method.oracles[name]).known_value):
            point = self.explicit(node.args[0])
            sample = {"p": point, "u": self.answer(name, node.args[0])}
            found = substituted(value, self.constants(name) | sample)
            return Node("provided", "form", (found, defined(point)))
        args = [self.explicit(arg, node.kind if op == "if" else None) for arg in node.args]
        if op == "provided":
            return provided(*args)
        if op == "^" and args[1].value is not None and args[1].value.q == 2:
            return made("^", made("sqrt", args[0]), args[1].value.p)
        if op in STEPS and STEPS[op].has_length:
            args[1] = provided(args[1], below(0, args[1]))
        return Node(op, node.kind, tuple(args), name)

    def _abbreviation(self, node: Node) -> Node:
        """Equal abbreviations become one object, which a checker then evaluates once."""
        for earlier, found in self._abbreviations:
            if earlier.name == node.name and earlier == node:
                return found
        found = Node("let", node.kind, (self.explicit(node.args[0]),), node.name)
        self._abbreviations.append((node, found))
        return found

    def series_of(self, node: Node) -> tuple[Series, list[Node]]:
        """The series that a sum or a min runs over, and the values of its other indices."""
        if id(node) not in self._series:
            self._series[id(node)] = node, self._series_of(node)
        return self._series[id(node)][1]

    def _series_of(self, node: Node) -> tuple[Series, list[Node]]:
        term = _without_abbreviations(self.explicit(node.args[2], node.kind))
        free = (part for part in term.walk() if (part.op, part.kind) == ("name", "index"))
        others = list(dict.fromkeys(p.name for p in free if p.name not in (node.name, "N")))
        indices = tuple(f"i{number}'" for number in range(1, len(others) + 1))
        renamed = {old: named(new, "index") for old, new in zip(others, indices, strict=True)}
        term = substituted(term, renamed | {node.name: SUMMED})
        series = next((each for each in self.series if each.term == term), None)
        if series is None:
            total, least = (fresh(word, self.taken) for word in ("total", "least"))
            self.series.append(series := Series(total, least, term, indices, node))
        return series, [named(name, "index") for name in others]

    def answer(self, oracle: str, point: Node) -> Node:
        """The oracle's answer at a point of the file."""
        plain, at = unwrapped(point), self.explicit(point, "vector")
        if self.single(oracle):
            return call("grad", oracle, at)
        if plain.op == "if":
            sides = (self.answer(oracle, side) for side in plain.args[1:])
            return made("if", self.explicit(plain.args[0]), *sides)
        if plain.op in STEPS and plain.name == oracle:
            return step_answer(unwrapped(at))
        if plain.op != "item":
            return call("grad", oracle, at)
        if plain.args[0].op == "star":
            return named(self.answers[oracle, self.stars[plain.name]], "vector")
        own = item(self.answers[oracle, plain.name], "vector", self.explicit(plain.args[0]))
        return provided(own, defined(at))

    def sample(self, oracle: str, point: Node, answer: Node) -> Node:
        """The condition that an oracle has this answer at this point. Both are explicit."""
        if self.single(oracle):
            return reads_as(call("grad", oracle, point), answer)
        return relation(oracle, point, answer)


def step_answer(result: Node) -> Node:
    """The answer g that a step used, from a·x + b·g = y."""
    step, (query, *length) = STEPS[result.op], result.args
    weight = step.on_answer(length[0] if length else None)
    rest = query - result if step.moves else query
    return rest / weight if length else scaled(constant(1 / constant(weight).value), rest)


def _without_abbreviations(node: Node) -> Node:
    node = unwrapped(node)
    if node.value is not None:
        return node
    return Node(node.op, node.kind, tuple(map(_without_abbreviations, node.args)), node.name)
