"""Whether every step of a method is like every other, as its text shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from pep.algebra.ratios import Undecided
from pep.language.definitions import Definition, MethodFile
from pep.language.formulas import Node


@dataclass(frozen=True)
class Steady:
    """The items from `first` on obey their `lines`, which read at most `memory` items back.

    The measure reads items from `lag` before N, and none after `lead`.
    """

    lines: dict[str, Definition]
    first: int
    memory: int
    lag: int
    lead: int


def steady(method: MethodFile, *, drifting: bool = False) -> Steady:
    """Raises Undecided unless k and N occur only in indices, as k or N plus a number.

    If `drifting`, the lines' coefficients may depend on k, and they may read fixed items.
    """
    if method.require:
        raise Undecided("a run cannot be checked against require")
    if method.has_open_steps:
        raise Undecided("a run cannot be checked where a line chooses its item")
    used, lines, first = method.used(), dict[str, Definition](), 1
    constants = [p.value for name, p in method.parameters.items() if name in {"R", *used}]
    constants += [node for oracle in method.oracles.values() for node in oracle.constants.values()]
    for node in (*constants, *method.solution):
        if not isinstance(node, Node) or list(_reads(node, "")):
            raise Undecided("a parameter or the solution is not the same at every step")
    for name in (name for name in method.sequences if name in used):
        sequence = method.sequences[name]
        if sequence.general is None and not sequence.particular and not sequence.free:
            continue  # only its starred point is used
        if drifting and sequence.kind == "number":
            continue
        if sequence.kind != "vector" or sequence.general is None:
            raise Undecided(f"{name} is not a sequence of vectors with a line for every k")
        lines[name] = sequence.general
        first = max(first, *(line.offset + 1 for line in (lines[name], *sequence.particular)))
    early = [
        line.body
        for line in method.definitions
        if line.name in used and (drifting or line.base != "k")
    ]
    nodes = [node for body in (*early, method.initial) for node in body.walk()]
    if any(node.name == "N" for node in nodes) or any(
        line.base == "N" for line in method.definitions if line.name in used
    ):
        raise Undecided("the method depends on N")
    read = _vector_reads if drifting else _reads
    reads = [(n, m, at - d.offset) for n, d in lines.items() for m, at in read(d.body, "k")]
    _need_earlier(reads, list(lines))
    offsets = [0, *(at for _, at in read(method.measure, "N"))]
    return Steady(lines, first, -min([-1, *(at for *_, at in reads)]), -min(offsets), max(offsets))


def _reads(node: Node, index: str) -> Iterator[tuple[str, int]]:
    """Each item that a formula reads, with how far it is past the index."""
    if node.op == "item":
        if node.args[0].op != "star":
            slope, offset = _affine(node.args[0], index)
            if slope != 1:
                raise Undecided(f"{node.text} does not move on by one at each step")
            yield node.name, offset
    elif node.op in ("sum", "min") or (node.op == "name" and node.kind == "index"):
        raise Undecided(f"{node.text} makes the steps differ from each other")
    else:
        for arg in node.args:
            yield from _reads(arg, index)


def _vector_reads(node: Node, index: str) -> Iterator[tuple[str, int]]:
    """As `_reads`, passing over numbers and the items at 0."""
    if node.op in ("item", "sum", "min") and node.kind in ("vector", "form"):
        yield from _reads(node, index) if node.op != "item" or node.args[0].value != 0 else ()
    elif node.kind in ("vector", "form"):
        for arg in node.args:
            yield from _vector_reads(arg, index)


def _affine(node: Node, index: str) -> tuple[int, int]:
    if node.value is not None and node.value.q == 1:
        return 0, int(node.value)
    if node.op == "name" and node.name == index:
        return 1, 0
    if node.op not in ("+", "-"):
        raise Undecided(f"the index {node.text} is not {index or 'k'} plus a number")
    (a, b), (c, d) = (_affine(arg, index) for arg in node.args)
    return (a + c, b + d) if node.op == "+" else (a - c, b - d)


def _need_earlier(reads: list[tuple[str, str, int]], names: list[str]) -> None:
    """No item depends on itself or on a later one of its sequence: Floyd and Warshall's closure."""
    furthest: dict[tuple[str, str], int] = {}
    for reader, read, offset in reads:
        furthest[reader, read] = max(offset, furthest.get((reader, read), offset))
    for middle, a, b in product(names, repeat=3):
        if (a, middle) in furthest and (middle, b) in furthest:
            offset = furthest[a, middle] + furthest[middle, b]
            furthest[a, b] = max(offset, furthest.get((a, b), offset))
    if any(furthest.get((name, name), -1) >= 0 for name in names):
        raise Undecided("an item depends on one that does not come before it")
