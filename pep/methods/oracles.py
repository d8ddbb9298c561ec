"""What users pass as an oracle, as the calls that a method makes of it."""

import inspect
from collections.abc import Callable, Collection
from copy import copy
from typing import Any

import numpy as np

from pep.errors import InputError
from pep.language.choices import CHOICES
from pep.language.definitions import Oracle
from pep.language.steps import STEPS
from pep.methods.fixed_point import Array, returned

_ATTRIBUTES = {
    "grad": ("grad", "matvec"),
    "transpose": ("transpose", "rmatvec"),
    **{op: step.attributes for op, step in STEPS.items()},
    **{op: (row.attribute,) for op, row in CHOICES.items() if row.attribute},
}


def is_resolvent(op: str) -> bool:
    """Whether a call is a step of some length from its argument, as a fixed-point map is."""
    return op in STEPS and STEPS[op].moves and STEPS[op].has_length


def adapted(oracle: Oracle, given: Any, op: str, ops: Collection[str]) -> Callable[..., Array]:
    """The call `op`, checked. `ops` is all that the method asks of this oracle."""
    name = oracle.name
    step = STEPS.get(op)
    label = op if step is None else step.words[oracle.sort.removeprefix("linear ")]
    label = name if op == "grad" and oracle.sort != "function" else f"{label} of {name}"
    # Matrices are known to leave their argument alone, and to return a new array.
    is_matrix = hasattr(given, "__matmul__") and len(getattr(given, "shape", ())) == 2
    found = _of_matrix(given, op) if is_matrix else _of_object(oracle, given, op, ops)
    if found is None:
        needed = " and ".join(_ATTRIBUTES[each][0] for each in ops)
        raise InputError(
            f"the method needs the {label}, but {name} is of type {type(given).__name__}. Give an "
            f"object with {needed}" + ", or that function itself" * (len(ops) == 1) + "."
        )
    function: Callable[..., Any] = found
    if step and step.has_length and not _takes_two(function):
        function = with_fixed_step(function, label)

    def call(x: Array, *others: Array | float) -> Array:
        try:
            answer = function(x if is_matrix else np.array(x), *map(copy, others))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{label} failed on an array of shape {x.shape}: {error}") from error
        shape = np.shape(answer) if oracle.sort == "linear operator" and not step else x.shape
        array = returned(answer, shape, label)
        return array.astype(np.result_type(array, x), copy=not is_matrix)

    return call


def with_fixed_step(function: Callable[[Array], Any], label: str) -> Callable[[Array, float], Any]:
    """A resolvent that has its step built in, which is right only while the method keeps to one."""
    steps: set[float] = set()

    def call(x: Array, step: float) -> Any:
        steps.add(step)
        if len(steps) > 1:
            raise InputError(
                f"the method changes its step, but the {label} takes none. Give a function of "
                "(x, step), or an object with prox(x, step)."
            )
        return function(x)

    return call


def _of_matrix(matrix: Any, op: str) -> Callable[..., Any] | None:
    if op not in ("grad", "transpose"):
        return None
    if op == "transpose":
        complex_ = np.issubdtype(matrix.dtype, np.complexfloating)
        matrix = (
            matrix.H if hasattr(matrix, "rmatvec") else matrix.T.conj() if complex_ else matrix.T
        )
    if isinstance(matrix, np.matrix):
        matrix = np.asarray(matrix)
    if hasattr(matrix, "rmatvec"):  # an operator may hand back its argument, or a buffer
        return lambda x: np.array(matrix @ np.array(x))
    return lambda x: matrix @ x


def _of_object(
    oracle: Oracle, given: Any, op: str, ops: Collection[str]
) -> Callable[..., Any] | None:
    for attribute in _ATTRIBUTES[op]:
        if callable(found := getattr(given, attribute, None)):
            return found  # type: ignore[no-any-return]
    # An object with a prox is called for a function's value, which is never what is wanted here.
    bare = not any(hasattr(given, name) for names in _ATTRIBUTES.values() for name in names)
    applied = op == "grad" and oracle.sort != "function"
    return given if callable(given) and (applied or (bare and len(ops) == 1)) else None


def _takes_two(function: Callable[..., Any]) -> bool:
    if isinstance(function, np.ufunc):
        return function.nin == 2
    try:
        inspect.signature(function).bind(None, None)
    except TypeError:
        return False
    except ValueError:  # it has no signature to read
        pass
    return True
