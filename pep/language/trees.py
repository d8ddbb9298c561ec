"""Building and rewriting formulas, which pass between packages only as trees."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

from flint import fmpq

from pep.language.formulas import Kind, Node, constant, made
from pep.model.numbers import Number

Affine: TypeAlias = dict[str, int]
"""An index's non-zero coefficient on each name, with its constant under the empty name."""


def named(name: str, kind: Kind = "number") -> Node:
    """An index, a parameter, or a vector or a form that is no item of a sequence."""
    return Node("name", kind, name=name)


K, N, STAR = named("k", "index"), named("N", "index"), Node("star", "star", text="*")
NOUGHT, UNIT, ORIGIN = constant(0), constant(1), Node("origin", "vector")


def item(name: str, kind: Kind, index: Node) -> Node:
    """name[index]."""
    return Node("item", kind, (index,), name)


def call(op: str, oracle: str, *args: Node) -> Node:
    """An oracle's "value", its answer "grad", or one of its steps."""
    return Node(op, "form" if op == "value" else "vector", args, oracle)


def divergence(h: str, u: Node, x: Node) -> Node:
    """Bregman's D_h(u, x) = h(u) − h(x) − ⟨∇h(x), u − x⟩."""
    return call("value", h, u) - call("value", h, x) - made("inner", call("grad", h, x), u - x)


def infimum(oracles: Iterable[str]) -> Node:
    """The infimum of the sum of some functions."""
    return Node("infimum", "form", name=" + ".join(oracles))


def summands(least: Node) -> list[str]:
    """The functions in an infimum."""
    return least.name.split(" + ")


def shifted(index: Node, by: int) -> Node:
    """index + by."""
    if index.value is not None:
        return constant(index.value + by)
    return made("+" if by > 0 else "-", index, abs(by)) if by else index


def scaled(weight: Node, body: Node) -> Node:
    """weight·body, with no factor of 1."""
    return body if weight.value == 1 else weight if body.value == 1 else weight * body


def total(parts: Iterable[tuple[Number, Node]], empty: Node = NOUGHT) -> Node:
    """Σ weight·part for rational weights, with minus signs where they belong."""
    found = None
    for weight, part in ((fmpq(weight), part) for weight, part in parts if weight):
        if found is None:
            found = -part if weight == -1 else scaled(constant(weight), part)
        else:
            found = made("+" if weight > 0 else "-", found, scaled(constant(abs(weight)), part))
    return found or empty


def rewritten(node: Node, change: Callable[[Node], Node]) -> Node:
    """The formula with `change` applied to each node, innermost first."""
    if node.args and node.value is None:
        node = replace(node, args=tuple(rewritten(arg, change) for arg in node.args))
    return change(node)


def substituted(node: Node, values: Mapping[str, Node]) -> Node:
    """The formula with other formulas in place of some free names.

    The new formulas must not use the letter of a sum or a min that they are put under.
    """
    if node.op == "name":
        return values.get(node.name, node)
    if not node.args:
        return node
    args = [substituted(arg, values) for arg in node.args]
    if node.op in ("sum", "min") and node.name in values:
        args[2] = substituted(node.args[2], {n: v for n, v in values.items() if n != node.name})
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    return args[0] if node.op == "let" else Node(node.op, node.kind, tuple(args), node.name)


def unwrapped(node: Node) -> Node:
    """What an abbreviation stands for."""
    return unwrapped(node.args[0]) if node.op == "let" else node


def mentions(node: Node, name: str) -> bool:
    """Whether a formula uses a name, free or bound."""
    return any(part.op == "name" and part.name == name for part in node.walk())


def affine(index: Node) -> Affine | None:
    """The coefficients of an index; None if it has cases."""
    if index.value is not None:
        return {"": int(index.value)} if index.value else {}
    if index.op == "name":
        return {index.name: 1}
    if index.op not in ("+", "-", "*", "negative", "let"):
        return None
    parts = [found for found in map(affine, index.args) if found is not None]
    if len(parts) < len(index.args):
        return None
    if index.op == "*":
        factor, other = parts if parts[0].keys() <= {""} else reversed(parts)
        return added({}, other, factor.get("", 0))
    if len(parts) == 2:
        return added(parts[0], parts[1], 1 if index.op == "+" else -1)
    return added({}, parts[0], -1 if index.op == "negative" else 1)


def added(first: Affine, second: Affine, times: int = 1) -> Affine:
    """first + times·second."""
    sums = {name: first.get(name, 0) + times * second.get(name, 0) for name in (*first, *second)}
    return {name: sums[name] for name in sorted(sums, key=lambda n: (not n, n)) if sums[name]}


def index_of(coefficients: Affine) -> Node:
    """The index with these coefficients."""
    terms = sorted(coefficients.items(), key=lambda term: (not term[0], term[1] < 0, term[0]))
    if coefficients.keys() <= {""}:
        return constant(coefficients.get("", 0))
    return total((c, named(name, "index") if name else UNIT) for name, c in terms)


def fresh(name: str, taken: set[str], mark: str = "_") -> str:
    """The name, marked until it is not taken. It is then taken."""
    while name in taken:
        name += mark
    taken.add(name)
    return name
