"""From what a user names (a method, a file or a matrix, and options) to an exact statement."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from pep.errors import InputError
from pep.files.matrices import SIZE_LIMIT, matrix_in, triangle
from pep.files.text import decode, read_bytes, source_name
from pep.language.parsing import MAX_LENGTH
from pep.language.reading import class_named, read_document
from pep.language.steps import STEPS
from pep.language.text import load
from pep.methods import catalogue
from pep.methods.conversions import has_step_formulas, problem_keys
from pep.methods.documents import PARAMETER_NAMES, WITH_MU, is_list, is_name
from pep.methods.measures import name_of
from pep.methods.method import Method, names_a_file
from pep.methods.step_formulas import StepFormulas
from pep.methods.trace import NoStepMatrix, trace
from pep.model.numbers import exact
from pep.model.registry import class_name
from pep.model.statement import CLASSES, Setting, Statement, check_N

OPTIONS = ("class_", "mu", "L", "beta", "lambda_", "radius", "measure", "initial", "constraints")
_METHOD_KEY = re.compile(rb"""^(?:\xef\xbb\xbf)?[ \t]*method[ \t]*=[ \t]*["']""", re.MULTILINE)


@dataclass(frozen=True)
class StepFile:
    """A file that holds the numbers of h. It is parsed only once the options have passed."""

    path: str
    data: bytes


Subject: TypeAlias = Method | StepFormulas | StepFile | list[list[Any]]


class StepRequest(NamedTuple):
    """A statement about a step matrix, notes on its origin, and whether it was rounded."""

    statement: Statement
    notes: tuple[str, ...] = ()
    rounded: bool = False


def resolve(method: Any) -> Subject:
    """What a name, a path or a matrix stands for. A file is read once: it may be a pipe."""
    if isinstance(method, Method | StepFormulas | StepFile):
        return method
    if isinstance(method, str) and not names_a_file(method):
        return Method.load(method)
    if not isinstance(method, str | os.PathLike):
        return triangle(method)
    path = os.fspath(method)
    data = read_bytes(path, SIZE_LIMIT)
    if Path(path).suffix.lower() != ".toml" and not _METHOD_KEY.search(data[:100_000]):
        return StepFile(path, data)
    return from_toml(decode(data, source_name(path)), source_name(path))


def from_toml(text: str, source: str) -> Method | StepFormulas:
    """A method file or a theorem of format 2; or else formulas for h, or a theorem of format 1."""
    document = load(text, source)
    if has_step_formulas(document):
        return StepFormulas(document, source, text)
    if not document.keys() & {"method", "oracles", "measure"}:
        raise InputError(
            f"{source} has no method and no [h] table. `pep list gd` prints a method to start "
            'from, and [h] takes diagonal = "…" and below = "…".'
        )
    return Method.from_text(text, source)


def make_setting(options: Mapping[str, Any], own_class: str = "monotone") -> Setting:
    """The setting for these options. With no class named, giving μ selects the strong variant."""
    given = {name: value for name, value in options.items() if value is not None}
    default = WITH_MU.get(own_class, own_class) if "mu" in given else own_class
    return Setting(**{"class_": default, **given})


def with_options(given: Any, options: Mapping[str, Any], parameters: Mapping[str, Any]) -> Subject:
    """The same, where a method has its options and parameters applied."""
    if catalogue.has_step_matrix(given) and not any(map(is_list, parameters.values())):
        class_ = options.get("class_")
        if isinstance(class_, str):
            class_ = class_name(class_named(class_, "--class"))
        if not isinstance(class_, str) or class_ in CLASSES:
            return _on_class_of_step_matrices(given, {**options, "class_": class_}, parameters)
    subject = resolve(given)
    return subject.replace(**options, **parameters) if isinstance(subject, Method) else subject


def _on_class_of_step_matrices(
    name: str, options: Mapping[str, Any], parameters: Mapping[str, Any]
) -> Method:
    """On these classes a name stands for its recursion, with the class's own step and defaults."""
    formulas = {
        key: options[key] for key in ("measure", "initial") if not is_name(options.get(key))
    }
    setting = setting_of_name(name, {**options, **dict.fromkeys(formulas)}, parameters)
    method = _restated(name, setting.class_, setting.measure, setting.initial, setting.radius != 1)
    constants = {key: getattr(setting, key) for key in (*setting.info.constants, "radius")}
    values = {key: value for key, value in constants.items() if key == "mu" or value != 1}
    values |= {key: _number(value) for key, value in parameters.items()}
    if formulas:
        return method.replace(**formulas, **values)
    # A step matrix takes numbers that are too long for a file, so they are kept beside it.
    long = {key: value for key, value in values.items() if _is_too_long(value)}
    method = method.replace(**{key: value for key, value in values.items() if key not in long})
    beside = {PARAMETER_NAMES.get(key, key): value for key, value in long.items()}
    return Method._of(method._file, {**method._symbols, **beside})


