"""From the text of a certificate to the text of a file for one target."""

from dataclasses import dataclass

from pep.algebra.ratios import Undecided
from pep.checker import kernel
from pep.checker.fields import Field, parse
from pep.checker.runs import check_run, is_run
from pep.checker.theorems.reading import read_if_format_1, read_theorem
from pep.checker.theorems.wording import statement
from pep.derive.verifying import check_theorem
from pep.errors import InputError
from pep.exporting.certificates import read_certificate
from pep.exporting.latex.documents import certificate_document, theorem_document
from pep.exporting.lean.files import lean_file
from pep.exporting.lean.statements import lean_statement
from pep.exporting.refusals import Assumes, NotCovered, OtherKind
from pep.exporting.replay import Replay, replay_of
from pep.exporting.rocq.certificates import certificate_file
from pep.exporting.rocq.files import rocq_file
from pep.exporting.sympy.certificate import certificate_script
from pep.exporting.sympy.entrywise import entrywise_script
from pep.exporting.sympy.potential import potential_script
from pep.exporting.sympy.run import run_script
from pep.language.text import load

SUFFIXES = {"sympy": ".py", "rocq": ".v", "lean": ".lean", "latex": ".tex"}


@dataclass(frozen=True)
class Exported:
    """A file's text, in words what it claims, and why its passing would not show that."""

    text: str
    statement: str = ""
    doubt: str = ""


def exported(text: str, source: str, target: str, *, theorem: bool, veto: bool = True) -> Exported:
    """A TOML theorem or a JSON certificate, for a target. A false proof fails there.

    Without the `veto`, our verifier is not asked whether a theorem's hypotheses can be met.
    """
    try:
        if theorem:
            return _theorem(text, source, target, veto)
        return _certificate(text, source, target)
    except NotCovered as error:
        raise type(error)(f"{source} cannot be exported to {target}: {error}.") from None
    except InputError as error:
        named = str(error).startswith(source)
        raise InputError(str(error) if named else f"{source}: {error}") from None


def _run(document: Field, target: str) -> Exported:
    if target != "sympy":
        raise OtherKind("it is a cycle, a growing run or a counterexample, and not a bound")
    verdict = check_run(document)  # the script does not ask whether a cycle can be reached
    doubt = "" if verdict else f"pep verify does not accept it: {verdict.reason}"
    return Exported(*run_script(document), doubt)


def _theorem(text: str, source: str, target: str, veto: bool) -> Exported:
    if is_run(document := Field(load(text, source), f"{source}:")):
        return _run(document, target)
    if target == "latex":
        return Exported(theorem_document(text, source))
    theorem, old = read_theorem(text, source), read_if_format_1(text, source)
    words = statement(theorem, text)
    if old and old.h and target != "sympy":
        raise OtherKind(
            f"its proof is entrywise, and {target.title()} is given only proofs by a potential. "
            f"Use sympy; or for the rate of Lemma 2 in {target.title()}, export appm-potential"
        )
    # The other checker takes the proof's own lines and implicit steps as hypotheses. If no run
    # meets them it proves anything, and only our verifier shows that they can be met.
    doubt = assumes = ""
    if veto and not (verdict := check_theorem(text, source)):
        doubt = f"pep verify does not accept it: {verdict.reason}"
        assumes = f"pep verify does not accept what it assumes: {verdict.reason.rstrip('.')}"
    if old and old.h:
        return Exported(entrywise_script(old, words), words, doubt)
    replay = replay_of(theorem)
    if doubt and _would_pass(replay):
        raise Assumes(assumes)
    operators = [name for name, each in theorem.method.oracles.items() if each.sort != "function"]
    if target == "lean":
        stated = lean_statement(replay, theorem.method, operators)
        return Exported(lean_file(replay, words, stated), words, doubt)
    write = rocq_file if target == "rocq" else potential_script
    return Exported(write(replay, words, operators), words, doubt)


def _would_pass(replay: Replay) -> bool:
    """Whether another checker will accept a replay, since it has the rules of our kernel."""
    try:
        kernel.check(replay.statement, replay.lemmas)
    except (kernel.Rejected, Undecided, RecursionError, ZeroDivisionError):
        return False
    return True


def _certificate(text: str, source: str, target: str) -> Exported:
    if is_run(document := parse(text, source)):
        return _run(document, target)
    if document.get("optimal") is not None:
        raise NotCovered("it says that no method does better, which only pep verify checks")
    if target == "latex":
        return Exported(certificate_document(document))
    if target == "lean":
        raise OtherKind("it is about one N, and Lean is given only proofs by a potential")
    certificate = read_certificate(document)
    if target == "sympy":
        return Exported(certificate_script(certificate), certificate.words)
    N = document["statement"].get("N")
    return Exported(*certificate_file(certificate, N.value if N else None))
