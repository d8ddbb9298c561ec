"""The [h] table of a TOML file: formulas for a step matrix, and their exact values."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from pep.errors import InputError
from pep.language.formulas import ARITHMETIC, COMPARISONS, Node, sign, table
from pep.language.parsing import Scope, parse
from pep.language.rationals import cause, limited, power
from pep.model.numbers import ZERO, Number, exact, fraction
from pep.model.statement import check_N

MAX_SUMMANDS = 2_000_000

Values = Mapping[str, Number]


def evaluator(node: Node, spent: list[int] | None = None) -> Callable[[Values], Number]:
    """A function from the names' values, as flint rationals, to the number's exact value.

    It raises ArithmeticError on a division by zero, an irrational root or a size past the limit.
    """
    spent = [0] if spent is None else spent
    if node.value is not None:
        return lambda _: node.value
    if node.op == "name":
        return operator.itemgetter(node.name)
    parts = [evaluator(arg, spent) for arg in node.args]

    def total(values: Values) -> Number:
        low, high, result = int(parts[0](values)), int(parts[1](values)), ZERO
        spent[0] += max(0, high - low + 1)
        if spent[0] > MAX_SUMMANDS:
            raise OverflowError(f"the sums have more than {MAX_SUMMANDS} terms in all")
        for index in range(low, high + 1):
            result = limited(result + parts[2]({**values, node.name: exact(index)}))
        return result

    match node.op:
        case "let":
            return parts[0]
        case "sum":
            return total
        case "negative":
            return lambda values: -parts[0](values)
        case "sqrt":
            return lambda values: power(parts[0](values), exact("1/2"))
        case "if":
            return lambda values: parts[1](values) if parts[0](values) else parts[2](values)
        case "item":
            raise ArithmeticError(f"{node.text} is a sequence, which only a proof can use")
    left, right = parts
    if node.op in COMPARISONS:
        return lambda values: sign(left(values) - right(values)) in COMPARISONS[node.op]
    function = ARITHMETIC.get(node.op, power)
    return lambda values: limited(function(left(values), right(values)))


def step_formulas(value: object, scope: Scope, source: str) -> tuple[Node, Node]:
    """The formulas for h[i, i] and for h[i, k] with k < i, from an [h] table."""
    h = table(value, f"{source}: h", ("diagonal", "below"))
    if "diagonal" not in h:
        raise InputError(f'{source}: h.diagonal is missing. Add a line such as diagonal = "1".')
    scope = replace(scope, indices=(*scope.indices, "i", "k"))
    diagonal = parse(h["diagonal"], scope, f"{source}: h.diagonal")
    return diagonal, parse(h.get("below", "0"), scope, f"{source}: h.below")


def step_matrix_rows(
    document: dict[str, Any],
    N: int | None,
    source: str,
    parameters: dict[str, Fraction] | None = None,
    smooth: bool = False,
) -> list[list[Fraction]]:
    """The lower triangle of h from a document's [h] table: N − 1 rows, or N if smooth."""
    if "h" not in document:
        raise InputError(f'{source} has no [h] table. Add one, with diagonal = "…", below = "…".')
    if type(document.get("format", 1)) is not int or document.get("format", 1) != 1:
        raise InputError(f"{source}: format is not 1, the only format that this version reads.")
    size = document.get("N", N)
    if size is None:
        raise InputError(f"{source} holds formulas for any N. Give one, as in -N 10.")
    try:
        size = check_N(size)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if N is not None and size != N:
        raise InputError(f"{source} says N = {size}, but N = {N} was asked for. Drop one of them.")
    values = {name.rstrip("_"): exact(value) for name, value in (parameters or {}).items()}
    values = {"lambda": exact(1), **values, "N": exact(size)}
    declared = table(document.get("parameters", {}), f"{source}: parameters")
    abbreviations = table(document.get("let", {}), f"{source}: let")
    # What the file itself defines wins over a default constant of the same name.
    abbreviations = abbreviations | {n: v for n, v in declared.items() if not isinstance(v, dict)}
    numbers = tuple(name for name in {**declared, **values} if name not in abbreviations)
    scope = Scope(("N",), numbers, abbreviations=abbreviations)
    formulas = step_formulas(document["h"], scope, source)
    used = {node.name for formula in formulas for node in formula.walk() if node.op == "name"}
    if missing := sorted(used & declared.keys() - values.keys()):
        raise InputError(f"{source}: h depends on the parameter {missing[0]}. Give it a value.")
    diagonal, below = map(evaluator, formulas)
    rows: list[list[Fraction]] = []
    indices = [exact(index) for index in range(size + 1)]
    for i in range(1, size + smooth):
        rows.append([])
        for k in range(1, i + 1):
            values["i"], values["k"] = indices[i], indices[k]
            try:
                rows[-1].append(fraction((diagonal if k == i else below)(values)))
            except ArithmeticError as error:
                key, place = "diagonal" if k == i else "below", f"N = {size}, i = {i}, k = {k}"
                raise InputError(f"{source}: h.{key} at {place}: {cause(error)}.") from None
    return rows
