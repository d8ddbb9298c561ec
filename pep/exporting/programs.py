"""The statement of a certificate for one N, with each point in terms of earlier ones."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from pep.checker.fields import Field
from pep.checker.methods import read_method_statement
from pep.checker.models import ModelReader
from pep.checker.statements import read_steps
from pep.language.definitions import Oracle
from pep.language.evaluation import ROUNDED_BITS
from pep.language.formulas import Node, constant
from pep.language.modelling import modelled
from pep.language.rules import Rule, describe
from pep.language.schedule import Indices, Task
from pep.language.steps import STEPS
from pep.language.trees import fresh
from pep.language.unrolling import Form, Taken, Terms, Unrolling, item_name
from pep.model import algebra
from pep.model.algebra import Constraint, Minimum
from pep.model.classes import Constants, FunctionClass, MapClass, parts
from pep.model.numbers import ONE, ZERO, Number
from pep.model.registry import CLASS_NAMES
from pep.model.rules import pair_rules
from pep.model.system import System

Linear: TypeAlias = dict[str, Number]
"""A combination of named vectors, or of named scalars."""


@dataclass(frozen=True)
class Scalar:
    """Σ c·⟨u, v⟩, a combination of scalars, and a constant."""

    products: list[tuple[Number, Linear, Linear]] = field(default_factory=list)
    linear: Linear = field(default_factory=dict)
    constant: Number = ZERO


@dataclass(frozen=True)
class Unknown:
    """`offset` plus `scale` times unknown number `place` of the certificate.

    With no place it is one that the certificate does without: an origin, or what the solution's
    equations determine.
    """

    place: int | None = None
    scale: Number = ONE
    offset: str = ""


@dataclass(frozen=True)
class Sample:
    """The answer g at x. `value` names the function's value there, if that is an unknown."""

    label: str
    x: Linear
    g: Linear
    value: str = ""
    adjoint: bool = False


@dataclass(frozen=True)
class Declared:
    """A member of a class, and its samples."""

    name: str
    kind: MapClass
    samples: list[Sample]

    @property
    def classes(self) -> tuple[type[MapClass], ...]:
        """The classes that it is in."""
        return tuple(type(part) for part in parts(self.kind))

    @property
    def constants(self) -> list[dict[str, Number]]:
        """The constants of each class."""
        return [
            part.constants() if isinstance(part, Constants) else {} for part in parts(self.kind)
        ]

    def rules(self) -> Iterator[tuple[str, Rule, dict[str, Number]]]:
        """Each inequality of each class, with its name in a certificate and with its constants."""
        taken = set[str]()
        for kind, constants in zip(self.classes, self.constants, strict=True):
            given = {name: constant(value) for name, value in constants.items()}
            for rule in describe(Oracle(self.name, (kind,), given, self.name)).rules.values():
                yield algebra.unique(f"{self.name}.{rule.name}", taken), rule, constants


@dataclass
class Program:
    """The objective, under the classes' inequalities and some conditions: left ≤ right, or equal.

    A multiplier of an inequality on pairs is `step` times the certificate's.
    """

    vectors: dict[str, Unknown] = field(default_factory=dict)
    scalars: dict[str, Unknown] = field(default_factory=dict)
    points: dict[str, Linear] = field(default_factory=dict)
    zeros: list[Linear] = field(default_factory=list)
    oracles: list[Declared] = field(default_factory=list)
    conditions: dict[str, tuple[Scalar, Scalar, bool]] = field(default_factory=dict)
    matrices: dict[str, list[list[Scalar]]] = field(default_factory=dict)
    objective: Scalar = field(default_factory=Scalar)
    step: Number = ONE
    note: str = ""

    def names(self, system: System) -> Iterator[str]:
        """The name here of each of a system's constraints."""
        labels = [
            f"{own.name}.{rule.name}" for own in self.oracles for rule in pair_rules(own.kind)
        ]
        for at, family in enumerate(system.families):
            label = labels[at if len(labels) > 1 else 0]  # a step matrix splits its one rule in two
            for p, q in zip(family.first, family.second, strict=True):
                yield f"{label}[{family.samples[p].name},{family.samples[q].name}]"
        yield from (name for name, _ in system.rows)


def read_program(statement: Field) -> Program:
    """The program of a statement that the checker has read."""
    return {"steps": _of_steps, "method": _of_method, "model": _of_model}[statement["kind"].text()](
        statement
    )


