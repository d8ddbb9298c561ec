"""A bound for a method whose steps depend on N, where none is given: conjectured, then proved.

The first conjecture is a short formula through the worst cases, or the root of one, as 1/√(N + 1)
is for the subgradient method. Failing that, the bound is C/(N + 1)^p for the order p at which the
worst cases fall. C is a power of 2 with room to spare, and is then halved while a proof is found.
"""

from collections.abc import Iterator
from contextlib import suppress
from math import ceil, inf, log2

from flint import fmpq

from pep.errors import InputError
from pep.language import trees
from pep.language.formulas import Node, made
from pep.language.products import raised, times
from pep.proving.fitting.guessing import guess
from pep.proving.potentials.theorems import Bound, FoundTheorem, WrittenProof, statement
from pep.proving.ranges.search import prove_claim
from pep.proving.rates import RequestedRate, bound_of
from pep.proving.subjects import formulas_of
from pep.proving.survey import AGREE, Survey
from pep.proving.verifier import Unsupported

_ROOM = 4
"""The first C is at least this many times what the worst cases at small N need."""
_LATE = 0.3
"""How far the order between two small N may be above its limit, in units of the orders tried."""


def theorems_with_horizon(
    survey: Survey, request: RequestedRate | None, *, first_only: bool
) -> Iterator[FoundTheorem]:
    """Each theorem that is better than the one before. Raises Unsupported if there is none."""
    if request and not request.free:
        yield _proved(survey, bound_of(survey.subject, request))
        return
    if request is None and (exact := _through_worst_cases(survey)):
        with suppress(Unsupported):
            yield _proved(survey, Bound(exact))
            return
    shape = bound_of(survey.subject, request) if request else Bound(_of_the_same_order(survey))
    ratios = survey.ratios(shape.formula, shape.least)
    if not ratios:
        raise Unsupported("its steps depend on N, and no worst case suggests a bound")
    least = ceil(log2(1 / min(ratios.values())) - AGREE)
    most = least + round(log2(_ROOM))
    for exponent in range(most, least - 1, -1):
        try:
            yield _proved(survey, Bound(times(fmpq(2) ** exponent, shape.formula), shape.least))
        except Unsupported:
            if exponent == most:
                raise
            return
        if first_only:
            return


def _proved(survey: Survey, bound: Bound) -> FoundTheorem:
    subject = survey.subject
    keys = subject.printed(statement(subject, bound, WrittenProof({}, {})))
    if not subject.homogeneous:
        keys["parameters"].setdefault("R", 1)
    survey.budget.tried.append(f"{bound.text()}: conjectured")
    found = prove_claim(keys, survey.budget, subject.file.source)
    return FoundTheorem(bound, found.proof, found.text, found.verdict)


def _through_worst_cases(survey: Survey) -> Node | None:
    square = float(survey.subject.radius**2)
    values = {N: value / square for N, value in survey.values.items() if 0 < value < inf}
    for power in (1, -2):
        # N = 1 is often special. The verifier will see whether the formula is a bound there.
        powers = {N: value**power for N, value in values.items() if N > 1}
        with suppress(InputError):  # there are too few
            formula = guess(powers, tolerance=abs(power) * AGREE)
            if formula and formula.base is None:
                return formula.tree if power == 1 else 1 / made("sqrt", formula.tree)
    return None


def _of_the_same_order(survey: Survey) -> Node:
    """1/(N + 1)^p, or a power of the method's own root of N."""
    nodes = (node for formula in formulas_of(survey.subject.file) for node in formula.walk())
    for node in (node for node in nodes if node.op == "sqrt"):
        if (trees.affine(node.args[0]) or {}).keys() - {""} == {"N"}:
            return _falling(node, 2 * survey.order)
    return _falling(trees.N + 1, survey.order)


def _falling(base: Node, order: float) -> Node:
    power = ceil(order - _LATE)
    return 1 / raised(base, power) if power > 0 else trees.UNIT
