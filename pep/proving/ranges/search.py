"""The search for a proof of a claim: a given bound, for every N and the whole of each range.

The claim is cut into pieces on which its bound is one formula (pieces.py). For each ansatz in turn,
the weights of a proof are unknown rational functions of the parameters (programs.py). Equations are
added to them while a proof remains at some sample values (narrowing.py), and the weights that
result go to the verifier. A claim that is false at a sample costs one small program an ansatz.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from pep.checker.verdict import Verdict
from pep.proving.budget import Budget
from pep.proving.horizons.variants import depends_on_N, variants
from pep.proving.potentials.ansatzes import Ansatz, Outline, outlines
from pep.proving.potentials.finishing import StageWriter, written
from pep.proving.potentials.programs import WeightProgram
from pep.proving.potentials.theorems import WrittenProof
from pep.proving.ranges.ends import singular_ends
from pep.proving.ranges.narrowing import Narrowing, NoProof, narrowed
from pep.proving.ranges.pieces import Piece, weight_basis
from pep.proving.ranges.points import failing_point, few_points, further_points
from pep.proving.ranges.programs import RowTable, table_of
from pep.proving.ranges.samples import Values
from pep.proving.ranges.splits import pieces
from pep.proving.ranges.statements import read_claim
from pep.proving.ranges.writing import SquaresWriter, joined, theorem_text
from pep.proving.verifier import NOT_FOLLOWED, Unsupported, cause, checked

ANSATZES = (
    Ansatz(),
    Ansatz(history=1, first=1),
    Ansatz(history=0, first=1, extra=True),
    Ansatz(history=1, first=1, ahead=True),
    Ansatz(history=1, first=1, degree=1),
    Ansatz(history=1, first=2, ahead=True, extra=True),
    Ansatz(history=1, first=2, degree=1, divided=True),
)
_FURTHER_SAMPLES = 3
"""How often a place where the weights fail becomes a sample, before the next try."""
_NO_FORMULAS = (
    "a potential gives the bound at sample values of the parameters, but no formulas for its "
    "weights were found"
)


@dataclass(frozen=True)
class ProvedClaim:
    """The `text` of a theorem that the verifier has accepted, its V(k), and its proof."""

    text: str
    verdict: Verdict
    potential: str
    proof: WrittenProof


def prove_claim(
    document: Mapping[str, Any], budget: Budget, source: str = "the claim"
) -> ProvedClaim:
    """A theorem with the claim's own keys. Raises Unsupported if none is found."""
    try:
        claim, search = read_claim(document, source), _Search(budget)
        parts = pieces(claim)
        with_N = depends_on_N(parts[0])
        usual = [] if with_N else [(parts, ANSATZES)]
        for own, ansatzes in chain(usual, variants(claim, parts)):
            if found := search.theorem(own, ansatzes):
                return found
        raise Unsupported(
            f"its steps depend on N, and {search.reason}" if with_N else search.reason
        )
    except NOT_FOLLOWED as error:
        raise Unsupported(cause(error)) from None


def _also_with_poles(piece: Piece, ansatzes: Sequence[Ansatz]) -> Iterator[Ansatz]:
    """Where the steps have powers, weights may have their inverses."""
    power = piece.sequences.power
    for ansatz in ansatzes:
        yield ansatz
        if power and power.in_steps:
            yield replace(ansatz, poles=power.in_steps)


class _Search:
    """`reason` is why the try that came furthest has failed."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.reason = (
            "no potential that was tried gives this bound at sample values of the parameters"
        )

    def theorem(self, parts: Sequence[Piece], ansatzes: Sequence[Ansatz]) -> ProvedClaim | None:
        first = parts[0]
        least = first.claim.least
        for outline in outlines(first, _also_with_poles(first, ansatzes), least):
            found = []
            for piece in parts:
                own = outline if piece is first else next(outlines(piece, [outline.ansatz], least))
                if own.ansatz != outline.ansatz or not (tables := self._with_ends(piece, own)):
                    break
                found += tables
            else:
                if theorem := self._accepted(found):
                    return theorem
        return None

    def _with_ends(self, piece: Piece, outline: Outline) -> list[tuple[Piece, Outline, RowTable]]:
        """The weights on a piece, and at each end where those fail. Nothing if one has none."""
        if not (table := self._weights(piece, outline)):
            return []
        found = [(piece, outline, table)]
        for end in singular_ends(piece, table):
            own = next(outlines(end, [outline.ansatz], outline.least))
            if own.ansatz != outline.ansatz or not (tables := self._with_ends(end, own)):
                return []
            found += tables
        return found

    def _weights(self, piece: Piece, outline: Outline) -> RowTable | None:
        """A table with no unknown left, which seems to give a proof on the whole piece."""
        ansatz, watch = outline.ansatz, self.budget.watch
        basis = weight_basis(piece, ansatz)
        name = ", ".join(filter(None, (str(piece), f"degree {basis.degree}", str(ansatz))))
        self.budget(name)
        table = table_of(WeightProgram(outline.stages, basis, watch), watch)
        used = {slot for row in table.rows for entry in row.values() for slot in entry.slots}
        if not used <= table.window.region.variables.keys():  # as √(N + 1) is √2 at N = 1
            self.budget.tried.append(f"{name}: a small N has a root of its own")
            return None
        try:
            found = _formulas(table, watch)
        except NoProof:
            self.budget.tried.append(f"{name}: no potential")
            return None
        self.budget.tried.append(
            f"{name}: {'formulas' if found else 'no formulas'} for the weights"
        )
        self.reason = self.reason if found else _NO_FORMULAS
        return found

    def _accepted(self, found: Sequence[tuple[Piece, Outline, RowTable]]) -> ProvedClaim | None:
        for writer in (SquaresWriter, StageWriter):
            self.budget("verifying the proof")
            proofs = []
            for piece, outline, table in found:
                writers = [writer(each, table.value) for each in table.program.identities]
                proofs.append((piece, written(table.program, outline.template, writers)))
            proof = joined(proofs)
            text = theorem_text(piece, proof)
            if verdict := checked(text):
                return ProvedClaim(text, verdict, piece.printed(proof.potential["V"]), proof)
            self.reason = f"the verifier does not accept the proof that was found: {verdict.reason}"
            self.budget.tried.append(self.reason)
        return None


def _formulas(table: RowTable, watch: Callable[[], None]) -> RowTable | None:
    """Weights that seem to hold on a whole piece. Raises NoProof if a sample has none."""
    points, further = few_points(table.window), further_points(table.window)
    for rigid in (True, False):
        for _ in range(1 + _FURTHER_SAMPLES):
            narrowing = Narrowing(table, points, watch)
            try:
                found = narrowed(narrowing, [*points, *further], rigid=rigid)
            except NoProof as failure:
                point: Values | None = failure.point
            else:
                if found.unknowns:
                    break
                point = failing_point(found, watch)
            if point is None:
                return found
            if point in points:
                break
            points.append(point)
            further = [each for each in further if each != point]
    return None
