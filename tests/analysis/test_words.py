"""What a result says of its worst case, and of why there is none."""

from fractions import Fraction

import pytest

import pep

DESCENT = "x[k+1] = x[k] - grad(f, x[k])"
SPLITTING = "x[k] = resolvent(B, z[k], 1)\nz[k+1] = z[k] + resolvent(A, 2*x[k] - z[k], 1) - x[k]"


def why(method):
    result = pep.bound(method, 2)
    assert result.status == "unbounded"
    return " ".join(result.notes)


def test_a_stationary_point_of_a_nonconvex_function_is_named_and_the_advice_works():
    def method(**more):
        measure = "min(j, 0, N, sqnorm(grad(f, x[j])))"
        return pep.Method(DESCENT, {"f": pep.Smooth(L=1)}, measure, "f(x[0]) - f(x[*])", **more)

    assert "only a stationary point" in why(method())
    assert 'require = "f(x[N]) >= f(x[*])"' in why(method())
    assert pep.bound(method(require="f(x[N]) >= f(x[*])"), 2).upper is not None


def test_the_same_is_said_of_a_general_model():
    problem = pep.Problem()
    f, x = problem.declare(pep.Smooth(L=1)), problem.point()
    problem.require(f(x) - f(f.stationary_point()) <= 1)
    assert "only a stationary point" in problem.maximize(pep.sqnorm(f.grad(x))).notes[-1]


def test_a_fixed_point_that_is_read_as_a_solution_is_named():
    oracles = {"A": pep.Monotone(), "B": pep.Cocoercive(beta=1)}
    method = pep.Method(SPLITTING, oracles, "sqnorm(z[N] - z[N-1])", "sqnorm(z[0] - z[*])")
    assert "z[*] is read as a solution" in why(method)


def test_neither_is_blamed_where_the_method_stands_still_at_a_minimiser():
    oracles = {"f": pep.SmoothConvex(L=1), "g": pep.Convex()}
    step = "x[k+1] = prox(g, x[k] - grad(f, x[k])/sqrt(2), 1/sqrt(2))"
    assert "does not limit" in why(pep.Method(step, oracles, "sqnorm(grad(g, x[0]))"))


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("gd", {}, "a Huber function, on a line"),
        ("gd", {"step": 2}, "a quadratic, on a line"),
        ("gd", {"mu": "1/100"}, "a Huber function plus a quadratic, on a line"),
        ("ppm", {"class_": "convex", "measure": "value"}, "a multiple of |x|, on a line"),
        ("ppm", {}, "a plane rotation"),
    ],
)
def test_a_worst_case_is_called_what_it_is(method, options, words):
    assert pep.bound(method, 3, **options).worst_case.description == words


@pytest.mark.parametrize("L", [Fraction(10) ** 400, Fraction(10) ** -400, 10**100, 10**60])
def test_a_scale_that_floats_cannot_hold_is_refused_on_either_side(L):
    step = "x[k+1] = x[k] - grad(f, x[k])/L"
    oracles = {"f": {"class": "smooth-convex", "L": "L"}}
    method = pep.Method(step, oracles, "f(x[N]) - f(x[*])", parameters={"L": L})
    with pytest.raises(pep.InputError, match=r"past the limit of .*Rescale"):
        pep.bound(method, 2)


@pytest.mark.slow
def test_so_is_a_radius_whose_square_defeats_the_solver():
    with pytest.raises(pep.InputError, match=r"past the limit of .*Rescale"):
        pep.bound("gd", 2, radius="1e-400")


def test_a_long_fraction_is_described_by_its_longer_part():
    assert "digits above the line" in str(pep.bound("gd", 3, L=10**40))
    assert "digits below the line" in str(pep.bound("gd", 3, L=Fraction(1, 10**40)))
