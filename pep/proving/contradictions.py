"""Conditions on the steps that no run can meet, which would make every bound true.

A run that stays at the solution meets any condition whose constant term has the right sign, as in
‖e[k]‖² ≤ δ². Then nothing needs solving. Otherwise the worst case is solved where that run first
fails, and at a larger N. A contradiction that is not found leaves a theorem true, but empty.
"""

from contextlib import suppress

from pep.analysis.bounds import bound as solve
from pep.errors import Contradiction, InputError, SolverError
from pep.language.unrolling import Required, Unrolling
from pep.methods.method import Method
from pep.proving.budget import Budget

_SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_FURTHER = 3
"""How many of those are solved, from the first at which the run at rest fails."""


def refusal(source: str, N: int, values: str = "") -> Contradiction:
    """The error for conditions that contradict each other at some N."""
    return Contradiction(
        f"{source}: at N = {N}{values}, the conditions contradict each other. No run meets them "
        "all, so any bound would hold, and none is proved."
    )


def refuse_contradiction(method: Method, budget: Budget) -> None:
    """Raise Contradiction if a solve shows that no run meets the conditions on a method's steps."""
    if not method._file.has_open_steps:
        return
    for N in [N for N in _SIZES if not _may_rest(method, N)][:_FURTHER]:
        budget(f"whether a run meets the conditions at N = {N}")
        try:
            solve(method, N, certify=False, progress=lambda _: budget.watch())
        except Contradiction:
            raise refusal(method._file.source, N) from None
        except (SolverError, InputError):
            return


def _may_rest(method: Method, N: int) -> bool:
    with suppress(InputError):  # the search reports what is wrong at this N, if it matters
        return all(map(_holds_at_rest, Unrolling(method._file, N).require))
    return True


def _holds_at_rest(condition: Required) -> bool:
    room = condition.large.constant - condition.small.constant
    return bool(room == 0 if condition.equality else room >= 0)
