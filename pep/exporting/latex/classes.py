"""What is assumed of each oracle, in the field's words."""

from collections.abc import Iterator
from typing import Any

from pep.checker.theorems import wording
from pep.exporting.latex.formulas import literal
from pep.exporting.latex.layout import display, glued, inline, listed
from pep.exporting.latex.notation import enumerated, prose, subscripted
from pep.language.definitions import MethodFile, Oracle
from pep.language.formulas import ARITHMETIC, Node, constant, made
from pep.language.printing import Binding, Printer
from pep.language.rules import Rule, describe
from pep.language.trees import call, rewritten, scaled, substituted, total
from pep.model.classes import is_ours
from pep.model.functions import taken_by
from pep.model.registry import class_name

_CLOSED = "closed, proper and"
_SET = "the indicator function of a nonempty closed convex set"
_SUPPORT = "the support function of a nonempty closed convex set"
_WORDS = {
    "convex": [f"{_CLOSED} convex"],
    "strongly-convex": [_CLOSED + " {mu}-strongly convex"],
    "weakly-convex": [_CLOSED + " {rho}-weakly convex"],
    "smooth-convex": ["{L}-smooth and convex"],
    "smooth-strongly-convex": ["{L}-smooth and {mu}-strongly convex"],
    "smooth": ["differentiable with curvature between {mu} and {L}", "{L}-smooth"],
    "smooth-polyak-lojasiewicz": [
        r"{L}-smooth and satisfies the Polyak--{{\L}}ojasiewicz inequality with constant {mu}"
    ],
    "relatively-smooth": [
        "of curvature between {mu} and {L} relative to {kernel}",
        "convex and {L}-smooth relative to {kernel}",
    ],
    "block-smooth-convex": ["convex and {L}-smooth along each of {blocks} orthogonal blocks"],
    "convex-lipschitz": ["convex and {M}-Lipschitz"],
    "smooth-convex-lipschitz": ["{L}-smooth, convex and {M}-Lipschitz"],
    "indicator": [
        _SET + " (also written {name}) of diameter at most {diameter}",
        _SET + " (also written {name})",
    ],
    "support": [_SUPPORT + " in the ball of radius {M} about 0", _SUPPORT],
    "quadratic-growth": [
        "convex, and exceeds its minimum by at most {L}/2 times the squared distance to its "
        "minimisers"
    ],
    "restricted-secant": [
        "a function with the restricted secant inequality of constant {mu} and the error bound of "
        "constant {L}, both about each of its stationary points"
    ],
    "quadratic": [
        "quadratic with curvature between {mu} and {L}",
        "quadratic, convex and {L}-smooth",
    ],
    "monotone": ["maximally monotone"],
    "strongly-monotone": ["maximally monotone and {mu}-strongly monotone"],
    "cocoercive": ["{beta}-cocoercive"],
    "negatively-comonotone": ["{rho}-negatively comonotone"],
    "lipschitz": ["{L}-Lipschitz"],
    "nonexpansive": ["nonexpansive"],
    "linear": ["linear with norm at most {L}"],
    "symmetric-linear": [
        "linear and self-adjoint with spectrum between {mu} and {L}",
        "linear and self-adjoint with spectrum between 0 and {L}",
    ],
    "skew-linear": ["linear and skew-adjoint with norm at most {L}"],
}
"""For each class, what follows "f is". The first whose constants are all given is taken."""


def assumed(oracle: Oracle, tex: Printer) -> str:
    """The clause "f is L-smooth and convex"."""
    name = tex.name(oracle.name)
    words = " and ".join(_words(kind, oracle, tex) for kind in oracle.classes)
    if not oracle.terms:
        return f"{inline(name)} is {words}"
    ends = (subscripted(name, "1"), r"\ldots", subscripted(name, tex(oracle.terms)))
    return f"{inline(name)} is the mean of {inline(listed(ends))}, each of which is {words}"


