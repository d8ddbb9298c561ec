"""What a potential may be made of: vectors, values and samples around step k, as formulas.

For gradient descent with no history, V(k) is a quadratic form in x[k] − x* and ∇f(x[k]), plus a
multiple of f(x[k]) − f*. More history adds the same for earlier steps. These are the potentials of
Taylor and Bach, "Stochastic first-order methods: non-asymptotic and computer-aided analyses via
potential functions" (2019).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations_with_replacement, product
from operator import sub

import numpy as np
from flint import fmpq

from pep.algebra.elimination import Echelon
from pep.algebra.ratios import ONE, Ratio, number, slots
from pep.algebra.signs import NONZERO
from pep.derive.combinations import parts
from pep.derive.windows import Sample
from pep.language.formulas import ORACLE_OPS, Node
from pep.language.rules import describe
from pep.language.trees import K, call, infimum, mentions, rewritten, summands
from pep.model import numbers
from pep.proving.averages import has_sum, up_to_k
from pep.proving.potentials.conditions import conditions_before
from pep.proving.potentials.lmis import CONSTANT, Expression, add, solution
from pep.proving.potentials.wording import Writer
from pep.proving.subjects import ProofSubject, formulas_of
from pep.proving.verifier import Unsupported
from pep.proving.windows import FAR_FRAME, CentredWindow, in_floats, is_iterate, near, on_window

_DELAY = 4
"""The steps ahead that are searched for an item which is read only later."""
_DEPENDENT = 1e-9
"""A vector is left out if less than this share of it is new. That can only lose a proof."""


@dataclass(frozen=True)
class Template:
    """V(k) is a quadratic form in `vectors` plus a linear form in `values`.

    `answers` has a call for each sample. They are those of the last `history` steps.
    """

    history: int
    vectors: tuple[Node, ...]
    values: tuple[Node, ...]
    answers: tuple[Node, ...]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The entries of the quadratic form."""
        return list(combinations_with_replacement(range(len(self.vectors)), 2))


def minima(node: Node) -> list[Node]:
    """Each min of forms that is a term of a sum, in the order in which a theorem counts them."""
    if node.op in ("+", "-", "*", "/", "negative", "let"):
        return [found for arg in node.args for found in minima(arg)]
    return [node] if node.op == "min" and node.kind == "form" else []


def template(
    subject: ProofSubject, history: int, *, ahead: bool = False, extra: bool = False
) -> Template:
    """With the samples of step k itself if `ahead`, and at further points if `extra`."""
    state, anchored = on_window(subject, FAR_FRAME, 0, find_state)
    points = []
    if extra and not subject.sequences.clock.sequence:
        points = on_window(subject, FAR_FRAME, 0, _conserved_point)

    def build(window: CentredWindow) -> Template:
        for earlier in range(history, -1 if ahead else 0, -1):
            window.run_lines(window.frame["k"] - number(earlier))
        for node in state:
            window.read(node)
        _measure_now(window)
        _initial_now(window)
        conditions_before(window, window.frame["k"] + number(ahead))
        items = sorted(window.named_items(), key=lambda item: _age(window, item[1]))
        _take_samples(window, [(x, j) for x, j, _ in items if x in state], points, extra)
        current = [x for x, j, _ in items if x in state and _age(window, j) <= 0]
        stepped = window.method.used(line.body for line in window.method.definitions)
        stepped |= window.method.used([window.method.measure, *state])
        vectors = _vectors(window, current, [x for x, _, _ in items if x.name in stepped], anchored)
        answers = tuple(map(window.answer, _answered(window)))
        return Template(history, independent(window, vectors), _values(window, state), answers)

    return on_window(subject, FAR_FRAME, history, build)


def _answered(window: CentredWindow) -> list[Sample]:
    return [sample for sample in reversed(window.taken) if window.is_answered(sample)]


def find_state(window: CentredWindow) -> tuple[list[Node], bool]:
    """The earlier items that steps from k on read, and whether the solution's place matters."""
    for later in range(_DELAY):
        window.run_lines(window.frame["k"] + number(later))
        if window.subject.sequences.clock.sequence:
            break  # each further step would nest another root
    _measure_now(window)
    conditions_before(window, window.frame["k"] + number(later + 1))
    earlier = (origin for b, origin in enumerate(window.unknowns) if b not in window.choices)
    state = [window.speller.formula(*origin) for origin in earlier if is_iterate(origin.node)]
    star = window.centre("")
    points = [window.combine((ONE, sample.x), (-ONE, star)) for sample in window.samples]
    summed = bool(_sums(window, "vector")) and bool(star)
    return state, summed or any(star.keys() & window.centred(x).keys() for x in points)


