"""Each class admits its members, excludes others, and has the worst case known for it."""

from fractions import Fraction as F

import numpy as np
import pytest
from flint import fmpq_mat

import pep
from pep import inner, sqnorm
from pep.checker.instances import Gram, Point, evaluate
from pep.model.algebra import Constraint, Scalar, Vector
from pep.model.model import Model, own_conditions, pair_families
from pep.model.numbers import exact
from pep.model.registry import CLASS_NAMES
from pep.model.system import System


def linear(*rows):
    return lambda x: (x, np.array(rows) @ x, x @ np.array(rows) @ x / 2)


def quadratic(a, b):
    return linear([a, 0], [0, b])


def absolute(a, b):
    return lambda x: (x, np.sign(x) * [a, b], np.abs(x) @ [a, b])


def huber(M):
    g = lambda x: np.clip(2 * x[0], -M, M)  # noqa: E731
    return lambda x: (x, np.array([g(x), 0]), g(x) * x[0] - g(x) ** 2 / 4)


def box(a, b):
    return lambda x: (np.clip(x, 0, [a, b]), x - np.clip(x, 0, [a, b]), 0)


# A class, a member on its boundary, and a map just outside. The plane's numbers are all dyadic.
CASES = [
    (pep.Convex(), absolute(3, 0), quadratic(-0.25, -0.25)),
    (pep.StronglyConvex(mu=2), quadratic(2, 9), quadratic(1.75, 2)),
    (pep.SmoothConvex(L=2), quadratic(0, 2), quadratic(0, 2.25)),
    (pep.SmoothStronglyConvex(L=3, mu=2), quadratic(2, 3), quadratic(1.75, 3)),
    (pep.SmoothStronglyConvex(L=3, mu=2), quadratic(2.5, 3), quadratic(2, 3.25)),
    (pep.Smooth(L=2), quadratic(-2, 2), quadratic(-2.25, 2)),
    (pep.Smooth(L=2, mu=-0.5), quadratic(-0.5, 2), quadratic(-0.75, 2)),
    (pep.WeaklyConvex(rho=2), quadratic(-2, 9), quadratic(-2.25, -2)),
    (pep.SmoothPolyakLojasiewicz(L=2, mu=1), quadratic(1, 0), quadratic(0.75, 0)),
    (pep.SmoothPolyakLojasiewicz(L=2, mu=1), quadratic(1, 2), quadratic(2, 2.25)),
    (pep.BlockSmoothConvex(L=[1, 2], blocks=2), quadratic(0, 3), quadratic(0, 3.25)),
    (pep.ConvexLipschitz(M=5), absolute(3, 4), absolute(3, 4.25)),
    (pep.SmoothConvexLipschitz(L=2, M=3), huber(3), huber(3.25)),
    (pep.Indicator(), box(3, 4), quadratic(1, 1)),
    (pep.Indicator(diameter=5), box(3, 4), box(3, 4.25)),
    (pep.Support(), absolute(3, 9), quadratic(1, 1)),
    (pep.Support(M=5), absolute(3, 4), absolute(3, 4.25)),
    (pep.QuadraticGrowth(L=2), quadratic(1, 2), quadratic(2, 2.25)),
    (pep.RestrictedSecant(L=3, mu=2), quadratic(2, 3), quadratic(1.75, 2)),
    (pep.RestrictedSecant(L=3, mu=2), quadratic(3, 3), quadratic(3, 3.25)),
    (pep.Quadratic(L=3, mu=2), quadratic(2, 3), quadratic(2, 3.25)),
    (pep.Quadratic(L=2), quadratic(0, 2), huber(3)),
    (pep.Monotone(), linear([0, 5], [-5, 0]), linear([-0.25, 5], [-5, 0])),
    (pep.StronglyMonotone(mu=2), linear([2, 5], [-5, 2]), linear([1.75, 5], [-5, 2])),
    (pep.Cocoercive(beta=0.5), linear([1, 1], [-1, 1]), linear([1, 1.25], [-1.25, 1])),
    (pep.NegativelyComonotone(rho=0.5), linear([-1, 1], [-1, -1]), quadratic(-1.75, -2)),
    (pep.Lipschitz(L=5), linear([3, 4], [-4, 3]), linear([3.25, 4], [-4, 3.25])),
    (pep.Nonexpansive(), linear([0, 1], [1, 0]), quadratic(1, 1.25)),
    (pep.Linear(L=2), linear([0, 2], [1, 0]), huber(3)),
    (pep.SymmetricLinear(L=2, mu=-1), quadratic(-1, 2), linear([1, 0.25], [0, 1])),
    (pep.SkewLinear(L=2), linear([0, 2], [-2, 0]), linear([0, 1], [-0.75, 0])),
    (pep.Monotone() & pep.Lipschitz(L=2), linear([0, 2], [-2, 0]), quadratic(-1, -1)),
]


