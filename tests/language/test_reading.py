import random
import re
from contextlib import suppress

import pytest

import pep
from pep.analysis.recursions import method_question
from pep.methods import catalogue
from pep.model.registry import CLASS_NAMES

FISTA = '''method = """
y[0]   = x[0]
x[k+1] = prox(g, y[k] - grad(f, y[k])/L, 1/L)
y[k+1] = x[k+1] + k/(k+alpha)*(x[k+1] - x[k])
"""
measure = "f(x[N]) + g(x[N]) - f(x[*]) - g(x[*])"

[oracles]
f = { class = "smooth-convex", L = "L" }
g = { class = "convex" }

[parameters]
L = 1
alpha = 3
'''
MEASURE, MOMENTUM = "f(x[N]) + g(x[N]) - f(x[*]) - g(x[*])", "k/(k+alpha)"


def edited(old, new):
    assert old in FISTA
    return FISTA.replace(old, new, 1)


def question(text, N=3):
    return method_question(pep.Method.from_text(text, "m.toml"), N)


def program(method):
    return str(pep.show(method, 3, format="sdpa"))


@pytest.mark.parametrize(
    "data",
    [
        b"\xef\xbb\xbf" + FISTA.encode(),
        FISTA.encode("utf-16"),
        *(
            text.encode()
            for text in (
                FISTA.replace("\n", "\r\n"),
                FISTA.replace(" - ", " − ").replace("*(", "·(").replace("x[*]", "x[⋆]"),
                FISTA.replace('"convex"', "“convex”").replace(" = ", "\u00a0=\t"),
                FISTA.replace("alpha", "α"),
                edited("alpha", "α"),
                edited("x[0]\n", "x[0]  # the start = x\n\n# a note\n"),
                edited('"smooth-convex"', '"SMOOTH-CONVEX"'),
                edited('"smooth-convex"', '"SmoothConvex"'),
                edited('{ class = "convex" }', '"Convex"'),
                edited("grad(f, y[k])", "∇f(y[k])"),
                edited("y[0]   = x[0]", "y[0] := x[0],").replace("- x[k])", "- x[k])."),
                edited("y[0]   = x[0]", "y[ 0 ] ← x[0];"),
                edited("x[k+1] + k", "x[k+1]\n    + k"),
                edited("x[k+1] + k", "x[k+1] +  # momentum\n    k"),
                edited("prox(g, ", "prox(g,\n"),
                edited("y[0]   = x[0]\n", "").replace('\n"""\n', '\ny[0] = x[0]"""\n'),
                edited("L = 1", "L = 1.0e0"),
                edited("\n\n[or", '\ninitial = "‖x[0] − x[*]‖²"\n[or'),
                edited("\n\n[or", '\ninitial = "⟨x[0] - x[*], x[0] - x[*]⟩"\n[or'),
            )
        ),
    ],
    ids=range(21),
)
def test_what_people_type_or_paste_is_the_same_method(data, tmp_path):
    (path := tmp_path / "m.toml").write_bytes(data)
    expected = program(pep.Method.from_text(FISTA))
    assert program(path) == expected
    assert program(pep.Method.from_text(pep.Method.load(path).text)) == expected


