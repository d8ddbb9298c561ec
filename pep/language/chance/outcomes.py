"""A random method run for N steps: on every outcome of its draws, and with its noises as vectors.

All outcomes share the oracles, which have one answer at each point. So the samples are those of a
tree, and a form's expectation is its weighted sum over the leaves. A noise is one more vector,
orthogonal to each vector that is determined before it is drawn.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, permutations, product
from math import inf, prod
from typing import TypeAlias

from pep.language.formulas import DISCRETE
from pep.language.schedule import Item, Task
from pep.language.unrolling import Form, PastLimit, Required, Taken, Terms, Unrolling
from pep.model.numbers import ONE, Number

MAX_LEAVES = 1024

Time: TypeAlias = tuple[float, float]
"""A step, and a position among its draws."""
_START: Time = (-inf, 0)


class Tree:
    """What a run has to remember from one outcome to the next."""

    def __init__(self, run: Unrolling) -> None:
        assert run.method.chance is not None
        self.run, self.positions = run, run.method.chance.positions
        self.times: dict[Item, Time] = {}
        for task in run.tasks:
            self.times[task.item] = max(
                [self._own_time(task), *map(self.times.__getitem__, task.reads)]
            )
        self.draws = [task for task in run.tasks if task.line and task.line.body.op in DISCRETE]
        self.outcome: dict[Item, int] = {}
        self.leaves = 1
        self._free: dict[int, Time] = {}
        self._noises: list[int] = []
        self._sources: dict[int, Terms] = {}
        """For each basis vector that is a block, the gradient that it is a part of."""
        self._blocks: dict[Taken, list[Terms]] = {}

    def _own_time(self, task: Task) -> Time:
        """A choice may follow every draw of its step."""
        line = task.line
        if line is None or not (line.chooses or line.name in self.positions):
            return _START
        step = {"0": -inf, "N": task.item[1], "k": task.indices.get("k", 0)}[line.base]
        return step, self.positions.get(line.name, inf)

    def history(self, task: Task) -> tuple[int, ...]:
        """The outcomes that an item may depend on. Where they agree, it is the same item."""
        time = self.times[task.item]
        return tuple(self.outcome[d.item] for d in self.draws if self.times[d.item] <= time)

    def note_free(self, task: Task, vector: Terms) -> None:
        """A start, a choice or a noise has become a new basis vector."""
        self._free[min(vector)] = self.times[task.item]
        if task.line and task.line.body.op == "noise":
            self._noises.append(min(vector))

    def follow(self) -> None:
        """Run every outcome, and leave the run with the expectations of its forms."""
        run, given = self.run, dict(self.run.values)
        choices = list(map(self._outcomes, self.draws))
        if (leaves := prod(map(len, choices))) > MAX_LEAVES:
            cause = f"it has {_size(leaves)} outcomes, and the limit is {MAX_LEAVES:,}"
            raise PastLimit(f"the tree of {run.method.source} is too large: {cause}.", cause)
        self.leaves, measure, initial = leaves, Form(), Form()
        required: dict[str, Required] = {}
        choosing = [task for task in run.tasks if task.line and task.line.chooses]
        for leaf in product(*choices):
            self.outcome = {
                task.item: value for task, (value, _) in zip(self.draws, leaf, strict=True)
            }
            weight = prod((chance for _, chance in leaf), start=ONE)
            histories = {task.item: self.history(task) for task in choosing}
            run.start_again(given | _by_name(self.outcome), histories)
            for name, small, large, equality in run.follow():
                row = required.setdefault(name, Required(name, Form(), Form(), equality))
                row.small.add(weight, small)
                row.large.add(weight, large)
            measure.add(weight, run.measure)
            initial.add(weight, run.initial)
        run.measure, run.initial = measure, initial
        run.require += required.values()
        run.require += self._of_blocks()
        run.require += self._orthogonal()

    def _outcomes(self, task: Task) -> list[tuple[int, Number]]:
        """Those that have a chance, each with it."""
        assert task.line is not None
        size = self.run.number(task.line.body.args[0], task.indices)
        if task.line.body.op == "coin":
            return [(value, chance) for value, chance in ((1, size), (0, 1 - size)) if chance != 0]
        count = int(self.run.arithmetic.plain(size))
        return [(value, ONE / count) for value in range(1, min(count, MAX_LEAVES + 1) + 1)]

    # Noise

    def _orthogonal(self) -> Iterator[Required]:
        """An answer is determined once its point is: it is never chosen with a look ahead."""
        run, times = self.run, list[Time]()
        for b, source in enumerate(run.basis):
            before = set(self._sources.get(b, ()))
            if isinstance(source, Taken):
                before = {*source.x, *source.g} - {b}
            times.append(self._free.get(b) or max((times[a] for a in before), default=_START))
        count = 0
        for noise, (other, time) in product(self._noises, enumerate(times)):
            if time < times[noise]:
                product_, count = Form([(ONE, {noise: ONE}, {other: ONE})]), count + 1
                yield Required(f"orthogonal[{count}]", product_, Form(), equality=True)

    # Blocks

    def blocks(self, sample: Taken) -> list[Terms]:
        """A gradient's part in each block."""
        if sample not in self._blocks:
            run = self.run
            count = int(run.number(run.method.oracles[sample.oracle].constants["blocks"], {}))
            parts: list[Terms] = [{}] * (count - 1)
            if sample.g not in run.solution:
                parts = [run.new_vector(f"{sample.oracle}'.{j}") for j in range(1, count)]
                self._sources |= {min(part): sample.g for part in parts}
            whole = [] if sample.g in run.solution else [(ONE, sample.g)]
            self._blocks[sample] = [*parts, run.combine(whole + [(-ONE, part) for part in parts])]
        return self._blocks[sample]

    def _of_blocks(self) -> Iterator[Required]:
        """Blocks are orthogonal, and D_f(p, q) ≥ ‖∇_j f(p) − ∇_j f(q)‖²/(2L_j) for each block j.

        These are the conditions of Shi and Liu (2016), which are only necessary.
        """
        run = self.run
        for name in dict.fromkeys(sample.oracle for sample in self._blocks):
            samples, oracle = [p for p in run.samples if p.oracle == name], run.method.oracles[name]
            parts = list(map(self.blocks, samples))
            listed = oracle.block_constants or [oracle.constants["L"]] * len(parts[0])
            for (a, p), (b, q) in permutations(enumerate(samples), 2):
                step = run.combine([(ONE, p.x), (-ONE, q.x)])
                above = Form([(-ONE, q.g, step)], {p: ONE, q: -ONE})
                for j, L in enumerate(run.number(node, {"N": run.N}) for node in listed):
                    change = run.combine([(ONE, parts[a][j]), (-ONE, parts[b][j])])
                    square = Form([(1 / (2 * L), change, change)])
                    yield Required(f"{name}.block{j + 1}[{a},{b}]", square, above, equality=False)
            for i, j in combinations(range(len(listed)), 2):
                for a, b in product(range(len(samples)), repeat=2):
                    across = Form([(ONE, parts[a][i], parts[b][j])])
                    yield Required(f"{name}.apart[{i + 1},{a};{j + 1},{b}]", across, Form(), True)


def _by_name(outcome: Mapping[Item, int]) -> dict[str, list[int]]:
    """Each draw's outcomes, as a list by index. One that the run does not read is 0."""
    sizes = {name: at + 1 for name, at in sorted(outcome)}
    return {name: [outcome.get((name, at), 0) for at in range(n)] for name, n in sizes.items()}


def _size(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"about 10^{round(count.bit_length() * 0.30103)}"
