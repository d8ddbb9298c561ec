"""A formula's value on a region, and the items of sequences: unfolded near `now`, else unknown.

Which lines to unfold is a guess, and a poor one can only lose a proof. An item that is left unknown
keeps the range that the induction on its sequence has shown. Each line, range and sum that is used
goes into the region's transcript, under its name in pep.language.statement.
"""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NoReturn, Self, TypeAlias

from pep.algebra.ratios import ONE, ZERO, Ratio, Undecided, number
from pep.algebra.signs import NONNEGATIVE, NONPOSITIVE, POSITIVE, Signs
from pep.checker.theorems.theorem import Invariant, Theorem
from pep.derive.parameters import Places, Unplaced, between, places_of, side_of
from pep.derive.powers import power, root
from pep.derive.regions import Region
from pep.derive.transcripts import Origin
from pep.language.definitions import Definition, Parameter, Sequence, has_range
from pep.language.formulas import ARITHMETIC, COMPARISONS, Kind, Node
from pep.language.groups import Group
from pep.language.trees import K, item, named

MAX_AHEAD, NEAR = 12, 2
"""How many lines are unfolded on either side of `now`, and by default from a recursion's start."""

_SHORT_BITS = 64
"""A constant of so few bits costs nothing of the budget."""

Frame: TypeAlias = Mapping[str, Ratio]
"""The values of N and the other indices."""


@dataclass(frozen=True)
class View:
    """Lines are unfolded from `history` before `now` and before N, and up to k = `reach`.

    A `strict` view proves that all it reads is defined. In an `induction`, it may assume that only
    of the group's lines that come before `now`. A `loose` one applies `history` to vectors
    alone, since the nested roots of a sequence of numbers are costly. It takes each earlier
    number as an unknown of its own. If also `sparing`, the vectors that read one stay unknown.
    """

    now: Ratio
    history: int = 0
    reach: int = NEAR
    strict: bool = False
    induction: Group | None = None
    loose: bool = False
    sparing: bool = False


class Moved(Exception):
    """An earlier item was met, from which later ones follow. The evaluation starts again."""


