"""What a file for Lean states, what it refuses, and that its hypotheses can be met."""

import re
import subprocess

import pytest

import pep
from pep.errors import InputError
from pep.exporting import replay
from pep.exporting.checkers import command
from pep.exporting.lean.classes import CLASSES
from pep.exporting.lean.files import reserved
from pep.exporting.targets import exported
from pep.language.reading import read_method

ORACLES = """
a = { class = "convex" }
b = { class = "strongly-convex", mu = "m" }
c = { class = "smooth", L = "2*m" }
d = { class = "smooth-convex", L = 3 }
e = { class = "smooth-strongly-convex", L = "m + 1", mu = "m" }
f = { class = "convex-lipschitz", M = "m" }
g = { class = "smooth-convex-lipschitz", L = "1/2", M = 2 }
h = { class = ["strongly-convex", "smooth"], L = 2, mu = 1 }
A = { class = "monotone" }
B = { class = "strongly-monotone", mu = "m" }
C = { class = "cocoercive", beta = "1/m" }
D = { class = ["monotone", "lipschitz"], L = "m" }
T = { class = "nonexpansive" }
"""
PROX = "prox(e, prox(b, prox(a, x[k], m), 1), m)"
STEPS = f"resolvent(D, resolvent(B, resolvent(A, {PROX}, 1), m), 1)"
ANSWERS = "grad(c, x[k]) + grad(d, x[k]) + grad(f, x[k]) + grad(g, x[k]) + grad(h, x[k])"
EVERY_CLASS = f"""
format = 2
method = "x[k+1] = {STEPS} + {ANSWERS} + C(x[k]) + T(x[k])"
measure = "-sqnorm(x[N])"
initial = "f(x[0])"
solution = []
bound = "0"
parameters.m = {{ above = 0, default = 1 }}

[oracles]
{ORACLES}
[potential]
V = "0*sqnorm(x[k])"
end.terms = [{{ square = "x[N]" }}]
"""

# Gradient descent on x²/2, over any K, with the step 1/2 from the point 1.
AN_INSTANCE = """
theorem derived : statement := derivation

variable {K : Type} [Reals K]
local instance : InnerSpace K K where
  inner u v := u * v
  smul := (· * ·)
  zero := 0
  zero_left := Semiring.zero_mul
  add_left := Semiring.right_distrib
  sub_left := by grind only
  neg_left := Ring.neg_mul
  smul_left := Semiring.mul_assoc
  symm := CommSemiring.mul_comm
  nonneg u := Semiring.pow_two u ▸ OrderedRing.sq_nonneg
  separates u v h := by simpa only [Semiring.mul_one] using h 1
theorem inner_is (u v : K) : ⟪u, v⟫ = u * v := rfl
theorem smul_is (u v : K) : u • v = u * v := rfl

theorem worst_case (N : Int) (h : 1 ≤ N) (half : K) (e : 2 * half = 1) :
    half * (half ^ N) ^ 2 - half * 0 ^ 2 ≤ 2 / (4 * (N : K) + 2) * 1 ^ 2 := by
  have pos : 0 < half := by grind only
  have one : (0 : K) < 1 := OrderedRing.zero_lt_one
  have gradient : HasGradient (fun x : K => half * x ^ 2) fun x => x := fun x d ε hε =>
    have ⟨δ, hδ, _, small⟩ := short_step (half * d ^ 2) one hε
    have curved := OrderedRing.mul_nonneg (Std.le_of_lt pos) (OrderedRing.sq_nonneg (a := d))
    ⟨δ, hδ, fun t t0 tδ => by
      have t0 := Std.le_of_lt t0
      simp only [inner_is, smul_is]
      exact ⟨same_gap (both_gaps (OrderedRing.mul_nonneg (OrderedRing.mul_nonneg t0 t0) curved)
          (OrderedRing.mul_nonneg t0 (Std.le_of_lt hε))) (by grobner),
        same_gap (OrderedRing.mul_le_mul_of_nonneg_left
          (Std.le_trans (OrderedRing.mul_le_mul_of_nonneg_right tδ curved) small) t0) (by grobner)⟩⟩
  refine derived K K N 2 1 (fun x => half * x ^ 2) (fun x => x) 0 (half ^ ·) h (by grind only) one
    (fun x y t _ _ t0 t1 => ⟨trivial, ?_⟩) gradient (fun x y => ?_) (fun k _ _ => ?_)
    (IsMinOn.stationary ⟨trivial, fun z _ => ?_⟩ gradient) ?_
  · exact same_gap (OrderedRing.mul_nonneg (OrderedRing.mul_nonneg (OrderedRing.mul_nonneg t0
      (OrderedAdd.sub_nonneg_iff.2 t1)) (Std.le_of_lt pos)) (OrderedRing.sq_nonneg (a := x - y)))
      (by simp only [smul_is]; grobner)
  · have := InnerSpace.nonneg (x - y)
    exact same_gap (both_gaps this (both_gaps this this)) (by grobner)
  · simp only [smul_is, Field.zpow_add_one (Std.ne_of_lt pos).symm]; grobner
  · exact same_gap (OrderedRing.mul_nonneg (Std.le_of_lt pos) (OrderedRing.sq_nonneg (a := z)))
      (by grobner)
  · exact Std.le_of_eq (by simp only [inner_is, Field.zpow_zero]; grobner)
"""
CONCLUSION = "\ntheorem worst_case : statement := derivation"


def file_of(text):
    return exported(text, "file", "lean", theorem=True).text


