"""Which items a run reads, and so which of the calls that may have no answer it makes.

A line that the statement does not depend on is never run, and a proof must not lean on its samples.
A trial at one N suggests the spans of indices that are read. Each span is then proved, for every N,
by following the reads down from the statement: x[N] is read, its line reads x[N−1], and so on.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import groupby, product
from typing import TYPE_CHECKING, NamedTuple

from pep.algebra.ratios import ONE, ZERO, Ratio, Undecided, number
from pep.checker.kernel.derivation import Lemma, Tree
from pep.derive.numbers import Frame
from pep.derive.regions import Refuted
from pep.derive.transcripts import Origin
from pep.language import schedule
from pep.language.formulas import COMPARISONS, Node, constant, sign
from pep.language.sentences import Sentence, Variable, at_most, relation
from pep.language.trees import K, N, added, affine, index_of, mentions, rewritten, shifted

if TYPE_CHECKING:
    from pep.derive.recording import RecordedWindow
    from pep.derive.searching import Search

_TRIAL_N, _PAST_N, _MOST_SPANS = 40, 14, 4
"""In the trial, the second half of the indices is counted from N."""
_LATEST_START = 3

Item = tuple[str, int]


class Part(NamedTuple):
    """The hypothesis on an item or a call: in the statement, or in the line for a `reader`."""

    node: Node
    sentence: Sentence
    reader: tuple[str, Node] | None
    conditions: tuple[Node, ...]


class Needs:
    """Proves, when first asked, the lemmas by which a call is made for a whole span of k."""

    def __init__(self, search: "Search") -> None:
        self.search, self.busy = search, False
        parts = [_part(node, sentence) for node, sentence in search.samples.taken()]
        self.reads = [part for part in parts if part.node.op == "item"]
        self.calls = {id(part.node): part for part in parts if part.node.op != "item"}
        self._made: dict[str, list[Sentence]] = {}

    def cite(self, window: "RecordedWindow", call: Origin) -> bool:
        """Write down that the run makes a call that the window has met, if that can be shown."""
        if sentence := self.covering(window, call):
            indices = (call.indices[each.name] for each in sentence.variables)
            window.region.use(sentence.name, *indices)
        return sentence is not None

    def covering(self, window: "RecordedWindow", call: Origin) -> Sentence | None:
        """What says that the run makes a call, or meets a condition of a line."""
        if (part := self.calls.get(id(call.node))) is None or (part.reader and self.busy):
            return None
        for sentence in self._lemmas(part) if part.reader else [part.sentence]:
            if _meets(window, _index_conditions(sentence), call.indices):
                return sentence
        return None

    def items_near(self, window: "RecordedWindow") -> Iterator[tuple[str, Ratio]]:
        """The items around the window whose lines make such calls, and which the run reads."""
        for name, index in dict.fromkeys(
            part.reader for part in self.calls.values() if part.reader
        ):
            times = _times_near(window) if mentions(index, "k") else [ZERO]
            for j in (window.number(index, {**window.top, "k": k}) for k in times):
                if any(_is_inside(window, span, j) for span in self.spans.get(name, ())):
                    yield name, j

    def terms_near(self, window: "RecordedWindow") -> Iterator[Origin]:
        """The calls around the window that the statement's own sums make."""
        for part in self.calls.values():
            if not part.reader and (names := [each.name for each in part.sentence.variables]):
                for indices in product(_times_near(window), repeat=len(names)):
                    frame = {**window.top, **dict(zip(names, indices, strict=True))}
                    if _meets(window, _index_conditions(part.sentence), frame):
                        yield Origin(part.node, frame)

    @cached_property
    def spans(self) -> dict[str, list[Sentence]]:
        """For each sequence, the claims that its items in a span are read."""
        self._guessed = self._guess()
        while True:
            claims = [(name, claim) for name, own in self._guessed.items() for claim in own]
            trees = [self._proof(claim, partial(self._follow, name)) for name, claim in claims]
            if None not in trees:
                break
            name, claim = claims[trees.index(None)]
            self._guessed[name].remove(claim)
            self._guessed[name] += _shorter(claim)
        lemma = Lemma(tuple(claim for _, claim in claims), tuple(filter(None, trees)), "down")
        self.search.lemmas.append(lemma)
        return self._guessed

    def _proof(self, claim: Sentence, check: "partial[None]") -> Tree | None:
        before, self.busy = self.busy, True
        try:
            with suppress(Undecided, Refuted):
                return self.search.decide_alone(claim, check)
            return None
        finally:
            self.busy = before

    def _guess(self) -> dict[str, list[Sentence]]:
        """A claim for each run of indices that the trial reads."""
        spans: dict[str, list[Sentence]] = {}
        read = sorted(self._trial())
        for _, run in groupby(enumerate(read), lambda at: (at[1][0], at[1][1] - at[0])):
            items = [item for _, item in run]
            (name, first), (_, last) = items[0], items[-1]
            own, span = spans.setdefault(name, []), Variable("k", "index", _end(first), _end(last))
            needed = relation(f"needed {name}", K)
            own.append(Sentence(f"{name} is read, {len(own) + 1}", (span,), (), (needed,)))
        return {name: own for name, own in spans.items() if len(own) <= _MOST_SPANS}

    def _trial(self) -> set[Item]:
        """The items that a run reads at one N."""
        reads: dict[Item | None, set[Item]] = {}
        for part in self.reads:
            for indices in _trials(part.sentence.variables, {"N": _TRIAL_N}):
                if all(_is_true(condition, indices) for condition in part.conditions):
                    reader = None
                    if part.reader:
                        reader = part.reader[0], schedule.index(part.reader[1], indices)
                    j = max(0, schedule.index(_unguarded(part.node.args[0]), indices))
                    reads.setdefault(reader, set()).add((part.node.name, j))
        found, pending = set[Item](), [*reads.get(None, ())]
        while pending:
            if (item := pending.pop()) not in found:
                found.add(item)
                pending += reads.get(item, ())
        return found

    def _follow(self, name: str, window: "RecordedWindow") -> None:
        if not self._is_read(window, name, window.frame["k"], ()):
            raise Undecided(f"{name} is not seen to be read")

    def _is_read(
        self, window: "RecordedWindow", name: str, j: Ratio, path: tuple[str, ...]
    ) -> bool:
        """By the induction, if the item comes after the one in hand; else by what reads it."""
        region = window.region
        for span in self._guessed.get(name, ()) if path else ():
            if region.holds(j - window.frame["k"] - ONE) and _is_inside(window, span, j):
                region.use(f"earlier {span.name}", j)
                return True
        if not region.holds(j) or path.count(name) > 2:
            return False
        parts = (part for part in self.reads if part.node.name == name)
        for part in sorted(parts, key=lambda part: bool(part.reader)):
            for indices in _solutions(window, part, j):
                if not _meets(window, part.conditions, indices):
                    continue
                if part.reader:
                    reader, at = part.reader[0], window.number(part.reader[1], indices)
                    if not self._is_read(window, reader, at, (*path, name)):
                        continue
                    window.transcript.reaches(reader, at)
                region.use(
                    part.sentence.name, *(indices[each.name] for each in part.sentence.variables)
                )
                return True
        return False

    def _lemmas(self, part: Part) -> list[Sentence]:
        """That a line's call is made, for each span in which its item is read."""
        assert part.reader is not None
        (name, index), sentence = part.reader, part.sentence
        if sentence.name in self._made:
            return self._made[sentence.name]
        self._made[sentence.name] = found = []
        for span in self.spans.get(name, ()):
            claim = _within(sentence, index, span)
            if tree := self._proof(claim, partial(self._make_call, part, span, claim)):
                self.search.lemmas.append(Lemma((claim,), (tree,)))
                found.append(claim)
        return found

    def _make_call(
        self, part: Part, span: Sentence, claim: Sentence, window: "RecordedWindow"
    ) -> None:
        assert part.reader is not None
        region, frame = window.region, window.frame
        for position, condition in enumerate(claim.conditions(), 1):
            if condition not in _index_conditions(claim):  # a case that depends on numbers
                for side in condition.args:
                    window.number(_unguarded(side), frame)
                region.use(f"{claim.name}, premise {position}")
        for formula in part.node.args if part.node.kind == "condition" else (part.node,):
            window.value(formula, frame)
        window.transcript.reaches(part.reader[0], j := window.number(part.reader[1], frame))
        region.use(span.name, j)
        region.use(part.sentence.name, *(frame[each.name] for each in claim.variables))


