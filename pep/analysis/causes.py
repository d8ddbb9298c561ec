"""The likely cause of an infinite worst case. It is mostly a slip in how the problem is stated."""

from pep.language.modelling import Modelled
from pep.language.unrolling import Terms, added
from pep.model.classes import FunctionClass, parts
from pep.model.model import Declaration, Model
from pep.model.numbers import ONE, magnitude

_MOVED = 1e-9  # of a point's largest weight: rounding moves a point that stands still by less


def in_model(model: Model) -> str:
    """For a general model."""
    for item in filter(_nonconvex, model.declarations):
        if stationary := [p.name for p in item.samples if not p.g.terms]:
            return (
                f"the likely cause is that {stationary[0]} is only a stationary point: {item.name} "
                "need not be convex, so it can be lower elsewhere. Require its values to be at "
                "least the one there, or else look for a missing initial condition"
            )
    return (
        "the likely cause is a missing initial condition, such as "
        "problem.require(pep.sqnorm(x0 - solution) <= 1)"
    )


def in_method(found: Modelled) -> str:
    """For a method file."""
    run = found.unrolled
    limited = run.method.used(run.method.require)
    for line in run.method.choosing:
        if not line.conditions and line.name not in limited:
            return f"the likely cause is that no condition limits {line.left} = {line.body.text}"
    if len(run.stars) == 1 and "solution" not in run.method.document:
        (name,) = run.stars
        if _leaves_solution(found, name):
            return (
                f"the likely cause is that {name}[*] is read as a solution, with "
                f"{run.method.solution[0].text} = 0, and the method does not stand still there. If "
                "it is meant as a fixed point of the iteration, say what that is in `solution`"
            )
    for item in filter(_nonconvex, found.model.declarations):
        for name in run.stars:
            if any(p.name == f"{name}*" for p in item.samples):
                f = item.name
                return (
                    f"the likely cause is that {name}[*] is only a stationary point: {f} need not "
                    "be convex, so it can be lower elsewhere. To make it a minimiser, add "
                    f'conditions such as require = "{f}({name}[N]) >= {f}({name}[*])"'
                )
    return "this initial condition does not limit this measure on these classes"


def _nonconvex(item: Declaration) -> bool:
    kinds = parts(item.kind)
    anchored = any(kind.anchored for kind in kinds)
    convex = any(kind.convex for kind in kinds)
    return isinstance(kinds[0], FunctionClass) and not (convex or anchored)


def _leaves_solution(found: Modelled, name: str) -> bool:
    """Whether a run from the solution, with the oracles' answers there, asks at another point."""
    answers: dict[int, Terms] = {}
    solution: Terms = {}
    points = []
    for item in found.model.declarations:
        star = next((p for p in item.samples if p.name == f"{name}*"), None)
        if star is None:
            return False
        solution = star.x.terms
        answers |= {a: {a: ONE} for a in star.g.terms}
        for p in (p for p in item.samples if p is not star):
            points.append(p.x.terms)
            if list(p.g.terms.values()) == [1]:
                answers.setdefault(min(p.g.terms), star.g.terms)
    for x in points:
        gap = added({}, -ONE, solution)
        for a, c in x.items():
            added(gap, c, answers.get(a, solution))
        size = max(map(magnitude, x.values()), default=0.0)
        if any(magnitude(c) > _MOVED * size for c in gap.values()):
            return True
    return False
