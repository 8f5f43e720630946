"""Clean spectra against the simulator's true ones, with and without deconvolution, and what they cost in time."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from common import execute, mzcensus, scratch, show

from mzcensus import open_result, read_run

CLEAR = 30  # the height of a clear precursor, over the floor
BASE = "--compounds 500 --minutes 5 --qcs 0 --blanks 0"  # 100 compounds a minute
DIA = "--ms2 dia --scan-interval 1"
CASES = {
    "dia": f"{DIA} --samples 4",
    "dia, one file": f"{DIA} --samples 1",
    "dia, tof": f"{DIA} --samples 4 --instrument tof",
    "dia, hilic": f"{DIA} --samples 4 --setting hilic",
    "dia, rich": f"{DIA} --samples 4 --chemistry rich",
    "shifted pairs": "--ms2 decoms2 --ms2-coeluting 0.3 --samples 1",
    "dia pairs": f"{DIA} --ms2-coeluting 0.3 --samples 1",
    "all-ion": "--ms2 all-ion --samples 4",
    "dda": "--ms2 dda --samples 4",
    "dda, 9 Da pairs": "--ms2 dda --ms2-width 9 --ms2-coeluting 0.3 --samples 8",
}
TIMED = {"time": f"{DIA} --compounds 1000 --minutes 10 --samples 6", "time, all-ion": f"{BASE} {CASES['all-ion']}"}


def cosine(ours: np.ndarray, theirs: np.ndarray, tolerance: float) -> float:
    """Of two spectra, each a row of m/z and a row of intensities, binned at the gaps that exceed the tolerance."""
    mz = np.concatenate((ours[0], theirs[0]))
    ordered = np.sort(mz)
    bins = np.searchsorted(ordered[1:][np.diff(ordered) > tolerance], mz, side="right")
    a, b = (
        np.bincount(own, weights, bins.max() + 1)
        for own, weights in ((bins[: ours.shape[1]], ours[1]), (bins[ours.shape[1] :], theirs[1]))
    )
    return float(a @ b / np.sqrt((a @ a) * (b @ b)))


def isolation_windows(study: Path) -> np.ndarray:
    """Rows of times, lower edges and upper edges, over all the files."""
    runs = map(read_run, sorted((study / "raw").iterdir()))
    return np.hstack([np.array([run.rt, run.isolation_low, run.isolation_high])[:, run.level == 2] for run in runs])


def scores(study: Path, out: Path, case: str) -> Iterator[dict[str, object]]:
    """A row per clear [M+H]+ of a metabolite that was isolated near its apex. One without a spectrum scores 0."""
    truth, fragments = (
        pd.read_csv(study / name).fillna({"isotope": ""}) for name in ("truth.csv", "truth_fragments.csv")
    )
    ions = truth[(truth["ion"] == "[M+H]+") & (truth["kind"] == "metabolite")]
    fragments = fragments[fragments["energy"] > 0].merge(ions[["compound", "ion", "isotope", "height"]])
    if case == "dda":
        fragments = fragments[fragments["isotope"] == ""]
    ions, true, result = ions[ions["isotope"] == ""], fragments.groupby("compound"), open_result(out)
    ions = ions[ions.duplicated("rt", keep=False)] if "pairs" in case else ions
    spectra = result.spectra.query("main").merge(result.features[["feature_id", "rt"]])
    windows = isolation_windows(study)
    for ion in ions[ions["height"] >= CLEAR].itertuples():
        rt, low, high = windows
        if not ((np.abs(rt - ion.rt) < ion.fwhm / 2) & ~(low > ion.mz) & ~(high < ion.mz)).any():
            continue
        near = spectra[(spectra["precursor_mz"] - ion.mz).abs() < ion.mz_tolerance]
        near = near[near["rt"].between(ion.rt_min - ion.fwhm / 2, ion.rt_max + ion.fwhm / 2)]
        if len(near):
            found, own = near.loc[(near["rt"] - ion.rt).abs().idxmin()], true.get_group(ion.compound)
            peaks = np.array([found["mz"], found["intensity"]]), np.array([own["mz"], own["share"] * own["height"]])
            yield {"cosine": cosine(*peaks, ion.mz_tolerance), "flagged": "unresolved" in found["flags"], **found}
        else:
            yield {"cosine": 0.0, "flagged": False}


def measure(case: str, seed: int, folder: Path) -> Iterator[dict[str, object]]:
    study = folder / "study"
    execute(mzcensus("simulate", "-o", study, *f"{BASE} {CASES[case]} --seed {seed}".split()))
    for how in ("sparse", "plain", "none"):
        execute(mzcensus("run", study / "raw", "-o", folder / "out", "--set", f"unmix.deconvolution={how}"))
        rows = pd.DataFrame(scores(study, folder / "out", case))
        yield {"case": case, "deconvolution": how, **summary(rows)}


def summary(rows: pd.DataFrame) -> dict[str, object]:
    good = rows["cosine"] >= 0.9
    return {
        "precursors": len(rows),
        "median": rows["cosine"].median(),
        ">= 0.9": good.mean(),
        "unresolved": rows["flagged"].mean(),
        ">= 0.9 if not": good[~rows["flagged"] & (rows["cosine"] > 0)].mean(),
    }


def time_runs(case: str, seed: int, folder: Path) -> list[dict[str, object]]:
    """The best of three runs from nothing, with and without the MS2 stage."""
    options = f"{TIMED[case]} --seed {seed}"
    execute(mzcensus("simulate", "-o", folder / "study", *options.split()))
    costs: dict[str, list] = {"--until analytes": [], "": []}
    for turn in range(3):
        for i, (flags, own) in enumerate(costs.items()):
            own.append(execute(mzcensus("run", folder / "study" / "raw", "-o", folder / f"{turn}-{i}", *flags.split())))
    return [{"case": case, "run": flags or "whole", **min(own)._asdict()} for flags, own in costs.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*CASES, *TIMED], help=f"any of: {'; '.join(CASES | TIMED)}")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for case in arguments.cases:
        with scratch() as folder:
            show(list((time_runs if case in TIMED else measure)(case, arguments.seed, folder)))


if __name__ == "__main__":
    main()
