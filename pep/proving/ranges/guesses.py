"""Linear equations that a short proof is likely to meet, with formulas as their coefficients.

If a bound is attained, every inequality of its proof is tight on the worst run v, and the slack has
S·v = 0 (complementary slackness). That run is usually on a member whose slope between two points is
at an end of what its class allows: μ or L for a quadratic, and 0 on the flat side of a Huber
function. Such runs form subspaces that linear algebra gives for all parameters at once. An error
is as large as its condition allows: on a line, ‖d − g‖² = ε²·‖g‖² is d = (1 ± ε)·g.

Where there is room, weights can move until something gives way: a multiplier or an entry of S is 0,
or a minor of S is. A minor that is quadratic in a weight is greatest where its derivative is 0,
which is also the one feasible weight if the bound is attained. For [[1, λ − 1], [λ − 1, λ]] that is
λ = 3/2.

These are guesses. narrowing.py keeps those that leave a proof at its samples.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, product
from math import prod
from typing import TypeAlias

from pep.algebra.elimination import Echelon
from pep.algebra.ratios import ONE, VARIABLES, ZERO, Polynomial, Ratio, grouped, slots
from pep.derive.findings import without_squares
from pep.derive.signs import MAX_FACTORED
from pep.derive.spelling import over
from pep.derive.windows import Form, Vector
from pep.language.rules import describe
from pep.proving.potentials.lmis import CONSTANT
from pep.proving.potentials.wording import primitive
from pep.proving.ranges.programs import Equation, Monomial, RowTable, Slack, by_monomial
from pep.proving.windows import FUNCTIONS, CentredWindow, is_iterate

Guess: TypeAlias = list[Equation]
"""Equations that are kept or dropped together."""

MOST_SYMBOLS, _LARGEST_MINOR = 12, 3
"""Minors are taken with this many unknowns left at most, which use the lowest slots."""


def vanishing(rows: Sequence[int]) -> Guess:
    """That some rows are 0."""
    return [{row: ONE} for row in rows]


def _power(monomial: Monomial) -> Polynomial:
    return prod((VARIABLES[slot] for slot in monomial), start=ONE.num)


# Kernels


def kernel(slack: Slack, vectors: Sequence[Vector]) -> Guess:
    """That S·v = 0 at every k, for each of some vectors."""
    window, found = slack.window, dict[tuple[int, int, Monomial], Equation]()
    variables = window.region.variables
    for count, vector in enumerate(vectors):
        common = primitive(list(vector.values()))
        whole = {b: over(c, common).num for b, c in vector.items()}

        products = {
            (b, monomial): by_monomial(window, without_squares(c * _power(monomial), variables))
            for (b, c), monomial in product(whole.items(), {e.monomial for e in slack.rows})
        }
        for (a, b, monomial), row in slack.rows.items():
            for one, other in {(a, b), (b, a)}:
                for term, c in products.get((other, monomial), {}).items():
                    FUNCTIONS.add(found.setdefault((count, one, term), {}), ONE, {row: Ratio(c)})
    return list(found.values())


def coordinate_kernels(slack: Slack, *, of_state: bool) -> Iterator[Guess]:
    """That a slack does not involve an iterate, or else an answer."""
    for b in slack.window.coordinates:
        if is_iterate(slack.window.unknowns[b].node) == of_state:
            yield vanishing([row for entry, row in slack.rows.items() if b in entry[:2]])


def member_kernels(slack: Slack) -> Iterator[Guess]:
    """That a slack vanishes on the runs where each oracle has one extreme slope."""
    window, spaces = slack.window, {}
    members = [_members(slack, n) for n in window.method.oracles if not window.is_linear(n)]
    errors = [_tight(item.form) for item in slack.identity.stage.conditions if not item.equality]
    for choice in product(*members, *errors):
        echelon = Echelon[int, Ratio](window.field, max)
        for equation in (equation for equations in choice for equation in equations):
            echelon.add(equation)
        known = echelon.solution()
        space = [
            {b: ONE} | {pivot: row[b] for pivot, row in sorted(known.items()) if b in row}
            for b in window.coordinates
            if b not in known
        ]
        spaces[str(space)] = space
    for space in sorted(spaces.values(), key=len, reverse=True):
        yield kernel(slack, space)


def _members(slack: Slack, oracle: str) -> Iterator[list[Vector]]:
    """What vanishes if all samples lie on a line of an extreme slope, or all but the solution's."""
    window = slack.window
    own = [sample for sample in slack.identity.stage.samples if sample.oracle == oracle]
    away = [sample for sample in own if sample is not window.stars.get(oracle)]
    for (on_x, on_g), samples in product(_slopes(window, oracle), (own, away)):
        lines = [window.centred(window.combine((on_x, s.x), (on_g, s.g))) for s in samples]
        yield [window.combine((ONE, line), (-ONE, lines[0])) for line in lines[1:]]