@pytest.mark.parametrize(
    ("old", "new", "line", "cause", "mend"),
    [
        ("(x[k+1] -", "(xx[k+1] -", 4, "unknown name 'xx'", "Did you mean 'x'"),
        ("y[k+1] =", "yy[k+1] =", 3, "needs y[2]", "check the spelling"),
        ('"convex"', '"convx"', 10, "unknown class 'convx'", "Did you mean 'convex'"),
        ("y[0]   = x[0]", "", 3, "needs y[0]", "Add a line y[0] ="),
        ("prox(g, y[k]", "prox(g, x[k+1]", 3, "depends on itself", "from earlier ones"),
        ("y[0] ", "y[k] = x[k]\ny[0] ", 5, "defined twice", "Keep one line"),
        (MOMENTUM, "x[k]", 4, "a vector and a vector", "Use a number"),
        (", 1/L)", ", x[k])", 3, "a vector and a vector", "a number step"),
        (", 1/L)", ")", 3, "expected ','", "argument is missing"),
        (", 1/L)", ", -1)", 3, "not positive", "Change the formula"),
        ("grad(f, y[k])", "f(y[k])", 3, "a vector and a form", "grad(f, x)"),
        ("prox(g,", "resolvent(g,", 3, "is for operators", "prox(g, x, step)"),
        ("grad(f,", "transpose(f,", 3, "is for linear operators", "grad(f, x)"),
        ("(x[k+1] -", "(2x[k+1] -", 4, "found 'x'", "write * between them: 2*x"),
        (", 1/L)", ", 1/2L)", 3, "found 'L'", "/(2*L)"),
        ("prox(g,", "proj(g,", 3, "unknown name 'proj'", "indicator"),
        ("f(x[*])", "f*", 6, "expected '('", "write f(x[*])"),
        ("y[k] - grad", "y_k - grad", 3, "unknown name 'y_k'", "as in y[k]"),
        ("y[k+1] =", "y_{k+1} =", 4, "starts with 'y_{k+1}'", "square brackets"),
        ("y[k+1] =", "y[i+1] =", 4, "starts with 'y[i+1]'", "called k"),
        ("y[0] ", "y[-1] ", 2, "starts with 'y[-1]'", "reads as 0"),
        ("y[0] ", "q = 1/L\ny[0] ", 2, "starts with 'q'", "under [parameters]"),
        ("= x[0]", "= x[0]; z[0] = 0", 2, "found ';'", "one definition on each line"),
        ("- x[k])", "- x[k]) for k >= 0", 4, "found 'for'", "Leave this out"),
        (MOMENTUM, "0,5", 4, "found ','", "with a point"),
        (MOMENTUM, "k/(k-1)", 4, "k = 1, it divides by zero", "Change the formula"),
        (MOMENTUM, "log(k)", 4, "k = 0, it takes a logarithm of 0", "Change the formula"),
        (MOMENTUM, "(k-1)^(1/3)", 4, "fractional power of -1", "Change the formula"),
        (MOMENTUM, r"\alpha", 4, "not valid TOML", "not LaTeX"),
        ("f(x[N])", "f(x[k])", 6, "unknown name 'k'", "x[N]"),
        ("f(x[*])", "f(x*)", 6, "expected '['", "x[*]"),
        (MEASURE, "x[N] - x[*]", 6, "found a vector", "sqnorm(x[N] - x[*])"),
        (MEASURE, "sqrt(sqnorm(x[N]))", 6, "does not apply to a form", "not its root"),
        (MEASURE, "max(j, 1, N, f(x[j]))", 6, "only sum and min", "each term"),
        ("measure =", "mesure =", 6, "unknown key 'mesure'", "Did you mean 'measure'"),
        ("\n\n[or", "\nN = 3\n[or", 7, "N: leave it out", "-N 10"),
        ("\n\n[or", '\ninitial = "sqnorm(x[0]) <= 1"\n[or', 7, "found '<='", "at most R²"),
        ("L = 1", 'initial = "sqnorm(x[0])"', 13, "TOML puts this in", "above the tables"),
        ("L = 1", "L = 1/2", 13, "not valid TOML", "in quotes"),
        ("L = 1", 'L = "alpha"', 13, "unknown name 'alpha'", "above any parameter"),
        ("alpha = 3", "alpha = [3]", 14, "needs alpha[1]", "a longer list"),
        ("alpha = 3", "alpha = {}", 14, "has no value", "--set alpha="),
        ("alpha = 3", "k = 3", 14, "cannot be a parameter", "Rename"),
        (', L = "L"', "", 9, "needs L", "Add L = 1"),
        ('L = "L"', 'L = "L", mu = 1', 9, "unknown key 'mu'", "Choose from"),
    ],
)
def test_a_slip_gets_its_line_its_cause_and_a_mend(old, new, line, cause, mend):
    with pytest.raises(pep.InputError, match=rf"^m\.toml.*line {line}\b") as caught:
        question(edited(old, new))
    assert cause in caught.value.args[0]
    assert mend in caught.value.args[0]


def test_a_nonexpansive_map_without_a_solution_gets_a_note_on_fixed_points():
    keys = ("x[k+1] = (x[k] + T(x[k]))/2", {"T": pep.Nonexpansive()}, "sqnorm(x[N] - T(x[N]))")
    assert 'solution = "T(x[*]) - x[*]"' in pep.bound(pep.Method(*keys), 1).notes[0]
    assert pep.bound(pep.Method(*keys, solution="T(x[*]) - x[*]"), 1).notes == ()


