"""Why the kernel's denominators are not zero. It cancels freely, and a proof assistant asks."""

from dataclasses import dataclass, field

from pep.algebra.ratios import ONE, Polynomial, Ratio
from pep.algebra.roots import without_squares
from pep.algebra.signs import Signs
from pep.checker.kernel.values import Field, Rejected


@dataclass(frozen=True)
class WatchedField(Field):
    """`divisors` has why each denominator is not zero: fractions, and a known value of each."""

    divisors: list[tuple[Ratio, Ratio]] = field(default_factory=list)

    def extended(
        self, slot: int, signs: Signs, whole: bool = False, radicand: Polynomial = None
    ) -> "WatchedField":
        found = super().extended(slot, signs, whole, radicand)
        return WatchedField(found.signs, found.whole, found.roots, self.divisors)

    def tidy(self, value: Ratio, only_above: bool = False) -> Ratio:
        found = super().tidy(value, only_above)
        if found is not value and not (value.den % found.den).is_zero():  # it has a new factor
            self.divisors.append((Ratio(without_squares(value.den, self.roots), value.den), ONE))
        return found

    def reason(self, factor: Polynomial) -> tuple[Ratio, Ratio]:
        """The first divisor whose numerator has this factor."""
        for pair in self.divisors:
            if (pair[0].num % factor).is_zero():
                return pair
        raise Rejected("a divisor may be zero")
