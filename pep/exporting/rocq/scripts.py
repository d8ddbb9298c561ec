"""Moves for the checker of checker.v, and the kernel's values as its polynomials.

That checker has no gcd. So each irreducible factor of a denominator gets a variable for its
inverse, and two values are equal if their difference vanishes once those variables are cleared:

    (k + 2)/(k² + k)    is    (k + 2)·d·e,    where d·k = 1 and e·(k + 1) = 1.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from flint import fmpq, fmpz

from pep.algebra.ratios import Polynomial, constant_term
from pep.algebra.signs import ANY, NONNEGATIVE, POSITIVE, Signs
from pep.checker.kernel.axioms import AXIOMS
from pep.exporting.rocq.embedding import Embedding, whole
from pep.exporting.sorting import Sorter
from pep.language.formulas import Node, made
from pep.language.sentences import Sentence, Variable, at_most, below
from pep.language.trees import named
from pep.model.numbers import Number

Unknown: TypeAlias = tuple[int, ...]
"""One of NUMBER, SCALAR, VECTOR and GRAM, and then the one or two numbers of a variable."""
Terms: TypeAlias = dict[tuple[Unknown, ...], Number]
"""The coefficient of each monomial, whose variables are repeated and in decreasing order."""

NUMBER, SCALAR, VECTOR, GRAM = range(4)
_CONSTRUCTORS = ("Number", "Scalar", "Vector", "Gram")
UNSCALED = fmpq(1)
_MOVES_IN_A_PART = 40
_COMMON = 20
"""A smaller coefficient is likely to come again."""


def _own_axioms() -> Iterable[Sentence]:
    """What the kernel has as rules, and the checker as sentences. axioms.v proves them."""
    n, count, x, y, s = named("n", "index"), named("s", "index"), *map(named, "xys")

    def axiom(name: str, over: list[Node], *nodes: Node, witness: Signs | None = None) -> Sentence:
        variables = tuple(Variable(each.name, each.kind) for each in over)
        return Sentence(name, variables, nodes[:-1], nodes[-1:], witness)

    def either(*cases: Node) -> Node:
        return Node("or", "condition", cases)

    yield axiom("a count", [n], at_most(0, n), made("==", n, count), witness=NONNEGATIVE)
    yield axiom("0 or more", [n], at_most(0, n), either(made("==", 0, n), at_most(1, n)))
    yield axiom("either index", [n], either(at_most(0, n), at_most(n, -1)))
    yield axiom("either sign", [x], either(below(x, 0), at_most(0, x)))
    yield axiom("a root", [x], at_most(0, x), made("==", x, s * s), witness=NONNEGATIVE)
    yield axiom("a positive root", [x], below(0, x), made("==", x, s * s), witness=POSITIVE)
    yield axiom("an inverse", [x, y], made("!=", 0, x * y), made("==", 1, s * x), witness=ANY)
    inverse = Node("inverse", "number", (x,))
    yield axiom("the inverse", [x, y], made("==", x * y, 1), Node(":=", "condition", (inverse, y)))


ALL_AXIOMS = {**AXIOMS, **{axiom.name: axiom for axiom in _own_axioms()}}


@dataclass
class Document:
    """What the proofs of one file share. `axioms` has the number of each one that is used."""

    sorter: Sorter = field(default_factory=Sorter)
    embedding: Embedding = field(default_factory=Embedding)
    axioms: dict[str, int] = field(default_factory=dict)
    parts: dict[str, str] = field(default_factory=dict)
    """The name of each term, after those that are in it."""
    _numbers: dict[str, int] = field(default_factory=dict)
    _last: int = 1

    def new_number(self) -> int:
        """A name for a sentence."""
        self._last += 1
        return self._last

    def number(self, name: str) -> int:
        """That of a hypothesis, or of an abbreviation's definition."""
        if name not in self._numbers:
            self._numbers[name] = self.new_number()
        return self._numbers[name]

    def axiom(self, name: str) -> int:
        """That of an axiom."""
        if name not in self.axioms:
            self.axioms[name] = self.new_number()
        return self.axioms[name]

    def shared(self, term: str) -> str:
        """A name for a term. Rocq reads a name much faster than it reads a number."""
        return self.parts.setdefault(term, f"t{len(self.parts)}")


