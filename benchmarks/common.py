"""What the benchmark scripts share: where things are, how to run each tool, and how to measure a process."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pandas as pd

SHARED = Path(__file__).resolve().parents[2] / "shared"
STUDIES = SHARED / "data" / "studies"

Command = Sequence[str | Path]


class Cost(NamedTuple):
    """Wall time, and the peak resident memory of the largest process (NaN on Windows)."""

    seconds: float
    megabytes: float


def mzcensus(*arguments: str | Path) -> Command:
    return [sys.executable, "-m", "mzcensus", *arguments]


def ours(inputs: Sequence[Path], out: Path, sheet: Path | None = None, *, whole: bool = False) -> Command:
    """The command that writes our `out/features.csv`, or the `whole` result, with no parameter set."""
    samples: Command = ["--samples", sheet] if sheet else []
    return mzcensus("run", *inputs, *samples, "-o", out, *([] if whole else ["--until", "features"]))


def openms(python: Path, raw: Path, out: Path, **settings: object) -> Command:
    """The command that writes OpenMS's `out/features.csv`."""
    options = [f"--{name}={value}" for name, value in settings.items()]
    return [python, SHARED / "peers" / "run_peer.py", "openms", raw, out, *options]


def execute(command: Command, environment: Mapping[str, str] | None = None) -> Cost:
    """Run a command to its end. Its output is shown only if it fails."""
    with tempfile.TemporaryFile() as log:
        start, megabytes = time.perf_counter(), float("nan")
        process = subprocess.Popen(command, stdout=log, stderr=log, env={**os.environ, **(environment or {})})
        if sys.platform == "win32":
            process.wait()
        else:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            megabytes = usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
        seconds = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read().decode(errors='replace')[-3000:]}")
    return Cost(seconds, megabytes)


@contextmanager
def scratch() -> Iterator[Path]:
    """An empty folder that is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="mzcensus-benchmark-") as folder:
        yield Path(folder)


def our_features(inputs: Sequence[Path], sheet: Path | None = None) -> pd.DataFrame:
    with scratch() as out:
        execute(ours(inputs, out, sheet))
        return pd.read_csv(out / "features.csv")


def add_peer_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--peer-python", type=Path, help="an interpreter with pyOpenMS; without it only ours is run")


def show(rows: Sequence[Mapping[str, object]]) -> None:
    print(pd.DataFrame(rows).round(4).to_string(index=False), flush=True)
