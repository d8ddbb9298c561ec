"""The verifier's windows on a method, in coordinates that are measured from the solution."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from flint import fmpq

from pep.algebra.elimination import Key, Scalars
from pep.algebra.ratios import (
    ONE,
    SLOTS,
    VARIABLES,
    ZERO,
    Budget,
    Ratio,
    coefficients,
    number,
    reduced,
    slots,
)
from pep.algebra.signs import NONNEGATIVE
from pep.derive.noises import without_orthogonal
from pep.derive.numbers import MAX_AHEAD, NEAR, Frame, View, origin_of
from pep.derive.regions import Refuted, counts
from pep.derive.spelling import over
from pep.derive.transcripts import Origin
from pep.derive.windows import Form, Held, Sample, Vector, Window
from pep.language import trees
from pep.language.definitions import MethodFile, Sequence
from pep.language.evaluation import ROUNDED_BITS, Arithmetic
from pep.language.formulas import Node, constant
from pep.language.rules import describe
from pep.language.steps import STEPS as IMPLICIT_STEPS
from pep.model.numbers import Number
from pep.proving.horizons.frames import N_SLOT, HorizonRegion, reframed
from pep.proving.scales import ScaledSpeller
from pep.proving.subjects import ProofSubject, formulas_of

T = TypeVar("T")
STEPS, REST = map(Ratio, counts(2))
"""Two whole numbers that run freely from 0."""
FAR = number(30)
FAR_FRAME = {"N": STEPS + REST + FAR + FAR, "k": STEPS + FAR}
"""A k that is far from both ends."""
_WORK = 10**9


class _RationalFunctions(Scalars[Ratio]):
    """The verifier, and not the search, shows that each is defined."""

    one = ONE

    def __init__(self, simplified: Callable[[Ratio], Ratio] = lambda value: value) -> None:
        self._simplified = simplified

    def inverse(self, entry: Ratio) -> Ratio:
        return over(ONE, entry)

    def add(self, row: dict[Key, Ratio], weight: Ratio, other: Mapping[Key, Ratio]) -> None:
        for key, entry in other.items():
            row[key] = self._simplified(row.get(key, ZERO) + weight * entry)
            if not row[key].num:
                del row[key]


FUNCTIONS = _RationalFunctions()


class CentredWindow(Window):
    """A window whose coordinate b is its unknown b less that unknown's value at the solution."""

    subject: ProofSubject
    foreseen: list[Held]
    """The equations between vectors that are imposed at once, if the window starts again."""

    @cached_property
    def speller(self) -> ScaledSpeller:
        """Writes values in the file's own names."""
        return ScaledSpeller(self, self.subject.scales)

    @cached_property
    def parameter_slots(self) -> list[int]:
        """The variables of the parameters that have a range."""
        used = {slot for value in self.parameters.values() for slot in value.slots}
        used |= {N_SLOT} if isinstance(self.region, HorizonRegion) else set()
        return sorted(slot for slot in used if self.region.variables[slot].kind != "root")

    @property
    def constant_slots(self) -> set[int]:
        """The variables that no step changes: those, and the roots of constants."""
        found = set(self.parameter_slots)
        for slot, variable in sorted(self.region.variables.items(), reverse=True):
            if variable.kind == "root" and found.issuperset(slots(variable.of[0])):
                found.add(slot)
        return found

    def free_steps(self) -> dict[int, Ratio]:
        """The variable and the value of each item of a parameter that has a range for each k."""
        meanings, parameters = self.region.meanings.items(), self.method.parameters
        return {
            slot: value
            for slot, (origin, value) in meanings
            if origin.node.op == "item" and origin.node.name in parameters
        }

    @property
    def field(self) -> Scalars[Ratio]:
        """The rational functions, with each in its `canonical` form."""
        return _RationalFunctions(self.canonical)

    def canonical(self, value: Ratio) -> Ratio:
        """With no root squared, and none of a recurrence below the line, where it would swell."""
        value = self.region.simplified(value)
        if not self.subject.sequences.clock.sequence:
            return value
        return self._above_the_line(value, self.constant_slots)

    def rationalised(self, value: Ratio) -> Ratio:
        """The same value with no root in its denominator, but for one of N as a parameter."""
        if value.den.is_one():
            return value
        value = self.region.simplified(value)
        return self._above_the_line(value, self.constant_slots if self.subject.horizon else set())

    def _above_the_line(self, value: Ratio, but: set[int]) -> Ratio:
        for slot in sorted(self.region.variables.keys() - but):
            if self.region.variables[slot].kind == "root" and slot in slots(value.den):
                a, b = coefficients(value.den, slot)
                conjugate = a - b * VARIABLES[slot]
                value = self.region.simplified(Ratio(value.num * conjugate, value.den * conjugate))
        return value

    def meet_parameters(self) -> None:
        """Where N is one too, all windows meet the same roots, those of each small N among them."""
        own = self.top
        for N in self.region.sizes if isinstance(self.region, HorizonRegion) else ():
            self.top = {"N": N}
            with suppress(Refuted):  # a root of N − 2 is not one that N = 1 needs
                super().meet_parameters()
                for node in self._constant_roots():
                    self.number(node, self.top)
            self.top, self.parameters = own, {}
        super().meet_parameters()

    def _constant_roots(self) -> Iterator[Node]:
        fixed = {"N": trees.UNIT} if isinstance(self.region, HorizonRegion) else {}
        for node in (n for f in (*formulas_of(self.method), self.theorem.bound) for n in f.walk()):
            if node.op == "sqrt" and is_constant(trees.substituted(node, fixed), self.method):
                yield node

    def meet_roots(self) -> None:
        """Give the roots of parameters their variables first, so that all windows agree on them."""
        for node in self._constant_roots():
            value = self.read(node)
            if trees.mentions(node, "N"):
                continue  # its own radicand spells it
            for slot in set(slots(value.num)).difference(self.parameter_slots):
                self.region.meanings.setdefault(slot, (Origin(node, {}), value))

    def read(self, node: Node, frame: Frame | None = None) -> Any:
        """The value of a formula."""
        return self.value(node, frame or self.frame)

    def _number(self, node: Node, frame: Frame) -> Ratio:
        is_power = node.op == "^" and node.args[1].kind == "index" and node.args[1].value is None
        clock = self.subject.sequences.power if is_power else None
        return (clock and clock.value(self, node, frame)) or super()._number(node, frame)

    def is_linear(self, oracle: str) -> bool:
        """Whether an oracle is a linear map."""
        return bool(describe(self.method.oracles[oracle]).linear_rules)

    def expand(self, sample: Sample) -> None:
        """A linear map's answer at an item stays one unknown, where the verifier has many.

        An identity that holds for any such answer holds for the true one.
        """

    def _take(self, call: Node, frame: Frame, query: Vector, step: Ratio) -> Sample:
        """A function and its kernel are asked together."""
        sample = super()._take(call, frame, query, step)
        for other in self.method.beside(sample.oracle):
            point = call if call.op in IMPLICIT_STEPS else call.args[0]
            self._sample_at(sample.x, other, "grad", Origin(point, frame))
        return sample

    def exists(self, sample: Sample) -> bool:
        """Also guess that it does at an item which a short run asks about at every step."""
        for name, j in () if sample.exists else self.items_at(sample.x):
            span = self.subject.asked.get((sample.oracle, name))
            gaps = () if span is None else (j - number(span[0]), self.N - number(span[1]) - j)
            if gaps and all(self.region.signs(gap) <= NONNEGATIVE for gap in gaps):
                return True
        return super().exists(sample)

    def _unfolds(self, sequence: Sequence, j: Ratio) -> bool:
        """An anchor that an implicit step makes has that step's sample."""
        last = self.subject.horizon and (self.N - j).constant == 0
        implicit = sequence.general is not None and sequence.general.body.op in IMPLICIT_STEPS
        return bool(last and implicit) or super()._unfolds(sequence, j)

    def _terms(self, node: Node, frame: Frame) -> dict[Any, Ratio]:
        if node.op in ("grad", "transpose") and self.is_linear(node.name):
            point = trees.unwrapped(node.args[0])
            if point.op == "sum":
                return self._image_of_sum(replace(node, args=(point,)), frame)
            if point.op in ("+", "-", "negative", "*", "/"):
                parts = (replace(node, args=(x,)) if x.kind == "vector" else x for x in point.args)
                node = replace(point, args=tuple(parts))
        return super()._terms(node, frame)

    def _image_of_sum(self, call: Node, frame: Frame) -> Vector:
        """A linear map at an unknown sum is one more unknown. Later terms have their samples."""
        (total,) = call.args
        x, (low, high, term) = self.vector(total, frame), total.args
        sums = [b for b in x if self.unknowns[b].node.op == "sum"]
        if sums and self.is_unknown(x):
            return {self._unknown((call.op, call.name, *sums), Origin(call, frame)): ONE}
        length = (last := self.number(high, frame)) - self.number(low, frame)
        if not x or not (sums or length.constant is not None):
            return super()._terms(call, frame) if x else {}
        shorter = replace(call, args=(replace(total, args=(low, high - 1, term)),))
        latest = self.vector(replace(call, args=(term,)), {**frame, total.name: last})
        return self.combine((ONE, self.vector(shorter, frame)), (ONE, latest))

    def called(self, call: Node, frame: Frame) -> Sample:
        sample = super().called(call, frame)
        if call.op != "value":
            self._asked.add(sample)
        return sample

    @cached_property
    def _asked(self) -> set[Sample]:
        return set()

    def is_answered(self, sample: Sample) -> bool:
        """If not, the theorem will know only that a convex function is finite at its point."""
        value = trees.call("value", sample.oracle, trees.ORIGIN)
        return sample in self._asked or not self.subject.averages.domains.is_only_finite(value)

    def inner(self, u: Vector, v: Vector) -> Form:
        whole = super().inner(self.centred(u), self.centred(v))
        return without_orthogonal(self, whole)[0] if self.method.chance else whole

    def centred(self, x: Vector) -> Vector:
        """A vector's coordinates."""
        x = self.reduced(x)
        shifts = [(c, offset) for b, c in x.items() if (offset := self.offset(b))]
        return self.combine((ONE, x), *shifts) if shifts else x

    def offset(self, b: int) -> Vector:
        """The value of an unknown at the solution, as far as that is plain."""
        node = self.unknowns[b].node
        if is_iterate(node):
            return self.centre(node.name)
        for sample in (sample for sample in self.samples if sample.new == b):
            if self.is_linear(sample.oracle):
                point = self.point(sample)
                if is_iterate(point) and self.centre(point.name):
                    at_star = self.read(trees.call(sample.op, sample.oracle, self.star(point.name)))
                    return self.combine(
                        (number(self.subject.weights[point.name]), self.reduced(at_star))
                    )
                return {}
            if node.op != "grad":
                return self.centre("")
            if (star := self.stars.get(sample.oracle, sample)) is not sample:
                return self.reduced(star.g)
        return {}

    def centre(self, name: str) -> Vector:
        """Where a sequence stays if it starts at the solution. With no name, where a point does."""
        weight = self.subject.weights.get(name, int(not name))
        if not self.method.scope.starred or not weight:
            return {}
        return self.combine((number(weight), self.reduced(self.read(self.star(name)))))

    def star(self, name: str = "") -> Node:
        """The starred point in a sequence's space, and else the first."""
        home = self.subject.homes.get(name, self.method.scope.starred[0])
        return trees.item(home, "vector", trees.STAR)

    def from_solution(self, item: Node) -> Node:
        """An item of a sequence, less the value that it has at the solution."""
        weight = self.subject.weights.get(item.name)
        if not self.method.scope.starred or not weight:
            return item
        return item - trees.scaled(constant(weight), self.star(item.name))

    @cached_property
    def stars(self) -> dict[str, Sample]:
        """Each oracle's first sample in the solution's equations, unless it is a linear map."""
        with self.needed():
            for node in self.method.solution:
                self.read(node)
        return {s.oracle: s for s in reversed(self.samples) if not self.is_linear(s.oracle)}

    @property
    def taken(self) -> list[Sample]:
        """The other samples, in the order in which they were taken."""
        return [sample for sample in self.samples if sample not in self.stars.values()]

    @property
    def coordinates(self) -> list[int]:
        """The unknown vectors that the solution's equations leave free."""
        kinds = enumerate(origin.node.kind for origin in self.unknowns)
        return [b for b, kind in kinds if kind == "vector" and b not in self.solved]

    def run_lines(self, time: Ratio) -> None:
        """Evaluate every line that the statement needs, at k = time."""
        for name in self.subject.averages.used:
            sequence = self.method.sequences.get(name)
            if sequence and sequence.general and sequence.kind != "number":
                self.item(name, time + number(sequence.general.offset))

    def named_items(self) -> Iterator[tuple[Node, Ratio, Vector]]:
        """The formula, index and value of each item of vectors that was evaluated."""
        for (name, _), (j, x) in list(self.items.items()):
            if name in self.method.sequences and self.method.sequences[name].kind == "vector":
                item = trees.item(name, "vector", self.speller.index(j))
                yield item, j, x if isinstance(x, dict) else {}

    def point(self, sample: Sample) -> Node:
        """A formula for a sample's point: an item if it is one, first the one that was asked."""
        node, frame = self.unknowns[sample.new]
        node = node.args[0] if node.op in ("grad", "transpose") else node
        if node.op != "item":
            for item, _, x in self.named_items():
                if self.same(x, sample.x):
                    return item
        return self.speller.formula(node, frame)

    def answer(self, sample: Sample) -> Node:
        """A formula for a sample's answer."""
        call = "transpose" if sample.op == "transpose" else "grad"
        return trees.call(call, sample.oracle, self.point(sample))

    def answer_from_solution(self, sample: Sample) -> Node:
        """The same, less its value at the solution."""
        answer, star = self.answer(sample), self.stars.get(sample.oracle)
        if self.is_linear(sample.oracle) and is_iterate(answer.args[0]):
            return replace(answer, args=(self.from_solution(answer.args[0]),))
        return answer - self.answer(star) if star and self.reduced(star.g) else answer

    def name_roots(self) -> None:
        """Let each root go by the item that it is in, as t[k+1] does in Nesterov's sequence."""
        clock = self.subject.sequences.clock.sequence
        for name, key in sorted(self.items, key=lambda own: own[0] != clock):
            j, item = self.items[name, key]
            if isinstance(item, Ratio) and item.slots:
                slot = min(item.slots)  # the latest, which is under no other
                alone = item.slots == {slot} or name in self.theorem.groups
                is_root = self.region.variables[slot].kind == "root"
                if is_root and alone and slot not in slots(item.den):
                    self.region.meanings.setdefault(slot, (origin_of(name, j), item))


