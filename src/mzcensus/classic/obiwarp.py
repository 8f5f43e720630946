"""OBI-Warp (Prince and Marcotte 2006; Beisken 2.3.2, Mahieu 2017 figure 2.2): retention correction from raw spectra.

1. Each run is binned in time and mass, and each of its spectra is compared with the centre sample's.
2. Dynamic programming with gap penalties finds the best path through the standardised scores.
3. Each stretch of the path's diagonal steps gives an anchor, and a monotone cubic through those a one-to-one warp.

The original's anchor is the stretch's best-scoring step. That is often an overloaded compound, whose time moves with
its amount, so here it is the median of the steps that score well.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from mzcensus.classic.drift import with_shifts
from mzcensus.jit import kernel
from mzcensus.model.alignment import Alignment
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, medians, owners
from mzcensus.model.peaks import Peaks
from mzcensus.model.scans import Estimates, Scans

MOST_TIMES, MOST_MASSES = 4000, 2000  # bins; of the masses, those that vary most in the centre sample
BLOCK = 256  # spectra that are compared at a time
LEAST_SCORE = 1.0  # standard deviations above the mean score that a step needs to count
ANCHOR_WIDTHS = 10  # peak widths from one anchor to the next, unless a response is given
FEW_ANCHORS, FEW_PEAKS = 10, 0.25  # in common with the centre, and as a share of its peaks: below both is a blank
DIAGONAL, ACROSS, DOWN, BEGIN = range(4)


class Centre(NamedTuple):
    """The sample that the others are warped onto."""

    times: FloatArray
    bins: IntArray  # of m/z, in order
    spectra: FloatMatrix


@dataclass(frozen=True)
class Obiwarp:
    """`response` runs from 0, a straight line between two anchors, to 100, an anchor at every diagonal step."""

    bin_size: float = 1.0
    response: float | None = None
    dist_fun: Literal["cor", "cov", "prd", "euc"] = "cor"
    gap_init: float = 0.3
    gap_extend: float = 2.4
    factor_diag: float = 2.0
    factor_gap: float = 1.0
    max_shift: float | None = None

    def centre(self, scans: Scans, typical: Estimates) -> Centre:
        """Bin the centre sample, which also settles the bins of the others."""
        length = scans.rt[-1] - scans.rt[0]
        step = max(scans.interval, typical.peak_width / 6, length / MOST_TIMES)
        times, bins = scans.rt[0] + step * np.arange(max(round(length / step), 1) + 1), self._bins(scans)
        used, which = np.unique(bins, return_inverse=True)
        total, squares = (np.bincount(which, own) / len(scans) for own in (np.sqrt(scans.intensity), scans.intensity))
        used = np.sort(used[np.argsort(total**2 - squares, kind="stable")[:MOST_MASSES]])
        return Centre(times, used, self._spectra(scans, times, used))

    def shifts(self, scans: Scans, centre: Centre, typical: Estimates) -> FloatArray:
        """What to add to the sample's times, at `centre.times`. All zero if its spectra are not like the centre's."""
        times, step = centre.times, centre.times[1] - centre.times[0]
        farthest = self.max_shift or max(180.0, 10 * typical.peak_width, 0.1 * times[-1])
        reach = int(np.clip(np.ceil(farthest / step), 1, len(times) - 1))
        scores = self._scores(self._spectra(scans, times, centre.bins), centre.spectra, reach)
        own, lag = _path(scores, self.gap_init, self.gap_extend, self.factor_diag, self.factor_gap)
        good = scores[own, lag] >= LEAST_SCORE
        if good.sum() < 2:
            return np.zeros(len(times))
        own, late = own[good], _refined(scores, own[good], lag[good], round(typical.peak_width / step / 2)) - reach
        usual = np.ptp(times) / (ANCHOR_WIDTHS * typical.peak_width)
        count = int(np.clip(usual if self.response is None else self.response / 100 * len(own), 2, len(own)))
        stretches = np.arange(count + 1) * len(own) // count
        return _interpolated(medians(times[own], stretches), medians(late, stretches) * step, times)

    def _bins(self, scans: Scans) -> IntArray:
        return (scans.mz / self.bin_size + 0.25).astype(np.int64)  # bins of 1 start where few ions lie

    def _spectra(self, scans: Scans, times: FloatArray, bins: IntArray) -> FloatMatrix:
        """Square roots, less each mass's median: otherwise a few intense or ever-present ions would decide alone."""
        own = self._bins(scans)
        column = np.searchsorted(bins, own)
        used = np.flatnonzero(np.append(bins, -1)[column] == own)
        place = np.clip((scans.rt - times[0]) / (times[1] - times[0]) + 1, 0, len(times) + 1)  # a spare row at each end
        row, scan, rows = place.astype(np.int64), owners(scans.offsets)[used], len(times) + 3
        summed, weight = np.zeros(rows * len(bins)), np.zeros(rows)
        for side, share in enumerate((1 + row - place, place - row)):  # a scan is shared between the two nearest rows
            weight += np.bincount(row + side, share, rows)
            cell = (row[scan] + side) * len(bins) + column[used]
            summed += np.bincount(cell, share[scan] * scans.intensity[used], len(summed))
        scanned = np.flatnonzero(weight > 0)
        source = scanned[np.rint(np.interp(np.arange(len(times)) + 1, scanned, np.arange(len(scanned)))).astype(int)]
        in_run = (times >= scans.rt[0]) & (times <= scans.rt[-1])
        spectra = np.sqrt(summed.reshape(rows, len(bins))[source] * (in_run / weight[source])[:, None])
        spectra = np.maximum(spectra - np.median(spectra[:: len(times) // 200 + 1], axis=0), 0)
        if self.dist_fun in ("cor", "cov"):
            spectra -= spectra.sum(axis=1, keepdims=True) / max(len(bins), 1)
        if self.dist_fun == "cor":
            spectra /= np.maximum(np.linalg.norm(spectra, axis=1, keepdims=True), 1e-3)
        return spectra

    def _scores(self, own: FloatMatrix, centre: FloatMatrix, reach: int) -> FloatMatrix:
        """A row per spectrum of the sample, a column per lag from `-reach` on. NaN where the centre has none."""
        n, scores = len(own), np.empty((len(own), 2 * reach + 1))
        for first in range(0, n, BLOCK):
            rows, low = np.arange(first, min(first + BLOCK, n)), max(first - reach, 0)
            mine, theirs = own[rows], centre[low : rows[-1] + reach + 1]
            block = mine @ theirs.T
            if self.dist_fun == "euc":
                block = -np.sqrt(np.maximum((mine**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1) - 2 * block, 0))
            other = rows[:, None] + np.arange(-reach, reach + 1)
            found = np.take_along_axis(block, np.clip(other - low, 0, len(theirs) - 1), axis=1)
            scores[rows] = np.where((other >= 0) & (other < n), found, np.nan)
        standard = (scores - np.nanmean(scores)) / max(float(np.nanstd(scores)), 1e-12)
        return standard.round(4)  # the last digits of a matrix product can depend on the number of threads


def obiwarp(
    scans: Sequence[Scans],
    peaks: Sequence[Peaks],
    usual: Alignment,
    blank: BoolArray,
    *,
    method: Obiwarp | None = None,
    mapper: Callable[..., Iterable[Any]] = map,
) -> tuple[Alignment, BoolArray]:
    """Warp every sample onto the reference of `usual`. Also tells whose warps were dropped for making things worse."""
    if usual.reference < 0 or len(scans) < 2:
        return with_shifts(usual, peaks, blank, usual.rt_knots, 0 * usual.rt_shift), np.zeros(len(scans), bool)
    warper = method or Obiwarp()
    centre = warper.centre(scans[usual.reference], usual.typical)
    knots = np.linspace(centre.times[0], centre.times[-1], len(centre.times) // 3 + 2)

    def shifts_of(sample: int) -> FloatArray:
        if sample == usual.reference:
            return np.zeros(len(knots))
        return np.interp(knots, centre.times, warper.shifts(scans[sample], centre, usual.typical))

    shifts = _restrained(np.array(list(mapper(shifts_of, range(len(scans))))), peaks, usual)
    found = with_shifts(usual, peaks, blank, knots, shifts)
    harmed = found.warped & ~(found.error_after <= found.error_before + usual.typical.peak_width / 10)
    harmed &= np.isfinite(found.error_before) | ~np.isfinite(found.error_after)  # unless only the warp gave it anchors
    return with_shifts(usual, peaks, blank, knots, shifts * ~harmed[:, None]) if harmed.any() else found, harmed


def _restrained(shifts: FloatMatrix, peaks: Sequence[Peaks], usual: Alignment) -> FloatMatrix:
    """Where a blank is empty its path follows chance. It may go only as far as its peaks, or the fuller samples, do."""
    counts = np.array([len(own) for own in peaks])
    sparse = (usual.anchors < FEW_ANCHORS) & (counts < FEW_PEAKS * counts[usual.reference])
    if (~sparse).sum() < 2:
        return shifts
    farthest = np.maximum(np.abs(shifts[~sparse]).max(), np.abs(usual.rt_shift).max(axis=1, keepdims=True))
    limit = np.where(sparse[:, None], farthest + usual.typical.peak_width, np.inf)
    return np.clip(shifts, -limit, limit)


def _refined(scores: FloatMatrix, row: IntArray, lag: IntArray, reach: int) -> FloatArray:
    """The lags between bins, from a parabola through the scores within `reach` rows."""
    rows = np.clip(row[:, None, None] + np.arange(-reach, reach + 1)[:, None], 0, len(scores) - 1)
    before, here, after = scores[rows, np.clip(lag[:, None, None] + np.arange(-1, 2), 0, scores.shape[1] - 1)].sum(1).T
    bend = before - 2 * here + after
    return lag + np.clip(np.divide(before - after, 2 * bend, out=np.zeros(len(row)), where=bend < 0), -1, 1)


def _interpolated(anchors: FloatArray, late: FloatArray, times: FloatArray) -> FloatArray:
    from scipy.interpolate import PchipInterpolator

    return PchipInterpolator(anchors, late)(np.clip(times, anchors[0], anchors[-1]))


@kernel
def _path(
    scores: FloatMatrix, gap_init: float, gap_extend: float, factor_diag: float, factor_gap: float
) -> tuple[IntArray, IntArray]:
    """The rows and lags of the best path's diagonal steps. It may begin and end anywhere on the two runs' edges."""
    n, lags = scores.shape
    total, came = np.full((2, lags + 2, 3), -np.inf), np.empty((n, lags, 3), np.int8)
    best, row, lag, state = -np.inf, -1, 0, DIAGONAL
    for i in range(n):
        now, before = i % 2, 1 - i % 2
        for j in range(lags):
            other = i + j - lags // 2
            for move in range(3):
                value, source = (0.0 if move == DIAGONAL and min(i, other) == 0 else -np.inf), BEGIN
                for last in range(3):
                    reached = total[now, j, last] if move == ACROSS else total[before, j + 1 + (move == DOWN), last]
                    reached -= 0.0 if move == DIAGONAL else gap_extend if last == move else gap_init
                    if reached > value:
                        value, source = reached, last
                gain = scores[i, j] * (factor_diag if move == DIAGONAL else factor_gap)
                value = value + gain if 0 <= other < n else -np.inf
                total[now, j + 1, move], came[i, j, move] = value, source
                if max(i, other) == n - 1 and value > best:
                    best, row, lag, state = value, i, j, move
    steps, k = np.empty((2, n), np.int64), n
    while row >= 0 and state != BEGIN:
        source = came[row, lag, state]
        if state == DIAGONAL:
            k -= 1
            steps[0, k], steps[1, k] = row, lag
        row, lag, state = row - (state != ACROSS), lag + (state == DOWN) - (state == ACROSS), source
    return steps[0, k:], steps[1, k:]
