"""What a reader sees of a Rocq file, and theorems that the kernel proves by its rarer rules."""

import pytest

from pep.derive.verifying import check_theorem
from pep.exporting.checkers import objection
from pep.exporting.rocq.notation import Notation, comment
from pep.exporting.sorting import Sorter, symbols_in
from pep.exporting.spelling import WIDTH, folded, identifier
from pep.exporting.targets import exported
from pep.language.formulas import made
from pep.language.parsing import Scope, parse
from pep.language.sentences import Sentence, Variable
from pep.language.trees import NOUGHT, N

SCOPE = Scope(("k", "N"), ("a",), {"x": "vector", "t": "number"}, piecewise=("max", "abs"))
SUMMED = "L/(4*N + 2)", "L/(2 + sum(j,1,N,4))"
PEELED = "L/(4*N + 2)", "L/(4*N + if(N > 200, 1, 2))"
LONG = "L/(4*N + 2)", "L/(4*N + 2 + (-1)/7^300)"


def statement(text):
    file = exported(text, "file", "rocq", theorem=True).text
    return " ".join(file.partition("Definition statement")[2].partition("\n\n")[0].split())


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("t[2*k - 1]/(k + 1)", "t.[2 * k - 1] / (k + 1)"),
        ("max(k, 1)*abs(a)", "Rmax k 1 * Rabs a"),
        ("a^2 - a^k + a^(-1)", "a ^ 2 - powerRZ a k + powerRZ a (-1)"),
        ("-2^k", "-powerRZ 2 k"),
        ("if(k != N, a, 1/2)", "(if (k =? N)%Z then 1 / 2 else a)"),
        ("if(a > k, a, 0)", "(if Rlt_dec k a then a else 0)"),
        ("sqnorm(x[k]*a - x[0]/2)", "sqnorm (a * x.[k] - x.[0] / 2)"),
    ],
)
def test_a_formula_reads_as_rocq_reads_it(formula, text):
    node = parse(formula, SCOPE, "test", "form" if "sqnorm" in formula else "number")
    given = Sentence("", (Variable("k", first=NOUGHT, last=N - 1),), (), (made(">=", node, 0),))
    sentence = Sorter().sentence(given, {"N": "index"}, reader=True)
    notation = Notation({symbol: symbol.name for symbol in symbols_in(sentence)}, str)
    assert notation.sentence(sentence) == f"forall (k : Z), (0 <= k < N)%Z -> 0 <= {text}"


def test_a_statement_has_the_method_and_not_the_potential(changed):
    text = statement(changed("gd"))
    assert "(0 <= k < N)%Z -> x.[k + 1] = (x.[k] - grad_f x.[k] / L)%V" in text
    assert text.endswith("(* Then: *) f x.[N] - f x_star <= L / (4 * N + 2) * radius ^ 2.")
    assert "V.[" not in text and "let " not in text


def test_a_sum_is_defined_and_not_assumed(changed):
    text = statement(changed("gd", *SUMMED))
    assert "let total (first last : Z) : R := sum first last (fun j : Z => 4) in" in text
    assert text.count("total") == 2


def test_text_of_a_file_cannot_end_a_comment_or_become_code():
    inside = comment('*) Axiom a : False. (* "\r\x00').removeprefix("(* ").removesuffix(" *)")
    assert not any(mark in inside for mark in ("(*", "*)", '"', "\r", "\x00"))
    names = "x*", "f'(x[1])", "2) (*", "λ", "x_1"
    assert list(map(identifier, names)) == ["x_star", "df_x_1", "v_2_star", "v_", "x_1"]


def test_folding_keeps_every_word_and_stays_in_the_margin():
    line = " -> ".join(" + ".join(f"inner (u{n} - v) w" for n in range(9)) for _ in range(3))
    assert folded(line).split() == line.split()
    assert max(map(len, folded(line).splitlines())) <= WIDTH


@pytest.mark.slow
def test_rocq_replays_a_telescope_two_hundred_cases_and_a_long_number(changed, in_rocq):
    texts = [changed("gd", *bound) for bound in (SUMMED, PEELED, LONG)]
    assert all(check_theorem(text, "file") for text in texts)
    assert in_rocq(texts) == [True] * 3


@pytest.mark.slow
def test_rocq_names_the_claim_that_does_not_follow(changed, coq):
    file = exported(changed("gd", "2*(k+1)*(k+2)", "2*(k+1)*(k+3)"), "file", "rocq", theorem=True)
    assert objection("rocq", file.text, 600).endswith('the proof does not show "step".')
