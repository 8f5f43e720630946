"""The `compare` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from mzcensus.cli.run import parse_flag, parse_setting
from mzcensus.errors import MzcensusError

AS_IN_RUN = "For a sweep, as in run."


def compare(
    inputs: Annotated[
        list[Path], Argument(metavar="INPUT", help="Result folders; or, for a sweep, raw files or feature tables.")
    ],
    out: Annotated[
        Path | None, Option("--out", "-o", help="A folder for comparison.csv and a sweep's results.")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="STEP.PARAM=A,B,...", help="Run with each value. Repeat it to try every combination."),
    ] = None,
    samples: Annotated[Path | None, Option(metavar="SHEET", help=AS_IN_RUN)] = None,
    workflow: Annotated[str | None, Option(metavar="PRESET_OR_TOML", help=AS_IN_RUN)] = None,
    settings: Annotated[list[str] | None, Option("--set", metavar="STEP.PARAM=VALUE", help=AS_IN_RUN)] = None,
    time_unit: Annotated[list[str] | None, Option(metavar="seconds|minutes", help=AS_IN_RUN)] = None,
    polarity: Annotated[list[str] | None, Option(metavar="positive|negative", help=AS_IN_RUN)] = None,
    jobs: Annotated[int | None, Option(metavar="N", help=AS_IN_RUN)] = None,
) -> None:
    """Rank results, or the values of a parameter, by their credentialed or dilution-confirmed analytes."""
    from mzcensus.cli.progress import showing_progress
    from mzcensus.workflow.tasks import comparison

    given = {
        "samples": samples,
        "workflow": workflow,
        "settings": dict(map(parse_setting, settings or [])),
        "time_unit": parse_flag("--time-unit", time_unit or []),
        "polarity": parse_flag("--polarity", polarity or []),
        "jobs": jobs,
    }
    options = {name: value for name, value in given.items() if value is not None}
    with showing_progress() as on_progress:
        table = comparison.compare(
            inputs, out, sweep=_values(sweep or []), **options, **({"on_progress": on_progress} if sweep else {})
        )
    for warning in table.attrs["warnings"]:
        typer.echo(f"Warning: {warning}", err=True)
    typer.echo(table.to_string(index=False, na_rep=""))
    measure = table.attrs["ranked_by"]
    typer.echo(f"Best: {table['result'][0]}, with {table[measure][0]:,} {measure.replace('_', '-')} analytes.")


def _values(texts: list[str]) -> dict[str, list[str]]:
    sweep: dict[str, list[str]] = {}
    for text in texts:
        name, _, values = (own.strip() for own in text.partition("="))
        if "." not in name or not all(own := [value.strip() for value in values.split(",")]):
            raise MzcensusError(f"--sweep {text}: write STEP.PARAM=A,B,..., as in --sweep estimate.noise=1000,auto.")
        sweep[name] = list(dict.fromkeys(sweep.get(name, []) + own))
    return sweep
