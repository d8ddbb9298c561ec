"""The one search for signs: which of −1, 0 and 1 a polynomial can take, with evidence.

Variables have been chosen so that most are not negative, and a sign is usually plain from the
coefficients. Otherwise the polynomial is factored, and each factor is tried in these ways:

- it is a sum of even powers of the variables that have no sign;
- in the index of a sum, a line lies between its ends;
- a + b√r has the sign of the term whose square is larger;
- of two powers, bⁿ ≥ cⁿ·(1 + n(b/c − 1)), which is Bernoulli's inequality;
- its coefficients, as polynomials in one variable, have no root in the way;
- it is a quadratic with a negative discriminant;
- times (1 + Σx)⁶ its coefficients agree, as Pólya's theorem suggests.

Every answer holds all the true signs, and maybe more.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import Any, TypeAlias

from pep.algebra.ratios import (
    ONE,
    RING,
    VARIABLES,
    Budget,
    Polynomial,
    Ratio,
    coefficients,
    grouped,
    multiply,
    size,
    slots,
    substitute,
)
from pep.algebra.signs import (
    ANY,
    NEGATIVE,
    NIL,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    Signs,
    plus,
    times,
)
from pep.checker.kernel.derivation import Cases, Evidence, Plain, literal
from pep.derive.findings import (
    Finding,
    Variable,
    Variables,
    after,
    axiom,
    both,
    changed,
    known,
    plain,
    power,
    product,
    term,
    total,
    without_squares,
)
from pep.derive.intervals import on_half_line, tractable, univariate
from pep.language.formulas import sign

Factors: TypeAlias = tuple[Any, tuple[tuple[Polynomial, int], ...]]
POLYA_POWER, MAX_FACTORED, MAX_ROOTS = 6, 600, 5
_CALL_COST = 20
_MINUS = known(-ONE.num, NEGATIVE)


def factored(polynomial: Polynomial, budget: Budget) -> Factors:
    """A rational number, and the irreducible factors with their multiplicities."""
    budget.spend(size(polynomial) * int(polynomial.total_degree()))
    return _factored(_Spelt(str(polynomial), polynomial))


@dataclass(frozen=True)
class _Spelt:
    """A polynomial that can be a key."""

    text: str
    polynomial: Polynomial = field(compare=False)


@lru_cache(maxsize=512)  # each region asks again for the same few, and even a small one is slow
def _factored(key: _Spelt) -> Factors:
    unit, factors = key.polynomial.factor()
    return unit, tuple((factor, int(multiplicity)) for factor, multiplicity in factors)


def find(polynomial: Polynomial, variables: Variables) -> Finding:
    """The signs of a polynomial over all values of its variables."""
    if polynomial.is_one():
        return known(polynomial, POSITIVE)
    polynomial = without_squares(polynomial, variables)
    found = plain(polynomial, variables)
    if not polynomial.is_constant():
        variables.budget.spend(_CALL_COST + len(polynomial))
    if len(found.signs) == 1:
        return found
    if len(polynomial) > MAX_FACTORED:
        variables.budget.limit = f"it factors no polynomial of over {MAX_FACTORED} terms"
        return found
    if polynomial.total_degree() == 1:
        return _of_factor(polynomial, variables)
    unit, factors = factored(polynomial, variables.budget)
    parts = (power(_of_factor(factor, variables), times) for factor, times in factors)
    return both(polynomial, found, product(plain(RING.constant(unit), variables), *parts))


def _of_factor(polynomial: Polynomial, variables: Variables) -> Finding:
    """The findings of each way that applies, together, until one sign is left."""
    found = plain(polynomial, variables)
    for further in _ways(polynomial, variables) if len(found.signs) > 1 else ():
        if len((found := both(polynomial, found, further)).signs) == 1:
            break
    if found.signs == ANY and {variables[slot].kind for slot in slots(polynomial)}.isdisjoint(
        ("free", "summand", "root")
    ):
        return _by_completing(polynomial, variables) or _by_polya(polynomial, variables)
    return found


def _ways(polynomial: Polynomial, variables: Variables) -> Iterable[Finding]:
    # The lowest slot of a kind is the latest made, so nothing else in the polynomial hides it.
    used = slots(polynomial)
    free, summands, roots = (
        [slot for slot in used if variables[slot].kind == kind]
        for kind in ("free", "summand", "root")
    )
    if len(roots) > MAX_ROOTS:
        variables.budget.limit = f"it takes no more than {MAX_ROOTS} square roots at once"
    elif free:
        yield _by_monomials(polynomial, free, variables)
    elif summands:
        yield _between(polynomial, summands[0], variables)
    elif roots:
        under = {*roots, *(at for slot in roots for at in slots(variables[slot].of[0]))}
        if outside := sorted(set(used) - under):
            yield _by_monomials(polynomial, outside, variables)
        yield _with_root(polynomial, roots[0], variables)
    else:
        if merged := _with_merged_powers(polynomial, used, variables):
            yield merged
        if ordered := _ordered_powers(used, variables):
            yield _by_bernoulli(polynomial, *ordered, variables)
        else:
            yield from (_along(polynomial, slot, variables) for slot in used)


def _monomial(key: tuple[int, ...], variables: Variables) -> Finding:
    factors = (
        power(plain(VARIABLES[slot], variables), key.count(slot)) for slot in sorted(set(key))
    )
    return product(*factors)


def _by_monomials(polynomial: Polynomial, chosen: list[int], variables: Variables) -> Finding:
    """Decide the coefficient of each monomial in some variables, and add up."""
    groups = grouped(polynomial, chosen)
    return _added(
        polynomial,
        (product(find(part, variables), _monomial(key, variables)) for key, part in groups.items()),
    )


def _added(polynomial: Polynomial, terms: Iterable[Finding]) -> Finding:
    parts, signs = [], NIL
    for part in terms:
        parts.append(part)
        if (signs := plus(signs, part.signs)) == ANY:
            return known(polynomial, ANY)
    return total(*parts)


def _along(polynomial: Polynomial, slot: int, variables: Variables) -> Finding:
    """Decide each coefficient as a polynomial in one variable, and add up."""

    def decided(part: Polynomial) -> Finding:
        variables.budget.spend(_CALL_COST)
        if len((found := plain(part, variables)).signs) == 1:
            return found
        if not tractable(univariate(part, slot)):
            variables.budget.limit = "it isolates no roots of so high a degree or such long numbers"
            return found
        whole = variables[slot].kind == "count"
        return both(part, found, on_half_line(part, slot, whole, variables.budget))

    groups = grouped(polynomial, set(slots(polynomial)) - {slot})
    return _added(
        polynomial,
        (product(decided(part), _monomial(key, variables)) for key, part in groups.items()),
    )


def _by_completing(polynomial: Polynomial, variables: Variables) -> Finding | None:
    """ax² + bx + c is ((2ax + b)² + 4ac − b²)/4a."""
    used = slots(polynomial)
    for slot in used if len(used) <= 4 else ():
        if len(parts := coefficients(polynomial, slot)) == 3:
            c, b, a = parts
            gap = find(4 * multiply(a, c) - multiply(b, b), variables)
            if gap.signs == POSITIVE and (lead := find(4 * a, variables)).signs <= NONZERO:
                square = power(known(2 * a * VARIABLES[slot] + b, ANY), 2)
                return product(total(square, gap), power(lead, -1))
    return None


def _by_polya(polynomial: Polynomial, variables: Variables) -> Finding:
    used = slots(polynomial)
    if not 1 < len(used) <= 4 or len(polynomial) > 100:
        return known(polynomial, ANY)
    factor = 1 + sum(VARIABLES[slot] for slot in used)
    larger = plain(polynomial * factor**POLYA_POWER, variables)
    return product(larger, power(plain(factor, variables), -POLYA_POWER))


# The index of a sum


def _between(polynomial: Polynomial, slot: int, variables: Variables) -> Finding:
    """A line lies between its ends; anything else is followed for ever from either end."""
    (low, high), j = variables[slot].of, VARIABLES[slot]
    past, short = known(j - low, NONNEGATIVE), known(high - j, NONNEGATIVE)

    def at(value: Polynomial, known: Variables) -> Finding:
        return find(substitute(polynomial, slot, Ratio(value)).num, known)

    if len(parts := coefficients(polynomial, slot)) > 2:
        counted = variables.but(slot, Variable("count"))
        upwards = changed(at(low + j, counted), counted, {slot: (j - low, past)})
        downwards = changed(at(high - j, counted), counted, {slot: (high - j, short)})
        return both(polynomial, upwards, downwards)
    first, last, slope = at(low, variables), at(high, variables), parts[1]
    signs = first.signs | last.signs | plus(first.signs, last.signs)

    def given(rising: Signs) -> Finding:
        """The end from which the line moves away from 0."""
        from_low = total(first, product(known(slope, rising), past))
        from_high = total(last, product(_MINUS, known(slope, rising), short))
        return from_low if from_low.signs <= signs else from_high

    def evidence() -> Evidence:
        if (rising := variables.evident(Ratio(slope))) != ANY:
            return given(rising).evidence()
        sides = given(NEGATIVE).evidence(), given(NONNEGATIVE).evidence()
        return Cases(term(slope), Plain(term(polynomial), signs), *sides)

    return known(polynomial, ANY) if signs == ANY else Finding(signs, evidence)


# Roots


def _with_root(polynomial: Polynomial, slot: int, variables: Variables) -> Finding:
    """Where a and b√r differ in sign, a + b√r has the sign of the one with the larger square."""
    (a, b), (radicand,), root = coefficients(polynomial, slot), variables[slot].of, VARIABLES[slot]
    first, second = find(a, variables), product(find(b, variables), plain(root, variables))
    if -1 not in times(first.signs, second.signs):
        return total(first, second)
    if first.signs == ANY and len(side := second.signs - NIL) == 1:
        # The terms of a that are on the root's side only help, so try without them.
        against = RING.from_dict({m: c for m, c in a.terms() if sign(c) not in side})
        if (rest := _with_root(against + b * root, slot, variables)).signs <= side | NIL:
            return total(rest, plain(a - against, variables))
    larger = find(multiply(a, a) - multiply(multiply(b, b), radicand), variables)
    strict, found = 0 not in larger.signs, known(polynomial, ANY)
    if strict:
        found = after((larger,), axiom("other square", NONZERO, term(a), term(b * root)))
    for own, x, y, wanted in (
        (first, a, b * root, NONNEGATIVE),
        (second, b * root, a, NONPOSITIVE),
    ):
        for unit, allowed in ((1, NONNEGATIVE), (-1, NONPOSITIVE)):
            if larger.signs <= wanted and own.signs <= allowed:
                name, signs = (
                    ("larger square", POSITIVE) if strict else ("no smaller square", NONNEGATIVE)
                )
                shown = after((own, larger), axiom(name, signs, term(unit * x), term(unit * y)))
                found = both(polynomial, found, shown if unit == 1 else product(_MINUS, shown))
    return found


# Powers


def _with_merged_powers(
    polynomial: Polynomial, used: list[int], variables: Variables
) -> Finding | None:
    """Where there are two products of powers with one exponent, take each as a single power."""
    powers = [slot for slot in used if variables[slot].kind == "power"]
    groups, counts = grouped(polynomial, powers), [variables[slot].of[1] for slot in powers]
    if len(groups) != 2 or len(powers) < 2 or max(map(len, groups)) < 2:
        return None
    if any(count != counts[0] for count in counts):
        return None
    merged, single, values = 0, variables, {}
    for slot, (key, coefficient) in zip(powers, groups.items(), strict=False):
        bases = tuple(base for factor in key for base in _factors(variables[factor]))
        base = reduce(multiply, bases, ONE.num)
        single = single.but(slot, Variable("power", (base, counts[0]), factors=bases))
        monomial = reduce(multiply, (VARIABLES[factor] for factor in key), ONE.num)
        values[slot] = monomial, plain(monomial, variables)
        merged += coefficient * VARIABLES[slot]
    return changed(find(merged, single), single, values)


def _factors(power: Variable) -> tuple[Polynomial, ...]:
    return power.of[:1] if power.factors is None else power.factors


def _ordered_powers(used: list[int], variables: Variables) -> tuple[int, int | None] | None:
    """A power with a greatest base, and the next below it with the same exponent; None is 1ⁿ."""
    below: dict[int | None, list[int | None]] = {None: []}
    powers = {slot: variables[slot].of for slot in used if variables[slot].kind == "power"}
    for slot, (base, count) in powers.items():
        others = {other: of[0] for other, of in powers.items() if other != slot and of[1] == count}
        bases: dict[int | None, Polynomial] = {None: ONE.num}
        bases.update(others.items())
        below[slot] = [
            k for k, b in bases.items() if find(base - b, variables).signs <= NONNEGATIVE
        ]
    top = max(below, key=lambda slot: len(below[slot]))
    return None if top is None else (top, max(below[top], key=lambda slot: len(below[slot])))


def _by_bernoulli(
    polynomial: Polynomial, top: int, lower: int | None, variables: Variables
) -> Finding:
    """c·bⁿ = cⁿ·(c + n(b − c)) + s with s ≥ 0. The slot of bⁿ is reused for s."""
    (b, n), s = variables[top].of, VARIABLES[top]
    other = Variable("power", (ONE.num, n), factors=()) if lower is None else variables[lower]
    c = other.of[0]
    least = (1 if lower is None else VARIABLES[lower]) * (c + n * (b - c))
    if (divisor := find(c, variables)).signs != POSITIVE:
        return known(polynomial, ANY)
    *parts, cleared = coefficients(polynomial, top)
    for times_c, part in enumerate(reversed(parts), 1):  # Horner's rule, times a power of c
        cleared = multiply(cleared, s + least) + multiply(part, c**times_c)
    premises = (*_as_one_power(variables[top], variables), *_as_one_power(other, variables))
    bernoulli = axiom("Bernoulli", NONNEGATIVE, term(c), term(b), literal(Ratio(n), "index"))
    slack, slackened = (
        product(divisor, after(premises, bernoulli)),
        variables.but(top, Variable("nonnegative")),
    )
    found = changed(find(cleared, slackened), slackened, {top: (c * s - least, slack)})
    return product(found, power(divisor, -len(parts)))


def _as_one_power(merged: Variable, variables: Variables) -> Iterable[Finding]:
    """What makes the kernel read a product of powers as a power of a positive base."""
    count, base = literal(Ratio(merged.of[1]), "index"), ONE.num
    if merged.factors is None:
        yield find(merged.of[0], variables)
        return
    yield axiom("power of 1", NIL, count)
    for factor in merged.factors:
        yield find(factor, variables)
        yield axiom("bases", NIL, term(base), term(factor), literal(ONE, "index"), count)
        yield product(known(base, POSITIVE), known(factor, POSITIVE))
        base = multiply(base, factor)
