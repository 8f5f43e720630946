"""Values for the samples in which a feature has no peak: xcms's peak filling and MassCascade's gap filling.

Each sample is read on its own. The same look at its raw data gives its part of every feature's shape.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mzcensus.classic.masses import with_ppm
from mzcensus.classic.windows import Integrals, cut_windows
from mzcensus.consensus.integrate import LEVEL, STRETCH
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import FloatArray, FloatMatrix
from mzcensus.model.classic import Filling
from mzcensus.model.features import Features
from mzcensus.model.scans import Scans

LOOK_UP = 9  # readings across the time tolerance


def fill_peaks(
    scans: Scans,
    sample: int,
    alignment: Alignment,
    features: Features,
    *,
    ppm: float | None = None,
    expand_rt: float = 0.0,
    fixed_rt: float = 0.0,
) -> Filling:
    """Integrate between the median bounds of the detected peaks, above the lowest stretch beside them.

    The bounds are widened by `expand_rt` times their distance in all, and by `fixed_rt` seconds on either side.
    """
    extra = features.filled[:, sample] * (expand_rt / 2 * (features.rt_end - features.rt_start) + fixed_rt)
    look = _Look(scans, sample, alignment, features, ppm, extra)
    return look.filling(look.above(np.stack((look.start, look.end), axis=1))[:, 0], is_height=False)


def fill_gaps(
    scans: Scans,
    sample: int,
    alignment: Alignment,
    features: Features,
    *,
    ppm: float | None = None,
    rt_tolerance: float | None = None,
    default_intensity: float = 0.0,
) -> Filling:
    """Look up the highest intensity above the baseline at each feature's m/z and time, or else take the default."""
    look = _Look(scans, sample, alignment, features, ppm, 0.0)
    reach = alignment.typical.peak_width / 4 if rt_tolerance is None else rt_tolerance
    times = np.clip(look.rt[:, None] + np.linspace(-reach, reach, LOOK_UP), look.start[:, None], look.end[:, None])
    height = look.windows.intensity[look.integrals.place(look.row, times)[0]].max(axis=1) - look.baseline
    return look.filling(np.where(height > 0, height, default_intensity), is_height=True)


def with_fillings(features: Features, fillings: Iterable[Filling]) -> Features:
    """Fill the gaps, sample by sample. An intensity becomes the area of a peak as wide as the feature's largest."""
    area, sample_rt, shape = np.array(features.area), np.array(features.sample_rt), np.zeros_like(features.shape)
    width = area.max(axis=1, initial=0) / np.maximum(features.height, 1e-30)
    for sample, own in enumerate(fillings):
        gaps = np.flatnonzero(features.filled[:, sample])
        area[gaps, sample] = (own.value * width if own.is_height else own.value)[gaps]
        sample_rt[gaps, sample] = own.rt[gaps]
        shape += own.shape
    return replace(features, area=area, sample_rt=sample_rt, shape=np.maximum(shape, 0))


def lowest_level(levels: FloatMatrix) -> FloatArray:
    """The mean of each row's lowest levels, since noise would bias the lowest alone. Unknown ones are infinite."""
    low = np.isfinite(levels) & (levels <= LEVEL * np.maximum(levels.min(axis=1, keepdims=True), 0))
    return np.where(low, levels, 0).sum(axis=1) / np.maximum(low.sum(axis=1), 1)


class _Look:
    """One sample's raw data around every feature. Times are the sample's own."""

    def __init__(
        self,
        scans: Scans,
        sample: int,
        alignment: Alignment,
        features: Features,
        ppm: float | None,
        extra: FloatArray | float,
    ) -> None:
        bounds = (features.sample_start[:, sample] - extra, features.rt, features.sample_end[:, sample] + extra)
        self.start, self.rt, self.end = (alignment.own_rt(sample, own.astype(np.float64)) for own in bounds)
        mz = features.mz / alignment.mass_factor(sample, features.mz, self.rt)
        tolerance, stretch = with_ppm(alignment.typical, ppm).tolerance(mz), STRETCH * alignment.typical.peak_width
        self.windows = cut_windows(
            scans, mz - tolerance, mz + tolerance, self.start - 2 * stretch, self.end + 2 * stretch
        )
        self.integrals, self.row = Integrals(scans, self.windows), np.arange(len(mz))[:, None]
        self.baseline = self._baseline(stretch)
        near = alignment.typical.peak_width + scans.interval / 2
        self._measured = np.searchsorted(scans.rt, self.rt - near) < np.searchsorted(scans.rt, self.rt + near)
        cells = features.shape_step[:, None] * (np.arange(features.shape.shape[1] + 1) - 0.5)
        self._edges = features.shape_start[:, None] + cells
        self._shape = self.above(alignment.own_rt(sample, self._edges)) / features.shape_step[:, None]

    def above(self, times: FloatMatrix) -> FloatMatrix:
        """The areas above the baseline between each row's times, within its bounds."""
        times = self.integrals.covered(np.clip(times, self.start[:, None], self.end[:, None]))
        return np.diff(self.integrals.until(self.row, times)) - self.baseline[:, None] * np.diff(times)

    def filling(self, value: FloatArray, *, is_height: bool) -> Filling:
        weight = np.maximum(self._shape, 0) ** 2
        total, moment = weight.sum(axis=1), (weight * (self._edges[:, 1:] + self._edges[:, :-1]) / 2).sum(axis=1)
        seen = self._measured & (value > 0) & (total > 0)
        centre = np.divide(moment, total, out=np.full(len(total), np.nan), where=seen)
        value = np.where(self._measured, np.maximum(value, 0), np.nan)
        return Filling(value, is_height, centre, self._shape.astype(np.float32))

    def _baseline(self, stretch: float) -> FloatArray:
        """From the stretches that the run covers for the most part."""
        steps = stretch * np.arange(3)
        times = self.integrals.covered(np.hstack((self.start[:, None] - steps[::-1], self.end[:, None] + steps)))
        area, seconds = (np.diff(own)[:, [0, 1, 3, 4]] for own in (self.integrals.until(self.row, times), times))
        return lowest_level(np.where(seconds > stretch / 2, area / np.maximum(seconds, 1e-9), np.inf))
