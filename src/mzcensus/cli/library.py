"""The `library` commands, which build, download and describe spectral libraries."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from mzcensus.errors import MzcensusError

if TYPE_CHECKING:
    from mzcensus.model.library import Library
    from mzcensus.workflow.tasks.library_standards import Built

library = typer.Typer(no_args_is_help=True, help="Build, download and look into spectral libraries.")

TIME_LISTS = (".csv", ".tsv", ".xlsx", ".sdf")
Force = Annotated[bool, Option("--force", help="Replace the file if it exists.")]


@library.command()
def build(
    results: Annotated[list[Path], Argument(metavar="RESULT...", help="The folders of runs on your standards.")],
    standards: Annotated[
        Path, Option(metavar="LIST", help="A compound list, with `rt` or `file` to tell isomers apart.")
    ],
    out: Annotated[Path, Option("--out", "-o", help="An .msp library of spectra, or a .csv list of times alone.")],
    ppm: Annotated[float, Option(min=0, max=5000, help="Tolerance of a standard's m/z.")] = 10.0,
    rt_window: Annotated[float, Option(min=0, metavar="SECONDS", help="Around a time given in the list.")] = 15.0,
    rt_unit: Annotated[Literal["seconds", "minutes"] | None, Option(help="Of a list that does not say.")] = None,
    force: Force = False,
) -> None:
    """Make a library of your own standards, with retention times, so that hits can reach level 1.

    Runs without MS2 give a compound list with the measured times instead: name a .csv file.
    """
    from mzcensus.formats.molecules import read_compounds
    from mzcensus.formats.result import SPECTRA, open_result
    from mzcensus.workflow.tasks.library_standards import standards_library

    if out.suffix.lower() not in (".msp", *TIME_LISTS):
        raise MzcensusError(f"{out}: name a file that ends in .msp for spectra, or in .csv for retention times alone.")
    if os.path.exists(out) and os.path.exists(standards) and out.samefile(standards):  # noqa: PTH110
        raise MzcensusError(f"{out} is an input, and inputs are never written over. Name another file.")
    opened, listed = [open_result(path) for path in results], read_compounds(standards, rt_unit=rt_unit)
    _prepare(out, force)
    rows, with_spectra = list(listed.rows()), out.suffix.lower() == ".msp"
    built = standards_library(opened, rows, ppm=ppm, rt_window=rt_window)
    if with_spectra and built.found and not any(SPECTRA in own.info["files"] for own in opened):
        raise MzcensusError(
            f"{results[0]}: {len(built.found):,} standards were found, but there are no MS2 spectra for a library. "
            f"Write their retention times with -o {out.with_suffix('.csv')}, and give that file to --compounds."
        )
    left_out = {row: fault for row, fault in built.faults.items() if with_spectra or row not in built.found}
    _warn(listed.warnings)
    _warn(f"{rows[row].source}: {rows[row].label} is left out: {fault}." for row, fault in left_out.items())
    if len(left_out) == len(rows):
        needed = "spectrum" if with_spectra else "peak"
        raise MzcensusError(f"{standards}: no standard has a {needed}, for the reasons above. Nothing was written.")
    written = _write_spectra(built, out) if with_spectra else _write_times(built, out)
    typer.echo(f"Wrote {written} of {len(rows) - len(left_out):,} of the {len(rows):,} standards to {out}.")


def _write_spectra(built: "Built", out: Path) -> str:
    from mzcensus.formats.spectra import write_msp

    write_msp(out, built.spectra)
    found = Counter((own.name, own.adduct, f"{own.precursor_mz:.4f}", f"{own.rt:.1f}") for own in built.spectra)
    _table([("standard", "ion", "m/z", "rt (s)", "spectra"), *((*key, str(count)) for key, count in found.items())])
    return f"{len(built.spectra):,} spectra"


def _write_times(built: "Built", out: Path) -> str:
    from mzcensus.formats.molecules import write_compounds
    from mzcensus.model.compounds import Compounds

    _warn(write_compounds(Compounds.of(built.timed), out))
    found = ((own.label, *own.extra.values(), f"{own.rt:.1f}") for own in built.timed)
    _table([("standard", "ion", "m/z", "rt (s)"), *found])
    return "the retention times"


@library.command()
def download(
    name: Annotated[str | None, Argument(help="An open library or a web address. Leave it out for the list.")] = None,
    out: Annotated[Path | None, Option("--out", "-o", help="The file to write, or a folder for it.")] = None,
    mirror: Annotated[str | None, Option(metavar="URL", help="Another web folder with the same files.")] = None,
    force: Force = False,
) -> None:
    """Download an open library."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    from mzcensus.services import downloads

    if name is None:
        return _table([(key, own.description) for key, own in downloads.OPEN_LIBRARIES.items()])
    urls = downloads.addresses(name, mirror)
    if out is None or os.path.isdir(out):  # noqa: PTH112
        if "://" in name:
            raise MzcensusError(f"{name}: name the file to write with -o, such as -o library.zip.")
        out = (out or Path()) / (name.lower() + Path(urls[0]).suffix)
    _prepare(out, force)
    console = Console(stderr=True)
    columns = BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=None)
        downloads.download(urls, out, lambda done, total: bar.update(task, completed=done, total=total))
    typer.echo(f"Wrote {out} ({out.stat().st_size / 1e6:,.1f} MB). Give it to --library; its publisher's terms apply.")
    return None


