"""A statement about a method file: unrolled from its text, sized, and said in words."""

from pep.checker.fields import MAX_CONSTRAINTS, MAX_ORDER, MAX_TERMS, Field, length
from pep.checker.model_words import interpolates
from pep.checker.models import matrix_terms
from pep.language import conditions
from pep.language.chance.draws import Obstacle
from pep.language.chance.routes import as_tree, check_sizes
from pep.language.chance.wording import chance_in_words
from pep.language.evaluation import ROUNDED_BITS
from pep.language.formulas import Node
from pep.language.meanings import choice_meanings, regularity
from pep.language.modelling import Modelled, class_of, modelled
from pep.language.reading import KEYS, read_document
from pep.language.unrolling import Unrolling
from pep.model.classes import Constants, MapClass, is_built_in, parts
from pep.model.numbers import brief
from pep.model.registry import class_name
from pep.model.statement import MAX_N

_SHOWN = 8


def read_method_statement(statement: Field) -> Modelled:
    """The model of a statement, which has the keys of a method file, with `method` as a list."""
    statement.only("kind", "N", "tree", *KEYS)
    if not (N := statement["N"].index(MAX_N + 1)):
        raise statement["N"].error("must be 1 or more")
    lines = "\n".join(line.text(4000) for line in statement["method"].items())
    method = read_document({**statement.value, "method": lines}, statement.place)
    if not method.has_only_built_in_classes:
        raise statement["oracles"].error("may name only built-in classes")
    check_sizes(method, N, {})
    if method.chance and statement.flag("tree"):
        try:
            method = as_tree(method)
        except Obstacle as obstacle:
            raise statement["tree"].error(f"cannot be followed: {obstacle}") from None
    most_vectors = MAX_ORDER + len(method.scope.starred) * 2
    return modelled(Unrolling(method, N, most_vectors=most_vectors, as_rounded=True))


def sizes(found: Modelled, statement: Field) -> tuple[int, int, int, int]:
    """The Gram order, the vectors and the pairs to evaluate, and the bits of a coefficient."""
    model = found.model
    order, pairs, terms, constant_bits = len(model.space.vectors), 0, 0, 0
    vectors = [v for item in model.declarations for p in item.samples for v in (p.x, p.g)]
    for item in model.declarations:
        for part in parts(item.kind):
            assert isinstance(part, Constants)
            constant_bits += sum(c.height_bits() for c in part.constants().values())
            pairs += len(item.samples) ** 2
            if part.has_matrix:
                order += len(item.samples)
                terms += matrix_terms(item)
    for count, limit, what in ((pairs, MAX_CONSTRAINTS, "pairs"), (terms, MAX_TERMS, "terms")):
        if count > limit:
            raise statement.error(f"expands to {count} {what}; the limit is {limit}")
    weights = []
    for scalar in found.scalars:
        vectors += [w for _, u, v in scalar.products for w in (u, v)]
        weights += [*(c for c, _, _ in scalar.products), *scalar.linear.values(), scalar.constant]
    bits = 2 * length([c for v in vectors for c in v.terms.values()], statement.place)
    bits += length(weights, statement.place) + 2 * constant_bits
    return order, len(vectors), pairs + len(weights), bits


def method_in_words(found: Modelled) -> str:
    """What the optimal value of a method's program is. All that it rests on is shown."""
    run, method = found.unrolled, found.unrolled.method.written
    used = method.used()
    classes = (f"{name} {_class(class_of(oracle, run))}" for name, oracle in method.oracles.items())
    given = [f"{method.initial.text} <= {brief(found.radius**2)}"]
    given += map(conditions.in_words, method.require)
    given += [f"{node.text} = 0" for node in method.solution]
    lines = [
        f"the worst case of {method.measure.text} at N = {run.N}",
        f"over {' and '.join(classes)},",
        f"with {' and '.join(given)},",
        "for the method",
        *(f"  {line.left} = {line.body.text}" for line in method.definitions if line.name in used),
    ]
    named = [_parameter(run, name) for name in method.parameters if name in run.entries]
    named += [f"{name} = {node.args[0].text}" for name, node in used.items() if node.op == "let"]
    lines += [f"where {', '.join(named)}"] * bool(named)
    lines += _memberships(found)
    lines += choice_meanings(method)
    lines += (
        f"with {o.kernel} as the kernel of {o.name}" for o in method.oracles.values() if o.kernel
    )
    lines += (f"with {words}" for words in regularity(method, lambda node: node.text))
    lines += chance_in_words(run.method, lambda node: node.text)
    if run.tree and run.tree.leaves > 1:
        lines.append(f"along its tree of {run.tree.leaves} outcomes")
    if run.arithmetic.rounded:
        lines.append(f"with irrational or very long numbers rounded to {ROUNDED_BITS} bits")
    if run.rescaled:
        lines.append("and points' weights scaled to sum to 1, where rounding had moved the sum")
    if not interpolates(found.model):
        lines.append("(a lower bound is about the classes' inequalities, not about the classes)")
    return "\n".join(lines)


def _class(kind: MapClass) -> str:
    words = []
    for part in parts(kind):
        if isinstance(part, Constants) and is_built_in(part):
            constants = ", ".join(f"{name} = {brief(c)}" for name, c in part.constants().items())
            words.append(class_name(type(part)) + f" ({constants})" * bool(constants))
        else:
            words.append(f"in {part}")
    return " & ".join(words)


def _parameter(run: Unrolling, name: str) -> str:
    parameter, entries = run.method.parameters[name], run.entries[name]
    if not parameter.indexed:
        return f"{name} = {brief(entries[0])}"
    if isinstance(parameter.value, Node) and name not in run.values:
        return f"{name}[k] = {parameter.value.text}"
    listed = [brief(entries[k]) if k in entries else "unused" for k in range(max(entries) + 1)]
    return f"{name} = [{', '.join(listed)}]"


def _memberships(found: Modelled) -> list[str]:
    """To evaluate an indicator at a point is to assume that the point lies in its set."""
    run, lines = found.unrolled, []
    for item in found.model.declarations:
        asked = [p for p in run.samples if p.oracle == item.name and p.asked]
        names = [found.names[p] for p in asked if p.x not in run.stars.values()]
        if names and item.kind.is_set:
            more = f" and {len(names) - _SHOWN} more points" * (len(names) > _SHOWN)
            lines.append(f"with {', '.join(names[:_SHOWN])}{more} taken to lie in {item.name}")
    return lines
