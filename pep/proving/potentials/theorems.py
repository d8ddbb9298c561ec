"""A proof as trees, and the text of its theorem. Every search for a potential ends here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from pep.checker.verdict import Verdict
from pep.language import printing
from pep.language.formulas import Node
from pep.language.products import scaled
from pep.model.numbers import Number
from pep.proving.layout import file_text
from pep.proving.subjects import ProofSubject
from pep.proving.verifier import checked

Keys: TypeAlias = dict[str, Any]
"""A table of a theorem's file, with each formula as a tree."""


@dataclass(frozen=True, eq=False)
class WrittenProof:
    """The keys of [potential], and those of each stage. It may define `sequences` and `lets`.

    It may have its own entries for the file's [sequences], in what is `known`.
    """

    potential: Keys
    stages: Mapping[str, Keys]
    sequences: Mapping[str, Node] = field(default_factory=dict)
    lets: Mapping[str, Node] = field(default_factory=dict)
    known: Mapping[str, Keys] = field(default_factory=dict)

    def tables(self, least: int = 0) -> dict[str, Keys]:
        """The file's [potential], and its [direct.N] for each N from `least` on."""
        tables = {"potential": dict(self.potential)}
        for key, stage in self.stages.items():
            keys = {name: value for name, value in stage.items() if value != []}
            if not key.isdigit():
                tables["potential"][key] = keys
            elif int(key) >= least:
                tables[f"direct.{key}"] = keys
        return tables


@dataclass(frozen=True, eq=False)
class Bound:
    """A formula in N alone for the scales at 1, which holds from N = `least` on.

    If it is a constant times a power, `factor` is the base. If `spaced`, its sums print with
    spaces.
    """

    formula: Node
    least: int = 1
    factor: Number | None = None
    spaced: bool = False

    def text(self, formula: Node | None = None) -> str:
        """The formula as text, or a multiple of it in the same style."""
        return (printing.text if self.spaced else printing.tight)(formula or self.formula)


@dataclass(frozen=True, eq=False)
class FoundTheorem:
    """A theorem that the verifier has accepted."""

    bound: Bound
    proof: WrittenProof
    text: str
    verdict: Verdict


def accepted(subject: ProofSubject, bound: Bound, proof: WrittenProof) -> FoundTheorem | None:
    """The theorem, if the verifier accepts its text."""
    version, tables = subject.format, proof.tables(bound.least)
    text = file_text(version, *subject.printed([statement(subject, bound, proof), tables]))
    verdict = checked(text)
    return FoundTheorem(bound, proof, text, verdict) if verdict else None


def statement(subject: ProofSubject, bound: Bound, proof: WrittenProof) -> Keys:
    """The keys of a theorem that come before its proof, for all values of the scales."""
    document = subject.method._document()
    own = (f"{name}[k] = {subject.printed(body)}" for name, body in proof.sequences.items())
    document["method"] = "\n".join([document["method"], *own])
    document["bound"] = bound.text(scaled(bound.formula, subject.bound_powers))
    if bound.least > 1:
        document["N_min"] = bound.least
    parameters = dict(document.pop("parameters", {}))
    parameters |= {name: {"above": 0, "default": parameters[name]} for name in subject.scales.names}
    lets = document.pop("let", {}) | dict(proof.lets)
    return document | {
        "parameters": parameters,
        "let": lets,
        "sequences": {**subject.sequences.claimed, **proof.known},
    }
