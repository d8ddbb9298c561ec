"""A PEPit problem as one of our models: its known classes rebuilt, the rest row by row."""

from collections import Counter
from itertools import chain
from typing import Any

from PEPit import Expression, Function

from pep.bridge.classes import Recipe, recipe
from pep.bridge.preparing import Deferred
from pep.bridge.reading import PepitReader, given_name, leaves_in, values_in
from pep.bridge.rebuilding import Links, Mismatch, Rebuilt, triplets
from pep.errors import InputError
from pep.model.algebra import Constraint, Minimum, Scalar, Vector, unique
from pep.model.classes import FunctionClass, Sample
from pep.model.functions import Indicator, Support
from pep.model.ledger import Ledger
from pep.model.model import Declaration

_FLOATS = (
    "PEPit's floats are read up to their rounding: one that is within 8 units in the last place of "
    "a simple fraction is that fraction, and inner products that PEPit multiplied out are gathered"
)
_LOWER = "this model came from PEPit, and a lower bound is a point that meets its constraints"
_CONSTANTS = ("L", "mu", "beta", "rho", "M", "D", "R")


def translate(problem: Any) -> "Translation":
    """The model of a problem whose constraints PEPit has listed."""
    as_posed: set[Any] = set()
    while True:
        try:
            return Translation(problem, as_posed)
        except Mismatch as mismatch:
            as_posed.add(mismatch.function)
        except OverflowError:
            raise InputError(
                "a coefficient of the PEPit model is too large for a float. Rescale the problem."
            ) from None


def is_current(problem: Any) -> bool:
    """Whether PEPit's global lists are still this problem's. Each new PEP() empties them."""
    if problem.objective is not None:
        return any(leaf is problem.objective for leaf in Expression.list_of_leaf_expressions)
    return set(problem.list_of_functions) <= set(Function.list_of_functions)


