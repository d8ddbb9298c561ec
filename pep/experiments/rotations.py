"""Figures 1 and 2: the plane rotation on which the proximal point method is slowest."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from pep.experiments import comparison as compare
from pep.experiments.comparison import ACCELERATED, GULER, PLAIN, restarted
from pep.experiments.drawing import cap, curve_style, draw, label, panels
from pep.experiments.findings import (
    ROUNDING,
    Findings,
    PaperClaim,
    Table,
    accelerated_bound,
    converges_linearly,
    diverges,
    ends_lower,
    oscillates,
    plain_bound,
    stays_below,
)
from pep.methods.fixed_point import Array
from pep.methods.running import Iterate, optimal_restart, run
from pep.methods.splitting import saddle_point

N = 100
MU = 0.02
INTERVALS = (17, 34, 68, 136)


def _runs(
    mu: float, iterations: int, restarts: Sequence[int] = ()
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each method's residuals, and its iterates x_0, x_1, … as rows."""
    turn = 1 / sqrt(N - 1)
    problem = saddle_point(np.array([[mu, turn], [-turn, mu]]), [1], [0])
    residuals, paths = {}, {}
    for name, options in compare.variants(restarts).items():
        steps: list[Iterate] = []
        result = run(resolvent=problem, iterations=iterations, callback=steps.append, **options)
        residuals[name] = result.residuals
        paths[name] = np.array([problem.start, *(np.append(one["u"], one["v"]) for one in steps)])
    return residuals, paths


def figure1() -> Findings:
    """Residuals and trajectories on the rotation."""
    residuals, paths = _runs(0, N)
    radii = {name: np.linalg.norm(path, axis=1) for name, path in paths.items()}
    attained = residuals[PLAIN][-1] / plain_bound(N)[-1]
    claims = [
        PaperClaim(
            f"The plain method attains (1 − 1/N)^(N−1)/N at N = {N}.",
            f"residual over bound: {attained:.12f}",
            bool(abs(attained - 1) <= ROUNDING),
        ),
        stays_below("The plain method keeps to its bound.", residuals[PLAIN], plain_bound(N)),
        stays_below(
            "The accelerated method keeps to R²/i².", residuals[ACCELERATED], accelerated_bound(N)
        ),
        diverges("Güler's first method diverges.", residuals[GULER]),
        ends_lower(
            "The correction term shrinks the orbit: ‖x_N‖ is below that of both other methods.",
            radii[ACCELERATED],
            np.minimum(radii[PLAIN], radii[GULER]),
        ),
        oscillates("The accelerated method oscillates.", residuals[ACCELERATED]),
    ]

    figure, (left, right) = panels(2)
    draw(left, residuals, compare.bounds(N))
    cap(left, residuals, 10)
    for index, (name, path) in enumerate(paths.items()):
        right.plot(*path.T, label=name, markevery=5, **curve_style(index))
    right.plot(0, 0, "k*", label="solution")
    right.set(xlim=(-1.6, 1.6), ylim=(-1.3, 1.3), aspect="equal")
    label(right, "$x_{i,1}$", "$x_{i,2}$")

    coordinates = {
        f"{options['method']}_{axis + 1}": paths[name][:, axis]
        for name, options in compare.variants().items()
        for axis in range(2)
    }
    tables: dict[str, Table] = {
        "": compare.by_iteration(residuals | compare.bounds(N)),
        "-trajectories": {"iteration": range(N + 1), **coordinates},
    }
    setup = (
        f"M = [[0, 1], [−1, 0]]/√(N − 1) with N = {N}, λ = 1 and x₀ = (1, 0), so R = 1. "
        "The trajectories have a marker at every fifth iterate. Güler's method leaves both frames."
    )
    return Findings(setup, claims, tables, figure)


