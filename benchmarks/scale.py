"""Time, memory and accuracy as a simulated study grows: python benchmarks/scale.py FOLDER [--files 20 200 1000]

The study is simulated once into FOLDER. Each size takes evenly spaced files, so the same shares of QCs and blanks.
"""

import argparse
from pathlib import Path

import pandas as pd
from common import execute, mzcensus, scratch, show

from mzcensus.simulate.scoring import score

QCS, BLANKS = 0.1, 0.05


def simulate(folder: Path, files: int, compounds: int, minutes: float) -> None:
    counts = {"qcs": round(files * QCS), "blanks": round(files * BLANKS)}
    options = counts | {"samples": files - sum(counts.values()), "compounds": compounds, "minutes": minutes}
    execute(mzcensus("simulate", "-o", folder, *(f"--{name}={value}" for name, value in options.items())))


def measure(folder: Path, files: int, options: list[str]) -> dict[str, float]:
    sheet, truth = pd.read_csv(folder / "samples.csv"), pd.read_csv(folder / "truth.csv")
    sheet = sheet.sort_values(["type", "file"]).iloc[[i * len(sheet) // files for i in range(files)]]
    with scratch() as work:
        sheet.to_csv(work / "samples.csv", index=False)
        inputs = [folder / "raw" / name for name in sheet["file"]]
        cost = execute(mzcensus("run", *inputs, "--samples", work / "samples.csv", "-o", work / "out", *options))
        features = pd.read_csv(work / "out" / "features.csv", low_memory=False)
        disk = sum(path.stat().st_size for path in (work / "out").rglob("*")) / 2**20
    absent = [name for name in truth if name.startswith("area_") and name not in features]
    return {"files": len(sheet), **cost._asdict(), "disk_mb": disk, **score(features, truth.drop(columns=absent))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--files", type=int, nargs="+", default=[20, 200, 1000])
    parser.add_argument("--compounds", type=int, default=400)
    parser.add_argument("--minutes", type=float, default=4)
    given, run_options = parser.parse_known_args()
    if not (given.folder / "truth.csv").exists():
        simulate(given.folder, max(given.files), given.compounds, given.minutes)
    rows = [measure(given.folder, files, run_options) for files in given.files]
    first = rows[0]
    ratios = [
        {"x_time": own["seconds"] / first["seconds"], "x_memory": own["megabytes"] / first["megabytes"]} for own in rows
    ]
    show([row | own for row, own in zip(rows, ratios, strict=True)])


if __name__ == "__main__":
    main()
