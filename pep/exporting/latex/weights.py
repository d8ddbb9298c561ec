"""Why the weights of a proof are not negative, where a reader can see it at a glance.

This decides nothing: the verifier has shown every sign. It only finds a reason that fits in a line.
"""

from collections.abc import Iterable

from pep.checker.theorems.theorem import Stage
from pep.exporting.latex.tidying import monomial
from pep.language.definitions import MethodFile, has_range
from pep.language.formulas import Node, made
from pep.language.trees import named


def weights_of(stages: Iterable[Stage]) -> list[Node]:
    """Those that may not be negative."""
    stages = list(stages)
    weights = [term.weight for stage in stages for term in stage.terms if not term.equality]
    return weights + [stage.initial for stage in stages]


def reasons(weights: Iterable[Node], method: MethodFile) -> list[Node] | None:
    """The ends of ranges that make each difference in the weights nonnegative, if that is all.

    What is left is then built by +, × and / from nonnegative numbers, squares, roots, k and N.
    """
    signs = _Signs(method)
    return list(dict.fromkeys(signs.used)) if all(map(signs.is_evident, weights)) else None


class _Signs:
    def __init__(self, method: MethodFile) -> None:
        self.parameters = method.parameters
        self.used: list[Node] = []

    def is_evident(self, node: Node) -> bool:
        if node.value is not None:
            return bool(node.value >= 0)
        if node.op in ("name", "item") and (given := self.parameters.get(node.name)):
            least = given.low if has_range(given) else given.value
            return isinstance(least, Node) and self.is_evident(least)
        if node.op in ("+", "*", "/", "let"):
            return all(map(self.is_evident, node.args))
        if node.op == "^":
            exponent = node.args[1].value
            is_even = exponent is not None and (exponent / 2).q == 1
            return is_even or self.is_evident(node.args[0])
        if node.op == "-":
            return all(map(self.is_evident, node.args)) and self._is_ordered(*node.args)
        return node.op in ("sqrt", "abs") or (node.op == "name" and node.name in ("k", "N"))

    def _is_ordered(self, large: Node, small: Node) -> bool:
        """Whether small/large is a positive power of a ratio that a range keeps within [0, 1]."""
        ratio = monomial(small / large)
        for given in (each for each in self.parameters.values() if not each.indexed):
            name, (low, high) = named(given.name), ("<=" if c else "<" for c in given.closed)
            for op, below, above in ((low, given.low, name), (high, name, given.high)):
                if not below or not above or below.value == 0 or not given.low:
                    continue
                powers = (monomial((below / above) ** n) for n in (1, 2))
                if ratio in powers and given.low.value is not None and given.low.value >= 0:
                    self.used.append(made(op, below, above))
                    return True
        return False
