"""Which sequences are defined by recursion, together, and in which direction."""

from collections.abc import Collection
from dataclasses import dataclass

from pep.language.definitions import Definition, MethodFile


@dataclass(frozen=True)
class Group:
    """Sequences that depend on each other. The direction is a guess, which an induction checks."""

    names: frozenset[str]
    backward: bool


def recursive_groups(method: MethodFile, also: Collection[str] = ()) -> dict[str, Group]:
    """The group of each sequence that depends on itself or is chosen, and of those in `also`."""
    also = {*also, *(line.name for line in method.definitions if line.chooses and line.base == "k")}

    def reads(line: Definition) -> set[str]:
        items = (node for node in line.body.walk() if node.op == "item")
        return {node.name for node in items if node.args[0].op != "star"} & method.sequences.keys()

    reached = {name: set[str]() for name in method.sequences}
    for line in method.definitions:
        reached[line.name] |= reads(line)
    for through in reached:  # Warshall's closure
        for found in reached.values():
            found |= reached[through] if through in found else set()
    groups = {}
    for name, found in reached.items():
        if name in found or name in also:
            names = frozenset({name, *(other for other in found if name in reached[other])})
            ends = [line for line in method.definitions if line.name in names and line.base == "N"]
            anchored = any(not reads(line) & names for line in ends)
            groups[name] = Group(names, anchored and method.sequences[name].kind == "number")
    return groups
