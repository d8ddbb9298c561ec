"""Which rewriting of a random method gives its worst case at one N."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from pep.errors import InputError
from pep.language.chance.draws import Obstacle, check_size, sizes_of
from pep.language.chance.finite import Finite
from pep.language.definitions import Chance, MethodFile
from pep.language.evaluation import Arithmetic, Evaluator, trouble
from pep.language.formulas import DISCRETE
from pep.language.unrolling import PastLimit, Unrolling
from pep.model.numbers import is_symbolic

QUICK_TREE, LARGEST_TREE = 70, 250
"""The most vectors in a tree: if the relaxation applies too, and if it does not."""


def check_sizes(method: MethodFile, N: int, values: Mapping[str, Any]) -> None:
    """Refuse a probability or a count that cannot be one."""
    written = method.written
    numbers = Evaluator[None](written, N, Arithmetic(), values)
    for (op, size, where), k in product(sizes_of(written), range(N)):
        try:
            if not is_symbolic(value := numbers.number(size, indices := {"N": N, "k": k})):
                check_size(op, value, size)
        except ArithmeticError as error:
            raise trouble(error, where, indices) from None
    for oracle in (oracle for oracle in written.oracles.values() if oracle.block_constants):
        if numbers.number(oracle.constants["blocks"], {"N": N}) != len(oracle.block_constants):
            raise InputError(f"{oracle.where}: L must list one constant for each block.")


def as_tree(method: MethodFile) -> MethodFile:
    """A random method with its terms written out and its draws kept. Raises Obstacle."""
    assert method.chance is not None
    written = method.chance.written
    positions = {n: p for n, p in method.chance.positions.items() if n in written.sequences}
    return replace(Finite(written).method, chance=Chance(written, positions, is_tree=True))


def followed(method: MethodFile, N: int, values: Mapping[str, Any]) -> MethodFile:
    """The tree of outcomes if it is small, and else the method in expectation.

    A method with no chance is itself.
    """
    if method.chance is None:
        return method
    check_sizes(method, N, values)
    obstacle, written = method.chance.obstacle, method.written
    branches = any(line.body.op in DISCRETE for line in written.definitions)
    if not (obstacle or branches or written.scope.finite or written.scope.blocked):
        return method
    try:
        tree = as_tree(method)
        Unrolling(tree, N, values, most_vectors=LARGEST_TREE if obstacle else QUICK_TREE)
    except (Obstacle, PastLimit) as error:
        if not obstacle:
            return method
        cause = error.cause if isinstance(error, PastLimit) else str(error)
        raise InputError(
            f"{method.source} cannot be followed along its tree of outcomes at N = {N}: {cause}. "
            f"Nor does the relaxation in expectation apply: {obstacle}. Choose a smaller N."
        ) from None
    return tree
