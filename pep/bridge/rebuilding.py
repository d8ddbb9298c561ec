"""One of PEPit's functions as a member of our class, checked against the rows that PEPit posed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from pep.bridge.classes import Recipe
from pep.bridge.preparing import Deferred
from pep.bridge.reading import PepitReader
from pep.model.algebra import Constraint
from pep.model.classes import Matrix
from pep.model.functions import Quadratic, Support
from pep.model.model import Declaration, own_conditions, pair_families
from pep.model.numbers import ONE, Number
from pep.model.operators import Linear, SkewLinear, SymmetricLinear


class Mismatch(Exception):
    """PEPit's rows for this function are not those of our class."""

    def __init__(self, function: Any) -> None:
        super().__init__()
        self.function = function


@dataclass
class Links:
    """Where each of PEPit's constraints went, which is where its dual comes from."""

    rows: dict[Any, list[tuple[str, float]]] = field(default_factory=dict)
    """A constraint's dual is this weighted sum of our multipliers."""
    matrices: dict[Any, str] = field(default_factory=dict)
    definitions: list[Any] = field(default_factory=list)
    """Equations that say what a function's value is. We substitute them."""


def triplets(function: Any, kind: object) -> list[Any]:
    """The samples (x, g, f) in the order in which they were taken, then those of the transpose."""
    return [*function.list_of_points, *(function.T.list_of_points if type(kind) is Linear else ())]


