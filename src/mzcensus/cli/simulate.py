"""The `simulate` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from mzcensus.errors import MzcensusError


def simulate(
    out: Annotated[Path, Option("--out", "-o", help="A new or empty folder for raw/, samples.csv and truth.csv.")],
    setting: Annotated[str, Option(help="rp (narrow, clean peaks) or hilic (broad, jagged, drifting ones).")] = "rp",
    instrument: Annotated[str, Option(help="orbitrap, tof or unit (unit resolution).")] = "orbitrap",
    polarity: Annotated[str, Option(help="positive, negative or alternating.")] = "positive",
    chemistry: Annotated[
        str, Option(help="plain, or rich: also heterodimers, odd adducts, multiple charges and arbitrary fragments.")
    ] = "plain",
    experiment: Annotated[
        str, Option(help="plain, dilution (a series of the pool), credential (12C/13C mixes) or tracing.")
    ] = "plain",
    label: Annotated[str, Option(help="The tracer of a tracing experiment: 13C, 15N or 2H.")] = "13C",
    compounds: Annotated[int, Option(help="Number of metabolites. Each gives several ions.")] = 600,
    samples: Annotated[int, Option(help="Number of biological samples, split between the groups.")] = 6,
    qcs: Annotated[int, Option(help="Number of pooled QC injections.")] = 2,
    blanks: Annotated[int, Option(help="Number of blank injections.")] = 1,
    minutes: Annotated[float, Option(help="Length of each run.")] = 10.0,
    scan_interval: Annotated[
        float | None, Option(help="Seconds between scans. By default 0.5 for rp and 0.8 for hilic.")
    ] = None,
    ms2: Annotated[str | None, Option(help="Fragment scans: dda, msn, dia, all-ion or decoms2.")] = None,
    ms2_width: Annotated[
        float | None, Option(help="Their isolation width. By default 1.4 for dda, 50 for dia and 9 for decoms2.")
    ] = None,
    ms2_energy: Annotated[list[float] | None, Option(help="Their collision energy, or 20. May be repeated.")] = None,
    ms2_coeluting: Annotated[float, Option(help="Share of metabolites in exactly co-eluting pairs of near m/z.")] = 0,
    seed: Annotated[int, Option(help="The same seed and options give the same study.")] = 0,
) -> None:
    """Write a simulated study as mzML files, with its sample sheet and a table of the truth."""
    from rich.console import Console
    from rich.progress import Progress

    from mzcensus.formats.simulated import write_study
    from mzcensus.simulate.design import Design
    from mzcensus.simulate.tandem_design import Tandem

    if not ms2 and (ms2_width or ms2_energy or ms2_coeluting):
        raise MzcensusError("--ms2-width, --ms2-energy and --ms2-coeluting need a scheme. Add one, as in --ms2 dia.")
    energies = tuple(ms2_energy or Tandem.energies)
    design = Design(
        setting=setting,
        instrument=instrument,
        polarity=polarity,
        chemistry=chemistry,
        experiment=experiment,
        label=label,
        compounds=compounds,
        samples=samples,
        qcs=qcs,
        blanks=blanks,
        minutes=minutes,
        scan_interval=scan_interval,
        ms2=Tandem(scheme=ms2, width=ms2_width, energies=energies, coeluting=ms2_coeluting) if ms2 else None,
        seed=seed,
    )
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Simulating", total=None)
        study = write_study(out, design, progress=lambda done, total: bar.update(task, completed=done, total=total))
    typer.echo(f"Wrote {out}: {len(study.ions.mz):,} ions in {len(study.injections):,} raw file(s).")
