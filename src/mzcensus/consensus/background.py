"""The background ions of a whole study."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import medians, owners
from mzcensus.model.peaks import Background


def merge_background(lists: Sequence[Background], alignment: Alignment) -> Background:
    """Join the files' lists on the corrected mass. Each figure is the median over the files that have the ion."""
    pooled = np.concatenate([_corrected(sample, ions, alignment) for sample, ions in enumerate(lists)], axis=1)
    mz, *described, sample = pooled[:, np.argsort(pooled[0], kind="stable")]
    starts = np.flatnonzero(np.diff(mz, prepend=-np.inf) > alignment.typical.tolerance(mz) / 2)
    offsets = np.append(starts, len(mz))
    intensity, start, end, presence = (medians(column, offsets) for column in described)
    files = np.bincount(np.unique(owners(offsets) * len(lists) + sample.astype(np.int64)) // len(lists))
    return Background(medians(mz, offsets), intensity, start, end, presence, files)


def _corrected(sample: int, ions: Background, alignment: Alignment) -> np.ndarray:
    mz, intensity, start, end, presence, _ = astuple(ions)
    times = (alignment.study_rt(sample, rt) for rt in (start, end))
    factor = alignment.mass_factor(sample, mz, (start + end) / 2)
    return np.stack([mz * factor, intensity, *times, presence, np.full(len(mz), sample)])
