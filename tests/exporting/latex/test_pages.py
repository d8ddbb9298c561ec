"""A page is read as a referee would: its hypotheses, and whether its identities are true."""

import random
import re
from fractions import Fraction
from functools import cache

import pytest

from pep.checker.theorems.reading import read_theorem
from pep.exporting.latex import classes, matrices, statements, theorems, weights
from pep.exporting.latex.documents import theorem_fragment
from pep.exporting.latex.formulas import printer_of
from pep.exporting.latex.tidying import tidied
from pep.language import printing
from pep.language.parsing import Scope, parse
from pep.model.classes import is_ours
from pep.model.registry import CLASS_NAMES

DESCENT = "x[k+1] = x[k] - step*grad(f, x[k])"
SMOOTH = 'f = { class = "smooth-strongly-convex", L = "L", mu = "mu" }'


def draft(lines=DESCENT, oracles=SMOOTH, keys="", parameters="", proof=""):
    """A theorem that is only read. Its words do not depend on whether it is true."""
    text = f'''format = 3
method = """{lines}"""
bound = "1"
{keys}
{"" if "measure" in keys else 'measure = "sqnorm(x[N] - x[*])"'}
[oracles]
{oracles}
[parameters]
L = {{ above = 0, default = 1 }}
mu = {{ above = 0, below = "L", default = "L/2" }}
step = {{ above = 0, at_most = "1/L", default = "1/L" }}
{parameters}
[potential]
V = "sqnorm(x[k] - x[*])"
start.initial = "1"
{proof}
'''
    return read_theorem(text, "file.toml")


def words(lines):
    return " ".join(" ".join(lines).replace("&", "").split())


def stated(*args, **keys):
    return words(statements.statement(draft(*args, **keys)))


def test_the_assumptions_are_in_the_words_of_the_field():
    text = stated()
    assert r"$f$ is $L$-smooth and $\mu$-strongly convex" in text
    assert r"$0 < \gamma \le \frac{1}{L}$" in text
    assert "We set" not in text


def test_every_built_in_class_has_words():
    assert {name for name, kind in CLASS_NAMES.items() if is_ours(kind)} == set(classes._WORDS)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"lines": DESCENT + " + (x[k] - x[k-1])/2"}, "$x_{-1} = x_{0}$"),
        ({"lines": DESCENT + " + x[k] - x[k-2]"}, "$x_{k} = x_{0}$ for $k < 0$"),
        ({"lines": DESCENT + "\nx[1] = x[0]"}, r"\quad (k \ge 1)"),
        ({"lines": DESCENT + "\nx[N] = x[N-1]"}, r"\quad (k \ne N - 1)"),
        ({"parameters": "n = { at_least = 1, whole = true, default = 2 }"}, "(an integer)"),
        ({"parameters": "gamma = { above = 0, default = 1 }"}, r"x_{k} - \eta\,\nabla"),
        ({"keys": 'plus = "mu"'}, r"\le R^{2} + \mu"),
        (
            {"lines": "x[k+1] = line_search(f, x[k], x[k])"},
            r"\nabla f(x_{k + 1}), x_{k}\rangle = 0",
        ),
        ({"oracles": 'f = { class = "convex" }'}, "$f$ has a subgradient at $x_{k}$"),
        ({"oracles": 'f = { class = "convex" }'}, "one is fixed at each point"),
        ({"oracles": 'f = { class = "smooth", L = "L", mu = "-mu" }'}, r"between $(-\mu)$ and $L$"),
        ({"keys": 'measure = "f(x[N]) - inf(f)"'}, r"$\inf f$ finite"),
        ({"keys": 'initial = "divergence(f, x[*], x[0])"'}, r"D_{f}(x_{*}, x_{0}) \le R^{2}"),
    ],
)
def test_no_proviso_is_lost(changes, said):
    assert said in stated(**changes)


def test_an_item_that_is_guarded_needs_no_convention():
    assert "We set" not in stated(DESCENT + " + if(k == 0, 0, x[k] - x[k-1])")


def test_a_random_method_has_expectations_and_a_reason_for_each_condition():
    theorem = draft(
        "i[k] = uniform(n)\nx[k+1] = x[k] - step*grad(f[i[k]], x[k])",
        SMOOTH.replace(" }", ', terms = "n" }'),
        parameters="n = { at_least = 1, whole = true, default = 2 }",
        proof='step.terms = [{ inequality = "require[1, k]" }]',
    )
    statement, proof = words(statements.statement(theorem)), words(theorems.proof(theorem))
    assert r"\mathbb{E}[\|x_{N} - x_{*}\|^2] \le R^{2}" in statement
    assert r"$\|x_{0} - x_{*}\|^2 \le R^{2}$" in statement
    assert "$i_{k}$ is independent of" in statement
    assert r"$f$ is the mean of $f_{1}, \ldots, f_{n}$, each of which is $L$-smooth" in statement
    assert proof.index("whichever term is drawn") < proof.index(r"\mathcal{C}_{1}(k)\colon")
    assert r"\mathcal{V}_{k} := \mathbb{E}\,\|x_{k} - x_{*}\|^2" in proof


def test_each_inequality_is_shown_once_under_its_own_name():
    names = ("monotone", "lipschitz", "monotone")
    terms = ", ".join(f'{{ inequality = "A.{name}[x[k], *]" }}' for name in names)
    oracle = 'A = { class = ["monotone", "lipschitz"], L = "L" }'
    theorem = draft("x[k+1] = x[k] - A(x[k])", oracle, proof=f"step.terms = [{terms}]")
    proof = words(theorems.proof(theorem))
    assert proof.count(r"\colon") == 2
    assert r"{monotone}}(x, y)\colon\quad \langle x - y, A(x) - A(y)\rangle \ge 0" in proof
    assert r"\quad \|A(x) - A(y)\|^2 \le L^{2}\,\|x - y\|^2" in proof.partition("{lipschitz}")[2]


