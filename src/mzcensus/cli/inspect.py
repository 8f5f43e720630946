"""`mzcensus inspect`: show what raw files hold."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from mzcensus.errors import MzcensusError

COLUMNS = ("file", "format", "MS1", "MSn", "polarity", "mode", "time (s)", "m/z", "MS1 intensity")
NUMERIC = {"MS1", "MSn", "time (s)", "m/z", "MS1 intensity"}


def inspect(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Raw files, or folders of them.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list with an object per file.")] = False,
) -> None:
    """Show what raw files hold: spectra, polarity, time and m/z ranges."""
    summaries, problems = _read_all(files)
    if as_json:
        typer.echo(json.dumps(summaries, indent=2, allow_nan=False))
    elif summaries:
        _print_table(summaries)
    if problems:
        raise MzcensusError("\n".join(problems))


def _read_all(inputs: list[Path]) -> tuple[list[dict[str, Any]], list[str]]:
    """The summaries of the readable files in the order given, and what is wrong with the others."""
    from rich.console import Console
    from rich.progress import track

    from mzcensus.formats.raw import find_raw_files, summarize

    files: list[Path] = []
    summaries, problems = [], []
    for given in inputs:
        try:
            files += find_raw_files([given])
        except MzcensusError as error:
            problems.append(str(error))
    console = Console(stderr=True)
    for file in track(files, "Reading", console=console, transient=True) if console.is_terminal else files:
        try:
            summaries.append(summarize(file))
        except MzcensusError as error:
            problems.append(str(error))
    return summaries, problems


def _print_table(summaries: list[dict[str, Any]]) -> None:
    """Plain aligned text, which a narrow terminal or a pipe never cuts short."""
    rows = [COLUMNS, *map(_cells, summaries)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for row in rows:
        cells = zip(COLUMNS, row, widths, strict=True)
        line = "  ".join(cell.rjust(width) if name in NUMERIC else cell.ljust(width) for name, cell, width in cells)
        typer.echo(line.encode(encoding, "backslashreplace").decode(encoding))


def _cells(summary: dict[str, Any]) -> tuple[str, ...]:
    first, last, total = summary["ms1_first_rt"], summary["ms1_last_rt"], summary["ms1_total_intensity"]
    return (
        summary["file"],
        summary["format"],
        str(summary["ms1_spectra"]),
        str(summary["msn_spectra"]),
        "+".join(summary["polarities"]) or "-",
        "+".join(summary["modes"]) or "-",
        "-" if last is None else f"{first:.1f}-{last:.1f}",
        "{:.1f}-{:.1f}".format(*summary["mz_range"]) if summary["mz_range"] else "-",
        f"{total:.3e}" if total else "-",
    )