def _tight(form: Form) -> Iterator[list[Vector]]:
    """Nothing, and then each linear factor that a condition's form has on a line."""
    yield []
    used = sorted({b for key in form for b in key})
    if any(len(key) != 2 for key in form) or len(used) > MOST_SYMBOLS:
        return
    symbols = dict(zip(used, map(Ratio, VARIABLES), strict=False))
    whole = sum((c * symbols[a] * symbols[b] for (a, b), c in form.items()), ZERO)
    for factor, _ in whole.num.factor()[1]:
        parts = grouped(factor, range(len(used)))
        if set(map(len, parts)) == {1}:
            yield [{used[slot]: Ratio(c) for (slot,), c in parts.items()}]


def _slopes(window: CentredWindow, oracle: str) -> list[tuple[Ratio, Ratio]]:
    """Each (a, b) for which a·Δx + b·Δg = 0 makes a rule and its mirror image tight."""
    constants, (x, g) = window.constants(oracle), map(Ratio, VARIABLES[:2])
    found, factors = {}, (x, g, x, g)
    for rule in describe(window.method.oracles[oracle]).rules.values():
        own = [(a, b, c) for a, b, c in rule.entries if b < len(factors) and a // 2 == b // 2]
        form = sum((window.number(c, constants) * factors[a] * factors[b] for a, b, c in own), ZERO)
        for factor, _ in form.num.factor()[1] if rule.points == 2 and form.num else ():
            parts = grouped(factor, (0, 1))
            if parts.keys() <= {(0,), (1,)}:
                found[str(factor)] = (
                    Ratio(parts.get((0,), ZERO.num)),
                    Ratio(parts.get((1,), ZERO.num)),
                )
    return list(found.values())


# Weights


def whole_weights(table: RowTable) -> list[list[int]]:
    """The rows of each multiplier, and of each weight of the potential."""
    pairs = (pair for identity in table.program.identities for pair in identity.multipliers)
    return [*([u for u, _ in weight] for _, weight in pairs), *reversed(table.program.potential)]


# Entries and minors


def entry_guesses(slack: Slack) -> Iterator[Guess]:
    """That an entry vanishes, or else one of its coefficients. Those off the diagonal go first."""
    entries: dict[tuple[int, int], list[int]] = {}
    for entry in sorted(slack.rows, key=lambda entry: (entry.a == entry.b, -len(entry.monomial))):
        entries.setdefault(entry[:2], []).append(slack.rows[entry])
    yield from map(vanishing, entries.values())
    yield from (vanishing([row]) for rows in entries.values() if rows[1:] for row in rows)


def minor_guesses(table: RowTable, slack: Slack, *, greatest: bool) -> Iterator[Guess]:
    """That a principal minor is 0, or is `greatest` in one unknown, wherever that is linear."""
    symbols = dict(enumerate(table.unknowns))
    for minor in _minors(_symbolic(table, slack, symbols)):
        used = [slot for slot in slots(minor) if slot in symbols]
        for part in [minor.derivative(slot) for slot in used] if greatest else [minor] * bool(used):
            if len(part := without_squares(part, slack.window.region.variables)) > MAX_FACTORED:
                continue
            for factor, _ in part.factor()[1]:
                terms = grouped(factor, used)
                if max(map(len, terms)) != 1:
                    continue
                equations: dict[Monomial, Equation] = {}
                for key, term in terms.items():
                    row = symbols[key[0]] if key else CONSTANT
                    for monomial, c in by_monomial(slack.window, term).items():
                        equations.setdefault(monomial, {})[row] = Ratio(c)
                yield list(equations.values())
                if len(equations) > 1:
                    yield from ([equations[choose(equations, key=len)]] for choose in (max, min))


def _symbolic(
    table: RowTable, slack: Slack, symbols: Mapping[int, int]
) -> dict[tuple[int, int], Polynomial]:
    """A multiple of the slack that has polynomials as entries, with the unknowns as variables."""
    factors = {CONSTANT: ONE.num} | {unknown: VARIABLES[slot] for slot, unknown in symbols.items()}
    entries: dict[tuple[int, int], Ratio] = {}
    for (a, b, monomial), row in slack.rows.items():
        for unknown, c in table.rows[row].items():
            term = factors[unknown] * _power(monomial)
            entries[a, b] = entries.get((a, b), ZERO) + c * Ratio(term)
    if not entries:
        return {}
    common = primitive(list(entries.values()))
    return {place: over(entry, common).num for place, entry in entries.items()}


def _minors(entries: Mapping[tuple[int, int], Polynomial]) -> Iterator[Polynomial]:
    """The principal ones that are not 0, largest first."""

    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Polynomial:
        total = ZERO.num if rows else ONE.num
        for at, b in enumerate(columns):
            if entry := entries.get((min(rows[0], b), max(rows[0], b))):
                total += (-1) ** at * entry * minor(rows[1:], columns[:at] + columns[at + 1 :])
        return total

    live = sorted(a for a, b in entries if a == b)
    for order in range(1, _LARGEST_MINOR + 1):
        yield from filter(None, (minor(rows, rows) for rows in combinations(live, order)))
