"""The shapes of potential that a search tries in turn, and the stages of each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from pep.algebra.ratios import Undecided
from pep.language.chance.past import noises
from pep.proving.horizons.anchors import anchored
from pep.proving.potentials.stages import StageBuilder, StageForms, TooEarly, crossed
from pep.proving.potentials.templates import Template, template
from pep.proving.subjects import ProofSubject
from pep.proving.verifier import Unsupported

_LATER = 3
"""How many more first steps are unrolled, where the method's own first steps are special."""


@dataclass(frozen=True)
class Ansatz:
    """A potential with the samples of `history` earlier steps, which begins at k = `first`.

    It has those of step k too if `ahead`, and at all iterates if `extra`. Its weights have `degree`
    more than the least that may do, and may have a denominator if `divided`. With a clock of
    powers, they may have terms down to b^(−`poles`·k). If `crossed`, a square may mix a noise with
    its past. That takes many more unknowns, so it is tried second.
    """

    history: int = 0
    first: int = 0
    ahead: bool = False
    extra: bool = False
    degree: int = 0
    divided: bool = False
    poles: int = 0
    crossed: bool = False

    def __str__(self) -> str:
        words = [f"history {self.history + self.ahead}", f"from step {self.first}"]
        if self.extra:
            words.append("extra samples")
        if self.divided:
            words.append("rational weights")
        if self.poles:
            words.append("inverse powers")
        if self.crossed:
            words.append("noise in the squares")
        return ", ".join(words)


@dataclass(frozen=True, eq=False)
class Outline:
    """An ansatz for one method, in a claim from N = `least`: a proof without its weights."""

    ansatz: Ansatz
    template: Template
    stages: list[StageForms]
    least: int


def outlines(
    subject: ProofSubject, ansatzes: Iterable[Ansatz], least: int = 1
) -> Iterator[Outline]:
    """Those that differ for this method. Raises Unsupported if it has none."""
    seen, refusal = set[object](), None
    for ansatz in _also_crossed(ansatzes) if noises(subject.file) else ansatzes:
        try:
            found = _outline(subject, ansatz, least)
        except Unsupported as error:
            refusal = refusal or error
            continue
        weights = ansatz.degree, ansatz.divided, ansatz.poles, ansatz.crossed
        if (key := (found.template, found.ansatz.first, weights)) not in seen:
            seen.add(key)
            yield found
    if refusal and not seen:
        raise refusal


def _also_crossed(ansatzes: Iterable[Ansatz]) -> Iterator[Ansatz]:
    for ansatz in ansatzes:
        yield from (ansatz, replace(ansatz, crossed=True))


def _outline(subject: ProofSubject, ansatz: Ansatz, least: int) -> Outline:
    """It begins as much later as the method needs."""
    try:
        found = template(subject, ansatz.history, ahead=ansatz.ahead, extra=ansatz.extra)
        found = anchored(subject, found)
    except Undecided as error:
        raise Unsupported(str(error)) from None
    start = max(ansatz.first, least if least > 1 and not subject.horizon else 0)
    for first in range(start, start + _LATER + 1):
        try:
            every = StageBuilder(subject, found, first, subject.apart).stages()
        except TooEarly as error:
            reason = str(error)
            continue
        kept = [stage for stage in every if not stage.key.isdigit() or int(stage.key) >= least]
        kept = list(map(crossed, kept)) if ansatz.crossed else kept
        return Outline(replace(ansatz, first=first), found, kept, least)
    raise Unsupported(f"the verifier cannot follow its steps: {reason}")
