"""A method and the user's data, joined into something that `run` can start and restart."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from os import PathLike
from typing import Any

from pep.errors import InputError, unknown
from pep.language.definitions import MethodFile
from pep.language.formulas import Node
from pep.language.schedule import index
from pep.methods.combinations import mix
from pep.methods.drawing import RandomRunner, random_calls
from pep.methods.fixed_point import (
    Array,
    Evaluation,
    FixedPointProblem,
    finite_array,
    squared_distance,
)
from pep.methods.iterating import Output, Runner, needed_calls, needed_lines
from pep.methods.oracles import adapted, is_resolvent, with_fixed_step
from pep.model.numbers import exact


@dataclass(frozen=True)
class Launch:
    """`steps(start, N)` gives N evaluations, each with the start of a restart as its `answer`."""

    steps: Callable[[Any, int], Iterator[Evaluation]]
    start: Any
    most: int | None = None


def on_problem(method: MethodFile, problem: FixedPointProblem) -> Launch:
    """A method whose x[k] is one resolvent, which the map stands for."""
    outputs = [("x", 0)]
    calls, free = needed_calls(method, outputs), _free(method, outputs)
    if len(calls) != 1 or not is_resolvent(calls[0][1]) or len(free) != 1:
        raise InputError(
            f"{method.source} takes gradients, or several oracles or starts, but {problem.name} is "
            "one resolvent. Choose a proximal method such as appm, or give the oracles by name."
        )

    def steps(start: Array, N: int) -> Iterator[Evaluation]:
        latest: list[Evaluation] = []

        def resolvent(y: Array) -> Array:
            latest[:] = [problem.evaluate(y)]
            answer: Array = latest[0].answer
            return answer

        oracle = {calls[0]: with_fixed_step(resolvent, "resolvent")}
        for _ in Runner(method, N, oracle, {free[0]: start}).iterations(outputs):
            if not latest:
                raise InputError(f"in {method.source}, x[1] must come from the resolvent.")
            yield latest[0]

    return Launch(steps, problem.start)


def from_matrix(h: Any, problem: FixedPointProblem) -> Launch:
    """y_i = y_{i−1} + Σ_k h_{i,k}(x_k − y_{k−1})."""
    rows = _triangle(h)

    def steps(y: Array, N: int) -> Iterator[Evaluation]:
        moves = []
        for row in rows[: N - 1]:
            yield (evaluation := problem.evaluate(y))
            moves.append(mix((1, evaluation.answer), (-1, y)))
            y = mix((1, y), *((w, move) for w, move in zip(row, moves, strict=False) if w))
        yield problem.evaluate(y)

    return Launch(steps, problem.start, len(rows) + 1)


def on_oracles(method: MethodFile, oracles: Any, x0: Any, seed: int | None = None) -> Launch:
    """A method on the user's oracles and starts, each by name or alone. Only chance has a seed."""
    vectors = [name for name, item in method.sequences.items() if item.kind == "vector"]
    vectors = [name for name in vectors if name not in method.scope.tables]
    state = [name for name in vectors if (item := method.sequences[name]).free and item.general]
    squares = _squares(method.measure)
    outputs = [(name, lag) for name in state for lag in ((0,) if squares else (0, 1))]
    outputs = list(dict.fromkeys([*_answers(method), *outputs]))
    if not outputs:
        raise InputError(f"{method.source} has no sequence of vectors to run.")
    needed, free = needed_calls(method, outputs), _free(method, outputs)
    names = list(dict.fromkeys(name for name, _ in needed))
    given = _by_name(oracles, names, [*method.oracles, *names], "oracle", method.source)
    calls, cycles = dict[tuple[str, str], Callable[..., Any]](), count()
    for name in names:
        ops = [op for of, op in needed if of == name]
        if name in method.scope.finite or {"noise", "partial"} & set(ops):
            calls.update(random_calls(method, name, given[name], ops))
        else:
            calls |= {(name, op): adapted(method.oracles[name], given[name], op, ops) for op in ops}
    starts = _by_name(x0, free, free, "start", method.source)
    starts = {name: finite_array(starts[name], f"{name}0") for name in free}
    if not squares and not state:
        raise InputError(f"{method.source} updates none of its starts, so it has no residual.")

    def steps(start: Mapping[str, Array], N: int) -> Iterator[Evaluation]:
        if seed is None:
            runner = Runner(method, N, calls, start)
        else:
            runner = RandomRunner(method, N, calls, start, [seed, next(cycles)])
        order = list(dict.fromkeys([outputs[0][0], *vectors]))

        def at(name: str, i: int) -> Array:
            return runner.array(runner.items[name, max(i, 0)])

        for i in runner.iterations(outputs):
            pairs = squares or [((name, 0), (name, 1)) for name in state]
            residual = sum(squared_distance(at(a, i - s), at(b, i - t)) for (a, s), (b, t) in pairs)
            latest = {
                name: at(name, runner.newest[name]) for name in order if name in runner.newest
            }
            latest |= {name: at(name, i) for name, lag in outputs if not lag}
            yield Evaluation({**start, **{name: at(name, i) for name in state}}, residual, latest)

    return Launch(steps, starts)


