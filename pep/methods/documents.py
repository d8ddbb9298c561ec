"""The keys of a method file: spelt from Python's values, changed by options, written as TOML."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from pep.errors import InputError, shown, unknown
from pep.files.cells import spell_number
from pep.language.definitions import MethodFile
from pep.language.printing import text
from pep.language.reading import class_named, read_document
from pep.language.text import plain
from pep.methods.measures import formulas_of
from pep.model.classes import MapClass, parts
from pep.model.functions import Smooth, taken_by
from pep.model.numbers import exact, fraction, is_symbolic
from pep.model.registry import CLASS_NAMES, class_name

WITH_MU = {"monotone": "strongly-monotone", "smooth-convex": "smooth-strongly-convex"}
PARAMETER_NAMES = {"lambda_": "lambda", "radius": "R"}
_DEEPEST = 4
_SHORT_BITS = 50
"""Up to this a number is written as a TOML integer or a decimal, where it is one."""


def spelt(value: Any, name: str, depth: int = 0) -> Any:
    """A Python value as a file would hold it."""
    if isinstance(value, str):
        return plain(value)
    if isinstance(value, bool):
        return value
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping) and depth < _DEEPEST:
        return {plain(str(key)): spelt(item, str(key), depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple) and depth < _DEEPEST:
        return [spelt(item, name, depth + 1) for item in value]
    if is_symbolic(number := exact(value, name)):
        raise InputError(f"{name} is a sympy expression. Write it as a formula in quotes.")
    if number.height_bits() > _SHORT_BITS:
        return str(number)
    return int(number) if number.q == 1 else spell_number(fraction(number))


def oracle_entry(kind: Any, name: str) -> Any:
    """What [oracles] says for a class. One that no file can spell stays as it is."""
    if isinstance(kind, type) and issubclass(kind, MapClass):
        raise InputError(f"{name} needs a class with its constants, as in pep.{kind.__name__}(…).")
    if not isinstance(kind, MapClass):
        return kind
    members, entry = parts(kind), dict[str, Any]()
    if len({type(part) for part in members} & {*CLASS_NAMES.values()}) < len(members):
        return kind
    for part in members:
        constants = {item.name: getattr(part, item.name) for item in fields(part)}  # type: ignore[arg-type]
        for key, value in constants.items():
            if value is None:
                continue
            if is_symbolic(value) or entry.setdefault(key, value) != value:
                return kind
    names = [class_name(type(part)) for part in members]
    return {"class": names[0] if len(names) == 1 else names, **entry}


def changed(
    method: MethodFile, changes: Mapping[str, Any], symbolic: Collection[str] = ()
) -> tuple[MethodFile, dict[str, str]]:
    """The method with options and parameters applied, and the parameter that each change set."""
    document, rest = dict(method.document), dict(changes)
    oracles = {name: _table(entry) for name, entry in document.get("oracles", {}).items()}
    parameters = dict(document.get("parameters", {}))
    if (pattern := rest.pop("constraints", "full")) != "full":
        raise InputError(
            f"--constraints {str(pattern)[:40]} is for step matrices. {method.source} is a method "
            "file, which keeps every inequality."
        )
    if "class_" in rest:
        _change_class(oracles, rest.pop("class_"), method)
    for key in ("measure", "initial"):
        if key in rest:
            document[key] = _formula(method, key, spelt(rest.pop(key), key))
    places: dict[str, str] = {}
    for key, given in rest.items():
        name = plain(PARAMETER_NAMES.get(key, key))
        if name in places.values():
            raise InputError(f"{name} is given twice. Keep one.")
        places[key], value = name, _listed(spelt(given, name))
        if name not in parameters and name != "R":
            owner = _owner(oracles, name, method)
            if key not in symbolic:
                owner[name] = value
                continue
            owner[name] = name
        if isinstance(parameters.get(name), dict) and not isinstance(value, dict):
            value = {**parameters[name], "default": value}
        # A new parameter goes first, where every formula can use it.
        parameters = {name: value} | parameters if name not in parameters else parameters
        parameters[name] = value
    document |= {"oracles": oracles, "parameters": parameters}
    own = {name: oracle.own for name, oracle in method.oracles.items() if oracle.own}
    return read_document(document, method.source, method.text, own), places


def is_list(value: Any) -> bool:
    """Whether a parameter's value has an entry for each k."""
    return isinstance(_listed(value), list | tuple) or np.ndim(value) > 0


def _table(entry: Any) -> dict[str, Any]:
    return dict(entry) if isinstance(entry, dict) else {"class": entry}


