"""The lemmas that a run exists: the parameters suit the classes, and each recursion is defined.

A recursion is defined by induction on the k of its line, together with the other sequences of its
group and with the ranges that the file gives them. For t[k+1] = (1 + √(1 + 4t[k]²))/2, the step
takes t[k] ≥ (k + 2)/2 and shows that the root is real and that t[k+1] ≥ (k + 3)/2.
"""

from collections.abc import Iterator
from functools import partial

from pep.algebra.signs import NONNEGATIVE, POSITIVE
from pep.checker.theorems.theorem import Theorem
from pep.checker.theorems.wording import right_side
from pep.derive.identities import need_inside
from pep.derive.jensen import averages_of
from pep.derive.numbers import Numbers
from pep.derive.searching import Obligation, Search, spans_in_words
from pep.derive.windows import Window
from pep.language.definitions import Sequence, has_range
from pep.language.formulas import constant
from pep.language.printing import tight
from pep.language.rules import describe
from pep.language.sentences import Sentence, Variable, at_most, defined
from pep.language.statement import (
    CONSTANTS,
    bounds_claim,
    constant_conditions,
    formulas_claim,
    parameter_sections,
)
from pep.language.trees import K, N, item, named, shifted, substituted

CONSTANTS_WORDS = "each parameter's range is not empty and suits the class"
BOUND_WORDS = "the bound is at least what the proof gives"
_TIME = named("time'", "index")


# The parameters


def parameter_obligations(search: Search) -> Iterator[Obligation]:
    """The statement's claims on the ranges and on the classes' constants."""
    claims = {s.name: s for section in parameter_sections(search.words) for s in section.sentences}
    for name in search.theorem.method.parameters:
        if claim := claims.get(f"range of {name}"):
            yield Obligation(
                "constants", "parameters", CONSTANTS_WORDS, claim, partial(_range, name)
            )
    yield Obligation("constants", "parameters", CONSTANTS_WORDS, claims[CONSTANTS], need_constants)


def _range(name: str, run: Numbers) -> None:
    run.ends(run.method.parameters[name], run.top)


def need_constants(run: Numbers) -> None:
    """As pep.model checks a class's constants, and that an intersection of classes has a member."""
    region = run.region
    run.meet_parameters()
    for parameter in run.method.parameters.values():
        if parameter.indexed and has_range(parameter):
            run.ends(parameter, run.top)
    for condition, failure in constant_conditions(run.method):
        low, high = (run.number(side, run.top) for side in condition.args)
        region.need(high - low, POSITIVE if condition.op == "<" else NONNEGATIVE, failure)
    for name, oracle in run.method.oracles.items():
        constants = {key: run.number(node, run.top) for key, node in oracle.constants.items()}
        for least, most in describe(oracle).slopes:
            if region.signs(run.number(least - most, constants)) == POSITIVE:
                region.refute(
                    f"the classes of {name} have no member in common: its slopes would be at least "
                    f"{tight(least)} and at most {tight(most)}"
                )


# The sequences


def sequence_obligations(search: Search) -> Iterator[Obligation]:
    """Each recursion is defined and in its range, and so are the statement's formulas."""
    theorem, sequences = search.theorem, search.theorem.method.sequences
    for name in sorted(theorem.groups, key=lambda name: sequences[name].kind != "number"):
        if sequences[name].general is not None:
            yield _induction(search, sequences[name])
        if (known := theorem.invariants.get(name)) and known.inside:
            claim = Sentence(
                f"{name} lies in {known.inside}",
                (Variable("k", "index", constant(known.first), N),),
                (),
                theorem.domains.finite(known.inside, item(name, "vector", K)),
            )
            words = f"{name}[k] lies in {known.inside}{spans_in_words(claim)}"
            yield Obligation("inside", name, words, claim, partial(need_inside, name))
    for name, average in {own.name(search.words): own for own in averages_of(theorem)}.items():
        claim = average.claim(theorem, search.words)
        words = f"Jensen's inequality for {average.oracle} at {tight(average.at(K))}, by induction"
        yield Obligation("inside", name, words + spans_in_words(claim), claim, average.prove)
    words = "the measure and the hypotheses are defined"
    yield Obligation(
        "defined", "statement", words, formulas_claim(search.words), Window.meet_statement
    )


def bounds_obligation(search: Search) -> Obligation:
    """The formulas to the right of the measure are defined."""
    bounds = right_side(search.theorem)

    def meet(window: Window) -> None:
        for bound in bounds:
            window.number(bound, window.top)

    claim = bounds_claim(search.words, bounds)
    return Obligation("defined", "statement", BOUND_WORDS, claim, meet)


def _induction(search: Search, sequence: Sequence) -> Obligation:
    """The claim's index is the k of the line, so that a group's sequences advance together."""
    name, theorem = sequence.name, search.theorem
    assert sequence.general is not None
    offset, last, known = (
        sequence.general.offset,
        theorem.last_index(name),
        theorem.invariants.get(name),
    )
    given = {line.offset for line in sequence.particular if line.base == "0"} | (
        {0} if sequence.free else set()
    )
    first = max(offset, 0)
    while first - 1 in given:
        first -= 1
    own = item(name, sequence.kind, index := shifted(_TIME, offset))
    conclusions = [defined(own)]
    if known:
        low, high = (
            end and substituted(search.words.explicit(end), {"k": index})
            for end in (known.low, known.high)
        )
        conclusions += [at_most(low, own, strictly=not known.closed[0])] if low else []
        conclusions += [at_most(own, high, strictly=not known.closed[1])] if high else []
    span = Variable(
        _TIME.name,
        "index",
        constant(first - offset),
        None if last is None else shifted(N, last - offset),
    )
    claim = Sentence(f"{name} is defined", (span,), (), tuple(conclusions))
    return Obligation(
        "defined", name, induction_words(theorem, name), claim, partial(_in_range, name), at=index
    )


def induction_words(theorem: Theorem, name: str) -> str:
    """What the induction on a sequence shows."""
    known, last = theorem.invariants.get(name), theorem.last_index(name)
    span = "k ≥ 0" if last is None else f"0 ≤ k ≤ {tight(shifted(N, last))}"
    ranged = " and in its range" if known and (known.low or known.high) else ""
    return f"{name}[k] is defined{ranged}, by induction, for {span}"


def _in_range(name: str, window: Window) -> None:
    value, known = window.item(name, window.frame["k"]), window.theorem.invariants.get(name)
    if known is None:
        return
    for end, closed, side in zip(
        (known.low, known.high), known.closed, ("below", "above"), strict=True
    ):
        if end:
            gap = value - window.number(end, window.frame)
            failure = f"{name}[k] is {'' if closed else 'at or '}{side} {end.text}"
            window.region.need(
                gap if side == "below" else -gap, NONNEGATIVE if closed else POSITIVE, failure
            )
