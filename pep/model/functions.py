"""Classes of functions. Where `interpolates` is set, docs/classes.md names the theorem."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields
from itertools import product
from typing import Any

from pep.model.algebra import Scalar, Vector, inner, sqnorm
from pep.model.classes import Conditions, Constants, FunctionClass, Joint, Sample, Slopes
from pep.model.numbers import Number, positive
from pep.model.operators import spectrum_matrix


def _above_tangent(p: Sample, q: Sample) -> Scalar:
    """How far f(p) lies above the tangent at q."""
    return p.f - q.f - inner(q.g, p.x - q.x)


def _against_minimisers(samples: Sequence[Sample]) -> list[tuple[Sample, Sample]]:
    stationary = [p for p in samples if not p.g.terms]
    return [(star, p) for star, p in product(stationary, samples) if star is not p]


@dataclass(frozen=True)
class Convex(Constants, FunctionClass):
    """Closed proper convex functions."""

    interpolates = convex = by_differences = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"convex": _above_tangent(p, q) >= 0}

    def slopes(self) -> Slopes:
        return 0, None


@dataclass(frozen=True)
class StronglyConvex(Constants, FunctionClass):
    """Closed proper μ-strongly convex functions."""

    mu: Number
    interpolates = convex = by_differences = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"convex": _above_tangent(p, q) >= sqnorm(p.x - q.x) * (self.mu / 2)}

    def slopes(self) -> Slopes:
        return self.mu, None


@dataclass(frozen=True)
class SmoothConvex(Constants, FunctionClass):
    """Convex functions with an L-Lipschitz gradient."""

    L: Number
    interpolates = single_valued = convex = by_differences = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"smooth": _above_tangent(p, q) >= sqnorm(p.g - q.g) / (2 * self.L)}

    def slopes(self) -> Slopes:
        return 0, self.L


def _curvature(p: Sample, q: Sample, mu: Number, L: Number) -> Conditions:
    """Curvature between μ and L: f − μ‖·‖²/2 is convex and (L − μ)-smooth."""
    dx, dg = p.x - q.x, p.g - q.g
    least = sqnorm(dx) * (mu / 2) + sqnorm(dg - dx * mu) / (2 * (L - mu))
    return {"smooth": _above_tangent(p, q) >= least}


@dataclass(frozen=True)
class SmoothStronglyConvex(Constants, FunctionClass):
    """μ-strongly convex functions with an L-Lipschitz gradient."""

    L: Number
    mu: Number
    interpolates = single_valued = convex = by_differences = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return _curvature(p, q, self.mu, self.L)

    def slopes(self) -> Slopes:
        return self.mu, self.L


@dataclass(frozen=True)
class Smooth(Constants, FunctionClass):
    """Functions with curvature between μ and L. With no μ, those with an L-Lipschitz gradient."""

    L: Number
    mu: Number = field(default=None, kw_only=True)
    interpolates = single_valued = by_differences = True
    signed = ("mu",)

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return _curvature(p, q, *Smooth.slopes(self))

    def slopes(self) -> Slopes:
        # A user's subclass may mean something else by `mu`.
        return self.mu if type(self) is Smooth and self.mu is not None else -self.L, self.L


@dataclass(frozen=True)
class WeaklyConvex(Constants, FunctionClass):
    """Closed proper functions for which f + ρ‖·‖²/2 is convex."""

    rho: Number
    interpolates = by_differences = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"convex": _above_tangent(p, q) >= sqnorm(p.x - q.x) * (-self.rho / 2)}

    def slopes(self) -> Slopes:
        return -self.rho, None


@dataclass(frozen=True)
class SmoothPolyakLojasiewicz(Constants, FunctionClass):
    """L-smooth functions with ‖∇f‖² ≥ 2μ(f − inf f).

    Such a function attains its infimum, at every stationary point. A step of length 1/L cannot go
    below that, which gives the second inequality. Together they are necessary, not sufficient.
    """

    L: Number
    mu: Number
    anchored = single_valued = by_differences = True
    may_be_zero = ()

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return Smooth(self.L).pair(p, q)

    def joint(self, samples: Sequence[Sample]) -> Joint:
        for star, p in _against_minimisers(samples):
            gap, where = p.f - star.f, f"[{star.name},{p.name}]"
            yield "lojasiewicz" + where, gap * (2 * self.mu) <= sqnorm(p.g)
            yield "descent" + where, sqnorm(p.g) <= gap * (2 * self.L)

    def slopes(self) -> Slopes:
        return -self.L, self.L


@dataclass(frozen=True)
class RelativelySmooth(Constants, FunctionClass):
    """Functions for which L·h − f and f − μ·h are convex, with h the `kernel`.

    The kernel is a declared function of a `Problem`, or the name of a method's oracle. It is
    differentiable wherever it or f is asked. No inequality says that, so they are not sufficient.
    """

    L: Number
    mu: Number = 0
    kernel: Any = None
    by_differences = True
    signed = ("mu",)

    @staticmethod
    def between(own: Any, kernel: Any, L: Any, mu: Any = 0) -> dict[str, tuple[Any, Any]]:
        """The smaller and the larger side of each inequality, from the divergences D_f and D_h."""
        return {"upper": (own, L * kernel), "lower": (mu * kernel if mu else 0, own)}

    def constants(self) -> dict[str, Number]:
        return {"L": self.L, "mu": self.mu}


@dataclass(frozen=True)
class BlockSmoothConvex(Constants, FunctionClass):
    """Convex functions that are L-smooth along each of so many blocks. L may list one for each.

    Such a function is smooth, with the sum of the blocks' constants. That is all that is said here:
    the inequalities on blocks come with the `partial` of a method file.
    """

    L: Any
    blocks: Number
    single_valued = convex = by_differences = True

    def checked(self, name: str, value: Any) -> Any:
        if name == "L" and isinstance(value, list | tuple) and value:
            return tuple(positive(each, name) for each in value)
        return super().checked(name, value)

    def constants(self) -> dict[str, Number]:
        """A list counts as its mean."""
        listed = isinstance(self.L, list | tuple) and self.L
        return {"L": sum(self.L) / len(self.L) if listed else self.L, "blocks": self.blocks}

    def __post_init__(self) -> None:
        for name in ("L", "blocks"):
            object.__setattr__(self, name, self.checked(name, getattr(self, name)))

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return SmoothConvex(self.constants()["L"] * self.blocks).pair(p, q)

    def slopes(self) -> Slopes:
        return 0, self.constants()["L"] * self.blocks


@dataclass(frozen=True)
class ConvexLipschitz(Convex):
    """Convex functions whose subgradients have norm at most M."""

    M: Number
    interpolates = by_differences = True

    def single(self, p: Sample) -> Conditions:
        return {"lipschitz": sqnorm(p.g) <= self.M**2}

    def answers_everywhere(self) -> bool:
        return True


@dataclass(frozen=True)
class SmoothConvexLipschitz(SmoothConvex):
    """L-smooth convex functions whose gradients have norm at most M."""

    M: Number
    interpolates = by_differences = True

    def single(self, p: Sample) -> Conditions:
        return ConvexLipschitz(self.M).single(p)


@dataclass(frozen=True)
class Indicator(Constants, FunctionClass):
    """Indicators of closed convex sets, of at most the given diameter if there is one."""

    diameter: Number = None
    interpolates = convex = by_differences = is_set = True

    def value(self, x: Vector, g: Vector) -> Scalar:
        return Scalar(x.space)

    def pair(self, p: Sample, q: Sample) -> Conditions:
        conditions = {"normal": inner(q.g, p.x - q.x) <= 0}
        if self.diameter is not None:
            conditions["diameter"] = sqnorm(p.x - q.x) <= self.diameter**2
        return conditions

    def has_compact_domain(self) -> bool:
        return self.diameter is not None


@dataclass(frozen=True)
class Support(Constants, FunctionClass):
    """Support functions of closed convex sets, inside the ball of radius M if there is one."""

    M: Number = None
    interpolates = convex = True

    def value(self, x: Vector, g: Vector) -> Scalar:
        return inner(g, x)

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"support": inner(q.x, p.g - q.g) <= 0}

    def single(self, p: Sample) -> Conditions:
        return {} if self.M is None else ConvexLipschitz(self.M).single(p)

    def answers_everywhere(self) -> bool:
        return self.M is not None


@dataclass(frozen=True)
class QuadraticGrowth(Convex):
    """Convex functions with f(x) − f* ≤ (L/2)·dist(x, argmin f)².

    Interpolation needs the growth inequality at every sample that is a minimiser. A model imposes
    it only at those declared to be, so an instance need not come from a member.
    """

    L: Number
    anchored = convex = by_differences = True

    def joint(self, samples: Sequence[Sample]) -> Joint:
        for star, p in _against_minimisers(samples):
            growth = _above_tangent(star, p) >= sqnorm(p.g) / (2 * self.L)
            yield f"growth[{star.name},{p.name}]", growth

    def slopes(self) -> Slopes:
        return 0, self.L


@dataclass(frozen=True)
class RestrictedSecant(Constants, FunctionClass):
    """Functions with ⟨∇f(x), x − x*⟩ ≥ μ‖x − x*‖² and ‖∇f(x)‖ ≤ L‖x − x*‖.

    Both hold for every stationary x*, not just the nearest, so with μ > 0 there is only one.
    """

    L: Number
    mu: Number
    anchored = by_differences = True

    def joint(self, samples: Sequence[Sample]) -> Joint:
        for star, p in _against_minimisers(samples):
            offset, where = p.x - star.x, f"[{star.name},{p.name}]"
            yield "secant" + where, inner(p.g, offset) >= sqnorm(offset) * self.mu
            yield "error-bound" + where, sqnorm(p.g) <= sqnorm(offset) * self.L**2

    def slopes(self) -> Slopes:
        return self.mu, self.L


@dataclass(frozen=True)
class Quadratic(Constants, FunctionClass):
    """Quadratic functions whose Hessian has its eigenvalues in [μ, L]."""

    L: Number
    mu: Number = 0
    interpolates = single_valued = convex = by_differences = has_matrix = True

    def joint(self, samples: Sequence[Sample]) -> Joint:
        if not samples:
            return
        base, *rest = samples
        moved = [Sample(p.name, p.x - base.x, p.g - base.g, p.f - base.f) for p in rest]
        yield "spectrum", spectrum_matrix(moved, self.mu, self.L)
        for p in moved:
            yield f"value[{p.name}]", p.f == inner(base.g + p.g / 2, p.x)

    def slopes(self) -> Slopes:
        return self.mu, self.L


def taken_by(kind: Any, classes: Collection[Any], given: Collection[str]) -> list[str]:
    """Which of an oracle's constants go to one of its classes.

    `Smooth` takes `mu` only if no other class does: beside `StronglyConvex` it is that one's.
    """
    names = [item.name for item in fields(kind) if item.name in given]
    others = {item.name for other in classes if other is not kind for item in fields(other)}
    return [name for name in names if not (kind is Smooth and name == "mu" and name in others)]
