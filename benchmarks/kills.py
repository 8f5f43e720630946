"""Kill runs at random moments and resume them: python benchmarks/kills.py [--kills 60]

Each run starts over an earlier result with other settings. After every kill the folder must open as that result or the
new one, whole. The resumed run must end with the bytes of a run that was never disturbed.
"""

import argparse
import random
import shutil
import subprocess
import time
from collections import Counter
from pathlib import Path

from common import Command, execute, mzcensus, scratch

from mzcensus import open_result


def content(out: Path) -> dict[str, bytes]:
    names = [*open_result(out).info["files"], "workflow.toml"]
    return {name: (out / name).read_bytes() for name in names}


def killed(command: Command, out: Path, delay: float, when_writing: bool) -> bool:
    """Whether the run was still going. Writing is a small share of the time, so some kills wait for it to begin."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while when_writing and process.poll() is None and not (out / ".mzcensus-draft").exists():
        time.sleep(0.002)
    try:
        process.wait(delay)
    except subprocess.TimeoutExpired:
        process.kill()
    return process.wait() != 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=60)
    wanted, chance, found = parser.parse_args().kills, random.Random(0), Counter[str]()
    with scratch() as work:
        execute(mzcensus("simulate", "-o", work, "--compounds=100", "--minutes=3", "--ms2=dda"))
        run = mzcensus("run", work / "raw", "--samples", work / "samples.csv", "-o")
        execute([*run, work / "old", "--set", "peaks.min_height=20"])
        seconds = execute([*run, work / "new"]).seconds
        results, out = {name: content(work / name) for name in ("old", "new")}, work / "out"
        while found.total() < wanted:
            shutil.copytree(work / "old", out, ignore=shutil.ignore_patterns(".*"))
            writing = chance.random() < 1 / 3
            delay = chance.uniform(0, 0.25) if writing else chance.uniform(0.1, 1)
            if killed([*run, out], out, delay * seconds, writing):
                left = content(out)
                found[next((name for name, own in results.items() if own == left), "broken")] += 1
            execute([*run, out])
            if differing := [name for name, own in content(out).items() if own != results["new"].get(name)]:
                raise SystemExit(f"a resumed run differs in {differing}")
            shutil.rmtree(out)
    print(f"{found.total()} kills, each resumed to the same bytes. Left behind: {dict(found)}")
    raise SystemExit(bool(found["broken"]))


if __name__ == "__main__":
    main()