@pytest.fixture
def every_class(monkeypatch):
    """Its proof uses no oracle, so the steps' hypotheses are put back."""
    described = replay._described
    steps = {f"prox of {name}" for name in "abeABD"}
    monkeypatch.setattr(replay, "_described", lambda statement: described(statement) | steps)
    return file_of(EVERY_CLASS)


def statement_in(file):
    text = file.partition("def statement : Prop :=")[2].partition("\n\n")[0]
    return " ".join(re.sub(r"-- .*", "", text).split())


def test_gradient_descent_is_stated_as_in_a_textbook():
    file = pep.export("gd", "lean")
    assert statement_in(file) == (
        "∀ (K E : Type) [Reals K] [InnerSpace K E] (N : Int) (L radius : K) (f : E → K) "
        "(grad_f : E → E) (x_star : E) (x : Int → E), 1 ≤ N → 0 < L → 0 < radius → "
        "ConvexOn univ f → HasGradient f grad_f → LipschitzWith L grad_f → "
        "(∀ (k : Int), 0 ≤ k → k < N → x (k + 1) = x k - (1 / L) • grad_f (x k)) → "
        "grad_f x_star = 0 → ‖x 0 - x_star‖² ≤ radius ^ 2 → "
        "f (x N) - f x_star ≤ L / (4 * (N : K) + 2) * radius ^ 2"
    )
    assert not re.search(r"\b(sorry|axiom|native_decide|unsafe|partial|Mathlib\.)\b", file)


def test_a_step_is_a_minimiser_and_no_inequality_of_a_class_is_assumed(every_class):
    stated = statement_in(every_class)
    assert "IsProx finite_a a s' y' (prox_a y' s')" in stated and "ConvexOn finite_a a" in stated
    assert "IsResolvent (graph D) s' y' (resolvent_D y' s')" in stated
    assert "m < (m + 1)" in stated and "⟪" not in stated
    assert "LipschitzFunction m f" in stated
    assert "def IsProx" in every_class.partition("def statement")[0]
    oracles = read_method(EVERY_CLASS, "file").oracles.values()
    assert {kind for oracle in oracles for kind in oracle.classes} == CLASSES.keys()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"strongly-monotone", mu', '"negatively-comonotone", rho', "NegativelyComonotone of B"),
        ('L = "2*m"', 'L = "2*m", mu = "-m"', "the class Smooth of c, with mu, has no definition"),
    ],
)
def test_a_class_with_no_definition_is_refused(old, new, words, bypassed):
    with pytest.raises(InputError, match=words):
        file_of(EVERY_CLASS.replace(old, new))


def test_a_hypothesis_that_is_not_derived_is_refused(monkeypatch):
    monkeypatch.setattr("pep.exporting.lean.statements.derivations", lambda *_: {})
    with pytest.raises(InputError, match=r"assumes 'f\.smooth', which is not derived"):
        pep.export("gd", "lean")


def test_a_bound_for_one_N_is_refused(tmp_path):
    pep.bound("gd", N=1).save(tmp_path / "one.json")
    with pytest.raises(InputError, match="it is about one N"):
        pep.export(tmp_path / "one.json", "lean")


def renamed(text):
    """Gradient descent, with names that are Lean's or the library's."""
    for old, new in (("f", "univ"), ("L", "from")):
        text = re.sub(rf'(?<![\w-]){old}\b(?! = "L")', new, text)
    return text


def test_text_from_a_file_stays_a_comment(changed, monkeypatch):
    words = 'a -/ end\naxiom cheat : False\r#exit "\u2028axiom'
    monkeypatch.setattr("pep.exporting.targets.statement", lambda *_: words)
    lines = [line for line in file_of(changed("gd")).splitlines() if re.search("cheat|#exit", line)]
    assert lines and all(line.startswith("-- ") for line in lines)


@pytest.mark.slow
def test_lean_derives_every_class_and_proves_only_the_statement(lean_accepts, changed, every_class):
    gd = pep.export("gd", "lean")
    files = {
        "every class": (every_class, True),
        "names": (file_of(renamed(changed("gd"))), True),
        "a telescope": (file_of(changed("gd", "(4*N + 2)", "(2 + sum(j,1,N,4))")), True),
        "an instance": (gd.replace(CONCLUSION, AN_INSTANCE), True),
        "a better bound": (gd.replace("(4 * (N : K) + 2)", "(4 * (N : K) + 3)"), False),
        "a weaker class": (
            gd.replace("LipschitzWith L grad_f", "LipschitzWith (2 * L) grad_f"),
            False,
        ),
    }
    assert len({gd, *(file for file, _ in files.values())}) == len(files) + 1
    accepted = lean_accepts([file for file, _ in files.values()])
    assert dict(zip(files, accepted, strict=True)) == {name: ok for name, (_, ok) in files.items()}


@pytest.mark.slow
def test_every_keyword_is_reserved(lean_library, tmp_path):
    listing = "(Lean.Parser.getTokenTable (← Lean.getEnv)).values.forM (IO.println ·)"
    (path := tmp_path / "Words.lean").write_text(
        f"import Lean\nrun_meta {listing}", encoding="utf-8"
    )
    output = subprocess.run([*command("lean"), path], capture_output=True, encoding="utf-8").stdout
    keywords = set(re.findall(r"^[A-Za-z][A-Za-z0-9_]*$", output, re.MULTILINE))
    assert "fun" in keywords and keywords <= set(reserved())
