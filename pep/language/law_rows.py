"""The laws of pep.language.laws for one N: a condition at each point, or pair, that has samples.

An infimum is a scalar that those conditions limit. The model is exact if a stationary point of a
convex sum fixes it. It is also exact for one function that is not strongly convex, if the worst
case wants the infimum large. For the greatest interpolant lies above the convex hull of the
samples' upper parabolas, so its infimum is the least of the f_i − ‖g_i‖²/(2L).
"""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

from pep.errors import InputError
from pep.language.formulas import ARITHMETIC, Node
from pep.language.laws import Law, P, Q, laws
from pep.language.trees import summands
from pep.language.unrolling import Form, Unrolling
from pep.model.algebra import Key, Scalar, form_key, inner
from pep.model.classes import MapClass, Sample, curvature, is_built_in
from pep.model.model import Model
from pep.model.numbers import is_symbolic

MAX_ROWS = 100_000

Place = dict[str, Sample]
"""The samples that some oracles have at one point."""


def impose_laws(
    run: Unrolling, model: Model, infima: Mapping[str, Scalar], gains: list[Form]
) -> None:
    """Add the method's laws to its model. `gains` are the forms that a worst case wants large."""
    attained = set()
    for law in laws(run.method).values():
        places = _places(law, model)
        if len(places) ** law.points > MAX_ROWS:
            raise InputError(
                f"{run.method.source} has over {MAX_ROWS} inequalities {law.name} at N = {run.N}, "
                "the limit. Choose a smaller N."
            )
        for chosen in permutations(places, law.points):
            at = dict(zip((P.name, Q.name), chosen, strict=False))
            if law.stationary:
                if _value(law.stationary, run, at, infima).terms:
                    continue
                attained.add(law.oracles)
            small, large = (_value(side, run, at, infima) for side in law.condition.args)
            names = ",".join(place[law.oracles[0]].name for place in chosen)
            model.conditions.append((f"{law.name}[{names}]", large >= small))
    kinds = {item.name: item.kind for item in model.declarations}
    for least in run.method.infima:
        first, *others = terms = summands(least)
        weights = (form.values.get(least.name, 0) for form in gains)
        is_gain = not any(is_symbolic(c) or c < 0 for c in weights)
        if tuple(terms) not in attained and (others or not is_gain or not _is_flat(kinds[first])):
            model.relaxed.add("inf")


def _places(law: Law, model: Model) -> list[Place]:
    """One for each sample of the first oracle, at whose point the others have samples too."""
    samples = {item.name: item.samples for item in model.declarations}
    first, *others = law.oracles
    by_point: dict[str, dict[Key, Sample]] = {
        name: {form_key(p.x.terms): p for p in reversed(samples[name])} for name in others
    }
    found = []
    for p in samples[first]:
        key = form_key(p.x.terms)
        if all(key in known for known in by_point.values()):
            found.append({first: p} | {name: known[key] for name, known in by_point.items()})
    return found


def _value(
    node: Node, run: Unrolling, at: Mapping[str, Place], infima: Mapping[str, Scalar]
) -> Any:
    """A formula of a law, as a number, a vector or a scalar of the model."""
    if node.kind in ("number", "index"):
        return run.number(node, {"N": run.N})
    if node.op == "name":
        return next(iter(at[node.name].values())).x
    if node.op == "infimum":
        return infima[node.name]
    if node.op in ("value", "grad"):
        sample = at[node.args[0].name][node.name]
        return sample.f if node.op == "value" else sample.g
    parts = [_value(arg, run, at, infima) for arg in node.args]
    return ARITHMETIC[node.op](*parts) if node.op in ARITHMETIC else inner(parts[0], parts[-1])


def _is_flat(kind: MapClass) -> bool:
    """Whether a class allows a curvature of 0, and has inequalities only on differences."""
    least = curvature(kind)[0]
    plain = is_built_in(kind) and kind.by_differences and not kind.has_matrix
    return plain and least is not None and not is_symbolic(least) and least <= 0
