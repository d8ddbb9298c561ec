"""Functions and operators as users handle them: each call records samples in the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from pep.errors import InputError
from pep.model.algebra import Constraint, Scalar, Vector, as_vector, inner, sqnorm
from pep.model.classes import is_minimised, parts
from pep.model.ledger import Ledger, checked_name, single_valued
from pep.model.model import Declaration
from pep.model.numbers import (
    Number,
    exact,
    is_number,
    is_rounded,
    is_symbolic,
    positive,
    reciprocal,
)
from pep.model.operators import Linear
from pep.text import readable


class OracleTerm(NamedTuple):
    """A declared map times a weight."""

    part: Declaration
    weight: Number


def _negative(weight: Number) -> bool:
    """A symbol of unknown sign is taken to be positive."""
    return bool(weight.is_negative if is_symbolic(weight) else weight < 0)


def _step(step: Any) -> Any:
    """A positive step. A float stays one, so that the vectors which it weighs know of it."""
    checked = positive(step, "step")
    return step if is_rounded(step) else checked


@dataclass(frozen=True, eq=False, repr=False)
class _Sum:
    """A weighted sum of declared maps."""

    _ledger: Ledger
    _terms: tuple[OracleTerm, ...]

    __array_ufunc__ = None

    def __add__(self, other: Any) -> Self:
        if isinstance(other, int) and other == 0:  # the start of sum()
            return self
        if type(other) is not type(self):
            raise InputError(
                "only two functions, or two operators, can be added. "
                "A function's operator is f.subdifferential."
            )
        if other._ledger is not self._ledger:
            raise InputError("this adds maps of two different problems. Declare both in one.")
        total = list(self._terms)
        for term in other._terms:
            for k, (part, weight) in enumerate(total):
                if part is term.part and self._merges(part, weight, term.weight):
                    total[k] = OracleTerm(part, weight + term.weight)
                    break
            else:
                total.append(term)
        return self._with(total)

    __radd__ = __add__

    def __mul__(self, weight: Any) -> Self:
        if not is_number(weight):
            raise InputError("a function or an operator can be multiplied only by a number.")
        self._ledger.model.rounded |= is_rounded(weight)
        return self._with([OracleTerm(part, w * exact(weight)) for part, w in self._terms])

    __rmul__ = __mul__

    def __truediv__(self, weight: Any) -> Self:
        self._ledger.model.rounded |= is_rounded(weight)
        return self.__mul__(reciprocal(weight))

    def __neg__(self) -> Self:
        return self * -1

    def __sub__(self, other: Self) -> Self:
        return self + (-other if isinstance(other, _Sum) else other)

    @readable
    def __repr__(self) -> str:
        return " + ".join(f"{w}·" * (w != 1) + f"{p.name}: {p.kind}" for p, w in self._terms)

    def assume(self, x: Vector, g: Vector) -> None:
        """State that g is a value of the operator, or a subgradient of the function, at x."""
        self._ledger.model.space.own(as_vector(x), as_vector(g))
        self._record(x, g)

    def _merges(self, part: Declaration, a: Number, b: Number) -> bool:
        """Whether a·part + b·part is (a + b)·part."""
        return True

    def _differentiate(self) -> None:
        """Called before any value of the sum is taken to be a sum of the terms' values."""

    def _with(self, terms: list[OracleTerm]) -> Self:
        if not any(weight for _, weight in terms):
            raise InputError("this sum of functions or operators is zero. Leave it out.")
        return type(self)(self._ledger, tuple(term for term in terms if term.weight))

    def _at(self, x: Vector, adjoint: bool = False) -> Vector:
        self._differentiate()
        answers, copies = [], Counter[Declaration]()
        for part, weight in self._terms:
            answers.append((weight, self._ledger.ask(part, x, adjoint, copies[part])))
            copies[part] += 1
        return Vector(self._ledger.model.space, {}).plus(answers)

    def _shares(self, x: Vector, g: Vector) -> Iterator[tuple[Declaration, Vector]]:
        """Any values of the terms at x that add up to g."""
        *others, last = self._terms
        for part, weight in others:
            own = self._ledger.model.space.vector(f"{part.name}'({self._ledger.name(x)})")
            g = g - own * weight
            yield part, own
        yield last.part, g / last.weight

    def _record(self, x: Vector, g: Vector, chosen: bool = False) -> None:
        """State that g is in the sum at x. If `chosen`, the oracle also answers g there."""
        self._differentiate()
        for part, share in self._shares(x, g):
            self._ledger.record(part, x, share, chosen=chosen)

    def _solve(self, g: Vector | None, name: str | None, chosen: bool = False) -> Vector:
        """A new point at which the sum takes the value g, or 0."""
        if g is not None:
            self._ledger.key(g)
        x = self._ledger.point(name)
        self._record(x, x * 0 if g is None else g, chosen)
        return x

    def _implicit_step(self, y: Vector, step: Any, name: str | None) -> Vector:
        ledger, step = self._ledger, _step(step)
        ledger.key(y)
        g = ledger.model.space.vector(checked_name(name or "g"))
        x: Vector = y - g * step
        label = "+".join(part.name for part, _ in self._terms)
        ledger.model.space.rename_last(f"{label}'({ledger.name(x, name)})")
        self._record(x, g)
        return x