def _of_steps(statement: Field) -> Program:
    steps = read_steps(statement)
    setting, step, N = steps.setting, steps.setting.step, steps.N
    oracle, functions = setting.info.oracle, "convex" in setting.class_
    at_start = oracle == "resolvent" and setting.initial != "distance"
    places = range(0 if setting.smooth or at_start else 1, N + 1)
    start, program = "x" if setting.smooth else "y", Program(step=step)
    program.vectors = {"x*": Unknown(), f"{start}0": Unknown(len(places), offset="x*")}
    program.vectors |= {f"g{i}": Unknown(at, 1 / step) for at, i in enumerate(places)}
    if functions:
        program.scalars = {"f*": Unknown()}
        program.scalars |= {f"f{i}": Unknown(at, 1 / step, "f*") for at, i in enumerate(places)}
    for i in range(1, N + 1):
        if not setting.smooth:
            program.points[f"x{i}"] = {f"y{i - 1}": ONE, f"g{i}": -step}
        if i <= len(steps.h):
            row = enumerate(steps.h[i - 1], 0 if setting.smooth else 1)
            moves = {f"g{k}": -step * entry for k, entry in row if entry}
            program.points[f"{start}{i}"] = {f"{start}{i - 1}": ONE} | moves

    def sample(i: int) -> Sample:
        point = f"y{i - 1}" if oracle == "forward" else f"x{i}" if i else f"{start}0"
        return Sample(str(i), {point: ONE}, {f"g{i}": ONE}, f"f{i}" * functions)

    samples = [*map(sample, places), Sample("*", {"x*": ONE}, {}, "f*" * functions)]
    constants = {key: getattr(setting, key) for key in setting.info.constants if key != "lambda_"}
    program.oracles = [
        Declared("f" if functions else "M", CLASS_NAMES[setting.class_](**constants), samples)
    ]

    def quantity(name: str, x: str, i: int) -> Scalar:
        error, g = {x: ONE, "x*": -ONE}, {f"g{i}": ONE}
        if name == "value":
            return Scalar(linear={f"f{i}": ONE, "f*": -ONE})
        sides = {"distance": (error, error), "saddle-gap": (error, g)}.get(name, (g, g))
        return Scalar([(step * step if name == "residual" else ONE, *sides)])

    size = quantity(setting.initial, f"{start}0", places[0])
    program.conditions["C"] = size, Scalar(constant=setting.radius**2), False
    program.objective = quantity(setting.measure, f"x{N}", N)
    return program


def _of_model(statement: Field) -> Program:
    model, objective = ModelReader(statement).read()
    space, program, taken = model.space, Program(), set[str]()
    vectors, scalars = (
        [fresh(name, taken) for name in names] for names in (space.vectors, space.scalars)
    )
    for place, name in enumerate(vectors):
        if place in model.pinned:
            program.points[name] = {}
        else:
            program.vectors[name] = Unknown(place)
    program.scalars = {name: Unknown(place) for place, name in enumerate(scalars)}
    named: dict[algebra.Vector, Linear] = {}

    def linear(vector: algebra.Vector, label: str = "") -> Linear:
        found = {vectors[place]: c for place, c in vector.terms.items()}
        if vector not in named and label and len(found) > 1:
            program.points[name := fresh(label, taken)] = found
            named[vector] = {name: ONE}
        return named.get(vector, found)

    def scalar(given: algebra.Scalar) -> Scalar:
        products = [(c, linear(u), linear(v)) for c, u, v in given.products]
        return Scalar(products, {scalars[at]: c for at, c in given.linear.items()}, given.constant)

    for item in model.declarations:
        samples = [
            Sample(
                p.name,
                linear(p.x, p.name),
                linear(p.g, f"{item.name}'({p.name})"),
                "".join(scalars[at] for at in p.f.linear),
                p.adjoint,
            )
            for p in item.samples
        ]
        program.oracles.append(Declared(item.name, item.kind, samples))
    for name, condition in model.conditions:
        if isinstance(condition, Constraint):
            program.conditions[name] = scalar(condition.scalar), Scalar(), condition.equality
        else:
            program.matrices[name] = [[scalar(entry) for entry in row] for row in condition]
    if not isinstance(objective, Minimum):
        program.objective = scalar(objective)
        return program
    program.scalars[least := fresh("least", taken)] = Unknown(len(scalars))
    program.objective = Scalar(linear={least: ONE})
    for at, term in enumerate(objective.scalars):
        program.conditions[f"minimum[{at}]"] = program.objective, scalar(term), False
    return program


