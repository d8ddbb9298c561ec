"""A malformed or oversized certificate is bad input, and never a crash or a false proof."""

import json
import random
from fractions import Fraction as F
from pathlib import Path

import pytest

from pep.checker.certificates import check_certificate
from pep.checker.fields import parse
from pep.cli.main import main
from pep.errors import InputError

SAMPLES = Path(__file__).parents[1] / "samples" / "certificates"
TEXT = {k: (SAMPLES / f"{k}-format-1.json").read_text(encoding="utf-8") for k in ("steps", "model")}
ABSENT = object()


def edited(kind, changes):
    document = json.loads(TEXT[kind])
    for path, value in changes.items():
        *parents, last = path.split("/") if isinstance(path, str) else path
        node = document
        for key in parents:
            node = node[int(key) if isinstance(node, list) else key]
        key = int(last) if isinstance(node, list) else last
        if value is ABSENT:
            del node[key]
        else:
            node[key] = value
    return json.dumps(document)


@pytest.fixture
def refusal(tmp_path, capsys):
    """The one line that comes with exit code 2."""

    def message(text):
        (path := tmp_path / "certificate.json").write_text(text, encoding="utf-8")
        with pytest.raises(SystemExit) as stop:
            main(["verify", str(path)])
        [line] = capsys.readouterr().err.splitlines()
        assert stop.value.code == 2
        assert path.name in line
        return line

    return message


def test_a_truncated_file_is_refused(refusal):
    for end in range(1, len(TEXT["steps"]) - 2, 61):
        assert "not valid JSON" in refusal(TEXT["steps"][:end])


def test_text_that_is_no_certificate_is_refused(refusal):
    assert "must be an object" in refusal("[]")
    assert "repeats a key" in refusal(TEXT["steps"].replace("{", '{"upper": "0",', 1))
    assert "not valid JSON" in refusal("[" * 200_000)
    assert "not valid JSON" in refusal('{"format": ' + "1" * 10_000 + "}")


SAMPLE = "statement/declarations/0/samples"
MALFORMED = [
    ("steps", {"format": 3}, "reads formats 1 to 2"),
    ("steps", {"format": True}, "reads formats 1 to 2"),
    ("steps", {"format": ABSENT}, "has no 'format'"),
    ("steps", {"lower": None, "upper": None}, "claims nothing"),
    ("steps", {"upper": 0.0625}, "fraction in quotes"),
    ("steps", {"upper": "1/0"}, "not a number"),
    ("steps", {"upper": "nan"}, "not a number"),
    ("steps", {"proof": ABSENT}, "has no 'proof'"),
    ("steps", {"theorem": "P = NP"}, "unknown key"),
    ("steps", {"statement/method": "ppm"}, "unknown key"),
    ("steps", {"statement/kind": "step"}, "Did you mean"),
    ("steps", {"statement/N": 5}, "h is for N = 4"),
    ("steps", {"statement/mu": "1"}, "has no --mu"),
    ("steps", {"statement/lambda": "-1"}, "must be positive"),
    ("steps", {"statement/h/0": ["1", "0"]}, "lower triangle"),
    ("steps", {"proof/congruence/0/0": "1/2"}, "whole numbers"),
    ("steps", {"instance/vectors/0": []}, "equal length"),
    ("model", {"statement/declarations/0/classes/0/name": "Sample"}, "unknown class"),
    ("model", {"statement/declarations/0/classes/0/constants": {}}, "constants of"),
    ("model", {"statement/table/0": {"99": "1"}}, "must be from 0"),
    ("model", {"statement/minimum": False}, "must hold one scalar"),
    ("model", {"statement/dropped": ["nothing"]}, "unknown inequality"),
    ("model", {f"{SAMPLE}/0/adjoint": True}, "only the class Linear"),
    # Each of these would make the words say something other than what is checked.
    ("model", {"statement/vectors/1": "x*"}, "twice"),
    ("model", {"statement/scalars/1": "f(x*)"}, "twice"),
    ("model", {"statement/scalars/1": "f(x99)"}, "must be named"),
    ("model", {"statement/declarations/1/name": "f"}, "twice"),
    ("model", {f"{SAMPLE}/1/name": "x*"}, "twice"),
    ("model", {f"{SAMPLE}/1/f": 0}, "already the value"),
    ("model", {"statement/declarations/1/samples/0/f": 0}, "unknown key"),
    ("model", {"statement/constraints/0/name": "f.smooth[x*,x0]"}, "two inequalities"),
    ("model", {"statement/constraints/0/name": "a\nis exactly 0"}, "one line"),
]


