"""The `run` command."""

import gc
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mzcensus.errors import MzcensusError


def run(
    inputs: Annotated[list[Path], Argument(metavar="INPUT...", help="Raw files, or folders of them.")],
    out: Annotated[Path, Option("--out", "-o", help="The folder for the results.")],
    samples: Annotated[Path | None, Option(metavar="SHEET", help="The sample sheet: CSV, TSV or xlsx.")] = None,
    workflow: Annotated[str, Option(metavar="PRESET_OR_TOML", help="A preset or a workflow file.")] = "default",
    settings: Annotated[
        list[str] | None, Option("--set", metavar="STEP.PARAM=VALUE", help="Override a parameter. May be repeated.")
    ] = None,
    until: Annotated[str | None, Option(metavar="STAGE", help="Stop after this stage: features.")] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Files at a time. By default one per core, up to 8.")] = None,
) -> None:
    """Turn raw files into a consensus feature table. No parameter needs to be set."""
    parsed = dict(map(_setting, settings or []))
    run_and_report(inputs, out, samples=samples, workflow=workflow, settings=parsed, until=until, jobs=jobs)


def run_and_report(inputs: list[Path], out: Path, **options: Any) -> None:
    gc.disable()  # the imports make no garbage, but would set off a tenth of a second of searching for it
    from mzcensus.cli.progress import showing_progress
    from mzcensus.cli.summary import print_summary
    from mzcensus.workflow import study

    gc.freeze()
    gc.enable()
    with showing_progress() as on_progress:
        result = study.run(inputs, out, on_progress=on_progress, **options)
    print_summary(result.info, out)


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or "." not in name:
        raise MzcensusError(f"--set {text}: write STEP.PARAM=VALUE, as in --set estimate.noise=5000.")
    return name.strip(), value.strip()
