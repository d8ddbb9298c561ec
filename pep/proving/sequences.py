"""What a proof may assume of the method's sequences: guesses, for the verifier to show."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from itertools import pairwise
from math import log2
from typing import TypeAlias

from flint import fmpq

from pep.derive.geometric import ratio
from pep.language import trees
from pep.language.definitions import Definition, MethodFile, has_range
from pep.language.evaluation import Arithmetic, Evaluator
from pep.language.formulas import Node, constant, made
from pep.language.groups import recursive_groups
from pep.language.printing import tight
from pep.language.products import factors, raised, scaled, times
from pep.language.rules import describe
from pep.language.schedule import MAX_WORK, Scheduler
from pep.language.steps import STEPS
from pep.language.unrolling import Terms
from pep.model.numbers import Number, decimal, exact
from pep.proving.fitting.guessing import rational_through
from pep.proving.powers import PowerClock, closed_form, power_clock, powers_in
from pep.proving.scales import Scales
from pep.proving.verifier import Unsupported

_HIGHEST_ORDER, _SHORT_BITS = 4, 32
_RATE_DIGITS, _SLOPE_DIGITS = 6, 2
_FITTED, _FAR = 24, 1024
_SLOPE_ERROR = 0.02
"""How far the growth at _FAR may be from its limit: Nesterov's sequence has a logarithm."""

Known: TypeAlias = dict[str, Node | str]
"""What a theorem's [sequences] says of one sequence."""


@dataclass(frozen=True)
class Clock:
    """A growing number in which the potential is polynomial: k, t[k] or 1/t[k].

    It is `first` at k = 0, and at least slope·(k + shift)^order. If the order is 0, it is at least
    slope/decay^k from k = 1 on, or with no `decay` is only known never to fall below `first`.
    The earliest item that step k reads is the one at k + `lag`. If it runs `backward`, N − k takes
    the place of k.
    """

    sequence: str = ""
    inverted: bool = False
    first: Number = 0
    slope: Number = 1
    shift: Number = 0
    order: int = 1
    decay: Number | None = None
    lag: int = 0
    backward: bool = False

    def at(self, index: Node) -> Node:
        """The formula at an index."""
        if not self.sequence:
            return index
        item = trees.item(self.sequence, "number", index)
        return 1 / item if self.inverted else item

    @property
    def behind(self) -> int:
        """A rate is in item N less this: in t[N−1], but in A[N] if A[0] is 0."""
        return 1 if self.first else 0

    def least(self, index: Node) -> Node:
        """What it is at least, if its growth is known."""
        if self.decay is None:
            return times(self.slope, raised(index + self.shift, self.order))
        later = times(self.slope, constant(self.decay) ** -index)
        return later if self.first else made("if", made("==", index, 0), self.first, later)

    @property
    def at_the_end(self) -> Node:
        """The item from which those of the last step follow. A window has to meet it first."""
        return self.at(trees.N if self.backward else trees.N - 1)

    def at_least(self, least: Node) -> Known:
        """That it is never below a formula in k, which is positive if it is inverted."""
        if not self.inverted:
            return {"at_least": least}
        return {"above": trees.NOUGHT, "at_most": factors(least).inverse().tree()}


@dataclass(frozen=True)
class Sequences:
    """The [sequences] table of the theorem, and a weaker one that leaves k out of the search.

    A potential's weights are polynomials in the `clocks`, which are formulas in k. `clock` is the
    first recursion of numbers among them, and `power` is the one for all powers in k and N.
    """

    claimed: dict[str, Known]
    searched: dict[str, Known]
    clocks: tuple[Node, ...]
    clock: Clock
    power: PowerClock | None

    @property
    def special_start(self) -> bool:
        """Whether a clock is an item or a sum, whose first values are written out."""
        nodes = (node for clock in self.clocks for node in clock.walk())
        return not self.clock.backward and any(node.op in ("item", "sum") for node in nodes)