def figure2() -> Findings:
    """Restarts on the rotation made strongly monotone."""
    count = 200
    residuals, paths = _runs(MU, count, INTERVALS)
    # φ(u, v*) − φ(u*, v) = μ(u² + v²)/2, since the saddle point is the origin.
    all_gaps = {name: MU / 2 * np.sum(path**2, axis=1) for name, path in paths.items()}
    gaps = {name: values[1:] for name, values in all_gaps.items()}
    i = np.arange(1, count + 1)
    linear_rate = residuals[PLAIN][0] * (1 + MU) ** (2.0 - 2 * i)
    gap_bound = 1 / (4 * i)

    figure, (left, right) = panels(2)
    theory = {r"plain rate $(1+\mu)^{-2i}$": linear_rate, "$R^2/i^2$": accelerated_bound(count)}
    draw(left, residuals, theory)
    cap(left, residuals, 10)
    draw(right, gaps, {"$R^2/(4i)$": gap_bound}, ylabel=r"gap $\phi(u_i, v_*) - \phi(u_*, v_i)$")
    cap(right, gaps, 10)

    claims = [
        stays_below(
            "Each plain step divides the residual by (1 + λμ)² or more.",
            residuals[PLAIN][1:] / residuals[PLAIN][:-1],
            (1 + MU) ** -2,
        ),
        stays_below(
            "The accelerated method keeps to R²/i².",
            residuals[ACCELERATED],
            accelerated_bound(count),
        ),
        stays_below("Its gap keeps to R²/(4λi).", gaps[ACCELERATED], gap_bound),
        ends_lower(
            "The plain method is faster than the accelerated one without restarts.",
            residuals[PLAIN],
            residuals[ACCELERATED],
        ),
        *_restart_claims(residuals, all_gaps),
    ]
    theory = {compare.ACCELERATED_BOUND: accelerated_bound(count), "ppm_rate": linear_rate}
    tables = {
        "": compare.by_iteration(residuals | theory),
        "-gaps": compare.by_iteration(gaps | {compare.ACCELERATED_BOUND: gap_bound}),
    }
    setup = f"The operator of Figure 1 plus μI, with μ = {MU}, for {count} iterations."
    return Findings(setup, claims, tables, figure)


def _restart_claims(residuals: dict[str, Array], gaps: dict[str, Array]) -> list[PaperClaim]:
    def factors(values: Array) -> Array:
        return values[1:] / values[:-1]

    of_residual = [factors(residuals[restarted(k)][k - 1 :: k]) * (MU * k) ** 2 for k in INTERVALS]
    of_gap = [factors(gaps[restarted(k)][::k]) * 2 * MU * k for k in INTERVALS]
    last = {k: residuals[restarted(k)][-1] for k in INTERVALS}
    best, worst = min(last, key=last.__getitem__), max(last, key=last.__getitem__)
    best_for_gap = min(INTERVALS, key=lambda k: gaps[restarted(k)][-1])
    k_opt, k_gap = optimal_restart(MU), optimal_restart(2 * MU)
    return [
        stays_below(
            "Each cycle multiplies the residual by 1/(λμk)² or less.",
            np.concatenate(of_residual),
            1,
        ),
        stays_below(
            "Each cycle multiplies the gap by 1/(2λμk) or less.", np.concatenate(of_gap), 1
        ),
        ends_lower(
            f"Restarting speeds up the accelerated method, even at the worst interval, {worst}.",
            residuals[restarted(worst)],
            residuals[ACCELERATED],
        ),
        converges_linearly(
            f"Restarting gives a linear rate (interval {best}).", residuals[restarted(best)]
        ),
        ends_lower(
            f"Restarting can beat the plain method (interval {best}).",
            residuals[restarted(best)],
            residuals[PLAIN],
        ),
        PaperClaim(
            "k_opt is about 136, and about 68 for the gap.",
            f"{k_opt} and {k_gap}",
            (k_opt, k_gap) == (136, 68),
        ),
        PaperClaim(
            "Neither is the best interval for this operator.",
            f"the best of the four is {best} for the residual and {best_for_gap} for the gap",
            best != k_opt and best_for_gap != k_gap,
        ),
    ]