def _answers(method: MethodFile) -> list[Output]:
    """x, and the iterates that the measure reads."""
    x = method.sequences.get("x")
    found = [("x", 0)] if x and x.kind == "vector" and x.general else []
    return found + [output for node in method.measure.walk() if (output := _output(node))]


def _output(node: Node) -> Output | None:
    """The sequence and the lag, if this is an iterate such as y[N-1]."""
    if node.op != "item" or node.kind != "vector":
        return None
    at = node.args[0]
    if not all(n.op in ("number", "+", "-") or n.text == "N" for n in at.walk()):
        return None
    first, second = (index(at, {"N": N}) for N in (0, 1))
    return (node.name, -first) if second == first + 1 else None


def _squares(measure: Node) -> list[tuple[Output, Output]]:
    """The pairs of iterates, if the measure is a sum of their squared distances."""
    if measure.op == "+":
        left, right = map(_squares, measure.args)
        return left + right if left and right else []
    if measure.op != "sqnorm" or measure.args[0].op != "-":
        return []
    first, second = map(_output, measure.args[0].args)
    return [(first, second)] if first and second else []


def _free(method: MethodFile, outputs: list[Output]) -> list[str]:
    nodes = (node for line in needed_lines(method, outputs) for node in line.body.walk())
    names = {node.name for node in nodes if node.op == "item"} | {name for name, _ in outputs}
    return [name for name, item in method.sequences.items() if item.free and name in names]


def _by_name(given: Any, needed: list[str], known: Any, what: str, source: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        given = {needed[0]: given} if len(needed) == 1 and given is not None else {}
    for name in given:
        if name not in known:
            raise unknown(f"{what} of {source}", name, known)
    if missing := [name for name in needed if name not in given]:
        example = ", ".join(f'"{name}": …' for name in needed)
        raise InputError(f"{source} needs the {what} {missing[0]}. Give {{{example}}}.")
    return dict(given)


def _triangle(h: Any) -> list[list[float]]:
    """The rows of a square or ragged step matrix, up to the diagonal."""
    if isinstance(h, PathLike):
        raise InputError(f"run takes h itself, not a file: read {h} into rows of numbers first.")
    try:
        rows = [[float(exact(entry, "an entry of h")) for entry in row] for row in h]
    except (TypeError, OverflowError):
        raise InputError(
            f"the method must be a name, a pep.Method or the rows of a step matrix, but it is "
            f"{h!r:.60}."
        ) from None
    for i, row in enumerate(rows, start=1):
        if len(row) not in (i, len(rows)):
            raise InputError(
                f"row {i} of h has {len(row)} entries: h must be square, or a lower triangle."
            )
        if any(row[i:]):
            raise InputError(
                f"row {i} of h has an entry above the diagonal. If h is transposed, turn it round."
            )
    return [row[:i] for i, row in enumerate(rows, start=1)]
