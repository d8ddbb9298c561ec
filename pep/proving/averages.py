"""A measure at averages of the iterates, as the sums that a potential can carry.

Jensen's inequality bounds a convex function at an average by the mean of its values, and an inner
product with a fixed vector is linear. So N times the gap

    g(X) + ⟨K·X, y*⟩ − g(x*),    at X = (x[1] + … + x[N])/N,

is at most Σ g(x[j]) + ⟨K·Σ x[j], y*⟩ − N·g(x*). The search proves its bound for that, with each sum
up to k as one more value in V(k), and the theorem's last identity gets the term g.jensen[X].

An average may also be a recursion, as z[k+1] = (k·z[k] + x[k+1])/(k + 1). Then V(k) has g(z[k]),
and each step may use Jensen's inequality on that line.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from pep.derive.combinations import mean_value, parts, term_of, total_weight
from pep.language import trees
from pep.language.definitions import MethodFile
from pep.language.domains import Domains, has_jensen
from pep.language.evaluation import Arithmetic, Evaluator
from pep.language.formulas import ORACLE_OPS, Node, constant, made
from pep.language.groups import recursive_groups
from pep.language.rules import describe
from pep.language.schedule import schedule
from pep.language.unrolling import Terms

_SOME_N = 7
_WEIGHT_ERROR = 1e-9
"""How far the rounding of roots may move a sum of weights that is 1."""


class AveragedValue(NamedTuple):
    """A term weight·g(point) of the measure, for which a proof cites Jensen's inequality."""

    weight: Node
    oracle: str
    point: Node


def has_sum(node: Node) -> bool:
    """Whether a formula adds up vectors."""
    return any(part.op == "sum" and part.kind == "vector" for part in node.walk())


def up_to_k(node: Node) -> Node:
    """A sum that ends near k in place of N. If its weights have a factor in N, it is over that."""
    if node.op != "sum" or node.kind == "number":
        return node
    low, high, term = node.args
    letter = "j" if node.name == "k" else node.name
    term = trees.substituted(term, {node.name: trees.named(letter, "index")})
    ends = (trees.substituted(end, {"N": trees.K}) for end in (low, high))
    found = Node("sum", node.kind, (*ends, term), letter)
    (weight, _), *others = parts(term)
    if others or not trees.mentions(weight, "N"):
        return found
    return found / trees.substituted(weight, {letter: constant(2)})


