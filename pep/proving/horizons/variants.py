"""The forms of potential that are tried for a method whose steps depend on N.

If N is only in constants, the weights are polynomials in k. If the steps have N − k, the potential
runs backward: its weights are fractions (steps.py), and it is measured from x[N] or from an average
(anchors.py). A share such as (N − k)/N is a fit step only for k < N, so it keeps both as variables.

The average is that of Zamani and Glineur, "Exact convergence rate of the last iterate in
subgradient methods" (2023). If x[k+1] = x[k] − h(k)·g[k], it is

    z[0] = x[*],    z[k+1] = x[k] + h(k)/h(k−1)·(z[k] − x[k]),

for then (x[k] − z[k])/h(k−1) moves by exactly −g[k], as x[k] − x[*] does under a constant step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pep.checker.theorems.theorem import Theorem
from pep.language import trees
from pep.language.formulas import Node
from pep.language.printing import tight
from pep.language.steps import STEPS
from pep.model.numbers import Number
from pep.proving.horizons.frames import Horizon
from pep.proving.horizons.steps import FarStep, coefficients_of, far_step, has_N
from pep.proving.potentials.ansatzes import Ansatz, outlines
from pep.proving.ranges.pieces import Piece
from pep.proving.ranges.splits import pieces
from pep.proving.ranges.statements import ClaimedBound, read_claim
from pep.proving.sequences import Known, Sequences
from pep.proving.subjects import ProofSubject, formulas_of
from pep.proving.verifier import NOT_FOLLOWED, Unsupported
from pep.proving.windows import FAR_FRAME, CentredWindow, on_window

_FORWARD = (
    Ansatz(degree=1),
    Ansatz(ahead=True, degree=1),
    Ansatz(degree=2),
    Ansatz(history=1, first=1, degree=1),
    Ansatz(history=1, first=1, degree=2),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class HorizonPiece(Piece):
    """A `plain` piece of a claim, with a horizon."""

    plain: Piece
    horizon: Horizon

    @cached_property
    def sequences(self) -> Sequences:
        """An average of projected iterates lies in their set."""
        known = self.plain.sequences
        for name, anchor in self.horizon.anchors.items():
            line = self.file.sequences[name].general
            if anchor.name != name and line and line.body.op in STEPS:
                inside = {x: Known(inside=line.body.name) for x in (name, anchor.name)}
                if self.file.oracles[line.body.name].classes[0].is_set:
                    known = replace(known, claimed=known.claimed | inside)
        return known

    @cached_property
    def draft(self) -> Theorem:
        return self.plain.draft

    @cached_property
    def apart(self) -> int:
        return self.horizon.apart

    @cached_property
    def weights(self) -> dict[str, Number]:
        """An average is a point, though no run of the method computes it."""
        averages = (anchor.name for anchor in self.horizon.anchors.values())
        return dict.fromkeys(averages, 1) | self.plain.weights


Variant = tuple[Sequence[Piece], Sequence[Ansatz]]


def depends_on_N(subject: ProofSubject) -> bool:
    """Whether a step that is far from the last one does, or a constant of a class."""
    if not _mentions_N(subject):
        return False

    def look(window: CentredWindow) -> bool:
        window.run_lines(window.frame["k"])
        return has_N(window, coefficients_of(window)) or subject.sequences.clock.backward

    try:
        return on_window(subject, FAR_FRAME, 0, look)
    except (Unsupported, *NOT_FOLLOWED):  # the usual search says why
        return False


def _mentions_N(subject: ProofSubject) -> bool:
    """Whether anything does but the statement, and the lines that only name its averages."""
    stated = [node for node, _ in subject.file.statement()]
    stated += [
        line.body for line in subject.file.definitions if line.name not in subject.averages.used
    ]
    own = (formula for formula in formulas_of(subject.file) if formula not in stated)
    return bool(subject.apart) or any(trees.mentions(formula, "N") for formula in own)


def variants(claim: ClaimedBound, parts: Sequence[Piece]) -> Iterator[Variant]:
    """The claim's pieces under each horizon in turn, with the ansatzes for it."""
    if not _mentions_N(parts[0]):
        return
    plain = Horizon(claim.least, claim.least, _has_a_last_step(parts[0]))
    step = _first_look(plain, parts)
    if not step.backward:
        yield _settled(plain, parts), _FORWARD
    if step.shares:
        yield _under(replace(plain, least=None, weights=step.shares), parts), [Ansatz(degree=1)]
    if step.backward:
        for anchors, own in _anchors(claim, parts, step.decay):
            yield from _backward(replace(plain, anchors=anchors), own)


