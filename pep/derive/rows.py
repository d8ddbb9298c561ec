"""Sparse rows of a region's numbers: the coefficients of a vector, a form or an equation."""

from collections.abc import Mapping

from pep.algebra.elimination import Key, Scalars
from pep.algebra.ratios import ONE, VARIABLES, ZERO, Ratio, coefficients, slots
from pep.algebra.signs import NIL, NONZERO
from pep.derive.regions import Region


class OnRegion(Scalars[Ratio]):
    """Each divisor is shown not to be zero, and the work is counted."""

    one = ONE

    def __init__(self, region: Region) -> None:
        self.region = region

    def inverse(self, entry: Ratio) -> Ratio:
        return self.region.divide(ONE, entry, "an elimination")

    def add(self, row: dict[Key, Ratio], weight: Ratio, other: Mapping[Key, Ratio]) -> None:
        changed = {key: row.pop(key) for key in other if key in row}
        row |= self.combined((ONE, changed), (weight, other))

    def combined(self, *parts: tuple[Ratio, Mapping[Key, Ratio]]) -> dict[Key, Ratio]:
        total: dict[Key, Ratio] = {}
        for weight, part in parts:
            for key, coefficient in part.items():
                found = total[key] = total.get(key, ZERO) + weight * coefficient
                self.region.budget.spend(5 + len(found.num) + len(found.den))
        total = {key: self.region.simplified(value, below=False) for key, value in total.items()}
        return {key: value for key, value in total.items() if not value.num.is_zero()}


class Radicals(OnRegion):
    """Numbers that may hold square roots, which are kept above the line."""

    def inverse(self, entry: Ratio) -> Ratio:
        """1/entry with no root below the line, so that long calculations keep short numbers."""
        region, top, bottom = self.region, Ratio(entry.den), Ratio(entry.num)
        for slot in sorted(region.variables):
            if region.variables[slot].kind == "root" and slot in slots(bottom.num):
                a, b = coefficients(bottom.num, slot)
                conjugate = Ratio(a - b * VARIABLES[slot])
                if region.signs(conjugate) <= NONZERO:  # √6 − √2·√3 is zero
                    top, bottom = (region.simplified(part * conjugate) for part in (top, bottom))
        return region.divide(top, bottom, "an elimination")

    def rationalised(self, value: Ratio) -> Ratio:
        """The same number, with no root below the line."""
        if value.den.is_one():
            return value
        return self.region.simplified(Ratio(value.num) * self.inverse(Ratio(value.den)))

    def combined(self, *parts: tuple[Ratio, Mapping[Key, Ratio]]) -> dict[Key, Ratio]:
        return self.pruned(super().combined(*parts))

    def pruned(self, vector: dict[Key, Ratio]) -> dict[Key, Ratio]:
        """Without the coordinates that a relation between several roots makes zero."""
        if sum(known.kind == "root" for known in self.region.variables.values()) < 2:
            return vector
        return {axis: c for axis, c in vector.items() if self.region.signs(c) != NIL}