class _Recording(Unrolling):
    """Notes how each vector came from earlier ones. A key is a point's name, or a basis vector."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self.spelt: dict[int, tuple[Terms, dict[str | int, Number]]] = {}
        self.defined_points: dict[str, dict[str | int, Number]] = {}
        super().__init__(*arguments, **options)

    def spelling(self, x: Terms) -> dict[str | int, Number]:
        return self.spelt[id(x)][1] if id(x) in self.spelt else dict[str | int, Number](x.items())

    def _note(self, x: Terms, terms: list[tuple[Number, Terms]]) -> None:
        found: dict[str | int, Number] = {}
        for weight, part in terms:
            for key, c in self.spelling(part).items():
                found[key] = found.get(key, ZERO) + weight * c
        self.spelt.setdefault(id(x), (x, {key: c for key, c in found.items() if c}))

    def combine(self, terms: list[tuple[Number, Terms]]) -> Terms:
        x = super().combine(terms)
        if self.arithmetic.rounded and x:  # the weights may have been scaled, to sum to 1
            basis = next(iter(x))
            scale = x[basis] / sum((c * part.get(basis, ZERO) for c, part in terms), ZERO)
            terms = [(scale * c, part) for c, part in terms]
        self._note(x, terms)
        return x

    def call(self, node: Node, x: Terms, step: Number, indices: Indices) -> Terms:
        count, answer = len(self.samples), super().call(node, x, step, indices)
        if len(self.samples) > count and (row := STEPS.get(node.op)):
            g, weight = self.samples[-1].g, ONE * row.on_answer(step)
            if row.moves:
                self._note(answer, [(ONE, x), (-weight, g)])
            else:
                self._note(g, [(1 / weight, x)])
        return answer

    def _item(self, task: Task) -> Any:
        x = super()._item(task)
        if isinstance(x, dict) and list((found := self.spelling(x)).values()) != [1]:
            name = algebra.unused(item_name(*task.item), self.defined_points)  # a tree has several
            self.defined_points[name] = found
            self.spelt[id(x)] = x, {name: ONE}
        return x


def _of_method(statement: Field) -> Program:
    first = read_method_statement(statement).unrolled
    found = modelled(run := _Recording(first.method, first.N, as_rounded=True))
    program, taken = Program(), set(run.defined_points)
    survivors = [basis for basis in range(len(run.basis)) if basis not in found.eliminated]
    names: dict[str | int, str] = {name: name for name in run.defined_points}
    for basis, source in enumerate(run.basis):
        if isinstance(source, Taken):
            mark = "T" * source.adjoint + "'"
            own = found.names[source]
            source = own if basis in run.points else f"{source.oracle}{mark}({own})"
        names[basis] = fresh(source, taken)
    origin = names[min(run.stars[found.origin[:-1]])] if found.origin else ""
    program.vectors = {origin: Unknown()} if origin else {}
    for place, basis in enumerate(survivors):
        program.vectors[names[basis]] = Unknown(place, offset=origin * (basis in run.points))
    program.vectors |= {names[basis]: Unknown() for basis in found.eliminated}

    def linear(x: Terms) -> Linear:
        return {names[key]: c for key, c in run.spelling(x).items()}

    program.points = {
        name: {names[key]: c for key, c in x.items()} for name, x in run.defined_points.items()
    }
    program.zeros = [linear(x) for x in (*run.solution, *run.equations)]
    values: dict[Taken | int | str, Scalar] = {}
    by_value = {id(value): source for source, value in found.values.items()}
    for item in found.model.declarations:
        samples, level = [], ""
        for p in sorted(item.samples, key=lambda p: bool(p.f.linear)):
            sample = by_value[id(p.f)]
            assert isinstance(sample, Taken)
            x, g, value = linear(sample.x), linear(sample.g), ""
            if p.f.linear or (
                isinstance(item.kind, FunctionClass) and item.kind.value(p.x, p.g) is None
            ):
                value = fresh(f"{item.name}({p.name})", taken)
                program.scalars[value] = Unknown(min(p.f.linear, default=None), offset=level)
                level = level if p.f.linear else value
            values[sample] = Scalar(
                [(ONE, g, x)] * bool(p.f.products), {value: ONE} if value else {}
            )
            samples.append((item.samples.index(p), Sample(p.name, x, g, value, p.adjoint)))
        program.oracles.append(Declared(item.name, item.kind, [p for _, p in sorted(samples)]))
    for key in (key for key in found.values if not isinstance(key, Taken)):
        name = fresh(f"inf({key})" if isinstance(key, str) else "least", taken)
        program.scalars[name] = Unknown(min(found.values[key].linear))
        values[key] = Scalar(linear={name: ONE})

    def scalar(form: Form) -> Scalar:
        products, own = [(c, linear(u), linear(v)) for c, u, v in form.products], Linear()
        for key, c in form.values.items():
            products += [(c * weight, u, v) for weight, u, v in values[key].products]
            own |= {name: c for name in values[key].linear if c}
        return Scalar(products, own, form.constant)

    program.conditions["initial"] = scalar(run.initial), Scalar(constant=found.radius**2), False
    for name, small, large, equality in (*run.require, *found.laws):
        program.conditions[name] = scalar(small), scalar(large), equality
    for number, terms in enumerate(run.minima):
        for at, term in enumerate(terms, 1):
            name = f"min{number + 1 if number else ''}[{at}]"
            program.conditions[name] = values[number], scalar(term), False
    program.objective = scalar(run.measure)
    if run.arithmetic.rounded:
        program.note = f"The method's irrational coefficients are rounded to {ROUNDED_BITS} bits."
    return program
