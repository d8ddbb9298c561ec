"""The conditions that a window of the search may use: those of `require`, and of its choices.

One on forms is one more inequality with a multiplier. An equation between vectors takes away a
coordinate, as the solution's equations do. So once the window has met its equations it starts
again, with those imposed from the beginning.
"""

from pep.algebra.ratios import ONE, ZERO, Ratio, number
from pep.algebra.signs import NONNEGATIVE
from pep.derive.conditions import as_equation, of_choices, required
from pep.derive.numbers import Moved
from pep.derive.windows import Held
from pep.language.conditions import at_each_step, joins_vectors
from pep.language.formulas import Node, constant
from pep.language.trees import item
from pep.proving.windows import CentredWindow


def conditions_before(window: CentredWindow, stop: Ratio, *, once: bool = False) -> list[Held]:
    """Those on forms, of the window's steps before `stop`. With `once`, also those without a k."""
    found = [Held(c, window.top) for c in window.method.require if once and not at_each_step(c)]
    found += required(window, steps_before(window, stop))
    _meet(window, found)
    found += (held for held in of_choices(window) if _is_run(window, held))
    _meet(window, found)
    if window.method.has_open_steps and not window.imposed:
        window.foreseen += filter(None, (as_equation(window, held) for held in found))
        if window.foreseen:
            raise Moved
    return [held for held in found if not joins_vectors(held.condition)]


def steps_before(window: CentredWindow, stop: Ratio) -> list[Ratio]:
    """The k of each step of the run that the window writes out, before `stop`."""
    now = window.view.now
    first = now - number(window.view.history) if now.constant is None else ZERO
    steps = (first + number(n) for n in range(int((stop - first).constant or 0)))
    return [k for k in steps if _ordered(window, ZERO, k, window.N - ONE)]


def _meet(window: CentredWindow, conditions: list[Held]) -> None:
    """Take the samples that they speak of, as the run does."""
    with window.needed():
        for held in conditions:
            for side in held.condition.args:
                window.value(side, held.frame)


def _ordered(window: CentredWindow, low: Ratio, middle: Ratio, high: Ratio) -> bool:
    return all(window.region.signs(gap) <= NONNEGATIVE for gap in (middle - low, high - middle))


def _is_run(window: CentredWindow, held: Held) -> bool:
    """Whether the run makes a choice, to judge by how far a short one goes."""
    assert held.line is not None
    run, index = window.subject.short_run, window.number(held.line.place, held.frame)
    last = max((at for name, at in run.items if name == held.line.name), default=-1)
    return _ordered(window, ZERO, index, window.N + number(last - run.N))


def label(window: CentredWindow, held: Held) -> tuple[str, tuple[Node, ...]]:
    """The name and the arguments by which a theorem calls a condition."""
    conditions = held.line.conditions if held.line else window.method.require
    count = constant([each is held.condition for each in conditions].index(True) + 1)
    if held.line is None:
        step = [window.speller.index(held.frame["k"])] if at_each_step(held.condition) else []
        return "require", (count, *step)
    index = window.number(held.line.place, held.frame)
    place = window.speller.index(index) if held.line.base == "k" else held.line.place
    return held.line.body.op, (item(held.line.name, "vector", place), count)
