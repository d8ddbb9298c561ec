"""The laws of pep.language.laws for one N: a condition at each point, or pair, that has samples.

An infimum is a scalar that those conditions limit. The model is exact if a stationary point of a
convex sum fixes it. It is also exact for one function that is not strongly convex, if the worst
case wants the infimum large. For the greatest interpolant lies above the convex hull of the
samples' upper parabolas, so its infimum is the least of the f_i − ‖g_i‖²/(2L).
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import permutations

from pep.errors import InputError
from pep.language.formulas import Node
from pep.language.laws import Law, P, Q, laws
from pep.language.trees import summands
from pep.language.unrolling import ByPoint, Form, Required, Taken, Terms, Unrolling
from pep.model.algebra import unique
from pep.model.classes import MapClass, curvature, is_built_in
from pep.model.numbers import ONE, is_symbolic

MAX_ROWS = 100_000

Place = dict[str, Taken]
"""The samples that some oracles have at one point."""


def law_rows(
    run: Unrolling, names: Mapping[Taken, str], reduced: Callable[[Terms], Terms]
) -> Iterator[tuple[Law, Required]]:
    """Each law wherever it holds. `reduced` applies the run's equations to a vector."""
    taken = set[str]()
    for law in laws(run.method).values():
        places = _places(law, run, reduced)
        if len(places) ** law.points > MAX_ROWS:
            raise InputError(
                f"{run.method.source} has over {MAX_ROWS} inequalities {law.name} at N = {run.N}, "
                "the limit. Choose a smaller N."
            )
        for chosen in permutations(places, law.points):
            at = dict(zip((P.name, Q.name), chosen, strict=False))
            if law.stationary and reduced(_vector(law.stationary, run, at)):
                continue
            small, large = (_form(side, run, at) for side in law.condition.args)
            points = ",".join(names[place[law.oracles[0]]] for place in chosen)
            yield (
                law,
                Required(unique(f"{law.name}[{points}]", taken), small, large, equality=False),
            )


def is_exact(least: Node, held: set[Law], kinds: Mapping[str, MapClass], gains: list[Form]) -> bool:
    """Whether an infimum keeps the lower bound. `gains` are the forms that are wanted large."""
    first, *others = terms = summands(least)
    if any(law.stationary and list(law.oracles) == terms for law in held):
        return True
    weights, kind = [form.values.get(least.name, 0) for form in gains], kinds[first]
    if others or not is_built_in(kind) or not kind.by_differences or kind.has_matrix:
        return False
    if (mu := curvature(kind)[0]) is None or any(map(is_symbolic, [mu, *weights])):
        return False
    return bool(mu <= 0) and all(weight >= 0 for weight in weights)


def _places(law: Law, run: Unrolling, reduced: Callable[[Terms], Terms]) -> list[Place]:
    """One for each sample of the first oracle, at whose point the others have samples too."""
    first, *others = law.oracles
    by_point = ByPoint[Taken]()
    for sample in (sample for sample in run.samples if sample.oracle in others):
        by_point.add(sample, reduced(sample.x), sample.oracle)
    found = []
    for sample in (sample for sample in run.samples if sample.oracle == first):
        beside = {name: p for name in others if (p := by_point.get(reduced(sample.x), name))}
        if len(beside) == len(others):
            found.append({first: sample, **beside})
    return found


def _vector(node: Node, run: Unrolling, at: Mapping[str, Place]) -> Terms:
    terms = []
    for weight, term, _ in run.terms(node, {"N": run.N}, ONE):
        if term.op == "grad":
            terms.append((weight, at[term.args[0].name][term.name].g))
        else:
            terms.append((weight, next(iter(at[term.name].values())).x))
    return run.combine(terms)


def _form(node: Node, run: Unrolling, at: Mapping[str, Place]) -> Form:
    total = Form()
    for weight, term, indices in run.terms(node, {"N": run.N}, ONE):
        if term.op == "value":
            part = Form(values={at[term.args[0].name][term.name]: ONE})
        elif term.op in ("inner", "sqnorm"):
            vectors = [_vector(arg, run, at) for arg in term.args]
            part = Form([(ONE, vectors[0], vectors[-1])])
        else:
            part = run.form(term, indices)
        total.add(weight, part)
    return total