@pytest.mark.parametrize(("kind", "changes", "words"), MALFORMED, ids=[m[2] for m in MALFORMED])
def test_a_malformed_file_is_refused(refusal, kind, changes, words):
    assert words in refusal(edited(kind, changes))


def triangle(N, corner):
    h = [[0] * i for i in range(1, N)]
    h[0][0] = corner
    return {"statement/N": N, "statement/h": h}


def samples(count, x=0):
    return [{"name": f"p{k}", "x": x, "g": x} for k in range(count)]


def operators(name, count, size, x=0):
    classes = [{"name": name, "constants": {"L": "1"}}]
    found = [
        {"name": f"A{k}", "classes": classes, "samples": samples(size, x)} for k in range(count)
    ]
    return {"statement/declarations": found}


def unrelated(count):
    return [f"1/{10**3000 + k}" for k in range(count)]


OVERSIZED = {
    "digits": lambda: edited("steps", {"upper": "1" * 20_001}),
    "exponent": lambda: edited("steps", {"upper": "1e999999999"}),
    "values": lambda: edited("steps", {"notes": [0] * 5_000_001}),
    "N": lambda: edited("steps", {"statement/h": [[]] * 521}),
    "coordinates": lambda: edited("steps", {"instance/weights": ["1"] * 2081}),
    "denominators of h": lambda: edited(
        "steps", {"statement/h/2": [*unrelated(2), "1e-1000"], "statement/h/1": unrelated(4)[2:]}
    ),
    "denominators of multipliers": lambda: edited(
        "steps", {"proof/multipliers": dict(zip("abcde", unrelated(5), strict=True))}
    ),
    "denominators of weights": lambda: edited(
        "model", {"statement/objective/0/products": [[c, 0, 0] for c in unrelated(5)]}
    ),
    "one long entry of a large h": lambda: edited("steps", triangle(300, "9" * 19_000)),
    "one long entry of a large proof": lambda: edited(
        "steps", triangle(300, 1) | {"proof/congruence": [["9" * 19_000]]}
    ),
    "one long entry of a large instance": lambda: edited(
        "steps", triangle(300, 1) | {"instance/vectors": [["9" * 19_000]]}
    ),
    "many long entries": lambda: edited(
        "steps", {"instance/vectors": [["1e-1000", "1e1000"] * 1000] * 500}
    ),
    "pairs": lambda: edited("model", operators("Lipschitz", 3, 500)),
    "matrices": lambda: edited("model", operators("SymmetricLinear", 50, 100)),
    "terms": lambda: edited(
        "model",
        operators("SymmetricLinear", 1, 250)
        | {
            "statement/vectors": [f"v{k}" for k in range(250)],
            "statement/table/0": {str(k): "1" for k in range(250)},
        },
    ),
}


@pytest.mark.parametrize("what", OVERSIZED)
def test_a_file_past_a_limit_is_refused_before_its_program_is_built(refusal, monkeypatch, what):
    monkeypatch.setattr("pep.model.model.Model.assemble", lambda *_: pytest.fail("it was built"))
    assert "limit" in refusal(OVERSIZED[what]())


def places(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node)
    for key, child in children:
        yield (*path, key), child
        if isinstance(child, dict | list):
            yield from places(child, (*path, key))


JUNK = [ABSENT, None, True, 0, 1, -1, 2**70, 1.5, "", "0", "-1", "1/3", "é", "\ud800", [], [[]], {}]


@pytest.mark.slow
@pytest.mark.parametrize("kind", TEXT)
def test_a_fuzzed_file_gets_a_verdict_or_a_refusal(kind):
    chance, original, outcomes = random.Random(0), json.loads(TEXT[kind]), set()
    found = list(places(original))
    for _ in range(1200):
        value = chance.choice(JUNK) if chance.random() < 0.7 else chance.choice(found)[1]
        text = edited(kind, {chance.choice(found)[0]: value})
        try:
            verdict = check_certificate(parse(text, "fuzz"))
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add(verdict.verdict)
        if verdict and (document := json.loads(text))["statement"] == original["statement"]:
            assert F(document.get("lower") or original["lower"]) <= F(original["upper"])
            assert F(document.get("upper") or original["upper"]) >= F(original["lower"])
    assert outcomes >= {"refused", "proved", "not-proved"}


@pytest.mark.parametrize("kind", TEXT)
def test_a_file_with_one_character_changed_gets_a_verdict_or_a_refusal(kind):
    chance, text, refused = random.Random(1), TEXT[kind], 0
    for _ in range(400):
        at = chance.randrange(len(text))
        try:
            changed = text[:at] + chance.choice('019-/e.",:[]{} ') + text[at + 1 :]
            assert check_certificate(parse(changed, "fuzz")).statement
        except InputError:
            refused += 1
    assert 0 < refused < 400