class Numbers:
    """Evaluates numbers, with every division, root and index proved to be in order."""

    def __init__(
        self,
        theorem: Theorem,
        region: Region,
        places: Places,
        frame: Frame,
        view: View,
        cuts: dict[Hashable, Ratio] | None = None,
    ) -> None:
        self.theorem, self.method, self.region = theorem, theorem.method, region
        self.places, self.frame, self.view, self.N = places, frame, view, frame["N"]
        self.top: Frame = {"N": self.N}
        self.forgot = False
        """Whether anything was left unknown that the method defines."""
        self.items: dict[tuple[str, str], tuple[Ratio, Any]] = {}
        self.sources: dict[tuple[str, str], tuple[Definition, Frame] | None] = {}
        """The line that an item was unfolded by, with its frame; None if it was read as item 0."""
        self.parameters: dict[str, Ratio] = {}
        self._cuts = {} if cuts is None else cuts
        self._atoms: set[tuple[str, str]] = set()
        self._open: dict[tuple[str, str], Ratio] = {}
        self._kept: dict[Hashable, tuple[Frame, Any]] = {}
        region.indices = frame
        if not region.transcript:  # a derivation splits only on the parameters that it meets
            self.meet_parameters()

    def meet_parameters(self) -> None:
        """Give each of the file's parameters its value."""
        for name, parameter in self.method.parameters.items():
            if not parameter.indexed and name in self.method.scope.numbers:
                self.parameter(name)

    @classmethod
    def settled(
        cls,
        theorem: Theorem,
        region: Region,
        places: Places,
        frame: Frame,
        view: View,
        use: Callable[[Self], object],
    ) -> Self:
        """Call `use` on a new evaluator, again whenever an earlier item is met."""
        cuts: dict[Hashable, Ratio] = {}
        while True:
            with suppress(Moved):
                use(found := cls(theorem, region.fresh(), places, frame, view, cuts))
                return found

    def value(self, node: Node, frame: Frame) -> Any:
        """The value of a formula of any kind."""
        return self.number(node, frame)

    def number(self, node: Node, frame: Frame) -> Ratio:
        """The value of a number."""
        if node.value is not None and node.value.height_bits() < _SHORT_BITS:
            return number(node.value)
        if node.op == "name":
            self.region.budget.spend(10)
            return frame[node.name] if node.name in frame else self.parameter(node.name)
        result = self.region.simplified(self._number(node, frame))
        self.region.budget.spend(10 + result.size())
        return result

    def _number(self, node: Node, frame: Frame) -> Ratio:
        region = self.region
        if node.value is not None:
            return number(node.value)
        if node.op in ("item", "let", "if", "sum"):
            found: Ratio = self.structure(node, frame)
            return found
        if node.op == "min":
            raise Undecided(f"{node.text} is a min of numbers, which is past the verifier's limits")
        if node.op == "provided":
            return self._in_range(node, frame)
        first, *rest = (self.number(arg, frame) for arg in node.args)
        match node.op:
            case "negative":
                return -first
            case "sqrt":
                return root(region, first, node.text)
            case "^":
                return power(region, first, rest[0], node.text)
            case "/":
                return region.divide(first, rest[0], node.text)
            case "max" | "abs":
                other = rest[0] if rest else -first
                return first if self._larger(first - other, node) else other
        result: Ratio = ARITHMETIC[node.op](first, *rest)
        return result

    def _in_range(self, node: Node, frame: Frame) -> Ratio:
        """An index of format 1, with one end of its range."""
        index, low, high = (self.number(part, frame) for part in (node.args[0], *node.args[1].args))
        is_last = node.args[1].args[0] == node.args[0]
        end = {"the last allowed": high} if is_last else {"the first allowed": low}
        self.region.need(high - low, NONNEGATIVE, f"the index of {node.name} is out of range", end)
        return index

    def structure(self, node: Node, frame: Frame) -> Any:
        """An item, an abbreviation, an `if` or a sum, of any kind."""
        if node.op == "item":
            return self.item(node.name, self.number(node.args[0], frame))
        if node.op == "if":
            return self.value(node.args[1 if self.test(node.args[0], frame) else 2], frame)
        if node.op == "sum":
            return self.sum(node, frame)
        if (key := (node.name, id(frame))) not in self._kept:  # keeping the frame keeps its id
            self._kept[key] = frame, self.value(node.args[0], frame)
        return self._kept[key][1]

    def test(self, test: Node, frame: Frame) -> bool:
        """Whether a comparison is true. The answer is uniform."""
        left, right = (self.number(arg, frame) for arg in test.args)
        wanted, region = frozenset(COMPARISONS[test.op]), self.region
        if all(arg.kind == "index" for arg in test.args):
            # Ask only what the comparison needs, since each question may split the region.
            below = (-1 in wanted) != (0 in wanted) and not region.holds(left - right)
            above = (1 in wanted) != (0 in wanted) and not region.holds(right - left)
            return above - below in wanted
        return self._either(left - right, wanted, frozenset({-1, 0, 1}) - wanted, test)

    def _larger(self, gap: Ratio, node: Node) -> bool:
        if all(arg.kind == "index" for arg in node.args):
            return self.region.holds(gap)
        return self._either(gap, NONNEGATIVE, NONPOSITIVE, node)

    def _either(self, gap: Ratio, yes: Signs, no: Signs, node: Node) -> bool:
        for answer, allowed in ((True, yes), (False, no)):
            if self.region.shows(gap, allowed):
                return answer
        raise Undecided(
            f"could not decide which way {node.text} goes. If that depends on a parameter, cut its "
            "range in [split]"
        )

    # Parameters

    def parameter(self, name: str) -> Ratio:
        """The value of a parameter that is one number."""
        if name not in self.parameters:
            value = self._parameter(self.method.parameters[name])
            self.parameters[name] = self.region.parameters[name] = value
        return self.parameters[name]

    def _parameter(self, parameter: Parameter) -> Ratio:
        name, region = parameter.name, self.region
        if not has_range(parameter):
            assert isinstance(parameter.value, Node)
            value = self.number(parameter.value, self.top)
            region.use(f"value of {name}")
            return value
        if region.transcript and name not in self.places and len(places_of(self.theorem, name)) > 1:
            raise Unplaced(name)
        points = self.ends(parameter, self.top, self.theorem.splits.get(name, ()))
        (at, inside), origin = divmod(self.places.get(name, 1), 2), Origin(named(name), {})
        for point in range(at, at + inside + 1):
            if points[point] is not None:
                region.use(side_of(self.theorem, name, point))
        if not inside:
            region.use("equal", origin, points[at] or ZERO)
            return points[at] or ZERO
        ends, squared = (points[at], points[at + 1]), name in self.theorem.rooted
        return between(region, f"parameter {name}", origin, ends, squared=squared)

    def ends(
        self, parameter: Parameter, frame: Frame, splits: tuple[Node, ...] = ()
    ) -> list[Ratio | None]:
        """A range's ends, with its splits between them, once they are proved to be in order."""
        nodes = (parameter.low, *splits, parameter.high)
        points = [self.number(node, frame) if node else None for node in nodes]
        failure = f"{'a part of ' * bool(splits)}the range of {parameter.name} is empty"
        for low, high in pairwise(points):
            if low and high:
                closed = all(parameter.closed) and not splits
                self.region.need(high - low, NONNEGATIVE if closed else POSITIVE, failure)
        return points

    def _entry(self, parameter: Parameter, j: Ratio) -> Ratio:
        if not has_range(parameter):
            assert isinstance(parameter.value, Node)
            value = self.number(parameter.value, {**self.top, "k": j})
            self.region.use(f"value of {parameter.name}", j)
            return value
        low, high = self.ends(parameter, self.top)
        for side, end in (("low", low), ("high", high)):
            if end is not None:
                self.region.use(f"{side} end of {parameter.name}", j)
        # Two entries at indices that vary may be one and the same, so no witness may pick them.
        key, opaque = f"{parameter.name}[{j.num}]", j.constant is None
        origin = origin_of(parameter.name, j)
        value = between(self.region, key, origin, (low, high), parameter.closed, opaque=opaque)
        if not opaque:
            self.region.parameters[key] = value
        return value

    # Sequences

    def item(self, name: str, j: Ratio) -> Any:
        """name[j]. A negative index reads as 0."""
        if (key := (name, str(j.num))) in self.items:
            return self.items[key][1]
        self.region.budget.spend(20)
        sequence = self.method.sequences.get(name)
        if sequence and self._may_stay(sequence, j):
            self._need_earlier(sequence, j)
            found = self.unknown(sequence, j)
        elif not self.region.holds(j):
            self.sources[key], first = None, self.item(name, ZERO)
            self.region.use(f"before {name}", j)
            return first
        elif sequence:
            found = self._defined(sequence, j, key)
        else:
            found = self._entry(self.method.parameters[name], j)
        if self.region.settled(j) and not (isinstance(found, Ratio) and key in self._atoms):
            self.items[key] = j, found
        return found

    def _may_stay(self, sequence: Sequence, j: Ratio) -> bool:
        """A vector that is left unknown needs no look at which line defines it."""
        if self.view.strict or sequence.kind == "number" or j.constant is not None:
            return False
        if sequence.general is None or sequence.general.offset < 0:
            return False
        named = any((j - self._index(line)).constant == 0 for line in sequence.particular)
        return not named and not self._unfolds(sequence, j)

    def _index(self, line: Definition) -> Ratio:
        return number(line.offset) + (self.N if line.base == "N" else ZERO)

    def _defined(self, sequence: Sequence, j: Ratio, key: tuple[str, str]) -> Any:
        """As in pep.language.schedule, a line for one index overrides the line in k."""
        region, name, general, frame = self.region, sequence.name, sequence.general, self.top
        lines = [line for line in sequence.particular if region.equal(j, self._index(line))]
        if len(lines) > 1:
            region.refute(f"both {lines[0].left} and {lines[1].left} define one item")
        if not lines and sequence.free and region.equal(j, ZERO):
            if self.view.strict:
                region.use(f"start of {name}")
            return self.start(name)
        if not lines:
            if general is None or not region.holds(j - number(general.offset)):
                region.refute(f"no line defines an item of {name}", {"its index": j})
            if not self._unfolds(sequence, j):
                self._need_earlier(sequence, j)
                self._atoms.add(key)
                return self.unknown(sequence, j)
            lines, frame = [general], {**frame, "k": j - number(general.offset)}
        if key in self._open:
            region.refute(f"{lines[0].left} depends on itself", {"its index": j})
        self._open[key] = j
        try:
            found = self.made_by(lines[0], j, frame)
        finally:
            del self._open[key]
        if region.transcript:
            self.sources[key] = lines[0], frame
            region.transcript.reaches(name, j)
            if self.view.strict or not lines[0].chooses:  # which says only that there is a value
                region.use(f"line {lines[0].left}", *([frame["k"]] if lines[0].base == "k" else []))
        return found

    def made_by(self, line: Definition, j: Ratio, frame: Frame) -> Any:
        """Item j, which a line defines in this frame."""
        return self.value(line.body, frame)

    def _time(self, sequence: Sequence, j: Ratio) -> tuple[Ratio, Ratio]:
        """When its recursion makes an item, and the time now. Backwards, the time is −k."""
        assert sequence.general is not None
        k, now = j - number(sequence.general.offset), self.view.now
        return (-k, -now) if self.theorem.groups[sequence.name].backward else (k, now)

    def _unfolds(self, sequence: Sequence, j: Ratio) -> bool:
        if (group := self.theorem.groups.get(sequence.name)) is None:
            return True
        if (sequence.name, str(j.num)) in self._cuts:
            return False
        view, (time, now) = self.view, self._time(sequence, j)
        loose = view.loose and sequence.kind == "number"
        early = (0 if loose else view.history) - (group.backward and group != view.induction)
        gap = (time - self._cuts.get(group, now - number(early))).constant
        near = gap is not None and abs((time - now).constant) <= MAX_AHEAD + view.history
        readers = [self.method.sequences[name] for name, _ in self._open]
        if near and gap < -1 and sequence.kind == "number":
            within = any(s.name in group.names for s in readers)
            if not within and not (loose and any(s.kind == "vector" for s in readers)):
                self._move(group, time + ONE)
            if not within and view.sparing and self._is_costly(sequence, j):
                self._spare(group, time)
        age = (time + self.N if group.backward else time).constant
        past = (time - (ONE if group.backward else self.N)).constant
        return bool(
            (near and gap >= 0)
            or (age is not None and -MAX_AHEAD <= age <= view.reach)
            or (past is not None and -view.history <= past <= MAX_AHEAD)
        )

    def _move(self, cut: Hashable, at: Ratio) -> NoReturn:
        """Unfold a group from another time on, or leave one item unknown."""
        self._cuts[cut] = at
        raise Moved

    def _is_costly(self, sequence: Sequence, j: Ratio) -> bool:
        """Whether an unknown item would be a new variable. One with a closed form would not."""
        known = self.theorem.invariants.get(sequence.name, Invariant())
        return j.constant is None and (known.low is None or known.low != known.high)

    def _spare(self, group: Group, time: Ratio) -> NoReturn:
        """An earlier vector that reads a number of this time stays unknown, if there is one."""
        for key, j in reversed(self._open.items()):
            reader = self.method.sequences[key[0]]
            if reader.kind == "vector" and reader.name in self.theorem.groups and reader.general:
                made, now = self._time(reader, j)
                if (age := (now - made).constant) is not None and age > 0:
                    self._move(key, j)
        self._move(group, time + ONE)

    def _need_earlier(self, sequence: Sequence, j: Ratio) -> None:
        name, (time, now) = sequence.name, self._time(sequence, j)
        last = self.theorem.last_index(name)
        if self.view.induction == self.theorem.groups[name] and self.region.holds(time - now):
            raise Undecided(f"a line needs an item of {name} that does not come before it")
        if last is not None and not self.region.holds(self.N + number(last) - j):
            raise Undecided(f"{name} is read far past N, which is a limit of the verifier")

    def start(self, name: str) -> Any:
        """The free vector name[0]."""
        raise NotImplementedError

    def unknown(self, sequence: Sequence, j: Ratio) -> Any:
        """An item of which only its sequence's range is known."""
        self.forgot, known = True, self.theorem.invariants.get(sequence.name, Invariant())
        frame, key = {**self.top, "k": j}, f"{sequence.name}[{j.num}]"
        low, high = (self.number(end, frame) if end else None for end in (known.low, known.high))
        if self.view.strict or low or high:
            self.cite_induction(sequence, j)
        origin = origin_of(sequence.name, j)
        return between(self.region, key, origin, (low, high), known.closed, opaque=True)

    def cite_induction(self, sequence: Sequence, j: Ratio) -> None:
        """An item is defined and in its range, by the induction on its sequence."""
        assert sequence.general is not None
        earlier = "earlier " if self.view.induction == self.theorem.groups[sequence.name] else ""
        self.region.use(f"{earlier}{sequence.name} is defined", j - number(sequence.general.offset))

    def sum(self, node: Node, frame: Frame) -> Any:
        """The value of a sum, which pep.derive.series adds."""
        raise Undecided(f"{node.text} is a sum where an index was expected")


def origin_of(name: str, j: Ratio, kind: Kind = "number") -> Origin:
    """The item name[j]."""
    return Origin(item(name, kind, K), {"k": j})
