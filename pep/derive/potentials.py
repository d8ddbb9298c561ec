"""The lemmas of a proof by a potential, each with the check that shows it on a window.

    start    V(first) ≤ a·initial + b
    step     V(k+1) ≤ rate·V(k)                           for first ≤ k < last
    decay    V(k) ≤ rate^(k − first)·V(first)             by induction
    end      scale·measure ≤ V(last) + a′·initial + b′

These add up to scale·measure ≤ weight·R² + constant, which is compared with the bound.
"""

from collections.abc import Iterator
from functools import partial

from pep.algebra.ratios import ONE, ZERO, Ratio
from pep.algebra.signs import NONNEGATIVE, POSITIVE
from pep.checker.kernel.derivation import Evidence, Power, Product, Sum, Use
from pep.checker.theorems.theorem import Matrix, Potential, Stage, Term
from pep.checker.theorems.wording import bounds_of
from pep.derive.existence import BOUND_WORDS
from pep.derive.identities import identity
from pep.derive.jensen import need_finite
from pep.derive.matrices import need_semidefinite
from pep.derive.numbers import Numbers
from pep.derive.powers import power
from pep.derive.recording import RecordedWindow
from pep.derive.searching import Obligation, Search, spans_in_words
from pep.derive.transcripts import Origin
from pep.derive.windows import Window
from pep.language.formulas import Node, constant, made
from pep.language.sentences import Sentence, Variable, at_most
from pep.language.trees import ORIGIN, UNIT, K, N, item, named, scaled, substituted


def stage_obligations(search: Search, goal: Sentence, radius: Node) -> Iterator[Obligation]:
    """For each small N and then for the rest: the signs, the bound, and the identities."""
    theorem, explicit = search.theorem, search.words.explicit
    proof, measure = theorem.proof, explicit(theorem.method.measure)
    assert isinstance(proof, Potential)

    def right(stage: Stage, at: Node | None = None) -> Node:
        weight, rest = (
            substituted(explicit(n), {"k": at} if at else {})
            for n in (stage.initial, stage.constant)
        )
        return (
            rest if stage.initial.value == 0 else weight * explicit(theorem.method.initial) + rest
        )

    for size, stage in theorem.direct.items():
        key, given = f"direct.{size}", (made("==", N, size),)
        yield from _signs(search, key, Sentence("", (), given))
        words = f"{BOUND_WORDS} at N = {size}"
        yield Obligation(
            "bound", key, words, goal, partial(_direct_bound, size, radius), sizes=(size, size)
        )
        claim = Sentence(key, (), given, (at_most(measure, right(stage)),))
        words = f"N = {size}: measure ≤ weight · initial, by an identity"
        yield Obligation("identity", key, words, claim, partial(identity, key))
    least, first, last = (
        theorem.first_N + len(theorem.direct),
        explicit(proof.first),
        explicit(proof.last),
    )
    later = (at_most(least, N),) if theorem.direct else ()
    steps = Variable(
        "k", "index", first, Node("-", "index", (last, constant(1)), text=f"{proof.last.text}-1")
    )
    places = {"start": ((), first), "step": ((steps,), None), "end": ((), last)}
    for name, (variables, at) in places.items():
        yield from _signs(search, f"potential.{name}", Sentence("", variables, later), at)
    V = {
        at: item(proof.V.name, "form", index)
        for at, index in {"first": first, "k": K, "next": K + 1, "last": last}.items()
    }
    rate, words = explicit(proof.rate), BOUND_WORDS
    yield Obligation(
        "bound",
        "potential",
        words,
        goal,
        partial(_potential_bound, proof, radius),
        sizes=(least, None),
    )
    factor = rate if rate.value == 1 else rate ** (K - first)
    decay = Sentence(
        "decay",
        (Variable("k", "index", first, last),),
        later,
        (at_most(V["k"], scaled(factor, V["first"])),),
    )
    yield Obligation("sign", "decay", words, decay, partial(_decay, proof))
    claims = {
        "start": (
            f"V({proof.first.text}) ≤ weight · initial",
            V["first"],
            right(proof.start, first),
        ),
        "step": (
            f"V(k+1) ≤ {'' if rate.value == 1 else 'rate · '}V(k)",
            V["next"],
            scaled(rate, V["k"]),
        ),
        "end": (
            f"scale · measure ≤ V({proof.last.text}) + weight · initial",
            scaled(explicit(proof.scale), measure),
            V["last"] + right(proof.end, last),
        ),
    }
    for name, (words, low, high) in claims.items():
        key, (variables, at) = f"potential.{name}", places[name]
        claim = Sentence(name, variables, later, (at_most(low, high),))
        words = f"{name}: {words}, by an identity{spans_in_words(claim)}"
        yield Obligation("identity", key, words, claim, partial(identity, key), at)


