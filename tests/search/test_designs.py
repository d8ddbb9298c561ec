from fractions import Fraction
from math import sqrt

import numpy as np
import pytest

import pep
from pep.checker.fields import Field
from pep.checker.optimality import check_optimality
from pep.errors import Interrupted


def lemma_2(N):
    return [
        [Fraction(-2 * k, i * (i + 1)) for k in range(1, i)] + [Fraction(2 * i, i + 1)]
        for i in range(1, N)
    ]


def best_composed_steps(N):
    """The rate of the best joined schedule of step sizes (Grimmer, Shu and Wang)."""
    s, f = [1.0], [1.0]
    for _ in range(N):
        both, last = (list(zip(s, other[::-1], strict=True)) for other in (s, f))
        s.append(min(2 * a * b / (a + b + sqrt(a * a + 6 * a * b + b * b)) for a, b in both))
        f.append(min(2 * a * b / (a + 4 * b + sqrt(a * a + 8 * a * b)) for a, b in last))
    return f[N] / 2


@pytest.mark.parametrize("N", [3, 5])
def test_alternating_on_the_chain_reaches_lemma_2(N):
    found = pep.design(N, algorithm="alternating", constraints="chain")
    assert found.h == lemma_2(N)
    assert found.upper == found.optimal == Fraction(1, N**2)
    assert found.history[0] > 1.2 / N**2
    assert found.history[-1] == pytest.approx(1 / N**2, rel=1e-7)
    assert not found.stalled


def test_alternating_with_all_inequalities_stalls_and_says_so():
    found = pep.design(3, algorithm="alternating")
    assert found.value > 1.01 / 9
    assert found.stalled
    assert "stalled" in str(found)


@pytest.mark.slow
def test_joint_goes_from_ppm_to_the_optimum():
    found = pep.design(10)
    assert found.history[0] == pytest.approx(0.9**9 / 10)
    assert list(found.history) == sorted(found.history, reverse=True)
    assert found.status == "certified"
    assert found.optimal == Fraction(1, 100)
    assert found.optimal <= found.upper <= found.optimal * (1 + 1e-6)
    assert check_optimality(Field(found.optimality_certificate, "design"))


@pytest.mark.slow
@pytest.mark.parametrize(("mu", "N"), [(0.125, 3), (1, 10)])
def test_joint_reaches_park_and_ryu(mu, N):
    assert pep.design(N, mu=mu).upper == pytest.approx(
        (2 * mu / ((1 + 2 * mu) ** N - 1)) ** 2, rel=1e-6, abs=0
    )


def test_joint_reaches_ogm():
    theta = 1
    for step in range(5):
        theta = (1 + sqrt(1 + (8 if step == 4 else 4) * theta**2)) / 2
    found = pep.design(5, class_="smooth-convex", L=4, restarts=0)
    assert found.value == pytest.approx(4 / (2 * theta**2), rel=1e-6)
    assert found.optimal is None


@pytest.mark.parametrize(("N", "published"), [(1, 0.125), (2, 0.065946), (3, 0.042893)])
def test_step_sizes_match_the_published_table(N, published):
    found = pep.design(N, class_="smooth-convex", pattern="diagonal", restarts=1)
    assert found.value == pytest.approx(published, abs=5e-7)
    assert not any(entry for row in found.h for entry in row[:-1])


@pytest.mark.slow
def test_restarts_leave_the_local_minimum_next_to_gd():
    options = {"class_": "smooth-convex", "pattern": "diagonal"}
    assert pep.design(6, restarts=0, **options).value > 1.001 * best_composed_steps(6)
    assert pep.design(6, restarts=1, **options).value == pytest.approx(best_composed_steps(6))


@pytest.mark.slow
def test_joins_on_a_working_set_reach_the_best_steps_known():
    found = pep.design(11, class_="smooth-convex", pattern="diagonal")
    assert found.status == "certified"
    assert found.value == pytest.approx(best_composed_steps(11), rel=1e-7)


