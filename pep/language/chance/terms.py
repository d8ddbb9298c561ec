"""What holds between the samples of one step's drawn term, or of its drawn block.

Whatever the draw, all those samples belong to one member of the class. So the class's inequalities
hold between them in each outcome, and hence in expectation.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from typing import NamedTuple

from pep.language.definitions import Oracle
from pep.language.formulas import Node, made
from pep.language.rules import Rule, describe
from pep.language.trees import NOUGHT, call, divergence, rewritten, substituted


class Drawn(NamedTuple):
    """A point, and the drawn answer there. The point `is_earlier` if the draw cannot affect it."""

    point: Node
    answer: Node
    is_earlier: bool


def of_term(oracle: Oracle, samples: Sequence[Drawn]) -> Iterator[Node]:
    """At an earlier point, the drawn term's value has the mean f.

    At a later point nothing is known of it. So there the inequalities are added up in twos, one
    into the point and one out of it, and that value cancels.
    """
    earlier = [sample for sample in samples if sample.is_earlier]
    later = [sample for sample in samples if not sample.is_earlier]
    for rule in describe(oracle).rules.values():
        has_values = any(node.op == "value" for node in rule.condition("").walk())
        for chosen in permutations(earlier if has_values else samples, rule.points):
            yield made("==" if rule.equality else "<=", *_sides(rule, oracle, *chosen))
        paths = [(p, z, q) for z in later for p, q in product(earlier, repeat=2)]
        paths += [(y, z, y) for y, z in combinations(later, 2)]
        for p, z, q in paths if has_values else ():
            into, out_of = _sides(rule, oracle, p, z), _sides(rule, oracle, z, q)
            yield made("<=", into[0] + out_of[0], into[1] + out_of[1])


def _sides(rule: Rule, oracle: Oracle, *samples: Drawn) -> tuple[Node, Node]:
    """A rule at some samples. The value at a later point is left out."""
    p, q = samples[0], samples[-1]
    unknown = {letter for letter, sample in zip("pq", (p, q), strict=True) if not sample.is_earlier}

    def known(node: Node) -> Node:
        return NOUGHT if node.op == "value" and node.args[0].name in unknown else node

    names = {**oracle.constants, "p": p.point, "u": p.answer, "q": q.point, "v": q.answer}
    left, right = (
        substituted(rewritten(side, known), names) for side in rule.condition(oracle.name).args
    )
    return left, right


def of_block(oracle: Oracle, samples: Sequence[Drawn]) -> Iterator[Node]:
    """Each answer is U∇f, for one projection U, and D_f(p, q) ≥ ‖U∇f(p) − U∇f(q)‖²/(2L)."""
    for p, q in product(samples, repeat=2):
        gradient = call("grad", oracle.name, q.point)
        yield made("==", made("inner", p.answer, q.answer), made("inner", p.answer, gradient))
    for p, q in permutations(samples, 2):
        least = made("sqnorm", p.answer - q.answer) / (2 * oracle.constants["L"])
        yield made("<=", least, divergence(oracle.name, p.point, q.point))
