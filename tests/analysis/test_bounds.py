import math
from fractions import Fraction as F

import numpy as np
import pytest

import pep


def ogm_value(N):
    theta = 1.0
    for i in range(N):
        theta = (1 + math.sqrt(1 + (8 if i == N - 1 else 4) * theta**2)) / 2
    return 1 / (2 * theta**2)


def os_ppm_value(mu, N):
    return (2 * mu / ((1 + 2 * mu) ** N - 1)) ** 2


CLOSED_FORMS = [
    ("appm", {}, lambda N: F(1, N**2)),
    ("halpern", {}, lambda N: F(1, N**2)),
    ("dual-ohm", {}, lambda N: F(1, N**2)),
    ("appm", {"constraints": "chain"}, lambda N: F(1, N**2)),
    ("dual-ohm", {"constraints": "last"}, lambda N: F(1, N**2)),
    ("appm", {"class_": "cocoercive", "beta": 3}, lambda N: F(1, N**2)),
    ("appm", {"measure": "saddle-gap", "lambda_": 2, "radius": 3}, lambda N: F(9, 8 * N)),
    ("ppm", {}, lambda N: (1 - F(1, N)) ** (N - 1) / N),
    ("ppm", {"class_": "convex"}, lambda N: F(1, N**2)),
    ("ppm", {"class_": "convex", "measure": "value", "lambda_": "1/2"}, lambda N: F(1, 2 * N)),
    ("ppm", {"mu": "0.05", "measure": "distance"}, lambda N: F(20, 21) ** (2 * N)),
    ("os-ppm", {"mu": "0.01", "lambda_": 2}, lambda N: os_ppm_value(F(1, 50), N)),
    ("gd", {"L": 3}, lambda N: F(3, 4 * N + 2)),
    ("gd", {"step": "1.9"}, lambda N: max(1 / (F(19, 5) * N + 1), F(9, 10) ** (2 * N)) / 2),
]


@pytest.mark.parametrize("N", [1, 2, 7, 16, 40])
@pytest.mark.parametrize(("method", "options", "formula"), CLOSED_FORMS)
def test_the_bracket_is_narrow_and_holds_the_closed_form(method, options, formula, N):
    result = pep.bound(method, N, **options)
    assert result.status == "certified"
    # The closed form of os-ppm is about its exact h, which at N = 40 is rounded to 96 bits.
    moved = F(1, 10**25) if "rounded" in str(result) else 0
    assert result.lower - moved <= formula(N) <= result.upper + moved
    assert result.upper <= result.lower * (1 + F(1, 10**7))


@pytest.mark.slow
@pytest.mark.parametrize(("method", "options", "formula"), CLOSED_FORMS)
def test_floats_alone_have_eight_digits_at_eighty_steps(method, options, formula):
    result = pep.bound(method, 80, certify=False, **options)
    assert (result.status, result.lower, result.upper) == ("numerical", None, None)
    assert result.value == pytest.approx(float(formula(80)), rel=1e-8, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["appm", "dual-ohm"])
def test_the_optimal_methods_are_exact_for_every_size_to_forty(method):
    for N in [*range(1, 41), 55]:
        result = pep.bound(method, N)
        assert result.lower == result.upper == F(1, N**2)


TABLE = [
    ("relaxed", {"r": "1.8"}, {10: 0.1076168025, 20: 0.05241022257, 40: 0.02587125640}),
    ("inertial", {"alpha": "0.25"}, {10: 0.05623849384, 20: 0.02924603662, 40: 0.01501396129}),
    ("restarted", {"every": 5}, {10: 0.02025813047, 20: 0.01017904991, 40: 0.005100121298}),
    ("guler1", {"class_": "monotone"}, {10: 0.8298480833, 20: 140.0947952}),
    ("appm", {"mu": "0.1"}, {10: 0.009536613378, 20: 0.002440137300}),
    ("ppm", {"mu": "0.1"}, {10: 0.007508468628, 20: 0.0005905746890}),
    ("appm", {"mu": "0.1", "initial": "residual"}, {10: 0.187302582, 17: 0.081592823}),
    ("appm", {"mu": "0.02", "initial": "residual"}, {34: 0.298779414}),
    ("ogm", {}, {N: ogm_value(N) for N in (1, 2, 5, 10, 30)}),
    ("ogm-g", {"measure": "gradient", "initial": "value"}, {N: 4 * ogm_value(N) for N in (3, 10)}),
]


@pytest.mark.parametrize(("method", "options", "values"), TABLE)
def test_values_that_were_computed_elsewhere_are_met(method, options, values):
    for N, value in values.items():
        result = pep.bound(method, N, **options)
        assert result.value == pytest.approx(value, rel=1e-8)
        assert result.upper - result.lower <= 1e-7 * result.upper