class Rebuilt:
    """Matches our inequalities for one function with PEPit's."""

    def __init__(
        self,
        function: Any,
        recipe: Recipe,
        declaration: Declaration,
        reader: PepitReader,
        links: Links,
    ) -> None:
        self.function, self.recipe, self.declaration = function, recipe, declaration
        self.reader, self.links = reader, links
        self.names = [p.name for p in declaration.forward()]
        self.ours: dict[str, Callable[[], Constraint]] = {}
        self.matrices: dict[str, Matrix] = {}
        for family in pair_families(declaration):
            for a, b in zip(family.first.tolist(), family.second.tolist(), strict=True):
                p, q = family.samples[a], family.samples[b]
                self.ours[f"{family.label}[{p.name},{q.name}]"] = partial(family.rule.on, p, q)
        for name, condition in own_conditions(declaration):
            if isinstance(condition, Constraint):
                self.ours[name] = partial(Constraint, condition.scalar, condition.equality)
            else:
                self.matrices[name] = condition
        self.matched: dict[str, list[tuple[Any, Number]]] = {}

    def link(self, posed: set[Any]) -> set[str]:
        """Fill in the links, given what is in force. Returns our inequalities that are not."""
        for table, label in self.recipe.tables.items():
            cells = list(self._cells(table))
            # Rows that we deferred all come from one rule, so two of them stand for the rest.
            for k, (where, cell) in enumerate(cells):
                confirm = not isinstance(cell, Deferred) or k in (0, len(cells) - 1)
                self._match(label, where, cell, confirm=confirm)
        self._linear_maps(posed)
        dropped = set(self.ours)
        for name, cells in self.matched.items():
            if active := [item for item in cells if item[0] in posed]:
                dropped.remove(name)
                for cell, factor in active:
                    self.links.rows[cell] = [(name, float(factor) / len(active))]
        return dropped

    def definitions(self, posed: set[Any]) -> list[Any]:
        """PEPit's equation for each value, in a class where x and g determine it."""
        table = "fenchel_value" if isinstance(self.declaration.kind, Support) else "value"
        cells = [cell for _, cell in self._cells(table)]
        self._require(len(cells) == len(self.names) and posed.issuperset(cells))
        return cells

    def _cells(self, table: str) -> Iterator[tuple[tuple[int, ...], Any]]:
        """The constraints of a table, each with the samples that it is about."""
        points = self.function.list_of_points
        frame = self.function.tables_of_constraints.get(table)
        cells = np.asarray(getattr(frame, "values", frame), dtype=object)
        self._require(cells.ndim == 2 and cells.shape[1] == len(points))
        rows: list[tuple[int, ...]] = [(i,) for i in range(len(points))]
        if self.recipe.tables.get(table) in ("growth", "secant", "error-bound"):
            rows = [(i,) for (i,) in rows if not self.declaration.samples[i].g.terms]
        elif len(cells) == 1:
            rows = [()]
        self._require(len(rows) == len(cells))
        for where, row in zip(rows, cells.tolist(), strict=True):
            yield from (((*where, j), c) for j, c in enumerate(row) if hasattr(c, "activated"))

    def _match(
        self, label: str, where: tuple[int, ...], cell: Any, factor: Any = ONE, confirm: bool = True
    ) -> None:
        """Our row is `factor` times PEPit's. A symmetric rule has one row for both orders."""
        names = [self.declaration.samples[i].name for i in where]
        if (name := f"{self.declaration.name}.{label}[{','.join(names)}]") not in self.ours:
            name = f"{self.declaration.name}.{label}[{','.join(names[::-1])}]"
        self._require(name in self.ours)
        if confirm:
            self._confirm(self.ours[name](), cell, factor)
        self.matched.setdefault(name, []).append((cell, factor))

    def _confirm(self, ours: Constraint, cell: Any, factor: Number) -> None:
        self._require(ours.equality == (cell.equality_or_inequality == "equality"))
        self._require(self.reader.agrees(ours.scalar, (factor, cell.expression)))

    def _linear_maps(self, posed: set[Any]) -> None:
        """The classes with matrix inequalities, which are taken whole or not at all."""
        kind, function = self.declaration.kind, self.function
        theirs = function.list_of_class_psd[-len(self.matrices) :] if self.matrices else []
        self._require(len(theirs) == len(self.matrices) and posed.issuperset(theirs))
        for (name, ours), matrix in zip(self.matrices.items(), theirs, strict=True):
            self._matrix(name, ours, matrix)
        if isinstance(kind, Linear):
            count = len(self.names)
            pairs = list(product(range(count), range(count, len(self.declaration.samples))))
            self._require(len(pairs) == len(function.list_of_class_constraints))
            for pair, cell in zip(pairs, function.list_of_class_constraints, strict=True):
                self._match("transpose", pair, cell, -ONE)
        elif isinstance(kind, SkewLinear):
            for where, cell in self._cells("antisymmetric_linearity"):
                self._match("skew", where, cell)
            for (i,), cell in self._cells("diagonal_linearity"):
                self._match("skew", (i, i), cell, 2 * ONE)
        elif isinstance(kind, SymmetricLinear):
            self._symmetry("symmetric_linearity", 0, kind.mu - kind.L, posed)
        elif isinstance(kind, Quadratic):
            self._symmetry("symmetry", 1, kind.mu - kind.L, posed)
            for where, cell in list(self._cells("value"))[1:]:
                self._match("value", where, cell)

    def _matrix(self, name: str, ours: Matrix, matrix: Any) -> None:
        """Ours leaves out the zero row that PEPit's quadratic class has for its minimiser."""
        skipped = isinstance(self.declaration.kind, Quadratic)
        entries = matrix.matrix_of_expressions[skipped:, skipped:]
        self._require(len(entries) == len(ours))
        for a, b in combinations_with_replacement(range(len(ours)), 2):
            both = (ONE, entries[a, b]), (ONE, entries[b, a])
            self._require(self.reader.agrees(ours[a][b] + ours[b][a], *both))
        self.links.matrices[matrix] = name

    def _symmetry(self, table: str, skipped: int, factor: Number, posed: set[Any]) -> None:
        """PEPit states that the map is symmetric. For us that is the symmetry of the matrix."""
        ((name, ours),) = self.matrices.items()
        for (i, j), cell in self._cells(table):
            self._require(cell in posed)
            if (a := i - skipped) >= 0:
                b = j - skipped
                self._confirm(ours[a][b] - ours[b][a] == 0, cell, factor)
                # The row name[a,b] holds M_ab alone: the symmetric part, and half of the rest.
                self.links.rows[cell] = [
                    (f"{name}.symmetric[{a},{b}]", float(factor)),
                    (f"{name}[{a},{b}]", -float(factor) / 2),
                ]

    def _require(self, holds: bool) -> None:
        if not holds:
            raise Mismatch(self.function)
