"""A method, as its file defines it. Every formula still has k and N as symbols."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pep.language.formulas import Kind, Node
from pep.language.parsing import Scope
from pep.model import operators
from pep.model.classes import FunctionClass, MapClass, is_ours


@dataclass(frozen=True)
class Definition:
    """One line: name[base + offset] = body, where the base is 0, N, or every k ≥ 0."""

    name: str
    base: Literal["0", "N", "k"]
    offset: int
    body: Node
    where: str

    @property
    def left(self) -> str:
        """The left side, as in x[k+1]."""
        if self.base == "0":
            return f"{self.name}[{self.offset}]"
        return f"{self.name}[{self.base}{f'{self.offset:+}' if self.offset else ''}]"


@dataclass(frozen=True)
class Sequence:
    """Numbers, vectors or forms. A line for one index overrides the `general` line, in k.

    A `free` sequence starts from any vector. The body of a vector or a form may be the number 0.
    """

    name: str
    kind: Kind
    general: Definition | None
    particular: tuple[Definition, ...]
    free: bool


@dataclass(frozen=True)
class Oracle:
    """An unknown member of all the `classes`, or of a class `own` that only Python can give."""

    name: str
    classes: tuple[type[MapClass], ...]
    constants: Mapping[str, Node]
    where: str
    own: MapClass | None = None

    @property
    def sort(self) -> str:
        """Which calls it answers: those of a function, an operator or a linear operator."""
        if issubclass(self.classes[0], FunctionClass):
            return "function"
        linear = any(issubclass(kind, operators.Linear) for kind in self.classes)
        return "linear operator" if linear else "operator"


@dataclass(frozen=True)
class Parameter:
    """A number, or a number for each k if it is `indexed`.

    `value` is a formula in k, N and earlier parameters, a list of formulas, or None if the file
    gives only a range. `low` and `high` are its ends, each included if `closed` says so.
    """

    name: str
    value: Node | tuple[Node, ...] | None
    where: str
    indexed: bool = False
    low: Node | None = None
    high: Node | None = None
    closed: tuple[bool, bool] = (False, False)


def has_range(parameter: Parameter) -> bool:
    """Whether a theorem is about a range of the parameter, and so passes over its default."""
    return bool(parameter.low or parameter.high) or parameter.value is None


@dataclass(frozen=True, eq=False)
class MethodFile:
    """The worst `measure`, where `initial` ≤ R², `solution` vanishes and `require` holds.

    `scope` has every name of the file, and N as its one index. `document` is the whole TOML, for a
    theorem's further keys, and `places` has the file and line of each key, for messages.
    """

    text: str
    source: str
    definitions: tuple[Definition, ...]
    sequences: Mapping[str, Sequence]
    measure: Node
    initial: Node
    solution: tuple[Node, ...]
    require: tuple[Node, ...]
    oracles: Mapping[str, Oracle]
    parameters: Mapping[str, Parameter]
    scope: Scope
    document: Mapping[str, Any]
    places: Mapping[str, str]

    @property
    def has_only_built_in_classes(self) -> bool:
        """Whether a certificate can name the classes. Any other's inequalities are written out."""
        return all(not o.own and all(map(is_ours, o.classes)) for o in self.oracles.values())

    @property
    def least_format(self) -> int:
        """The format of a theorem about it: 3 if it may need what format 2 does not have."""
        names, stated = self.scope.names(), [node for node, _ in self.statement()]
        roots = (*stated, *(line.body for line in self.definitions))
        quotients = (node for root in roots for node in root.walk() if node.op == "/")
        recent = (
            "plus" in self.document,
            self.scope.abbreviations.keys() != self.document.get("let", {}).keys(),
            "mean" not in names and any(node.text.startswith("mean") for node in quotients),
            any(kind.linear for oracle in self.oracles.values() for kind in oracle.classes),
        )
        return 3 if any(recent) else 2

    def statement(self) -> Iterator[tuple[Node, str]]:
        """The formulas outside `method`, each with its place."""
        keys = {"solution": self.solution, "initial": (self.initial,), "require": self.require}
        for key, nodes in (*keys.items(), ("measure", (self.measure,))):
            yield from ((node, self.places[key]) for node in nodes)

    def used(self, roots: Iterable[Node] | None = None) -> dict[str, Node]:
        """The names that these formulas, or all outside `method`, depend on, each with one use."""
        found: dict[str, Node] = {}
        pending = [node for node, _ in self.statement()] if roots is None else list(roots)
        while pending:
            for node in pending.pop().walk():
                bound = node.op in ("sum", "min") or (node.op == "name" and node.kind == "index")
                if node.name and not bound and node.name not in found:
                    found[node.name] = node
                    pending += self._formulas_of(node.name)
        return found

    def _formulas_of(self, name: str) -> Iterable[Node]:
        if name in self.oracles:
            return self.oracles[name].constants.values()
        if name in self.parameters:
            value = self.parameters[name].value
            return [value] if isinstance(value, Node) else value or ()
        return [line.body for line in self.definitions if line.name == name]
