"""A proof for one N: the weighted sum of inequalities, and the squares that are left over."""

import re
from collections.abc import Iterator
from itertools import islice

from flint import fmpq_mat

from pep.algebra.elimination import squares_in_order
from pep.checker.bounds import Proof, sums
from pep.exporting.latex.combinations import combination
from pep.exporting.latex.formulas import inner, joined, square
from pep.exporting.latex.layout import aligned, display, fragment, glued, inline, spread
from pep.exporting.latex.notation import decimal, label, rational
from pep.model.algebra import Scalar
from pep.model.numbers import ONE, Number, bracket
from pep.model.system import System

_MOST_TERMS = 2000
_MOST_SQUARES = 12


def proof_fragment(system: System, proof: Proof, upper: Number) -> str:
    """The proof that the objective is at most `upper`."""
    lines = list(_proof(system, proof, upper))
    if any(re.search(r"[0-9]\.[0-9]", line) for line in lines):
        lines.append("Decimals stand for long fractions, which the certificate holds exactly.")
    return fragment(lines)


def _proof(system: System, proof: Proof, upper: Number) -> Iterator[str]:
    stages = [*proof.reductions, proof.multipliers]
    vectors = [label(name) for name in system.space.vectors]
    names = {k: label(system.name(k)) for k in sorted({k for y in stages for k in y})}
    if system.pinned:
        zeros = spread(*(glued(vectors[k], " =") for k in sorted(system.pinned)), "0")
        yield f"The origin is fixed by {inline(zeros)}."
    yield "The quantity to bound is"
    yield display(joined("Q", "=", _expression(system, system.objective)))
    if len(names) * len(vectors) > _MOST_TERMS:
        yield "Each name below stands for the left side of a constraint, which is at most $0$."
    elif names:
        rows = []
        for k, name in names.items():
            constraint = system.constraint(k)
            left = glued("= ", _expression(system, constraint.scalar))
            rows.append((name, joined(left, "=" if constraint.equality else r"\le", "0")))
        yield from ("The proof uses these constraints:", aligned(rows))
    totals = sums(system, proof.reductions, proof.multipliers)
    for number, (y, total) in enumerate(zip(stages, totals, strict=True), start=1):
        last = number == len(stages)
        right = [(ONE, "Q")] if last else []
        right += [(total.constant, ""), (ONE, r"\sigma")]
        left = combination((y[k], names[k]) for k in sorted(y))
        yield "Their weighted sum is" if len(stages) == 1 else f"Weighted sum {number} is"
        yield aligned([("", left), ("", glued("= ", combination(right), ","))])
        yield from _sigma(system, total.matrices, vectors, narrowed=number > 1)
        if not last:
            yield r"The sum is at most $0$, so $\sigma = 0$"
            yield "and each constraint in it is an equation."
    yield rf"The sum is at most $0$ and $\sigma \ge 0$, so $Q \le {_rounded_up(upper)}$."


def _sigma(
    system: System, matrices: list[fmpq_mat], vectors: list[str], *, narrowed: bool
) -> list[str]:
    """What the remainder is, and why it is not negative."""
    if narrowed:
        return [
            r"where $\sigma$ is a quadratic form that is positive semidefinite on the vectors for "
            "which the earlier ones vanish."
        ]
    found = list(map(_squares, matrices))
    if None in found or sum(len(squares or ()) for squares in found) > _MOST_SQUARES:
        return [r"where $\sigma$ is a positive semidefinite quadratic form in the vectors."]
    rows: list[tuple[str, str]] = []
    for block, squares in zip(system.blocks, found, strict=True):
        for weight, row in squares or ():
            inside = combination((c, vectors[a]) for c, a in zip(row, block, strict=True) if c)
            term = combination([(weight, square(inside))])
            rows.append(("", glued(r"\quad + ", term)) if rows else (r"\sigma", glued("= ", term)))
    return [r"where $\sigma$ is the sum of squares", aligned(rows or [(r"\sigma", "= 0")])]


def _rounded_up(upper: Number) -> str:
    """The bound as it is printed, which must still be true if it is a decimal."""
    shown = bracket(None, upper).removeprefix("at most ")
    return rational(upper) if shown == str(upper) else decimal(shown)


def _expression(system: System, scalar: Scalar) -> str:
    names = [label(name) for name in system.space.vectors]
    parts = [
        (c, square(names[a]) if a == b else inner(names[a], names[b]))
        for (a, b), c in sorted(scalar.quadratic().items())
    ]
    parts += [(c, label(system.space.scalars[j])) for j, c in scalar.linear.items()]
    if scalar.constant:
        parts.append((scalar.constant, ""))
    return combination(parts)


def _squares(S: fmpq_mat) -> list[tuple[Number, list[Number]]] | None:
    """S as a few weighted squares, by elimination, unless it takes many."""
    most = _MOST_SQUARES if S.nrows() <= _MOST_SQUARES else 3
    squares = [(weight, row) for _, weight, row in islice(squares_in_order(S), most + 1)]
    return squares if len(squares) <= most else None
