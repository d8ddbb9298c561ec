"""What is read off a method before any search: its scales, its sequences, its roundings."""

from fractions import Fraction

import pytest
from flint import fmpq

import pep
from pep.proving.rates import read_rate
from pep.proving.roundings import rounding


@pytest.mark.parametrize(("measure", "power"), [("value", 1), ("gradient", 2), ("distance", 0)])
def test_a_bound_has_the_power_of_L_that_its_measure_has(subject, measure, power):
    found = subject("gd", L=3, measure=measure)
    assert found.scales.names == ["L"] and found.bound_powers.get("L", 0) == power
    assert found.rescale == 3**power


def test_nesterovs_sequence_is_a_clock_that_grows_as_half_k(subject):
    clock = subject("fgm").sequences.clock
    assert clock.sequence and (clock.slope, clock.shift, clock.order) == (fmpq(1, 2), 2, 1)


def test_items_sequence_is_a_clock_that_grows_at_the_published_rate(subject):
    clock, rate = subject("item").sequences.clock, (1 - 0.1**0.5) ** 2
    assert clock.sequence == "A" and rate <= float(clock.decay) < rate * (1 + 1e-5)


@pytest.mark.parametrize(
    ("rate", "free", "least", "formula", "factor"),
    [
        ("C*L/(N+1)^2", True, 1, "1/(N+1)^2", None),
        ("L/(N-2)", False, 3, "1/(N-2)", None),
        ("L*(1 - 1/L)^(2*N)", False, 1, "None", fmpq(4, 9)),
        ("L/sqrt(N)", False, 1, "None", None),
    ],
)
def test_a_requested_rate_is_read_for_L_at_1(subject, rate, free, least, formula, factor):
    found = read_rate(subject("gd", L=3), rate)
    assert (found.free, found.least, str(found.formula), found.factor) == (
        free,
        least,
        formula,
        factor,
    )


def test_a_root_is_rounded_alike_wherever_it_stands_and_lies_between_the_neighbours():
    method = pep.Method(
        "x[k+1] = s*x[k] + (1 - sqrt(1/2))*x[k-1] - grad(f, x[k])/L",
        {"f": {"class": "smooth-convex", "L": "L"}},
        "f(x[N]) - f(x[*])",
        parameters={"L": "exp(1)"},
        let={"s": "sqrt(1/2)"},
    )
    found = rounding(method)
    assert found.listed == "sqrt(1/2) to 0.707107, exp(1) to 2.71828"
    assert "0.707107*x[k] + (1-0.707107)*x[k-1]" in found.method.text
    constants = sorted(Fraction(each.parameters["L"]) for each in found.neighbours)
    assert len(constants) == 4 and constants[0] < 2.718281828 < constants[-1]


def test_a_rational_root_and_a_root_in_k_are_not_rounded():
    step = "x[k+1] = x[k] - sqrt(1/4)/sqrt(k+1)*grad(f, x[k])"
    assert rounding(pep.Method(step, {"f": pep.SmoothConvex(L=1)}, "f(x[N]) - f(x[*])")) is None
