"""Each text of the catalogue, against a published rate or a loop written without the notation.

A loop runs on PEPit's points, to check the bound, and on arrays, to check `pep.run`.
"""

import re
from math import sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from PEPit import PEP, Expression
from PEPit import functions as F
from PEPit import operators as O
from PEPit.primitive_steps import linear_optimization_step, proximal_step

import pep
from pep.methods import catalogue

N, MU = 3, 0.1


def item_rate(N, q=MU):
    A = 0
    for _ in range(N):
        A = ((1 + q) * A + 2 * (1 + sqrt((1 + A) * (1 + q * A)))) / (1 - q) ** 2
    return 1 / (1 + q * A)


RATES = {
    "proximal-gradient": lambda N: 1 / (4 * N),
    "fista": lambda N: 2 / (N**2 + 5 * N + 2),
    "nesterov": lambda N: 2 / (N**2 + 5 * N + 6),
    "item": item_rate,
    "subgradient": lambda N: 1 / sqrt(N + 1),
    "feg": lambda N: 4 / N**2,
    "dual-feg": lambda N: 4 / N**2,
    "douglas-rachford": lambda N: 1 / (4 * N),
    "nolips": lambda N: 1 / N,
    "gd-inexact": lambda N: (1 - MU * 0.7) ** (2 * N),
    "exact-line-search": lambda N: ((1 - MU) / (1 + MU)) ** (2 * N),
}


def pogm(x, f, g):
    y, z, theta, gamma = x, x, 1, 1
    for k in range(N):
        after = (1 + sqrt(1 + (8 if k == N - 1 else 4) * theta**2)) / 2
        y, before = x - f.grad(x), y
        z = y + (theta - 1) / after * (y - before + (z - x) / gamma) + theta / after * (y - x)
        theta, gamma = after, (2 * theta + after - 1) / after
        x = g.prox(z, gamma)
    return x


def heavy_ball(x, f):
    before, root = x, sqrt(MU)
    for _ in range(N):
        push = ((1 - root) / (1 + root)) ** 2 * (x - before)
        before, x = x, x - 4 / (1 + root) ** 2 * f.grad(x) + push
    return x


def triple_momentum(w, f):
    before, r = w, 1 - sqrt(MU)
    for _ in range(N):
        slope = f.grad(w + r**2 / (1 + r) / (2 - r) * (w - before))
        before, w = w, w + r**2 / (2 - r) * (w - before) - (1 + r) * slope
    return w + r**2 / (1 - r**2) * (w - before)


def frank_wolfe(x, f, C):
    for k in range(N):
        x = k / (k + 2) * x + 2 / (k + 2) * C.linear_minimizer(f.grad(x))
    return x


def extragradient(x, A):
    for _ in range(N):
        x = x - A.grad(x - A.grad(x) / 2) / 2
    return x


def optimistic(x, A):
    past = A.grad(x)
    for k in range(N):
        past = A.grad(x - past / 3) if k else past
        x = x - past / 3
    return x


def eag(start, A):
    x = start
    for k in range(N):
        anchored = ((k + 1) * x + start) / (k + 2)
        x = anchored - A.grad(anchored - A.grad(x) / 8) / 8
    return x


def davis_yin(w, A, B, C):
    for _ in range(N):
        x = B.prox(w, 1)
        y = A.prox(2 * x - w - C.grad(x), 1)
        w = w + y - x
    return x, y


def chambolle_pock(x, u, f, g, K):
    for _ in range(N):
        before, x = (x, u), f.prox(x - K.transpose(u) / 2, 1 / 2)
        u = g.prox(u + K.grad(2 * x - before[0]) / 2, 1 / 2)
    return x, u, *before


def calls(function):
    """One of PEPit's functions, with the calls that the loops make."""
    return SimpleNamespace(
        grad=function.gradient,
        prox=lambda x, step: proximal_step(x, function, step)[0],
        linear_minimizer=lambda d: linear_optimization_step(d, function)[0],
        transpose=lambda u: function.T.gradient(u),
    )


