"""Published rates, found from the method alone. benchmarks/prove.py has the slower ones."""

import tomllib
from fractions import Fraction

import pytest
import sympy

import pep
from pep.errors import Interrupted
from pep.proving.prover import prove_quickly


def same(bound, expected):
    difference = f"({bound}) - ({expected})".replace("N", "n")
    return sympy.simplify(sympy.sympify(difference, rational=True)) == 0


def test_gradient_descent_has_its_exact_rate_for_every_L_in_ten_terms(tmp_path):
    found = pep.prove("gd", L=3, radius=2)
    assert (found.verdict, found.N_min, found.exact, found.rate) == ("proved", 1, True, None)
    assert same(found.bound, "12/(4*N + 2)")
    assert found.table[5] == pytest.approx(12 / 22)
    document = tomllib.loads(found.theorem)
    assert document["parameters"]["L"] == {"above": 0, "default": 3}
    assert sum(len(document["potential"][s].get("terms", ())) for s in ("step", "end")) <= 10
    assert r"\begin{proof}" in found.latex()
    found.save(path := tmp_path / "theorem.toml")
    assert pep.verify(path)
    assert pep.bound(path, 4).value == pytest.approx(12 / 18)


def test_the_proximal_point_method_has_the_rate_of_brezis_and_lions():
    assert prove_quickly("ppm", {}, 30).bound == "1/N"


def test_a_formula_for_h_is_proved_through_its_short_recursion(tmp_path):
    (path := tmp_path / "h.toml").write_text(
        '[h]\ndiagonal = "2*i/(i+1)"\nbelow = "-2*k/(i*(i+1))"'
    )
    found = pep.prove(path)
    assert found.exact and same(found.bound, "1/N^2")
    assert "sum(" not in found.statement


@pytest.mark.slow
def test_a_sequence_with_roots_is_not_rounded():
    found = pep.prove("ogm")
    assert found.general_bound == "L/(2*t[N]^2)" and found.exact and not found.notes
    assert found.bound == "1/(N+1)^2"
    assert "sqrt" in found.statement


def test_a_constant_that_no_theorem_can_hold_is_rounded_and_said_to_be():
    found = pep.prove(pep.Method.load("gd").replace(step="cos(1)", mu="1/2", measure="distance"))
    assert "cos(1) to 0.540302" in found.notes[0]
    assert float(found.rate.upper) == pytest.approx((1 - 0.540302 / 2) ** 2, abs=1e-6)


def test_the_best_gradient_on_a_function_that_is_not_convex():
    measure = "min(j, 0, N, sqnorm(grad(f, x[j])))"
    method = pep.Method(
        "x[k+1] = x[k] - grad(f, x[k])", {"f": pep.Smooth(L=1)}, measure, "f(x[0]) - f(x[N])"
    )
    assert same(pep.prove(method).bound, "4/(3*N)")  # Drori and Shamir


@pytest.mark.parametrize("step", ["1", "19/10"])
def test_a_rational_factor_is_found_exactly_at_either_end_of_the_class(step):
    factor = Fraction(81, 100)
    found = pep.prove("gd", mu=100, L=1000, step=step, measure="distance")
    assert (found.rate.lower, found.rate.upper, found.exact) == (factor, factor, True)
    assert "L > 0" in found.statement and "mu = L/10" in found.statement


def test_a_factor_with_a_root_is_bracketed_and_named(tmp_path):
    found, truth = pep.prove("triple-momentum"), (1 - sympy.sqrt(sympy.Rational(1, 10))) ** 2
    assert found.rate.lower < truth < found.rate.upper <= found.rate.lower + Fraction(1, 10**6)
    assert same(found.rate.formula, str(truth))
    found.save_instance(path := tmp_path / "lower.json")
    assert pep.verify(path)


def test_the_slowest_member_is_found_when_both_ends_of_the_class_round_alike():
    found = pep.prove("heavy-ball", mu="0.04", step="0.5", momentum=0)
    assert found.rate.lower == found.rate.upper == Fraction(49, 50) ** 2


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("heavy-ball", {"mu": "1/25"}, "a run of the method reaches a cycle of length 10"),
        pytest.param("heavy-ball", {"mu": "1/30"}, "reaches a cycle", marks=pytest.mark.slow),
        ("gd", {"step": 2, "measure": "distance"}, "c·(1)^N"),
        ("gd", {"step": "5/2"}, "c·(9/4)^N"),
        ("gd", {"step": 2}, "c·(1)^N"),
        ("heavy-ball", {"step": 0}, "c·(1)^N"),
    ],
)
def test_no_convergence_comes_with_a_run_that_verifies(method, options, words, tmp_path):
    found = pep.prove(method, **options)
    assert (found.verdict, found.bound) == ("does-not-converge", None) and words in found.statement
    assert not found.notes  # no root was rounded
    found.save(path := tmp_path / "run.toml")
    assert pep.verify(path)


def test_momentum_that_tends_to_1_diverges_on_a_rotation():
    lines = [
        "x[0] = y[0]",
        "x[k+1] = resolvent(M, y[k], 1)",
        "y[k+1] = x[k+1] + k/(k+3)*(x[k+1] - x[k])",
    ]
    method = pep.Method(
        lines, {"M": pep.Monotone()}, "sqnorm(x[N] - y[N-1])", "sqnorm(y[0] - x[*])"
    )
    assert pep.prove(method).verdict == "does-not-converge"


def test_a_given_bound_and_a_least_constant():
    assert same(pep.prove("halpern", rate="2/(N*(N+1))").bound, "2/(N*(N+1))")
    assert same(
        pep.prove("gd", mu="1/10", measure="distance", rate="C*(1-mu/L)^(2*N)").bound, "(81/100)^N"
    )
    false = pep.prove("halpern", rate="1/N^3")
    assert false.verdict == "not-found" and "the bound is false: at N = 2" in false.reason


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ([[1]], {}, "for one N"),
        (pep.Problem(), {}, "needs a method file"),
        ("gd", {"N": 3}, "for all N"),
        ("gd", {"step": [1, 2]}, "is a list"),
        ("gd", {"rate": "C + 1/N"}, "must multiply"),
        ("gd", {"rate": "-1/N"}, "not a positive number"),
        ("gd", {"rate": "1/M"}, "unknown name"),
        ("gd", {"budget": 0}, "budget"),
        ("relaxed", {}, "needs the parameter r"),
    ],
)
def test_bad_input_is_named(method, options, words):
    with pytest.raises(pep.InputError, match=words):
        pep.prove(method, **options)


def test_a_spent_budget_and_an_uncovered_method_are_not_found():
    assert "budget" in pep.prove("fista", budget=1e-6).reason
    found = pep.prove("restarted", every=2)
    assert (found.verdict, found.theorem) == ("not-found", None)
    assert "mod" in found.reason and found.table[2] == pytest.approx(1 / 4) and found.fitted


def test_an_interrupt_keeps_the_theorem_so_far():
    def press(doing):
        if doing.startswith("an instance"):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        pep.prove("gd", mu="1/2", measure="distance", progress=press)
    kept = stop.value.result
    assert kept.rate.upper == Fraction(1, 4) and not kept.exact and "interrupted" in kept.notes[0]
