"""The report's size, the time that it adds to a run, and the time that it takes to open.

python benchmarks/report.py run [--study FOLDER] [--repeats N]
python benchmarks/report.py large [--study FOLDER] [--samples 1000] [--features 25000]
python benchmarks/report.py picture

FOLDER has raw/ and samples.csv; without it, the study of benchmarks/speed.py is simulated. `run` takes turns between
the default workflow and the same without its report. `large` deals that study's traces and areas out to more samples
and features, and then stores them and writes the page as a run would. `picture` takes docs/report.png anew.
"""

import argparse
import io
import json
import os
import shutil
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import numpy as np
from common import execute, mzcensus, scratch, show
from PIL import Image
from playwright.sync_api import sync_playwright
from speed import prepare

from mzcensus import open_result
from mzcensus.formats.columns import Column, write_columns
from mzcensus.formats.traces import CHROMATOGRAMS, open_chromatograms
from mzcensus.model.report import SampleTraces
from mzcensus.report.gather import store_chromatograms
from mzcensus.report.study import Study
from mzcensus.workflow.presets import PRESETS

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser import Tab, launch

WRITE_PAGE = (
    "import sys, mzcensus; from mzcensus.report.page import Report; "
    "result = mzcensus.open_result(sys.argv[1]); Report(result).write(result.path / 'report.html')"
)


def run(study: Path, out: Path, *options: str | Path) -> tuple[float, float]:
    """Wall time, and processor time (0 on Windows)."""
    shutil.rmtree(out, ignore_errors=True)
    before = sum(os.times()[2:4])
    cost = execute(mzcensus("run", study / "raw", "--samples", study / "samples.csv", "-o", out, *options))
    return cost.seconds, sum(os.times()[2:4]) - before


def page_figures(out: Path, repeats: int) -> dict[str, float]:
    """Opening lasts from the request until every plot is drawn, in a new tab."""
    seconds = []
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for _ in range(repeats):
            tab, start = Tab(browser), time.perf_counter()
            tab.open_report((out / "report.html").as_uri())
            seconds.append(time.perf_counter() - start)
            if tab.errors:
                sys.exit(f"The page failed: {tab.errors}")
            tab.page.close()
    sizes = {name: (out / name).stat().st_size / 1e6 for name in ("report.html", CHROMATOGRAMS)}
    return {"page_mb": sizes["report.html"], "stored_mb": sizes[CHROMATOGRAMS], "open_s": median(seconds)}


def added(study: Path, work: Path, repeats: int) -> dict[str, float]:
    (work / "bare.toml").write_text(
        f"steps = {[own for own in PRESETS['default']['steps'] if own not in ('chromatograms', 'report')]}"
    )
    run(study, work / "out")  # to compile
    options = {"bare": ("--workflow", work / "bare.toml"), "out": ()}
    costs = np.array([[run(study, work / name, *own) for name, own in options.items()] for _ in range(repeats)])
    medians = np.median(np.hstack((costs[:, 1], costs[:, 1] - costs[:, 0])), axis=0)
    times = dict(zip(("run_s", "run_cpu_s", "added_s", "added_cpu_s"), medians, strict=True))
    return {"features": len(open_result(work / "out").features), **times, **page_figures(work / "out", repeats)}


class Dealt(Sequence):
    """Each sample gets another stretch of the small study's traces, so that no two alike lie side by side."""

    def __init__(self, small: Study, samples: int, features: int) -> None:
        stored = open_chromatograms(small.result)
        traces = np.array(list(stored.packed(range(len(stored))))).ravel()
        self.samples, self.features, self.period = samples, features, len(traces)
        repeated = np.resize(traces, len(traces) + features)
        self.top, self.level = repeated["top"].copy(), repeated["level"].copy()
        [scans] = stored.scans("positive", [0])
        window, errors = np.resize(stored.window, (features, 2)), np.linspace(-1, 1, 5)
        self.first = SampleTraces(window, None, None, *(scans[name] for name in scans.dtype.names), errors, errors)

    def __len__(self) -> int:
        return self.samples

    def __getitem__(self, sample: int) -> SampleTraces:
        own = slice(start := sample * 101 % self.period, start + self.features)
        return replace(self.first, top=self.top[own], level=self.level[own])


