"""A line's formula as a function of k, worked out once, so that a long run need not read it again.

Only what is common is compiled. The rest goes to the evaluator, which defines what all of it means.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from pep.language.evaluation import Evaluator, check_step
from pep.language.formulas import ARITHMETIC, ORACLE_OPS, Node
from pep.language.schedule import index

InK: TypeAlias = Callable[[int], Any]

_AFFINE = ("number", "name", "+", "-", "*", "negative", "let")


def affine(node: Node, N: int) -> tuple[int, int] | None:
    """The slope and the value at 0 of an index, if it is affine in k."""
    if node.kind != "index" or not all(
        n.op in _AFFINE and (n.op != "name" or n.name in ("k", "N")) for n in node.walk()
    ):
        return None
    first, second = (index(node, {"N": N, "k": k}) for k in (0, 1))
    return second - first, first


def compiled_number(node: Node, run: Evaluator[Any]) -> InK:
    """The value of a number."""
    constant, N = run.arithmetic.constant, run.N
    if not any(n.op == "item" or (n.op == "name" and n.name == "k") for n in node.walk()):
        value = cache(lambda: run.number(node, {"N": N}))
        return lambda _: value()
    if line := affine(node, N):
        return lambda k: constant(line[0] * k + line[1])
    if node.op == "sqrt":
        inside = compiled_number(node.args[0], run)
        return lambda k: run.arithmetic.root(inside(k))
    if node.op in ARITHMETIC:
        operation, (left, right) = ARITHMETIC[node.op], (compiled_number(a, run) for a in node.args)
        return lambda k: operation(left(k), right(k))
    return _item(node, run) or (lambda k: run.number(node, {"N": N, "k": k}))


def compiled_vector(node: Node, run: Evaluator[Any]) -> InK:
    """The value of a vector. Each factor is evaluated once, and each distinct term."""
    factors: list[InK] = []
    terms: dict[str, tuple[InK, list[tuple[int, int]]]] = {}
    """By its text, a term and its weights: each a sign, and the number of a factor or else −1."""
    products: list[tuple[Callable[[Any, Any], Any], int]] = []

    def collect(node: Node, sign: int, factor: int) -> None:
        op, args = node.op, node.args
        if node.kind != "vector":
            return
        if op in ("+", "-", "negative", "let"):
            for at, arg in enumerate(args):
                collect(arg, -sign if op == "negative" or (op == "-" and at) else sign, factor)
        elif op in ("*", "/"):
            body, number = args if args[0].kind == "vector" else args[::-1]
            factors.append(compiled_number(number, run))
            products.append((ARITHMETIC[op], factor))
            collect(body, sign, len(factors) - 1)
        else:
            if node.text not in terms:
                terms[node.text] = _term(node, run), []
            terms[node.text][1].append((sign, factor))

    collect(node, 1, -1)
    one, listed = run.arithmetic.constant(1), list(terms.values())
    if not factors and [weights for _, weights in listed] == [[(1, -1)]]:
        return listed[0][0]

    def value(k: int) -> Any:
        scales = [one] * (len(factors) + 1)
        for at, (operation, outer) in enumerate(products):
            scales[at] = operation(scales[outer], factors[at](k))
        combination = []
        for term, weights in listed:
            weight = 0
            for sign, at in weights:
                weight += sign * scales[at]
            combination.append((weight, term(k)))
        return run.combine(combination)

    return value


def _item(node: Node, run: Evaluator[Any]) -> InK | None:
    if node.op != "item" or node.name in run.method.parameters:
        return None
    if (line := affine(node.args[0], run.N)) is None:
        return None
    items, name, (slope, first) = run.items, node.name, line
    return lambda k: items[name, at if (at := slope * k + first) > 0 else 0]


def _term(node: Node, run: Evaluator[Any]) -> InK:
    if node.op not in ORACLE_OPS:
        return _item(node, run) or (lambda k: run.vector(node, {"N": run.N, "k": k}))
    x = compiled_vector(node.args[0], run)
    if len(node.args) == 1:
        return lambda k: run.call(node, x(k), None, {"N": run.N, "k": k})
    step = compiled_number(node.args[1], run)

    def implicit(k: int) -> Any:
        check_step(node.args[1], length := step(k))
        return run.call(node, x(k), length, {"N": run.N, "k": k})

    return implicit
