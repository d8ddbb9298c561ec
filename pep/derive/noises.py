"""Which unknowns of a window are determined before a noise, and the evidence for that.

A proof names no orthogonality. Whatever is left of an identity may be a sum of products of a noise
with an earlier vector, each of which is 0 by pep.language.chance.past.
"""

from collections.abc import Iterator

from pep.algebra.ratios import ONE, Ratio, number
from pep.algebra.signs import NONNEGATIVE
from pep.checker.kernel.derivation import Evidence
from pep.derive.recording import RecordedWindow
from pep.derive.transcripts import Argument, Origin
from pep.derive.windows import Form, Sample, Vector, Window
from pep.language.chance.past import noises
from pep.language.formulas import Node
from pep.language.steps import STEPS
from pep.language.trees import ORIGIN, call


class Past:
    """The past of one noise, which is the unknown `noise` of a window."""

    def __init__(self, window: Window, noise: int) -> None:
        assert window.method.chance is not None
        self.window, self.positions = window, window.method.chance.positions
        self.line, frame = window.choices[noise]
        self.k = frame["k"]
        self.first = noises(window.method)[self.positions[self.line.name]][0].name
        self._known: dict[int, bool] = {}

    def __contains__(self, b: int) -> bool:
        if b not in self._known:
            sample = self._made_by(b)
            earlier = all(a in self for a in sample.query) if sample else bool(self._fact(b))
            self._known[b] = earlier
        return self._known[b]

    def _made_by(self, b: int) -> Sample | None:
        return next((sample for sample in self.window.samples if sample.new == b), None)

    def _fact(self, b: int) -> tuple[str, list[Ratio]] | None:
        """The hypothesis that puts an item in the past, with its arguments after k."""
        window, (node, frame) = self.window, self.window.unknowns[b]
        if node.op != "item" or node.kind != "vector":
            return None
        if node.args[0].op == "star":
            return "*", []
        sequence, j = window.method.sequences[node.name], window.number(node.args[0], frame)
        if sequence.general is None:
            return (node.name, []) if sequence.free and not j.num else None
        steps = self.k + number(sequence.general.offset) - j
        if all(window.region.shows(gap, NONNEGATIVE) for gap in (j, steps - ONE)):
            return node.name, [j]
        is_noise = sequence.general.body.op == "noise" and not steps.num
        if is_noise and self.positions[node.name] < self.positions[self.line.name]:
            return f"this step's {node.name}", []
        return None

    # Evidence

    def orthogonality(self, x: Vector) -> Evidence:
        """That the noise is orthogonal to a combination of earlier unknowns."""
        name = f"{self.line.name} is orthogonal"
        return self.window.region.using(name, self.k, self._show(x))

    def _use(self, name: str, *arguments: Argument) -> None:
        self.window.region.use(f"{name} before {self.first}", self.k, *arguments)

    def _combined(self, terms: list[tuple[Ratio, Node]]) -> Node:
        self._use("the origin")
        total = ORIGIN
        for c, vector in terms:
            self._use("a combination", c, vector, total)
            total = self.window.region.term(c) * vector + total
        return total

    def _show(self, x: Vector) -> Node:
        """Write down that a vector is in the past, and give its formula."""
        return self._combined([(c, self._show_unknown(b)) for b, c in x.items()])

    def _show_unknown(self, b: int) -> Node:
        window = self.window
        assert isinstance(window, RecordedWindow)
        if window.transcript.is_new(f"{b} before {self.first} {self.k}"):
            if sample := self._made_by(b):
                self._show_sample(window, sample)
            elif fact := self._fact(b):
                star = window.words.stars.get(window.unknowns[b].node.name)
                self._use(star if fact[0] == "*" and star else fact[0], *fact[1])
        return window.formula_of(b)

    def _show_sample(self, window: RecordedWindow, sample: Sample) -> None:
        query, (node, frame) = self._show(sample.query), window.unknowns[sample.new]
        if (row := STEPS.get(sample.op)) is None:
            name = None
            if sample.op == "grad" and not window.words.single(sample.oracle):
                name = window.first_name(sample, Origin(node.args[0], frame))
            if name and name.symbol:
                return self._use(name.symbol, *name.arguments)
            return self._use(f"{sample.op} of {sample.oracle}", query)
        length = [sample.step] if row.has_length else []
        self._use(f"{sample.op} of {sample.oracle}", query, *length)
        if node.op == "grad":  # the unknown is the step's answer, (query − result)/length
            inverse = window.region.divide(ONE, sample.step, "the step")
            result = call(sample.op, sample.oracle, query, window.region.term(sample.step))
            self._combined([(inverse, query), (-inverse, result)])
        return None


def pasts(window: Window) -> Iterator[tuple[int, Past]]:
    """Each noise that a window has met, with its past."""
    for b, (line, _) in list(window.choices.items()):
        if line.body.op == "noise":
            yield b, Past(window, b)


def without_orthogonal(window: Window, form: Form) -> tuple[Form, list[tuple[Past, Vector]]]:
    """A form less its products of noises with their pasts; and each noise's partner in them."""
    rest, partners = dict(form), []
    for noise, past in pasts(window):
        others = (sum(key) - noise for key in form if len(key) == 2 and noise in key)
        keys = {b: (min(b, noise), max(b, noise)) for b in others if b != noise and b in past}
        if keys:
            partners.append((past, {b: rest.pop(key) for b, key in keys.items()}))
    return rest, partners
