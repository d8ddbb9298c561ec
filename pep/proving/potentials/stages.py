"""The identities of a proof before their weights are known: every form that each may use.

A proof by a potential has a stage for each link of the chain

    scale·measure ≤ V(last),    V(k+1) ≤ rate·V(k),    V(first) ≤ weight·initial,

and a direct one for each N that is too small for the chain. In each, the difference of the two
sides is to be a weighted sum of the method's inequalities, less squares. docs/theorems.md has the
format. The stages are built on the verifier's own windows, so they see what it will see.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, combinations_with_replacement, permutations, product
from math import prod

from pep.algebra.ratios import ONE, Ratio, number
from pep.algebra.signs import NONNEGATIVE
from pep.derive.combinations import mean_value
from pep.derive.jensen import weights_in
from pep.derive.noises import pasts
from pep.derive.numbers import Frame
from pep.derive.transcripts import Origin
from pep.derive.windows import Form, Sample, Vector
from pep.language import trees
from pep.language.conditions import excess
from pep.language.formulas import Node, made
from pep.language.laws import Law, laws
from pep.language.rules import Rule, describe
from pep.proving.potentials.conditions import conditions_before, label, steps_before
from pep.proving.potentials.templates import Template, minima
from pep.proving.scales import Powers
from pep.proving.subjects import ProofSubject
from pep.proving.verifier import NOT_FOLLOWED, Unsupported, cause
from pep.proving.windows import REST, STEPS, CentredWindow, is_iterate, on_window

_PAST_THE_START = number(2)
"""The first items of a clock such as t[k] are just values in its range."""


class TooEarly(Unsupported):
    """The first steps are special, so the potential has to begin later."""


@dataclass(frozen=True, eq=False)
class StageInequality:
    """A form that is at most 0, or is 0. A theorem calls it name[arguments]."""

    name: str
    arguments: tuple[Node, ...]
    form: Form
    powers: Powers
    equality: bool = False

    def label(self, subject: ProofSubject) -> str:
        """Its name in a theorem's file."""
        return f"{self.name}[{', '.join(map(subject.printed, self.arguments))}]"


@dataclass(frozen=True, eq=False)
class PotentialForms:
    """The template at one k: its vectors, their products followed by its values, and clocks."""

    vectors: list[Vector]
    forms: list[Form]
    clocks: list[Ratio]
    weights: list[Ratio]

    def powers(self, degree: int) -> list[Ratio]:
        """A horizon's `weights`, or else the products of at most so many clocks, lowest first."""
        if self.weights:
            return self.weights
        chosen = (combinations_with_replacement(self.clocks, n) for n in range(degree + 1))
        return [prod(factors, start=ONE) for each in chosen for factors in each]


