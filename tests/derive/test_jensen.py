"""Theorems about a convex function at an average, where it may have no subgradient."""

import pytest

import pep
from pep.checker.theorems.claims import statement_of
from pep.checker.theorems.reading import read_theorem
from pep.derive.verifying import check_theorem, derive
from pep.exporting.checkers import objection

# The proximal point method, against any point: g(x[k+1]) − g(x*) telescopes.
SUMMED = """
format = 3
method = '''
x[k+1] = prox(g, x[k], 1)
X[N] = sum(j, 1, N, x[j])/N
'''
measure = "g(X[N]) - g(x[*])"
solution = []
bound = "1/(2*N)"
oracles.g = { class = "convex" }

[potential]
V = "2*sum(j, 1, k, g(x[j])) - 2*k*g(x[*]) + sqnorm(x[k] - x[*])"
scale = "2*N"
start.initial = 1
step.terms = [{ weight = 2, inequality = "g[*, x[k+1]]" }, { square = "x[k+1] - x[k]" }]
end.terms = [
    { weight = "2*N", inequality = "g.jensen[sum(j, 1, N, x[j])/N]" },
    { square = "x[N] - x[*]" },
]
"""
RUNNING = """
format = 3
method = '''
x[k+1] = prox(g, x[k], 1)
z[0] = x[0]
z[k+1] = z[k] + (x[k+1] - z[k])/(k + 1)
'''
measure = "g(z[N]) - g(x[*])"
initial = "sqnorm(x[0] - x[*])"
solution = []
bound = "1/(2*N)"
oracles.g = { class = "convex" }
sequences.z = { inside = "g", from = 1 }

[potential]
V = "2*k*(g(z[k]) - g(x[*])) + sqnorm(x[k] - x[*])"
scale = "2*N"
start.initial = 1
step.terms = [
    { weight = "2*(k+1)", inequality = "g.jensen[z[k] + (x[k+1] - z[k])/(k + 1)]" },
    { weight = 2, inequality = "g[*, x[k+1]]" },
    { square = "x[k+1] - x[k]" },
]
end.terms = [{ square = "x[N] - x[*]" }]
"""
ITSELF = """
format = 3
method = "x[k+1] = prox(g, x[k], 1)"
measure = "g({point}) - ({mean})"
initial = "sqnorm(x[0])"
solution = []
bound = "0"
oracles.g = {{ class = "{kind}" }}

[potential]
V = "0*sqnorm(x[k])"
end.terms = [{{ inequality = "g.jensen[{point}]" }}]
"""


def jensen(point, kind="convex"):
    """The inequality itself, as a theorem. The point is written with P for each iterate."""
    mean = "0" if kind == "indicator" else point.replace("P[", "g(x[").replace("]", "])")
    return ITSELF.format(point=point.replace("P[", "x["), mean=mean, kind=kind)


TRUE = {
    "summed": SUMMED,
    "running": RUNNING,
    "a first weight of 0": jensen("2/(N*(N + 1))*sum(j, 0, N, j*P[j])"),
    "a sum and points": jensen("(P[1] + sum(j, 1, N, P[j]) + 2*P[N])/(N + 3)"),
    "a set": jensen("sum(j, 1, N, P[j])/N", "indicator"),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_theorem_is_proved(name):
    verdict = check_theorem(TRUE[name], name)
    assert verdict.verdict == "proved", verdict.reason


def test_the_statement_assumes_no_subgradient_and_claims_a_finite_value():
    *_, assumed, claimed = check_theorem(SUMMED, "").statement.splitlines()
    assert assumed == "provided that g is finite at x[*]"
    assert claimed == "and then also g is finite at X[N]"
    theorem = read_theorem(SUMMED, "")
    sentences = statement_of(theorem, derive(theorem).derivation).sentences()
    parts = (each for name, each in sentences.items() if name.endswith(", of the statement"))
    given = [c for part in parts for c in part.conclusions if not c.name.startswith("needed ")]
    assert [(c.name, c.args[0].name) for c in given] == [("domain g", "x_star")]
    assert sentences["the bound"].conclusions[0].name == "domain g"


FALSE = {
    "too fast": SUMMED.replace('"1/(2*N)"', '"1/(2*N + 1)"'),
    "the start may be outside the domain": RUNNING.replace(", from = 1", ""),
    "an extrapolation": jensen("2*P[N] - P[1]"),
    "a negative weight in a sum": jensen("sum(j, 1, N, (N + 2 - 2*j)*P[j])/N"),
    "weights that add up to 2": jensen("2*sum(j, 1, N, P[j])/N"),
    "the start is not in the set": jensen("sum(j, 0, N, P[j])/(N + 1)", "indicator"),
    "concavity": jensen("(P[1] + P[N])/2")
    .replace('"g((x[1] + x[N])/2) - (', '"-g((x[1] + x[N])/2) + (')
    .replace("{ inequality", "{ weight = -1, inequality"),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_theorem_is_not(name):
    assert FALSE[name] not in TRUE.values()
    assert check_theorem(FALSE[name], name).verdict != "proved"


def test_a_point_that_is_only_finite_has_no_subgradient_to_use():
    tangent = ITSELF.format(point="x[N]", mean="0", kind="convex").replace(
        '"g(x[N]) - (0)"', '"g(x[*]) - g(x[N]) + inner(grad(g, x[*]), x[N] - x[*])"'
    )
    tangent = tangent.replace("end.terms = [", 'end.terms = [{ inequality = "g[x[N], *]" }, ')
    asked = check_theorem(tangent, "")
    assert asked and "provided that g has a subgradient at x[*]" in asked.statement
    # This term is 0, so the identity still holds, but it reads a subgradient at x[*].
    hidden = SUMMED.replace("end.terms = [", 'end.terms = [{ inequality = "g[*, *]" },')
    assert "may have no answer" in check_theorem(hidden, "").reason


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 3", "format = 2", "needs format = 3"),
        ('"convex" }', '"smooth", L = 1 }', "must be one of g.smooth"),
        ('"convex" }', '"support" }', "must be one of g.support"),
    ],
)
def test_it_needs_format_3_and_a_convex_function_with_values_of_its_own(old, new, words):
    with pytest.raises(pep.InputError, match=words):
        check_theorem(SUMMED.replace(old, new), "")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["summed", "running"])
def test_sympy_replays_it(name, tmp_path):
    (path := tmp_path / "theorem.toml").write_text(TRUE[name], encoding="utf-8")
    script = pep.export(path, "sympy")
    assert "finite_g(x_star)" in script
    assert objection("sympy", script, 600) == ""
