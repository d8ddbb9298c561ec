"""A bound for a method whose steps depend on N, where none is given: conjectured, then proved.

The first conjecture is a short formula through the worst cases, or the root of one, as 1/√(N + 1)
is for the subgradient method. Failing that, the bound is C/(N + 1)^p for the order p at which the
worst cases fall. C is a power of 2 with room to spare, and is then halved while a proof is found.
"""

from collections.abc import Iterator
from contextlib import suppress
from math import inf

from pep.errors import InputError
from pep.language import trees
from pep.language.formulas import Node, made
from pep.language.products import raised
from pep.proving.fitting.guessing import guess
from pep.proving.potentials.theorems import Bound, FoundTheorem
from pep.proving.ranges.ladder import multiples, proved_bound
from pep.proving.rates import RequestedRate, bound_of
from pep.proving.subjects import formulas_of
from pep.proving.survey import AGREE, Survey
from pep.proving.verifier import Unsupported

_EARLY = 0.2
"""A bound such as 1/(N + 3)² still falls more slowly at N = 20 than it will, by about so much."""


def theorems_with_horizon(
    survey: Survey, request: RequestedRate | None, *, first_only: bool
) -> Iterator[FoundTheorem]:
    """Each theorem that is better than the one before. Raises Unsupported if there is none."""
    if request and not request.free:
        yield proved_bound(survey, bound_of(survey.subject, request))
        return
    if request is None and (exact := _through_worst_cases(survey)):
        with suppress(Unsupported):
            yield proved_bound(survey, Bound(exact))
            return
    shape = bound_of(survey.subject, request) if request else Bound(_of_the_same_order(survey))
    yield from multiples(survey, shape, first_only=first_only)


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
    return _falling(trees.N + 1, survey.order + _EARLY)


def _falling(base: Node, order: float) -> Node:
    power = round(order)
    return 1 / raised(base, power) if power > 0 else trees.UNIT
