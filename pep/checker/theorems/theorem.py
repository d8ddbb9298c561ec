"""A theorem of either format, as plain data: a method, a bound and a proof."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from pep.language.definitions import Definition, MethodFile
from pep.language.domains import Domains
from pep.language.formulas import Node
from pep.language.groups import Group, recursive_groups
from pep.language.laws import Law
from pep.language.rules import Rule
from pep.language.trees import K, item

Range: TypeAlias = tuple[str, Node, Node]
"""An index, with its first and last value."""


@dataclass(frozen=True)
class Inequality:
    """A rule of an oracle's class, on its samples at one or two points."""

    oracle: str
    rule: Rule
    points: tuple[Node, ...]


@dataclass(frozen=True)
class Tied:
    """A law of an infimum or a kernel at some points, as its smaller side minus its larger."""

    law: Law
    points: tuple[Node, ...]


@dataclass(frozen=True)
class Required:
    """A condition of `require` or of a `line`, as its smaller side minus its larger.

    If the condition has a k, that is `step`.
    """

    condition: Node
    step: Node | None = None
    line: Definition | None = None


@dataclass(frozen=True)
class Least:
    """A `min` of the measure, minus its term at one index."""

    minimum: Node
    index: Node


@dataclass(frozen=True)
class Jensen:
    """A convex function at a combination of points, minus that combination of its values."""

    oracle: str
    point: Node


@dataclass(frozen=True)
class Square:
    """−‖vector‖²."""

    vector: Node


@dataclass(frozen=True)
class Matrix:
    """−Σ M[a][b]·⟨v_a, v_b⟩ for a semidefinite M, of which `rows` is the lower triangle."""

    vectors: tuple[Node, ...]
    rows: tuple[tuple[Node, ...], ...]


Body: TypeAlias = Inequality | Tied | Required | Least | Jensen | Square | Matrix


@dataclass(frozen=True)
class Term:
    """A weight times a quantity that is at most 0, summed over some ranges."""

    key: str
    weight: Node
    body: Body
    ranges: tuple[Range, ...] = ()

    @property
    def equality(self) -> bool:
        """Whether the quantity is exactly 0, so that the weight may have either sign."""
        if isinstance(self.body, Required):
            return self.body.condition.op == "=="
        return isinstance(self.body, Inequality) and self.body.rule.equality

    def formulas(self) -> Iterator[Node]:
        """Every formula in the term."""
        yield from (self.weight, *(end for _, *ends in self.ranges for end in ends))
        match self.body:
            case Inequality(points=points) | Tied(points=points):
                yield from points
            case Least(index=node) | Required(step=Node() as node):
                yield node
            case Jensen(point=node) | Square(vector=node):
                yield node
            case Matrix(vectors, rows):
                yield from (*vectors, *(entry for row in rows for entry in row))


@dataclass(frozen=True)
class Stage:
    """The right side of an identity: initial·(the initial quantity) + constant + Σ terms."""

    initial: Node
    constant: Node
    terms: tuple[Term, ...]

    def formulas(self) -> Iterator[Node]:
        """Every formula in the stage."""
        yield from (self.initial, self.constant)
        for term in self.terms:
            yield from term.formulas()


@dataclass(frozen=True)
class Potential:
    """Three identities, whose left sides are these. `k` is `first` at the start, `last` at the end.

    start: V(first).  step: V(k+1) − rate·V(k), for first ≤ k < last.  end: scale·measure − V(last).
    """

    V: Node
    first: Node
    last: Node
    rate: Node
    scale: Node
    start: Stage
    step: Stage
    end: Stage
    history: int = 0

    @property
    def stages(self) -> dict[str, Stage]:
        """The stages by name."""
        return {"start": self.start, "step": self.step, "end": self.end}


@dataclass(frozen=True)
class Entrywise:
    """One identity for the measure, on the iterates of h, in the notation of format 1.

    `h` is its diagonal and what lies below, and `recursion` a formula for y[k] that it must obey.
    Each of `terms` is its key, weight, body (a vector to square, or an inequality) and ranges.
    The inequality is Σ c·v[a]·v[b] ≤ 0 over `rule`,
    for v = (x_p, g_p, x_q, g_q, step·f_p, step·f_q, 1).
    """

    h: tuple[Node, Node]
    recursion: Node | None
    measure: Node
    initial: Node
    weight: Node
    terms: tuple[tuple[str, Node, Node, tuple[Range, ...]], ...]
    rule: tuple[tuple[int, int, Node], ...]
    step: str
    forward: bool


