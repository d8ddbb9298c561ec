"""What `prove` says beside its theorem holds at every N, and not only where it was sampled."""

import pytest
import sympy

import pep
from pep.language.parsing import parse
from pep.proving import verifier
from pep.sweeps.tasks import _proved


def agree(first, second):
    scope = pep.Method.load("gd")._file.scope
    return verifier.agree(parse(first, scope, ""), parse(second, scope, ""))


def test_formulas_agree_only_at_every_N():
    assert agree("(1 - 19/10)^(2*N + 1)", "-9/10*(81/100)^N")
    assert not agree("(-9/10)^N", "(9/10)^N")
    assert not agree("1/N", "if(N == 70, 0, 1/N)")
    assert not agree("1/N", "1/floor(N)")


def test_a_requested_bound_that_is_false_at_one_late_N_is_not_proved():
    assert pep.prove("halpern", rate="if(N == 110, 1/N^3, 1/N^2)").verdict == "not-found"


def test_a_bound_a_little_above_the_worst_case_is_not_exact():
    found = pep.prove("gd", mu="1/2", measure="distance", rate="1.0000005/4^N")
    assert found and not found.exact


@pytest.mark.parametrize(("radius", "square"), [("sqrt(2)", "2"), ("N", "n^2")])
def test_the_bound_has_the_radius_as_it_is(radius, square):
    found = pep.prove(pep.Method.load("gd").replace(R=radius))
    gap = f"{found.bound.replace('N', 'n')} - {square}/(4*n + 2)"
    assert sympy.simplify(sympy.sympify(gap, rational=True)) == 0


def test_the_theorem_of_a_linear_rate_states_the_bound_that_is_reported():
    found = pep.prove("gd", mu="1/10")
    assert agree(found.bound, "(81/100)^N/2")
    assert "≤ (L/2*(81/100)^N)·R²" in found.statement


def test_a_row_of_a_sweep_says_that_its_method_was_rounded():
    text = (
        'method = "x[k+1] = x[k] - cos(1)*grad(f, x[k])"\nmeasure = "sqnorm(x[N] - x[*])"\n'
        'oracles.f = { class = "smooth-strongly-convex", L = 1, mu = "1/2" }'
    )
    row = _proved({"method": "m.toml", "formulas": text, "options": {}, "budget": 30})
    assert row["verdict"] == "proved" and "about the rounded method" in row["reason"]