def _signs(
    search: Search, key: str, place: Sentence, at: Node | None = None
) -> Iterator[Obligation]:
    """A weight is not negative. With a matrix, nor is the whole term, for any vectors."""

    def stated(node: Node) -> Node:
        return substituted(search.words.explicit(node), {"k": at} if at else {})

    for term in (term for term in search.theorem.stages[key].terms if not term.equality):
        ranges = [Variable(name, "index", low, high) for name, low, high in term.ranges]
        spans = spans_in_words(Sentence("", (*place.variables, *ranges)))
        variables = [
            *place.variables,
            *(Variable(n, "index", stated(low), stated(high)) for n, low, high in term.ranges),
        ]
        words, value = f"the weight {term.weight.text} of {term.key} is ≥ 0", stated(term.weight)
        if isinstance(term.body, Matrix):
            vectors = _any_vectors(len(term.body.vectors))
            variables += [Variable(vector.name, "vector") for vector in vectors]
            rows = [[stated(entry) for entry in row] for row in term.body.rows]
            words, value = (
                f"{words}, and its matrix is semidefinite",
                scaled(value, _quadratic(rows, vectors)),
            )
        claim = Sentence(term.key, tuple(variables), place.premises, (at_most(0, value),))
        yield Obligation("sign", term.key, words + spans, claim, partial(_sign, term), at)


def _any_vectors(count: int) -> list[Node]:
    return [named(f"v{number}'", "vector") for number in range(1, count + 1)]


def _quadratic(rows: list[list[Node]], vectors: list[Node]) -> Node:
    """Σ M[a][b]·⟨v_a, v_b⟩, from the lower triangle."""
    found = made("sqnorm", ORIGIN)
    for vector, (*others, diagonal) in zip(vectors, rows, strict=True):
        parts = (
            2 * entry * other
            for entry, other in zip(others, vectors, strict=False)
            if entry.value != 0
        )
        found += made("inner", vector, sum(parts, diagonal * vector))
    return found


def _sign(term: Term, window: Window) -> None:
    region, frame = window.region, window.frame
    region.need(weight := window.number(term.weight, frame), NONNEGATIVE, "the weight is negative")
    if not isinstance(term.body, Matrix):
        return
    rows = [[window.number(entry, frame) for entry in row] for row in term.body.rows]
    if region.vanishes(weight):
        return
    (squares, blocks), vectors, parts = (
        need_semidefinite(region, rows),
        _any_vectors(len(rows)),
        list[Evidence](),
    )
    for pivot, row in squares:
        first, *rest = (region.term(c) * vectors[at] for at, c in row.items())
        parts.append(
            Product((region.plain(pivot, NONNEGATIVE), Use("square", (sum(rest, first),))))
        )
    for (a, b), entries in blocks.items():
        parts.append(region.using("two by two", *entries, vectors[a], vectors[b]))
    region.write(Product((region.plain(weight, NONNEGATIVE), Sum(tuple(parts)))))


