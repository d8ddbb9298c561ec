"""What `pep.prove` returns."""

import json
import tomllib
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from functools import cached_property
from math import inf
from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING, Any

from pep.analysis.verification import TheoremVerdict
from pep.errors import InputError
from pep.files.atomic import write_text
from pep.language.formulas import Node
from pep.language.printing import text
from pep.language.products import times
from pep.model.numbers import ZERO, decimal, exact, fraction
from pep.proving.fitting.closed_forms import Formula
from pep.proving.plan import Plan, ProofVerdict
from pep.proving.potentials.linear import WIDTH
from pep.proving.potentials.theorems import Bound
from pep.proving.rates import as_rational
from pep.proving.refutations import Refutation
from pep.proving.runs.instances import CheckedRun
from pep.proving.survey import AGREE
from pep.proving.verifier import SOURCE
from pep.text import readable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_POTENTIAL, _LINE = 400, 88
_RUNS = ("does-not-converge", "has-a-cycle")
_CANNOT_FALL = (
    "no bound can fall to 0: where there are several solutions, a run may converge to another "
    "than the one that the measure is taken from"
)
_UNREACHED = "no run from the method's own start was found that reaches a cycle"
_NOTHING = "no potential was found, and no run that fails to converge"
_DRAWN = range(1, 41)