class Operator(_Sum):
    """An unknown operator, or a weighted sum of them."""

    def __call__(self, x: Vector) -> Vector:
        """A value of the operator at x: any one, but the same one each time."""
        return self._at(x)

    def T(self, x: Vector) -> Vector:
        """The transpose at x, for the class Linear."""
        if not all(isinstance(part.kind, Linear) for part, _ in self._terms):
            raise InputError("only operators of the class Linear have a transpose.")
        return self._at(x, adjoint=True)

    def resolvent(self, x: Vector, step: Any = 1, name: str | None = None) -> Vector:
        """(I + step·A)⁻¹ x. The operator's value there is (x − result)/step."""
        return self._implicit_step(x, step, name)

    def zero(self, name: str = "x*") -> Vector:
        """A point x with 0 ∈ A x."""
        return self._solve(None, name)

    def fixed_point(self, name: str = "x*") -> Vector:
        """A point x with x ∈ A x."""
        x = self._ledger.point(name)
        self._record(x, x)
        return x

    def _merges(self, part: Declaration, a: Number, b: Number) -> bool:
        """Operators add as sets: each term picks its own value, so 2A − A is larger than A."""
        convex = any(kind.convex or kind.convex_valued for kind in parts(part.kind))
        return single_valued(part) or (convex and _negative(a) == _negative(b))


class InexactProx(NamedTuple):
    """A primal–dual pair for a proximal step, and the duality gap between them."""

    point: Vector
    dual: Vector
    gap: Scalar


