"""The `plan` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option


def plan(
    result: Annotated[Path, Argument(metavar="RESULT", help="The folder of a finished run.")],
    out: Annotated[Path, Option("--out", "-o", help="The folder for crowding.csv and the inclusion lists.")],
    width: Annotated[float, Option(metavar="MZ", help="Width of the isolation window.")] = 1.0,
    scans_per_cycle: Annotated[int, Option(metavar="N", help="Fragment scans that fit between two MS1 scans.")] = 12,
    energy: Annotated[float, Option(help="The collision energy to write in the lists.")] = 20.0,
    rt_margin: Annotated[float, Option(metavar="SECONDS", help="Added on each side of a peak, for drift.")] = 5.0,
    peak_width: Annotated[
        float | None, Option(metavar="SECONDS", help="At half height, for a result that was made from tables.")
    ] = None,
) -> None:
    """Plan MS2 injections: how many features would be chimeric, and inclusion lists for the kept analytes."""
    from mzcensus.formats.inclusion import CROWDING, write_plan
    from mzcensus.formats.result import open_result
    from mzcensus.tandem.planning import plan_injections

    found = plan_injections(
        open_result(result).features,
        width=width,
        scans_per_cycle=scans_per_cycle,
        energy=energy,
        rt_margin=rt_margin,
        peak_width=peak_width,
    )
    files = write_plan(out, found)
    for row in found.crowding[found.crowding["width"] == width].to_dict("records"):
        typer.echo(
            f"{(row['polarity'] or 'unknown').capitalize()} polarity, window of {width:g} m/z: "
            f"{row['chimeric']:.0%} of {row['features']:,} features would be chimeric, "
            f"and {row['impure']:.0%} less than 90% pure"
        )
    targets = found.windows.drop_duplicates("feature_id")
    typer.echo(
        f"{len(targets):,} analytes in {len(files) - 1} injection(s); {(targets['window'] == 'shifted').sum():,} need "
        f"shifted windows, and {(targets['flags'] != '').sum():,} have a rival too close to leave out"
    )
    typer.echo(f"Wrote {CROWDING} and {len(files) - 1} inclusion list(s) to {out}.")
