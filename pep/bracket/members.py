"""Simple members of the classes (see pep.bracket.recurrence), run in rational arithmetic."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from math import log2

import numpy as np
from flint import fmpq

from pep.bracket.recurrence import MemberOracle, Recurrence
from pep.bracket.witnesses import NO_KINK, Hints, Roles, Witness
from pep.checker import instances
from pep.conic.arithmetic import Array, as_matrix
from pep.conic.programs import Gram, Point
from pep.conic.rationals import simple
from pep.conic.tolerances import NEGLIGIBLE, SOLVED
from pep.model.algebra import Vector
from pep.model.numbers import ONE, ZERO, Number, exact

_SPARE_BITS = 37  # a path of a thousand steps multiplies the cost of its margin
_LONGEST_BITS = 4000


def exact_members(hints: Hints) -> Iterator[Point | None]:
    """The members whose parameters are the simple fractions near the witnesses', not rounded."""
    for witness in hints.witnesses:
        parameter = _parameter(witness)
        small = min(parameter, 1 / max(parameter, NEGLIGIBLE))
        if small < NEGLIGIBLE:
            w = ZERO if parameter < 1 else exact(parameter)
        elif guess := simple(small, SOLVED * small):
            w = guess if parameter < 1 else 1 / guess
        else:
            continue
        yield _member(hints.form, witness.shape == "rotation", witness.roles, w, ZERO)


def rounded_members(hints: Hints, width: float) -> Iterator[Point | None]:
    """Members just inside the class, which leaves room to round their paths to short fractions."""
    margin = fmpq(2) ** (int(log2(width)) - _SPARE_BITS)
    for witness in hints.witnesses:
        w = exact(_parameter(witness))
        yield _member(hints.form, witness.shape == "rotation", witness.roles, w, margin)


def extreme_members(hints: Hints) -> Iterator[Point | None]:
    """The flattest and the steepest member, which floats cannot judge where they contract fast."""
    if (form := hints.form) is None:
        return
    for w in (ZERO, exact(NO_KINK)):
        member = partial(_member, form, False, (None,) * len(form.oracles), w)
        yield member(ZERO) or member(fmpq(1, 2**64))


def _member(
    form: Recurrence | None, rotation: bool, roles: Roles, w: Number, margin: Number
) -> Point | None:
    with suppress(ZeroDivisionError):
        return None if form is None else _run(form, rotation, roles, w, margin)
    return None


def _parameter(witness: Witness) -> float:
    """A rotation by w = it has a rational Gram matrix as soon as t² is rational."""
    return witness.parameter ** (2 if witness.shape == "rotation" else 1)


def _run(form: Recurrence, rotation: bool, roles: Roles, w: Number, margin: Number) -> Point | None:
    C = [[ZERO] * form.program.n for _ in range(1 + rotation)]
    C[0][form.starts[0]] = ONE
    answers: dict[tuple[Number, ...], list[Number]] = {}

    def at(vector: Vector) -> list[Number]:
        return [sum((c * axis[k] for k, c in vector.terms.items()), ZERO) for axis in C]

    for k, i, new in form.steps:
        oracle, sample = form.oracles[k], form.oracles[k].samples[i]
        x, g = at(sample.x), at(sample.g)
        dx, dg = sample.x.terms.get(new, ZERO), sample.g.terms.get(new, ZERO)
        if not dx and (k, *x) in answers:  # rounding must not give one point two answers
            found = [(old - now) / dg for old, now in zip(answers[k, *x], g, strict=True)]
        else:
            sign = oracle.sign
            low, inverse_high = oracle.low + sign * margin, oracle.inverse_high + sign * margin
            *u, du = (b - low * a for a, b in zip([*x, dx], [*g, dg], strict=True))
            *v, dv = (
                sign * (a - inverse_high * b) for a, b in zip([*x, dx], [*g, dg], strict=True)
            )
            step = _turned if rotation else _kinked
            found = [_shortened(value, margin) for value in step(u, du, v, dv, w, roles[k])]
        if any(value.height_bits() > _LONGEST_BITS for value in found):
            return None
        for axis, value in zip(C, found, strict=True):
            axis[new] = value
        answers[k, *(a + dx * b for a, b in zip(x, found, strict=True))] = [
            a + dg * b for a, b in zip(g, found, strict=True)
        ]
    scalars = [ZERO] * len(form.program.system.space.scalars)
    for k, i, new in form.levels:
        sample = form.oracles[k].samples[i]
        height = _height(form.oracles[k], at(sample.x)[0], at(sample.g)[0], margin)
        known = sum((c * scalars[j] for j, c in sample.f.linear.items()), ZERO)
        scalars[new] = (height - known) / sample.f.linear[new]
    return _filled(form, np.array(C, dtype=object).T, [ONE, w][: len(C)], scalars)


def _kinked(
    u: list[Number], du: Number, v: list[Number], dv: Number, w: Number, role: float | None
) -> list[Number]:
    """The change c with u + c·du = w·sign(v + c·dv)."""
    w = w if role is None else exact(role)
    free = u[0] - du * v[0] / dv if dv else w * ((v[0] > 0) - (v[0] < 0))
    return [(max(-w, min(w, free)) - u[0]) / du]


def _turned(
    u: list[Number], du: Number, v: list[Number], dv: Number, w: Number, role: float | None
) -> list[Number]:
    """The same for u = Wv with W = [[0, −w], [1, 0]], which is skew under the weights (1, w)."""
    if role is not None:
        return [-part / du for part in u]
    r, s, determinant = -w * v[1] - u[0], v[0] - u[1], du * du + w * dv * dv
    return [(du * r - w * dv * s) / determinant, (dv * r + du * s) / determinant]


def _height(oracle: MemberOracle, x: Number, g: Number, margin: Number) -> Number:
    low, inverse_high = oracle.low + margin, oracle.inverse_high + margin
    u, bend = g - low * x, inverse_high / (1 - low * inverse_high)
    return _shortened(low * x**2 / 2 + u * x - bend * u**2 / 2, margin)


def _shortened(value: Number, margin: Number) -> Number:
    """The value, to far more digits than the margin needs."""
    if not margin:
        return value
    grid = margin.q**4 * fmpq(2) ** (value.q.bit_length() - value.p.bit_length())
    return (value * grid).round() / grid


def _filled(
    form: Recurrence, vectors: Array, weights: list[Number], scalars: list[Number]
) -> Point | None:
    """The instance, made as large as the initial conditions allow."""
    system = form.program.system
    rows = [constraint.scalar for _, constraint in system.rows]
    point = instances.Point([instances.Gram(as_matrix(vectors), weights)], scalars)
    values = list(zip(instances.evaluate(system, rows, point), rows, strict=True))
    for j in form.least:
        scalars[j] = min(
            -value / row.linear[j] for value, row in values if row.linear.get(j, 0) > 0
        )
    used = max((value - row.constant) / -row.constant for value, row in values if row.constant)
    if used <= 0:
        return None
    gram = Gram(vectors, np.array(weights, dtype=object) / used)
    return Point((gram,), np.array(scalars, dtype=object) / used)