@dataclass(frozen=True, eq=False)
class StageForms:
    """What one identity is about. Each part that it does not have is None.

    It says: V(after) + scale·measure − rate·V(before) − weight·initial is at most 0. It may use
    the `conditions`, and the classes' inequalities on the `samples`.
    """

    key: str
    window: CentredWindow
    conditions: list[StageInequality]
    samples: list[Sample]
    before: PotentialForms | None = None
    after: PotentialForms | None = None
    measure: Form | None = None
    initial: Form | None = None

    @cached_property
    def _labels(self) -> dict[Sample, Node]:
        labels = {sample: self.window.point(sample) for sample in self.samples}
        if len(self.window.method.scope.starred) != 1:
            return labels
        return {s: trees.STAR if x == self.window.star() else x for s, x in labels.items()}

    def between(self, rule: Rule, *samples: Sample) -> StageInequality:
        """One of a class's rules, on one sample or two."""
        oracle = samples[0].oracle
        rules = describe(self.window.method.oracles[oracle]).rules.values()
        alone = sum(other.points == rule.points for other in rules) == 1
        scales, last = self.window.subject.scales, samples[-1]
        powers = scales.of_rule(oracle, rule)
        if last.op == "prox" and rule.name == "normal":  # this one's dimension is its step's doing
            result = self.window.unknowns[last.new].node
            powers = scales.of(made("inner", trees.call("grad", oracle, result), result))
        return StageInequality(
            oracle if alone else f"{oracle}.{rule.name}",
            tuple(self._labels[sample] for sample in samples),
            self.window.inequality(rule, *samples),
            powers,
            rule.equality,
        )

    @cached_property
    def inequalities(self) -> list[StageInequality]:
        """The conditions, and each rule on every sample or pair. A symmetric one comes once."""
        found, window = list(self.conditions), self.window
        for name, oracle in window.method.oracles.items():
            own = [sample for sample in self.samples if sample.oracle == name]
            for rule in describe(oracle).rules.values():
                seen: dict[frozenset[Sample], Form] = {}
                for chosen in permutations(own, rule.points):
                    if rule.stationary and window.reduced(chosen[0].g):
                        continue
                    on_domain = window.subject.averages.domains.holds_on_domain(name, rule)
                    if not all(map(window.is_answered, chosen[1:] if on_domain else chosen)):
                        continue
                    item = self.between(rule, *chosen)
                    mirror = seen.get(frozenset(chosen), {})
                    if item.form and window.combine((ONE, item.form), (-ONE, mirror)):
                        found.append(item)
                    seen[frozenset(chosen)] = item.form
            for rule in describe(oracle).linear_rules.values():
                found += self._of_linear_map(rule, own)
        for law in laws(window.method).values():
            found += self._of_law(law)
        return found

    def _of_law(self, law: Law) -> Iterator[StageInequality]:
        """A law at each point, or pair of points, where all its oracles have samples."""
        window, powers = self.window, self.window.subject.scales.of(law.condition)
        places = [sample for sample in self.samples if sample.oracle == law.oracles[0]]
        for name in law.oracles[1:]:
            asked = [sample.x for sample in self.samples if sample.oracle == name]
            places = [p for p in places if any(window.same(p.x, x) for x in asked)]
        for chosen in permutations(places, law.points):
            points = list(map(window.point, chosen))
            if law.stationary and window.reduced(window.read(law.at(law.stationary, *points))):
                continue
            if form := window.read(law.at(excess(law.condition), *points)):
                labels = tuple(self._labels[sample] for sample in chosen)
                yield StageInequality(law.name, labels, form, powers)

    def _of_linear_map(self, rule: Rule, samples: list[Sample]) -> Iterator[StageInequality]:
        """An equation on a basis of the samples, or an inequality on some of their differences."""
        window, choices = self.window, []
        for call in rule.calls:
            own = [sample for sample in samples if sample.op == call]
            combined = _basis(window, own) if rule.equality else _differences(window, own)
            choices.append([_combination(window, weights) for weights in combined])
        for chosen in product(*choices):
            points, taken = zip(*chosen, strict=True)
            if form := window.inequality(rule, *taken):
                oracle = taken[0].oracle
                answers = (trees.call(s.op, oracle, x) for x, s in chosen)
                names = dict(zip("pq", points, strict=False)) | dict(
                    zip("uv", answers, strict=False)
                )
                side = rule.left if rule.left.value is None else rule.right
                constants = window.method.oracles[oracle].constants
                powers = window.subject.scales.of(trees.substituted(side, {**constants, **names}))
                yield StageInequality(f"{oracle}.{rule.name}", points, form, powers, rule.equality)


def crossed(stage: StageForms) -> StageForms:
    """With a free weight on each product of a noise and an earlier vector, which is 0.

    The window leaves those products out of its forms. The verifier needs no name for them.
    """
    coordinates = stage.window.coordinates
    zeros = [
        StageInequality("", (), {(min(b, noise), max(b, noise)): ONE}, {}, equality=True)
        for noise, past in pasts(stage.window)
        for b in coordinates
        if noise in coordinates and b != noise and b in past
    ]
    return replace(stage, conditions=[*stage.conditions, *zeros])


def _basis(window: CentredWindow, samples: list[Sample]) -> list[dict[Sample, int]]:
    """They are measured from the solution's sample, which is the first, if all are at points."""
    if not window.method.solution or any(window.point(s).op != "item" for s in samples):
        return [{sample: 1} for sample in samples]
    return [{sample: 1, samples[0]: -1} for sample in samples[1:]]


