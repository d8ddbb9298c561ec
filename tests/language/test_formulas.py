import random
import subprocess
import sys
import tomllib
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pep.errors import InputError
from pep.language.parsing import Scope, parse
from pep.language.step_tables import evaluator, step_matrix_rows
from pep.model.numbers import exact, fraction

SCOPE = Scope(("N", "i"), ("mu",), {"x": "vector", "f": "form", "A": "inequality"}, ("x", "A"))
LEMMA = {"h": {"diagonal": "2*i/(i+1)", "below": "-2*k/(i*(i+1))"}}


def value(text, N=5, i=2, mu="1/3"):
    values = {"N": exact(N), "i": exact(i), "mu": exact(mu)}
    return fraction(evaluator(parse(text, SCOPE, "file: key"))(values))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/N^2", "1/25"),
        ("N**-2", "1/25"),
        ("-i^2", -4),
        ("2^3^2", 512),
        ("1/2*N", "5/2"),
        ("N - i - 1", 2),
        ("0.1 + 2e-3", "0.102"),
        ("(1 + mu)^(-2*i)", "81/256"),
        ("(i - 2)^(N - 5)", 1),
        ("sqrt(N - 1) * (9/4)^(-3/2)", "16/27"),
        ("if(i == 2, 7, 1/(i - 2))", 7),
        ("if(2*i >= N, 1, 0) + if(i != N, 2, 0) + if(i < 2, 4, 0)", 2),
        ("sum(j, 1, N, sum(l, 1, j, l))", 35),
        ("sum(j, N, i, 1/j)", 0),
    ],
)
def test_formulas_have_their_usual_meaning(text, expected):
    assert value(text) == Fraction(expected)


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("", 1, "found the end"),
        ("2N", 2, "found 'N'"),
        ("1/n^2", 3, "unknown name 'n'"),
        ("1/(N + 1", 9, r"expected '\)'"),
        ("1/N²", 4, "found '²'"),
        ("٣", 1, "expected a number"),
        ("__import__('os')", 1, "found '_'"),
        ("N.real", 2, r"found '\.'"),
        ("1/(2 - 2)", 2, "divides by zero"),
        ("N^1001", 2, "exponent"),
        ("9^9^9^9", 4, "exponent"),
        ("(10^999)^999", 9, "bits"),
        ("1e99999", 1, "exponent"),
        ("2^mu", 2, "exponent must be an index"),
        ("2^(N*N)", 2, "exponent must be an index"),
        ("x[N/2]", 1, "not an index"),
        ("x[N] * x[1]", 6, "does not apply to a vector and a vector"),
        ("sqnorm(x[N]) + 1", 14, "does not apply"),
        ("1/f[N]", 2, "does not apply"),
        ("-A[1,2]", 1, "does not apply to an inequality"),
        ("f[*]", 3, r"found '\*'"),
        ("x[N]", 1, "expected a number, found a vector"),
        ("if(mu > 1, 1, 2)", 7, "not an index"),
        ("sum(i, 1, N, i)", 5, "not yet in use"),
        ("sum(j, 1, j, 1)", 11, "unknown name 'j'"),
        ("(" * 99 + "1" + ")" * 99, 61, "nested"),
        ("+".join("N" * 99), 122, "deep"),
    ],
)
def test_errors_name_the_file_the_key_and_the_position(text, position, cause):
    with pytest.raises(InputError, match=f"file: key, position {position}: .*{cause}"):
        parse(text, SCOPE, "file: key")


@pytest.mark.parametrize("text", [0.5, True, ["N"], {"a": 1}, "1" * 5000])
def test_only_short_text_or_an_integer_is_a_formula(text):
    with pytest.raises(InputError, match="file: key"):
        parse(text, SCOPE, "file: key")


def test_abbreviations_can_neither_loop_nor_explode():
    doubling = {"a0": "N"} | {f"a{n + 1}": f"a{n}*a{n}" for n in range(25)}
    for abbreviations, name in (({"a": "b", "b": "1 + a"}, "a"), (doubling, "a25")):
        with pytest.raises(InputError, match="abbreviation"):
            parse(name, Scope(("N",), abbreviations=abbreviations), "file: key")


