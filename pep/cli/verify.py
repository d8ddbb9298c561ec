"""`pep verify`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pep.cli import options
from pep.cli.output import check_outputs, print_json, progress
from pep.errors import InputError
from pep.files.atomic import write_text


def command(
    paths: Annotated[
        list[Path] | None,
        Argument(
            metavar="[PATH]...",
            help="Files, folders, or names of shipped theorems. Default: all of those.",
        ),
    ] = None,
    obligations: Annotated[
        bool, Option("--obligations", help="List each step that was decided.")
    ] = False,
    latex: Annotated[
        Path | None, Option(metavar="FILE", help="Write the proved theorems and their proofs.")
    ] = None,
    checker: Annotated[
        str | None,
        Option("--with", metavar="CHECKER", help="Export to sympy, rocq or lean, for its verdict."),
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For each file, with --with. Default: 600.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Check certificates and theorems in exact arithmetic.

    Exits with 1 unless every claim is proved.

    Example: pep verify relaxed.json my-theorems/
    """
    from pep.analysis.verification import TheoremVerdict, Verdicts, certificate_files
    from pep.analysis.verification import verdicts as each_verdict

    files, found = certificate_files(*paths or []), []
    if checker is not None and (latex or obligations):
        raise InputError("--latex and --obligations are for pep's own verifier. Leave out --with.")
    if latex:
        check_outputs([latex], inputs=files)
        if others := [path for path in files if path.suffix.lower() != ".toml"]:
            raise InputError(
                f"--latex is for TOML theorems, not {others[0]}. For one N, use pep bound --latex."
            )
    with progress("verifying", len(files)) as advance:
        for verdict in each_verdict(files, checker, time_limit, shipped=not paths):
            found.append(verdict)
            if not json:
                print(verdict)
                for line in verdict.obligations if obligations else ():
                    print(f"    {line}")
                if not latex:  # with a file to write, that comes first
                    sys.stdout.flush()
            advance(Path(verdict.path).name)
    verdicts = Verdicts(found)
    if json:
        document = verdicts.as_json()
        for entry, verdict in zip(document["results"], verdicts, strict=True):
            entry |= {"obligations": verdict.obligations} if obligations else {}
        print_json(document)
    elif len(files) > 1 or checker:
        print(
            f"{sum(map(bool, verdicts))} of {len(found)} proved{f' by {checker}' * bool(checker)}"
        )
    if left := sorted(path.stem for path in set(files) - {Path(v.path) for v in verdicts}):
        print(
            f"pep: {checker} does not cover {', '.join(left)}.",
            file=sys.stderr,
        )
    proved = [verdict for verdict in verdicts if verdict and isinstance(verdict, TheoremVerdict)]
    if latex and proved:
        write_text(latex, "\n".join(theorem.latex() for theorem in proved))
    elif latex:
        print(f"pep: {latex} was not written: no theorem was proved.", file=sys.stderr)
    if not verdicts:
        raise Exit(1)
