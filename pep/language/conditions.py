"""Conditions on a run: those of `require`, and those that a line puts on the item it chooses.

A condition compares two forms, or says that two vectors are equal. One in `require` that has a free
k holds for each 0 ≤ k < N.
"""

from pep.language.formulas import Node
from pep.language.sentences import Variable
from pep.language.trees import NOUGHT, N, mentions, shifted

LAST_STEP = shifted(N, -1)
EACH_STEP = Variable("k", first=NOUGHT, last=LAST_STEP)


def at_each_step(condition: Node) -> bool:
    """Whether a condition has a free k. No formula has both that and a sum over k."""
    summed = any(node.op in ("sum", "min") and node.name == "k" for node in condition.walk())
    return mentions(condition, "k") and not summed


def in_words(condition: Node) -> str:
    """A condition of `require` as its file has it, with the steps at which it holds."""
    return condition.text + " for 0 ≤ k < N" * at_each_step(condition)


def joins_vectors(condition: Node) -> bool:
    """Whether a condition is an equation between vectors. One side may be the number 0."""
    return any(side.kind == "vector" for side in condition.args)


def ordered(condition: Node) -> tuple[Node, Node]:
    """The smaller side and the larger, or those of an equation as they are written."""
    left, right = condition.args
    return (right, left) if condition.op == ">=" else (left, right)


def excess(condition: Node) -> Node:
    """The smaller side minus the larger: a form that is at most 0, or a form or vector that is."""
    small, large = ordered(condition)
    if large.value == 0:
        return small
    return -large if small.value == 0 and large.kind == "vector" else small - large


def over_all_steps(condition: Node) -> Node:
    """A sum that reads just what a condition at each step reads."""
    term = excess(condition)
    return Node("sum", term.kind, (NOUGHT, LAST_STEP, term), "k", text=condition.text)
