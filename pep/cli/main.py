"""The `pep` command, and the exit code of each kind of failure."""

import errno
import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from pep.errors import InputError, SolverError
from pep.text import readable_streams

COMMANDS = (
    *("bound", "show", "verify", "prove", "export"),
    *("design", "discover", "sweep", "reproduce", "list"),
)
_BETWEEN_FULL_COLLECTIONS = 100
"""A derivation is very many small objects that stay, and each full collection visits them all."""

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"pep {version('pep')}")
        raise typer.Exit


@app.callback()
def _pep(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Exact worst cases of optimisation methods, each with a proof that can be checked.

    Example: pep bound appm -N 10
    """


for _name in COMMANDS:
    app.command(_name)(import_module(f"pep.cli.{_name}").command)


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with its code. Its answer is printed once its files are written."""
    gc.set_threshold(*gc.get_threshold()[:2], _BETWEEN_FULL_COLLECTIONS)
    with readable_streams() as out:
        code, message = _run(arguments)
        out.flush()
        if out.failure and not _reader_left(out.failure) and not message:
            code, message = 2, f"cannot write to standard output: {out.failure.strerror}."
        if message:
            print(f"pep: {message}", file=sys.stderr)
    sys.exit(code)


def _run(arguments: list[str] | None) -> tuple[int | str | None, str]:
    """The exit code, and the message of a failure."""
    try:
        app(arguments, prog_name="pep")
    except SystemExit as stop:
        return stop.code, ""
    except InputError as error:
        return 2, str(error)
    except SolverError as error:
        return 3, str(error)
    except MemoryError:
        return 2, "the machine ran out of memory. Choose a smaller N."
    return 0, ""


def _reader_left(error: OSError) -> bool:
    """Whether this is a closed pipe, as after `| head`. Windows calls it an invalid argument."""
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL)
