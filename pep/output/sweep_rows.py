"""The rows of a sweep as its plots see them: which columns are options, and which of those vary."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from pep.errors import InputError
from pep.files.cells import spell_number
from pep.model.numbers import brief, exact

SweepRow: TypeAlias = Mapping[str, Any]

ANSWER_COLUMNS = ("value", "lower", "upper", "status", "solver", "seconds", "reason")
PROOF_COLUMNS = ("verdict", "bound")
"""Further answers, in a sweep of proofs. Its rows have no N."""
VERDICTS = ("proved", "does-not-converge", "has-a-cycle", "not-found")
_NOT_OPTIONS = (*ANSWER_COLUMNS, "format", "case")
_LONGEST_NUMBER = 20


def as_rows(given: Any) -> list[SweepRow]:
    """The rows of `pep.sweep`, a data frame of them, or results of `pep.bound`."""
    if hasattr(given, "to_dict"):
        given = given.to_dict("records")
    rows: list[SweepRow] = []
    for item in given if isinstance(given, Iterable) else [given]:
        if isinstance(item, Mapping) and "value" in item:
            rows.append(item)
        elif getattr(item, "N", None) and hasattr(item, "value"):
            rows.append({"N": item.N, "value": item.value})
        else:
            raise InputError("give plot_bounds the rows of pep.sweep, or results of pep.bound.")
    return rows


def present(value: Any) -> bool:
    """Whether a cell is filled. Empty ones are None from `pep.sweep` and NaN from pandas."""
    return value is not None and not (isinstance(value, float) and not math.isfinite(value))


def has_value(row: SweepRow) -> bool:
    """Whether the case has a finite worst case."""
    return present(row["value"]) and row.get("status") != "failed"


def of_proofs(rows: Sequence[SweepRow]) -> bool:
    """Whether the rows are about all N."""
    return any("verdict" in row and not present(row.get("N")) for row in rows)


def case_name(row: SweepRow) -> str:
    """A case, in a message."""
    return f"{row['method']}, N = {row['N']}" if row.get("N") else str(row["method"])


def options(rows: Sequence[SweepRow]) -> dict[str, set[Any]]:
    """The values that each option takes."""
    answers = (*_NOT_OPTIONS, *PROOF_COLUMNS * of_proofs(rows))
    names = dict.fromkeys(name for row in rows for name in row if name not in answers)
    return {name: {row[name] for row in rows if present(row.get(name))} for name in names}


def groups(rows: Sequence[SweepRow], axes: Sequence[str]) -> dict[str, list[SweepRow]]:
    """The rows that differ only along the axes, named by their method and other options."""
    varying = [
        name
        for name, values in options(rows).items()
        if name not in (*axes, "method") and len(values) > 1
    ]
    found: dict[str, list[SweepRow]] = {}
    for row in rows:
        given = [f"{name}={_show(row[name])}" for name in varying if present(row.get(name))]
        title = ", ".join(filter(None, [str(row.get("method", "")), *given]))
        found.setdefault(title, []).append(row)
    return found


def measure_label(rows: Sequence[SweepRow]) -> str:
    """What the values are, for an axis."""
    if of_proofs(rows):
        return "proved factor per iteration"
    measures = {row["measure"] for row in rows if present(row.get("measure"))}
    return literal(f"worst-case {measures.pop()}") if len(measures) == 1 else "worst case"


def literal(text: str) -> str:
    """Matplotlib reads $...$ as mathematics and hides labels that start with an underscore."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def _show(value: Any) -> str:
    if not isinstance(value, Fraction):
        return str(value)
    text = spell_number(value)
    return text if len(text) <= _LONGEST_NUMBER else brief(exact(value))
