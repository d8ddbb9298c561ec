"""A bound in a method's own clock, such as t[N] or 1 + γ + … + γ^(N−1), where none is given.

An optimal method's worst case is one over a short polynomial in its clock: 2·t[N]² for OGM, and
1 + q·A[N] for ITEM. That polynomial is fitted through the worst cases, and proved as a claim.
Failing that, a clock that grows geometrically gives the bound C/clock^p.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import floor, inf, log

import numpy as np

from pep.conic.rationals import simple
from pep.language import trees
from pep.language.formulas import Node, constant
from pep.language.products import factors, raised, scaled, summed, times
from pep.model.numbers import ONE, Number
from pep.proving.potentials.points import constants_above
from pep.proving.potentials.theorems import Bound, FoundTheorem, accepted
from pep.proving.ranges.ladder import multiples, proved_bound
from pep.proving.rates import RequestedRate, bound_of
from pep.proving.scales import over
from pep.proving.subjects import ProofSubject
from pep.proving.survey import AGREE, Survey
from pep.proving.verifier import Unsupported

_SUPPORTS = ((1,), (2,), (1, 0), (2, 1), (2, 0), (2, 1, 0))
"""The powers of the clock that a fitted polynomial may have, shortest first."""
_SPARE_VALUES = 3
"""How many more worst cases than coefficients a fit must pass through."""
_LATE = 0.3
"""How far the exponent between two small N may be below its limit."""
_FAR = 1000
"""An N at which the highest power of a geometric clock outweighs the others."""


def is_geometric(subject: ProofSubject) -> bool:
    """Whether the steps have a clock that no power of k keeps up with."""
    clock, power = subject.sequences.clock, subject.sequences.power
    return not clock.order if clock.sequence else bool(power and power.in_steps)


def exact_in_the_clock(survey: Survey, factor: Number | None = None) -> FoundTheorem | None:
    """The worst case itself. The usual search already states one that is a power of t[N−1]."""
    subject = survey.subject
    shifts = (0, -1) if subject.sequences.clock.sequence else (0, -1, 1)
    for support, shift in product(_SUPPORTS, shifts):
        clock = _clock(subject, trees.shifted(trees.N, shift))
        if scale := _through_worst_cases(survey, clock, support):
            if shift == 0 or len(support) > 1 or is_geometric(subject):
                bound = Bound(factors(scale).inverse().tree(), spaced=True)
                with suppress(Unsupported):
                    return _in_N_alone(subject, proved_bound(survey, bound), max(support), factor)
            break
    return None


def geometric_theorems(
    survey: Survey, factor: Number | None, *, first_only: bool
) -> Iterator[FoundTheorem]:
    """Each theorem that is better than the one before, in N alone if it can be.

    `factor` is that of a linear rate which was asked for.
    """
    subject = survey.subject
    if exact := exact_in_the_clock(survey, factor):
        yield exact
        return
    clock = _clock(subject, trees.N)
    late = [(subject.value(clock, N), value) for N, value in _positive(survey).items()][-2:]
    if len(late) < 2 or not 0 < late[0][0] < late[1][0]:
        return
    exponent = floor(log(late[0][1] / late[1][1]) / log(late[1][0] / late[0][0]) + _LATE)
    if exponent > 0 or subject.sequences.clock.sequence:
        degree = max(exponent, 1)
        shape = Bound(1 / _term(ONE, clock, degree)[1], spaced=True)
        for found in multiples(survey, shape, first_only=first_only):
            yield _in_N_alone(subject, found, degree, factor)


def _clock(subject: ProofSubject, index: Node) -> Node:
    """A number with no dimension."""
    clock, power = subject.sequences.clock, subject.sequences.power
    if clock.sequence or not power:
        return scaled(clock.at(index), over({}, subject.scales.of(clock.at(index))))
    return bound_of(subject, RequestedRate(subject.in_N_alone(power.at(index), {}), False)).formula


def _positive(survey: Survey) -> dict[int, float]:
    square = float(survey.subject.radius**2)
    return {N: value / square for N, value in survey.values.items() if 0 < value < inf}


def _through_worst_cases(survey: Survey, clock: Node, support: Sequence[int]) -> Node | None:
    """A polynomial with positive coefficients that is 1/(worst case)."""
    values = _positive(survey)
    if len(values) < len(support) + _SPARE_VALUES:
        return None
    clocks = np.array([float(survey.subject.value(clock, N)) for N in values])
    terms = np.array([clocks**n * [*values.values()] for n in support]).T
    fitted = np.linalg.lstsq(terms, np.ones(len(values)))[0]
    found = [simple(c, AGREE * abs(c), chance=1) for c in fitted]
    if not all(c and c > 0 for c in found):
        return None
    if abs(terms @ [float(c or 0) for c in found] - 1).max() > AGREE:
        return None
    return summed(_term(c, clock, n) for c, n in zip(found, support, strict=True))


def _term(c: Number, clock: Node, n: int) -> tuple[Node, Node]:
    """c·clock^n, with all its numbers in front."""
    product = factors(clock)
    rest = product._replace(number=1).tree()
    return constant(c * product.number**n), raised(rest, n) if n else trees.UNIT


def _in_N_alone(
    subject: ProofSubject, found: FoundTheorem, degree: int, asked: Number | None
) -> FoundTheorem:
    """The same proof under C·factor^N, if that is accepted. Its statement shows both bounds."""
    clock = subject.sequences.clock
    if clock.decay is None:
        return found
    if asked and degree == 1 and asked > clock.decay:  # the verifier compares only like powers
        slope = clock.slope if clock.first else clock.slope * asked / clock.decay
        clock = replace(clock, slope=slope, decay=asked)
    growth = scaled(clock.least(trees.K), subject.scales.of(clock.at(trees.K)))
    proof = replace(found.proof, known={clock.sequence: clock.at_least(growth)})

    def slowest(node: Node) -> Node:
        if node.op != "item":
            return node
        return 1 / clock.least(node.args[0]) if clock.inverted else clock.least(node.args[0])

    assert clock.decay is not None
    weaker, factor = trees.rewritten(found.bound.formula, slowest), clock.decay**degree
    try:
        least = subject.value(weaker, _FAR) / factor**_FAR
    except OverflowError:  # the power is past the limit on the length of a number
        return found
    bounds = (times(C, constant(factor) ** trees.N) for C in constants_above(float(least)))
    restated = (accepted(subject, Bound(bound, 1, factor), proof) for bound in bounds)
    return next(filter(None, restated), found)
