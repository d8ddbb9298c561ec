"""A whole file: the definitions, the statement, the library, the proof, and its axioms."""

import re
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from pep.exporting.layout import FIRST_N
from pep.exporting.lean.meanings import Meanings, Typed
from pep.exporting.lean.notation import comment
from pep.exporting.lean.proofs import Case
from pep.exporting.lean.statements import LeanStatement
from pep.exporting.lean.terms import replayed, term
from pep.exporting.replay import Replay
from pep.exporting.spelling import folded
from pep.language.formulas import constant
from pep.language.sentences import Sentence, at_most
from pep.language.trees import N

_HEADING = """\
Written by pep export. Check it with lean; it needs no Mathlib.
Read it as far as `statement`, and then its last lines. Lean checks all that is between."""
_OPTIONS = """\
set_option Elab.async false
set_option genInjectivity false
set_option genSizeOf false
set_option linter.unusedSectionVars false
set_option linter.unusedVariables false
set_option maxHeartbeats 0
set_option maxRecDepth 100000"""
_FOR_USERS = "stationary optimality"
"""The lemmas that lead from a minimiser to the hypotheses on the solution."""
THEOREM, STATEMENT = "Pep.worst_case", "Pep.statement"
_DECLARED = re.compile(r'\b(?:theorem|def|macro) "?(?:\w+\.)?(«[^»]+»|\w+)')
_COMMENT = re.compile(r"/--.*?-/|^ *-- [^\n]*", re.S | re.M)
_WORD = re.compile(r"«[^»]+»|\w+")


def source(name: str) -> str:
    """One of the files beside this one."""
    return (files(__package__) / name).read_text(encoding="utf-8")


@cache
def paragraphs(name: str) -> list[tuple[str, str]]:
    """The declarations of a .lean file that has one in each paragraph, with their last names."""
    texts = source(f"{name}.lean").strip().split("\n\n")
    return [(next(_DECLARED.finditer(text))[1], text) for text in texts]


def _needed(name: str, *texts: str) -> list[str]:
    """Those that some texts rest on. Lean takes a while for each, and a reader too."""
    words, found = _words(" ".join(texts)), []
    for declared, paragraph in reversed(paragraphs(name)):
        if declared in words:
            words |= _words(paragraph)
            found.append(paragraph)
    return found[::-1]


def _words(text: str) -> set[str]:
    return set(_WORD.findall(_COMMENT.sub("", text)))


def reserved() -> list[str]:
    """Lean's keywords, and the names that a statement uses."""
    defined = (name for name, _ in paragraphs("definitions"))
    own = "K E N Int Reals InnerSpace sqrt max y' s'"
    return [*source("keywords.txt").split(), *own.split(), *defined]


def lean_file(replay: Replay, words: str, stated: LeanStatement) -> str:
    """`words` say what is claimed."""
    statement = "\n".join(stated.lines(reserved()))
    tactics, data = _proof(replay, stated)
    axioms = _needed("axioms", tactics)
    lemmas = _needed("classes", tactics, *axioms, _FOR_USERS if "HasGradient" in tactics else "")
    shown = _needed("definitions", statement)
    others = [each for each in _needed("definitions", *lemmas) if each not in shown]
    parts = [
        f"{comment(_HEADING)}\n{opening()}",
        *shown,
        f"{comment(words)}\nopen Classical in\n{statement}",
        library([*others, *lemmas], axioms),
        f'open Classical in\ntheorem derivation : statement := by\n{tactics} "\n{data}"',
        f"theorem worst_case : statement := derivation\nend Pep\n#print axioms {THEOREM}\n",
    ]
    return "\n\n".join(parts)


def opening() -> str:
    """The real numbers, and an inner-product space."""
    return f"import Lean.Elab.Tactic.ElabTerm\nnamespace Pep\n{source('space.lean').strip()}"


def library(lemmas: Iterable[str], axioms: Iterable[str]) -> str:
    """What a derivation uses, given some paragraphs of `classes.lean` and of `axioms.lean`."""
    rules = (source(f"{name}.lean").strip() for name in ("identities", "rules"))
    setting = "namespace Axioms\nopen Setting (R V)\nvariable [Setting]"
    return "\n\n".join([_OPTIONS, *lemmas, *rules, setting, *axioms, "end Axioms"])


def _proof(replay: Replay, stated: LeanStatement) -> tuple[str, str]:
    """The tactics, and the derivation that the last of them reads."""
    meanings, frame = Meanings(), {"N": Typed("index", term("N"))}
    notation = stated.inner_notation(meanings)
    first = constant(replay.statement.first_N)
    *given, claim = replay.statement.sentences().values()
    given.append(Sentence(FIRST_N, conclusions=(at_most(first, N),)))
    names = {sentence.name: f"h{at}" for at, sentence in enumerate(given)}
    known = {
        each.name: meanings.stated(
            meanings.sorted_sentence(each, frame, reader=True), frame, names[each.name]
        )
        for each in given
    }
    goal = meanings.sentence(meanings.sorted_sentence(claim, frame), frame)
    root = Case(meanings, {}, frame, known, {}, {}).counting("N", first, known[FIRST_N].proof)
    proof = root.having(replay.lemmas, goal, lambda case: case.sentences[claim.name].proof)
    terms, data = replayed(proof)
    tactics = [*stated.opening(meanings, notation, names), "let setting : Setting := ⟨K, E⟩"]
    tactics.append(folded(f"replay [{', '.join(terms)}]"))
    return "\n".join(f"  {tactic}" for tactic in tactics), data