@library.command()
def show(
    files: Annotated[list[Path], Argument(metavar="LIBRARY...", help="MSP, MGF or MassBank files, or folders.")],
    find: Annotated[
        str | None, Option(metavar="TEXT", help="List the spectra with this in their name, formula or InChIKey.")
    ] = None,
) -> None:
    """Say what a library holds. It is indexed on the way, so later searches start at once."""
    from mzcensus.workflow.tasks.library_index import open_library

    for path in files:
        indexed, notes = open_library(path)
        _warn(notes)
        _summary(indexed) if find is None else _listing(indexed, find)


def _summary(indexed: "Library") -> None:
    from mzcensus.identify.library.index import Pool

    spectra, compounds = indexed.spectra, len(set(Pool.of([indexed]).compound.tolist()))
    typer.echo(f"{indexed.name}: {len(spectra):,} MS2 spectra of {compounds:,} compounds")
    if len(spectra):
        polarities = ({1: "positive", -1: "negative", 0: ""}[sign] for sign in spectra.polarity.tolist())
        rows = {
            "precursors": f"m/z {spectra.precursor_mz.min():.4f} to {spectra.precursor_mz.max():.4f}",
            "polarity": _commonest(polarities),
            "ions": _commonest(spectra.each_text("adduct")),
            "instruments": _commonest(spectra.each_text("instrument")),
            "licences": _commonest(spectra.each_text("license")),
            "with a structure": f"{sum(map(bool, spectra.each_text('smiles'))):,}",
            "with a time": f"{(spectra.rt > 0).sum():,}, of which {spectra.standard.sum():,} are your own standards",
        }
        _table([(f"  {key}", value) for key, value in rows.items()])


def _listing(indexed: "Library", text: str) -> None:
    columns = zip(*map(indexed.spectra.each_text, ("name", "formula", "inchikey")), strict=True)
    found = [indexed.spectra[row] for row, own in enumerate(columns) if text.casefold() in "\n".join(own).casefold()]
    typer.echo(f'{indexed.name}: {len(found):,} spectra match "{text}"')
    rows = [
        (own.name, own.formula, own.adduct, f"{own.precursor_mz:.4f}", own.energy, str(len(own.mz)), own.source)
        for own in found
    ]
    _table([("name", "formula", "ion", "m/z", "energy", "peaks", "place"), *sorted(rows)] * bool(rows))


def _commonest(values: Iterable[str], most: int = 5) -> str:
    counts = sorted(Counter(values).items(), key=lambda own: (-own[1], own[0]))
    shown = ", ".join(f"{value or 'not given'} ({count:,})" for value, count in counts[:most])
    return shown + f" and {len(counts) - most:,} more" * (len(counts) > most)


def _table(rows: list[tuple[str, ...]]) -> None:
    from mzcensus.formats.mgf import one_line

    widths = [min(max(map(len, column)), 40) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo(one_line("  ".join(map(str.ljust, row, widths))).rstrip())


def _warn(messages: Iterable[str]) -> None:
    from mzcensus.formats.mgf import one_line

    for message in messages:
        typer.echo(f"Warning: {one_line(message)}", err=True)


def _prepare(out: Path, force: bool) -> None:
    from mzcensus.formats.molecules.folders import make_folder

    if os.path.lexists(out) and not force:
        raise MzcensusError(f"{out} exists. Name another file, or add --force to replace it.")
    make_folder(out.parent)
