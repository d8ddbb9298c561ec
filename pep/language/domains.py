"""Where a convex function is finite, for a theorem whose proof uses Jensen's inequality.

A closed convex function g may have no subgradient at an average of its samples, nor at a point that
a gap is measured against. But it is finite on a convex set, its domain, where

    g(t·p + (1 − t)·q) ≤ t·g(p) + (1 − t)·g(q)    for 0 ≤ t ≤ 1.

In such a theorem a value g(p) does not assume a subgradient at p. If it is a term of the measure,
and p is not starred, the theorem claims that it is finite. Any other value is assumed to be finite.

An inequality that does not read the subgradient at p holds at every p of the domain. That is
because p is a limit of points that have one, and g(p) is the limit of their values (Brøndsted and
Rockafellar, 1965).
"""

from collections.abc import Iterator
from dataclasses import dataclass

from pep.language.definitions import MethodFile, Oracle
from pep.language.formulas import Node
from pep.language.rules import Rule, describe
from pep.language.sentences import Sentence, Variable, at_most, relation
from pep.language.trees import ORIGIN, call, mentions, unwrapped
from pep.model.classes import is_ours

DOMAIN = "domain "
"""How the name of the relation "is finite at" begins."""

_P, _U, _Q = (Variable(f"{letter}'", "vector") for letter in "puq")
_SHARE = Variable("t'", "number")


def has_jensen(oracle: Oracle) -> bool:
    """Whether an oracle is a closed convex function whose values do not depend on its answers.

    One that has to be differentiable, or is tied to a kernel, is assumed to be so at each value.
    """
    convex = all(map(is_ours, oracle.classes)) and any(kind.convex for kind in oracle.classes)
    return convex and not (describe(oracle).value or oracle.differentiable or oracle.kernel)


def outermost(node: Node) -> list[Node]:
    """The terms of a sum or a multiple. No `if` or `sum` hides these, so a run evaluates them."""
    if node.op in ("+", "-", "*", "/", "negative", "let"):
        return [part for arg in node.args for part in outermost(arg)]
    return [node]


@dataclass(frozen=True, eq=False)
class Domains:
    """What a theorem says of the domains of these `oracles`, each of which `has_jensen`."""

    method: MethodFile
    oracles: frozenset[str] = frozenset()

    def finite(self, oracle: str, point: Node) -> tuple[Node, ...]:
        """That a function is finite at a point. It takes no condition if that is so everywhere."""
        if not self._may_be_infinite(oracle):
            return ()
        if self._is_set(oracle):
            return (relation(oracle, point, ORIGIN),)
        return (relation(DOMAIN + oracle, point),)

    def claimed(self) -> list[Node]:
        """The values that the theorem claims to be finite."""
        return [
            node
            for node in outermost(self.method.measure)
            if node.op == "value" and node.name in self.oracles and self._may_be_infinite(node.name)
            if not any(index.op == "star" for index in unwrapped(node.args[0]).args)
        ]

    def is_claimed(self, node: Node) -> bool:
        """Whether this very call is one of them."""
        return any(node is own for own in self.claimed())

    def is_only_finite(self, node: Node) -> bool:
        """Whether a call is a value that assumes no subgradient."""
        return node.op == "value" and self._has_own_relation(node.name)

    def holds_on_domain(self, oracle: str, rule: Rule) -> bool:
        """Whether a rule asks of its first point only that the function is finite there."""
        reads = rule.stationary or mentions(rule.left, "u") or mentions(rule.right, "u")
        return self._has_own_relation(oracle) and not reads

    def sentences(self, oracle: str) -> Iterator[Sentence]:
        """A point with a subgradient is in the domain, and the function is convex there."""
        if oracle not in self.oracles:
            return
        p, q, t = _P.node, _Q.node, _SHARE.node
        if self._has_own_relation(oracle):
            has_answer = (relation(oracle, p, _U.node),)
            yield Sentence(f"point of {oracle}", (_P, _U), has_answer, self.finite(oracle, p))
        between = t * p + (1 - t) * q
        given = (at_most(0, t), at_most(t, 1), *self.finite(oracle, p), *self.finite(oracle, q))
        conclusions = self.finite(oracle, between)
        if not self._is_set(oracle):
            at_p, at_q, at_mean = (call("value", oracle, x) for x in (p, q, between))
            conclusions += (at_most(at_mean, t * at_p + (1 - t) * at_q),)
        yield Sentence(f"segment of {oracle}", (_SHARE, _P, _Q), given, conclusions)

    def _may_be_infinite(self, oracle: str) -> bool:
        return "grad" not in describe(self.method.oracles[oracle]).total

    def _is_set(self, oracle: str) -> bool:
        return self.method.oracles[oracle].classes[0].is_set

    def _has_own_relation(self, oracle: str) -> bool:
        """A set needs none, since each of its points has the normal 0."""
        return oracle in self.oracles and self._may_be_infinite(oracle) and not self._is_set(oracle)
