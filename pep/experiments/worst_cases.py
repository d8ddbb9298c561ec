"""The paper's bounds beside certified worst cases."""

from collections.abc import Sequence
from fractions import Fraction
from math import e, exp, log, nan

import numpy as np

from pep.analysis.bounds import bound
from pep.analysis.results import Result
from pep.experiments.drawing import draw, panels
from pep.experiments.findings import Findings, PaperClaim, Table
from pep.methods.fixed_point import Array
from pep.methods.running import optimal_restart

SIZES = (*range(1, 11), 12, 15, 20, 25, 30)
GAP_SIZES = (1, 2, 3, 4, 5, 7, 10, 15, 20)
PLOTTED_MU = Fraction(1, 10)
# From 1/μ, where the paper's factor begins to promise anything, to its k_opt.
INTERVALS = (10, 12, 14, 17, 20, 23, 27)
CYCLES = (*((PLOTTED_MU, k) for k in INTERVALS), (Fraction(1, 50), 34))

_WIDTH = Fraction(1, 10**6)


def encloses(text: str, results: Sequence[Result], expected: Sequence[Fraction]) -> PaperClaim:
    """Each expected value lies in a certified interval of relative width at most 10⁻⁶."""
    widths = [
        (result.upper - result.lower) / value
        for result, value in zip(results, expected, strict=True)
        if result.lower is not None
        and result.upper is not None
        and result.lower <= value <= result.upper
    ]
    measured = f"inside the certified interval in {len(widths)} of {len(results)} cases"
    if widths:
        measured += f"; largest relative width {float(max(widths)):.2g}"
    return PaperClaim(text, measured, len(widths) == len(results) and max(widths) <= _WIDTH)


def _values(results: Sequence[Result]) -> Array:
    return np.array([nan if result.value is None else result.value for result in results])


def _columns(name: str, results: Sequence[Result]) -> Table:
    return {
        name: _values(results),
        f"{name}_lower": [result.lower for result in results],
        f"{name}_upper": [result.upper for result in results],
    }


def _floats(values: Sequence[Fraction]) -> Array:
    return np.array(values, dtype=float)


def residual_bounds() -> Findings:
    """The worst residuals of the plain and the accelerated method against N."""
    plain = [bound("ppm", N) for N in SIZES]
    full = [bound("appm", N) for N in SIZES]
    chain = [bound("appm", N, constraints="chain") for N in SIZES]
    plain_formula = [Fraction(N - 1, N) ** (N - 1) / N for N in SIZES]
    formula = [Fraction(1, N * N) for N in SIZES]
    difference = float(np.max(abs(_values(chain) / _values(full) - 1)))
    claims = [
        encloses("The worst case of `ppm` is (1 − 1/N)^(N−1)/N.", plain, plain_formula),
        encloses("(D), the `chain` relaxation, gives 1/N² for `appm`.", chain, formula),
        PaperClaim(
            "For `appm`, `chain` and `full` have the same value.",
            f"largest relative difference {difference:.2g}",
            difference <= _WIDTH,
        ),
        encloses("Left open in the paper: 1/N² is the exact worst case of `appm`.", full, formula),
    ]
    figure, (axes,) = panels()
    draw(
        axes,
        {"ppm": _values(plain), "appm, full": _values(full), "appm, chain": _values(chain)},
        {"$(1-1/N)^{N-1}/N$": _floats(plain_formula), "$1/N^2$": _floats(formula)},
        x=np.array(SIZES),
        log_x=True,
        xlabel="$N$",
        ylabel=r"worst case of $\|x_N - y_{N-1}\|^2$",
    )
    table = {
        "N": SIZES,
        **_columns("ppm", plain),
        "ppm_formula": _floats(plain_formula),
        **_columns("appm", full),
        **_columns("appm_chain", chain),
        "appm_formula": _floats(formula),
    }
    setup = (
        f"Monotone operators, with R = λ = 1, at {len(SIZES)} values of N from 1 to {SIZES[-1]}. "
        "Both ends of each interval are checked in exact arithmetic."
    )
    return Findings(setup, claims, {"": table}, figure)


