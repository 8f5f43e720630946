"""What the `molecules` commands share: their input, their output and their warnings."""

import io
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from mzcensus.errors import MzcensusError

if TYPE_CHECKING:
    from mzcensus.model.compounds import Compounds

Lists = Annotated[
    list[str],
    Argument(metavar="LIST", help='Compound lists or folders of them; a SMILES or InChI itself; or "builtin".'),
]
Out = Annotated[
    Path | None, Option("--out", "-o", help="The file to write, whose extension sets the format. Default: print.")
]
To = Annotated[
    str | None,
    Option("--to", metavar="FORMAT", help="csv, tsv, xlsx, sdf, smi, inchi, cml, or mol for a folder of MOL files."),
]


def checked_output(sources: Sequence[str], out: Path | None, to: str | None, usual: str = "csv") -> str:
    """The format to write. What cannot be written is refused before any work is done."""
    from mzcensus.formats.molecules.write import format_named

    if out and not out.suffix and not to:
        raise MzcensusError(f"{out} has no extension to tell the format. Add one such as .csv or .sdf, or give --to.")
    kind = format_named(to or (out.suffix[1:] if out else usual))
    if kind == "xlsx" and not out:
        raise MzcensusError("a workbook cannot be printed. Name a file with -o.")
    if out:
        prepare_output(sources, out)
    return kind


def prepare_output(sources: Sequence[str], out: Path) -> None:
    from mzcensus.formats.molecules.folders import make_folder
    from mzcensus.formats.molecules.read import list_files

    if os.path.exists(out) and any(map(out.samefile, list_files(filter(os.path.exists, sources)))):  # noqa: PTH110
        raise MzcensusError(f"{out} is an input, and inputs are never written over. Name another file.")
    make_folder(out.parent)


def load(sources: Sequence[str]) -> "Compounds":
    from mzcensus.model.compounds import Compounds

    parts = [_one(source) for source in sources]
    return Compounds.of((row for own in parts for row in own.rows()), (text for own in parts for text in own.warnings))


def time_columns(compounds: "Compounds") -> set[str]:
    """Lists are loaded as given, so their retention times are among the other columns."""
    from mzcensus.formats.molecules.entries import roles

    return {found["rt"] for row in compounds.rows() if "rt" in (found := roles(tuple(row.extra)))}


def save(compounds: "Compounds", out: Path | None, kind: str, read: int) -> None:
    from mzcensus.formats.molecules.write import write_compounds, write_text

    if out:
        warnings = write_compounds(compounds, out, kind=kind)
    else:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # as in a file, whatever the code page
        warnings = write_text(compounds, sys.stdout, kind)
    left_out = sum(" is left out: " in warning for warning in warnings)
    report([*compounds.warnings, *warnings], f"wrote {len(compounds) - left_out:,}{f' to {out}' if out else ''}", read)


def report(warnings: Iterable[str], done: str, read: int) -> None:
    count = 0
    for warning in warnings:
        count += 1
        typer.echo("Warning: " + "".join(own if own.isprintable() else " " for own in warning), err=True)
    typer.echo(f"Read {read:,} compound(s) and {done}{f'; {count:,} warning(s)' if count else ''}.", err=True)


def _one(source: str) -> "Compounds":
    from mzcensus.chem.molecules.builtin import BUILT_IN, builtin_compounds
    from mzcensus.chem.molecules.structure import compound_of
    from mzcensus.formats.molecules import read_compounds
    from mzcensus.model.compounds import Compounds

    if os.path.exists(source):  # noqa: PTH110 (pathlib raises for a long SMILES)
        return read_compounds(source, as_given=True)
    if source in ("builtin", BUILT_IN):
        return builtin_compounds()
    try:
        return Compounds.of([compound_of(source)._replace(source="command line")])
    except MzcensusError as error:
        if "is not valid SMILES" not in str(error):
            raise
        raise MzcensusError(f'"{source}" is no file, and no SMILES either. Check the path.') from error
