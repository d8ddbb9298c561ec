"""An oracle's inequalities, read off its classes in pep.model with the constants as names."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import permutations
from typing import Any, NamedTuple, TypeAlias, cast

from pep.errors import InputError
from pep.language import trees
from pep.language.definitions import Oracle
from pep.language.formulas import Node, made
from pep.language.parsing import Scope, parse
from pep.language.steps import STEPS
from pep.model.algebra import Constraint, Scalar, Space, Vector, inner
from pep.model.classes import FunctionClass, MapClass, Sample, curvature
from pep.model.functions import BlockSmoothConvex, taken_by
from pep.model.numbers import Number, is_symbolic
from pep.model.operators import Linear, SymmetricLinear
from pep.model.rules import named

Entries: TypeAlias = tuple[tuple[int, int, Node], ...]
"""Σ c·v[a]·v[b] over (a, b, c), for v = (x_p, g_p, x_q, g_q, f_p, f_q, 1) and a ≤ b."""
UNIT = 6
_P, _U, _Q, _V = _VECTORS = tuple(trees.named(letter, "vector") for letter in "puqv")


@dataclass(frozen=True)
class Rule:
    """left ≤ right, or left = right, at the points p and q with the answers u and v.

    `entries` is left − right, multiplied out. A `stationary` rule holds only where u is zero.
    In a `transposed` rule, the last answer is that of the transpose.
    """

    name: str
    points: int
    entries: Entries
    left: Node
    right: Node
    equality: bool = False
    stationary: bool = False
    transposed: bool = False

    @property
    def calls(self) -> tuple[str, ...]:
        """The call that gives the answer at each of its points."""
        return ("grad", "transpose" if self.transposed else "grad")[-self.points :]

    def condition(self, oracle: str) -> Node:
        """The rule as a comparison, for the oracle of this name."""
        whole = made("==" if self.equality else "<=", self.left, self.right)
        return trees.rewritten(whole, lambda n: replace(n, name=oracle) if n.op == "value" else n)


@dataclass(frozen=True)
class Description:
    """What a proof may use of an oracle.

    `known_value` is f(p) where the class determines it, and `value` the same multiplied out.
    `total` has the calls that have an answer at every point, and `joint` says that the class has
    further conditions, on all samples together. Only a linear map has `linear_rules`.
    """

    rules: dict[str, Rule]
    known_value: Node | None
    value: Entries | None
    total: frozenset[str]
    joint: bool
    slopes: tuple[tuple[Node, Node], ...]
    """The least slope of one of its classes with the greatest of another, for each such pair."""
    linear_rules: dict[str, Rule]
    curvature: tuple[Node | None, Node | None]
    """A least and a greatest curvature of a function, where its classes give them."""

    @property
    def all_rules(self) -> dict[str, Rule]:
        """The rules of both sorts."""
        return self.rules | self.linear_rules


def describe(oracle: Oracle) -> Description:
    """The oracle's rules. Their coefficients are formulas in the names of its constants."""
    try:
        found = _described(oracle.classes, tuple(oracle.constants))  # type: ignore[arg-type]
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{oracle.where}: a theorem has the constants of a class as symbols, so the class may "
            f"only do arithmetic with them. Its code raised {error!r}."
        ) from None
    smooth = any(kind.single_valued for kind in oracle.classes)
    if oracle.kernel or (oracle.differentiable and not smooth):
        # It, or its kernel, is taken to be differentiable only where the run asks.
        return replace(found, joint=True, total=frozenset())
    return found


@cache
def _described(classes: tuple[type[MapClass], ...], given: tuple[str, ...]) -> Description:
    space = Space()
    p, q = (Sample(n, space.vector("x"), space.vector("g"), space.scalar("f")) for n in "pq")
    members = [_member(kind, taken_by(kind, classes, given)) for kind in classes]
    first, value = members[0], None
    if isinstance(first, FunctionClass) and (value := first.value(p.x, p.g)) is not None:
        p, q = replace(p, f=value), replace(q, f=cast(Scalar, first.value(q.x, q.g)))
    rules: dict[str, Rule] = {}
    linear_rules: dict[str, Rule] = {}
    for table, conditions in ((rules, _conditions), (linear_rules, _linear_conditions)):
        for found in (found for member in members for found in conditions(member, p, q)):
            name, scalar, known = found.name, found.constraint.scalar, rules | linear_rules
            name = name if name not in known else f"{name}-{len(known) + 1}"
            flags = found.constraint.equality, found.stationary, found.transposed
            entries, sides = _entries(scalar, given), _sides(scalar, given)
            table[name] = Rule(name, found.points, entries, *sides, *flags)
    # With a curvature and a bound on the gradient, a function lives on a bounded set at best.
    confined = {"mu", "M"} <= set(given)
    return Description(
        rules,
        None if value is None else _sum(_terms(value, given), given, trees.NOUGHT),
        None if value is None else _entries(value, given),
        frozenset(call for member in members for call in _total(member) if not confined),
        any(kind.joint is not MapClass.joint or kind is BlockSmoothConvex for kind in classes),
        tuple(
            (_formula(least, given), _formula(most, given))
            for (least, _), (_, most) in permutations((member.slopes() for member in members), 2)
            if least is not None and most is not None
        ),
        linear_rules,
        (_curvature(members, 0, given), _curvature(members, 1, given)),
    )


