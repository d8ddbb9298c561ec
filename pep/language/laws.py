"""The inequalities that tie a function to something outside its class: an infimum, or a kernel.

For F = f + g + … with the gradient G, and m = inf F:

    below      m ≤ F(p) − ‖G(p)‖²/(2L)     as a step of length 1/L cannot go below m. L is the sum
                                            of the terms' greatest curvatures, or else infinite.
    above      2μ·(F(p) − m) ≤ ‖G(p)‖²     for the sum μ of their least curvatures, or for
                                            Łojasiewicz's constant
    attained   F(p) ≤ m, if G(p) = 0        if the terms are convex

A function f that is smooth relative to h has μ·D_h(p, q) ≤ D_f(p, q) ≤ L·D_h(p, q).

Each is a formula in the points P and Q. It holds wherever its oracles all have answers.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import filterfalse
from operator import add

from pep.language.definitions import MethodFile, Oracle
from pep.language.formulas import Node, made
from pep.language.rules import describe
from pep.language.sentences import Sentence, Variable, relation
from pep.language.trees import (
    NOUGHT,
    ORIGIN,
    call,
    divergence,
    named,
    rewritten,
    substituted,
    summands,
)
from pep.language.vocabulary import Vocabulary
from pep.model.functions import RelativelySmooth, SmoothPolyakLojasiewicz

P, Q = named("p'", "vector"), named("q'", "vector")


@dataclass(frozen=True)
class Law:
    """A `condition` at so many points, at each of which all the `oracles` are asked.

    If there is a `stationary` vector, it holds only where that is zero.
    """

    name: str
    oracles: tuple[str, ...]
    points: int
    condition: Node
    stationary: Node | None = None

    def at(self, formula: Node, *points: Node) -> Node:
        """One of its formulas, at some points."""
        return substituted(formula, dict(zip((P.name, Q.name), points, strict=False)))


def laws(method: MethodFile) -> dict[str, Law]:
    """All of a method's, by the names that a proof gives them."""
    found = [law for oracle in method.oracles.values() for law in _of_kernel(oracle)]
    for infimum in method.infima:
        found += _of_infimum(infimum, [method.oracles[name] for name in summands(infimum)])
    return {law.name: law for law in found}


def law_sentences(words: Vocabulary) -> Iterator[Sentence]:
    """Each law as a hypothesis, and that a function and its kernel have gradients together."""
    for law in laws(words.method).values():
        yield _sentence(law, words)
    p, u = Variable(P.name, "vector"), Variable("u'", "vector")
    for name in words.method.oracles:
        for other in filterfalse(words.single, words.method.beside(name)):
            title, asked = f"{other} beside {name}", (relation(other, P, call("grad", other, P)),)
            if words.single(name):
                yield Sentence(title, (p,), (), asked)
            else:
                yield Sentence(title, (p, u), (relation(name, P, u.node),), asked)


def _sentence(law: Law, words: Vocabulary) -> Sentence:
    """Its variables are each point, followed by the answers there of the set-valued oracles."""
    variables, premises, answers = [], [], dict[Node, Node]()
    for point, letter in zip((P, Q)[: law.points], "uv", strict=False):
        variables.append(Variable(point.name, "vector"))
        for number, oracle in enumerate(law.oracles, 1):
            if not words.single(oracle):
                variables.append(answer := Variable(f"{letter}{number}'", "vector"))
                premises.append(relation(oracle, point, answer.node))
                answers[call("grad", oracle, point)] = answer.node

    def stated(formula: Node) -> Node:
        return rewritten(formula, lambda n: answers.get(n, n) if n.op == "grad" else n)

    if law.stationary:
        premises.append(made("==", stated(words.explicit(law.stationary)), ORIGIN))
    conclusion = stated(words.condition(law.condition))
    return Sentence(law.name, tuple(variables), tuple(premises), (conclusion,))


def _of_kernel(oracle: Oracle) -> Iterator[Law]:
    if not oracle.kernel:
        return
    names = oracle.name, oracle.kernel
    given = {key: oracle.constants[key] for key in ("L", "mu") if key in oracle.constants}
    sides = RelativelySmooth.between(*(divergence(name, P, Q) for name in names), **given)
    for word, (small, large) in sides.items():
        yield Law(f"{oracle.name}.{word}", names, 2, made("<=", small, large))


def _of_infimum(least: Node, terms: list[Oracle]) -> Iterator[Law]:
    names = tuple(term.name for term in terms)
    value, gradient = (reduce(add, (call(op, f, P) for f in names)) for op in ("value", "grad"))
    square, title = made("sqnorm", gradient), f"inf.{'-'.join(names)}"
    mu, L = (_sum(_curvature(term, end) for term in terms) for end in (0, 1))
    if len(terms) == 1 and SmoothPolyakLojasiewicz in terms[0].classes:
        mu = terms[0].constants["mu"]
    lowered = value - square / (2 * L) if L else value
    yield Law(f"{title}-below", names, 1, made("<=", least, lowered))
    if mu and mu.value != 0 and mu.op != "negative":  # those would say no more than `below`
        yield Law(f"{title}-above", names, 1, made("<=", 2 * mu * (value - least), square))
    if all(any(kind.convex for kind in term.classes) for term in terms):
        yield Law(f"{title}-attained", names, 1, made("<=", value, least), gradient)


def _curvature(oracle: Oracle, end: int) -> Node | None:
    """The greatest counts only for a function that is finite wherever a step may land."""
    known = describe(oracle)
    formula = known.curvature[end] if end == 0 or "grad" in known.total else None
    return formula and substituted(formula, oracle.constants)


def _sum(numbers: Iterable[Node | None]) -> Node | None:
    """None, if any of them is."""
    if None in (parts := list(numbers)):
        return None
    kept = [part for part in parts if part and part.value != 0]
    return reduce(add, kept) if kept else NOUGHT
