"""The `export` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

FORMATS = "mztab, gnps, sirius, metaboanalyst, isatab, msp, graphml, xlsx or anndata"


def export(
    result: Annotated[Path, Argument(metavar="RESULT", help="The folder of a finished run.")],
    out: Annotated[
        Path | None,
        Option("--out", "-o", help="A folder, or one file such as study.xlsx. By default RESULT/exports."),
    ] = None,
    formats: Annotated[
        list[str] | None,
        Option("--format", "-f", metavar="NAME", help=f"{FORMATS}. May be repeated. By default all that are possible."),
    ] = None,
    rows: Annotated[
        str | None,
        Option(
            metavar="kept|all",
            help="With or without the analytes that failed a test. By default all where the format shows the status.",
        ),
    ] = None,
    features: Annotated[
        bool, Option("--features", help="For metaboanalyst and anndata: every feature, not one ion per analyte.")
    ] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that have other content.")] = False,
) -> None:
    """Write a result for GNPS, SIRIUS, MetaboAnalyst, MetaboLights, Cytoscape, Excel and others."""
    from mzcensus.formats.exports.api import write_exports

    done = write_exports(result, out, formats=formats, rows=rows, features=features, overwrite=overwrite)
    for warning in done.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    for name, paths in done.files.items():
        typer.echo(f"{name}: {', '.join(path.name for path in paths)}")
    for name, reason in done.skipped.items():
        typer.echo(f"No {name}: {reason}")
    files = [path for paths in done.files.values() for path in paths]
    typer.echo(f"Wrote {len(files)} file(s) to {files[0].parent}.")
