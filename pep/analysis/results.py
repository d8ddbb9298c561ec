"""What every solve returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from math import floor, inf, log10, nan
from pathlib import Path
from textwrap import wrap
from time import perf_counter
from typing import Any, Literal

import numpy as np

from pep.analysis.numeric import Numeric
from pep.bracket.bounds import Bounds
from pep.bracket.plan import Attempt
from pep.bracket.program import build, float_rows, written_out
from pep.bracket.worst_case import that_matter
from pep.conic.arithmetic import Array
from pep.conic.solution import Iterate
from pep.errors import InputError, unknown
from pep.files.atomic import write_text
from pep.files.certificates import certificate, dumps
from pep.model.algebra import Constraint, Minimum, Scalar, Vector
from pep.model.margins import by_name
from pep.model.model import Model
from pep.model.numbers import bracket, decimal, exact, fraction
from pep.model.statement import Statement
from pep.model.system import System
from pep.text import readable

Trust = Literal["certified", "upper-certified", "numerical", "unbounded"]


@dataclass(frozen=True, eq=False)
class Question:
    """A program, with what is needed to say what its value means."""

    system: System
    words: Callable[[], str]
    stored: Callable[[], dict[str, Any]]
    notes: tuple[str, ...] = ()
    steps: Statement | None = None
    interpolates: bool = True
    N: int | None = None
    """The number of iterations, if the program is about a method but not a step matrix."""
    rounded: bool = False
    """Whether some coefficients stand for numbers that floats could only come near."""
    model: Callable[[], tuple[Model, Scalar | Minimum, bool]] | None = None
    """The model and objective to give a margin to, and whether they are a repair of `system`."""
    cause: Callable[[], str] = str
    """What most likely makes the worst case infinite, if it is."""
    lengths: Sequence[Array] | None = None
    """If the program has a margin: how long its vectors are, which the margin would disguise."""

    def __getstate__(self) -> dict[str, Any]:
        """Closures do not pickle, so what they give is stored."""
        given = {key: partial(copy, vars(self)[key]()) for key in ("words", "stored", "cause")}
        return vars(self) | given | {"model": None}


@dataclass(frozen=True, eq=False)
class WorstCase:
    """An instance in as few dimensions as were found. Row i of `points` is the point names[i]."""

    description: str
    names: tuple[str, ...]
    points: Array

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        return int(self.points.shape[1])


@dataclass(frozen=True, eq=False, repr=False)
class Result(Numeric):
    """A worst case, and how far it can be trusted.

    `lower` and `upper` are set only if the exact checker has accepted them. `value` is a float
    estimate, and `error` estimates its distance from the truth. Used as a number, a result is its
    `value`, or infinity if it is unbounded.
    """

    value: float | None
    error: float | None
    status: Trust
    solver: str
    seconds: float
    notes: tuple[str, ...]
    _question: Question
    _bounds: Bounds
    _iterate: Iterate | None = None
    _shape: str = field(default="")
    attempts: tuple[Attempt, ...] = ()
    """What was tried, in order. Each has a `name`, its `seconds`, and its `outcome` in words."""

    @property
    def lower(self) -> Fraction | None:
        """A proved lower bound."""
        return None if self._bounds.lower is None else fraction(self._bounds.lower)

    @property
    def upper(self) -> Fraction | None:
        """A proved upper bound."""
        return None if self._bounds.upper is None else fraction(self._bounds.upper)

    def __float__(self) -> float:
        if self.value is None:
            return inf if self.status == "unbounded" else nan
        return float(self.value)

    def _exactly(self) -> Fraction | None:
        return self.lower if self._bounds.exact else None

    @property
    def N(self) -> int | None:
        """The number of evaluations or iterations, if the result is about a method."""
        return self._question.N if self._question.steps is None else self._question.steps.N

    @property
    def h(self) -> list[list[Fraction]] | None:
        """The lower triangle of the step matrix that was analysed, if there is one."""
        steps = self._question.steps
        return None if steps is None else [list(map(fraction, row)) for row in steps.h]

    @property
    def statement(self) -> str:
        """What the value is the value of, in words."""
        return self._question.words()

    @cached_property
    def multipliers(self) -> dict[str, float]:
        """The multipliers that matter to the proof, by the name of their inequality."""
        y, system, iterate = self._dual, self._question.system, self._solved()
        used = np.flatnonzero(y)
        if not self._bounds.exact:
            used = used[that_matter(build(system).rows(y != 0), y[used], iterate)]
        return {system.name(k): float(y[k]) for k in used.tolist()}

    def multiplier(self, name: str) -> float:
        """The multiplier of any inequality, however small."""
        names = self._question.system.names
        if name in names:
            return float(self._dual[names.index(name)])
        if name not in (equations := by_name(names, self._dual.tolist())):
            raise unknown("inequality", name, names)
        return equations[name]

    @cached_property
    def worst_case(self) -> WorstCase:
        """The points at which the method samples its worst function or operator, in order."""
        system, steps = self._question.system, self._question.steps
        named = {id(p): (p.name, p.x) for family in system.families for p in family.samples}
        if not named:  # no class has a rule on pairs, so the model's own vectors stand for them
            own = system.space.vectors[: len(system.blocks[0])]
            return WorstCase(self._shape, tuple(own), self._solved().roots[0])
        names, vectors = [name for name, _ in named.values()], [x.terms for _, x in named.values()]
        if steps is not None:
            forward = steps.setting.info.oracle == "forward"
            names = [f"y_{i}" if forward else f"x_{n}" for i, n in enumerate(names[:-1])] + ["x*"]
            if steps.setting.info.oracle == "resolvent" and names[0] != "x_0":
                names, vectors = ["y_0", *names], [{len(system.space.vectors) - 1: 1}, *vectors]
        points = float_rows(vectors, len(system.blocks[0])) @ self._solved().roots[0]
        return WorstCase(self._shape, tuple(names), points)

    def low_dimension(self) -> Result:
        """Solve again, for a worst case in as few dimensions as can be found."""
        from pep.analysis.answers import answer

        prove = self.status != "numerical"
        return answer(self._question, None, prove, perf_counter(), low_dimension=True)

    def __getitem__(self, item: Vector | Scalar | Minimum) -> Any:
        """The coordinates of a vector, or the value of a scalar, in the worst case."""
        iterate, system = self._solved(), self._question.system
        if isinstance(item, Minimum):
            return min(self[scalar] for scalar in item.scalars)
        if not isinstance(item, Vector | Scalar):
            raise InputError(f"a result evaluates vectors and scalars, not {type(item).__name__}.")
        system.objective.space.own(item)
        used = [item] if isinstance(item, Vector) else [w for _, *uv in item.products for w in uv]
        for names, known, indices in (
            (item.space.vectors, system.space.vectors, {k for w in used for k in w.terms}),
            (item.space.scalars, system.space.scalars, getattr(item, "linear", ())),
        ):
            if late := [names[k] for k in indices if known[k : k + 1] != [names[k]]]:
                raise InputError(
                    f"{late[0]} was made after solving. Solve again to give it a value."
                )
        if isinstance(item, Vector):
            return float_rows([item.terms], len(system.blocks[0]))[0] @ iterate.roots[0]
        row = written_out([Constraint(item)], system, float_rows)
        return -float(row.slacks(iterate.roots, iterate.scalars)[0])

    @property
    def certificate(self) -> dict[str, Any]:
        """The self-contained JSON object that `pep.verify` checks."""
        bounds, question = self._bounds, self._question
        if bounds.instance is None and bounds.proof is None:
            raise InputError(f"there is no certificate: the status is '{self.status}'.")
        ends = {key: self.as_json()[key] for key in ("lower", "upper")}
        claims = ends if bounds.claim is None else {"claim": bounds.claim}
        evidence = bounds.proof, bounds.instance
        return certificate(question.stored(), question.system, claims, *evidence, question.notes)

    def save(self, path: str | Path) -> None:
        """Write the certificate to a file."""
        write_text(path, dumps(self.certificate) + "\n")

    def latex(self) -> str:
        """The proof of the upper bound, as a LaTeX fragment."""
        from pep.exporting.latex.certificates import proof_fragment

        if self._bounds.upper is None or self._bounds.proof is None:
            raise InputError(f"there is no proof to write: the status is '{self.status}'.")
        comments = "".join(f"% {line}\n" for line in self.statement.replace("^", " ").splitlines())
        return comments + proof_fragment(
            self._question.system, self._bounds.proof, self._bounds.upper
        )

    def as_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        lower, upper = (
            None if x is None else str(x) for x in (self._bounds.lower, self._bounds.upper)
        )
        numbers = {"N": self.N, "value": self.value, "lower": lower, "upper": upper}
        return numbers | {"status": self.status, "solver": self.solver, "seconds": self.seconds}

    @readable
    def __str__(self) -> str:
        what = self.statement.splitlines()
        rows = [("worst case", self._answer()), ("status", self.status)]
        rows += [("about" if not k else "", line) for k, line in enumerate(what)]
        if self._iterate is not None:
            count = f"{len(self.multipliers)} of {len(self._question.system)} inequalities"
            rows += [
                ("proof" if self._bounds.proof else "active", count),
                ("instance", self._shape),
            ]
        rows.append(("solver", f"{self.solver}, {self.seconds:.2f} s"))
        rows += [("note", note) for note in self.notes]
        return "\n".join(
            f"{'' if k else label:<12}{line}"
            for label, text in rows
            for k, line in enumerate(wrap(text, 88, break_long_words=False, break_on_hyphens=False))
        )

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        from pep.exporting.latex import notation

        lower, upper = self._bounds.lower, self._bounds.upper
        word, _, numbers = self._answer().partition(" ")
        if lower is not None and word == "exactly":
            answer = "= " + notation.rational(lower)
        elif lower is not None and upper is not None:
            answer = rf"\in [{', '.join(map(notation.decimal, numbers.strip('[]').split(', ')))}]"
        else:
            answer = r":\ " + notation.upright(self._answer().replace("≈", "about"))
        return rf"$\text{{worst case}} {answer} \qquad \text{{({self.status})}}$"

    def _answer(self) -> str:
        lower, upper = self._bounds.lower, self._bounds.upper
        proved = "" if lower is None and upper is None else bracket(lower, upper)
        if self.status == "certified" and (lower != upper or lower.q == 1):
            return proved
        if self.status == "certified":
            short = decimal(lower, 10)
            if lower.height_bits() > 100:
                side, part = ("below", lower.q) if abs(lower) < 1 else ("above", abs(lower.p))
                return (
                    f"exactly a fraction with {len(str(part))} digits {side} the line (≈ {short})"
                )
            return f"{proved} ({'=' if exact(short) == lower else '≈'} {short})"
        if self.value is None or self.error is None:
            return "unbounded" if self.status == "unbounded" else proved or "unknown"
        if self.error >= abs(self.value):
            estimate = f"≈ 0, to within {2 * self.error:.0e}"
        else:
            digits = min(10, max(1, floor(-log10(max(self.error / abs(self.value), 1e-16)))))
            estimate = f"≈ {self.value:.{digits}g}"
        return f"{estimate} (an estimate, not proved)" + (f"; proved {proved}" if proved else "")

    @cached_property
    def _dual(self) -> Array:
        if self._bounds.proof is None:
            return self._solved().multipliers
        y = np.zeros(len(self._question.system))
        for index, weight in self._bounds.proof.multipliers.items():
            y[index] = float(weight)
        return y

    def _solved(self) -> Iterate:
        if self._iterate is None:
            raise InputError(f"there is no worst case to read: the answer is {self._answer()}.")
        return self._iterate