def test_a_starred_point_that_nothing_defines_is_refused():
    with pytest.raises(pep.InputError, match=r"says nothing of y\[\*\]"):
        question(edited("f(x[*])", "f(y[*])"))


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("L = 1", "L = 1\nbeta = 2", "the parameter beta is never used"),
        ("y[0] ", "Y[k+1] = 2*x[k]\ny[0] ", "the sequence Y is never used"),
        ("g = {", 'h = "convex"\ng = {', "the oracle h is never used, but in the solution"),
        ("[oracles]", '[let]\nq = "1/L"\n[oracles]', "the abbreviation q is never used"),
        ("alpha = 3", "alpha = [3, 3, 3, 3]", "alpha lists 4 numbers, and N = 3 uses 2 of them"),
        (
            "alpha = 3",
            "alpha = { default = 1, above = 2 }",
            "alpha = 1 is outside the range that the file gives it",
        ),
    ],
)
def test_what_may_be_a_silent_slip_gets_a_note(old, new, note):
    assert question(FISTA).notes == ()
    assert question(edited(old, new)).notes == (note,)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (FISTA + "#" * 2_000_000, "limit of 2000000 characters"),
        (FISTA + f"steps = {[1] * 50_000}", "limit of 100000 characters"),
        (edited("y[0] ", "".join(f"a{n}[k] = 1\n" for n in range(99)) + "y[0] "), "100 lines"),
        (FISTA + "".join(f"a{n} = 1\n" for n in range(99)), "100 entries"),
        (edited(MOMENTUM, "(" * 99 + "1" + ")" * 99), "60 levels"),
        (edited(MOMENTUM, "1" + " " * 4000), "limit of 4000"),
        (edited("y[0] ", "y[101] "), "limit of 100"),
        (edited("- x[k])", "- x[k+10^9])"), "far past N"),
        (edited(MOMENTUM, "sum(j, 1, 10^9, 1/j)"), "1000000 operations"),
        (edited(MOMENTUM, "((k+2)^1000)^1000"), "100000 bits"),
        (edited(MOMENTUM, "(k+2)^(10^9/L)"), "100000 bits"),
        (edited(MOMENTUM, "exp(10^9*k)"), "past 50000"),
        (edited("- x[k])", "- sum(j, 1, 3000, grad(g, j*x[k])))"), "2100 vectors"),
        (FISTA + "deep = " + "[" * 5000, "nested hundreds deep"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_file_past_a_limit_is_refused(text, limit):
    with pytest.raises(pep.InputError, match=limit):
        question(text)


@pytest.mark.parametrize(
    "formula", ["__import__('os').getcwd()", "open('made', 'w')", "x[k].real", "(lambda: 1)()"]
)
def test_python_is_not_a_formula(formula):
    with pytest.raises(pep.InputError, match="line 4"):
        question(edited(MOMENTUM, formula))


@pytest.mark.parametrize("name", CLASS_NAMES)
def test_every_class_can_be_named(name):
    kind = CLASS_NAMES[name]
    assert getattr(pep, kind.__name__) is kind
    given = {"L": 2, "mu": "1/2", "M": 1, "beta": 1, "rho": "1/4", "kernel": "h", "blocks": 2}
    constants = {key: value for key, value in given.items() if key in kind.__dataclass_fields__}
    step = "prox" if issubclass(kind, pep.FunctionClass) else "resolvent"
    named, as_object = (
        pep.Method(
            f"x[k+1] = {step}(A, x[k], 1)", {"A": oracle, "h": "convex"}, "sqnorm(x[N] - x[*])"
        )
        for oracle in ({"class": name.upper(), **constants}, kind(**constants))
    )
    assert program(named) == program(as_object)


WORDS = [*'kN012*/+-^()[],=.#"\n xyfgA{}', "[*]", "[k]", "[N]", "[0]", "==", "<=", "1e999", "0.0"]
WORDS += ["sqrt(", "if(", "min(", "sum(j, 1, N,", "sqnorm(", "grad(", "prox(", "log(", "pi", "true"]


def mutated(text, rng):
    """The text with a few tokens dropped, swapped, or replaced by one of its own or of WORDS."""
    tokens = re.findall(r"\w+|\s+|.", re.sub("#.*\n", "", text, count=2))
    for _ in range(rng.choice([1, 1, 2, 3])):
        at, other = rng.randrange(len(tokens)), rng.randrange(len(tokens))
        alike = [token for token in tokens if token.isalnum() == tokens[at].isalnum()]
        if (choice := rng.randrange(5)) == 4:
            tokens[at], tokens[other] = tokens[other], tokens[at]
        else:
            tokens[at] = ["", rng.choice(WORDS), rng.choice(alike), tokens[at] * 2][choice]
    return "".join(tokens)


@pytest.mark.slow
def test_a_damaged_file_is_refused_or_read_and_then_survives_being_saved():
    rng, read = random.Random(0), 0
    for _ in range(600):
        text, method = mutated(catalogue.text(rng.choice(catalogue.NAMES)), rng), None
        with suppress(pep.InputError):
            words = question(text, 2).words()
            method = pep.Method.from_text(text)
        if method is not None:
            read += 1
            assert question(method.text, 2).words() == words
            assert method.latex().count("{") == method.latex().count("}")
    assert 40 < read < 400