def _measure_now(window: CentredWindow) -> None:
    measure, now = window.subject.averages.measure, {"N": window.frame["k"]}
    for node in filter(is_iterate, measure.walk()):
        sequence = window.method.sequences.get(node.name)
        if sequence and not sequence.general and any(x.base == "N" for x in sequence.particular):
            raise Unsupported(
                f"its measure is at {node.name}[N], a point that only the last step has"
            )
    for node in (node for node in measure.walk() if node.op in ORACLE_OPS and has_sum(node)):
        if "grad" not in describe(window.method.oracles[node.name]).total:
            raise Unsupported(
                f"its measure asks {node.name} at an average, where it may have no answer. "
                "Jensen's inequality covers only a convex function's value, with a positive weight"
            )
    window.form(measure, now)
    for node in minima(measure):
        window.form(node.args[2], {**now, node.name: window.number(node.args[1], now)})


def _initial_now(window: CentredWindow) -> None:
    """A potential starts as the initial quantity, so it may need that one's values at step k."""
    for value in (node for node in window.method.initial.walk() if node.op == "value"):
        point = value.args[0]
        if point.op != "item" or mentions(point, "N"):
            continue
        known = describe(window.method.oracles[value.name])
        if not is_iterate(point):
            window.read(value)
        elif "grad" in known.total or window.subject.is_asked_to_the_end(value.name, point.name):
            window.read(replace(value, args=(replace(point, args=(K,)),)))


def _age(window: CentredWindow, j: Ratio) -> int:
    return int((window.frame["k"] - j).constant or 0)


def _take_samples(
    window: CentredWindow, state: list[tuple[Node, Ratio]], points: Sequence[Node], extra: bool
) -> None:
    """Ask a set at the iterates that are in it, and if `extra` each oracle wherever it answers.

    A linear map and its transpose are always asked at the iterates of their domains.
    """
    oracles, subject = window.method.oracles, window.subject
    total = [name for name, kind in oracles.items() if "grad" in describe(kind).total]
    total = [name for name in total if not window.is_linear(name)]
    for (item, j), oracle in product(state, oracles):
        inside = subject.sequences.searched.get(item.name, {}).get("inside") == oracle
        anywhere = extra and oracle in total and j.constant is None
        ops = ["grad"] if inside or anywhere else []
        if window.is_linear(oracle) and j.constant is None:
            ops = [op for op in ("grad", "transpose") if item.name in _domain(window, oracle, op)]
        for op in ops if subject.weights.get(item.name) == 1 else ():
            window.read(call(op, oracle, item))
    for point, oracle in product(points, total):
        window.read(call("grad", oracle, point))


def _domain(window: CentredWindow, oracle: str, op: str) -> set[str]:
    """The sequences that a linear map, or its transpose, is applied to."""
    nodes = (node for formula in formulas_of(window.method) for node in formula.walk())
    calls = (node for node in nodes if (node.op, node.name) == (op, oracle))
    return {x.name for call in calls for _, x in parts(call.args[0]) if x.op == "item"}


def _sums(window: CentredWindow, kind: str) -> list[Node]:
    """The measure's sums, up to k. One of vectors counts only by its products, if it can."""
    averages = window.subject.averages
    nodes = [n for n in averages.measure.walk() if n.op == "sum" and n.kind == kind]
    if averages.is_linear:
        nodes = [*nodes, *averages.inner_products] if kind == "form" else []
    return [
        window.speller.formula(rewritten(node, up_to_k), {"k": window.frame["k"]}) for node in nodes
    ]


def _vectors(
    window: CentredWindow, current: list[Node], items: list[Node], anchored: bool
) -> list[Node]:
    """Every vector at hand, those that make the simplest potential first."""
    vectors, stars = list(map(window.from_solution, current)), window.stars
    vectors += map(window.answer_from_solution, _answered(window))
    vectors += [*_sums(window, "vector"), *map(window.from_solution, items)]
    vectors += map(window.answer, reversed(stars.values()))
    vectors += map(window.star, window.method.scope.starred[0 if anchored else 1 :])
    if window.method.solution or not window.subject.averages.is_linear or _sees_origin(window):
        return vectors
    # Of the point that a gap is taken against, V needs only what the statement asks there.
    asked = (node for node in window.method.initial.walk() if node.op in ("grad", "transpose"))
    return [*filter(_moves, vectors), *(x for x in asked if not _moves(x))]


def _sees_origin(window: CentredWindow) -> bool:
    """Whether the initial quantity has a start by itself, and not its distance from a star."""
    products = (node for node in window.method.initial.walk() if node.op in ("sqnorm", "inner"))
    vectors = (x for node in products for x in node.args if _moves(x))
    return any(all(part.op != "star" for part in x.walk()) for x in vectors)


def _moves(vector: Node) -> bool:
    return any(map(is_iterate, vector.walk()))


