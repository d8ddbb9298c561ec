"""The text of a claim's theorem, from the exact weights on each of its pieces."""

from collections.abc import Sequence
from itertools import groupby, zip_longest
from typing import Any

from pep.algebra.elimination import Lagrange
from pep.algebra.ratios import Ratio
from pep.derive.spelling import over
from pep.derive.windows import Vector
from pep.language import trees
from pep.language.formulas import Node, made
from pep.proving.layout import file_text
from pep.proving.potentials.finishing import StageWriter
from pep.proving.potentials.theorems import Keys, WrittenProof
from pep.proving.ranges.pieces import Piece
from pep.proving.windows import CentredWindow

_PROOF_KEYS = ("format", "sequences", "split", "potential", "direct")


def as_squares(
    window: CentredWindow, entries: dict[tuple[int, int], Ratio]
) -> list[tuple[Ratio, Vector]] | None:
    """A matrix as Σ weight·v·vᵀ, or None if a zero on its diagonal is in the way.

    This is Lagrange's reduction, with the pivots that give the shortest formulas first.
    """
    left, found = Lagrange(window.field, entries), []

    def length(a: int) -> int:
        vector = (over(c, left.rows[a][a]) for c in left.rows[a].values())
        return sum(len(c.num) + len(c.den) for c in vector)

    while left.rows:
        if any(a not in row for a, row in left.rows.items()):
            return None
        found.append(left.take(min(left.rows, key=length)))
    return found


class SquaresWriter(StageWriter):
    """Writes the slack as squares. Unlike a matrix, they may divide by 0 at an end of a range."""

    def slack_terms(self) -> list[Keys]:
        """A square for each pivot."""
        found = []
        for weight, vector in as_squares(self.window, self.slack()) or ():
            outside, inside = self.square(self.share * weight, self.shortened(vector))
            found.append({"weight": outside, "square": inside})
        return found


def joined(proofs: Sequence[tuple[Piece, WrittenProof]]) -> WrittenProof:
    """One proof, whose formulas have a case for each piece on which they differ.

    Each piece comes before those at its ends.
    """
    for name, points in proofs[0][0].splits.items():
        parts = sorted({piece.parts[name] for piece, _ in proofs})
        if len(parts) > 1:
            below = [pair for pair in proofs if pair[0].parts[name] == parts[0]]
            above = [pair for pair in proofs if pair[0].parts[name] != parts[0]]
            test = made("<=", trees.named(name), points[parts[0]])
            return _Cases(test).proof(joined(below), joined(above))
    (inside, proof), *others = proofs
    depth = len(inside.ends)
    for _, group in groupby(others, lambda pair: list(pair[0].ends.items())[depth]):
        own = list(group)
        proof = _Cases(own[0][0].at_end(list(own[0][0].ends)[depth])).proof(joined(own), proof)
    return proof


class _Cases:
    """Joins what holds where a test is true with what holds elsewhere."""

    def __init__(self, test: Node) -> None:
        self._test = test

    def formula(self, yes: Any, no: Any) -> Any:
        return yes if yes == no else made("if", self._test, yes, no)

    def proof(self, yes: WrittenProof, no: WrittenProof) -> WrittenProof:
        stages = {key: self._stage(stage, no.stages[key]) for key, stage in yes.stages.items()}
        return WrittenProof(self._keys(yes.potential, no.potential, trees.UNIT), stages)

    def _keys(self, yes: Keys, no: Keys, default: Node) -> Keys:
        keys = (key for key in yes | no if key != "terms")
        return {key: self.formula(yes.get(key, default), no.get(key, default)) for key in keys}

    def _stage(self, yes: Keys, no: Keys) -> Keys:
        """Terms of one inequality are merged, and so are the squares, in their order."""
        terms = []
        for kind in dict.fromkeys(map(_kind, (*yes["terms"], *no["terms"]))):
            own = ([term for term in side["terms"] if _kind(term) == kind] for side in (yes, no))
            terms += [self._term(*pair) for pair in zip_longest(*own)]
        terms.sort(key=lambda term: "inequality" not in term)
        return self._keys(yes, no, trees.NOUGHT) | {"terms": terms}

    def _term(self, yes: Keys | None, no: Keys | None) -> Keys:
        first, second = yes or _absent(no or {}), no or _absent(yes or {})
        return {key: self._entries(first[key], second[key]) for key in first}

    def _entries(self, yes: Any, no: Any) -> Any:
        if isinstance(yes, list):
            return [self._entries(*pair) for pair in zip(yes, no, strict=True)]
        return self.formula(yes, no)


def _kind(term: Keys) -> object:
    return term.get("inequality") or len(term.get("vectors", ()))


def _absent(term: Keys) -> Keys:
    """A term of the same shape that is 0, and is defined everywhere."""
    found = term | {"weight": trees.NOUGHT}
    if "square" in term:
        found["square"] = trees.NOUGHT
    if "matrix" in term:
        found["matrix"] = [[trees.NOUGHT] * len(row) for row in term["matrix"]]
    return found


def theorem_text(piece: Piece, proof: WrittenProof) -> str:
    """The claim's own keys, and then the proof."""
    claim, tables = piece.claim, proof.tables()
    statement = {key: value for key, value in claim.document.items() if key not in _PROOF_KEYS}
    statement["method"] = statement["method"].removesuffix("\n")
    statement["split"] = {name: list(points) for name, points in piece.splits.items()}
    statement["sequences"] = piece.sequences.claimed
    return file_text(piece.format, *piece.printed([statement, tables]))
