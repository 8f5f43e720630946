"""The `catalog` commands."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

from mzcensus.errors import MzcensusError

EXAMPLE = "as in: mzcensus catalog {} RESULT lab.sqlite"
CatalogFile = Annotated[Path, Argument(metavar="CATALOGUE")]
CatalogOption = Annotated[Path | None, Option("--catalog", metavar="FILE", help="Another way to name the catalogue.")]
DataSets = Annotated[list[str] | None, Option(metavar="NAME", help="Only this data set. May be repeated.")]


class _Commands(TyperGroup):
    """Paths without a command: one file is listed, and anything else is added."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands and any(Path(own).exists() for own in args[:2] if len(own) < 250):
            alone = Path(args[0]).is_file() and all(own.startswith("-") for own in args[1:])
            args = ["list" if alone else "add", *args]
        return super().resolve_command(ctx, args)


catalog = typer.Typer(
    cls=_Commands, no_args_is_help=True, help="Keep results as reference data sets, and match new runs against them."
)


@catalog.command()
def add(
    paths: Annotated[list[Path], Argument(metavar="RESULT... CATALOGUE", help="The catalogue is made if need be.")],
    file: Annotated[
        Path | None, Option("--catalog", "--out", "-o", metavar="FILE", help="Another way to name the catalogue.")
    ] = None,
    name: Annotated[str | None, Option(help="Of the data set. By default that of the result's folder.")] = None,
    description: Annotated[str, Option(help="What the samples are, and whom to credit.")] = "",
    method: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help='Such as column="C18, 150 mm". May be repeated.')
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Take the place of a data set of that name or content.")] = False,
) -> None:
    """Store results in a catalogue, with their chromatograms and spectra."""
    from mzcensus.catalog.store import Catalog

    results, path = _sorted_out(paths, file, "add")
    if name is not None and len(results) > 1:
        raise MzcensusError("--name fits one result. Add them one at a time, or leave it out.")
    own, details = Catalog(path), dict(map(_detail, method or []))
    for result in results:
        before = own.data_sets() if path.is_file() and path.stat().st_size else None
        added = own.add(result, name=name, description=description, method=details, replace=replace)
        if added in (before or ()):
            cure = " Add --replace to change its name or details." * bool(name or description or details)
            typer.echo(f'{result} is already in {path}, as "{added.name}".{cure}')
        else:
            place = f"the new catalogue {path}" if before is None else path
            typer.echo(f'Added "{added.name}" to {place}: {added.features:,} features, {added.kept:,} kept analytes.')


@catalog.command("list")
def list_data_sets(
    path: CatalogFile, as_json: Annotated[bool, Option("--json", help="With the method details.")] = False
) -> None:
    """Show the data sets."""
    from mzcensus.catalog.store import Catalog

    rows = [asdict(own) for own in Catalog(path).data_sets()]
    counts = ("samples", "features", "analytes", "kept", "credentialed", "named", "spectra")
    if as_json:
        typer.echo(json.dumps(rows, indent=2))
    else:
        _show(rows, {"name": "", "polarities": "", **dict.fromkeys(counts, ","), "description": ""}, "It is empty.")


@catalog.command()
def remove(path: CatalogFile, names: Annotated[list[str], Argument(metavar="NAME...")]) -> None:
    """Take data sets out."""
    from mzcensus.catalog.store import Catalog

    Catalog(path).remove(*names)
    typer.echo(f"Removed {', '.join(names)} from {path}.")


@catalog.command()
def extract(
    path: CatalogFile,
    name: Annotated[str, Argument(metavar="NAME")],
    out: Annotated[Path, Option("--out", "-o", help="The folder to write.")],
) -> None:
    """Write a data set as a result folder, with its report."""
    from mzcensus.catalog.store import Catalog

    typer.echo(f"Wrote {', '.join(Catalog(path).extract(name, out).info['files'])} to {out}.")


