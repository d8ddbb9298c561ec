"""From a program whose scale is fixed to a theorem: an exact point, written as a short proof."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

from pep.algebra.elimination import squares
from pep.algebra.ratios import ONE, ZERO, Ratio, number
from pep.conic.solving import Watch
from pep.derive.spelling import over as quotient
from pep.derive.windows import Vector
from pep.language import trees
from pep.language.formulas import Node
from pep.language.products import summed
from pep.model import numbers
from pep.model.numbers import Number
from pep.proving.potentials.lmis import LMI, indices
from pep.proving.potentials.points import ExactPoint, PrintedGroup
from pep.proving.potentials.programs import Identity, WeightProgram
from pep.proving.potentials.signs import SquaresBlock, Weight
from pep.proving.potentials.templates import Template
from pep.proving.potentials.theorems import Bound, FoundTheorem, Keys, WrittenProof, accepted
from pep.proving.potentials.wording import Combination, Writer, primitive
from pep.proving.windows import FAR_FRAME, CentredWindow, on_window

Chooser = Callable[[LMI, Sequence[PrintedGroup], Watch], ExactPoint | None]
_DEARER = 1.5
"""What a coefficient of the next power of k costs, beside the one before."""
_SQUARE = 0.3
"""What a square costs, beside an inequality."""
_LONG_SQUARES = 1.5
"""Squares are easier to read than a matrix, until they take this many times its room."""
_HALF = number(numbers.ONE / 2)


@dataclass(frozen=True, eq=False)
class ScaledProgram:
    """A program on the face where its scale is that of a bound."""

    program: WeightProgram
    template: Template
    face: LMI
    bound: Bound

    def finish(self, watch: Watch, *choosers: Chooser) -> FoundTheorem | None:
        """The theorem from the first of some ways to choose a point that gives one."""
        groups = _groups(self.program)
        for choose in choosers:
            if (point := choose(self.face, groups, watch)) is not None:
                writers = [_BlockWriter(each, point) for each in self.program.identities]
                proof = written(self.program, self.template, writers)
                if found := accepted(self.program.subject, self.bound, proof):
                    return found
        return None


def _groups(program: WeightProgram) -> list[PrintedGroup]:
    """The numbers that are printed, in the order in which they should be made simple."""
    one, found = numbers.ONE, []
    for unknowns in reversed(program.potential):
        costs = [({u: one}, _DEARER**n) for n, u in enumerate(unknowns)]
        found.append(PrintedGroup(costs[::-1], signed=False))
    for item, weight in (pair for each in program.identities for pair in each.multipliers):
        costs = [({u: one}, _DEARER ** int(c.num.total_degree())) for u, c in weight]
        found.append(PrintedGroup(costs[::-1], signed=not item.equality))
    for block in (block for identity in program.identities for block in identity.squares):
        found += [PrintedGroup([(e, _SQUARE)]) for (a, b), e in block.entries.items() if a == b]
    return found


def written(
    program: WeightProgram, template: Template, writers: Sequence["StageWriter"]
) -> WrittenProof:
    """The proof, from a writer for each of the program's identities."""
    _, step, end, *_ = writers
    keys: Keys = {"V": _potential(program, step, template), "first": program.first}
    keys["last"] = trees.shifted(trees.N, -program.subject.apart)
    keys["history"], keys["rate"] = template.history, step.number(program.basis.rate, top={})
    keys["scale"] = end.number(end.total(end.identity.scale), top={})
    defaults = {"first": 0, "last": trees.N, "history": 0, "rate": trees.UNIT, "scale": trees.UNIT}
    stages = {writer.identity.stage.key: writer.keys() for writer in writers}
    return WrittenProof({k: v for k, v in keys.items() if v != defaults.get(k)}, stages)


def _potential(program: WeightProgram, writer: "StageWriter", template: Template) -> Node:
    """V(k). Values that have one weight stand in one bracket."""
    assert writer.identity.stage.before is not None
    powers, pairs = writer.identity.stage.before.powers(program.basis.degree), template.pairs
    wording: Writer = writer
    if program.subject.sequences.clock.backward:
        wording, powers = on_window(program.subject, FAR_FRAME, 0, _in_the_clock_alone)
    weights = [writer.total(list(zip(own, powers, strict=True))) for own in program.potential]
    values: dict[Node, list[Node]] = {}
    for node, weight in zip((*template.values, trees.UNIT), weights[len(pairs) :], strict=False):
        if weight.num:
            values.setdefault(wording.number(weight, wording.powers(node)), []).append(node)
    terms = [(weight, reduce(_joined, nodes)) for weight, nodes in values.items()]
    terms += wording.quadratic(template.vectors, dict(zip(pairs, weights, strict=False)))
    return summed(terms) if terms else program.subject.zero


def _in_the_clock_alone(window: CentredWindow) -> tuple[Writer, list[Ratio]]:
    """A step has t[k] in terms of t[k+1], which V(N) cannot read. Here t[k] is a variable."""
    assert window.subject.horizon is not None
    return Writer(window), list(map(window.read, window.subject.horizon.weights))


def _joined(first: Node, second: Node) -> Node:
    """A sum with no brackets, as in f(x) - f(x*) + g(x) - g(x*)."""
    return first + second.args[0] - second.args[1] if second.op == "-" else first + second


