"""The search for a claim's tree of cases: split the parameters' ranges, then N and the indices.

In each case a window evaluates the claim and writes down its steps. If that fails while some line
of the method was left folded, the window looks further back and tries again.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

from pep.algebra.ratios import ZERO, Budget, Polynomial, Ratio, Undecided, number
from pep.checker.kernel.derivation import Lemma, Plain, Split, Steps, Tree, Use
from pep.checker.theorems.theorem import Potential, Theorem
from pep.derive.counterexamples import Searched, refute
from pep.derive.covering import cover
from pep.derive.identities import Differ
from pep.derive.needs import Needs
from pep.derive.numbers import MAX_AHEAD, NEAR, Frame, Numbers, View
from pep.derive.parameters import Places, Unplaced, places_of, points_of, side_of
from pep.derive.recording import Missing, RecordedWindow
from pep.derive.regions import Region, counts
from pep.derive.transcripts import Transcript
from pep.language.formulas import Node
from pep.language.printing import tight
from pep.language.samples import Samples
from pep.language.sentences import Sentence, on_indices
from pep.language.statement import lines_of
from pep.language.trees import NOUGHT, named
from pep.language.vocabulary import Vocabulary

Kind = Literal["constants", "defined", "relation", "inside", "sign", "identity", "bound", "other"]
Check = Callable[[Any], object]

MAX_DEEPER = {"identity": 4, "constants": 0, "other": 0}
DEEPER = 2


@dataclass(frozen=True)
class Obligation:
    """A claim, and the check that shows it on a window. `words` say it for the reader.

    `key` is the sequence, the stage or the term that it is about. `at` is the window's k, where
    that is no variable of the claim. With `sizes`, this is only the part of the claim for N from
    the first of them, up to the second if there is one.
    """

    kind: Kind
    key: str
    words: str
    claim: Sentence
    check: Check
    at: Node | None = None
    sizes: tuple[int, int | None] | None = None


@dataclass
class Search:
    """What the claims of one theorem share. `reach` grows as lines are used further past N."""

    theorem: Theorem
    budget: Budget = field(default_factory=Budget)
    reach: dict[str, int] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    """The lemmas on weights that some identity needs."""
    numbers: Iterator[int] = field(default_factory=partial(itertools.count, 1))
    """For lemmas inside a case, since a replay tells lemmas apart by name."""
    lemmas: list[Lemma] = field(default_factory=list)
    """Those on the samples that a run takes, which are proved when first needed."""

    @cached_property
    def words(self) -> Vocabulary:
        """The statement's names."""
        return Vocabulary(self.theorem.method, convex=self.theorem.domains.oracles)

    @cached_property
    def samples(self) -> Samples:
        """The hypotheses on the oracles."""
        return Samples(self.words, list(lines_of(self.words, self.theorem.first_N, {})))

    @cached_property
    def answers_of_lines(self) -> dict[tuple[str, int], Sentence]:
        """By an oracle and the id of a line's right side: that its item has the same answer."""
        return {
            (oracle, id(point)): sentence
            for oracle in self.theorem.method.oracles
            if not self.words.single(oracle)
            for point, sentence in self.samples.answers_of_lines(oracle)
        }

    @cached_property
    def needs(self) -> Needs:
        """What a run reads."""
        return Needs(self)

    def decide(self, obligation: Obligation) -> Tree:
        """The proof of a claim; or raise Refuted or Undecided."""
        searched: Searched = set()
        least, most = obligation.sizes or (self.theorem.first_N, None)
        scope = {"N": number(least) + (Ratio(counts(1)[0]) if most is None else ZERO)}

        def check(places: Places, region: Region, frame: Frame) -> Tree:
            frame = {name: j for name, j in frame.items() if not name.endswith("'")} | self._at(
                obligation, region, frame
            )
            return self._deepening(obligation, places, region, frame, searched)

        def by_indices(places: Places, check: Callable[..., Tree]) -> Tree:
            return self.by_indices(obligation.claim, scope, places, partial(check, places))

        return self._by_parameters({}, by_indices, check)

    def decide_alone(self, claim: Sentence, check: Check) -> Tree:
        """The proof of a claim that no line of the verdict's record is about."""
        return self.decide(Obligation("other", "", "", claim, check))

    def _at(self, obligation: Obligation, region: Region, scope: Frame) -> dict[str, Ratio]:
        return (
            {"k": self._indices(region, scope).number(obligation.at, scope)}
            if obligation.at
            else {}
        )

    def _indices(self, region: Region, scope: Frame) -> Numbers:
        """An evaluator for indices alone."""
        return Numbers(self.theorem, region.fresh(), {}, scope, View(scope["N"], reach=-1))

    def _by_parameters(
        self, places: Places, by_indices: Callable[..., Tree], check: Callable[..., Tree]
    ) -> Tree:
        """Start again in each piece of a parameter's range, as soon as that parameter is met."""
        try:
            return by_indices(places, check)
        except Unplaced as unplaced:
            name = unplaced.name
        trees = {
            place: self._by_parameters({**places, name: place}, by_indices, check)
            for place in places_of(self.theorem, name)
        }
        points = points_of(self.theorem, name)
        for point, outside in ((0, -1), (len(points) - 1, 2 * len(points) - 1)):
            if 2 * point in trees:
                trees[outside] = self._beyond(name, point, places, by_indices)
        chosen = sorted(place for place in trees if place % 2 == 0)
        tree = trees[chosen[-1] + 1]
        for place in reversed(chosen):
            point, parts = place // 2, (trees[place - 1], trees[place], tree)
            tree = Split(
                side_of(self.theorem, name, point), named(name), self._point(name, point), parts
            )
        return tree

    def _point(self, name: str, point: int) -> Node:
        node = points_of(self.theorem, name)[point]
        assert node is not None
        return self.words.explicit(node)

    def _beyond(
        self, name: str, point: int, places: Places, by_indices: Callable[..., Tree]
    ) -> Tree:
        """The case of a parameter past a closed end of its range, which cannot arise."""
        end = points_of(self.theorem, name)[point]
        uses = (
            Use(f"{'high' if point else 'low'} end of {name}"),
            Use(side_of(self.theorem, name, point)),
        )
        steps = *uses, Plain(named(name) - self._point(name, point), frozenset())
        if end is None or end.value is not None:
            return Steps(steps)

        def contradict(window: RecordedWindow) -> None:
            window.number(end, window.top)
            for step in steps:
                window.region.write(step)

        def check(places: Places, region: Region, frame: Frame) -> Tree:
            return self.leaf(places, region, frame, View(frame["N"]), contradict)

        return self._by_parameters(places, by_indices, check)

    def by_indices(
        self, claim: Sentence, outer: Frame, places: Places, check: Callable[[Region, Frame], Tree]
    ) -> Tree:
        """Cover a claim's indices, within the `outer` ones. `check` gets the regions inside it."""
        indices = [each for each in claim.variables if each.first]
        fresh: tuple[Polynomial, ...] = counts(len(outer) + len(indices))[len(outer) :]

        def inside(region: Region) -> Tree:
            scope = dict(zip(outer, region.coordinates, strict=False))
            region.transcript = Transcript(self, scope)
            run = self._indices(region, scope)
            for each, count in zip(indices, region.coordinates[len(outer) :], strict=True):
                scope[each.name] = run.number(each.first or NOUGHT, scope) + count
            for position, condition in enumerate(claim.conditions(), 1):
                if on_indices(condition) and not run.test(condition, scope):
                    left, right = condition.args
                    return Steps(
                        (Use(f"{claim.name}, premise {position}"), Plain(right - left, frozenset()))
                    )
            return check(region, scope)

        return cover((*(j.num for j in outer.values()), *fresh), inside, self.budget)

    def leaf(self, places: Places, region: Region, frame: Frame, view: View, check: Check) -> Tree:
        """The steps of a check on one window."""
        window = RecordedWindow.settled(self.theorem, region, places, frame, view, check)
        return window.transcript.tree()

    def within(
        self,
        window: RecordedWindow,
        claim: Sentence,
        indices: Mapping[str, Node],
        now: Node,
        check: Check,
    ) -> Tree:
        """The proof of a claim inside a window's case. The check's frame has these `indices`."""

        def inside(region: Region, scope: Frame) -> Tree:
            run = self._indices(region, scope)
            frame = {name: run.number(node, scope) for name, node in indices.items()}
            view = replace(window.view, now=run.number(now, scope))
            return self.leaf(window.places, region, frame, view, check)

        return self.by_indices(claim, window.transcript.scope, window.places, inside)

    def _deepening(
        self,
        obligation: Obligation,
        places: Places,
        region: Region,
        frame: Frame,
        searched: Searched,
    ) -> Tree:
        errors: list[Undecided] = []
        seen: list[RecordedWindow] = []

        def check(window: RecordedWindow) -> None:
            seen.append(window)
            obligation.check(window)

        for view in _views(self.theorem, obligation, frame):
            try:
                return self.leaf(places, region, frame, view, check)
            except Undecided as error:
                errors.append(error)
                whole = not seen or not seen[-1].forgot
                if isinstance(error, Differ) and (whole or not view.loose):
                    refute(error, obligation.key, searched)
                if whole:
                    break
        raise min(errors, key=lambda e: (not isinstance(e, Missing), not isinstance(e, Differ)))


