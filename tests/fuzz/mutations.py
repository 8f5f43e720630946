"""Fuzz our parsers: python -m tests.fuzz.mutations SECONDS [FIRST_SEED]

Each file is damaged at random and read. Anything but a result or our own error is a fault, and so is a slow answer.
"""

import itertools
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

from mzcensus import MzcensusError
from tests.fuzz.targets import targets

NUMBERS = (
    b"0",
    b"-1",
    b"nan",
    b"inf",
    b"-inf",
    b"1e999",
    b"1e308",
    b"1e-320",
    b"9" * 20,
    b"9" * 5000,
    b"1,5",
    b"1/0",
    b"",
)
MARKS = (
    *(bytes([own]) for own in b"\0\xff\x80\n\r\t,;\"'<>&=[]{}(.:-+/\\ "),
    b"&#0;",
    b"&#x110000;",
    "²".encode(),
    b"true",
)
SLOW = 3.0  # seconds of CPU


def mutated(data, chance):
    for _ in range(chance.choice((1, 1, 2, 4))):
        pattern = chance.choice(
            (rb"\d[\d.]*", rb"\d[\d.]*", rb"\w+", rb'"[^"]*"', rb"[^\n]*\n", rb"<[^>]*>", rb"(?s).", rb"")
        )
        if not (parts := list(re.finditer(pattern, data))):
            continue
        part = chance.choice(parts)
        news = (
            chance.choice(NUMBERS),
            chance.choice(MARKS),
            chance.choice(parts)[0],
            part[0] * 2,
            b"",
            chance.randbytes(1),
        )
        data = data[: part.start()] + chance.choice(news) + data[part.end() :] * (chance.random() > 0.05)
    return data


def attempt(path, target, seed):
    sound, read = target
    path.write_bytes(mutated(sound, random.Random(seed)))
    with suppress(MzcensusError), warnings.catch_warnings(action="ignore", category=UserWarning):
        read(path)


def main(seconds, first=0):
    with tempfile.TemporaryDirectory() as folder:
        found, faults, stop = targets(Path(folder)), {}, time.process_time() + seconds
        for name, (sound, read) in found.items():  # imports and compiling are not timed
            (Path(folder) / name).write_bytes(sound)
            read(Path(folder) / name)
        for seed in itertools.takewhile(lambda _: time.process_time() < stop, itertools.count(first)):
            for name, target in found.items():
                started = time.process_time()
                try:
                    attempt(Path(folder) / name, target, seed)
                except Exception as error:
                    place = [own for own in traceback.extract_tb(error.__traceback__) if "mzcensus" in own.filename][-1]
                    faults.setdefault(f"{place.filename}:{place.lineno}", f"{name}, seed {seed}: {error!r:.150}")
                if time.process_time() - started > SLOW:
                    faults.setdefault(f"slow {name}", f"seed {seed}")
    print(*(f"{place}: {fault}" for place, fault in faults.items()), sep="\n")
    print(f"{(seed - first + 1) * len(found):,} files for {len(found)} targets, {len(faults)} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
