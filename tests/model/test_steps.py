from fractions import Fraction as F

import pytest

import pep
from pep import inner, sqnorm


@pytest.mark.parametrize("step", [1, F(5, 2)])
def test_proximal_steps_on_a_convex_function(start, proved, step):
    problem, f, star, x = start(pep.Convex())
    for _ in range(3):
        x = f.prox(x, step)
    proved(problem.maximize(f(x) - f(star)), F(1, 12) / step)


def test_resolvent_steps_on_a_monotone_operator(start, proved):
    problem, A, _, x = start(pep.Monotone())
    for _ in range(4):
        x, previous = A.resolvent(x, 3), x
    proved(problem.maximize(sqnorm(x - previous)), F(3, 4) ** 3 / 4)


def test_the_resolvent_of_a_weighted_sum_adds_the_constants(proved):
    problem = pep.Problem()
    A, f = problem.declare(pep.StronglyMonotone(mu=1)), problem.declare(pep.StronglyConvex(mu=4))
    total, x = 3 * A + f.subdifferential / 2, problem.point()
    star = total.zero()
    problem.require(sqnorm(x - star) <= 1)
    proved(problem.maximize(sqnorm(total.resolvent(x) - star)), F(1, 36))


def test_a_difference_of_smooth_convex_functions_is_smooth(proved):
    problem = pep.Problem()
    f, g = (problem.declare(pep.SmoothConvex(L=L)) for L in (1, 3))
    x, y = problem.point(), problem.point()
    problem.require(sqnorm(x - y) <= 1)
    h = f - g
    proved(problem.maximize(h(y) + inner(h.grad(y), x - y) - h(x)), F(3, 2))


def test_exact_line_search_has_the_known_rate_and_claims_only_the_upper_bound(proved):
    problem = pep.Problem()
    f = problem.declare(pep.SmoothStronglyConvex(L=1, mu="0.1"))
    star, x = f.stationary_point(), problem.point()
    problem.require(f(x) - f(star) <= 1)
    for _ in range(2):
        x = f.line_search(x, [f.grad(x)])
    proved(problem.maximize(f(x) - f(star)), F(9, 11) ** 4, "upper-certified")


@pytest.mark.parametrize(("keep", "truth"), [(False, 2), (True, 1)])
def test_the_subgradient_at_a_kink_need_not_be_orthogonal_to_the_search(start, proved, keep, truth):
    problem, f, _, x = start(pep.ConvexLipschitz(M=1))
    found = f.line_search(x, [f.grad(x)], keep_subgradient=keep)
    # |x| has the subgradient −1 at the point that a search from x = 1 finds.
    result = problem.maximize(sqnorm(f.grad(found) - f.grad(x)) / 2)
    proved(result, F(truth), "upper-certified")


def test_linear_minimisation_finds_the_far_side_of_a_set(proved):
    problem = pep.Problem()
    C, d = problem.declare(pep.Indicator(diameter=3)), problem.point()
    problem.require(sqnorm(d) <= 4)
    proved(problem.maximize(inner(d, C.linear_minimizer(-d) - C.linear_minimizer(d))), F(6))


def test_a_relative_error_in_the_gradient_widens_the_spectrum(proved):
    problem, error = pep.Problem(), F(1, 10)
    f = problem.declare(pep.SmoothStronglyConvex(L=1, mu="0.1"))
    star, x = f.stationary_point(), problem.point()
    problem.require(f(x) - f(star) <= 1)
    L, mu = 1 + error, (1 - error) / 10
    x = x - 2 / (L + mu) * f.inexact_grad(x, error)
    proved(problem.maximize(f(x) - f(star)), ((L - mu) / (L + mu)) ** 2)


def test_an_absolute_error_in_the_gradient_adds_to_the_distance(start, proved):
    problem, f, star, x = start(pep.SmoothStronglyConvex(L=1, mu="0.5"))
    x = x - f.inexact_grad(x, F(1, 4), relative=False)
    proved(problem.maximize(sqnorm(x - star)), F(3, 4) ** 2)


def test_an_epsilon_subgradient_of_a_smooth_function_is_near_the_gradient(proved):
    problem = pep.Problem()
    f, x = problem.declare(pep.SmoothConvex(L=3)), problem.point()
    g, epsilon = f.epsilon_subgradient(x)
    problem.require(epsilon <= F(1, 5))
    proved(problem.maximize(sqnorm(g - f.grad(x))), 2 * 3 * F(1, 5))


def test_an_inexact_proximal_step_is_as_near_as_its_gap_allows(proved):
    problem = pep.Problem()
    f, x = problem.declare(pep.Convex()), problem.point()
    point, dual, gap = f.inexact_prox(x, 3)
    problem.require(gap <= F(1, 5))
    true = f.prox(x, 3)
    # The primal and the dual are both 1-strongly convex.
    proved(problem.maximize(sqnorm(point - true) + sqnorm(x - 3 * dual - true)), F(2, 5))


