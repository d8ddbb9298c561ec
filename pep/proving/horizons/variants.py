"""The forms of potential that are tried for a method whose steps depend on N.

| the steps have      | the clock | the weights                   | in the place of x[*] |
|---------------------|-----------|-------------------------------|----------------------|
| N only in constants | k         | polynomials                   |                      |
| N − k               | N − k     | over the method's own divisors | x[N], or an average |

The average is that of Zamani and Glineur, "Exact convergence rate of the last iterate in
subgradient methods" (2023). If x[k+1] = x[k] − h(k)·g[k], it is

    z[0] = x[*],    z[k+1] = x[k] + h(k)/h(k−1)·(z[k] − x[k]),

for then (x[k] − z[k])/h(k−1) moves by exactly −g[k], as x[k] − x[*] does under a constant step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import mul

from pep.algebra.ratios import ONE, Ratio, slots
from pep.derive.spelling import over
from pep.language import trees
from pep.language.formulas import Node
from pep.language.printing import tight
from pep.model.numbers import Number
from pep.proving.horizons.frames import CLOCK_SLOT, N_SLOT, Horizon
from pep.proving.potentials.ansatzes import Ansatz, outlines
from pep.proving.potentials.signs import degree_in
from pep.proving.ranges.pieces import Piece
from pep.proving.ranges.splits import pieces
from pep.proving.ranges.statements import ClaimedBound, read_claim
from pep.proving.subjects import ProofSubject, formulas_of
from pep.proving.verifier import NOT_FOLLOWED, Unsupported
from pep.proving.windows import FAR_FRAME, CentredWindow, is_iterate, on_window

_FORWARD = (
    Ansatz(degree=1),
    Ansatz(degree=2),
    Ansatz(history=1, first=1, degree=1),
    Ansatz(history=1, first=1, degree=2),
)
_BACKWARD = (Ansatz(), Ansatz(extra=True), Ansatz(ahead=True))
_TO_COME = trees.N - trees.K


@dataclass(frozen=True, eq=False, kw_only=True)
class HorizonPiece(Piece):
    """A piece of a claim with a horizon."""

    horizon: Horizon

    @cached_property
    def apart(self) -> int:
        return self.horizon.apart

    @cached_property
    def weights(self) -> dict[str, Number]:
        """An average is a point, though no run of the method computes it."""
        averages = (anchor.name for anchor in self.horizon.anchors.values())
        return dict.fromkeys(averages, 1) | super().weights


Variant = tuple[Sequence[Piece], Sequence[Ansatz]]


def depends_on_N(subject: ProofSubject) -> bool:
    """Whether a step that is far from the last one does, or a constant of a class."""
    if not _mentions_N(subject):
        return False

    def look(window: CentredWindow) -> bool:
        window.run_lines(window.frame["k"])
        values = [c for _, _, x in window.named_items() for c in x.values()]
        values += [c for name in window.method.oracles for c in window.constants(name).values()]
        used = {slot for value in values for slot in value.slots}
        for slot, variable in sorted(window.region.variables.items()):
            if slot in used:  # a root or a power comes before what is under it
                used.update(*map(slots, variable.of))
        return N_SLOT in used

    try:
        return on_window(subject, FAR_FRAME, 0, look)
    except (Unsupported, *NOT_FOLLOWED):  # the usual search says why
        return False


def _mentions_N(subject: ProofSubject) -> bool:
    """Whether anything does but the statement, and the lines that only name its averages."""
    stated = [node for node, _ in subject.file.statement()]
    stated += [
        line.body for line in subject.file.definitions if line.name not in subject.averages.used
    ]
    own = (formula for formula in formulas_of(subject.file) if formula not in stated)
    return bool(subject.apart) or any(trees.mentions(formula, "N") for formula in own)


def variants(claim: ClaimedBound, parts: Sequence[Piece]) -> Iterator[Variant]:
    """The claim's pieces under each horizon in turn, with the ansatzes for it."""
    if not _mentions_N(parts[0]):
        return
    special = _has_a_last_step(parts[0])
    probe = _under(Horizon(claim.least, special, backward=True), parts)[0]
    steps = on_window(probe, FAR_FRAME, 0, _Steps.of)
    if not steps.backward:
        yield _settled(Horizon(claim.least, special), parts), _FORWARD
        return
    starred = claim.file.scope.starred
    last = {name: trees.item(name, "vector", trees.N) for name in starred}
    choices = [(parts, last, steps)]
    if steps.decay is not None and not probe.homogeneous:
        name = trees.fresh("z", {*claim.file.scope.names(), *claim.file.sequences})
        longer = pieces(_with_average(claim, name, steps.decay))
        anchors = {starred[0]: trees.item(name, "vector", trees.K)}
        probe = _under(Horizon(claim.least, special, backward=True, anchors=anchors), longer)[0]
        choices.insert(0, (longer, anchors, on_window(probe, FAR_FRAME, 0, _Steps.of)))
    for own, anchors, steps in choices:
        for offsets in _denominators(steps.offsets):
            apart = max([special, *(1 - a for a in offsets)])
            weights = _weights(offsets, steps.growth + 1)
            horizon = Horizon(claim.least, apart, True, weights, anchors=anchors)
            yield _settled(horizon, own), _BACKWARD