class Function(_Sum):
    """An unknown function, or a weighted sum of them."""

    def __call__(self, x: Vector) -> Scalar:
        """The value at x. As usual in these models, f is taken to have a subgradient there."""
        ledger, total = self._ledger, Scalar(self._ledger.model.space)
        for part, weight in self._terms:
            if (part, ledger.key(x)) not in ledger.visited:
                ledger.ask(part, x)
            total += ledger.visited[part, ledger.key(x)].f * weight
        return total

    @property
    def subdifferential(self) -> Operator:
        """The gradient or subdifferential, as an operator that can be added to others."""
        self._differentiate()
        return Operator(self._ledger, self._terms)

    def grad(self, x: Vector) -> Vector:
        """The gradient at x, or a subgradient: any one, but the same one each time."""
        return self._at(x)

    def stationary_point(self, name: str = "x*") -> Vector:
        """A point x with 0 ∈ ∂f(x): a minimiser, if f is convex."""
        return self._solve(None, name)

    def prox(self, x: Vector, step: Any = 1, name: str | None = None) -> Vector:
        """The proximal step. The subgradient that it uses is (x − result)/step."""
        (part, weight), *others = self._terms
        if others or _negative(weight) or not is_minimised(part.kind, weight * exact(_step(step))):
            self._minimised("prox")
        return self._implicit_step(x, step, name)

    def line_search(
        self,
        x: Vector,
        directions: Iterable[Vector],
        name: str | None = None,
        *,
        keep_subgradient: bool = False,
    ) -> Vector:
        """The exact minimiser over x + span(directions), through its orthogonality conditions.

        These conditions are necessary only, so no lower bound is claimed. At a kink they hold for
        some subgradient, and `grad` may return another unless `keep_subgradient` is set.
        """
        if isinstance(directions, Vector):
            raise InputError("line_search takes a list of directions, such as [g].")
        ledger, directions = self._ledger, list(directions)
        ledger.model.space.own(*map(as_vector, [x, *directions]))
        ledger.model.relaxed.add("line_search")
        found = ledger.point(name)
        g = ledger.model.space.vector(f"search'({ledger.name(found)})")
        self._record(found, g, chosen=keep_subgradient)
        for k, direction in enumerate([found - x, *directions]):
            ledger.require(f"search[{ledger.name(found)},{k}]", inner(g, direction) == 0)
        return found

    def linear_minimizer(self, direction: Vector, name: str | None = None) -> Vector:
        """A minimiser of ⟨direction, ·⟩ + f. For an indicator, this is the Frank–Wolfe vertex."""
        self._minimised("linear_minimizer")
        return self._solve(-as_vector(direction), name)

    def inexact_grad(self, x: Vector, error: Any, *, relative: bool = True) -> Vector:
        """A vector within error·‖∇f(x)‖ of the gradient, or within `error` if not relative."""
        ledger, g, size = self._ledger, self.grad(x), positive(error, "error") ** 2
        ledger.model.rounded |= is_rounded(error)
        noise = ledger.model.space.vector(f"noise({ledger.name(x)})")
        limit: Constraint = sqnorm(noise) <= (sqnorm(g) * size if relative else size)
        ledger.require(f"inexact[{ledger.name(x)}]", limit)
        return g + noise

    def epsilon_subgradient(self, x: Vector) -> tuple[Vector, Scalar]:
        """A vector g and the least ε for which it is an ε-subgradient at x. Bound ε yourself."""
        self._minimised("epsilon_subgradient")
        ledger = self._ledger
        g = ledger.model.space.vector(f"eps'({ledger.name(x)})")
        touching = self._solve(g, f"touch({ledger.name(x)})")
        return g, self(x) - self(touching) - inner(g, x - touching)

    def inexact_prox(self, x: Vector, step: Any = 1, name: str | None = None) -> InexactProx:
        """Any pair (z, v) and its gap for min step·f(z) + ‖z − x‖²/2. Bound the gap yourself."""
        step, z = _step(step), self._ledger.point(name)
        v, epsilon = self.epsilon_subgradient(z)
        return InexactProx(z, v, sqnorm(z - x + v * step) / 2 + epsilon * step)

    def bregman_gradient(
        self, x: Vector, step: Any, mirror: Function, name: str | None = None
    ) -> Vector:
        """The point z with ∇mirror(z) = ∇mirror(x) − step·∇f(x)."""
        target = _as_mirror(mirror).grad(x) - self.grad(x) * _step(step)
        return mirror._solve(target, name, chosen=True)

    def bregman_prox(
        self, x: Vector, step: Any, mirror: Function, name: str | None = None
    ) -> Vector:
        """The minimiser of step·f(z) + D_mirror(z, x)."""
        ledger, start, step = self._ledger, _as_mirror(mirror).grad(x), _step(step)
        (self * step + mirror)._minimised("bregman_prox")
        z, own, weights = ledger.point(name), [], dict(mirror._terms)
        for part, weight in self._terms:
            # A function that is in both may have two subgradients at z only if its weights have
            # one sign: otherwise it is what is left of it that has to be stationary.
            if part in weights and (
                single_valued(part) or _negative(weight) != _negative(weights[part])
            ):
                weights[part] += weight * exact(step)
            else:
                own.append(OracleTerm(part, weight))
        rest = tuple(OracleTerm(*item) for item in weights.items() if item[1])
        if own:
            g = ledger.model.space.vector(f"prox'({ledger.name(z)})") if rest else start / step
            Function(ledger, tuple(own))._record(z, g)
            start = start - g * step
        if rest:
            Function(ledger, rest)._record(z, start, chosen=True)
        return z

    def _differentiate(self) -> None:
        """Kinks may cancel, as in |x| − |x|, unless all are convex or all concave."""
        kinked = [term for term in self._terms if not single_valued(term.part)]
        signs = {_negative(weight) for _, weight in kinked}
        if len(kinked) > 1 and (len(signs) > 1 or not all(p.kind.convex for p, _ in kinked)):
            self._ledger.model.relaxed.add("subgradient")

    def _minimised(self, step: str) -> None:
        """A step is modelled by stationarity, which means a minimum only under convexity."""
        if not all(part.kind.convex and not _negative(w) for part, w in self._terms):
            self._ledger.model.relaxed.add(step)


def _as_mirror(mirror: object) -> Function:
    if not isinstance(mirror, Function):
        raise InputError(f"the mirror must be a declared function, not {type(mirror).__name__}.")
    return mirror