def is_iterate(node: Node) -> bool:
    """Whether a formula is an item of a sequence, and not its starred point."""
    return node.op == "item" and node.args[0].op != "star"


def is_constant(node: Node, file: MethodFile) -> bool:
    """Whether a formula depends only on parameters that are the same at every step."""
    names = {part.name for part in node.walk() if part.op in ("name", "item")}
    return all(name in file.parameters and not file.parameters[name].indexed for name in names)


def near(run: Window, others: Number | None = None, bits: int = ROUNDED_BITS) -> dict[int, Number]:
    """The roots of constants, to so many bits. Given `others`, a number for every variable."""
    found: dict[int, Number] = {}
    for slot, variable in sorted(run.region.variables.items(), reverse=True):
        if variable.kind == "root" and set(slots(variable.of[0])) <= found.keys():
            found[slot] = Arithmetic(bits).root(at(Ratio(variable.of[0]), found).constant)
        elif variable.kind != "root" and others is not None:
            found[slot] = others + fmpq(SLOTS - slot, 7)
    return found


def at(value: Ratio, point: dict[int, Number]) -> Ratio:
    """The value with numbers for some variables."""
    return reduced(value.num.subs(point), value.den.subs(point)) if point else value


def in_floats(value: Ratio, point: dict[int, Number]) -> float:
    """The value with numbers for all its variables."""
    return float(at(value, point).constant)


def on_window(
    subject: ProofSubject, frame: Frame, history: int, use: Callable[[CentredWindow], T]
) -> T:
    """Call `use` on the window around k, or N, which unfolds `history` earlier steps."""
    region, frame = reframed(subject.horizon, frame, Budget(_WORK))
    now, found, equations = frame.get("k", frame["N"]), list[T](), list[Held]()
    reach = NEAR if now.constant is None else int(now.constant) + MAX_AHEAD

    def prepared(window: CentredWindow) -> None:
        window.subject, window.foreseen = subject, equations
        if window.parameter_slots:
            window.meet_roots()
        _ = window.stars
        window.impose(equations)
        found.append(use(window))

    view = View(now, history, reach, loose=True, sparing=True)
    CentredWindow.settled(subject.draft, region, subject.places, frame, view, prepared)
    return found[-1]
