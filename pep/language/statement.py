"""A theorem about a method, as hypotheses and claims with nothing implicit.

Each hypothesis below holds of every run, so this file is what ties a derivation to the method.
A claim may use only the sections before it, and that order is what rules out an empty proof:

1. The parameters. Each range is shown not to be empty before it is assumed.
2. The lines. A line gives its item a value only where its right side has one, or where the
   arguments of its choice have.
3. The claims that a run exists: each recursion ends, and the statement's formulas have values.
4. The oracles' classes and samples, the solution, and the conditions. That some run meets all of
   these is not shown.
5. The bound.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from pep.language import definitions
from pep.language.chance.draws import sizes_of
from pep.language.chance.past import past_sentences
from pep.language.conditions import EACH_STEP, at_each_step
from pep.language.definitions import Definition, MethodFile, Parameter, has_range
from pep.language.formulas import Node, constant, made
from pep.language.groups import recursive_groups
from pep.language.laws import law_sentences
from pep.language.samples import Samples
from pep.language.sentences import (
    Section,
    Sentence,
    Statement,
    Variable,
    at_most,
    below,
    defined,
    reads_as,
)
from pep.language.trees import NOUGHT, ORIGIN, UNIT, K, N, item, named, shifted
from pep.language.vocabulary import SUMMED, Series, Vocabulary
from pep.model.classes import Constants
from pep.model.functions import taken_by

CONSTANTS = "the constants"


def statement(
    words: Vocabulary,
    goal: Sentence,
    bounds: Iterable[Node],
    radius: Node,
    first_N: int,
    reach: Mapping[str, int],
) -> Statement:
    """For N ≥ first_N, a run exists, and if initial ≤ radius² it meets the goal.

    `bounds` are the file's formulas on the goal's right side, which must have values too.
    A recursive sequence's lines are stated up to the index N + reach, or without end. A shorter
    reach only assumes less.
    """
    method, lines = words.method, list(lines_of(words, first_N, reach))
    exist = [
        *(claim for _, claim in existence_claims(words, first_N, reach)),
        formulas_claim(words),
        bounds_claim(words, bounds),
    ]
    parameters = list(parameter_sections(words))
    samples = (*Samples(words, lines).sentences(), *law_sentences(words), *past_sentences(words))
    start = Section("given", "The solution and the start.", tuple(_start(words, radius)))
    # The formulas above have brought in every sum by now.
    return Statement(
        first_N,
        (
            Section("given", "Sums, and least terms.", tuple(sums_of(words))),
            *parameters,
            Section("given", "The method.", (*(s for _, s in lines), *_first_items(method))),
            Section("exists", "A run exists.", tuple(exist)),
            Section("given", "The oracles.", samples),
            start,
            Section("bound", "Then:", (goal,)),
        ),
        constants_of(words),
        partial_of(words),
    )


def constants_of(words: Vocabulary) -> frozenset[str]:
    """The names that have no index."""
    stars = words.stars.values()
    answers = (name for (_, point), name in words.answers.items() if point in stars)
    return frozenset({*words.method.parameters, *stars, *answers, *words.infima.values()})


def partial_of(words: Vocabulary) -> frozenset[tuple[str, str]]:
    """What has a value only by a line, by the axioms of roots and powers, or as a sum."""
    method = words.method
    fixed = [name for name, each in method.parameters.items() if not has_range(each)]
    found = {(op, name) for op in ("name", "item") for name in (*method.sequences, *fixed)}
    found |= {("apply", name) for each in words.series for name in (each.total, each.least)}
    return frozenset(found | {("sqrt", ""), ("^", "")})


def formulas_claim(words: Vocabulary) -> Sentence:
    """The measure and the hypotheses on the start have values."""
    nodes = (node for node, _ in words.method.statement())
    sides = (
        side for node in nodes for side in (node.args if node.kind == "condition" else (node,))
    )
    return Sentence(
        "the formulas", conclusions=tuple(defined(words.explicit(side)) for side in sides)
    )


def bounds_claim(words: Vocabulary, bounds: Iterable[Node]) -> Sentence:
    """The bounds have values. Otherwise sqrt(-1)^2 would pass for the square of some number."""
    conclusions = tuple(defined(words.explicit(bound)) for bound in bounds)
    return Sentence("the bound's formulas", conclusions=conclusions)


def squared(radius: Node) -> Node:
    """What the initial quantity is at most."""
    return radius if radius is UNIT else radius**2


# Parameters


def parameter_sections(words: Vocabulary) -> Iterator[Section]:
    """Each parameter's range or value, and then the claim that they suit the classes."""
    for name, parameter in words.method.parameters.items():
        own = item(name, "number", K) if parameter.indexed else named(name)
        each = (Variable("k", first=NOUGHT),) if parameter.indexed else ()
        given = [_before_the_start(own)] if parameter.indexed else []
        if isinstance(parameter.value, Node) and not has_range(parameter):
            value = reads_as(own, words.explicit(parameter.value))
            given.append(Sentence(f"value of {name}", each, (), (value,)))
        low, high = (end and words.explicit(end) for end in (parameter.low, parameter.high))
        if low:
            above = at_most(low, own, strictly=not parameter.closed[0])
            given.append(Sentence(f"low end of {name}", each, (), (above,)))
        if high:
            under = at_most(own, high, strictly=not parameter.closed[1])
            given.append(Sentence(f"high end of {name}", each, (), (under,)))
        if claim := _not_empty(parameter, low, high):
            yield Section("exists", "", (Sentence(f"range of {name}", conclusions=(claim,)),))
        yield Section("given", "The parameters.", tuple(given))
    numbers = (name for name, each in words.method.parameters.items() if not each.indexed)
    claims = [defined(named(name)) for name in numbers]
    claims += [words.explicit(condition) for condition, _ in constant_conditions(words.method)]
    yield Section("exists", "", (Sentence(CONSTANTS, conclusions=tuple(claims)),))


