import shutil
import subprocess
from pathlib import Path

import pytest

import pep
from pep.analysis.verification import shipped_theorems
from pep.exporting.checkers import assumptions_objection, axioms_objection


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def test_the_verdict_is_the_other_checkers_own(run, monkeypatch):
    text = (shipped_theorems() / "gd.toml").read_text(encoding="utf-8")
    Path("false.toml").write_text(text.replace("4*N + 2", "4*N + 3", 1), encoding="utf-8")
    monkeypatch.setattr("pep.exporting.targets.check_theorem", lambda text, source: True)
    outcome = run("verify gd false.toml --with sympy --json")
    true, false = outcome.json["results"]
    assert (outcome.code, true["verdict"], false["verdict"]) == (1, "proved", "not-proved")
    assert false["reason"].startswith("sympy did not accept it: in 'the bound', at N = ")


def test_an_empty_range_proves_nothing(run):
    text = (shipped_theorems() / "gd.toml").read_text(encoding="utf-8")
    empty = text.replace("[parameters]", "[parameters]\nr = { above = 1, below = 0 }")
    Path("empty.toml").write_text(empty, encoding="utf-8")
    outcome = run("verify empty.toml --with sympy")
    assert outcome.code == 1 and outcome.out.startswith("not-proved")


@pytest.mark.slow
@needs("coqc")
def test_rocq_proves_the_papers_rate_from_the_real_numbers_alone(run):
    outcome = run("verify appm-potential --with rocq")
    assert outcome.code == 0 and outcome.out.endswith("1 of 1 proved by rocq\n")


def test_any_other_axiom_is_an_objection():
    printed = "Axioms:\nClassicalDedekindReals.sig_not_dec : forall P,\n  {~ ~ P} + {~ P}\n"
    assert not assumptions_objection(printed)
    assert "Proof'.step'" in assumptions_objection(printed + "Proof'.step' : False\n")
    assert assumptions_objection("")


def test_a_replay_stops_at_its_time_limit():
    (verdict,) = pep.verify("gd", with_="sympy", time_limit=0.01)
    assert verdict.verdict == "not-proved" and "time limit" in verdict.reason


@needs("pdflatex")
@pytest.mark.parametrize("file", ["fista", "one.json"])
def test_a_latex_document_compiles(file, run):
    assert run("bound appm -N 3 --certificate one.json").code == 0
    assert run(f"export {file} --out proof.tex").code == 0
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "proof.tex"]
    assert subprocess.run(latex, capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("export appm --to rocq", "export appm-potential"),
        ("verify appm --with rocq", "export appm-potential"),
        ("export appm --to lean", "export appm-potential"),
        ("export appm --to agda", "unknown target 'agda'"),
        ("export appm", "say what to export to"),
        ("export . --to sympy", "is a folder"),
        ("export appm --to sympy --out no/such.py", "there is no folder"),
        ("verify gd --with maple", "unknown checker 'maple'"),
        ("verify gd --time-limit 5", "Add --with"),
        ("verify gd --with sympy --time-limit 0", "the time limit is 0"),
    ],
)
def test_a_bad_request_gets_one_message(line, words, run, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: name)
    outcome = run(line)
    assert (outcome.code, outcome.out) == (2, "") and words in outcome.err


def test_a_missing_rocq_is_named_with_its_package(run, monkeypatch):
    monkeypatch.setenv("PATH", "")
    outcome = run("verify gd --with rocq")
    assert outcome.code == 2 and "apt-get install coq" in outcome.err


def test_a_missing_or_old_lean_is_named_with_how_to_get_it(run, monkeypatch):
    monkeypatch.setenv("PATH", "")
    outcome = run("verify gd --with lean")
    assert (outcome.code, outcome.out) == (2, "") and "conda-forge lean4" in outcome.err
    monkeypatch.setattr(shutil, "which", lambda name: name)
    old = subprocess.CompletedProcess([], 1, "Lean (version 4.9.0, Release)\n", "")
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: old)
    outcome = run("verify gd --with lean")
    assert (outcome.code, outcome.out) == (2, "") and "need Lean 4.33" in outcome.err


def test_lean_is_asked_about_a_proof_of_the_statement_and_may_use_three_axioms(run, monkeypatch):
    printed = "'audited' depends on axioms: [propext,\n Classical.choice, Quot.sound]\n"

    def lean(line, cwd, **_):
        *_, audit, question = Path(cwd, line[-1]).read_text(encoding="utf-8").splitlines()
        assert audit == "theorem _root_.audited : _root_.Pep.statement := Pep.worst_case"
        assert question == "#print axioms _root_.audited"
        return subprocess.CompletedProcess(line, 0, printed, "")

    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.setattr(subprocess, "run", lean)
    assert run("verify gd --with lean").out.endswith("1 of 1 proved by lean\n")
    for axiom in ("sorryAx", "Lean.ofReduceBool", "Pep.propext"):
        assert axiom in axioms_objection(printed.replace("Quot.sound", axiom))
    assert axioms_objection(printed.replace("audited", "Pep.other"))
    assert axioms_objection(f"{printed}'audited' depends on axioms: [sorryAx]\n")
    assert axioms_objection("")


@pytest.mark.parametrize(
    ("name", "good"), [("gd-strong.v", "gd_strong.v"), ("2.v", "proof_2.v"), ("a.b.v", "a_b.v")]
)
def test_a_name_that_rocq_refuses_is_refused_with_a_good_one(name, good, run):
    outcome = run(f"export gd --out {name}")
    assert outcome.code == 2 and f"Call it {good}." in outcome.err and not Path(name).exists()


def test_rocq_without_its_library_is_missing_and_gives_no_verdict(run, monkeypatch):
    error = "Error:\nCannot find a physical path bound to logical path Bool with prefix Stdlib.\n"
    monkeypatch.setattr(shutil, "which", lambda name: name)
    failed = subprocess.CompletedProcess([], 1, "", error)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: failed)
    outcome = run("verify gd --with rocq")
    assert (outcome.code, outcome.out) == (2, "") and "rocq-stdlib" in outcome.err


@needs("coqc")
@pytest.mark.slow
def test_rocq_leaves_no_cache_and_prints_no_warning(run):
    assert run("export ogm --out ogm.v").code == 0
    done = subprocess.run(["coqc", "ogm.v"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"") and not list(Path().glob(".*.cache"))


def test_a_script_says_which_sympy_it_needs(monkeypatch):
    script = pep.export("gd", "sympy")
    monkeypatch.setattr("sympy.__version__", "1.8rc1")
    with pytest.raises(SystemExit, match=r"needs sympy 1\.9 or later"):
        exec(script, {})