@pytest.mark.parametrize(
    ("method", "N", "options", "truth"),
    [
        ("os-ppm", 15, {"mu": "1/2"}, os_ppm_value(F(1, 2), 15)),
        ("os-ppm", 20, {"mu": "1/2"}, os_ppm_value(F(1, 2), 20)),
        ("ppm", 20, {"mu": 1, "measure": "distance"}, F(1, 2**40)),
        ("gd", 15, {"step": 3}, F(2**29)),
        ("appm", 10, {"radius": "1e-6", "lambda_": 1000}, F(1, 10**14)),
    ],
)
def test_tiny_and_huge_worst_cases_keep_their_digits(method, N, options, truth):
    result = pep.bound(method, N, **options)
    assert result.lower <= truth <= result.upper <= result.lower * (1 + F(1, 10**7))


@pytest.mark.parametrize(
    ("method", "N", "options"),
    [
        *(("appm", N, {"mu": "0.1", "initial": "residual"}) for N in (3, 4, 5)),
        ("fgm", 13, {}),
        ("guler2", 16, {"measure": "value"}),
        ("guler1", 40, {"class_": "monotone"}),
        ("guler1", 25, {}),
        ("silver", 15, {}),
    ],
)
def test_thin_dual_interiors_are_still_rounded(method, N, options):
    result = pep.bound(method, N, **options)
    assert result.upper - result.lower <= 1e-7 * result.upper


def test_a_dense_step_matrix_is_certified(noisy_appm):
    result = pep.bound(noisy_appm(40))
    assert result.upper - result.lower <= 1e-7 * result.upper
    assert result.lower > F(1, 1600)
    assert result.worst_case.dimension > 2


@pytest.mark.slow
def test_two_hundred_steps_are_exact():
    result = pep.bound("appm", 200)
    assert result.lower == result.upper == F(1, 40000)


@pytest.mark.parametrize("N", [3, 10, 30])
def test_chain_is_unbounded_for_ppm(N):
    result = pep.bound("ppm", N, constraints="chain")
    assert (result.status, result.value, result.upper) == ("unbounded", None, None)


def test_a_small_residual_does_not_limit_the_distance():
    assert pep.bound("appm", 5, initial="residual", measure="distance").status == "unbounded"


def test_a_small_residual_does_not_limit_the_function_value():
    options = {"class_": "convex", "measure": "value", "initial": "residual", "radius": 30}
    assert pep.bound([[1], [2, 2]], lambda_="1/7", **options).status == "unbounded"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "options", "truth"),
    [
        ("os-ppm", {"mu": 100}, os_ppm_value(F(100), 12)),
        ("gd", {"step": 1001}, F(1000**24, 2)),
        ("relaxed", {"r": 1001, "measure": "distance"}, None),
    ],
)
def test_an_answer_past_double_precision_is_right_or_refused(method, options, truth):
    try:
        result = pep.bound(method, 12, **options)
    except pep.SolverError as error:
        result = error.result
        assert result.value is None
    assert result.status != "unbounded"
    if truth is not None:
        assert result.value in (None, pytest.approx(float(truth), rel=1e-6, abs=0))
        assert (result.lower or 0) <= truth <= (result.upper or truth)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
@pytest.mark.parametrize(("method", "options"), [("inertial", {"alpha": "0.25"}), ("fgm", {})])
def test_other_solvers_solve_the_same_program(solver, method, options):
    theirs = pep.bound(method, 5, solver=solver, certify=False, **options)
    assert theirs.solver == solver
    assert theirs.value == pytest.approx(pep.bound(method, 5, **options).value, rel=1e-6)
    assert pep.bound(method, 5, solver=solver, **options).status == "certified"


def test_a_float_is_analysed_at_its_exact_value():
    assert pep.bound([[0.1]]).h == [[F(0.1)]]
    assert pep.bound([["0.1"]]).h == [[F(1, 10)]]


def test_a_method_that_stands_still_has_the_first_residual():
    result = pep.bound(np.zeros((4, 4)))
    assert result.lower <= 1 <= result.upper < 1 + 1e-7


def test_a_solve_that_would_not_fit_is_refused(monkeypatch, noisy_appm):
    monkeypatch.setenv("PEP_MEMORY_GB", "0.01")
    with pytest.raises(pep.InputError, match=r"needs about .* GB"):
        pep.bound(noisy_appm(80))


def test_ctrl_c_while_certifying_keeps_the_value():
    def progress(stage):
        if stage == "certifying":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        pep.bound("appm", 5, progress=progress)
    assert stop.value.result.status == "numerical"
    assert stop.value.result.value == pytest.approx(1 / 25)