def _is_too_long(value: Any) -> bool:
    return isinstance(value, fmpq) and len(str(value)) > MAX_LENGTH


def setting_of_name(
    name: str, options: Mapping[str, Any], parameters: Mapping[str, Any]
) -> Setting:
    """The setting of a name that has a step matrix, if the method can run in it."""
    setting, smooth = make_setting(options, catalogue.own_class(name)), catalogue.is_smooth(name)
    if smooth != setting.smooth:
        needs = "a smooth class" if smooth else "an operator class or convex"
        raise InputError(f"{name} does not run on the class {setting.class_}; use {needs}.")
    catalogue.check_parameters(name, parameters, setting.mu)
    return setting


@cache
def _restated(name: str, class_: str, measure: str, initial: str, has_radius: bool) -> Method:
    """A name's recursion with the oracle's line, the measure and the constants of this class."""
    own, problem = Method.load(name)._document(), problem_keys(class_, measure, initial)
    lines = own["method"].split("\n")
    for place, line in enumerate(catalogue.read(name).definitions):
        if line.body.op in STEPS:
            lines[place] = problem["method"]
    parameters = own["parameters"] | problem["parameters"] | ({"R": 1} if has_radius else {})
    document = own | problem | {"method": "\n".join(lines), "parameters": parameters}
    return Method._of(read_document(document, name))


def _number(value: Any) -> Any:
    """Text that is a number, as that number: 0.50 and 1/2 then give one statement."""
    with suppress(InputError):
        return exact(value)
    return value


def posed(
    given: Any, N: int | None, options: Mapping[str, Any], parameters: Mapping[str, Any]
) -> Method | StepRequest:
    """What `bound` solves: a method, or a statement about a step matrix.

    A name of the catalogue takes the second, which is quicker, wherever that is the same problem.
    """
    pattern = {"constraints": options.get("constraints")}
    subject = with_options(given, {**options, "constraints": None}, parameters)
    if not isinstance(subject, Method):
        return make_statement(subject, N, options, parameters)
    file = subject._file
    listed = any(isinstance(parameter.value, tuple) for parameter in file.parameters.values())
    named = name_of(file, "measure") and name_of(file, "initial")
    if catalogue.has_step_matrix(given) and named and not listed:
        with suppress(NoStepMatrix):
            return _from_method(subject, N, pattern)
    return subject.replace(**pattern)


def make_statement(
    method: Any, N: int | None, options: Mapping[str, Any], parameters: Mapping[str, Any]
) -> StepRequest:
    """The statement about the step matrix that a name, a file or a matrix stands for."""
    N = None if N is None else check_N(N)
    choices = {key: options.get(key) for key in ("measure", "initial", "constraints")}
    subject = with_options(method, {**options, **dict.fromkeys(choices)}, parameters)
    if isinstance(subject, Method):
        return _from_method(subject, N, choices)
    rows: list[list[Any]] | list[list[Fraction]]
    if isinstance(subject, StepFormulas):
        source = Path(subject.source).name
        options, parameters = subject.completed(options, parameters)
        setting = make_setting(options, subject.class_)
        rows, notes, rounded = subject.rows(N, setting, parameters)
    else:
        if parameters:
            raise InputError(f"a step matrix has no parameters, but {min(parameters)} was given.")
        setting, source, notes, rounded = make_setting(options), "", [], False
        if isinstance(subject, StepFile):
            source = Path(source_name(subject.path)).name
        rows = matrix_in(subject.data, subject.path) if isinstance(subject, StepFile) else subject
    check_N(len(rows) + (not setting.smooth))
    statement = Statement(setting, tuple(tuple(map(exact, row)) for row in rows))
    size = f"{len(rows)}×{len(rows)}"
    if N is not None and N != statement.N:
        raise InputError(
            f"{source or 'h'} is {size}, which means N = {statement.N} for the class "
            f"{setting.class_}, but N = {N} was given. Leave N out, or check the class."
        )
    origin = [f"h is {size}, read from {source}"] * bool(source)
    return StepRequest(statement, (*origin, *notes), rounded)


def _from_method(method: Method, N: int | None, choices: Mapping[str, Any]) -> StepRequest:
    """A method's step matrix, in its own problem but for these choices."""
    source = method._file.source
    if N is None:
        raise InputError(f"{source} needs a number of steps. Give it, as in -N 10.")
    h, why, options = trace(method._file, N, method._symbols)
    options |= {key: value for key, value in choices.items() if value is not None}
    if unnamed := [key for key in ("measure", "initial") if key not in options]:
        raise InputError(
            f"{source}: its {unnamed[0]} is none of those that a step matrix takes. Name one from "
            f"`pep list` with --{unnamed[0]}."
        )
    notes = (f"{source}'s coefficients {why} and were rounded; this is about the rounded h",)
    return StepRequest(Statement(make_setting(options), h), notes if why else (), bool(why))
