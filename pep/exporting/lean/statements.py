"""The statement that a reader sees, and how a proof gets from it to the sentences that it uses.

A hypothesis is in the statement as it is only if it comes from the theorem's file, or names an
answer that the run takes. Anything else has to follow from the definitions in `classes`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pep.exporting.layout import FIRST_N, Definition, Layout, Stated, place
from pep.exporting.lean.classes import CONDITIONS, HYPOTHESES, blanks, derivations, has_domain
from pep.exporting.lean.meanings import Inliner, Meanings
from pep.exporting.lean.notation import TYPES, Notation, comment
from pep.exporting.refusals import OtherKind
from pep.exporting.replay import Replay
from pep.exporting.sorting import Sorter, Symbol, symbols_in
from pep.exporting.spelling import binders, folded
from pep.language.definitions import MethodFile, Oracle
from pep.language.domains import DOMAIN
from pep.language.formulas import Node
from pep.language.sentences import Sentence, Variable
from pep.language.vocabulary import SUMMED, Vocabulary

_OF_PARAMETERS = (FIRST_N, "low end of ", "high end of ", "value of ")
_OF_THE_FILE = (*_OF_PARAMETERS, "line ", "before ", "below ", "solution ", "require ", "initial")
"""How the names of the sentences start that say what a theorem's file says."""
_CALLS = ("value", "grad", "prox", "relation")
"""What may be asked of an oracle."""


class Hypothesis(NamedTuple):
    """The words above it in the statement, its name, and its text."""

    words: str
    name: str
    text: str


@dataclass(frozen=True)
class _Oracle:
    """`proofs` has a proof of each of its sentences that the replay has."""

    given: Oracle
    single: bool
    constants: Mapping[str, Node]
    proofs: Mapping[str, str]

    def hypotheses(self, notation: Notation) -> dict[str, str]:
        """Those that its proofs rest on, by their keys."""
        used = {name for proof in self.proofs.values() for name in blanks(proof)}
        texts = self.texts(notation)
        return {key: text.format(**texts) for key, text in HYPOTHESES.items() if key in used}

    def is_arithmetic(self, key: str) -> bool:
        """Whether a hypothesis only compares numerals."""
        names = blanks(CONDITIONS.get(key, ""))
        return bool(names) and all(self.constants[name].value is not None for name in names)

    def parts(self) -> dict[str, Symbol]:
        """The symbols that its definition is about."""
        name, function = self.given.name, self.given.sort == "function"
        found = {"f": Symbol("value", name, "number", ("vector",))} if function else {}
        if self.single:
            found["A"] = Symbol("grad", name, "vector", ("vector",))
        elif not function:
            found["relation"] = self.relation
        elif has_domain(self.given):
            found["C"] = Symbol("relation", DOMAIN + name, "condition", ("vector",))
        if f"prox of {name}" in self.proofs:
            found["step"] = Symbol("prox", name, "vector", ("vector", "number"))
        return found

    @property
    def relation(self) -> Symbol:
        """That a vector is one of its answers at a point."""
        return Symbol("relation", self.given.name, "condition", ("vector", "vector"))

    def texts(self, notation: Notation) -> dict[str, str]:
        """Its parts and its constants, as arguments."""
        found = {"C": "univ", **{key: notation.symbols(s) for key, s in self.parts().items()}}
        if self.given.sort == "function":
            found["relation"] = f"IsSubgradient {found['C']} {found['f']}"
        elif self.single:
            found["relation"] = f"(graph {found['A']})"
        return found | {key: notation.formula(c, atom=True) for key, c in self.constants.items()}


