"""Wall time and peak memory of whole processes, each writing into an empty folder.

python benchmarks/speed.py [simulated] [sacurine] [demo] [--peer-python PYTHON] [--repeats N]

Ours and OpenMS take turns, so that a change in the machine's load falls on both, and each pair gives one ratio.
An untimed run of ours comes first, to compile. Memory is that of the largest process, and OpenMS runs three.
"""

import argparse
import gzip
import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from common import STUDIES, Cost, add_peer_option, execute, mzcensus, openms, ours, scratch, show

SIMULATED = "--compounds 2650 --minutes 15 --samples 6 --qcs 2 --blanks 0"
PEER_SETTINGS: dict[str, dict[str, object]] = {"simulated": {}, "sacurine": {"mode": "neg", "fwhm": 2.5, "noise": 5000}}
CASES = (*PEER_SETTINGS, "demo")


def prepare(name: str, folder: Path) -> None:
    """Fill the folder with samples.csv and uncompressed raw/*.mzML."""
    if name == "simulated":  # in a process of its own: a child's peak memory starts at its parent's
        execute(mzcensus("simulate", "-o", folder, *SIMULATED.split()))
        return
    shutil.copyfile(STUDIES / name / "samples.csv", folder / "samples.csv")
    (folder / "raw").mkdir()
    for packed in (STUDIES / name / "raw").glob("*.gz"):
        (folder / "raw" / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))


def time_ours(study: Path, *, whole: bool = False) -> Cost:
    with scratch() as out:
        return execute(ours([study / "raw"], out, study / "samples.csv", whole=whole))


def time_openms(python: Path, study: Path, name: str) -> Cost:
    with scratch() as out:
        return execute(openms(python, study / "raw", out, **PEER_SETTINGS[name]))


def summary(case: str, tool: str, costs: list[Cost]) -> dict[str, object]:
    seconds = [round(cost.seconds, 2) for cost in costs]
    times = {"seconds": median(seconds), "fastest": min(seconds), "slowest": max(seconds)}
    return {"case": case, "tool": tool, **times, "peak_mb": round(max(cost.megabytes for cost in costs), 0)}


def race(name: str, peer_python: Path | None, repeats: int) -> Iterator[dict[str, object]]:
    costs: dict[str, list[Cost]] = {"features": [], "whole run": []}
    peer_costs = []
    with scratch() as study:
        prepare(name, study)
        time_ours(study, whole=True)
        for _ in range(repeats):
            for extent, own in costs.items():
                own.append(time_ours(study, whole=extent == "whole run"))
            if peer_python:
                peer_costs.append(time_openms(peer_python, study, name))
    for extent, own in costs.items():
        ratios = [peer.seconds / our.seconds for our, peer in zip(own, peer_costs, strict=False)] or [float("nan")]
        spread = {"time_ratio": median(ratios), "lowest_ratio": min(ratios), "highest_ratio": max(ratios)}
        yield summary(name, f"mzcensus, {extent}", own) | spread
    if peer_costs:
        yield summary(name, "OpenMS", peer_costs)


def demo(repeats: int) -> Iterator[dict[str, object]]:
    """The first demo starts with no compiled code, and the later ones use what it compiled."""
    with scratch() as folder:
        environment = {"NUMBA_CACHE_DIR": str(folder / "cache")}
        costs = [execute(mzcensus("demo", "-o", folder / str(n)), environment) for n in range(1 + repeats)]
    yield summary("first demo", "mzcensus", costs[:1])
    yield summary("later demo", "mzcensus", costs[1:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    parser.add_argument("--repeats", type=int, default=3)
    add_peer_option(parser)
    args = parser.parse_args()
    if not set(args.cases) <= set(CASES) or args.repeats < 1:
        parser.error(f"give cases from {', '.join(CASES)}, and at least one repeat")
    rows: list[dict[str, object]] = []
    for case in args.cases or CASES:
        rows += demo(args.repeats) if case == "demo" else race(case, args.peer_python, args.repeats)
    show(rows)


if __name__ == "__main__":
    main()
