"""Terms of Lean with every argument written out, as the lines that the tactic `replay` reads.

Lean takes far longer to elaborate a term than to check it, and a proof has tens of thousands of
parts, most of which come many times. So each part is written once, and goes straight to the kernel.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import blake2b
from itertools import count
from typing import TypeAlias

from flint import fmpz

_SERIALS = count()
_REMEMBERED = 2**15
"""Most terms come again soon, and are then one object."""


@dataclass(frozen=True, slots=True)
class Term:
    """`op` is a letter that `replay` knows, or "" for a term in Lean's own notation.

    Two terms are equal if their `digest`s are. In a formula of `identities.lean`, `letters` has
    the bit i for each `var i`, and the bit 0 if there is an `unknown`.
    """

    digest: bytes
    op: str = field(compare=False)
    parts: tuple["Term", ...] = field(compare=False, repr=False)
    text: str = field(compare=False)
    letters: int = field(default=0, compare=False)

    def __hash__(self) -> int:
        return hash(self.digest)


Argument: TypeAlias = Term | str | int
"""A text is in Lean's notation, and an int is a natural number or a truth value."""


def _made(op: str, parts: tuple[Term, ...], text: str = "", serial: int = 0) -> Term:
    whole, letters = f"{op} {serial} {text} ".encode(), 0
    for part in parts:
        whole += part.digest
        letters |= part.letters
    return Term(blake2b(whole, digest_size=16).digest(), op, parts, text, letters)


@lru_cache(maxsize=_REMEMBERED, typed=True)
def _atom(argument: str | int) -> Term:
    if isinstance(argument, bool | str):
        return _made("", (), argument if isinstance(argument, str) else str(argument).lower())
    return _made("n", (), str(fmpz(argument)))


@lru_cache(maxsize=_REMEMBERED, typed=True)
def term(head: Argument, *arguments: Argument) -> Term:
    """A function at some arguments."""
    parts = tuple(each if isinstance(each, Term) else _atom(each) for each in (head, *arguments))
    return _made("a", parts) if arguments else parts[0]


def variable(type_: Term) -> Term:
    """A new variable, for `function` or `for_all` to bind."""
    return _made("v", (type_,), serial=next(_SERIALS))


def type_of_variable(bound: Term) -> Term:
    """The type that it was made with."""
    return bound.parts[0]


def function(variables: list[Term], body: Term) -> Term:
    """fun variables => body."""
    for each in reversed(variables):
        body = _made("f", (each, body))
    return body


def for_all(variables: list[Term], body: Term) -> Term:
    """∀ variables, body."""
    for each in reversed(variables):
        body = _made("p", (each, body))
    return body


def computed(test: Term, about: str = "an identity or a sign") -> Term:
    """The proof that a closed term is `true`, or else an error that says what it was `about`."""
    words = "".join(c if c.isascii() and c.isprintable() and c not in '"\\' else "?" for c in about)
    return _made("c", (test,), words)


def replayed(whole: Term) -> tuple[list[str], str]:
    """What `replay` takes to prove a goal by this term: its parts in Lean's notation, and lines."""
    order, seen, pending = list[Term](), set[Term](), [(whole, False)]
    while pending:
        part, ready = pending.pop()
        if ready:
            order.append(part)
        elif part not in seen:
            seen.add(part)
            pending += [(part, True), *((inner, False) for inner in reversed(part.parts))]
    given, rest = [part for part in order if not part.op], [part for part in order if part.op]
    places = {part: str(place) for place, part in enumerate((*given, *rest))}
    lines = (" ".join([p.op, *(places[inner] for inner in p.parts), p.text]).rstrip() for p in rest)
    return [part.text for part in given], "\n".join(lines)
