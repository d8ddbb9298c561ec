"""The linear relations between a method's sequences that only its start sets up.

A step is a linear map on the state, driven by the oracles' answers. The states that a run can have
lie in the least subspace that holds the start and that each step keeps. That is spanned by the
first few states, so its equations come from one elimination. Gradient tracking has one:

    t[k] = ∇f(x[k]) + ∇g(y[k]) − s[k].

Off that subspace the method converges to another point, so no potential falls everywhere. These are
guesses, which go into the theorem's [sequences] for the verifier to prove by induction.
"""

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from pep.algebra.elimination import Echelon
from pep.algebra.ratios import ONE, Ratio, number
from pep.derive.numbers import MAX_AHEAD
from pep.derive.windows import Vector
from pep.language import trees
from pep.language.formulas import Node
from pep.language.groups import recursive_groups
from pep.proving.potentials.theorems import Keys
from pep.proving.potentials.wording import Writer
from pep.proving.verifier import NOT_FOLLOWED
from pep.proving.windows import FAR, FAR_FRAME, STEPS, CentredWindow, is_iterate, on_window

if TYPE_CHECKING:
    from pep.proving.subjects import ProofSubject

_SETTLED = 2
"""A relation is sought from this step on, since the first ones may be special."""
_HISTORY = 2
"""A relation that follows from so many earlier steps is left to a potential with history."""


class _Relation(NamedTuple):
    """From k = `first` on, an item of the state equals a formula."""

    item: Node
    formula: Node
    first: int


def relations_of(subject: "ProofSubject") -> dict[str, Keys]:
    """Their rows of the table [sequences]. The subject is one that knows of none."""
    sequences = subject.file.sequences
    if any(sequences[name].kind == "number" for name in recursive_groups(subject.file)):
        return {}
    with suppress(*NOT_FOLLOWED):
        state, newest = on_window(subject, FAR_FRAME, 0, _state)
        start = {"N": FAR + STEPS, "k": number(_SETTLED)}
        found = on_window(subject, start, 0, partial(_equations, state, newest)) if state else []
        if (
            found
            and not on_window(subject, FAR_FRAME, _HISTORY, partial(_follow_anyway, found))
            and on_window(subject, FAR_FRAME, 0, partial(_are_kept, found))
        ):
            return on_window(subject, FAR_FRAME, 0, partial(_rows, found))
    return {}


def _state(window: CentredWindow) -> tuple[list[Node], list[Node]]:
    """A step's answers and the older items of the state; and the newest item of each sequence."""
    window.run_lines(k := window.frame["k"])
    answers = [window.answer(s) for s in window.taken if s.op in ("grad", "transpose")]
    window.run_lines(k + ONE)
    window.form(window.subject.averages.measure, {"N": k})
    items = [window.speller.formula(*o) for o in window.unknowns if is_iterate(o.node)]
    newest = []
    for name, sequence in window.method.sequences.items():
        if sequence.general and sequence.kind == "vector":
            index = window.speller.index(k + number(sequence.general.offset - 1))
            newest += [x for x in items if (x.name, x.args[0]) == (name, index)]
    return [*answers, *(x for x in items if x.kind == "vector" and x not in newest)], newest


def _equations(older: list[Node], newest: list[Node], window: CentredWindow) -> list[_Relation]:
    """The relations that hold at the first steps, once a further step breaks none."""
    vectors, echelon = [*older, *newest], Echelon[int, Ratio](window.field, min)
    for k in range(_SETTLED, MAX_AHEAD):
        rows: dict[int, Vector] = {}
        for at, node in enumerate(vectors):
            for b, c in _at(window, node, number(k)).items():
                rows.setdefault(b, {})[at] = c
        broken = [row for row in rows.values() if echelon.add(row) is None]
        if not broken or len(echelon.solution()) == len(vectors):
            break
    pivots, found, writer = echelon.solution(), [], Writer(window)
    for at, item in enumerate(newest, len(older)):
        terms = {vectors[p]: -row[at] for p, row in sorted(pivots.items()) if at in row}
        if at in pivots or any(c.slots - window.constant_slots for c in terms.values()):
            continue
        formula = writer.vector(terms, writer.powers(item)) if terms else trees.NOUGHT * item
        first = _SETTLED
        while first > 0 and not _at(window, item - formula, number(first - 1)):
            first -= 1
        found.append(_Relation(item, formula, first))
    return found


def _at(window: CentredWindow, node: Node, k: Ratio) -> Vector:
    return window.vector(node, {**window.top, "k": k})


def _follow_anyway(relations: list[_Relation], window: CentredWindow) -> bool:
    return not any(window.read(item - formula) for item, formula, _ in relations)


def _are_kept(relations: list[_Relation], window: CentredWindow) -> bool:
    k, echelon = window.frame["k"], Echelon[int, Ratio](window.field, max)
    for item, formula, _ in relations:
        echelon.add(_at(window, item - formula, k))
    return not any(echelon.reduced(_at(window, x - y, k + ONE)) for x, y, _ in relations)


def _rows(relations: list[_Relation], window: CentredWindow) -> dict[str, Keys]:
    """A theorem states a relation for the item k."""
    found: dict[str, Keys] = {}
    for item, formula, first in relations:
        ahead = (trees.affine(item.args[0]) or {}).get("", 0)
        earlier = {**window.top, "k": window.frame["k"] - number(ahead)}
        found[item.name] = {"equals": window.speller.formula(formula, earlier)}
        if first + ahead > 0:
            found[item.name]["from"] = first + ahead
    return found
