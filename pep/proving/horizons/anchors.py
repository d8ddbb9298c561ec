"""A potential that is measured from another point than the solution.

The proof of a dual method compares each iterate with the last one, so its potential is the usual
one with x[N] in the place of x[*] (Lee, Park and Ryu, "A geometric structure of acceleration and
its role in making gradients small fast", 2021). A proof about the last iterate of the subgradient
method has an average z[k] there instead. Such a point does not solve the problem, so the potential
also gets what is left there of the solution's equations, such as x[N] − T(x[N]).
"""

from pep.language import trees
from pep.language.formulas import Node
from pep.proving.potentials.templates import Template, independent
from pep.proving.subjects import ProofSubject
from pep.proving.windows import FAR_FRAME, CentredWindow, is_iterate, on_window


def anchored(subject: ProofSubject, template: Template) -> Template:
    """The template with the subject's anchors, if it has any."""
    if subject.horizon is None or not (anchors := subject.horizon.anchors):
        return template

    def from_anchor(node: Node) -> Node:
        is_star = node.op == "item" and not is_iterate(node)
        return anchors.get(node.name, node) if is_star else node

    def moved(nodes: tuple[Node, ...]) -> list[Node]:
        return [trees.rewritten(node, from_anchor) for node in nodes]

    def build(window: CentredWindow) -> Template:
        for answer in template.answers:
            window.read(answer)
        vectors = moved((*template.vectors, *window.method.solution))
        vectors = list(independent(window, vectors))
        at_anchors = [s for s in window.taken if window.point(s) in anchors.values()]
        values = moved(template.values)
        for sample in (sample for sample in at_anchors if sample.f):
            ends = (window.point(each) for each in (sample, window.stars[sample.oracle]))
            here, there = (trees.call("value", sample.oracle, point) for point in ends)
            values.append(here - there)
        answers = tuple(map(window.answer, reversed(window.taken)))
        return Template(template.history, tuple(vectors), tuple(values), answers)

    return on_window(subject, FAR_FRAME, template.history, build)
