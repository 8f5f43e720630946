"""The `meta` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option


def meta(
    results: Annotated[list[Path], Argument(metavar="RESULT", help="Result folders of runs with groups.")],
    out: Annotated[Path, Option("--out", "-o", help="The folder for meta.csv.")],
    contrast: Annotated[
        list[str] | None, Option(metavar='"A vs B"', help="Use only this contrast. May be repeated.")
    ] = None,
    max_q: Annotated[float, Option(help="The q-value under which a feature has changed.")] = 0.05,
    max_p: Annotated[float | None, Option(help="A p-value to use in its place.")] = None,
    min_fold: Annotated[float, Option(help="The least fold change, up or down.")] = 1.0,
    ppm: Annotated[float | None, Option(help="Mass tolerance. By default 10, or the results' own if wider.")] = None,
    rt_tolerance: Annotated[
        float | None, Option(metavar="SECONDS", help="Match within this time, unaligned. By default times are aligned.")
    ] = None,
) -> None:
    """Match features across results, and list the changes that they share."""
    from mzcensus.workflow.tasks import meta as analysis

    limits = {"max_q": max_q, "max_p": max_p, "min_fold": min_fold, "ppm": ppm, "rt_tolerance": rt_tolerance}
    table = analysis.meta(results, out, contrasts=contrast or (), **limits)
    counts = table.attrs
    for warning in counts["warnings"]:
        typer.echo(f"Warning: {warning}", err=True)
    for own in counts["comparisons"]:
        what = f" ({own['contrast']})" * (own["contrast"] not in own["name"])
        typer.echo(f"{own['name']}{what}: {own['changes']:,} features change")
    chance = f"; wrong times give {counts['chance_matches']:.0%} as many matches" if counts["chance_matches"] else ""
    typer.echo(f"{counts['in_all']:,} of {counts['signals']:,} signals are found in all{chance}")
    ways = table["direction"][table["changed"] == len(counts["comparisons"])].tolist()
    typer.echo(f"Changed in all: {ways.count('up'):,} up, {ways.count('down'):,} down, {ways.count('mixed'):,} mixed")
    typer.echo(f"Wrote {analysis.META}, {analysis.OVERLAP} to {out}.")