def bregman(mirror, x, y):
    return mirror(x) - mirror(y) - inner(mirror.grad(y), x - y)


def test_bregman_gradient_steps_on_a_relatively_smooth_function(proved):
    problem = pep.Problem()
    f, rest = problem.declare(pep.Convex()), problem.declare(pep.Convex())
    mirror, star, x = f + rest, f.stationary_point(), problem.point()
    problem.require(bregman(mirror, star, x) <= 1)
    for _ in range(3):
        x = f.bregman_gradient(x, 1, mirror)
    proved(problem.maximize(f(x) - f(star)), F(1, 3))


def test_bregman_proximal_steps(proved):
    problem = pep.Problem()
    f, mirror = problem.declare(pep.Convex()), problem.declare(pep.Convex())
    star, x = f.stationary_point(), problem.point()
    problem.require(bregman(mirror, star, x) <= 1)
    for _ in range(3):
        x = f.bregman_prox(x, 2, mirror)
    proved(problem.maximize(f(x) - f(star)), F(1, 6))


@pytest.mark.parametrize("kind", [pep.Smooth(L=1), pep.WeaklyConvex(rho=1)], ids=str)
def test_a_proximal_step_keeps_the_lower_bound_while_its_problem_is_convex(start, proved, kind):
    problem, f, star, x = start(kind)
    proved(problem.maximize(sqnorm(f.prox(x, F(1, 2)) - star)), F(4))
    problem, f, star, x = start(kind)
    problem.require((distance := sqnorm(f.prox(x, 2) - star)) <= 9)
    proved(problem.maximize(distance), F(9), "upper-certified")


def test_a_subgradient_at_a_minimiser_or_a_proximal_point_is_any_subgradient(start, proved):
    problem, f, star, x = start(pep.ConvexLipschitz(M=1))
    proved(problem.maximize(sqnorm(f.grad(star))), F(1))
    z = f.prox(x)
    proved(problem.maximize(sqnorm(f.grad(z) - (x - z))), F(4))


def test_a_function_has_one_value_at_a_point(start):
    _, f, star, x = start(pep.Convex())
    value = f(star)
    f.grad(star)
    assert repr(f(star + x - x) - value) == "0"


def test_a_bregman_step_on_part_of_its_own_mirror_uses_one_subgradient(proved):
    problem = pep.Problem()
    h, x = problem.declare(pep.ConvexLipschitz(1)), problem.point()
    (-h / 2).bregman_prox(x, 1, h)
    # The step minimises h/2 − ⟨h'(x), ·⟩, so 2h'(x) is a subgradient of h.
    proved(problem.maximize(sqnorm(h.grad(x))), F(1, 4))


def test_a_bregman_step_that_cancels_its_mirror_is_a_linear_minimisation(proved):
    problem = pep.Problem()
    f, h = problem.declare(pep.ConvexLipschitz(1)), problem.declare(pep.Convex())
    (f - h / 2).bregman_prox(x := problem.point(), 2, h)
    proved(problem.maximize(sqnorm(h.grad(x))), F(4))


@pytest.mark.parametrize(
    ("combine", "truth"),
    [(lambda A: 2 * A - A, 9), (lambda A: A - A, 4), (lambda A: A + A, 4), (lambda A: -A, 1)],
)
@pytest.mark.parametrize("use", [lambda B, x: B(x), lambda B, x: x - B.resolvent(x)])
def test_operators_add_as_sets(proved, combine, truth, use):
    problem = pep.Problem()
    A = problem.declare(pep.ConvexLipschitz(1)).subdifferential  # at worst [−1, 1], for |x| at 0
    proved(problem.maximize(sqnorm(use(combine(A), problem.point()))), F(truth))


def test_copies_of_an_operator_merge_only_where_that_changes_nothing():
    problem = pep.Problem()
    x = problem.point()
    kinds = pep.Cocoercive(1), pep.Monotone(), pep.NegativelyComonotone(1)
    A, B, C = map(problem.declare, kinds)
    assert repr((2 * A - A)(x) - A(x)) == repr((B + B)(x) - 2 * B(x)) == "0"
    assert repr((2 * B - B)(x) - B(x)) != "0" != repr((C + C)(x) - 2 * C(x))


def test_kinks_that_may_cancel_claim_no_lower_bound(proved):
    problem = pep.Problem()
    f, g = (problem.declare(pep.ConvexLipschitz(1)) for _ in range(2))
    x = problem.point()
    proved(problem.maximize(sqnorm((2 * f - f).grad(x))), F(1))
    # For f = g = |x| the difference is 0, while ∂f − ∂g reaches 2.
    proved(problem.maximize(sqnorm((f - g).grad(x))), F(4), "upper-certified")
