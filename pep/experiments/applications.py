"""Figures 3 to 5: basis pursuit, a bilinear game and total variation, on random data."""

from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from pep.experiments import comparison as compare
from pep.experiments.comparison import ACCELERATED, GULER, PLAIN, restarted
from pep.experiments.drawing import RESIDUAL, cap, draw, panels
from pep.experiments.findings import (
    Findings,
    PaperClaim,
    across_draws,
    converges_linearly,
    diverges,
    ends_lower,
    oscillates,
    stays_below,
)
from pep.methods.fixed_point import Array, FixedPointProblem
from pep.methods.running import run
from pep.methods.splitting import Subproblem, admm, multipliers, pdhg

DRAWS = 5

Curves = dict[str, Array]
# A problem with R², the squared distance from its start to a fixed point found independently.
Instance = tuple[FixedPointProblem, float]


@dataclass(frozen=True)
class _Example:
    """How one of the paper's examples is drawn, run and judged."""

    setup: str
    instance: Callable[[np.random.Generator], Instance]
    claims: Callable[[Curves], list[PaperClaim]]
    iterations: int
    restart: int
    ylabel: str = RESIDUAL
    guler_is_judged: bool = True


def _findings(example: _Example) -> Findings:
    draws = [_curves(example, seed) for seed in range(DRAWS)]
    claims = across_draws(
        [_bound_claims(*one) + example.claims(one[0] | one[1]) for one in draws],
    )
    residuals, bounds = draws[0]
    figure, (axes,) = panels()
    draw(axes, residuals, bounds, ylabel=example.ylabel)
    cap(axes, residuals, 10 * bounds[compare.PLAIN_BOUND][0])
    setup = (
        f"{example.setup} The figure and the measurements are those of numpy's default generator "
        f"with seed 0. Each claim is also tried on seeds 1 to {DRAWS - 1}."
    )
    return Findings(setup, claims, {"": compare.by_iteration(residuals | bounds)}, figure)


def _curves(example: _Example, seed: int) -> tuple[Curves, Curves]:
    problem, squared_radius = example.instance(np.random.default_rng(seed))
    residuals = {
        name: run(resolvent=problem, iterations=example.iterations, **options).residuals
        for name, options in compare.variants([example.restart]).items()
        if name != GULER or example.guler_is_judged or seed == 0
    }
    return residuals, compare.bounds(example.iterations, squared_radius)


def _bound_claims(residuals: Curves, bounds: Curves) -> list[PaperClaim]:
    plain, accelerated = bounds.values()
    return [
        stays_below("The plain method keeps to (1 − 1/i)^(i−1) R²/i.", residuals[PLAIN], plain),
        stays_below("The accelerated method keeps to R²/i².", residuals[ACCELERATED], accelerated),
    ]


def _shrink(x: Array, amount: float) -> Array:
    """The prox of ‖x‖₁."""
    return x - np.minimum(np.maximum(x, -amount), amount)


def _multiplier(objective: cp.Expression, constraint: cp.Constraint) -> Array:
    """Solve by an interior-point method; the variables then hold the primal solution."""
    cp.Problem(cp.Minimize(objective), [constraint]).solve(solver=cp.CLARABEL)
    return np.asarray(constraint.dual_value)


def _basis_pursuit(random: np.random.Generator) -> Instance:
    A = random.standard_normal((20, 100))
    truth = random.standard_normal(100)
    b = A @ np.where(abs(truth) > 1.645, truth, 0)
    u = cp.Variable(100)
    v = _multiplier(cp.norm1(u), A @ u == b)
    return multipliers(_shrink, A, b, lambda_=0.01), float(np.sum(np.square(u.value)) + v @ v)


def figure3() -> Findings:
    """Basis pursuit by the proximal method of multipliers."""

    def claims(curves: Curves) -> list[PaperClaim]:
        accelerated = curves[ACCELERATED]
        return [
            diverges("Güler's first method diverges.", curves[GULER]),
            ends_lower("The accelerated method beats the plain one.", accelerated, curves[PLAIN]),
            oscillates("The accelerated method oscillates.", accelerated),
            _calmer("Restarting every 30 curbs that.", curves[restarted(30)], accelerated),
            ends_lower("Restarting speeds it up.", curves[restarted(30)], accelerated),
        ]

    setup = (
        "Minimise ‖u‖₁ subject to Au = b, with λ = 0.01, from zero. A is 20 × 100 and standard "
        "normal. The true u is standard normal with entries below 1.645 in size set to zero, which "
        "keeps a tenth of them. R comes from an interior-point solution."
    )
    return _findings(_Example(setup, _basis_pursuit, claims, iterations=100, restart=30))