def _under(horizon: Horizon, parts: Sequence[Piece]) -> list[Piece]:
    return [
        HorizonPiece(p.method, claim=p.claim, splits=p.splits, parts=p.parts, horizon=horizon)
        for p in parts
    ]


def _settled(horizon: Horizon, parts: Sequence[Piece]) -> list[Piece]:
    """N starts from the least that the potential covers, which the first steps may raise."""
    found = _under(horizon, parts)
    outline = next(outlines(found[0], [Ansatz()], found[0].claim.least))
    least = max(outline.least, outline.ansatz.first + horizon.apart)
    return _under(replace(horizon, least=least), parts)


def _has_a_last_step(piece: Piece) -> int:
    """Whether a line, or a case of one, is for the last step alone."""
    nodes = (node for formula in formulas_of(piece.file) for node in formula.walk())
    cases = any(node.op == "if" and trees.mentions(node.args[0], "N") for node in nodes)
    return int(cases or any(line.base == "N" for line in piece.file.definitions))


@dataclass(frozen=True)
class _Steps:
    """What one step shows.

    It runs `backward` if its coefficients have N − k. It divides by N − k + a for each a of the
    `offsets`, and its coefficients grow at most as N − k to the power `growth`. If it only adds
    h(k) times an answer, `decay` is h(k)/h(k−1).
    """

    backward: bool
    offsets: frozenset[int]
    growth: int
    decay: Node | None

    @staticmethod
    def of(window: CentredWindow) -> "_Steps":
        k = window.frame["k"]
        window.run_lines(k)
        decay = _decay(window)
        for anchor in window.subject.horizon.anchors.values() if window.subject.horizon else ():
            window.read(anchor, {**window.frame, "k": k + ONE})
        values = [c for _, _, x in window.named_items() for c in x.values()]
        to_come, offsets, backward = window.N - k, set(), False
        for value in values:
            for part in (value.num, value.den):
                for factor in (Ratio(factor) for factor, _ in part.factor()[1]):
                    backward |= factor.slots & {CLOCK_SLOT, N_SLOT} == {CLOCK_SLOT}
                    offset = (factor - to_come).constant
                    if part is value.den and offset is not None and offset.q == 1:
                        offsets.add(int(offset))
        growths = (degree_in(c.num, [CLOCK_SLOT]) - degree_in(c.den, [CLOCK_SLOT]) for c in values)
        return _Steps(backward, frozenset(offsets), max([0, *growths]), decay)


def _decay(window: CentredWindow) -> Node | None:
    starred, k = window.method.scope.starred, window.frame["k"]
    if len(starred) != 1 or not window.taken or window.subject.weights.get(starred[0]) != 1:
        return None
    h = window.item(starred[0], k + ONE).get(window.taken[0].new)
    if h is None or sum(is_iterate(origin.node) for origin in window.unknowns) != 1:
        return None
    step = window.speller.number(h)
    earlier = window.read(trees.substituted(step, {"k": trees.K - 1}))
    return window.speller.restored(window.region.simplified(over(h, earlier)), {})


def _with_average(claim: ClaimedBound, z: str, decay: Node) -> ClaimedBound:
    x = claim.file.scope.starred[0]
    lines = [f"{z}[0] = {x}[*]", f"{z}[k+1] = {x}[k] + {tight(decay)}*({z}[k] - {x}[k])"]
    method = "\n".join([claim.document["method"].rstrip("\n"), *lines])
    return read_claim({**claim.document, "method": method}, claim.file.source)


def _denominators(offsets: frozenset[int]) -> Iterator[list[int]]:
    """The method's own divisors, their squares, and then their neighbours too."""
    own = sorted(offsets)
    yield own
    if own:
        yield own * 2
    low, high = (own[0], own[-1]) if own else (2, 1)
    yield list(range(max(0, low - 2), high + 2))


def _weights(offsets: Sequence[int], growth: int) -> tuple[Node, ...]:
    below = reduce(mul, (trees.shifted(_TO_COME, a) for a in offsets), trees.UNIT)
    return tuple(_TO_COME**n / below for n in range(len(offsets) + growth + 1))
