"""The identities of a proof on a window, and the evidence that each of their terms has its sign.

A stage says: left side = weight·initial + constant + Σ weight·(a quantity that is at most 0).
The two sides may differ by multiples of equations between vectors, which are found by division.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pep.algebra.ratios import ONE, ZERO, Ratio, Undecided, number
from pep.algebra.signs import NONNEGATIVE
from pep.checker.kernel.derivation import Evidence, Product, Sum, Use
from pep.checker.theorems.theorem import (
    Inequality,
    Jensen,
    Least,
    Matrix,
    Potential,
    Range,
    Required,
    Square,
    Term,
    Tied,
)
from pep.derive.combinations import mean_value
from pep.derive.conditions import citation, equation, equations_near, shows_zero
from pep.derive.jensen import jensen, need_finite
from pep.derive.noises import without_orthogonal
from pep.derive.numbers import Frame, origin_of
from pep.derive.recording import Missing, RecordedWindow
from pep.derive.transcripts import Argument, Origin
from pep.derive.windows import Form, Held, Sample, Vector, Window
from pep.language.conditions import excess
from pep.language.formulas import Node
from pep.language.rules import describe
from pep.language.samples import MAX_CORNERS
from pep.language.steps import STEPS
from pep.language.trees import mentions

MAX_REPEATS = 100


@dataclass
class Differ(Undecided):
    """The two sides of an identity differ, as far as the window knows."""

    window: Window
    remainder: Form

    def __str__(self) -> str:
        return "the two sides still differ, as far as the verifier can follow the method"


class Weighted(NamedTuple):
    """A term at some values of its indices, with its weight there."""

    term: Term
    frame: Frame
    weight: Ratio


def remainder(window: Window, key: str) -> tuple[Form, list[Weighted]]:
    """The left side of a stage minus its right, and the terms whose weights are not zero."""
    theorem, frame, method = window.theorem, window.frame, window.method
    stage, proof, terms = theorem.stages[key], theorem.proof, list[Weighted]()
    assert isinstance(proof, Potential)
    if key == "potential.start":
        parts = [(ONE, window.form(proof.V, frame))]
    elif key == "potential.step":
        before = window.form(proof.V, frame)
        after = window.form(proof.V, {**frame, "k": frame["k"] + ONE})
        parts = [(ONE, after), (-window.number(proof.rate, window.top), before)]
    elif key == "potential.end":
        parts = [(window.number(proof.scale, window.top), window.form(method.measure, window.top))]
        parts.append((-ONE, window.form(proof.V, frame)))
    else:
        parts = [(ONE, window.form(method.measure, window.top))]
    if stage.initial.value != 0:
        weight = window.number(stage.initial, frame)
        parts.append((-weight, window.form(method.initial, window.top)))
    parts.append((-window.number(stage.constant, frame), {(): ONE}))
    for term in stage.terms:
        for inner in _repeats(window, term.ranges, frame):
            if not window.region.vanishes(weight := window.number(term.weight, inner)):
                parts.append((-weight, quantity(window, term, inner)))
                terms.append(Weighted(term, inner, weight))
    return window.combine(*parts), terms


def _repeats(window: Window, ranges: tuple[Range, ...], frame: Frame) -> Iterator[Frame]:
    if not ranges:
        yield frame
        return
    name, first, last = ranges[0]
    low, high = window.number(first, frame), window.number(last, frame)
    length = (high - low + ONE).constant if window.region.holds(high - low) else 0
    if length is None or length > MAX_REPEATS:
        raise Undecided(
            f"a term runs over more than {MAX_REPEATS} values of {name}, a limit of the verifier"
        )
    for n in range(int(length)):
        yield from _repeats(window, ranges[1:], {**frame, name: low + number(n)})


def quantity(window: Window, term: Term, frame: Frame) -> Form:
    """What the term's weight multiplies."""
    match term.body:
        case Inequality(oracle, rule, points):
            asked = zip(points, rule.calls, strict=True)
            samples = [window.sample(oracle, point, frame, op) for point, op in asked]
            if rule.stationary and window.reduced(samples[0].g):
                raise Undecided(f"{term.key} holds only if its first point is a stationary one")
            return window.inequality(rule, *samples)
        case Tied(law, points):
            if law.stationary and window.reduced(
                window.vector(law.at(law.stationary, *points), frame)
            ):
                raise Undecided(f"{term.key} holds only if its point is a stationary one")
            return window.form(law.at(excess(law.condition), *points), frame)
        case Required():
            return window.excess(_held(window, term.body, frame))
        case Least(minimum, index):
            least, j = window.form(minimum, window.top), window.number(index, frame)
            low, high = (window.number(end, window.top) for end in minimum.args[:2])
            for gap in (j - low, high - j):
                window.region.need(gap, NONNEGATIVE, f"{index.text} is no index of the min")
            own = window.form(minimum.args[2], {**window.top, minimum.name: j})
            return window.combine((ONE, least), (-ONE, own))
        case Jensen(oracle, point):
            mean = window.form(mean_value(window.method.oracles[oracle], point), frame)
            return window.combine((ONE, window.sample(oracle, point, frame).f), (-ONE, mean))
        case Square(vector):
            v = window.vector(vector, frame)
            return window.combine((-ONE, window.inner(v, v)))
        case Matrix(vectors, rows):
            vs, parts = [window.vector(vector, frame) for vector in vectors], []
            for a, row in enumerate(rows):
                weights = [window.number(entry, frame) for entry in row]
                weights = [*(weight + weight for weight in weights[:-1]), weights[-1]]
                image = window.combine(*zip(weights, vs, strict=False))
                parts.append((-ONE, window.inner(vs[a], image)))
            return window.combine(*parts)