@dataclass(frozen=True)
class Invariant:
    """What holds for each item of a sequence: a number's range, or a fact about a vector.

    From the index `first` on, a vector is `inside` a set or a domain, or it `equals` a formula.
    """

    low: Node | None = None
    high: Node | None = None
    closed: tuple[bool, bool] = (False, False)
    inside: str = ""
    equals: Node | None = None
    first: int = 0


class Relation(NamedTuple):
    """A sequence's item k less the formula that it equals. Its line gives the item k + `offset`."""

    zero: Node
    offset: int


@dataclass(frozen=True, eq=False)
class Theorem:
    """For all N ≥ first_N and parameters in range: initial ≤ R² gives measure ≤ bound·R² + plus.

    `direct` has an identity for the measure at N = first_N, first_N + 1, …, and `proof` covers the
    rest. `splits` cuts a parameter's range at some points. If `endless`, as in format 1, sequences
    of numbers are defined and in range at every index, even past N.
    """

    method: MethodFile
    bound: Node
    first_N: int
    proof: Potential | Entrywise
    direct: Mapping[int, Stage] = field(default_factory=dict)
    invariants: Mapping[str, Invariant] = field(default_factory=dict)
    splits: Mapping[str, tuple[Node, ...]] = field(default_factory=dict)
    plus: Node | None = None
    endless: bool = False
    sharper: Node | None = None
    """The proof's own constant, where a file of format 1 states that too."""

    @property
    def stages(self) -> dict[str, Stage]:
        """Every stage, by its key in the file."""
        found = {f"direct.{N}": stage for N, stage in self.direct.items()}
        own = self.proof.stages if isinstance(self.proof, Potential) else {}
        return found | {f"potential.{name}": stage for name, stage in own.items()}

    def last_index(self, name: str) -> int | None:
        """An induction shows a recursive sequence to be defined and in range up to N plus this."""
        sequence = self.method.sequences[name]
        if self.endless and sequence.kind == "number":
            return None
        ends = [line.offset for line in sequence.particular if line.base == "N"]
        if ends and self.groups[name].backward:
            return max(ends)
        return (sequence.general.offset if sequence.general else 0) - 1

    @cached_property
    def domains(self) -> Domains:
        """Those of the functions for which the proof uses Jensen's inequality."""
        bodies = (term.body for stage in self.stages.values() for term in stage.terms)
        named = frozenset(body.oracle for body in bodies if isinstance(body, Jensen))
        return Domains(self.method, named)

    @cached_property
    def relations(self) -> dict[str, Relation]:
        """Those of the sequences that equal a formula."""
        return {
            name: Relation(item(name, "vector", K) - known.equals, line.offset)
            for name, known in self.invariants.items()
            if known.equals and (line := self.method.sequences[name].general)
        }

    @cached_property
    def written(self) -> "Theorem":
        """The theorem with its method as the file has it, draws and all. This is for its words."""
        return replace(self, method=self.method.written) if self.method.chance else self

    @cached_property
    def groups(self) -> dict[str, Group]:
        """The recursion that each sequence is part of, if any."""
        return recursive_groups(self.method, self.invariants)

    @cached_property
    def rooted(self) -> frozenset[str]:
        """The parameters in a root such as √(μ/L), which is rational if they are made squares."""
        method, found = self.method, set[str]()
        values = {n: p.value for n, p in method.parameters.items() if isinstance(p.value, Node)}
        formulas = [self.bound, *values.values(), *(line.body for line in method.definitions)]
        formulas += [point for points in self.splits.values() for point in points]
        formulas += [node for stage in self.stages.values() for node in stage.formulas()]
        for node in (node for formula in formulas for node in formula.walk()):
            if node.op == "sqrt" or (node.op == "^" and node.args[1].kind != "index"):
                parts = list(node.args[0].walk())
                if all(part.op in ("name", "number", "*", "/", "let") for part in parts):
                    found |= {part.name for part in parts}
        for name in reversed(values):
            found |= {node.name for node in values[name].walk()} if name in found else set()
        return frozenset(found)