def study(method: MethodFile, scales: Scales, bounds: Sequence[Node] = ()) -> Sequences:
    """A closed form or a clock for each recursion of numbers, and the set of the iterates.

    `bounds` has the claim's bound and its constant term, if there is a claim.
    """
    names, stated = _recursions(method, bounds), method.used(bounds)
    closed = _closed_forms(method, scales, names)
    lines = [line.body for line in method.definitions if line.name in method.used()]
    lines += [p.value for p in method.parameters.values() if isinstance(p.value, Node)]
    in_bounds = [*powers_in(bounds)]
    unstated = [formula for name, formula in closed.items() if name not in stated]
    if not any(powers_in((*lines, *unstated))) and not in_bounds:  # the bound's own clock will do
        closed = {n: f for n, f in closed.items() if n not in stated or not any(powers_in([f]))}
    in_steps = [*powers_in((*lines, *(closed[name] for name in closed if name in method.used())))]
    in_bounds += powers_in(closed[name] for name in closed if name in stated)
    wanted = in_steps or _adds_powers(bounds) or any(powers_in(closed.values()))
    power = power_clock(method, in_steps, in_bounds) if wanted else None
    if power is None and _adds_powers(bounds):
        raise Unsupported("its bound adds up powers that do not have one fixed base")
    claimed = _inside(method) | {n: Known(at_least=f, at_most=f) for n, f in closed.items()}
    searched, clocks = dict(claimed), []
    for name in sorted(set(names) - closed.keys(), key=lambda name: (name not in stated, name)):
        clocks.append(clock := _clock(method, name, growth=name not in stated))
        first = _first(method, scales, clock)
        steps = trees.N - trees.K if clock.backward else trees.K
        growth = scaled(clock.least(steps), scales.of(clock.at(trees.K)))
        claimed[name] = clock.at_least(growth if clock.order or clock.decay else first)
        searched[name] = clock.at_least(first)
    if len(clocks) > 1 and any(_has_root(method, clock.sequence) for clock in clocks):
        listed = " and ".join(f"{clock.sequence}[k]" for clock in clocks)
        raise Unsupported(f"it has several recurrences with square roots, {listed}")
    formulas = [*(c.at(trees.shifted(trees.K, c.lag)) for c in clocks), *_partial_sums(bounds)]
    if power and bounds:
        formulas.append(power.at(trees.K))
        if any(map(_has_plain_N, bounds)):
            formulas.append(trees.K)
    main = clocks[0] if clocks else Clock()
    return Sequences(claimed, searched, tuple(formulas) or (trees.K,), main, power)


def _recursions(method: MethodFile, bounds: Sequence[Node]) -> list[str]:
    """The sequences of numbers whose earlier items their own recursion reads."""
    used, found = method.used() | method.used(bounds), []
    for name, group in recursive_groups(method).items():
        if name not in used or method.sequences[name].kind != "number":
            continue
        line = method.sequences[name].general
        lines = (method.sequences[other].general for other in group.names)
        earliest = min(_offsets(method, name, lines), default=-1)
        if not line or group.backward or earliest < line.offset:
            found.append(name)
    return found


def _offsets(method: MethodFile, name: str, lines: Iterable[Definition | None]) -> Iterator[int]:
    """Each m for which some lines read name[k+m], by themselves or through other numbers."""
    groups = recursive_groups(method)
    for node in (node for line in lines if line for node in line.body.walk()):
        index = trees.affine(node.args[0]) if node.op == "item" and node.kind == "number" else None
        if index is None or index.get("k") != 1 or "N" in index:
            continue
        if node.name == name:
            yield index.get("", 0)
        elif node.name in method.sequences and node.name not in groups:
            line = method.sequences[node.name].general
            shift = index.get("", 0) - (line.offset if line else 0)
            yield from (shift + m for m in _offsets(method, name, [line]))


def _is_backward(method: MethodFile, name: str) -> bool:
    return recursive_groups(method)[name].backward


def _is_fixed(method: MethodFile, name: str) -> bool:
    """Whether a sequence depends on no parameter that has a range."""
    used = method.used([_item(name)])
    return not any(has_range(p) for p in method.parameters.values() if p.name in used)


def _closed_forms(method: MethodFile, scales: Scales, names: list[str]) -> dict[str, Node]:
    """Those that are rational in k, and those of recurrences with constant coefficients."""
    found = {}
    for name in names:
        values, rounded = _values(method, name, _FITTED)
        fixed, backward = not rounded and _is_fixed(method, name), _is_backward(method, name)
        if fixed and (formula := rational_through(dict(enumerate(values)), "k")):
            tree = trees.substituted(formula.tree, {"k": trees.N - trees.K} if backward else {})
            found[name] = scaled(tree, scales.of(_item(name)))
        elif not backward and (solved := closed_form(method, method.sequences[name])):
            found[name] = solved
    return found


def _adds_powers(bounds: Sequence[Node]) -> bool:
    """Whether a power in N is a term of a sum, or is in the constant term."""
    sums = [node for bound in bounds[:1] for node in bound.walk() if node.op in ("+", "-", "sum")]
    return any(powers_in((*sums, *bounds[1:])))


def _has_plain_N(node: Node) -> bool:
    """Whether a formula has N as a number, and not only in exponents and indices."""
    parts = node.args[:1] if node.op == "^" else () if node.op in ("item", "sum") else node.args
    return node == trees.N or any(map(_has_plain_N, parts))


def _partial_sums(formulas: Sequence[Node]) -> tuple[Node, ...]:
    """Each sum of numbers up to about N, cut off at k − 1, unless it is geometric."""
    found = dict[Node, None]()
    for node in (node for formula in formulas for node in formula.walk()):
        if node.op == "sum" and trees.mentions(node.args[1], "N"):
            low, _, term = node.args
            if ratio(term, node.name):
                continue
            letter = trees.named(node.name if node.name != "k" else "j", "index")
            parts = low, trees.K - 1, trees.substituted(term, {node.name: letter})
            found[Node("sum", "number", parts, letter.name)] = None
    return tuple(found)


