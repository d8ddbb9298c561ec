"""A primal-dual interior-point method with Nesterov–Todd scaling and Mehrotra's corrector.

The first iterations use the homogeneous embedding (τ, κ), which finds the scale of the answer and
suggests unbounded and infeasible programs. Then τ is fixed, and the iterates become feasible.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pep.conic.arithmetic import floats
from pep.conic.newton import Direction, Newton, PrimalDual, Products
from pep.conic.presolve import clearly_independent
from pep.conic.programs import Program
from pep.conic.schur import Schur, WideSchur
from pep.conic.solution import Iterate, Status
from pep.conic.sparse_schur import SparseSchur, is_sparse
from pep.conic.tolerances import CENTRED, LEAVE_EMBEDDING, RAY, RESTORE_FROM

Sides = tuple[bool, bool]
"""The primal side and the dual one."""

MAX_ITERATIONS = 200
_RESTORING_STEPS = 12
_CENTRING_STEPS = 9
_PASSIVE_FROM = 700  # rows
_COSTLY_FROM = 250  # rows: a factorisation then costs several solves with it
_CORRECTIONS, _RECENTRINGS = 2, 4
_FURTHER, _WORTH_KEEPING = 0.3, 1.02  # how much longer a step is aimed at, and must turn out
_LONG_STEP, _BOLDER = 0.9, 0.3  # after so long a step, aim at this share of its target
_DAMPING = 0.85  # the share of the way to the boundary, in a step that keeps the gap


def start(program: Program) -> PrimalDual:
    """The usual start. The program should be scaled, and F should have independent columns."""
    rows, cone = program.rows, 1.0 * ~program.rows.equality
    G, lam = tuple(map(np.eye, rows.orders)), np.ones(sum(rows.orders))
    return PrimalDual(G, lam, np.zeros(rows.F.shape[1]), cone, cone, 1.0, 1.0)


def central_path(
    program: Program, state: PrimalDual, sides: Sides
) -> Iterator[tuple[Status, Iterate]]:
    """Iterates, for as long as they can be computed. The caller stops when it is content.

    The path pauses once, to become strictly feasible on the `sides` that are asked for.
    """
    stepper, restored = _Stepper(program), False
    for _ in range(MAX_ITERATIONS):
        newton = Newton(program, state)
        current = newton.iterate()
        if not np.isfinite(current.error):
            return
        yield _verdict(newton), current
        scaled = state.kappa < 0.1 * abs(float(newton.dual))
        if state.kappa and scaled and current.relative_error < LEAVE_EMBEDDING:
            lam, t, s, y = (part / state.tau for part in (state.lam, state.t, state.s, state.y))
            state = replace(state, lam=lam, t=t, s=s, y=y, tau=state.tau / state.tau, kappa=0.0)
            newton = Newton(program, state)
        try:
            if not state.kappa and not restored and current.relative_error < RESTORE_FROM:
                restored = True
                if not _covers(current, sides) and (inner := _restore(program, newton, sides)):
                    yield Status.ANSWERED, (current := inner.iterate())
                    newton = inner if all(_inside(current)) else newton
            state = newton.advance(*stepper.step(newton))
        except np.linalg.LinAlgError:
            return


def centred(program: Program, state: PrimalDual) -> Iterate:
    """The point of the central path that has the same gap, or the nearest that can be reached."""
    best = newton = Newton(program, state)
    schur, everything = _schur(program), np.ones(len(program.rows), dtype=bool)
    with suppress(np.linalg.LinAlgError):
        for _ in range(_CENTRING_STEPS):
            if best.off_centre() < CENTRED:
                break
            newton.factor(schur, everything)
            direction = newton.direction(newton.mu, None)
            length = min(1.0, _DAMPING * _shortest_reach(newton, direction))
            newton = Newton(program, newton.advance(direction, length, length))
            if newton.off_centre() < best.off_centre():
                best = newton
            elif length == 1:
                break
    return best.iterate()


def _schur(program: Program) -> Schur | WideSchur:
    if program.rows.b.dtype == object:
        return WideSchur()
    return (SparseSchur if is_sparse(program.rows) else Schur)(len(program.rows))


def _inside(iterate: Iterate) -> Sides:
    return iterate.primal_inside, iterate.dual_inside


def _covers(iterate: Iterate, sides: Sides) -> bool:
    return all(inside or not wanted for inside, wanted in zip(_inside(iterate), sides, strict=True))


def _verdict(newton: Newton) -> Status:
    """Whether the embedding has found a ray."""
    state, primal, dual = newton.state, float(newton.primal), float(newton.dual)
    if state.kappa <= RAY * float(state.tau):
        return Status.ANSWERED
    if -dual > 0.1 * state.kappa and -dual > primal:
        return Status.INFEASIBLE
    return Status.UNBOUNDED if primal > 0 else Status.ANSWERED


class _Step(NamedTuple):
    """A direction, with how far each side goes along it."""

    direction: Direction
    primal: float
    dual: float


class _Stepper:
    """Chooses each step. Where factoring is costly, it factors only the rows that are still active.

    A row whose slack has settled adds next to nothing to the curvature. That fails where the worst
    case is not unique, which shows as a large move of such a row: then the step is taken again.
    """

    def __init__(self, program: Program) -> None:
        m, n = len(program.rows), sum(program.rows.orders)
        self.schur, self.active = _schur(program), np.ones(m, dtype=bool)
        wide, dense = isinstance(self.schur, WideSchur), type(self.schur) is Schur
        self.chances = 4 * (wide or (dense and m >= max(_PASSIVE_FROM, 10 * n)))
        self.costly = dense and m >= _COSTLY_FROM

    def step(self, newton: Newton) -> _Step:
        s = floats(newton.state.s)
        if not self.active.all() and not clearly_independent(floats(newton.rows.F[self.active])):
            self.active = np.ones_like(self.active)
        newton.factor(self.schur, self.active)
        predicted = newton.direction(0.0, None)
        step = _corrected(newton, predicted, costly=self.costly)
        moves = np.abs(floats(step.direction.s))
        if (moves > 0.9 * s)[~self.active].any() and step.primal < 0.5:
            self.chances, self.active = self.chances - 1, np.ones_like(self.active)
            return self.step(newton)
        if self.chances and not newton.state.kappa:
            self.active = np.maximum(np.abs(floats(predicted.s)), moves) >= 0.2 * s
        return step


def _corrected(newton: Newton, predicted: Direction, *, costly: bool) -> _Step:
    """Mehrotra's direction. Where a factorisation is costly, further solves make more of it."""
    primal, dual = (min(1.0, reach) for reach in newton.reach(predicted))
    gap = newton.gap + float(newton.state.tau) * newton.state.kappa
    ratio = max(newton.gap_after(predicted, primal, dual), 0.0) / (gap or 1.0)
    target = newton.mu * min(1.0, ratio ** max(2.0, 3 * min(primal, dual) ** 2))
    caution, second = 0.9 + 0.09 * min(primal, dual), newton.products(predicted)

    def towards(target: float, second: Products) -> _Step:
        direction = newton.direction(target, second)
        return _Step(direction, *(min(1.0, caution * reach) for reach in newton.reach(direction)))

    def gain(step: _Step, target: float) -> float:
        return min(step.primal, step.dual) * (newton.mu - target)

    best = towards(target, second)
    for _ in range(_CORRECTIONS * costly):
        aim = target * (_BOLDER if min(best.primal, best.dual) > _LONG_STEP else 1)
        step = towards(aim, again := newton.products(best.direction))
        if gain(step, aim) <= gain(best, target):
            break
        best, target, second = step, aim, again
    # Gondzio's correctors: aim at a longer step, and pull in the products that would stop it.
    for _ in range(_RECENTRINGS * costly):
        if min(best.primal, best.dual) > _LONG_STEP:
            break
        primal, dual = min(1.0, best.primal + _FURTHER), min(1.0, best.dual + _FURTHER)
        excess = newton.outliers(best.direction, primal, dual, target)
        second = Products(*(a + b / min(primal, dual) for a, b in zip(second, excess, strict=True)))
        step = towards(target, second)
        if step.primal + step.dual < _WORTH_KEEPING * (best.primal + best.dual):
            break
        best = step
    return best


def _shortest_reach(newton: Newton, direction: Direction) -> float:
    return min(newton.reach(direction))


def _restore(program: Program, newton: Newton, sides: Sides) -> Newton | None:
    """Close the gap slowly, so as to become feasible on these sides or at least on one.

    Only a full step ends infeasibility, and only feasible iterates can be rounded to a proof.
    """
    schur, everything = _schur(program), np.ones(len(program.rows), dtype=bool)
    before, gained = sum(_inside(newton.iterate())), None
    with suppress(np.linalg.LinAlgError):
        for _ in range(_RESTORING_STEPS):
            newton.factor(schur, everything)
            direction = newton.direction(newton.mu / 2, None)
            if _DAMPING * _shortest_reach(newton, direction) < 1:
                others = (
                    newton.direction(newton.mu, x) for x in (None, newton.products(direction))
                )
                direction = max(direction, *others, key=partial(_shortest_reach, newton))
            primal, dual = (min(1.0, _DAMPING * reach) for reach in newton.reach(direction))
            newton = Newton(program, newton.advance(direction, primal, dual))
            if _covers(now := newton.iterate(), sides):
                return newton
            if gained is None and sum(_inside(now)) > before:
                gained = newton
    return gained