def _curvature(members: list[MapClass], end: int, given: tuple[str, ...]) -> Node | None:
    """That of a class that has a formula for it, and else a number. Any of them is true."""
    known = [value for member in members if (value := curvature(member)[end]) is not None]
    known.sort(key=lambda value: (_has_minus(value), not is_symbolic(value)))
    return _formula(known[0], given) if known else None


def _member(kind: Any, names: list[str]) -> MapClass:
    symbols = {}
    if names:
        import sympy

        symbols = {name: sympy.Symbol(name) for name in names}
    member: MapClass = kind(**symbols)
    return member


class _Condition(NamedTuple):
    name: str
    points: int
    constraint: Constraint
    stationary: bool = False
    transposed: bool = False


def _conditions(member: MapClass, p: Sample, q: Sample) -> Iterator[_Condition]:
    yield from (_Condition(name, 2, c) for name, c in named(member.pair(p, q), "pair").items())
    yield from (_Condition(name, 1, c) for name, c in named(member.single(p), "single").items())
    if member.anchored:
        for name, found in member.joint([Sample(p.name, p.x, p.g * 0, p.f), q]):
            if isinstance(found, Constraint):
                yield _Condition(name.partition("[")[0], 2, found, stationary=True)


def _linear_conditions(member: MapClass, p: Sample, q: Sample) -> Iterator[_Condition]:
    """A linear map's matrix is semidefinite if it is symmetric and has no negative diagonal.

    That is because a combination of samples is a sample: cᵀMc is the entry for Σ c_i·x_i.
    """
    if not member.linear:
        return
    for transposed in (False, True) if isinstance(member, Linear) else (False,):
        for name, found in member.joint([replace(p, adjoint=transposed)]):
            if not isinstance(found, Constraint) and found:
                yield _Condition(name, 1, found[0][0] >= 0, transposed=transposed)
        for name, found in member.joint([p, replace(q, adjoint=transposed)]):
            if isinstance(found, Constraint):
                if name.endswith("[p,q]"):
                    yield _Condition(name.partition("[")[0], 2, found, transposed=transposed)
            elif len(found) == 2 and (found[0][1] - found[1][0]).quadratic():
                # The entries differ by a factor times ⟨u, q⟩ − ⟨p, v⟩, and the factor may be zero.
                # For our class it is L − μ, and at μ = L the map is μI, which is symmetric anyway.
                ours = type(member).joint is SymmetricLinear.joint
                sides = (inner(p.g, q.x), inner(p.x, q.g)) if ours else (found[0][1], found[1][0])
                yield _Condition("symmetric", 2, sides[0] == sides[1])


def _entries(scalar: Scalar, constants: tuple[str, ...]) -> Entries:
    found = [(a, b, c) for (a, b), c in sorted(scalar.quadratic().items())]
    found += [(4 + a, UNIT, c) for a, c in sorted(scalar.linear.items())]
    found.append((UNIT, UNIT, scalar.constant))
    return tuple((a, b, _formula(c, constants)) for a, b, c in found if c)


def _formula(coefficient: Number, constants: tuple[str, ...]) -> Node:
    return parse(str(coefficient), Scope(numbers=constants), "the class")


def _sides(scalar: Scalar, constants: tuple[str, ...]) -> tuple[Node, Node]:
    """scalar ≤ 0 as a reader expects it: the terms with a minus sign go to the right."""
    terms = _terms(scalar, constants)
    left = [(c, part) for c, part in terms if not _has_minus(c)]
    right = [(-c, part) for c, part in terms if _has_minus(c)]
    return _sum(left, constants, trees.NOUGHT), _sum(right, constants, trees.NOUGHT)


def _terms(scalar: Scalar, constants: tuple[str, ...]) -> list[tuple[Number, Node]]:
    """A scalar's terms as the class wrote them, with no product multiplied out."""

    def vector(x: Vector) -> Node:
        return _sum([(c, _VECTORS[at]) for at, c in x.terms.items()], constants, trees.ORIGIN)

    found = [(c, trees.call("value", "f", (_P, _Q)[at])) for at, c in scalar.linear.items()]
    for c, x, y in scalar.products:
        same = x.terms == y.terms
        if x.terms and y.terms:
            found.append(
                (c, made("sqnorm", vector(x)) if same else made("inner", vector(x), vector(y)))
            )
    return [(c, part) for c, part in (*found, (scalar.constant, trees.UNIT)) if c]


def _sum(terms: list[tuple[Number, Node]], constants: tuple[str, ...], empty: Node) -> Node:
    signed = [(-1 if _has_minus(c) else 1, c, part) for c, part in terms]
    parts = ((sign, trees.scaled(_formula(sign * c, constants), part)) for sign, c, part in signed)
    return trees.total(parts, empty)


def _has_minus(coefficient: Number) -> bool:
    if not is_symbolic(coefficient):
        return bool(coefficient < 0)
    return bool(coefficient.as_coeff_Mul()[0] < 0)


def _total(member: MapClass) -> Iterator[str]:
    if member.answers_everywhere():
        yield "grad"
    yield from (op for op, step in STEPS.items() if step.always_exists(member))
