"""Linear rates that may hold over ranges: the factor of the slowest linear members.

The slowest member changes with the parameters, which gives a rate its cases. Gradient descent is
slowest on the slope μ or the slope L, and its rate is max(1 − step·μ, step·L − 1)^(2N). So the
factor is fitted apart for each choice of the ends of the real slopes, where that is the slowest,
and once more where none of them is. Where conditions leave a step open, no member decides the run,
and the factor is read from the worst cases themselves.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import islice, product
from math import inf

import numpy as np

from pep.analysis.bounds import bound as solve
from pep.conic.arithmetic import Array
from pep.errors import InputError, SolverError
from pep.language import trees
from pep.language.formulas import Node, made
from pep.methods.method import Method
from pep.proving.budget import Budget
from pep.proving.claims.claim import Claim, Point
from pep.proving.claims.variables import Variables
from pep.proving.fitting.parametric import Fit, fit
from pep.proving.runs.dynamics import dynamics
from pep.proving.runs.members import Members
from pep.proving.subjects import ProofSubject
from pep.proving.verifier import NOT_FOLLOWED, Unsupported

_SAMPLES = {1: (12, 24), 2: (24, 48, 96), 3: (48, 96, 160)}
"""How many points are taken, in rounds, by the number of parameters."""
_ALIKE, _FALLING = 1e-6, 1 - 1e-7
_STEADY = 1e-4
"""How far two ratios of worst cases in floats may differ, as a share, and be one factor."""


def factors_at(claim: Claim, point: Point) -> Array | None:
    """The factor of the state's square on the slowest member, and then on each choice of ends."""
    if claim.file.has_open_steps:
        return _factor_of_worst_cases(claim.at(point))
    subject = ProofSubject(claim.at(point), scaled=False)
    with suppress(Unsupported, np.linalg.LinAlgError, *NOT_FOLLOWED):
        if not subject.sequences.clock.sequence and (system := dynamics(subject)):
            members = Members(system)
            ends = members.factors(np.array(list(product(*members.ends)), dtype=complex))
            return np.array([max(members.factor, *ends), *ends])
    return None


def _factor_of_worst_cases(method: Method) -> Array | None:
    """The ratio of each worst case to the one before, if the first two such ratios agree."""
    try:
        first, second, third = (float(solve(method, N, certify=False)) for N in (1, 2, 3))
    except (SolverError, InputError):
        return None
    if not 0 < first * second < inf or abs(first * third / second**2 - 1) > _STEADY:
        return None
    return np.array([second / first])


def falls_linearly(claim: Claim, point: Point) -> bool:
    """Whether the method has a linear rate on every linear member."""
    factors = factors_at(claim, point)
    return factors is not None and bool(factors[0] < _FALLING)


@dataclass(frozen=True)
class _Case:
    """A formula for the factor if it is `squared`, or else for its root, and where it applies."""

    fit: Fit
    squared: bool
    point: Point


def powers(variables: Variables, budget: Budget) -> Iterator[Node]:
    """The slowest members' own rate, and then slower ones, for where a function does worse."""
    if (cases := _cases(variables, budget)) is None:
        return
    squared = any(case.squared for case in cases)
    bases = []
    for case in cases:
        base = _base(variables, case)
        bases.append(base**2 if squared and not case.squared else base)
    base = reduce(lambda first, second: made("max", first, second), bases)
    if not squared:
        yield base ** (2 * trees.N)
    yield base**trees.N
    yield ((1 + base) / 2) ** trees.N


def _base(variables: Variables, case: _Case) -> Node:
    return variables.written(case.fit, {}, case.point)


def _cases(variables: Variables, budget: Budget) -> list[_Case] | None:
    points, rows, samples = list[Point](), list[Array](), variables.samples()
    for count in _SAMPLES[len(variables.nodes)]:
        for point in islice(samples, count - len(points)):
            budget("linear members of the classes")
            if (factors := factors_at(variables.claim, point)) is None:
                return None
            points.append(point)
            rows.append(factors)
        if cases := _fitted(variables.table(points), np.array(rows), points):
            return cases
    return None


def _fitted(table: Array, factors: Array, points: list[Point]) -> list[_Case] | None:
    """None unless the cases give the slowest factor at every point."""
    slowest, cases = factors[:, 0], list[_Case]()
    left, attains = np.ones(len(points), bool), factors >= factors[:, :1] * (1 - _ALIKE)
    ends = sorted(range(1, factors.shape[1]), key=lambda end: -attains[:, end].sum())
    for end in (*ends, None):
        own = left if end is None else attains[:, end]
        if not (own & left).any():
            continue
        for squared, values in ((False, np.sqrt(slowest)), (True, slowest)):
            found = fit(table[own], values[own])
            if found and (found.gaps(table, values) < 1).all():
                cases.append(_Case(found, squared, points[int(own.argmax())]))
                left &= found.gaps(table, values) <= -1
                break
    return None if left.any() else cases
