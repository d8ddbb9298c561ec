"""A whole file: the statement, the library, the proof, and the assumptions that it rests on."""

from collections.abc import Collection, Iterator
from functools import cache
from importlib.resources import files

from pep.exporting.divisors import WatchedField
from pep.exporting.layout import FIRST_N, Layout, Stated
from pep.exporting.replay import Replay
from pep.exporting.rocq.embedding import chain
from pep.exporting.rocq.hints import Watched
from pep.exporting.rocq.leaves import Known
from pep.exporting.rocq.notation import comment
from pep.exporting.rocq.proofs import Case, Proved
from pep.exporting.rocq.scripts import ALL_AXIOMS, Document, Script
from pep.exporting.rocq.statements import opening, statement
from pep.language.formulas import constant
from pep.language.sentences import Variable

_HEADING = """\
Written by pep export. Check it with coqc, or with rocq compile.
Read it as far as `statement`, and then its last lines. Rocq checks all that is between."""
LIBRARY = ("algebra", "logic", "values", "checker")


def source(name: str) -> str:
    """One of the .v files beside this one."""
    return (files(__package__) / f"{name}.v").read_text(encoding="utf-8")


@cache
def axiom_proofs() -> dict[str, str]:
    """The paragraphs of axioms.v, each a lemma, by the name in its comment."""
    paragraphs = (text.partition(" *)\n") for text in source("axioms").split("\n\n")[1:])
    return {name.removeprefix("(* "): lemma.strip() for name, _, lemma in paragraphs}


def rocq_file(replay: Replay, words: str, operators: Collection[str] = ()) -> str:
    """`words` say what is claimed, and `operators` are the oracles that are no functions."""
    document = Document()
    stated = Stated(replay, document.sorter, operators)
    proofs = list(_proofs(replay, stated, document))
    layout = stated.layout()
    has_sums = any(each.is_sum for each in (*layout.shown, *layout.hidden))
    lemmas = [*document.axioms, *(("empty sum", "longer sum") if has_sums else ())]
    lines = [comment(_HEADING), source("space"), *([source("sums")] if has_sums else [])]
    lines += [comment(words), *statement(layout), "", *map(source, LIBRARY)]
    lines += ["Module Axioms.", *(axiom_proofs()[name] for name in lemmas), "End Axioms.", ""]
    lines += ["Module Derivation.", "Import ListNotations Axioms Algebra Logic Values Checker."]
    lines += [*_derivation(layout, document, proofs), "End Derivation.", ""]
    lines += ["Theorem worst_case : statement.", "Proof. exact Derivation.conclusion. Qed."]
    return "\n".join([*lines, "Print Assumptions worst_case.", ""])


def _proofs(replay: Replay, stated: Stated, document: Document) -> Iterator[Proved]:
    """Each of the lemmas is checked apart, starting from N and the sentences before it."""
    script = Script(document)
    known = {name: Known(document.number(name), each) for name, each in stated.hypotheses.items()}
    context = Watched(replay.statement, False, field=WatchedField(), script=script)
    index = Variable("N", first=constant(replay.statement.first_N))
    case = Case(context, {}, {}, known, {"N": "index"}).counting(index, 1, known[FIRST_N].number)
    for lemma in replay.lemmas:
        proofs, case = case.lemma(lemma)
        yield from (each._replace(proof=script.ending(each.proof)) for each in proofs)


def _derivation(layout: Layout, document: Document, proofs: list[Proved]) -> Iterator[str]:
    definitions = (each.definition for each in document.sorter.abbreviations.values())
    given = [
        (number := document.number(sentence.name), sentence, f"h{number}")
        for sentence in (*layout.stated.hypotheses.values(), *definitions)
    ]
    for name, number in document.axioms.items():
        _, lemma, binder, _ = axiom_proofs()[name].split(" ", 3)
        sentence = document.sorter.sentence(ALL_AXIOMS[name], {})
        given.append((number, sentence, f"(Axioms.{lemma}{' E' if binder == '(E' else ''})"))
    formulas = [
        f"{n} {document.shared(document.embedding.sentence(s, ['N']))}" for n, s, _ in given
    ]
    yield from (f"Definition {name} := {term}." for term, name in document.parts.items())
    yield f"Definition known0 := {chain('Given', [*formulas, 'Nothing'])}."
    for at, each in enumerate(proofs):
        yield f"Lemma lemma{at + 1} : follows known{at} {each.formula} {each.proof} = true."
        yield f'Proof. claim "{_quoted(" and ".join(each.names))}". Qed.'
        yield f"Definition known{at + 1} := Given {each.number} {each.formula} known{at}."
    yield "Lemma conclusion : statement."
    yield "Proof."
    yield from (f"  {tactic}" for tactic in opening(layout, document))
    held = chain("conj", [*(proof for *_, proof in given), "I"])
    yield f"  assert (H0 : all_hold M N known0) by exact_no_check {held}."
    for at, each in enumerate(proofs, 1):
        step = f"(follows_sound {each.number} _ _ lemma{at} H{at - 1})"
        yield f"  assert (H{at} : all_hold M N known{at}) by exact_no_check {step}."
    last = max(at for at, each in enumerate(proofs, 1) if layout.stated.claim.name in each.names)
    yield f"  exact_no_check (proj1 H{last})."
    yield "Qed."


def _quoted(text: str) -> str:
    return "".join(c if c.isprintable() and c != '"' else "'" for c in text)
