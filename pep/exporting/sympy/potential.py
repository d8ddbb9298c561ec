"""The script of a theorem for all N: its statement, its derivation as data, and a checker.

The checker in templates/ has the rules of pep.checker.kernel, and spells each number as the kernel
does. So it accepts what the kernel accepts, and nothing is searched for here or there.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import TypeAlias

from pep.algebra.ratios import SLOTS, Polynomial
from pep.checker.kernel.axioms import AXIOMS
from pep.checker.kernel.derivation import (
    Cases,
    Compare,
    Evidence,
    Have,
    Lemma,
    Peel,
    Plain,
    Power,
    Product,
    Root,
    Split,
    Steps,
    Sum,
    Telescope,
    Tree,
    Use,
)
from pep.exporting.replay import Replay, parts
from pep.exporting.sympy.sentences import (
    SYMBOLS,
    SentenceSpeller,
    axiom_lines,
    signs_text,
    sort_of,
    statement_lines,
)
from pep.exporting.sympy.text import WIDTH, indented, integer, quoted, script_heading, template
from pep.language.formulas import Node
from pep.language.sentences import Sentence
from pep.model.numbers import Number

Entry: TypeAlias = str | int | None
"""A word, the number of an earlier row, or nothing."""

_IMPORTS = """\
import sys
from collections import Counter, defaultdict, namedtuple
from copy import copy
from functools import cache, reduce
from itertools import count, product
from math import gcd, lcm, prod

from sympy import QQ, ZZ, Symbol, ring"""
_CHECKER = ("sentences.py", "values.py", "rules.py")


def potential_script(replay: Replay, words: str, operators: Collection[str] = ()) -> str:
    """The script, under the theorem in `words`. `operators` are oracles that are no functions."""
    speller = SentenceSpeller(replay.statement.constants, operators)
    statement = indented(statement_lines(replay.statement, speller))
    table = FormulaTable(speller, replay.statement.sections[-1].sentences)
    table.row(*map(table.lemma, replay.lemmas), last=True)
    axioms = [axiom for name, axiom in AXIOMS.items() if name in table.used]
    sections = [
        [*script_heading(words), _IMPORTS],
        ["def statement():", *statement],
        ["# The proof, as data. It need not be read.", "DERIVATION = [", *table.lines(), "]"],
        [
            "def axioms():",
            '    """Beside arithmetic, all that is used of real numbers and inner products."""',
            *indented(axiom_lines(axioms)),
        ],
        *([template(name).rstrip()] for name in _CHECKER),
    ]
    return "\n\n\n".join(map("\n".join, sections)) + "\n"


def variable(slot: int) -> str:
    """The name of a leaf's variable. The counts are v0, v1, …"""
    return f"v{SLOTS - 1 - slot}"


def _rational(value: Number) -> str:
    return integer(value.p) if value.q == 1 else f"{integer(value.p)}/{integer(value.q)}"


def _divisors(leaf: Steps) -> Iterator[Polynomial]:
    """What the numbers written at a leaf are divided by."""
    yield from (node.value.den for node in parts(leaf, Node) if node.op == "literal")
    inverted = [power.base for power in parts(leaf, Power) if power.exponent < 0]
    yield from (node.value.num for node in parts(inverted, Node) if node.op == "literal")


