"""Making exact what holds in a model up to the rounding of its floats.

Three things can hold so, and each can decide the worst case if it fails by 10⁻¹⁶.

- Two points coincide. A convex function may be as steep as it likes between two that do not.
- Terms cancel, in a coefficient or in a direction of a quadratic form (gathering.py).
- A shift changes nothing. Most models do not change when all their points are shifted together, or
  all the values of a function, or when a linear term moves from one function to another. The floats
  1 − b and b need not sum to 1, and then such a shift changes the model a little, without limit.
  One weight is moved for each shift that changes the model by no more than the floats' own errors.

Only what was made with a rounded float has errors, so an exact model is never altered.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from math import inf, sin
from typing import TypeAlias

import numpy as np

from pep.model.algebra import Errors, Key, Minimum, Scalar, Vector, form_key
from pep.model.gathering import gathered
from pep.model.model import Model
from pep.model.numbers import ONE, ROUNDING, Number, is_long, magnitude
from pep.model.shifts import InexactForm, Kernel, Weights, along, anchors, plus, with_pivots
from pep.model.traversal import rewritten, shows_rounding, stated_scalars

UNKNOWN = inf
"""The error of a float weight whose history is lost."""
_GROWTH = 64  # a tracked error can double at each step of a method; a real one stays below this
_NEAR = 1e-9  # far more than the errors of two points that coincide

Repairable: TypeAlias = Vector | Scalar
"""A vector is a form in the basis. Of a scalar, the linear part is a form in the free scalars."""


def repair(model: Model, objective: Scalar | Minimum) -> tuple[Model, Scalar | Minimum, bool]:
    """The model with its float weights repaired, and whether any was changed."""
    if not _has_errors(model, objective):
        return model, objective, False
    model, objective, merged = _with_coincidences(model, objective)
    model, objective, shifted = _with_shifts(model, objective)
    return model, objective, merged or shifted


def _has_errors(model: Model, objective: Scalar | Minimum) -> bool:
    scalars = list(stated_scalars(model, objective))
    vectors = [v for item in model.declarations for p in item.samples for v in (p.x, p.g)]
    vectors += [v for scalar in scalars for _, u, w in scalar.products for v in (u, w)]
    return any(s.rounded or s.errors for s in scalars) or any(v.errors for v in vectors)


def doubted(model: Model, objective: Scalar | Minimum) -> tuple[Model, Scalar | Minimum]:
    """A model that kept no record of its rounding, with an unknown error in each long form."""

    def errors(terms: Weights) -> Errors:
        return dict.fromkeys(terms, UNKNOWN) if any(map(is_long, terms.values())) else {}

    @cache
    def vector(v: Vector) -> Vector:
        return replace(v, errors=errors(v.terms))

    def scalar(s: Scalar) -> Scalar:
        products = tuple((c, vector(u), vector(v)) for c, u, v in s.products)
        return replace(s, products=products, errors=errors(s.linear), rounded=True)

    return rewritten(model, objective, vector, scalar)


def _with_coincidences(
    model: Model, objective: Scalar | Minimum
) -> tuple[Model, Scalar | Minimum, bool]:
    """With one point for those that nearly coincide, and nothing left of what nearly cancels."""
    points = [p.x for item in model.declarations for p in item.samples]
    units = _units([points])
    same, changed = _coinciding(points, units), False

    @cache
    def vector(v: Vector) -> Vector:
        nonlocal changed
        found = same.get(v, v)
        if (terms := _uncancelled(found.terms, found.errors, units)) is not found.terms:
            found = replace(found, terms=terms)
        changed = changed or found is not v
        return found

    def scalar(s: Scalar) -> Scalar:
        nonlocal changed
        products = tuple((c, vector(u), vector(v)) for c, u, v in s.products)
        whole = replace(s, products=products, linear=_uncancelled(s.linear, s.errors, {}))
        found = gathered(whole) if shows_rounding(whole) else whole
        changed = changed or found is not whole or whole.linear is not s.linear
        return found

    new = rewritten(model, objective, vector, scalar)
    return (*new, True) if changed else (model, objective, False)


def _coinciding(points: list[Vector], units: dict[int, float]) -> dict[Vector, Vector]:
    """For each point that is within its errors of an exact or an earlier one, that other."""
    if not any(x.errors for x in points):
        return {}
    points = sorted(dict.fromkeys(points), key=lambda x: bool(x.errors))
    forms = [_limited(x, units) for x in points]
    # Points that are far apart in one projection need no comparing.
    direction = {a: (2 + sin(a)) / unit for a, unit in units.items()}
    places = np.array(
        [sum(magnitude(c) * direction.get(a, 0) for a, c in x.terms.items()) for x in points]
    )
    same: dict[Vector, Vector] = {}
    for k, x in enumerate(points):
        for j in np.flatnonzero(np.abs(places[:k] - places[k]) <= _NEAR * places[k]).tolist():
            gap = forms[k] - forms[j]
            if all(magnitude(c) <= gap.errors.get(a, 0) for a, c in gap.terms.items()):
                if (other := same.get(points[j], points[j])).terms != x.terms:
                    same[x] = other
                break
    return same


def _uncancelled(terms: Weights, errors: Errors, units: dict[int, float]) -> Weights:
    """The terms without those that are smaller than their own errors. The same, if none is."""
    gone = [
        a
        for a, error in errors.items()
        if a in terms
        and error < UNKNOWN
        and magnitude(terms[a]) <= min(error, _GROWTH * ROUNDING * max(units.get(a, 0), 1))
    ]
    return {a: c for a, c in terms.items() if a not in gone} if gone else terms


def _with_shifts(model: Model, objective: Scalar | Minimum) -> tuple[Model, Scalar | Minimum, bool]:
    """With no change under the shifts that change the model only by rounding."""
    samples = [item.samples for item in model.declarations]
    scalars = list(stated_scalars(model, objective))
    points = [[p.x for p in group] for group in samples]
    gradients = [[p.g for p in group] for group in samples]
    factors = [v for scalar in scalars for _, u, w in scalar.products for v in (u, w)]
    items: list[Repairable] = [*chain(*points, *gradients), *factors, *scalars]
    if not any(item.errors for item in items):
        return model, objective, False

    values = _Forms([[p.f for p in group] for group in samples], scalars, {})
    values.align(values.still)
    vectors = _Forms(points + gradients, factors, _units(points))
    changes = _Changes(model, vectors, values)
    balanced = changes.balanced(scalars)
    shifts = vectors.align([*balanced, *vectors.still])
    added = {id(s): list(changes.cancelling(s, shifts)) for s in scalars} if balanced else {}
    new = {key: Vector(model.space, terms) for key, terms in vectors.changed().items()}
    if not (new or values.changed() or any(added.values())):
        return model, objective, False

    def vector(v: Vector) -> Vector:
        return new.get(id(v), v)

    def scalar(s: Scalar) -> Scalar:
        products = [*((c, vector(u), vector(v)) for c, u, v in s.products), *added.get(id(s), ())]
        return replace(s, products=tuple(products), linear=values[s].terms)

    return *rewritten(model, objective, vector, scalar), True


class _Forms:
    """The forms of a model in one kind of unknown, and the shifts that it may ignore.

    A class sees only differences, so a shift must move all the members of a group alike. Those in
    `still` also leave the other forms, the loose ones, where they are.
    """

    def __init__(
        self,
        groups: Sequence[Sequence[Repairable]],
        loose: Sequence[Repairable],
        units: dict[int, float],
    ) -> None:
        equal: dict[Key, InexactForm] = {}
        self._forms: dict[int, InexactForm] = {}
        for key, item in {id(item): item for group in (*groups, loose) for item in group}.items():
            form = _limited(item, units)
            self._forms[key] = equal.setdefault(form_key(form.terms), form)
            if not form.errors:
                self._forms[key].errors = {}
        self._given = {form: form.terms for form in equal.values() if form.errors}
        self._anchors = anchors([self[item] for item in group] for group in groups)
        self._unknowns = {a for form in equal.values() for a in form.terms}
        self._differences = [form - anchor for form, anchor in self._anchors.items()]
        self.still = self._kernel(dict.fromkeys(self[item] for item in loose))

    def moving(self) -> list[Weights]:
        """The other shifts that the classes ignore, and that move some sample."""
        fixed = (InexactForm({pivot: ONE}, {}) for _, pivot in with_pivots(self.still, self._given))
        leaders = set(self._anchors.values())
        return [v for v in self._kernel(fixed) if any(along(form.terms, v) for form in leaders)]

    def _kernel(self, forms: Iterable[InexactForm]) -> list[Weights]:
        kernel = Kernel(self._unknowns)
        kernel.restrict([*self._differences, *forms])
        return kernel.basis()

    def __getitem__(self, item: Repairable) -> InexactForm:
        return self._forms[id(item)]

    def align(self, shifts: list[Weights]) -> list[tuple[Weights, int]]:
        """Make each form that nearly stays, or nearly moves with its anchor, do so exactly."""
        pivoted = with_pivots(shifts, self._given)
        for shift, pivot in pivoted:
            for form in self._given:
                anchor = self._anchors.get(form, InexactForm({}, {}))
                miss = along(anchor.terms, shift) - along(form.terms, shift)
                if miss and magnitude(miss) <= form.doubt(shift) + anchor.doubt(shift):
                    form.terms = plus(form.terms, miss / shift[pivot], {pivot: ONE})
        return pivoted

    def changed(self) -> dict[int, Weights]:
        """New terms, by the id of the vector or scalar that gets them."""
        forms = ((key, form) for key, form in self._forms.items() if form in self._given)
        return {key: form.terms for key, form in forms if form.terms != self._given[form]}


class _Changes:
    """What a shift by w does to a scalar: it adds ⟨w, r⟩ for some vector r.

    A shift can move the factors of a scalar and still leave it alone. A linear term added to f
    moves both f's values and its gradients, and these cancel in a Bregman distance.
    """

    def __init__(self, model: Model, vectors: _Forms, values: _Forms) -> None:
        self.space, self.vectors, self.values = model.space, vectors, values
        samples = (p for item in model.declarations for p in item.samples)
        self.samples = {min(p.f.linear): p for p in samples if len(p.f.linear) == 1}

    def balanced(self, scalars: list[Scalar]) -> list[Weights]:
        """The combinations of the moving shifts that leave every scalar alone, up to its errors."""
        moving = self.vectors.moving()
        kernel = Kernel(range(len(moving)))
        for scalar in scalars:
            if not kernel.basis():
                return []
            rows = defaultdict[int, InexactForm](lambda: InexactForm({}, {}))
            for k, shift in enumerate(moving):
                change = self._change(scalar, shift)
                for a, c in change.terms.items():
                    rows[a].terms[k] = c
                for a, error in change.errors.items():
                    rows[a].errors[k] = error
            kernel.restrict(rows.values())
        return [_sum((c, moving[k]) for k, c in weights.items()) for weights in kernel.basis()]

    def cancelling(
        self, scalar: Scalar, shifts: list[tuple[Weights, int]]
    ) -> Iterator[tuple[Number, Vector, Vector]]:
        """Inner products of the size of a rounding error that undo what the shifts do."""
        added: list[tuple[Weights, Weights]] = []
        for shift, pivot in shifts:
            change = self._change(scalar, shift)
            moves = ((along(u, shift), v) for pair in added for u, v in (pair, pair[::-1]))
            if change.errors and (rest := _sum([(ONE, change.terms), *moves])):
                u = {pivot: -ONE / shift[pivot]}
                added.append((u, v := plus(rest, along(rest, shift) / 2, u)))
                yield ONE, Vector(self.space, u), Vector(self.space, v)

    def _change(self, scalar: Scalar, shift: Weights) -> InexactForm:
        """r, with errors if anything that it is made of has them."""
        vectors, linear = self.vectors, self.values[scalar]
        parts = [(c, *pair) for c, u, v in scalar.products for pair in ((u, v), (v, u))]
        parts += [(c, p.g, p.x) for k, c in linear.terms.items() if (p := self.samples.get(k))]
        forms = [(c, vectors[u], vectors[v]) for c, u, v in parts]
        moves = [(c * along(u.terms, shift), v.terms) for c, u, v in forms]
        errors = defaultdict[int, float](float)
        if linear.errors or any(u.errors or v.errors for _, u, v in forms):
            for (c, u, v), (move, _) in zip(forms, moves, strict=True):
                doubt = magnitude(c) * u.doubt(shift) + len(parts) * ROUNDING * magnitude(move)
                for a, weight in v.terms.items() if doubt else ():
                    errors[a] += doubt * magnitude(weight) + magnitude(move) * v.errors.get(a, 0)
        return InexactForm(_sum(moves), dict(errors))


def _sum(weighted: Iterable[tuple[Number, Weights]]) -> Weights:
    total: Weights = {}
    for weight, terms in weighted:
        total = plus(total, weight, terms) if weight else total
    return total


def _units(points: list[list[Vector]]) -> dict[int, float]:
    """The largest weight of each basis vector in a point, which makes their sizes comparable."""
    units = defaultdict[int, float](float)
    for point in dict.fromkeys(x for group in points for x in group):
        for a, c in point.terms.items():
            units[a] = max(units[a], magnitude(c))
    return {a: unit for a, unit in units.items() if 0 < unit < inf}


def _limited(item: Repairable, units: dict[int, float]) -> InexactForm:
    """The form, with errors that are usable: an unknown one is a rounding for each term.

    A coefficient that should have cancelled is judged by the size of the others.
    """
    terms, errors = item.terms if isinstance(item, Vector) else item.linear, item.errors
    if not errors:
        return InexactForm(terms, {})
    sizes = {a: magnitude(c) for a, c in terms.items()}
    largest = max((size / units[a] for a, size in sizes.items() if a in units), default=0.0)
    most = ROUNDING * (len(terms) + 1)
    limits = {a: most * max(size, largest * units.get(a, 0.0)) for a, size in sizes.items()}
    known = {a: min(errors[a], _GROWTH * limit) for a, limit in limits.items() if a in errors}
    return InexactForm(
        terms, {a: limits[a] if errors[a] == UNKNOWN else e for a, e in known.items()}
    )
