"""What one step, far from both ends, says of a potential that runs backward.

Such a potential falls as the steps to come grow, so its weights are fractions. Their poles are
those of the method, or lie next to them. The dual of Halpern's iteration divides by N − k + 1, and
so do its weights. OGM-G divides by t[k] and 2·t[k] − 1, and its weights by the squares of those.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul

from pep.algebra.ratios import ONE, Polynomial, Ratio
from pep.derive.spelling import over
from pep.language import trees
from pep.language.formulas import Node
from pep.language.steps import STEPS
from pep.proving.horizons.frames import CLOCK_SLOT, N_SLOT
from pep.proving.potentials.signs import degree_in, denominator
from pep.proving.windows import CentredWindow, is_iterate

_TO_COME = trees.N - trees.K


@dataclass(frozen=True)
class FarStep:
    """It runs `backward` if its coefficients have N − k, or a sequence that starts from N.

    That is then the `clock`, in which the `divisors` are linear, and the coefficients grow at most
    as its power `growth`. It `has_N` if they depend on N in any other way, and `rereads` if it uses
    an earlier step's answer. If it only adds h(k) times an answer to its iterate, `decay` is
    h(k)/h(k−1). If they are like (N − k)/N, `shares` is a basis for a weight.
    """

    backward: bool
    has_N: bool
    clock: Node
    divisors: tuple[Node, ...]
    growth: int
    rereads: bool
    shares: tuple[Node, ...]
    decay: Node | None

    def weights(self) -> Iterator[tuple[int, tuple[Node, ...]]]:
        """Some bases for a weight, each with the number of last steps at which it has a pole."""
        for divisors in self._denominators():
            below = reduce(mul, divisors, trees.UNIT)
            powers = range(len(divisors) + self.growth + 2)
            apart = max([0, *(1 - a for a in _offsets(divisors))])
            yield apart, tuple(self.clock**n / below for n in powers)

    def _denominators(self) -> Iterator[Sequence[Node]]:
        """A clock such as t[k] grows as the root of what the weights divide by."""
        if self.clock != _TO_COME:
            yield self.divisors * 2
            return
        yield self.divisors
        if self.divisors:
            yield self.divisors * 2
        offsets = _offsets(self.divisors) or [2]
        for low in dict.fromkeys(max(min(offsets) - 3, least) for least in (1, 0, -1)):
            yield [trees.shifted(_TO_COME, a) for a in range(low, max(offsets) + 2)]


def _offsets(divisors: Sequence[Node]) -> list[int]:
    """The a of each that is N − k + a."""
    gaps = (trees.affine(divisor - _TO_COME) for divisor in divisors)
    return [gap.get("", 0) for gap in gaps if gap is not None and gap.keys() <= {""}]


def far_step(window: CentredWindow) -> FarStep:
    """The window's variables are N and the steps to come."""
    k, clock, horizon = window.frame["k"], window.subject.sequences.clock, window.subject.horizon
    window.run_lines(k)
    decay = _decay(window)
    for anchor in horizon.anchors.values() if horizon else ():
        window.read(anchor, {**window.frame, "k": k + ONE})
    values = coefficients_of(window)
    factors = (Ratio(f) for c in values for part in (c.num, c.den) for f in _factors(part))
    counts_down = any(CLOCK_SLOT in f.slots and not has_N(window, [f]) for f in factors)
    growths = (degree_in(c.num, [CLOCK_SLOT]) - degree_in(c.den, [CLOCK_SLOT]) for c in values)
    variable = clock.at(trees.K) if clock.backward else _TO_COME
    return FarStep(
        counts_down or clock.backward,
        has_N(window, values),
        variable,
        _divisors(window, _quotients(window) if clock.backward else values, variable),
        max([0, *growths]),
        any(map(_is_earlier, map(window.point, window.taken))),
        _shares(window, values),
        decay,
    )


