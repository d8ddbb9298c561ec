"""True theorems pass in the other checkers, and false ones fail there. CI replays all the rest."""

import pytest

from pep.derive.verifying import check_theorem
from pep.exporting.refusals import OtherKind
from pep.exporting.targets import exported

BEST_ITERATE = """
format = 2
method = "x[k+1] = x[k] - step*grad(f, x[k])"
measure = "min(j, 0, N-1, f(x[j]) - f(x[*]))"
bound = "(1 + N*step^2*M^2)/(2*step*N)"
oracles.f = { class = "convex-lipschitz", M = "M" }
parameters = { M = { above = 0, default = 1 }, step = { above = 0, default = 1 } }

[potential]
V = "2*step*k*min(j, 0, N-1, f(x[j]) - f(x[*])) + sqnorm(x[k] - x[*]) - k*step^2*M^2"
scale = "2*step*N"
start.initial = 1
step.terms = [
    { weight = "2*step", inequality = "f.convex[*, x[k]]" },
    { weight = "2*step", inequality = "min[k]" },
    { weight = "step^2", inequality = "f.lipschitz[x[k]]" },
]
end.constant = "N*step^2*M^2"
end.terms = [{ square = "x[N] - x[*]" }]
"""
MUTANTS = {
    "the bound": ("gd", "L/(4*N + 2)", "L/(4*N + 3)"),
    "the bound at one N": ("gd", "L/(4*N + 2)", "L/(4*N + if(N == 7, 3, 2))"),
    "a weight": ("gd", "2*(k+1)*(k+2)", "2*(k+1)*(k+3)"),
    "a negative weight": (
        "gd",
        "end.terms = [",
        'end.terms = [{ weight = "-1", square = "x[0]" }, { square = "x[0]" },',
    ),
    "the method": ("gd", "grad(f, x[k])/L", "2*grad(f, x[k])/L"),
    "a division by zero": ("gd", "grad(f, x[k])/L", "(k - 3)/(k - 3)*grad(f, x[k])/L"),
    "a sequence's range": ("fgm", "(k+2)/2", "(k+3)/2"),
    "a parameter's range": ("extragradient", 'below = "1/L"', 'below = "2/L"'),
    "a matrix": ("eag", '"1/(8*L)", default', '"1/(2*L)", default'),
    "a power": ("ppm-strong-distance", '^(2*N)"', '^(2*N + 1)"'),
    "a sample that may not exist": (
        "ppm-steps",
        "end.terms = [",
        'end.terms = [{ inequality = "f[x[0], x[0]]" },',
    ),
    "a point outside the set": ("frank-wolfe", 'require = "C(x[0]) <= 0"', ""),
}
TRUE = ["fgm", "frank-wolfe"]


@pytest.mark.parametrize("name", TRUE)
def test_sympy_accepts_a_true_theorem(name, changed, in_sympy):
    assert in_sympy(changed(name)) == "PROVED"


@pytest.mark.parametrize("what", MUTANTS)
def test_sympy_rejects_a_mutant(what, changed, in_sympy):
    assert in_sympy(changed(*MUTANTS[what])).startswith("FAILED")


def test_sympy_takes_the_best_iterate_only_among_the_terms_of_the_min(in_sympy):
    assert check_theorem(BEST_ITERATE, "file")
    assert in_sympy(BEST_ITERATE) == "PROVED"
    assert "FAILED: in 'step'" in in_sympy(BEST_ITERATE.replace("j, 0, N-1", "j, 1, N"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('bound = "1/N^2"', 'bound = "1/(N^2 + 1)"', "the sign of"),
        ("2*(i-1)*i/N^2", "2*i*i/N^2", "the two sides differ"),
        ("2*i/(i+1)", "2*i/(i+2)", "the two sides differ"),
        ('"2", "N"', '"1", "N"', "there is no g[0]"),
    ],
)
def test_sympy_rejects_a_mutant_of_lemma_2(old, new, words, changed, in_sympy):
    assert words in in_sympy(changed("appm", old, new))


def test_lemma_2_is_about_a_page_that_needs_only_sympy(changed):
    lines = exported(changed("appm"), "file", "sympy", theorem=True).text.splitlines()
    assert len(lines) < 90 and not any("simplify" in line for line in lines)
    assert {line.split()[1] for line in lines if "import " in line} == {"sympy"}


def test_names_of_the_file_cannot_replace_those_of_a_checker(changed, in_sympy):
    stated = 'initial = "sqnorm(x[0] - x[*])"\nsolution = "grad(f, x[*])"\nmeasure ='
    text = changed("gd", "measure =", stated).replace("x[", "square[")
    assert in_sympy(text) == "PROVED"
    assert (
        "(at_ : Z -> E)" in exported(text.replace("square[", "at["), "f", "rocq", theorem=True).text
    )


NO_SUCH_STEP = """
format = 2
method = "x[k+1] = x[k]\\ny[0] = linear_minimizer(f, -10*(x[0] - x[*]))"
measure = "sqnorm(x[0] - x[*])"
bound = "1/100"
oracles.f = { class = "convex-lipschitz", M = 1 }
potential.V = "sqnorm(x[0] - x[*])"
potential.start = { constant = "1/100", terms = [{ weight = "1/100", inequality = "f[y[0]]" }] }
"""


def test_sympy_does_not_assume_a_step_that_only_the_proof_takes(in_sympy):
    assert in_sympy(NO_SUCH_STEP).startswith("FAILED: in 'start'")


@pytest.mark.slow
def test_lean_is_given_no_proof_of_a_mutant(changed, bypassed):
    for what, mutant in MUTANTS.items():
        try:
            file = exported(changed(*mutant), "file", "lean", theorem=True).text
        except OtherKind:
            continue
        assert "Logic.unproved" in file.partition("end Axioms")[2], what


@pytest.mark.slow
def test_rocq_rejects_each_mutant_and_a_step_that_only_the_proof_takes(changed, in_rocq):
    false = {what: changed(*mutant) for what, mutant in MUTANTS.items()}
    false |= {"no such step": NO_SUCH_STEP, "min": BEST_ITERATE.replace("j, 0, N-1", "j, 1, N")}
    *accepted, true = in_rocq([*false.values(), BEST_ITERATE])
    assert true and dict(zip(false, accepted, strict=True)) == dict.fromkeys(false, False)
