"""Why the kernel's denominators are not zero. It cancels freely, and a proof assistant asks."""

from dataclasses import dataclass, field

from pep.algebra.ratios import ONE, Polynomial, Ratio
from pep.algebra.roots import without_squares
from pep.algebra.signs import Signs
from pep.checker.kernel.values import Field


@dataclass(frozen=True)
class WatchedField(Field):
    """`divisors` has why each denominator is not zero: fractions, and a known value of each."""

    divisors: list[tuple[Ratio, Ratio]] = field(default_factory=list)

    def extended(
        self, slot: int, signs: Signs, whole: bool = False, radicand: Polynomial = None
    ) -> "WatchedField":
        found = super().extended(slot, signs, whole, radicand)
        return WatchedField(found.signs, found.whole, found.roots, self.divisors)

    def tidy(self, value: Ratio) -> Ratio:
        found = super().tidy(value)
        if found is not value and (bottom := without_squares(value.den, self.roots)) != value.den:
            self.divisors.append((Ratio(bottom, value.den), ONE))
        return found

    def reason(self, factor: Polynomial) -> tuple[Ratio, Ratio]:
        """The first divisor whose numerator has this factor."""
        return next(pair for pair in self.divisors if (pair[0].num % factor).is_zero())