class FormulaTable:
    """A derivation as flat rows, of which no two are equal. Each method returns a row's number."""

    def __init__(self, speller: SentenceSpeller, claims: Collection[Sentence]) -> None:
        self.speller, self.claims = speller, claims
        self.rows: list[tuple[Entry, ...]] = []
        self.used: set[str] = set()
        """The names of the sentences that the evidence uses."""
        self._numbers: dict[tuple[Entry, ...], int] = {}
        self._formulas: dict[int, tuple[Node, int]] = {}
        self._slots: set[int] = set()

    def row(self, *entries: Entry, last: bool = False) -> int:
        """The row with these entries. The `last` one is written even if there is an equal one."""
        if last or entries not in self._numbers:
            self._numbers[entries] = len(self.rows)
            self.rows.append(entries)
        return self._numbers[entries]

    def lines(self) -> Iterator[str]:
        """The rows as tuples, as many on a line as fit."""
        line = ""
        for row in self.rows:
            words = [quoted(each) if isinstance(each, str) else str(each) for each in row]
            text = ",\0".join(words) + "," * (len(row) == 1)
            for piece in f"({text}),".split("\0"):
                if line and len(line) + len(piece) > WIDTH:
                    yield line
                    line = ""
                line += piece
        yield line

    def lemma(self, lemma: Lemma) -> int:
        """Its kind of induction, its claims and their proofs."""
        claims, proofs = map(self._sentence, lemma.claims), map(self.tree, lemma.proofs)
        return self.row(lemma.induction, self.row(*claims), self.row(*proofs))

    def _sentence(self, claim: Sentence) -> Entry:
        if claim in self.claims:
            return "the claim"
        variables = (
            self.row(v.name, v.kind, *(self.formula(e) if e else None for e in (v.first, v.last)))
            for v in claim.variables
        )
        sides = (self.row(*map(self.formula, side)) for side in (claim.premises, claim.conclusions))
        return self.row(claim.name, self.row(*variables), *sides)

    def tree(self, tree: Tree) -> int:
        """Cases. A leaf lists the variables that it brings in, and the factors of its divisors."""
        match tree:
            case Peel(count, cases):
                return self.row("peel", variable(count), self._trees(cases))
            case Compare(first, second, cases):
                return self.row("compare", variable(first), variable(second), self._trees(cases))
            case Split(name, left, right, cases):
                sides = self.formula(left), self.formula(right)
                return self.row("split", name, *sides, self._trees(cases))
            case Have(lemma, then):
                return self.row("have", self.lemma(lemma), self.tree(then))
        self._slots = set()
        steps = self.evidence(tree)
        hints = dict.fromkeys(self._terms(f) for p in _divisors(tree) for f, _ in p.factor()[1])
        return self.row(
            "leaf", self.row(*map(variable, sorted(self._slots))), self.row(*hints), steps
        )

    def _trees(self, trees: Iterable[Tree]) -> int:
        return self.row(*map(self.tree, trees))

    def _new(self, slot: int) -> str:
        self._slots.add(slot)
        return variable(slot)

    def evidence(self, evidence: Evidence) -> int:
        """A rule at a leaf, and its arguments."""
        match evidence:
            case Plain(formula, signs):
                return self.row("plain", self.formula(formula), signs_text(signs))
            case Sum(each) | Product(each) | Steps(each):
                return self.row(type(evidence).__name__.lower(), *map(self.evidence, each))
            case Power(base, exponent):
                return self.row("power", self.evidence(base), integer(exponent))
            case Use(name, arguments, slot):
                self.used.add(name)
                witness = None if slot is None else self._new(slot)
                return self.row("use", name, witness, *map(self.formula, arguments))
            case Root(slot, radicand):
                return self.row("root", self._new(slot), self._terms(radicand))
            case Cases(number, Plain(goal, signs), negative, otherwise):
                formulas, sides = (number, goal), map(self.evidence, (negative, otherwise))
                return self.row("cases", *map(self.formula, formulas), signs_text(signs), *sides)
            case Telescope(index, slot, first, last, condition, step):
                formulas_ = map(self.formula, (first, last, condition))
                return self.row(
                    "telescope", index, self._new(slot), *formulas_, self.evidence(step)
                )

    def formula(self, node: Node) -> int:
        """An operation, for some a name, and the arguments."""
        if id(node) not in self._formulas:  # keeping the node keeps its id
            self._formulas[id(node)] = node, self._formula(node)
        return self._formulas[id(node)][1]

    def _formula(self, node: Node) -> int:
        if node.op == "literal":
            top = self.row("polynomial", self._terms(node.value.num))
            if node.value.den.is_one():
                return top
            return self.row("/", top, self.row("polynomial", self._terms(node.value.den)))
        if node.op == "number":
            return self.row("number", _rational(node.value))
        if self.speller.is_variable(node):
            return self.row("variable", node.name)
        args = list(map(self.formula, node.args))
        if node.op in SYMBOLS:
            return self.row(sort_of(node), self.speller.name(node), *args)
        if node.op == "sqrt":
            return self.row("scalar", "sqrt", *args)
        if node.op == "abs":
            return self.row("max", *args, self.row("negative", *args))
        return args[0] if node.op == "let" else self.row(node.op, *args)

    def _terms(self, polynomial: Polynomial) -> int:
        """Terms such as "3/2 v0 v0 v5"."""
        terms = (
            _rational(c) + "".join(f" {variable(at)}" * int(n) for at, n in enumerate(powers) if n)
            for powers, c in polynomial.terms()
        )
        return self.row(*terms)
