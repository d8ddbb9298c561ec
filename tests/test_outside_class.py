"""A class that is defined here, outside the package, goes through every command."""

import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction

import pytest

import pep
from pep.exporting.checkers import objection
from pep.model.registry import CLASS_NAMES


@dataclass(frozen=True)
class Averaged(pep.OperatorClass):
    """T = (1 − α)·I + α·S for a nonexpansive S."""

    alpha: Fraction
    interpolates = single_valued = True

    def pair(self, p, q):
        dx, dg = p.x - q.x, p.g - q.g
        room = (Fraction(1) - self.alpha) / self.alpha * pep.sqnorm(dx - dg)
        return {"averaged": pep.sqnorm(dg) + room <= pep.sqnorm(dx)}


ITERATION = """
method = "x[k+1] = T(x[k])"
measure = "sqnorm(x[N] - x[N-1])"
solution = "T(x[*]) - x[*]"
oracles.T = { class = "averaged", alpha = "1/2" }
"""


@pytest.fixture(autouse=True)
def registered():
    before = dict(CLASS_NAMES)
    pep.register_class("averaged", Averaged)
    yield
    CLASS_NAMES.clear()
    CLASS_NAMES.update(before)


@pytest.fixture
def method(tmp_path):
    (path := tmp_path / "iteration.toml").write_text(ITERATION, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def theorem(tmp_path_factory):
    """The file of the theorem that `prove` finds."""
    (path := tmp_path_factory.mktemp("outside") / "iteration.toml").write_text(ITERATION, "utf-8")
    pep.register_class("averaged", Averaged)
    try:
        pep.prove(path).save(path := path.with_name("theorem.toml"))
    finally:
        del CLASS_NAMES["averaged"]
    return path


def test_bound_gives_the_rate_of_the_proximal_point_method(method):
    """A ½-averaged operator is a resolvent, so the worst case is (1 − 1/N)^(N−1)/N."""
    result = pep.bound(method, 4)
    assert result.lower <= Fraction(27, 256) <= result.upper < Fraction(27, 256) + 1e-6


def test_a_certificate_for_one_N_verifies_where_the_class_is_unknown(method, tmp_path):
    pep.bound(method, 2).save(path := tmp_path / "two.json")
    del CLASS_NAMES["averaged"]
    assert pep.verify(path)[0].verdict == "proved"


def test_a_certificate_cannot_name_the_class(tmp_path):
    certificate = pep.bound("fista", 1).certificate
    certificate["statement"]["oracles"] = {
        "f": "convex",
        "g": "convex",
        "T": {"class": "averaged", "alpha": 1},
    }
    (path := tmp_path / "named.json").write_text(json.dumps(certificate), encoding="utf-8")
    with pytest.raises(pep.InputError, match="only built-in classes"):
        pep.verify(path)


def test_the_theorem_is_proved_and_states_the_inequality(theorem):
    (verdict,) = pep.verify(theorem)
    assert verdict.verdict == "proved"
    assert (
        "sqnorm(u - v) + (1 - alpha)/alpha*sqnorm(p - q - u + v) <= sqnorm(p - q)"
        in verdict.statement
    )


def test_the_theorem_is_false_for_a_larger_class(theorem, tmp_path):
    text = theorem.read_text(encoding="utf-8")
    assert 'alpha = "1/2"' in text
    (path := tmp_path / "false.toml").write_text(
        text.replace('alpha = "1/2"', "alpha = 1"), "utf-8"
    )
    assert pep.verify(path)[0].verdict == "refuted"


def test_sympy_replays_the_theorem_without_pep(theorem, tmp_path):
    pep.export(theorem, out=tmp_path / "proof.py")
    run = subprocess.run([sys.executable, "proof.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout.endswith("PROVED\n")


def test_latex_states_the_inequality(theorem):
    document = pep.export(theorem, "latex")
    assert document.index("That is, for all") < document.index(r"\begin{proof}")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("coqc"), reason="Rocq is not installed: there is no coqc")
def test_rocq_replays_the_theorem(theorem):
    assert objection("rocq", pep.export(theorem, "rocq"), 600) == ""


def test_a_file_whose_class_is_not_registered_says_so(method):
    del CLASS_NAMES["averaged"]
    with pytest.raises(pep.InputError, match=r"unknown class 'averaged'.*pep\.register_class"):
        pep.bound(method, 1)


def test_register_class_is_a_decorator_and_a_member_gives_its_name():
    @pep.register_class("Hypo_Monotone")
    @dataclass(frozen=True)
    class Hypomonotone(pep.OperatorClass):
        rho: Fraction

    oracles = {"A": Hypomonotone(Fraction(1, 3))}
    method = pep.Method(
        "x[k+1] = resolvent(A, x[k], 1)", measure="sqnorm(x[N] - x[*])", oracles=oracles
    )
    assert 'A = { class = "Hypo_Monotone", rho = "1/3" }' in method.text


@dataclass
class Thawed(pep.OperatorClass):
    pass


@dataclass(frozen=True)
class Clashing(pep.OperatorClass):
    p: int


@pytest.mark.parametrize(
    ("name", "cls", "words"),
    [
        ("Smooth_Convex", Averaged, "smooth-convex is a built-in class"),
        ("mine", pep.Convex, "built in"),
        ("mine", Averaged(1), "the class itself"),
        ("mine", Thawed, "frozen=True"),
        ("mine", Clashing, "constant named p"),
        ('a "name"', Averaged, "a letter"),
        (Averaged, None, "a letter"),
    ],
)
def test_what_cannot_be_registered_is_refused(name, cls, words):
    with pytest.raises(pep.InputError, match=words):
        pep.register_class(name, cls)


def test_a_class_that_compares_its_constants_cannot_be_in_a_theorem(method):
    @pep.register_class("averaged")
    @dataclass(frozen=True)
    class Checked(Averaged):
        def __post_init__(self):
            assert 0 < self.alpha < 1

    with pytest.raises(pep.InputError, match="may only do arithmetic"):
        pep.prove(method)
