"""Each class by its textbook definition, and the proofs that lead from there to its inequalities.

The texts are Lean, with the names of `definitions.lean` and `classes.lean`. In braces are a class's
constants, the hypotheses of `HYPOTHESES`, and these parts of an oracle:

| `f`, `C`   | a function, and the set on which it is finite |
| `A`        | the gradient, or the operator as a map        |
| `relation` | the operator as a relation                    |
| `step`     | the proximal map, or the resolvent            |
"""

from collections.abc import Iterator
from dataclasses import dataclass
from string import Formatter

from pep.exporting.refusals import OtherKind
from pep.language.definitions import Oracle
from pep.language.rules import describe
from pep.model import functions, operators
from pep.model.classes import MapClass

CONDITIONS = {"positive": "0 < {L}", "signed": "0 ≤ {mu}", "ordered": "{mu} < {L}"}
HYPOTHESES = {
    **CONDITIONS,
    "convex": "ConvexOn {C} {f}",
    "strongly_convex": "StrongConvexOn {C} {mu} {f}",
    "bounded": "LipschitzFunction {M} {f}",
    "gradient": "HasGradient {f} {A}",
    "lipschitz": "LipschitzWith {L} {A}",
    "nonexpansive": "LipschitzWith (1 : K) {A}",
    "monotone": "MonotoneOperator {relation}",
    "strongly_monotone": "StronglyMonotone {mu} {relation}",
    "cocoercive": "Cocoercive {beta} {A}",
    "prox": "∀ (y' : E) (s' : K), 0 < s' → IsProx {C} {f} s' y' ({step} y' s')",
    "resolvent": "∀ (y' : E) (s' : K), 0 < s' → IsResolvent {relation} s' y' ({step} y' s')",
}


@dataclass(frozen=True)
class Textbook:
    """The proof of each of a class's `rules`, in their order, and that its members are `convex`."""

    rules: tuple[str, ...]
    convex: str = "{convex}"


_WEAKLY = "({strongly_convex}.weakly {signed})"
_SMOOTH = "{lipschitz}.smooth_convex {gradient} {convex} {positive}"
_STRONG = "{lipschitz}.smooth_strongly_convex {gradient} {strongly_convex} {signed} {ordered}"
CLASSES: dict[type[MapClass], Textbook] = {
    functions.Convex: Textbook(("{convex}.above_tangents",)),
    functions.StronglyConvex: Textbook(("{strongly_convex}.above_parabolas",), _WEAKLY),
    functions.Smooth: Textbook(("{lipschitz}.smooth_nonconvex {gradient} {positive}",), ""),
    functions.SmoothConvex: Textbook((_SMOOTH,)),
    functions.SmoothStronglyConvex: Textbook((_STRONG,), _WEAKLY),
    functions.ConvexLipschitz: Textbook(
        ("{convex}.above_tangents", "{bounded}.short_subgradients")
    ),
    functions.SmoothConvexLipschitz: Textbook(
        (_SMOOTH, "fun p => {bounded}.short_subgradients p _ ({convex}.tangent {gradient} p)")
    ),
    operators.Monotone: Textbook(("{monotone}",), ""),
    operators.StronglyMonotone: Textbook(("{strongly_monotone}",), ""),
    operators.Cocoercive: Textbook(("{cocoercive}",), ""),
    operators.Lipschitz: Textbook(("{lipschitz}",), ""),
    operators.Nonexpansive: Textbook(("{nonexpansive}.nonexpansive",), ""),
}


def derivations(oracle: Oracle, single: bool) -> Iterator[tuple[str, str]]:
    """The name and the proof of each sentence that follows from an oracle's definition.

    A `single` oracle has one answer at each point, and its sentences have no relation.
    """
    if unknown := [kind for kind in oracle.classes if kind not in CLASSES]:
        raise OtherKind(
            f"the class {unknown[0].__name__} of {oracle.name} has no definition there. Lean is "
            "given the convex, smooth, strongly convex, monotone, cocoercive and Lipschitz classes"
        )
    function = oracle.sort == "function"
    convex = next(filter(None, (CLASSES[kind].convex for kind in oracle.classes)), "")
    sample = f"({convex}.tangent {{gradient}} _)" if function else "rfl"
    proofs = ((kind, proof) for kind in oracle.classes for proof in CLASSES[kind].rules)
    for rule, (kind, proof) in zip(describe(oracle).all_rules.values(), proofs, strict=True):
        if single and not kind.single_valued:
            points = "pq"[: rule.points]
            arguments = [*(f"{point} _" for point in points), *(sample for _ in points)]
            proof = f"fun {' '.join(points)} => {proof} {' '.join(arguments)}"
        yield f"{oracle.name}.{rule.name}", proof
    if function:
        proof = f"({{prox}} y s h).subgradient {convex} h"
        proof = f"({proof}).is_gradient {{gradient}}" if single else proof
    else:
        proof = "({resolvent} y s h).answer h"
    yield f"prox of {oracle.name}", f"fun y s h => {proof}"


def blanks(text: str) -> list[str]:
    """What a text has in braces."""
    return [name for _, name, _, _ in Formatter().parse(text) if name]
