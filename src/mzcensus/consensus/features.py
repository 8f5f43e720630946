"""From rough groups to the feature table: Warpgroup, one region per signal, integration.

Groups are independent, so they are worked on in slices whose size does not depend on the study's.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from mzcensus.consensus.integrate import SHAPE_CELLS, integrate
from mzcensus.consensus.quality import shape_quality
from mzcensus.consensus.regions import project
from mzcensus.consensus.resolve import one_per_signal, parted
from mzcensus.consensus.stacks import gather
from mzcensus.consensus.walktrap import link_peaks
from mzcensus.consensus.warp import Freedom, warp_traces
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, joined, offsets_of, release
from mzcensus.model.features import Features
from mzcensus.model.groups import Chromatograms, Groups

SLICE_CELLS = 2_000_000
MIN_CELLS = 2_000  # for each sample, whose file is opened for every slice; it counts from 1,000 samples on
SORTED_CELLS = 250_000
MAX_GAP = 1.0  # peak widths from an apex to the nearest scan, beyond which the area is unknown


def consensus_features(
    groups: Groups,
    chromatograms: Sequence[Chromatograms],
    *,
    min_samples: int | None = None,
    strong_snr: float = 15.0,
    min_quality: float = 0.35,
    bound_limit: float = 1.0,
    mapper: Callable[..., Iterable[Any]] = map,
    join: Callable[[Iterable[Any]], Any] = joined,
) -> Features:
    """One row per signal, with an area in every sample.

    A signal needs a peak in `min_samples` samples (by default two, or one in fifty), or one peak with a signal-to-noise
    ratio of `strong_snr`. It is noise if its shape scores under `min_quality`, a bar that falls to half as more of the
    samples, and up to ten, have the peak. Peaks are linked when their bounds agree within `bound_limit` peak widths.
    """
    n = len(chromatograms)
    needed = min_samples or min(n, max(2, round(n / 50)))
    cuts = np.searchsorted(groups.offsets, np.arange(0, groups.offsets[-1], max(SLICE_CELLS // n, MIN_CELLS)))
    slices = list(pairwise(sorted({0, *cuts.tolist(), len(groups)}))) or [(0, 0)]
    found = join(mapper(partial(_slice, groups, chromatograms, needed, strong_snr, min_quality, bound_limit), slices))
    order, size = np.lexsort((found.rt, found.mz)), max(SORTED_CELLS // n, 1)
    return join(_taken(found, order[first : first + size]) for first in range(0, max(len(order), 1), size))


def _taken(features: Features, rows: IntArray) -> Features:
    taken = features.where(rows)
    release(*vars(features).values())
    return taken


def _slice(
    groups: Groups,
    chromatograms: Sequence[Chromatograms],
    min_samples: int,
    strong_snr: float,
    min_quality: float,
    bound_limit: float,
    which: tuple[int, int],
) -> Features:
    first, stop = which
    n, width, step = len(chromatograms), groups.typical.peak_width / groups.step, groups.step
    scan_cells: list[FloatArray] = []
    offsets = groups.offsets[first : stop + 1] - groups.offsets[first]
    stacks = gather(_noting_scans(chromatograms, scan_cells), n, first, offsets, width)
    members = groups.members.of_groups(first, stop)
    warps = warp_traces(stacks, members, _freedom(groups), groups.typical.noise)
    peaks = project(stacks, members, warps)
    community = link_peaks(peaks.group, peaks.start, peaks.end, bound_limit * width)
    signal, chosen, regions = one_per_signal(stacks, warps, peaks, community, members.height, groups.typical.noise)

    snr, height = _highest(signal, members.snr), _highest(signal, members.height)
    rows = np.flatnonzero((regions.n >= min_samples) | (snr >= strong_snr))
    rows = rows[np.lexsort((regions.apex[rows], regions.group[rows]))]
    detected = np.zeros((len(snr), n), bool)
    detected[signal, members.sample] = True
    regions, detected = parted(regions.where(rows), stacks, warps), detected[rows]

    origin = groups.first_cell[first:stop]
    ends = np.array([(np.ceil(cells[0]), np.floor(cells[-1])) for cells in scan_cells], np.int64)
    found = integrate(stacks, warps, regions, *_scanned(ends, origin, np.diff(stacks.offsets)))
    origin = origin[regions.group]
    apex = _middle(members.apex[chosen], members.height[chosen], signal[chosen], width)[rows] + origin
    measured = detected | _near_a_scan(apex, scan_cells, MAX_GAP * width)
    start, end = found.start + origin[:, None], found.end + origin[:, None]
    features = Features(
        mz=(np.bincount(signal, members.mz * members.height**0.5) / np.bincount(signal, members.height**0.5))[rows],
        rt=apex * step,
        rt_start=np.minimum((start * detected).sum(axis=1) / regions.n, apex) * step,
        rt_end=np.maximum((end * detected).sum(axis=1) / regions.n, apex) * step,
        n=regions.n,
        warp_consistency=warps.inconsistency[stacks.offsets[regions.group] + regions.apex] * step,
        quality=shape_quality(stacks, warps, regions, detected, found.area),
        height=height[rows],
        snr=snr[rows],
        area=np.where(measured, found.area * step, np.nan),
        filled=~detected,
        sample_start=(start * step).astype(np.float32),
        sample_end=(end * step).astype(np.float32),
        sample_rt=((found.centre + origin[:, None]) * step).astype(np.float32),
        shape=np.maximum(found.shape, 0),
        shape_start=(origin + regions.apex - SHAPE_CELLS // 2) * step,
        shape_step=np.full(len(rows), step),
    )
    release(members.mz)
    return features.where(features.quality >= min_quality * (1 - 0.5 * features.n / max(n, 10)))


def _noting_scans(samples: Iterable[Chromatograms], scan_cells: list[FloatArray]) -> Iterator[Chromatograms]:
    """So that each sample's file is opened only once."""
    for own in samples:
        scan_cells.append(np.array(own.scan_cells))
        yield own


