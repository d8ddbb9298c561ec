"""What a method file means, and `pep.Method`."""

import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import pep

DISTANCE, VALUE = "sqnorm(x[N] - x[*])", "f(x[N]) - f(x[*])"


def descent(step, measure=VALUE, lines="", **keys):
    method = f"x[k+1] = x[k] - ({step})*grad(f, x[k])\n{lines}"
    return pep.Method(method, {"f": pep.SmoothConvex(L=1)}, measure, **keys)


@pytest.mark.parametrize(
    ("formula", "step", "rounded"),
    [
        ("1/(k+1)", lambda k: 1 / (k + 1), False),
        ("sqrt(1/4) + (1/8)^(2/3)*k", lambda k: 1 / 2 + k / 4, False),
        ("exp(0)*cos(0) - sin(0) + log(1) - 0^(1/3)", lambda k: 1, False),
        ("min(1/2, k/3) + max(1/9, floor(k/2)/3)", lambda k: (1 / 9, 4 / 9, 5 / 6)[k], False),
        ("mod(k, 2)/2 + abs(1 - k)/N", lambda k: k % 2 / 2 + abs(1 - k) / 3, False),
        ("if(k == N-1, 1, 1/2)*min(j, 1, 2, 1/j)", lambda k: 1 / 2 if k == 2 else 1 / 4, False),
        ("1/sqrt(k+1)", lambda k: (k + 1) ** -0.5, True),
        ("(k+1)^(-0.75)", lambda k: (k + 1) ** -0.75, True),
        ("exp(-k)*log(2)", lambda k: math.exp(-k) * math.log(2), True),
        ("cos(pi*k/7)*sin(1)", lambda k: math.cos(math.pi * k / 7) * math.sin(1), True),
    ],
)
def test_a_formula_is_the_same_number_when_bounded_and_when_run(formula, step, rounded):
    # With steps of at most 1, the worst case is 1/(2 + 4·their sum).
    result, steps = pep.bound(descent(formula), 3), [step(k) for k in range(3)]
    assert result.upper == pytest.approx(1 / (2 + 4 * sum(steps)), rel=1e-8)
    assert any("rounded" in note for note in result.notes) == rounded
    assert ("rounded" in result.statement) == rounded
    run = pep.run(descent(formula), np.ones_like, [0.0], iterations=3)
    assert run.x == pytest.approx([-sum(steps)], rel=1e-14)


def test_numbers_run_backwards_and_a_negative_index_reads_as_0():
    method = descent("t[k-1]", lines="t[N] = 1\nt[k] = t[k+1]/2")
    assert pep.bound(method, 3).upper == 1 / (2 + 4 * Fraction(1 + 1 + 2, 8))


def test_a_list_has_an_entry_for_each_step_and_the_radius_scales():
    method = descent("s", parameters={"s": ["1/2", 0.25]})
    assert pep.bound(method, 2).upper == Fraction(1, 5)
    assert pep.bound(method, 2, s="1,1", radius=3).upper == Fraction(9, 10)
    assert pep.bound("gd", 2, step=["1/2", "1/4"]).upper == Fraction(1, 5)


def test_a_measure_takes_sums_and_minima_and_conditions_narrow_it():
    assert pep.bound(descent(1, "min(j, 0, N, f(x[j]) - f(x[*]))"), 3).value == pytest.approx(
        1 / 14
    )
    assert pep.bound(descent(1, "sum(j, 0, N, sqnorm(x[j] - x[*]))"), 3).value == pytest.approx(4)
    narrowed = descent(1, "sqnorm(grad(f, x[0]))", require="f(x[0]) - f(x[*]) <= 1/8")
    assert pep.bound(narrowed, 1).value == pytest.approx(1 / 4)
    with pytest.raises(pep.InputError, match="not convex"):
        pep.bound(descent(1, "-min(j, 0, N, f(x[j]) - f(x[*]))"), 2)


