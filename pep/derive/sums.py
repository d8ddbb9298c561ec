"""Sums between symbolic limits, piece by piece, by an antidifference that is checked.

The range is cut wherever a case in the term changes. On each piece the term's coefficients are
rational in the index j, and an F with F(j+1) − F(j) = term(j) makes the sum telescope:

    Σ 1/(j(j+1)) over 1 ≤ j ≤ N   is   F(N+1) − F(1) = N/(N+1),   for F(j) = −1/j.

F is found by sliding poles onto each other, a simple case of Abramov's rational summation (1975).
"""

from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeAlias

from pep.algebra.ratios import (
    ONE,
    VARIABLES,
    ZERO,
    Budget,
    Polynomial,
    Ratio,
    Undecided,
    coefficients,
    number,
    reduced,
    slots,
    substitute,
)
from pep.algebra.signs import NONNEGATIVE, NONZERO
from pep.checker.kernel.derivation import Steps, Telescope
from pep.derive.regions import Cut, Region
from pep.derive.signs import factored
from pep.language.formulas import Node
from pep.language.sentences import reads_as
from pep.language.trees import NOUGHT, ORIGIN, named, scaled
from pep.language.vocabulary import Series

MAX_WRITTEN_OUT, MAX_ROUNDS = 30, 60

Coefficients: TypeAlias = dict[Hashable, Ratio]
"""A vector's or a form's coefficients. A number is the coefficient of ()."""


class PartialSums(NamedTuple):
    """How a transcript speaks of a series' sums from `first`, at some `others` of its indices.

    `formula` gives what a key of the terms stands for.
    """

    region: Region
    series: Series
    first: Ratio
    others: tuple[Ratio, ...]
    formula: Callable[[Hashable], Node]

    def empty(self, last: Ratio) -> None:
        """The sum has no terms."""
        self.region.show(self.first - last - ONE, NONNEGATIVE)
        self.region.use(f"empty {self.series.total}", self.first, last, *self.others)

    def longer(self, last: Ratio) -> None:
        """The sum is the one before, plus its last term."""
        self.region.show(last - self.first, NONNEGATIVE)
        self.region.use(f"longer {self.series.total}", self.first, last, *self.others)

    def telescope(
        self, slot: int, low: Ratio, high: Ratio, sums: Coefficients, steps: Steps
    ) -> None:
        """The sum up to each j from low − 1 to high is `sums`, which has j in a slot."""
        region, j = self.region, named(f"j{slot}'", "index")
        parts = [scaled(self._in(j, slot, c), self.formula(key)) for key, c in sums.items()]
        value = (
            sum(parts[1:], parts[0])
            if parts
            else ORIGIN
            if self.series.term.kind == "vector"
            else NOUGHT
        )
        own = self.series.applied(
            self.series.total, region.term(self.first), j, *map(region.term, self.others)
        )
        ends = region.term(low - ONE), region.term(high)
        region.show(high - low + ONE, NONNEGATIVE)
        rule = Telescope(j.name, slot, *ends, reads_as(own, value), steps)
        region.write(rule, self.first, low, high, *self.others)

    def _in(self, j: Node, slot: int, value: Ratio) -> Node:
        def by_horner(polynomial: Polynomial) -> Node:
            *lower, found = (self.region.term(Ratio(c)) for c in coefficients(polynomial, slot))
            for coefficient in reversed(lower):
                found = found * j + coefficient
            return found

        top = by_horner(value.num)
        return top if value.den.is_one() else top / by_horner(value.den)


def summation(region: Region, low: Ratio, high: Ratio, term: Callable[[Ratio], Ratio]) -> Ratio:
    """The sum of the number term(j) over low ≤ j ≤ high, which is zero where high < low."""
    return summed(region, low, high, lambda j: {(): term(j)}, {}, None).get((), ZERO)


