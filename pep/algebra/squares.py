"""A semidefinite matrix as a weighted sum of squares whose numbers are short."""

from itertools import combinations
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from pep.algebra.elimination import squares_in_order

WeightedSquare: TypeAlias = tuple[fmpq, dict[int, fmpq]]
"""A weight, and a vector's coefficients."""

_SHORT_BITS, _GUARD_BITS, _FINEST_MARGIN = 128, 6, 4096


def _sparse(row: list[fmpq]) -> dict[int, fmpq]:
    return {at: c for at, c in enumerate(row) if c}


def short_squares(S: fmpq_mat) -> list[WeightedSquare]:
    """Squares that add up to S if it is semidefinite.

    Exact elimination makes numbers as long as a determinant. So the factor of a smaller matrix is
    rounded, and what is left is diagonally dominant, which is a sum of squares of two terms.
    """
    exact = list(squares_in_order(S))
    short = all(c.height_bits() <= _SHORT_BITS for _, pivot, row in exact for c in (pivot, *row))
    if not short and all(pivot > 0 for _, pivot, _ in exact):
        chosen, n = [a for a, _, _ in exact], S.nrows()
        scales = [
            fmpq(2) ** ((S[a, a].q.bit_length() - S[a, a].p.bit_length()) // 2) for a in chosen
        ]
        rows = fmpq_mat(
            [[S[a, b] * d for b in range(n)] for a, d in zip(chosen, scales, strict=True)]
        )
        core = fmpq_mat(
            [[row[b] * d for b, d in zip(chosen, scales, strict=True)] for row in rows.tolist()]
        )
        margin = 4
        while margin <= _FINEST_MARGIN:
            if (found := _rounded(core, margin)) is not None:
                vectors = list(map(_sparse, core.solve(rows).tolist()))
                return [(weight, _combined(mix, vectors)) for weight, mix in found]
            margin += margin // 2
    return [(pivot, _sparse(row)) for _, pivot, row in exact]


def _combined(mix: dict[int, fmpq], vectors: list[dict[int, fmpq]]) -> dict[int, fmpq]:
    found: dict[int, fmpq] = {}
    for at, weight in mix.items():
        for place, c in vectors[at].items():
            found[place] = found.get(place, 0) + weight * c
    return found


def _rounded(S: fmpq_mat, margin: int) -> list[WeightedSquare] | None:
    n = S.nrows()
    identity = fmpq_mat(n, n, [int(a == b) for a in range(n) for b in range(n)])
    unit, found = fmpq(2) ** (margin + _GUARD_BITS + 2 * n.bit_length()), list[WeightedSquare]()
    for _, pivot, row in squares_in_order(S - identity / 2**margin):
        if pivot < 0:
            return None
        root = (pivot * unit**4).floor().isqrt() / unit
        short = fmpq_mat(1, n, [(c * root).round() for c in row])
        found.append((1 / unit**2, _sparse(short.entries())))
        S = S - short.transpose() * short / unit**2
    for a, b in combinations(range(n), 2):
        found += [(abs(S[a, b]), {a: fmpq(1), b: S[a, b] / abs(S[a, b])})] if S[a, b] else []
    rest = [2 * S[a, a] - sum(abs(S[a, b]) for b in range(n)) for a in range(n)]
    return None if min(rest) < 0 else found + [(c, {a: fmpq(1)}) for a, c in enumerate(rest) if c]
