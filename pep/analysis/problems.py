"""`pep.Problem`: any first-order method, written as it is on paper."""

import re
from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any, overload

from pep.analysis.answers import answer, check_solver
from pep.analysis.posing import pose
from pep.analysis.results import Result
from pep.errors import InputError, unknown
from pep.model.algebra import Constraint, Minimum, Scalar, Vector, as_scalar
from pep.model.classes import FunctionClass, OperatorClass
from pep.model.functions import RelativelySmooth
from pep.model.kernels import check_kernel, relative_conditions
from pep.model.ledger import Ledger, checked_name
from pep.model.model import Model, square_matrix
from pep.model.numbers import ONE
from pep.model.oracles import Function, Operator, OracleTerm
from pep.model.system import System

_ONLY_UPPER = (
    "a class or a step here is not known to interpolate, so only an upper bound is claimed"
)


class Problem:
    """A worst-case question. It owns its points, so several problems can live side by side."""

    def __init__(self) -> None:
        self._ledger = Ledger()
        self._model = self._ledger.model

    @overload
    def declare(self, kind: FunctionClass, name: str | None = None) -> Function: ...
    @overload
    def declare(self, kind: OperatorClass, name: str | None = None) -> Operator: ...
    def declare(self, kind: Any, name: str | None = None) -> Function | Operator:
        """An unknown member of a class. Functions are named f, g, h and operators A, B, C."""
        if not isinstance(kind, FunctionClass | OperatorClass):
            raise InputError(
                "declare takes a class with its constants, such as pep.SmoothConvex(L=1) or "
                f"pep.Monotone(), not {kind!r}."
            )
        if isinstance(kind, RelativelySmooth):
            check_kernel(kind, self._ledger)
        function = isinstance(kind, FunctionClass)
        used = {item.name for item in self._model.declarations}
        letters = "fgh" if function else "ABC"
        default = next((letter for letter in letters if letter not in used), letters[0])
        declaration = self._model.declare(checked_name(name or default), kind)
        return (Function if function else Operator)(self._ledger, (OracleTerm(declaration, ONE),))

    def point(self, name: str | None = None) -> Vector:
        """A new vector that the worst case may choose freely."""
        return self._ledger.point(name)

    def scalar(self, name: str = "t") -> Scalar:
        """A new number that the worst case may choose freely."""
        return self._model.space.scalar(checked_name(name))

    def name(self, x: Vector, name: str | None = None) -> str:
        """The name of a point. Give one before the point is first used, to choose it."""
        return self._ledger.name(x, name)

    def require(self, constraint: Constraint, name: str = "condition") -> str:
        """Add a constraint such as `sqnorm(x - y) <= 1`, and return its name."""
        if not isinstance(constraint, Constraint):
            raise InputError(
                f"require takes a comparison of scalars, not {type(constraint).__name__}. "
                "Write, for example, pep.sqnorm(x - y) <= 1."
            )
        self._model.space.own(constraint.scalar)
        return self._ledger.require(name, constraint)

    def require_psd(self, matrix: Sequence[Sequence[Any]], name: str = "matrix") -> str:
        """Require a square matrix of scalars to be symmetric and positive semidefinite."""
        return self._ledger.require(name, square_matrix(matrix, self._model.space))

    def inequalities(self) -> dict[str, Constraint]:
        """Every constraint that is in force, by name."""
        system = self._system(self._model.dropped)
        return {name: system.constraint(k) for k, name in enumerate(system.names)}

    def drop(self, *names: str) -> None:
        """Leave constraints out of later solves. A matrix inequality's name means all of it."""
        known, chosen = self._system(set()).names, set(names)
        for name in sorted(chosen - set(known), key=str):
            entry = re.compile(re.escape(str(name)) + r"(\.symmetric)?\[[0-9]+,[0-9]+\]")
            if f"{name}[0,0]" not in known:
                raise unknown("inequality", name, known)
            chosen = chosen - {name} | set(filter(entry.fullmatch, known))
        self._model.dropped |= chosen

    def restore(self) -> None:
        """Put back every constraint that was dropped."""
        self._model.dropped.clear()

    def maximize(
        self,
        objective: Scalar | Minimum,
        *,
        solver: str | None = None,
        certify: bool = True,
        sparse: bool = False,
        digits: int | None = None,
        low_dimension: bool = False,
    ) -> Result:
        """The worst case of a scalar.

        `sparse` asks for a proof with few inequalities, `digits` for a proved bracket whose ends
        agree to so many digits, and `low_dimension` for a worst case in few dimensions.
        """
        space = self._model.space
        if not isinstance(objective, Minimum):
            objective = as_scalar(objective, space)
        for item in self._model.declarations:
            if item.kind.anchored and all(sample.g.terms for sample in item.samples):
                Function(self._ledger, (OracleTerm(item, ONE),)).stationary_point()
        started, solver = perf_counter(), check_solver(solver)
        question = pose(self._whole(), objective)
        if not question.interpolates:
            question = replace(question, notes=(*question.notes, _ONLY_UPPER))
        wishes: dict[str, Any] = {"digits": digits, "low_dimension": low_dimension}
        return answer(question, solver, certify, started, sparse=sparse, **wishes)

    def _system(self, dropped: set[str]) -> System:
        return replace(self._whole(), dropped=dropped).system(Scalar(self._model.space))

    def _whole(self) -> Model:
        """The model, with the inequalities that tie a function to its kernel."""
        conditions = [*self._model.conditions, *relative_conditions(self._ledger)]
        return replace(self._model, conditions=conditions)
