"""Skipping the first part of the path of a small program.

Each of our iterations costs about a millisecond of Python however small the program is, and in that
time Clarabel follows the whole path of a small one. Its iterate is only a place to start from: our
own steps measure its error, make it feasible and finish the path.
"""

from functools import cache
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from pep.conic.arithmetic import Array, spread
from pep.conic.newton import PrimalDual, common_basis
from pep.conic.programs import Program
from pep.conic.rows import Rows, triangle
from pep.errors import held_interrupt

_PYTHON = 5e6  # Clarabel's operations in the time of our fixed cost for an iteration
_BLAS = 30  # our operations in the time of one of Clarabel's
_REACHED = (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)


def head_start(program: Program, gap: float) -> PrimalDual | None:
    """A state in the embedding with about this gap, if the scaled program is small and has one."""
    rows, m = program.rows, len(program.rows)
    sizes = [n * (n + 1) // 2 for n in rows.orders]
    if not m or not _is_quicker(rows, sizes):
        return None
    both = program.both
    A = np.hstack([*(spread(block.packed(), block.counts > 0) for block in both.blocks), both.F])
    order, equations = np.argsort(~rows.equality, kind="stable"), int(rows.equality.sum())
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(m - equations)]
    solver = clarabel.DefaultSolver(
        _no_curvature(A.shape[1]),
        -A[m],
        _with_cones(A[order], sum(sizes)),
        np.append(rows.b[order], np.zeros(sum(sizes))),
        [*cones, *map(clarabel.PSDTriangleConeT, rows.orders)],
        _settings(gap),
    )
    if (found := _solved(solver)) is None or found.status not in _REACHED:
        return None
    ends, back = np.cumsum([m, *sizes[:-1]]), np.argsort(order)
    (s, *Z), (y, *S) = np.split(found.s, ends), np.split(found.z, ends)
    try:
        matrices = map(_matrix, Z, rows.orders), map(_matrix, S, rows.orders)
        G, parts = zip(*map(common_basis, *matrices), strict=True)
    except np.linalg.LinAlgError:
        return None
    lam, t = np.concatenate(parts), np.array(found.x[sum(sizes) :])
    kappa = float(lam @ lam + s @ y) / max(len(lam) + m - equations, 1)
    return PrimalDual(G, lam, t, s[back], y[back], 1.0, kappa)


def _solved(solver: clarabel.DefaultSolver) -> Any:
    """Clarabel's answer, or None if it panics. Ctrl-C acts after the current iteration."""
    try:
        with held_interrupt() as pressed:
            solver.set_termination_callback(lambda _: pressed())
            return solver.solve()
    except BaseException as error:  # a panic does not derive from Exception
        if type(error).__name__ != "PanicException":
            raise
        return None


def _is_quicker(rows: Rows, sizes: list[int]) -> bool:
    """Clarabel factors a sparse matrix with a dense part for each block, and we a dense one."""
    m, p = rows.F.shape
    blocks = zip(sizes, rows.blocks, strict=True)
    theirs = sum(size**2 * (size + len(block.present)) for size, block in blocks)
    theirs += p**3 / 3 + np.square(np.count_nonzero(rows.F, axis=1)).sum()
    return bool(theirs <= _PYTHON + m * m * (m / 3 + 3 * p) / _BLAS)


def _matrix(entries: Array, n: int) -> Array:
    """Clarabel packs a symmetric matrix as we do."""
    (a, b, weights), matrix = triangle(n), np.zeros((n, n))
    matrix[a, b] = matrix[b, a] = entries / weights
    return matrix


def _with_cones(A: Array, size: int) -> sparse.csc_array:
    """A, and below it −I on the first `size` columns. Stacking sparse matrices is slow."""
    column, row = np.nonzero(A.T)
    ends = np.searchsorted(column, np.arange(A.shape[1] + 1))
    entries = np.insert(A[row, column], ends[1 : size + 1], -1)
    row = np.insert(row, ends[1 : size + 1], len(A) + np.arange(size))
    ends += np.minimum(np.arange(len(ends)), size)
    return sparse.csc_array((entries, row, ends), shape=(len(A) + size, A.shape[1]))


@cache
def _no_curvature(n: int) -> sparse.csc_array:
    return sparse.csc_array((n, n))


def _settings(gap: float) -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.chordal_decomposition_enable = settings.presolve_enable = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = gap
    settings.direct_solve_method, settings.max_threads, settings.max_iter = "qdldl", 1, 40
    # With these it stalls least often before the last digits.
    settings.static_regularization_constant, settings.max_step_fraction = 1e-7, 0.95
    return settings
