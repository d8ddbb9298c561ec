"""A random method on the page: its draws in the theorem, and its expectations in the proof."""

from collections.abc import Iterator
from dataclasses import replace

from pep.exporting.latex import methods
from pep.exporting.latex.formulas import as_divergence, literal
from pep.exporting.latex.layout import aligned, fenced, glued, inline
from pep.exporting.latex.notation import enumerated
from pep.language.chance.draws import DRAWS
from pep.language.conditions import joins_vectors
from pep.language.definitions import Definition, MethodFile
from pep.language.formulas import Node
from pep.language.printing import Binding, Printer, Row, Text
from pep.language.trees import K, item

_E = r"\mathbb{E}"
_REASONS = {
    "require": "By assumption,",
    "value": "Averaging over the outcomes of the draw gives",
    "variance": "Summing the covariance over the pairs of outcomes of the draw gives",
    "term": (
        "The inequalities of the class hold for whichever term is drawn. Its value has the mean of "
        "all the terms at a point that the draw does not affect, and cancels at any other. So"
    ),
    "partial": (
        "The drawn block of a gradient is an orthogonal projection of it, and the function is "
        "convex and smooth along that block. So"
    ),
}
"""Why a condition holds, for each of `Chance.origins`."""


def is_random(method: MethodFile) -> bool:
    """Whether the method draws anything."""
    return bool(method.chance and method.chance.positions)


def _may_be_random(formula: Node, method: MethodFile) -> bool:
    """A start and a starred point are not, nor is a parameter."""

    def is_fixed(node: Node) -> bool:
        sequence, index = method.sequences.get(node.name), node.args[0]
        is_start = index.value == 0 and sequence and sequence.general and sequence.general.offset
        return bool(index.op == "star" or node.name in method.parameters or is_start)

    nodes = formula.walk()
    return any(not is_fixed(n) if n.op == "item" else _is_any_point(n) for n in nodes)


def _is_any_point(node: Node) -> bool:
    return (node.op, node.kind) == ("literal", "vector")


def expected(formula: Node, method: MethodFile, tex: Printer) -> Node:
    """A form of the statement, or each side of a condition on forms, under E if it is random."""
    if not is_random(method) or not _may_be_random(formula, method.written):
        return formula
    if formula.kind != "condition":
        return literal(glued(_E, fenced("[", tex(formula), "]")), "form")
    if joins_vectors(formula):
        return formula
    return replace(formula, args=tuple(expected(side, method, tex) for side in formula.args))


def in_expectation(method: MethodFile, tex: Printer) -> Printer:
    """The printer of a proof, which puts E before each random square, product and value."""
    if not is_random(method):
        return tex

    def under_expectation(op: str) -> Row:
        def row(show: Printer, node: Node) -> Text:
            if op == "-" and not as_divergence(node):
                return tex.rows[op](show, node)
            text, binding = tex.spelt(node)
            if node.kind != "form" or not _may_be_random(node, method):
                return text, binding
            return glued(_E + r"\,", text), min(binding, Binding.PRODUCT)

        return row

    forms = {op: under_expectation(op) for op in ("sqnorm", "inner", "value", "min", "-")}
    return replace(tex, rows={**tex.rows, **forms})


def draws(method: MethodFile, tex: Printer) -> Iterator[str]:
    """What is independent of what."""
    if not (chance := method.chance) or not is_random(method):
        return
    lines = [line for line in chance.written.definitions if line.body.op in DRAWS]
    lines.sort(key=lambda line: chance.positions[line.name])
    if len(lines) > 1:
        yield f"Each step draws {', then '.join(_drawn(line, tex) for line in lines)}."
    for line in lines:
        law = "has mean 0 given" if line.body.op == "noise" else "is independent of"
        yield f"Each {_drawn(line, tex)} {law} all that is determined before it."
    yield "The starting and starred points are deterministic, nothing depends on a later draw, and"
    yield "all second moments and expectations are finite."


def _drawn(line: Definition, tex: Printer) -> str:
    return inline(tex(item(line.name, "vector", line.place)))


def noises(method: MethodFile, tex: Printer) -> Iterator[str]:
    """The sequences that stand for the draws, and the lines in terms of them."""
    if not (chance := method.chance) or not is_random(method):
        return
    if chance.meanings:
        rows = [
            (tex(item(name, "vector", K)), glued(":= ", tex(meaning)))
            for name, meaning in chance.meanings.items()
        ]
        yield from ("Put", aligned(methods.punctuated(rows)))
    lines = [
        line
        for line in method.definitions
        if any(node.name in chance.meanings for node in line.body.walk())
    ]
    if lines:
        yield from ("Then", aligned(methods.punctuated(methods.recursion(lines, tex))))
    if centred := [_drawn(line, tex) for line in method.definitions if line.body.op == "noise"]:
        yield f"Given all that is determined before its draw, {'each of ' * (len(centred) > 1)}"
        yield f"{enumerated(centred)} has mean 0. So its inner product with any vector that is"
        yield "determined by then has expectation 0, and drops out of the identities below."


def reason(condition: Node, method: MethodFile) -> str:
    """Why a condition of the method in expectation holds. Nothing, if the theorem states it."""
    if not method.chance or condition in method.written.require or condition not in method.require:
        return ""
    return _REASONS[method.chance.origins[method.require.index(condition)]]
