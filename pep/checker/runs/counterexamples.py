"""A counterexample: functions, a start and an N at which the measure is above a bound."""

from dataclasses import replace
from typing import Any

from flint import fmpq, fmpq_mat

from pep.algebra.ratios import Undecided
from pep.checker.fields import Field
from pep.checker.runs.coordinates import MAX_DIMENSION
from pep.checker.runs.polyhedra import Column, Corners, Member, Planes, dot
from pep.derive.regions import Refuted
from pep.language.definitions import MethodFile, Oracle
from pep.language.evaluation import Arithmetic, Evaluator
from pep.language.formulas import Node
from pep.language.parsing import parse
from pep.language.schedule import Indices, schedule
from pep.model.functions import Convex, SmoothConvex
from pep.model.numbers import ONE, ZERO, Number, brief

MAX_N, MAX_ROWS, MAX_BITS = 20_000, 100, 2000


class _Run(Evaluator[Column]):
    """The method on given functions. Every starred point is the origin."""

    def __init__(self, method: MethodFile, claim: Field) -> None:
        super().__init__(method, claim["N"].index(MAX_N + 1), Arithmetic(), {})
        free = [name for name, sequence in method.sequences.items() if sequence.free]
        claim["start"].only(*free)
        claim["members"].only(*method.oracles)
        self.dimension = claim["dimension"].index(MAX_DIMENSION + 1)
        if not (self.N and self.dimension):
            raise claim.error("must have an N and a dimension of 1 or more")
        self.starts = {
            name: fmpq_mat(self.dimension, 1, self._row(claim["start"][name], self.dimension))
            for name in free
        }
        self.members = {
            name: self._member(oracle, claim["members"][name])
            for name, oracle in method.oracles.items()
        }

    def _row(self, given: Field, length: int) -> list[Number]:
        """Numbers that are left out at the end are 0."""
        row = [entry.number() for entry in given.items(length)]
        if any(entry.height_bits() > MAX_BITS for entry in row):
            raise given.error(f"has a number of over {MAX_BITS} bits, the limit")
        return row + [ZERO] * (length - len(row))

    def _member(self, oracle: Oracle, given: Field) -> Member:
        smooth = oracle.classes == (SmoothConvex,) and set(oracle.constants) == {"L"}
        if not smooth and (oracle.classes != (Convex,) or oracle.constants):
            raise Undecided(
                f"{oracle.name} is not just convex or smooth-convex, a limit of the checker"
            )
        given.only(key := "planes" if smooth else "corners")
        rows = [self._row(row, 1 + self.dimension) for row in given[key].items(MAX_ROWS)]
        if not rows:
            raise given[key].error("must have a row")
        if not smooth:
            return Corners(rows)
        if not (L := self.number(oracle.constants["L"], {"N": self.N})) > 0:
            raise Refuted(f"the L of {oracle.name} is not positive")
        return Planes(rows, L)

    def star(self, name: str) -> Column:
        return fmpq_mat(self.dimension, 1)

    def combine(self, terms: list[tuple[Number, Column]]) -> Column:
        first, *rest = [x if weight == 1 else x * weight for weight, x in terms] or [self.star("")]
        total = sum(rest, first)
        if max(map(fmpq.height_bits, total.entries())) > MAX_BITS:
            raise Undecided(
                f"an iterate has a number of over {MAX_BITS} bits, a limit of the checker"
            )
        return total

    def call(self, node: Node, x: Column, step: Number, indices: Indices) -> Column:
        member, at = self.members[node.name], node.args[0]
        if node.op == "prox":
            return member.answer(x, step).x
        starred = at.op == "item" and at.args[0].op == "star"
        # Elsewhere a file means the subgradient that its prox used, which need not be 0.
        if node.op != "grad" or not (starred or isinstance(member, Planes)):
            raise Undecided(f"{node.text} is not determined here, a limit of the checker")
        return member.answer(x, ZERO).g

    def follow(self) -> None:
        """Evaluate every item that the statement needs."""
        for task in schedule(self.method, self.N, self.method.statement()):
            if task.line is None:
                self.items[task.item] = self.starts[task.item[0]]
            elif self.method.sequences[task.item[0]].kind == "form":
                self.items[task.item] = self.scalar(task.line.body, task.indices)
            else:
                self.items[task.item] = self.defined(task)

    def scalar(self, node: Node, indices: Indices) -> Number:
        """The value of a form."""
        return sum((c * self._term(*rest) for c, *rest in self.terms(node, indices, ONE)), ZERO)

    def _term(self, node: Any, indices: Any) -> Number:
        if node.kind != "form" or node.op == "item":
            return self.number(node, indices)
        if node.op == "min":
            raise Undecided(f"{node.text} is a min, a limit of the checker")
        vectors = [self.vector(arg, indices) for arg in node.args]
        if node.op != "value":
            return dot(vectors[0], vectors[-1])
        member = self.members[node.name]
        if isinstance(member, Corners):
            return member.value(vectors[0])
        return member.answer(vectors[0], ZERO).f


def check_counterexample(method: MethodFile, claim: Field) -> None:
    """Run the method for N steps. R² is taken to be the initial quantity itself."""
    claim.only("N", "bound", "dimension", "start", "members")
    if method.require or "R" in method.parameters:
        raise Undecided("the method has `require` or a parameter R, a limit of the checker")
    if method.has_open_steps:
        raise Undecided("a line chooses its item, a limit of the checker")
    if method.infima or (method.chance and method.chance.obstacle):
        raise Undecided("the method has an infimum or a draw, a limit of the checker")
    scope = replace(method.scope, indices=("N",), indexed={}, abbreviations={})
    formula = parse(claim["bound"].text(), scope, claim["bound"].place)
    try:
        run = _Run(method, claim)
        run.follow()
        top = {"N": run.N}
        for node in method.solution:
            if any(run.vector(node, top).entries()):
                raise Refuted(f"{node.text} is not 0 at the origin")
        measure, initial = (run.scalar(node, top) for node in (method.measure, method.initial))
        allowed = run.number(formula, top) * initial
    except ArithmeticError as error:
        raise Refuted(f"a formula has no value: {error}") from None
    if run.arithmetic.rounded:
        raise Undecided("a formula has a value that is not rational, a limit of the checker")
    if not initial > 0:
        raise Refuted("the initial quantity is not positive")
    if not measure > allowed:
        raise Refuted(f"the measure is {brief(measure)}, and the bound allows {brief(allowed)}")