@dataclass
class Script:
    """The moves of one branch. Each is a function of the proof that follows it.

    `variables` has a number and a scale for each of the kernel's slots, and `inverses` for each
    factor. What they stand for is the checker's variable, times the scale.
    """

    document: Document
    free: int = 2
    variables: dict[int, tuple[int, Number]] = field(default_factory=dict)
    inverses: dict[str, tuple[int, Number]] = field(default_factory=dict)
    made: set[str] = field(default_factory=set)
    """The hints that the checker already has."""
    moves: list[tuple[str, int | None]] = field(default_factory=list)

    def branch(self) -> "Script":
        """A script that starts from what is known here, and changes none of it."""
        return replace(
            self,
            variables={**self.variables},
            inverses={**self.inverses},
            made={*self.made},
            moves=[],
        )

    def add(self, text: str) -> None:
        """A constructor of proofs, short of its last argument."""
        self.moves.append((text, None))

    def then(self, *moves: str) -> None:
        """Some moves on the stack."""
        for move in moves:
            if move == "Next":
                self.go()
            else:
                self.add(f"Then ({move})" if " " in move else f"Then {move}")

    def use(self, sentence: int, arguments: Iterable[str] = (), steps: int = 0) -> None:
        """Take up a sentence at some arguments, and go through some of its connectives."""
        self.moves.append((f"Use {sentence} [{'; '.join(arguments)}]", steps))

    def go(self, steps: int = 1) -> None:
        """Go through more of the sentence in hand."""
        if not self.moves or self.moves[-1][1] is None:
            self.moves.append(("Go", 0))
        text, done = self.moves[-1]
        self.moves[-1] = text, (done or 0) + steps

    def fresh(self, constructor: str) -> int:
        """A constructor that brings in a variable, and that variable's number."""
        self.add(constructor)
        self.free += 1
        return self.free - 1

    def witness(self) -> int:
        """Name the number that the sentence in hand says exists, and note its signs."""
        variable = self.fresh("Obtain")
        self.go(2)
        self.then(f"Note {variable}")
        return variable

    def obtain(self, axiom: str, *arguments: str) -> int:
        """The witness of an axiom that has one premise and one equation."""
        self.use(self.document.axiom(axiom), arguments, 1)
        variable = self.witness()
        self.go()
        return variable

    def ending(self, last: str) -> str:
        """The whole proof, in parts that are not too deep for Rocq to read."""
        texts = [text if steps is None else f"{text} {steps}" for text, steps in self.moves]
        for start in reversed(range(0, len(texts), _MOVES_IN_A_PART)):
            part = texts[start : start + _MOVES_IN_A_PART]
            last = self.document.shared(
                "".join(f"({text} " for text in part) + last + ")" * len(part)
            )
        return last

    def terms(self, polynomial: Polynomial) -> Terms:
        """One of the kernel's polynomials, in the checker's variables."""
        if polynomial.is_constant():  # the same, and much quicker
            return {} if polynomial.is_zero() else {(): constant_term(polynomial)}
        order = sorted(self.variables.items(), key=lambda pair: -pair[1][0])
        found: Terms = {}
        for powers, c in polynomial.terms():
            monomial: tuple[Unknown, ...] = ()
            for slot, (variable, scale) in order:
                if power := int(powers[slot]):
                    monomial += ((NUMBER, variable),) * power
                    c *= scale**power
            found[monomial] = c
        return found

    def literal(self, terms: Terms) -> str:
        """A polynomial with whole coefficients, over a whole number."""
        bottom = denominator(terms)
        top = self._horner({monomial: (c * bottom).p for monomial, c in terms.items()})
        return self.document.shared(f"(Q {top} {whole(bottom)})")

    def _horner(self, terms: Terms) -> str:
        """a + v·b, where v is the last variable, and a does not have it."""
        shared, multiples = self.document.shared, defaultdict[Unknown, Terms](dict)
        for monomial, c in terms.items():
            if monomial:
                multiples[monomial[0]][monomial[1:]] = c
        constant = f"(C {whole(terms.get((), 0))})"
        opened, closed = [], [shared(constant) if abs(terms.get((), 0)) < _COMMON else constant]
        for kind, *numbers in sorted(multiples):
            variable = shared(f"(X ({_CONSTRUCTORS[kind]} {' '.join(map(str, numbers))}))")
            opened.append(f"({variable} ")
            closed.append(f" {self._horner(multiples[kind, *numbers])})")
        return "".join([*reversed(opened), *closed])


def denominator(terms: Terms) -> Number:
    """The least number that makes each coefficient whole."""
    found = fmpz(1)
    for c in terms.values():
        found = found.lcm(c.q)
    return fmpq(found)
