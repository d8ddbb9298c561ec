"""The conditions that hold around a window: those of `require`, and those of lines that choose.

One on forms is a term of an identity. An equation between vectors is not named by a proof: like the
solution's, it eliminates an unknown. So does ‖v‖² ≤ ε²·‖g‖² where ε is 0. It has to, since a sharp
proof gives that condition a weight such as 1/ε.
"""

from collections.abc import Iterable, Iterator

from pep.algebra.ratios import ONE, Ratio, number
from pep.checker.kernel.derivation import Evidence, Product, Steps, Sum, Use
from pep.derive.recording import RecordedWindow
from pep.derive.transcripts import Origin
from pep.derive.windows import Held, Vector, Window
from pep.language.conditions import at_each_step, joins_vectors, ordered
from pep.language.formulas import made
from pep.language.trees import unwrapped


def required(window: Window, steps: Iterable[Ratio]) -> Iterator[Held]:
    """Each condition of `require` that has a k, at some steps from 0 to N − 1."""
    for k in steps:
        for condition in filter(at_each_step, window.method.require):
            yield Held(condition, {**window.top, "k": k})


def of_choices(window: Window) -> Iterator[Held]:
    """The conditions of each item that the window has seen chosen."""
    for line, frame in list(window.choices.values()):
        for condition in line.conditions:
            yield Held(condition, frame, line)


def as_equation(window: Window, held: Held) -> Held | None:
    """The equation between vectors that a condition is, or that it comes to here."""
    if joins_vectors(held.condition):
        return held
    small, large = map(unwrapped, ordered(held.condition))
    if held.line or small.op != "sqnorm" or held.condition.op == "==":
        return None
    if window.form(large, held.frame):
        return None
    return Held(made("==", small.args[0], 0), held.frame, source=held)


def citation(window: RecordedWindow, held: Held) -> Evidence | None:
    """The evidence for a condition. None if its line is not seen to be run there."""
    if held.source is not None:
        vector = window.region.using("no length", Origin(held.condition.args[0], held.frame))
        return Steps((*filter(None, [citation(window, held.source)]), vector))
    if held.line is not None:
        if (lemma := window.search.needs.covering(window, held.origin)) is None:
            return None
        return window.region.using(lemma.name, *(held.frame[v.name] for v in lemma.variables))
    position = [each is held.condition for each in window.method.require].index(True)
    step = [held.frame["k"]] if at_each_step(held.condition) else []
    return window.region.using(f"require {position + 1}", *step)


def equations_near(window: RecordedWindow) -> list[Held]:
    """The equations between vectors, at each step whose lines the window has written out."""
    method, holds = window.method, window.region.holds
    if not method.has_open_steps:
        return []
    found = [Held(each, window.top) for each in method.require if not at_each_step(each)]
    if len(found) < len(method.require):
        frames = [window.frame, *(source[1] for source in window.sources.values() if source)]
        times = {str(frame["k"].num): frame["k"] for frame in frames if "k" in frame}
        steps = [k for k in times.values() if holds(k) and holds(window.N - ONE - k)]
        found += required(window, steps)
    found += of_choices(window)
    equations = filter(None, (as_equation(window, held) for held in found))
    return [held for held in equations if citation(window, held)]


def equation(window: RecordedWindow, count: int) -> Evidence:
    """The evidence for one of the window's `zeros`, which count from 1."""
    if (further := count - len(window.method.solution)) <= 0:
        return Use(f"solution {count}")
    if further <= len(window.relations):
        name, zero = list(window.relations.items())[further - 1]
        earlier = "earlier " if window.inducting in window.theorem.relations else ""
        time = zero.indices["k"] - number(window.theorem.relations[name].offset)
        return window.region.using(f"{earlier}relation of {name}", time)
    use = citation(window, window.imposed[further - len(window.relations) - 1])
    assert use is not None
    return use


def shows_zero(window: RecordedWindow, x: Vector) -> bool:
    """Whether a vector is a combination of the window's `zeros`. If so, the kernel is told."""
    region, multiples = window.region, window.reduced(x, window.eliminated)
    if any(key >= 0 for key in multiples):
        return False
    parts = [Product((region.plain(c), equation(window, -key))) for key, c in multiples.items()]
    if parts:
        region.write(Sum(tuple(parts)))
    return True