def _values(window: CentredWindow, state: list[Node]) -> tuple[Node, ...]:
    def above_solution(value: Node) -> Node:
        star = window.stars.get(value.name)
        if star:
            return value - call("value", value.name, window.point(star))
        return value - least if (least := infimum([value.name])) in window.method.infima else value

    method, values = window.method, [node for node in state if node.kind == "form"]
    for sample in reversed(window.taken):
        if sample.f and describe(method.oracles[sample.oracle]).value is None:
            values.append(above_solution(call("value", sample.oracle, window.point(sample))))
    if sums := _sums(window, "form"):
        terms = (term for _, term in parts(window.subject.averages.measure))
        fixed = (term for term in terms if term.op == "value" and not mentions(term, "N"))
        values = list(dict.fromkeys([*sums, *fixed, *values]))
    for least in method.infima:  # that of one function with no star is in each of its values
        if len(summands(least)) > 1 or least.name in window.stars:
            stars = (window.stars.get(name) for name in summands(least))
            at_stars = (call("value", s.oracle, window.point(s)) for s in stars if s)
            values.append(reduce(sub, at_stars, least))
    values += [window.speller.formula(node, {}) for node in minima(method.measure)]
    if minima(method.measure) and method.measure.op in ("+", "-"):
        values.append(window.speller.formula(method.measure, {}))
    for node in (node for part in (method.initial, *method.require) for node in part.walk()):
        if node.op == "value" and mentions(node, "N") and not mentions(node, "k"):
            values.append(above_solution(node))
    return tuple(values)


def independent(window: CentredWindow, nodes: list[Node]) -> tuple[Node, ...]:
    """The first of some vectors that span them all, at a k that is in no way special."""
    if (power := window.subject.sequences.power) and power.in_steps:
        nodes = sorted(nodes, key=lambda node: _has_poles(window, node))
    if window.parameter_slots:
        nodes = _surely_new_first(window, nodes)
    vectors = [window.centred(window.read(node)) for node in nodes]
    point, kept, basis = near(window, fmpq(3)), [], np.zeros((0, len(window.unknowns)))
    for node, vector in zip(nodes, vectors, strict=True):
        row = np.zeros(len(window.unknowns))
        row[list(vector)] = [in_floats(c, point) for c in vector.values()]
        rest = row - basis.T @ (basis @ row)
        if np.linalg.norm(rest) > _DEPENDENT * np.linalg.norm(row):
            kept.append(node)
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return tuple(kept)


def _has_poles(window: CentredWindow, node: Node) -> bool:
    """Whether a vector's coordinates divide by something that changes with k. Its weights would."""
    below = (slots(c.den) for c in window.centred(window.read(node)).values())
    return not all(map(window.constant_slots.issuperset, below))


def _surely_new_first(window: CentredWindow, nodes: list[Node]) -> list[Node]:
    """A vector that depends on earlier ones at some value of a parameter gives weights a pole."""

    def pivot(row: dict[int, Ratio]) -> int | None:
        return next((b for b, c in row.items() if window.region.shows(c, NONZERO)), None)

    vectors, echelon = [window.centred(window.read(x)) for x in nodes], Echelon(window.field, pivot)
    doubtful = [echelon.add(vector) is not None for vector in vectors]
    return [nodes[at] for at in sorted(range(len(nodes)), key=doubtful.__getitem__)]


def _conserved_point(window: CentredWindow) -> list[Node]:
    """The combination of the state that only new answers move, if the method has no name for it.

    For the optimistic gradient method x[k+1] = x[k] − 2s·A(x[k]) + s·A(x[k−1]) that is
    x[k] + s·A(x[k−1]). Its weights must be constant.
    """
    starred = len(window.unknowns)
    window.run_lines(window.frame["k"])
    known, following = len(window.unknowns), {}
    for b, (node, frame) in list(enumerate(window.unknowns))[starred:]:
        if node.kind == "vector" and frame and all(j.constant is None for j in frame.values()):
            later = window.vector(node, {name: j + ONE for name, j in frame.items()})
            if max(later, default=0) < known:
                following[b] = later
    # Unknown b + 1 is the weight on b. The weights on points add up to 1.
    equations = {b: Expression({b + 1: -numbers.ONE}) for b in following}
    total = Expression({CONSTANT: -numbers.ONE})
    for b, later in following.items():
        if any(c.constant is None for c in later.values()):
            return []
        for a in later.keys() & equations.keys():
            add(equations[a], later[a].constant, {b + 1: numbers.ONE})
        if (node := window.unknowns[b].node).op == "item":
            add(total, window.subject.weights.get(node.name, 0), {b + 1: numbers.ONE})
    weights = solution([*equations.values(), total]) or {}
    terms = {
        window.speller.unknown(b): number(weights[b + 1]) for b in following if b + 1 in weights
    }
    if len(terms) < 2 or not window.method.scope.starred:
        return []
    writer = Writer(window)
    return [writer.combination(terms, writer.powers(window.star()))]
