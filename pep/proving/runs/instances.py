"""One endless run, as a document that the checker has accepted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from pep.algebra.ratios import ZERO
from pep.checker.fields import Field
from pep.checker.runs import CLAIMS, check_run, format_of
from pep.checker.verdict import Verdict
from pep.derive.spelling import Speller
from pep.derive.windows import Vector, Window
from pep.errors import InputError
from pep.language.formulas import Node
from pep.language.printing import tight
from pep.language.reading import KEYS
from pep.language.rules import Rule, describe
from pep.methods.method import Method
from pep.model.numbers import Number
from pep.proving.layout import file_text
from pep.proving.windows import in_floats, near

SOURCE = "the instance"
FIRST_VALUE = 4
Coefficients = dict[tuple[int, int], float]
"""Those of the products of (x_p, g_p, x_q, g_q, f_p, f_q, 1). The values start at FIRST_VALUE."""


@dataclass(frozen=True, eq=False)
class CheckedRun:
    """A cycle, or a run on linear members. The measure's factor per step is at least `lower`.

    `factor` is the exact factor on this run, if it has a short formula. A run that goes `elsewhere`
    converges, on members that have other solutions than the one that the measure is taken from.
    """

    document: dict[str, Any]
    verdict: Verdict
    lower: Number
    factor: Node | None = None
    elsewhere: bool = False

    @property
    def text(self) -> str:
        """Its file."""
        method = {key: value for key, value in self.document.items() if key in KEYS}
        tables = {key: value for key, value in self.document.items() if key in CLAIMS}
        return file_text(self.document["format"], method, tables)

    @property
    def shows(self) -> Literal["does-not-converge", "has-a-cycle"] | None:
        """The verdict that it supports."""
        if self.lower < 1 or self.elsewhere:
            return None
        cycle = self.document.get("cycle")
        return "has-a-cycle" if cycle and "start" not in cycle else "does-not-converge"


def checked_instance(method: Method, claim: dict[str, Any], lower: Number) -> CheckedRun | None:
    """The instance, if the checker proves its claim."""
    version = max(format_of(Field(claim, SOURCE)), method._file.least_format)
    document = {"format": version, **method._document(), **claim}
    try:
        verdict = check_run(Field(document, f"{SOURCE}:"))
    except InputError:  # it is past a limit of the format
        return None
    return CheckedRun(document, verdict, lower) if verdict else None


def rules_in_floats(
    window: Window, oracle: str, rules: Iterable[Rule] | None = None
) -> Iterator[tuple[Rule, Coefficients]]:
    """Each rule of an oracle's classes, or each of some, with its coefficients."""
    constants, roots = window.constants(oracle), near(window)
    for rule in describe(window.method.oracles[oracle]).rules.values() if rules is None else rules:
        values = ((a, b, window.number(c, constants)) for a, b, c in rule.entries)
        yield rule, {(a, b): in_floats(c, roots) for a, b, c in values}


def coordinates(speller: Speller, vector: Vector, dimension: int) -> list[str]:
    """A vector as a run's file has it."""
    return [tight(speller.number(vector.get(axis, ZERO))) for axis in range(dimension)]
