"""`pep.verify`: finding certificates, and handing each to its checker."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pep.checker.certificates import check_certificate
from pep.checker.fields import Field, parse
from pep.checker.optimality import check_optimality
from pep.checker.runs import check_run, is_run
from pep.checker.verdict import Verdict
from pep.errors import InputError
from pep.files.paths import located
from pep.files.text import read_text
from pep.language.text import load

MAX_BYTES = 256 * 2**20
Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


@dataclass(frozen=True, repr=False)
class TheoremVerdict(Verdict):
    """The verdict on a theorem, with the text that was checked: its file may change later."""

    text: str = ""

    def __repr__(self) -> str:
        return str(replace(self, path=Path(self.path).name))

    def latex(self) -> str:
        """The theorem and its proof, as a LaTeX fragment."""
        from pep.exporting.latex.documents import theorem_fragment

        return theorem_fragment(self.text, self.path)

    def _repr_latex_(self) -> str | None:
        from pep.exporting.latex.documents import theorem_for_notebook

        # Anything else is shown as text, which gives the reason.
        return theorem_for_notebook(self.text, self.path) if self else None


class Verdicts(tuple[Verdict, ...]):
    """One verdict for each file. It is true only if every claim was proved."""

    def __bool__(self) -> bool:
        return len(self) > 0 and all(self)

    def __repr__(self) -> str:
        return "\n".join(map(str, self))

    def _repr_latex_(self) -> str | None:
        """One proved theorem is typeset with its proof; several are better as a list."""
        if len(self) == 1 and isinstance(self[0], TheoremVerdict):
            return self[0]._repr_latex_()
        return None

    def as_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        keys = ("path", "verdict", "statement", "reason")
        return {"results": [{key: getattr(item, key) for key in keys} for item in self]}


def verify(*paths: Paths, with_: str | None = None, time_limit: float | None = None) -> Verdicts:
    """Check files or folders of certificates exactly; with no path, the shipped theorems.

    A bare name that is no file or folder, such as "appm", stands for that shipped theorem.
    `with_` is "sympy", "rocq" or "lean", for that checker's verdict in `time_limit` seconds a file.
    """
    return Verdicts(verdicts(certificate_files(*paths), with_, time_limit, shipped=not paths))


def verdicts(
    files: list[Path], checker: str | None, seconds: float | None, *, shipped: bool
) -> Iterator[Verdict]:
    """Our verdicts, or another checker's. Of the `shipped` theorems it takes those it covers."""
    if checker is not None:
        from pep.analysis.exports import replays

        found = replays(files, checker, seconds, shipped=shipped)
        return (verdict for verdict, covered in found if covered or not shipped)
    if seconds is not None:
        raise InputError("--time-limit is for another checker. Add --with sympy, rocq or lean.")
    return map(check_file, files)


def shipped_theorems() -> Path:
    """The folder of theorems: inside an installed package, or beside it in a clone."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "certificates"
    return inside if inside.is_dir() else package.parent / "certificates"


def certificate_files(*paths: Paths) -> list[Path]:
    """The files that the paths name. A folder stands for the .json and .toml files under it."""
    found = list(_files(paths or [shipped_theorems()]))
    if not found:
        raise InputError("there is nothing to verify: the list of paths is empty.")
    return found


def _files(paths: Iterable[Paths]) -> Iterator[Path]:
    for item in paths:
        if isinstance(item, dict | bytes) or not isinstance(item, str | os.PathLike | Iterable):
            raise InputError(
                f"verify takes paths, not {type(item).__name__}. "
                'Write the certificate first, as in result.save("proof.json").'
            )
        if not isinstance(item, str | os.PathLike):
            yield from _files(item)
        elif not os.path.isdir(path := located(item)):  # noqa: PTH112 (Path raises on a long name)
            yield _or_shipped(path)
        else:
            visible = (
                p
                for p in path.rglob("*")
                if not any(s.startswith(".") for s in p.relative_to(path).parts)
            )
            files = sorted(
                p for p in visible if p.suffix.lower() in (".json", ".toml") and p.is_file()
            )
            if not files:
                raise InputError(f"{path} holds no certificates (.json or .toml files).")
            yield from files


def _or_shipped(path: Path) -> Path:
    if os.path.lexists(path):
        return path
    return {file.stem: file for file in shipped_theorems().rglob("*.toml")}.get(str(path), path)


def is_theorem(path: Path, text: str) -> bool:
    """Whether a file is a TOML theorem, not a JSON certificate. No TOML starts with a brace."""
    return path.suffix.lower() != ".json" and not text.lstrip().startswith("{")


def check_file(path: Path) -> Verdict:
    """The verdict on one file."""
    text, source = read_text(path, limit=MAX_BYTES), str(path)
    if is_theorem(path, text):
        from pep.derive.verifying import check_theorem

        if is_run(document := Field(load(text, source), f"{source}:")):
            return replace(check_run(document), path=source)
        found = check_theorem(text, source)
        return TheoremVerdict(
            found.verdict, found.statement, found.reason, found.obligations, source, text
        )
    try:
        document = parse(text, source)
        check = check_certificate if document.get("optimal") is None else check_optimality
        return replace((check_run if is_run(document) else check)(document), path=source)
    except InputError as error:
        named = str(error).startswith(source)
        raise InputError(str(error) if named else f"{source}: {error}") from None