def gap_and_restarts() -> Findings:
    """The conjectured bound on the saddle gap, and what one cycle between restarts gains."""
    gaps = [bound("appm", N, measure="saddle-gap") for N in GAP_SIZES]
    conjecture = [Fraction(1, 4 * N) for N in GAP_SIZES]
    cycles = [
        bound("appm", k, class_="strongly-monotone", mu=mu, initial="residual") for mu, k in CYCLES
    ]
    paper = [1 / (mu * k) ** 2 for mu, k in CYCLES]
    sharper = _floats([1 / (1 + mu * k) ** 2 for mu, k in CYCLES])
    plain = _floats([(1 + mu) ** (-2 * k) for mu, k in CYCLES])
    below = sum(
        cycle.upper is not None and cycle.upper < factor
        for cycle, factor in zip(cycles, paper, strict=True)
    )
    beside = "; ".join(
        f"μ = {float(mu):g}, k = {k}: {value:.6f} against {float(factor):.4g}"
        for (mu, k), value, factor in zip(CYCLES, _values(cycles), paper, strict=True)
        if k in (10, 17, 27, 34)
    )
    claims = [
        encloses("Conjectured: the worst saddle gap of `appm` is R²/(4λN).", gaps, conjecture),
        PaperClaim(
            "A cycle multiplies the residual by at most 1/(λμk)², and this bound is not exact.",
            f"certified to be smaller in {below} of {len(CYCLES)} cases. {beside}",
            below == len(CYCLES),
        ),
        *_interval_claims(),
    ]

    figure, (left, right) = panels(2)
    draw(
        left,
        {"appm": _values(gaps)},
        {"$1/(4N)$": _floats(conjecture)},
        x=np.array(GAP_SIZES),
        log_x=True,
        xlabel="$N$",
        ylabel="worst saddle gap",
    )
    shown = slice(len(INTERVALS))
    draw(
        right,
        {"exact, appm": _values(cycles)[shown]},
        {
            r"the paper's $1/(\mu k)^2$": _floats(paper)[shown],
            r"$1/(1+\mu k)^2$": sharper[shown],
            r"$k$ plain steps, $(1+\mu)^{-2k}$": plain[shown],
        },
        x=np.array(INTERVALS),
        xlabel="restart interval $k$",
        ylabel=rf"worst factor of one cycle, $\mu = {float(PLOTTED_MU):g}$",
    )
    right.set_xticks(INTERVALS)
    tables: dict[str, Table] = {
        "": {
            "mu": _floats([mu for mu, _ in CYCLES]),
            "k": [k for _, k in CYCLES],
            **_columns("exact", cycles),
            "paper": _floats(paper),
            "sharper": sharper,
            "ppm": plain,
        },
        "-gaps": {"N": GAP_SIZES, **_columns("gap", gaps), "conjecture": _floats(conjecture)},
    }
    setup = (
        "R = λ = 1. The exact factor of a cycle is the worst residual of `appm` after k steps on "
        "μ-strongly monotone operators, from a start whose residual is at most 1."
    )
    return Findings(setup, claims, tables, figure)


def _interval_claims() -> list[PaperClaim]:
    """The paper's remarks on its own restart bound."""
    mu = 0.02
    best = min(range(1, 1000), key=lambda k: -2 * log(mu * k) / k)
    # The excess is convex in λμ and zero at 0, so its sign at the far end settles the whole range.
    longest = e / 2
    excess = exp(longest / e) - (1 + longest)
    return [
        PaperClaim(
            "The interval e/(λμ) gives that bound its best overall rate.",
            f"at μ = {mu} the best whole k is {best}, and e/μ = {e / mu:.1f}",
            best == optimal_restart(mu),
        ),
        PaperClaim(
            "No λ has both e/(2λμ) ≥ 1 and exp(λμ/e) > 1 + λμ.",
            f"exp(λμ/e) − 1 − λμ is convex, 0 at λμ = 0 and {excess:.3f} at λμ = e/2",
            excess < 0,
        ),
    ]
