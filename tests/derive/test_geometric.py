"""Geometric sums, and the windows that leave a recurrence's earlier items alone."""

import random

import pytest
from flint import fmpq

from pep.algebra.ratios import VARIABLES, Ratio, reduced
from pep.algebra.roots import simplified_above
from pep.derive import partial_sums, series
from pep.derive.geometric import closed_form
from pep.derive.verifying import check_theorem

CONTRACTION = """
format = 2
method = "x[k+1] = resolvent(M, x[k], 1)"
measure = "sqnorm(x[N] - x[*])"
bound = "{bound}"
oracles.M = {{ class = "strongly-monotone", mu = "mu" }}
parameters.mu = {{ {low} = 0, default = 1 }}

[potential]
V = "sqnorm(x[k] - x[*])"
rate = "1/(1 + mu)^2"
start.initial = 1
step.terms = [
    {{ weight = "2/(1 + mu)", inequality = "M[x[k+1], *]" }},
    {{ weight = "1/(1 + mu)^2", square = "M(x[k+1]) - mu*(x[k+1] - x[*])" }},
]
"""
ITEM = '''
format = 2
method = """
A[0]   = 0
A[k+1] = ((1 + q)*A[k] + 2 + 2*sqrt((1 + A[k])*(1 + q*A[k])))/(1 - q)^2
b[k]   = A[k]/((1 - q)*A[k+1])
d[k]   = ((1 - q)^2*A[k+1] - (1 + q)*A[k])/(2*(1 + q + q*A[k]))
z[0]   = x[0]
y[k]   = (1 - b[k])*z[k] + b[k]*x[k]
x[k+1] = y[k] - {step}*grad(f, y[k])
z[k+1] = (1 - q*d[k])*z[k] + q*d[k]*y[k] - d[k]*grad(f, y[k])
"""
measure = "sqnorm(z[N] - x[*])"
bound = "1/(1 + q*A[N])"
oracles.f = {{ class = "smooth-strongly-convex", L = 1, mu = "q" }}
parameters.q = "1/4"
sequences.A = {{ at_least = 0 }}

[let]
g = "grad(f, y[k-1])"
gap = "(1 - q)*(f(y[k-1]) - f(x[*]) - sqnorm(g)/2) - q/2*sqnorm(y[k-1] - g - x[*])"

[potential]
V = "A[k]*gap + (1 + q*A[k])*sqnorm(z[k] - x[*])"
scale = "1 + q*A[N]"
start.initial = 1
step.terms = [
    {{ weight = "(1 - q)*A[k]", inequality = "f[y[k-1], y[k]]" }},
    {{ weight = "(1 - q)*(A[k+1] - A[k])", inequality = "f[*, y[k]]" }},
]
end.terms = [{{ weight = "(1 - q)*A[N]", inequality = "f[y[N-1], *]" }}]
'''


def status(bound, low="above", name="test"):
    return check_theorem(CONTRACTION.format(bound=bound, low=low), name).verdict


@pytest.mark.parametrize(
    ("total", "expected"),
    [
        ("1 + mu*sum(j, 0, N-1, (1 + mu)^j)", "proved"),
        ("1 + sum(j, 1, N, mu/(1 + mu)^(j - N))", "proved"),
        ("1 + mu*sum(j, 0, N, (1 + mu)^j)", "refuted"),
        ("1 + mu*sum(j, 0, N-1, ((1 + mu)^j)^2)", "refuted"),
    ],
)
def test_a_geometric_sum_is_compared_with_the_power_that_it_is(total, expected):
    assert status(f"1/({total})^2") == expected


def test_a_ratio_that_may_be_1_is_not_divided_by():
    assert status("1/(1 + mu*sum(j, 0, N-1, (1 + mu)^j))^2", "at_least") == "proved"
    assert status("1/sum(j, 0, N, (1 + mu)^j)", "at_least") != "proved"


def test_the_kernel_rejects_a_closed_form_that_is_too_small(monkeypatch):
    for module in (series, partial_sums):
        monkeypatch.setattr(module, "closed_form", lambda *given: closed_form(*given) / 2)
    text = CONTRACTION.format(bound="1/(1 + 2*mu*sum(j, 0, N-1, (1 + mu)^j))^2", low="above")
    verdict = check_theorem(text, "forged")
    assert verdict.verdict == "not-proved" and "kernel" in verdict.reason


def test_items_potential_needs_its_gradient_step_and_no_earlier_root():
    assert check_theorem(ITEM.format(step=1), "test").verdict == "proved"
    assert check_theorem(ITEM.format(step="3/4"), "test").verdict != "proved"


def test_a_coefficient_keeps_its_value_and_its_denominators_factors():
    root, a, chance = VARIABLES[0], VARIABLES[1], random.Random(0)
    roots, point = ((0, Ratio(4 * a + 1)),), {0: fmpq(7), 1: fmpq(12)}
    for _ in range(20):
        top, bottom = (
            (chance.randint(1, 9) * root + a + chance.randint(1, 9)) ** power for power in (3, 2)
        )
        found = simplified_above(value := reduced(top, bottom), roots)
        assert found.num.degrees()[0] <= 1 and found.den == value.den
        assert (found.num * bottom - top * found.den).subs(point).is_zero()