def _values(method: MethodFile, name: str, count: int) -> tuple[list[Number], bool]:
    """The items that a recursion makes first, far from its end, and whether they were rounded."""
    N = 2 * count
    numbers = Evaluator[Terms](method, N, Arithmetic(), {})
    first = 0 if method.sequences[name].particular else 1
    backward = _is_backward(method, name)
    items = [(name, N - j if backward else max(first, j)) for j in range(count + 1)]
    for task in Scheduler(method, N, MAX_WORK).order(items, method.source, ()):
        numbers.items[task.item] = numbers.defined(task)
    return [numbers.items[item] for item in items], numbers.arithmetic.rounded


def _clock(method: MethodFile, name: str, *, growth: bool) -> Clock:
    """With its `growth` in k if that is wanted, and is the same for all values of parameters."""
    values = _values(method, name, _FITTED)[0]
    falling = min(values) > 0 and values[-1] < values[0]
    values = [1 / v for v in values] if falling else values
    if values[0] < 0 or any(a > b for a, b in pairwise(values)):
        raise Unsupported(f"{name}[k] has no closed form, and neither rises nor falls throughout")
    backward, lag = _is_backward(method, name), _lag(method, name)
    clock = Clock(name, falling, values[0], order=0, lag=lag, backward=backward)
    if growth and _is_fixed(method, name):
        values = _values(method, name, _FAR)[0]
        return _with_growth(clock, [1 / v for v in values] if falling else values)
    return clock


def _with_growth(clock: Clock, values: list[Number]) -> Clock:
    if values[0].height_bits() >= _SHORT_BITS or not values[1]:
        return clock
    if values[-1] > 2**_HIGHEST_ORDER * values[_FAR // 2]:
        slowest = min(b / a for a, b in pairwise(values[0 if values[0] else 1 :]))
        decay = _rounded(1 / slowest, _RATE_DIGITS, ROUND_CEILING)
        slope = values[0] or _rounded(values[1] * decay, _SLOPE_DIGITS, ROUND_FLOOR)
        return replace(clock, slope=slope, decay=decay) if decay < 1 else clock
    order = round(log2(values[-1] / values[_FAR // 2]))
    limit = float(values[-1] / _FAR**order)
    slopes = (fmpq(round(limit * q), q) for q in range(1, 100))
    slope = next((s for s in slopes if 0 <= 1 - float(s) / limit < _SLOPE_ERROR), None)
    for shift in (fmpq(n, 2) for n in range(20, -1, -1)) if order and slope else ():
        if all(slope * (k + shift) ** order <= v for k, v in enumerate(values)):
            return replace(clock, slope=slope, shift=shift, order=order)
    return clock


def _rounded(value: Number, digits: int, way: str) -> Number:
    return exact(Fraction(decimal(value, digits, way)))


def _first(method: MethodFile, scales: Scales, clock: Clock) -> Node:
    """The clock at k = 0, by its own line if that has parameters."""
    for line in method.sequences[clock.sequence].particular:
        items = any(node.op == "item" for node in line.body.walk())
        is_first = (line.base, line.offset) == ("N" if clock.backward else "0", 0)
        if is_first and line.body.value is None and not items:
            return factors(line.body).inverse().tree() if clock.inverted else line.body
    return scaled(constant(clock.first), scales.of(clock.at(trees.K)) if clock.first else {})


def _lag(method: MethodFile, name: str) -> int:
    """Raises Unsupported where no one step of the recurrence covers a step of the method."""
    used, own = method.used(), method.sequences[name].general
    lines = [line for line in method.definitions if line.name in used and line.base == "k"]
    last = trees.item(name, "number", trees.N)
    if any(node == last for line in lines for node in line.body.walk()):
        raise Unsupported(f"every step reads {name}[N], which has no closed form")
    steps = [line for line in lines if method.sequences[line.name].kind != "number"]
    before = 1 if _is_backward(method, name) else -1
    offsets = [*_offsets(method, name, steps), own.offset + before if own else 0]
    if _has_root(method, name) and max(offsets) - min(offsets) > 1:
        early, late = (tight(trees.shifted(trees.K, end(offsets))) for end in (min, max))
        raise Unsupported(
            f"one step needs both {name}[{early}] and {name}[{late}], so the square roots of their "
            "recurrence nest"
        )
    return min(offsets)


def _has_root(method: MethodFile, name: str) -> bool:
    """Whether a recurrence takes the square root of an item."""
    lines = (line for line in method.definitions if line.name in method.used([_item(name)]))
    roots = (node for line in lines for node in line.body.walk() if node.op == "sqrt")
    return any(node.op == "item" for root in roots for node in root.walk())


def _item(name: str) -> Node:
    return trees.item(name, "number", trees.K)


def _inside(method: MethodFile) -> dict[str, Known]:
    """A sequence that is required to start in a set, and at which it is not projected."""
    found: dict[str, Known] = {}
    for condition in method.require:
        for node in condition.walk():
            if node.op == "value" and describe(method.oracles[node.name]).value == ():
                sequence = method.sequences.get(node.args[0].name)
                line = sequence and sequence.general
                if line and line.body.op not in STEPS and not line.chooses:
                    found[line.name] = {"inside": node.name}
    return found
