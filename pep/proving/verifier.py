"""All that the search asks of the verifier: to read a method, to compare formulas, to decide."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from pep.algebra.ratios import Budget, Ratio, Undecided
from pep.checker.theorems.reading import FORMATS, read_theorem
from pep.checker.theorems.theorem import Range, Theorem
from pep.checker.verdict import Verdict
from pep.derive.numbers import Numbers
from pep.derive.regions import Refuted, Split
from pep.derive.searching import Obligation, Search
from pep.derive.verifying import check_theorem
from pep.errors import InputError
from pep.language.formulas import NUMERIC_OPS, Node
from pep.language.sentences import Sentence, Variable
from pep.methods.documents import toml

SOURCE = "the theorem"
NOT_FOLLOWED = (Undecided, Refuted, Split)
"""What the verifier raises where it cannot follow a method."""
_WORK = 500_000
_FOREIGN = {op: op for op in NUMERIC_OPS if op not in ("abs", "max")}
_FOREIGN |= {"least": "min(a, b)", "power": "an exponent that is no index"}
"""The operations that a method file has and a theorem lacks, and how a message names each."""


class Unsupported(Exception):
    """Why a search does not apply to a method."""


def cause(error: Exception) -> str:
    """Why the verifier or a search gave up, in words."""
    if isinstance(error, Split):
        return "which case of the method applies still changes after its first steps"
    return str(error)


def foreign(node: Node) -> str | None:
    """An operation in a formula that no theorem can hold."""
    return next((_FOREIGN[part.op] for part in node.walk() if part.op in _FOREIGN), None)


def without_proof(document: Mapping[str, Any], potential: str, source: str) -> Theorem:
    """A method as the verifier sees it, in a theorem that is never checked."""
    keys = {"format": FORMATS[-1], "bound": "1", "potential": {"V": potential}}
    return read_theorem(toml({**keys, **document}), source)


def checked(text: str) -> Verdict:
    """The verdict on a theorem. One that is past a limit of the format is not proved."""
    try:
        return check_theorem(text, SOURCE)
    except InputError as error:
        return Verdict("not-proved", "", str(error))


@cache
def _blank() -> Theorem:
    """A theorem with no parameter and no sequence of numbers."""
    method = {"method": "x[k+1] = x[k]", "measure": "sqnorm(x[0])", "oracles": {"f": "convex"}}
    return without_proof(method, "sqnorm(x[0])", "")


def vanishes(gap: Callable[[Numbers], Ratio], least: int = 1, *ranges: Range) -> bool:
    """Whether a number is shown to be zero for every N from `least` on, and all the indices."""

    def check(run: Numbers) -> None:
        if not run.region.vanishes(gap(run)):
            raise Undecided("it is not zero")

    claim = Sentence("", tuple(Variable(name, "index", *ends) for name, *ends in ranges))
    try:
        Search(_blank(), Budget(_WORK)).decide(
            Obligation("constants", "", "", claim, check, sizes=(least, None))
        )
    except (Refuted, Undecided, RecursionError):
        return False
    return True


def agree(first: Node, second: Node, least: int = 1) -> bool:
    """Whether two formulas in N alone are shown to be equal from N = `least` on."""
    gap = first - second
    return not foreign(gap) and vanishes(lambda run: run.number(gap, run.top), least)
