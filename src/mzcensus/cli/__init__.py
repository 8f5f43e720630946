"""The command line. Each command imports what it needs when it runs, so that `--help` is instant."""

import gc
import io
import sys
from typing import Annotated

import typer

from mzcensus.cli.catalog import catalog
from mzcensus.cli.compare import compare
from mzcensus.cli.demo import demo
from mzcensus.cli.export import export
from mzcensus.cli.identify import identify
from mzcensus.cli.inspect import inspect
from mzcensus.cli.library import library
from mzcensus.cli.meta import meta
from mzcensus.cli.molecules import molecules
from mzcensus.cli.plan import plan
from mzcensus.cli.run import run
from mzcensus.cli.serve import serve
from mzcensus.cli.simulate import simulate
from mzcensus.errors import MzcensusError
from mzcensus.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, demo, inspect, identify, export, serve, meta, compare, plan, simulate):
    app.command()(command)
for name, group in {"molecules": molecules, "library": library, "catalog": catalog}.items():
    app.add_typer(group, name=name)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"mzcensus {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Untargeted LC-MS metabolomics: raw files to a short list of analytes, with no tuning."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks most letters of most languages
    try:
        app(prog_name="mzcensus")
    except MzcensusError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"Error: {place}{error.strerror or error}. Check the path, its permissions and the room on the disk.")
    except MemoryError:
        sys.exit("Error: out of memory. Run the same command with --jobs 1; the files that were finished are kept.")
    finally:
        gc.freeze()  # collecting Numba's objects on the way out would take a quarter of a second
