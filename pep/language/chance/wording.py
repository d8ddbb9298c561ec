"""What a statement about a random method says of its draws. This decides nothing."""

from collections.abc import Callable, Iterator

from pep.language.chance.draws import DRAWS
from pep.language.definitions import MethodFile
from pep.language.formulas import Node
from pep.language.trees import item


def chance_in_words(method: MethodFile, spell: Callable[[Node], str]) -> Iterator[str]:
    """What is random, and what is independent of what. Each is a clause of its own."""
    if method.chance is None:
        return
    written = method.chance.written
    for name, oracle in written.oracles.items():
        own = spell(Node("name", "number", name=name, text=name))
        if oracle.terms:
            yield f"{own} is the mean of {spell(oracle.terms)} terms, each in its class"
        if listed := ", ".join(map(spell, oracle.block_constants)):
            yield f"the blocks of {own} have the constants {listed}, and its L is their mean"
    draws = [line for line in written.definitions if line.body.op in DRAWS]
    draws.sort(key=lambda line: method.chance.positions[line.name] if method.chance else 0)
    names = []
    for line in draws:
        names.append(name := spell(_left(line.name, line.place, line.left)))
        if line.body.op == "noise":
            yield f"{name} has mean 0, given all that is determined before it"
            continue
        size = spell(line.body.args[0])
        law = f"uniform from 1 to {size}"
        if line.body.op == "coin":
            law = f"1 with probability {size} and else 0"
        yield f"{name} is {law}, independently of all that is determined before it"
    if len(names) > 1:
        yield f"a step draws {', then '.join(names)}"
    if draws:
        yield "the starts and the starred points are not random, and no choice looks ahead"
        yield "the measure and the conditions on forms are expectations, taken to be finite"


def _left(name: str, place: Node, text: str) -> Node:
    own = item(name, "number", place)
    return Node(own.op, own.kind, own.args, own.name, text=text)
