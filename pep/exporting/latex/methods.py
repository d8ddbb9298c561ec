"""A method as its paper would print it."""

from collections.abc import Iterable, Mapping
from typing import Any

from pep.exporting.latex.combinations import number
from pep.exporting.latex.formulas import joined, printer_of
from pep.exporting.latex.layout import aligned, fenced, glued, listed, spread
from pep.exporting.latex.notation import subscripted, upright, words
from pep.language.conditions import at_each_step
from pep.language.definitions import Definition, MethodFile, Oracle
from pep.language.formulas import DISCRETE, Node
from pep.language.printing import Printer
from pep.model.registry import class_name


def method_display(method: MethodFile, symbols: Mapping[str, Any]) -> str:
    """The recursion, then the measure, the conditions, the oracles and the parameters."""
    tex = printer_of(method)
    radius = "R^2" if "R" in method.parameters else "1"
    values = [_parameter(method, name, symbols, tex) for name in method.parameters]
    values += [
        joined(tex(node), "=", tex(node.args[0]))
        for node in method.used().values()
        if node.op == "let"
    ]
    rows = recursion(method.definitions, tex)
    for heading, entries in (
        ("measure", [tex(method.measure)]),
        ("given", _hypotheses(method, radius, tex)),
        ("over", [_oracle(oracle, tex) for oracle in method.oracles.values()]),
        ("where", [value for value in values if value]),
    ):
        for at, entry in enumerate(entries):
            rows.append(("" if at else rf"\text{{{heading}}}", glued(r"\quad ", entry)))
    return aligned(rows)


def recursion(lines: Iterable[Definition], tex: Printer) -> list[tuple[str, str]]:
    """The lines of a method, as the rows of a display."""
    rows = []
    for line in lines:
        entry = [line.body.name] if line.body.op == "table" else []
        left = subscripted(tex.name(line.name), listed([tex(line.place), *entry]))
        rows.append((left, glued(r"\sim " if line.body.op in DISCRETE else "= ", tex(line.body))))
    return rows


def punctuated(rows: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """The rows of a display that ends a sentence. One that ends in words runs on."""
    marks = [","] * (len(rows) - 1) + ["."]
    return [
        (label, formula if formula.endswith(" with}") else glued(formula, mark))
        for (label, formula), mark in zip(rows, marks, strict=False)
    ]


def _hypotheses(method: MethodFile, radius: str, tex: Printer) -> list[str]:
    """The initial condition, what makes a solution, and what else is required."""
    solution = [joined(tex(vector), "=", "0") for vector in method.solution]
    required = [
        spread(tex(condition), r"\quad (0 \le k < N)")
        if at_each_step(condition)
        else tex(condition)
        for condition in method.require
    ]
    return [joined(tex(method.initial), r"\le", radius), *solution, *required]


def _constants(oracle: Oracle, tex: Printer) -> list[str]:
    """An oracle's constants, each with its value unless that is its own name."""
    kernel = [joined(upright("kernel"), "=", tex.name(oracle.kernel))] if oracle.kernel else []
    return kernel + [
        tex.name(key) if node.text == key else joined(tex.name(key), "=", tex(node))
        for key, node in oracle.constants.items()
    ]


def _oracle(oracle: Oracle, tex: Printer) -> str:
    name = tex.name(oracle.name)
    if oracle.own is not None:
        return joined(name, r"\in", upright(str(oracle.own)))
    classes = words(" and ".join(map(class_name, oracle.classes)))
    return listed([spread(name, classes), *_constants(oracle, tex)])


def _parameter(method: MethodFile, name: str, symbols: Mapping[str, Any], tex: Printer) -> str:
    parameter = method.parameters[name]
    value = symbols.get(name, parameter.value)

    def entry(item: Any) -> str:
        return tex(item) if isinstance(item, Node) else number(item)

    if isinstance(value, tuple | list):
        return joined(tex.name(name), "=", fenced("(", listed(map(entry, value)), ")"))
    left = subscripted(tex.name(name), "k") if parameter.indexed else tex.name(name)
    return "" if value is None else joined(left, "=", entry(value))