def _differences(window: CentredWindow, samples: list[Sample]) -> Iterator[dict[Sample, int]]:
    """Those of two points, or of two answers of one oracle; and second ones within a sequence."""
    points = {sample: window.point(sample) for sample in samples}
    for p, q in combinations(samples, 2):
        if points[p].op == points[q].op and (
            points[p].op == "item" or points[p].name == points[q].name
        ):
            yield {q: 1, p: -1}
    for p, middle, q in permutations([s for s in samples if is_iterate(points[s])], 3):
        if (
            samples.index(p) < samples.index(q)
            and len({points[s].name for s in (p, middle, q)}) == 1
        ):
            yield {q: 1, middle: -2, p: 1}


def _combination(window: CentredWindow, weights: dict[Sample, int]) -> tuple[Node, Sample]:
    """A combination of a linear map's samples is a sample. This has its point's formula too."""
    x = window.combine(*((number(c), sample.x) for sample, c in weights.items()))
    g = window.combine(*((number(c), sample.g) for sample, c in weights.items()))
    point = trees.total((c, window.point(sample)) for sample, c in weights.items())
    return point, replace(next(iter(weights)), x=x, g=g)


@dataclass(frozen=True)
class StageBuilder:
    """The stages of a potential that runs from k = `first` to k = N − `apart`."""

    subject: ProofSubject
    template: Template
    first: int
    apart: int

    @property
    def least(self) -> int:
        """The least N that the potential covers."""
        return max(self._claimed, self.first + self.apart)

    @property
    def _claimed(self) -> int:
        """With a horizon, the steps need not be defined below the claim's first N."""
        return self.subject.horizon.N_min if self.subject.horizon else 1

    def stages(self) -> list[StageForms]:
        """The start, the step, the end, and each N that is too small for them."""
        small = range(self._claimed, self.least)
        return [self.start(), self.step(), self.end(), *map(self.direct, small)]

    def start(self) -> StageForms:
        """The steps before k = first."""
        N = number(self.least + self._margin) + STEPS
        return self._built(self._start, {"N": N, "k": number(self.first)})

    def step(self, frame: Frame | None = None) -> StageForms:
        """The step from any k, or from that of a frame."""
        summed = any(part.op == "sum" for node in self.template.values for part in node.walk())
        # A sum is empty at k = 0. That case is left to the verifier, and not to a longer start.
        k = number(self.first or int(summed)) + self._onward
        N = k + number(self.apart + 1 + self._margin) + REST
        return self._built(self._step, frame or {"N": N, "k": k})

    def end(self) -> StageForms:
        """The steps from k = N − apart on."""
        N = number(self.least) + self._onward
        return self._built(self._end, {"N": N, "k": N - number(self.apart)})

    def direct(self, N: int) -> StageForms:
        """All the steps of one N."""
        return self._built(_direct, {"N": number(N)})

    @property
    def _margin(self) -> int:
        """V(k) is kept away from a last step that differs, and from a line such as t[N] = 1."""
        if self.subject.horizon and self.subject.horizon.backward:
            return int(any(line.base == "N" for line in self.subject.file.definitions))
        return self.subject.apart

    @property
    def _onward(self) -> Ratio:
        return STEPS + _PAST_THE_START if self.subject.sequences.special_start else STEPS

    def _built(self, build: Callable[[CentredWindow], StageForms], frame: Frame) -> StageForms:
        history = self.template.history if "k" in frame else 0
        try:
            return on_window(self.subject, frame, history, build)
        except NOT_FOLLOWED as error:
            raise TooEarly(cause(error)) from None

    def _potential(self, window: CentredWindow, frame: Frame) -> PotentialForms:
        template = self.template
        for answer in template.answers:
            window.read(answer, frame)
        vectors = [window.read(node, frame) for node in template.vectors]
        forms = [window.inner(vectors[a], vectors[b]) for a, b in template.pairs]
        forms += [window.read(node, frame) for node in template.values]
        if not self.subject.homogeneous:
            forms.append({(): ONE})
        clocks = [window.read(node, frame) for node in self.subject.sequences.clocks]
        horizon = self.subject.horizon
        weights = [window.read(node, frame) for node in horizon.weights] if horizon else []
        return PotentialForms(vectors, forms, clocks, weights)

    def _start(self, window: CentredWindow) -> StageForms:
        initial = _initial(window)
        with window.needed():  # the verifier checks that the run does need them
            for earlier in range(self.first):
                window.run_lines(number(earlier))
        after = self._potential(window, window.frame)
        required = _required(window, window.frame["k"], once=True)
        for answer in self.template.answers:
            if window.sample(answer.name, answer.args[0], window.frame) not in _existing(window):
                raise TooEarly(f"{self.subject.printed(answer)} may not exist")
        conditions = required + _least(window, list(map(number, range(self.first + 1))))
        samples = _existing(window)
        return StageForms("start", window, conditions, samples, after=after, initial=initial)

    def _step(self, window: CentredWindow) -> StageForms:
        k = window.frame["k"]
        before = self._potential(window, window.frame)
        window.run_lines(k)
        after = self._potential(window, {**window.frame, "k": k + ONE})
        conditions = _required(window, k + ONE) + _least(window, [k, k + ONE])
        horizon = self.subject.horizon
        samples = window.taken if horizon and horizon.anchors else list(window.samples)
        return StageForms("step", window, conditions, samples, before, after)

    def _end(self, window: CentredWindow) -> StageForms:
        window.read(self.subject.sequences.clock.at_the_end)  # the scale may be its power
        before = self._potential(window, window.frame)
        measure = window.form(self.subject.averages.measure, window.top)
        conditions = _required(window, window.N) + _least(window, [window.N])
        return StageForms("end", window, conditions, list(window.samples), before, None, measure)


