"""The matched filter of the first xcms (Smith et al. 2006), which suits data of low resolution.

The masses are cut into overlapping slices. Each slice's base-peak chromatogram is filtered with the second derivative
of a Gaussian, whose zero crossings bound the peaks. The noise is the mean of the unfiltered chromatogram.
"""

from dataclasses import replace

import numpy as np

from mzcensus.classic.linking import usual_length
from mzcensus.classic.masses import in_tolerances
from mzcensus.classic.picking import Picker, distinct, negative_lobes, passing
from mzcensus.model.arrays import FloatArray, IntArray, offsets_of, owners
from mzcensus.model.peaks import Peaks, Traces
from mzcensus.model.scans import Estimates, Scans
from mzcensus.peaks.floor import scan_floor
from mzcensus.peaks.smoothing import smooth

FWHM_TO_SIGMA = 1 / 2.3548
LEAST_SNR = 3.0  # over the noise beside a peak: the mean of a slice misses noise that comes in bursts


def matched_filter(
    scans: Scans,
    estimates: Estimates,
    *,
    bin_size: float | None = None,
    steps: int = 2,
    fwhm: float | None = None,
    snthresh: float = 10.0,
    max_peaks: int | None = None,
    mzdiff: float | None = None,
) -> Peaks:
    """Find peaks of about `fwhm` seconds in slices of `steps` bins. Unless given, a bin is the mass tolerance.

    A slice gives its `max_peaks` highest peaks. Of two that elute together within `mzdiff`, the larger is kept.
    """
    estimates = replace(estimates, peak_width=max(fwhm or estimates.peak_width, scans.interval))
    bins = (scans.mz / bin_size if bin_size else in_tolerances(scans.mz, estimates)).astype(np.int64)
    parts = [_peaks_in((bins + shift) // steps, scans, estimates, snthresh, max_peaks) for shift in range(steps)]
    peaks = passing(Peaks(*map(np.concatenate, zip(*(vars(own).values() for own in parts), strict=True))), 0.0)
    usual = np.maximum(estimates.tolerance(peaks.mz), steps * (bin_size or 0.0))
    return distinct(peaks, usual if mzdiff is None else mzdiff)


def _peaks_in(slices: IntArray, scans: Scans, estimates: Estimates, snthresh: float, max_peaks: int | None) -> Peaks:
    traces, slice_of, mean = _chromatograms(slices, scans, estimates)
    picker = Picker(traces, estimates, scans)
    own, sigma = picker.profiles, max(picker.profiles.width * FWHM_TO_SIGMA, 0.7)
    u = np.arange(-np.ceil(4 * sigma), np.ceil(4 * sigma) + 1) / sigma
    model = (u**2 - 1) * np.exp(-(u**2) / 2)
    model = (model - model.mean()) / np.linalg.norm(model) * np.sqrt(estimates.scans_per_width / own.width)
    curvature = smooth(own.raw, own.offsets, model.astype(np.float32))  # as if filtered at unit norm scan by scan
    lobes, noise = negative_lobes(own, curvature), np.maximum(mean, picker.floor)
    found = picker.resolved(picker.descended(lobes.where(-curvature[lobes.apex] >= snthresh * noise[lobes.trace])))
    peaks = picker.measured(found)
    order = np.lexsort((-peaks.height, slice_of[found.trace]))
    ordered, rank = slice_of[found.trace][order], np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(ordered, ordered)
    return passing(peaks, LEAST_SNR, rank < (max_peaks or len(rank)))


def _chromatograms(slices: IntArray, scans: Scans, estimates: Estimates) -> tuple[Traces, IntArray, FloatArray]:
    """The stretches of the slices that hold points, and for each its slice and that slice's mean."""
    scan = owners(scans.offsets)
    starts = np.flatnonzero((np.diff(slices, prepend=-1) != 0) | (np.diff(scan, prepend=-1) != 0))
    top = np.repeat(np.maximum.reduceat(scans.intensity, starts), np.diff(starts, append=len(scan)))
    highest = np.flatnonzero(scans.intensity == top)
    points = highest[np.searchsorted(highest, starts)]
    points = points[np.argsort(slices[points], kind="stable")]
    slices, scan, intensity = slices[points], scan[points], scans.intensity[points]
    new_slice = np.diff(slices, prepend=-1) != 0
    new_stretch = new_slice | (np.diff(scan, prepend=0) > max(estimates.scans_per_width, 2))
    number, stretch = np.cumsum(new_slice) - 1, np.cumsum(new_stretch) - 1
    size = np.bincount(stretch)
    keep = size >= usual_length(estimates.scans_per_width)
    own, slice_of = keep[stretch], number[new_stretch][keep]
    columns = (scan[own].astype(np.int32), scans.mz[points[own]], intensity[own])
    traces = Traces(scans.rt, scan_floor(scans), offsets_of(size[keep]), *columns)
    return traces, slice_of, np.bincount(number, intensity)[slice_of] / len(scans)
