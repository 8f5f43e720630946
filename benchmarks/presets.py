"""The presets side by side, and the classic methods against what their originals gave.

python benchmarks/presets.py [simulated] [sacurine] [replicates] [centwave] [faahko] [targeted]
                             [--seeds N] [--raw FOLDER]

--raw is a folder with sacurine's files, for example uncompressed ones.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from common import SHARED, STUDIES, scratch, show

import mzcensus
from mzcensus.classic.matched_filter import matched_filter
from mzcensus.formats.raw import find_raw_files
from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import Design
from mzcensus.simulate.grouping_score import score_grouping, with_truth
from mzcensus.simulate.scoring import score
from mzcensus.workflow.presets import PRESETS

SACURINE = STUDIES / "sacurine"
NAMES = ("default", "xcms", "masscascade")
WARPGROUP, DENSITY = ["group", "extract", "warpgroup"], ["density", "fill_peaks", "filled"]
XCMS_SETTINGS = {
    **{"centwave.ppm": 8, "centwave.peakwidth_min": 7, "centwave.peakwidth_max": 30},
    **{"centwave.snthresh": 10, "centwave.noise": 5000, "density.bw": 5, "density.bin_size": 0.01},
}

Rows = Iterator[dict[str, object]]


def features(raw: Path, out: Path, until: str = "features", **options: Any) -> pd.DataFrame:
    mzcensus.run(raw, out, until=until, **options)
    return pd.read_csv(out / "features.csv")


def swapped(preset: str, path: Path) -> Path:
    """The preset with Warpgroup in place of density grouping and filling, or the other way round."""
    steps = PRESETS[preset]["steps"]
    old, new = (WARPGROUP, DENSITY) if "warpgroup" in steps else (DENSITY, WARPGROUP)
    steps = [*steps[: steps.index(old[0])], *new, *steps[steps.index(old[-1]) + 1 : steps.index("table") + 1]]
    wires = {name: {"inputs": {"scans": "scans"}} for name in ("extract", "fill_peaks") if name in steps}
    path.write_text(tomli_w.dumps({"steps": steps, **wires}))
    return path


def counterparts(rows: pd.DataFrame, table: pd.DataFrame, seconds: float, ppm: float = 10) -> np.ndarray:
    """For each row, the position of the table's row that is nearest in time within the tolerances, or -1."""
    mz, rt = table["mz"].to_numpy(), table["rt"].to_numpy()
    places = zip(rows["mz"], rows["rt"], strict=True)
    apart = (np.where(np.abs(mz / own - 1) <= 1e-6 * ppm, np.abs(rt - at), np.inf) for own, at in places)
    return np.array([own.argmin() if own.min() <= seconds else -1 for own in apart])


def shared_cvs(tables: list[pd.DataFrame], batches: list[list[str]], seconds: float) -> tuple[int, list[pd.Series]]:
    """Each table's CVs, within the batches, of the features that all tables have and detect in most of the QCs."""
    qcs = [name for own in batches for name in own]
    tables = [own[own[[f"filled_{name}" for name in qcs]].mean(axis=1) < 0.5] for own in tables]
    found = np.array([counterparts(tables[0], own, seconds) for own in tables])
    found = found[:, (found >= 0).all(axis=0)]
    found = found[:, np.all([~pd.Series(own).duplicated(keep=False) for own in found], axis=0)]  # one to one
    cvs = []
    for table, rows in zip(tables, found, strict=True):
        areas = [table.iloc[rows][[f"area_{name}" for name in own]] for own in batches]
        cvs.append(pd.concat([own.std(axis=1) / own.mean(axis=1) for own in areas], axis=1).mean(axis=1))
    return found.shape[1], cvs


def both_ways(raw: Path, sheet: Path, folder: Path) -> Iterator[tuple[dict[str, object], pd.DataFrame, Path]]:
    """Each preset as it is, and with the other way of grouping and integrating."""
    for preset in NAMES:
        for changed, workflow in enumerate((preset, swapped(preset, folder / "swapped.toml"))):
            start, out = time.process_time(), folder / preset
            table = features(raw, out, samples=sheet, workflow=workflow, jobs=1)
            case = {"preset": preset, "warpgroup": (preset == "default") != changed}
            case["cpu_seconds"] = np.nan if changed else round(time.process_time() - start, 1)  # the rest is cached
            yield case, table.merge(pd.read_csv(out / "filled.csv")), out


def simulated(args: argparse.Namespace) -> Rows:
    for setting, seed in ((setting, seed) for setting in ("rp", "hilic") for seed in range(1, args.seeds + 1)):
        with scratch() as study:
            write_study(study, Design(setting=setting, seed=seed))
            truth = pd.read_csv(study / "truth.csv")
            for preset in NAMES:
                table = features(
                    study / "raw", study / "out", "analytes", samples=study / "samples.csv", workflow=preset
                )
                found = score(table, truth)
                yield {"setting": setting, "seed": seed, "preset": preset} | {
                    **{name: found[name] for name in ("rows", "f1", "quantified")},
                    "analyte_f1": score_grouping(with_truth(table, truth))["f1"],
                }


