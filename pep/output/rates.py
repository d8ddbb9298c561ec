"""Plots of worst cases against N or a parameter, with the rate that fits them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pep.errors import InputError
from pep.output.plots import axes
from pep.output.sweep_rows import SweepRow, groups, has_value, literal, measure_label, present

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curve = list[tuple[float, float]]

_LEGEND_LIMIT = 16
# A law in a parameter is shown only if it is this close, in log(value), at every point.
_TOLERANCE = 0.05


@dataclass(frozen=True)
class RateLaw:
    """value ≈ factor·x^rate, or factor·rate^x if geometric: a fit, never a proof."""

    factor: float
    rate: float
    geometric: bool

    def __call__(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.factor * (self.rate**x if self.geometric else x**self.rate)

    def formula(self, variable: str) -> str:
        """The law as plain text."""
        power = f"{self.rate:.4g}^{variable}" if self.geometric else f"{variable}^{self.rate:.2f}"
        return f"{self.factor:.3g}·{power}"


def fit_rate(points: Curve) -> RateLaw | None:
    """The power law or geometric law that is nearer to the points, by least squares on logs."""
    if len(points) < 2 or not all(x > 0 and y > 0 for x, y in points):
        return None
    x, y = np.array(points).T
    if np.ptp(x) <= 1e-9 * x.max():
        return None
    fits = []
    for geometric, abscissa in ((False, np.log(x)), (True, x)):
        slope, intercept = np.polyfit(abscissa, np.log(y), 1)
        error = np.abs(slope * abscissa + intercept - np.log(y)).max()
        if max(abs(slope), abs(intercept)) < 700:
            rate = math.exp(slope) if geometric else float(slope)
            # Rounding alone must not prefer the geometric law, as on two points.
            fits.append((error + 1e-9 * geometric, RateLaw(math.exp(intercept), rate, geometric)))
    return min(fits, key=lambda fit: fit[0])[1] if fits else None


def plot_curves(
    rows: Sequence[SweepRow], ax: "Axes | None", against: str, fit: bool, label: str | None
) -> "Axes":
    """Draw one curve for each method, and for each value of the other options."""
    curves = _curves(rows, against)
    if not curves:
        raise InputError("there is nothing to plot: every case failed or is unbounded.")
    ax = axes(ax)
    geometric = []
    # Hollow markers of different shapes keep methods with equal bounds apart.
    for (name, points), marker in zip(curves.items(), cycle("os^Dv"), strict=False):
        title = " ".join(filter(None, (label, name))) or "worst case"
        (line,) = ax.plot(*zip(*points, strict=True), marker=marker, ms=4, fillstyle="none", lw=1)
        rate, note = _describe(points, against) if fit else (None, "")
        line.set_label(literal(f"{title}: {note}" if note else title))
        if rate:
            x = np.geomspace(_fitted(points, against)[0][0], points[-1][0])
            ax.plot(x, rate(x), linestyle="--", linewidth=0.9, color="black", alpha=0.6)
        geometric.append(bool(rate and rate.geometric))
    _dress(ax, [point for points in curves.values() for point in points], against, all(geometric))
    ax.set_ylabel(measure_label(rows))
    if len(curves) <= _LEGEND_LIMIT:
        ax.legend(fontsize="small")
    return ax


def _curves(rows: Sequence[SweepRow], against: str) -> dict[str, Curve]:
    """The points of each curve, named by its method and the options that set it apart."""
    rows = [row for row in rows if has_value(row)]
    placed = [float(row[against]) for row in rows if present(row.get(against))]
    curves: dict[str, Curve] = {}
    for name, group in groups(rows if placed else [], [against]).items():
        points = set()
        for row in group:
            # A method without the parameter is a level line to compare the others with.
            at = [row[against]] if present(row.get(against)) else [min(placed), max(placed)]
            points |= {(float(x), float(row["value"])) for x in at}
        curves[name] = sorted(points)
    return curves


def _fitted(points: Curve, against: str) -> Curve:
    """A rate in N is about large N, so it is fitted on the later half."""
    return points[-max(3, len(points) // 2) :] if against == "N" else points


def _describe(points: Curve, against: str) -> tuple[RateLaw | None, str]:
    rate = fit_rate(_fitted(points, against))
    if against == "N":
        return rate, f"≈ {rate.formula('N')}" if rate else ""
    x, y = np.array(points).T
    if np.ptp(y) <= 1e-7 * np.abs(y).max():
        return None, ""
    if rate and len(points) > 2 and np.abs(np.log(rate(x) / y)).max() <= _TOLERANCE:
        return rate, f"≈ {rate.formula(against)}"
    return None, f"least at {against} = {x[y.argmin()]:g}"


def _dress(ax: "Axes", points: Curve, against: str, geometric: bool) -> None:
    """Choose the scales on which the fitted law is a straight line."""
    from matplotlib.ticker import LogFormatter, MaxNLocator

    x, y = np.array(points).T
    if x.min() > 0 and not geometric and x.max() >= (4 if against == "N" else 50) * x.min():
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
        if against == "N":
            ax.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.7)))
    elif against == "N":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if y.min() > 0:
        ax.set_yscale("log")
    ax.set_xlabel(literal(against))
    ax.grid(visible=True, alpha=0.3)
