"""Write a simulated study to a folder: raw/*.mzML, samples.csv, truth.csv and, with MS2, truth_fragments.csv."""

import csv
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.mzml_writer import write_mzml
from mzcensus.simulate.design import Design
from mzcensus.simulate.study import Study, simulate_study

FRAGMENTS = "truth_fragments.csv"
_TRUTH_HEADER = "compound,formula,ion,isotope,kind,"
_DESKTOP_FILES = {".DS_Store", "Thumbs.db", "desktop.ini"}


def write_study(out: Path, design: Design, *, progress: Callable[[int, int], None] | None = None) -> Study:
    """Simulate a study into a folder that is new, empty, or holds only an earlier simulation, which is replaced.

    `progress` is called with the number of raw files written and their total.
    """
    try:
        earlier = _earlier_files(out)
        study = simulate_study(design)
        for path in earlier:
            path.unlink()
        (out / "raw").mkdir(parents=True, exist_ok=True)
        _write_tables(out, study)  # first, so that an interrupted study is recognised as ours
        for done, injection in enumerate(study.injections, 1):
            write_mzml(out / "raw" / injection.sample.path, study.run(injection))
            if progress:
                progress(done, len(study.injections))
    except OSError as error:
        raise MzcensusError(
            f"{error.filename or out}: cannot write the study: {error.strerror}. Choose another folder."
        ) from error
    return study


def _earlier_files(out: Path) -> list[Path]:
    """The files of an earlier simulation, with the truth that lists them last. Any other file is an error."""
    if out.exists() and not out.is_dir():
        raise MzcensusError(f"{out} is a file. Name a new or empty folder.")
    ours = _listed_files(out)
    allowed = {out / "raw", *ours} if (out / "raw").is_dir() else set(ours)
    for path in sorted([*out.glob("*"), *out.glob("raw/*")]):
        if path not in allowed and path.name not in _DESKTOP_FILES:
            raise MzcensusError(
                f'{out} holds "{path.relative_to(out)}", which is no part of a simulated study. '
                "Name a new or empty folder."
            )
    return [path for path in ours if path.exists()]


def _listed_files(out: Path) -> list[Path]:
    truth = out / "truth.csv"
    if not truth.is_file():
        return []
    with truth.open(encoding="utf-8", errors="replace") as file:
        header = file.readline().strip()
    if not header.startswith(_TRUTH_HEADER):
        return []
    names = [column.removeprefix("area_") for column in header.split(",") if column.startswith("area_")]
    return [*(out / "raw" / Path(f"{name}.mzML").name for name in names), out / "samples.csv", out / FRAGMENTS, truth]


def _write_tables(out: Path, study: Study) -> None:
    for name, truth in (("truth.csv", study.truth()), (FRAGMENTS, study.true_fragments())):
        if truth:
            _write_csv(out / name, list(truth), zip(*(_cells(*column) for column in truth.items()), strict=True))
    samples = [injection.sample for injection in study.injections]
    designed = [name for name in ("dilution", "mix_ratio", "label") if any(getattr(own, name) for own in samples)]
    columns = ["type", "group", "order", *designed]
    rows = [(sample.path.name, *(getattr(sample, name) for name in columns)) for sample in samples]
    _write_csv(out / "samples.csv", ["file", *columns], rows)


def _cells(name: str, column: np.ndarray) -> list[str]:
    if column.dtype.kind != "f":
        return column.tolist()
    form = ".6f" if name.startswith("mz") else ".6g"
    return ["" if math.isnan(value) else format(value, form) for value in column.tolist()]


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
