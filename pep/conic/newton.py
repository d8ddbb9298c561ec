"""One point of the interior-point method, and the Newton directions from it.

Z and S are never formed. The state is a basis G in which both equal diag(λ), and all inner
products are taken there. Rounding errors are then relative to the length of each vector, not to
its square, which keeps values of 1e-12 and 1e12 as accurate as those near 1.

The same code runs in doubles and in wide floats. Step lengths and tests need only doubles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from pep.conic.arithmetic import Array, dot, floats, widely
from pep.conic.programs import Program
from pep.conic.schur import Schur, WideSchur
from pep.conic.solution import Iterate
from pep.conic.tolerances import INSIDE, NEWTON_RESIDUAL
from pep.model.precision import working_bits

_LONGEST_STEP = 1e3
_BAND = 3.0  # products within this factor of their mean count as centred


@dataclass(frozen=True, eq=False)
class PrimalDual:
    """Z = GΛGᵀ and S = G⁻ᵀΛG⁻¹ in each block, with Λ = diag(lam). κ is 0 outside the embedding."""

    G: tuple[Array, ...]
    lam: Array
    t: Array
    s: Array
    y: Array
    tau: Any
    kappa: float

    @property
    def gap(self) -> float:
        """⟨Z, S⟩ + s·y for the point that this state stands for."""
        return float((self.lam @ self.lam + self.s @ self.y) / self.tau**2)

    def widened(self) -> "PrimalDual":
        """The same state in wide floats."""
        lam, t, s, y = map(widely, (self.lam, self.t, self.s, self.y))
        return PrimalDual(
            tuple(map(widely, self.G)), lam, t, s, y, widely(self.tau)[()], self.kappa
        )


class Direction(NamedTuple):
    """A change to a state, with Z and S in its basis and their blocks laid end to end."""

    Z: Array
    S: Array
    t: Array
    s: Array
    y: Array
    tau: Any
    kappa: float


class Products(NamedTuple):
    """The products of the two sides: of Z and S, of s and y, and of τ and κ."""

    matrix: Array
    linear: Array
    scale: Any


@lru_cache(maxsize=16)
class _Layout:
    """Where each entry of a block-diagonal matrix is, with the blocks laid end to end."""

    def __init__(self, orders: tuple[int, ...]) -> None:
        self.ranges = [slice(*ends) for ends in pairwise([0, *accumulate(orders)])]
        self._ends = [0, *accumulate(n * n for n in orders)]
        self._orders = orders
        indices = [np.arange(part.start, part.stop) for part in self.ranges]
        self.row = np.concatenate([np.repeat(index, len(index)) for index in indices])
        self.column = np.concatenate([np.tile(index, len(index)) for index in indices])
        self.diagonal = np.flatnonzero(self.row == self.column)

    def split(self, flat: Array) -> list[Array]:
        ends = zip(self._ends, self._orders, strict=False)
        return [flat[start : start + n * n].reshape(n, n) for start, n in ends]

    def parts(self, vector: Array) -> list[Array]:
        return [vector[part] for part in self.ranges]

    def diag(self, vector: Array) -> Array:
        flat = np.zeros(len(self.row), dtype=vector.dtype)
        flat[self.diagonal] = vector
        return flat


def _joined(blocks: Sequence[Array]) -> Array:
    return blocks[0].ravel() if len(blocks) == 1 else np.concatenate([b.ravel() for b in blocks])


class Newton:
    """The residuals at one state, and the directions that reduce them."""

    def __init__(self, program: Program, state: PrimalDual) -> None:
        self.state, self.rows = state, program.rows.in_basis(state.G)
        rows, objective = self.rows, program.objective
        self.cone, self.layout = ~rows.equality, _Layout(tuple(rows.orders))
        lam, t, s, y, tau = state.lam, state.t, state.s, state.y, state.tau
        one = np.ones(1) if lam.dtype != object else widely(np.ones(1))
        self.C, self.c = _joined(objective.in_basis(state.G).adjoint(one)), objective.F[0]
        self.Lam = self.layout.diag(lam)
        self.primal, self.dual = self.C[self.layout.diagonal] @ lam + self.c @ t, rows.b @ y
        self.rp = rows.b * tau - rows.trace(self.layout.parts(lam)) - dot(rows.F, t) - s
        self.Rd = _joined(rows.adjoint(y)) - self.C * tau - self.Lam
        self.rf = self.c * tau - dot(rows.F.T, y)
        self.gap = float(lam @ lam + s @ y)
        degree = len(lam) + self.cone.sum() + (state.kappa > 0)
        self.mu = (self.gap + float(tau) * state.kappa) / max(degree, 1)
        root = np.sqrt(floats(lam))
        self.outer = root[self.layout.row] * root[self.layout.column]

    def iterate(self) -> Iterate:
        state, tau = self.state, self.state.tau
        lost = np.abs(floats(state.y * self.rp))
        unbalanced, Rd = np.abs(floats(state.t * self.rf)).sum(), floats(self.Rd)
        drift = lost.sum() + np.linalg.norm(Rd * self.outer) + unbalanced
        room = (np.abs(floats(self.rp)) < INSIDE * floats(state.s))[self.cone].all()
        spare = INSIDE * self.mu  # an equation that leaves no interior loses a whole μ
        lengths = self.layout.parts(np.sqrt(state.lam / tau))
        return Iterate(
            tuple(G * part for G, part in zip(state.G, lengths, strict=True)),
            state.t / tau,
            state.y / tau,
            float(self.primal / tau),
            float(self.dual / tau),
            float((self.gap + drift) / tau**2),
            primal_inside=bool(room and lost[~self.cone].sum() < spare),
            dual_inside=bool(np.linalg.norm(Rd / self.outer) < INSIDE and unbalanced < spare),
            state=state,
        )

    def off_centre(self) -> float:
        """How far the products of the two sides are from all being equal."""
        state = self.state
        products = floats(np.concatenate([state.lam**2, (state.s * state.y)[self.cone]]))
        return float(np.abs(products / self.mu - 1).max(initial=0))

    def factor(self, schur: Schur | WideSchur, active: Array) -> None:
        """Prepare to solve for the multipliers of the active rows. The others follow explicitly."""
        state, self.schur, self.active = self.state, schur, active
        self.inverse_y = self.cone / np.where(self.cone, state.y, 1)
        schur.factor(self.rows.keep(active), (state.s * self.inverse_y)[active])
        weight = np.abs(floats(state.y))
        weight[~self.cone] += weight.sum() + 1e-300
        self.allowed = (NEWTON_RESIDUAL * self.mu / weight)[active]
        if state.kappa:
            right = self._apply(self.C) - self.rows.b
            self.ray = self._solve(right, self.c, self.allowed / float(state.tau))

    def _apply(self, flat: Array) -> Array:
        return self.rows.apply(self.layout.split(flat))

    def _solve(self, r: Array, q: Array, allowed: Array) -> tuple[Array, Array, Array]:
        dy, dt, combined = self.schur.solve(r, q, allowed)
        return dy, dt, _joined(combined)

    def products(self, d: Direction) -> Products:
        """The second-order term of a direction, which the linear system leaves out."""
        sides = (self.layout.split(floats(side)) for side in (d.Z, d.S))
        matrix = _joined([(P + P.T) / 2 for P in map(np.matmul, *sides)])
        return Products(matrix, d.s * d.y, d.tau * d.kappa)

    def outliers(self, d: Direction, primal: float, dual: float, middle: float) -> Products:
        """How far the products after these steps lie outside a band round `middle`."""
        state, low, high = self.state, middle / _BAND, middle * _BAND

        def beyond(values: Any) -> Any:
            values = floats(np.asarray(values))
            return np.minimum(values - np.clip(values, low, high), high)

        Z, S = self.Lam + primal * d.Z, self.Lam + dual * d.S
        s, y = state.s + primal * d.s, state.y + dual * d.y
        tau, kappa = state.tau + primal * d.tau, state.kappa + dual * d.kappa
        after = self.products(Direction(Z, S, d.t, s, y, tau, kappa))
        spectra = map(np.linalg.eigh, self.layout.split(after.matrix))
        matrix = _joined([Q * beyond(values) @ Q.T for values, Q in spectra])
        return Products(matrix, beyond(after.linear) * self.cone, beyond(after.scale))

    def direction(self, target: float, second: Products | None) -> Direction:
        """The step towards the point of the central path with complementarity `target`."""
        state, rows, active, layout = self.state, self.rows, self.active, self.layout
        lam, tau, kappa = state.lam, state.tau, state.kappa
        centring = layout.diag(target - lam**2)
        rs, rk = (target - state.s * state.y) * self.cone, target - tau * kappa
        if second is not None:
            centring, rs, rk = centring - second.matrix, rs - second.linear, rk - second.scale
        Dc = 2 * centring / (lam[layout.row] + lam[layout.column])
        share = 1 - target / self.mu if kappa else 1.0
        dy, dS = state.y * 0, share * self.Rd
        if not active.all():
            dy[~active] = rs[~active] / state.s[~active]
            dS = dS + _joined(rows.adjoint(dy))
        right = self._apply(Dc - dS) + rs * self.inverse_y - share * self.rp
        balance = share * self.rf - dot(rows.F.T, dy)
        dy[active], dt, combined = self._solve(right[active], balance, self.allowed)
        dS, dtau, dkappa = dS + combined, 0.0, 0.0
        if kappa:
            ray_y, ray_t, ray_S = self.ray
            ray_S = ray_S - self.C
            # The slope ⟨C, dZ⟩ + c·dt − b·dy along the ray, in a form that cannot cancel.
            slope = ray_S @ ray_S + ray_y**2 @ (state.s * self.inverse_y) + kappa / tau
            change = self.C @ (Dc - dS) + self.c @ dt - rows.b @ dy
            surplus = self.primal - self.dual - kappa
            dtau = (rk / tau - share * surplus - change) / slope
            dkappa = float((rk - kappa * dtau) / tau)
            dy, dt, dS = dy + ray_y * dtau, dt + ray_t * dtau, dS + ray_S * dtau
        ds, dZ = (rs - state.s * dy) * self.inverse_y, Dc - dS
        if not active.all():
            ds[~active] = (self.rp - self._apply(dZ) - dot(rows.F, dt))[~active]
        return Direction(dZ, dS, dt, ds, dy, dtau, dkappa)

    def reach(self, d: Direction) -> tuple[float, float]:
        """How far the primal and the dual can move before they leave their cones."""
        state, cone = self.state, self.cone

        def least(matrix: Array, change: Array, start: Array) -> float:
            blocks = self.layout.split(floats(matrix) / self.outer)
            linear = floats(change[cone] / start[cone]).min(initial=0)
            return float(min(linear, *map(_least_eigenvalue, blocks)))

        primal, dual = least(d.Z, d.s, state.s), least(d.S, d.y, state.y)
        if state.kappa:
            primal = dual = min(primal, dual, float(d.tau / state.tau), d.kappa / state.kappa)
        return 1 / max(-primal, 1 / _LONGEST_STEP), 1 / max(-dual, 1 / _LONGEST_STEP)

    def gap_after(self, d: Direction, primal: float, dual: float) -> float:
        state = self.state
        return float(
            (self.Lam + primal * d.Z) @ (self.Lam + dual * d.S)
            + (state.s + primal * d.s) @ (state.y + dual * d.y)
            + (state.tau + primal * d.tau) * (state.kappa + dual * d.kappa)
        )

    def advance(self, d: Direction, primal: float, dual: float) -> PrimalDual:
        """Take the step, and find the basis in which the new Z and S are equal and diagonal."""
        state, split = self.state, self.layout.split
        Z, S = split(self.Lam + primal * d.Z), split(floats(self.Lam + dual * d.S))
        changes, values = zip(*map(common_basis, Z, S), strict=True)
        moved = PrimalDual(
            tuple(map(dot, state.G, changes)),
            np.concatenate(values),
            state.t + primal * d.t,
            state.s + primal * d.s,
            state.y + dual * d.y,
            state.tau + primal * d.tau,
            state.kappa + dual * d.kappa,
        )
        return moved.widened() if state.lam.dtype == object else moved


def _least_eigenvalue(matrix: Array) -> float:
    if not len(matrix):
        return 0.0
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the direction is not finite")
    return float(lapack.dsyevr(matrix, compute_v=0, range="I", il=1, iu=1)[0][0])


def common_basis(Z: Array, S: Array) -> tuple[Array, Array]:
    """Q and λ with Z = QΛQᵀ and QᵀSQ = Λ."""
    root = np.linalg.cholesky(floats(Z))
    squares, rotation = np.linalg.eigh(root.T @ S @ root)
    if not squares.min(initial=1) > 0:
        raise np.linalg.LinAlgError("the step left the cone")
    Q, lam = root @ (rotation / squares**0.25), np.sqrt(squares)
    if Z.dtype == object and Z.size:
        # An error in S is a residual that the next step removes. One in Z would outweigh a slack.
        half_inverse, Q = widely(np.linalg.inv(Q).T / (2 * lam)), widely(Q)
        for _ in range(working_bits() // 48):
            Q = Q + dot(Z - dot(Q * lam, Q.T), half_inverse)
    return Q, lam
