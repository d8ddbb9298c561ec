"""A proof as a fragment of a paper, as the output of a notebook, or as a whole document."""

from pep.checker.certificates import check_certificate
from pep.checker.evidence import EvidenceReader
from pep.checker.fields import Field
from pep.checker.statements import read_subject
from pep.checker.theorems.reading import read_if_format_1, read_theorem
from pep.checker.verdict import Verdict
from pep.derive.verifying import check_theorem
from pep.exporting.latex import format1, statements, theorems
from pep.exporting.latex.certificates import proof_fragment
from pep.exporting.latex.layout import fragment
from pep.exporting.latex.notation import prose
from pep.exporting.refusals import NotCovered

_DOCUMENT = r"""\documentclass{article}
\usepackage{amsmath,amssymb,amsthm}
\newtheorem{theorem}{Theorem}
\begin{document}
%s\end{document}
"""
_ENVIRONMENTS = {
    "Theorem": r"\newtheorem{theorem}{Theorem}",
    "Proof": r"\newenvironment{proof}{\par\noindent\textit{Proof.}}{\hfill$\square$\par}",
}
"""What a fragment falls back on, in a paper that has no such environment of its own."""


def theorem_fragment(text: str, source: str) -> str:
    """The theorem in a TOML text, with its proof. One that does not check is headed as a claim."""
    lines = []
    for heading, section in _sections(text, source).items():
        if definition := _ENVIRONMENTS.get(heading):
            lines.append(rf"\ifcsname {heading.lower()}\endcsname\else{definition}\fi")
            lines += _environment(heading.lower(), section)
        else:
            lines += [rf"\paragraph{{{heading}.}}", *section]
    return fragment(lines)


def _environment(name: str, lines: list[str]) -> list[str]:
    return [rf"\begin{{{name}}}", *lines, rf"\end{{{name}}}"]


def theorem_for_notebook(text: str, source: str) -> str:
    """The same, without the commands for text and pages, which MathJax would print as they are."""
    sections = _sections(text, source).items()
    return "\n\n".join("\n".join([rf"$\textbf{{{name}.}}$", *lines]) for name, lines in sections)


def _sections(text: str, source: str) -> dict[str, list[str]]:
    theorem, verdict = read_theorem(text, source), check_theorem(text, source)
    if old := read_if_format_1(text, source):
        statement, proof = format1.statement(old, theorem), format1.proof(old, theorem)
    else:
        statement, proof = statements.statement(theorem), theorems.proof(theorem)
    if verdict:
        return {"Theorem": list(statement), "Proof": list(proof)}
    doubt = "its proof is refuted" if verdict.verdict == "refuted" else "not proved"
    return {f"Claim ({doubt})": list(statement)}


def theorem_document(text: str, source: str) -> str:
    """A theorem and its proof."""
    _need_proved(check_theorem(text, source))
    return _DOCUMENT % theorem_fragment(text, source)


def certificate_document(document: Field) -> str:
    """The statement of a certificate for one N, and the proof of its upper bound."""
    if document.get("proof") is None or document.get("optimal") is not None:
        raise NotCovered("it has no proof of an upper bound, and an instance is not typeset")
    _need_proved(verdict := check_certificate(document))
    reader = EvidenceReader(read_subject(document["statement"]), document["format"].value)
    system, upper = reader.subject.build(), document.get("upper")
    proof = reader.proof(document["proof"])(system)
    if upper is None:
        raise NotCovered("it claims no upper bound")
    claim = prose(verdict.statement[0].upper() + verdict.statement[1:])
    statement = fragment(_environment("theorem", [claim]))
    heading = "\\paragraph{Proof of the upper bound.}\n"
    return _DOCUMENT % (statement + heading + proof_fragment(system, proof, upper.number()))


def _need_proved(verdict: Verdict) -> None:
    """LaTeX checks nothing, so it is the one target that is given only what is proved."""
    if not verdict:
        raise NotCovered(f"its verdict is {verdict.verdict}: {verdict.reason.rstrip('.')}")
