"""The steps of one leaf, written down while the search evaluates a claim there."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pep.algebra.ratios import Ratio, Undecided, constant_term
from pep.checker.kernel.derivation import Evidence, Have, Lemma, Steps, Tree, literal
from pep.language.formulas import Node
from pep.language.trees import substituted

if TYPE_CHECKING:
    from pep.derive.searching import Search


class Origin(NamedTuple):
    """A formula of the file, at these values of its indices."""

    node: Node
    indices: Mapping[str, Ratio]


Argument: TypeAlias = Ratio | Origin | Node
"""A number, a formula of the file, or a formula that is already in the statement's terms."""


class Transcript:
    """`scope` has the claim's indices with their values here.

    Inside a sum there is a further list of steps for each of its indices. A step goes to the
    outermost list in which it makes sense, so that what the search remembers stays known.
    """

    def __init__(self, search: "Search", scope: Mapping[str, Ratio]) -> None:
        self.search, self.words, self.scope = search, search.words, scope
        self.reach: dict[str, int] = {}
        self.lemmas: list[Lemma] = []
        self._lists: list[tuple[int, list[Evidence], set[Hashable]]] = [(-1, [], set())]

    def has(self, key: Hashable, *values: Ratio) -> bool:
        """Whether a step with this key has been written."""
        return key in self._list_for(values)[2]

    def is_new(self, key: Hashable, *values: Ratio) -> bool:
        """Whether this is the first step with a key, which then need not be written again."""
        keys = self._list_for(values)[2]
        if key in keys:
            return False
        keys.add(key)
        return True

    def add(self, step: Evidence, *values: Ratio) -> None:
        """Write a step that is about some values."""
        self._list_for(values)[1].append(step)

    def _list_for(self, values: tuple[Ratio, ...]) -> tuple[int, list[Evidence], set[Hashable]]:
        used = {slot for value in values for slot in value.slots} if self._lists[1:] else set()
        return next((own for own in reversed(self._lists) if own[0] in used), self._lists[0])

    @contextmanager
    def inside(self, slot: int) -> Iterator[list[Evidence]]:
        """The steps that are about the index of a sum."""
        self._lists.append((slot, steps := list[Evidence](), set()))
        try:
            yield steps
        finally:
            self._lists.pop()

    def reaches(self, name: str, index: Ratio) -> None:
        """Note that a sequence's line is used at an index, so that the statement has it there."""
        if name in self.search.reach:
            past = (index - self.scope["N"]).num
            if any(c > 0 for c in (past - constant_term(past)).coeffs()):
                raise Undecided(f"{name} is read far past N, which is a limit of the verifier")
            self.reach[name] = max(
                int(constant_term(past)), self.reach.get(name, self.search.reach[name])
            )

    def formula(self, origin: Origin) -> Node:
        """A formula of the file in the statement's terms, with its indices put in."""
        values = {
            name: literal(value, "index")
            for name, value in origin.indices.items()
            if name not in self.scope or repr(self.scope[name]) != repr(value)
        }
        explicit = self.words.explicit(origin.node)
        return substituted(explicit, values) if values else explicit

    def tree(self) -> Tree:
        """The finished leaf, after the lemmas that it needs."""
        for name, past in self.reach.items():
            self.search.reach[name] = max(past, self.search.reach[name])
        found: Tree = Steps(tuple(self._lists[0][1]))
        for lemma in reversed(self.lemmas):
            found = Have(lemma, found)
        return found
