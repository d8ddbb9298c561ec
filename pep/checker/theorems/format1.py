"""A theorem file of format 1, read into formulas. Nothing is proved here."""

import re
from dataclasses import dataclass, replace
from typing import Any

from pep.checker.theorems.theorem import Range
from pep.errors import InputError, unknown
from pep.language.formulas import FUNCTIONS, Kind, Node, table
from pep.language.parsing import Scope, parse
from pep.language.step_tables import step_formulas
from pep.model.rules import pair_rules
from pep.model.statement import CLASSES, Setting

FORMAT = 1
MAX_CHARACTERS, MAX_FIRST_N, MAX_PARAMETERS, MAX_SEQUENCES, MAX_TERMS = 50_000, 8, 4, 3, 40
MEASURES = {
    "residual": "sqnorm(x[N] - y[N-1])",
    "distance": "sqnorm(x[N] - x[*])",
    "saddle-gap": "inner(x[N] - x[*], y[N-1] - x[N])/lambda",
    "value": "f[N] - f[*]",
}
INITIALS = {"distance": "sqnorm(y[0] - x[*])", "residual": "sqnorm(g[0])", "value": "f[0] - f[*]"}

_KEYS = ("format", "class", "measure", "initial", "bound", "N_min", "parameters", "let")
_FORMS = {"entrywise": ("h", "method"), "potential": ("sequences", "method")}
_RESERVED = (*"NijkxygfABIMVR", *FUNCTIONS)
_ITERATES: dict[str, Kind] = {"x": "vector", "y": "vector", "g": "vector"}


@dataclass(frozen=True)
class Parameter:
    """A real number between two ends, each perhaps included. A fixed one has `high` is `low`."""

    name: str
    low: Node
    high: Node | None
    closed: tuple[bool, bool]


@dataclass(frozen=True)
class Sequence1:
    """t[0] = first, and t[k+1] = next, in which the bare name is t[k]; t[k] ≥ at_least."""

    name: str
    first: Node
    next: Node
    at_least: Node


@dataclass(frozen=True)
class Term:
    """A weight times an inequality of the class or a vector's square, summed over some ranges."""

    key: str
    weight: Node
    body: Node
    ranges: tuple[Range, ...]


@dataclass(frozen=True)
class Stage:
    """One identity's terms, and the weight that it puts on the initial condition."""

    initial: Node
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Format1:
    """For all N ≥ first_N and parameters in range, measure ≤ bound · initial; and its proof.

    The class's inequality is Σ c·v[a]·v[b] ≤ 0 over (a, b, c) in `rule`, for
    v = (x_p, g_p, x_q, g_q, step·f_p, step·f_q, 1).
    """

    setting: Setting
    step: str
    rule: tuple[tuple[int, int, Node], ...]
    first_N: int
    parameters: tuple[Parameter, ...]
    sequences: tuple[Sequence1, ...]
    h: tuple[Node, Node] | None
    method: Node | None
    measure: Node
    initial: Node
    bound: Node
    potential: Node | None
    scale: Node
    stages: dict[str, Stage]


def read_format_1(document: dict[str, Any], source: str) -> Format1:
    """Read a parsed file, or raise InputError with the file, the key and the position."""
    forms = [form for form in _FORMS if form in document]
    if len(forms) != 1:
        raise InputError(f"{source}: give one proof, in an [entrywise] or a [potential] table.")
    table(document, source, (*_KEYS, *forms, *_FORMS[forms[0]]))
    return _Format1Reader(document, source).theorem()


