"""A method's step, as a linear system that the oracles' answers drive.

With the state ξ and the answers u, a step is ξ' = A·ξ + B·u, and asks at y = C·ξ + D·u. This is the
form of Lessard, Recht and Packard (2016). The heavy ball has ξ = (x[k], x[k−1]).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from flint import fmpq
from scipy.linalg import orth

from pep.algebra.elimination import Echelon
from pep.algebra.ratios import ONE, ZERO, Ratio, Undecided, number
from pep.checker.runs.steady import Steady, steady
from pep.conic.arithmetic import Array
from pep.derive.rows import Radicals
from pep.derive.windows import Sample, Vector
from pep.proving.subjects import ProofSubject
from pep.proving.windows import REST, STEPS, CentredWindow, in_floats, is_iterate, near, on_window

_FAR, _LIMIT = 40, 10**12
_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Each vector is in terms of the `state` at one step, and the new answers of `calls`.

    Those are the window's unknowns. The solution is at the origin, where every answer is 0.
    """

    window: CentredWindow
    state: list[int]
    calls: list[Sample]
    following: list[Vector]
    """The state at the next step."""
    items: dict[str, Vector]
    """An item of each sequence, all at one index."""

    @property
    def has_constant_steps(self) -> bool:
        """Whether no coefficient depends on k."""
        vectors = (*self.following, *(call.x for call in self.calls))
        return not any(c.slots & STEPS.slots for vector in vectors for c in vector.values())

    def rows(self, k: int = _LIMIT) -> tuple[Array, Array, Array]:
        """The next state, the calls' points and their answers: on the state, then the answers."""
        columns = [*self.state, *(call.new for call in self.calls)]
        point = near(self.window) | dict.fromkeys(STEPS.slots, fmpq(k - _FAR))

        def floats(vectors: Iterable[Vector]) -> Array:
            rows = [[in_floats(v.get(b, ZERO), point) for b in columns] for v in vectors]
            return np.array(rows).reshape(-1, len(columns))

        points, answers = [c.x for c in self.calls], [c.g for c in self.calls]
        return floats(self.following), floats(points), floats(answers)

    @cached_property
    def reachable(self) -> tuple[Array, Array, Array]:
        """The rows, on the states that answers can bring about. No others ever occur."""
        size, (step, points, answers) = len(self.state), self.rows()
        basis = np.zeros((size, 0))
        for _ in range(size):
            basis = orth(np.hstack([step[:, size:], step[:, :size] @ basis]), _NOISE)
        seen = np.abs(points[:, :size] @ basis) > _NOISE * np.abs(points).max(initial=0)
        if not seen.any() and not points[:, size:].any():
            # The answers move no point, as with a step of 0, so the start is all that there is.
            basis = np.eye(size)
        parts = (basis.T @ step, points, answers)
        first, second, third = (np.hstack([M[:, :size] @ basis, M[:, size:]]) for M in parts)
        return first, second, third

    def evaluated(self, vector: Vector, values: dict[int, Vector]) -> Vector:
        """A vector's coordinates, from those of the state and the new answers."""
        return self.window.combine(*((c, values[b]) for b, c in vector.items() if b in values))

    def periodic(self, answers: list[list[Vector]]) -> list[dict[int, Vector]] | None:
        """The state with mean 0 that answers with mean 0 repeat, with them, at each step."""
        window, offset = self.window, 1 + max(a for step in answers for g in step for a in (0, *g))

        def run(first: list[Vector]) -> list[dict[int, Vector]]:
            steps, state = [], first
            for given in answers:
                new = dict(zip((call.new for call in self.calls), given, strict=True))
                steps.append(dict(zip(self.state, state, strict=True)) | new)
                state = [self.evaluated(vector, steps[-1]) for vector in self.following]
            return steps

        # The unknown first state takes the axes from `offset` on, and is then eliminated.
        steps = run([{offset + n: ONE} for n in range(len(self.state))])
        echelon = Echelon[int, Ratio](Radicals(window.region), max)
        for b in self.state:
            echelon.add(window.combine(*((ONE, step[b]) for step in steps)))
        if (known := echelon.solution()).keys() != {offset + n for n in range(len(self.state))}:
            return None
        return run([known[offset + n] for n in range(len(self.state))])


def dynamics(subject: ProofSubject, *, drifting: bool = False) -> Dynamics | None:
    """None if the steps differ from each other, or if `drifting`, in more than coefficients."""
    try:
        steps = steady(subject.file, drifting=drifting)
    except Undecided:
        return None
    k = STEPS + number(_FAR)
    frame = {"N": k + REST + number(_FAR), "k": k}
    return on_window(subject, frame, 0, partial(_read, steps))


def _read(steps: Steady, window: CentredWindow) -> Dynamics:
    """After a few steps, each call is known or new. All that is unknown then is the state."""
    k, stars = window.frame["k"], len(window.unknowns)
    for later in map(number, range(steps.memory + steps.lag)):
        window.run_lines(k + later)
        window.form(window.method.measure, {"N": k + later + number(steps.lag - steps.lead - 1)})
    items = {name: window.item(name, k) for name in steps.lines}
    known, state, following = len(window.samples), [], []
    for b, (node, frame) in enumerate(window.unknowns):  # the list grows as items are read
        new = any(sample.new == b for sample in window.samples[known:])
        starred = node.op == "item" and not is_iterate(node)
        if b >= stars and node.kind == "vector" and not (new or starred or _at_star(window, b)):
            state.append(b)
            moved = {n: j + ONE if j.constant is None else j for n, j in frame.items()}
            following.append(window.vector(node, moved))
    return Dynamics(window, state, window.samples[known:], following, items)


def _at_star(window: CentredWindow, b: int) -> bool:
    """Whether an unknown is an answer at a point that is made of starred points alone."""
    origins = (window.unknowns[a].node for s in window.samples if s.new == b for a in s.query)
    nodes = list(origins)
    return bool(nodes) and all(n.op == "item" and n.args[0].op == "star" for n in nodes)
