"""Sums whose terms have a constant ratio r ≠ 1.

    term(first) + … + term(last)  =  (term(last + 1) − term(first))/(r − 1),

so 1 + γ + … + γ^N is (γ^(N+1) − 1)/(γ − 1). partial_sums.py proves each by induction.
"""

from pep.language.formulas import Node
from pep.language.products import raised
from pep.language.trees import UNIT, affine, mentions, scaled, substituted


def ratio(term: Node, letter: str) -> Node | None:
    """What a product of powers is multiplied by when an index rises by 1; None for other terms."""
    if not mentions(term, letter):
        return UNIT
    if term.op == "^" and not mentions(term.args[0], letter):
        exponent = affine(term.args[1]) if term.args[1].kind == "index" else None
        return raised(term.args[0], exponent.get(letter, 0)) if exponent else None
    parts = [found for arg in term.args if (found := ratio(arg, letter))]
    if len(parts) < len(term.args):
        return None
    match term.op:
        case "let" | "negative":
            return parts[0]
        case "*":
            return scaled(*parts)
        case "/":
            return parts[0] if parts[1] == UNIT else parts[0] / parts[1]
        case "^" if term.args[1].value is not None:
            return raised(parts[0], term.args[1].value)
    return None


def closed_form(node: Node, factor: Node, first: Node, last: Node) -> Node:
    """The sum of a node's terms from one index to another, if they have this ratio."""
    early, late = (substituted(node.args[2], {node.name: j}) for j in (first, last + 1))
    return (late - early) / (factor - 1)