@dataclass(frozen=True)
class Rate:
    """The measure's factor per iteration is between these: by an instance, and by the theorem.

    `formula` is the instance's own factor, if that is short and the two ends meet.
    """

    lower: Fraction
    upper: Fraction
    formula: str | None = None

    def __str__(self) -> str:
        if self.lower == self.upper:
            return f"exactly {self.lower}"
        low, high = (
            decimal(exact(x), 8, way)
            for x, way in ((self.lower, ROUND_FLOOR), (self.upper, ROUND_CEILING))
        )
        ends = f"in [{low}, {high}]"
        return f"{ends}, and an instance has {self.formula}" if self.formula else ends


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """A theorem that the verifier has accepted, an instance that it has, or what was tried.

    `bound` is a formula in N alone, for the parameters that were given. `theorem` is the text of
    the theorem's file. `table` has exact worst cases in floats, and `ratios` the bound over them.
    A claim that is not proved may be `refuted`, or have a proof on a `part` of its ranges.
    """

    verdict: ProofVerdict
    statement: str | None = None
    reason: str = ""
    bound: str | None = None
    N_min: int | None = None
    exact: bool = False
    rate: Rate | None = None
    theorem: str | None = None
    table: dict[int, float] = field(default_factory=dict)
    ratios: dict[int, float] = field(default_factory=dict)
    fitted: str | None = None
    tried: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    refuted: Refutation | None = None
    part: "Proof | None" = None
    _instance: CheckedRun | None = None
    _nearly: bool = False
    """Whether an instance that makes the bound `exact` falls short of it by its rounding."""
    _tree: Node | None = None
    _curve: dict[int, Fraction] = field(default_factory=dict)
    _over: tuple[str, ...] = ()
    """The ranges besides those of the scales, as `--for-all` takes them."""
    _elsewhere: str = ""
    """Where in those ranges the bound was compared."""

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    @property
    def potential(self) -> str | None:
        """The formula of V(k)."""
        return self.theorem and str(self._keys["potential"]["V"])

    @cached_property
    def _keys(self) -> dict[str, Any]:
        return tomllib.loads(self.theorem or "")

    @property
    def general_bound(self) -> str | None:
        """The theorem's bound in N and the parameters, which multiplies R²."""
        return str(self._keys["bound"]) if self.theorem else None

    @property
    def plus(self) -> str | None:
        """The theorem's constant term, if it has one."""
        return str(self._keys["plus"]) if "plus" in self._keys else None

    @property
    def ranges(self) -> dict[str, Any] | None:
        """The ranges that the theorem covers, in the form of a method file's [parameters]."""
        entries = self._keys.get("parameters", {})
        tables = {name: entry for name, entry in entries.items() if isinstance(entry, dict)}
        ranged = {
            n: e for n, e in tables.items() if "default" not in e or e.keys() - {"default", "each"}
        }
        return ranged if self.theorem else None

    @property
    def formula(self) -> Formula | None:
        """The bound as a function of N that can be called, if it is a short rational one."""
        return as_rational(self._tree, self._curve) if self._tree and not self.rate else None

    def save(self, path: str | Path) -> None:
        """Write the theorem, or the instance that does not converge, for `pep.verify`."""
        if self.verdict in _RUNS:
            return self.save_instance(path)
        if self.theorem is None:
            raise InputError(f"there is no theorem to write: {self.reason}.")
        if Path(path).suffix.lower() == ".json":
            raise InputError(f"{path}: a theorem is a TOML file. End the name with .toml.")
        return write_text(path, self.theorem)

    def save_instance(self, path: str | Path) -> None:
        """Write the cycle, the growing run, or the run behind a linear rate's lower end."""
        if self._instance is None:
            raise InputError("there is no instance: that takes a linear rate, or no convergence.")
        as_json = json.dumps(self._instance.document, indent=1) + "\n"
        write_text(path, as_json if Path(path).suffix.lower() == ".json" else self._instance.text)

    def latex(self) -> str:
        """The theorem and its proof, as a LaTeX fragment."""
        if self.theorem is None:
            raise InputError(f"there is no theorem to typeset: the verdict is {self.verdict}.")
        return TheoremVerdict("proved", "", path=SOURCE, text=self.theorem).latex()

    def _repr_latex_(self) -> str | None:
        proved = TheoremVerdict("proved", "", path=SOURCE, text=self.theorem or "")
        return proved._repr_latex_() if self.theorem else None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The run that does not converge, or else the worst cases under the bound."""
        from pep.proving.pictures import plot_rate, plot_run

        if self.verdict in _RUNS and self._instance:
            return plot_run(self._instance.document, ax)
        return plot_rate(self.table, self.bound, self._curve, ax)

    def as_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        rate = self.rate and {
            **{end: str(exact(getattr(self.rate, end))) for end in ("lower", "upper")},
            "formula": self.rate.formula,
        }
        keys = ("verdict", "bound", "N_min", "exact", "statement", "reason", "potential", "fitted")
        table = [
            {"N": N, "value": None if value == inf else value, "ratio": self.ratios.get(N)}
            for N, value in self.table.items()
        ]
        rest: dict[str, Any] = {
            "rate": rate,
            "table": table,
            "tried": list(self.tried),
            "notes": list(self.notes),
        }
        rest |= {"formula": self.general_bound, "plus": self.plus, "ranges": self.ranges}
        rest |= {"refuted": self.refuted and self.refuted.as_json()}
        rest |= {"part": self.part.ranges if self.part else None}
        return {key: getattr(self, key) for key in keys} | rest | {"seconds": self.seconds}

    @readable
    def __str__(self) -> str:
        return self.summary()

    def summary(self, details: bool = False) -> str:
        """What `pep prove` prints. The `details` are what the search tried."""
        label = "false" if self.refuted else self.verdict
        rows: dict[str, list[str]] = {label: (self.statement or self.reason).splitlines()}
        if self.refuted:
            rows["instance"] = [self.refuted.instance]
        if self.part:
            options = " ".join(f"--for-all '{words}'" for words in self.part._over)
            ranges = ", ".join(self.part._over)
            rows["in part"] = [f"it holds for {ranges}", f"{options} gives that theorem"]
        if potential := self.potential:
            long = f"a formula of {len(potential)} characters, in the theorem's file"
            lines = wrap(f"V(k) = {potential}", _LINE, break_on_hyphens=False)
            rows["potential"] = lines if len(potential) <= _LONGEST_POTENTIAL else [long]
        if self.rate:
            rows["rate"] = [
                f"the factor per iteration is {self.rate}{', at the defaults' * bool(self._over)}"
            ]
        rows["exact" if self.exact else "compared"] = self._compared()
        if self._elsewhere:
            rows["exact" if self.exact else "compared"].append(self._elsewhere)
        if not self:
            rows["worst case"] = [f"N = {N:<4}{_value(value)}" for N, value in self.table.items()]
        if not self and self.fitted:
            rows["fitted"] = [f"≈ {self.fitted} (a fit, not proved)"]
        if details:
            rows["tried"] = list(self.tried)
        rows |= {"note": list(self.notes), "search": [f"{self.seconds:.1f} s"]}
        width = max(12, len(self.verdict) + 2)
        return "\n".join(
            f"{'' if at else label:<{width}}{line}"
            for label, lines in rows.items()
            for at, line in enumerate(lines)
        )

    __repr__ = __str__

    def _compared(self) -> list[str]:
        if self.exact:
            how = ", to one part in 10⁶," if self._nearly else ""
            return [f"an instance attains the bound{how} at N = {', '.join(map(str, self.ratios))}"]
        if not self.ratios:
            return []
        *earlier, last = self.ratios
        loose = [N for N in earlier if self.ratios[N] > 1 + AGREE and last // 2 >= N]
        first, *others = *loose[-1:], last
        parts = [f"{_times(self.ratios[first])} times the exact worst case at N = {first}"]
        return [", ".join([*parts, *(f"{_times(self.ratios[N])} at N = {N}" for N in others)])]


def _times(ratio: float) -> str:
    """Enough digits to show how far it is from 1."""
    return f"{ratio:.{next((n for n in range(3, 8) if ratio - 1 > 10 ** (1 - n)), 3)}g}"


def _value(value: float) -> str:
    return "unbounded" if value == inf else f"≈ {value:.6g}"


def proof_of(plan: Plan, stopped: str, seconds: float) -> Proof:
    """The result of a plan. `stopped` says why it did not run to its end, if it did not."""
    instance, scale, notes = plan.instance, float(plan.subject.rescale), list(plan.notes)
    if instance and instance.elsewhere:
        notes.append(_CANNOT_FALL)
    if plan.verdict == "has-a-cycle":
        notes.append(f"{_UNREACHED}: {stopped}" if stopped else _UNREACHED)
    if plan.theorem and stopped:
        notes.append(f"the search for a better bound stopped: {stopped}")
    proof = Proof(
        plan.verdict,
        table={N: value * scale for N, value in plan.survey.values.items()},
        fitted=plan.survey.fitted(),
        tried=tuple(plan.budget.tried),
        notes=tuple(notes),
        seconds=seconds,
        _instance=instance,
    )
    if plan.theorem:
        found = plan.theorem
        proof = with_theorem(proof, plan, found.bound, found.text, found.verdict.statement)
        if plain := plan.in_N_alone:
            weaker = with_theorem(proof, plan, plain.bound, plain.text, plain.verdict.statement)
            proof = replace(proof, bound=weaker.bound, _tree=weaker._tree, _curve=weaker._curve)
        return proof
    if instance and instance.shows:
        return replace(proof, statement=instance.verdict.statement)
    return replace(proof, reason=plan.reason or stopped or _NOTHING, refuted=plan.refutation)


def with_theorem(proof: Proof, plan: Plan, bound: Bound, theorem: str, statement: str) -> Proof:
    """With a theorem's text, and its bound beside the plan's worst cases."""
    subject, instance, rate = plan.subject, plan.instance, None
    if bound.factor is not None:
        lower = instance.lower if instance else ZERO
        formula = instance.factor if instance and bound.factor - lower <= exact(WIDTH) else None
        rate = Rate(fraction(lower), fraction(bound.factor), text(formula) if formula else None)
    curve = {N: subject.at(bound.formula, N) * subject.rescale for N in _DRAWN if bound.least <= N}
    factor = subject.factor
    given = factor * bound.formula if factor.value is None else times(factor.value, bound.formula)
    tidy = None if rate or factor.value == 1 else as_rational(given, curve)
    return replace(
        proof,
        statement=statement,
        bound=str(tidy) if tidy else bound.text(given),
        N_min=bound.least,
        exact=plan.exact,
        rate=rate,
        theorem=theorem,
        ratios=plan.survey.ratios(bound.formula, bound.least),
        _nearly=plan.exact and plan.survey.falls_short(bound.formula, bound.least),
        _tree=given,
        _curve={N: fraction(value) for N, value in curve.items()},
    )
