"""The `levelgrid` command. It is a client of `api.py`, and imports nothing heavy, so `--help` is instant."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from ...errors import InputError, LevelgridError
from ...version import __version__
from . import cases, runs
from .options import FLAGS, examples

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
    epilog=examples("run savona", "new site.yaml --template building", "run site.yaml --set devices.pv.kw=120"),
)
for command, lines in (runs.COMMANDS | cases.COMMANDS).items():
    app.command(epilog=examples(*lines))(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"levelgrid {__version__}")
        raise typer.Exit


@app.callback()
def levelgrid(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What the energy of a campus, community or home really costs, per kWh."""


def main() -> None:
    """Exit status: 0 done, 2 the input is at fault, 1 anything else."""
    # At the usual threshold the collector scans the libraries again and again as they load: a seventh of the start-up.
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that the terminal cannot encode must not cost the user a finished run.
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="levelgrid")
    except SystemExit as stop:
        # Typer turns Ctrl-C into this status.
        if stop.code != 130:
            raise
        _fail("Interrupted. Earlier results are as they were.", 1)
    except KeyboardInterrupt:
        _fail("Interrupted. Earlier results are as they were.", 1)
    except InputError as error:
        _fail(str(error.renamed(FLAGS)), 2)
    except LevelgridError as error:
        _fail(str(error), 1)
    except MemoryError:
        _fail("There is not enough memory. Use a shorter period, longer steps or fewer --jobs.", 1)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        _fail(f"{error.filename}: {reason}." if error.filename else f"{reason}.", 1)


def _fail(message: str, status: int) -> None:
    print(message, file=sys.stderr)
    sys.exit(status)
