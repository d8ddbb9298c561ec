"""Hypotheses, axioms and a claim as Python that a mathematician can read, as in

    given("line x[k+1]", equals(x[k + 1], x[k] - grad_f(x[k])/L), for_all=[k], where=[0 <= k])

templates/sentences.py gives these words their meaning.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from textwrap import wrap

from pep.exporting.replay import parts
from pep.exporting.sympy.text import (
    WIDTH,
    Names,
    applied,
    comment,
    integer,
    may_be_integer,
    python_rows,
    quoted,
)
from pep.language.domains import DOMAIN
from pep.language.formulas import COMPARISONS, ORACLE_OPS, Node
from pep.language.printing import ARITHMETIC_ROWS, Binding, Printer, Text
from pep.language.sentences import Sentence, Statement
from pep.language.steps import STEPS

SYMBOLS = ("name", "item", "apply", "relation", *ORACLE_OPS)
"""The operations that mean only what the hypotheses say of them."""

_RESERVED = (
    "Q inner sqnorm sqrt maximum when equals origin scalars vectors relations any_index any_number "
    "any_vector whole_number given claim define"
)
_ONE_LINE = WIDTH - 6
_DECLARATIONS = {
    ("scalars", "name"): "Any real numbers.",
    ("scalars", "item"): "Any sequences of real numbers, on the integers.",
    ("scalars", "call"): "Any functions with real values.",
    ("vectors", "name"): "Any vectors, in any real inner-product space.",
    ("vectors", "item"): "Any sequences of vectors, on the integers.",
    ("vectors", "call"): "Any functions whose values are vectors.",
    (
        "relations",
        "call",
    ): "Any relations, on a point or between a point and an oracle's answer there.",
}
_NOTATION = (
    "Each hypothesis has a name. It holds for all values of its variables that meet its "
    "`where`.\nequals(a, b) says that a = b, and when(c, a, b) is a if c holds, and otherwise b."
)


def sort_of(symbol: Node) -> str:
    """Whether a symbol is a relation, or its values are vectors or scalars."""
    if symbol.op == "relation":
        return "relation"
    return "vector" if symbol.kind == "vector" else "scalar"


def signs_text(signs: Iterable[int]) -> str:
    """A set of signs, as in "0+"."""
    return "".join("-0+"[sign + 1] for sign in sorted(signs))


class SentenceSpeller:
    """Prints sentences. Any name but the `constants` is a variable."""

    def __init__(self, constants: Collection[str] = (), operators: Collection[str] = ()) -> None:
        self.constants, self.operators = constants, operators
        self.names = Names(_RESERVED, kept="N")
        self.abbreviations: dict[str, str] = {}
        rows = {
            **dict.fromkeys(SYMBOLS, self._application),
            **dict.fromkeys(COMPARISONS, _comparison),
            "let": self._abbreviation,
            "origin": lambda show, node: ("origin", Binding.ATOM),
            "if": lambda show, node: applied("when", show, *node.args),
            ":=": lambda show, node: applied("equals", show, *node.args),
        }
        self.show = Printer(python_rows("Q", rows))

    def is_variable(self, node: Node) -> bool:
        """Whether a node is a name that some sentence binds."""
        return node.op == "name" and node.name not in self.constants

    def name(self, symbol: Node) -> str:
        """What the script calls a symbol or a variable."""
        if self.is_variable(symbol):
            return self.names(symbol.name)
        operator = symbol.name in self.operators
        prefixes = {
            op: step.words.get("operator" if operator else "function") for op, step in STEPS.items()
        }
        prefixes["grad"] = "" if operator else "grad"
        prefixes["transpose"] = "transpose"
        prefixes["relation"] = "graph" if operator else "subgradient"
        wish = f"{prefixes.get(symbol.op, '')}_{symbol.name}"
        if symbol.name.startswith(DOMAIN):
            wish = f"finite_{symbol.name.removeprefix(DOMAIN)}"
        return self.names(wish, (symbol.op, symbol.name, sort_of(symbol)))

    def _application(self, show: Printer, node: Node) -> Text:
        if node.op == "name":
            return self.name(node), Binding.ATOM
        if node.op == "item":
            return f"{self.name(node)}[{show(node.args[0])}]", Binding.ATOM
        return applied(self.name(node), show, *node.args)

    def _abbreviation(self, show: Printer, node: Node) -> Text:
        if (name := self.names(node.name, node)) not in self.abbreviations:
            self.abbreviations[name] = show(node.args[0])  # those in it are noted first
        return name, Binding.ATOM

    def declarations(self, sentences: list[Sentence], known: Collection[str] = ()) -> Iterator[str]:
        """The symbols and the variables of some sentences, but for those already `known`."""
        groups: dict[tuple[str, str], list[str]] = {key: [] for key in _DECLARATIONS}
        for node in _symbols(sentences):
            if not self.is_variable(node):
                shape = node.op if node.op in ("name", "item") else "call"
                groups[f"{sort_of(node)}s", shape].append(self.name(node))
        for key, names in groups.items():
            if lines := _declared(key[0], (name for name in names if name not in known)):
                yield from (*comment(_DECLARATIONS[key]), *lines)
        variables = [each for sentence in sentences for each in sentence.variables]
        if variables:
            yield "# Variables. An index is any integer."
        for kind in ("index", "number", "vector"):
            names = [self.names(each.name) for each in variables if each.kind == kind]
            yield from _declared(f"any_{kind}", (name for name in names if name not in known))

    def stated(self, verb: str, sentence: Sentence, *formulas: Node) -> Iterator[str]:
        """verb(name, formulas, …), after the abbreviations that are new in it."""
        count = len(self.abbreviations)
        arguments = [quoted(sentence.name), *map(self.show, formulas or sentence.conclusions)]
        variables = ", ".join(self.names(each.name) for each in sentence.variables)
        conditions = ", ".join(map(self.show, sentence.conditions()))
        listed = {"for_all": variables, "where": conditions}
        ranges = [f"{key}=[{text}]" for key, text in listed.items() if text]
        if sentence.witness is not None:
            ranges.append(f'witness="{signs_text(sentence.witness)}"')
        for name, text in list(self.abbreviations.items())[count:]:
            yield f"{name} = {text}" if len(name + text) < _ONE_LINE else f"{name} = ({text})"
        pieces = [*arguments, *filter(None, [", ".join(ranges)])]
        between = ", " if len(verb + ", ".join(pieces)) < _ONE_LINE else ",\n"
        yield f"{verb}({between.join(pieces)})"


def _comparison(show: Printer, node: Node) -> Text:
    """Python would decide a comparison of its own integers, and turn `0 == x` round."""
    left, right = node.args
    if may_be_integer(left) and (may_be_integer(right) or node.op in ("==", "!=")):
        return f"Q({show(left)}) {node.op} {show(right, Binding.SUM)}", Binding.CONDITION
    return ARITHMETIC_ROWS[node.op](show, node)


def _symbols(whole: object) -> Iterator[Node]:
    return (node for node in parts(whole, Node) if node.op in SYMBOLS)


def _declared(function: str, names: Iterable[str]) -> list[str]:
    rows = wrap(" ".join(dict.fromkeys(names)), WIDTH // 3, break_long_words=False)
    return [f'{", ".join(row.split())} = {function}("{row}")' for row in rows]


def statement_lines(statement: Statement, speller: SentenceSpeller) -> Iterator[str]:
    """The hypotheses, the claim, and then the names that only the proof has."""
    own = definitions_of(statement)
    stated = [each for each in statement.sentences().values() if each not in own]
    for node in parts([stated, own], Node):  # the file's own names have the first choice
        if node.op == "let":
            speller.names(node.name, node)
        elif node.op in ("name", "item", "value") and not speller.is_variable(node):
            speller.name(node)
    yield f"N = whole_number(at_least={integer(statement.first_N)})"
    yield from speller.declarations(stated)
    yield from ("", *comment(_NOTATION))
    for (role, words), sections in groupby(statement.sections, lambda s: (s.role, s.words)):
        if sentences := [each for s in sections for each in s.sentences if each not in own]:
            yield from ("", *comment(words))
        for sentence in sentences:
            yield from speller.stated("given" if role == "given" else "claim", sentence)
    if own:
        known = {"N", *map(speller.name, _symbols(stated))}
        yield from ("", "# That is the whole statement. The names below are only the proof's.")
        yield from (line for line in speller.declarations(own, known) if line[0] != "#")
    for sentence in own:
        yield from speller.stated("define", sentence, *sentence.conclusions[0].args)


def definitions_of(statement: Statement) -> list[Sentence]:
    """The hypotheses V[k] := … that assume nothing, since nothing before them speaks of V.

    The claim does not depend on them, so a reader of the statement need not see them.
    """
    sentences, found = statement.sentences(), list[Sentence]()
    items = {name: _sequences(each) for name, each in sentences.items()}
    uses = sum(items.values(), Counter[str]())
    lines = [each for each in reversed(sentences.values()) if _is_a_line_in_k(each)]
    while free := [each for each in lines if uses[each.conclusions[0].args[0].name] == 1]:
        found.insert(0, line := free[0])
        lines.remove(line)
        uses -= items[line.name]
    return found


def _sequences(sentence: Sentence) -> Counter[str]:
    return Counter(node.name for node in _symbols(sentence) if node.op == "item")


def _is_a_line_in_k(sentence: Sentence) -> bool:
    if [each.op for each in sentence.conclusions] != [":="]:
        return False
    left = sentence.conclusions[0].args[0]
    return left.op == "item" and left.args == tuple(each.node for each in sentence.variables)


def axiom_lines(axioms: list[Sentence]) -> Iterator[str]:
    """Facts about real numbers and inner products."""
    speller = SentenceSpeller()
    yield from speller.declarations(axioms)
    if any(axiom.witness is not None for axiom in axioms):
        yield "# With a witness, an axiom holds for some number s that has one of these signs."
        yield 's = any_number("s")'
    for axiom in axioms:
        conclusions = (each for each in axiom.conclusions if each.op != "defined")
        yield from speller.stated("given", axiom, *conclusions)
