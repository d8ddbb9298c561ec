import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from functools import reduce

import pytest

from pep.analysis.verification import shipped_theorems
from pep.exporting.checkers import LEAN_AXIOMS, command
from pep.exporting.lean.files import library, opening, paragraphs
from pep.exporting.rocq.files import LIBRARY, source
from pep.exporting.targets import exported


@pytest.fixture
def changed():
    """The text of a shipped theorem, with one part replaced."""

    def change(name, old="", new=""):
        text = (shipped_theorems() / f"{name}.toml").read_text(encoding="utf-8")
        assert old in text
        return text.replace(old, new, 1)

    return change


@pytest.fixture
def run_script():
    """Runs a script in this process, and gives its last words."""

    def run(script):
        depth, digits = sys.getrecursionlimit(), sys.get_int_max_str_digits()
        with redirect_stdout(io.StringIO()) as output:
            try:
                exec(compile(script, "proof.py", "exec"), {"__name__": "__main__"})
            except SystemExit as failure:
                return str(failure)
            finally:  # a script raises these limits
                sys.setrecursionlimit(depth)
                sys.set_int_max_str_digits(digits)
        return output.getvalue().splitlines()[-1]

    return run


@pytest.fixture
def bypassed(monkeypatch):
    """Our own verifier accepts everything."""
    monkeypatch.setattr("pep.exporting.targets.check_theorem", lambda text, source: True)


@pytest.fixture
def in_sympy(run_script, bypassed):
    """What the script of a file's text says."""
    return lambda text: run_script(exported(text, "file", "sympy", theorem=text[0] != "{").text)


@pytest.fixture
def coq():
    if not (shutil.which("coqc") and shutil.which("coqtop")):
        pytest.skip("Rocq is not installed: there is no coqc")


@pytest.fixture
def rocq_accepts(coq):
    """Whether Rocq accepts each of some files. One session reads the library once for all."""

    def run(files):
        session = [source(name) for name in ("space", *LIBRARY)]
        library = list(session)
        for number, file in enumerate(files):
            assert "Admitted" not in file and "Axiom " not in file
            own = reduce(lambda text, part: text.replace(part, ""), library, file)
            session += [f"Definition mark{number} := 0.", own.rpartition("Print Assumptions")[0]]
            session += [f"Check (worst_case, mark{number}).", "Abort All.", f"Reset mark{number}."]
        output = subprocess.run(
            ["coqtop", "-q"], input="\n".join(session), capture_output=True, encoding="utf-8"
        ).stdout
        return [f"(worst_case, mark{number})" in output for number in range(len(files))]

    return run


@pytest.fixture
def in_rocq(rocq_accepts, bypassed):
    """Whether Rocq accepts the file of each theorem or certificate."""
    return lambda texts: rocq_accepts(
        [exported(text, "file", "rocq", theorem=text[0] != "{").text for text in texts]
    )


@pytest.fixture(scope="session")
def lean_library(tmp_path_factory):
    """A folder with the whole library, compiled once for all the workers of a test run."""
    if not shutil.which("lean"):
        pytest.skip("Lean is not installed: there is no lean")
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    with (folder / "library.lock").open("w") as lock:
        pytest.importorskip("fcntl").flock(lock, 2)  # exclusive
        if not (folder / "Library.olean").exists():
            texts = (paragraphs(name) for name in ("definitions", "classes", "axioms"))
            definitions, lemmas, axioms = ([text for _, text in each] for each in texts)
            whole = f"{opening()}\n\n{library([*definitions, *lemmas], axioms)}"
            (folder / "Library.lean").write_text(whole, encoding="utf-8")
            compiling = [*command("lean"), "-o", "Library.olean", "Library.lean"]
            done = subprocess.run(compiling, cwd=folder, capture_output=True, encoding="utf-8")
            assert (done.returncode, done.stdout) == (0, "")
    return folder


@pytest.fixture
def lean_accepts(lean_library, tmp_path):
    """Whether Lean accepts each of some files, with the compiled library in place of its own."""

    def run(files):
        session = ["import Library", "open Pep Lean.Grind Std", "set_option maxRecDepth 100000"]
        session += ["set_option Elab.async false", "attribute [local instance] Ring.intCast"]
        for number, file in enumerate(files):
            statement = re.search(r"^open Classical in\ndef statement.*?\n\n", file, re.S | re.M)[0]
            proof = file.partition("\nend Axioms\n")[2].rpartition("\nend Pep\n")[0]
            session += [f"namespace Pep.File{number}", statement, proof]
            session += ["#print axioms worst_case", f"end Pep.File{number}"]
        (path := tmp_path / "Session.lean").write_text("\n".join(session), encoding="utf-8")
        output = subprocess.run(
            [*command("lean"), "-DmaxErrors=0", path],
            env={**os.environ, "LEAN_PATH": str(lean_library)},
            capture_output=True,
            encoding="utf-8",
        ).stdout
        print(*re.findall(r"error.*\n.*", output), sep="\n")  # shown if the test fails
        axioms = dict(re.findall(r"'Pep.File(\d+).worst_case' depends on axioms: \[(.*)\]", output))
        lists = (axioms.get(str(number), "none") for number in range(len(files)))
        return [set(names.split(", ")) <= LEAN_AXIOMS for names in lists]

    return run
