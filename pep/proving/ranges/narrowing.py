"""From a family of proofs to one, by linear equations that hold for all parameters at once.

A semidefinite program has no solution in closed form, but linear equations over the field of the
parameters do. So equations are added one guess at a time, and a guess is kept if a proof remains at
each of a few sample values. Once no unknown is left, the weights are rational functions that give a
proof at every sample, and usually on the whole range. If they fail somewhere, that place is a
further sample.

For gradient descent at the rate (1 − step·μ)², the guesses that most inequalities are not needed
leave one multiplier. The guess that the slack vanishes on μx²/2 then gives it: 2·step·(1 − step·μ).

Which inequalities to drop first is read from a reweighted sum of their sizes (Candès, Wakin and
Boyd, "Enhancing sparsity by reweighted ℓ1 minimization", 2008).
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pep.proving.ranges.guesses import (
    MOST_SYMBOLS,
    Guess,
    coordinate_kernels,
    entry_guesses,
    member_kernels,
    minor_guesses,
    vanishing,
    whole_weights,
)
from pep.proving.ranges.products import product_guesses
from pep.proving.ranges.programs import Equation, RowTable, Slack
from pep.proving.ranges.samples import SampledTable, Values, in_floats, sampled

_REWEIGHTINGS, _FLOOR = 2, 1e-2
"""A weight below this share of the typical one is penalised no further for being small."""
_UNUSED = 1e-3
"""A weight below this size is likely to be 0."""
_DEARER = 1.5
"""What a coefficient of the next power of k costs, beside the one before."""


@dataclass
class NoProof(Exception):
    """The weights do not exist at this sample."""

    point: Values


class Narrowing:
    """A table, the equations that were kept but are not yet solved, and both at the samples."""

    def __init__(
        self, table: RowTable, points: Sequence[Values], watch: Callable[[], None]
    ) -> None:
        self._watch, self._failed = watch, 0
        self._start(table, points)

    def _start(self, table: RowTable, points: Sequence[Values]) -> None:
        self.table, self.samples, self._failed = table, sampled(table, points), 0
        self._equations: list[Equation] = []
        # Floats may miss a thin set of proofs, and still find those whose slack has no iterate.
        rigid = [e for guess in coordinate_kernels(table.slacks[1], of_state=True) for e in guess]
        tries = (table.required, table.required + rigid)
        if not any(self._keeps(equations, self.samples.first()) for equations in tries):
            raise NoProof(points[self._failed])

    @property
    def freedom(self) -> int:
        """How many unknowns are left."""
        return self.samples.freedom

    def keeps(self, guess: Guess) -> bool:
        """Add a guess, if it says something new and leaves a proof at every sample."""
        guess = [each for each in guess if self.samples.live[list(each)].any()]
        if not guess:
            return False
        first = self.samples.first().given(in_floats(guess))
        return first is not None and first.freedom < self.freedom and self._keeps(guess, first)

    def _keeps(self, guess: Guess, first: SampledTable) -> bool:
        """The sample that failed last goes first, since it is the likeliest to fail again."""
        self._watch()
        narrower = first.given(in_floats(guess))
        while narrower and (plain := narrower.plain_equations()):
            guess, narrower = guess + plain, narrower.given(in_floats(plain))
        if not narrower or not (narrower := self.samples.given(in_floats(guess))):
            return False
        inside = {}
        for at in sorted(range(len(narrower.points)), key=lambda at: at != self._failed):
            self._watch()
            if (weights := narrower.weights_at(at)) is None:
                self._failed = at
                return False
            inside[at] = weights
        self.samples, self._equations = replace(narrower, inside=inside), self._equations + guess
        return True

    def keep_each(self, guesses: Iterable[Guess]) -> bool:
        """Try some guesses in turn, and say whether any was kept."""
        before = self.freedom
        for guess in guesses if before else ():
            if self.keeps(guess) and not self.freedom:
                break
        return self.freedom < before

    def drop_unused(self, groups: Sequence[list[int]]) -> None:
        """Make as many groups of rows vanish as can, the smallest first."""
        groups = [rows for rows in groups if self.samples.live[rows].any()]
        if not groups or not self.freedom:
            return
        sizes = self._sizes(groups)
        ordered = [(sizes[at], groups[at]) for at in np.argsort(sizes, kind="stable")]
        self._drop_most([rows for size, rows in ordered if size < _UNUSED])
        self.keep_each(vanishing(rows) for size, rows in ordered if size >= _UNUSED)

    def _drop_most(self, groups: Sequence[list[int]]) -> None:
        if not self.keeps(vanishing([row for rows in groups for row in rows])) and len(groups) > 1:
            self._drop_most(groups[: len(groups) // 2])
            self._drop_most(groups[len(groups) // 2 :])

    def _sizes(self, groups: Sequence[list[int]]) -> list[float]:
        """The greatest size of each group in sparse proofs, one at each sample."""
        most, weights = np.zeros(len(groups)), np.ones(len(groups))
        for at in [0] * _REWEIGHTINGS + list(range(len(self.samples.points))):
            self._watch()
            pairs = zip(groups, weights, strict=True)
            costs = {row: w * _DEARER**n for rows, w in pairs for n, row in enumerate(rows)}
            if (found := self.samples.smallest(at, costs)) is None:
                continue
            sizes = np.array([np.abs(found[rows]).sum() for rows in groups])
            most = np.maximum(most, sizes) if at else sizes
            typical = np.median(most[most > _UNUSED]) if (most > _UNUSED).any() else 1
            weights = _FLOOR * typical / (most + _FLOOR * typical)
        return list(most)

    def solve(self, points: Sequence[Values]) -> None:
        """Solve the equations so far exactly, and go on with these samples."""
        if (table := self.table.given(self._equations, self._watch)) is None:
            raise NoProof(points[0])
        self._start(table, points)


def narrowed(narrowing: Narrowing, points: Sequence[Values], *, rigid: bool) -> RowTable:
    """The table once no guess is kept any more. Once it is small, it is sampled at `points`.

    If `rigid`, the step's slack is first made free of the iterates, as in most published proofs.
    """
    start, step, *others = narrowing.table.slacks
    slacks, weights = [step, start, *others], whole_weights(narrowing.table)
    if rigid:
        narrowing.keep_each(coordinate_kernels(step, of_state=True))
    narrowing.drop_unused(weights)
    narrowing.solve(points)
    for slack in slacks:
        narrowing.keep_each(coordinate_kernels(slack, of_state=True))
        narrowing.keep_each(member_kernels(slack))
        narrowing.keep_each(coordinate_kernels(slack, of_state=False))
    narrowing.keep_each(vanishing([row]) for rows in weights for row in reversed(rows))
    for slack in slacks:
        narrowing.keep_each(entry_guesses(slack))
    narrowing.solve(points)
    while narrowing.freedom and any(map(narrowing.keep_each, _last_guesses(narrowing, slacks))):
        narrowing.solve(points)
    return narrowing.table


def _last_guesses(narrowing: Narrowing, slacks: Sequence[Slack]) -> Iterator[Iterator[Guess]]:
    """Those that use the exact table, which is solved again after each kind that gains."""
    table = narrowing.table
    small = slacks if len(table.unknowns) <= MOST_SYMBOLS else ()
    yield from (minor_guesses(table, slack, greatest=False) for slack in small)
    yield product_guesses(table, lambda: narrowing.samples)
    yield from (minor_guesses(table, slack, greatest=True) for slack in small)
