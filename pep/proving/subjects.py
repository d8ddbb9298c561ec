"""A method made ready for the search: its scales at 1, and what is known of its sequences."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

from pep.checker.theorems.theorem import Theorem
from pep.derive.spelling import operators_of
from pep.errors import InputError
from pep.language.definitions import MethodFile
from pep.language.evaluation import Arithmetic, Evaluator
from pep.language.formulas import Node, constant, made
from pep.language.printing import tight
from pep.language.products import scaled
from pep.language.rules import UNIT, describe
from pep.language.schedule import schedule
from pep.language.trees import NOUGHT, STAR, item, mentions, named, rewritten, unwrapped
from pep.language.unrolling import Terms, Unrolling
from pep.methods.method import Method
from pep.model.numbers import ONE, Number
from pep.proving.averages import Averages
from pep.proving.horizons.frames import Horizon
from pep.proving.scales import Powers, Scales, find_scales, over
from pep.proving.sequences import Sequences, study
from pep.proving.verifier import Unsupported, foreign, without_proof

_SHORT_RUN = 7
_MODERATE = 10**6
"""A scale within this factor of 1 does no harm to a run in floats."""
_WEIGHT_ERROR = ONE / 10**9
"""How far the rounding of roots may move a sum of weights that is 1."""


def formulas_of(file: MethodFile) -> Iterator[Node]:
    """Every formula that the method's statement depends on."""
    used = file.used()
    for line in (line for line in file.definitions if line.name in used):
        yield from (line.body, *line.conditions)
    for name, parameter in file.parameters.items():
        if name in used and isinstance(parameter.value, Node):
            yield parameter.value
    for oracle in file.oracles.values():
        yield from oracle.constants.values()
    yield from (node for node, _ in file.statement())


def value_of(
    file: MethodFile, node: Node, N: int, values: Mapping[str, Any], arithmetic: Arithmetic | None
) -> Number:
    """A formula in N, the parameters and the sequences of numbers."""
    run = Evaluator[Terms](file, N, arithmetic or Arithmetic(), values)
    for task in schedule(file, N, [(node, file.source)]):
        run.items[task.item] = run.defined(task)
    return run.number(node, {"N": N, "k": 0})