def test_a_comparison_of_parameters_gives_two_cases():
    term = '{ weight = "if(step < mu, 3, 5)", square = "x[k]" }'
    proof = words(theorems.proof(draft(proof=f"step.terms = [{term}]")))
    assert re.search(r"gamma < \\mu\$.*-3\\,.*gamma \\ge \\mu\$.*-5\\,", proof)


def as_python(latex):
    """A formula on the real line."""
    text = re.sub(r"\\left|\\right|\\big[lr]|\\q?quad|\\\\|&|\s", "", latex).rstrip(".")
    text = re.sub(r"\\\|(.*?)\\\|\^2", r"(\1)**2", text)
    text = re.sub(r"\\langle(.*?),(.*?)\\rangle", r"(\1)*(\2)", text)
    table = {r"\mathcal{I}_{f}": "I", r"\mathcal{V}_": "V", r"\nablaf": "g", "x_{*}": "star"}
    table |= {"x_": "X", r"\frac": "frac", "}{": ",", "{": "(", "}": ")", "^": "**"}
    for old, new in (table | {r"\,": "*", r"\cdot": "*"}).items():
        text = text.replace(old, new)
    return text


def test_the_identities_hold_as_they_are_printed(shipped):
    """Values and gradients are arbitrary, so nothing but the algebra can make the sides agree."""
    page, rng = theorem_fragment(shipped("gd"), "file.toml"), random.Random(0)
    displays = re.findall(r"\\begin\{\w+\*\}(.*?)\\end", page.partition("Proof.")[2], re.DOTALL)
    inequality, potential, step, end, _ = displays
    f, free = (cache(lambda x: Fraction(rng.randint(1, 999), 7)) for _ in range(2))
    names = {"f": f, "g": lambda x: free(x) * (x != 2), "star": 2, "L": Fraction(3), "k": 4, "N": 6}
    names["frac"] = lambda top, bottom: Fraction(top) / bottom
    names["X"] = X = lambda k: X(k - 1) - free(X(k - 1)) / 3 if k else Fraction(11)

    def gap(latex, sign, **values):
        left, right = (eval(as_python(side), names | values) for side in latex.split(sign))
        return left - right

    names["I"] = lambda x, y: gap(inequality.partition(r"\colon")[2], r"\ge", x=x, y=y)
    names["V"] = lambda k: eval(as_python(potential.partition(":=")[2]), names | {"k": k})
    assert gap(step, "=") == gap(end, "=") == 0
    assert gap(step.replace(r"\mathcal{I}", r"2\,\mathcal{I}", 1), "=") != 0


def number(text):
    return parse(text, Scope(("N", "k"), ("L", "mu", "step")), "test")


def test_like_factors_cancel_and_the_value_stays():
    assert printing.text(tidied(number("2*(L*step)^2*mu/(4*L^2)"))) == "step^2*mu/2"
    rng, values = random.Random(1), {"L": Fraction(3, 7), "mu": Fraction(-5, 2), "F": Fraction}

    def formula(depth):
        if not depth:
            return rng.choice(["L", "mu", "2", "1", "(L + mu)"])
        form = rng.choice(["({}*{})", "({}/{})", "(-{})", "({}^2)", "({}^3)", "({}^2 + 1)"])
        return form.format(formula(depth - 1), formula(depth - 1))

    def value(text):
        return eval(re.sub(r"\d+", r"F(\g<0>)", text.replace("^", "**")), values)

    for text in (formula(4) for _ in range(200)):
        assert value(printing.text(tidied(number(text)))) == value(text)


@pytest.mark.parametrize(
    ("weight", "reasons"),
    [
        ("(k + 1)*step/L + (mu - 3)^2", []),
        ("k*(1 - L*step)", ["step <= 1/L"]),
        ("(1 - L^2*step^2)/(L - mu)", ["step <= 1/L", "mu < L"]),
        ("L*step - 1", None),
        ("1 - 2*L*step", None),
        ("k - 1", None),
        ("-mu", None),
    ],
)
def test_a_reason_for_a_sign_is_given_only_where_it_is_one(weight, reasons):
    found = weights.reasons([number(weight)], draft().method)
    assert (found and list(map(printing.text, found))) == reasons


def test_a_matrix_is_set_as_one(shipped):
    page = " ".join(theorem_fragment(shipped("eag"), "file.toml").split())
    assert r"1 & -(k + 1) & -(k + 2) \\ -(k + 1) &" in page
    assert r"\mathtt{pep\ verify}" in page


def test_a_large_matrix_keeps_every_entry_and_stays_on_the_page(off_the_page):
    lower = [[str(10**8 + 100 * a + b) for b in range(a + 1)] for a in range(60)]
    text = "\n".join(matrices.symmetric("M", lower))
    assert set(re.findall(r"\d{9}", text)) == {entry for row in lower for entry in row}
    assert off_the_page(text) == []


def test_two_names_never_share_a_symbol():
    names = ("eps", "epsilon", "gamma", "L_f", "x_k", "c1", "c_1")
    tex = printer_of(draft(parameters="\n".join(f"{name} = 1" for name in names)).method)
    symbols = [tex.name(name) for name in (*names, "step")]
    assert len(set(symbols)) == len(symbols)
    assert (tex.name("L_f"), tex.name("x_k")) == ("L_{f}", r"\mathrm{x\_k}")
