"""Jensen's inequality, from the inequality on two points that pep.language.domains states.

A combination of a few points is built up one point at a time. So is a sum, by induction on its last
index: with the weights w_j, their sum W(k) and the running average A(k) = Σ w_j·p_j/W(k),

    A(k) = t·p_k + (1 − t)·A(k − 1)    for t = w_k/W(k),

so g is finite at A(k), and g(A(k)) ≤ Σ w_j·g(p_j)/W(k). No subgradient at an average is needed.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pep.algebra.ratios import ONE, ZERO, Budget, Ratio, Undecided, number
from pep.algebra.signs import NONNEGATIVE, POSITIVE
from pep.checker.kernel.derivation import Evidence, Product, Sum
from pep.checker.theorems.theorem import Jensen, Theorem
from pep.derive.combinations import mean_value, parts, term_of, total_weight
from pep.derive.numbers import Numbers, View
from pep.derive.recording import Missing, RecordedWindow
from pep.derive.regions import Refuted, Region, Split, counts
from pep.derive.transcripts import Origin
from pep.language.formulas import Node
from pep.language.printing import tight
from pep.language.sentences import Sentence, Variable, at_most
from pep.language.trees import K, affine, call, mentions, shifted
from pep.language.vocabulary import Vocabulary


class _Corner(NamedTuple):
    """A point of a combination. If it is an average itself, `inequality` is Jensen's for that."""

    weight: Ratio
    point: Origin
    inequality: Evidence | None = None


class Average(NamedTuple):
    """The running averages of the terms of a `total`, at which a function is taken."""

    oracle: str
    total: Node

    def at(self, last: Node) -> Node:
        """The average of the terms up to an index."""
        low, _, term = self.total.args
        shorter = replace(self.total, args=(low, last, term), text="")
        return shorter / total_weight(shorter)

    def name(self, words: Vocabulary) -> str:
        """That of its lemma, which is the same however the sum is spelt."""
        series, others = words.series_of(self.total)
        ends = [affine(end) for end in self.total.args[:2]]
        if others or None in ends or any(mentions(end, "k") for end in self.total.args[:2]):
            raise Undecided("Jensen's inequality for a sum that depends on k is past a limit")
        return f"Jensen for {self.oracle} on {series.total}, over {ends}"

    def first(self, theorem: Theorem) -> Node:
        """The first index with an average. A first weight of 0, as in Σ j·x[j], gives none."""
        low, N = self.total.args[0], Ratio(counts(1)[0]) + number(theorem.first_N)
        with suppress(Undecided, Refuted, Split):
            run = Numbers(theorem, Region(counts(1), Budget()), {}, {"N": N}, View(N))
            frame = {"N": N, self.total.name: run.number(low, run.top)}
            if run.region.vanishes(run.number(term_of(self.total)[0], frame)):
                return shifted(low, 1)
        return low

    def claim(self, theorem: Theorem, words: Vocabulary) -> Sentence:
        """Its lemma."""
        point = self.at(K)
        conclusions = words.domains.finite(self.oracle, words.explicit(point))
        if not (oracle := theorem.method.oracles[self.oracle]).classes[0].is_set:
            value, mean = call("value", oracle.name, point), mean_value(oracle, point)
            conclusions += (at_most(words.explicit(value), words.explicit(mean)),)
        span = Variable("k", "index", self.first(theorem), self.total.args[1])
        return Sentence(self.name(words), (span,), (), conclusions)

    def prove(self, window: RecordedWindow) -> None:
        """The step of the induction, or its start."""
        region, frame, k = window.region, window.frame, window.frame["k"]
        last = Origin(term_of(self.total)[1], {**window.top, self.total.name: k})
        whole, corners = self._met(window, k), [_Corner(ONE, last)]
        if region.holds(k - window.number(self.first(window.theorem), frame) - ONE):
            share = region.divide(self._met(window, k - ONE), whole, "an average")
            before = Origin(self.at(K), {**frame, "k": k - ONE})
            earlier = region.using(f"earlier {self.name(window.words)}", k - ONE)
            corners = [_Corner(share, before, earlier), _Corner(ONE - share, last)]
        region.write(_combined(window, self.oracle, corners))

    def corner(self, window: RecordedWindow, weight: Ratio) -> _Corner:
        """A multiple of the whole sum, as a point of a combination."""
        name, last = self.name(window.words), window.number(self.total.args[1], window.top)
        if name not in (own.name(window.words) for own in averages_of(window.theorem)):
            raise Missing(f"no term {self.oracle}.jensen[…] has the sum {tight(self.total)}")
        if not window.region.holds(last - window.number(self.first(window.theorem), window.top)):
            raise Undecided(f"{tight(self.total)} may have no term with a weight")
        point = Origin(self.at(K), {**window.top, "k": last})
        return _Corner(weight * self._met(window, last), point, window.region.using(name, last))

    def _met(self, window: RecordedWindow, last: Ratio) -> Ratio:
        """The weights' sum up to an index, after all that the lemma says there is evaluated."""
        point, frame = self.at(K), {**window.top, "k": last}
        if not window.region.shows(whole := window.number(point.args[1], frame), POSITIVE):
            raise Undecided(f"the weights in {tight(self.total)} may not have a positive sum")
        window.vector(point, frame)
        window.form(mean_value(window.method.oracles[self.oracle], point), frame)
        return whole


