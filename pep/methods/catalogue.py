"""The named methods. Each is a method file in texts/, whose first line says what it is."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pep.errors import InputError, unknown
from pep.language.definitions import MethodFile
from pep.language.reading import read_method
from pep.model.numbers import exact, is_symbolic

WITH_STEP_MATRIX = (
    *("ppm", "appm", "halpern", "dual-ohm", "relaxed", "inertial", "guler1", "guler2"),
    *("restarted", "os-ppm", "gd", "fgm", "ogm", "ogm-g", "silver"),
)
"""These call one oracle once a step. Under its name, each is bounded through its step matrix."""

NAMES = (
    *WITH_STEP_MATRIX,
    *("proximal-gradient", "fista", "pogm", "nesterov", "heavy-ball", "triple-momentum", "item"),
    *("subgradient", "frank-wolfe", "extragradient", "optimistic", "eag", "feg", "dual-feg"),
    *("douglas-rachford", "davis-yin", "chambolle-pock", "nolips"),
    *("gd-inexact", "exact-line-search", "admm", "frank-wolfe-inexact", "ppm-inexact"),
    *("sgd", "loopless-svrg", "saga", "coordinate-descent"),
)


def has_step_matrix(given: object) -> bool:
    """Whether what a user gave as a method is the name of one of those."""
    return isinstance(given, str) and given in WITH_STEP_MATRIX


def own_class(name: str) -> str:
    """The class of its one oracle."""
    (oracle,) = read(name).document["oracles"].values()
    return str(oracle["class"])


def is_smooth(name: str) -> bool:
    """Whether it takes gradients, and not resolvents."""
    return own_class(name).startswith("smooth")


def own_parameters(name: str) -> dict[str, Any]:
    """Its parameters that are no constants of a class, each with its default or None."""
    parameters = read(name).document["parameters"].items()
    return {
        key: None if value == {} else value
        for key, value in parameters
        if key not in ("lambda", "L", "mu")
    }


def check_parameters(name: str, parameters: Mapping[str, Any], mu: Any) -> None:
    """Refuse at once what is missing or unknown, though a short run might never read it."""
    own = own_parameters(name)
    for key in parameters:
        if key not in own:
            raise unknown(f"parameter of {name}", key, own)
    for key in own:
        if own[key] is None and parameters.get(key) is None:
            raise InputError(
                f"{name} needs the parameter {key}. Give it with --set {key}=VALUE, or in Python "
                f"as {key}=VALUE."
            )
    if mu is None and "mu" in read(name).parameters:
        raise InputError(f"{name} is tuned to μ. Give it, as in --mu 0.1, or in Python mu=0.1.")
    if "every" in parameters:  # a file cannot say that it is whole
        every = exact(parameters["every"], "every")
        if is_symbolic(every) or every.q != 1 or not 1 <= every < 2**62:
            raise InputError(f"every is {every}, but it must be a whole number, 1 or more.")


def text(name: str) -> str:
    """The file of a named method."""
    if name not in NAMES:
        raise unknown("method", name, NAMES)
    return (Path(__file__).with_name("texts") / f"{name}.toml").read_text(encoding="utf-8")


def summary(name: str) -> str:
    """One line on what a method is."""
    return text(name).partition("\n")[0].removeprefix("# ")


@cache
def read(name: str) -> MethodFile:
    """The definitions of a named method."""
    return read_method(text(name), name)
