"""A claim's theorem, by the search over ranges or by the search at one value of each parameter."""

import tomllib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pep.checker.theorems.reading import read_theorem
from pep.checker.theorems.wording import has_radius
from pep.checker.verdict import Verdict
from pep.language import trees
from pep.language.formulas import Node
from pep.language.text import statements
from pep.proving.budget import Budget
from pep.proving.claims.claim import Claim
from pep.proving.claims.growth import in_the_clock
from pep.proving.horizons.variants import depends_on_N
from pep.proving.layout import file_text
from pep.proving.plan import Plan
from pep.proving.potentials.theorems import Bound
from pep.proving.ranges.search import prove_claim
from pep.proving.rates import RequestedRate, bound_of, requested
from pep.proving.verifier import SOURCE, Unsupported, checked


@dataclass(frozen=True, eq=False)
class ProvedClaim:
    """A claim, and the `text` of its theorem, which the verifier has accepted."""

    claim: Claim
    text: str
    verdict: Verdict


def right_side_at_centre(claim: Claim) -> Node:
    """bound·R² + plus."""
    bound, plus, _ = claim.right_side
    total = bound * trees.named("R") ** 2 if "R" in claim.file.parameters else bound
    return total + plus if plus else total


def request_of(claim: Claim) -> RequestedRate:
    """The claim at its defaults."""
    return requested(claim.subject, right_side_at_centre(claim), False, claim.right_side[2])


def bound_at_centre(claim: Claim) -> Bound:
    """The same, as the bound of a theorem."""
    return bound_of(claim.subject, request_of(claim))


def proved(claim: Claim, budget: Budget) -> ProvedClaim:
    """Raises Unsupported, with the reason, if no proof is found."""
    try:
        return _searched(claim, budget)
    except Unsupported as error:
        obstacle = claim.subject.averages.obstacle
        raise Unsupported(f"{error}; {obstacle}" if obstacle else str(error)) from None


def _searched(claim: Claim, budget: Budget) -> ProvedClaim:
    with suppress(Unsupported, ArithmeticError):  # an item may pass the limit on a number's length
        if other := in_the_clock(claim):
            bound, known = claim.subject.printed([other.bound, other.known])
            found = prove_claim(claim.document | {"bound": bound}, budget, claim.file.source)
            return _as_claimed(claim, found.text, known)
    has_sequence = any(part.op == "item" for part in right_side_at_centre(claim).walk())
    if claim.axes or has_sequence or depends_on_N(claim.subject):
        return _as_claimed(claim, prove_claim(claim.document, budget, claim.file.source).text)
    try:
        return _as_claimed(claim, _at_defaults(claim, budget))
    except Unsupported:
        with suppress(Unsupported):  # it keeps `plus` apart from the bound, and R a symbol
            return _as_claimed(claim, prove_claim(claim.document, budget, claim.file.source).text)
        raise


def _at_defaults(claim: Claim, budget: Budget) -> str:
    plan = Plan(claim.subject, budget, request_of(claim), verdict_only=True)
    plan.search()
    if plan.theorem is None:
        raise Unsupported(plan.reason or "no potential was found that gives this bound")
    return plan.theorem.text


def _as_claimed(claim: Claim, found: str, known: dict[str, Any] | None = None) -> ProvedClaim:
    """The claim's own keys under a proof, perhaps with more that is `known` of its sequences.

    The verifier decides this, whichever search found it.
    """
    theirs, own = tomllib.loads(found), claim.document
    if known:
        own["sequences"] = known
    if lines := statements(theirs["method"])[len(statements(own["method"])) :]:
        own["method"] = "\n".join([own["method"].rstrip("\n"), *lines, ""])
    for key in (key for key in ("let", "split", "sequences") if key in theirs):
        own[key] = theirs[key] | own.get(key, {})
    proof = {key: theirs[key] for key in ("potential", "direct") if key in theirs}
    version = max(theirs["format"], claim.file.least_format)
    text = found
    if theirs != own | proof | {"format": version}:
        direct: dict[str, Any] = {
            f"direct.{N}": stage for N, stage in proof.get("direct", {}).items()
        }
        text = file_text(version, own, {"potential": proof["potential"]} | direct, verbatim=True)
    if not (verdict := checked(text)):
        raise Unsupported(f"the proof that was found does not give the claim: {verdict.reason}")
    if not has_radius(read_theorem(text, SOURCE)):
        raise Unsupported(
            "the proof that was found is for R = 1, and a claim is for every R. Declare R, or put "
            "the part of the bound that does not grow with R in plus"
        )
    return ProvedClaim(claim, text, verdict)