def _factor(proof: Potential, window: Window, steps: Ratio) -> Ratio:
    """rate^steps."""
    rate = window.number(proof.rate, window.top)
    window.region.need(rate, NONNEGATIVE, "the rate is negative")
    return ONE if proof.rate.value == 1 else power(window.region, rate, steps, "the rate's power")


def _decay(proof: Potential, window: Window) -> None:
    region, k = window.region, window.frame["k"]
    _factor(proof, window, steps := k - window.number(proof.first, window.top))
    if region.holds(steps - ONE):
        _factor(proof, window, steps - ONE)
        rate = region.plain(window.number(proof.rate, window.top), NONNEGATIVE)
        before = Product((rate, region.using("earlier decay", k - ONE)))
        region.write(Sum((region.using("step", k - ONE), before)))


def _direct_bound(size: int, radius: Node, window: RecordedWindow) -> None:
    stage = window.theorem.direct[size]
    weight, rest = (window.number(node, window.top) for node in (stage.initial, stage.constant))
    _conclude(window, radius, [Use(f"direct.{size}")], weight, rest, ONE)


def _potential_bound(proof: Potential, radius: Node, window: RecordedWindow) -> None:
    region, top = window.region, window.top
    first, last, scale = (
        window.number(node, top) for node in (proof.first, proof.last, proof.scale)
    )
    region.need(last - first, NONNEGATIVE, "the potential ends before it starts")
    factor = region.simplified(_factor(proof, window, last - first))
    weight, rest = [
        factor * window.number(early, {**top, "k": first}) + window.number(late, {**top, "k": last})
        for early, late in (
            (proof.start.initial, proof.end.initial),
            (proof.start.constant, proof.end.constant),
        )
    ]
    region.show(factor, NONNEGATIVE)
    start = Product((region.plain(factor, NONNEGATIVE), Use("start")))
    _conclude(window, radius, [Use("end"), region.using("decay", last), start], weight, rest, scale)


def _conclude(
    window: RecordedWindow,
    radius: Node,
    parts: list[Evidence],
    weight: Ratio,
    rest: Ratio,
    scale: Ratio,
) -> None:
    """The parts add up to weight·initial + rest − scale·measure."""
    region, plus = window.region, window.theorem.plus
    spare = scale * window.number(plus, window.top) if plus else ZERO
    gaps = enough(window, weight, rest - spare, scale, radius)
    for node in (window.method.measure, window.method.initial):
        window.form(node, window.top)
    for value in window.words.domains.claimed():
        need_finite(window, value.name, Origin(value.args[0], window.top))
    region.show(size := window.number(radius, window.top), POSITIVE)
    square = Power(region.plain(size, POSITIVE), 2)
    initial = Product((region.plain(weight, NONNEGATIVE), Use("initial")))
    given = Product((Power(region.plain(scale, POSITIVE), -1), Sum((*parts, initial))))
    for gap in gaps:
        region.write(Sum((given, Product((square, region.plain(gap, NONNEGATIVE))))))


def enough(
    run: Numbers, weight: Ratio, rest: Ratio = ZERO, scale: Ratio = ONE, radius: Node = UNIT
) -> list[Ratio]:
    """How far each bound is above what scale·measure ≤ weight·initial + rest gives."""
    region = run.region
    region.need(weight, NONNEGATIVE, "the weight on the initial condition is negative")
    region.need(scale, POSITIVE, "the scale is not positive")
    if not region.vanishes(rest):
        weight += region.divide(rest, run.number(radius, run.top) ** 2, "R")
    given = region.divide(weight, scale, "the scale")
    gaps = []
    for node in reversed(bounds_of(run.theorem)):
        bound = run.number(node, run.top)
        shown = {"the bound": bound, "the proof's constant": given, "the shortfall": given - bound}
        region.need(bound - given, NONNEGATIVE, "the bound is below the proof's constant", shown)
        gaps.append(bound - given)
    return gaps