def test_the_solution_is_put_at_the_origin_only_where_nothing_depends_on_it():
    assert pep.bound(descent(1, "sqnorm(x[N])"), 1).status == "unbounded"
    near = descent(1, "sqnorm(x[*])", require="sqnorm(x[0]) <= 1")
    assert pep.bound(near, 1).value == pytest.approx(4)


def test_inequalities_and_points_carry_the_files_names():
    result = pep.bound("fista", 5, certify=False)
    assert {"f[y3,y4]", "g[x*,x5]", "initial"} <= set(result.multipliers)
    assert {"y0", "y4", "x5", "x*"} <= set(result.worst_case.names)
    assert "f[y0,y1]" in pep.show("fista", 2).names


def test_a_certificate_holds_its_method_and_says_it_in_words(tmp_path):
    pep.bound("fista", 3, a=4).save(path := tmp_path / "proof.json")
    (verdict,) = pep.verify(path)
    assert verdict.verdict == "proved"
    assert "y[k+1] = x[k+1] + k/(k+a)*(x[k+1] - x[k])" in verdict.statement
    assert "a = 4" in verdict.statement


@pytest.mark.parametrize(
    ("old", "new"),
    [("k/(k+a)", "k/(k+9)"), ('"a": 4', '"a": 9'), ('"L": 1', '"L": 2'), ("f(x[N])", "f(x[N-1])")],
)
def test_a_certificate_proves_nothing_of_another_method(old, new, tmp_path):
    text = json.dumps(pep.bound("fista", 3, a=4).certificate)
    assert old in text
    (path := tmp_path / "forged.json").write_text(text.replace(old, new))
    assert not pep.verify(path)


def test_a_method_survives_a_file_and_a_pickle(tmp_path):
    method = descent("α*s[k]", parameters={"α": Fraction(1, 3), "s": np.array([0.1, 2])})
    method.save(tmp_path / "m.toml")
    copies = method, tmp_path / "m.toml", pickle.loads(pickle.dumps(method))
    assert len({pep.bound(copy, 2).statement for copy in copies}) == 1
    assert method.replace(alpha=1).parameters["alpha"] == 1
    assert method.parameters["alpha"] == "1/3"


def test_a_method_takes_a_class_of_ones_own():
    class Contraction(pep.OperatorClass):
        def pair(self, p, q):
            return pep.sqnorm(p.g - q.g) <= pep.sqnorm(p.x - q.x) / 4

    method = pep.Method(
        "x[k+1] = T(x[k])", {"T": Contraction()}, DISTANCE, solution="T(x[*]) - x[*]"
    )
    assert pep.bound(method, 2).upper == pytest.approx(1 / 16)


def test_a_program_is_shown_with_symbols():
    step = sympy.Symbol("s")
    program = pep.show(descent("s^(1/3)", DISTANCE, parameters={"s": 1}), 1, s=step)
    assert program.matrix("Q").free_symbols == {step}


def test_jupyter_shows_the_recursion():
    shown = pep.Method.load("fista")._repr_latex_()
    assert r"y_{k + 1} &= x_{k + 1} + \frac{k}{k + a}\,(x_{k + 1} - x_{k})" in shown
    assert r"\operatorname{prox}" in shown
    assert r"\nabla f" in shown


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"aa": 3}, "Did you mean 'a'"),
        ({"class_": "convex"}, "one oracle"),
        ({"constraints": "chain"}, "for step matrices"),
        ({"measure": "saddle-gap"}, "give a formula"),
        ({"radius": 0}, "positive"),
        ({"a": "1/0"}, "divides by zero"),
        ({"N": None}, "-N 10"),
    ],
)
def test_an_option_that_a_method_file_cannot_take_is_refused(options, cause):
    with pytest.raises(pep.InputError, match=cause):
        pep.bound("fista", **{"N": 2, **options})


@pytest.mark.parametrize(
    ("name", "rounded"), [("ogm", True), ("pogm", True), ("gd", False), ("fista", False)]
)
def test_the_solver_is_told_when_coefficients_were_rounded(name, rounded):
    assert pep.bound(name, 2, certify=False)._question.rounded is rounded
