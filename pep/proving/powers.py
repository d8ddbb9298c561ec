"""Numbers that change geometrically, all as powers of one number b > 1.

A bound such as μ/((1 − step·μ)^(−2N) − 1) is no single power, and steps may grow as r^k. But with
b = 1/(1 − step·μ) the bound is rational in T(N), where T(k) = 1 + b + … + b^(k−1). So the search
looks for weights that are polynomials in T(k). Unlike b^k, that tends to k as μ tends to 0, so the
weights stay moderate there.

A recurrence u[k+1] = r·u[k] + c is a power too, since u[k] + c/(r − 1) is multiplied by r at each
step. So is one for which 1/u[k] has such a recurrence, as a[k+1] = a[k]/(a[k] + γ²).
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import log
from typing import NamedTuple

from flint.utils.flint_exceptions import DomainError

from pep.algebra.ratios import ONE, SLOTS, VARIABLES, Ratio, coefficients, constant_term, number
from pep.derive.findings import Variable
from pep.derive.numbers import Frame, Numbers
from pep.derive.spelling import over
from pep.derive.transcripts import Origin
from pep.language import trees
from pep.language.definitions import MethodFile, Sequence
from pep.language.evaluation import Arithmetic, Evaluator
from pep.language.formulas import ARITHMETIC, Node
from pep.language.products import factored, summed
from pep.language.unrolling import Terms
from pep.model.numbers import Number

_HIGHEST = 8
"""The greatest power of b that a base may be."""
_WHOLE = 1e-9
"""How far the quotient of two logarithms may be from a whole number."""


class Power(NamedTuple):
    """base^(slope·k)."""

    base: Node
    slope: int


@dataclass(frozen=True)
class PowerClock:
    """T(k) = (b^k − 1)/(b − 1), where b = base^sign is above 1.

    The method's own coefficients have powers up to b^(k·`in_steps`), or their inverses.
    """

    base: Node
    sign: int
    in_steps: int = 0

    @property
    def factor(self) -> Node:
        """b."""
        return self.base if self.sign > 0 else 1 / self.base

    def power(self, index: Node, times: int = 1) -> Node:
        """b^(times·index)."""
        return _raised(Power(self.base, self.sign * times), index)

    def at(self, index: Node) -> Node:
        """T(index)."""
        return (self.power(index) - 1) / (self.factor - 1)

    def value(self, run: Numbers, node: Node, frame: Frame) -> Ratio | None:
        """A power of b as a polynomial in variables that are ≥ 0; None for any other power."""
        base, exponent = (run.number(arg, frame) for arg in node.args)
        b = run.number(self.factor, frame)
        if not exponent.slots or not (times := _logarithm(b, base)):
            return None
        found = _whole_power(base, int(constant_term(exponent.num)))
        for count in exponent.slots:
            slope = int(constant_term(exponent.num.derivative(count)))
            found *= _whole_power(self._of_count(run, b, count), times * slope)
        return found

    def _of_count(self, run: Numbers, b: Ratio, count: int) -> Ratio:
        """bⁿ is 1 + (1 − 1/b)·v, where v = b·T(n). It is spelt as a power with k or N."""
        steps, now = Ratio(VARIABLES[count]), run.frame.get("k", run.N)
        variable = run.region.atom(f"clock {count}", Variable("nonnegative"), steps)
        found = ONE + over(b - ONE, b) * variable
        index = steps if (now - steps).constant is None else now
        value = found * _whole_power(b, int((index - steps).constant))
        run.region.explain(variable, Origin(self.power(trees.K), {"k": index}), value)
        return found


def _whole_power(base: Ratio, exponent: int) -> Ratio:
    return (base if exponent >= 0 else over(ONE, base)) ** abs(exponent)


def _logarithm(b: Ratio, value: Ratio) -> int:
    """The whole n with bⁿ = value, or else 0."""
    exponents = (sign * n for n in range(1, _HIGHEST + 1) for sign in (1, -1))
    return next((n for n in exponents if not (_whole_power(b, n) - value).num), 0)


def _raised(power: Power, index: Node) -> Node:
    exponent = trees.added({}, trees.affine(index) or {}, power.slope)
    return power.base ** trees.index_of(exponent)


def powers_in(formulas: Iterable[Node]) -> Iterator[Power]:
    """Each power of a constant whose exponent has an index."""
    for node in (node for formula in formulas for node in formula.walk()):
        if node.op == "^" and node.args[1].kind == "index" and _is_fixed(node.args[0]):
            exponent = trees.affine(node.args[1]) or {}
            yield from (Power(node.args[0], slope) for name, slope in exponent.items() if name)


def _is_fixed(node: Node) -> bool:
    return not any(n.op == "item" or (n.op, n.kind) == ("name", "index") for n in node.walk())


def _at_defaults(file: MethodFile, node: Node) -> Number:
    return Evaluator[Terms](file, 1, Arithmetic(), {}).number(node, {"N": 1})


def power_clock(file: MethodFile, steps: list[Power], others: list[Power]) -> PowerClock | None:
    """The clock for the powers in the `steps` and some `others`, if they have one."""
    sizes: dict[Node, float] = {}
    for base, _ in (*others, *steps):
        if (value := _at_defaults(file, base)) <= 0 or value == 1:
            return None
        sizes[base] = log(int(value.p)) - log(int(value.q))
    if not sizes:
        return None
    least = min(sizes, key=lambda base: abs(sizes[base]))
    times = {base: abs(size / sizes[least]) for base, size in sizes.items()}
    if any(n > _HIGHEST or abs(n - round(n)) > _WHOLE for n in times.values()):
        return None
    in_steps = max((abs(slope) * round(times[base]) for base, slope in steps), default=0)
    return PowerClock(least, 1 if sizes[least] > 0 else -1, in_steps)


def closed_form(file: MethodFile, sequence: Sequence) -> Node | None:
    """Item k of a recurrence with constant coefficients that is affine, or is so in 1/item."""
    line, starts = sequence.general, sequence.particular
    if line is None or [(start.base, start.offset) for start in starts] != [("0", 0)]:
        return None
    before = trees.item(sequence.name, "number", trees.shifted(trees.K, line.offset - 1))
    field = _Field(file, before)
    following, first = field.value(line.body), field.value(starts[0].body)
    if not all(map(_is_fixed, field.atoms[1:])) or len(field.atoms) == SLOTS:
        return None
    (b, a, *more), (d, c, *most) = (
        [*map(Ratio, coefficients(part, 0)), number(0)] for part in (following.num, following.den)
    )
    if len(more) > 1 or len(most) > 1 or not a.num:
        return None
    if not c.num:
        return field.solution(first, over(a, d), over(b, d))
    if not b.num and first.num:
        return 1 / field.solution(over(ONE, first), over(d, a), over(c, a))
    return None


class _Field:
    """Formulas as rational functions of their `atoms`, the parts that are no arithmetic."""

    def __init__(self, file: MethodFile, first: Node) -> None:
        self.file, self.atoms = file, [first]

    def value(self, node: Node) -> Ratio:
        node = trees.unwrapped(node)
        if node.value is not None:
            return number(node.value)
        if node.op == "negative":
            return -self.value(node.args[0])
        if node.op in ("+", "-", "*", "/"):
            operation = over if node.op == "/" else ARITHMETIC[node.op]
            found: Ratio = operation(*map(self.value, node.args))
            return found
        exponent = node.args[1].value if node.op == "^" else None
        if exponent is not None and exponent.q == 1:
            power = self.value(node.args[0]) ** abs(int(exponent))
            return power if exponent >= 0 else over(ONE, power)
        if node not in self.atoms and len(self.atoms) < SLOTS:
            self.atoms.append(node)
        return Ratio(VARIABLES[self.atoms.index(node) if node in self.atoms else -1])

    def formula(self, value: Ratio) -> Node:
        return factored(value.num, value.den, dict(enumerate(self.atoms))).tree()

    def solution(self, first: Ratio, ratio: Ratio, added: Ratio) -> Node:
        """Item k, if each is `ratio` times the one before, plus `added`."""
        if ratio.constant == 1:
            terms = [(added, trees.K), (first, trees.UNIT)]
        else:
            rest = over(added, ONE - ratio)
            terms = [(first - rest, _raised(self._as_power(ratio), trees.K)), (rest, trees.UNIT)]
        return summed((self.formula(c), body) for c, body in terms if c.num) or trees.NOUGHT

    def _as_power(self, ratio: Ratio) -> Power:
        """γ² is a power of γ, in which a bound may be stated."""
        with suppress(DomainError):
            root = Ratio(ratio.num.sqrt(), ratio.den.sqrt())
            positive = _at_defaults(self.file, self.formula(root)) > 0
            return Power(self.formula(root if positive else -root), 2)
        return Power(self.formula(ratio), 1)