def _freedom(groups: Groups) -> Freedom:
    width, far = groups.typical.peak_width / groups.step, int(np.ceil(groups.max_drift / groups.step))
    drift = max(groups.drift / groups.step, 0.2 * width)
    # Isomers drift apart from each other too. A tenth of a width of the measured drift is only the apexes' own error.
    band = min(max(round(0.4 * width), round(6 * (groups.drift / groups.step - 0.1 * width)), 1), far)
    return Freedom(drift, min(int(np.ceil(4 * drift)), far), far, band=band, stiffness=0.2)


def _middle(apex: FloatArray, height: FloatArray, signal: IntArray, width: float) -> FloatArray:
    """Each signal's median apex. Where that would fall in a gap between two peaks, it is the higher of them."""
    order, offsets = np.lexsort((apex, signal)), offsets_of(np.bincount(signal))
    early, late = order[(offsets[:-1] + offsets[1:] - 1) // 2], order[(offsets[:-1] + offsets[1:]) // 2]
    higher = np.where(height[early] > height[late], early, late)
    return np.where(apex[late] - apex[early] > width, apex[higher], (apex[early] + apex[late]) / 2)


def _highest(label: IntArray, values: FloatArray) -> FloatArray:
    highest = np.zeros(label.max(initial=-1) + 1)
    np.maximum.at(highest, label, values)
    return highest


def _scanned(ends: IntArray, origin: IntArray, size: IntArray) -> tuple[IntArray, IntArray]:
    """The first and last cell of each group that each sample's run covers."""
    return np.maximum(ends[:, 0] - origin[:, None], 0), np.minimum(ends[:, 1] - origin[:, None], size[:, None] - 1)


def _near_a_scan(cells: FloatArray, scan_cells: list[FloatArray], limit: float) -> BoolArray:
    return np.column_stack(
        [np.searchsorted(own, cells - limit) < np.searchsorted(own, cells + limit) for own in scan_cells]
    )
