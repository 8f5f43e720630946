"""features.csv, filled.csv and background.csv."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from mzcensus.formats.atomic import replacing
from mzcensus.model.features import Features
from mzcensus.model.peaks import Background
from mzcensus.model.run import POLARITY_NAMES, UNKNOWN

BLOCK_CELLS = 200_000  # formatted at a time
FEATURE_COLUMNS = {
    "rt_start": "%.2f",
    "rt_end": "%.2f",
    "n": "%d",
    "warp_consistency": "%.2f",
    "quality": "%.3f",
    "height": "%.6g",
    "snr": "%.1f",
}
BACKGROUND_COLUMNS = {"intensity": "%.6g", "rt_start": "%.2f", "rt_end": "%.2f", "presence": "%.3f", "n": "%d"}

# By polarity: the features, and the positions among all the samples of those that have that polarity.
FeatureSets = Mapping[int, tuple[Features, Sequence[int]]]


def write_features(path: Path, sets: FeatureSets, names: Sequence[str]) -> None:
    """A row per feature, numbered from 1. An area is empty where the sample has no scans of that time and polarity."""
    header = ["feature_id", "mz", "rt", "polarity", "status", *FEATURE_COLUMNS, *(f"area_{name}" for name in names)]
    blocks = []
    for polarity, features, ids, cells in _numbered(sets, len(names), "%.7g"):
        form = ["%d", "%.5f", "%.2f", _label(polarity), "kept", *FEATURE_COLUMNS.values(), *cells]
        described = (getattr(features, name) for name in FEATURE_COLUMNS)
        blocks.append((form, [ids, features.mz, features.rt, *described, features.area]))
    _write(path, header, blocks)


def write_filled(path: Path, sets: FeatureSets, names: Sequence[str]) -> None:
    """1 where no peak was detected and the area comes from projected bounds, else 0."""
    numbered = _numbered(sets, len(names), "%d")
    blocks = [(["%d", *cells], [ids, features.filled]) for _, features, ids, cells in numbered]
    _write(path, ["feature_id", *(f"filled_{name}" for name in names)], blocks)


def write_background(path: Path, sets: Mapping[int, Background]) -> None:
    blocks = [
        (["%.5f", _label(polarity), *BACKGROUND_COLUMNS.values()], [ions.mz, *map(vars(ions).get, BACKGROUND_COLUMNS)])
        for polarity, ions in sets.items()
    ]
    _write(path, ["mz", "polarity", *BACKGROUND_COLUMNS], blocks)


def _label(polarity: int) -> str:
    return "" if polarity == UNKNOWN else POLARITY_NAMES[polarity]


def _numbered(sets: FeatureSets, n_samples: int, form: str) -> Iterator[tuple[int, Features, np.ndarray, list[str]]]:
    first = 1
    for polarity, (features, samples) in sets.items():
        cells = np.full(n_samples, "", object)
        cells[list(samples)] = form
        yield polarity, features, np.arange(first, first + len(features)), cells.tolist()
        first += len(features)


def _write(path: Path, header: list[str], blocks: Iterable[tuple[list[str], list]]) -> None:
    """Only the header holds the user's text. The rows are numbers, and one format string writes them fastest."""
    with replacing(path) as file:
        csv.writer(file, lineterminator="\n").writerow(header)
        for cells, columns in blocks:
            form, size = ",".join(cells) + "\n", max(BLOCK_CELLS // len(header), 1)
            for first in range(0, len(columns[0]), size):
                block = np.column_stack([column[first : first + size] for column in columns])
                file.write((form * len(block) % tuple(block.ravel().tolist())).replace("nan", ""))
