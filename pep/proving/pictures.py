"""Pictures of what `prove` found."""

from collections.abc import Mapping
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from pep.algebra.ratios import ZERO, number
from pep.checker.fields import Field
from pep.checker.runs.coordinates import Placed
from pep.checker.runs.members import LinearMember
from pep.derive.windows import Vector
from pep.errors import InputError
from pep.language.reading import read_document
from pep.output.plots import axes
from pep.output.sweep_rows import literal
from pep.proving.runs.instances import SOURCE
from pep.proving.windows import in_floats, near

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = 16


def plot_run(document: Mapping[str, Any], ax: "Axes | None") -> "Axes":
    """The iterates of an instance: in the plane of its first two axes, or against k on a line."""
    method = read_document(document, SOURCE)
    vectors = [name for name, s in method.sequences.items() if s.general and name in method.used()]
    name = next((name for name in method.scope.starred if name in vectors), vectors[0])
    if cycle := document.get("cycle"):
        run = Placed(method)
        points = [run.entries(Field(x, SOURCE)) for x in cycle["sequences"][name]]
        title = f"a cycle of length {len(points)}"
        points = points * (1 if any(set(x) - {0} for x in points) else 3) + points[:1]
    else:
        run = LinearMember(method, Field(document["growth"], SOURCE))
        points = [run.item(name, number(k)) or {} for k in range(1, _STEPS)]
        title = "a run whose measure does not tend to 0"
    roots = near(run)

    def coordinate(x: Vector, axis: int) -> float:
        return in_floats(x.get(axis, ZERO), roots)

    first, second = (np.array([coordinate(x, axis) for x in points]) for axis in (0, 1))
    ax, label = axes(ax), literal(f"{name}[k]")
    if second.any():
        ax.plot(first, second, "o", label=label)
        steps = (first[:-1], second[:-1], np.diff(first), np.diff(second))
        ax.quiver(*steps, angles="xy", scale_units="xy", scale=1, width=0.004, color="C0")
        ax.plot(0, 0, "k*", ms=12, label="solution")
        ax.set_aspect("equal", adjustable="datalim")
    else:
        ax.plot(np.arange(len(first)) + (not cycle), first, "o-", label=label)
        ax.axhline(0, color="black", lw=1, label="solution")
        ax.set_xlabel("k")
    ax.set_title(title)
    ax.legend()
    return ax


def plot_rate(
    table: Mapping[int, float], bound: str | None, curve: Mapping[int, Any], ax: "Axes | None"
) -> "Axes":
    """Worst cases against N, under the `curve` of the proved bound if there is one."""
    points = {N: value for N, value in table.items() if 0 < value < inf}
    if not points and not curve:
        raise InputError("there is nothing to plot: no worst case is a positive number.")
    ax = axes(ax)
    if curve:
        ax.plot(list(curve), list(map(float, curve.values())), label=literal(f"proved: {bound}"))
    ax.plot(list(points), list(points.values()), "o", label="exact worst case")
    ax.set(xlabel="N", yscale="log", xscale="linear" if bound and "^N" in bound else "log")
    ax.grid(visible=True, alpha=0.3)
    ax.legend()
    return ax
