"""From a theorem file to the statement that the kernel must be shown.

Of a proof by a potential, nothing is trusted but the radius and the bounds that its words state.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from pep.checker.kernel import Rejected
from pep.checker.kernel.derivation import Derivation
from pep.checker.theorems.entries import entry_statement
from pep.checker.theorems.theorem import Entrywise, Theorem
from pep.checker.theorems.wording import bounds_of, has_radius, right_side
from pep.language.definitions import Definition, MethodFile, Parameter, Sequence
from pep.language.formulas import Node
from pep.language.sentences import Sentence, Statement, at_most
from pep.language.statement import squared, statement
from pep.language.trees import NOUGHT, UNIT, fresh, named, scaled
from pep.language.vocabulary import Vocabulary


def statement_of(theorem: Theorem, derivation: Derivation) -> Statement:
    """The theorem's hypotheses and claims, with the names that a derivation asks for."""
    # The lines of a sum or a definition are assumed, so neither may depend on itself.
    if any(node.op == "apply" for source in derivation.sums for node in source.walk()):
        raise Rejected("a sum is written in terms of the names of sums")
    if isinstance(theorem.proof, Entrywise):
        return entry_statement(theorem, Vocabulary(theorem.method, derivation.sums))
    if any(body != theorem.proof.V for body in derivation.definitions.values()):
        raise Rejected("a definition is not the file's potential")
    method, radius = extended(theorem, derivation.definitions)
    words = Vocabulary(method, derivation.sums, theorem.domains.oracles)
    goal = goal_of(theorem, words, radius)
    return statement(words, goal, right_side(theorem), radius, theorem.first_N, derivation.reach)


def goal_of(theorem: Theorem, words: Vocabulary, radius: Node) -> Sentence:
    """measure ≤ bound·radius² + plus, for each bound in the theorem's words, the least first.

    Before that come the values that it claims to be finite.
    """
    bounds, measure = (
        list(map(words.explicit, bounds_of(theorem))),
        words.explicit(theorem.method.measure),
    )
    sides = [scaled(bound, squared(radius)) for bound in bounds]
    if theorem.plus:
        sides = [side + words.explicit(theorem.plus) for side in sides]
    ordered = (at_most(low, high) for low, high in pairwise(bounds))
    finite = (
        condition
        for value in words.domains.claimed()
        for condition in words.domains.finite(value.name, words.explicit(value.args[0], "vector"))
    )
    return Sentence(
        "the bound", conclusions=(*finite, *ordered, *(at_most(measure, side) for side in sides))
    )


def extended(theorem: Theorem, definitions: Mapping[str, Node]) -> tuple[MethodFile, Node]:
    """The method with some further sequences and with the radius as a parameter; and the radius."""
    method, radius = theorem.method, UNIT
    taken = {*method.scope.names(), *method.sequences, *method.parameters, "k"}
    if taken & definitions.keys():
        raise Rejected("a definition takes a name that the method has")
    lines = [Definition(name, "k", 0, body, method.source) for name, body in definitions.items()]
    further = {line.name: Sequence(line.name, line.body.kind, line, (), False) for line in lines}
    parameters = dict(method.parameters)
    if "R" in parameters:
        radius = named("R")
    elif has_radius(theorem):
        radius = named(fresh("radius", {*taken, *definitions}))
        parameters[radius.name] = Parameter(radius.name, None, method.source, low=NOUGHT)
    longer = replace(
        method,
        definitions=(*method.definitions, *lines),
        sequences={**method.sequences, **further},
        parameters=parameters,
    )
    return longer, radius
