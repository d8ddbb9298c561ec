"""What `--rate` asks for: a bound, or a formula whose least constant C is wanted."""

from dataclasses import dataclass, replace

from pep.errors import InputError, shown
from pep.language import trees
from pep.language.evaluation import Arithmetic
from pep.language.formulas import ARITHMETIC, Node, constant
from pep.language.parsing import parse
from pep.language.products import times
from pep.language.text import plain
from pep.model.numbers import Number
from pep.proving.fitting.closed_forms import Formula
from pep.proving.fitting.guessing import rational_through
from pep.proving.potentials.theorems import Bound
from pep.proving.subjects import ProofSubject
from pep.proving.verifier import agree

_LATEST, _FITTED = 8, 24
"""The N by which a formula must be positive, and the number of N from which its kind is read."""


@dataclass(frozen=True)
class RequestedRate:
    """`bound` is in N alone, for the scales at 1, and is to hold from N = `least` on.

    If `free`, the least constant is to multiply it. It is a rational `formula`, or a constant times
    `factor`^N, or neither.
    """

    bound: Node
    free: bool
    least: int = 1
    formula: Formula | None = None
    factor: Number | None = None


def read_rate(subject: ProofSubject, given: object) -> RequestedRate:
    """The formula is the whole right side, at the parameters' own values."""
    if not isinstance(given, str):
        raise InputError(f"the rate is {shown(given)}. Give a formula in quotes, as in 'C/N^2'.")
    file = subject.method._file
    implied = [name for name in ("C", "R") if name not in file.parameters]
    numbers = (*implied, *(name for name, p in file.parameters.items() if not p.indexed))
    node = parse(plain(given), replace(file.scope, numbers=numbers, abbreviations={}), "--rate")
    if any(part.op == "item" for part in node.walk()):
        raise InputError("--rate must be a formula in N, the parameters and C, with no sequence.")
    return requested(subject, node, "C" in implied and trees.mentions(node, "C"))


def requested(
    subject: ProofSubject, node: Node, free: bool, least: int | None = None
) -> RequestedRate:
    """A right side in N and the parameters. With no `least`, it holds from where it is positive."""
    arithmetic = Arithmetic()

    def bound(C: int) -> Node:
        formula = subject.in_N_alone(node, {"R": 1, "C": C})
        return formula if subject.factor.value == 1 else formula / subject.factor

    def at(N: int, C: int = 1) -> Number | None:
        try:
            return subject.value(bound(C), N, arithmetic)
        except ArithmeticError:
            return None

    values = {N: at(N) for N in range(1, _LATEST + _FITTED)}
    first = 1 + max((N for N, value in values.items() if value is None or value <= 0), default=0)
    if least is not None and (first > least or least > _LATEST):
        return RequestedRate(bound(1), free, least)
    if first > _LATEST:
        raise InputError(f"--rate {shown(node.text)} is not a positive number at N = {first - 1}.")
    least = least or first
    good = {N: value for N, value in values.items() if least <= N and value is not None}
    if free and any(at(N, 2) != 2 * value for N, value in good.items()):
        raise InputError("in --rate, C must multiply the whole formula, as in C/(N+1)^2.")
    request = RequestedRate(bound(1), free, least)
    has_sequence = any(part.op == "item" for part in request.bound.walk())
    return request if arithmetic.rounded or has_sequence else _classified(request, good)


def bound_of(subject: ProofSubject, request: RequestedRate) -> Bound:
    """The same bound, with its numbers worked out."""
    if request.formula:
        return Bound(request.formula.tree, request.least)
    if request.factor is None:
        return Bound(trees.rewritten(request.bound, _folded), request.least, spaced=True)
    first = subject.value(request.bound, request.least) / request.factor**request.least
    return Bound(times(first, constant(request.factor) ** trees.N), request.least, request.factor)


def _folded(node: Node) -> Node:
    values = [arg.value for arg in node.args]
    if node.op in ARITHMETIC and None not in values and (node.op != "/" or values[1]):
        return constant(ARITHMETIC[node.op](*values))
    if node.op in ("*", "/") and values[1] == 1:
        return node.args[0]
    return node.args[1] if node.op == "*" and values[0] == 1 else node


def _classified(request: RequestedRate, values: dict[int, Number]) -> RequestedRate:
    ratios = {values[N + 1] / value for N, value in values.items() if N + 1 in values}
    least, factor = request.least, min(ratios)
    if len(ratios) > 1 or factor >= 1:
        return replace(request, formula=as_rational(request.bound, values))
    geometric = constant(values[least]) * constant(factor) ** (trees.N - least)
    return replace(request, factor=factor) if agree(geometric, request.bound, least) else request


def as_rational(bound: Node, values: dict[int, Number]) -> Formula | None:
    """A short formula through some values of a bound, if it is that bound from the first N on."""
    formula = rational_through(values)
    return formula if formula and agree(formula.tree, bound, min(values)) else None
