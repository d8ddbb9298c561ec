"""Running an exported file, and reading the verdict of sympy, of Rocq or of Lean."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from pep.errors import InputError
from pep.exporting.lean.files import STATEMENT, THEOREM
from pep.exporting.targets import SUFFIXES

CHECKERS = ("sympy", "rocq", "lean")
REAL_AXIOMS = frozenset({"sig_forall_dec", "sig_not_dec", "functional_extensionality_dep"})
"""What the standard library assumes to construct the real numbers."""
LEAN_AXIOMS = frozenset({"propext", "Classical.choice", "Quot.sound"})
"""Lean's standard axioms. A `sorry` or a `native_decide` would show as one more."""
_LEAN_VERSION = (4, 33)
_GET_LEAN = (
    "Install it with elan, Lean's own installer, or run: micromamba install -c conda-forge lean4"
)
_AUDIT = (
    f"\ntheorem _root_.audited : _root_.{STATEMENT} := {THEOREM}\n#print axioms _root_.audited\n"
)
"""The axioms that count are those of a proof of the statement, whatever else a file prints."""
_LONGEST_REASON = 600
_NO_LIBRARY = re.compile(
    r"^Error:\s+(Cannot\s+find\s+a\s+physical\s+path|Unable\s+to\s+locate\s+library|Cannot\s+load)",
    re.MULTILINE,
)
"""What Rocq says of a `Require` that fails. An exported file requires only the standard library."""


def command(checker: str) -> list[str]:
    """What runs a file for a checker."""
    if checker == "sympy":
        return [sys.executable, "-P", "-X", "utf8"]
    if checker == "lean":
        if found := shutil.which("lean"):
            return [found, "--threads=1"]
        raise InputError(f"Lean is not installed: there is no lean on the PATH. {_GET_LEAN}")
    if found := shutil.which("coqc"):
        return [found, "-q"]
    if found := shutil.which("rocq"):
        return [found, "compile", "-q"]
    raise InputError(
        "Rocq is not installed: there is no coqc or rocq on the PATH. "
        "On Debian or Ubuntu, run: sudo apt-get install coq"
    )


def check_rocq_name(path: Path) -> None:
    """Refuse a .v file that Rocq would not compile: its name becomes the name of a module."""
    if path.suffix != ".v" or re.fullmatch(r"[^\W\d][\w']*", path.stem):
        return
    stem = re.sub(r"[^A-Za-z0-9]+", "_", path.stem).strip("_")
    good = stem if stem[:1].isalpha() else f"proof_{stem}".rstrip("_")
    raise InputError(
        f"cannot write {path}: Rocq takes only a name of letters, digits and underscores that "
        f"starts with a letter. Call it {path.with_stem(good)}."
    )


def objection(checker: str, text: str, seconds: float) -> str:
    """Why the checker did not accept a file. It is empty if it did."""
    if checker == "lean":
        text += _AUDIT
    try:
        with TemporaryDirectory(prefix="pep-") as folder:
            (path := Path(folder, f"proof{SUFFIXES[checker]}")).write_text(text, encoding="utf-8")
            run = subprocess.run(
                [*command(checker), path.name],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=seconds,
            )
    except subprocess.TimeoutExpired:
        return f"{checker} reached the time limit. Raise it with --time-limit."
    except OSError as error:
        raise InputError(f"cannot run {checker} in a temporary folder: {error}.") from None
    if run.returncode and checker == "rocq" and _NO_LIBRARY.search(run.stderr):
        raise InputError(
            "Rocq is installed without its standard library, which is a package of its own. "
            "Run: opam install rocq-stdlib. On Debian or Ubuntu it is libcoq-stdlib."
        )
    if run.returncode and checker == "lean":
        _check_lean_version()
    if run.returncode:
        reader = {"sympy": _last_line, "rocq": _rocq_error, "lean": _lean_error}[checker]
        why = reader(run.stdout + run.stderr if checker == "lean" else run.stderr)
        why = why or f"it stopped with the code {run.returncode}"
        return f"{checker} did not accept it: {why[:_LONGEST_REASON].rstrip('.')}."
    if checker == "sympy":
        return "" if _last_line(run.stdout) == "PROVED" else "the script did not reach its end."
    return (axioms_objection if checker == "lean" else assumptions_objection)(run.stdout)


def _check_lean_version() -> None:
    """An older Lean fails on every file, which says nothing of the proof."""
    run = subprocess.run(
        [*command("lean"), "--version"], stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    found = re.search(r"version (\d+)\.(\d+)", run.stdout)
    if not found or tuple(map(int, found.groups())) < _LEAN_VERSION:
        needed, said = ".".join(map(str, _LEAN_VERSION)), _last_line(run.stdout + run.stderr)
        raise InputError(
            f"the files need Lean {needed}, and lean --version says '{said}'. {_GET_LEAN}"
        )


def _lean_error(output: str) -> str:
    """The first line of the first error. Where a claim does not follow, that names it."""
    found = re.search(r"\berror(?:\(.*?\))?: (.*)", output)
    return found[1].rstrip(":") if found else _last_line(output)


def axioms_objection(output: str) -> str:
    """What is wrong with the axioms that Lean printed last, if anything."""
    found = re.search(r"^'audited' depends on axioms: \[([^]]*)\]\s*\Z", output, re.MULTILINE)
    if not found:
        return "lean did not print the theorem's axioms."
    names = (name.strip() for name in found[1].split(","))
    others = ", ".join(name for name in names if name not in LEAN_AXIOMS)
    return others and f"the theorem rests on more than Lean's standard axioms: {others}."


def _last_line(output: str) -> str:
    return output.strip().rpartition("\n")[2].removeprefix("FAILED: ")


def _rocq_error(output: str) -> str:
    """The error without its context. Where a claim does not follow, the error names it."""
    error = re.sub(
        r"In environment.*?\n(?=The |Unable)", "", output.rpartition("Error:")[2], flags=re.S
    )
    return " ".join(error.split()).removeprefix("Tactic failure: ")


def assumptions_objection(output: str) -> str:
    """What is wrong with the assumptions that Rocq printed, if anything."""
    _, printed, listed = output.rpartition("Axioms:\n")
    if not printed:
        return "rocq did not print the theorem's assumptions."
    names = re.findall(r"^(\S+)", listed, re.MULTILINE)
    others = ", ".join(name for name in names if name.rpartition(".")[2] not in REAL_AXIOMS)
    return others and f"the theorem rests on more than the real numbers: {others}."