def _times_near(window: "RecordedWindow") -> list[Ratio]:
    now = window.view.now
    earliest = -window.view.history - 1 if now.constant is None else -int(now.constant)
    return [now + number(n) for n in range(earliest, 2)]


def _shorter(span: Sentence) -> list[Sentence]:
    """The span without its first item, which a run at a small N may have no reason to read."""
    (own,) = span.variables
    if own.first is None or own.first.value is None or own.first.value >= _LATEST_START:
        return []
    return [replace(span, variables=(replace(own, first=shifted(own.first, 1)),))]


def _end(index: int) -> Node:
    return constant(index) if 2 * index < _TRIAL_N else shifted(N, index - _TRIAL_N)


def _part(node: Node, sentence: Sentence) -> Part:
    needed = [premise for premise in sentence.premises if premise.op == "relation"]
    reader = (needed[0].name.removeprefix("needed "), needed[0].args[0]) if needed else None
    return Part(
        node,
        sentence,
        reader,
        tuple(_unguarded(c) for c in sentence.conditions() if c.op != "relation"),
    )


def _within(sentence: Sentence, index: Node, span: Sentence) -> Sentence:
    """A call's hypothesis, for the items of a span in place of those that are read."""
    first, last = span.variables[0].first, span.variables[0].last
    assert first is not None and last is not None
    variables, offset = list(sentence.variables), (affine(index) or {}).get("", 0)
    premises = [premise for premise in sentence.premises if premise.op != "relation"]
    if not mentions(index, "k"):
        premises += [at_most(first, index), at_most(index, last)]
    else:
        variables[0] = replace(
            variables[0], last=index_of(added(affine(last) or {}, {"": -offset}))
        )
        if first.value is None or first.value > offset:
            premises.append(at_most(first, index))
    return Sentence(
        f"{sentence.name}, where {span.name}",
        tuple(variables),
        tuple(premises),
        sentence.conclusions,
    )


