"""Published theorems are proved as their papers state them, and false ones are not."""

import tomllib

import pytest

from pep.derive.verifying import check_theorem
from pep.proving.budget import Budget, Spent
from pep.proving.ranges.search import prove_claim
from pep.proving.verifier import Unsupported

DESCENT = "x[k+1] = x[k] - step*grad(f, x[k])"
PROXIMAL = "x[k+1] = prox(g, x[k] - step*grad(f, x[k]), step)"
VALUE, DISTANCE = "f(x[N]) - f(x[*])", "sqnorm(x[N] - x[*])"
TOTAL = "f(x[N]) + g(x[N]) - f(x[*]) - g(x[*])"
SHORT = {"step": {"above": 0, "at_most": "1/L"}}
LONG = {"step": {"above": 0, "below": "2/L"}}
CONTRACTION = "max(1 - step*mu, step*L - 1)^(2*N)"
COMPOSITE, STRONG = {"f": "smooth", "g": "convex"}, {"f": "strong", "g": "convex"}


def accelerated(momentum, step="step"):
    return (
        f"y[0] = x[0]\nx[k+1] = prox(g, y[k] - {step}*grad(f, y[k]), {step})\n"
        f"y[k+1] = x[k+1] + {momentum}*(x[k+1] - x[k])"
    )


def published(name, *arguments, slow=True, **keys):
    return pytest.param(arguments, keys, id=name, marks=[pytest.mark.slow] if slow else [])


THEOREMS = [
    published("descent", DESCENT, VALUE, "L/(4*N*step*L + 2)", {"f": "smooth"}, SHORT, slow=False),
    published("two cases", DESCENT, DISTANCE, CONTRACTION, {"f": "strong"}, LONG, slow=False),
    published(
        "cases that leave the range",
        *(DESCENT, DISTANCE, "max(abs(1 - step*mu), abs(1 - step*L))^(2*N)", {"f": "strong"}, LONG),
    ),
    published("proximal gradient", PROXIMAL, TOTAL, "1/(4*step*N)", COMPOSITE, SHORT),
    published(
        "proximal gradient, strongly convex",
        *(PROXIMAL, TOTAL, CONTRACTION, STRONG, LONG),
        initial=TOTAL.replace("N", "0"),
    ),
    published(
        "proximal gradient, not convex",
        *(PROXIMAL, "min(j, 0, N-1, sqnorm(x[j] - x[j+1]))/step^2", "2/(step*(2 - step*L)*N)"),
        *({"f": {"class": "smooth", "L": "L"}, "g": "convex"}, LONG),
        initial="f(x[0]) + g(x[0]) - f(x[N]) - g(x[N])",
        solution=[],
    ),
    published(
        "Krasnoselskii-Mann",
        *("x[k+1] = (1 - r)*x[k] + r*T(x[k])", "sqnorm(x[N] - T(x[N]))", "1/(r*(1 - r)*(N + 1))"),
        *({"T": "nonexpansive"}, {"r": {"above": 0, "below": 1}}),
        solution="T(x[*]) - x[*]",
    ),
    published(
        "extragradient",
        *("x[k+1] = x[k] - step*A(x[k] - step*A(x[k]))", "sqnorm(A(x[N]))"),
        *("1/(step^2*(1 - step^2*L^2)*(N + 1))", {"A": "monotone"}),
        {"step": {"above": 0, "below": "1/L"}},
    ),
    published(
        "Chambolle-Dossal",
        *(accelerated("k/(k+a+1)"), TOTAL, "a^2/(2*step*(N + a - 1)^2)", COMPOSITE),
        SHORT | {"a": {"at_least": 2}},
    ),
    published(
        "constant momentum",
        accelerated("(1 - sqrt(mu/L))/(1 + sqrt(mu/L))", "(1/L)"),
        *(TOTAL, "(1 - sqrt(mu/L))^N", STRONG),
        initial=TOTAL.replace("N", "0") + " + mu/2*sqnorm(x[0] - x[*])",
    ),
    published(
        "Douglas-Rachford",
        "x[k+1] = prox(f, w[k], step)\nw[k+1] = w[k] + r*(prox(g, 2*x[k+1] - w[k], step) - x[k+1])",
        *("sqnorm(w[N] - x[*] - step*grad(f, x[*]))", "(1 - r/2 + r*delta/2)^(2*N)", STRONG),
        {"step": {"above": 0}, "r": {"above": 0, "at_most": 2}},
        initial="sqnorm(w[0] - x[*] - step*grad(f, x[*]))",
        let={"delta": "max((step*L - 1)/(step*L + 1), (1 - step*mu)/(1 + step*mu))"},
    ),
    published(
        "FISTA with its sequence",
        "t[0] = 1\nt[k+1] = (1 + sqrt(1 + 4*t[k]^2))/2\n" + accelerated("(t[k] - 1)/t[k+1]"),
        *(TOTAL, "2/(step*(N+1)^2)", COMPOSITE, SHORT),
    ),
    published(
        "the gap of extragradient's mean",
        "y[k] = x[k] - step*A(x[k])\nx[k+1] = x[k] - step*A(y[k])",
        *(
            "inner(A(x[*]), sum(j, 0, N-1, y[j])/N - x[*])",
            "1/(2*step*N)",
            {"A": "monotone"},
            SHORT,
        ),
        solution=[],
    ),
    published(
        "the optimized gradient method",
        "t[0] = 1\nt[k+1] = (1 + sqrt(1 + if(k == N-1, 8, 4)*t[k]^2))/2\ny[0] = x[0]\n"
        "y[k+1] = x[k] - grad(f, x[k])/L\n"
        "x[k+1] = y[k+1] + (t[k] - 1)/t[k+1]*(y[k+1] - y[k]) + t[k]/t[k+1]*(y[k+1] - x[k])",
        *(VALUE, "L/(2*t[N]^2)", {"f": "smooth"}),
    ),
    published(
        "a power inside a sum",
        *(DESCENT, VALUE, "mu/(2*(mu/L - 1 + (1 - step*mu)^(-2*N)))", {"f": "strong"}, SHORT),
    ),
    published(
        "any relaxations",
        *("x[k+1] = (1 - r[k])*x[k] + r[k]*T(x[k])", "sqnorm(x[N] - T(x[N]))"),
        *("1/sum(j, 0, N, r[j]*(1 - r[j]))", {"T": "nonexpansive"}),
        {"r": {"above": 0, "below": 1, "each": True}},
        solution="T(x[*]) - x[*]",
    ),
    published(
        "any steps, and a constant term",
        *("x[k+1] = x[k] - step[k]*grad(f, x[k])", "min(j, 0, N-1, f(x[j])) - f(x[*])"),
        *("1/(2*sum(j, 0, N-1, step[j]))", {"f": {"class": "convex-lipschitz", "M": "M"}}),
        {"M": {"above": 0}, "step": {"above": 0, "each": True}},
        plus="M^2*sum(j, 0, N-1, step[j]^2)/(2*sum(j, 0, N-1, step[j]))",
    ),
    published(
        "Chambolle-Pock, strongly convex",
        "y[k+1] = prox(h, y[k] + m/(2*d)*K(x[k] + (x[k] - x[k-1])/(1 + m)), m/(2*d))\n"
        "x[k+1] = prox(g, x[k] - m/(2*a)*transpose(K, y[k+1]), m/(2*a))",
        *("a*sqnorm(x[N] - x[*]) + m/(1 + m)*d*sqnorm(y[N] - y[*])", "1/(1 + m)^N"),
        {
            "g": {"class": "strongly-convex", "mu": "a"},
            "h": {"class": "strongly-convex", "mu": "d"},
            "K": {"class": "linear", "L": "L"},
        },
        {"a": {"above": 0}, "d": {"above": 0}, "m": {"above": 0, "at_most": "2*sqrt(a*d)/L"}},
        initial="a*sqnorm(x[0] - x[*]) + d*sqnorm(y[0] - y[*])",
        solution=["grad(g, x[*]) + transpose(K, y[*])", "grad(h, y[*]) - K(x[*])"],
    ),
    published(
        "Nesterov's method, with room in the start",
        "y[0] = x[0]\nx[k+1] = y[k] - grad(f, y[k])/L\n"
        "y[k+1] = x[k+1] + (sqrt(L) - sqrt(mu))/(sqrt(L) + sqrt(mu))*(x[k+1] - x[k])",
        *(VALUE, "(L + mu)/2*(1 - sqrt(mu/L))^N", {"f": "strong"}),
    ),
]


