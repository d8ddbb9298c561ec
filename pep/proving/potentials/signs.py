"""The search for signs: that a form is not negative, for every k and N.

The variables z of a window are all ≥ 0: the steps since the first, those still to come, a clock, a
root. A matrix of polynomials is semidefinite on all of them if it is

    S(z) + Σ z_i·S_i(z),   for sums of squares S and S_i.

In one variable that is also necessary (Markov and Lukács; for matrices, Dette and Studden, "Matrix
measures, moment spaces and Favard's theorem for the interval [0,1] and [0,∞)", 2002). A sum of
squares is m(z)ᵀ·G·m(z) for a semidefinite G on the coordinates times monomials, so the condition is
a linear matrix inequality. For example k² − k + 1 = (k − 1)² + k·1².
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations_with_replacement, product
from math import prod
from typing import TypeAlias

from flint import fmpq

from pep.algebra.elimination import squares
from pep.algebra.ratios import (
    ONE,
    VARIABLES,
    Polynomial,
    Ratio,
    grouped,
    reduced,
    slots,
)
from pep.derive.findings import without_squares
from pep.derive.windows import Form
from pep.model import numbers
from pep.model.numbers import Number
from pep.proving.potentials.lmis import Expression, MatrixEntries, Unknowns, add
from pep.proving.windows import CentredWindow, at

Weight: TypeAlias = list[tuple[int, Ratio]]
"""A function of k, as unknowns with what each multiplies."""
_Table: TypeAlias = dict[tuple[tuple[int, ...], tuple[int, ...]], Expression]
"""The coefficient of each product of coordinates times each monomial."""

_SAMPLED = (0, 1, 2, 3, 5, 10, 30, 100, 10**4, 10**8)


@dataclass(frozen=True, eq=False)
class Remainder:
    """Σ weight·form over the `parts`, with numbers in place of some `roots`."""

    window: CentredWindow
    parts: Sequence[tuple[Weight, Form]]
    roots: dict[int, Number]


@dataclass(frozen=True, eq=False)
class SquaresBlock:
    """`weight` times a semidefinite matrix on vectors, each a coordinate times a monomial."""

    weight: Ratio
    vectors: list[tuple[int, Ratio]]
    entries: MatrixEntries


def sum_of_squares(
    remainder: Remainder,
    unknowns: Unknowns,
    watch: Callable[[], None],
    *,
    divided: bool,
    coefficientwise: bool,
) -> list[SquaresBlock]:
    """Add the conditions under which a remainder is the sum of these blocks.

    The squares have its denominator if `divided`, and otherwise it must cancel. In several
    variables, `coefficientwise` asks only for a semidefinite matrix at each monomial, a far smaller
    program.
    """
    window = remainder.window
    variables = sorted(variables_of(remainder.parts) - remainder.roots.keys())
    common, table = _coefficients(remainder, unknowns, watch, divided)
    degrees: dict[int, int] = {}
    for key, monomial in table:
        if len(key) == 2 and key[0] == key[1]:
            degrees[key[0]] = max(degrees.get(key[0], 0), sum(monomial))
    flat = coefficientwise and len(variables) > 1
    highest = max(degrees.values(), default=0) if flat else 1
    blocks = []
    for generator in monomials(window, variables, highest):
        vectors = []
        for b in sorted(degrees):
            half = (degrees[b] - int(generator.total_degree())) // 2
            own = monomials(window, variables, min(half, 0) if flat else half)
            vectors += [(b, Ratio(monomial)) for monomial in own]
        entries = unknowns.matrix(len(vectors))
        blocks.append(SquaresBlock(reduced(generator, common), vectors, entries))
        for (i, j), entry in entries.items():
            (a, m), (b, n) = vectors[i], vectors[j]
            term = without_squares(generator * m.num * n.num, window.region.variables)
            for monomial, c in term.terms():
                add(table.setdefault(((a, b), monomial), {}), -c if i == j else -2 * c, entry)
    unknowns.equations += table.values()
    return blocks


def _coefficients(
    remainder: Remainder, unknowns: Unknowns, watch: Callable[[], None], divided: bool
) -> tuple[Polynomial, _Table]:
    """A denominator, and each coefficient of the remainder times it."""
    window = remainder.window
    products = [
        (unknown, key, window.rationalised(at(window.region.simplified(f * c), remainder.roots)))
        for weight, form in remainder.parts
        for (unknown, f), (key, c) in product(weight, form.items())
    ]
    common = reduce(_multiple, (c.den for _, _, c in products), ONE.num)
    table, fractional = _Table(), _Table()
    for unknown, key, c in products:
        watch()
        if divided:
            parts = [c.num * (common / c.den)]
        else:
            parts = [c.num] if c.den.is_one() else list(divmod(c.num * (common / c.den), common))
        for found, part in zip((table, fractional), parts, strict=False):
            for monomial, coefficient in part.terms():
                add(found.setdefault((key, monomial), {}), coefficient, {unknown: numbers.ONE})
    unknowns.equations += fractional.values()
    return common if divided else ONE.num, {place: e for place, e in table.items() if e}


def seems_semidefinite(matrix: Mapping[tuple[int, int], Ratio]) -> bool:
    """Whether a known matrix (a ≤ b) is semidefinite at some small and large values of k and N.

    That saves asking the verifier about a proof that is plainly wrong.
    """
    variables = sorted({slot for c in matrix.values() for slot in c.slots})
    for values in product(map(fmpq, _SAMPLED), repeat=len(variables)):
        point = dict(zip(variables, values, strict=True))
        if squares({place: at(c, point).constant for place, c in matrix.items()}) is None:
            return False
    return True


def seem_nonnegative(values: Iterable[Ratio]) -> bool:
    """The same for some numbers."""
    return all(seems_semidefinite({(0, 0): value}) for value in values)


def variables_of(parts: Sequence[tuple[Weight, Form]]) -> set[int]:
    """The variables that some weighted forms depend on."""
    values = [c for _, form in parts for c in form.values()]
    values += [factor for weight, _ in parts for _, factor in weight]
    return {slot for c in values for slot in c.slots}


def monomials(window: CentredWindow, variables: Sequence[int], degree: int) -> list[Polynomial]:
    """Those of at most a degree, in which no root is squared."""
    roots = [slot for slot in variables if window.region.variables[slot].kind == "root"]
    return [
        prod((VARIABLES[slot] for slot in factors), start=ONE.num)
        for size in range(degree + 1)
        for factors in combinations_with_replacement(variables, size)
        if all(factors.count(slot) < 2 for slot in roots)
    ]


def denominator(window: CentredWindow, forms: Iterable[Form]) -> Polynomial:
    """The least common one."""
    each = (window.rationalised(c).den for form in forms for c in form.values())
    return reduce(_multiple, each, ONE.num)


def varying_part(polynomial: Polynomial, constants: Collection[int]) -> Polynomial:
    """Without its factors that are made of the `constants` alone."""
    parts = grouped(polynomial, set(slots(polynomial)).difference(constants)).values()
    common = reduce(lambda a, b: a.gcd(b), parts, polynomial)
    return polynomial / common


def degree_in(polynomial: Polynomial, variables: Collection[int]) -> int:
    """Its total degree in some variables."""
    return max(map(len, grouped(polynomial, variables)), default=0)


def _multiple(first: Polynomial, second: Polynomial) -> Polynomial:
    return first if second.is_one() else first * (second / first.gcd(second))
