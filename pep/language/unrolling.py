"""A method run for N steps on unknown oracles: the samples that it takes, and what it states.

An oracle has one answer for each point. At a point that its own prox, resolvent or
linear_minimizer returned, that answer is the one that the call used.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar

from flint import arb, fmpq

from pep.errors import InputError
from pep.language.conditions import at_each_step, excess, joins_vectors, ordered
from pep.language.definitions import MethodFile
from pep.language.enclosures import ByPlace, Places, is_zero
from pep.language.evaluation import Arithmetic, Evaluator, check_step, trouble
from pep.language.formulas import Node
from pep.language.rationals import SHORT_BITS
from pep.language.schedule import Indices, Item, Task, item_of, schedule, span
from pep.language.steps import STEPS
from pep.model.numbers import ONE, ZERO, Number, is_symbolic

if TYPE_CHECKING:
    from pep.language.chance.outcomes import Tree

MAX_VECTORS = 2100
MAX_WORK = 10_000_000
"""Operations on coefficients. One on long numbers counts as several."""

_DRIFT = fmpq(1, 2**40)
"""How far rounding can move the weights of an affine combination from summing to 1."""

Terms: TypeAlias = dict[int, Number]
"""A vector's coefficients on the basis. Never changed once made."""

T = TypeVar("T")


