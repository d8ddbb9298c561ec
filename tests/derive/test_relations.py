"""Relations between sequences, which the verifier proves by induction and then uses."""

import pytest

import pep
from pep.derive.verifying import check_theorem

# Two agents trade what they hold, so the total stays 0.
TRADING = """
format = 3
method = '''
p[0] = 0
q[0] = 0
p[k+1] = p[k] + A(x[k])
q[k+1] = q[k] - A(x[k]) + r[k] - p[k]
r[0] = 0
r[k+1] = r[k] + A(x[k])
x[k+1] = x[k]/2 + p[k] + q[k]
'''
measure = "sqnorm(x[N])"
initial = "sqnorm(x[0])"
solution = []
bound = "(1/4)^N"
oracles.A = { class = "lipschitz", L = 1 }

[sequences]
q = { equals = "-p[k]" }
r = { equals = "p[k]" }

[potential]
V = "sqnorm(x[k])"
rate = "1/4"
start.initial = 1
"""

# The difference of two steps of x[k+1] = x[k]/2, which the first step alone ties to that.
DIFFERENCED = """
format = 3
method = '''
x[1] = x[0]/2
x[k+2] = x[k+1] + (x[k+1] - x[k])/2
'''
measure = "sqnorm(x[N])"
initial = "sqnorm(x[0])"
solution = []
bound = "(1/4)^N"
oracles.f = { class = "convex" }
sequences.x = { equals = "x[k-1]/2", from = 1 }

[potential]
V = "sqnorm(x[k])"
rate = "1/4"
start.initial = 1
"""
REQUIRED = TRADING.replace("p[0] = 0\nq[0] = 0\n", "").replace("r[0] = 0", "r[0] = p[0]")
REQUIRED = REQUIRED.replace("solution = []", 'solution = []\nrequire = ["p[0] + q[0] == 0"]')
REQUIRED = REQUIRED.replace('"sqnorm(x[0])"', '"sqnorm(x[0]) + 0*inner(p[0], q[0])"')
TRUE = {"together": TRADING, "from 1": DIFFERENCED, "required": REQUIRED}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_theorem_is_proved(name):
    verdict = check_theorem(TRUE[name], name)
    assert verdict.verdict == "proved", verdict.reason
    assert "equals" not in verdict.statement


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("together", "q[0] = 0", "q[0] = x[0]"),
        ("together", "q[k] - A(x[k])", "q[k] - 2*A(x[k])"),
        ("together", "q[0] = 0", "q[0] = 0\nq[7] = x[0]"),
        ("together", "q[0] = 0", "q[0] = 0\nq[N-1] = x[0]"),
        ("together", "r[0] = 0", "r[0] = x[0]"),
        ("together", 'q = { equals = "-p[k]" }', ""),
        ("from 1", "x[1] = x[0]/2", "x[1] = x[0]"),
        ("from 1", ", from = 1", ""),
        ("required", 'require = ["p[0] + q[0] == 0"]', ""),
    ],
)
def test_a_false_relation_or_a_missing_one_proves_nothing(name, old, new):
    assert old in TRUE[name]
    assert check_theorem(TRUE[name].replace(old, new), name).verdict != "proved"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 3", "format = 2", "sequences.x needs format = 3"),
        ("from = 1", "from = -1", "from must be a whole number"),
        ("from = 1", 'inside = "f"', "or else give a formula"),
    ],
)
def test_a_faulty_entry_is_named(old, new, words):
    with pytest.raises(pep.InputError, match=words):
        check_theorem(DIFFERENCED.replace(old, new), "")
