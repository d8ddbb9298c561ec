"""The order in which a step makes its draws, and the last draw on which a formula may depend.

Draws are ordered by their step k, and within a step by their position. All that is known to be
orthogonal to a noise rests on `Timing.last`, so it errs towards later draws.
"""

from collections.abc import Iterator, Mapping
from math import inf

from pep.language.definitions import Definition, MethodFile
from pep.language.formulas import COMPARISONS, DISCRETE, ORACLE_OPS, Node, sign
from pep.language.trees import Affine, added, affine
from pep.model.numbers import Number

DRAWS = ("noise", *DISCRETE)
EARLIER = -1
"""The position of what the step's own draws do not affect."""
_LATEST_CASE = 100
"""How far along k an `if` is followed, to see from which step on each side applies."""


class Obstacle(Exception):
    """Why a random method cannot be rewritten in some way."""


def sizes_of(written: MethodFile) -> Iterator[tuple[str, Node, str]]:
    """Each probability as a "coin", and each count as a "uniform", with its place."""
    for line in (line for line in written.definitions if line.body.op in DISCRETE):
        yield line.body.op, line.body.args[0], line.where
    for name, oracle in written.oracles.items():
        if count := oracle.constants["blocks"] if name in written.scope.blocked else oracle.terms:
            yield "uniform", count, oracle.where


def check_size(op: str, value: Number, size: Node) -> None:
    """Refuse a coin's probability, or a count of outcomes, terms or blocks, that cannot be one."""
    if op == "coin" and not 0 <= value <= 1:
        raise ArithmeticError(f"the probability {size.text} is {value}, which is outside [0, 1]")
    if op == "uniform" and (value < 1 or value != int(value)):
        raise ArithmeticError(f"the count {size.text} is {value}, not a whole number from 1 on")


def order_of_draws(method: MethodFile) -> dict[str, int]:
    """Each draw's position.

    One that a call's argument or another line reads comes first. Coins come as late as they can.
    """
    lines = {name: each.general for name, each in method.sequences.items() if each.general}
    draws = [name for name, line in lines.items() if line.body.op in DRAWS]
    order, seen = list[str](), set[str]()

    def settle(formula: Node) -> None:
        order.extend(sorted(read(formula), key=lambda name: lines[name].body.op == "coin"))

    def read(node: Node) -> list[str]:
        """The draws that a formula reads itself, once those that it waits for have their places."""
        if node.op in ORACLE_OPS:
            settle(node.args[0])
            return [name for arg in node.args[1:] for name in read(arg)]
        if node.op != "item" or node.name not in lines:
            args = reversed(node.args) if node.op == "if" else node.args
            return [name for arg in args for name in read(arg)]
        if node.name in draws:
            return [node.name]
        if node.name not in seen and affine(node.args[0]) == affine(lines[node.name].place):
            seen.add(node.name)
            settle(lines[node.name].body)
        return []

    for name, line in lines.items():
        if name not in seen:
            seen.add(name)
            settle(line.body)
    return {name: position for position, name in enumerate(dict.fromkeys([*order, *draws]))}


class Timing:
    """`lines` has the line in k of each sequence, and may grow, as `positions` may."""

    def __init__(self, lines: Mapping[str, Definition], positions: Mapping[str, int]) -> None:
        self.lines, self.positions = lines, positions
        self._open: list[str] = []

    def is_random(self, name: str) -> bool:
        """Whether a sequence reaches a draw, or a choice, which may follow the draws."""
        reached = [name]
        for line in filter(None, map(self.lines.get, reached)):  # the list grows
            if line.body.op in DISCRETE or line.chooses:
                return True
            read = {node.name for node in line.body.walk() if node.op == "item"}
            reached += sorted(read.difference(reached))
        return False

    def last(self, node: Node, k: int = 0, ends: Mapping[str, Node] | None = None) -> float:
        """The position of the last draw of its step on which a formula may depend, from step k on.

        A choice comes after all the draws of its step. `ends` has the sums that the formula is in.
        """
        ends = ends or {}
        if node.op == "item":
            return self._of_item(node, k, ends)
        if node.op == "if":
            test, *sides = node.args
            firsts = (_first_step(test, truth, k) for truth in (True, False))
            of_sides = (self.last(side, j, ends) for side, j in zip(sides, firsts, strict=True))
            return max(self.last(test, k, ends), *of_sides)
        if node.op in ("sum", "min"):
            ends = {**ends, node.name: node}
        return max((self.last(arg, k, ends) for arg in node.args), default=EARLIER)

    def _of_item(self, node: Node, k: int, ends: Mapping[str, Node]) -> float:
        name = node.name
        if node.args[0].op == "star" or not self.is_random(name):
            return EARLIER
        line, index = self.lines[name], _highest(node.args[0], ends)
        if index is None or index.keys() - {"k", ""} or index.get("k", 0) not in (0, 1):
            raise Obstacle(f"{node.text or name} is random, and is not read at k or a step near it")
        shift = index.get("", 0) - (0 if "k" in index else k)
        steps_ahead = max(shift, -k) - line.offset  # a negative index reads as 0
        if steps_ahead < 0:
            return EARLIER
        if steps_ahead > 0 or name in self._open:
            raise Obstacle(f"{node.text or name} is read before the step that draws it")
        if name in self.positions:
            return self.positions[name]
        if line.chooses:
            return inf
        self._open.append(name)
        try:
            return self.last(line.body)
        finally:
            self._open.pop()


def _highest(index: Node, ends: Mapping[str, Node]) -> Affine | None:
    """The most that an index can be, over the letters of the sums around it."""
    found = affine(index)
    for letter, series in reversed(list(ends.items())):
        if found is not None and (slope := found.pop(letter, 0)):
            end = affine(series.args[1 if slope > 0 else 0])
            found = None if end is None else added(found, end, slope)
    return found


def _first_step(test: Node, truth: bool, k: int) -> int:
    """A step from k on, before which a test of k against a number never comes out this way."""
    gap = affine(test.args[0] - test.args[1])
    if gap is None or gap.keys() - {"k", ""} or any(side.kind != "index" for side in test.args):
        return k
    steps = range(k, _LATEST_CASE)
    signs = ((j, sign(gap.get("k", 0) * j + gap.get("", 0))) for j in steps)
    return next((j for j, found in signs if (found in COMPARISONS[test.op]) == truth), k)
