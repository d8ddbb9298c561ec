"""Checking a certificate for one N, from its JSON."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from pep.checker.bounds import proved_upper, without_objective
from pep.checker.evidence import EvidenceReader
from pep.checker.fields import Field
from pep.checker.instances import check_unbounded, proved_lower
from pep.checker.semidefinite import Rejected
from pep.checker.statements import read_subject
from pep.checker.verdict import Verdict
from pep.errors import unknown
from pep.model.numbers import Number, bracket, brief

FORMAT = 2
CLAIMS = {
    "unbounded": "is unbounded",
    "infeasible": "does not exist: no instance meets all the constraints",
}


def check_format(document: Field, newest: int) -> int:
    """The version of the format, unless this release does not know it."""
    if type(version := document["format"].value) is not int or not 1 <= version <= newest:
        known = "format 1" if newest == 1 else f"formats 1 to {newest}"
        raise document["format"].error(
            f"is {str(version)[:20]!r}, but this release reads {known}. Upgrade pep"
        )
    return version


def check_certificate(document: Field) -> Verdict:
    """Decide the claim from the statement alone. `notes` is not read."""
    version = check_format(document, FORMAT)
    keys = ("format", "lower", "upper", "notes", "statement", "proof", "instance")
    document.only(*keys, *["claim"] * (version > 1))
    lower, upper = (
        None if (f := document.get(k)) is None else f.number() for k in ("lower", "upper")
    )
    claim, bounded = document.get("claim"), lower is not None or upper is not None
    if claim is None and not bounded:
        raise document.error("claims nothing: it has neither 'lower' nor 'upper'")
    if claim is not None and bounded:
        raise document.error("has a 'claim' as well as a bound. Keep one")
    reader = EvidenceReader(read_subject(document["statement"]), version)
    if claim is not None:
        return _check_no_value(document, reader, claim.text())
    return _check_bracket(document, reader, lower, upper)


def _check_no_value(document: Field, reader: EvidenceReader, claim: str) -> Verdict:
    if claim not in CLAIMS:
        raise unknown("claim", claim, CLAIMS)
    words = f"{reader.subject.words}\n{CLAIMS[claim]}"
    try:
        if claim == "unbounded":
            instance = reader.instance(document["instance"])
            check_unbounded(reader.subject.build(), instance)
        else:
            proof, system = reader.proof(document["proof"]), reader.subject.build()
            if not proved_upper(without_objective(system), proof(system)) < 0:
                raise Rejected("the multipliers do not add up to a contradiction")
    except Rejected as fault:
        return Verdict("not-proved", words, str(fault))
    return Verdict("proved", words)


def _check_bracket(
    document: Field, reader: EvidenceReader, lower: Number, upper: Number
) -> Verdict:
    proof = None if upper is None else reader.proof(document["proof"])
    instance = None if lower is None else reader.instance(document["instance"])
    system = reader.subject.build()
    if reader.format == 1:
        system = replace(system, matrices=())
    faults: list[str] = []

    def attempt(check: Callable[[], Number]) -> Number:
        try:
            return check()
        except Rejected as fault:
            faults.append(str(fault))
            return None

    most = None if proof is None else attempt(lambda: proved_upper(system, proof(system)))
    least = None if instance is None else attempt(lambda: proved_lower(system, instance))
    verdict: Literal["proved", "refuted", "not-proved"] = "not-proved"
    if most is not None and most > upper:
        faults.append(f"the multipliers prove a bound that is {brief(most - upper)} above 'upper'")
    if least is not None and least < lower:
        faults.append(f"the instance attains {brief(lower - least)} less than 'lower'")
    if least is not None and upper is not None and least > upper:
        verdict, faults = "refuted", [f"the instance exceeds 'upper' by {brief(least - upper)}"]
    elif most is not None and lower is not None and most < lower:
        verdict, faults = (
            "refuted",
            [f"the multipliers prove {brief(lower - most)} less than 'lower'"],
        )
    elif not faults:
        verdict = "proved"
    words = f"{reader.subject.words}\nis {bracket(lower, upper)}"
    return Verdict(verdict, words, "; ".join(faults))