def _not_empty(parameter: Parameter, low: Node | None, high: Node | None) -> Node | None:
    if low and high:
        return at_most(low, high, strictly=not all(parameter.closed))
    end = low or high
    return defined(end) if end and end.value is None else None


def constant_conditions(method: MethodFile) -> Iterator[tuple[Node, str]]:
    """What pep.model asks of the radius and of each class's constants, and what failing means."""
    if "R" in method.parameters:
        yield below(0, named("R")), "R is not positive"
    for op, size, _ in sizes_of(method.written):
        if op == "coin":
            yield at_most(0, size), f"the probability {size.text} is negative"
            yield at_most(size, 1), f"the probability {size.text} is above 1"
        else:
            yield at_most(1, size), f"the count {size.text} is below 1"
    for oracle in method.oracles.values():
        for kind in oracle.classes:
            if not issubclass(kind, Constants):
                continue
            names = taken_by(kind, oracle.classes, oracle.constants)
            own = {name: oracle.constants[name] for name in names}
            for name, value in own.items():
                if name in kind.signed:
                    continue
                if name in kind.may_be_zero:
                    yield at_most(0, value), f"{name} is negative"
                else:
                    yield below(0, value), f"{name} is not positive"
            if "L" in own and ("mu" in own or "L" in kind.signed):
                yield below(own.get("mu", NOUGHT), own["L"]), "mu is not less than L"


# Lines


def lines_of(
    words: Vocabulary, first_N: int, reach: Mapping[str, int]
) -> Iterator[tuple[Definition, Sentence]]:
    """As in pep.language.schedule, a line for one index overrides the line in k."""
    for name, sequence in words.method.sequences.items():
        last = shifted(N, reach[name]) if name in reach else None
        for line in filter(None, (*sequence.particular, sequence.general)):
            left = item(name, sequence.kind, line.place)
            if line.chooses:
                equation = defined(left)
            else:
                equation = reads_as(left, words.explicit(line.body, sequence.kind))
            if line.base == "k":
                variables, premises = _span(sequence, line, reach.get(name))
            else:
                variables = ()
                premises = [
                    _apart(line, other) for other in sequence.particular if other.base != line.base
                ]
                if line.base == "N" and first_N + line.offset < 0:
                    premises.append(at_most(0, line.place))
                if last and line.offset > reach[name] + (first_N if line.base == "0" else 0):
                    premises.append(at_most(line.place, last))
            if line.chooses:
                premises += _arguments_fit(words, line.body)
            yield line, Sentence(f"line {line.left}", variables, tuple(premises), (equation,))


