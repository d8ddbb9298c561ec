"""What a reader of a Rocq or Lean file sees: the symbols, their names, and the hypotheses."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter

from pep.exporting.replay import Replay
from pep.exporting.sorting import Sorter, Symbol, symbol_of, symbols_in
from pep.exporting.spelling import identifier
from pep.language.domains import DOMAIN
from pep.language.formulas import Node, constant
from pep.language.sentences import Section, Sentence, Variable, at_most, below
from pep.language.steps import STEPS
from pep.language.trees import NOUGHT, N, fresh, mentions, substituted
from pep.language.vocabulary import SUMMED

FIRST_N = "the first N"
_LAST = Variable("last'")
ONE_ANSWER = "The oracle is taken to have one answer at such a point."


@dataclass(frozen=True)
class Definition:
    """A symbol that is a formula in its `variables`, or a sum of such, and what that implies."""

    symbol: Symbol
    variables: tuple[Variable, ...]
    body: Node
    sentences: tuple[Sentence, ...]
    is_sum: bool = False

    def uses(self) -> list[Symbol]:
        """The symbols in its formula."""
        return list(
            symbols_in(Sentence("", (*self.variables, Variable(SUMMED.name)), (), (self.body,)))
        )


class Stated:
    """A replay's hypotheses and claim, sorted."""

    def __init__(self, replay: Replay, sorter: Sorter, operators: Collection[str]) -> None:
        self.sorter, self.operators = sorter, operators
        *given, last = replay.statement.sections
        start = Sentence(FIRST_N, conclusions=(at_most(constant(replay.statement.first_N), N),))
        self.sections = [
            replace(each, sentences=tuple(self._sorted(s) for s in each.sentences))
            for each in (Section("given", "", (start,)), *given)
        ]
        self.hypotheses = {s.name: s for section in self.sections for s in section.sentences}
        (self.claim,) = map(self._sorted, last.sentences)

    def _sorted(self, sentence: Sentence) -> Sentence:
        return self.sorter.sentence(sentence, {"N": "index"}, reader=True)

    def _abbreviations(self) -> Iterator[Definition]:
        for abbreviation in self.sorter.abbreviations.values():
            left, body = (own := abbreviation.definition).conclusions[0].args
            yield Definition(symbol_of(left), own.variables, body, (own,))

    def _sums(self) -> Iterator[Definition]:
        sums: dict[Symbol, list[Sentence]] = {}
        for name, sentence in self.hypotheses.items():
            if name.startswith(("empty ", "longer ")):
                sums.setdefault(symbol_of(sentence.conclusions[0].args[0]), []).append(sentence)
        for symbol, sentences in sums.items():
            first, _, *others = sentences[-1].variables
            term = sentences[-1].conclusions[0].args[1]  # any term will do for an empty sum
            if sentences[-1].name.startswith("longer "):
                term = term.args[1]
            yield Definition(symbol, (first, _LAST, *others), term, tuple(sentences), is_sum=True)

    def _formulas_in_k(self) -> Iterator[Definition]:
        """Each sequence that has a line V[k] := …, as if that were its only one."""
        for name, line in self.hypotheses.items():
            if not (name.startswith("line ") and name.endswith("[k]")):
                continue
            (index,), (left, body) = line.variables, line.conclusions[0].args
            if before := self.hypotheses.get(f"before {left.name}"):
                start = substituted(body, {index.name: NOUGHT})
                start = self.sorter.term(start, body.kind, {"N": "index"})
                body = Node("if", body.kind, (below(index.node, 0), start, body))
            yield Definition(symbol_of(left), (index,), body, (line, before) if before else (line,))

    def _without(self, definitions: Iterable[Definition]) -> list[Section]:
        implied = {sentence.name for each in definitions for sentence in each.sentences}
        return [
            replace(section, sentences=tuple(s for s in section.sentences if s.name not in implied))
            for section in self.sections
        ]

    def _symbols(self, sections: list[Section]) -> list[Symbol]:
        stated = [*(s for section in sections for s in section.sentences), self.claim]
        return [symbol for sentence in stated for symbol in symbols_in(sentence)]

    def layout(self) -> "Layout":
        """What is shown and what is not. Call it once the proofs have met every abbreviation.

        Sums and abbreviations are defined. So is a sequence, such as the potential, that is one
        formula in k and that neither the claim nor another hypothesis depends on.
        """
        lines = {each.symbol: each for each in self._formulas_in_k()}
        defined = {each.symbol: each for each in (*self._abbreviations(), *self._sums())} | lines
        uses = {symbol: each.uses() for symbol, each in defined.items()}
        recursive = [symbol for symbol in lines if symbol in _reached(uses[symbol], uses)]
        stated = _reached([*self._symbols(self._without(defined.values())), *recursive], uses)
        for symbol in lines.keys() & stated:
            del defined[symbol], uses[symbol]
        sections = self._without(defined.values())
        order = TopologicalSorter(uses).static_order()
        definitions = [defined[symbol] for symbol in order if symbol in defined]
        seen = _reached(self._symbols(sections), uses)
        sentences = [*(s for section in sections[1:] for s in section.sentences), self.claim]
        parts = [part for each in sentences for part in (*each.premises, *each.conclusions)]
        return Layout(
            self,
            sorted((s for s in _reached([*seen, *defined], uses) if s not in defined), key=place),
            [each for each in definitions if each.symbol in seen],
            [each for each in definitions if each.symbol not in seen],
            sections,
            any(mentions(part, "N") for part in (*parts, *(each.body for each in definitions))),
        )


