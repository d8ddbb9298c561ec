"""Infima, kernels and mirror steps: their values for one N, and the theorems that may use them."""

from dataclasses import dataclass
from fractions import Fraction as F

import numpy as np
import pytest

import pep
from pep.derive.verifying import check_theorem

DESCENT = "x[k+1] = x[k] - grad(f, x[k])"
BEST_GRADIENT = "min(j, 0, N, sqnorm(grad(f, x[j])))"
GAP = {"measure": "f(x[N]) - inf(f)", "initial": "f(x[0]) - inf(f)", "solution": []}


def test_a_unit_step_leaves_two_fifths_of_the_gap_under_lojasiewicz():
    """Abbaszadehpeivasti, de Klerk and Zamani (2023): 2(L − μ)/(2L + μ)."""
    kind = pep.SmoothPolyakLojasiewicz(L=1, mu="1/2")
    by_infimum = pep.Method(DESCENT, {"f": kind}, **GAP)
    by_star = pep.Method(DESCENT, {"f": kind}, "f(x[N]) - f(x[*])", initial="f(x[0]) - f(x[*])")
    for method in (by_infimum, by_star):
        result = pep.bound(method, 1)
        assert result.status == "upper-certified"
        assert float(result.upper) == pytest.approx(2 / 5, rel=1e-7)


@pytest.mark.parametrize(("mu", "value"), [(None, F(4, 8)), (-1, F(4, 8)), (0, F(2, 5))])
def test_the_best_gradient_above_an_infimum_is_exact(mu, value):
    """4/(3N + 2) with no convexity, and 2/(2N + 1) with it."""
    oracles = {"f": pep.Smooth(L=1, mu=mu)}
    result = pep.bound(pep.Method(DESCENT, oracles, **GAP | {"measure": BEST_GRADIENT}), 2)
    assert result.status == "certified"
    assert result.lower <= value <= result.upper


def test_a_minimiser_fixes_the_infimum_of_a_convex_sum():
    method = pep.Method.load("proximal-gradient").replace(measure="f(x[N]) + g(x[N]) - inf(g + f)")
    result = pep.bound(method, 2)
    assert result.status == "certified"
    assert result.lower <= F(1, 8) <= result.upper


def test_an_infimum_that_only_inequalities_limit_forfeits_the_lower_bound():
    result = pep.bound(pep.Method(DESCENT, {"f": pep.SmoothStronglyConvex(1, "1/2")}, **GAP), 1)
    assert result.status == "upper-certified"
    assert result.upper >= F(1, 4)


def test_the_level_of_a_function_is_free_beside_its_infimum():
    method = pep.Method(DESCENT, {"f": pep.SmoothConvex(1)}, "inf(f)", require="inf(f) <= 7")
    assert pep.bound(method, 1).upper == pytest.approx(7)


def test_smooth_takes_mu_only_if_no_other_class_does():
    def contraction(**entry):
        method = pep.Method(DESCENT, {"f": {"L": 1, **entry}}, "sqnorm(x[N] - x[*])")
        return float(pep.bound(method, 1, certify=False))

    assert contraction(**{"class": "smooth"}) == pytest.approx(4)
    assert contraction(**{"class": "smooth", "mu": "-1/2"}) == pytest.approx(9 / 4)
    assert contraction(**{"class": ["smooth", "strongly-convex"], "mu": "1/2"}) > 1 / 4 + 1e-3
    assert (
        "mu"
        not in pep.Method.load("heavy-ball").replace(class_="smooth")._file.oracles["f"].constants
    )


def test_a_subclass_of_smooth_keeps_its_own_fields():
    @dataclass(frozen=True)
    class Tagged(pep.Smooth):
        tag: int

    @dataclass(frozen=True)
    class Dominated(pep.Smooth):
        mu: F

    assert Tagged(1, 2).slopes() == Dominated(1, F(1, 2)).slopes() == (-1, 1)


