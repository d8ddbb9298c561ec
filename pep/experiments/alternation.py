"""How the paper found its method: alternating minimisation over h and the multipliers."""

from collections.abc import Sequence

import numpy as np

from pep.experiments.drawing import curve_style, label, panels, point_style
from pep.experiments.findings import Findings, PaperClaim, Table
from pep.search.designs import design
from pep.search.results import Design

SIZES = (3, 5, 7)

_TOLERANCE = 1e-4

# N, the coefficient's name, the value that was found, and Lemma 2's.
Entry = tuple[int, str, float, float]


def _steps(N: int, found: Design) -> list[Entry]:
    return [
        (N, f"h[{i},{k}]", float(entry), 2 * i / (i + 1) if k == i else -2 * k / (i * (i + 1)))
        for i, row in enumerate(found.h, start=1)
        for k, entry in enumerate(row, start=1)
    ]


def _multipliers(N: int, found: Design) -> list[Entry]:
    lemma = {f"A[{i - 1},{i}]": 2 * (i - 1) * i / N**2 for i in range(2, N + 1)}
    lemma |= {f"B[{N}]": 2 / N, "C": 1 / N**2}
    multipliers = found.result.multipliers
    return [(N, name, float(multipliers.get(name, 0)), value) for name, value in lemma.items()]


def _agree(text: str, entries: list[Entry]) -> PaperClaim:
    error = max(abs(found - expected) for _, _, found, expected in entries)
    return PaperClaim(
        text, f"largest difference {error:.2g} (test: {_TOLERANCE:g})", error <= _TOLERANCE
    )


def lemma2() -> Findings:
    """Search from a start that knows nothing of Lemma 2, and compare the end with it."""
    designs = {N: design(N, algorithm="alternating", constraints="chain") for N in SIZES}
    steps = [entry for N in SIZES for entry in _steps(N, designs[N])]
    multipliers = [entry for N in SIZES for entry in _multipliers(N, designs[N])]
    excesses = {N: np.array(designs[N].history) * N**2 - 1 for N in SIZES}
    final = max(abs(values[-1]) for values in excesses.values())
    rounds = ", ".join(str(len(values) - 1) for values in excesses.values())
    claims = [
        PaperClaim(
            "Alternating minimisation of (HD) arrives at the value 1/N².",
            f"largest relative difference {final:.2g} (test: {_TOLERANCE:g}), in {rounds} rounds",
            bool(final <= _TOLERANCE),
        ),
        _agree("Its h is that of Lemma 2.", steps),
        _agree("Its multipliers a, b and c are those of Lemma 2.", multipliers),
    ]

    figure, (left, right) = panels(2)
    for index, N in enumerate(SIZES):
        left.semilogy(abs(excesses[N]), label=f"$N = {N}$", markevery=4, **curve_style(index))
    label(left, "round", "value of (D): relative distance from $1/N^2$")
    shown = _steps(SIZES[-1], designs[SIZES[-1]])
    places = range(1, len(shown) + 1)
    right.plot(places, [entry[3] for entry in shown], "k:", label="Lemma 2")
    right.plot(places, [entry[2] for entry in shown], label="found", **point_style(0))
    right.set_xticks(places[::4])
    label(right, "entry of $h$, row by row", f"$h_{{i,k}}$ at $N = {SIZES[-1]}$")

    history = [(N, *point) for N in SIZES for point in enumerate(designs[N].history)]
    tables = {
        "": _table(("N", "round", "value"), history),
        "-coefficients": _table(("N", "name", "found", "lemma2"), steps + multipliers),
    }
    setup = (
        f"N = {', '.join(map(str, SIZES))}, with the constraints of (D). The start is h = I, "
        "halved until (D) is feasible."
    )
    return Findings(setup, claims, tables, figure)


def _table(names: tuple[str, ...], rows: Sequence[tuple[object, ...]]) -> Table:
    return dict(zip(names, zip(*rows, strict=True), strict=True))
