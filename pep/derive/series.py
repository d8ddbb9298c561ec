"""A sum's value on a region: written out, in closed form, or else as an unknown partial sum.

An unknown one is tied to its neighbours: if S is the sum up to k − 1, then the sum up to k is S
plus one term. Of S itself only this is kept, that it has the sign which all its terms share.
"""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pep.algebra.ratios import ONE, ZERO, Ratio, Undecided, constant_term, number
from pep.algebra.signs import ANY, NONZERO, Signs
from pep.derive.covering import cover
from pep.derive.geometric import closed_form, ratio
from pep.derive.numbers import MAX_AHEAD, Frame, Moved, Numbers
from pep.derive.parameters import between
from pep.derive.regions import Region
from pep.derive.sums import MAX_WRITTEN_OUT, PartialSums, summed
from pep.derive.transcripts import Origin
from pep.language.formulas import Node
from pep.language.trees import UNIT

LAST = Node("name", "index", name="the last", text="the last")


class Summing(Numbers):
    """Evaluates numbers that have sums in them."""

    def sum(self, node: Node, frame: Frame) -> Any:
        """A closed form if there is one. Else one partial sum is unknown, and others follow."""
        region, (low, high) = self.region, (self.number(end, frame) for end in node.args[:2])
        length = (high - low + ONE).constant if region.holds(high - low) else 0
        written = self.partial_sums(node, frame, low)

        def term(j: Ratio) -> Any:
            return self.value(node.args[2], {**frame, node.name: j})

        def extended(before: list[Any], first: Ratio, count: int) -> Any:
            for j in (first + number(n) for n in range(count)):
                before.append(term(j))
                if written:
                    written.longer(j)
            return self.total(node, before)

        if written:
            written.empty(high if length == 0 else low - ONE)
        if length is not None and length <= max(MAX_WRITTEN_OUT, self.view.reach):
            return extended([], low, int(length))
        whole = written and (written.series, str([low, high, *written.others]))
        if whole in self._kept:
            return self._kept[whole][1]
        # That vectors exist is shown without their oracles' answers, on which a closed form rests.
        if node.kind == "number" or not self.view.strict:
            with suppress(Undecided):
                found = self._closed_form(node, low, high, term, written)
                if whole and region.settled(low, high, *frame.values()):
                    self._kept[whole] = frame, found
                return found
        region.need_settled(low, high, *frame.values())
        factor = ratio(node.args[2], node.name) if node.kind == "number" else None
        if factor and region.shows(self.number(factor - 1, frame), NONZERO):
            return self.geometric(Origin(node, frame), factor, low, high)
        key: tuple[str, ...] = spelt(node, frame), str(low), str(high.num - constant_term(high.num))
        anchor = self._cuts.setdefault(key, high)
        if abs(ahead := int((high - anchor).constant)) > MAX_AHEAD:
            key, anchor, ahead = (*key, str(high.num)), high, 0
        if ahead < 0:
            self._cuts[key] = high
            raise Moved
        if key not in self._kept:
            partial = replace(node, args=(node.args[0], LAST, node.args[2]))
            self.forgot, origin = True, Origin(partial, {**frame, LAST.name: anchor})
            self._kept[key] = frame, self.unknown_sum(origin, low, anchor, str(key))
        return extended([self._kept[key][1]], anchor + ONE, ahead)

    def partial_sums(self, node: Node, frame: Frame, low: Ratio) -> PartialSums | None:
        """How the transcript speaks of a sum or a min, if there is a transcript."""
        if not self.region.transcript:
            return None
        series, names = self.region.transcript.words.series_of(node)
        others = tuple(frame[each.name] for each in names)
        return PartialSums(self.region, series, low, others, self.formula_of)

    def formula_of(self, key: Hashable) -> Node:
        """What a coefficient of a value multiplies, in the statement's terms."""
        return UNIT

    def total(self, node: Node, terms: list[Any]) -> Any:
        """The sum of some of a node's terms."""
        return sum(terms, ZERO)

    def _closed_form(
        self,
        node: Node,
        low: Ratio,
        high: Ratio,
        term: Callable[[Ratio], Any],
        written: PartialSums | None,
    ) -> Any:
        def terms(j: Ratio) -> Any:
            found = term(j)
            return (
                found
                if not isinstance(found, Ratio)
                else {}
                if found.num.is_zero()
                else {(): found}
            )

        found = summed(self.region, low, high, terms, {}, written)
        return found.get((), ZERO) if node.kind == "number" else found

    def geometric(self, origin: Origin, factor: Node, low: Ratio, high: Ratio) -> Ratio:
        """A sum of one term or more, each `factor` times the one before."""
        node, frame = origin
        return self.number(closed_form(node, factor, *node.args[:2]), frame)

    def unknown_sum(self, origin: Origin, low: Ratio, high: Ratio, key: str) -> Any:
        """A sum of one term or more, which is positive or not negative if all its terms are."""
        found = self.throughout(origin, low, high)
        ends = (None if -1 in found else ZERO), None
        closed = (0 in found and -1 not in found), False
        return between(self.region, key, origin, ends, closed, opaque=True)

    def throughout(self, origin: Origin, low: Ratio, high: Ratio) -> Signs:
        """Show that each term of a sum or a min is defined, and return the signs of the terms."""
        names, given = list(origin.indices), (*origin.indices.values(), low, high, self.view.now)
        found: set[int] = set()

        def look(inner: Summing) -> None:
            term = inner.value(origin.node.args[2], inner.frame)
            found.update(inner.region.signs(term) if origin.node.kind == "number" else ANY)

        def check(region: Region) -> None:
            *values, first, last, now, count = region.coordinates
            if region.holds(last - first - count):
                frame = dict(zip(names, values, strict=True)) | {origin.node.name: first + count}
                frame.pop(LAST.name, None)
                view = replace(self.view, now=now)
                self.settled(self.theorem, region, self.places, frame, view, look)

        cover((*(part.num for part in given), self.region.new_count()), check, self.region.budget)
        return frozenset(found)


def spelt(node: Node, frame: Frame) -> str:
    """The term of a sum or a min as text, alike only for terms that are equal at every index."""

    def text(part: Node, bound: tuple[str, ...]) -> str:
        if part.op == "let":
            return text(part.args[0], bound)
        if part.value is not None:
            return str(part.value)
        if part.op == "name" and part.name in bound:
            return f"#{bound[::-1].index(part.name)}"
        if part.op == "name" and part.name in frame:
            return f"<{frame[part.name].num}>"
        if part.op in ("sum", "min"):
            ends = ",".join(text(end, bound) for end in part.args[:2])
            return f"{part.op}({ends},{text(part.args[2], (*bound, part.name))})"
        return f"{part.op} {part.name}({','.join(text(arg, bound) for arg in part.args)})"

    return text(node.args[2], (node.name,))
