"""The hypotheses that make a noise orthogonal to the past, in a theorem.

The relation `past e`(k, v) says that v is determined before e[k] is drawn. That holds of the
starred points, of the items of earlier steps and of the step's earlier noises. It passes to
combinations, and to an oracle's answer or step. Noises that stand for one draw share a relation.

That an item depends on no later step's draws is checked when the method is read (draws.Timing).
"""

from collections.abc import Iterator

from pep.language.definitions import Definition, MethodFile
from pep.language.formulas import Node, made
from pep.language.sentences import Sentence, Variable, relation
from pep.language.steps import STEPS
from pep.language.trees import NOUGHT, ORIGIN, K, call, item, named, shifted
from pep.language.vocabulary import Vocabulary

_K, _J = Variable("k", first=NOUGHT), Variable("j'")
_P, _Q, _WEIGHT = Variable("p'", "vector"), Variable("q'", "vector"), Variable("s'", "number")


def noises(method: MethodFile) -> dict[int, list[Definition]]:
    """The lines that draw a noise, by their position in a step."""
    found: dict[int, list[Definition]] = {}
    for line in method.definitions if method.chance else ():
        if method.chance and line.body.op == "noise":
            found.setdefault(method.chance.positions[line.name], []).append(line)
    return found


def past_sentences(words: Vocabulary) -> Iterator[Sentence]:
    """All the hypotheses. The name of each ends with that of its relation's first noise."""
    drawn = noises(words.method)
    for position, lines in drawn.items():
        earlier = [line for other, each in drawn.items() if other < position for line in each]
        yield from _sentences(words, lines, earlier)


def _sentences(
    words: Vocabulary, lines: list[Definition], earlier: list[Definition]
) -> Iterator[Sentence]:
    method, first = words.method, lines[0].name

    def past(vector: Node) -> Node:
        return relation(f"past {first}", K, vector)

    def rule(name: str, variables: tuple[Variable, ...], given: list[Node], then: Node) -> Sentence:
        title = f"{name} before {first}"
        return Sentence(title, (_K, *variables), tuple(map(past, given)), (past(then),))

    p, q = _P.node, _Q.node
    for line in lines:
        orthogonal = made("==", made("inner", item(line.name, "vector", line.place), p), 0)
        yield Sentence(f"{line.name} is orthogonal", (_K, _P), (past(p),), (orthogonal,))
    yield rule("the origin", (), [], ORIGIN)
    yield rule("a combination", (_WEIGHT, _P, _Q), [p, q], _WEIGHT.node * p + q)
    for star in words.stars.values():
        yield rule(star, (), [], named(star, "vector"))
    for line in earlier:
        yield rule(f"this step's {line.name}", (), [], item(line.name, "vector", line.place))
    for name, sequence in method.sequences.items():
        if sequence.kind == "vector" and sequence.general:
            index = Variable(_J.name, "index", NOUGHT, shifted(K, sequence.general.offset - 1))
            yield rule(name, (index,), [], item(name, "vector", index.node))
        elif sequence.free and not any(line.offset < 0 for line in sequence.particular):
            # A line for N − 1 would take the place of the start at N = 1.
            yield rule(name, (), [], item(name, "vector", NOUGHT))
    calls = (n for line in method.definitions for n in line.body.walk() if n.name in method.oracles)
    asked = [(name, "grad") for name in method.oracles]
    asked += [(node.name, node.op) for node in calls if node.op in (*STEPS, "transpose")]
    for name, op in dict.fromkeys(asked):
        length = (_WEIGHT,) if op in STEPS and STEPS[op].has_length else ()
        result = call(op, name, p, *(each.node for each in length))
        yield rule(f"{op} of {name}", (_P, *length), [p], result)
    for (_, point), name in words.answers.items():
        if point in method.sequences:
            at, answer = (item(each, "vector", _J.node) for each in (point, name))
            yield rule(name, (_J,), [at], answer)
        else:
            yield rule(name, (), [], named(name, "vector"))
