"""Theorems with conditions on their steps: true ones, and false ones that use one out of place."""

import pytest

from pep.derive import identities
from pep.derive.verifying import check_theorem
from pep.derive.windows import Held
from pep.errors import InputError
from pep.exporting.targets import exported

FREE = """
format = 3
method = "d[k] = any()\\nx[k+1] = x[k]"
measure = "sqnorm(d[{at}])"
require = "{require}"
bound = "0"
plus = "1"
oracles.f = "convex"
parameters.eps = {{ at_least = 0, at_most = 1 }}

[potential]
V = "0*sqnorm(x[0])"
end.constant = "1"
end.terms = [{terms}]
"""
# De Klerk, Glineur and Taylor (2017), Section 4.
SEARCH = """
format = 3
method = "x[k+1] = line_search(f, x[k], grad(f, x[k]))"
measure = "f(x[N]) - f(x[*])"
initial = "f(x[0]) - f(x[*])"
bound = "(1/2)^(2*N)"
oracles.f = { class = "smooth-strongly-convex", L = 3, mu = 1 }

[potential]
V = "f(x[k]) - f(x[*])"
rate = "1/4"
start.initial = "1"
step.terms = [
    { weight = "1/2", inequality = "f[x[k], x[k+1]]" },
    { weight = "1/4", inequality = "f[*, x[k]]" },
    { weight = "1/2", inequality = "f[*, x[k+1]]" },
    { weight = "1/2", inequality = "line_search[x[k+1], 1]" },
    { inequality = "line_search[x[k+1], 2]" },
    { square = "(9*x[k] - 6*x[k+1] - 3*x[*] - 5*grad(f, x[k]) - 2*grad(f, x[k+1]))/12" },
    { weight = "1/18", square = "3*x[k+1] - 3*x[*] - grad(f, x[k])/2 - 2*grad(f, x[k+1])" },
]
"""


def free(require, at, step=None):
    """‖d[at]‖² ≤ 1, by the condition at a step, or else because d[at] is 0."""
    if step is None:
        return FREE.format(require=require, at=at, terms="").replace(
            'constant = "1"', "constant = 0"
        )
    return FREE.format(require=require, at=at, terms=f'{{ inequality = "require[1, {step}]" }}')


def decided(text):
    verdict = check_theorem.__wrapped__(text, "file.toml")
    return f"{verdict.verdict} {verdict.reason}"


TRUE = {
    "the last step": free("sqnorm(d[k]) <= 1", "N-1", "N-1"),
    "the first step": free("1 >= sqnorm(d[k+1])", 1, 0),
    "an equation": free("d[k] == 0", "N-1"),
    "no room for an error": free("sqnorm(d[k]) <= 0*sqnorm(x[k])", "N-1"),
    "a line search": SEARCH,
}
OUT_OF_RANGE = {
    "step N": free("sqnorm(d[k]) <= 1", "N", "N"),
    "step -1": free("sqnorm(d[k+1]) <= 1", 0, -1),
}
FALSE = OUT_OF_RANGE | {
    "an equation at step N": free("d[k] == 0", "N"),
    "an equation at step -1": free("d[k+1] == 0", 0),
    "some room for an error": free("sqnorm(d[k]) <= eps*sqnorm(x[k])", "N-1"),
    "a lower bound on a length": free("sqnorm(d[k]) >= 0*sqnorm(x[k])", "N-1"),
    "another direction": SEARCH.replace("x[k], grad(f, x[k]))", "x[k], x[k] - x[0])"),
    "a first step that is no search": SEARCH.replace('method = "', 'method = "x[1] = x[0]\\n'),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_theorem_is_proved_for_the_runs_that_meet_its_conditions(name):
    verdict = check_theorem(TRUE[name], "file.toml")
    assert verdict.verdict == "proved", verdict.reason
    assert "about the runs that meet these conditions" in verdict.statement


@pytest.mark.parametrize("name", FALSE)
def test_a_false_theorem_is_not_proved(name):
    assert not decided(FALSE[name]).startswith("proved")


@pytest.mark.parametrize("name", OUT_OF_RANGE)
def test_the_kernel_itself_rejects_a_step_out_of_range(name, monkeypatch):
    def anywhere(window, body, frame):
        return Held(body.condition, {**window.top, "k": window.number(body.step, frame)})

    monkeypatch.setattr(identities, "_held", anywhere)
    assert "the kernel does not accept" in decided(OUT_OF_RANGE[name])


def test_a_search_that_the_run_does_not_make_gives_no_condition():
    """It may have no result, so a proof's own line must not narrow the theorem."""
    text = SEARCH.replace('method = "', 'method = "y[k] = line_search(f, x[k], x[0])\\n')
    idle = "".join(f'{{ weight = {w}, inequality = "line_search[y[k], 1]" }},' for w in (1, -1))
    assert decided(text) == "proved "
    assert "not seen to choose" in decided(text.replace("terms = [", f"terms = [{idle}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SEARCH.replace("format = 3", "format = 2"), "format must be 3"),
        (SEARCH.replace("[x[k+1], 2]", "[x[k+1], 3]"), "among the 2 conditions"),
        (SEARCH.replace("[x[k+1], 2]", "[x[*], 2]"), "must name an item"),
        (TRUE["the last step"].replace("[1, N-1]", "[1]"), r"written as require\[1, k\]"),
        (free("d[k] == 0", 0, 0), "needs no term"),
    ],
)
def test_a_term_that_names_no_condition_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        decided(text)


def test_sympy_replays_the_conditions_and_their_range(in_sympy):
    assert in_sympy(TRUE["no room for an error"]) == "PROVED"
    assert in_sympy(FALSE["step N"]).startswith("FAILED")


@pytest.mark.slow
def test_rocq_replays_the_conditions_and_their_range(in_rocq):
    true = [TRUE["no room for an error"], SEARCH]
    assert in_rocq([*true, *OUT_OF_RANGE.values()]) == [True, True, False, False]


def test_the_page_states_the_conditions():
    page = exported(TRUE["the last step"], "file.toml", "latex", theorem=True).text
    assert r"0 \le k < N" in page
    assert "runs that meet these conditions" in page
