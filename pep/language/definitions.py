"""A method, as its file defines it. Every formula still has k and N as symbols."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from pep.errors import InputError
from pep.language.choices import CHOICES
from pep.language.conditions import at_each_step, joins_vectors, over_all_steps
from pep.language.formulas import Kind, Node
from pep.language.parsing import Scope
from pep.language.trees import NOUGHT, K, N, item, shifted
from pep.model import functions, operators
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
        entry = f", {self.body.name}" if self.body.op == "table" else ""
        if self.base == "0":
            return f"{self.name}[{self.offset}{entry}]"
        return f"{self.name}[{self.base}{f'{self.offset:+}' if self.offset else ''}{entry}]"

    @property
    def place(self) -> Node:
        """The index on the left side."""
        return shifted({"0": NOUGHT, "N": N, "k": K}[self.base], self.offset)

    @property
    def chooses(self) -> bool:
        """Whether the item is a free vector, of which only the `conditions` are known."""
        return self.body.op in CHOICES

    @cached_property
    def conditions(self) -> tuple[Node, ...]:
        """What a line that chooses says of its item."""
        if not self.chooses:
            return ()
        return CHOICES[self.body.op].conditions(item(self.name, "vector", self.place), self.body)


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
    """An unknown member of all the `classes`, or of a class `own` that only Python can give.

    It is smooth relative to the oracle `kernel`, if that names one. A kernel, or the h of a mirror
    step or a divergence, is `differentiable` wherever it is asked, whatever its class.
    """

    name: str
    classes: tuple[type[MapClass], ...]
    constants: Mapping[str, Node]
    where: str
    own: MapClass | None = None
    kernel: str = ""
    differentiable: bool = False
    terms: Node | None = None
    """How many members of the classes it is the mean of."""
    block_constants: tuple[Node, ...] = ()
    """The L of each block, if they are listed. The constant L is then their mean."""

    @property
    def is_recent(self) -> bool:
        """Whether a theorem of format 2 cannot have it."""
        later = (functions.WeaklyConvex, functions.SmoothPolyakLojasiewicz)
        if self.differentiable or any(kind.linear or kind in later for kind in self.classes):
            return True
        has_mu = "mu" in functions.taken_by(functions.Smooth, self.classes, self.constants)
        return has_mu and functions.Smooth in self.classes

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
    whole: bool = False


def has_range(parameter: Parameter) -> bool:
    """Whether a theorem is about a range of the parameter, and so passes over its default."""
    return bool(parameter.low or parameter.high) or parameter.value is None


@dataclass(frozen=True, eq=False)
class Chance:
    """How a method with no chance in it stands for a random one, which is as `written`.

    It is that method in expectation, or else the lines that each outcome of a tree follows.
    """

    written: "MethodFile"
    positions: Mapping[str, int]
    """The order of a step's draws. A noise that stands for a draw has that draw's position."""
    is_tree: bool = False
    obstacle: str = ""
    """Why there is no method in expectation, if so. The method is then of no use but for this."""
    given: frozenset[str] = frozenset()
    """The parameters for whose values the terms were written out."""
    meanings: Mapping[str, Node] = field(default_factory=dict)
    """For each new sequence, its item k in the notation of the file."""
    origins: tuple[str, ...] = ()
    """For words only, what each condition is from: "require", "value", "term", "partial" or
    "variance"."""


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
    chance: Chance | None = None

    @property
    def written(self) -> "MethodFile":
        """The method as its file has it, with any draws. It is for words and for runs on data."""
        return self.chance.written if self.chance else self

    @property
    def table_size(self) -> Node:
        """A table has an entry for each outcome of `uniform`."""
        sizes = {line.body.args[0] for line in self.definitions if line.body.op == "uniform"}
        if len(sizes) != 1:
            raise InputError(
                f"{self.source}: a table has an entry for each outcome of uniform(n), so the "
                "method needs such a line, and just one n."
            )
        return sizes.pop()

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
            self.has_open_steps,
            any(oracle.is_recent for oracle in self.oracles.values()),
            bool(self.infima or self.chance),
            any(parameter.whole for parameter in self.parameters.values()),
        )
        return 3 if any(recent) else 2

    @property
    def choosing(self) -> list[Definition]:
        """The lines that choose their items, among those that the statement depends on."""
        used = self.used()
        return [line for line in self.definitions if line.chooses and line.name in used]

    @property
    def has_open_steps(self) -> bool:
        """Whether a line chooses its item, or a condition is on each step or joins vectors."""
        conditions = (at_each_step(each) or joins_vectors(each) for each in self.require)
        return any(conditions) or any(line.chooses for line in self.definitions)

    @cached_property
    def _required(self) -> tuple[Node, ...]:
        return tuple(over_all_steps(c) if at_each_step(c) else c for c in self.require)

    @cached_property
    def infima(self) -> tuple[Node, ...]:
        """Those that the statement depends on, which it takes to be finite."""
        used = self.used()
        roots = [line.body for line in self.definitions if line.name in used]
        nodes = (n for root in (*roots, *(x for x, _ in self.statement())) for n in root.walk())
        return tuple({node.name: node for node in nodes if node.op == "infimum"}.values())

    def beside(self, name: str) -> list[str]:
        """The oracles that are asked wherever this one is: its kernel, and those it is that of.

        A kernel h is taken to be differentiable there. So then is f, as L·h − f and f − μ·h are
        convex, with a differentiable sum.
        """
        kernel, others = self.oracles[name].kernel, self.oracles.values()
        return [other.name for other in others if other.name == kernel or other.kernel == name]

    def statement(self) -> Iterator[tuple[Node, str]]:
        """The formulas outside `method`, each with its place. A condition in k comes as a sum."""
        keys = {"solution": self.solution, "initial": (self.initial,), "require": self._required}
        for key, nodes in (*keys.items(), ("measure", (self.measure,))):
            yield from ((node, self.places[key]) for node in nodes)

    def used(self, roots: Iterable[Node] | None = None) -> dict[str, Node]:
        """The names that these formulas, or all outside `method`, depend on, each with one use."""
        found: dict[str, Node] = {}
        pending = [node for node, _ in self.statement()] if roots is None else list(roots)
        while pending:
            for node in pending.pop().walk():
                bound = node.op in ("sum", "min", "over", "table", "infimum") or (
                    node.op == "name" and node.kind == "index"
                )
                if node.name and not bound and node.name not in found:
                    found[node.name] = node
                    pending += self._formulas_of(node.name)
        return found

    def _formulas_of(self, name: str) -> Iterable[Node]:
        if name in self.oracles:
            oracle = self.oracles[name]
            return [*oracle.constants.values(), *filter(None, [oracle.terms])]
        if name in self.parameters:
            value = self.parameters[name].value
            return [value] if isinstance(value, Node) else value or ()
        return [line.body for line in self.definitions if line.name == name]