def lean_statement(replay: Replay, method: MethodFile, operators: list[str]) -> "LeanStatement":
    """The statement of a theorem, which is refused if anything in it has no definition."""
    layout, words, oracles = Stated(replay, Sorter(), operators).layout(), Vocabulary(method), []
    for name, oracle in method.oracles.items():
        if any(symbol.name == name and symbol.op in _CALLS for symbol in layout.symbols):
            proofs = derivations(oracle, single := words.single(name), layout.stated.hypotheses)
            constants = {
                key: Inliner().term(node, "number", {"N": "index"})
                for key, node in words.constants(name).items()
            }
            oracles.append(_Oracle(oracle, single, constants, proofs))
    for symbol in layout.symbols:
        of_an_oracle = symbol.op in _CALLS and symbol.name.removeprefix(DOMAIN) in method.oracles
        if not (of_an_oracle or symbol.op in ("name", "item", "apply")):
            raise OtherKind(f"it has {layout.name(symbol)[0]}, which has no definition there")
    found = LeanStatement(layout, oracles)
    for sentence in (sentence for section in found.sections for sentence in section.sentences):
        if not (sentence.name.startswith(_OF_THE_FILE) or _names_an_answer(sentence)):
            raise OtherKind(
                f"its proof assumes '{sentence.name}', which is not derived from a definition"
            )
    return found


class LeanStatement:
    """A layout in which the oracles' definitions stand for the sentences that follow from them."""

    def __init__(self, layout: Layout, oracles: Sequence[_Oracle] = ()) -> None:
        self.oracles, derived = oracles, {name for oracle in oracles for name in oracle.proofs}
        self.sections = [
            replace(section, sentences=tuple(s for s in section.sentences if s.name not in derived))
            for section in layout.sections
        ]
        self.subgradients = {o.relation: o for o in oracles if o.given.sort == "function"}
        symbols = [symbol for symbol in layout.symbols if symbol not in self.subgradients]
        for oracle in oracles:
            constants = Sentence("", conclusions=tuple(oracle.constants.values()))
            symbols += [*oracle.parts().values(), *symbols_in(constants)]
        self.layout = replace(layout, symbols=sorted(dict.fromkeys(symbols), key=place))

    def notation(self, names: Callable[[Symbol], str], variable: Callable[[str], str]) -> Notation:
        """A subgradient is no symbol of its own, since it has a definition."""

        def name(symbol: Symbol) -> str:
            oracle = self.subgradients.get(symbol)
            return oracle.texts(notation)["relation"] if oracle else names(symbol)

        notation = Notation(name, variable)
        return notation

    def hypotheses(self, notation: Notation) -> Iterator[Hypothesis]:
        """What the statement assumes: the parameters, the classes, and then the run."""
        kept = [
            Hypothesis(section.words, sentence.name, notation.sentence(sentence))
            for section in self.sections
            for sentence in section.sentences
        ]
        texts = {each.text for each in kept}
        parameters = [each for each in kept if each.name.startswith(_OF_PARAMETERS)]
        yield from parameters
        for oracle in self.oracles:
            for key, text in oracle.hypotheses(notation).items():
                if not (texts & {text, text.replace("≤", "<")} or oracle.is_arithmetic(key)):
                    yield Hypothesis("The classes.", f"{key} {oracle.given.name}", text)
        yield from (each for each in kept if each not in parameters)

    def lines(self, reserved: Iterable[str]) -> Iterator[str]:
        """The definition of `statement`."""
        names, variable = (layout := self.layout).names(reserved)
        notation, said = self.notation(names.__getitem__, variable), ""
        typed = [("N", "Int"), *((names[symbol], _type(symbol)) for symbol in layout.symbols)]
        yield "def statement : Prop :="
        yield folded(f"  ∀ (K E : Type) [Reals K] [InnerSpace K E] {binders(typed)},")
        meanings = (layout.name(symbol)[1].format(names[symbol]) for symbol in layout.symbols)
        if words := "\n".join(filter(None, meanings)):
            yield comment(words, "  ")
        yield from (folded(f"  let {_definition(each, notation)};") for each in layout.shown)
        for words, _, text in self.hypotheses(notation):
            if words not in (said, ""):
                yield comment(said := words, "  ")
            yield folded(f"  ({text}) →" if "→" in text or "∀" in text else f"  {text} →")
        yield comment("Then:", "  ")
        yield folded(f"  {notation.sentence(layout.stated.claim)}")

    def inner_notation(self, meanings: Meanings) -> Notation:
        """That of the proof, in which no name from the file can hide one of the library's."""
        variables: dict[str, str] = {}
        notation = self.notation(
            meanings.name, lambda name: variables.setdefault(name, f"v{len(variables)}")
        )
        for symbol in self.subgradients:
            meanings.names[symbol] = f"({notation.symbols(symbol)})"
        return notation

    def opening(
        self, meanings: Meanings, notation: Notation, names: Mapping[str, str]
    ) -> Iterator[str]:
        """Tactics that give each sentence of the replay its name, once the proof is made."""
        layout = self.layout
        given = {each.name: each for each in self.hypotheses(notation)}
        known = {name: names.get(name, f"c{at}") for at, name in enumerate(given)}
        shown = [*layout.symbols, *(each.symbol for each in layout.shown)]
        yield folded(f"intro K E _ _ N {' '.join([*map(meanings.name, shown), *known.values()])}")
        yield from (f"let {_definition(each, notation)}" for each in layout.hidden)
        accounted = {*shown, *self.subgradients, *(each.symbol for each in layout.hidden)}
        for symbol in [each for each in meanings.names if each not in accounted]:
            body = "fun _ => " * len(symbol.arguments) + "0"  # no hypothesis speaks of it
            yield f"let {meanings.name(symbol)} : {_type(symbol)} := {body}"
        proofs = {
            sentence.name: _by_definition(each, sentence)
            for each in (*layout.shown, *layout.hidden)
            for sentence in each.sentences
        }
        for oracle in self.oracles:
            hypotheses = {
                key: known.get(f"{key} {oracle.given.name}", f"(by side : {text})")
                for key, text in oracle.hypotheses(notation).items()
            }
            proofs |= {name: proof.format(**hypotheses) for name, proof in oracle.proofs.items()}
        for name, sentence in layout.stated.hypotheses.items():
            if name in proofs:
                yield f"have {names[name]} : {notation.sentence(sentence)} := {proofs[name]}"


