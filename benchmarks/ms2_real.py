"""The MS2 stage on public files: agreement with decoMS2, what each file gives, and mirror plots to look at."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import SHARED, STUDIES, scratch, show
from ms2_simulated import cosine

import mzcensus
from mzcensus.model.run import POSITIVE, Run, Spectrum

DECOMS2 = SHARED / "data" / "methods" / "decoms2"
PANELS = 12


def peaks(spectrum: Any) -> np.ndarray:
    return np.array([spectrum.mz, spectrum.intensity])


def cysteine_run() -> Run:
    scans, points = pd.read_csv(DECOMS2 / "cys_scans.csv"), pd.read_csv(DECOMS2 / "cys_peaks.csv.gz").groupby("scan")
    return Run.from_spectra(
        Spectrum(*peaks(points.get_group(scan)), rt, level, POSITIVE, False, mz, collision_energy=energy)
        for scan, level, rt, mz, energy in scans.itertuples(index=False)
    )


def against_decoms2() -> None:
    run, expected = cysteine_run(), pd.read_csv(DECOMS2 / "expected_deconvolved.csv", index_col=0)
    rows = []
    for how in ("sparse", "plain", "none"):
        found = mzcensus.clean_spectra(run, expected.index, 27, 50, deconvolution=how).set_index("precursor_mz")
        for mz in (122.0264, 116.07):
            theirs = np.array([expected.columns.astype(float), expected.loc[mz]])
            score = cosine(peaks(found.loc[mz]), theirs, 0.01)
            rows.append({"deconvolution": how, "precursor": mz, "cosine": score, "flags": found.loc[mz, "flags"]})
    show(rows)


def process(path: Path, plots: Path | None) -> dict[str, object]:
    with scratch() as out:
        try:
            result = mzcensus.run(path, out)
        except mzcensus.MzcensusError as error:
            print(error)
            return {"input": path.name}
        print(*result.info["warnings"], sep="\n", end="\n" * bool(result.info["warnings"]))
        row = {"input": path.name, "all features": len(result.features)}
        if "spectra" not in result.info:
            return row
        clean = result.spectra.query("main")
        if plots:
            raw = mzcensus.run(path, out, settings={"unmix.deconvolution": "none", "unmix.min_presence": 0}).spectra
            mirror_plots(clean, raw.query("main").set_index("feature_id"), plots / f"{path.name}.png")
        return row | result.info["spectra"] | {"median purity": clean["purity"].median()}


def against_mzmine() -> None:
    """Of the rows to which mzmine gave fragment scans, those with a spectrum of ours within 10 ppm and 3 s."""
    theirs = pd.read_csv(STUDIES / "qc-dda" / "mzmine_features.csv").query("fragment_scans > 0")
    with scratch() as out:
        result = mzcensus.run(STUDIES / "qc-dda", out)
        ours = result.spectra.merge(result.features[["feature_id", "rt"]])
    near = [
        (((ours["precursor_mz"] / row.mz - 1).abs() < 1e-5) & ((ours["rt"] - 60 * row.rt).abs() < 3)).any()
        for row in theirs.itertuples()
    ]
    show([{"mzmine rows with MS2": len(theirs), "with a spectrum": sum(near)}])


def mirror_plots(clean: pd.DataFrame, raw: pd.DataFrame, path: Path) -> None:
    """Clean above, and the sum of the strongest scans below: the most intense spectra, then the most intense impure."""
    import matplotlib.pyplot as plt

    clean = clean.loc[clean["intensity"].map(np.max).sort_values(ascending=False).index]
    impure = clean[clean["purity"] < 0.7].head(PANELS * 2 // 3)
    shown = pd.concat([clean.drop(impure.index).head(PANELS - len(impure)), impure])
    figure, axes = plt.subplots(PANELS // 3, 3, figsize=(18, 12), layout="constrained")
    for axis, ours in zip(axes.flat, shown.itertuples(), strict=False):
        for (mz, intensity), sign, colour in ((peaks(ours), 1, "C0"), (peaks(raw.loc[ours.feature_id]), -1, "grey")):
            heights = sign * intensity / intensity.max()
            axis.vlines(mz, 0, heights, colour)
            for i in [i for i in np.argsort(-intensity)[:6] if abs(heights[i]) > 0.08]:
                axis.annotate(f"{mz[i]:.3f}", (mz[i], heights[i]), ha="center", va="center", fontsize=9)
        axis.set_title(
            f"{ours.precursor_mz:.4f} {ours.method}, {ours.scans} scans, purity {ours.purity:.2f} {ours.flags}"
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=80)
    plt.close(figure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plots", type=Path, help="a folder for mirror plots")
    plots = parser.parse_args().plots
    against_decoms2()
    against_mzmine()
    show([process(path, plots) for path in (*sorted((STUDIES / "ms2").iterdir()), STUDIES / "qc-dda")])


if __name__ == "__main__":
    main()