PIECES = [*"0129Ni()()[],+-*/^.e <>=", "mu", "x[", "f[", "A[", "**", "==", "999", "sum(j,", "j"]
PIECES += ["sqrt(", "if(", "sqnorm(", "inner("]


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_is_read_or_refused(text):
    try:
        assert isinstance(value(text), Fraction)
    except InputError as error:
        assert "file: key, position" in str(error)
    except ArithmeticError:
        assert parse(text, SCOPE, "file: key").value is None


def random_formula(rng, depth):
    """Text with only the brackets it needs, its precedence, and its value by Python's fractions."""
    if not depth:
        leaves = {"N": 5, "i": 2, "mu": Fraction(1, 3), "7": 7, "0.5": Fraction(1, 2)}
        text = rng.choice(list(leaves))
        return text, 4, Fraction(leaves[text])

    def operand(level):
        text, own, number = random_formula(rng, rng.randrange(depth))
        return (text if own >= level else f"({text})"), number

    op = rng.choice("+-*/^~")
    level = {"+": 0, "-": 0, "*": 1, "/": 1, "~": 2, "^": 4}[op]
    (left, a), (right, b) = operand(level), operand(level + 1)
    if op in "~^":
        return (f"-{left}", 2, -a) if op == "~" else (f"{left}^i", 3, a * a)
    result = a + b if op == "+" else a - b if op == "-" else a * b if op == "*" else a / (b or 1)
    return f"{left}{op}{right if b or op != '/' else 1}", level, result


def test_random_formulas_agree_with_fractions():
    rng = random.Random(0)
    for _ in range(1000):
        text, _, expected = random_formula(rng, 6)
        assert value(text) == expected, text


def test_rows_are_the_papers_h():
    third, sixth = Fraction(1, 3), Fraction(1, 6)
    rows = [[1], [-third, 4 * third], [-sixth, -third, Fraction(3, 2)]]
    assert step_matrix_rows(LEMMA, 4, "h.toml") == rows
    assert step_matrix_rows(LEMMA | {"N": 3}, None, "h.toml", smooth=True) == rows
    assert step_matrix_rows(LEMMA, 1, "h.toml") == []


def test_the_files_own_constants_win():
    document = tomllib.loads('let.L = "3"\nparameters.lambda = "1/2"\nh.diagonal = "L*lambda"')
    assert step_matrix_rows(document, 2, "h.toml", {"L": Fraction(1)}) == [[Fraction(3, 2)]]


def test_rows_use_parameters_and_abbreviations():
    document = tomllib.loads('let.r = "1 + lambda*mu"\nh.diagonal = "r^i/N"')
    rows = step_matrix_rows(document, 3, "h.toml", {"mu": Fraction(1, 2), "lambda_": Fraction(2)})
    assert rows == [[Fraction(2, 3)], [0, Fraction(4, 3)]]


@pytest.mark.parametrize(
    ("document", "N", "cause"),
    [
        ({}, 3, r"no \[h\]"),
        (LEMMA, None, "-N 10"),
        (LEMMA, 10**9, "limit"),
        (LEMMA | {"N": 4}, 5, "says N = 4"),
        (LEMMA | {"N": "4"}, None, "whole number"),
        (LEMMA | {"format": 2}, 3, "format"),
        ({"h": "1"}, 3, "table"),
        ({"h": {"below": "1"}}, 3, "h.diagonal is missing"),
        ({"h": {"diagonal": "1", "belwo": "1"}}, 3, "Did you mean 'below'"),
        ({"h": {"diagonal": "1", "below": "1/(i - 3*k)"}}, 9, "i = 3, k = 1: it divides by zero"),
        ({"h": {"diagonal": "sqrt(i)"}}, 3, "i = 2.*not rational"),
        ({"h": {"diagonal": "2^(99999*N)"}}, 3, "bits"),
        ({"h": {"diagonal": "sum(j, 1, 10^9, j)"}}, 3, "terms"),
        ({"h": {"diagonal": "r"}, "parameters": {"r": {"above": 0}}}, 3, "parameter r"),
    ],
)
def test_bad_step_matrices_are_refused(document, N, cause):
    with pytest.raises(InputError, match=f"h.toml.*{cause}"):
        step_matrix_rows(document, N, "h.toml")


def test_reading_formulas_does_not_load_sympy():
    code = "import sys, pep.language.formulas; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