@catalog.command()
def search(
    path: CatalogFile,
    text: Annotated[str, Argument(metavar="TEXT", help="An m/z, a formula, an InChIKey, or part of a name.")],
    ppm: Annotated[float, Option(help="Tolerance of an m/z.")] = 10.0,
    data_set: DataSets = None,
    top: Annotated[int, Option(min=1, help="Rows to show.")] = 20,
) -> None:
    """Find features."""
    from mzcensus.catalog.store import Catalog

    table = Catalog(path).search(text, ppm=ppm, data_sets=data_set or (), limit=top)
    forms = {"data_set": "", "feature_id": "", "mz": ".5f", "rt": ".1f", "ppm": "+.1f", "ion": "", "status": ""}
    _show(table.to_dict("records"), forms | {"carbons": ".0f", "formula": "", "level": ".0f", "name": ""}, "No match.")
    if table.attrs["total"] > len(table):
        typer.echo(f"{len(table):,} of {table.attrs['total']:,} features; --top shows more.")


@catalog.command()
def match(
    paths: Annotated[list[Path], Argument(metavar="RESULT CATALOGUE")],
    out: Annotated[Path | None, Option("--out", "-o", help="A folder for the tables.")] = None,
    file: CatalogOption = None,
    data_set: DataSets = None,
    max_q: Annotated[float, Option(help="The highest q-value of a match.")] = 0.05,
) -> None:
    """Map a result's times onto the data sets, inherit their credentials and names, and report the coverage."""
    from mzcensus.catalog.store import Catalog, printable

    results, path = _sorted_out(paths, file, "match")
    if len(results) > 1:
        raise MzcensusError(f"Match one result at a time, {EXAMPLE.format('match')}")
    found = Catalog(path).match(results[0], data_sets=data_set or (), max_q=max_q, out=out)
    for warning in found.warnings:
        typer.echo(f"Warning: {printable(warning)}", err=True)
    for line in found.summary or ["No data set could be mapped onto the run, so nothing is inherited."]:
        typer.echo(printable(line))
    typer.echo(f"Wrote the tables to {out}." if out else "Add -o FOLDER to write the tables.")


def _sorted_out(paths: list[Path], file: Path | None, command: str) -> tuple[list[Path], Path]:
    """The results and the catalogue, in whichever order they were given. A file of a result stands for its folder."""
    from mzcensus.formats.folder import RECORD

    inside = (RECORD, "features.csv", "analytes.csv", "report.html")
    paths = [own.parent if own.name in inside and (own.parent / RECORD).is_file() else own for own in paths]
    results, others = [own for own in paths if own.is_dir()], [own for own in paths if not own.is_dir()]
    others += [file] if file else []
    if not others:
        raise MzcensusError(f"Name the catalogue too. It is one file, {EXAMPLE.format(command)}")
    if not results or len(others) > 1:
        cause = f"{others[0]}: it is no" if len(others) == 1 else f"{' and '.join(map(str, others))}: neither is a"
        raise MzcensusError(
            f"{cause} result folder. Name the folder that a run wrote, and one catalogue, " + EXAMPLE.format(command)
        )
    return results, others[0]


def _detail(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise MzcensusError(f'--method {text}: write KEY=VALUE, as in --method column="C18, 150 mm".')
    return key.strip(), value.strip()


def _show(rows: list[Any], forms: dict[str, str], nothing: str) -> None:
    """Numbers, which have a form, are set to the right. Empty columns are left out."""
    from mzcensus.catalog.store import printable

    columns = []
    for name, form in forms.items():
        cells = [
            "" if own[name] is None or own[name] != own[name] else printable(format(own[name], form)) for own in rows
        ]
        width = max(map(len, [name, *cells]))
        columns += [[own.rjust(width) if form else own.ljust(width) for own in (name, *cells)]] * any(cells)
    typer.echo("\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True)) or nothing)
