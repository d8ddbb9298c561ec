"""A run on linear members of the classes."""

from collections.abc import Callable
from typing import Any

from flint import fmpq

from pep.algebra.elimination import dependence
from pep.algebra.ratios import ONE, ZERO, Ratio, Undecided, number
from pep.algebra.signs import NONNEGATIVE
from pep.checker.fields import Field
from pep.checker.runs.coordinates import Placed
from pep.derive.matrices import need_semidefinite
from pep.derive.regions import Refuted
from pep.derive.windows import Sample, Vector
from pep.language.definitions import MethodFile, Oracle
from pep.language.rules import Rule, describe

MAX_ORDER = 4
_HALF = number(fmpq(1, 2))


class LinearMember(Placed):
    """Each oracle multiplies by its matrix A. A function is ⟨x, Ax⟩/2."""

    def __init__(self, method: MethodFile, claim: Field, free: tuple[Any, ...] = ()) -> None:
        super().__init__(method, free)
        started = [name for name, sequence in method.sequences.items() if sequence.free]
        claim["start"].only(*started)
        claim["members"].only(*method.oracles)
        self.starts = {name: self.entries(claim["start"][name]) for name in started}
        self.rows = {
            name: list(map(self.entries, claim["members"][name].items(MAX_ORDER)))
            for name in method.oracles
        }
        self.order = max(map(len, self.rows.values()))
        vectors = [*self.starts.values(), *(row for rows in self.rows.values() for row in rows)]
        if any(len(rows) != self.order for rows in self.rows.values()) or any(
            axis >= self.order for vector in vectors for axis in vector
        ):
            raise claim["members"].error("must be square matrices, all of the start's dimension")

    def start(self, name: str) -> Vector:
        return self.starts[name]

    def _column(self, oracle: str, axis: int) -> Vector:
        return {at: row[axis] for at, row in enumerate(self.rows[oracle]) if axis in row}

    def answer(self, oracle: str, op: str, query: Vector, step: Ratio) -> Sample:
        if op not in ("grad", "prox"):
            raise Undecided(f"a linear member does not determine what {op} returns")
        x = query
        if op == "prox":
            if self.method.oracles[oracle].sort == "function" and not any(
                kind.convex for kind in self.method.oracles[oracle].classes
            ):
                raise Undecided(f"a stationary point need not be the prox of {oracle}")
            axes = range(self.order)
            columns = [self.combine((ONE, {a: ONE}), (step, self._column(oracle, a))) for a in axes]
            *weights, _ = dependence(self.scalars, [*columns, query])
            if len(weights) < self.order:
                raise Refuted(f"the resolvent of {oracle} does not exist")
            x = self.combine((-ONE, dict(enumerate(weights))))
        g = self.combine(*((c, self._column(oracle, axis)) for axis, c in x.items()))
        return self.made(oracle, x, g, self.combine((_HALF, self.inner(x, g))))

    def need_member(self, oracle: Oracle) -> None:
        """The class's inequalities hold between all points."""
        name, known, order = oracle.name, describe(oracle), self.order
        if known.joint:
            raise Undecided(f"the class of {name} has conditions on all samples together")
        rows = self.rows[name]
        if oracle.sort == "function" and not all(
            self.same(row, self._column(name, axis)) for axis, row in enumerate(rows)
        ):
            raise Refuted(f"the matrix of the function {name} is not symmetric")
        for rule in known.rules.values():
            for side in (-ONE, ONE)[: 1 + rule.equality]:

                def room(both: Vector, rule: Rule = rule, side: Ratio = side) -> Ratio:
                    points = (
                        {a % order: c for a, c in both.items() if a // order == n}
                        for n in range(rule.points)
                    )
                    samples = (self.answer(name, "grad", x, ZERO) for x in points)
                    return side * self.inequality(rule, *samples).get((), ZERO)

                self.nonnegative(
                    room, rule.points * order, f"{name} breaks its inequality {rule.name}"
                )

    def nonnegative(self, form: Callable[[Vector], Ratio], size: int, failure: str) -> list[Vector]:
        """The matrix of a quadratic form plus a constant, once both are shown to be ≥ 0."""
        self.need(constant := form({}), NONNEGATIVE, failure)
        own = [form({a: ONE}) - constant for a in range(size)]
        lower = [
            [
                *((form({a: ONE, b: ONE}) - constant - own[a] - own[b]) * _HALF for b in range(a)),
                own[a],
            ]
            for a in range(size)
        ]
        try:
            need_semidefinite(self.region, lower)
        except Refuted:
            raise Refuted(failure) from None
        return [{b: lower[max(a, b)][min(a, b)] for b in range(size)} for a in range(size)]

    def need_hypotheses(self) -> None:
        """The oracles are members, the origin is a solution, and the start is near enough."""
        for oracle in self.method.oracles.values():
            self.need_member(oracle)
        self.need_solution()
        self.need_initial()