def admits(kind, oracle):
    points = [[0, 0], [6, 7], [-1, -2], *np.random.default_rng(0).integers(-9, 10, (5, 2)) / 4]
    model = Model()
    model.space.vectors += ["e1", "e2"]
    declaration = model.declare("f", kind)
    for x, g, f in (oracle(np.array(point, dtype=float)) for point in points):
        x, g = (Vector(model.space, {k: exact(c) for k, c in enumerate(v) if c}) for v in (x, g))
        declaration.record("p", x, g, Scalar(model.space, constant=exact(f)))
    plane = Point([Gram(fmpq_mat([[1, 0], [0, 1]]))], [])
    system = System(model.space, (), (), Scalar(model.space))
    pairs = System(model.space, tuple(pair_families(declaration)), (), Scalar(model.space))

    def holds(item):
        if isinstance(item, Constraint):
            value = evaluate(system, [item.scalar], plane)[0]
            return value == 0 if item.equality else value <= 0
        M = np.array([[float(value) for value in evaluate(system, row, plane)] for row in item])
        return not len(M) or (np.array_equal(M, M.T) and np.linalg.eigvalsh(M)[0] > -1e-9)

    conditions = [pairs.constraint(k) for k in range(len(pairs))]
    return all(map(holds, conditions + [item for _, item in own_conditions(declaration)]))


@pytest.mark.parametrize(("kind", "member", "stranger"), CASES, ids=[str(c[0]) for c in CASES])
def test_a_class_admits_a_member_and_excludes_a_stranger(kind, member, stranger):
    assert admits(kind, member)
    assert not admits(kind, stranger)


def test_the_cases_cover_every_class():
    """A relatively smooth function has no inequality of its own."""
    covered = {pep.RelativelySmooth, *(type(kind) for kind, _, _ in CASES)}
    assert covered >= set(CLASS_NAMES.values())


@pytest.mark.parametrize(
    ("kind", "factor", "status"),
    [
        (pep.SmoothStronglyConvex(L=3, mu=2), F(1, 4), "certified"),
        (pep.Smooth(L=3), F(49, 16), "certified"),
        (pep.Quadratic(L=7, mu=2), F(9, 16), "certified"),
        (pep.RestrictedSecant(L=3, mu=2), F(9, 16), "upper-certified"),
        (pep.Cocoercive(beta=F(1, 12)), F(4), "certified"),
        (pep.Lipschitz(L=2), F(9, 4), "certified"),
        (pep.Nonexpansive(), F(25, 16), "certified"),
        (pep.Linear(L=2), F(9, 4), "certified"),
        (pep.SymmetricLinear(L=2, mu=-1), F(25, 16), "certified"),
        (pep.SkewLinear(L=2), F(5, 4), "certified"),
        (pep.StronglyMonotone(mu=2) & pep.Lipschitz(L=3), F(9, 16), "upper-certified"),
    ],
    ids=str,
)
def test_two_forward_steps_of_a_quarter_contract_as_known(start, proved, kind, factor, status):
    problem, f, star, x = start(kind)
    for _ in range(2):
        x = x - getattr(f, "grad", f)(x) / 4
    proved(problem.maximize(sqnorm(x - star)), factor**2, status)


@pytest.mark.parametrize(
    ("kind", "factor"),
    [
        (pep.Convex(), F(1)),
        (pep.StronglyConvex(mu=2), F(1, 25)),
        (pep.Monotone(), F(1)),
        (pep.StronglyMonotone(mu=2), F(1, 25)),
        (pep.NegativelyComonotone(rho=F(3, 2)), F(9)),  # attained by −I/ρ
    ],
    ids=str,
)
def test_a_backward_step_of_two_contracts_as_known(start, proved, kind, factor):
    problem, f, star, x = start(kind)
    x = getattr(f, "subdifferential", f).resolvent(x, 2)
    proved(problem.maximize(sqnorm(x - star)), factor)


@pytest.mark.parametrize(
    ("kind", "gap", "status"),
    [
        (pep.SmoothConvex(L=3), F(3, 2), "certified"),
        (pep.ConvexLipschitz(M=3), F(3), "certified"),
        (pep.SmoothConvexLipschitz(L=4, M=2), F(3, 2), "certified"),
        (pep.Support(M=3), F(3), "certified"),
        (pep.QuadraticGrowth(L=3), F(3, 2), "upper-certified"),
        (pep.Quadratic(L=3), F(3, 2), "certified"),
    ],
    ids=str,
)
def test_the_gap_at_distance_one_is_as_known(start, proved, kind, gap, status):
    problem, f, star, x = start(kind)
    proved(problem.maximize(f(x) - f(star)), gap, status)


def test_two_projections_are_within_the_diameter(proved):
    problem = pep.Problem()
    C = problem.declare(pep.Indicator(diameter=3))
    x, y = problem.point(), problem.point()
    problem.require(sqnorm(x - y) <= 100)
    proved(problem.maximize(sqnorm(C.prox(x) - C.prox(y))), F(9))


def test_a_linear_operator_has_a_transpose(proved):
    problem = pep.Problem()
    M, x = problem.declare(pep.Linear(L=2)), problem.point()
    problem.require(sqnorm(x) <= 1)
    proved(problem.maximize(sqnorm(x) - inner(x, M.T(M(x)))), F(1))
    proved(problem.maximize(sqnorm(x - M.T(M(x)))), F(9))


def test_quadratic_growth_claims_no_lower_bound_since_its_instance_may_be_no_member(start):
    problem, f, star, x = start(pep.QuadraticGrowth(L=1))
    problem.require(f(x) <= f(star))  # so every member has a zero gradient at x
    result = problem.maximize(sqnorm(f.grad(x)))
    assert result.value > 1
    assert result.lower is None
