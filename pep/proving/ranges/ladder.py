"""Conjectured bounds for one value of each parameter, proved as claims."""

from collections.abc import Iterator
from contextlib import suppress
from math import ceil, log2

from flint import fmpq

from pep.language.products import Product, factors
from pep.proving.budget import Budget
from pep.proving.potentials.theorems import Bound, FoundTheorem, WrittenProof, statement
from pep.proving.ranges.search import prove_claim
from pep.proving.survey import AGREE, Survey
from pep.proving.verifier import Unsupported

_ROOM = 4
"""The first C is at least this many times what the worst cases at small N need."""
_TO_IMPROVE = 1 / 3
"""The share of the time left that smaller ones get. One that is just too small fails slowly."""


def proved_bound(survey: Survey, bound: Bound, budget: Budget | None = None) -> FoundTheorem:
    """The theorem with this bound. Raises Unsupported if none is found."""
    subject = survey.subject
    keys = subject.printed(statement(subject, bound, WrittenProof({}, {})))
    if not subject.homogeneous:
        keys["parameters"].setdefault("R", 1)
    survey.budget.tried.append(f"{bound.text()}: conjectured")
    found = prove_claim(keys, budget or survey.budget, subject.file.source)
    return FoundTheorem(bound, found.proof, found.text, found.verdict)


def multiples(survey: Survey, shape: Bound, *, first_only: bool) -> Iterator[FoundTheorem]:
    """C·shape, where C is a power of 2 with room to spare, and is halved while a proof is found."""
    ratios = survey.ratios(shape.formula, shape.least)
    if not ratios:
        raise Unsupported("no worst case suggests a bound")
    least = ceil(log2(1 / min(ratios.values())) - AGREE)
    most = least + round(log2(_ROOM))

    def times_power(exponent: int, budget: Budget) -> FoundTheorem:
        formula = Product(fmpq(2) ** exponent).times(factors(shape.formula)).tree()
        return proved_bound(survey, Bound(formula, shape.least), budget)

    yield times_power(most, survey.budget)
    with suppress(Unsupported), survey.budget.part(_TO_IMPROVE, "a smaller constant") as budget:
        for exponent in () if first_only else range(most - 1, least - 1, -1):
            yield times_power(exponent, budget)
