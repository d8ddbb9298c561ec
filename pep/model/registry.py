"""The names by which a file gives a class: the built-in ones, and any that a user registers."""

import re
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, overload

from pep.errors import InputError, shown
from pep.model import functions, operators
from pep.model.classes import Constants, FunctionClass, MapClass, OperatorClass, is_ours

Class = TypeVar("Class", bound=type[MapClass])

CLASS_NAMES: dict[str, type[MapClass]] = {
    re.sub("(?<=.)(?=[A-Z])", "-", name).lower(): kind
    for module in (functions, operators)
    for name, kind in vars(module).items()
    if isinstance(kind, type) and issubclass(kind, Constants) and issubclass(kind, MapClass)
}
"""Every class that has a name. `register_class` adds to it, so keep no copy."""

_NAME = re.compile("[A-Za-z][A-Za-z0-9_-]{0,59}")
_CONSTANT = re.compile("[A-Za-z][A-Za-z0-9_]{0,29}")
_RESERVED = ("p", "u", "q", "v", "sqrt", "sqnorm", "inner", "sum")
"""The points and answers in a class's inequalities, and the functions that any formula knows."""


def class_name(kind: type[MapClass]) -> str:
    """What a file calls a class. One that has no such name goes by its name in Python."""
    return next((name for name, known in CLASS_NAMES.items() if known is kind), kind.__name__)


def known_name(name: str) -> str | None:
    """The name in the table that this one is, whatever its capitals, hyphens and spaces."""
    return next((known for known in CLASS_NAMES if _letters(known) == _letters(name)), None)


def _letters(name: str) -> str:
    return re.sub("[-_ ]", "", name).lower()


@overload
def register_class(name: str, cls: Class) -> Class: ...
@overload
def register_class(name: str) -> Callable[[Class], Class]: ...
def register_class(name: str, cls: Any = None) -> Any:
    """Let method files and theorems name a class of your own. Without `cls`, it is a decorator.

    The class is a frozen dataclass that derives from `pep.FunctionClass` or `pep.OperatorClass`,
    and its fields are its constants. It replaces any earlier class of yours that has this name.
    """
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            "the name of a class is a letter and up to 59 letters, digits, - or _, as in "
            f'pep.register_class("hypomonotone", Hypomonotone). It cannot be {shown(name)}.'
        )
    if (known := known_name(name)) and is_ours(CLASS_NAMES[known]):
        raise InputError(f"{known} is a built-in class, and cannot be replaced. Take another name.")
    if cls is None:
        return lambda decorated: register_class(name, decorated)
    _check_class(name, cls)
    CLASS_NAMES.pop(known or name, None)
    CLASS_NAMES[name] = cls
    return cls


def _check_class(name: str, cls: Any) -> None:
    if not isinstance(cls, type) or not issubclass(cls, FunctionClass | OperatorClass):
        raise InputError(
            f"to register {name}, give a class that derives from pep.FunctionClass or "
            "pep.OperatorClass: the class itself, without its constants."
        )
    if is_ours(cls):
        raise InputError(f"{cls.__name__} is built in, and cannot be given another name.")
    if not is_dataclass(cls) or not cls.__dataclass_params__.frozen:
        raise InputError(
            f"to register {name}, put @dataclass(frozen=True) directly above {cls.__name__}. "
            "Its fields are its constants."
        )
    for constant in fields(cls):
        if not _CONSTANT.fullmatch(constant.name) or constant.name in _RESERVED:
            raise InputError(
                f"{cls.__name__} cannot have a constant named {constant.name}. A name is a letter "
                f"and up to 29 letters, digits or _, and none of {', '.join(_RESERVED)}."
            )
        if not constant.init:
            raise InputError(f"{constant.name} of {cls.__name__} is a field that no file can set.")