def _anchors(
    claim: ClaimedBound, parts: Sequence[Piece], decay: Node | None
) -> Iterator[tuple[dict[str, Node], Sequence[Piece]]]:
    """An average, if a class bounds the answers, and then the last iterate. Each has its pieces."""
    starred = claim.file.scope.starred
    if decay is not None and not parts[0].homogeneous:
        name = trees.fresh("z", {*claim.file.scope.names(), *claim.file.sequences})
        average = {starred[0]: trees.item(name, "vector", trees.K)}
        yield average, pieces(_with_average(claim, name, decay))
    yield {name: trees.item(name, "vector", trees.N) for name in starred}, parts


def _backward(plain: Horizon, parts: Sequence[Piece]) -> Iterator[Variant]:
    """N is no parameter if only the start has it, and is then a variable of that stage alone."""
    step, piece = _first_look(plain, parts), parts[0]
    formulas = (*formulas_of(piece.file), piece.claim.bound)
    roots = (node for formula in formulas for node in formula.walk() if node.op == "sqrt")
    in_start = piece.homogeneous and not step.has_N and not any(map(_is_in_N_alone, roots))
    for apart, weights in step.weights():
        horizon = replace(plain, apart=max(apart, plain.apart), backward=True, weights=weights)
        own = _under(replace(horizon, least=None), parts) if in_start else _settled(horizon, parts)
        yield own, [Ansatz(extra=step.rereads, ahead=ahead) for ahead in (False, True)]


def _is_in_N_alone(node: Node) -> bool:
    return trees.mentions(node, "N") and not trees.mentions(node, "k")


def _first_look(horizon: Horizon, parts: Sequence[Piece]) -> FarStep:
    probe, *_ = _under(replace(horizon, backward=True), parts)
    return on_window(probe, FAR_FRAME, 0, far_step)


def _under(horizon: Horizon, parts: Sequence[Piece]) -> list[Piece]:
    return [
        HorizonPiece(
            p.method, claim=p.claim, splits=p.splits, parts=p.parts, plain=p, horizon=horizon
        )
        for p in parts
    ]


def _settled(horizon: Horizon, parts: Sequence[Piece]) -> list[Piece]:
    """N starts from the least that the potential covers, which the first steps may raise."""
    found = _under(horizon, parts)
    outline = next(outlines(found[0], [Ansatz()], found[0].claim.least))
    least = max(outline.least, outline.ansatz.first + horizon.apart)
    return _under(replace(horizon, least=least), parts)


def _has_a_last_step(piece: Piece) -> int:
    """Whether a line of vectors, or a case of any line, is for the last step alone."""
    file = piece.file
    nodes = (node for formula in formulas_of(file) for node in formula.walk())
    cases = any(node.op == "if" and trees.mentions(node.args[0], "N") for node in nodes)
    kinds = {file.sequences[line.name].kind for line in file.definitions if line.base == "N"}
    return int(cases or "vector" in kinds)


def _with_average(claim: ClaimedBound, z: str, decay: Node) -> ClaimedBound:
    x = claim.file.scope.starred[0]
    lines = [f"{z}[0] = {x}[*]", f"{z}[k+1] = {x}[k] + {tight(decay)}*({z}[k] - {x}[k])"]
    method = "\n".join([claim.document["method"].rstrip("\n"), *lines])
    return read_claim({**claim.document, "method": method}, claim.file.source)
