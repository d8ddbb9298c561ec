"""Classes of operators. Where `interpolates` is set, docs/classes.md names the theorem."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

from pep.model.algebra import inner, sqnorm
from pep.model.classes import Conditions, Constants, Joint, Matrix, OperatorClass, Sample, Slopes
from pep.model.numbers import Number


@dataclass(frozen=True)
class Monotone(Constants, OperatorClass):
    """Maximally monotone operators."""

    interpolates = convex_valued = by_differences = maximal = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"monotone": inner(p.x - q.x, p.g - q.g) >= 0}

    def slopes(self) -> Slopes:
        return 0, None


@dataclass(frozen=True)
class StronglyMonotone(Constants, OperatorClass):
    """Maximally μ-strongly monotone operators."""

    mu: Number
    interpolates = convex_valued = by_differences = maximal = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"strong": inner(p.x - q.x, p.g - q.g) >= sqnorm(p.x - q.x) * self.mu}

    def slopes(self) -> Slopes:
        return self.mu, None


@dataclass(frozen=True)
class Cocoercive(Constants, OperatorClass):
    """β-cocoercive operators."""

    beta: Number
    interpolates = single_valued = by_differences = maximal = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"cocoercive": inner(p.x - q.x, p.g - q.g) >= sqnorm(p.g - q.g) * self.beta}

    def slopes(self) -> Slopes:
        return 0, 1 / self.beta


@dataclass(frozen=True)
class NegativelyComonotone(Constants, OperatorClass):
    """Operators whose inverse plus ρI is maximally monotone."""

    rho: Number
    interpolates = by_differences = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"comonotone": inner(p.x - q.x, p.g - q.g) >= sqnorm(p.g - q.g) * -self.rho}


@dataclass(frozen=True)
class Lipschitz(Constants, OperatorClass):
    """L-Lipschitz operators."""

    L: Number
    interpolates = single_valued = by_differences = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return {"lipschitz": sqnorm(p.g - q.g) <= sqnorm(p.x - q.x) * self.L**2}

    def slopes(self) -> Slopes:
        return -self.L, self.L


@dataclass(frozen=True)
class Nonexpansive(Constants, OperatorClass):
    """1-Lipschitz operators."""

    interpolates = single_valued = by_differences = True

    def pair(self, p: Sample, q: Sample) -> Conditions:
        return Lipschitz(1).pair(p, q)

    def slopes(self) -> Slopes:
        return -1, 1


def norm_matrix(samples: Sequence[Sample], L: Number) -> Matrix:
    """Positive semidefinite exactly when x ↦ g extends to a linear map of norm at most L."""
    return [[inner(p.x, q.x) * L**2 - inner(p.g, q.g) for q in samples] for p in samples]


def spectrum_matrix(samples: Sequence[Sample], mu: Number, L: Number) -> Matrix:
    """Symmetric and semidefinite exactly when x ↦ g is symmetric with spectrum in [μ, L]."""
    above, below = [p.g - p.x * mu for p in samples], [q.x * L - q.g for q in samples]
    return [[inner(u, v) for v in below] for u in above]


@dataclass(frozen=True)
class Linear(Constants, OperatorClass):
    """Linear operators of norm at most L. `M.T(x)` applies the transpose."""

    L: Number
    interpolates = single_valued = has_matrix = linear = True

    def joint(self, samples: Sequence[Sample]) -> Joint:
        forward = [p for p in samples if not p.adjoint]
        backward = [p for p in samples if p.adjoint]
        yield "norm", norm_matrix(forward, self.L)
        yield "transposed-norm", norm_matrix(backward, self.L)
        for p, q in product(forward, backward):
            yield f"transpose[{p.name},{q.name}]", inner(p.g, q.x) == inner(p.x, q.g)

    def slopes(self) -> Slopes:
        return -self.L, self.L


@dataclass(frozen=True)
class SymmetricLinear(Constants, OperatorClass):
    """Symmetric linear operators with eigenvalues in [μ, L], of either sign."""

    L: Number
    mu: Number = 0
    interpolates = single_valued = has_matrix = linear = True
    signed = ("L", "mu")

    def joint(self, samples: Sequence[Sample]) -> Joint:
        yield "spectrum", spectrum_matrix(samples, self.mu, self.L)

    def slopes(self) -> Slopes:
        return self.mu, self.L


@dataclass(frozen=True)
class SkewLinear(Constants, OperatorClass):
    """Skew-symmetric linear operators of norm at most L."""

    L: Number
    interpolates = single_valued = has_matrix = linear = True

    def joint(self, samples: Sequence[Sample]) -> Joint:
        yield "norm", norm_matrix(samples, self.L)
        for p, q in combinations_with_replacement(samples, 2):
            yield f"skew[{p.name},{q.name}]", inner(p.g, q.x) + inner(p.x, q.g) == 0

    def slopes(self) -> Slopes:
        return 0, 0
