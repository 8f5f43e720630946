"""The few lines that end a run."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from mzcensus.formats.result import REPORT

MAX_WARNINGS, MAX_FILES = 8, 8
MAX_COLUMNS = 6  # the first and the last, where a descriptor taken for a sample would stand
TYPE_NAMES = {"sample": "sample", "qc": "QC", "blank": "blank"}


def print_summary(info: dict[str, Any], out: Path) -> None:
    warnings = info["warnings"]
    for warning in warnings[:MAX_WARNINGS]:
        typer.echo(f"Warning: {warning}", err=True)
    if len(warnings) > MAX_WARNINGS:
        typer.echo(f"Warning: {len(warnings) - MAX_WARNINGS} more in {out / 'run.json'}.", err=True)

    for line in (*(_tables(info) if info["tables"] else _raw_files(info) if info["samples"] else ()), *info["summary"]):
        typer.echo(line)
    files, seconds = info["files"], info["timings"]["total"]
    typer.echo(
        f"Wrote {', '.join(files) if len(files) <= MAX_FILES else f'{len(files)} files'} to {out} in {seconds:.1f} s."
    )
    if REPORT in files:
        typer.echo(f"Open {out / REPORT} in a browser.")
    for name in info.get("branches", ()):
        typer.echo(f'The branch "{name}" is in {out / name}.')


def _raw_files(info: dict[str, Any]) -> Iterator[str]:
    skipped = len(info["skipped"])
    cached = sum(sample["cached"] for sample in info["samples"])
    yield (
        _design(info, "file")
        + (f"; {cached} from the cache" if cached else "")
        + (f"; {skipped} skipped" if skipped else "")
    )
    for polarity, own in info["polarities"].items():
        typical, found = own["estimates"], f"{_count(own['peaks'], 'peak')} -> {_count(own['features'], 'feature')}"
        yield f"{polarity.capitalize()} polarity: {found}"
        yield (
            f"  mass tolerance {typical['mz_ppm']:.3g} ppm or {typical['mz_abs']:.2g} m/z, "
            f"noise level {typical['noise']:,.6g}, peak width {typical['peak_width']:.3g} s"
        )


def _tables(info: dict[str, Any]) -> Iterator[str]:
    for own in info["tables"]:
        names, columns = (
            " and ".join(Path(file["path"]).name for file in own["files"]),
            [*own["sample_columns"].values()],
        )
        shown = [f'"{text}"' for text in columns]
        if len(shown) > MAX_COLUMNS:
            shown[MAX_COLUMNS // 2 : -MAX_COLUMNS // 2] = ["..."]
        yield f"{names}: {own['dialect']} table, {_count(own['features'], 'feature')}"
        yield f"  times in {own['time_unit']}, from {own['time_unit_from']}"
        yield f"  {own['polarity']} polarity, from {own['polarity_from']}"
        yield f"  {_count(len(columns), 'sample column')}: {', '.join(shown)}"
    yield _design(info, "injection")


def _design(info: dict[str, Any], noun: str) -> str:
    types = Counter(sample["type"] for sample in info["samples"])
    kinds = ", ".join(_count(types[kind], name) for kind, name in TYPE_NAMES.items() if types[kind])
    return f"{_count(len(info['samples']), noun)}: {kinds}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
