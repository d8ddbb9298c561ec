"""A proof's weights as unknowns in the field of the parameters, and equations that narrow them.

The weights are polynomials in k, as for fixed parameters, but each coefficient is now an unknown
rational function of the parameters. Everything of interest is affine in those unknowns: each
weight's coefficients, and the coefficient of each power of k in each entry of a stage's slack S.
Each is one row of a table. An equation is a combination of rows that is to vanish, and solving
some equations gives a table with the same rows and fewer unknowns.

For gradient descent with V(k) = ‖x[k] − x*‖² and the multiplier λ on both inequalities with x*,
the row of ‖x[k] − x*‖² in the step's slack is ρ² − 1 + λ·μ/(1 − μ), at L = 1.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from flint import fmpq

from pep.algebra.elimination import Echelon
from pep.algebra.ratios import ONE, ZERO, Polynomial, Ratio, grouped, number, reduced, slots
from pep.proving.potentials.lmis import CONSTANT
from pep.proving.potentials.programs import Identity, WeightProgram
from pep.proving.potentials.signs import denominator, varying_part
from pep.proving.windows import FUNCTIONS, CentredWindow

Monomial: TypeAlias = tuple[int, ...]
"""The slots of the variables that change with k or N, each as often as its power."""
Row: TypeAlias = dict[int, Ratio]
"""The coefficients of the unknowns, with the constant term under CONSTANT."""
Equation: TypeAlias = dict[int, Ratio]
"""The weights under which some rows add up to 0."""
_HALF = number(fmpq(1, 2))


class SlackEntry(NamedTuple):
    """A monomial's coefficient in the entry (a, b) of a slack, with a ≤ b."""

    a: int
    b: int
    monomial: Monomial


@dataclass(frozen=True, eq=False)
class Slack:
    """The row of each entry of a stage's slack, times a denominator that is positive."""

    identity: Identity
    rows: Mapping[SlackEntry, int]

    @property
    def window(self) -> CentredWindow:
        """The stage's."""
        return self.identity.stage.window


@dataclass(frozen=True, eq=False)
class RowTable:
    """Row u is the program's unknown u, row CONSTANT is 1, and those of the `slacks` follow.

    The `required` equations say that the values of the functions cancel, and fix the scale.
    """

    program: WeightProgram
    rows: list[Row]
    slacks: list[Slack]
    required: list[Equation]

    @property
    def window(self) -> CentredWindow:
        """That of the step. All have the same variables for the parameters."""
        return self.slacks[1].window

    @cached_property
    def unknowns(self) -> list[int]:
        """Those that are left."""
        return sorted({unknown for row in self.rows for unknown in row} - {CONSTANT})

    @cached_property
    def signed(self) -> list[int]:
        """The rows that are to be ≥ 0."""
        return [row for row in self.program.signed if self.rows[row]]

    def value(self, unknown: int) -> Ratio:
        """One of the program's unknowns, if all that are left are 0."""
        return self.rows[unknown].get(CONSTANT, ZERO)

    def given(self, equations: Iterable[Equation], watch: Callable[[], None]) -> "RowTable | None":
        """With some equations solved, or None if they have no solution."""
        pending = [*self.required, *equations]
        # Most equations only strike out an unknown, which spares the arithmetic on it.
        struck = {
            row
            for each in pending
            for row in each
            if len(each) == 1 and self.rows[row].keys() == {row}
        } - {CONSTANT}
        rows = [{u: c for u, c in row.items() if u not in struck} for row in self.rows]
        field = self.window.field
        echelon = Echelon(field, _simplest)
        written = [field.combined(*((c, rows[row]) for row, c in e.items())) for e in pending]
        for equation in sorted(written, key=len):
            watch()
            if echelon.add(equation):
                return None
        known = echelon.solution()
        for row in rows:
            watch()
            for unknown in row.keys() & known.keys():
                field.add(row, row.pop(unknown), known[unknown])
        return replace(self, rows=rows, required=[])


def _simplest(row: Row) -> int | None:
    def size(unknown: int) -> tuple[int, int]:
        return len(row[unknown].num) + len(row[unknown].den), -unknown

    return min(row.keys() - {CONSTANT}, key=size, default=None)


def table_of(program: WeightProgram, watch: Callable[[], None]) -> RowTable:
    """The rows of a program whose first scale has the weight 1."""
    rows: list[Row] = [{unknown: ONE} for unknown in range(program.count + 1)]
    required, slacks = [{program.scale[0]: ONE, CONSTANT: -ONE}], []
    for identity in program.identities:
        entries = {}
        for (key, monomial), row in _coefficients(identity, watch).items():
            if len(key) == 2:
                entries[SlackEntry(key[0], key[1], monomial)] = len(rows)
            else:
                required.append({len(rows): ONE})
            rows.append(row)
        slacks.append(Slack(identity, entries))
    return RowTable(program, rows, slacks, required)


def _coefficients(
    identity: Identity, watch: Callable[[], None]
) -> dict[tuple[tuple[int, ...], Monomial], Row]:
    """What an identity leaves over, by product of coordinates and by monomial."""
    window, constants = identity.stage.window, identity.stage.window.constant_slots
    products = []
    for weight, form in identity.parts:
        watch()
        for key, c in form.items():
            entry = c * _HALF if len(key) == 2 and key[0] != key[1] else c
            for unknown, factor in weight:
                value = window.rationalised(window.region.simplified(factor * entry))
                products.append((unknown, key, value))
    distinct = {str(value.den): Ratio(ONE.num, value.den) for _, _, value in products}
    common = denominator(window, [{(): value} for value in distinct.values()])
    common = varying_part(common, constants)
    factors = {name: Ratio(common) * value for name, value in distinct.items()}
    found: dict[tuple[tuple[int, ...], Monomial], Row] = {}
    for unknown, key, value in products:
        factor = factors[str(value.den)]
        for monomial, part in by_monomial(window, value.num * factor.num).items():
            FUNCTIONS.add(
                found.setdefault((key, monomial), {}), ONE, {unknown: reduced(part, factor.den)}
            )
    return {place: row for place, row in found.items() if row}


def by_monomial(window: CentredWindow, polynomial: Polynomial) -> dict[Monomial, Polynomial]:
    """Its coefficients, which depend on the parameters alone."""
    return grouped(polynomial, sorted(set(slots(polynomial)) - window.constant_slots))
