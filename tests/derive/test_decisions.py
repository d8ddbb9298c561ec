"""The deciding procedures against plain evaluation at many points."""

import itertools
import random
import re
from contextlib import suppress
from types import SimpleNamespace

from pep.algebra.ratios import Budget, Undecided, number
from pep.algebra.signs import ANY
from pep.derive import witnesses
from pep.derive.covering import cover
from pep.derive.findings import Variable
from pep.derive.numbers import View
from pep.derive.regions import Refuted, Region, counts
from pep.derive.series import Summing
from pep.language.formulas import sign
from pep.language.parsing import Scope, parse
from pep.language.step_tables import evaluator
from pep.model.numbers import exact

SCOPE = Scope(("a", "b"), ("r",))
NO_THEOREM = SimpleNamespace(method=SimpleNamespace(parameters={}))


def on_regions(text, use):
    """Call use(region, value, names) on regions that cover a, b ≥ 0 and r > 0."""
    node = parse(text, SCOPE, "test")

    def check(region):
        names = dict(zip("ab", region.coordinates, strict=True))
        names["r"] = region.atom("r", Variable("positive"))
        frame = names | {"N": number(1)}
        run = Summing(NO_THEOREM, region, {}, frame, View(number(1)))
        use(region, run.number(node, frame), names)

    cover(counts(2), check, Budget(60_000))


def points(region, size):
    axes = {
        slot: range(size) if known.kind == "count" else [exact(r) for r in ("1/9", 1, "7/2")]
        for slot, known in region.variables.items()
        if known.kind in ("count", "positive")
    }
    return [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]


def at(region, ratio, point):
    num, den = (witnesses.value_at(p, point, region.variables) for p in (ratio.num, ratio.den))
    return num / den


def test_regions_hold_each_point_once_and_answer_rightly():
    rng = random.Random(0)
    for _ in range(40):
        p, q, offset, seen = rng.randint(-3, 3), rng.randint(-3, 3), rng.randint(-25, 25), []

        def check(region: Region, p=p, q=q, offset=offset, seen=seen):
            a, b = region.coordinates
            answer = region.holds(number(p) * a + number(q) * b + number(offset))
            for point in points(region, 6):
                x, y = int(at(region, a, point)), int(at(region, b, point))
                assert answer == (p * x + q * y + offset >= 0)
                seen.append((x, y))

        cover(counts(2), check, Budget())
        assert sorted(pair for pair in seen if max(pair) < 6) == [
            *itertools.product(range(6), repeat=2)
        ]


def test_closed_forms_of_sums_agree_with_adding_up():
    rng, decided = random.Random(1), 0
    ends = ["0", "1", "3", "a", "b", "a+1", "b-1", "a+b"]
    terms = [
        "j^2*r",
        "1/((j+2)*(j+4))",
        "1/(j+r+2)^2 - 1/(j+r+3)^2",
        "sum(l, j, b, l*j)",
        "a",
        "1/(j-2)",
    ]
    for _ in range(60):
        comparison = f"j {rng.choice(['<', '<=', '==', '!=', '>', '>='])} {rng.choice(ends)}"
        body = f"if({comparison}, {rng.choice(terms)}, {rng.choice(terms)})"
        text = f"sum(j, {rng.choice(ends)}, {rng.choice(ends)}, {body})"
        direct = evaluator(parse(text, SCOPE, "test"))

        def use(region, value, names, direct=direct):
            for point in points(region, 3):
                values = {name: at(region, ratio, point) for name, ratio in names.items()}
                assert at(region, value, point) == direct(values)

        with suppress(Refuted, Undecided):
            on_regions(text, use)
            decided += 1
    assert decided >= 30


def test_no_value_has_a_sign_that_was_ruled_out():
    rng, narrowed = random.Random(2), []
    parts = [
        "a",
        "b",
        "r",
        "1",
        "a*b",
        "a^2",
        "r^2",
        "(a-3)^2",
        "(a-r)^2",
        "a*r",
        "2^a",
        "3^a",
        "4^a",
    ]
    parts += [
        "(1+r)^a",
        "(1+r)^(2*a)",
        "(a+1)^b",
        "(2/3)^a",
        "sqrt(a)",
        "sqrt(r+sqrt(2))",
        "sqrt(a^2+r)",
    ]
    for _ in range(400):
        terms = [f"{rng.choice([1, 1, 2, 5, -1, -1, -3])}*{part}" for part in rng.sample(parts, 3)]
        text = " + ".join(terms[: rng.choice([2, 3, 3])])
        plain = compile(re.sub("sqrt", "root", text).replace("^", "**"), "test", "eval")

        def use(region, value, names, plain=plain, text=text):
            found = region.signs(value)
            if found != ANY:
                narrowed.append("-" in text)
                for a, b, r in itertools.product((0, 1, 2, 3, 4, 9), (0, 1, 5), (0.01, 1, 3, 50)):
                    actual = eval(plain, {"a": a, "b": b, "r": r, "root": lambda v: v**0.5})
                    assert abs(actual) < 1e-9 or sign(actual) in found, text
                    assert actual != 0 or 0 in found, text

        on_regions(text, use)
    assert sum(narrowed) >= 60
