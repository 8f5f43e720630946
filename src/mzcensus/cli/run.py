"""The `run` command."""

import gc
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mzcensus.errors import MzcensusError

BY_TABLE = "For one table alone, write TABLE=VALUE; may be repeated."


def run(
    out: Annotated[Path, Option("--out", "-o", help="The folder for the results.")],
    inputs: Annotated[
        list[Path] | None, Argument(metavar="INPUT...", help="Raw files, folders of them, or feature tables.")
    ] = None,
    samples: Annotated[
        Path | None, Option(metavar="SHEET", help="The sample sheet: CSV, TSV, xlsx or ISA-Tab.")
    ] = None,
    workflow: Annotated[str, Option(metavar="PRESET_OR_TOML", help="A preset or a workflow file.")] = "default",
    settings: Annotated[
        list[str] | None, Option("--set", metavar="STEP.PARAM=VALUE", help="Override a parameter. May be repeated.")
    ] = None,
    library: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A spectral library: MSP, MGF or MassBank. May be repeated.")
    ] = None,
    compounds: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A compound list: CSV, TSV, SDF or SMILES. May be repeated.")
    ] = None,
    until: Annotated[str | None, Option(metavar="STAGE", help="Stop after features or analytes.")] = None,
    time_unit: Annotated[
        list[str] | None, Option(metavar="seconds|minutes", help=f"Of tables that do not tell it. {BY_TABLE}")
    ] = None,
    polarity: Annotated[
        list[str] | None, Option(metavar="positive|negative", help=f"Of input that does not tell it. {BY_TABLE}")
    ] = None,
    skip_bad: Annotated[bool, Option("--skip-bad", help="Go on without raw files that cannot be used.")] = False,
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler whose workers see the same folders.")
    ] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="The most threads. By default one per core, up to 8.")] = None,
) -> None:
    """Turn raw files or feature tables into named analytes, statistics and a report. No parameter needs to be set."""
    parsed = dict(map(parse_setting, settings or []))
    flags = {
        "skip_bad": skip_bad,
        "cluster": cluster,
        "library": library or [],
        "compounds": compounds or [],
        "time_unit": parse_flag("--time-unit", time_unit or []),
        "polarity": parse_flag("--polarity", polarity or []),
    }
    run_and_report(
        inputs or [], out, samples=samples, workflow=workflow, settings=parsed, until=until, jobs=jobs, **flags
    )


def run_and_report(inputs: list[Path], out: Path, **options: Any) -> None:
    gc.disable()  # the imports make no garbage, but would set off a tenth of a second of searching for it
    from mzcensus.cli.progress import showing_progress
    from mzcensus.cli.summary import print_summary
    from mzcensus.workflow import study

    gc.freeze()
    gc.enable()
    try:
        with showing_progress() as on_progress:
            result = study.run(inputs, out, on_progress=on_progress, **options)
    except KeyboardInterrupt:
        print("Stopped. The finished work is kept, and the same command goes on from there.", file=sys.stderr)
        raise
    print_summary(result.info, out)


def parse_flag(flag: str, texts: list[str]) -> str | dict[str, str] | None:
    """One value for all the inputs, or a value for each table that is named."""
    values = {name: value for name, _, value in (text.rpartition("=") for text in texts)}
    if len(values) < len(set(texts)) or ("" in values and len(values) > 1):
        raise MzcensusError(
            f"{flag}: give one value for all tables, or one for each, as in {flag} a.csv={texts[0].rpartition('=')[2]}."
        )
    return values.get("", values or None)


def parse_setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or "." not in name:
        raise MzcensusError(f"--set {text}: write STEP.PARAM=VALUE, as in --set estimate.noise=5000.")
    return name.strip(), value.strip()