def published(out: Path) -> dict[str, object]:
    scorer = SHARED / "peers" / "score_sacurine.py"
    return json.loads(subprocess.check_output([sys.executable, scorer, out / "features.csv"]))


def sacurine(args: argparse.Namespace) -> Rows:
    sheet = pd.read_csv(SACURINE / "samples.csv")
    batches = [own["Sample"].tolist() for _, own in sheet[sheet["Sample.Class"].str.lower() == "qc"].groupby("Batch")]
    with scratch() as folder:
        for preset in NAMES:  # so that no time includes loading or compiling a kernel
            features(STUDIES / "qc-dda", folder / "warm", workflow=preset)
        runs = [
            (case | published(out), own) for case, own, out in both_ways(args.raw, SACURINE / "samples.csv", folder)
        ]
    shared, cvs = shared_cvs([table for _, table in runs], batches, 2.5)
    for (case, _), own in zip(runs, cvs, strict=True):
        yield case | {"shared": shared, "median_cv": own.median(), "cv_90th_percentile": own.quantile(0.9)}


def replicates(_: argparse.Namespace) -> Rows:
    """Eleven injections of one simulated sample on HILIC, which is the design of the Warpgroup thesis."""
    with scratch() as study:
        write_study(study, Design(setting="hilic", samples=1, qcs=11, blanks=0, seed=1))
        runs = [(case, table) for case, table, _ in both_ways(study / "raw", study / "samples.csv", study)]
    shared, cvs = shared_cvs(
        [table for _, table in runs], [[name[5:] for name in runs[0][1].filter(like="area_qc")]], 8
    )
    for (case, _), own in zip(runs, cvs, strict=True):
        yield case | {"shared": shared, "median_cv": own.median(), "cv_90th_percentile": own.quantile(0.9)}


def centwave(args: argparse.Namespace) -> Rows:
    """xcms's table has no row with under 18 of the 36 samples, so all were one class: here, no sample sheet."""
    theirs = pd.read_csv(SACURINE / "xcms_features.csv")
    with scratch() as out:
        for sheet in (None, SACURINE / "samples.csv"):
            ours = features(args.raw, out, samples=sheet, workflow="xcms", settings=XCMS_SETTINGS)
            match, columns = counterparts(theirs, ours, 5), theirs.filter(like="area_").columns
            ratio = ours[columns].to_numpy()[match[match >= 0]] / theirs[columns].to_numpy()[match >= 0]
            yield {
                "sheet": bool(sheet),
                "rows": len(ours),
                "xcms_rows": len(theirs),
                "recovered": (match >= 0).mean(),
                "median_area_ratio": np.nanmedian(ratio),
            }


def faahko(_: argparse.Namespace) -> Rows:
    """The matched filter at xcms's defaults, against the peaks that xcms found in each file."""
    theirs = pd.read_csv(STUDIES / "faahko" / "xcms_matchedfilter_peaks.csv")
    for path in find_raw_files([STUDIES / "faahko"]):
        (scans,) = mzcensus.split_polarities(mzcensus.read_run(path)).values()
        peaks = matched_filter(scans, mzcensus.estimate(scans), bin_size=0.1, fwhm=30, max_peaks=5, mzdiff=0.6)
        own = theirs[theirs["file"] == path.name]
        near = (np.abs(own[["mz"]].to_numpy() - peaks.mz) <= 0.3) & (np.abs(own[["rt"]].to_numpy() - peaks.rt) <= 10)
        yield {"file": path.name, "peaks": len(peaks), "xcms_peaks": len(own), "recovered": near.any(axis=1).mean()}


def targeted(args: argparse.Namespace) -> Rows:
    """The published metabolites, and as decoys the same with masses that no such compound has."""
    known = pd.read_csv(SACURINE / "known.csv")
    decoys = pd.concat([known.assign(mz=known["mz"] + shift) for shift in (0.25, 0.35, 0.45, 0.55)])
    with scratch() as folder:
        for name, listed in (("known", known), ("decoys", decoys)):
            listed.to_csv(path := folder / f"{name}.csv", index=False)
            options = {"samples": SACURINE / "samples.csv", "workflow": "targeted", "settings": {"targets.file": path}}
            features(args.raw, folder / "out", **options)
            found = int((pd.read_csv(folder / "out" / "targets.csv")["status"] == "found").sum())
            yield {"list": name, "targets": len(listed), "found": found} | (
                published(folder / "out") if listed is known else {}
            )


CASES: dict[str, Callable[[argparse.Namespace], Rows]] = {
    case.__name__: case for case in (simulated, sacurine, replicates, centwave, faahko, targeted)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", help="all by default")
    parser.add_argument("--seeds", type=int, default=3, help="how many, counted from 1")
    parser.add_argument("--raw", type=Path, default=SACURINE / "raw")
    args = parser.parse_args()
    if not set(args.cases) <= CASES.keys():
        parser.error(f"give cases from {', '.join(CASES)}")
    for case in args.cases or CASES:
        print(case)
        show(list(CASES[case](args)))


if __name__ == "__main__":
    main()