class _Format1Reader:
    def __init__(self, document: dict[str, Any], source: str) -> None:
        self.document, self.source, self.taken = document, source, set(_RESERVED)

    def table(self, value: object, key: str, keys: tuple[str, ...] | None = None) -> dict[str, Any]:
        return table(value, f"{self.source}: {key}", keys)

    def formula(
        self,
        parent: dict[str, Any],
        key: str,
        scope: Scope,
        kind: Kind = "number",
        default: Any = None,
    ) -> Node:
        value = parent.get(key.rpartition(".")[2], default)
        if value is None:
            raise InputError(f"{self.source}: {key} is missing. Add it, as a formula in quotes.")
        return parse(value, scope, f"{self.source}: {key}", kind)

    def declared(self, key: str, limit: int, **defaults: object) -> dict[str, Any]:
        found = self.table(self.document.get(key, {}), key)
        found = {name: value for name, value in defaults.items() if name not in found} | found
        if len(found) > limit:
            raise InputError(f"{self.source}: {key} has more than {limit} entries, the limit.")
        for name in found:
            if name in self.taken or not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,19}", name):
                raise InputError(
                    f"{self.source}: {key}: {name[:30]!r} is taken or is not a short name of "
                    "letters and digits. Choose another."
                )
            self.taken.add(name)
        return found

    def setting(self) -> Setting:
        import sympy

        names = [self.document.get(key) for key in ("class", "measure", "initial")]
        if not all(isinstance(name, str) and name for name in names):
            raise InputError(f"{self.source}: give class, measure and initial, each in quotes.")
        class_, measure, initial = map(str, names)
        supported = [name for name, info in CLASSES.items() if info.oracle != "gradient"]
        try:
            if class_ not in supported:
                raise unknown("class for a theorem", class_, supported)
            constants = {key: sympy.Symbol(key.rstrip("_")) for key in CLASSES[class_].constants}
            return Setting(class_, measure=measure, initial=initial, **constants)
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None

    def theorem(self) -> Format1:
        document, setting = self.document, self.setting()
        first_N, step = document.get("N_min", 1), str(setting.step)
        if type(first_N) is not int or not 1 <= first_N <= MAX_FIRST_N:
            raise InputError(f"{self.source}: N_min must be a whole number, 1 to {MAX_FIRST_N}.")
        scope, parameters = Scope(("N",), abbreviations=self.declared("let", 100)), []
        for name, value in self.declared(
            "parameters", MAX_PARAMETERS, **{step: {"above": 0}}
        ).items():
            parameters.append(self.parameter(name, value, scope))
            scope = replace(scope, numbers=(*scope.numbers, name))
        if setting.mu is not None and "mu" not in scope.numbers:
            raise InputError(f"{self.source}: parameters.mu is missing. Add mu = {{ above = 0 }}.")
        entries = self.declared("sequences", MAX_SEQUENCES).items()
        sequences = tuple(self.sequence(name, value, scope) for name, value in entries)
        scope = replace(scope, indexed={sequence.name: "number" for sequence in sequences})
        h = method = potential = None
        if "entrywise" in document:
            h = step_formulas(document.get("h", {}), scope, self.source)
        if "method" in document or h is None:
            found = self.table(document.get("method", {}), "method", ("y",))
            iterates = replace(scope, indices=("N", "k"), indexed={**scope.indexed, **_ITERATES})
            method = self.formula(found, "method.y", iterates, "vector")
        indexed: dict[str, Kind] = {**scope.indexed, **_ITERATES}
        indexed |= {"A": "inequality", "B": "inequality"}
        indexed |= {"f": "form"} if "value" in setting.info.measures else {}
        proof = replace(scope, indexed=indexed, starred=("x", "f", "A"))
        if h is None:
            found = self.table(
                document["potential"], "potential", ("V", "scale", "start", "step", "end")
            )
            potential = self.formula(found, "potential.V", _with(proof, "k"), "form")
            stages = {
                name: self.stage(found.get(name, {}), f"potential.{name}", proof)
                for name in ("start", "step", "end")
            }
        else:
            found, stages = {}, {"entrywise": self.stage(document["entrywise"], "entrywise", proof)}
        return Format1(
            setting=setting,
            step=step,
            rule=_rule(setting, scope),
            first_N=first_N,
            parameters=tuple(parameters),
            sequences=sequences,
            h=h,
            method=method,
            measure=parse(MEASURES[setting.measure], proof, self.source, "form"),
            initial=parse(INITIALS[setting.initial], proof, self.source, "form"),
            bound=self.formula(document, "bound", scope),
            potential=potential,
            scale=self.formula(found, "potential.scale", scope, default=1),
            stages=stages,
        )

    def parameter(self, name: str, value: object, scope: Scope) -> Parameter:
        key = f"parameters.{name}"
        if not isinstance(value, dict):
            fixed = parse(value, scope, f"{self.source}: {key}")
            return Parameter(name, fixed, fixed, (True, True))
        self.table(value, key, ("above", "at_least", "below", "at_most"))
        lows, highs = value.keys() & {"above", "at_least"}, value.keys() & {"below", "at_most"}
        if len(lows) != 1 or len(highs) > 1:
            raise InputError(
                f"{self.source}: {key} needs one of above and at_least, and may have one of below "
                "and at_most."
            )
        low, *high = (self.formula(value, f"{key}.{end}", scope) for end in (*lows, *highs))
        closed = "at_least" in value, "at_most" in value
        return Parameter(name, low, high[0] if high else None, closed)

    def sequence(self, name: str, value: object, scope: Scope) -> Sequence1:
        key, running = f"sequences.{name}", _with(scope, "k")
        found = self.table(value, key, ("first", "next", "at_least"))
        return Sequence1(
            name,
            self.formula(found, f"{key}.first", scope),
            self.formula(found, f"{key}.next", replace(running, numbers=(*scope.numbers, name))),
            self.formula(found, f"{key}.at_least", running),
        )

    def stage(self, value: object, key: str, scope: Scope) -> Stage:
        stepping = key == "potential.step"
        found = self.table(value, key, ("terms",) if stepping else ("terms", "initial"))
        terms, inside = found.get("terms", []), _with(scope, "k") if stepping else scope
        if not isinstance(terms, list) or len(terms) > MAX_TERMS:
            raise InputError(f"{self.source}: {key}.terms must list at most {MAX_TERMS} tables.")
        return Stage(
            self.formula(found, f"{key}.initial", scope, default=0),
            tuple(self.term(term, f"{key}.terms[{n}]", inside) for n, term in enumerate(terms, 1)),
        )

    def term(self, value: object, key: str, scope: Scope) -> Term:
        found, ranges = self.table(value, key, ("weight", "inequality", "square", "i", "j")), []
        for name in sorted(found.keys() & {"i", "j"}):
            where = f"{self.source}: {key}.{name}"
            if not isinstance(found[name], list) or len(found[name]) != 2:
                raise InputError(f'{where} must be its first and last value, such as ["2", "N"].')
            low, high = (parse(end, scope, where, "index") for end in found[name])
            ranges.append((name, low, high))
            scope = _with(scope, name)
        if ("inequality" in found) == ("square" in found):
            raise InputError(f"{self.source}: {key} needs either an inequality or a square.")
        if "square" in found:
            body = self.formula(found, f"{key}.square", scope, "vector")
        else:
            body = self.formula(found, f"{key}.inequality", scope, "inequality")
        return Term(key, self.formula(found, f"{key}.weight", scope), body, tuple(ranges))


def _with(scope: Scope, index: str) -> Scope:
    return replace(scope, indices=(*scope.indices, index))


def _rule(setting: Setting, scope: Scope) -> tuple[tuple[int, int, Node], ...]:
    """The model's inequality for the class scaled by the step, with its constants as formulas."""
    (rule,) = pair_rules(setting.scaled_class())
    entries = [
        *rule.entries(),
        (4, 6, rule.values[0]),
        (5, 6, rule.values[1]),
        (6, 6, rule.constant),
    ]
    constants = Scope(numbers=scope.numbers)
    return tuple((a, b, parse(str(c), constants, "the class")) for a, b, c in entries if c)
