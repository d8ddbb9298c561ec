"""The checks on a random method's file, which hold whatever is done with it."""

from pep.errors import InputError
from pep.language.chance.draws import DRAWS, check_size, sizes_of
from pep.language.chance.expectation import in_expectation
from pep.language.definitions import MethodFile, Oracle
from pep.model.classes import is_ours
from pep.model.functions import BlockSmoothConvex, RelativelySmooth
from pep.model.operators import NegativelyComonotone


def without_chance(method: MethodFile) -> MethodFile:
    """The method itself; or its expectation, if it has draws, terms or blocks."""
    draws = [line for line in method.definitions if line.body.op in DRAWS]
    if not (draws or method.scope.finite or method.scope.blocked or method.scope.tables):
        return method
    for line in draws:
        if line.base != "k" or method.sequences[line.name].particular:
            raise InputError(f"{line.where}: a draw has just one line, as in {line.name}[k] = ….")
        if any(node.op == "item" and node.name in method.sequences for node in line.body.walk()):
            raise InputError(f"{line.where}: {line.body.text} may depend on k and parameters only.")
    for line in method.definitions if draws else ():
        if line.body.op == "any" and line.base == "0" and line.offset:
            raise InputError(
                f"{line.where}: {line.left} is in no step, so nothing says which draws it may "
                f"follow. Write {line.name}[k] = any(), or make it the start of another sequence."
            )
    for op, size, where in (each for each in sizes_of(method) if each[1].value is not None):
        try:
            check_size(op, size.value, size)
        except ArithmeticError as error:
            raise InputError(f"{where}: {error}.") from None
    for oracle in method.oracles.values():
        if oracle.terms and not _holds_its_means(oracle):
            raise InputError(
                f"{oracle.where}: the mean of members of this class need not be a member, so it "
                "cannot have terms. Declare each term as an oracle of its own."
            )
    if method.scope.tables:
        _ = method.table_size
    return in_expectation(method)


def _holds_its_means(oracle: Oracle) -> bool:
    others = (BlockSmoothConvex, RelativelySmooth, NegativelyComonotone)
    return not oracle.differentiable and all(
        is_ours(kind) and not (kind.anchored or kind.is_set or kind in others)
        for kind in oracle.classes
    )
