"""Dimensional analysis: which parameters only set the scale, and their power in each formula.

Each name has an unknown dimension, and each sum in the file, or in a class's inequality, says that
its terms have the same one. Those are linear equations (Buckingham, 1914). In x − ∇f(x)/L, the
gradient is as L·x. A proof is found with the scales at 1, and their powers are then put back.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from pep.algebra.ratios import RING, SLOTS, Polynomial, Ratio
from pep.algebra.signs import NONPOSITIVE
from pep.derive.numbers import Numbers
from pep.derive.spelling import Speller
from pep.language.definitions import MethodFile, has_range
from pep.language.formulas import COMPARISONS, Node
from pep.language.laws import laws
from pep.language.products import Product, factored, raised, scaled
from pep.language.rules import UNIT, Rule, describe
from pep.language.steps import STEPS
from pep.language.trees import named, rewritten, summands, total
from pep.model.numbers import ONE, Number
from pep.proving.potentials.lmis import CONSTANT, Expression, add, solution, value

Powers: TypeAlias = dict[str, Number]
"""A product of powers of the scales."""

_USUAL = ("L", "lambda", "beta")
"""The names that people take for the scale, where several could be."""
_ALIKE = ("+", "-", "negative", "let", "abs", "max", "least", *COMPARISONS)


class _Dimensions:
    """The dimension of each formula, as an expression in those of the file's names."""

    def __init__(self, method: MethodFile) -> None:
        self.method, self.equations = method, list[Expression]()
        self.numbers: dict[Hashable, int] = {}

    def named(self, *key: Hashable) -> Expression:
        return {self.numbers.setdefault(key, len(self.numbers) + 1): ONE}

    def alike(self, *dimensions: Expression) -> Expression:
        self.equations += [add(dict(other), -ONE, dimensions[0]) for other in dimensions[1:]]
        return dimensions[0]

    def of(self, node: Node, constants: Mapping[str, Node] | None = None) -> Expression:
        op, name = node.op, node.name
        if node.value is not None or node.kind in ("index", "star"):
            return self.named(len(self.numbers)) if node.value == 0 else {}
        if op == "name" and constants is not None:
            return self.of(constants[name])
        if op in ("name", "item"):
            return self.named(name)
        if op == "infimum":
            first = summands(node)[0]
            return add(self.named(first, "point"), ONE, self.named(first, "answer"))
        parts = [self.of(arg, constants) for arg in node.args]
        if op in _ALIKE:  # a 0 has any dimension, so it must not be the one that is returned
            return self.alike(*(reversed(parts) if node.args[0].value == 0 else parts))
        if op in ("if", "sum", "min"):
            return self.alike(*parts[1 if op == "if" else 2 :])
        if op in ("*", "inner", "/"):
            return add(dict(parts[0]), -ONE if op == "/" else ONE, parts[1])
        if op in ("sqrt", "sqnorm") or (op == "^" and node.args[1].value is not None):
            return add({}, {"sqrt": fmpq(1, 2), "sqnorm": 2}.get(op, node.args[-1].value), parts[0])
        if name not in self.method.oracles:
            return self.alike({}, *parts)
        x, g = self.named(name, "point"), self.named(name, "answer")
        if op == "transpose":
            x, g = self.named(name, "transposed point"), self.named(name, "transposed answer")
        step = STEPS.get(op)
        self.alike(g if step and not step.moves else x, parts[0])
        if op in ("grad", "transpose") and describe(self.method.oracles[name]).linear_rules:
            return add(add(dict(parts[0]), ONE, g), -ONE, x)  # a proof may apply it to any vector
        if op == "grad" and self._is_projection(name, node.args[0]):
            return x
        if step and step.has_length and not self._is_projection(name, node):
            self.alike(x, add(dict(g), ONE, parts[1]))
        return add(x, ONE, g) if op == "value" else g if op in ("grad", "transpose") else x

    def _is_projection(self, oracle: str, point: Node) -> bool:
        """A set's prox ignores its step. If that is a number, the normal is as a point there."""
        sequence = self.method.sequences.get(point.name) if point.op == "item" else None
        if sequence and sequence.general and point.args[0].op != "star":
            point = sequence.general.body
        is_prox = (point.op, point.name) == ("prox", oracle)
        return (
            is_prox and self.method.oracles[oracle].classes[0].is_set and bool(point.args[1].value)
        )

    def of_rule(self, oracle: str, rule: Rule) -> Expression:
        x, g = self.named(oracle, "point"), self.named(oracle, "answer")
        last = (x, g)
        if rule.transposed:
            last = self.named(oracle, "transposed point"), self.named(oracle, "transposed answer")
        first = last if rule.points == 1 else (x, g)
        factors = {
            0: first[0],
            1: first[1],
            2: last[0],
            3: last[1],
            4: add(dict(x), ONE, g),
            UNIT: {},
        }
        factors[5], constants = factors[4], self.method.oracles[oracle].constants
        return self.alike(
            *(
                add(add(dict(self.of(c, constants)), ONE, factors[a]), ONE, factors[b])
                for a, b, c in rule.entries
            )
        )

    def solution(self, scale: str, fixed: list[str]) -> dict[int, Number] | None:
        """Every dimension, where one parameter has 1 and the others of `fixed` have 0."""
        own = [self.named(name) | ({CONSTANT: -ONE} if name == scale else {}) for name in fixed]
        return solution([*self.equations, *own])


