"""A random method on arrays: its draws come from a seed, and its terms and blocks from the user."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from pep.errors import InputError
from pep.language.chance.draws import check_size
from pep.language.definitions import Definition, MethodFile
from pep.language.evaluation import within
from pep.language.formulas import DISCRETE, Node
from pep.language.schedule import Indices
from pep.language.steps import STEPS
from pep.methods.fixed_point import Array, returned
from pep.methods.iterating import ArrayValue, Calls, Runner
from pep.methods.oracles import adapted


def term_name(oracle: str, j: int) -> str:
    """The name under which a run calls a term. No file has such a name."""
    return f"{oracle}[{j}]"


def random_calls(
    method: MethodFile, oracle: str, given: Any, ops: Sequence[str]
) -> Iterator[tuple[tuple[str, str], Callable[..., Any]]]:
    """The calls of an oracle that has terms or blocks, or of a noise."""
    if oracle not in method.oracles:
        if not callable(given):
            raise InputError(f"{oracle} is a noise: give a function of a numpy Generator for it.")
        yield (oracle, "noise"), given
        return
    own = method.oracles[oracle]
    if not own.terms:
        if hasattr(given, "partial"):
            yield (oracle, "partial"), given.partial
        if "grad" in ops or not hasattr(given, "partial"):
            yield (oracle, "grad"), adapted(own, given, "grad", ["grad"])
        return
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"{oracle} is a mean of terms. Give a list, with an oracle for each term.")
    for j, term in enumerate(given, 1):
        named = replace(own, name=term_name(oracle, j))
        yield from (((named.name, op), adapted(named, term, op, ops)) for op in ops)


class RandomRunner(Runner):
    """A draw depends only on the seed, its name and its step, so it can be evaluated twice."""

    def __init__(
        self, method: MethodFile, N: int, calls: Calls, starts: Mapping[str, Array], seed: list[int]
    ) -> None:
        super().__init__(method, N, calls, starts)
        self.seed = seed
        self._given = Counter(name.partition("[")[0] for name in {name for name, _ in calls})

    def _count(self, count: Node, indices: Indices) -> int:
        check_size("uniform", value := self.number(count, indices), count)
        return int(value)

    def _terms(self, oracle: str, indices: Indices) -> int:
        """How many terms an oracle has, if that is as many as the user gave."""
        terms = self.method.oracles[oracle].terms
        assert terms is not None
        count = self._count(terms, indices)
        if (given := self._given[oracle]) != count:
            raise InputError(f"{oracle} has {count} terms, but its list has {given}.")
        return count

    def _picked(self, which: Node, count: int, indices: Indices) -> int:
        return int(within(self.number(which, indices), count, which))

    def _start(self, name: str) -> Any:
        if name not in self.method.scope.tables:
            return super()._start(name)
        rows, count = self.starts[name], self._count(self.method.table_size, {"N": self.N})
        if len(rows) != count:
            raise InputError(f"{name}0 is a table, so it needs {count} rows, one for each term.")
        return [ArrayValue(row) for row in rows]

    def _value(self, line: Definition, indices: Indices) -> Any:
        body = line.body
        if body.op == "table":
            entry = self.vector if body.kind == "vector" else self.number
            rows = range(1, self._count(self.method.table_size, indices) + 1)
            if self.method.sequences[line.name].kind == "vector" and body.args[0].value == 0:
                return [ArrayValue(None) for _ in rows]
            return [entry(body.args[0], {**indices, body.name: j}) for j in rows]
        if body.op not in ("noise", *DISCRETE):
            return super()._value(line, indices)
        stream = list(self.method.sequences).index(line.name)
        generator = np.random.default_rng([*self.seed, stream, indices["k"]])
        if body.op == "noise":
            shape = np.shape(noise := self.calls[line.name, "noise"](generator))
            return ArrayValue(returned(noise, shape, f"the noise {line.name}"))
        if body.op == "uniform":
            return Decimal(int(generator.integers(self._count(body.args[0], indices))) + 1)
        check_size("coin", chance := self.number(body.args[0], indices), body.args[0])
        return Decimal(int(generator.random() < chance))

    def _entry(self, node: Node, indices: Indices) -> Any:
        table, which = node.args
        rows = super()._atom(table, indices)
        return rows[self._picked(which, len(rows), indices) - 1]

    def _over(self, node: Node, indices: Indices) -> Iterator[Indices]:
        return ({**indices, node.name: j} for j in range(1, self._count(node.args[0], indices) + 1))

    def _number(self, node: Node, indices: Indices) -> Any:
        if node.op == "over":
            return sum(self.number(node.args[1], inner) for inner in self._over(node, indices))
        return self._entry(node, indices) if node.op == "entry" else super()._number(node, indices)

    def _atom(self, node: Node, indices: Indices) -> Any:
        if node.op == "over":
            terms = (self.vector(node.args[1], inner) for inner in self._over(node, indices))
            return self.combine([(Decimal(1), term) for term in terms])
        if node.op == "entry":
            return self._entry(node, indices)
        if node.op == "partial":
            return self._partial(node, indices)
        if node.op != "term":
            return super()._atom(node, indices)
        asked, which = node.args
        name = term_name(asked.name, self._picked(which, self._terms(asked.name, indices), indices))
        return super()._atom(replace(asked, name=name), indices)

    def call(self, node: Node, x: ArrayValue, step: Any, indices: Indices) -> ArrayValue:
        """The answer of a mean is the mean of its terms' answers."""
        oracle = self.method.oracles.get(node.name)
        if oracle is None or oracle.terms is None:
            return super().call(node, x, step, indices)
        if node.op in STEPS:
            raise InputError(f"{node.text} is a step on all of {node.name}, which its terms lack.")
        if (key := (node.name, node.op)) not in x.answers:
            count = self._terms(node.name, indices)
            terms = (replace(node, name=term_name(node.name, j)) for j in range(1, count + 1))
            answers = [(1 / Decimal(count), self.call(term, x, None, indices)) for term in terms]
            x.answers[key] = self.combine(answers)
        return x.answers[key]

    def _partial(self, node: Node, indices: Indices) -> ArrayValue:
        """Without the user's own `partial`, the blocks are equal runs of the coordinates."""
        point, which = self.vector(node.args[0], indices), node.args[1]
        blocks = self._count(self.method.oracles[node.name].constants["blocks"], indices)
        j, x = self._picked(which, blocks, indices), self.array(point)
        if own := self.calls.get((node.name, "partial")):
            return ArrayValue(returned(own(np.array(x), j), x.shape, f"partial of {node.name}"))
        gradient = self.array(self.call(replace(node, op="grad"), point, None, indices))
        kept = np.array_split(np.arange(x.size), blocks)[j - 1]
        part = np.zeros_like(gradient)
        part.flat[kept] = gradient.flat[kept]
        return ArrayValue(part)
