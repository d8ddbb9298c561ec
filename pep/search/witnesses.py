"""Finding a linear operator on which no h is fast. The checker has the last word.

The eigenvalues that a class allows its oracle fill a disc. On a normal matrix, the best h is a
weighted least-squares fit by a polynomial, so the worst weights solve a Chebyshev problem.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_FLOOR
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from pep.checker.fields import Field
from pep.checker.optimality import FORMAT, OPERATOR_CLASSES, WitnessBlock, check_optimality, forms
from pep.checker.statements import CONSTANTS
from pep.conic.arithmetic import Array
from pep.errors import InputError
from pep.model.numbers import ZERO, Number, decimal, exact, fraction
from pep.model.rules import pair_rules
from pep.model.statement import Setting

_GRID_BITS = 24
_SWEEPS = 400


@dataclass(frozen=True, eq=False)
class LowerBound:
    """A value that no h can beat, and the certificate of it that the checker accepted."""

    value: Fraction
    certificate: dict[str, Any]


def find_limit(setting: Setting, N: int, *, thorough: bool = False) -> LowerBound | None:
    """The best of the cyclic shifts or, if `thorough`, of the mixtures of plane rotations."""
    if setting.class_ not in OPERATOR_CLASSES:
        return None
    centre, radius = _disc(setting)
    witnesses = (_rotations if thorough else _shifts)(setting, N, centre, radius)
    scored = [(_least(setting, N, blocks), blocks) for blocks in witnesses]
    for value, blocks in sorted(scored, key=lambda pair: -pair[0]):
        claim = value if value.height_bits() <= 400 else exact(decimal(value, 12, ROUND_FLOOR))
        document = _certificate(setting, N, claim, blocks)
        with suppress(InputError):  # past a limit of the checker
            if check_optimality(Field(document, "the witness")):
                return LowerBound(fraction(claim), document)
    return None


def _disc(setting: Setting) -> tuple[Number, Number]:
    """The centre and radius of the eigenvalues e that the rule allows, where g = e·y."""
    (rule,) = pair_rules(setting.scaled_class())
    (xx, xg, *_), (_, gg, *_) = rule.quadratic[:2]
    if setting.info.oracle == "resolvent":
        xg, gg = xg - xx, gg - 2 * xg + xx
    centre = -xg / gg
    square = centre**2 - xx / gg
    return centre, fmpq(square.p.isqrt(), square.q.isqrt())


def _shifts(
    setting: Setting, N: int, centre: Number, radius: Number
) -> Iterator[list[WitnessBlock]]:
    """Operators that reveal one new coordinate for each query (Park and Ryu), and plain numbers."""
    for e in (centre - radius, centre, centre + radius):
        yield [WitnessBlock(fmpq(1), fmpq_mat([[e]]), fmpq_mat([[1]]))]
    for n in (N, N + 1):
        E = fmpq_mat([[centre * (i == j) for j in range(n)] for i in range(n)])
        for i in range(n):
            E[i, (i - 1) % n] += -radius if i else radius
        first = fmpq_mat([[int(i == 0)] for i in range(n)])
        yield [WitnessBlock(fmpq(1), E, first)]
        if E.det():
            yield [WitnessBlock(fmpq(1), E, E.solve(first))]


def _rotations(
    setting: Setting, N: int, centre: Number, radius: Number
) -> Iterator[list[WitnessBlock]]:
    """Lawson's iteration for the weights, on a grid of eigenvalues in half of the disc."""
    from scipy.optimize import nnls

    angles = np.exp(1j * np.pi * np.linspace(0, 1, 16 * N + 1))
    depths = [0, *(np.geomspace(0.05 / N, 0.7, 12) if setting.measure == "saddle-gap" else ())]
    # Just inside the disc, so that rounding to a binary grid does not leave it.
    reach = max(float(radius) - 2.0 ** (1 - _GRID_BITS), 0)
    e = float(centre) + reach * np.outer(1 - np.array(depths), angles).ravel()
    e = np.round(e * 2**_GRID_BITS) / 2**_GRID_BITS
    size = np.ones(len(e)) if setting.initial == "distance" else np.abs(e) ** 2
    y = 1 - e if setting.initial != "distance" and setting.info.oracle == "resolvent" else e**0
    measures = {
        "residual": e * e.conj(),
        "distance": abs(1 - e) ** 2,
        "saddle-gap": e - abs(e) ** 2,
    }
    gains = np.maximum(measures[setting.measure].real, 0) * np.abs(y) ** 2 / size
    unit = (e - float(centre)) / float(radius)
    basis = e[:, None] * unit[:, None] ** np.arange(N - 1)
    weights, fit = np.ones(len(e)), e**0
    for _ in range(_SWEEPS):
        weights = weights * np.sqrt(gains) * np.abs(fit)
        if not weights.sum() > 1e-300:
            return
        weights /= weights.sum()
        fit = _fit(basis, weights * gains)
    # The same fit stays best, and as bad, under any weights with these N moments: N points suffice.
    moments = (gains[:, None] * fit.conj()[:, None] * np.column_stack([basis, fit])).real
    used = np.flatnonzero(weights > 1e-4 * weights.max())
    moments = np.column_stack([moments / np.abs(moments).max(axis=0), np.ones(len(e))])[used].T
    with suppress(RuntimeError, ValueError):
        few = nnls(moments, moments @ weights[used], maxiter=50 * len(used))[0] / size[used]
        blocks = []
        for weight, z in zip(few[few > 0], e[used[few > 0]], strict=True):
            a, b = exact(z.real), exact(z.imag)
            matrix, start = fmpq_mat([[a, -b], [b, a]]), fmpq_mat([[1], [0]])
            blocks.append(WitnessBlock(exact(f"{weight:.9g}"), matrix, start))
        yield blocks


def _fit(basis: Array, weights: Array) -> Array:
    """1 + basis·c, for the real c that makes its weighted length least."""
    root = np.sqrt(weights)
    weighted = root[:, None] * basis
    right = np.concatenate([root, 0 * root])
    c = np.linalg.lstsq(np.vstack([weighted.real, weighted.imag]), -right, rcond=None)[0]
    return np.asarray(1 + basis @ c)


def _least(setting: Setting, N: int, blocks: list[WitnessBlock]) -> Number:
    """The least measure of any h on a witness, exactly."""
    form, size = forms(setting, N, blocks)
    if not size:
        return ZERO
    least, (top, *rest) = form[0, 0], form.tolist()
    if rest:
        echelon, rank = fmpq_mat([[*row[1:], row[0]] for row in rest]).rref()
        for row in echelon.tolist()[:rank]:
            least -= row[-1] * next(a for a, b in zip(top[1:], row, strict=False) if b)
    return least * setting.radius**2 / size


def _certificate(
    setting: Setting, N: int, claim: Number, blocks: list[WitnessBlock]
) -> dict[str, Any]:
    constants = {key: getattr(setting, name) for key, name in CONSTANTS.items()}
    statement = {
        "class": setting.class_,
        **{key: str(value) for key, value in constants.items() if value is not None},
        "measure": setting.measure,
        "initial": setting.initial,
        "constraints": "full",
        "N": N,
    }
    witness = [
        {
            "weight": str(block.weight),
            "matrix": [list(map(str, row)) for row in block.matrix.tolist()],
            "start": list(map(str, block.start.entries())),
        }
        for block in blocks
    ]
    return {"format": FORMAT, "optimal": str(claim), "statement": statement, "witness": witness}
