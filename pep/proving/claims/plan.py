"""The order in which `prove` treats ranges.

A claim is refuted if that is quick, and else proved, and else refuted with more care, and else
proved on a part of its ranges. With no bound given, each conjecture is treated as a claim.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from pep.errors import InputError
from pep.language import printing
from pep.language.formulas import Node
from pep.language.parsing import parse
from pep.proving.budget import Budget
from pep.proving.claims.claim import Claim
from pep.proving.claims.conjectures import Conjectures
from pep.proving.claims.deciding import ProvedClaim, bound_at_centre, proved
from pep.proving.claims.extents import parts, widest
from pep.proving.claims.refuting import Refuter, WorstCases
from pep.proving.claims.slips import check_count, check_formulas, check_ranges
from pep.proving.claims.stating import Stated
from pep.proving.contradictions import refuse_contradiction
from pep.proving.plan import Plan
from pep.proving.refutations import Refutation
from pep.proving.verifier import Unsupported

_SEARCH, _CLOSER, _ONE_OF_MANY = 0.85, 0.4, 0.4
"""The share of the time that is left for the claim's proof, for a closer look, and for one try."""
_FIRST_PARTS = 4
_NO_RATE = (
    "no linear rate and no short potential was found at the defaults. Without --for-all, the "
    "search there goes further"
)


@dataclass(eq=False)
class ClaimPlan:
    """What has been found so far, which stays when the search is stopped.

    `part` is a theorem on less than a claim's ranges. `at_centre` has the worst cases at the
    defaults, and `refuter` those across the ranges.
    """

    stated: Stated
    budget: Budget
    theorem: ProvedClaim | None = None
    part: ProvedClaim | None = None
    refutation: Refutation | None = None
    reason: str = ""
    at_centre: Plan | None = None
    refuter: Refuter | None = None
    cases: WorstCases = field(default_factory=WorstCases)
    _conjectured: set[str] = field(default_factory=set)

    def run(self) -> None:
        """Search, and then compare."""
        claim = self.stated.claim
        check_count(claim)
        if not claim.open_ended:
            check_ranges(claim)
        if claim.file.has_open_steps:
            refuse_contradiction(claim.at(claim.centre), self.budget)
        if "bound" in claim.document:
            self._decide(claim)
        else:
            self._find(claim)
        if self.theorem:
            self.at_centre = Plan(self.theorem.claim.subject, self.budget)
            self.at_centre.compare_with(bound_at_centre(self.theorem.claim))

    # A given bound

    def _decide(self, claim: Claim) -> None:
        check_formulas(claim)
        self.refuter = refuter = Refuter(claim, self.budget, self.cases)
        if found := refuter.quickly():
            self.refutation = found
            return
        self.theorem = self._proved(claim, _SEARCH)
        if self.theorem:
            return
        reason = self.reason
        with self.budget.part(_CLOSER, "a closer look") as refuter.budget:
            self.refutation = refuter.closely()
        if self.refutation is None:
            try:
                each = (
                    self._proved(part, _ONE_OF_MANY) for part in parts(claim, with_defaults=False)
                )
                self.part = next(filter(None, each), None)
            finally:
                self.reason = reason

    def _proved(self, claim: Claim, share: float) -> ProvedClaim | None:
        self.reason = "the search ran out of time; --budget gives more"
        try:
            with self.budget.part(share, claim.in_words()) as budget:
                return proved(claim, budget)
        except Unsupported as error:
            self.reason = str(error)
        return None

    # No given bound

    def _find(self, claim: Claim) -> None:
        """Sharp formulas come first, since they are the quicker to prove.

        One on a part of a range that was given is kept, until a rough one covers the whole.
        """
        conjectures, shape = Conjectures(claim, self.cases, self.budget), self.stated.shape
        self.reason = "no formula was found that fits the rates at sample values"
        if shape is not None:
            check_formulas(claim.changed(bound=shape))
            node = parse(shape, claim.file.scope, "--rate")
            self._first_proved([claim], lambda each: conjectures.multiples(each, node))
            return
        if not (conjectures.linear or conjectures.order):
            self.reason = _why_no_rate(claim)
            return
        whole = widest(claim, claim.open_ended, conjectures.works)
        smaller = list(parts(whole))
        if self._first_proved([whole], conjectures.sharp):
            return
        if self._first_proved(smaller[:_FIRST_PARTS], conjectures.sharp) and claim.open_ended:
            return
        self._first_proved([whole], conjectures.rough)
        if self.theorem is None and not self._first_proved(
            smaller[_FIRST_PARTS:], conjectures.sharp
        ):
            self._first_proved(smaller, conjectures.rough)

    def _first_proved(
        self, ranges: Sequence[Claim], bounds: Callable[[Claim], Iterator[Node]]
    ) -> bool:
        for claim in ranges:
            try:
                check_ranges(claim)
            except InputError:  # ends that were found one by one may not fit together
                continue
            if any(self._keeps(claim.changed(bound=printing.text(b))) for b in bounds(claim)):
                return True
        return False

    def _keeps(self, conjecture: Claim) -> bool:
        if (words := conjecture.in_words()) in self._conjectured:
            return False
        self._conjectured.add(words)
        refuter, found = Refuter(conjecture, self.budget, self.cases), None
        try:
            check_formulas(conjecture)
        except InputError:
            self.budget.tried.append(f"{words}: undefined somewhere")
        else:
            above = refuter.quickly()
            outcome = f"false at N = {above.N}" if above else "conjectured"
            self.budget.tried.append(f"{words}: {outcome}")
            found = None if above else self._proved(conjecture, _ONE_OF_MANY)
        self.reason = f"no conjecture was proved. The last was {words}"
        if found:
            self.theorem, self.refuter = found, refuter
        return found is not None


def _why_no_rate(claim: Claim) -> str:
    try:
        name = claim.subject.sequences.clock.sequence
    except Unsupported as error:
        return str(error)
    if name:
        return f"no formula is sought for a method with a recurrence, here {name}[k]. Give a bound"
    return _NO_RATE
