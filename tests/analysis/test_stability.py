"""Equivalent ways to write a method with irrational weights all have one worst case."""

import math
import pickle
import random
from fractions import Fraction
from pathlib import Path

import PEPit
import pytest
from PEPit.examples.nonconvex_optimization import wc_no_lips_2
from PEPit.functions import ConvexFunction, SmoothConvexFunction, StronglyConvexFunction
from PEPit.primitive_steps import proximal_step

import pep
from pep import sqnorm

ROOT = math.sqrt(2)


class WithProblem:
    inner = staticmethod(pep.inner)

    def __init__(self):
        self.problem = pep.Problem()
        self.point, self.require = self.problem.point, self.problem.require
        self.require_psd, self.maximize = self.problem.require_psd, self.problem.maximize

    def function(self, smooth):
        return self.problem.declare(pep.SmoothConvex(L=1) if smooth else pep.Convex())

    def step(self, f, x, length, smooth):
        return x - length * f.grad(x) if smooth else f.prox(x, length)


class WithPepit:
    point = PEPit.Point

    def __init__(self):
        self.problem = PEPit.PEP()
        self.require, self.require_psd = self.problem.add_constraint, self.problem.add_psd_matrix

    def inner(self, u, v):
        return u * v

    def function(self, smooth):
        if smooth:
            return self.problem.declare_function(SmoothConvexFunction, L=1)
        return self.problem.declare_function(ConvexFunction)

    def step(self, f, x, length, smooth):
        return x - length * f.gradient(x) if smooth else proximal_step(x, f, length)[0]

    def maximize(self, objective):
        self.problem.set_performance_metric(objective)
        return pep.solve_pepit(self.problem)


class WithClarabel(WithPepit):
    def maximize(self, objective):
        self.problem.set_performance_metric(objective)
        return self.problem.solve(solver="CLARABEL", verbose=0)


# Each adds what changes nothing if r² = q. The vector a is x0 − x*, and b is x_N − x0.


def gram_matrix(m, r, q, a, b):
    vectors = [a + r * b, r * a + q * b]
    m.require_psd([[m.inner(u, v) for u in vectors] for v in vectors])


def equation_twice(m, r, q, a, b):
    z = m.point()
    m.require(m.inner(a, a) == r * m.inner(z, z))
    m.require(r * m.inner(a, a) == q * m.inner(z, z))


def relation_twice(m, r, q, a, b):
    z = m.point()
    for gap in (z - r * a, r * z - q * a):
        m.require(m.inner(gap, gap) <= 0)


def tight_pair(m, r, q, a, b):
    z = m.point()
    m.require(m.inner(z, z) <= m.inner(a, a) / q)
    m.require(m.inner(z, a) >= m.inner(a, a) / r)


def pinched_start(m, r, q, a, b):
    m.require(m.inner(r * a, r * a) >= q)


def tautology(m, r, q, a, b):
    m.require(m.inner(r * a, r * a) == q * m.inner(a, a))


def cancelling_gain(m, r, q, a, b):
    z = m.point()
    return m.inner(r * z, r * a) - q * m.inner(z, a)


def expanded_square(m, r, q, a, b):
    z, w = m.point(), m.point()
    return 2 * r * m.inner(z, w) - m.inner(z, z) - q * m.inner(w, w)


def nothing(m, r, q, a, b):
    pass


REDUNDANT = [gram_matrix, equation_twice, relation_twice, tight_pair, pinched_start, tautology]
REDUNDANT += [cancelling_gain, expanded_square, nothing]
REDUNDANT_IN_A_FILE = [
    ["r*sqnorm(a) <= r", "q*sqnorm(a) >= r^2"],
    ["sqnorm(r*a) == q*sqnorm(a)"],
    ["sqnorm(a + r*b) == sqnorm(a) + 2*r*inner(a, b) + q*sqnorm(b)"],
    ["sqnorm(a) - 2*r*inner(a, b) + q*sqnorm(b) >= 0"],
    None,
]


def momentum(m, q, N, smooth, redundant=nothing, by_a_detour=False):
    r, f = math.sqrt(q), m.function(smooth)
    best = f.stationary_point()
    start = x = y = m.point()
    m.require(m.inner(x - best, x - best) <= 1)
    for _ in range(N):
        found = m.step(f, y, 1 / r, smooth)
        if by_a_detour:
            found = y + (r / q) * (r * (found - y))
        x, y = found, found + (found - x) / (2 * r)
    gain = redundant(m, r, q, start - best, x - start)
    return m.maximize(f(x) - f(best) if gain is None else f(x) - f(best) + gain)


