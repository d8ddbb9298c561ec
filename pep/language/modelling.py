"""From an unrolled method to the exact model, with the solution's equations eliminated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pep.errors import InputError
from pep.language.choices import CHOICES
from pep.language.definitions import Oracle
from pep.language.evaluation import Evaluator, trouble
from pep.language.law_rows import is_exact, law_rows
from pep.language.unrolling import Form, Required, Taken, Terms, Unrolling, added
from pep.model.algebra import Constraint, Scalar, Vector
from pep.model.classes import FunctionClass, Intersection, MapClass, is_minimised, is_ours, parts
from pep.model.functions import taken_by
from pep.model.ledger import single_valued
from pep.model.model import Declaration, Model
from pep.model.numbers import ONE, ZERO, Number, fraction, is_symbolic
from pep.model.system import System


@dataclass(frozen=True, eq=False)
class Modelled:
    """A method's model for one N. `origin` names the starred point that was put at 0, if any."""

    unrolled: Unrolling
    model: Model
    objective: Scalar
    radius: Number
    origin: str
    names: dict[Taken, str]
    eliminated: tuple[int, ...]
    """The basis vectors of the run that are no unknowns of the model."""
    values: dict[Taken | int | str, Scalar]
    """The value at each sample, each minimum and each infimum."""
    laws: list[Required]
    """The conditions on infima and kernels."""

    @property
    def scalars(self) -> list[Scalar]:
        """The objective and the conditions."""
        rows = (item for _, item in self.model.conditions if isinstance(item, Constraint))
        return [self.objective, *(row.scalar for row in rows)]

    def system(self) -> System:
        """The program. An oracle with one inequality on pairs gives it its own name: f[y3,y4]."""
        if not self.unrolled.method.has_only_built_in_classes:
            return self.model.system(self.objective)  # its certificate is a general model
        system = self.model.assemble(self.objective)
        owners = [family.label.partition(".")[0] for family in system.families]
        families = (
            replace(family, label=owner) if owners.count(owner) == 1 else family
            for owner, family in zip(owners, system.families, strict=True)
        )
        return replace(system, families=tuple(families))


def class_of(oracle: Oracle, numbers: Evaluator[Terms]) -> MapClass:
    """An oracle's class, with the values of its constants."""
    if oracle.own is not None:
        return oracle.own
    indices = {"N": numbers.N}
    try:
        values = {name: numbers.number(node, indices) for name, node in oracle.constants.items()}
    except ArithmeticError as error:
        raise trouble(error, oracle.where, indices) from None
    try:
        members = tuple(_member(kind, oracle, values) for kind in oracle.classes)
    except InputError as error:
        raise InputError(f"{oracle.where}: {error}") from None
    return members[0] if len(members) == 1 else Intersection(members)


def modelled(unrolled: Unrolling, general: bool = False) -> Modelled:
    """The model whose maximum is the method's worst case.

    To be stored as a `general` model, it needs an unknown for every value, even one that can be 0.
    """
    return _Builder(unrolled).build(general or not unrolled.method.has_only_built_in_classes)


def _member(kind: Any, oracle: Oracle, values: dict[str, Number]) -> MapClass:
    """A user's class gets the standard library's fractions, which mix with those in its code."""
    given = {name: values[name] for name in taken_by(kind, oracle.classes, values)}
    if not is_ours(kind):
        given = {name: c if is_symbolic(c) else fraction(c) for name, c in given.items()}
    member: MapClass = kind(**given)
    return member