@dataclass(frozen=True, eq=False)
class Scales:
    """For each scale, the dimension of every name when that scale alone has the dimension 1."""

    _dimensions: _Dimensions
    _solutions: dict[str, dict[int, Number]]

    @property
    def names(self) -> list[str]:
        """The parameters that only set the scale."""
        return list(self._solutions)

    def of(self, node: Node) -> Powers:
        """The powers that a formula carries."""
        return self._powers(self._dimensions.of(node))

    def of_rule(self, oracle: str, rule: Rule) -> Powers:
        """The powers that an inequality carries."""
        return self._powers(self._dimensions.of_rule(oracle, rule))

    def _powers(self, dimension: Expression) -> Powers:
        return {name: n for name, at in self._solutions.items() if (n := value(dimension, at))}


def over(top: Powers, *bottoms: Powers) -> Powers:
    """A quotient."""
    found = dict(top)
    for bottom in bottoms:
        found |= {name: found.get(name, 0) - n for name, n in bottom.items()}
    return {name: n for name, n in found.items() if n}


def find_scales(method: MethodFile, wanted: bool = True) -> Scales:
    """A scale is a positive number that can change by itself, if the vectors change with it."""
    found, given = _analysed(method)
    solutions = {name: found.solution(name, given) for name in given if wanted}
    return Scales(found, {name: own for name, own in solutions.items() if own is not None})


def scales_of_claim(
    method: MethodFile, equal: Iterable[tuple[Node, Node]], *, any_radius: bool = False
) -> Scales:
    """Some parameters that range over all positive numbers, which the others then follow.

    With 0 < step ≤ 1/L, the scale is L, and the step stands for step·L. The formulas of each pair
    in `equal` have one dimension. With `any_radius`, the points may change their size too. A level
    such as that of the noise is then a scale even if it may be 0, since no weight divides by it.
    """
    found, candidates = _equations(method, any_radius), []
    constants = (node for oracle in method.oracles.values() for node in oracle.constants.values())
    ends = (end for p in method.parameters.values() for end in (p.low, p.high) if end)
    in_steps = method.used([*(line.body for line in method.definitions), *constants, *ends])
    for pair in equal:
        found.alike(*map(found.of, pair))
    for name, parameter in method.parameters.items():
        formulas = (parameter.low, parameter.high) if has_range(parameter) else (parameter.value,)
        found.alike(found.named(name), *(found.of(f) for f in formulas if isinstance(f, Node)))
        from_0 = parameter.low is not None and parameter.low.value == 0 and parameter.high is None
        is_level = any_radius and name not in in_steps
        if from_0 and not parameter.indexed and (is_level or not parameter.closed[0]):
            candidates.append(name)
    solutions: dict[str, dict[int, Number]] = {}
    candidates.sort(key=lambda name: name not in _USUAL)
    for name in candidates * 2:  # one may have whole powers only once a later one is a scale
        chosen = list(dict.fromkeys([*solutions, name]))
        each = {scale: own for scale in chosen if (own := found.solution(scale, chosen))}
        powers = [value(found.named(n), own) for n in method.parameters for own in each.values()]
        if len(each) == len(chosen) and all(power.q == 1 for power in powers):
            solutions = each
    return Scales(found, solutions)


def joint_scale(method: MethodFile) -> tuple[str, Powers] | None:
    """A parameter that would be a scale if others were multiples of these powers of it."""
    found, given = _analysed(method)
    alone = [name for name in given if found.solution(name, given) is not None]
    for name in sorted(set(given) - set(alone), key=lambda name: (name not in _USUAL, name)):
        if (solution := found.solution(name, [name, *alone])) is not None:
            powers = {n: p for n in given if n != name and (p := value(found.named(n), solution))}
            return (name, powers) if all(power.q == 1 for power in powers.values()) else None
    return None


def _equations(method: MethodFile, any_radius: bool = False) -> _Dimensions:
    """Those of the lines, the statement and the classes."""
    found = _Dimensions(method)
    for line in method.definitions:
        if not line.chooses:
            found.alike(found.named(line.name), found.of(line.body))
        for condition in line.conditions:
            found.of(condition)
    for node, _ in method.statement():
        found.of(node)
    radius = found.named("R") if any_radius or "R" in method.parameters else {}
    found.alike(found.of(method.initial), add({}, 2, radius))
    for name, oracle in method.oracles.items():
        for rule in describe(oracle).all_rules.values():
            found.of_rule(name, rule)
    for law in laws(method).values():
        found.of(law.condition)
    return found


