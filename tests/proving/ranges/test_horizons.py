"""Published theorems on methods whose steps depend on N are proved, and false ones are not."""

import tomllib

import pytest

import pep
from pep.derive.verifying import check_theorem
from pep.proving.budget import Budget
from pep.proving.horizons.variants import depends_on_N
from pep.proving.ranges.search import prove_claim
from pep.proving.verifier import Unsupported

POSITIVE = {"above": 0}
LIPSCHITZ = {"f": {"class": "convex-lipschitz", "M": "M"}}, {"M": POSITIVE, "R": POSITIVE}
VALUE, BEST = "f(x[N]) - f(x[*])", "min(j, 0, N, f(x[j])) - f(x[*])"
FIXED_POINT = {"oracles": {"T": "nonexpansive"}, "solution": "T(x[*]) - x[*]"}
RESIDUAL = "sqnorm(x[N] - T(x[N]))"
SMALL_GRADIENT = {"oracles": {"f": "smooth"}, "initial": "f(x[0]) - f(x[*])"}
GRADIENT = "sqnorm(grad(f, x[N]))"

CONSTANT_STEP = "x[k+1] = x[k] - R/(M*sqrt(N + 1))*grad(f, x[k])"
FALLING_STEP = "x[k+1] = x[k] - R*(N - k)/(M*sqrt((N + 1)^3))*grad(f, x[k])"
DUAL_HALPERN = "x[k+1] = x[k] + (N-k)/(N-k+1)*(T(x[k]) - if(k == 0, x[0], T(x[k-1])))"
MEMORY_SAVING = """v[0] = 0
v[k+1] = v[k] + 12/(L*(N-k+1)*(N-k+2)*(N-k+3))*grad(f, x[k])
x[k+1] = x[k] - grad(f, x[k])/L - (N-k)*(N-k+1)*(N-k+2)/6*v[k+1]"""
AVERAGE_IN_A_SET = """format = 2
method = '''
x[k+1] = prox(C, x[k] - grad(f, x[k]), 1)
z[0] = x[*]
z[k+1] = (z[k] + x[k])/2
'''
measure = "sqnorm(x[0] - x[*]) + 0*sqnorm(x[N])"
require = ["C(x[0]) <= 0"]
bound = "1"
oracles = { C = "indicator", f = { class = "smooth-convex", L = 1 } }
potential = { V = "sqnorm(x[0] - x[*])", start.initial = "1" }
[sequences]
"""
SUBGRADIENT_RATE = "M/(R*sqrt(N + 1))"


def published(name, *arguments, slow=True, **keys):
    return pytest.param(arguments, keys, id=name, marks=[pytest.mark.slow] if slow else [])


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        published(
            "Drori and Teboulle", CONSTANT_STEP, BEST, SUBGRADIENT_RATE, *LIPSCHITZ, slow=False
        ),
        published("Yoon et al.", DUAL_HALPERN, RESIDUAL, "4/(N+1)^2", **FIXED_POINT, slow=False),
        published("Zamani and Glineur", FALLING_STEP, VALUE, SUBGRADIENT_RATE, *LIPSCHITZ),
        published("Zhou et al.", MEMORY_SAVING, GRADIENT, "12*L/((N+2)*(N+3))", **SMALL_GRADIENT),
        published(
            "descent with a short step",
            "x[k+1] = x[k] - grad(f, x[k])/(L*sqrt(N))",
            *(VALUE, "L/(4*sqrt(N) + 2)", {"f": "smooth"}),
        ),
        published(
            "steps that are shares of N",
            "x[k+1] = x[k] - (N - k)/(N*L)*grad(f, x[k])",
            *(VALUE, "L/(N + 1)", {"f": "smooth"}),
        ),
        published(
            "a first N, below which the step divides by zero",
            "x[k+1] = x[k] - grad(f, x[k])/(L*sqrt(N - 3))",
            *(VALUE, "L*sqrt(N - 3)/(2*N)", {"f": "smooth"}),
            N_min=4,
        ),
        published(
            "Krasnoselskii and Mann",
            "x[k+1] = x[k] + (T(x[k]) - x[k])/sqrt(N + 1)",
            *(RESIDUAL, "1/(sqrt(N + 1) - 1)"),
            **FIXED_POINT,
        ),
        published(
            "a last step and a range beside N",
            "x[k+1] = prox(f, x[k], if(k == N-1, 2, 1)*c/sqrt(N))",
            *(VALUE, "sqrt(N)/(4*c*(N + 1))", {"f": "convex"}, {"c": {"above": 0, "below": 1}}),
        ),
    ],
)
def test_a_published_bound_is_proved(claim, arguments, keys):
    document = claim(*arguments, **keys)
    text = prove_claim(document, Budget(600)).text
    theorem = tomllib.loads(text)
    assert check_theorem(text, "the theorem").verdict == "proved"
    assert theorem["bound"] == document["bound"]
    assert theorem["method"].startswith(document["method"])


def test_a_bound_below_the_worst_case_is_not_proved_and_the_reason_names_N(claim):
    document = claim(CONSTANT_STEP, BEST, "M/(R*sqrt(N + 1))*99/100", *LIPSCHITZ)
    with pytest.raises(Unsupported, match=r"depend on N.*no potential"):
        prove_claim(document, Budget(600))


@pytest.mark.parametrize(
    ("name", "depends"), [("subgradient", True), ("dual-ohm", True), ("ogm", False), ("gd", False)]
)
def test_a_last_step_alone_is_no_dependence_on_N(subject, name, depends):
    assert depends_on_N(subject(name)) == depends


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "bound"),
    [("dual-ohm", "1/N^2"), ("subgradient", "1/sqrt(N+1)")],
)
def test_the_published_rate_is_found_with_no_hint(name, bound):
    assert pep.prove(name, budget=600).bound == bound


@pytest.mark.slow
def test_a_sequence_that_runs_backward_is_a_clock():
    """Kim and Fessler's bound on OGM-G."""
    found = pep.prove("ogm-g", measure="gradient", initial="value", rate="4/(N+1)^2", budget=600)
    assert found.general_bound == "4*L/(N+1)^2"


@pytest.mark.parametrize(
    ("lines", "verdict"), [('x.inside = "C"\nz.inside = "C"', "proved"), ('z.inside = "C"', "not")]
)
def test_an_average_of_projected_iterates_is_in_their_set_once_they_are(lines, verdict):
    assert check_theorem(AVERAGE_IN_A_SET + lines, "the theorem").verdict.startswith(verdict)
