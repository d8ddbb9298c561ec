"""A claim as the search reads it: its method and its bound."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pep.language import trees
from pep.language.definitions import MethodFile, Parameter, has_range
from pep.language.formulas import Node
from pep.language.parsing import parse
from pep.language.printing import tight
from pep.language.reading import KEYS, read_document
from pep.proving.scales import Scales, scales_of_claim


@dataclass(frozen=True, eq=False)
class ClaimedBound:
    """The `document` says: measure ≤ bound·R² + plus."""

    document: Mapping[str, Any]
    file: MethodFile
    bound: Node
    plus: Node | None

    @property
    def least(self) -> int:
        """The first N that is claimed."""
        return int(self.document.get("N_min", 1))

    @property
    def format(self) -> int:
        """The oldest that can state it."""
        return replace(self.file, document=self.document).least_format

    @cached_property
    def scales(self) -> Scales:
        """The parameters that the search sets to 1."""
        measure = self.file.measure
        equal = [(measure, self.bound * self.file.initial), (measure, self.plus or measure)]
        return scales_of_claim(self.file, equal, any_radius=self.plus is not None)

    @property
    def idle(self) -> list[str]:
        """The ranges that nothing reads, such as that of n where a term is drawn afresh."""
        parameters = self.file.parameters
        ends = (end for p in parameters.values() for end in (p.low, p.high) if end)
        used = {
            "R",
            *self.file.used(),
            *self.file.used([self.bound, self.plus or trees.UNIT, *ends]),
        }
        ranged = (name for name, p in parameters.items() if has_range(p) and not p.indexed)
        return [name for name in ranged if name not in used and name not in self.scales.names]


def read_claim(document: Mapping[str, Any], source: str) -> ClaimedBound:
    """Each range gets a default inside it, for the few things that are read off one run."""
    keys = {key: document[key] for key in KEYS if key in document}
    keys["parameters"] = parameters = dict(keys.get("parameters", {}))
    for name, parameter in read_document(keys, source).parameters.items():
        if has_range(parameter):
            parameters[name] = {**parameters[name], "default": tight(_inside(parameter))}
    file = read_document(keys, source)
    bound, plus = (
        parse(document[key], file.scope, f"{source}: {key}", "number") if key in document else None
        for key in ("bound", "plus")
    )
    return ClaimedBound(document, file, bound or trees.NOUGHT, plus)


def _inside(parameter: Parameter) -> Node:
    low, high = parameter.low, parameter.high
    if low and high:
        return (5 * low + 4 * high) / 9
    return low + 1 if low else high - 1 if high else trees.UNIT
