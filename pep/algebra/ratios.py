"""Rational functions over the rationals, in a fixed pool of variables known by their slots."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import lru_cache, wraps
from itertools import compress
from typing import Any, ClassVar, TypeAlias, TypeVar, cast

from flint import fmpq, fmpq_mpoly_ctx

Polynomial: TypeAlias = Any
"""A flint polynomial of RING."""

SLOTS = 40
MAX_DEGREE, MAX_TERMS, MAX_BITS = 200, 10_000, 20_000
MAX_PRODUCT, MAX_WORK = 1_000_000, 6_000_000
_FEW_TERMS, _FEW_PRODUCTS, _BITS_IN_A_TERM = 200, 400, 256
_SHORT_TERMS, _MOST_REMEMBERED = 4, 30_000

RING = fmpq_mpoly_ctx.get(("v", SLOTS), "lex")
VARIABLES = RING.gens()
_ONE, _ORIGIN = RING.constant(1), (0,) * SLOTS


class Undecided(Exception):
    """An obligation is beyond the verifier, or past one of its limits."""


@dataclass
class Budget:
    """The work left for one theorem, counted in terms of polynomials so that it is repeatable."""

    left: int = MAX_WORK
    limit: str = ""
    """The last limit that made a test of sign give up."""

    def spend(self, work: int) -> None:
        """Stop past the limit."""
        self.left -= work
        if self.left < 0:
            raise Undecided("the proof needs more work than the verifier's limit")


def size(polynomial: Polynomial) -> int:
    """The number of terms, where a long number counts as several. Past a limit, the check stops."""
    terms = len(polynomial)
    if 0 < terms <= MAX_TERMS:
        if (bits := max(map(fmpq.height_bits, polynomial.coeffs()))) > MAX_BITS:
            raise Undecided(f"a number is past {MAX_BITS} bits, a limit of the verifier")
        terms *= 1 + bits // _BITS_IN_A_TERM
    if terms > MAX_TERMS or polynomial.total_degree() > MAX_DEGREE:
        raise Undecided(
            f"a polynomial is past degree {MAX_DEGREE} or {MAX_TERMS} terms, the verifier's limit"
        )
    return terms


def multiply(first: Polynomial, second: Polynomial) -> Polynomial:
    """The product. One that would take long is refused before it starts."""
    if len(first) * len(second) > _FEW_PRODUCTS and size(first) * size(second) > MAX_PRODUCT:
        raise Undecided(
            f"a product of polynomials is past {MAX_PRODUCT} pairs of terms, the verifier's limit"
        )
    return first * second


Operation = TypeVar("Operation", bound=Callable[..., "Ratio"])


def remembered(operation: Operation) -> Operation:
    """The same operation on a fraction, which gives its earlier result for the very same objects.

    Each case of a proof evaluates the same formulas, so three operations in four are repeats.
    """
    results: dict[Hashable, Ratio] = {}

    @wraps(operation)
    def recalled(*operands: Any) -> "Ratio":
        if (found := results.get(operands)) is None:
            found = operation(*operands)
            if operands[0].terms + found.terms <= _FEW_TERMS:  # long ones would fill the memory
                _remember(results, operands, found)
        return found

    return cast(Operation, recalled)


def _remember(table: dict[Any, "Ratio"], key: Hashable, value: "Ratio") -> None:
    if len(table) >= _MOST_REMEMBERED:
        table.clear()
    table[key] = value


class Ratio:
    """A fraction in lowest terms, which is never changed once made.

    Its users keep one invariant: `den` is zero nowhere on the region in hand. Sums and products
    keep it, so each division has to show first that its divisor is not zero.
    """

    __slots__ = ("_size", "_slots", "_text", "constant", "den", "num", "terms")
    num: Polynomial
    den: Polynomial
    terms: int
    constant: Any
    """The rational value if there is no variable, else None."""
    _size: int
    _slots: set[int] | None
    _text: str
    _short: ClassVar[dict[str, "Ratio"]] = {}

    def __new__(cls, num: Polynomial, den: Polynomial = _ONE) -> "Ratio":
        """Equal short polynomials, such as indices, share one object and so what is remembered."""
        text = str(num) if len(num) <= _SHORT_TERMS and den.is_one() else ""
        if (self := cls._short.get(text)) is None:
            self = object.__new__(cls)
            self.num, self.den, self.terms = num, den, len(num) + len(den)
            self.constant = constant_term(num) if den.is_one() and is_constant(num) else None
            self._size, self._slots, self._text = 0, None, text
            if text:
                _remember(cls._short, text, self)
        return self

    def __repr__(self) -> str:
        if not self._text:
            self._text = str(self.num) if self.den.is_one() else f"({self.num})/({self.den})"
        return self._text

    def size(self) -> int:
        """The sizes of both parts, added."""
        if not self._size:
            self._size = size(self.num) + (1 if self.den.is_one() else size(self.den))
        return self._size

    @property
    def slots(self) -> set[int]:
        """The variables that occur."""
        if self._slots is None:
            self._slots = {*slots(self.num), *slots(self.den)}
        return self._slots

    @remembered
    def __add__(self, other: "Ratio") -> "Ratio":
        if self.num.is_zero() or other.num.is_zero():
            return other if self.num.is_zero() else self
        if self.den.is_one() and other.den.is_one():
            return Ratio(self.num + other.num)
        if self.den == other.den:
            return reduced(self.num + other.num, self.den)
        common = _ONE if self.den.is_one() or other.den.is_one() else self.den.gcd(other.den)
        if common.is_one():  # nothing can cancel
            num = multiply(self.num, other.den) + multiply(other.num, self.den)
            return _monic(num, multiply(self.den, other.den))
        left, right = other.den / common, self.den / common
        num = multiply(self.num, left) + multiply(other.num, right)
        num, common = _cancelled(num, common)  # what is left of each denominator cannot divide it
        return _monic(num, multiply(multiply(left, right), common))

    @remembered
    def __neg__(self) -> "Ratio":
        return Ratio(-self.num, self.den)

    @remembered
    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    @remembered
    def __mul__(self, other: "Ratio") -> "Ratio":
        if self.num.is_zero() or other.num.is_zero():
            return ZERO
        if self.constant is not None:
            return other if self.num.is_one() else Ratio(self.num * other.num, other.den)
        if other.constant is not None:
            return self if other.num.is_one() else Ratio(self.num * other.num, self.den)
        if self.den.is_one() and other.den.is_one():
            return Ratio(multiply(self.num, other.num))
        (a, d), (c, b) = _cancelled(self.num, other.den), _cancelled(other.num, self.den)
        return _monic(multiply(a, c), multiply(b, d))

    @remembered
    def inverse(self) -> "Ratio":
        """1/self, for a fraction that has been shown to be zero nowhere."""
        return _monic(self.den, self.num)

    @remembered
    def top(self) -> "Ratio":
        """The numerator."""
        return self if self.den.is_one() else Ratio(self.num)

    @remembered
    def bottom(self) -> "Ratio":
        """The denominator."""
        return Ratio(self.den)

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent == 1:
            return self
        result = ONE
        for bit in bin(exponent).removeprefix("0b"):
            result = result * result * (self if int(bit) else ONE)
            result.size()
        return result


def number(value: fmpq | int) -> Ratio:
    """A constant."""
    return _fraction(int(value.numerator), int(value.denominator))


@lru_cache(maxsize=_MOST_REMEMBERED)
def _fraction(top: int, bottom: int) -> Ratio:
    return Ratio(RING.constant(fmpq(top, bottom)))


def reduced(num: Polynomial, den: Polynomial) -> Ratio:
    """num/den in lowest terms, with a monic denominator."""
    return Ratio(num, den) if den.is_one() else _monic(*_cancelled(num, den))


def _cancelled(num: Polynomial, den: Polynomial) -> tuple[Polynomial, Polynomial]:
    if den.is_one() or is_constant(num) or is_constant(den):
        return num, den
    if len(num) + len(den) > _FEW_TERMS or num.total_degree() + den.total_degree() > MAX_DEGREE:
        Ratio(num, den).size()  # a gcd past the limits could take minutes
    return (num, den) if (common := num.gcd(den)).is_one() else (num / common, den / common)


def _monic(num: Polynomial, den: Polynomial) -> Ratio:
    if num.is_zero():
        return ZERO
    leading = den.leading_coefficient()
    return Ratio(num, den) if leading == 1 else Ratio(num / leading, den / leading)


def is_constant(polynomial: Polynomial) -> bool:
    """Whether no variable occurs. flint's own test is slow."""
    return len(polynomial) < 2 and polynomial.is_constant()