def test_relative_smoothness_is_the_same_in_a_file_and_in_a_problem():
    problem = pep.Problem()
    h = problem.declare(pep.Convex())
    f = problem.declare(pep.RelativelySmooth(L=2, mu=F(1, 2), kernel=h))
    star, start = f.stationary_point(), problem.point()

    def divergence(x):
        return h(star) - h(x) - pep.inner(h.grad(x), star - x)

    problem.require(divergence(start) <= 1)
    in_python = problem.maximize(divergence(f.bregman_gradient(start, F(1, 2), h)))
    method = pep.Method(
        "x[k+1] = mirror(h, x[k], grad(f, x[k]), 1/2)",
        {"f": pep.RelativelySmooth(L=2, mu="1/2", kernel="h"), "h": pep.Convex()},
        "divergence(h, x[*], x[N])",
        initial="divergence(h, x[*], x[0])",
        solution="grad(f, x[*])",
    )
    for result in (in_python, pep.bound(method, 1)):
        assert result.status == "upper-certified"
        assert float(result.upper) == pytest.approx(3 / 4, rel=1e-6)  # 1 − μ/L


def test_a_mirror_step_on_half_the_squared_norm_is_a_proximal_gradient_step():
    oracles = {"f": pep.SmoothConvex(1), "g": pep.Convex(), "h": pep.Smooth(L="1.000001", mu=1)}
    method = pep.Method(
        "x[k+1] = mirror(h, x[k], grad(f, x[k]), 1, g)",
        oracles,
        "f(x[N]) + g(x[N]) - f(x[*]) - g(x[*])",
        solution="grad(f, x[*]) + grad(g, x[*])",
    )
    assert float(pep.bound(method, 1, certify=False)) == pytest.approx(1 / 4, rel=1e-4)


def test_nolips_runs_with_the_users_mirror_map():
    def on_simplex(x, v, step):
        return (y := x * np.exp(-step * v)) / y.sum()

    target = np.array([0.7, 0.2, 0.1])
    run = pep.run("nolips", {"f": lambda x: x - target, "h": on_simplex}, np.full(3, 1 / 3), 300)
    assert run.x == pytest.approx(target, abs=1e-6)


LOJASIEWICZ = """
format = 3
method = "x[k+1] = x[k] - grad(f, x[k])"
measure = "f(x[N]) - inf(f)"
initial = "f(x[0]) - inf(f)"
solution = []
bound = "(3/4)^N"
oracles.f = { class = "smooth-polyak-lojasiewicz", L = 1, mu = "1/4" }
[potential]
V = "f(x[k]) - inf(f)"
rate = "3/4"
start.initial = 1
step.terms = [
    { inequality = "f.smooth[x[k], x[k+1]]" },
    { weight = "1/2", inequality = "inf.f-above[x[k]]" },
    { weight = "1/4", square = "grad(f, x[k+1])" },
]
"""
NOLIPS = """
format = 3
method = "x[k+1] = mirror(h, x[k], grad(f, x[k]), 1)"
measure = "f(x[N]) - f(x[*])"
initial = "divergence(h, x[*], x[0])"
solution = []
bound = "1/N"
oracles.f = { class = "relatively-smooth", kernel = "h", L = 1 }
oracles.h = { class = "convex" }
[potential]
V = "k*(f(x[k]) - f(x[*])) + divergence(h, x[*], x[k])"
scale = "N"
start.initial = 1
step.terms = [
    { weight = "k + 1", inequality = "f.upper[x[k+1], x[k]]" },
    { inequality = "f.lower[*, x[k]]" },
    { weight = "k", inequality = "h[x[k], x[k+1]]" },
]
end.terms = [{ inequality = "h[*, x[N]]" }]
"""
ATTAINED = """
format = 3
method = "x[k+1] = x[k]"
measure = "f(x[*]) + g(x[*]) - inf(f + g)"
bound = "0"
oracles.f = { class = "smooth-convex", L = 1 }
oracles.g = { class = "convex" }
[potential]
V = "0*sqnorm(x[0])"
end.terms = [{ inequality = "inf.f-g-attained[*]" }]
"""