def in_pepit(name):
    problem = PEP()
    declare, x0 = problem.declare_function, problem.set_initial_point()
    if name in ("heavy-ball", "triple-momentum"):
        f = declare(F.SmoothStronglyConvexFunction, mu=MU, L=1)
        best = f.stationary_point()
        initial, measure = (x0 - best) ** 2, (LOOPS[name](x0, calls(f)) - best) ** 2
    elif name in ("pogm", "frank-wolfe"):
        f = declare(F.SmoothConvexFunction, L=1)
        g = declare(F.ConvexFunction) if name == "pogm" else declare(F.ConvexIndicatorFunction, D=1)
        best = (total := f + g).stationary_point()
        if name == "frank-wolfe":
            g(x0)
        initial, x = (x0 - best) ** 2, LOOPS[name](x0, calls(f), calls(g))
        measure = total(x) - total(best)
    elif name == "davis-yin":
        A, B = declare(O.MonotoneOperator), declare(O.MonotoneOperator)
        C, best = declare(O.CocoerciveOperator, beta=1), problem.set_initial_point()
        at_best = B.gradient(best)
        problem.add_constraint((A.gradient(best) + at_best + C.gradient(best)) ** 2 == 0)
        x, y = davis_yin(x0, *map(calls, (A, B, C)))
        initial, measure = (x0 - best - at_best) ** 2, (x - y) ** 2
    elif name == "chambolle-pock":
        f, g = declare(F.ConvexFunction), declare(F.ConvexFunction)
        K, u0 = declare(O.LinearOperator, L=1), problem.set_initial_point()
        # A linear term moves any saddle point to one with K x* = Kᵀu* = 0, so take it at 0.
        for function in (f, g):
            problem.add_constraint(function.stationary_point() ** 2 == 0)
        x, u, x_before, u_before = chambolle_pock(x0, u0, *map(calls, (f, g, K)))
        initial, measure = x0**2 + u0**2, (x - x_before) ** 2 + (u - u_before) ** 2
    else:
        A = declare(O.LipschitzStronglyMonotoneOperatorCheap, mu=0, L=1)
        best = A.stationary_point()
        initial, measure = (x0 - best) ** 2, A.gradient(LOOPS[name](x0, calls(A))) ** 2
    problem.set_initial_condition(initial <= 1)
    problem.set_performance_metric(measure)
    return problem.solve(solver="CLARABEL", verbose=0)


LOOPS = {
    loop.__name__.replace("_", "-"): loop
    for loop in (
        *(pogm, heavy_ball, triple_momentum, frank_wolfe, extragradient, optimistic, eag),
        *(davis_yin, chambolle_pock),
    )
}


def admm_in_pepit(problem):
    f, g = (problem.declare_function(F.ConvexFunction) for _ in range(2))
    best, v = problem.set_initial_point(), problem.set_initial_point()
    price, y = -g.gradient(best), -g.gradient(v)
    f.add_point((-best, -price, Expression()))
    problem.set_initial_condition((v - best) ** 2 + (y - price) ** 2 <= 1)
    for _ in range(N):
        u, before = proximal_step(-v - y, f, 1)[0], (v, y)
        v = proximal_step(-u - y, g, 1)[0]
        y = y + u + v
    problem.set_performance_metric((v - before[0]) ** 2 + (y - before[1]) ** 2)


def inexact_frank_wolfe_in_pepit(problem):
    f = problem.declare_function(F.SmoothConvexFunction, L=1)
    C = problem.declare_function(F.ConvexIndicatorFunction, D=1)
    best, x = (f + C).stationary_point(), problem.set_initial_point()
    C(x)
    for k in range(N):
        slope, v = f.gradient(x), problem.set_initial_point()
        C(v)
        problem.add_constraint(slope * (v - linear_optimization_step(slope, C)[0]) <= 1 / (k + 2))
        x = k / (k + 2) * x + 2 / (k + 2) * v
    problem.set_performance_metric(f(x) - f(best))


