"""Every test of a claim must be able to say no."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from pep.experiments.findings import (
    PaperClaim,
    across_draws,
    converges_linearly,
    diverges,
    ends_lower,
    oscillates,
    stays_below,
)
from pep.experiments.worst_cases import encloses

i = np.arange(1.0, 20_001)


def test_one_value_over_its_bound_refutes_the_bound():
    assert stays_below("", 1 / i, 1 / i).holds
    assert not stays_below("", np.where(i == 77, 1.000001, 1) / i, 1 / i).holds
    assert not stays_below("", np.where(i == 77, np.nan, 0), 1 / i).holds


def test_a_bump_is_not_divergence():
    assert diverges("", i).holds
    assert not diverges("", 1 / i).holds
    assert not diverges("", np.array([1.0, 9, 3, 2])).holds


def test_ending_lower_needs_the_whole_factor():
    assert ends_lower("", 1 / i, 5 / i).holds
    assert not ends_lower("", 1 / i, 1 / i).holds
    assert not ends_lower("", 1 / i, 5 / i, factor=10).holds


def test_a_monotone_residual_does_not_oscillate():
    assert oscillates("", 2 + np.sin(i)).holds
    assert not oscillates("", 1 / i).holds
    assert not oscillates("", i).holds


@pytest.mark.parametrize("power", [0, 1, 2, 4, 8])
def test_a_power_of_i_is_not_a_linear_rate(power):
    assert converges_linearly("", np.maximum(0.99**i, 1e-30)).holds
    assert not converges_linearly("", i**-power).holds


def test_an_interval_must_be_certified_narrow_and_round_the_value():
    def holds(lower, upper):
        return encloses("", [SimpleNamespace(lower=lower, upper=upper)], [Fraction(1)]).holds

    hair = Fraction(1, 10**12)
    assert holds(1 - hair, 1 + hair)
    assert not holds(1 + hair, 1 + 2 * hair)
    assert not holds(1 - 2 * hair, 1 - hair)
    assert not holds(None, 1)
    assert not holds(0, 2)


def test_the_first_draw_decides_and_the_others_are_counted():
    (claim,) = across_draws([[PaperClaim("", "", holds)] for holds in (False, True, True)])
    assert not claim.holds
    assert claim.verdict == "no (depends on the draw: holds on 2 of 3 draws)"