def summed(
    region: Region,
    low: Ratio,
    high: Ratio,
    term: Callable[[Ratio], Coefficients],
    before: Coefficients,
    written: PartialSums | None,
) -> Coefficients:
    """`before` plus the sum of term(j) over low ≤ j ≤ high. `before` is the sum up to low − 1."""
    if not region.holds(high - low):
        return before
    length = (high - low).constant
    if length is not None and length < MAX_WRITTEN_OUT:
        for j in (low + number(n) for n in range(int(length) + 1)):
            before = _added(region, before, term(j))
            if written:
                written.longer(j)
        return before
    try:
        with region.summand(low, high) as (slot, steps):
            j = Ratio(VARIABLES[slot])
            closed = {key: _closed(region, c, slot) for key, c in term(j).items()}
            start = {key: -_at(region, c, slot, low) for key, c in closed.items()}
            sums = _added(
                region,
                before,
                _added(region, start, {key: _shifted(c, slot, 1) for key, c in closed.items()}),
            )
            found = {key: _at(region, c, slot, high) for key, c in sums.items()}
            if written:
                for c in (c for c in sums.values() if not c.den.is_one()):
                    for at in (low - ONE, j - ONE, j):
                        _at(region, c, slot, at)
                region.write(region.using(f"before j{slot}'"), j)
                written.longer(j)
    except Cut as cut:
        if cut.slot != slot:
            raise
        before = summed(region, low, cut.at - ONE, term, before, written)
        return summed(region, cut.at, high, term, before, written)
    if written:
        written.telescope(slot, low, high, sums, Steps(tuple(steps)))
    return _added(region, found, {})


def _added(region: Region, first: Coefficients, second: Coefficients) -> Coefficients:
    total = {**first, **{key: first.get(key, ZERO) + c for key, c in second.items()}}
    simple = {key: region.simplified(c) for key, c in total.items()}
    return {key: c for key, c in simple.items() if not c.num.is_zero()}


def _closed(region: Region, term: Ratio, slot: int) -> Ratio:
    closed = _antidifference(term, slot, region.budget)
    if not (_shifted(closed, slot, 1) - closed - term).num.is_zero():
        raise Undecided("a sum has no closed form that the verifier can find")
    return closed


def _at(region: Region, value: Ratio, slot: int, index: Ratio) -> Ratio:
    num, den = substitute(value.num, slot, index), substitute(value.den, slot, index)
    if not region.shows(den, NONZERO):
        raise Undecided("the closed form of a sum may divide by zero")
    return reduced(num.num, den.num)


def _shifted(value: Ratio, slot: int, by: int) -> Ratio:
    moved = Ratio(VARIABLES[slot] + by)
    return reduced(substitute(value.num, slot, moved).num, substitute(value.den, slot, moved).num)


def _antidifference(term: Ratio, slot: int, budget: Budget) -> Ratio:
    """A guess, which the caller checks: slide poles up until they cancel, then lower the degree."""
    closed, j = ZERO, VARIABLES[slot]
    for _ in range(MAX_ROUNDS):
        if term.num.is_zero():
            break
        budget.spend(term.size() * (1 + int(term.num.degrees()[slot])))
        if slot not in slots(term.den):
            parts = coefficients(term.num, slot)
            step = reduced(parts[-1] * j ** len(parts), term.den * len(parts))
        else:
            factors = [(coefficients(f, slot), n) for f, n in factored(term.den, budget)[1]]
            poles = [(reduced(-f[0], f[1]), power) for f, power in factors if len(f) == 2]
            gaps = [((other - p).constant, p, n) for p, n in poles for other, _ in poles]
            movable = [found for found in gaps if found[0] and found[0] > 0 and found[0].q == 1]
            if not movable:
                break
            _, pole, power = max(movable, key=lambda found: found[0])
            distance = (Ratio(j) - pole) ** power
            regular = term * distance
            num, den = substitute(regular.num, slot, pole), substitute(regular.den, slot, pole)
            below = den * distance
            step = _shifted(num * reduced(below.den, below.num), slot, -1)
        closed += step
        term -= _shifted(step, slot, 1) - step
    return closed
