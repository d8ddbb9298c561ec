"""Linear forms with inexact coefficients, and the shifts of the unknowns that leave them alone."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from pep.algebra.elimination import RATIONALS, Echelon
from pep.model.algebra import Errors
from pep.model.numbers import ONE, ZERO, Number, magnitude

Weights: TypeAlias = dict[int, Number]
"""A linear form in the unknowns, or a shift: how far each unknown moves."""

_FAR = 0.01  # of the largest move in a shift


def plus(terms: Weights, weight: Number, other: Weights) -> Weights:
    """terms + weight·other."""
    total = dict(terms)
    RATIONALS.add(total, weight, other)
    return total


def along(terms: Weights, shift: Weights) -> Number:
    """How far a shift moves a form."""
    return sum((terms[a] * shift[a] for a in terms.keys() & shift.keys()), ZERO)


@dataclass(eq=False)
class InexactForm:
    """A linear form, and how far each of its coefficients may be off."""

    terms: Weights
    errors: Errors

    def doubt(self, shift: Weights) -> float:
        """How far the move of this form under a shift may be off."""
        return sum(self.errors[a] * magnitude(shift[a]) for a in self.errors.keys() & shift.keys())

    def __sub__(self, other: InexactForm) -> InexactForm:
        errors = self.errors | {a: self.errors.get(a, 0) + e for a, e in other.errors.items()}
        return InexactForm(plus(self.terms, -ONE, other.terms), errors)

    def order(self) -> tuple[bool, int]:
        """Exact forms first, then short ones: they give the simplest shifts."""
        return bool(self.errors), len(self.terms)


class Kernel:
    """A basis of the shifts that leave every form so far where it is, up to the form's errors."""

    def __init__(self, unknowns: Iterable[int]) -> None:
        self._shifts = {a: {a: ONE} for a in sorted(unknowns)}
        self._touching = {a: {a} for a in self._shifts}

    def basis(self) -> list[Weights]:
        """The shifts that are left."""
        return list(self._shifts.values())

    def restrict(self, forms: Iterable[InexactForm]) -> None:
        """Keep the shifts that leave these forms too."""
        for form in sorted(forms, key=InexactForm.order):
            self._restrict(form)

    def _restrict(self, form: InexactForm) -> None:
        shifts, moves = self._shifts, {}
        for k in set[int]().union(*(self._touching[a] for a in form.terms)):
            move = along(form.terms, shifts[k])
            if move and (not form.errors or magnitude(move) > form.doubt(shifts[k])):
                moves[k] = move
        if not moves:
            return
        chosen = min(moves, key=lambda k: (len(shifts[k]), -k))
        gone, size = shifts.pop(chosen), moves.pop(chosen)
        for k, move in moves.items():
            shifts[k] = plus(shifts[k], -move / size, gone)
        for a in gone:
            changed = {k for k in moves if a in shifts[k]}
            self._touching[a] = (self._touching[a] - moves.keys() - {chosen}) | changed


def anchors(groups: Iterable[Iterable[InexactForm]]) -> dict[InexactForm, InexactForm]:
    """For each form, the simplest of those that must move with it. Each group moves as one."""
    joined: list[dict[InexactForm, None]] = []
    for members in filter(None, map(dict.fromkeys, groups)):
        for other in [other for other in joined if not members.keys().isdisjoint(other)]:
            joined.remove(other)
            members = other | members
        joined.append(members)
    found: dict[InexactForm, InexactForm] = {}
    for members in joined:
        found |= dict.fromkeys(members, min(members, key=InexactForm.order))
    return found


def with_pivots(shifts: list[Weights], forms: Iterable[InexactForm]) -> list[tuple[Weights, int]]:
    """Each shift with an unknown that no earlier one moves, and that many of the forms have.

    A repair is divided by how far its pivot moves, so the pivot must be one that moves far.
    """
    uses, units = Counter[int](), defaultdict[int, float](float)
    for form in forms:
        uses.update(form.terms.keys())
        for a, c in form.terms.items():
            units[a] = max(units[a], magnitude(c))
    pivoted: list[tuple[Weights, int]] = []

    def pivot(shift: Weights) -> int:
        moves = {a: magnitude(c) * units.get(a, 1.0) for a, c in shift.items()}
        least = _FAR * max(moves.values())
        far = [a for a, move in moves.items() if move >= least]
        pivoted.append((dict(shift), max(far, key=lambda a: (uses[a], -a))))
        return pivoted[-1][1]

    echelon = Echelon(RATIONALS, pivot)
    for shift in reversed(shifts):
        echelon.add(shift)
    return pivoted[::-1]
