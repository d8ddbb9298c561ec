"""Checking that no step matrix beats a value, from one linear operator on which none does.

The witness is a matrix E. At a query y the oracle returns g = Ey, so the operator, times its step,
maps x to g, where x = y − g for a resolvent and x = y for a forward step. It is defined at every
query and x* = 0 is a zero of it, so it is in the class if it meets the class's rules.

Whatever h is, the last query is y = Σ c_j E^j y_0 over j < N, with c_0 = 1. The measure is then a
quadratic form in c, and the claim is that one matrix is positive semidefinite.

E is given as a direct sum of blocks. A block's weight multiplies its inner product.
"""

from dataclasses import dataclass

from flint import fmpq_mat

from pep.algebra.elimination import is_semidefinite
from pep.checker.certificates import check_format
from pep.checker.fields import Field
from pep.checker.statements import read_setting, setting_in_words
from pep.checker.verdict import Verdict
from pep.model.numbers import Number, bracket
from pep.model.rules import Rule, pair_rules
from pep.model.statement import MEASURES, Setting

FORMAT = 1
OPERATOR_CLASSES = ("monotone", "strongly-monotone", "cocoercive")
MAX_N, MAX_DIMENSION = 40, 400
MAX_BLOCK = 48
MAX_BITS = 8_000
MAX_WORK = 5_000_000
"""The limit on order² × bits for a matrix that is to be shown semidefinite."""


@dataclass(frozen=True, eq=False)
class WitnessBlock:
    """A square matrix E and a column z. The method starts at z, but see `_first_query`."""

    weight: Number
    matrix: fmpq_mat
    start: fmpq_mat


def check_optimality(document: Field) -> Verdict:
    """Decide whether the witness shows that every h has a worst case of at least `optimal`."""
    check_format(document, FORMAT)
    document.only("format", "optimal", "statement", "witness")
    claim, statement = document["optimal"].number(), document["statement"]
    setting, N = read_setting(statement, "N"), statement["N"].index(MAX_N + 1)
    if N < 1:
        raise statement["N"].error("must be 1 or more")
    if setting.class_ not in OPERATOR_CLASSES:
        raise statement["class"].error(f"must be one of {', '.join(OPERATOR_CLASSES)}")
    blocks = _blocks(document["witness"], N)
    words = (
        f"for every step matrix h, the worst case of {MEASURES[setting.measure]} at N = {N}\n"
        f"over {setting_in_words(setting)},\nis {bracket(claim, None)}"
    )
    try:
        fault = _fault(setting, N, blocks, claim)
    except OverflowError:
        raise document.error(
            "has numbers that are past the limit for a matrix of its size"
        ) from None
    return Verdict("not-proved" if fault else "proved", words, fault)


def forms(setting: Setting, N: int, blocks: list[WitnessBlock]) -> tuple[fmpq_mat, Number]:
    """The measure as a symmetric form in c, and the size that the initial condition limits."""
    form, size = fmpq_mat(N, N), 0
    for block in blocks:
        y, initial = _first_query(setting, block)
        size += block.weight * (initial.transpose() * initial)[0, 0]
        powers = [y]
        while len(powers) < N:
            powers.append(block.matrix * powers[-1])
        Y = fmpq_mat([power.entries() for power in powers]).transpose()
        G = block.matrix * Y
        X = Y - G
        left, right = {"residual": (G, G), "distance": (X, X), "saddle-gap": (X, G / setting.step)}[
            setting.measure
        ]
        form += left.transpose() * right * block.weight
    return (form + form.transpose()) / 2, size


def _first_query(setting: Setting, block: WitnessBlock) -> tuple[fmpq_mat, fmpq_mat]:
    """y_0, and the vector whose squared length is at most R²."""
    z = block.start
    if setting.initial == "distance":
        return z, z
    g = block.matrix * z
    # The operator maps z − g to g if the oracle is its resolvent, and z to g if not.
    return (z - g if setting.info.oracle == "resolvent" else z), g


def _fault(setting: Setting, N: int, blocks: list[WitnessBlock], claim: Number) -> str:
    rules = pair_rules(setting.scaled_class())
    for number, block in enumerate(blocks):
        if block.weight <= 0:
            return f"the weight of block {number} is not positive"
        if not all(_obeys(setting, rule, block.matrix) for rule in rules):
            return f"block {number} of the witness is not {setting.class_}"
    form, size = forms(setting, N, blocks)
    if size == 0:
        return "the witness has initial size 0, so it cannot be scaled to R"
    # Scaling the start until its size is R² multiplies the measure by R²/size.
    form[0, 0] -= claim * size / setting.radius**2
    return "" if _semidefinite(form) else "on this witness some method does better than 'optimal'"


def _obeys(setting: Setting, rule: Rule, E: fmpq_mat) -> bool:
    """Whether the rule holds between the samples of every two queries."""
    if rule.equality or rule.constant or any(rule.values):
        return False
    n, resolvent = E.nrows(), setting.info.oracle == "resolvent"
    v = []
    for offset in (0, n):
        query = fmpq_mat([[int(j == i + offset) for j in range(2 * n)] for i in range(n)])
        g = E * query
        v += [query - g if resolvent else query, g]
    slack = fmpq_mat(2 * n, 2 * n)
    for a, b, weight in rule.entries():
        slack -= v[a].transpose() * v[b] * weight
    return _semidefinite(slack)


def _semidefinite(matrix: fmpq_mat) -> bool:
    whole = matrix.numer_denom()[0]
    if any(entry.bit_length() * whole.nrows() ** 2 > MAX_WORK for entry in whole.entries()):
        raise OverflowError
    return is_semidefinite(matrix)


def _blocks(witness: Field, N: int) -> list[WitnessBlock]:
    blocks = []
    for entry in witness.items(MAX_DIMENSION):
        entry.only("weight", "matrix", "start")
        rows = entry["matrix"].rows(MAX_BLOCK, MAX_BLOCK)
        start = [[number.number()] for number in entry["start"].items(MAX_BLOCK)]
        if not rows or any(len(line) != len(rows) for line in (*rows, start)):
            raise entry.error("must have a square matrix, and a start of the same size")
        blocks.append(WitnessBlock(entry["weight"].number(), fmpq_mat(rows), fmpq_mat(start)))
    if sum(block.start.nrows() for block in blocks) > MAX_DIMENSION:
        raise witness.error(f"has more dimensions than the limit of {MAX_DIMENSION}")
    common = 1
    for block in blocks:
        parts = (block.matrix.entries(), block.start.entries(), [block.weight])
        for count, numbers in zip((2 * N, 2, 1), parts, strict=True):
            for number in numbers:
                common = number.q.lcm(common)
                if max(number.height_bits() * count, common.bit_length()) > MAX_BITS:
                    raise witness.error(f"needs numbers past the limit of {MAX_BITS} bits")
    return blocks
