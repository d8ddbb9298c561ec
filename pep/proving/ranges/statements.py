"""A claim as the search reads it: its method, its bound, and a clock for powers inside a sum.

A bound such as μ/((1 − step·μ)^(−2N) − 1) is no single power. But with b = 1/(1 − step·μ) it is
rational in T[N], where T[k] = 1 + b + … + b^(k−1). So the search gets the lines T[0] = 0 and
T[k+1] = b·T[k] + 1, and looks for weights that are polynomials in T[k]. Unlike b^k, that tends to k
as μ tends to 0, so the weights stay moderate there. The proof is written with powers again.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pep.language import trees
from pep.language.definitions import MethodFile, Parameter, has_range
from pep.language.evaluation import Arithmetic, Evaluator
from pep.language.formulas import Node
from pep.language.parsing import parse
from pep.language.printing import tight
from pep.language.products import raised
from pep.language.reading import KEYS, read_document
from pep.language.unrolling import Terms
from pep.proving.scales import Scales, scales_of_claim
from pep.proving.verifier import Unsupported

FORMAT_WITH_PLUS = 3


@dataclass(frozen=True)
class PowerClock:
    """The sequence name[k] = (b^k − 1)/(b − 1), where b = base^sign is above 1."""

    name: str
    base: Node
    sign: int

    @property
    def factor(self) -> Node:
        """b."""
        return self.base if self.sign > 0 else 1 / self.base

    def in_sequence(self, node: Node) -> Node:
        """A power of the base with an exponent in N, as a formula in name[N]."""
        if not _is_power(node):
            return node
        exponent = trees.affine(node.args[1]) or {}
        power = 1 + (self.factor - 1) * trees.item(self.name, "number", trees.N)
        found = raised(power, self.sign * exponent["N"])
        return found * raised(self.base, exponent[""]) if "" in exponent else found

    def in_powers(self, node: Node) -> Node:
        """An item of the sequence, as a formula in a power."""
        if node.op != "item" or node.name != self.name:
            return node
        exponent = trees.index_of(trees.added({}, trees.affine(node.args[0]) or {}, self.sign))
        return (self.base**exponent - 1) / (self.factor - 1)


@dataclass(frozen=True, eq=False)
class ClaimedBound:
    """The `document` says: measure ≤ bound·R² + plus. The rest is in terms of the `clock`."""

    document: Mapping[str, Any]
    file: MethodFile
    bound: Node
    plus: Node | None
    clock: PowerClock | None = None

    @property
    def least(self) -> int:
        """The first N that is claimed."""
        return int(self.document.get("N_min", 1))

    @property
    def format(self) -> int:
        """The oldest that can state it."""
        return FORMAT_WITH_PLUS if self.plus else self.file.least_format

    @cached_property
    def scales(self) -> Scales:
        """The parameters that the search sets to 1."""
        measure = self.file.measure
        equal = [(measure, self.bound * self.file.initial), (measure, self.plus or measure)]
        return scales_of_claim(self.file, equal)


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
    bound = bound or trees.NOUGHT
    if (clock := _power_clock(file, bound, plus)) is None:
        return ClaimedBound(document, file, bound, plus)
    step = tight(clock.factor)
    keys["method"] += f"\n{clock.name}[0] = 0\n{clock.name}[k+1] = {clock.name}[k]*({step}) + 1"
    bound = trees.rewritten(bound, clock.in_sequence)
    plus = plus and trees.rewritten(plus, clock.in_sequence)
    return ClaimedBound(document, read_document(keys, source), bound, plus, clock)


def _inside(parameter: Parameter) -> Node:
    low, high = parameter.low, parameter.high
    if low and high:
        return (5 * low + 4 * high) / 9
    return low + 1 if low else high - 1 if high else trees.UNIT


def _is_power(node: Node) -> bool:
    return node.op == "^" and "N" in (trees.affine(node.args[1]) or {})


def _powers(node: Node) -> Iterator[Node]:
    return filter(_is_power, node.walk())


def _power_clock(file: MethodFile, bound: Node, plus: Node | None) -> PowerClock | None:
    """There is one if a power is a term of a sum, or is in `plus`."""
    sums = [node for node in bound.walk() if node.op in ("+", "-")]
    if not any(any(_powers(node)) for node in (*sums, plus or trees.NOUGHT)):
        return None
    bases = {node.args[0] for node in _powers(bound + (plus or trees.NOUGHT))}
    if len(bases) > 1 or any(trees.mentions(base, "N") for base in bases):
        raise Unsupported("its bound adds up powers that do not have one fixed base")
    (base,) = bases
    value = Evaluator[Terms](file, 1, Arithmetic(), {}).number(base, {"N": 1})
    name = trees.fresh("T", {*file.scope.names(), *file.sequences})
    return PowerClock(name, base, 1 if value > 1 else -1)
