"""A growing run of a method whose coefficients change with k, and have limits.

On the member that is worst for the limit, Stein's equation gives a quadratic form that rises at
every step of the limit, with room to spare. So it rises at every step that is late enough.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product
from typing import Any
from warnings import catch_warnings

import numpy as np
from flint import fmpq
from scipy.linalg import LinAlgWarning, solve_discrete_lyapunov

from pep.algebra.ratios import Undecided
from pep.conic.arithmetic import Array
from pep.derive.regions import Refuted
from pep.errors import InputError
from pep.proving.budget import Budget
from pep.proving.potentials.points import shortest
from pep.proving.runs.dynamics import Dynamics
from pep.proving.runs.instances import CheckedRun, checked_instance
from pep.proving.runs.members import Members, Slope

_GROWS = 1.001
"""A limit whose factor is below this would show its growth too late."""
_MEMBERS = 3
_FIRST_STEPS = (16, 50, 150, 500)
_ROOM = 0.2
"""The share of the limit's room that the first step must still have."""
_BELOW_THE_MEASURE = (100, 10**6)


def rising_run(system: Dynamics, budget: Budget) -> CheckedRun | None:
    """A run on linear members that the checker accepts as growing."""
    members = Members(system)
    if not members.factor > _GROWS:
        return None
    budget("a growing run")
    for slopes in islice(_choices(members), _MEMBERS):
        with suppress(Refuted, Undecided, InputError, np.linalg.LinAlgError):
            if found := _rising(members, slopes, budget):
                return found
    budget.tried.append("a growing run: the steps' limit grows, but that could not be proved")
    return None


def _choices(members: Members) -> Iterator[list[Slope]]:
    """Different members, worst first: the measure may be blind on the very edge of a class."""
    seen = []
    for z, factor in zip(members.slowest, members.factors(members.slowest), strict=True):
        new = (found for found in members.formulas(z, factor) if found not in seen)
        if factor > _GROWS and (slopes := next(new, None)):
            seen.append(slopes)
            yield slopes


def _rising(members: Members, slopes: list[Slope], budget: Budget) -> CheckedRun | None:
    system, z = members.system, np.array([[slope for slope, _ in slopes]])
    claim, run = members.run(slopes)
    gain, limit = float(members.factors(z)[0]) - 1, members.closed(z, system.rows())[0]
    factor = shortest(1 + gain / 5, 1 + gain / 2)
    with catch_warnings(action="ignore", category=LinAlgWarning):  # the checker judges a poor Q
        Q = solve_discrete_lyapunov(
            limit.conj().T / float(factor) ** 0.5, -np.eye(len(limit)) / float(factor)
        )

    def room(k: int) -> float:
        step = members.closed(z, system.rows(k))[0]
        return float(np.linalg.eigvalsh(step.conj().T @ Q @ step - float(factor) * Q)[0])

    whole = (
        np.kron(Q.real, np.eye(2)) + np.kron(Q.imag, [[0, -1], [1, 0]]) if run.order > 1 else Q.real
    )
    vectors = [
        system.window.subject.printed(system.window.speller.unknown(b)) for b in system.state
    ]
    firsts = [k for k in _FIRST_STEPS if room(k) > _ROOM][:2] or _FIRST_STEPS[-1:]
    for below, first in product(_BELOW_THE_MEASURE, firsts):
        budget.watch()
        potential = {"first": first, "vectors": vectors, "matrix": _triangle(whole, below)}
        growth: dict[str, Any] = {"factor": str(factor), **claim, "potential": potential}
        if found := checked_instance(members.method, {"growth": growth}, factor):
            return found
    return None


def _triangle(matrix: Array, below: int) -> list[list[str]]:
    """The lower triangle, to a hundredth of the room, and then made small by a power of ten."""
    unit = 100 * below * 10 ** len(str(int(np.abs(matrix).max())))
    return [[str(fmpq(round(100 * c), unit)) for c in row[: a + 1]] for a, row in enumerate(matrix)]
