"""The logic in which a theorem is stated: for all values of some variables, these give those.

A condition is a comparison of two formulas, or one of three more kinds:

    x[k+1] := …    an equation that also says what its left side is to be read as
    defined(…)     the formula has a value: it divides by no zero, and each line that it reads ends
    f(p, u)        a relation, such as "u is a subgradient of f at p"
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from pep.language.formulas import Kind, Node, made
from pep.language.trees import named
from pep.model.numbers import Number

OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}


@dataclass(frozen=True)
class Variable:
    """An index from `first` to `last`, where an end that is None is open; or a number or vector."""

    name: str
    kind: Kind = "index"
    first: Node | None = None
    last: Node | None = None

    @property
    def node(self) -> Node:
        """Its name, as a formula."""
        return named(self.name, self.kind)


@dataclass(frozen=True)
class Sentence:
    """A hypothesis, an axiom or a claim.

    With a `witness`, the conclusions hold for some number s that has one of these signs.
    """

    name: str
    variables: tuple[Variable, ...] = ()
    premises: tuple[Node, ...] = ()
    conclusions: tuple[Node, ...] = ()
    witness: frozenset[int] | None = None

    def conditions(self) -> Iterator[Node]:
        """All that the conclusions rest on: the variables' ends, and then the premises."""
        for variable in self.variables:
            if variable.first:
                yield at_most(variable.first, variable.node)
            if variable.last:
                yield at_most(variable.node, variable.last)
        yield from self.premises


@dataclass(frozen=True)
class Section:
    """Hypotheses that are `given`, claims that a run `exists`, or the `bound` that is claimed."""

    role: Literal["given", "exists", "bound"]
    words: str
    sentences: tuple[Sentence, ...]


@dataclass(frozen=True)
class Statement:
    """What has to be proved, for every N ≥ `first_N`. A claim may use only the sections before it.

    `constants` are the names that have no index. The `partial` symbols, each an `op` and a name,
    are those that have a value only where a hypothesis gives them one.
    """

    first_N: int
    sections: tuple[Section, ...]
    constants: frozenset[str]
    partial: frozenset[tuple[str, str]]

    def sentences(self) -> dict[str, Sentence]:
        """Every hypothesis and claim, by name."""
        return {each.name: each for section in self.sections for each in section.sentences}


def on_indices(condition: Node) -> bool:
    """Whether a condition compares two indices."""
    return condition.op in OPPOSITE and all(side.kind == "index" for side in condition.args)


def at_most(left: Node | Number, right: Node | Number, strictly: bool = False) -> Node:
    """left ≤ right, or left < right."""
    return made("<" if strictly else "<=", left, right)


def below(left: Node | Number, right: Node | Number) -> Node:
    """left < right."""
    return made("<", left, right)


def reads_as(left: Node, right: Node) -> Node:
    """left := right."""
    return Node(":=", "condition", (left, right))


def defined(formula: Node) -> Node:
    """The formula has a value."""
    return Node("defined", "condition", (formula,))


def relation(name: str, *args: Node) -> Node:
    """A relation holds of some formulas."""
    return Node("relation", "condition", args, name)


def provided(formula: Node, condition: Node) -> Node:
    """The formula, which has a value only where the condition holds."""
    return Node("provided", formula.kind, (formula, condition))