class PastLimit(InputError):
    """A run that is too large. Its `cause` is a clause that says how."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


@dataclass(eq=False)
class Taken:
    """A sample: g is the oracle's answer at x. Without a `name`, it was taken `during` an item.

    The method `asked` at x, or else the oracle chose x in an implicit step.
    """

    oracle: str
    x: Terms
    g: Terms
    adjoint: bool
    during: str
    name: str = ""
    asked: bool = False


@dataclass(eq=False)
class Form:
    """Σ weight·⟨u, v⟩, weights on values, numbered minima and named infima, and a constant."""

    products: list[tuple[Number, Terms, Terms]] = field(default_factory=list)
    values: dict[Taken | int | str, Number] = field(default_factory=dict)
    constant: Number = ZERO

    def add(self, weight: Number, other: "Form") -> "Form":
        """Add a multiple of another form, in place."""
        self.products += [(weight * c, u, v) for c, u, v in other.products]
        for key, c in other.values.items():
            self.values[key] = self.values.get(key, ZERO) + weight * c
        self.constant += weight * other.constant
        return self


class Required(NamedTuple):
    """A condition: small ≤ large, or small = large."""

    name: str
    small: Form
    large: Form
    equality: bool


class ByPoint(Generic[T]):
    """A table with vectors as keys. Comparing long fractions is far quicker than hashing them."""

    def __init__(self) -> None:
        self._buckets: dict[tuple[Any, ...], list[tuple[Terms, T]]] = {}

    def get(self, x: Terms, *tags: Any) -> T | None:
        """The first entry made for this vector and these tags."""
        bucket = self._buckets.get((len(x), sum(x), *tags), ())
        return next((entry for key, entry in bucket if key is x or key == x), None)

    def add(self, entry: T, x: Terms, *tags: Any) -> T:
        """Make an entry."""
        self._buckets.setdefault((len(x), sum(x), *tags), []).append((x, entry))
        return entry


def added(total: Terms, weight: Number, terms: Terms) -> Terms:
    """Add a multiple of a vector to `total`, in place."""
    for basis, coefficient in terms.items():
        value = weight * coefficient
        if value := (total[basis] + value if basis in total else value):
            total[basis] = value
        else:
            total.pop(basis, None)
    return total


class Unrolling(Evaluator[Terms]):
    """Evaluates all that the method's keys need, on construction.

    `basis` has a name for each free point, and a sample for each vector that an oracle chose.
    The conditions on forms are `require`, and each of the `equations` is a vector that is zero.

    Rounding must not part what the true numbers join. So a vector that truly equals an earlier one
    is that one, and a sum that is truly zero is zero; the run is then `merged`. A certificate that
    holds a method's text is about the run `as_rounded`, in which this is not done.
    """

    def __init__(
        self,
        method: MethodFile,
        N: int,
        values: Mapping[str, Any] | None = None,
        arithmetic: Arithmetic | None = None,
        most_vectors: int = MAX_VECTORS,
        as_rounded: bool = False,
    ) -> None:
        super().__init__(method, N, arithmetic or Arithmetic(), values or {})
        self.most_vectors, self.work, self.during = most_vectors, 0, "solution"
        self._longest = 0
        self.as_rounded, self.rescaled, self.merged = as_rounded, False, False
        self._earliest: dict[int, Terms] = {}
        """The vectors that were the first in their place, by id."""
        self._unplaced: list[tuple[Terms, Places, Node, Indices]] = []
        self._placed: ByPlace[Terms] = ByPlace()
        self._placed.setdefault(arb(0), {})
        self.basis: list[str | Taken] = []
        self.points: list[int] = []
        self.stars: dict[str, Terms] = {}
        self.samples: list[Taken] = []
        self.minima: list[list[Form]] = []
        self.implicit: list[tuple[str, str, Number]] = []
        """The oracle, the `op` and the length of each implicit step."""
        self.names: ByPoint[str] = ByPoint()
        self._answers: ByPoint[Taken] = ByPoint()
        self._steps: ByPoint[list[tuple[Number, Terms]]] = ByPoint()
        self.require: list[Required] = []
        self.equations: list[Terms] = []
        self.solution: list[Terms] = []
        self._free: dict[tuple[Any, ...], Terms] = {}
        self.tree: Tree | None = None
        if method.chance and method.chance.obstacle:
            raise InputError(
                f"{method.source} has no method in expectation: {method.chance.obstacle}."
            )
        self.tasks = schedule(method, N, method.statement())
        if method.chance:
            from pep.language.chance import outcomes

            self.tree = outcomes.Tree(self)
            self.tree.follow()
        else:
            required = self.follow()
            self.require += required
        beside = {name: method.beside(name) for name in method.oracles}
        for taken in self.samples:  # the list grows
            for other in beside[taken.oracle]:
                self.during = taken.during
                self._asked(other, taken.x, taken.name)
        if any(task.line and task.line.chooses for task in self.tasks):
            self._find_points()

    def follow(self) -> list[Required]:
        """Evaluate the lines and the keys. The conditions on forms of `require` are returned."""
        method = self.method
        for task in self.tasks:
            known = len(self._free)
            try:
                self.items[task.item] = self._item(task)
                if task.line and len(self._free) > known:
                    self._impose_line(task)
            except ArithmeticError as error:
                assert task.line is not None
                raise trouble(error, task.line.where, task.indices) from None
        self.solution = [self._stated("solution", node) for node in method.solution]
        self.initial: Form = self._stated("initial", method.initial)
        numbered = enumerate(method.require, 1)
        rows = [row for number, condition in numbered for row in self._required(number, condition)]
        self.measure: Form = self._stated("measure", method.measure)
        return rows

    def start_again(
        self, values: Mapping[str, Any], histories: Mapping[Item, tuple[int, ...]]
    ) -> None:
        """Forget the items, but not the samples, to follow another outcome of the draws."""
        self.values, self.items = values, {}
        for name in ("true", "plain_values"):
            self.__dict__.pop(name, None)
        self._places = self._places.in_outcome(self.plain_values, histories)

    def _item(self, task: Task) -> Any:
        name, kind = item_name(*task.item), self.method.sequences[task.item[0]].kind
        self.during = name
        if task.line is None:
            x = self._free_item(task)
        elif kind == "number":
            return self.defined(task)
        elif kind == "form":
            return self.form(task.line.body, task.indices)
        else:
            x = self.defined(task)
        self.names.add(name, x)
        return x

    def chosen(self, task: Task) -> Terms:
        assert task.line is not None
        for length in (arg for arg in task.line.body.args if arg.kind in ("number", "index")):
            check_step(length, self.number(length, task.indices))
        return self._free_item(task)

    def _free_item(self, task: Task) -> Terms:
        """A start or a choice. It is the same in all outcomes that agree up to its step."""
        if (key := (task.item, self.tree and self.tree.history(task))) not in self._free:
            self._free[key] = self.new_vector(item_name(*task.item), point=task.line is None)
            if self.tree:
                self.tree.note_free(task, self._free[key])
        return self._free[key]

    def _impose_line(self, task: Task) -> None:
        assert task.line is not None
        own = item_name(*task.item)
        own += "".join(f"/{outcome}" for outcome in self.tree.history(task)) if self.tree else ""
        for number, condition in enumerate(task.line.conditions, 1):
            name = f"{task.line.body.op}[{own},{number}]"
            self.require += self._imposed(name, condition, task.indices)

    def _required(self, number: int, condition: Node) -> Iterator[Required]:
        self.during, cases = "require", {f"require[{number}]": {"N": self.N}}
        if at_each_step(condition):
            cases = {f"require[{number},{k}]": {"N": self.N, "k": k} for k in range(self.N)}
        for name, indices in cases.items():
            try:
                yield from self._imposed(name, condition, indices)
            except ArithmeticError as error:
                raise trouble(error, self.method.places["require"], indices) from None

    def _imposed(self, name: str, condition: Node, indices: Indices) -> list[Required]:
        """A condition on forms. An equation between vectors joins the `equations` instead."""
        if joins_vectors(condition):
            self.equations.append(self.vector(excess(condition), indices))
            return []
        # The sides are evaluated as they are written, which fixes the order of the unknowns.
        forms = {id(side): self.form(side, indices) for side in condition.args}
        small, large = (forms[id(side)] for side in ordered(condition))
        return [Required(name, small, large, condition.op == "==")]

    def _find_points(self) -> None:
        """Sort the chosen sequences, and the starts with no star, into points and directions.

        Points are what oracles are asked at, and only their differences have lengths. A wrong guess
        can hide that the problem is the same after a translation, and does no other harm.
        """
        groups: dict[tuple[str, bool], set[int]] = {}
        for (name, at), line, _, _ in self.tasks:
            if line.chooses if line else name not in self.stars:
                groups.setdefault((name, line is None), set()).update(self.items[name, at])
        sides = (side for each in self.require for side in (each.small, each.large))
        forms = (self.measure, self.initial, *sides)
        still = [w for form in forms for _, u, v in form.products for w in (u, v)]
        wanted = [(x, 0) for x in (*still, *self.equations)] + [(s.x, 1) for s in self.samples]

        def misfits(points: set[int]) -> int:
            return sum(sum((x[b] for b in points & x.keys()), ZERO) != w for x, w in wanted)

        points = set(self.points)
        for _ in groups:
            points = min([points, *(points ^ group for group in groups.values())], key=misfits)
        self.points = sorted(points)

    def _stated(self, key: str, node: Node) -> Any:
        self.during, indices = key, {"N": self.N}
        try:
            return self.vector(node, indices) if key == "solution" else self.form(node, indices)
        except ArithmeticError as error:
            raise trouble(error, self.method.places[key], indices) from None

    def new_vector(self, origin: str | Taken, point: bool = False) -> Terms:
        """One more vector of the basis."""
        if len(self.basis) == self.most_vectors:
            raise self._too_large(f"needs over {self.most_vectors} vectors")
        self.points += [len(self.basis)] * point
        self.basis.append(origin)
        return {len(self.basis) - 1: ONE}

    def _spend(self, operations: int, bits: int = 0) -> None:
        self.work += operations * (1 + bits // 300 + (bits // 2000) ** 2)
        if self.work > MAX_WORK:
            raise self._too_large(f"takes over {MAX_WORK} operations on its coefficients")

    def _too_large(self, what: str) -> "PastLimit":
        size = f"it has {self.tree.leaves} outcomes, and {what}" if self.tree else f"it {what}"
        return PastLimit(
            f"{self.method.source} {what} at N = {self.N}, the limit. Choose a smaller N.", size
        )

    def weight(self, x: Terms) -> Number:
        """How far x moves when all the free points move by 1."""
        return sum((x[basis] for basis in self.points if basis in x), ZERO)

    def star(self, name: str) -> Terms:
        if name not in self.stars:
            self.stars[name] = self.new_vector(f"{name}*", point=True)
            self.names.add(f"{name}*", self.stars[name])
        return self.stars[name]

    def combine(self, terms: list[tuple[Number, Terms]]) -> Terms:
        if len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        total: Terms = {}
        for weight, x in terms:
            total = dict(x) if weight == 1 and not total else added(total, weight, x)
        bits = _bits(total.values())
        if self._longest > 4 * bits + SHORT_BITS:  # long coefficients may have cancelled
            bits = max(bits, *(_bits(x.values()) for _, x in terms), 0)
        self._longest = max(self._longest, bits)
        self._spend(sum(len(x) for _, x in terms), bits)
        return total

    def vector(self, node: Node, indices: Indices) -> Terms:
        """Weights such as t[k]²/t[k+1]² and 1/t[k+1] sum to 1 only while the roots are exact."""
        x = super().vector(node, indices)
        weight = self.weight(x) if self.arithmetic.rounded else ONE
        drifted = not is_symbolic(weight) and 0 < abs(weight - 1) < _DRIFT
        if drifted and self.true.decide(self.true.vector, node, indices) == 1:
            self.rescaled = True
            x = added({}, 1 / weight, x)
        return self._first_like(x, node, indices)

    def _atom(self, node: Node, indices: Indices) -> Any:
        x = super()._atom(node, indices)
        if node.op == "item" and id(x) in self._earliest:
            return x
        return self._first_like(x, node, indices)

    @cached_property
    def _places(self) -> Places:
        return Places(self.method, self.N, self.plain_values)

    def _first_like(self, x: Terms, node: Node, indices: Indices) -> Terms:
        """The earliest vector whose true value is that of x, which this formula gave."""
        if self.as_rounded:
            return x
        self._unplaced.append((x, self._places, node, indices))
        if not self.arithmetic.rounded:
            return x
        for vector, places, formula, at in self._unplaced:
            first = self._placed.setdefault(places.place(formula, at), vector)
        self._unplaced.clear()
        self._earliest[id(first)] = first
        if first is x or first == x:
            return x
        self.merged = True
        return first

    def sum_of(self, value: Number, term: Number, node: Node, indices: Indices) -> Number:
        if self.as_rounded or type(value) is not fmpq or type(term) is not fmpq:
            return value
        if not 0 < abs(value) < _DRIFT * abs(term):
            return value
        if not is_zero(self._places.decide(self._places.number, node, indices), beside=term):
            return value
        self.merged = True
        return ZERO

    def _take(self, oracle: str, x: Terms, g: Terms, adjoint: bool = False) -> Taken:
        self.samples.append(Taken(oracle, x, g, adjoint, self.during))
        return self.samples[-1]

    def sample(self, node: Node, x: Terms, indices: Indices) -> Taken:
        """The oracle's sample at the argument of a call."""
        is_iterate = (at := node.args[0]).op == "item" and at.args[0].op != "star"
        name = item_name(*item_of(at, indices)) if is_iterate else ""
        return self._asked(node.name, x, name, adjoint=node.op == "transpose")

    def _asked(self, oracle: str, x: Terms, name: str, adjoint: bool = False) -> Taken:
        if (found := self._answers.get(x, oracle, adjoint)) is None:
            found = self._answers.add(self._take(oracle, x, {}, adjoint), x, oracle, adjoint)
            found.g, found.asked, found.name = self.new_vector(found, point=False), True, name
        return found

    def call(self, node: Node, x: Terms, step: Number, indices: Indices) -> Terms:
        if node.op == "partial":
            assert self.tree is not None
            oracle, block = node.name.split()
            return self.tree.blocks(self._asked(oracle, x, ""))[int(block) - 1]
        if node.op not in STEPS:
            return self.sample(node, x, indices).g
        tags = node.name, node.op
        if (earlier := self._steps.get(x, *tags)) is None:
            earlier = self._steps.add([], x, *tags)
        for same_step, answer in earlier:
            if same_step == step:
                return answer
        if earlier and self.arithmetic.rounded and not self.as_rounded:
            # Two lengths that are rounded apart may be one, and then so are the results.
            known = self._placed.get(self._places.place(node, indices))
            if known is not None:
                self.merged = True
                return known
        self.implicit.append((*tags, step))
        taken = self._take(node.name, {}, {})
        weight = STEPS[node.op].on_answer(step)
        if STEPS[node.op].moves:
            taken.g = self.new_vector(taken, point=False)
            taken.x = added(dict(x), -weight, taken.g)
        else:
            taken.x, taken.g = self.new_vector(taken, point=True), added({}, ONE / weight, x)
        self._answers.add(taken, taken.x, node.name, False)
        earlier.append((step, taken.x))
        return taken.x

    def form(self, node: Node, indices: Indices) -> Form:
        """The value of a form."""
        total = Form()
        for weight, term, at in self.terms(node, indices, ONE):
            part = self._simple_form(term, at)
            self._spend(1 + len(part.values) + sum(len(u) + len(v) for _, u, v in part.products))
            total.add(weight, part)
            new = total.products[len(total.products) - len(part.products) :]
            weights = [total.constant, *(c for c, _, _ in new), *map(total.values.get, part.values)]
            if (bits := _bits(weights)) > SHORT_BITS:
                self._spend(len(weights), bits)
        return total

    def _simple_form(self, node: Node, indices: Indices) -> Form:
        if node.kind != "form":
            return Form(constant=self.number(node, indices))
        if node.op == "item":
            found: Form = self.items[item_of(node, indices)]
            return found
        if node.op == "infimum":
            return Form(values={node.name: ONE})
        if node.op == "min":
            if not (least := [self.form(node.args[2], inner) for inner in span(node, indices)]):
                raise ArithmeticError("it takes the least of no terms")
            self.minima.append(least)
            return Form(values={len(self.minima) - 1: ONE})
        u, *rest = (self.vector(arg, indices) for arg in node.args)
        if node.op == "value":
            return Form(values={self.sample(node, u, indices): ONE})
        return Form([(ONE, u, rest[0] if rest else u)])


def _bits(numbers: Iterable[Number]) -> int:
    return max([c.height_bits() for c in numbers if type(c) is fmpq], default=0)


def item_name(name: str, at: int) -> str:
    """x3 for x[3], and x1_3 for x1[3]."""
    return f"{name}{'_' * name[-1].isdigit()}{at}"
