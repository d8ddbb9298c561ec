"""any(), line_search and conditions at each step, for one N and on data."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import pep
from pep.analysis.recursions import unroll
from pep.errors import Contradiction, InputError

VALUE = "f(x[N]) - f(x[*])"
IMPLICIT = "x[k+1] == x[k] - 2*grad(f, x[k+1])"


def method(lines, require=None, measure=VALUE, **keys):
    return pep.Method(lines, {"f": pep.SmoothConvex(L=1)}, measure, require=require, **keys)


def test_an_implicit_step_has_the_exact_worst_case_of_a_prox():
    implicit = pep.Method("x[k+1] = any()", {"f": pep.Convex()}, VALUE, require=IMPLICIT)
    result = pep.bound(implicit, 3)
    assert result.lower == result.upper == Fraction(1, 4 * 2 * 3)


def test_a_condition_holds_from_step_0_to_step_N_minus_1():
    def worst(require, at):
        free = method("d[k] = any()\nx[k+1] = x[k]", require, f"sqnorm(d[{at}])")
        return float(pep.bound(free, 3, certify=False))

    assert worst("sqnorm(d[k]) <= k + 1", "N-1") == pytest.approx(3)
    assert worst("sqnorm(d[k]) <= k + 1", 0) == pytest.approx(1)
    assert worst("sqnorm(d[k]) <= 1", "N") == worst("d[k+1] == 0", 0) == float("inf")


def test_a_sum_over_k_in_a_condition_is_one_condition():
    lines, total = "d[k] = any()\nx[k+1] = x[k]", "sum(k, 0, N, sqnorm(d[k]))"
    assert pep.bound(method(lines, f"{total} <= 2", total), 3).value == pytest.approx(2)


def test_a_line_search_has_the_worst_case_of_the_general_model_and_no_lower_bound():
    problem = pep.Problem()
    f = problem.declare(pep.SmoothConvex(L=1))
    best, x = f.stationary_point(), (start := problem.point())
    problem.require(pep.sqnorm(start - best) <= 1)
    for k in range(2):
        x = f.line_search(x, [f.grad(x), x - start][: k + 1])
    result = pep.bound(method("x[k+1] = line_search(f, x[k], grad(f, x[k]), x[k] - x[0])"), 2)
    assert result.value == pytest.approx(problem.maximize(f(x) - f(best)).value, rel=1e-6)
    assert (result.status, result.lower) == ("upper-certified", None)
    assert any("line_search is relaxed" in note for note in result.notes)


@pytest.mark.parametrize(
    "name", ["gd-inexact", "exact-line-search", "frank-wolfe-inexact", "ppm-inexact"]
)
def test_free_points_are_told_from_free_directions(name):
    """Otherwise the solution could not be put at the origin."""
    assert unroll(pep.Method.load(name), 2).origin == "x*"


def test_conditions_that_no_run_meets_are_refused():
    with pytest.raises(Contradiction):
        pep.bound(method("x[k+1] = any()", "sqnorm(x[k+1] - x[k]) <= 1/2 - k"), 2)


def test_a_declared_name_shadows_the_word():
    shadowed = pep.Method(
        "x[k+1] = x[k] - any*line_search(x[k])",
        {"line_search": pep.Cocoercive(beta=1)},
        "sqnorm(x[N] - x[*])",
        parameters={"any": 1},
    )
    assert pep.bound(shadowed, 2).upper == 1


@pytest.mark.parametrize(
    ("lines", "require", "message"),
    [
        ("x[k+1] = x[k] - any()", None, "whole right side"),
        ("x[k+1] = any() + x[k]", None, "whole right side"),
        ("x[k+1] = x[k]", "x[1] == any()", "whole right side"),
        ("x[k+1] = any(x[k])", None, r"write any\(\)"),
        ("x[k+1] = line_search(f, x[k])", None, r"write line_search\(f, x, d"),
        ("x[k+1] = line_search(x[k], x[k])", None, "a function from"),
        ("x[k+1] = line_search(f, x[k], 2)", None, "with a vector here"),
        ("x[k] = line_search(f, x[k], x[0])", None, "depends on itself"),
        ("x[k+1] = any()", "x[k+1] <= x[k]", "joins two vectors with =="),
        ("x[k+1] = any()", "x[k+1] == 1", "joins two vectors with =="),
        ("x[k+1] = any()", "sqnorm(x[k+1]) <= 1/(k - 1)", "k = 1"),
    ],
)
def test_a_slip_is_named(lines, require, message):
    with pytest.raises(InputError, match=message):
        pep.bound(method(lines, require), 2)


def test_a_search_over_two_directions_runs_as_conjugate_gradients():
    H, b = np.diag([1.0, 0.5, 0.1]), np.array([1.0, 2.0, 3.0])

    def search(x, *directions):
        D = np.array(directions).T
        return x + D @ np.linalg.lstsq(D.T @ H @ D, D.T @ (b - H @ x), rcond=None)[0]

    f = SimpleNamespace(grad=lambda x: H @ x - b, line_search=search)
    spans = method("x[k+1] = line_search(f, x[k], grad(f, x[k]), x[k] - x[k-1])")
    assert pep.run(spans, f, np.zeros(3), iterations=3).x == pytest.approx(b / np.diag(H))
    with pytest.raises(InputError, match="needs the line_search of f"):
        pep.run(spans, SimpleNamespace(grad=f.grad), np.zeros(3))


def test_a_free_vector_cannot_be_run():
    with pytest.raises(InputError, match=r"d\[k\] = any\(\) does not say which vector"):
        pep.run("gd-inexact", lambda x: x, np.ones(2))


@pytest.mark.parametrize(
    "f",
    [{"class": "relatively-smooth", "kernel": "h", "L": 1}, {"class": "convex-lipschitz", "M": 1}],
)
def test_a_mirror_map_is_no_part_of_the_default_solution(f):
    lines = "x[k+1] = mirror(h, x[k], grad(f, x[k]), 1/2)"
    oracles = {"f": f, "h": {"class": "strongly-convex", "mu": 1}}
    keys = {"measure": "f(x[N]) - f(x[*])", "initial": "divergence(h, x[*], x[0])"}
    stated = pep.bound(pep.Method(lines, oracles, solution="grad(f, x[*])", **keys), 2)
    assert stated.upper is not None
    assert pep.bound(pep.Method(lines, oracles, **keys), 2).upper == stated.upper
