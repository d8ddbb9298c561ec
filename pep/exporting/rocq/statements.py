"""The statement that a reader sees, and how a proof gets from it to the checker's sentences."""

from collections.abc import Iterator

from pep.exporting.layout import FIRST_N, ONE_ANSWER, Definition, Layout
from pep.exporting.rocq.embedding import SORTS
from pep.exporting.rocq.notation import (
    RESERVED,
    TYPES,
    Notation,
    comment,
    side,
)
from pep.exporting.rocq.scripts import Document
from pep.exporting.spelling import binders, folded
from pep.language.printing import Printer
from pep.language.sentences import Sentence, Variable
from pep.language.vocabulary import SUMMED


def _definition(definition: Definition, notation: Notation) -> str:
    """name variables : type := formula."""
    show: Printer = notation.printer((*definition.variables, Variable(SUMMED.name)))
    body = side(show, definition.body)
    if definition.is_sum:
        first, last = (notation.variable(each.name) for each in definition.variables[:2])
        index = notation.variable(SUMMED.name)
        function = "vector_sum" if definition.symbol.kind == "vector" else "sum"
        body = f"{function} {first} {last} (fun {index} : Z => {body})"
    heading = filter(
        None, (notation.symbols[definition.symbol], notation.binders(definition.variables))
    )
    return f"{' '.join(heading)} : {TYPES[definition.symbol.kind]} := {body}"


def _tactic(definition: Definition, sentence: Sentence, notation: Notation) -> str:
    """The proof of one of a definition's sentences."""
    name = notation.symbols[definition.symbol]
    if definition.is_sum:
        lemma = "empty_sum" if sentence.name.startswith("empty ") else "longer_sum"
        rewritten = f"etransitivity; [apply {lemma}; assumption|reflexivity]"
        return f"intros; unfold {name}, sum, vector_sum; {rewritten}"
    if len(definition.sentences) == 1:
        return "intros; reflexivity"
    cases = "destruct (Z.ltb_spec k 0); first [exfalso; lia|reflexivity]"
    return f"intros k; intros; unfold {name}; {cases}"


def statement(layout: Layout) -> Iterator[str]:
    """The lines of the statement's definition."""
    notation, said = Notation(*layout.names(RESERVED.split())), ""
    typed = [("E", "Space"), *([("N", "Z")] if layout.has_N else [])]
    for symbol in layout.symbols:
        kinds = (*symbol.arguments, symbol.kind)
        typed.append((notation.symbols[symbol], " -> ".join(TYPES[kind] for kind in kinds)))
    yield "Definition statement : Prop :="
    yield folded(f"  forall {binders(typed)},")
    meanings = (
        layout.name(symbol)[1].format(notation.symbols[symbol]) for symbol in layout.symbols
    )
    if words := "\n".join(filter(None, meanings)):
        yield comment(words, "  ")
    yield from (folded(f"  let {_definition(each, notation)} in") for each in layout.shown)
    for section in layout.sections[not layout.has_N :]:
        for sentence in section.sentences:
            words = ONE_ANSWER if "one answer" in sentence.name else section.words
            if words != said:
                yield comment(said := words, "  ")
            text = notation.sentence(sentence)
            yield folded(
                f"  ({text}) ->" if sentence.variables or sentence.premises else f"  {text} ->"
            )
    yield comment("Then:", "  ")
    yield folded(f"  {notation.sentence(layout.stated.claim)}.")


def opening(layout: Layout, document: Document) -> Iterator[str]:
    """Tactics that name the sentence numbered n as hn, and the symbols' meanings as M.

    They use no name from the file, so none can hide one of the library's.
    """
    definitions = [*layout.shown, *layout.hidden]
    symbols = [*layout.symbols, *(each.symbol for each in definitions)]
    numbers = {symbol: document.embedding.number(symbol) for symbol in symbols}
    variables: dict[str, str] = {}
    notation = Notation(
        {symbol: f"s{number}" for symbol, number in numbers.items()},
        lambda name: variables.setdefault(name, f"v{len(variables)}"),
    )
    names = ["E", *(["N"] if layout.has_N else [])]
    names += [notation.symbols[symbol] for symbol in symbols[: len(symbols) - len(layout.hidden)]]
    names += [f"h{document.number(sentence.name)}" for sentence in layout.hypotheses()]
    yield folded(f"cbv delta [statement]. intros {' '.join(names)}.")
    if not layout.has_N:
        first = layout.stated.hypotheses[FIRST_N].conclusions[0].args[0].value
        yield f"pose (N := {first}%Z). pose (h{document.number(FIRST_N)} := Z.le_refl N)."
    for each in layout.hidden:
        name = notation.symbols[each.symbol]
        yield f"pose ({name} := let {_definition(each, notation)} in {name}); cbv zeta in {name}."
    for each in definitions:
        for sentence in each.sentences:
            claim = f"h{document.number(sentence.name)} : {notation.sentence(sentence)}"
            yield f"assert ({claim}) by ({_tactic(each, sentence, notation)})."
    functions, relations = [], []
    for symbol, number in numbers.items():
        arguments = (f"(arg {SORTS[kind]} {at} a)" for at, kind in enumerate(symbol.arguments))
        value = " ".join([f"s{number}", *arguments])
        if symbol.op == "relation":
            relations.append(f"    | {number}%positive => {value}")
        else:
            functions.append(f"    | {number}%positive => Thing {SORTS[symbol.kind]} ({value})")
    yield "\n".join(
        [
            "pose (M := @Model E (fun f a => match f with",
            *functions,
            "    | _ => Thing Int 0%Z end)",
        ]
    )
    yield "\n".join(["  (fun r a => match r with", *relations, "    | _ => True end))."])
