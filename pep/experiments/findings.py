"""What an experiment hands back, and the tests that turn its data into verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pep.methods.fixed_point import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Table = Mapping[str, Sequence[Any] | Array]

# Floating-point runs attain some bounds exactly, so they may pass them by this much.
ROUNDING = 1e-9


@dataclass(frozen=True)
class PaperClaim:
    """A statement of the paper's beside what was measured; `draws` has a verdict per data set."""

    text: str
    measured: str
    holds: bool
    draws: tuple[bool, ...] = ()

    @property
    def verdict(self) -> str:
        """Yes or no, and for random data how far that depends on the draw."""
        answer = "yes" if self.holds else "no"
        if not self.draws:
            return answer
        count = f"holds on {sum(self.draws)} of {len(self.draws)} draws"
        depends = "depends on the draw: " if len(set(self.draws)) > 1 else ""
        return f"{answer} ({depends}{count})"


@dataclass(frozen=True)
class Findings:
    """An experiment's claims, its figure, and its tables by the suffix of their file names."""

    setup: str
    claims: Sequence[PaperClaim]
    tables: Mapping[str, Table]
    figure: "Figure"


def across_draws(draws: Sequence[Sequence[PaperClaim]]) -> list[PaperClaim]:
    """The claims as measured on the first draw, each with its verdicts on all of them."""
    return [
        replace(same[0], draws=tuple(claim.holds for claim in same))
        for same in zip(*draws, strict=True)
    ]


def plain_bound(count: int) -> Array:
    """(1 − 1/i)^(i−1)/i for i = 1, …, count."""
    i = np.arange(1.0, count + 1)
    return np.asarray((1 - 1 / i) ** (i - 1) / i)


def accelerated_bound(count: int) -> Array:
    """1/i² for i = 1, …, count."""
    return 1 / np.arange(1.0, count + 1) ** 2


def stays_below(text: str, values: Array, bound: Array | float) -> PaperClaim:
    """Every value is at most its bound."""
    ratio = float(np.max(values / bound))
    return PaperClaim(text, f"at most {ratio:.4g} of the bound", ratio <= 1 + ROUNDING)


def diverges(text: str, residuals: Array) -> PaperClaim:
    """The residual ends above its start, and its second half peaks above its first."""
    half = len(residuals) // 2
    growing = residuals[-1] > residuals[0] and residuals[half:].max() > residuals[:half].max()
    measured = f"the residual grows from {residuals[0]:.3g} to {residuals[-1]:.3g}"
    return PaperClaim(text, measured, bool(growing))


def ends_lower(text: str, values: Array, others: Array, factor: float = 1) -> PaperClaim:
    """The last value is more than `factor` times lower than the last of the others."""
    measured = f"ends at {values[-1]:.3g} against {others[-1]:.3g}"
    if factor != 1:
        measured += f" (test: {factor:g} times lower)"
    return PaperClaim(text, measured, bool(factor * values[-1] < others[-1]))


def oscillates(text: str, residuals: Array) -> PaperClaim:
    """The residual rises at some iterations and falls at others."""
    rises = int(np.sum(residuals[1:] > residuals[:-1] * (1 + ROUNDING)))
    steps = len(residuals) - 1
    return PaperClaim(text, f"the residual rises in {rises} of {steps} steps", 0 < rises < steps)


def converges_linearly(text: str, residuals: Array) -> PaperClaim:
    """The last factor of 1000 takes at most twice as long as the one before it.

    At the rate 1/i² it would take 32 times as long. Values near rounding error are left out.
    """
    last = max(residuals.min(), 1e-15 * residuals[0])
    if residuals[0] < 1e6 * last:
        return PaperClaim(text, f"falls only by a factor of {residuals[0] / last:.3g}", False)
    arrivals = [np.argmax(residuals <= level * last) for level in (1e6, 1e3, 1)]
    before, after = np.diff(arrivals)
    measured = (
        f"the last two factors of 1000 take {before} and {after} iterations "
        "(test: at most twice as many)"
    )
    return PaperClaim(text, measured, bool(after <= 2 * before))
