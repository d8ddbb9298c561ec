"""A region: one case of a claim, with its variables and what can be shown of their signs.

On a region, N and the indices are affine in counts that run freely over 0, 1, 2, …. A question
about indices has one answer on the whole of it, or else asks pep.derive.covering for a split.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

from pep.algebra.ratios import (
    ONE,
    RING,
    SLOTS,
    VARIABLES,
    ZERO,
    Budget,
    Polynomial,
    Ratio,
    Undecided,
    constant_term,
    multiply,
    number,
    slots,
)
from pep.algebra.roots import Roots, simplified, simplified_above
from pep.algebra.signs import ANY, NEGATIVE, NIL, NONNEGATIVE, NONZERO, POSITIVE, Signs, times
from pep.checker.kernel.derivation import (
    Evidence,
    Plain,
    Use,
    count_slot,
    literal,
)
from pep.derive import witnesses
from pep.derive.findings import Finding, Variable, Variables, power, product
from pep.derive.signs import find
from pep.derive.transcripts import Argument, Origin, Transcript
from pep.language.formulas import Node
from pep.model.numbers import Number

MAX_COUNTS, _SEARCH_COST = 4, 10_000
_SUMMANDS = range(SLOTS - 5, SLOTS - 9, -1)
_ATOMS = range(SLOTS - 9, -1, -1)


class Refuted(Exception):
    """An obligation is false at the point that the message names."""


@dataclass
class Split(Exception):
    """A count must be compared with an `other` count; or else with each number below `size`."""

    count: int
    size: int = 1
    other: int | None = None

    def move(self, part: int) -> tuple[int, Polynomial]:
        """The substitution that gives one part, as the kernel's Peel and Compare have it."""
        if self.other is not None:
            return (self.count, self.other)[part], VARIABLES[self.count] + VARIABLES[
                self.other
            ] + part
        return self.count, RING.constant(part) + (VARIABLES[self.count] if part == self.size else 0)


@dataclass
class Cut(Exception):
    """A summand's range must be cut in two, the second part starting at `at`."""

    slot: int
    at: Ratio


