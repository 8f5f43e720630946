"""Accuracy on simulated studies: ours with no parameter set, beside OpenMS at the best of a grid of settings.

python benchmarks/simulated.py run [--peer-python PYTHON] [--seeds N] [--instrument NAME...] [--scans-per-peak N...]
python benchmarks/simulated.py score FEATURES_CSV TRUTH_CSV [--details FOLDER]

The peer script links files within a fixed 10 ppm, so the comparison is fair to OpenMS only on the Orbitrap.
"""

import argparse
import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import pandas as pd
from common import add_peer_option, execute, openms, our_features, scratch, show

from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import FLOOR, INSTRUMENTS, SETTINGS, Design
from mzcensus.simulate.scoring import compare, score

WIDTH_GRID = (0.5, 0.75, 1.0, 1.4)  # times the true peak width
NOISE_GRID = (1.0, 1.5)  # times the true floor
PEER_PPM = {"orbitrap": 10, "tof": 25, "unit": 800}


def designs(args: argparse.Namespace) -> Iterator[Design]:
    for setting, instrument, scans, seed in product(
        args.setting, args.instrument, args.scans_per_peak, range(1, args.seeds + 1)
    ):
        interval = SETTINGS[setting].fwhm / scans if scans else None
        yield Design(
            setting=setting, instrument=instrument, scan_interval=interval, compounds=args.compounds, seed=seed
        )


def best_openms(python: Path, design: Design, raw: Path, truth: pd.DataFrame) -> dict[str, object]:
    """The settings with the highest sum of F1 and the share quantified, chosen with the truth in hand."""
    results = {}
    for width, noise in product(WIDTH_GRID, NOISE_GRID):
        settings = {"fwhm": round(width * design.column.fwhm, 2), "noise": noise * FLOOR}
        with scratch() as out:
            execute(openms(python, raw, out, ppm=PEER_PPM[design.instrument], **settings))
            name = "OpenMS fwhm {fwhm:g} noise {noise:g}".format(**settings)
            results[name] = score(pd.read_csv(out / "features.csv"), truth)
    best = max(results, key=lambda name: results[name]["f1"] + results[name]["quantified"])
    return {"tool": best, **results[best]}


def measure(design: Design, peer_python: Path | None) -> Iterator[dict[str, object]]:
    case = {
        "setting": design.setting,
        "instrument": design.instrument,
        "interval": design.interval,
        "seed": design.seed,
    }
    with scratch() as study:
        write_study(study, design)
        truth = pd.read_csv(study / "truth.csv")
        yield {**case, "tool": "mzcensus", **score(our_features([study / "raw"], study / "samples.csv"), truth)}
        if peer_python:
            for blank in (study / "raw").glob("blank*"):  # OpenMS's aligner can crash on them, and they are not scored
                blank.unlink()
            yield {**case, **best_openms(peer_python, design, study / "raw", truth)}


def run(args: argparse.Namespace) -> None:
    show([row for design in designs(args) for row in measure(design, args.peer_python)])


def score_table(args: argparse.Namespace) -> None:
    result = compare(pd.read_csv(args.features), pd.read_csv(args.truth))
    print(json.dumps({name: round(value, 4) for name, value in result.summary().items()}))
    if args.details:
        args.details.mkdir(parents=True, exist_ok=True)
        for name in ("missed", "false", "misquantified"):
            getattr(result, name).to_csv(args.details / f"{name}.csv", index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    running = commands.add_parser("run", help="simulate, run and score")
    add_peer_option(running)
    running.add_argument("--seeds", type=int, default=3, help="how many, counted from 1")
    running.add_argument("--compounds", type=int, default=600)
    running.add_argument("--setting", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    running.add_argument("--instrument", nargs="+", choices=INSTRUMENTS, default=["orbitrap"])
    running.add_argument("--scans-per-peak", nargs="+", type=float, default=[None], help="across the half-height width")
    running.set_defaults(action=run)
    scoring = commands.add_parser("score", help="score one feature table")
    scoring.add_argument("features", type=Path)
    scoring.add_argument("truth", type=Path)
    scoring.add_argument("--details", type=Path, help="a folder for missed.csv, false.csv and misquantified.csv")
    scoring.set_defaults(action=score_table)
    args = parser.parse_args()
    args.action(args)


if __name__ == "__main__":
    main()