@dataclass(frozen=True, eq=False)
class Averages:
    """What the search makes of the averages in a method's measure."""

    file: MethodFile

    @cached_property
    def _written_out(self) -> Node:
        """The measure, with the sum in place of an item such as X[N] that only names it."""
        recursive = recursive_groups(self.file)

        def written(node: Node) -> Node:
            sequence = self.file.sequences.get(node.name) if node.op == "item" else None
            if sequence is None or sequence.name in recursive or node.args[0] != trees.N:
                return trees.unwrapped(node)
            line = next((own for own in sequence.particular if own.base == "N"), sequence.general)
            if line is None or (line.base == "N" and line.offset) or not has_sum(line.body):
                return node
            body = trees.substituted(line.body, {"k": trees.shifted(trees.N, -line.offset)})
            return trees.rewritten(body, written)

        found = trees.rewritten(self.file.measure, written)
        return found if has_sum(found) else self.file.measure

    @cached_property
    def _convex_terms(self) -> list[AveragedValue]:
        """The values of convex functions that the measure adds."""
        return [
            AveragedValue(weight, term.name, term.args[0])
            for weight, term in parts(self._written_out)
            if term.op == "value" and has_jensen(self.file.oracles[term.name])
            if self._value(weight) > 0
        ]

    @cached_property
    def summed(self) -> list[AveragedValue]:
        """Those that are at an average which is a sum."""
        return [
            term
            for term in self._convex_terms
            if has_sum(term.point)
            and abs(self._value(total_weight(term.point)) - 1) < _WEIGHT_ERROR
        ]

    @cached_property
    def running(self) -> list[AveragedValue]:
        """Those at a recursion z[k+1] = (1 − t)·z[k] + t·p, where there may be no subgradient."""
        found = []
        for term in self._convex_terms:
            sequence = self.file.sequences.get(term.point.name)
            everywhere = "grad" in describe(self.file.oracles[term.oracle]).total
            if everywhere or term.point.args != (trees.N,) or not (sequence and sequence.general):
                continue
            points = [x for _, x in parts(sequence.general.body)]
            if any(x.name == sequence.name for x in points) and all(x.op == "item" for x in points):
                found.append(term)
        return found

    @property
    def cited(self) -> list[AveragedValue]:
        """The terms of the last identity. That of a running average is 0, and shows it finite."""
        return [*self.summed, *self.running]

    @cached_property
    def domains(self) -> Domains:
        """Those that the theorem will speak of."""
        return Domains(self.file, frozenset(term.oracle for term in self.cited))

    @property
    def inside(self) -> dict[str, dict[str, Any]]:
        """The running averages' rows of the table [sequences]."""
        return {term.point.name: {"inside": term.oracle, "from": 1} for term in self.running}

    @cached_property
    def measure(self) -> Node:
        """A bound on the measure, with the mean of the values in place of each in `summed`."""
        oracles = self.file.oracles
        means = {trees.call("value", g, x): mean_value(oracles[g], x) for _, g, x in self.summed}
        if not means:
            return self._written_out
        return trees.rewritten(self._written_out, lambda node: means.get(node, node))

    @cached_property
    def used(self) -> dict[str, Node]:
        """The names that the statement depends on, but for those which only name an average."""
        others = [node for node, _ in self.file.statement() if node is not self.file.measure]
        return self.file.used([*others, self.measure])

    @cached_property
    def _products(self) -> list[Node]:
        """The measure's inner products, multiplied out."""
        terms = (term for _, term in parts(self.measure) if term.op == "inner")
        pairs = (pair for term in terms for pair in product(*map(self._atoms, term.args)))
        return [made("inner", *pair) for pair in pairs]

    @property
    def inner_products(self) -> list[Node]:
        """Those of them that have a sum, or that no step changes."""
        return [term for term in self._products if has_sum(term) or not trees.mentions(term, "N")]

    @cached_property
    def is_linear(self) -> bool:
        """Whether the measure has an average, and is linear in each sum of vectors that is left."""
        if any(term.op != "inner" and has_sum(term) for _, term in parts(self.measure)):
            return False
        for term in self._products:
            calls = (node for node in term.walk() if node.op in ORACLE_OPS and has_sum(node))
            if all(map(has_sum, term.args)) or not all(map(self._is_linear_map, calls)):
                return False
        return has_sum(self._written_out)

    @property
    def obstacle(self) -> str:
        """What may be why a search has found nothing, if that has to do with an average."""
        if has_sum(self.measure) and not self.is_linear:
            return "Jensen's inequality is not used for an average inside a norm or an answer"
        for total in (node for node in self._written_out.walk() if node.op == "sum"):
            weight = term_of(total)[0] if total.kind == "vector" else trees.UNIT
            if trees.mentions(weight, total.name) and all(x.op != "item" for x in weight.walk()):
                return "an average whose weights grow faster than the steps allow is not covered"
        return ""

    def _atoms(self, vector: Node) -> Iterator[Node]:
        for _, part in parts(vector):
            if self._is_linear_map(part) and has_sum(part):
                yield from (replace(part, args=(x,)) for x in self._atoms(part.args[0]))
            else:
                yield part

    def _is_linear_map(self, call: Node) -> bool:
        is_answer = call.op in ("grad", "transpose")
        return is_answer and bool(describe(self.file.oracles[call.name]).linear_rules)

    def _value(self, number: Node) -> float:
        run = Evaluator[Terms](self.file, _SOME_N, Arithmetic(), {})
        for task in schedule(self.file, _SOME_N, [(number, self.file.source)]):
            run.items[task.item] = run.defined(task)
        return float(run.number(number, {"N": _SOME_N, "k": 0}))