def _direct(window: CentredWindow) -> StageForms:
    window.meet_statement()
    initial, required = _initial(window), _required(window, window.N, once=True)
    with window.needed():
        measure = window.form(window.subject.averages.measure, window.top)
    N = int(window.N.constant)
    conditions = required + _least(window, list(map(number, range(N + 1))))
    return StageForms(str(N), window, conditions, _existing(window), None, None, measure, initial)


def _existing(window: CentredWindow) -> list[Sample]:
    """One at a starred point is there because the statement asks for it."""
    stars = [window.star(name) for name in window.method.scope.starred]
    return [
        s
        for s in window.samples
        if window.exists(s)
        or window.unknowns[s.new].node.args[0] in stars
        or any(window.members(s.oracle, s.x, window.N))
    ]


def _initial(window: CentredWindow) -> Form:
    with window.needed():
        return window.form(window.method.initial, window.top)


def _required(window: CentredWindow, stop: Ratio, *, once: bool = False) -> list[StageInequality]:
    """The conditions of the steps before `stop`, and with `once` those that have no k."""
    found = _running_averages(window, stop)
    for held in conditions_before(window, stop, once=once):
        if form := window.excess(held):
            powers, equality = window.subject.scales.of(held.condition), held.condition.op == "=="
            found.append(StageInequality(*label(window, held), form, powers, equality))
    return found


def _running_averages(window: CentredWindow, stop: Ratio) -> list[StageInequality]:
    """Jensen's inequality on each of their lines before a step, if that is a convex combination."""
    found, region = [], window.region
    for _, oracle, average in window.subject.averages.running:
        line = window.method.sequences[average.name].general
        assert line is not None
        value = trees.call("value", oracle, line.body)
        for k in steps_before(window, stop):
            frame = {**window.top, "k": k}
            weights = weights_in(window, Origin(line.body, frame)).values()
            if sum(weights, -ONE).num or any(-1 in region.signs(weight) for weight in weights):
                continue
            if form := window.form(
                value - mean_value(window.method.oracles[oracle], line.body), frame
            ):
                point, powers = (
                    window.speller.formula(line.body, frame),
                    window.subject.scales.of(value),
                )
                found.append(StageInequality(f"{oracle}.jensen", (point,), form, powers))
    return found


def _least(window: CentredWindow, indices: list[Ratio]) -> list[StageInequality]:
    """A min is at most each of its terms."""
    found, nodes = [], minima(window.method.measure)
    for count, node in enumerate(nodes, 1):
        low, high = (window.number(end, window.top) for end in node.args[:2])
        name, powers = f"min.{count}" if len(nodes) > 1 else "min", window.subject.scales.of(node)
        for j in indices:
            if all(window.region.signs(gap) <= NONNEGATIVE for gap in (j - low, high - j)):
                term = window.form(node.args[2], {**window.top, node.name: j})
                form = window.combine((ONE, window.form(node, window.top)), (-ONE, term))
                found.append(StageInequality(name, (window.speller.index(j),), form, powers))
    return found