def _names_an_answer(sentence: Sentence) -> bool:
    """It says of points of the run that they have answers, or which those are."""
    of_the_run = all(variable.kind == "index" for variable in sentence.variables)
    answers = all(
        each.op == "relation" or (each.op == ":=" and each.args[0].kind == "vector")
        for each in sentence.conclusions
    )
    return answers and (of_the_run or sentence.name.startswith("answer of "))


def _type(symbol: Symbol) -> str:
    return " → ".join(TYPES[kind] for kind in (*symbol.arguments, symbol.kind))


def _definition(definition: Definition, notation: Notation) -> str:
    """name : type := fun variables => formula."""
    variables, body = definition.variables, definition.body
    clamped = len(definition.sentences) > 1 and not definition.is_sum
    if clamped:
        body = definition.sentences[0].conclusions[0].args[1]
    text = notation.formula(body, (*variables, Variable(SUMMED.name)))
    if definition.is_sum:
        first, last, index = map(
            notation.variable, (variables[0].name, variables[1].name, SUMMED.name)
        )
        text = f"sum {first} {last} fun {index} => {text}"
    if variables:
        text = f"fun {' '.join(notation.variable(each.name) for each in variables)} => {text}"
    heading = f"{notation.symbols(definition.symbol)} : {_type(definition.symbol)}"
    return f"{heading} := {'from_zero ' * clamped}{text}"


def _by_definition(definition: Definition, sentence: Sentence) -> str:
    """The proof of one of a definition's sentences."""
    if definition.is_sum:
        lemma = "empty_sum" if sentence.name.startswith("empty ") else "longer_sum"
    elif len(definition.sentences) > 1:
        lemma = "from_zero_before" if sentence.name.startswith("before ") else "from_zero_on"
    else:
        return "by intros; rfl"
    return f"by intros; exact {lemma} _ (by omega)"