def _held(window: Window, body: Required, frame: Frame) -> Held:
    """The condition that a term names, at its step."""
    if body.step is None:
        return Held(body.condition, window.top, body.line)
    k = window.number(body.step, frame)
    if body.line is None:
        failure = f"require holds for 0 ≤ k < N, and {body.step.text} is outside that"
        for gap in (k, window.N - ONE - k):
            window.region.need(gap, NONNEGATIVE, failure)
    return Held(body.condition, {**window.top, "k": k}, body.line)


def identity(key: str, window: RecordedWindow) -> None:
    """Prove a stage's inequality: its right side less its left is a sum of what is not negative."""
    _ = window.solved
    difference, terms = remainder(window, key)
    partners, left = _divided(window, difference)
    if left and (equations := equations_near(window)):
        window.impose(equations)
        partners, left = _divided(window, difference)
    left, orthogonal = without_orthogonal(window, left)
    if left:
        window.reduces = True
        raise Differ(window, left)
    _need_steps(window)
    parts = [_evidence(window, key, *term) for term in terms]
    for count, partner in partners.items():
        window.region.write(equation(window, count))
        zero = window.zeros()[count - 1]
        parts.append(window.region.using("zero vector", zero, window.combination(partner)))
    parts += [past.orthogonality(x) for past, x in orthogonal]
    window.region.write(Sum(tuple(parts)))


def _divided(window: Window, form: Form) -> tuple[dict[int, Vector], Form]:
    """Vectors w_n and a remainder, with form = remainder − Σ ⟨equation n, w_n⟩.

    For an unknown p that the equations make q, ⟨p, v⟩ is ⟨q, v⟩ + ⟨p − q, v⟩.
    """
    partners: dict[int, Vector] = {}
    for p, q in window.solved.items():
        row = {sum(key) - p: c for key, c in form.items() if len(key) == 2 and p in key}
        partner = window.combine((ONE, row), (row.get(p, ZERO), q))
        form = window.combine((ONE, form), (ONE, window.product({**q, p: -ONE}, partner)))
        for key, c in window.eliminated[p].items():
            if key < 0 and partner:
                partners[-key] = window.combine((ONE, partners.get(-key, {})), (-c, partner))
    return partners, form


def _evidence(
    window: RecordedWindow, key: str, term: Term, frame: Frame, weight: Ratio
) -> Evidence:
    """That minus the term is not negative."""
    region, body = window.region, term.body
    indices = [frame[name] for name, *_ in term.ranges]
    indices = [frame["k"], *indices] if key == "potential.step" else indices
    if isinstance(body, Matrix):
        window.search.used.add(term.key)
        return region.using(term.key, *indices, *(Origin(vector, frame) for vector in body.vectors))
    if term.equality:
        factor: Evidence = region.plain(weight)
    elif region.is_plain(weight, NONNEGATIVE):
        factor = region.plain(weight, NONNEGATIVE)
    else:
        window.search.used.add(term.key)
        factor = region.using(term.key, *indices)
    use: Evidence
    match body:
        case Jensen(oracle, point):
            use = jensen(window, oracle, Origin(point, frame))
        case Inequality():
            use = _inequality(window, term.key, body, frame)
        case Tied():
            use = _law(window, term.key, body, frame)
        case Required():
            if (cited := citation(window, _held(window, body, frame))) is None:
                raise Missing(f"{term.key} is about an item that the run is not seen to choose so")
            return Product((factor, cited))
        case Least(minimum, index):
            ends = (window.number(end, window.top) for end in minimum.args[:2])
            use = region.using(
                f"below {window.words.series_of(minimum)[0].least}",
                *ends,
                window.number(index, frame),
            )
        case Square(vector):
            use = region.using("square", Origin(vector, frame))
    return Product((factor, use))