def momentum_file(q, smooth, require):
    step = "y[k] - grad(f, y[k])/r" if smooth else "prox(f, y[k], 1/r)"
    return pep.Method(
        f"""
        y[0] = x[0]
        x[k+1] = y[k] + r*r/q*({step} - y[k])
        y[k+1] = (1 + 1/(2*r))*x[k+1] - r/(2*q)*x[k]
        """,
        oracles={"f": pep.SmoothConvex(L=1) if smooth else pep.Convex()},
        measure="f(x[N]) - f(x[*])",
        require=require,
        parameters={"q": q},
        let={"r": "sqrt(q)", "a": "x[0] - x[*]", "b": "x[N] - x[0]"},
    )


@pytest.fixture
def verified(tmp_path):
    def check(result, value, tolerance=1e-6):
        assert result.upper is not None, result
        for found in (result.value, result.upper, result.lower):
            assert found is None or float(found) == pytest.approx(value, rel=tolerance, abs=1e-12)
        result.save(tmp_path / "certificate.json")
        assert pep.verify(tmp_path)
        return result

    return check


def slow_from(first, last):
    return [pytest.param(k, marks=[pytest.mark.slow] * (k >= first)) for k in range(last)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", slow_from(len(REDUNDANT), 5 * len(REDUNDANT)))
def test_equivalent_forms_have_the_value_that_pepit_gives_the_plain_one(seed, verified):
    draw = random.Random(seed)
    q, N, smooth = draw.choice([2, 3, 5, 7]), draw.randint(1, 3), draw.random() < 0.5
    value = verified(
        momentum(WithProblem(), q, N, smooth), momentum(WithClarabel(), q, N, smooth), 1e-5
    ).value
    for writer in (WithProblem, WithPepit):
        redundant = REDUNDANT[seed % len(REDUNDANT)]
        verified(momentum(writer(), q, N, smooth, redundant, draw.random() < 0.5), value)
    require = REDUNDANT_IN_A_FILE[seed % len(REDUNDANT_IN_A_FILE)]
    verified(pep.bound(momentum_file(q, smooth, require), N), value)


def has_margin(result):
    return any("with a margin" in note for note in result.notes)


def equation_stated_twice(root, square):
    problem = pep.Problem()
    x, y = problem.point(), problem.point()
    problem.require(sqnorm(x) <= 1)
    problem.require(sqnorm(x) == root * sqnorm(y), "first")
    problem.require(root * sqnorm(x) == square * sqnorm(y), "second")
    return problem, sqnorm(x)


def test_a_margin_is_stated_and_the_result_reads_like_any_other(verified):
    problem, size = equation_stated_twice(ROOT, 2)
    result = verified(problem.maximize(size), 1)
    assert has_margin(result)
    assert result[size] == pytest.approx(1)
    assert result.multiplier("first") + ROOT * result.multiplier("second") == pytest.approx(
        0, abs=1e-6
    )
    assert pickle.loads(pickle.dumps(result)).upper == result.upper
    assert result.low_dimension().value == pytest.approx(1)
    assert problem.maximize(size, certify=False).value == pytest.approx(1)


def test_an_exact_model_keeps_its_answer_and_is_told_that_floats_see_another():
    problem = pep.Problem()
    x, y = problem.point(), problem.point()
    problem.require(sqnorm(x) <= 1)
    problem.require(sqnorm(y - Fraction(ROOT) * x) <= 0)
    problem.require(sqnorm(Fraction(ROOT) * y - 2 * x) <= 0)
    result = problem.maximize(sqnorm(x))
    assert result.lower == result.upper == 0
    assert any("floats sees 1," in note for note in result.notes)


def test_an_exact_contradiction_that_floats_do_not_see_keeps_its_proof(tmp_path):
    problem = pep.Problem()
    f, x = problem.declare(pep.SmoothConvex(L=1)), problem.point()
    best = f.stationary_point()
    problem.require(sqnorm(x - best) <= 1)
    problem.require(sqnorm(x - best) >= 1 + Fraction(1, 10**16))
    with pytest.raises(pep.InputError, match="contradict") as raised:
        problem.maximize(f(x) - f(best))
    raised.value.result.save(tmp_path / "certificate.json")
    assert pep.verify(tmp_path)


def test_a_float_in_a_class_alone_is_a_rounding(verified):
    problem = pep.Problem()
    A, x = problem.declare(pep.Lipschitz(L=math.sqrt(3))), problem.point()
    gap = x - A.zero()
    problem.require(sqnorm(gap) == 1)
    problem.require(sqnorm(A(x)) >= 3)
    assert has_margin(verified(problem.maximize(sqnorm(A(x))), 3))


@pytest.mark.slow
def test_a_loosened_linear_map_keeps_the_names_of_its_rows_apart(verified, tmp_path):
    problem, root = pep.Problem(), math.sqrt(5)
    A, x = problem.declare(pep.SymmetricLinear(L=1)), problem.point()
    gap = x - A.zero()
    problem.require(root * sqnorm(gap) <= 1)
    problem.require(5 * sqnorm(gap) >= root)
    assert has_margin(verified(problem.maximize(sqnorm(A(x))), 1 / root))
    assert pep.verify(tmp_path, with_="sympy")


def test_a_true_contradiction_or_zero_or_ray_survives():
    problem, size = equation_stated_twice(ROOT, 2.001)
    zero = problem.maximize(size)
    assert zero.lower == zero.upper == 0 and not has_margin(zero)
    assert problem.maximize(ROOT * sqnorm(problem.point())).status == "unbounded"
    problem.require(size >= 1 / ROOT)
    with pytest.raises(pep.InputError, match="contradict"):
        problem.maximize(size)


def test_a_direction_that_only_rounding_limits_is_unbounded():
    problem = pep.Problem()
    x, y = problem.point(), problem.point()
    problem.require(sqnorm(x) - 2 * ROOT * pep.inner(x, y) + 2.0000000000000004 * sqnorm(y) <= 1)
    assert problem.maximize(sqnorm(x)).status == "unbounded"


@pytest.mark.parametrize("mu", [0.02, 0.3, 3])
def test_the_potential_of_the_damped_oscillator_falls_at_its_rate(mu, verified):
    problem, root = PEPit.PEP(), math.sqrt(mu)
    f = problem.declare_function(StronglyConvexFunction, mu=mu)
    best, x, v = f.stationary_point(), PEPit.Point(), PEPit.Point()
    e, g = x - best, f.gradient(x)
    push = -2 * root * v - g
    energy = f(x) - f(best) + 4 * mu / 9 * e**2 + 4 * root / 3 * e * v + v**2 / 2
    slope = (g + 8 * mu / 9 * e + push) * v + 4 * root / 3 * (v**2 + e * push)
    problem.set_performance_metric(slope + 4 * root / 3 * energy)
    verified(pep.solve_pepit(problem), 0)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_linear_term_moves_between_functions_with_irrational_weights(seed):
    draw = random.Random(seed)
    L, step = (1 - math.sqrt(draw.randint(2, 99) + 0.3) / 200 for _ in range(2))
    with pep.patch_pepit():
        value, theory = wc_no_lips_2(L, step, 2, verbose=-1)
    assert value == pytest.approx(theory, rel=1e-6)


def test_a_face_that_is_there_for_any_rounding_is_kept(verified):
    problem = pep.Problem()
    x, u, z = problem.point(), problem.point(), problem.point()
    problem.require(ROOT * sqnorm(x) <= 1)
    problem.require(sqnorm(u - ROOT * x) <= 0)
    verified(problem.maximize(sqnorm(u) + pep.inner(u - ROOT * x, z)), ROOT)


GULER = """
A[0] = 0
z[0] = x[0]
a[k] = (1 + sqrt(1 + 4*A[k]))/2
A[k+1] = A[k] + a[k]
y[k] = (A[k]*x[k] + a[k]*z[k])/A[k+1]
p[k] = prox(f, y[k], 1)
z[k+1] = z[k] + a[k]*(p[k] - y[k])
"""


def test_the_three_sequence_form_lands_on_its_proximal_point(verified):
    def bound(last_line):
        return pep.bound(pep.Method(GULER + last_line, {"f": pep.Convex()}, "f(x[N]) - f(x[*])"), 4)

    plain = bound("x[k+1] = p[k]")
    averaged = verified(bound("x[k+1] = (A[k]*x[k] + a[k]*z[k+1])/A[k+1]"), plain.value)
    assert averaged.status == "certified" and not has_margin(averaged)
    assert plain.certificate["statement"]["kind"] == "method"


def test_a_stored_certificate_is_still_about_the_points_that_rounding_parted():
    stored = Path(__file__).parents[1] / "samples/certificates/rounded-method-format-2.json"
    assert pep.verify(stored)
