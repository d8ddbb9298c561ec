"""A symmetric matrix of rational functions as a sum of squares, on a whole region.

Lagrange's reduction takes out one square for each pivot that is positive throughout:

    a·x² + 2b·xy + c·y²  =  a·(x + (b/a)·y)² + (c − b²/a)·y².

What is left with no such pivot is decided by its minors, if its blocks have order 1 or 2.
"""

from typing import NamedTuple

from flint import fmpq_mat

from pep.algebra.elimination import Lagrange, is_semidefinite
from pep.algebra.ratios import ONE, ZERO, Ratio, Undecided, number
from pep.algebra.signs import NONNEGATIVE, POSITIVE
from pep.algebra.squares import short_squares
from pep.derive.regions import Region
from pep.derive.rows import OnRegion, Radicals

_FAILURE = "the matrix is not positive semidefinite"


class Squares(NamedTuple):
    """Weights with the coefficients of their squares, and the entries a, b, c of 2×2 blocks."""

    squares: list[tuple[Ratio, dict[int, Ratio]]]
    blocks: dict[tuple[int, int], tuple[Ratio, Ratio, Ratio]]


def need_semidefinite(region: Region, rows: list[list[Ratio]]) -> Squares:
    """`rows` is the lower triangle. No weight is negative, and each block is semidefinite."""
    if _is_constant(rows) and (short := _shortened(rows)):
        return short
    entries = {(a, b): c for a, row in enumerate(rows) for b, c in enumerate(row)}
    entries = {at: c for at, c in entries.items() if not region.vanishes(c)}
    scalars = OnRegion(region)
    if all(region.variables[slot].kind == "root" for c in entries.values() for slot in c.slots):
        scalars = Radicals(region)  # a root below the line never cancels, so numbers would swell
        entries = {at: scalars.rationalised(c) for at, c in entries.items()}
    left, found = Lagrange(scalars, entries), Squares([], {})
    while left.rows:
        diagonal = ((a, row[a]) for a, row in sorted(left.rows.items()) if a in row)
        pivot = next((a for a, c in diagonal if region.shows(c, POSITIVE)), None)
        if pivot is None:
            rest = {(a, b): c for a, row in left.rows.items() for b, c in row.items() if b <= a}
            _add_small_blocks(region, rest, found)
            break
        found.squares.append(left.take(pivot))
    return found


def _is_constant(rows: list[list[Ratio]]) -> bool:
    return all(c.constant is not None for row in rows for c in row)


def _shortened(rows: list[list[Ratio]]) -> Squares | None:
    """Squares with short numbers, since Rocq is slow to multiply long ones. None if indefinite."""
    places = range(len(rows))
    S = fmpq_mat([[rows[max(a, b)][min(a, b)].constant for b in places] for a in places])
    if not is_semidefinite(S):
        return None
    found = [
        (number(w), {at: number(c) for at, c in vector.items()}) for w, vector in short_squares(S)
    ]
    return Squares(found, {})


def _add_small_blocks(
    region: Region, entries: dict[tuple[int, int], Ratio], found: Squares
) -> None:
    linked = [at for a, b in entries if a != b for at in (a, b)]
    for (a, b), entry in entries.items():
        first, last = entries.get((a, a), ZERO), entries.get((b, b), ZERO)
        region.need(entry if a == b else first * last - entry * entry, NONNEGATIVE, _FAILURE)
        if a != b:
            found.blocks[a, b] = first, entry, last
        elif a not in linked:
            found.squares.append((entry, {a: ONE}))
    if len(linked) != len(set(linked)):
        raise Undecided(
            "the matrix has no pivot that is positive throughout, a limit of the verifier. "
            "Write it as several terms"
        )