def verdict(text):
    try:
        return check_theorem(text, "theorem").verdict
    except pep.InputError:
        return "refused"


@pytest.mark.parametrize("text", [LOJASIEWICZ, NOLIPS, ATTAINED])
def test_a_theorem_may_use_a_law_and_sympy_replays_it(text, tmp_path):
    (path := tmp_path / "theorem.toml").write_text(text)
    assert verdict(text) == "proved"
    assert pep.verify(path, with_="sympy")


def test_a_statement_says_what_an_infimum_and_a_kernel_assume():
    assert "inf(f) finite" in check_theorem(LOJASIEWICZ, "").statement
    assert "h differentiable wherever it or f is asked" in check_theorem(NOLIPS, "").statement


FORGERIES = {
    "a weaker constant": (LOJASIEWICZ, 'mu = "1/4"', 'mu = "1/5"'),
    "no Łojasiewicz inequality": (
        LOJASIEWICZ,
        'smooth-polyak-lojasiewicz", L = 1, mu = "1/4"',
        'smooth", L = 1',
    ),
    "an old format": (LOJASIEWICZ, "format = 3", "format = 2"),
    "a larger constant": (NOLIPS, "L = 1", "L = 2"),
    "a negative lower constant": (NOLIPS, "L = 1", "L = 1, mu = -1"),
    "a point outside the domain": (
        NOLIPS,
        "end.terms = [",
        'end.terms = [{ inequality = "f.upper[2*x[N], 2*x[N]]" }, ',
    ),
    "a point that is not stationary": (ATTAINED, 'bound = "0"', 'bound = "0"\nsolution = []'),
    "only one term stationary": (
        ATTAINED,
        'bound = "0"',
        'bound = "0"\nsolution = "grad(f, x[*])"',
    ),
    "a term that is not convex": (ATTAINED, "smooth-convex", "smooth"),
    "an infimum that is not assumed finite": (ATTAINED, "0*sqnorm(x[0])", "0*inf(f)"),
}


@pytest.mark.parametrize("what", FORGERIES)
def test_a_law_is_not_used_where_it_does_not_hold(what):
    text, old, new = FORGERIES[what]
    assert old in text
    assert verdict(text.replace(old, new)) != "proved"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("argmin(u, f(u))", "no general argmin"),
        ("x[k] - (f(x[k]) - inf(f))/sqnorm(grad(f, x[k]))*grad(f, x[k])", "Polyak's step"),
        ("x[k] - polyak_step(f, x[k])*grad(f, x[k])", "Polyak's step"),
        ("armijo(f, x[k])", "backtracking"),
        ("if(f(x[k]) <= f(x[0]), x[k], x[0])", "backtracking"),
        ("x[k] - grad(f, x[k])/sqrt(sqnorm(grad(f, x[k])))", "normalised step"),
    ],
)
def test_a_step_that_we_lack_is_named_with_the_nearest_way(line, words):
    with pytest.raises(pep.InputError, match=words) as error:
        pep.Method(f"x[k+1] = {line}", {"f": pep.SmoothConvex(1)}, "f(x[N]) - f(x[*])")
    assert "any()" in str(error.value)
    assert "spelling" not in str(error.value)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"class": "quadratic-growth", "mu": 1}, "upper bound.*smooth-polyak-lojasiewicz"),
        ({"class": "relatively-smooth", "L": 1}, "another function as its kernel"),
        ({"class": "relatively-smooth", "L": 1, "kernel": "f"}, "another function as its kernel"),
    ],
)
def test_a_class_that_is_misread_says_so(entry, words):
    with pytest.raises(pep.InputError, match=words):
        pep.Method(DESCENT, {"f": entry}, "f(x[N]) - f(x[*])")
