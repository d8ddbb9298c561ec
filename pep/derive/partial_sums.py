"""Lemmas on sums: a geometric one has its closed form, and any other the sign that its terms share.

Each holds in one case of a claim, and is proved there by induction on the sum's last index. The
step is S(m) = S(m − 1) + term(m).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pep.algebra.elimination import RATIONALS, Echelon
from pep.algebra.ratios import ONE, Ratio, Undecided, constant_term
from pep.algebra.signs import ANY, NONNEGATIVE, POSITIVE, Signs
from pep.checker.kernel.derivation import Evidence, Lemma, Sum, Tree
from pep.derive.geometric import closed_form
from pep.derive.numbers import Frame
from pep.derive.series import LAST
from pep.derive.transcripts import Origin
from pep.language.formulas import Node
from pep.language.sentences import Sentence, Variable, at_most, defined, reads_as
from pep.language.trees import index_of, named, substituted
from pep.model.numbers import Number

if TYPE_CHECKING:
    from pep.derive.recording import RecordedWindow


def prove_partial_sums(window: "RecordedWindow", origin: Origin, low: Ratio, high: Ratio) -> Signs:
    """Write down the lemma for a sum or a min from low to high, and return the sum's signs."""
    node, found = origin.node, set[int]()

    def step(inner: "RecordedWindow", before: list[Evidence], term: Any) -> None:
        region = inner.region
        found.update(signs := region.signs(term) if node.kind == "number" else ANY)
        if -1 not in signs:
            region.show(term, signs)
            region.write(Sum((*before, region.plain(term, signs))))

    induction = _Induction(window, origin, low, high)
    tree, total = induction.proof(after=step), induction.total
    signs = ANY if -1 in found else NONNEGATIVE if 0 in found else POSITIVE
    order = [] if signs == ANY else [at_most(0, total, strictly=signs == POSITIVE)]
    induction.conclude(tree, defined(total), *order)
    if node.op == "min":
        series, others = window.words.series_of(node)
        values = (origin.indices[each.name] for each in others)
        window.region.use(f"some {series.least}", low, high, *values)
    return signs


def prove_geometric(
    window: "RecordedWindow", origin: Origin, factor: Node, low: Ratio, high: Ratio
) -> None:
    """Write down the lemma that a sum whose terms have this ratio is its closed form."""
    node, induction = origin.node, _Induction(window, origin, low, high)
    formula = closed_form(node, factor, induction.first, induction.index)
    formula = substituted(window.words.explicit(formula), induction.frame)

    def meet(inner: "RecordedWindow") -> None:
        scope, last = inner.transcript.scope, induction.index.name
        for j in (scope[last] - ONE, scope[last]):
            inner.number(formula, {**scope, last: j})

    induction.conclude(induction.proof(before=meet), reads_as(induction.total, formula))


class _Induction:
    """A claim on the `total` of the terms from `first` to each `index` up to the sum's own last."""

    def __init__(self, window: "RecordedWindow", origin: Origin, low: Ratio, high: Ratio) -> None:
        self._window, self._node, self._high = window, origin.node, high
        scope, indices = window.transcript.scope, origin.indices.items()
        self.index = named(f"last{len(scope)}'", "index")
        self.first, last = in_names(scope, low), in_names(scope, high)
        self.frame = {key: in_names(scope, j) for key, j in indices if key != LAST.name}
        span = Variable(self.index.name, "index", self.first, last)
        self._claim = Sentence(f"sum {next(window.search.numbers)}", (span,))
        series, others = window.words.series_of(self._node)
        values = (self.frame[each.name] for each in others)
        self.total = series.applied(series.total, self.first, self.index, *values)

    def proof(
        self,
        before: Callable[["RecordedWindow"], None] = lambda _: None,
        after: Callable[["RecordedWindow", list[Evidence], Any], None] = lambda *_: None,
    ) -> Tree:
        """`after` gets the claim for the shorter sum, unless that is empty, and the new term."""
        window, node = self._window, self._node

        def step(inner: "RecordedWindow") -> None:
            before(inner)
            region, j = inner.region, inner.frame[node.name]
            first = inner.number(self.first, inner.transcript.scope)
            written, earlier = inner.partial_sums(node, inner.frame, first), list[Evidence]()
            assert written is not None
            if region.holds(j - first - ONE):
                earlier.append(region.using(f"earlier {self._claim.name}", j - ONE))
                region.write(earlier[0])
            else:
                written.empty(j - ONE)
            term = inner.value(node.args[2], inner.frame)
            written.longer(j)
            after(inner, earlier, term)

        now = in_names(window.transcript.scope, window.view.now)
        frame = {**self.frame, node.name: self.index}
        return window.search.within(window, self._claim, frame, now, step)

    def conclude(self, proof: Tree, *conclusions: Node) -> None:
        """Add the lemma, and use it on the whole sum."""
        claim = replace(self._claim, conclusions=conclusions)
        self._window.transcript.lemmas.append(Lemma((claim,), (proof,), "up"))
        self._window.region.use(claim.name, self._high)


def in_names(scope: Frame, value: Ratio) -> Node:
    """An index on a region, as a formula in the claim's indices: 2 + a is N + 1 if N = 1 + a."""

    def row(index: Ratio) -> dict[int | str, Number]:
        slopes = {slot: constant_term(index.num.derivative(slot)) for slot in sorted(index.slots)}
        return {**slopes, "": constant_term(index.num)}  # type: ignore[dict-item]

    def count(rest: dict[int | str, Number]) -> int | None:
        return next((key for key, c in rest.items() if isinstance(key, int) and abs(c) == 1), None)

    echelon = Echelon[int | str, Number](RATIONALS, count)
    for name, own in scope.items():
        echelon.add({**row(own), name: -RATIONALS.one})
    found = echelon.reduced(row(value))
    if any(isinstance(key, int) for key in found):
        raise Undecided("an index of a sum is no formula in the claim's, a limit of the verifier")
    return index_of({str(name): int(c) for name, c in found.items() if c})
