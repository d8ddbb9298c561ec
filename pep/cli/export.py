"""`pep export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def command(
    file: Annotated[
        Path, Argument(help="A certificate, a theorem, or the name of a shipped theorem.")
    ],
    to: Annotated[
        str | None,
        Option(
            metavar="TARGET", help="sympy, rocq, lean or latex. Default: by the extension of --out."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write it. Default: standard output.")
    ] = None,
) -> None:
    """Write a proof for another checker, or for a paper.

    A script, a Rocq file or a Lean file is written unchecked. Run it, or use pep verify --with.

    Example: pep export appm --to sympy --out lemma2.py
    """
    from pep.analysis.exports import export

    text = export(file, to, out)
    if out is None:
        print(text, end="")
    else:
        print(f"wrote {out}")
