"""Which line defines each item of a sequence, and an order in which to evaluate the items.

This looks at indices alone, so it needs no value and serves every domain.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from operator import add, mul, sub
from typing import NamedTuple, TypeAlias

from pep.errors import InputError
from pep.language.definitions import Definition, MethodFile
from pep.language.formulas import COMPARISONS, Node, sign
from pep.language.rationals import SHORT_BITS, effort

MAX_WORK = 1_000_000
"""Operations in all the lines that one N needs, with their sums written out."""

_SHORT_INDEX = 16  # operations in an index, which count as one
_VALUATION = 32  # the cost of a valuation, in operations on numbers of the same length
_OPERATIONS: dict[str, Callable[[int, int], int]] = {"+": add, "-": sub, "*": mul}

Item: TypeAlias = tuple[str, int]
Indices: TypeAlias = Mapping[str, int]


class Task(NamedTuple):
    """An item, the line that defines it (None for a free start), its k and N, and what it reads."""

    item: Item
    line: Definition | None
    indices: Indices
    reads: tuple[Item, ...]


def index(node: Node, indices: Indices) -> int:
    """The value of an index."""
    if node.value is not None:
        return int(node.value.numerator)
    if node.op == "name":
        return indices[node.name]
    if node.op == "if":
        return index(branch(node, indices), indices)
    first = index(node.args[0], indices)
    if len(node.args) == 1:
        return -first if node.op == "negative" else first
    second = index(node.args[1], indices)
    if node.op == "valuation":
        return _valuation(first, second) if first else 0
    return _OPERATIONS[node.op](first, second)


def _valuation(number: int, base: int) -> int:
    """How many factors `base` a number has. Squaring the base halves what is left to count."""
    if number % base:
        return 0
    pairs = _valuation(number, base * base)
    return 2 * pairs + int(number // base ** (2 * pairs) % base == 0)


def on_indices(node: Node) -> bool:
    """Whether an `if` compares indices, so that its side is known without any value."""
    return all(side.kind == "index" for side in node.args[0].args)


def branch(node: Node, indices: Indices) -> Node:
    """The side that applies, of an `if` on indices."""
    test, yes, no = node.args
    left, right = (index(side, indices) for side in test.args)
    return yes if sign(left - right) in COMPARISONS[test.op] else no


def span(node: Node, indices: Indices) -> Iterator[Indices]:
    """The indices inside a `sum` or a `min`, for each of its terms."""
    for value in range(index(node.args[0], indices), index(node.args[1], indices) + 1):
        yield {**indices, node.name: value}


def item_of(node: Node, indices: Indices) -> Item:
    """Which item a[…] is. A negative index reads as 0."""
    return node.name, max(0, index(node.args[0], indices))


def defining(
    method: MethodFile, item: Item, N: int, where: str
) -> tuple[Definition | None, Indices]:
    """The line that defines an item, with its indices. `where` is the formula that reads it."""
    name, at = item
    sequence = method.sequences[name]
    lines = [line for line in sequence.particular if line.offset + N * (line.base == "N") == at]
    if len(lines) > 1:
        raise InputError(
            f"{lines[1].where}: at N = {N}, both {lines[0].left} and {lines[1].left} define "
            f"{name}[{at}]. Choose another N, or write one line with if(k == …, …, …)."
        )
    if lines or (at == 0 and sequence.free):
        return (lines[0] if lines else None), {"N": N}
    if sequence.general is not None and at >= sequence.general.offset:
        return sequence.general, {"N": N, "k": at - sequence.general.offset}
    if sequence.general is None and at > 0:
        mend = f"Add a line {name}[k+1] = …, or check the spelling of the one that was meant"
    elif at == 0 and sequence.kind == "vector":
        mend = f"Add a line {name}[0] = …, or make it a free start by using it in initial"
    else:
        mend = f"Add a line {name}[{at}] = …"
    raise InputError(f"{where}: this needs {name}[{at}], which no line defines. {mend}.")


def schedule(
    method: MethodFile, N: int, wanted: Iterable[tuple[Node, str]], limit: int = MAX_WORK
) -> list[Task]:
    """The items that the wanted formulas need, each after all that it reads."""
    scheduler, done = Scheduler(method, N, limit), dict[Item, Task]()
    for node, place in wanted:
        tasks = scheduler.order(scheduler.reads(node, {"N": N}, []), place, done)
        done |= {task.item: task for task in tasks}
    return list(done.values())


class Scheduler:
    """Orders items, and counts its `work` against a limit."""

    def __init__(self, method: MethodFile, N: int, limit: int) -> None:
        self.method, self.N, self.limit, self.work = method, N, limit, 0
        self._longest = 0
        """The bits of the longest constant in an index so far. No index is much longer."""
        self._costs: dict[int, tuple[Node, int, int]] = {}

    def _cost(self, node: Node) -> int:
        """The work of the indices that this node evaluates, beyond that of short ones."""
        if id(node) not in self._costs:
            own = [node] if node.kind == "index" and node.value is None else _indices_of(node)
            parts = [part for top in own for part in top.walk()]
            bits = (part.value.height_bits() for part in parts if part.value is not None)
            self._longest = max([self._longest, *bits])
            valuations = sum(part.op == "valuation" for part in parts)
            self._costs[id(node)] = node, len(parts), valuations
        _, size, valuations = self._costs[id(node)]
        if self._longest <= SHORT_BITS:
            return size // _SHORT_INDEX + valuations * (self._longest // 64)
        return (size + _VALUATION * valuations) * effort(self._longest) // _SHORT_INDEX

    def reads(self, node: Node, indices: Indices, found: list[Item]) -> list[Item]:
        self.work += 1 + self._cost(node) if node.args else 1
        if self.work > self.limit:
            raise InputError(
                f"{self.method.source} takes over {self.limit} operations at N = {self.N}, the "
                "limit. Choose a smaller N, or write long sums as recursions."
            )
        if node.op == "item":
            if node.name in self.method.sequences and node.args[0].op != "star":
                found.append(item_of(node, indices))
        elif node.op == "if" and on_indices(node):
            self.reads(branch(node, indices), indices, found)
        elif node.op in ("sum", "min"):
            for inner in span(node, indices):
                self.reads(node.args[2], inner, found)
        elif node.kind != "index":
            for arg in node.args:
                self.reads(arg, indices, found)
        return found

    def task(self, item: Item, where: str) -> Task:
        line, indices = defining(self.method, item, self.N, where)
        if line is not None and item[1] > 10 * self.N + 200:
            raise InputError(
                f"{line.where}: {item[0]}[{item[1]}] is needed, far past N = {self.N}. A sequence "
                f"that runs backwards starts from a line {item[0]}[N] = …"
            )
        reads = () if line is None else dict.fromkeys(self.reads(line.body, indices, []))
        return Task(item, line, indices, tuple(reads))

    def order(self, wanted: Iterable[Item], place: str, known: Container[Item]) -> list[Task]:
        """Depth first, on a stack of its own: a recursion is as deep as N."""
        done: dict[Item, Task] = {}
        path: dict[Item, Task] = {}
        stack = [(iter(wanted), place)]
        while stack:
            pending, where = stack[-1]
            if (item := next((i for i in pending if not (i in known or i in done)), None)) is None:
                stack.pop()
                done.update([path.popitem()] if stack else [])
            elif item in path:
                raise _circular(list(path), item, where)
            else:
                task = path[item] = self.task(item, where)
                stack.append((iter(task.reads), task.line.where if task.line else where))
        return list(done.values())


def _indices_of(node: Node) -> tuple[Node, ...]:
    """The indices that choose an item, a side or the terms of a sum."""
    if node.op == "if":
        return node.args[0].args if on_indices(node) else ()
    return node.args[:2] if node.op in ("item", "sum", "min") else ()


def _circular(path: list[Item], item: Item, where: str) -> InputError:
    names = [f"{name}[{at}]" for name, at in (*path[path.index(item) :], item)]
    shown = names if len(names) <= 6 else [*names[:3], "…", *names[-2:]]
    return InputError(
        f"{where}: {names[0]} depends on itself ({' needs '.join(shown)}). Define each item from "
        "earlier ones, as in x[k+1] = x[k] - …, since a line for x[k] holds from k = 0. An "
        "implicit step is a prox or a resolvent."
    )
