"""The method file of a step matrix's problem, and of formulas for h or a recursion of format 1."""

from collections.abc import Mapping
from dataclasses import replace
from string import ascii_lowercase
from typing import Any

from pep.errors import InputError, unknown
from pep.language.formulas import PIECEWISE, Kind, Node, table
from pep.language.parsing import Scope, parse
from pep.language.printing import text
from pep.language.step_tables import step_formulas
from pep.language.trees import (
    NOUGHT,
    UNIT,
    K,
    affine,
    call,
    index_of,
    item,
    named,
    rewritten,
    scaled,
    substituted,
    unwrapped,
)
from pep.methods.measures import named_formulas
from pep.model.statement import CLASSES

_KEYS = (
    *("h", "N", "method", "class", "measure", "initial", "parameters", "let", "sequences"),
    *("format", "bound", "N_min", "entrywise", "potential"),
)
_ITERATES: dict[str, Kind] = {"x": "vector", "y": "vector", "g": "vector"}

Equation = tuple[Node, Node]


def has_step_formulas(document: Mapping[str, Any]) -> bool:
    """Whether a TOML file gives h, or the recursion of a theorem of format 1."""
    return "h" in document or isinstance(document.get("method"), dict)


def own_class(document: Mapping[str, Any], source: str) -> str:
    """The class that such a file names. A key that it cannot have is refused."""
    name = table(document, source, _KEYS).get("class", "monotone")
    if not isinstance(name, str) or name not in CLASSES:
        raise InputError(f"{source}: {unknown('class', name, CLASSES)}")
    return name


def problem_keys(class_: str, measure: str, initial: str) -> dict[str, Any]:
    """The keys of a method file that state a step matrix's problem, with its default constants.

    Its `method` has only the line that calls the oracle, and nothing for a smooth class.
    """
    info, (oracle, sort) = CLASSES[class_], _oracle(class_)
    constants = [name.rstrip("_") for name in info.constants]
    step = {"resolvent": "lambda", "forward": "beta", "gradient": None}[info.oracle]
    lines, y = [], _vector("y", K)
    if info.oracle == "resolvent":
        lines.append((_vector("x", K + 1), call("prox", oracle, y, named("lambda"))))
    elif info.oracle == "forward":
        lines.append((_vector("x", K + 1), y - named("beta") * call("grad", oracle, y)))
    return {
        "method": _written(lines),
        "measure": text(named_formulas("measure", {oracle: sort}, step)[measure], ["M"]),
        "initial": text(named_formulas("initial", {oracle: sort}, step)[initial], ["M"]),
        "oracles": {oracle: {"class": class_, **{c: c for c in constants if c != "lambda"}}},
        "parameters": {name: {} if name == "mu" else 1 for name in constants},
    }


def as_method_file(document: Mapping[str, Any], source: str) -> dict[str, Any]:
    """The keys of the method file that says what a file with step formulas says."""
    info = CLASSES[class_ := own_class(document, source)]
    choices = {}
    for key, names in (("measure", info.measures), ("initial", info.initials)):
        choices[key] = document.get(key, names[0])
        if not isinstance(choices[key], str) or choices[key] not in names:
            raise InputError(f"{source}: {unknown(key, choices[key], names)}")
    keys, smooth = problem_keys(class_, **choices), info.oracle == "gradient"
    declared, lets, sequences = (
        table(document.get(key, {}), f"{source}: {key}")
        for key in ("parameters", "let", "sequences")
    )
    parameters: dict[str, Any] = {name: {} for name in keys["parameters"] if name not in declared}
    parameters |= declared
    numbers = tuple(name for name in parameters if name not in lets)
    scope = Scope(("N",), numbers, abbreviations=lets, piecewise=tuple(PIECEWISE), elementary=True)
    for name, value in parameters.items():
        if not isinstance(value, dict):
            formula = parse(value, scope, f"{source}: parameters.{name}")
            parameters[name] = formula.text if formula.op == "number" else text(_plain(formula))
        elif name in ("lambda", "beta", "L"):
            parameters[name] = {"default": 1} | value
    scope = replace(scope, indexed=dict.fromkeys(sequences, "number"))
    first = _sequence_lines(sequences, scope, source)
    if not smooth:
        first.append((_vector("x", NOUGHT), _vector("y", NOUGHT)))
    if "h" in document:
        last = [_line_of_h(*step_formulas(document["h"], scope, source), scope, smooth)]
    else:
        last = _recursion_lines(document["method"].get("y", ""), scope, source)
    method = "\n".join(filter(None, (_written(first), keys["method"], _written(last))))
    return keys | {"method": method, "parameters": parameters}


def _sequence_lines(sequences: Mapping[str, Any], scope: Scope, source: str) -> list[Equation]:
    """In the formula for a sequence's next number, its bare name is the present one."""
    lines = []
    for name, value in sequences.items():
        given = table(value, where := f"{source}: sequences.{name}")
        running = replace(scope, indices=("N", "k"), numbers=(*scope.numbers, name))
        first = parse(given.get("first", ""), scope, f"{where}.first")
        later = parse(given.get("next", ""), running, f"{where}.next")
        lines.append((item(name, "number", NOUGHT), first))
        later = substituted(later, {name: item(name, "number", K)})
        lines.append((item(name, "number", K + 1), later))
    return lines


def _line_of_h(diagonal: Node, below: Node, scope: Scope, smooth: bool) -> Equation:
    """y[k+1] = y[k] − Σ_j h[k+1, j]·(y[j−1] − x[j]), or the same with gradients over L."""

    def move(j: Node) -> Node:
        if smooth:
            return call("grad", "f", _vector("x", j - 1)) / named("L")
        return _vector("y", j - 1) - _vector("x", j)

    point = "x" if smooth else "y"
    weight = substituted(diagonal, {"i": K + 1, "k": K + 1})
    right = _vector(point, K) - scaled(weight, move(K + 1))
    if below.value != 0:
        taken = {*"kxy", *scope.names(), *(node.name for node in below.walk())}
        j = named(next((c for c in ascii_lowercase[9:] if c not in taken), "j"), "index")
        term = scaled(substituted(below, {"i": K + 1, "k": j}), move(j))
        right -= Node("sum", "vector", (UNIT, K, term), j.name)
    return _vector(point, K + 1), right


def _recursion_lines(formula: Any, scope: Scope, source: str) -> list[Equation]:
    """y[k] of format 1 as y[k+1], after a line for g if it reads that."""
    scope = replace(scope, indices=("N", "k"), indexed={**scope.indexed, **_ITERATES})
    recursion = substituted(parse(formula, scope, f"{source}: method.y", "vector"), {"k": K + 1})
    lines = [(_vector("y", K + 1), recursion)]
    if any(node.op == "item" and node.name == "g" for node in recursion.walk()):
        lines.insert(0, (_vector("g", K + 1), _vector("y", K) - _vector("x", K + 1)))
    return lines


def _oracle(class_: str) -> tuple[str, str]:
    """The oracle's name and sort."""
    return ("f", "function") if "convex" in class_ else ("M", "operator")


def _vector(name: str, index: Node) -> Node:
    return item(name, "vector", index)


def _plain(formula: Node) -> Node:
    """With abbreviations written out, and the terms of each index collected."""

    def change(node: Node) -> Node:
        collected = affine(node) if node.kind == "index" and node.op in ("+", "-") else None
        if collected is not None:
            return index_of(collected)
        return unwrapped(node)

    return rewritten(formula, change)


def _written(lines: list[Equation]) -> str:
    return "\n".join(f"{text(left)} = {text(_plain(right), ['M'])}" for left, right in lines)
