"""Gaussian elimination, exactly, on sparse rows over any field.

A row is the equation Σ entry·key = 0. Each new row is reduced by the earlier ones, and then solved
for one of its keys, its pivot. Keys that may never be pivots ride along: a constant term, a right
side, or a tag that records which rows were combined.

    x + y − 3 = 0,  x − y − 1 = 0   gives   y = 3 − x,  x = 2,   and back again   y = 1.

A symmetric matrix is semidefinite exactly when elimination on its diagonal meets only positive
pivots, which writes it as a sum of squares (Lagrange's reduction). Dense rational matrices go to
flint. See Golub and Van Loan, Matrix Computations, chapters 3 and 4.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Any, Generic, TypeVar, cast

from flint import fmpq, fmpq_mat

Key = TypeVar("Key", bound=Hashable)
Entry = TypeVar("Entry")


class Scalars(Generic[Entry]):
    """The field of the entries: here the rationals, or any with Python's arithmetic."""

    one: Any = fmpq(1)

    def inverse(self, entry: Entry) -> Entry:
        """1/entry."""
        found: Entry = self.one / entry
        return found

    def add(self, row: dict[Key, Entry], weight: Any, other: Mapping[Key, Entry]) -> None:
        """Add a multiple of another row, in place, and drop the entries that become zero."""
        for key, entry in other.items():
            if total := row[key] + weight * entry if key in row else weight * entry:
                row[key] = total
            else:
                row.pop(key, None)

    def combined(self, *parts: tuple[Entry, Mapping[Key, Entry]]) -> dict[Key, Entry]:
        """Σ weight·row."""
        total: dict[Key, Entry] = {}
        for weight, row in parts:
            self.add(total, weight, row)
        return total


RATIONALS = Scalars[fmpq]()


class Echelon(Generic[Key, Entry]):
    """Rows in triangular form. `choose` picks a reduced row's pivot, if it may have one."""

    def __init__(
        self, scalars: Scalars[Entry], choose: Callable[[dict[Key, Entry]], Key | None]
    ) -> None:
        self._scalars, self._choose = scalars, choose
        self._rows: dict[Key, dict[Key, Entry]] = {}
        """Each pivot, in terms of later pivots and free keys."""
        self._order: dict[Key, int] = {}

    def reduced(self, row: Mapping[Key, Entry]) -> dict[Key, Entry]:
        """The row with no pivot in it. Earlier pivots go first, so that each goes only once."""
        rest, order = dict(row), self._order
        waiting = [(order[key], key) for key in rest if key in order]
        heapify(waiting)
        while waiting:
            _, pivot = heappop(waiting)
            if pivot in rest:
                for new in (self._rows[pivot].keys() & order.keys()) - rest.keys():
                    heappush(waiting, (order[new], new))
                self._scalars.add(rest, rest.pop(pivot), self._rows[pivot])
        return rest

    def add(self, row: Mapping[Key, Entry]) -> dict[Key, Entry] | None:
        """Take in a row. None if it has a new pivot, and otherwise what is left of it."""
        rest = self.reduced(row)
        pivot = self._choose(rest) if rest else None
        if pivot is None:
            return rest
        weight: Any = self._scalars.inverse(rest.pop(pivot))
        self._order[pivot] = len(self._order)
        self._rows[pivot] = self._scalars.combined((-weight, rest))
        return None

    def solution(self) -> dict[Key, dict[Key, Entry]]:
        """Each pivot in terms of the keys that are free."""
        found: dict[Key, dict[Key, Entry]] = {}
        for pivot in reversed(self._rows):
            row = dict(self._rows[pivot])
            for later in row.keys() & found.keys():
                self._scalars.add(row, row.pop(later), found[later])
            found[pivot] = row
        return found


def first_of(keys: Iterable[Key]) -> Callable[[Mapping[Key, Any]], Key | None]:
    """The choice of pivot that takes the first of some keys which a row has."""
    place = {key: at for at, key in enumerate(keys)}
    return lambda row: min(row.keys() & place.keys(), key=place.__getitem__, default=None)


