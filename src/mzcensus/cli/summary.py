"""The few lines that end a run."""

from collections import Counter
from pathlib import Path
from typing import Any

import typer

MAX_WARNINGS = 8
TYPE_NAMES = {"sample": "sample", "qc": "QC", "blank": "blank"}


def print_summary(info: dict[str, Any], out: Path) -> None:
    warnings = info["warnings"]
    for warning in warnings[:MAX_WARNINGS]:
        typer.echo(f"Warning: {warning}", err=True)
    if len(warnings) > MAX_WARNINGS:
        typer.echo(f"Warning: {len(warnings) - MAX_WARNINGS} more in {out / 'run.json'}.", err=True)

    types = Counter(sample["type"] for sample in info["samples"])
    design = ", ".join(_count(types[kind], name) for kind, name in TYPE_NAMES.items() if types[kind])
    cached = sum(sample["cached"] for sample in info["samples"])
    typer.echo(f"{_count(len(info['samples']), 'file')}: {design}" + (f"; {cached} from the cache" if cached else ""))
    for polarity, own in info["polarities"].items():
        typical, found = own["estimates"], f"{_count(own['peaks'], 'peak')} -> {_count(own['features'], 'feature')}"
        typer.echo(
            f"{polarity.capitalize()} polarity: {found}\n"
            f"  mass tolerance {typical['mz_ppm']:.3g} ppm or {typical['mz_abs']:.2g} m/z, "
            f"noise level {typical['noise']:,.6g}, peak width {typical['peak_width']:.3g} s"
        )
    for line in info["summary"]:
        typer.echo(line)
    typer.echo(f"Wrote {', '.join(info['files'])} to {out} in {info['timings']['total']:.1f} s.")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