@dataclass(frozen=True, eq=False)
class ProofSubject:
    """`method` is what the theorem is about. Each of its parameters has one value."""

    method: Method
    scaled: bool = True
    """If not, no parameter is taken for a scale."""
    horizon: Horizon | None = None
    """How N is treated, in a search that lets the steps depend on it."""
    related: bool = True
    """If not, nothing is known of the relations that the start sets up."""

    # The method with its scales at 1

    @cached_property
    def scales(self) -> Scales:
        """The parameters for all values of which the theorem will hold."""
        return find_scales(self.method._file, self.scaled)

    @cached_property
    def unit(self) -> Method:
        """The method with its scales at 1."""
        changed = (name for name in self.scales.names if self.given(named(name)) != 1)
        return self.method.replace(**dict.fromkeys(changed, 1))

    @property
    def moderate(self) -> Method:
        """The method for a run in floats: itself, unless a scale is far from 1."""
        values = [self.given(named(name)) for name in self.scales.names]
        return self.method if all(1 <= _MODERATE * v <= _MODERATE**2 for v in values) else self.unit

    @property
    def file(self) -> MethodFile:
        """The definitions of `unit`."""
        return self.unit._file

    @cached_property
    def sequences(self) -> Sequences:
        """Raises Unsupported if nothing useful is known of one."""
        return self.with_vectors(study(self.file, self.scales))

    def with_vectors(self, numbers: Sequences) -> Sequences:
        """What is known of the sequences of numbers, with running averages and relations."""
        from pep.proving.relations import relations_of  # it looks at this subject's windows

        own = relations_of(replace(self, related=False)) if self.related else {}
        own |= self.averages.inside
        return replace(numbers, claimed=own | numbers.claimed, searched=own | numbers.searched)

    @cached_property
    def averages(self) -> Averages:
        """Those in the measure."""
        return Averages(self.file)

    @property
    def format(self) -> int:
        """The oldest that can hold a proof."""
        related = any("equals" in known for known in self.sequences.claimed.values())
        return 3 if related or self.averages.cited else self.file.least_format

    @cached_property
    def draft(self) -> Theorem:
        """A theorem with no proof, whose windows are those that the verifier will see."""
        document = self.unit._document() | {"sequences": self.printed(self.sequences.searched)}
        try:
            document |= {"format": self.format}
            return without_proof(document, self.printed(self.zero), self.file.source)
        except InputError as error:  # the method file itself has been read
            word = next(filter(None, map(foreign, formulas_of(self.file))), None)
            raise Unsupported(f"a theorem cannot use {word}" if word else str(error)) from None

    @property
    def places(self) -> Mapping[str, int]:
        """The piece of its range that each parameter of `draft` lies in, if not the first."""
        return {}

    @property
    def zero(self) -> Node:
        """A potential that is 0."""
        name = next(name for name, s in self.file.sequences.items() if s.kind == "vector")
        index = STAR if name in self.file.scope.starred else NOUGHT
        return 0 * made("sqnorm", item(name, "vector", index))

    @cached_property
    def short_run(self) -> Unrolling:
        """A few steps of `unit`."""
        return Unrolling(self.file, _SHORT_RUN)

    @cached_property
    def asked(self) -> dict[tuple[str, str], tuple[int, int]]:
        """The oracles and sequences for which each item is asked, but so many first and last."""
        run, found = self.short_run, {}
        for oracle, name in product(self.file.oracles, self.file.sequences):
            points = [sample.x for sample in run.samples if sample.oracle == oracle]
            late = int(run.items.get((name, run.N)) not in points)
            missed = [j for j in range(run.N) if run.items.get((name, j)) not in points]
            if 2 * (early := max(missed, default=-1) + 1) < run.N:
                found[oracle, name] = early, late
        return found

    def is_asked_to_the_end(self, oracle: str, name: str) -> bool:
        """Whether an oracle is asked at each item of a sequence that a potential reaches."""
        return (oracle, name) in self.asked and self.asked[oracle, name][1] <= self.apart

    @cached_property
    def weights(self) -> dict[str, Number]:
        """How far each sequence moves when the start and solution move by 1, if that is fixed."""
        run, found = self.short_run, dict[str, set[Number]]()
        for (name, _), vector in run.items.items():
            if self.file.sequences[name].kind == "vector":
                weight = run.weight(vector)
                is_1 = abs(weight - 1) < _WEIGHT_ERROR
                found.setdefault(name, set()).add(ONE if is_1 else weight)
        return {name: min(weights) for name, weights in found.items() if len(weights) == 1}

    @cached_property
    def homes(self) -> dict[str, str]:
        """For each sequence, a starred one that moves with the same starts, and so is its space."""
        run, starred = self.short_run, self.file.scope.starred
        starts = {
            name: {b for b in vector if isinstance(run.basis[b], str)}
            for (name, _), vector in run.items.items()
            if self.file.sequences[name].kind == "vector"
        }
        pairs = product(starts, (star for star in reversed(starred) if star in starts))
        found = {name: star for name, star in pairs if starts[name] == starts[star]}
        return found | {star: star for star in starred}

    @cached_property
    def homogeneous(self) -> bool:
        """Whether no inequality has a constant term, so that instances can be scaled."""
        rules = (r for o in self.file.oracles.values() for r in describe(o).rules.values())
        forms = [form for each in self.short_run.require for form in (each.small, each.large)]
        forms += [self.short_run.measure, self.short_run.initial]
        constants = (a == UNIT for rule in rules for a, _, _ in rule.entries)
        return not any(constants) and not any(form.constant for form in forms)

    @cached_property
    def apart(self) -> int:
        """How many last steps may differ from the others."""
        used = self.averages.used
        lines = [line for line in self.file.definitions if line.name in used]
        nodes = [node for line in lines for node in line.body.walk()]
        if any(line.base == "N" for line in lines) or any(n.name == "N" for n in nodes):
            return 1
        chosen = [line for line in lines if line.base == "k" and line.conditions]
        # A choice that the run does not make has no conditions.
        last = ((line.name, _SHORT_RUN - 1 + line.offset) for line in chosen)
        return int(any(item not in self.short_run.items for item in last))

    @cached_property
    def radius(self) -> Number:
        """R, in `unit`."""
        return self.value(named("R")) if "R" in self.file.parameters else ONE

    def value(self, node: Node, N: int = 1, arithmetic: Arithmetic | None = None) -> Number:
        """The value of a formula in N and the parameters, for `unit`."""
        return value_of(self.file, node, N, {}, arithmetic)

    def at(self, bound: Node, N: int) -> Number:
        """The value of a bound on `unit`, with its radius."""
        return self.value(bound * named("R") ** 2 if "R" in self.file.parameters else bound, N)

    # Back to the method that was given

    def given(self, node: Node) -> Number:
        """The value of a formula in the parameters, for `method`."""
        return Evaluator[Terms](self.method._file, 1, Arithmetic(), {}).number(node, {"N": 1})

    @property
    def bound_powers(self) -> Powers:
        """The powers of the scales that a bound carries."""
        return over(self.scales.of(self.file.measure), self.scales.of(self.file.initial))

    @cached_property
    def rescale(self) -> Number:
        """The worst case of `method` over that of `unit`."""
        return self.given(scaled(constant(1), self.scales.of(self.file.measure)))

    @cached_property
    def factor(self) -> Node:
        """What turns a bound for the scales and R at 1 into one for `method`.

        It is a number if it can be, but R may change with N, and a root stays a root.
        """
        radius = self.method._file.parameters.get("R")
        rational = radius is None or getattr(radius.value, "value", None) is not None
        if rational and all(n.q == 1 for n in self.bound_powers.values()):
            return constant(self.rescale * self.radius**2)
        return self.in_N_alone(scaled(constant(1), {"R": 2} | self.bound_powers), {"R": 1})

    def in_N_alone(self, formula: Node, others: Mapping[str, int]) -> Node:
        """A formula with the values of the parameters of `method`, and of some other names."""
        parameters = self.method._file.parameters

        def valued(node: Node) -> Node:
            if node.op == "name" and node.name in parameters:
                value = parameters[node.name].value
                return self.in_N_alone(value, others) if isinstance(value, Node) else node
            if node.op == "item" and node.name in parameters:
                value = parameters[node.name].value
                if isinstance(value, Node) and not mentions(value, "k"):
                    return self.in_N_alone(value, others)
            if node.op == "name" and node.name in others:
                return constant(others[node.name])
            return unwrapped(node)

        return rewritten(formula, valued)

    def printed(self, value: Any) -> Any:
        """A formula as text, or a table or a list with all its formulas as text."""
        if isinstance(value, dict):
            return {key: self.printed(entry) for key, entry in value.items()}
        if isinstance(value, list):
            return list(map(self.printed, value))
        return tight(value, operators_of(self.file)) if isinstance(value, Node) else value
