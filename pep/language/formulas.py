"""Formulas as typed trees, and the operations that their nodes can have."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from pep.errors import InputError, unknown
from pep.language.steps import STEPS
from pep.model.numbers import Number, exact

Kind = Literal["index", "number", "vector", "form", "inequality", "star", "condition", "oracle"]
"""An index is a sum of whole multiples of N, i, k, …; a form is built of inner products and f."""

FUNCTIONS = {"sqrt": 1, "sqnorm": 1, "inner": 2, "if": 3, "sum": 4}
PIECEWISE = {"abs": 1, "max": 2, "mod": 2, "valuation": 2, "floor": 1}
"""valuation(i, p) counts the factors p in i; 0 has none."""

ELEMENTARY = {"exp": 1, "log": 1, "cos": 1, "sin": 1, "pi": 0}
NUMERIC_OPS = (*PIECEWISE, *ELEMENTARY, "least", "power")
"""These take numbers to a number. "least" is min(a, b), and "power" a^b for any number b."""

CALLS = {
    "grad": ("function", "grad"),
    **{word: (sort, op) for op, step in STEPS.items() for sort, word in step.words.items()},
    "transpose": ("linear operator", "transpose"),
}
"""What each call needs as its first argument, and the `op` of its node."""

ORACLE_OPS = ("value", "grad", "transpose", *STEPS)
"""A node with one of these has the oracle as its `name`. f(x) is "value", and A(x) is "grad"."""

DISCRETE = ("uniform", "coin")
"""The draws of a number. pep.language.chance has the other nodes of random methods."""

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
COMPARISONS = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
"""The signs of left − right for which each comparison is true."""


@dataclass(frozen=True)
class Node:
    """One operation of a formula. `value` is set where it is a rational constant.

    Python's arithmetic builds trees: `2 * x - y / 3`. `text` is the source that a node was read
    from, for messages. pep.language.printing writes any node.
    """

    op: str
    kind: Kind
    args: tuple["Node", ...] = ()
    name: str = ""
    value: Number = None
    text: str = field(default="", compare=False)
    depth: int = field(default=0, compare=False)

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, innermost first."""
        found, pending = [], [self]
        while pending:
            found.append(node := pending.pop())
            pending += node.args
        return reversed(found)

    def __add__(self, other: "Node | Number") -> "Node":
        return made("+", self, other)

    def __radd__(self, other: Number) -> "Node":
        return made("+", other, self)

    def __sub__(self, other: "Node | Number") -> "Node":
        return made("-", self, other)

    def __rsub__(self, other: Number) -> "Node":
        return made("-", other, self)

    def __mul__(self, other: "Node | Number") -> "Node":
        return made("*", self, other)

    def __rmul__(self, other: Number) -> "Node":
        return made("*", other, self)

    def __truediv__(self, other: "Node | Number") -> "Node":
        return made("/", self, other)

    def __rtruediv__(self, other: Number) -> "Node":
        return made("/", other, self)

    def __pow__(self, other: "Node | Number") -> "Node":
        return made("^", self, other)

    def __neg__(self) -> "Node":
        return made("negative", self)


def constant(value: Number) -> Node:
    """A rational number."""
    value = exact(value)
    return Node("number", "index" if value.q == 1 else "number", value=value)


def made(op: str, *operands: Node | Number) -> Node:
    """An operation or a comparison, of the kind that its operands give it. Nothing is folded."""
    args = tuple(arg if isinstance(arg, Node) else constant(arg) for arg in operands)
    kinds = {arg.kind for arg in (args[1:] if op == "if" else args)}
    scaling = op == "*" and any(arg.value is not None for arg in args)
    kind: Kind = "vector" if "vector" in kinds else "form" if "form" in kinds else "number"
    if op in COMPARISONS:
        kind = "condition"
    elif op in ("inner", "sqnorm"):
        kind = "form"
    elif kinds == {"index"} and (op in ("+", "-", "negative") or scaling):
        kind = "index"
    return Node(op, kind, args)


def sign(value: Number) -> int:
    """−1, 0 or 1."""
    return int(value > 0) - int(value < 0)


def table(value: object, where: str, keys: tuple[str, ...] | None = None) -> dict[str, Any]:
    """A TOML table, with no keys but the given ones."""
    if not isinstance(value, dict):
        raise InputError(f"{where} must be a table of key = value pairs.")
    for key in value:
        if keys is not None and key not in keys:
            raise InputError(f"{where}: {unknown('key', key, keys)}")
    return value
