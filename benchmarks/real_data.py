"""Results on public studies, with no parameter set.

python benchmarks/real_data.py [sacurine] [hilic] [faahko] [qc-dda] [drift] [--plots FOLDER]

Only sacurine has published answers. Overlap with a peer shows agreement, not correctness: the plots show who is right.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, STUDIES, execute, our_features, ours, scratch
from scipy.stats import mannwhitneyu

from mzcensus.formats.raw import find_raw_files, read_run
from mzcensus.model.run import Run

Figures = dict[str, object]


def near(table: pd.DataFrame, mz: float, rt: float, mz_width: float, seconds: float) -> pd.DataFrame:
    """The rows within the tolerances, nearest in time first."""
    rows = table[((table["mz"] - mz).abs() <= mz_width) & ((table["rt"] - rt).abs() <= seconds)]
    return rows.iloc[np.argsort((rows["rt"] - rt).abs().to_numpy())]


def absent(rows: pd.DataFrame, table: pd.DataFrame, mz_width: float, seconds: float) -> pd.DataFrame:
    """The rows that have no counterpart in the table."""
    places = zip(rows["mz"], rows["rt"], strict=True)
    return rows.loc[[near(table, mz, rt, mz_width, seconds).empty for mz, rt in places]]


def sacurine(_plots: Path | None) -> Figures:
    study = STUDIES / "sacurine"
    with scratch() as out:
        execute(ours([study / "raw"], out, study / "samples.csv"))
        scorer = SHARED / "peers" / "score_sacurine.py"
        return json.loads(subprocess.check_output([sys.executable, scorer, out / "features.csv"]))


def hilic(_plots: Path | None) -> Figures:
    """How well `quality` separates the xcms features that the squallms author labelled good and bad."""
    features = our_features([STUDIES / "hilic"])
    labels = pd.read_csv(STUDIES / "hilic" / "squallms_feature_labels.csv")
    places = zip(labels["mzmed"], labels["rtmed"], strict=True)
    labels["quality"] = [next(iter(near(features, mz, rt, 10e-6 * mz, 15)["quality"]), np.nan) for mz, rt in places]
    verdict = labels["manual_label"].fillna(labels["lasso_label"])  # one by one where there is one, else by lasso
    good, bad = (labels.loc[verdict == word, "quality"] for word in ("Good", "Bad"))
    return {
        "rows": len(features),
        "good": len(good),
        "good_with_row": int(good.count()),
        "bad": len(bad),
        "bad_with_row": int(bad.count()),
        "auc_of_those_with_row": auc(good.dropna(), bad.dropna()),
        "auc_with_no_row_lowest": auc(good.fillna(-np.inf), bad.fillna(-np.inf)),
    }


def auc(good: pd.Series, bad: pd.Series) -> float | None:
    return round(mannwhitneyu(good, bad).statistic / len(good) / len(bad), 3) if len(good) and len(bad) else None


def faahko(plots: Path | None) -> Figures:
    """xcms's peaks are per file and unaligned, so the time tolerance is wide."""
    peaks = pd.read_csv(STUDIES / "faahko" / "xcms_matchedfilter_peaks.csv")
    peaks = peaks[peaks["file"].isin([path.name for path in find_raw_files([STUDIES / "faahko"])])]
    return overlap("faahko", peaks, 0.3, 45, plots)


def qc_dda(plots: Path | None) -> Figures:
    rows = pd.read_csv(STUDIES / "qc-dda" / "mzmine_features.csv", usecols=["mz", "rt"])
    return overlap("qc-dda", rows.assign(rt=60 * rows["rt"]), 0.005, 3, plots)


def overlap(study: str, peer: pd.DataFrame, mz_width: float, seconds: float, plots: Path | None) -> Figures:
    features = our_features([STUDIES / study])
    only = {"ours": absent(features, peer, mz_width, seconds), "peer": absent(peer, features, mz_width, seconds)}
    if plots:
        plots.mkdir(parents=True, exist_ok=True)
        runs = [read_run(path) for path in find_raw_files([STUDIES / study])]
        for side, rows in only.items():
            plot(rows, runs, mz_width, 5 * seconds, plots / f"{study}-only-{side}.png")
    return {
        "our_rows": len(features),
        "also_in_peer": len(features) - len(only["ours"]),
        "peer_rows": len(peer),
        "also_in_ours": len(peer) - len(only["peer"]),
    }


def chromatogram(run: Run, mz: float, mz_width: float) -> tuple[np.ndarray, np.ndarray]:
    points = np.flatnonzero(np.abs(run.mz - mz) <= mz_width)
    heights = np.bincount(np.searchsorted(run.offsets, points, side="right") - 1, run.intensity[points], len(run))
    return run.rt[run.level == 1], heights[run.level == 1]


def plot(rows: pd.DataFrame, runs: list[Run], mz_width: float, seconds: float, path: Path) -> None:
    """Every file's chromatogram around a random choice of the rows."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(18, 12), layout="tight")
    chosen = rows.sample(min(len(rows), 30), random_state=0)
    for place, (mz, rt) in enumerate(zip(chosen["mz"], chosen["rt"], strict=True), 1):
        axes = figure.add_subplot(5, 6, place, title=f"m/z {mz:.4f} at {rt:.0f} s")
        axes.axvline(rt, color="grey", linestyle=":")
        for times, heights in (chromatogram(run, mz, mz_width) for run in runs):
            shown = np.abs(times - rt) <= seconds
            axes.plot(times[shown], heights[shown], linewidth=0.8)
    figure.savefig(path, dpi=80)


def drift(_plots: Path | None) -> Figures:
    """For each mass, its rows: the time, and how many of the 20 files have a detected peak and an area."""
    features = our_features([STUDIES / "drift"]).sort_values("mz")
    features["areas"] = (features.filter(regex="^area_") > 0).sum(axis=1)
    masses = [rows.sort_values("rt") for _, rows in features.groupby((features["mz"].diff() > 0.03).cumsum())]
    return {
        "rows": len(features),
        "masses": len(masses),
        "rows_detected_in_all": int((features["n"] >= 20).sum()),
        "rows_with_all_areas": int((features["areas"] == 20).sum()),
    } | {
        f"{rows['mz'].median():.3f}": "; ".join(f"{r.rt:.0f} s, n {r.n}, {r.areas} areas" for r in rows.itertuples())
        for rows in masses
    }


CASES: dict[str, Callable[[Path | None], Figures]] = {
    "sacurine": sacurine,
    "hilic": hilic,
    "faahko": faahko,
    "qc-dda": qc_dda,
    "drift": drift,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    parser.add_argument("--plots", type=Path, help="a folder for chromatograms of the rows that only one tool has")
    args = parser.parse_args()
    if not set(args.studies) <= CASES.keys():
        parser.error(f"give studies from {', '.join(CASES)}")
    for study in args.studies or CASES:
        print(study, json.dumps(CASES[study](args.plots), indent=2), flush=True)


if __name__ == "__main__":
    main()
