"""A formula of a step, in the event that one of the step's draws has a given outcome."""

from dataclasses import replace

from pep.errors import InputError
from pep.language.chance.draws import Obstacle, Timing
from pep.language.definitions import Definition, MethodFile
from pep.language.evaluation import within
from pep.language.formulas import ARITHMETIC, COMPARISONS, ORACLE_OPS, Node, constant, sign
from pep.language.rules import describe
from pep.language.steps import STEPS
from pep.language.trees import NOUGHT, STAR, affine, item


class Branches:
    """Writes out the step's lines that depend on a draw, with its outcome put in."""

    def __init__(self, timing: Timing, method: MethodFile) -> None:
        self.timing, self.method = timing, method

    def at(self, node: Node, draw: Definition, outcome: int) -> Node:
        """The formula where the draw has this outcome."""
        if node.op == "item":
            return self._item(node, draw, outcome)
        if node.op == "if":
            test = self.at(node.args[0], draw, outcome)
            left, right = (side.value for side in test.args)
            if test is not node.args[0] and None not in (left, right):
                side = node.args[1 if sign(left - right) in COMPARISONS[test.op] else 2]
                self._check_calls(side)
                is_zero = node.kind == "vector" and side.value is not None
                return self._zero() if is_zero else self.at(side, draw, outcome)
        args = tuple(self.at(arg, draw, outcome) for arg in node.args)
        if all(new is old for new, old in zip(args, node.args, strict=True)):
            return node
        return args[0] if node.op == "let" else self._folded(replace(node, args=args))

    def _item(self, node: Node, draw: Definition, outcome: int) -> Node:
        position = self.timing.positions[draw.name]
        line = self.timing.lines.get(node.name)
        is_now = line is not None and affine(node.args[0]) == affine(line.place)
        if line is not None and line.name in self.timing.positions and line.body.op != "noise":
            if not is_now:
                raise Obstacle(f"{node.text} is an outcome of another step")
            return constant(outcome) if line is draw else node
        if self.timing.last(node) < position:
            return node
        if line is None or not is_now or line.chooses:
            raise Obstacle(f"{node.text or node.name} may depend on {draw.left} in an unknown way")
        body = self.at(line.body, draw, outcome)
        return self._zero() if node.kind == "vector" and body.value is not None else body

    def _folded(self, node: Node) -> Node:
        values = [arg.value for arg in node.args]
        if None in values or node.op not in (*ARITHMETIC, "within"):
            return replace(node, text="")
        try:
            if node.op == "within":
                return constant(within(values[0], values[1], node))
            return constant(ARITHMETIC[node.op](*values))
        except ArithmeticError as error:
            raise InputError(f"{self.method.source}: {error}, in one outcome.") from None

    def _check_calls(self, side: Node) -> None:
        """Each side is written out in every outcome, so its calls must always have answers."""
        for node in (node for node in side.walk() if node.op in ORACLE_OPS):
            total = describe(self.method.oracles[node.name]).total
            if (node.op if node.op in STEPS else "grad") not in total:
                raise Obstacle(f"{node.text} may have no answer, and only some outcomes ask for it")

    def _zero(self) -> Node:
        """The zero vector, as a multiple of a start or a starred point."""
        starts = (item(s.name, "vector", NOUGHT) for s in self.method.sequences.values() if s.free)
        stars = (item(name, "vector", STAR) for name in self.method.scope.starred)
        if (vector := next(iter([*stars, *starts]), None)) is None:
            raise Obstacle("it has no start")
        return 0 * vector
