"""A TOML file that gives a step matrix: by formulas for h, or by a format-1 theorem's recursion."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pep.errors import InputError
from pep.language.formulas import Node, table
from pep.language.parsing import Scope, parse
from pep.language.reading import read_document
from pep.language.step_tables import evaluator, step_formulas, step_matrix_rows
from pep.methods.conversions import as_method_file, own_class
from pep.methods.trace import trace
from pep.model.numbers import Number, exact, fraction
from pep.model.statement import CLASSES, Setting

_CONSTANTS = {"mu": "mu", "L": "L", "beta": "beta", "lambda": "lambda_"}


@dataclass(frozen=True)
class StepFormulas:
    """A theorem's class, measure, initial condition and fixed constants are the defaults."""

    document: Mapping[str, Any]
    source: str
    text: str

    @property
    def class_(self) -> str:
        """The file's own class."""
        return own_class(self.document, self.source)

    def completed(
        self, options: Mapping[str, Any], parameters: Mapping[str, Any]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The problem's options with the file's defaults, and the parameters of h."""
        given = {name: value for name, value in options.items() if value is not None}
        own = {key: self.document[key] for key in ("measure", "initial") if key in self.document}
        parameters, declared = dict(parameters), self._table("parameters")
        info = CLASSES.get(str(given.get("class_", self.class_)))
        for name, option in _CONSTANTS.items():
            if name not in declared or "class" not in self.document or info is None:
                continue
            if option in given:
                # The file may use the name for a parameter that is no constant of its class.
                parameters[name] = given[option] if option in info.constants else given.pop(option)
            elif option in info.constants and not isinstance(declared[name], dict):
                own[option] = self._fixed(name, {**given, **parameters})
        return own | given, parameters

    def rows(
        self, N: int | None, setting: Setting, parameters: Mapping[str, Any]
    ) -> tuple[list[list[Any]], list[str], bool]:
        """The lower triangle of h, notes, and whether h was rounded."""
        values = _values(setting, parameters)
        words = set(re.findall(r"\w+", str(self.document)))
        notes = [f"the parameter {name} is never used" for name in parameters.keys() - words]
        declared: dict[str, Any] = self._table("parameters") | {name: {} for name in parameters}
        if "h" in self.document:
            document = {**self.document, "parameters": declared}
            numbers = {name: fraction(value) for name, value in values.items()}
            rows = step_matrix_rows(document, N, self.source, numbers, setting.smooth)
            return rows, notes, False
        if N is None:
            raise InputError(f"{self.source} holds formulas for any N. Give one, as in -N 10.")
        if setting.smooth:
            raise InputError(f"{self.source} takes resolvents, so it needs no smooth class.")
        taken = {*self._table("let"), *self._table("sequences"), *declared}
        declared = {name: {} for name in values if name not in taken} | declared
        method = read_document(self._as_method(declared), self.source)
        free = {name: v for name, v in values.items() if isinstance(declared.get(name), dict)}
        h, why, _ = trace(method, N, free)
        note = f"the coefficients {why} and were rounded; this is about the rounded h"
        return [list(row) for row in h], [*notes, *[note] * bool(why)], bool(why)

    def entries(self, setting: Setting, parameters: Mapping[str, Any]) -> tuple[Node, Node]:
        """The formulas of `[h]` in i, k and N alone, with the numbers that `rows` takes."""
        given = {name.rstrip("_"): str(v) for name, v in _values(setting, parameters).items()}
        declared = self._table("parameters").items()
        fixed = {n: v for n, v in declared if not isinstance(v, dict) and n not in parameters}
        names = {"lambda": "1"} | given | self._table("let") | fixed
        return step_formulas(self.document["h"], Scope(("N",), abbreviations=names), self.source)

    def _table(self, key: str) -> dict[str, Any]:
        return table(self.document.get(key, {}), f"{self.source}: {key}")

    def _fixed(self, name: str, given: Mapping[str, Any]) -> Any:
        """The value of a constant that the file fixes, perhaps by a formula in the others."""
        declared, where = self._table("parameters"), f"{self.source}: parameters.{name}"
        values = {"lambda": exact(1), "beta": exact(1)}
        formulas = {key: v for key, v in declared.items() if not isinstance(v, dict)}
        for key in (*declared, *values):
            if (value := given.get(_CONSTANTS.get(key, key))) is not None:
                values[key] = exact(value, key)
                formulas.pop(key, None)
        numbers = tuple(key for key in values if key not in formulas)
        scope = Scope((), numbers, abbreviations=self._table("let") | formulas)
        try:
            return evaluator(parse(declared[name], scope, where))(values)
        except ArithmeticError as error:
            raise InputError(f"{where}: {error}. Give it with --{name}.") from None

    def _as_method(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The recursion alone, on a resolvent, with a measure that needs every step of it."""
        problem = {"class": "monotone", "measure": "distance", "initial": "distance"}
        keys = as_method_file({**self.document, **problem, "parameters": parameters}, self.source)
        return keys | {"measure": "sqnorm(sum(j, 1, N, x[j]) - x[*])"}


def _values(setting: Setting, parameters: Mapping[str, Any]) -> dict[str, Number]:
    known = {name: getattr(setting, option) for name, option in _CONSTANTS.items()}
    return {k: exact(v, k) for k, v in {**known, **parameters}.items() if v is not None}
