"""The samples' chromatograms turned into slices by feature, and their deviations from the consensus."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from mzcensus.formats.traces import block_rows, write_chromatograms
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import IntArray
from mzcensus.model.features import Features
from mzcensus.model.report import NO_SCAN, SCAN, TRACE, Deviations, SampleTraces
from mzcensus.model.run import POLARITY_NAMES

SLICE_BLOCKS = 32  # 16 MB; each slice opens every sample's result once
LANDMARKS = 150


def store_chromatograms(
    path: Path,
    features: Features,
    polarity: IntArray,
    traces: Mapping[int, Sequence[SampleTraces]],
    alignments: Mapping[int, Alignment],
    columns: Mapping[int, Sequence[int]],
) -> None:
    """The mappings are by polarity. `columns` says which of the study's samples have it."""
    rows = {sign: np.flatnonzero(polarity == sign) for sign in traces}
    window = np.empty((len(polarity), 2))
    for sign, own in traces.items():
        window[rows[sign]] = own[0].window
    scans = (
        (POLARITY_NAMES[sign], column, _scans(own[position]))
        for sign, own in traces.items()
        for position, column in enumerate(columns[sign])
    )
    deviations = {
        POLARITY_NAMES[sign]: _deviations(features, rows[sign], np.array(columns[sign]), own, alignments[sign])
        for sign, own in traces.items()
    }
    slices = _slices(features, rows, traces, columns)
    write_chromatograms(path, window, features.area.shape[1], slices, scans, deviations)


def _slices(
    features: Features,
    rows: Mapping[int, IntArray],
    traces: Mapping[int, Sequence[SampleTraces]],
    columns: Mapping[int, Sequence[int]],
) -> Iterator[np.ndarray]:
    size = SLICE_BLOCKS * block_rows(features.area.shape[1])
    room = np.empty(features.area[:size].shape, TRACE)  # each slice is written before the next is made
    for first in range(0, len(features.area), size):
        start, end = features.sample_start[first : first + size], features.sample_end[first : first + size]
        part = room[: len(start)]
        part["top"], part["start"], part["end"], part["level"] = np.nan, start, end, NO_SCAN
        for sign, samples in traces.items():
            own = slice(*np.searchsorted(rows[sign], (first, first + size)))
            places = rows[sign][own] - first
            for position, column in enumerate(columns[sign] if len(places) else ()):
                sample = samples[position]
                part["top"][places, column], part["level"][places, column] = sample.top[own], sample.level[own]
        yield part


def _scans(sample: SampleTraces) -> np.ndarray:
    scans = np.empty(len(sample.rt), SCAN)
    for name in SCAN.names or ():
        scans[name] = getattr(sample, name)
    return scans


def _deviations(
    features: Features, rows: IntArray, columns: IntArray, traces: Sequence[SampleTraces], alignment: Alignment
) -> Deviations:
    cells = np.ix_(landmarks(features, rows), columns)
    after = np.where(features.filled[cells], np.nan, features.sample_rt[cells]).astype(float)
    after = after[np.isfinite(after).any(axis=1)].T
    middle = np.nanmedian(after, axis=0) if after.size else np.zeros(0)
    before = np.array([alignment.own_rt(position, own) for position, own in enumerate(after)])
    errors = [
        (np.array(own.ppm_before), np.array(own.ppm_after)) for own in map(traces.__getitem__, range(len(traces)))
    ]
    return Deviations(columns, middle, before - middle, after - middle, *map(np.array, zip(*errors, strict=True)))


def landmarks(features: Features, rows: IntArray) -> IntArray:
    """From each stretch of the run, the highest of the features that most samples have."""
    if not len(rows):
        return rows
    rt, n = features.rt[rows], features.n[rows]
    stretch = ((rt - rt.min()) / (np.ptp(rt) + 1e-6) * LANDMARKS).astype(int)
    order = np.lexsort((-features.height[rows], -np.minimum(n, 0.8 * n.max()), stretch))
    return rows[order[np.unique(stretch[order], return_index=True)[1]]]