def inexact_proximal_point_in_pepit(problem):
    A, x = problem.declare_function(O.MonotoneOperator), problem.set_initial_point()
    problem.set_initial_condition((x - A.stationary_point()) ** 2 <= 1)
    for _ in range(N):
        answer = A.gradient(z := problem.set_initial_point())
        problem.add_constraint((z + answer - x) ** 2 <= (z - x) ** 2 / 4)
        problem.set_performance_metric(answer**2)
        x = x - answer


WITH_CONDITIONS = {
    "admm": admm_in_pepit,
    "frank-wolfe-inexact": inexact_frank_wolfe_in_pepit,
    "ppm-inexact": inexact_proximal_point_in_pepit,
}


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("name", WITH_CONDITIONS)
def test_a_method_with_conditions_has_the_worst_case_that_pepit_finds(name):
    WITH_CONDITIONS[name](problem := PEP())
    expected = problem.solve(solver="CLARABEL", verbose=0)
    assert pep.bound(name, N, certify=False).value == pytest.approx(expected, rel=1e-3)


def test_every_method_is_checked_and_names_its_source():
    random = (
        "sgd",
        "loopless-svrg",
        "saga",
        "coordinate-descent",
    )  # in tests/language/test_chance.py
    checked = {*RATES, *LOOPS, *WITH_CONDITIONS, *catalogue.WITH_STEP_MATRIX, *random}
    assert checked == {*catalogue.NAMES}
    for name in catalogue.NAMES:
        assert re.search(r"\d{4}", catalogue.text(name).split("\n")[1])


@pytest.mark.parametrize("size", [2, 5])
@pytest.mark.parametrize("name", RATES)
def test_a_method_has_its_published_rate(name, size):
    result = pep.bound(name, size)
    assert result.upper == pytest.approx(RATES[name](size), rel=1e-6)
    assert not any("never used" in note for note in result.notes)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("name", LOOPS)
def test_a_method_has_the_worst_case_that_pepit_finds(name):
    assert pep.bound(name, N).upper == pytest.approx(in_pepit(name), rel=1e-3)


@pytest.mark.parametrize("name", LOOPS)
def test_a_method_runs_as_its_loop_does(name):
    random = np.random.default_rng(0)

    def oracle():
        M, shift = random.standard_normal((4, 4)), random.standard_normal(4)
        return SimpleNamespace(
            grad=lambda x: M @ x,
            transpose=lambda u: M.T @ u,
            prox=lambda x, step: np.tanh(x + step * shift),
            linear_minimizer=lambda d: -np.sign(d),
        )

    file = catalogue.read(name)
    oracles = {key: oracle() for key in file.oracles}
    starts = {key: random.standard_normal(4) for key, item in file.sequences.items() if item.free}
    expected = LOOPS[name](*starts.values(), *oracles.values())
    found = pep.run(name, oracles, starts, iterations=N)
    assert found.x == pytest.approx(expected[0] if isinstance(expected, tuple) else expected)


@pytest.mark.parametrize("name", catalogue.WITH_STEP_MATRIX)
def test_a_printed_file_has_the_worst_case_of_its_name(name):
    given = {"relaxed": {"r": "1.5"}, "inertial": {"alpha": "1/4"}, "restarted": {"every": 2}}
    options = (given | {"os-ppm": {"mu": "1/4"}}).get(name, {})
    if name == "ogm-g":
        options = {"measure": "gradient", "initial": "value"}
    from_text = pep.bound(pep.Method.from_text(catalogue.text(name)), 4, certify=False, **options)
    assert from_text.value == pytest.approx(pep.bound(name, 4, certify=False, **options).value)