class StageWriter(Writer):
    """An identity with a value for each unknown. One for a single N is divided by its scale."""

    def __init__(self, identity: Identity, value: Callable[[int], Ratio]) -> None:
        super().__init__(identity.stage.window)
        self.identity, self._value = identity, value
        direct = identity.stage.key.isdigit()
        self.share = quotient(ONE, self.total(identity.scale)) if direct else ONE

    def total(self, weight: Weight) -> Ratio:
        """A weight's value."""
        return sum((self._value(unknown) * factor for unknown, factor in weight), ZERO)

    def keys(self) -> Keys:
        """The stage's table."""
        identity, keys, terms = self.identity, Keys(), list[Keys]()
        if (initial := self.share * self.total(identity.initial)).num:
            keys["initial"] = self.number(initial, self.powers(self.window.method.initial))
        if (spent := self.share * self.total(identity.constant)).num:
            keys["constant"] = self.number(spent)
        for item, weight in identity.multipliers:
            if item.name and (value := self.share * self.total(weight)).num:
                label = item.label(self.subject)
                terms.append({"weight": self.number(value, item.powers), "inequality": label})
        return keys | {"terms": self._jensen_terms() + terms + self.slack_terms()}

    def _jensen_terms(self) -> list[Keys]:
        """They lead from the measure to the bound on it that the search has used."""
        window, found = self.window, list[Keys]()
        for weight, oracle, point in self.subject.averages.cited if self.identity.scale else ():
            value = self.share * self.total(self.identity.scale) * window.read(weight)
            label = f"{oracle}.jensen[{self.subject.printed(window.speller.formula(point, {}))}]"
            powers = self.powers(trees.call("value", oracle, point))
            found.append({"weight": self.number(value, powers), "inequality": label})
        return found

    def slack(self) -> dict[tuple[int, int], Ratio]:
        """The matrix of what the inequalities leave over, as its entries (a, b) with a ≤ b."""
        weighted = ((self.total(weight), form) for weight, form in self.identity.parts)
        left = self.window.field.combined(*weighted)
        products = {(key[0], key[1]): c for key, c in left.items() if len(key) == 2}
        return {(a, b): c if a == b else c * _HALF for (a, b), c in products.items()}

    def slack_terms(self) -> list[Keys]:
        """The terms that make up the slack: here one matrix."""
        entries = self.slack()
        if not entries:
            return []
        return [self.matrix(ONE, {b: {b: ONE} for b in indices(entries)}, entries)]

    def matrix(
        self, weight: Ratio, vectors: dict[int, Vector], entries: dict[tuple[int, int], Ratio]
    ) -> Keys:
        """The term for a matrix on some vectors."""
        terms = [{self.coordinate(b): c for b, c in x.items()} for x in vectors.values()]
        powers = self.powers(next(iter(terms[0])))
        return {
            "weight": self.number(self.share * weight, powers, powers),
            "vectors": [self.combination(x, powers) for x in terms],
            "matrix": self.triangle(list(vectors), entries),
        }


class _BlockWriter(StageWriter):
    """An identity at an exact point, which has the blocks of its sum of squares."""

    def __init__(self, identity: Identity, point: ExactPoint) -> None:
        super().__init__(identity, lambda unknown: number(point({unknown: numbers.ONE})))
        self.point = point

    def slack_terms(self) -> list[Keys]:
        """The search saw the roots of constants only as doubles, so its blocks lack them."""
        roots = self.identity.roots.keys()
        if roots and any(roots & c.slots for c in self.slack().values()):
            return super().slack_terms()
        return self._squares()

    def _squares(self) -> list[Keys]:
        """Each block as squares, of which those that are alike are merged, or else as a matrix."""
        merged: dict[object, tuple[Ratio, Combination]] = {}
        matrices = []
        for block in self.identity.squares:
            matrix = {place: c for place, e in block.entries.items() if (c := self.point(e))}
            parts = [self._square(block, *square) for square in squares(matrix) or ()]
            if len(parts) > 1 and self._is_shorter(whole := self._block(block, matrix), parts):
                matrices.append(whole)
                continue
            for weight, terms in parts:
                key = frozenset((x, str(c.num)) for x, c in terms.items())
                merged[key] = merged.get(key, (ZERO,))[0] + weight, terms
        found = (self.square(*part) for part in merged.values())
        return [*({"weight": weight, "square": vector} for weight, vector in found), *matrices]

    def _square(
        self, block: SquaresBlock, weight: Number, row: dict[int, Number]
    ) -> tuple[Ratio, Combination]:
        parts = ((number(c), dict([block.vectors[at]])) for at, c in row.items())
        terms = self.shortened(self.window.combine(*parts))
        common = primitive(list(terms.values()))
        outside = self.share * block.weight * number(weight) * common * common
        return outside, {x: quotient(c, common) for x, c in terms.items()}

    def _is_shorter(self, matrix: Keys, parts: list[tuple[Ratio, Combination]]) -> bool:
        as_squares = self.subject.printed([list(self.square(*part)) for part in parts])
        return len(str(as_squares)) > _LONG_SQUARES * len(str(self.subject.printed(matrix)))

    def _block(self, block: SquaresBlock, matrix: dict[tuple[int, int], Number]) -> Keys:
        vectors = {at: dict([block.vectors[at]]) for at in indices(matrix)}
        return self.matrix(block.weight, vectors, {p: number(c) for p, c in matrix.items()})
