"""The search at averages of the iterates, and under relations that the start sets up."""

import tomllib
from pathlib import Path

import pytest

import pep
from pep.exporting.checkers import objection
from pep.proving.budget import Budget
from pep.proving.ranges.search import prove_claim
from pep.proving.subjects import ProofSubject
from pep.proving.verifier import Unsupported

CLAIMS = Path(__file__).parents[2] / "benchmarks" / "claims"
STRONG = pep.SmoothStronglyConvex(L=1, mu="1/10")
TRACKING = """
s[0] = grad(f, x[0])
t[0] = grad(g, y[0])
x[k+1] = (3*x[k] + y[k])/4 - s[k]/10
y[k+1] = (3*y[k] + x[k])/4 - t[k]/10
s[k+1] = (3*s[k] + t[k])/4 + grad(f, x[k+1]) - grad(f, x[k])
t[k+1] = (3*t[k] + s[k])/4 + grad(g, y[k+1]) - grad(g, y[k])
"""
EXTRA = """
x[1] = (3*x[0] + y[0])/4 - grad(f, x[0])/2
y[1] = (3*y[0] + x[0])/4 - grad(g, y[0])/2
x[k+2] = (7*x[k+1] + y[k+1])/4 - (7*x[k] + y[k])/8 - (grad(f, x[k+1]) - grad(f, x[k]))/2
y[k+2] = (7*y[k+1] + x[k+1])/4 - (7*y[k] + x[k])/8 - (grad(g, y[k+1]) - grad(g, y[k]))/2
"""


def document(name, **keys):
    return tomllib.loads((CLAIMS / f"{name}.toml").read_text("utf-8")) | keys


def agents(lines):
    distance = "sqnorm(x[N] - x[*]) + sqnorm(y[N] - x[*])"
    initial = distance.replace("N", "0") + " + sqnorm(grad(f, x[*]))"
    return pep.Method(lines, {"f": STRONG, "g": STRONG}, distance, initial=initial)


def slow(name):
    return pytest.param(name, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "name",
    [
        "averages/proximal-point-any",
        *map(slow, ["linear/loris-verhoeven", "averages/mirror-prox"]),
        *map(slow, ["averages/auslender-teboulle", "averages/subgradient-strong"]),
    ],
)
def test_a_published_bound_at_an_average_needs_no_subgradient_there(name):
    statement = prove_claim(document(name), Budget()).verdict.statement
    assert "has a subgradient at X" not in statement and "and then also" in statement


@pytest.mark.slow
@pytest.mark.parametrize("name", ["linear/condat-vu", "sequences/extragradient-gap"])
def test_sympy_replays_what_is_found(name, tmp_path):
    (path := tmp_path / "theorem.toml").write_text(prove_claim(document(name), Budget()).text)
    assert objection("sympy", pep.export(path, "sympy"), 600) == ""


def test_an_answer_at_an_average_is_named_as_the_obstacle():
    claim = document("averages/proximal-point-any", measure="sqnorm(grad(g, X))")
    with pytest.raises(Unsupported, match="asks g at an average"):
        prove_claim(claim, Budget())


def test_trackers_add_up_to_the_gradients():
    subject = ProofSubject(agents(TRACKING))
    formula = subject.printed(subject.sequences.claimed["t"]["equals"])
    assert set(formula.replace("- ", "+ -").split(" + ")) == {
        *("grad(f, x[k])", "grad(g, y[k])", "-s[k]")
    }


@pytest.mark.parametrize("lines", [TRACKING.replace("t[0] = grad(g, y[0])", "t[0] = x[0]"), None])
def test_another_start_or_a_momentum_gives_no_relation(lines):
    method = agents(lines) if lines else pep.Method.load("nesterov")
    assert ProofSubject(method).sequences.claimed == {}


@pytest.mark.slow
def test_extra_is_as_fast_as_gradient_descent_on_the_mean():
    proof = pep.prove(agents(EXTRA))
    assert proof.verdict == "proved"
    assert float(proof.rate.upper) == pytest.approx((1 - 0.1 / 2) ** 2, abs=1e-6)


@pytest.mark.slow
def test_a_running_sum_of_gradients_has_the_rate_of_gradient_descent():
    lines = "s[0] = 0\ns[k+1] = s[k] + grad(f, x[k])\nx[k+1] = x[0] - s[k+1]"
    proof = pep.prove(pep.Method(lines, {"f": STRONG}, "sqnorm(x[N] - x[*])"))
    assert float(proof.rate.upper) == pytest.approx(0.9**2, abs=1e-6)