def _arguments_fit(words: Vocabulary, choice: Node) -> Iterator[Node]:
    """The vectors of a choice have values, and its numbers are positive."""
    for argument in (words.explicit(arg) for arg in choice.args if arg.kind != "oracle"):
        yield defined(argument) if argument.kind == "vector" else below(0, argument)


def existence_claims(
    words: Vocabulary, first_N: int, reach: Mapping[str, int]
) -> Iterator[tuple[Definition, Sentence]]:
    """Each line of a recursion gives its items values. The other lines cannot contradict."""
    groups = recursive_groups(words.method)
    for line, stated in lines_of(words, first_N, reach):
        if line.name in groups:
            claim = defined(stated.conclusions[0].args[0])
            yield line, replace(stated, name=f"{line.left} exists", conclusions=(claim,))


def _span(
    sequence: definitions.Sequence, line: Definition, reach: int | None
) -> tuple[tuple[Variable, ...], list[Node]]:
    """The k for which the line in k holds."""
    first = max(line.offset, 1 if sequence.free else 0)
    while any((other.base, other.offset) == ("0", first) for other in sequence.particular):
        first += 1
    others = [
        other
        for other in sequence.particular
        if (other.offset > first if other.base == "0" else reach is None or other.offset <= reach)
    ]
    last = None if reach is None else shifted(N, reach - line.offset)
    span = Variable("k", first=constant(first - line.offset), last=last)
    return (span,), [_apart(line, other) for other in others]


def _apart(line: Definition, other: Definition) -> Node:
    return made("!=", line.place, other.place)


def _first_items(method: MethodFile) -> Iterator[Sentence]:
    for name, sequence in method.sequences.items():
        yield _before_the_start(item(name, sequence.kind, K))
        if sequence.free:
            ends = [line for line in sequence.particular if line.base == "N"]
            apart = tuple(made("!=", line.place, 0) for line in ends)
            yield Sentence(f"start of {name}", (), apart, (defined(item(name, "vector", NOUGHT)),))


def _before_the_start(own: Node) -> Sentence:
    """A negative index reads as 0."""
    equation = reads_as(own, item(own.name, own.kind, NOUGHT))
    return Sentence(f"before {own.name}", (Variable("k"),), (below(K, 0),), (equation,))


# Sums, and the conditions on the start


def sums_of(words: Vocabulary) -> Iterator[Sentence]:
    """A sum is empty or has a last term. A min is at most each of its terms."""
    for series in words.series:
        yield from _series(series)


def _series(series: Series) -> Iterator[Sentence]:
    first, last, j = Variable("first'"), Variable("last'"), Variable(SUMMED.name)
    others = tuple(map(Variable, series.indices))

    def up_to(end: Node, name: str = series.total) -> Node:
        return series.applied(name, first.node, end, *(other.node for other in others))

    nothing = reads_as(up_to(j.node), ORIGIN if series.term.kind == "vector" else NOUGHT)
    yield Sentence(
        f"empty {series.total}", (first, j, *others), (below(j.node, first.node),), (nothing,)
    )
    more = reads_as(up_to(j.node), up_to(j.node - 1) + series.term)
    yield Sentence(
        f"longer {series.total}", (first, j, *others), (at_most(first.node, j.node),), (more,)
    )
    if series.term.kind != "vector":
        least, ends = up_to(last.node, series.least), (first, last, *others)
        given = at_most(first.node, last.node), defined(up_to(last.node))
        yield Sentence(f"some {series.least}", ends, given, (defined(least),))
        within = Variable(j.name, first=first.node, last=last.node)
        yield Sentence(f"below {series.least}", (*ends, within), (), (at_most(least, series.term),))


def _start(words: Vocabulary, radius: Node) -> Iterator[Sentence]:
    method, explicit = words.method, words.explicit
    for number, vector in enumerate(method.solution, 1):
        yield Sentence(f"solution {number}", conclusions=(made("==", explicit(vector), ORIGIN),))
    for number, condition in enumerate(method.require, 1):
        steps = (EACH_STEP,) if at_each_step(condition) else ()
        yield Sentence(f"require {number}", steps, (), (words.condition(condition),))
    yield Sentence("initial", conclusions=(at_most(explicit(method.initial), squared(radius)),))
