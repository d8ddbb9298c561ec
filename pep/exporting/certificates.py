"""A certificate for one N, read but not checked."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

from pep.checker.bounds import Proof
from pep.checker.certificates import CLAIMS, FORMAT, check_format
from pep.checker.evidence import EvidenceReader
from pep.checker.fields import Field
from pep.checker.instances import Instance
from pep.checker.semidefinite import Rejected
from pep.checker.statements import read_subject
from pep.errors import unknown
from pep.exporting.programs import Program, read_program
from pep.exporting.refusals import NotCovered
from pep.model.numbers import Number, bracket
from pep.model.rules import pair_rules
from pep.model.system import System


@dataclass(frozen=True, eq=False)
class Certificate:
    """`system` serves only to put a name to each multiplier. The exports restate `program`."""

    subject: str
    program: Program
    system: System
    lower: Number
    upper: Number
    claim: str
    proof: Proof | None
    instance: Instance | None
    dropped: list[str]

    @property
    def words(self) -> str:
        """The claim."""
        said = CLAIMS[self.claim] if self.claim else f"is {bracket(self.lower, self.upper)}"
        return f"{self.subject}\n{said}"

    @cached_property
    def names(self) -> list[str]:
        """The name of each constraint."""
        return list(self.program.names(self.system))

    def stages(self) -> Iterator[dict[str, Number]]:
        """The multipliers of each stage by name, for the program's own scale."""
        assert self.proof is not None
        pairs, step = len(self.system) - len(self.system.rows), self.program.step
        for stage in (*self.proof.reductions, self.proof.multipliers):
            yield {self.names[at]: y * step if at < pairs else y for at, y in stage.items()}

    def left_out(self) -> list[str]:
        """The names of the inequalities that a relaxation does without."""
        names, found = set(self.names), list(self.dropped)
        for oracle in self.program.oracles:
            labels = [p.label for p in oracle.samples if not p.adjoint]
            for rule in pair_rules(oracle.kind):
                for p, q in permutations(labels, 2):
                    own, mirrored = (
                        f"{oracle.name}.{rule.name}[{pair}]" for pair in (f"{p},{q}", f"{q},{p}")
                    )
                    found += [own] * (
                        own not in names and not (rule.symmetric and mirrored in names)
                    )
        return list(dict.fromkeys(found))


def read_certificate(document: Field) -> Certificate:
    """The statement, the claim and the evidence. A malformed file is refused."""
    version = check_format(document, FORMAT)
    keys = ("format", "lower", "upper", "notes", "statement", "proof", "instance")
    document.only(*keys, *["claim"] * (version > 1))
    lower, upper = (None if (f := document.get(k)) is None else f.number() for k in keys[1:3])
    claim = "" if (given := document.get("claim")) is None else given.text()
    if claim and claim not in CLAIMS:
        raise unknown("claim", claim, CLAIMS)
    if bool(claim) == (lower is not None or upper is not None):
        raise document.error("must have either a 'claim' or a bound")
    statement = document["statement"]
    reader = EvidenceReader(subject := read_subject(statement), version)
    system, proof, instance = subject.build(), None, None
    if version == 1 and system.matrices:
        raise NotCovered(
            "format 1 has one block for its matrix inequalities. Write it again with pep bound"
        )
    if upper is not None or claim == "infeasible":
        try:
            proof = reader.proof(document["proof"])(system)
        except Rejected as fault:
            raise document["proof"].error(f"is for another problem: {fault}") from None
    if lower is not None or claim == "unbounded":
        instance = reader.instance(document["instance"])
    listed = statement.get("dropped")
    dropped = [name.text() for name in listed.items()] if listed else []
    return Certificate(
        subject.words,
        read_program(statement),
        system,
        lower,
        upper,
        claim,
        proof,
        instance,
        dropped,
    )
