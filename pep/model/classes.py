"""What it takes to be a class of functions or operators."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from itertools import permutations
from typing import ClassVar, TypeAlias

from pep.errors import InputError
from pep.model.algebra import Constraint, Scalar, Vector
from pep.model.numbers import Number, brief, exact, is_symbolic, positive
from pep.text import readable

Matrix: TypeAlias = Sequence[Sequence[Scalar]]
"""A square matrix of scalars that must be symmetric and positive semidefinite."""

Conditions: TypeAlias = Constraint | Mapping[str, Constraint]
Joint: TypeAlias = Iterable[tuple[str, Constraint | Matrix]]
Slopes: TypeAlias = tuple[Number | None, Number | None]


@dataclass(frozen=True, eq=False)
class Sample:
    """A named point x with a gradient or operator value g and, for functions, the value f."""

    name: str
    x: Vector
    g: Vector
    f: Scalar
    adjoint: bool = False


class MapClass:
    """A class is its inequalities between samples. Override the hooks that it needs."""

    interpolates: ClassVar[bool] = False
    """Whether every set of samples that meets the inequalities extends to a member."""

    single_valued: ClassVar[bool] = False
    """Whether a point has only one gradient or operator value."""

    anchored: ClassVar[bool] = False
    """Whether the class speaks of a stationary point, so that one must exist."""

    convex: ClassVar[bool] = False
    """Whether the members are convex functions, so that a stationary point is a minimiser."""

    convex_valued: ClassVar[bool] = False
    """Whether the values at a point form a convex set, so that A + A is 2A."""

    maximal: ClassVar[bool] = False
    """Whether the members are maximally monotone, so that every resolvent exists."""

    by_differences: ClassVar[bool] = False
    """Whether the inequalities read points, and function values, only through differences."""

    has_matrix: ClassVar[bool] = False
    """Whether `joint` gives a matrix inequality with a row for each sample."""

    linear: ClassVar[bool] = False
    """Whether the members are linear operators, of which `joint` is then true at any points."""

    is_set: ClassVar[bool] = False
    """Whether the members are indicators of convex sets, whose answers are the normals."""

    def __init_subclass__(cls) -> None:
        """A subclass is another class: what is known of its parent may not hold for it."""
        super().__init_subclass__()
        # Looking along the MRO, not at `vars(cls)`, also sees hooks that come from a mixin.
        parent = next(base for base in cls.__mro__[1:] if issubclass(base, MapClass))
        changed = cls.pair is not parent.pair or cls.joint is not parent.joint
        lost = ["interpolates", "by_differences"]
        if changed:
            lost += ["single_valued", "convex", "convex_valued", "maximal", "linear", "is_set"]
        for flag in lost:
            if flag not in vars(cls):
                setattr(cls, flag, False)

    @readable
    def __str__(self) -> str:
        with suppress(ValueError):  # Python refuses to print an integer of thousands of digits
            if is_dataclass(self):
                return repr(self)
        return type(self).__name__

    def pair(self, p: Sample, q: Sample) -> Conditions:
        """What holds for every two samples: one constraint, or several by name."""
        return {}

    def single(self, p: Sample) -> Conditions:
        """What holds for every sample."""
        return {}

    def joint(self, samples: Sequence[Sample]) -> Joint:
        """Named constraints and matrix inequalities on all the samples together."""
        return ()

    def answers_everywhere(self) -> bool:
        """A convex function may be infinite at a point, and an operator may be empty there."""
        return self.single_valued

    def has_compact_domain(self) -> bool:
        """Whether every linear function, added to a member, has a minimiser."""
        return False

    def slopes(self) -> Slopes:
        """The least and the most that ⟨x − y, g − h⟩/‖x − y‖² can be; None where it has no limit.

        An intersection has no member if these ranges have no number in common.
        """
        return None, None


class FunctionClass(MapClass):
    """The base of classes of functions."""

    def value(self, x: Vector, g: Vector) -> Scalar | None:
        """f(x), where x and its gradient determine it."""
        return None


class OperatorClass(MapClass):
    """The base of classes of operators. `A & B` is the class of operators that are in both."""

    def __and__(self, other: OperatorClass) -> OperatorClass:
        if not isinstance(other, OperatorClass):
            raise InputError("only classes of operators can be combined with &.")
        return Intersection((*parts(self), *parts(other)))


@dataclass(frozen=True)
class Intersection(OperatorClass):
    """Operators in several classes at once. The inequalities are necessary, not sufficient."""

    members: tuple[MapClass, ...]

    def __post_init__(self) -> None:
        for steep, flat in permutations(self.members, 2):
            least, most = steep.slopes()[0], flat.slopes()[1]
            if least is None or most is None or is_symbolic(least - most):
                continue
            if least > most:
                raise InputError(
                    f"nothing is both {steep} and {flat}: the slopes of the first are at least "
                    f"{brief(exact(least))}, and those of the second at most {brief(exact(most))}."
                )

    @readable
    def __str__(self) -> str:
        return " & ".join(map(str, self.members))


def parts(kind: MapClass) -> tuple[MapClass, ...]:
    """The classes whose inequalities make up this one."""
    return kind.members if isinstance(kind, Intersection) else (kind,)


def curvature(kind: MapClass) -> Slopes:
    """Numbers μ and L for which f − μ‖·‖²/2 and L‖·‖²/2 − f are convex; None if none is known.

    A class that is defined around its minimisers has its slopes only towards those.
    """
    known = is_ours(type(kind)) and (kind.single_valued or not kind.anchored)
    least, most = kind.slopes() if known else (None, None)
    return 0 if least is None and kind.convex else least, most


def is_minimised(kind: MapClass, step: Number | None = None) -> bool:
    """Whether every stationary point of a member, plus ‖· − x‖²/(2·step), is a minimiser."""
    for part in parts(kind):
        if part.convex:
            return True
        if (least := curvature(part)[0]) is not None:
            total = least if step is None else least + 1 / step
            if not is_symbolic(total) and total >= 0:
                return True
    return False


def is_ours(kind: type[MapClass]) -> bool:
    """Whether a class is built in. A user's subclass of one is not."""
    return kind.__module__.startswith("pep.model.")


def is_built_in(kind: MapClass) -> bool:
    """Whether every part of this class, with its constants, is one of ours."""
    return all(is_ours(type(part)) for part in parts(kind))


@dataclass(frozen=True)
class Constants:
    """Makes the constants of a built-in class exact, and checks their signs and order."""

    may_be_zero: ClassVar[tuple[str, ...]] = ("mu", "rho")
    signed: ClassVar[tuple[str, ...]] = ()
    """The constants that may have either sign."""

    def __post_init__(self) -> None:
        for name, value in self.constants().items():
            object.__setattr__(self, name, self.checked(name, value))
        mu, L = getattr(self, "mu", None), getattr(self, "L", None)
        if mu is not None and L is not None and not is_symbolic(mu - L) and mu >= L:
            raise InputError(f"mu is {brief(mu)}, but it must be less than L, which is {brief(L)}.")

    def checked(self, name: str, value: Number) -> Number:
        if name in self.signed:
            return exact(value, name)
        return positive(value, name, or_zero=name in self.may_be_zero)

    def constants(self) -> dict[str, Number]:
        """The constants that were given, by name."""
        given = {item.name: getattr(self, item.name) for item in fields(self)}
        optional = {item.name for item in fields(self) if item.default is None}
        return {k: v for k, v in given.items() if v is not None or k not in optional}

    @readable
    def __str__(self) -> str:
        listed = ", ".join(f"{name}={brief(value)}" for name, value in self.constants().items())
        return f"{type(self).__name__}({listed})"