class Translation:
    """Our model and objective, with what is needed to hand a result back."""

    def __init__(self, problem: Any, as_posed: set[Any]) -> None:
        self.problem, self.links, self._ledger = problem, Links(), Ledger()
        self.model = self._ledger.model
        self.constraints = [c for c in problem._list_of_prepared_constraints if c.activated]
        self.matrices = [m for m in problem._list_of_prepared_psd if m.activated]
        self.functions = (
            Function.list_of_functions if is_current(problem) else problem.list_of_functions
        )
        known = {
            f: found
            for f in self.functions
            if f.list_of_points and f not in as_posed and (found := recipe(f))
        }
        points = [p[0] for f in self.functions for p in f.list_of_points]
        constants = [
            value
            for f in self.functions
            for name in _CONSTANTS
            if isinstance(value := getattr(f, name, None), int | float)
        ]
        self.reader = PepitReader(
            self.model.space, self._leaves(known, as_posed), points, constants
        )
        self.samples: dict[Declaration, list[Any]] = {}
        """PEPit's triplet for each of our samples."""
        self._rebuild(list(known))
        self.objective = self._metric()
        self._plain_rows()
        self.notes = self._notes(known)

    def _leaves(self, known: dict[Any, Recipe], as_posed: set[Any]) -> set[Any]:
        """The basis vectors that are in use. Those of a deferred row are in its samples."""
        samples = [p for f, found in known.items() for p in triplets(f, found.kind)]
        samples += [p for f in as_posed for p in f.list_of_points]
        rows = (c for c in self.problem._list_of_prepared_constraints if type(c) is not Deferred)
        entries = (m.matrix_of_expressions.flat for m in self.matrices)
        expressions = chain((c.expression for c in rows), *entries, (p[2] for p in samples))
        points = (v.decomposition_dict for p in samples for v in p[:2])
        return set[Any]().union(*points, *map(leaves_in, expressions))

    def _rebuild(self, functions: list[Any]) -> None:
        posed, rebuilt = {*self.constraints, *self.matrices}, []
        self._name_points(functions)
        for function in functions:
            if (found := recipe(function, self.reader.number)) is None:
                raise Mismatch(function)
            declaration = self._declare(function, found)
            rebuilt.append(Rebuilt(function, found, declaration, self.reader, self.links))
        self._values(rebuilt, posed)
        for item in rebuilt:
            self.model.dropped |= item.link(posed)
            self._ledger.conditions.update(item.ours, item.matrices)

    def _name_points(self, functions: list[Any]) -> None:
        """Those that have no name are x*, or x0, x1, … in the order in which they arose."""
        stationary = {p[0] for f in self.functions for p in f.list_of_stationary_points}
        points = dict.fromkeys(p[0] for f in functions for p in f.list_of_points)
        for point in sorted(points, key=lambda p: max(self.reader.vector(p).terms, default=-1)):
            wanted = given_name(point) or ("x*" if point in stationary else None)
            self._ledger.name(self.reader.vector(point), wanted)

    def _declare(self, function: Any, found: Recipe) -> Declaration:
        used = {item.name for item in self.model.declarations}
        letters = "fgh" if isinstance(found.kind, FunctionClass) else "ABC"
        default = next((letter for letter in letters if letter not in used), letters[0])
        declaration = self.model.declare(given_name(function) or default, found.kind)
        self.samples[declaration] = triplets(function, found.kind)
        values: dict[tuple[Vector, frozenset[Any]], Scalar] = {}
        for k, (point, gradient, value) in enumerate(self.samples[declaration]):
            x, g = self.reader.vector(point), self.reader.vector(gradient)
            name = self._ledger.name(x, given_name(point))
            adjoint = k >= len(function.list_of_points)
            key = x, frozenset((id(leaf), w) for leaf, w in value.decomposition_dict.items())
            shared = None if isinstance(found.kind, Support) else values.get(key)
            values[key] = declaration.record(name, x, g, shared, adjoint=adjoint).f
            self._name_leaf(point, name)
            self._name_leaf(gradient, f"{declaration.name}{'T' * adjoint}'({name})")
        return declaration

    def _name_leaf(self, point: Any, name: str) -> None:
        names = self.model.space.vectors
        if point.get_is_leaf() and names[k := self.reader.index[point]] == f"point {point.counter}":
            names[k] = unique(name, set(names))

    def _values(self, rebuilt: list[Rebuilt], posed: set[Any]) -> None:
        """Give PEPit's leaf expressions their meaning in terms of our function values.

        A sum's value is a leaf for PEPit, and that of its last term a combination of leaves.
        """
        stated: list[tuple[Any, Sample, Any, str]] = []
        for item in rebuilt:
            declaration = item.declaration
            if isinstance(declaration.kind, FunctionClass):
                determined = isinstance(declaration.kind, Indicator | Support)
                rows = item.definitions(posed) if determined else [None] * len(item.names)
                theirs = (p[2] for p in self.samples[declaration])
                labels = (f"{declaration.name}.same-value[{p.name}]" for p in declaration.samples)
                stated += zip(theirs, declaration.samples, rows, labels, strict=True)
        for value, sample, row, label in sorted(stated, key=lambda s: len(values_in(s[0]))):
            if self.reader.define(value, sample.f):
                if row is not None and self.reader.agrees(sample.f * 0, (1, row.expression)):
                    self.links.definitions.append(row)
            elif row is None and not _is_zero(gap := sample.f - self.reader.scalar(value)):
                self._ledger.require(label, gap == 0)

    def _metric(self) -> Scalar | Minimum:
        """PEPit maximises a leaf that it keeps below each metric."""
        leaf = self.problem.objective
        plain = (c for c in self.constraints if c not in self.links.rows)
        rows = [c for c in plain if leaf in c.expression.decomposition_dict]
        entries = (e for m in self.matrices for e in m.matrix_of_expressions.flat)
        self.metrics = []
        if (
            not rows
            or any(leaf in entry.decomposition_dict for entry in entries)
            or any(c.expression.decomposition_dict[leaf] != 1 for c in rows)
            or any(c.equality_or_inequality == "equality" for c in rows)
        ):
            return self.reader.scalar(leaf)
        self.metrics = rows
        self._ledger.conditions.update(f"minimum[{k}]" for k in range(len(rows)))
        scalars = tuple(self.reader.scalar(leaf - c.expression) for c in rows)
        self.links.rows |= {c: [(f"minimum[{k}]", 1.0)] for k, c in enumerate(rows)}
        return scalars[0] if len(scalars) == 1 else Minimum(scalars)

    def _plain_rows(self) -> None:
        reader, require, defined = self.reader, self._ledger.require, set(self.links.definitions)
        copies = Counter(self.constraints)  # PEPit gives each the same dual
        for k, item in enumerate(self.constraints):
            if item in self.links.rows or item in defined:
                continue
            if not _is_zero(scalar := reader.scalar(item.expression)):
                constraint = Constraint(scalar, item.equality_or_inequality == "equality")
                name = require(given_name(item) or f"constraint {k}", constraint)
                self.links.rows[item] = [(name, 1 / copies[item])]
        for k, item in enumerate(self.problem._list_of_prepared_psd):
            if item.activated and item not in self.links.matrices:
                entries = {id(entry): entry for entry in item.matrix_of_expressions.flat}
                scalars = {key: reader.scalar(entry) for key, entry in entries.items()}
                rows = [[scalars[id(entry)] for entry in row] for row in item.matrix_of_expressions]
                self.links.matrices[item] = require(given_name(item) or f"matrix {k}", rows)

    def _notes(self, known: dict[Any, Recipe]) -> tuple[str, ...]:
        others = [
            type(f).__name__
            for f in self.functions
            if f not in known and (f.list_of_class_constraints or f.list_of_class_psd)
        ]
        listed = ", ".join(dict.fromkeys(others))
        rows = (
            f"for {listed}, this is about the inequalities that PEPit posed and not about a class"
        )
        return (_LOWER, *[rows] * bool(others), *[_FLOATS] * self.reader.simplified)


def _is_zero(scalar: Scalar) -> bool:
    return not (scalar.products or scalar.linear or scalar.constant)
