"""`pep.export`, and the replay of a proof by another checker."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from math import isfinite
from pathlib import Path

from pep.analysis.verification import MAX_BYTES, certificate_files, is_theorem
from pep.checker.verdict import Verdict
from pep.errors import InputError, shown, unknown
from pep.exporting.checkers import CHECKERS, check_rocq_name, command, objection
from pep.exporting.refusals import Assumes, NotCovered, OtherKind
from pep.exporting.targets import SUFFIXES, Exported, exported
from pep.files.atomic import check_writable, write_text
from pep.files.paths import File, located, real
from pep.files.text import read_text

TIME_LIMIT = 600.0
_MOST_JOBS, _LONGEST = 4, 1e6


def export(file: File, to: str | None = None, out: File | None = None) -> str:
    """A proof as a sympy script, a Rocq or Lean file, or LaTeX, which is also written to `out`.

    `file` is a certificate, a theorem, or the name of a shipped one. `to` is "sympy", "rocq",
    "lean" or "latex", and may be left to the extension of `out`.
    """
    for name, value in (("file", file), ("out", "" if out is None else out)):
        if not isinstance(value, str | os.PathLike):
            raise InputError(
                f"export takes a path as its {name}, not {type(value).__name__}. "
                'Write a certificate first, as in result.save("proof.json").'
            )
    if to is None:
        to = {suffix: name for name, suffix in SUFFIXES.items()}.get(Path(out or "").suffix)
    if to is None:
        raise InputError("say what to export to: --to sympy, --to rocq, --to lean or --to latex.")
    if not isinstance(to, str) or (to := {"coq": "rocq"}.get(to, to)) not in SUFFIXES:
        raise unknown("target", to, SUFFIXES)
    if os.path.isdir(located(file)):  # noqa: PTH112 (Path raises on a long name)
        raise InputError(f"{file} is a folder. Export one file at a time.")
    (path,) = certificate_files(file)
    if out is not None:
        check_writable(Path(out))
        if to == "rocq":
            check_rocq_name(Path(out))
        if real(out) == real(path):
            raise InputError(f"cannot write {out}: it is also the input. Choose another name.")
    text = _exported(path, to).text
    if out is not None:
        write_text(Path(out), text)
    return text


def _exported(path: Path, target: str, veto: bool = True) -> Exported:
    text = read_text(path, limit=MAX_BYTES)
    return exported(text, str(path), target, theorem=is_theorem(path, text), veto=veto)


def replays(
    files: Sequence[Path], checker: str, seconds: float | None, *, shipped: bool
) -> Iterator[tuple[Verdict, bool]]:
    """The checker's own verdict on each file, and whether it covers that kind of proof.

    A single file that it does not cover is refused. Each file has `seconds`, once it is exported.
    """
    if not isinstance(checker, str) or (checker := checker.replace("coq", "rocq")) not in CHECKERS:
        raise unknown("checker", checker, CHECKERS)
    seconds = TIME_LIMIT if seconds is None else seconds
    if not isinstance(seconds, int | float) or not (isfinite(seconds) and 0 < seconds <= _LONGEST):
        raise InputError(f"the time limit is {shown(seconds)}. Give it in seconds, up to 1e6.")
    command(checker)

    def run(path: Path, made: Exported) -> tuple[Verdict, bool]:
        # Our reason says more: where our search failed, the other checker sees only a missing step.
        reason = f"{objection(checker, made.text, seconds)} {made.doubt}".strip()
        found = Verdict("not-proved" if reason else "proved", made.statement, reason, (), str(path))
        return found, True

    pool = ThreadPoolExecutor(min(_MOST_JOBS, os.cpu_count() or 1))
    pending: list[Future[tuple[Verdict, bool]]] = []
    try:
        for path in files:
            try:
                made = _exported(path, checker, veto=not shipped)
                pending.append(pool.submit(run, path, made))
            except NotCovered as error:
                if len(files) == 1 and not isinstance(error, Assumes):
                    raise
                reason = str(error).replace(str(path), "it", 1)
                pending.append(Future())
                verdict = Verdict("not-proved", "", reason, (), str(path))
                pending[-1].set_result((verdict, not isinstance(error, OtherKind)))
            while pending and pending[0].done():
                yield pending.pop(0).result()
        yield from (future.result() for future in pending)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