def _analysed(method: MethodFile) -> tuple[_Dimensions, list[str]]:
    """The file's equations, and the parameters that are given as positive numbers."""
    found, given, used = _equations(method), [], {"R", *method.used()}
    for name, parameter in method.parameters.items():
        assert isinstance(parameter.value, Node)
        if name in used and (parameter.value.value or 0) > 0 and not parameter.indexed:
            given.append(name)
        else:
            found.alike(found.named(name), found.of(parameter.value))
    return found, given


class ScaledSpeller(Speller):
    """Puts the scales back into a value that was found with them at 1.

    A parameter then stood for its ratio to them, so 1 − step becomes 1 − L·step.
    """

    def __init__(self, run: Numbers, scales: Scales) -> None:
        super().__init__(run)
        self._scales = scales

    def in_names(self, value: Ratio) -> tuple[Ratio, dict[int, Node]]:
        """The value in variables that each have a formula, with the scales still at 1."""
        return self._named(value)

    def restored(self, value: Ratio, powers: Powers) -> Node:
        """The formula of a value that carries these powers."""
        return self.restored_in(*self._named(value), powers)

    def restored_in(self, value: Ratio, names: Mapping[int, Node], powers: Powers) -> Node:
        """The same for a value that is `in_names` already."""
        carried = {slot: self._scales.of(x) for slot, x in names.items() if self._is_whole(slot, x)}
        spelt = {slot: x if slot in carried else self._pure(x) for slot, x in names.items()}
        ranged = any(map(has_range, self.run.method.parameters.values()))
        top, bottom, outside = value.num, value.den, dict(powers)
        spare = (slot for slot in range(SLOTS) if slot not in names)
        for scale, slot in zip(self._scales.names, spare, strict=False):
            own = {at: int(n[scale]) for at, n in carried.items() if scale in n}
            if own:
                (top, above), (bottom, below) = (_made_even(p, own, slot) for p in (top, bottom))
                outside = over(outside, {scale: above - below})
                spelt = {slot: named(scale), **spelt}
        product = factored(top, bottom, spelt)
        return scaled((self._positive(product) if ranged else product).tree(), outside)

    def _positive(self, product: Product) -> Product:
        """With each sum that is negative in its range turned round: 1 − step, for step − 1."""
        number, sides = product.number, []
        for side in (product.above, product.below):
            sides.append(found := list[Node]())
            for factor in side:
                is_power = factor.op == "^" and factor.args[1].value is not None
                base, power = (factor.args[0], factor.args[1].value) if is_power else (factor, ONE)
                if base.op in ("+", "-") and self._is_negative(base):
                    terms = sorted(_terms(base, -1), key=lambda term: -term[0])
                    base, number = total(terms), number * (-1) ** int(power)
                found.append(raised(base, power))
        return Product(number, *map(tuple, sides))

    def _is_negative(self, formula: Node) -> bool:
        """An item is not read, since that could change the window."""
        if any(node.op in ("item", "sum") for node in formula.walk()):
            return False
        return self.region.is_plain(self.run.number(formula, self.run.frame), NONPOSITIVE)

    def _is_whole(self, slot: int, formula: Node) -> bool:
        """Whether a variable is a name or a formula of the file, with whole powers of scales."""
        meaning = self.region.meanings.get(slot)
        own = formula.op == "name" or (meaning is not None and meaning[0].node.op != "name")
        return own and all(power.q == 1 for power in self._scales.of(formula).values())

    def _pure(self, formula: Node) -> Node:
        """A formula with each parameter over its own powers."""

        def pure(node: Node) -> Node:
            is_parameter = node.op == "name" and node.name in self.run.method.parameters
            return scaled(node, over({}, self._scales.of(node))) if is_parameter else node

        return rewritten(formula, pure)


def _terms(formula: Node, sign: int) -> list[tuple[int, Node]]:
    """The terms of a sum, each with its sign times this one."""
    if formula.op not in ("+", "-"):
        return [(sign, formula)]
    first, second = formula.args
    return _terms(first, sign) + _terms(second, sign if formula.op == "+" else -sign)


def _made_even(
    polynomial: Polynomial, carried: Mapping[int, int], slot: int
) -> tuple[Polynomial, int]:
    """With powers of the scale in `slot` that give each term one dimension, and that dimension."""
    terms = [(list(powers), c) for powers, c in polynomial.terms()]
    dimensions = [sum(int(powers[at]) * n for at, n in carried.items()) for powers, _ in terms]
    highest = max(dimensions, default=0)
    for (powers, _), dimension in zip(terms, dimensions, strict=True):
        powers[slot] = highest - dimension
    return RING.from_dict({tuple(powers): c for powers, c in terms}), highest