@pytest.mark.parametrize(("arguments", "keys"), THEOREMS)
def test_a_published_theorem_is_proved_with_its_own_keys(claim, arguments, keys):
    document = claim(*arguments, **keys)
    text = prove_claim(document, Budget(600)).text
    assert check_theorem(text, "found")
    theorem = tomllib.loads(text)
    theorem["method"] = theorem["method"].removesuffix("\n")
    assert {key: theorem.get(key, {}) for key in document} == document


@pytest.mark.parametrize(
    ("bound", "ranges"),
    [
        ("L/(4*N*step*L + 2)", LONG),  # a quadratic is worse, near 2/L
        pytest.param("L/(4*N*step*L + 2.001)", SHORT, marks=pytest.mark.slow),
    ],
)
def test_a_false_bound_has_no_potential_at_a_sample(claim, bound, ranges):
    with pytest.raises(Unsupported, match="no potential"):
        prove_claim(claim(DESCENT, VALUE, bound, {"f": "smooth"}, ranges), Budget(600))


def test_the_weights_of_descent_are_the_published_ones(claim):
    document = claim(DESCENT, DISTANCE, "(1 - step*mu)^(2*N)", {"f": "strong"}, SHORT)
    step = tomllib.loads(prove_claim(document, Budget(600)).text)["potential"]["step"]
    weights = [term["weight"] for term in step["terms"] if "inequality" in term]
    assert weights == ["2*step*(1-mu*step)"] * 2


def test_the_search_stops_when_its_time_is_up(claim):
    with pytest.raises(Spent):
        prove_claim(claim(DESCENT, VALUE, "L/2", {"f": "smooth"}, SHORT), Budget(-1))


@pytest.mark.parametrize(
    ("method", "measure", "feature"),
    [
        (DESCENT + "\nX[N] = (x[N] + x[N-1])/2", "f(X[N]) - f(x[*])", "only the last step"),
    ],
)
def test_what_is_out_of_reach_is_named(claim, method, measure, feature):
    with pytest.raises(Unsupported, match=feature):
        prove_claim(claim(method, measure, "1/(step*N)", {"f": "smooth"}, SHORT), Budget(600))


def test_the_potential_avoids_vectors_that_coincide_inside_the_range(claim):
    method = "x[k+1] = resolvent(M, y[k], 1)\ny[k+1] = y[k] + r*(x[k+1] - y[k])"
    statement = method, "sqnorm(x[N] - y[N-1])", "1/(N*r*(2 - r))", {"M": "monotone"}
    document = claim(*statement, {"r": {"above": 0, "below": 2}}, initial="sqnorm(y[0] - x[*])")
    assert prove_claim(document, Budget(600)).verdict