def _unguarded(node: Node) -> Node:
    return rewritten(node, lambda part: part.args[0] if part.op == "provided" else part)


def _index_conditions(sentence: Sentence) -> tuple[Node, ...]:
    return tuple(c for c in sentence.conditions() if all(side.kind == "index" for side in c.args))


def _meets(window: "RecordedWindow", conditions: tuple[Node, ...], frame: Frame) -> bool:
    return all(window.test(condition, frame) for condition in conditions)


def _is_inside(window: "RecordedWindow", span: Sentence, j: Ratio) -> bool:
    return _meets(window, tuple(span.conditions()), {**window.top, "k": j})


def _is_true(condition: Node, indices: schedule.Indices) -> bool:
    """A case that depends on numbers is taken to arise. If it does not, the lemma fails."""
    if any(side.kind != "index" for side in condition.args):
        return True
    left, right = (schedule.index(side, indices) for side in condition.args)
    return sign(left - right) in COMPARISONS[condition.op]


def _trials(
    variables: tuple[Variable, ...], indices: schedule.Indices
) -> Iterator[schedule.Indices]:
    if not variables:
        yield indices
        return
    each, *rest = variables
    first, last = (
        schedule.index(_unguarded(end), indices) if end else _TRIAL_N + _PAST_N
        for end in (each.first, each.last)
    )
    for j in range(first, min(last, 2 * _TRIAL_N) + 1):
        yield from _trials(tuple(rest), {**indices, each.name: j})


def _solutions(window: "RecordedWindow", part: Part, j: Ratio) -> Iterator[Frame]:
    """Values of a part's indices at which it reads item j. A free one tries j and its ends."""
    index, variables = _unguarded(part.node.args[0]), part.sentence.variables
    slopes = affine(index) or {}
    solved = next(
        (each for each in reversed(variables) if abs(slopes.get(each.name, 0)) == 1), None
    )
    free = [each for each in variables if each is not solved]
    for choices in product((None, 0, 1), repeat=len(free)):
        frame = {**window.top, **({solved.name: ZERO} if solved else {})}
        for each, choice in zip(free, choices, strict=True):
            end = None if choice is None else (each.first, each.last)[choice]
            frame[each.name] = j if end is None else window.number(_unguarded(end), frame)
        if solved:
            frame[solved.name] = (j - window.number(index, frame)) * number(slopes[solved.name])
        if window.region.equal(window.number(index, frame), j):
            yield frame