def _shares(window: CentredWindow, values: Sequence[Ratio]) -> tuple[Node, ...]:
    """If some values are polynomials in k and N over one in N, a basis for their partial sums."""
    below = denominator(window, [{(): value} for value in values])
    slots = {slot for value in values for slot in value.slots} - set(window.parameter_slots)
    if slots != {CLOCK_SLOT} or Ratio(below).slots != {N_SLOT}:
        return ()
    degree = 1 + max(degree_in(value.num, [CLOCK_SLOT, N_SLOT]) for value in values)
    powers = ((a, b) for a in range(degree + 1) for b in range(degree + 1 - a))
    return tuple(trees.K**a * trees.N**b / window.speller.number(Ratio(below)) for a, b in powers)


def reciprocals(window: CentredWindow) -> list[Ratio]:
    """What a multiplier is made of if the clock is a sequence: products of 1/t[k] and 1/t[k+1].

    Unlike monomials in the root between the two, they give 1/t[k+1]² − 1/t[k]² with one sign.
    """
    clock, found = window.subject.sequences.clock, [ONE]
    window.name_roots()
    for slot, (origin, item) in window.region.meanings.items():
        if origin.node.name == clock.sequence and slot not in window.constant_slots:
            inverse = item if clock.inverted else over(ONE, item)
            found = [window.region.simplified(c * inverse**n) for c in found for n in range(3)]
    return found


def coefficients_of(window: CentredWindow) -> list[Ratio]:
    """Those of the items and the answers that a window has met, and the classes' constants."""
    vectors = [x for _, _, x in window.named_items()] + [sample.g for sample in window.samples]
    constants = [c for name in window.method.oracles for c in window.constants(name).values()]
    return [c for vector in vectors for c in vector.values()] + constants


def has_N(window: CentredWindow, values: Sequence[Ratio]) -> bool:
    """Whether the variable of N is in some values, or under a root or a power in them."""
    used = {slot for value in values for slot in value.slots}
    for slot, variable in sorted(window.region.variables.items()):
        if slot in used:  # each comes before what is under it
            used.update(*(Ratio(part).slots for part in variable.of))
    return N_SLOT in used


def _is_earlier(point: Node) -> bool:
    return is_iterate(point) and (trees.affine(point.args[0]) or {}).get("", 0) < 0


def _quotients(window: CentredWindow) -> list[Ratio]:
    """One over each divisor in the lines for k. In a product of them, a root would be squared."""
    lines = (line for line in window.method.definitions if line.base == "k")
    divisors = (node.args[1] for line in lines for node in line.body.walk() if node.op == "/")
    own = (x for x in divisors if {n.name for n in x.walk() if n.kind == "index"} <= {"", "k", "N"})
    return [over(ONE, value) for value in map(window.read, own) if value.num]


def _factors(polynomial: Polynomial) -> list[Polynomial]:
    return [factor for factor, _ in polynomial.factor()[1]]


def _divisors(window: CentredWindow, values: Sequence[Ratio], clock: Node) -> tuple[Node, ...]:
    """The factors of some values' denominators that are linear in the clock."""
    found, speller, now = dict[Node, None](), window.speller, window.read(clock)
    window.name_roots()
    for value, names in map(speller.in_names, values):
        for factor in _factors(value.den):
            divisor = speller.restored_in(Ratio(factor), names, {})
            own = window.read(divisor)
            if own.slots == now.slots and own.num.total_degree() == 1:
                found[divisor] = None
    return tuple(found)


def _decay(window: CentredWindow) -> Node | None:
    starred, k = window.method.scope.starred, window.frame["k"]
    if len(starred) != 1 or not window.taken or window.subject.weights.get(starred[0]) != 1:
        return None
    first, last = window.taken[0], window.taken[-1]
    moved = last.query if last.op in STEPS else window.item(starred[0], k + ONE)  # unprojected
    h = moved.get(first.new)
    if h is None or sum(is_iterate(origin.node) for origin in window.unknowns) != 1:
        return None
    earlier = window.read(trees.substituted(window.speller.number(h), {"k": trees.K - 1}))
    return window.speller.restored(window.region.simplified(over(h, earlier)), {})