def _reached(start: list[Symbol], uses: Mapping[Symbol, list[Symbol]]) -> list[Symbol]:
    """Some symbols, and all that their definitions depend on."""
    found = list(dict.fromkeys(start))
    for symbol in found:
        found += [used for used in dict.fromkeys(uses.get(symbol, ())) if used not in found]
    return found


def place(symbol: Symbol) -> tuple[int, list[int], int]:
    """Parameters, oracles, points, sequences, and the rest. Those of one type are together."""
    kinds = ["number", "vector", "condition", "index"]
    group = {"name": 2 * (symbol.kind == "vector"), "item": 3, "apply": 4}.get(symbol.op, 1)
    return group, [kinds.index(kind) for kind in symbol.arguments], kinds.index(symbol.kind)


@dataclass(frozen=True)
class Layout:
    """The statement is for all `symbols`, and for all N if it `has_N`. It has the `shown` names."""

    stated: Stated
    symbols: list[Symbol]
    shown: list[Definition]
    hidden: list[Definition]
    sections: list[Section]
    has_N: bool

    def hypotheses(self) -> list[Sentence]:
        """What the statement assumes."""
        return [s for section in self.sections[not self.has_N :] for s in section.sentences]

    def name(self, symbol: Symbol) -> tuple[str, str]:
        """What to call a symbol, and the words that explain it, with {} for that name."""
        name, operator = symbol.name, symbol.name in self.stated.operators
        abbreviations = self.stated.sorter.abbreviations
        related = any(other.op == "relation" and other.name == name for other in self.symbols)
        if symbol.op == "relation" and name.startswith(DOMAIN):
            name = name.removeprefix(DOMAIN)
            return f"finite_{name}", f"{{}} p says that {identifier(name)} is finite at p."
        if symbol.op == "relation":
            noun = "value" if operator else "subgradient"
            return (
                name if operator else f"subgradient_{name}",
                f"{{}} p u says that u is a {noun} of {identifier(name)} at p.",
            )
        if symbol.op == "grad" and related:
            return (
                f"answer_{name}",
                f"{{}} p is the answer of {identifier(name)} that the method gets at p.",
            )
        if symbol.op == "grad":
            return name if operator else f"grad_{name}", ""
        if symbol.op == "transpose":
            return f"transpose_{name}", ""
        if symbol.op in STEPS:
            return f"{STEPS[symbol.op].words['operator' if operator else 'function']}_{name}", ""
        if symbol.op == "apply" and name in abbreviations:
            return abbreviations[name].name, ""
        return name, ""

    def names(self, reserved: Iterable[str]) -> tuple[dict[Symbol, str], Callable[[str], str]]:
        """Those of the symbols and the variables. The file's own come first, unless reserved."""
        taken, variables = {*reserved, "k"}, {"k": "k"}
        symbols = [*self.symbols, *(each.symbol for each in self.shown)]
        symbols.sort(key=lambda symbol: self.name(symbol)[0] != symbol.name)
        names = {symbol: fresh(identifier(self.name(symbol)[0]), taken) for symbol in symbols}

        def variable(name: str) -> str:
            if name not in variables:
                variables[name] = fresh(identifier(name), taken, "'")
            return variables[name]

        return names, variable
