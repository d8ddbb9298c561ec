"""The lemmas on relations between sequences, such as those that only a method's start sets up.

In gradient tracking the trackers always add up to the sum of the gradients. That holds at the
start, and each step keeps it. A theorem states it as t[k] = …, and all its relations are proved
together, by induction on the k of their lines. A window uses them like the solution's equations.
"""

from collections.abc import Iterator
from functools import partial

from pep.algebra.ratios import Undecided
from pep.derive.conditions import equations_near, shows_zero
from pep.derive.recording import RecordedWindow
from pep.derive.searching import Obligation, Search
from pep.language.formulas import constant, made
from pep.language.printing import tight
from pep.language.sentences import Sentence, Variable
from pep.language.trees import ORIGIN, N, named, shifted, substituted

_TIME = named("time'", "index")


def relation_obligations(search: Search) -> Iterator[Obligation]:
    """The claim's index is the k of the line that gives the item."""
    theorem = search.theorem
    for name, relation in theorem.relations.items():
        index, first = shifted(_TIME, relation.offset), theorem.invariants[name].first
        span = Variable(_TIME.name, "index", constant(first - relation.offset), shifted(N, -1))
        zero = substituted(search.words.explicit(relation.zero), {"k": index})
        claim = Sentence(f"relation of {name}", (span,), (), (made("==", zero, ORIGIN),))
        last, formula = tight(shifted(N, relation.offset - 1)), relation.zero.args[1].text
        words = f"{name}[k] = {formula}, by induction, for {first} ≤ k ≤ {last}"
        yield Obligation("relation", name, words, claim, partial(_is_kept, name), at=index)


def _is_kept(name: str, window: RecordedWindow) -> None:
    window.inducting = name
    zero = window.vector(window.theorem.relations[name].zero, window.frame)
    if window.reduced(zero):
        window.impose(equations_near(window))
    if not shows_zero(window, zero):
        raise Undecided(f"the relation of {name} does not follow from the start and the steps")