def dependence(scalars: Scalars[Entry], vectors: Iterable[Mapping[Any, Entry]]) -> list[Entry]:
    """Weights, of which the last is 1, under which the first few vectors add up to zero.

    The list is empty if all the vectors are independent.
    """
    echelon = Echelon[tuple[str, Any], Entry](
        scalars, lambda row: min((key for key in row if key[0] == "axis"), default=None)
    )
    zero = scalars.one - scalars.one
    for count, vector in enumerate(vectors):
        row = {("axis", axis): entry for axis, entry in vector.items()}
        tagged = scalars.combined((scalars.one, row | {("vector", count): scalars.one}))
        if (tags := echelon.add(tagged)) is not None:
            return [tags.get(("vector", at), zero) for at in range(count + 1)]
    return []


def kernel_line(rows: Sequence[Sequence[fmpq]]) -> list[fmpq] | None:
    """The solution of a dense rational system rows·c = 0, if there is just one up to scale."""
    kernel, dimension = fmpq_mat(rows).numer_denom()[0].nullspace()
    return [fmpq(kernel[j, 0]) for j in range(kernel.nrows())] if dimension == 1 else None


def is_semidefinite(matrix: fmpq_mat) -> bool:
    """Whether vᵀ·matrix·v is never negative.

    A symmetric M has real eigenvalues, so it is semidefinite exactly when det(tI + M) has no
    negative coefficient. flint finds that polynomial modulo primes, where no number grows.
    """
    M = (matrix + matrix.transpose()).numer_denom()[0]
    return all(c >= 0 for c in (-M).charpoly().coeffs())


class Lagrange(Generic[Entry]):
    """A symmetric matrix, out of which squares are taken one by one. `rows` is what is left.

    It is given by the entries of one triangle that are not zero.
    """

    def __init__(self, scalars: Scalars[Entry], entries: Mapping[tuple[int, int], Entry]) -> None:
        self._scalars = scalars
        self.rows: dict[int, dict[int, Entry]] = {}
        for (a, b), entry in entries.items():
            self.rows.setdefault(a, {})[b] = self.rows.setdefault(b, {})[a] = entry

    def take(self, pivot: int) -> tuple[Entry, dict[int, Entry]]:
        """The weight and the v of the square weight·v·vᵀ that clears a row."""
        scalars, row = self._scalars, self.rows.pop(pivot)
        weight = row.pop(pivot)
        vector = scalars.combined((scalars.inverse(weight), row)) if row else {}
        for a in row:
            del self.rows[a][pivot]
            lower = {b: entry for b, entry in vector.items() if b <= a}
            scalars.add(self.rows[a], -cast(Any, row[a]), lower)
            for b in lower.keys() - {a}:
                if b in self.rows[a]:
                    self.rows[b][a] = self.rows[a][b]
                else:
                    self.rows[b].pop(a, None)
        self.rows = {a: rest for a, rest in self.rows.items() if rest}
        return weight, dict(sorted({pivot: scalars.one, **vector}.items()))


def squares_in_order(S: fmpq_mat) -> Iterator[tuple[int, fmpq, list[fmpq]]]:
    """Each pivot on the diagonal that is not zero, with the weight and the v of its square."""
    places, rows = range(S.nrows()), S.tolist()
    entries = {(a, b): c for a in places for b, c in enumerate(rows[a][: a + 1]) if c}
    left, zero = Lagrange(RATIONALS, entries), fmpq(0)
    for a in places:
        if a in left.rows.get(a, ()):
            weight, vector = left.take(a)
            yield a, weight, [vector.get(b, zero) for b in places]


def squares(
    matrix: Mapping[tuple[int, int], fmpq],
) -> list[tuple[fmpq, dict[int, fmpq]]] | None:
    """A rational matrix as Σ weight·v·vᵀ with positive weights, or None if it is not semidefinite.

    The matrix is given by its entries (a, b) with a ≤ b. Pivots that give a short v go first.
    """
    left, found = Lagrange(RATIONALS, {place: c for place, c in matrix.items() if c}), []

    def length(a: int) -> int:
        return sum((c / left.rows[a][a]).height_bits() for c in left.rows[a].values())

    while left.rows:
        if any(row.get(a, 0) <= 0 for a, row in left.rows.items()):
            return None
        found.append(left.take(min(left.rows, key=length)))
    return found
