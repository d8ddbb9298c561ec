import random
import re
from itertools import pairwise

import pytest

from pep.exporting.latex.formulas import printer
from pep.exporting.latex.layout import aligned, display, fragment, inline, width
from pep.exporting.latex.notation import decimal, prose, upright
from pep.language.formulas import PIECEWISE
from pep.language.parsing import Scope, parse

TEXT_WIDTH = 345
NAMES = ("L", "mu", "m", "w", "M", "Omega", "step", "a1", "W" * 30)
SCOPE = Scope(("N", "k"), NAMES, {"t": "number"}, piecewise=tuple(PIECEWISE), elementary=True)
DIGITS = "".join(str(n * n) for n in range(1, 200))
LONG_SUM = " + ".join(f"{n}*k" for n in range(101, 150))
HARD = {
    "a sum": LONG_SUM,
    "a product": "*".join(f"(k + {n})" for n in range(101, 150)),
    "a fraction": f"({LONG_SUM})/(N + {LONG_SUM})",
    "a number": f"{DIGITS}/{DIGITS[::-1]}",
    "a root": f"sqrt({LONG_SUM})",
    "an exponent": f"L^({LONG_SUM})",
    "a base": f"({LONG_SUM})^N",
    "an index": f"t[{LONG_SUM}]",
    "the end of a sum": f"sum(j, 1, {LONG_SUM}, j)",
    "cases": f"if(k < 7, {LONG_SUM}, 9)",
    "brackets": "(" * 28 + "k" + " + 1)^2" * 28,
    "a tower of fractions": "1/(" * 55 + "k" + ")" * 55,
    "a tower of powers": "L^" * 55 + "k",
    "a long name": "*".join(["W" * 30] * 3),
}


def printed(formula):
    return printer()(parse(formula, SCOPE, "test"))


def random_formula(rng, depth):
    if depth == 0 or rng.random() < 0.1:
        return rng.choice([*NAMES, "k", "t[k+1]", "2.5e-7", f"(k + {rng.getrandbits(90)})"])
    forms = ["({} + {})", "({} - {})", "{}*{}", "{}/({})", "(-{})", "sqrt({})", "({})^(N+1)"]
    forms += ["abs({})", "floor({})", "max({}, {})", "if(k <= N, {}, {})", "L^({})"]
    return rng.choice(forms).format(*(random_formula(rng, depth - 1) for _ in range(2)))


def random_formulas(count):
    rng = random.Random(0)
    return [printed(random_formula(rng, rng.randint(1, 6))) for _ in range(count)]


def digits_of(text):
    return re.sub(r"\^\{-1\}|\D", "", text)


@pytest.mark.parametrize("kind", HARD)
def test_a_long_formula_is_cut_into_whole_pieces_and_keeps_every_digit(kind):
    text = printed(HARD[kind])
    assert "\n" in text
    assert digits_of(text) == digits_of(HARD[kind])
    for piece in text.splitlines():
        assert width(piece) < TEXT_WIDTH
        assert piece.count("{") == piece.count("}")
        assert piece.count(r"\left") == piece.count(r"\right")


def test_no_line_of_a_display_is_wider_than_the_text():
    for text in random_formulas(40):
        lines = [line for line in aligned([("x_{k+1}", text)]).splitlines() if "align" not in line]
        assert max(width(line.removesuffix(r" \\").replace("&", "", 1)) for line in lines) <= 345


def test_a_short_formula_stays_on_one_line():
    assert display(printed("(k + 1)/L")) == "\n".join(
        [r"\begin{equation*}", r"\frac{k + 1}{L}", r"\end{equation*}"]
    )


def test_a_fraction_along_the_line_keeps_its_meaning():
    text = " ".join(printed(f"L - (k + {DIGITS})/(N*mu)*m").split())
    assert text.startswith(r"L - \bigl( k + 149")
    assert text.endswith(r"\bigr) \cdot (N\,\mu)^{-1} \cdot m")


def test_a_wide_label_starts_its_row():
    rows = aligned([("x", "= 1"), (upright("W" * 20), "= 2")]).splitlines()
    assert rows[1] == r"x &= 1 \\"
    assert rows[2].startswith(r"&\mathrm{WW")


def test_a_display_of_thousands_of_rows_is_several():
    text = aligned(("", f"+ {n}") for n in range(2000))
    assert text.count(r"\begin{align*}") > 1
    assert re.findall(r"\+ (\d+)", text) == [str(n) for n in range(2000)]


@pytest.mark.slow
def test_tex_finds_no_piece_wider_than_we_do(pdflatex):
    texts = [*random_formulas(300), *map(printed, HARD.values()), decimal(DIGITS)]
    texts += [upright(chr(code) * 9) for code in [*range(32, 127), *map(ord, "λωψ∇≤∈…≈×é")]]
    pieces = sorted({piece for text in texts for piece in text.splitlines()})
    boxes = (rf"\sbox0{{$\displaystyle{{}}{p}$}}\typeout{{width \the\wd0}}" for p in pieces)
    measured = map(float, re.findall(r"width ([0-9.]+)pt", pdflatex(*boxes)))
    assert [p for p, real in zip(pieces, measured, strict=True) if real > width(p) + 0.1] == []


@pytest.mark.slow
def test_any_formula_stays_on_the_page(off_the_page):
    texts = [*map(printed, HARD.values()), *random_formulas(200)]
    lines = [set_ for text in texts for set_ in (inline(text), display(text))]
    lines += [aligned(pairwise(texts)), prose(f"{'W' * 200} x_1={DIGITS}")]
    assert off_the_page(fragment(lines)) == []


@pytest.mark.slow
def test_tex_does_report_what_leaves_the_page(off_the_page):
    tall = "\\begin{align*}" + "x \\\\" * 200 + "\\end{align*}"
    reports = " ".join(off_the_page(rf"\[ {DIGITS} \]", tall))
    assert "hbox" in reports
    assert "vbox" in reports