def _calmer(text: str, residuals: Array, others: Array) -> PaperClaim:
    rises, other_rises = (int(np.sum(np.diff(values) > 0)) for values in (residuals, others))
    measured = f"the residual rises in {rises} steps against {other_rises}"
    return PaperClaim(text, measured, rises < other_rises)


def _game(random: np.random.Generator) -> Instance:
    K = random.standard_normal((500, 1000))
    v = random.standard_normal(500)
    a, b = -K.T @ v, random.standard_normal(500)
    gram = K @ K.T
    step = 0.99 / np.sqrt(np.linalg.eigvalsh(gram)[-1])
    problem = pdhg(lambda u, tau: u - tau * a, lambda w, sigma: w - sigma * b, K, u0=10, v0=10)
    du, dv = K.T @ np.linalg.solve(gram, K @ np.full(1000, 10) - b), 10 - v
    return problem, float((du @ du + dv @ dv) / step - 2 * dv @ K @ du)


def figure4() -> Findings:
    """A bilinear game by PDHG."""

    def claims(curves: Curves) -> list[PaperClaim]:
        ratios = curves[PLAIN] / curves[ACCELERATED]
        spread = float(max(ratios.max(), 1 / ratios.min()))
        return [
            diverges("Güler's first method diverges.", curves[GULER]),
            PaperClaim(
                "PDHG and accelerated PDHG are comparable.",
                f"always within a factor of {spread:.3g} (test: 10)",
                spread <= 10,
            ),
            ends_lower(
                "Restarting every 10 is much faster than both.",
                curves[restarted(10)],
                np.minimum(curves[PLAIN], curves[ACCELERATED]),
                factor=10,
            ),
        ]

    setup = (
        "min_u max_v ⟨a, u⟩ + ⟨Ku, v⟩ − ⟨b, v⟩, with τ = σ = 0.99/‖K‖, from vectors of tens. "
        "K is 500 × 1000. K, b and a vector w are standard normal, and a = −Kᵀw: with an a drawn "
        "freely the game has no saddle point. R is the distance to the nearest one in P's norm."
    )
    ylabel = r"preconditioned residual $\langle P(x_i - y_{i-1}),\, x_i - y_{i-1}\rangle$"
    return _findings(_Example(setup, _game, claims, iterations=100, restart=10, ylabel=ylabel))


def _total_variation(random: np.random.Generator) -> Instance:
    gamma, rho = 3, 0.05
    truth = np.repeat(random.standard_normal(5), 20)
    H = random.standard_normal((5, 100))
    b = H @ truth + 0.1 * random.standard_normal(5)
    D = -np.diff(np.eye(100), axis=0)
    normal = H.T @ H + rho * D.T @ D
    offset, response = np.linalg.solve(normal, H.T @ b), np.linalg.solve(normal, rho * D.T)
    problem = admm(
        Subproblem(lambda target, _: offset + response @ target),
        lambda z, tau: _shrink(z, gamma * tau),
        A=D,
        rho=rho,
    )
    x, z = cp.Variable(100), cp.Variable(99)
    nu = _multiplier(cp.sum_squares(H @ x - b) / 2 + gamma * cp.norm1(z), D @ x - z == 0)
    return problem, float(np.sum((problem.start - nu - rho * D @ np.asarray(x.value)) ** 2))


def figure5() -> Findings:
    """Total-variation least squares by ADMM."""

    def claims(curves: Curves) -> list[PaperClaim]:
        ratio = float(np.max(curves[PLAIN] / curves[compare.ACCELERATED_BOUND]))
        return [
            PaperClaim(
                "Plain ADMM has a rate comparable to 1/i².",
                f"at most {ratio:.3g} times R²/i² (test: at most 10; it may be far lower)",
                ratio <= 10,
            ),
            oscillates("Accelerated ADMM oscillates.", curves[ACCELERATED]),
            converges_linearly("Restarting every 20 gives a linear rate.", curves[restarted(20)]),
        ]

    setup = (
        "Minimise ‖Hx − b‖²/2 + γ‖Dx‖₁, with γ = 3 and ρ = 0.05, from zero. H is 5 × 100 and "
        "standard normal. The true x has five equally long pieces with standard normal levels, and "
        "the noise in b has standard deviation 0.1. The paper gives no number of iterations. At "
        "this scale the multiplier needs about a thousand to reach γ, so we run 10,000. "
        "Once the jumps of x are settled the iteration is affine, and plain ADMM is linear too. "
        "R comes from an interior-point solution."
    )
    ylabel = r"squared residual $\rho^2\|Dx_{i+1} - z_i\|^2$"
    return _findings(
        _Example(setup, _total_variation, claims, 10_000, 20, ylabel, guler_is_judged=False)
    )
