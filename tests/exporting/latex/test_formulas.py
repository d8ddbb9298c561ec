import random
import re
from fractions import Fraction

import pytest
import sympy

import pep
from pep.exporting.latex.combinations import number
from pep.exporting.latex.formulas import printer, printer_of
from pep.language.formulas import constant
from pep.language.parsing import Scope, parse
from pep.language.printing import FILE_ROWS
from pep.language.reading import read_method
from pep.language.trees import named

VALUES = {"a": Fraction(3, 7), "b": Fraction(-11, 5), "c": Fraction(13, 2)}


def printed(formula):
    return printer()(parse(formula, Scope(("N",), (*VALUES, "step", "mu")), "test"))


def value_of(text):
    """Arithmetic as Python reads it, in fractions."""
    exact = re.sub(r"\d+", r"F(\g<0>)", text.replace("^", "**"))
    return eval(exact, {"F": Fraction, "frac": lambda p, q: p / q, "pow": pow, **VALUES})


def read_back(latex):
    text = re.sub(r"\\left|\\right|\\big[lr]|\s", "", latex).replace(r"\operatorname{pow}", "pow")
    for old, new in [(r"\frac", "frac"), ("}{", ","), ("{", "("), ("}", ")")]:
        text = text.replace(old, new)
    return value_of(text.replace(r"\,", "*").replace(r"\cdot", "*"))


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice([*VALUES, f"({rng.choice('abc')} + {rng.getrandbits(220)})", "2"])
    forms = ["({} + {})", "({} - {})", "({}*{})", "({}/(9 + {}))", "(-{})", "({}^2)"]
    return rng.choice(forms).format(*(random_formula(rng, depth - 1) for _ in range(2)))


def test_a_formula_that_is_read_back_has_the_same_value_however_it_is_broken():
    rng = random.Random(0)
    formulas = [random_formula(rng, rng.randint(1, 5)) for _ in range(100)]
    texts = list(map(printed, formulas))
    assert sum("^{-1}" in text for text in texts) > 10
    assert list(map(read_back, texts)) == list(map(value_of, formulas))


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("2*mu*a", r"2\,\mu\,a"),
        ("a*2", r"a \cdot 2"),
        ("2*(1/3)", r"2 \cdot \frac{1}{3}"),
        ("a*step*b", r"a \cdot \mathrm{step} \cdot b"),
        ("sum(j, 1, N, j)*a", r"\left( \sum_{j=1}^{N} j \right)\,a"),
        ("a*-b", r"a\,(-b)"),
    ],
)
def test_a_product_cannot_be_misread(formula, latex):
    assert printed(formula) == latex


def test_whatever_a_file_can_say_has_a_row():
    method = read_method(pep.Method.load("gd").text, "gd")
    assert FILE_ROWS.keys() <= printer_of(method).rows.keys()


def test_a_constant_keeps_the_form_that_it_was_given():
    assert printed("(1/3)^100 + 0.25") == r"\left( \frac{1}{3} \right)^{100} + 0.25"
    assert printer()(named("a") - constant(Fraction(-2, 3))) == r"a - \left( -\frac{2}{3} \right)"


def test_a_sympy_expression_keeps_its_value():
    a, b, c = symbols = sympy.symbols("a b c")
    for expression in (-a * (b - 1) / (3 * c**2), (a - b) ** 2 - c / 2 - 1, -(a + b) * c, 1 / a):
        truth = expression.subs(dict(zip(symbols, VALUES.values(), strict=True)))
        assert read_back(number(expression)) == truth