def _listed(value: Any) -> Any:
    """Text such as 1,3/2,2 or [1, 3/2, 2] as a list. Commas in brackets belong to a formula."""
    if not isinstance(value, str):
        return value
    bracketed = re.fullmatch(r"\s*\[(.*)\]\s*", value, re.DOTALL)
    entries, depth = [""], 0
    for piece in re.split(r"([,()\[\]])", bracketed[1] if bracketed else value):
        depth += (piece in ("(", "[")) - (piece in (")", "]"))
        if piece == "," and not depth:
            entries.append("")
        else:
            entries[-1] += piece
    return [entry.strip() for entry in entries] if bracketed or len(entries) > 1 else value


def _names(entry: Mapping[str, Any]) -> list[str]:
    listed = entry["class"] if isinstance(entry["class"], list) else [entry["class"]]
    return [class_name(class_named(name, "class")) for name in listed]


def _takes(entry: Mapping[str, Any]) -> dict[str, bool]:
    """The constants of an oracle's classes, and whether each is needed.

    The `mu` of `smooth` counts only where the entry has one, so that it never takes another's.
    """
    kinds: list[Any] = [CLASS_NAMES[name] for name in _names(entry)]
    found = {item.name: item.default is MISSING for kind in kinds for item in fields(kind)}
    if "mu" not in entry and Smooth in kinds and taken_by(Smooth, kinds, ["mu"]):
        del found["mu"]
    return found


def _owner(oracles: dict[str, dict[str, Any]], name: str, method: MethodFile) -> dict[str, Any]:
    """The one oracle that has this constant. As for a step matrix, μ selects a strong class."""
    owners = [key for key, entry in oracles.items() if name in _takes(entry)]
    if name == "mu" and not owners:
        owners = [key for key, entry in oracles.items() if WITH_MU.keys() & _names(entry)]
        for entry in (oracles[key] for key in owners):
            strong = [WITH_MU.get(kind, kind) for kind in _names(entry)]
            entry["class"] = strong[0] if len(strong) == 1 else strong
        owners = owners or [key for key, entry in oracles.items() if "smooth" in _names(entry)]
    if len(owners) > 1:
        raise InputError(
            f"{name} could be a constant of {' or of '.join(owners)}. Say which in [oracles] of "
            f"{method.source}, with a parameter."
        )
    if not owners:
        raise unknown(f"parameter of {method.source}", name, method.parameters)
    if (node := method.oracles[owners[0]].constants.get(name)) and node.value is None:
        raise InputError(
            f"in {method.source}, {name} of {owners[0]} is {node.text}. Set that instead."
        )
    return oracles[owners[0]]


def _change_class(oracles: dict[str, dict[str, Any]], class_: Any, method: MethodFile) -> None:
    if len(method.oracles) != 1 or not oracles:
        raise InputError(
            f"--class is for a method with one oracle of a built-in class. Change [oracles] of "
            f"{method.source} instead."
        )
    if not isinstance(class_, str):
        raise InputError(f"the class is {shown(class_)}, but it must be a name such as 'convex'.")
    ((name, entry),) = oracles.items()
    oracles[name] = {"class": class_}
    for key, needed in _takes(oracles[name]).items():
        if key in entry or key in method.parameters:
            oracles[name][key] = entry.get(key, key)
        elif needed and key != "mu":
            oracles[name][key] = 1


def is_name(given: Any) -> bool:
    """Whether a measure or an initial condition is given by its name, and not as a formula."""
    return not isinstance(given, str) or bool(re.fullmatch(r"[\w-]*", given))


def _formula(method: MethodFile, key: str, given: Any) -> Any:
    """A formula as it is, or the one that a name such as `distance` stands for."""
    if not isinstance(given, str) or not is_name(given) or given in method.scope.abbreviations:
        return given
    formulas = formulas_of(method, key)
    if given not in formulas:
        choices = unknown(f"{key} for {method.source}", given, formulas)
        raise InputError(f"{choices} Or give a formula, such as '{text(formulas['distance'])}'.")
    operators = [name for name, oracle in method.oracles.items() if oracle.sort != "function"]
    return text(formulas[given], operators)


def toml(document: Mapping[str, Any]) -> str:
    """The text of a method file."""
    lines = ['method = """', document["method"], '"""']
    keys = {key: value for key, value in document.items() if key != "method"}
    lines += [f"{k} = {_inline(v)}" for k, v in keys.items() if not isinstance(v, dict)]
    for key, entries in keys.items():
        if isinstance(entries, dict) and entries:
            lines += ["", f"[{key}]", *(f"{k} = {_inline(v)}" for k, v in entries.items())]
    return "\n".join(lines) + "\n"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{key} = {_inline(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    return json.dumps(value, ensure_ascii=False)