class Region:
    """One run of a check: the region's coordinates, and the variables made so far.

    With a `transcript`, each thing that is shown or used is also written down for the kernel.
    """

    def __init__(self, coordinates: tuple[Polynomial, ...], budget: Budget) -> None:
        self.coordinates, self.budget = list(map(Ratio, coordinates)), budget
        self.counts = sorted({slot for part in self.coordinates for slot in part.slots})
        self.variables = Variables({slot: Variable("count") for slot in self.counts}, budget)
        self.transcript: Transcript | None = None
        self.parameters: dict[str, Ratio] = {}
        self.indices: Mapping[str, Ratio] = {}
        self.meanings: dict[int, tuple[Origin, Ratio]] = {}
        self._atoms: dict[str, int] = {}
        self._roots: Roots = ()

    def fresh(self) -> "Region":
        """The same region, with no variables but its counts, and nothing written down yet."""
        found = Region(tuple(part.num for part in self.coordinates), self.budget)
        if self.transcript:
            found.transcript = Transcript(self.transcript.search, self.transcript.scope)
        return found

    @property
    def named(self) -> dict[str, Ratio]:
        """What a message names: N, the parameters that were met, and the other indices."""
        first = {name: value for name, value in self.indices.items() if name == "N"}
        return {**first, **self.parameters, **self.indices}

    def new_count(self) -> Polynomial:
        """A count that the region does not use."""
        unused = [at for at in range(MAX_COUNTS + 1) if count_slot(at) not in self.counts]
        return counts(unused[0] + 1)[-1]

    def settled(self, *values: Ratio) -> bool:
        """Whether no value depends on the index of a sum whose closed form is being sought."""
        if _SUMMANDS[0] not in self.variables:
            return True
        return not any(slot in _SUMMANDS for value in values for slot in value.slots)

    def need_settled(self, *values: Ratio) -> None:
        """An unknown cannot stand for something that changes along a sum."""
        if not self.settled(*values):
            raise Undecided("a sum runs over a power, a root, a sequence or a recursion's iterates")

    def explain(self, variable: Ratio, origin: Origin, value: Ratio) -> None:
        """Note what a variable was made for, and that thing's value in terms of it."""
        self.meanings[slots(variable.num)[0]] = origin, value

    def atom(self, key: str, variable: Variable, *depends: Ratio) -> Ratio:
        """The variable that stands for a parameter, a vector, a root, a power or a term."""
        self.need_settled(*depends)
        if key not in self._atoms:
            if len(self._atoms) == len(_ATOMS):
                raise Undecided(f"it needs over {len(_ATOMS)} variables, a limit of the verifier")
            self._atoms[key] = _ATOMS[len(self._atoms)]
            self.variables[self._atoms[key]] = variable
            if variable.kind == "root":
                self._roots = self.variables.roots()
        return Ratio(VARIABLES[self._atoms[key]])

    def has_atom(self, key: str) -> bool:
        """Whether the variable with this key has been made."""
        return key in self._atoms

    @contextmanager
    def summand(self, low: Ratio, high: Ratio) -> Iterator[tuple[int, list[Evidence]]]:
        """The slot of a whole number from low to high ≥ low, and the steps that are about it."""
        free = [slot for slot in _SUMMANDS if slot not in self.variables]
        if not free:
            raise Undecided(f"sums are nested more than {len(_SUMMANDS)} deep")
        self.variables[free[0]] = Variable("summand", (low.num, high.num))
        try:
            if self.transcript:
                with self.transcript.inside(free[0]) as steps:
                    yield free[0], steps
            else:
                yield free[0], []
        finally:
            del self.variables[free[0]]

    def holds(self, index: Ratio) -> bool:
        """Whether index ≥ 0, for an affine index with whole coefficients. The answer is uniform."""
        if (constant := index.constant) is not None:
            return bool(constant >= 0)
        if self.variables.evident(index) <= NONNEGATIVE:
            return True
        used = sorted(index.slots)
        offset, slopes = _affine(index)
        if (slot := used[0]) in _SUMMANDS:
            rest = index - number(slopes[slot]) * Ratio(VARIABLES[slot])
            ends = [rest + number(slopes[slot]) * Ratio(end) for end in self.variables[slot].of]
            if (first := self.holds(ends[0])) == self.holds(ends[1]):
                self.show(index, NONNEGATIVE if first else NEGATIVE)
                return first
            if abs(slopes[slot]) != 1:
                raise Undecided("a case inside a sum depends on a multiple of its index")
            raise Cut(slot, -rest if slopes[slot] == 1 else rest + ONE)
        if all((slope > 0) == (offset >= 0) for slope in slopes.values()):
            return bool(offset >= 0)
        up, down = max(used, key=slopes.__getitem__), min(used, key=slopes.__getitem__)
        if slopes[down] < 0 < slopes[up]:
            raise Split(up, other=down)
        raise Split(up, size=max(1, int((-offset / slopes[up]).floor())))

    def equal(self, first: Ratio, second: Ratio) -> bool:
        """Whether two indices are equal. The answer is uniform."""
        return self.holds(first - second) and self.holds(second - first)

    def finding(self, value: Ratio) -> Finding:
        """All the signs that a value takes on the region, and maybe more."""
        top = find(value.num, self.variables)
        if value.den.is_one():
            return top
        bottom = find(value.den, self.variables)

        def evidence() -> Evidence:
            if 0 in bottom.signs:
                raise Undecided("the verifier has lost sight of why a divisor is not zero")
            return product(top, power(bottom, -1)).evidence()

        return Finding(times(top.signs, bottom.signs - NIL), evidence)

    def signs(self, value: Ratio) -> Signs:
        """The signs of that finding."""
        return self.finding(value).signs

    def simplified(self, value: Ratio, *, below: bool = True) -> Ratio:
        """The same value, with no root's square above the line, nor `below` it."""
        simplify = simplified if below else simplified_above
        if not self._roots or (found := simplify(value, self._roots)) is value:
            return value
        self.budget.spend(found.size())
        return found

    def vanishes(self, value: Ratio) -> bool:
        """Whether a value is identically zero, given the squares of the roots."""
        return bool(self.simplified(value).num.is_zero())

    def is_plain(self, value: Ratio, allowed: Signs) -> bool:
        """Whether the coefficients alone show that a value is defined and has an allowed sign."""
        is_defined = value.den.is_one() or 0 not in self.variables.evident(value.bottom())
        return is_defined and self.variables.evident(value) <= allowed

    def shows(self, value: Ratio, allowed: Signs) -> bool:
        """Whether a value is proved to have an allowed sign throughout."""
        value = self.simplified(value)
        if self.transcript and self.transcript.has((repr(value), allowed), value):
            return True
        if plainly := self.is_plain(value, allowed):
            # With roots the kernel may spell the number in another way, so it is told anyway.
            if not (self._roots and self.transcript) or value.constant is not None:
                return True
        elif not (found := self.finding(value)).signs <= allowed:
            return False
        if self.transcript and self.transcript.is_new((repr(value), allowed), value):
            self.transcript.add(
                Plain(literal(value), allowed) if plainly else found.evidence(), value
            )
        return True

    def refute(self, failure: str, shown: Mapping[str, Ratio] | None = None) -> NoReturn:
        """Stop at something that is wrong on the whole region."""
        self.need(ZERO, POSITIVE, failure, shown)
        raise AssertionError("zero is not positive")

    def need(
        self, value: Ratio, allowed: Signs, failure: str, shown: Mapping[str, Ratio] | None = None
    ) -> None:
        """Prove that a value has an allowed sign throughout, or stop and say `failure`."""
        self.budget.limit = ""
        if self.shows(value, allowed):
            return
        limit = self.budget.limit
        self.budget.spend(_SEARCH_COST)
        below = find(value.den, self.variables).signs - NIL
        alike = value.num * min(below) if len(below) == 1 else multiply(value.num, value.den)
        point = witnesses.find(alike, allowed, self.variables)
        if point is None and limit:
            raise Undecided(f"a sign is past a limit of the verifier: {limit}")
        if point is None:
            raise Undecided(
                f"the verifier's tests of sign, which are not complete, could neither show nor "
                f"rule out that {failure}"
            )
        where, details = (
            witnesses.describe(values, point, self.variables)
            for values in (self.named, shown or {})
        )
        raise Refuted(f"at {where}, {failure}: {details}" if details else f"at {where}, {failure}")

    def divide(self, top: Ratio, bottom: Ratio, text: str) -> Ratio:
        """The quotient, once the divisor is proved to be zero nowhere."""
        self.need(bottom.top(), NONZERO, f"{text} divides by zero")
        if self._roots or not bottom.den.is_one():
            self.show(bottom, NONZERO)
        return top * bottom.inverse()

    # The transcript

    def show(self, value: Ratio, allowed: Signs) -> None:
        """Write down the evidence for a sign that is true for some other reason."""
        if self.transcript and not self.shows(value, allowed):
            raise Undecided("the verifier's tests of sign could not show a step of its own")

    def term(self, argument: Argument) -> Node:
        """An argument as a formula that the kernel can evaluate here."""
        assert self.transcript is not None
        if isinstance(argument, Origin):
            return self.transcript.formula(argument)
        if isinstance(argument, Node):
            return argument
        if not argument.den.is_one():
            self.show(argument.bottom(), NONZERO)
            return literal(argument)
        counted = all(self.variables[slot].kind in ("count", "summand") for slot in argument.slots)
        whole = counted and all(c.q == 1 for c in argument.num.coeffs())
        return literal(argument, "index" if whole else "number")

    def plain(self, value: Ratio, signs: Signs = ANY) -> Plain:
        """The evidence for signs that are plain, or have been shown."""
        return Plain(self.term(value), signs)

    def using(self, name: str, *arguments: Argument, slot: int | None = None) -> Use:
        """The evidence that applies a sentence."""
        return Use(name, tuple(map(self.term, arguments)), slot)

    def use(self, name: str, *arguments: Argument, slot: int | None = None) -> None:
        """Write down that a sentence is applied, unless it has been."""
        if not self.transcript:
            return
        numbers = [each for each in arguments if isinstance(each, Ratio)]
        if len(numbers) == len(arguments) and not self.transcript.is_new(
            f"{name} {numbers}", *numbers
        ):
            return
        numbers += [
            j for each in arguments if isinstance(each, Origin) for j in each.indices.values()
        ]
        self.transcript.add(self.using(name, *arguments, slot=slot), *numbers)

    def write(self, step: Evidence, *values: Ratio) -> None:
        """Write down any other step, which is about some values."""
        if self.transcript:
            self.transcript.add(step, *values)


@lru_cache(maxsize=1024)
def _affine(index: Ratio) -> tuple[Number, dict[int, Number]]:
    """An index's constant term, and its slope in each variable."""
    slopes = index.num.coeffs()  # terms are in the order of slots
    return constant_term(index.num), dict(zip(sorted(index.slots), slopes, strict=False))


def counts(dimension: int) -> tuple[Polynomial, ...]:
    """So many independent counts."""
    if dimension > MAX_COUNTS:
        raise Undecided(f"it has more than {MAX_COUNTS} indices, a limit of the verifier")
    return tuple(VARIABLES[count_slot(position)] for position in range(dimension))