def slots(polynomial: Polynomial) -> list[int]:
    """The variables that occur, in increasing order of slot."""
    return [] if is_constant(polynomial) else list(compress(range(SLOTS), polynomial.degrees()))


def constant_term(polynomial: Polynomial) -> fmpq:
    """The value at zero."""
    if is_constant(polynomial):  # the same, and much quicker
        return fmpq(0) if polynomial.is_zero() else polynomial.coefficient(0)
    return polynomial[_ORIGIN]


def coefficients(polynomial: Polynomial, slot: int) -> list[Polynomial]:
    """The coefficients of 1, v, v², … for the variable v in a slot."""
    found: list[Polynomial] = []
    while not found or not polynomial.is_zero():
        polynomial, remainder = divmod(polynomial, VARIABLES[slot])
        found.append(remainder)
    return found


def grouped(polynomial: Polynomial, by: Iterable[int]) -> dict[tuple[int, ...], Polynomial]:
    """The non-zero coefficient of each monomial in some variables; a key repeats their slots."""
    found: dict[tuple[int, ...], Polynomial] = {} if polynomial.is_zero() else {(): polynomial}
    for slot in by:
        found = {
            key + (slot,) * power: coefficient
            for key, part in found.items()
            for power, coefficient in enumerate(coefficients(part, slot))
            if not coefficient.is_zero()
        }
    return found


def substitute(polynomial: Polynomial, slot: int, value: Ratio) -> Ratio:
    """The polynomial with `value` in place of one variable."""
    *lower, num = coefficients(polynomial, slot)
    den = _ONE
    for coefficient in reversed(lower):
        den = multiply(den, value.den)
        num = multiply(num, value.num) + multiply(coefficient, den)
    return reduced(num, den)


ZERO, ONE = number(0), number(1)
