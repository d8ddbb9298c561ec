"""Theorems with a linear map: its linearity, its norm and its transpose, and nothing more."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

import pep
from pep.exporting.checkers import objection
from pep.model.registry import CLASS_NAMES

GAP = (Path(__file__).parents[1] / "samples" / "theorem-format-3.toml").read_text("utf-8")

# ‖x − s·Kx‖² = ‖x‖² − 2s⟨x, Kx⟩ + s²‖Kx‖², and x[k+1] = x[k] − s·K(x[k]).
STEP = """
format = 3
method = "x[k+1] = x[k] - K(x[k])/2"
measure = "sqnorm(x[N])"
initial = "sqnorm(x[0])"
solution = []
bound = "({rate})^N"
oracles.K = {{ {oracle} }}

[potential]
V = "sqnorm(x[k])"
rate = "{rate}"
start.initial = 1
step.terms = [{terms}]
"""
SKEW = STEP.format(
    oracle='class = "skew-linear", L = 1',
    rate="5/4",
    terms='{ weight = "-1/2", inequality = "K.skew[x[k], x[k]]" }, '
    '{ weight = "1/4", inequality = "K.norm[x[k]]" }',
)
SYMMETRIC = STEP.format(
    oracle='class = "symmetric-linear", mu = 1, L = 3',
    rate="1/4",
    terms='{ weight = "1/4", inequality = "K.spectrum[x[k]]" }',
)
SYMMETRY = """
format = 3
method = "x[k+1] = x[k]"
measure = "inner(K(K(x[0])), x[0]) - sqnorm(K(x[0]))"
initial = "sqnorm(x[0])"
solution = []
bound = "0"
oracles.K = { class = "symmetric-linear", mu = 1, L = 3 }

[potential]
V = "0*sqnorm(x[k])"
end.terms = [{ inequality = "K.symmetric[K(x[0]), x[0]]" }]
"""
TRANSPOSED = STEP.replace("x[k] - K(x[k])/2", "transpose(K, x[k])").format(
    oracle='class = "linear", L = 2',
    rate="4",
    terms='{ inequality = "K.transposed-norm[x[k]]" }',
)
ADDITIVE = """
format = 3
method = "x[k+1] = K(x[k] + 2*x[k-1] - x[*]) - K(x[k]) - 2*K(x[k-1]) + K(x[*]) + K(x[k] - x[k])"
measure = "sqnorm(x[N])"
solution = []
bound = "0"
oracles.K = { class = "linear", L = 1 }

[potential]
V = "0*sqnorm(x[k])"
history = 1
"""
TRUE = {
    "gap": GAP,
    "skew": SKEW,
    "symmetric": SYMMETRIC,
    "symmetry": SYMMETRY,
    "transposed": TRANSPOSED,
    "additive": ADDITIVE,
}


def verdict(text, tmp_path):
    (path := tmp_path / "theorem.toml").write_text(text, encoding="utf-8")
    return pep.verify(path)[0].verdict


@pytest.mark.parametrize("name", TRUE)
def test_a_true_theorem_is_proved(name, tmp_path):
    assert verdict(TRUE[name], tmp_path) == "proved"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("gap", 'at_most = "1/(tau*l^2)"', 'at_most = "2/(tau*l^2)"'),
        ("gap", 'bound = "1/N"', 'bound = "1/(N + 1)"'),
        ("gap", "tau*transpose(K, y[k])", "tau*K(y[k])"),
        ("skew", "L = 1", "L = 2"),
        ("skew", '"1/4", inequality', '"-1/4", inequality'),
        ("symmetric", "mu = 1", "mu = 0"),
        ("transposed", "K.transposed-norm", "K.norm"),
        ("transposed", '"4"', '"3"'),
        ("additive", '"linear"', '"lipschitz"'),
        ("additive", "- K(x[k]) -", "- transpose(K, x[k]) -"),
    ],
)
def test_a_false_theorem_is_not(name, old, new, tmp_path):
    assert old in TRUE[name]
    assert verdict(TRUE[name].replace(old, new), tmp_path) != "proved"


def test_a_spectrum_may_be_negative_but_not_empty(tmp_path):
    assert verdict(SYMMETRY.replace("mu = 1, L = 3", "mu = -3, L = -1"), tmp_path) == "proved"
    for constants in ("L = -1", "mu = -1, L = -3"):
        assert verdict(SYMMETRY.replace("mu = 1, L = 3", constants), tmp_path) != "proved"


@pytest.mark.parametrize("kind", ["linear", "skew-linear"])
def test_only_a_symmetric_map_is_symmetric(kind, tmp_path):
    text = SYMMETRY.replace('"symmetric-linear", mu = 1', f'"{kind}"')
    with pytest.raises(pep.InputError, match=r"must be one of K\.norm\[p\]"):
        verdict(text, tmp_path)


def test_an_inequality_with_no_name_is_still_that_of_the_other_class(tmp_path):
    text = STEP.format(
        oracle='class = ["linear", "cocoercive"], L = 1, beta = 1',
        rate="1",
        terms='{ inequality = "K[x[k], 0*x[k]]" }, { weight = "3/4", square = "K(x[k])" }',
    )
    assert verdict(text.replace("format = 3", "format = 2"), tmp_path) == "proved"


@pytest.mark.parametrize("name", ["gap", "additive"])
def test_sympy_replays_it(name, tmp_path):
    (path := tmp_path / "theorem.toml").write_text(TRUE[name], encoding="utf-8")
    assert objection("sympy", pep.export(path, "sympy"), 600) == ""


@dataclass(frozen=True)
class Scaled(pep.OperatorClass):
    """The linear maps K for which c·K is symmetric and semidefinite. At c = 0 that is all."""

    c: Any = 1
    single_valued = linear = True

    def joint(self, samples):
        yield "scaled", [[self.c * pep.inner(p.g, q.x) for q in samples] for p in samples]


@pytest.mark.parametrize(("c", "proved"), [(1, True), (0, False)])
def test_a_users_map_is_symmetric_only_where_its_matrix_says_so(c, proved, tmp_path, monkeypatch):
    monkeypatch.setitem(CLASS_NAMES, "scaled", Scaled)
    text = SYMMETRY.replace('"symmetric-linear", mu = 1, L = 3', f'"scaled", c = {c}')
    assert (verdict(text, tmp_path) == "proved") == proved