def _views(theorem: Theorem, obligation: Obligation, frame: Frame) -> Iterator[View]:
    """From near to far. Each of the first two is tried without earlier numbers, and then with."""
    recursive = any(theorem.method.sequences[name].kind == "number" for name in theorem.groups)
    for deeper in range(1 + MAX_DEEPER.get(obligation.kind, DEEPER)):
        view = view_of(theorem, obligation, frame, deeper)
        if recursive and obligation.kind == "identity" and deeper <= 1:
            yield replace(view, loose=True, sparing=True)
        yield view


def view_of(theorem: Theorem, obligation: Obligation, frame: Frame, deeper: int = 0) -> View:
    """Where an obligation looks first, or that many steps further back."""
    kind, key, now = obligation.kind, obligation.key, frame.get("k", frame["N"])
    if kind in ("defined", "relation", "inside") and key in theorem.groups:
        general = theorem.method.sequences[key].general
        now -= number(general.offset if general else 0)
        if kind == "defined":
            return View(now, deeper, strict=True, induction=theorem.groups[key])
    proof, early = theorem.proof, key.startswith(("direct.", "potential.start"))
    history = proof.history if kind == "identity" and isinstance(proof, Potential) else 0
    reach = int(now.constant) + MAX_AHEAD if early and now.constant is not None else NEAR
    return View(
        now, history + deeper, reach, strict=kind in ("defined", "constants"), loose=not deeper
    )


def spans_in_words(claim: Sentence) -> str:
    """The ranges of a claim's indices, to follow its words."""
    spans = [
        f"{_spelt(each.first)} ≤ {each.name} ≤ {_spelt(each.last)}"
        if each.last
        else f"{each.name} ≥ {_spelt(each.first)}"
        for each in claim.variables
        if each.first
    ]
    return f", for {', '.join(spans)}" if spans else ""


def _spelt(index: Node) -> str:
    return index.text or tight(index)
