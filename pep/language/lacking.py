"""Steps from the literature that a method file does not have, and the nearest way to write each.

Most of them have a length that depends on the run. The inequalities are then not linear in the Gram
matrix, so the way out is to keep what the step guarantees, as a condition on a free point.
"""

import re
from collections.abc import Sequence

from pep.language.formulas import COMPARISONS, Node

_FREE_POINT = "x[k+1] = any(), with what the step guarantees in require, such as"
_DECREASE = f'{_FREE_POINT} "f(x[k+1]) <= f(x[k]) - c*sqnorm(grad(f, x[k]))"'

ARGMIN = (
    "there is no general argmin. Write prox(f, x, step), linear_minimizer(f, d), "
    "line_search(f, x, d) or mirror(h, x, v, step); or else x[k+1] = any(), with the optimality "
    "condition in require"
)
POLYAK = (
    "Polyak's step is not available, since its length depends on the run. Use a step with a range, "
    f"and each = true; or write {_FREE_POINT} "
    '"sqnorm(x[k+1] - x[*]) <= sqnorm(x[k] - x[*]) - (f(x[k]) - f(x[*]))/(2*L)"'
)
BACKTRACKING = (
    "backtracking is not available, nor any step that tests the run's values. Use a step with a "
    f"range, and each = true; or line_search(f, x, d); or {_DECREASE}"
)
ADAPTIVE = (
    "an adaptive or normalised step is not available, since its length depends on the run. Use a "
    f"step with a range, and each = true; or {_DECREASE}"
)
_INEXACT = (
    "{} is not available, since a worst case has no coordinates and no cases. Write d[k] = any(), "
    'with its error in require, such as "sqnorm(d[k] - v) <= eps^2*sqnorm(v)"'
)
_SECOND_ORDER = (
    "a Newton step is not available: an oracle gives values and gradients only. For a fixed "
    "metric, write mirror(h, x, v, step)"
)
_BY_NAME = {
    "arg_?(min|max).*|arg|minimi[sz]e": ARGMIN,
    "polyak.*": POLYAK,
    "backtrack.*|armijo.*|wolfe.*|goldstein.*": BACKTRACKING,
    "normali[sz]e.*|adagrad|adam|barzilai.*": ADAPTIVE,
    "sign": _INEXACT.format("the sign of a vector"),
    "clip": _INEXACT.format("clipping"),
    "compress|quanti[sz]e|top_?k": _INEXACT.format("a named compressor"),
    "hess.*|newton.*": _SECOND_ORDER,
    "bregman.*": "a Bregman step is mirror(h, x, v, step), and its distance divergence(h, u, x)",
    "(exact_?)?linesearch|exact_line_search": "an exact line search is line_search(f, x, d)",
}


def named_step(name: str) -> str | None:
    """What to say of an unknown name, if it is one of these steps."""
    return next((words for key, words in _BY_NAME.items() if re.fullmatch(key, name, re.I)), None)


def written_step(op: str, operands: Sequence[Node]) -> str | None:
    """What to say of an operation in a line, if it compares a form or is not linear in one."""
    forms = [operand for operand in operands if operand.kind == "form"]
    if forms and op in COMPARISONS:
        return BACKTRACKING
    weights = {"*": operands, "/": operands[1:]}.get(op, ())
    linear = any(weight.kind in ("number", "index") for weight in weights)
    if not forms or linear or op not in ("*", "/", "sqrt", "^"):
        return None
    has_values = any(node.op == "value" for form in forms for node in form.walk())
    return POLYAK if has_values else ADAPTIVE