def averages_of(theorem: Theorem) -> Iterator[Average]:
    """The sums in the proof's uses of Jensen's inequality."""
    for body in (term.body for stage in theorem.stages.values() for term in stage.terms):
        if isinstance(body, Jensen):
            yield from (Average(body.oracle, x) for _, x in parts(body.point) if x.op == "sum")


def weights_in(window: Numbers, point: Origin) -> dict[Node, Ratio]:
    """The whole weight of each part of a point."""
    weights: dict[Node, Ratio] = {}
    for weight, x in parts(point.node):
        weights[x] = weights.get(x, ZERO) + window.number(weight, point.indices)
    return weights


def jensen(window: RecordedWindow, oracle: str, point: Origin) -> Evidence:
    """The mean of the values less the value at a point, which is then known to be finite."""
    corners = [
        Average(oracle, x).corner(window, weight)
        if x.op == "sum"
        else _Corner(weight, Origin(x, point.indices))
        for x, weight in weights_in(window, point).items()
    ]
    if not window.region.vanishes(sum((corner.weight for corner in corners), -ONE)):
        raise Undecided(f"the weights in {tight(point.node)} are not seen to add up to 1")
    return _combined(window, oracle, corners)


def _combined(window: RecordedWindow, oracle: str, corners: list[_Corner]) -> Evidence:
    region, found = window.region, list[Evidence]()
    mean, whole = None, ZERO
    for weight, point, inequality in corners:
        if region.vanishes(weight):
            continue
        if not region.shows(weight, NONNEGATIVE):
            raise Undecided(f"the weight on {tight(point.node)} in an average may be negative")
        if inequality is None:
            need_finite(window, oracle, point)
        else:
            region.write(inequality)
            found.append(Product((region.plain(weight, NONNEGATIVE), inequality)))
        x, whole = region.term(point), region.simplified(whole + weight)
        if mean is None:
            mean = x
            continue
        if not region.shows(whole, POSITIVE):
            raise Undecided("the first weights in an average may all be 0")
        share = region.simplified(region.divide(weight, whole, "an average"))
        for part in (share, ONE - share):
            region.show(part, NONNEGATIVE)
        region.write(segment := region.using(f"segment of {oracle}", share, x, mean))
        found.append(Product((region.plain(whole, POSITIVE), segment)))
        mean = region.term(share) * x + (1 - region.term(share)) * mean
    return Sum(tuple(found))


def need_finite(window: RecordedWindow, oracle: str, point: Origin) -> None:
    """A function is finite where that is known, and at a convex combination of such points."""
    if window.is_finite(window.sample(oracle, *point), point):
        return
    node = (written := window.written_as(point)).node
    if parts(node)[0][1] is node and node.op != "sum":
        raise Missing(
            f"{oracle} is not seen to be finite at {tight(point.node)}. Use a point at which the "
            "method or the statement asks about it, or an average of such points"
        )
    jensen(window, oracle, written)