def _words(kind: Any, oracle: Oracle, tex: Printer) -> str:
    keys = [key for key in taken_by(kind, oracle.classes, oracle.constants) if key != "kernel"]
    if not is_ours(kind):
        values = [made("==", literal(tex.name(key)), oracle.constants[key]) for key in keys]
        given = f" with {enumerated(inline(tex(value)) for value in values)}" if keys else ""
        return f"of the class {prose(class_name(kind))}{given}"
    names = {key: inline(tex(oracle.constants[key], Binding.POWER)) for key in keys}
    names["name"] = inline(tex.name(oracle.name))
    if oracle.kernel:
        names["kernel"] = inline(tex.name(oracle.kernel))
    if oracle.block_constants:
        each = enumerated(inline(tex(node)) for node in oracle.block_constants)
        return f"convex and smooth along orthogonal blocks, with the constants {each}"
    *fuller, least = _WORDS[class_name(kind)]
    optional = {"mu", "diameter", "M"} & names.keys()
    return (fuller[0] if fuller and optional else least).format(**names)


def meaning(oracle: Oracle, method: MethodFile, tex: Printer) -> Iterator[str]:
    """The inequalities of a user's class, whose name tells a reader nothing."""
    if all(map(is_ours, oracle.classes)):
        return
    known, name, (p, q) = describe(oracle), inline(tex.name(oracle.name)), any_points(method)
    yield f"That is, for all {inline(tex(p))} and {inline(tex(q))}, {name} satisfies"
    for rule in known.rules.values():
        yield display(tex(in_usual_form(rule, oracle, p, q)))
        if rule.stationary:
            yield f"where {inline(tex(made('==', call('grad', oracle.name, p), 0)))}."
    if known.known_value:
        value = _placed(known.known_value, oracle, ("grad",), p, q)
        yield display(glued(tex(made("==", call("value", oracle.name, p), value)), "."))
    if facts := wording.class_facts(oracle):
        yield f"It has {prose(facts)}."


def any_points(method: MethodFile) -> tuple[Node, Node]:
    """Two letters that mean nothing else. A sequence's letter has no meaning without its index."""
    taken = {*method.written.scope.names()} - method.written.scope.indexed.keys()
    free = (pair for pair in (("x", "y"), ("u", "v"), ("p", "q")) if taken.isdisjoint(pair))
    p, q = next(free, (r"\mathsf{p}", r"\mathsf{q}"))
    return literal(p, "vector"), literal(q, "vector")


def in_usual_form(rule: Rule, oracle: Oracle, p: Node, q: Node) -> Node:
    """A rule at two points, as in f(x) ≥ f(y) + ⟨∇f(y), x − y⟩ + …."""
    condition = _placed(rule.condition(oracle.name), oracle, rule.calls, p, q)
    small, large = (total(sorted(_summands(side), key=_rank)) for side in condition.args)
    if rule.equality or not any(node.op in ("value", "inner") for node in large.walk()):
        return made(condition.op, small, large)
    return made(">=", large, small)


def _summands(side: Node) -> list[tuple[int, Node]]:
    if side.op != "+":
        return [(1, side)]
    return [*_summands(side.args[0]), (1, side.args[1])]


def _rank(summand: tuple[int, Node]) -> int:
    """Values come first, then inner products, then squares."""
    ops = {node.op for node in summand[1].walk()}
    return 0 if "value" in ops else 1 if "inner" in ops else 2


def _placed(formula: Node, oracle: Oracle, calls: tuple[str, ...], p: Node, q: Node) -> Node:
    """With the oracle's own answers and constants. Constants that are numbers are folded."""
    at_p, at_q = call(calls[0], oracle.name, p), call(calls[-1], oracle.name, q)
    names = {**oracle.constants, "p": p, "u": at_p, "q": q, "v": at_q}

    def folded(node: Node) -> Node:
        values = [arg.value for arg in node.args]
        if node.op in ARITHMETIC and None not in values:
            return constant(ARITHMETIC[node.op](*values))
        return scaled(*node.args) if node.op == "*" else _factored(node)

    return rewritten(substituted(formula, names), folded)


def _factored(node: Node) -> Node:
    """c·(x − y) for c·x − c·y, also at the end of a sum."""
    if node.op not in ("+", "-") or node.args[1].op != "*":
        return node
    left, (factor, y) = node.args[0], node.args[1].args
    sign, last = (left.op, left.args[1]) if left.op in ("+", "-") else ("+", left)
    if sign == node.op or last.op != "*" or last.args[0] != factor:
        return node
    whole = factor * (last.args[1] - y)
    return whole if last is left else made(sign, left.args[0], whole)
