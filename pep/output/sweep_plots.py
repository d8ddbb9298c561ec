"""`pep.plot_bounds`: a sweep as curves against one option, or as a map over two."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pep.errors import InputError, unknown
from pep.output.maps import MAX_PANELS, Cell, Panel, plot_map
from pep.output.rates import plot_curves
from pep.output.sweep_rows import (
    VERDICTS,
    SweepRow,
    as_rows,
    groups,
    has_value,
    measure_label,
    options,
    present,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGEST = 1e300  # on an axis; matplotlib's margins overflow near the largest float


def plot_bounds(
    rows_or_results: Any,
    ax: "Axes | None" = None,
    *,
    against: str | Sequence[str] | None = None,
    fit: bool = True,
    label: str | None = None,
) -> "Axes":
    """Draw worst cases, from `pep.sweep` or a list of results, as curves or as a map.

    `against` is N or a parameter, or two of them for a map, as in "step,momentum". By default it is
    whichever takes the most values, or the two parameters that take more values than N does.
    """
    rows = as_rows(rows_or_results)
    axes = choose_axes(rows, against)
    if len(axes) == 1:
        return plot_curves(rows, ax, axes[0], fit, label)
    xs, ys = ({row[name] for row in rows if present(row.get(name))} for name in axes)
    panels: dict[str, Panel] = {}
    for name, group in groups(rows, axes).items():
        # A method that lacks a parameter is the same all along that axis.
        panels[" ".join(filter(None, (label, name)))] = {
            (float(x), float(y)): _cell(row)
            for row in group
            for x in ([row[axes[0]]] if present(row.get(axes[0])) else xs)
            for y in ([row[axes[1]]] if present(row.get(axes[1])) else ys)
        }
    sizes = {row.get("N") for row in rows}
    at = f" at N = {sizes.pop()}" if len(sizes) == 1 and None not in sizes else ""
    return plot_map(panels, ax, axes, measure_label(rows) + at)


def can_plot(rows: Sequence[SweepRow], against: str | Sequence[str] | None) -> bool:
    """Whether there is anything to draw. A map also shows the cases that have no value."""
    return any(map(has_value, rows)) or len(choose_axes(rows, against)) == 2


def choose_axes(rows: Sequence[SweepRow], against: str | Sequence[str] | None) -> list[str]:
    """The numeric column for curves, or the two for a map."""
    values = options(rows)
    counts = {
        name: len(found)
        for name, found in values.items()
        if found and not any(isinstance(value, str) for value in found)
    }
    axes = _usual_axes(rows, counts) if against is None else _named_axes(against, counts)
    if len(axes) == 2 and (count := len(groups(rows, axes))) > MAX_PANELS:
        raise InputError(
            f"a map over {axes[0]} and {axes[1]} would need {count} panels, and the limit is "
            f"{MAX_PANELS}. Use fewer methods, or fewer values of the other options."
        )
    for name in axes:
        if any(abs(value) > _LARGEST for value in values.get(name, ())):
            raise InputError(f"{name} is past {_LARGEST:g}, too large to plot. Use smaller values.")
    return axes


def _usual_axes(rows: Sequence[SweepRow], counts: dict[str, int]) -> list[str]:
    ranked = sorted(counts, key=lambda name: (-counts[name], name != "N"))
    pair = ranked[:2]
    is_map = (
        len(pair) == 2
        and "N" not in pair
        and counts[pair[1]] > 1
        and any(all(present(row.get(name)) for name in pair) for row in rows)
        and len(groups(rows, pair)) <= MAX_PANELS
    )
    return pair if is_map else ranked[:1] or ["N"]


def _named_axes(against: str | Sequence[str], counts: dict[str, int]) -> list[str]:
    listed = against if isinstance(against, list | tuple) else str(against).split(",")
    names = [str(name).strip() for name in listed]
    axes = [name if name in counts else name.rstrip("_") for name in names]
    for name, axis in zip(names, axes, strict=True):
        if axis not in counts:
            raise unknown("quantity to plot against", name, counts)
    if len(axes) not in (1, 2) or len(set(axes)) < len(axes):
        raise InputError("--against takes one name, or two different ones for a map, as in r,mu.")
    return axes


def _cell(row: SweepRow) -> Cell:
    if has_value(row):
        return float(row["value"])
    if (status := row.get("status")) == "proved":
        return "sublinear rate"
    return str(status) if status in ("unbounded", *VERDICTS) else "failed"