def enlarged_tables(
    small: Study, out: Path, names: list[str], rows: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Every feature is an analyte of its own, which is the hardest case for the page. Returns the areas."""
    areas = small.abundance[rows, None].astype(np.float32) * np.exp(
        0.3 * rng.standard_normal((len(rows), len(names)), np.float32)
    )
    ids = {"feature_id": Column(np.arange(1, len(rows) + 1), "%d")}
    described = {name: Column(np.array(own)[rows]) for name, own in small.features.columns.items()} | ids
    write_columns(
        out / "features.csv",
        described | {f"area_{n}": Column(own, "%.7g") for n, own in zip(names, areas.T, strict=True)},
    )
    write_columns(out / "filled.csv", ids | {f"filled_{n}": Column(rng.random(len(rows)) < 0.1, "%d") for n in names})
    shutil.copy(small.result.path / "workflow.toml", out)
    info = {key: small.info[key] for key in ("format_version", "versions", "tables", "warnings", "polarities")}
    info["samples"] = [
        small.samples[i % len(small.samples)] | {"name": name, "order": i} for i, name in enumerate(names)
    ]
    (out / "run.json").write_text(json.dumps(info | {"files": ["features.csv", "filled.csv", CHROMATOGRAMS]}))
    return areas


def enlarge(small_folder: Path, out: Path, samples: int, n: int) -> None:
    small, rng = Study(open_result(small_folder)), np.random.default_rng(0)
    rows = np.resize(np.arange(len(small.features)), n)
    areas = enlarged_tables(small, out, [f"s{i:04}" for i in range(samples)], rows, rng)
    column = {name: small.features.numbers(name)[rows] for name in ("rt", "rt_start", "rt_end", "n", "height")}
    times = {
        name: (np.round(2 * column[key][:, None]).astype(np.float32) + rng.integers(-2, 3, areas.shape, np.int8)) / 2
        for name, key in (("sample_start", "rt_start"), ("sample_end", "rt_end"), ("sample_rt", "rt"))
    }
    features = SimpleNamespace(**column, **times, area=areas, filled=np.zeros(areas.shape, bool))
    aligned, traces, start = SimpleNamespace(own_rt=lambda _, rt: rt), Dealt(small, samples, n), time.perf_counter()
    store_chromatograms(out / CHROMATOGRAMS, features, np.ones(n, int), {1: traces}, {1: aligned}, {1: range(samples)})
    (out / "stored").write_text(str(time.perf_counter() - start))


def large(study: Path, work: Path, samples: int, features: int, repeats: int) -> dict[str, float]:
    run(study, work / "small")
    (out := work / "large").mkdir()
    making = execute(
        [sys.executable, __file__, "enlarge", "--study", work, f"--samples={samples}", f"--features={features}"]
    )
    page = execute([sys.executable, "-c", WRITE_PAGE, out])
    stored, start = open_chromatograms(open_result(out)), time.perf_counter()
    stored.feature(features // 2)
    one = time.perf_counter() - start
    return {
        "store_s": float((out / "stored").read_text()),
        "store_peak_mb": making.megabytes,
        "page_s": page.seconds,
        "page_peak_mb": page.megabytes,
        "read_one_s": one,
        **page_figures(out, repeats),
    }


def picture(work: Path) -> None:
    """The demo's overview above the evidence for its best-identified analyte of many ions."""
    execute(mzcensus("demo", "-o", work))
    analytes = open_result(work).analytes
    shown = analytes.query("status == 'kept' and features >= 8").sort_values("level", kind="stable").iloc[0]
    with sync_playwright() as playwright:
        tab = Tab(launch(playwright))
        page = tab.open_report(f"{(work / 'report.html').as_uri()}#analyte={shown['analyte_id']}")
        page.locator("#quality, #analytes > h2, #analyte-panels > .card").evaluate_all(
            "all => all.forEach(own => own.remove())"
        )
        page.evaluate("scrollTo(0, 0)")
        tab.settle()
        height = page.locator("#detail article").last.bounding_box()["y"]
        shot = page.screenshot(full_page=True, clip={"x": 0, "y": 0, "width": 1400, "height": height})
    image = (
        Image.open(io.BytesIO(shot))
        .convert("RGB")
        .quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
    )
    image.save(Path(__file__).parents[1] / "docs" / "report.png", optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=("run", "large", "picture", "enlarge"), metavar="{run,large,picture}")
    parser.add_argument("--study", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--features", type=int, default=25_000)
    given = parser.parse_args()
    if given.action == "enlarge":  # `large` calls it, to measure it in a process of its own
        enlarge(given.study / "small", given.study / "large", given.samples, given.features)
        return
    with scratch() as work:
        if given.action == "picture":
            picture(work)
            return
        if not (study := given.study):
            prepare("simulated", study := work / "study")
        if given.action == "run":
            show([added(study, work, given.repeats)])
        else:
            show([large(study, work, given.samples, given.features, given.repeats)])


if __name__ == "__main__":
    main()
