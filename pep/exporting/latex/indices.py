"""Conventions such as x₋₁ = x₀, for just those sequences that may be read before their start."""

from collections.abc import Iterable, Iterator, Mapping
from math import inf

from pep.exporting.latex.formulas import joined
from pep.exporting.latex.layout import inline
from pep.exporting.latex.notation import enumerated, subscripted
from pep.language.formulas import COMPARISONS, Node, constant, sign
from pep.language.printing import Printer
from pep.language.trees import K, added, affine

Ends = Mapping[str, tuple[Node, Node | None]]
"""The first and last value of each letter, the outermost first. N comes before them all."""


def least_indices(formulas: Iterable[tuple[Node, Ends]]) -> dict[str, float]:
    """For each sequence that may be read at a negative index, the least. It errs downwards."""
    found: dict[str, float] = {}
    for formula, ends in formulas:
        for name, index in _read(formula, ends):
            if index < found.get(name, 0):
                found[name] = index
    return found


def _read(node: Node, ends: Ends) -> Iterator[tuple[str, float]]:
    if node.op == "item" and node.args[0].op != "star":
        yield node.name, _least(node.args[0], ends)
    for at, arg in enumerate(node.args):
        inside = ends
        if node.op in ("sum", "min") and at == 2:
            inside = {**ends, node.name: (node.args[0], node.args[1])}
        elif node.op == "if" and at:
            inside = _given(node.args[0], at == 1, ends)
        yield from _read(arg, inside)


def _given(test: Node, truth: bool, ends: Ends) -> Ends:
    """A test of k against a number may rule out the first k."""
    if test.args[0] != K or test.args[1].value is None or "k" not in ends:
        return ends
    first, last = ends["k"]
    if first.value is None:
        return ends
    if (sign(first.value - test.args[1].value) in COMPARISONS[test.op]) == truth:
        return ends
    return {**ends, "k": (constant(first.value + 1), last)}


def _least(index: Node, ends: Ends) -> float:
    found = affine(index)
    for letter, (first, last) in reversed(list(ends.items())):
        if found is not None and (slope := found.pop(letter, 0)):
            end = first if slope > 0 else last
            value = affine(end) if end else None
            found = None if value is None else added(found, value, slope)
    return -inf if found is None or found.keys() - {""} else found.get("", 0)


def conventions(least: Mapping[str, float], tex: Printer) -> Iterator[str]:
    """That each of these items is the first of its sequence."""
    equations = []
    for name, index in least.items():
        early, first = (
            subscripted(tex.name(name), at) for at in ("-1" if index == -1 else "k", "0")
        )
        equations.append(inline(joined(early, "=", first)) + " for $k < 0$" * (index < -1))
    if equations:
        yield f"We set {enumerated(equations)}."
