import re
from dataclasses import dataclass
from pathlib import Path

import pytest

import pep
from pep.checker.theorems.reading import read_if_format_1
from pep.exporting.latex.documents import theorem_fragment
from pep.model.registry import CLASS_NAMES

ROOT = Path(__file__).parents[3]


def page(text):
    return " ".join(theorem_fragment(text, "file.toml").split())


def test_the_proof_shows_what_was_checked(shipped):
    text = page(shipped("ppm", bound="(2 - 1)*2/(N - (-1))"))
    assert r"\le \frac{(2 - 1) \cdot 2}{N - (-1)}\,R^{2}" in text
    assert r"\mathcal{V}_{k + 1} - \mathcal{V}_{k} = 2\,k\,A_{k, k + 1}" in text.replace("&", "")
    assert r"- k\,\|g_{k + 1} - g_{k}\|^2" in text


def test_a_false_claim_is_not_set_as_a_theorem(shipped):
    text = page(shipped("ppm", bound="1/N^2"))
    assert "refuted" in text
    assert "Theorem" not in text
    assert "Proof" not in text
    assert "Theorem" not in page(shipped("gd", bound="L/N^2"))


def test_a_bound_through_a_sequence_is_stated_too(shipped):
    text = page(shipped("guler2")).partition("Proof.")[0]
    assert r"\le \frac{1}{4\,\lambda\,t_{N - 1}^{2}}\,R^{2} \le \frac{1}{\lambda" in text


def test_format_2_shows_the_method_the_class_and_each_term(shipped):
    statement, _, proof = page(shipped("fista-exact")).partition("Proof.")
    assert r"\operatorname{prox}_{\frac{1}{L}\,g}" in statement
    assert r"\le \frac{2\,L}{N^{2} + 5\,N + 2}\,R^{2}" in statement
    assert "D_{k} &=" in proof
    assert "D_{k} &=" not in statement
    assert r"c_{k}\,\mathcal{I}_{g}(x_{k}, x_{k + 1})" in proof


def test_a_class_is_set_as_it_is_written_with_its_numbers_folded(shipped):
    form = (
        r"f(x) \ge f(y) + \langle \nabla f(y), x - y\rangle + %s\,\|\nabla f(x) - \nabla f(y)\|^2"
    )
    assert page(shipped("gd")).count(form % r"\frac{1}{2\,L}") == 1
    fixed = shipped("gd", 'L = "L"', "L = 4", "{ above = 0, default = 1 }", "4")
    assert form % r"\frac{1}{8}" in page(fixed)


def test_a_class_from_outside_the_package_is_typeset(shipped, monkeypatch):
    @dataclass(frozen=True)
    class Own(pep.SmoothConvex):
        single_valued = convex = True

        def pair(self, p, q):
            change = pep.sqnorm(p.g - q.g) / (2 * self.L)
            return {"own": q.f + pep.inner(q.g, p.x - q.x) + change <= p.f}

    monkeypatch.setitem(CLASS_NAMES, "own#1", Own)
    text = shipped("gd", '"smooth-convex"', '"own#1"')
    statement, _, proof = page(text).partition("Proof.")
    assert r"own\#1" in statement
    assert r"\frac{1}{2\,L}\,\|\nabla f(x) - \nabla f(y)\|^2" in proof
    assert r"own\#1" in pep.Method.from_text(text).latex()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("ppm", ()),
        ("ppm", ('"monotone"', '"cocoercive"')),
        ("ppm-convex", ()),
        ("ppm-strong-distance", ()),
    ],
)
def test_format_1_prints_the_inequality_that_is_checked(name, changes, shipped):
    text, v = shipped(name, *changes), [2, 3, 7, 19, 5 * 31, 5 * 47, 1]
    names = {"x_p": 2, "z_p": 2, "g_p": 3, "x_q": 7, "z_q": 7, "g_q": 19, "f_p": 31, "f_q": 47}
    names |= {"step": 5, "mu": 11}
    shown = re.search(r"A_\{p,q\} := (.*?)\. ", page(text))[1].replace(r"\,", "*")
    shown = re.sub(r"\\langle(.*), (.*)\\rangle", r"(\1)*(\2)", shown)
    shown = re.sub(r"\\\|(.*)\\\|\^2", r"(\1)**2", shown).replace("\\", "")

    def value(formula):
        return eval(formula.replace("lambda", "step"), names)

    rule = read_if_format_1(text, "file.toml").rule
    assert value(shown) == sum(value(c.text) * v[a] * v[b] for a, b, c in rule)


def test_an_identity_with_no_terms_is_an_equation(shipped):
    assert r"\|x_{N} - x_{*}\|^2 = \mathcal{V}_{N}" in page(shipped("gd-strong"))


def test_a_name_with_a_number_is_not_mistaken_for_an_item(shipped):
    text = page(shipped("gd", "[parameters]", "[parameters]\nx1 = 1\nc1 = 1", bound="x1*c1*L/N"))
    assert r"\mathrm{x1} \cdot c_{1}" in text


@pytest.mark.slow
def test_every_shipped_theorem_stays_on_the_page(shipped, off_the_page):
    texts = [shipped(path.stem) for path in sorted((ROOT / "certificates").glob("*.toml"))]
    odd = "a_b^2^1 + sum(j, 1, N, 1e-3*.5*j) + sqrt(N)^2"
    texts.append(shipped("ppm", "[method]", '[let]\na_b = "N"\n[method]', bound=odd))
    texts.append(shipped("ppm", '"monotone"', '"cocoercive"'))
    texts += [shipped(name, bound=f"{7**400}/N") for name in ("ppm", "appm")]
    texts.append(shipped("gd", bound=f"{7**400}*L/N"))
    texts.append((ROOT / "tests/samples/theorem-format-2.toml").read_text("utf-8"))
    fragments = [theorem_fragment(text, "file.toml") for text in texts]
    assert all("Proof." in fragment and fragment.isascii() for fragment in fragments)
    assert off_the_page(*fragments) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", ["nesterov", "triple-momentum", "heavy-ball", "fista", "extragradient", "davis-yin"]
)
def test_a_found_theorem_stays_on_the_page(method, off_the_page, tmp_path):
    pep.prove(method).save(tmp_path / "theorem.toml")
    assert off_the_page(pep.export(tmp_path / "theorem.toml", "latex")) == []
