"""Reading the evidence of a certificate for one N, within the limits that keep a check quick."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from flint import fmpq_mat, fmpz_mat

from pep.checker.bounds import Multipliers, Proof
from pep.checker.fields import MAX_ORDER, Field, check_work, length
from pep.checker.instances import Gram, Instance, Point
from pep.checker.semidefinite import Rejected
from pep.checker.statements import Subject
from pep.model.numbers import Number
from pep.model.system import System

MAX_COORDINATES = 4 * MAX_ORDER
MAX_LAYERS = 200


@dataclass(frozen=True)
class EvidenceReader:
    """Format 1 is format 2 with one block, written without the lists, and with no layers."""

    subject: Subject
    format: int

    @property
    def order(self) -> int:
        """The order of the largest block."""
        return max(self.subject.order, self.subject.merged * (self.format == 1))

    def proof(self, field: Field) -> Callable[[System], Proof]:
        """The proof, once there is a program in which to look up its names."""
        if self.format == 1:
            field.only("multipliers", "congruence")
            stages, matrices = [], [field["congruence"]]
        else:
            field.only("multipliers", "congruences", "reductions")
            stages, matrices = _layers(field, "reductions"), field["congruences"].items(MAX_ORDER)
        stages.append(field["multipliers"])
        named = [{name: y.number() for name, y in stage.members()} for stage in stages]
        congruences = [_congruence(matrix, max(self.order, MAX_ORDER)) for matrix in matrices]
        bits = sum(length(y.values(), stage.place) for y, stage in zip(named, stages, strict=True))
        self._check_work(field, 0, bits + len(stages) * _bits(congruences))

        def numbered(system: System) -> Proof:
            numbers = {name: index for index, name in enumerate(system.names)}
            *reductions, last = (_numbered(stage, numbers) for stage in named)
            return Proof(last, congruences, reductions)

        return numbered

    def instance(self, field: Field) -> Instance:
        """The instance, with its directions if it has any."""
        if self.format == 1:
            field.only("weights", "vectors", "scalars")
            instance = Instance(
                Point([_coordinates(field, max(self.order, MAX_ORDER))], _numbers(field["scalars"]))
            )
        else:
            point = _point(field, "congruences", "directions")
            entries = field["congruences"].items(MAX_ORDER)
            congruences = [None if entry.value is None else _congruence(entry) for entry in entries]
            instance = Instance(point, congruences, list(map(_point, _layers(field, "directions"))))
        bits = width = 0
        for point in (instance.point, *instance.directions):
            weights = [w for gram in point.grams for w in gram.weights or ()]
            bits += length([*weights, *point.scalars], field.place)
            bits += 2 * max(
                (length(g.vectors.entries(), field.place) for g in point.grams), default=0
            )
            bits += _bits([T for T in instance.congruences if T is not None])
            width = max(width, len(weights))
        self._check_work(field, width, bits)
        return instance

    def _check_work(self, field: Field, width: int, bits: int) -> None:
        subject = replace(self.subject, order=self.order)
        check_work(subject.cells(max(subject.order, width)), subject.bits + bits, field.place)


def _layers(field: Field, key: str) -> list[Field]:
    return [] if (found := field.get(key)) is None else found.items(MAX_LAYERS)


def _numbered(named: dict[str, Number], numbers: dict[str, int]) -> Multipliers:
    if missing := named.keys() - numbers.keys():
        raise Rejected(f"the statement has no inequality {min(missing)[:60]!r}")
    return {numbers[name]: y for name, y in named.items()}


def _point(field: Field, *other_keys: str) -> Point:
    field.only("blocks", "scalars", *other_keys)
    return Point(list(map(_gram, field["blocks"].items(MAX_ORDER))), _numbers(field["scalars"]))


def _gram(field: Field) -> Gram:
    if (matrix := field.get("gram")) is not None:
        field.only("gram")
        return Gram(_matrix(matrix, MAX_ORDER, MAX_ORDER))
    field.only("weights", "vectors")
    return _coordinates(field)


def _coordinates(field: Field, order: int = MAX_ORDER) -> Gram:
    weights = [entry.number() for entry in field["weights"].items(MAX_COORDINATES)]
    return Gram(_matrix(field["vectors"], order, MAX_COORDINATES), weights)


def _numbers(field: Field) -> list[Number]:
    return [entry.number() for entry in field.items()]


def _congruence(field: Field, order: int = MAX_ORDER) -> fmpz_mat:
    whole = _matrix(field, order, order)
    if any(entry.q != 1 for entry in whole.entries()):
        raise field.error("must hold whole numbers")
    return whole.numer_denom()[0]


def _bits(congruences: list[fmpz_mat]) -> int:
    """How much longer a congruence makes the entries of a matrix."""
    return 2 * max((e.bit_length() for T in congruences for e in T.entries()), default=0)


def _matrix(field: Field, height: int, width: int) -> fmpq_mat:
    rows = field.rows(height, width)
    if any(len(row) != len(rows[0]) for row in rows):
        raise field.error("must have rows of equal length")
    return fmpq_mat(
        len(rows), len(rows[0]) if rows else 0, [entry for row in rows for entry in row]
    )
