"""The `demo` command."""

from pathlib import Path
from typing import Annotated

import typer

from mzcensus.cli.run import run_and_report


def demo(
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for the results.")] = Path("mzcensus-demo"),
) -> None:
    """Simulate a small study into OUT/study and run everything on it."""
    from mzcensus.formats.folder import refuse_foreign
    from mzcensus.formats.result import FEATURES
    from mzcensus.formats.simulated import write_study
    from mzcensus.simulate.design import Design
    from mzcensus.simulate.tandem_design import Tandem

    refuse_foreign(out, [FEATURES])
    study = out / "study"
    typer.echo(f"Simulating a small study in {study}; its truth.csv holds the answers.")
    write_study(study, Design(compounds=150, samples=4, qcs=2, blanks=2, minutes=4, ms2=Tandem(scheme="dda")))
    run_and_report([study / "raw"], out, samples=study / "samples.csv")
