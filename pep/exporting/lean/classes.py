"""Each class by its textbook definition, and the proofs that lead from there to its inequalities.

The texts are Lean, with the names of `definitions.lean` and `classes.lean`. In braces are a class's
constants, the hypotheses of `HYPOTHESES`, and these parts of an oracle:

| `f`, `C`   | a function, and the set on which it is finite |
| `A`        | the gradient, or the operator as a map        |
| `relation` | the operator as a relation                    |
| `step`     | the proximal map, or the resolvent            |
"""

from collections.abc import Mapping
from dataclasses import dataclass
from string import Formatter

from pep.exporting.refusals import OtherKind
from pep.language.definitions import Oracle
from pep.language.rules import describe
from pep.language.sentences import Sentence
from pep.model import functions, operators
from pep.model.classes import MapClass
from pep.model.functions import taken_by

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
    """What proves each of a class's `rules`, in their order, and that its members are `convex`."""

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


def derivations(oracle: Oracle, single: bool, stated: Mapping[str, Sentence]) -> dict[str, str]:
    """The proof of each `stated` sentence that follows from an oracle's definition.

    A `single` oracle has one answer at each point, and its sentences have no relation.
    """
    name, function = oracle.name, oracle.sort == "function"
    books = [_textbook(kind, oracle) for kind in oracle.classes]
    convex = next(filter(None, (book.convex for book in books)), "")
    sample = f"({convex}.tangent {{gradient}} _)" if function else "rfl"
    proofs = ((k, p) for k, book in zip(oracle.classes, books, strict=True) for p in book.rules)
    found = {}
    for rule, (kind, proof) in zip(describe(oracle).all_rules.values(), proofs, strict=True):
        sentence = stated.get(title := f"{name}.{rule.name}")
        if sentence is None or kind.single_valued:
            found[title] = proof
        elif rule.points == 1:
            found[title] = f"fun p => {proof} p _ {sample}" if single else proof
        elif not function:
            found[title] = f"fun p q => {proof} p _ q _ rfl rfl" if single else proof
        elif single:
            found[title] = f"fun p q => {proof} p q _ trivial {sample}"
        elif len(sentence.variables) == 3:  # it asks only that the function is finite at p
            found[title] = proof
        else:
            found[title] = f"fun p _ q v hp hq => {proof} p q v hp.1 hq"
    if function:
        step = f"({{prox}} y s h).subgradient {convex} h"
        step = f"({step}).is_gradient {{gradient}}" if single else step
        everywhere = f"fun t p q t0 t1 => ({convex}.segment t p q t0 t1 trivial trivial).2"
        found[f"segment of {name}"] = f"{convex}.segment" if has_domain(oracle) else everywhere
        found[f"point of {name}"] = "fun _ _ h => h.1"
    else:
        step = "({resolvent} y s h).answer h"
    found[f"prox of {name}"] = f"fun y s h => {step}"
    return {title: proof for title, proof in found.items() if title in stated}


def has_domain(oracle: Oracle) -> bool:
    """Whether a function may be infinite somewhere."""
    return "grad" not in describe(oracle).total


def _textbook(kind: type[MapClass], oracle: Oracle) -> Textbook:
    """A class is refused unless its definition speaks of each constant that it is given."""
    book, constants = CLASSES.get(kind), taken_by(kind, oracle.classes, oracle.constants)
    keys = blanks(" ".join(book.rules)) if book else []
    others = [name for name in constants if not any(name in blanks(HYPOTHESES[k]) for k in keys)]
    if book is None or others:
        beside = f", with {others[0]}," if book else ""
        raise OtherKind(
            f"the class {kind.__name__} of {oracle.name}{beside} has no definition there. Lean is "
            "given the convex, smooth, strongly convex, monotone, cocoercive and Lipschitz classes"
        )
    return book


def blanks(text: str) -> list[str]:
    """What a text has in braces."""
    return [name for _, name, _, _ in Formatter().parse(text) if name]