class _Builder:
    def __init__(self, run: Unrolling) -> None:
        self.run, self.method, self.model = run, run.method, Model()
        self.kinds = {name: class_of(oracle, run) for name, oracle in self.method.oracles.items()}
        self.known: dict[int, Terms] = {}
        """The basis vectors that are no unknowns, in terms of those that are."""
        self.position: dict[int, int] = {}
        self.values: dict[Taken | int | str, Scalar] = {}
        self.levels: list[tuple[Declaration, Taken]] = []
        """The starred samples at which a function's value is taken to be 0."""
        self.radius = self._radius()
        self.rows = list(self._rows())
        self.forms = [run.measure, *(form for _, form, _ in self.rows)]

    def build(self, general: bool) -> Modelled:
        run, space = self.run, self.model.space
        self._check_minima()
        for equation in (*run.solution, *run.equations):
            if equation := self.reduced(equation):
                # An oracle's answer goes before a point, so that the points keep their names.
                self.eliminate(max(equation, key=lambda b: (b not in run.points, b)), equation)
        names = {sample: sample.name or self._name(sample) for sample in run.samples}
        laws = self._impose_laws(names)
        origin = next((name for name, x in run.stars.items() if not x.keys() & self.known), "")
        if origin := origin if origin and self._movable() else "":
            self.eliminate(min(run.stars[origin]), run.stars[origin])
        for basis, source in enumerate(run.basis):
            if basis not in self.known:
                self.position[basis] = len(space.vectors)
                space.vector(source if isinstance(source, str) else self._label(basis, names))
        for name in self.kinds:
            self._declare(name, names)
        choices = (task.line.body for task in run.tasks if task.line and task.line.chooses)
        self.model.relaxed |= {n.op for n in choices if not CHOICES[n.op].is_exact(n, self.kinds)}
        if (chance := self.method.chance) and chance.positions and not chance.is_tree:
            self.model.relaxed.add("expectation")
        for number in range(len(run.minima)):
            self.values[number] = space.scalar("min")
        for least in self.method.infima:
            self.values[least.name] = space.scalar(f"inf({least.name})")
        if general:
            self._free_values()
        for name, form, equality in self.rows:
            scalar = self.scalar(form)
            if scalar.products or scalar.linear or scalar.constant:
                self.model.conditions.append((name, Constraint(scalar, equality)))
        objective = self.scalar(run.measure)
        found = origin and f"{origin}*", names, tuple(self.known), self.values, laws
        return Modelled(run, self.model, objective, self.radius, *found)

    def _radius(self) -> Number:
        if (given := self.method.parameters.get("R")) is None:
            return ONE
        radius = self.run.parameter("R")
        if given.indexed or not (is_symbolic(radius) or radius > 0):
            raise InputError(f"{given.where}: R is the radius, so it must be one positive number.")
        return radius

    def _rows(self) -> Iterator[tuple[str, Form, bool]]:
        """Each condition as a form that is at most 0, or is 0."""
        yield "initial", Form(constant=-(self.radius**2)).add(ONE, self.run.initial), False
        for name, small, large, equality in self.run.require:
            yield name, Form().add(ONE, small).add(-ONE, large), equality
        for number, least in enumerate(self.run.minima):
            for at, form in enumerate(least, start=1):
                name = f"min{number + 1 if number else ''}[{at}]"
                yield name, Form(values={number: ONE}).add(-ONE, form), False

    def _impose_laws(self, names: dict[Taken, str]) -> list[Required]:
        found = list(law_rows(self.run, names, self.reduced))
        held = {law for law, _ in found if law.stationary}
        if not all(is_exact(x, held, self.kinds, self._gains()) for x in self.method.infima):
            self.model.relaxed.add("inf")
        for _, (name, small, large, _) in found:
            self.forms.append(form := Form().add(ONE, small).add(-ONE, large))
            self.rows.append((name, form, False))
        return [row for _, row in found]

    def _gains(self) -> list[Form]:
        """The forms that a worst case wants large."""
        gains = [self.run.measure, *(form for least in self.run.minima for form in least)]
        gains.append(Form().add(-ONE, self.run.initial))
        for name, form, equality in self.rows:
            if name.startswith("require"):
                gains += [Form().add(-ONE, form), *[form] * equality]
        return gains

    def _check_minima(self) -> None:
        """A number below all the terms stands for their minimum only where larger is better."""
        weights = (weight for form in self._gains() for weight in form.values.items())
        if any(isinstance(key, int) and c < 0 for key, c in weights):
            raise InputError(
                f"{self.method.source}: a min of forms can only be added in measure, or be on the "
                "larger side of a condition. Anywhere else the problem is not convex."
            )

    def reduced(self, x: Terms) -> Terms:
        if not (found := [basis for basis in self.known if basis in x]):
            return x
        total = dict(x)
        for basis in found:
            added(total, total.pop(basis), self.known[basis])
        return total

    def eliminate(self, basis: int, equation: Terms) -> None:
        rest = {other: c for other, c in equation.items() if other != basis}
        self.known[basis] = added({}, -1 / equation[basis], rest)
        self.known = {other: self.reduced(x) for other, x in self.known.items()}

    def _movable(self) -> bool:
        """Whether moving all the free points by one vector changes no inequality and no form."""
        moves = {name: set[bool]() for name in self.kinds}
        for sample in self.run.samples:
            x, g = (self.run.weight(self.reduced(v)) for v in (sample.x, sample.g))
            if g != 0 or not (x == 0 or (x == 1 and self._by_differences(sample.oracle))):
                return False
            moves[sample.oracle].add(x == 1)
        factors = (w for form in self.forms for _, u, v in form.products for w in (u, v))
        return all(len(kinds) < 2 for kinds in moves.values()) and all(
            self.run.weight(self.reduced(w)) == 0 for w in factors
        )

    def _by_differences(self, oracle: str) -> bool:
        return all(part.by_differences for part in parts(self.kinds[oracle]))

    def _name(self, sample: Taken) -> str:
        return self.run.names.get(sample.x) or f"at-{sample.during}"

    def _label(self, basis: int, names: dict[Taken, str]) -> str:
        sample = self.run.basis[basis]
        assert isinstance(sample, Taken)
        if basis in self.run.points:
            return names[sample]
        return f"{sample.oracle}{'T' * sample.adjoint}'({names[sample]})"

    def _declare(self, name: str, names: dict[Taken, str]) -> None:
        """Record an oracle's samples in the order of their points, the starred ones last."""
        kind, space = self.kinds[name], self.model.space
        declaration, starred = self.model.declare(name, kind), list(self.run.stars.values())
        samples = [sample for sample in self.run.samples if sample.oracle == name]
        samples.sort(key=lambda sample: (sample.x in starred, max(sample.x, default=0)))
        level = self._by_differences(name) and not any(
            sum((form.values.get(sample, ZERO) for sample in samples), ZERO)
            for form in self.forms
            if form.values
        )
        for sample in samples:
            x, g, f = self.vector(sample.x), self.vector(sample.g), None
            if level and sample is samples[-1] and sample.x in starred:
                f = Scalar(space)  # only differences of values occur, so f* = 0
                if isinstance(kind, FunctionClass) and kind.value(x, g) is None:
                    self.levels.append((declaration, sample))
            elif isinstance(kind, Intersection) and isinstance(kind.members[0], FunctionClass):
                f = space.scalar(f"{name}({names[sample]})")
            recorded = declaration.record(names[sample], x, g, f, adjoint=sample.adjoint)
            self.values[sample] = recorded.f
        if self.method.oracles[name].differentiable and not single_valued(declaration):
            self.model.relaxed.add("kernel")  # no inequality says that it has no kink
        for oracle, op, step in self.run.implicit:
            is_function = oracle == name and self.method.oracles[name].sort == "function"
            if is_function and not is_minimised(kind, step):
                self.model.relaxed.add(op)

    def _free_values(self) -> None:
        """Give each f* an unknown. These come last, so that the others keep their numbers."""
        for declaration, sample in self.levels:
            p = declaration.samples[-1]
            self.values[sample] = self.model.space.scalar(f"{declaration.name}({p.name})")
            declaration.samples[-1] = replace(p, f=self.values[sample])

    def vector(self, x: Terms) -> Vector:
        return Vector(self.model.space, {self.position[b]: c for b, c in self.reduced(x).items()})

    def scalar(self, form: Form) -> Scalar:
        products, linear = [], dict[int, Number]()
        for c, u, v in form.products:
            left = self.vector(u)
            products.append((c, left, left if v is u else self.vector(v)))
        constant = form.constant
        for key, c in form.values.items():
            value = self.values[key]
            products += [(c * weight, u, v) for weight, u, v in value.products]
            added(linear, c, value.linear)
            constant += c * value.constant
        kept = tuple((c, u, v) for c, u, v in products if c and u.terms and v.terms)
        return Scalar(self.model.space, kept, linear, constant)