def _inequality(window: RecordedWindow, key: str, body: Inequality, frame: Frame) -> Use:
    oracle, rule = body.oracle, body.rule
    arguments: list[Argument] = []
    window.meet_rule(oracle, rule)
    for node, op, letter in zip(body.points, rule.calls, "uv", strict=False):
        sample, point = window.sample(oracle, node, frame, op), Origin(node, frame)
        if letter == "u" and window.words.domains.holds_on_domain(oracle, rule):
            need_finite(window, oracle, point)
            arguments.append(point)
            continue
        stationary = rule.stationary and letter == "u"
        read = stationary or mentions(rule.left, letter) or mentions(rule.right, letter)
        arguments += [point, *_answer(window, key, sample, point, read)]
        if stationary:
            shows_zero(window, sample.g)
    return window.region.using(f"{oracle}.{rule.name}", *arguments)


def _law(window: RecordedWindow, key: str, body: Tied, frame: Frame) -> Use:
    law, arguments = body.law, list[Argument]()
    for node in body.points:
        arguments.append(point := Origin(node, frame))
        for oracle in law.oracles:
            arguments += _answer(window, key, window.sample(oracle, node, frame), point, read=True)
    if law.stationary:
        shows_zero(window, window.vector(law.at(law.stationary, *body.points), frame))
    return window.region.using(law.name, *arguments)


def _answer(
    window: RecordedWindow, key: str, sample: Sample, point: Origin, read: bool
) -> list[Node]:
    """Show that a sample exists. A set-valued oracle's answer is an argument of its inequality."""
    if (answer := window.existing(sample, point, read)) is None:
        raise Missing(
            f"{key} uses {sample.oracle} at a point where its class may have no answer. "
            "Use a point at which the method or the measure asks for one"
        )
    return [] if window.words.single(sample.oracle) else [answer]


def _need_steps(window: RecordedWindow) -> None:
    """A proof takes only the steps that exist, even where no term names their samples."""
    for sample in list(window.samples):
        always = (
            sample.op not in STEPS
            or sample.op in describe(window.method.oracles[sample.oracle]).total
        )
        if not (
            always
            or window.is_taken(sample)
            or (window.look_for_calls() and window.is_taken(sample))
        ):
            raise Missing(
                f"{window.unknowns[sample.new].node.text or sample.op} may have no answer in the "
                f"class of {sample.oracle}. Use only the implicit steps that the method takes"
            )


def need_inside(name: str, window: RecordedWindow) -> None:
    """name[k] is a convex combination of points of a set, which its earlier items are."""
    region, oracle = window.region, window.theorem.invariants[name].inside
    window.inducting, own = name, origin_of(name, window.frame["k"], "vector")
    x = window.vector(own.node, window.frame)
    _need_steps(window)
    window.look_for_calls()
    if not window.method.oracles[oracle].classes[0].is_set:
        if oracle not in window.words.domains.oracles:
            raise Undecided(f"only a proof with a term {oracle}.jensen[…] speaks of its domain")
        need_finite(window, oracle, own)
        return

    def in_set(point: Vector, origin: Origin) -> bool:
        if window.is_member(oracle, point):
            return True
        samples: list[Sample] = [
            s for s in window.samples if s.oracle == oracle and window.same(s.x, point)
        ]
        answer = window.existing(samples[0], origin, read=False) if samples else None
        if answer:
            region.use(f"point of {oracle}", origin, answer)
        return answer is not None

    if in_set(x, own):
        return
    corners = len(x) <= MAX_CORNERS and all(in_set({b: ONE}, window.unknowns[b]) for b in x)
    if not corners or not region.vanishes(sum(x.values(), ZERO) - ONE):
        raise Undecided(f"{name}[k] is not seen to be a convex combination of points of {oracle}")
    if not all(region.shows(weight, NONNEGATIVE) for weight in x.values()):
        raise Undecided(f"{name}[k] may combine points of {oracle} with a negative weight")
    region.use(f"{len(x)} points of {oracle}", *(window.unknowns[b] for b in x), *x.values())