def test_the_best_steps_for_the_gradient_are_those_for_the_value_backwards():
    options = {"class_": "smooth-convex", "measure": "gradient", "initial": "value"}
    found = pep.design(4, pattern="diagonal", restarts=1, **options)
    assert found.value == pytest.approx(4 * best_composed_steps(4), rel=1e-6)


@pytest.mark.parametrize(("N", "published"), [(1, 0.1473), (2, 0.0409), (3, 0.0145)])
def test_strongly_convex_steps_match_the_published_table(N, published):
    found = pep.design(N, class_="smooth-strongly-convex", mu="0.1", measure="gradient", restarts=0)
    assert found.value == pytest.approx(published, abs=5e-5)


@pytest.mark.parametrize(
    "options",
    [
        {"class_": "cocoercive"},
        {"measure": "saddle-gap"},
        {"mu": "0.1", "measure": "distance"},
        {"class_": "convex", "measure": "value"},
        {"class_": "smooth-convex", "measure": "gradient", "initial": "value"},
    ],
)
def test_other_classes_and_measures_improve_and_are_certified(options):
    found = pep.design(3, restarts=0, **options)
    assert found.status == "certified"
    assert (found.optimal or 0) <= found.upper < 0.9 * found.history[0]


@pytest.mark.slow
def test_a_search_is_repeatable():
    first, second = (
        pep.design(2, class_="smooth-convex", pattern="diagonal", restarts=2) for _ in range(2)
    )
    assert first.restarts > 0
    assert (first.h, first.history) == (second.h, second.history)


def test_a_start_gives_its_class_and_its_size():
    found = pep.design(start_from=[[1.8], [0, 1.8]], restarts=0)
    assert found.N == 3
    assert found.history[0] == pytest.approx(pep.bound("relaxed", 3, r=1.8).value)
    assert pep.design(1, start_from="gd", step="1/2").history[0] == pytest.approx(1 / 4)


def test_one_evaluation_leaves_nothing_to_choose():
    found = pep.design(1)
    assert (found.h, found.upper, found.optimal) == ([], 1, 1)


def test_a_problem_that_no_h_bounds_is_unbounded():
    found = pep.design(2, measure="distance", initial="residual")
    assert (found.status, found.value, found.history) == ("unbounded", None, ())


def test_an_interrupted_search_keeps_its_best_h():
    seen = []

    def progress(text):
        seen.append(text)
        if len(seen) == 3:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        pep.design(5, progress=progress)
    found = stop.value.result
    assert found.status == "certified"
    assert 1.001 / 25 < found.value < found.history[0]
    assert "interrupted" in str(found)


def test_a_design_shows_its_answer_first():
    found = pep.design(3, constraints="chain")
    assert str(found).startswith("worst case  exactly 1/9")
    assert r"\tfrac{1}{9}" in found._repr_latex_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "-N 10"),
        ({"N": 51}, "limit of 50"),
        ({"N": 3, "algorithm": "jiont"}, "Did you mean 'joint'"),
        ({"N": 3, "pattern": "chain"}, "unknown pattern"),
        ({"N": 3, "restarts": -1}, "0 or more"),
        ({"N": 3, "restarts": 2, "algorithm": "alternating"}, "only the joint"),
        ({"N": 3, "r": 2}, "--start-from"),
        ({"N": 4, "start_from": "ppm", "constraints": "chain"}, "unbounded"),
        ({"N": 3, "start_from": "appm", "pattern": "diagonal"}, "below the diagonal"),
        ({"start_from": [[1e200], [0, 0]]}, "solver's range"),
        ({"start_from": 1e20 * np.eye(12)}, "solver's range"),
        ({"N": 3, "start_from": np.eye(5)}, "means N = 6"),
        ({"N": 3, "start_from": "gd", "class_": "monotone"}, "does not run"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(pep.InputError, match=message):
        pep.design(**options)
