"""A point as the combination that its formula spells out, and the same mean of other things.

In (x[0] + sum(j, 1, N, 2*x[j]))/(2*N + 1), the points are x[0] and each x[j]. Jensen's inequality
compares g at the whole with (g(x[0]) + sum(j, 1, N, 2*g(x[j])))/(2*N + 1).
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pep.language.definitions import Oracle
from pep.language.formulas import Node, made
from pep.language.trees import ORIGIN, UNIT, call, scaled, unwrapped

_SUMS, _MULTIPLES = ("+", "-", "negative"), ("*", "/")


def parts(point: Node) -> list[tuple[Node, Node]]:
    """The weight of each sum, and of each other point, that a point is made of.

    A form comes apart in the same way. A term that is a number is left out.
    """
    point = unwrapped(point)
    if point.op in _SUMS:
        *kept, last = (parts(arg) if arg.kind == point.kind else [] for arg in point.args)
        signed = last if point.op == "+" else [(-weight, x) for weight, x in last]
        return [*(part for own in kept for part in own), *signed]
    if point.op not in _MULTIPLES:
        return [(UNIT, point)]
    body, factor = point.args if point.args[0].kind == point.kind else point.args[::-1]
    if point.op == "*":
        return [(scaled(weight, factor), x) for weight, x in parts(body)]
    return [(weight / factor, x) for weight, x in parts(body)]


def term_of(total: Node) -> tuple[Node, Node]:
    """The weight and the point in the term of a sum. A term with several parts is one point."""
    found = parts(total.args[2])
    return found[0] if len(found) == 1 and found[0][1].op != "sum" else (UNIT, total.args[2])


def mean_of(point: Node, each: Callable[[Node], Node]) -> Node:
    """The same combination of what `each` makes of the points."""
    point = unwrapped(point)
    if point.op in (*_SUMS, *_MULTIPLES):
        args = (mean_of(arg, each) if arg.kind == "vector" else arg for arg in point.args)
        return made(point.op, *args)
    if point.op != "sum":
        return each(point)
    weight, x = term_of(point)
    term = scaled(weight, each(x))
    kind = "number" if term.kind == "index" else term.kind
    return replace(point, kind=kind, args=(*point.args[:2], term), text="")


def mean_value(oracle: Oracle, point: Node) -> Node:
    """That of a function's values. An indicator's are all 0."""
    if oracle.classes[0].is_set:
        return made("sqnorm", ORIGIN)
    return mean_of(point, partial(call, "value", oracle.name))


def total_weight(point: Node) -> Node:
    """The sum of the weights, which is 1 in an average."""
    return mean_of(point, lambda _: UNIT)
