"""Centroid profile spectra with the Ricker wavelet (Beisken's MassCascade thesis, section 2.3.1).

1. Judge from a sample of spectra whether the data are profiles, since files often declare it wrongly or not at all.
2. Cut each spectrum where samples are missing, and measure its peak width in sampling points.
3. Convolve with a wavelet of that scale. A maximum of the response is a peak if a valley parts it from the last one.
4. Fit a Gaussian to the top of the peak for its m/z and height. The thesis takes the nearest sample instead.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, offsets_of
from mzcensus.model.run import Run

SAMPLED = np.arange(12) * 0.618 % 1  # places in a run, out of step with any cycle of scan types
MIN_POINTS = 5  # fewer say nothing about the kind of spectrum
MAX_STEP, MAX_RELATIVE_STEP = 0.3, 2e-4  # profiles are sampled more finely than the larger of these
HOLE = 2.5  # a gap of more sampling steps than this held zeros
REACH = 100  # points searched on each side of a peak for its foot
MEASURED_PEAKS = 30  # the tallest of a spectrum
SCALE = 0.3  # of the width at half height: 0.7 sigma, which resolves doublets and still smooths
MIN_SCALE = 0.6
MIN_RESPONSE = 0.1  # of the signal: less is a ripple on a baseline or a tail
VALLEY = 0.95  # of the lower of two peaks
LOBE = 0.2  # of the greatest response: the part of a peak that is fitted


def centroid(run: Run, *, mode: Literal["auto", "always", "never"] = "auto") -> Run:
    """The run with its profile spectra, of every MS level, replaced by the apexes of their peaks.

    "auto" judges from the data which spectra are profiles. If there is nothing to do, the result is `run` itself.
    """
    chosen = _find_profiles(run) if mode == "auto" else np.full(len(run), mode == "always")
    if not chosen.any():
        return run
    spectra = [
        _pick(*_tidy(run.mz[start:end], run.intensity[start:end]))
        if is_profile
        else (run.mz[start:end], run.intensity[start:end])
        for is_profile, (start, end) in zip(chosen.tolist(), pairwise(run.offsets.tolist()), strict=True)
    ]
    return replace(
        run,
        offsets=offsets_of(np.array([len(mz) for mz, _ in spectra])),
        mz=np.concatenate([mz for mz, _ in spectra]),
        intensity=np.concatenate([intensity for _, intensity in spectra], dtype=np.float32),
        profile=run.profile & ~chosen,
        centroided=run.centroided | chosen,
    )


def _find_profiles(run: Run) -> BoolArray:
    """Judge together the spectra of one level and declaration, and one by one only if they differ."""
    chosen = np.zeros(len(run), bool)
    telling = np.diff(run.offsets) >= MIN_POINTS
    for declared, threshold in ((run.profile, 0.3), (run.centroided, 0.8), (~(run.profile | run.centroided), 0.5)):
        for level in set(run.level[declared & telling].tolist()):
            group = declared & (run.level == level)
            members = np.flatnonzero(group & telling)
            sample = set(members[(SAMPLED * len(members)).astype(int)].tolist())
            share = np.mean([_profile_score(run, i) > threshold for i in sample])
            if share > 0.8:
                chosen |= group
            elif share >= 0.2:
                chosen[members] = [_profile_score(run, i) > threshold for i in members.tolist()]
    return chosen


def _profile_score(run: Run, spectrum: int) -> float:
    """The share of the signal in points that lie on a fine, even grid with a neighbour of comparable height."""
    points = slice(run.offsets[spectrum], run.offsets[spectrum + 1])
    mz, y = _tidy(run.mz[points], run.intensity[points])
    mobility_frame = run.centroided[spectrum] and len(mz) < 0.9 * (points.stop - points.start)  # repeats its m/z
    if len(mz) < MIN_POINTS or mobility_frame:
        return 0.0
    with np.errstate(all="ignore"):
        gaps = mz[1:] - mz[:-1]
        widest = np.maximum(np.maximum(gaps[2:], gaps[:-2]), gaps[1:-1])
        narrowest = np.minimum(np.minimum(gaps[2:], gaps[:-2]), gaps[1:-1])
        even = (widest < 1.6 * narrowest) & (narrowest < np.maximum(MAX_STEP, MAX_RELATIVE_STEP * mz[3:]))
        inside = np.append(even, False) | np.append(False, even)  # one of the middle two of four even points
        flanked = np.maximum(y[2:], y[:-2]) > 0.15 * y[1:-1]
        weights = y**0.75  # no single peak decides, nor do many specks of noise
        return float(weights[1:-1][inside & flanked].sum() / weights.sum())


def _tidy(mz: FloatArray, intensity: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Rising, finite m/z, with the intensities of equal ones summed."""
    mz, y = np.array(mz, np.float64), np.fmax(intensity, 0, dtype=np.float64)
    if len(mz) and not (mz[0] > 0 and (mz[1:] > mz[:-1]).all() and math.isfinite(mz[-1] + y.max())):
        valid = (mz > 0) & np.isfinite(mz) & np.isfinite(y)
        mz, position = np.unique(mz[valid], return_inverse=True)
        y = np.bincount(position, y[valid], len(mz)).astype(np.float64)
    return mz, y


def _pick(mz: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The m/z and heights of one spectrum's peaks."""
    if len(mz) < 2:
        return mz[y > 0], y[y > 0]
    edges, response, peaks = np.empty(len(mz) + 1, np.int64), np.empty(len(mz)), np.empty((3, len(mz)))
    edges = edges[: _cut_at_holes(mz, np.empty(len(mz)), edges)]
    tall = peaks[:, : _measure_widths(mz, y, edges, 0.02 * y.max(), peaks)]
    factor, power = _width_law(*tall[:, tall[2].argsort()[-MEASURED_PEAKS:]])
    _convolve(mz, y, edges, SCALE * factor, power, np.empty(4 * REACH), response)
    found = peaks[:2, : _find_apexes(mz, y, edges, response, peaks)].copy()
    return found[0], found[1]


def _width_law(mz: FloatArray, widths: FloatArray, heights: FloatArray) -> tuple[float, float]:
    """Width in points as `factor * mz ** power`. It is constant in traps and grows as the root of m/z in a TOF."""
    if not len(mz):
        return 1.0, 0.0
    weights, fits = np.sqrt(heights) * widths, []
    for power in (0.0, 0.5):
        factors = np.log(widths / mz**power)
        order = factors.argsort()
        cumulative = weights[order].cumsum()
        median = factors[order[cumulative.searchsorted(cumulative[-1] / 2)]]
        fits.append((round(float(weights @ np.abs(factors - median)), 6), power, math.exp(median)))
    _, power, factor = min(fits)
    return factor, power


@kernel
def _cut_at_holes(mz: FloatArray, step: FloatArray, edges: IntArray) -> int:
    """Fill `edges` with the bounds of the stretches that were sampled without a break, and return their number.

    The sampling step is the lower envelope of the gaps. It grows at most as the square of m/z, plus some slack.
    """
    gaps, limit = len(mz) - 1, np.inf
    for i in range(gaps):
        gap = mz[i + 1] - mz[i]
        if 0 < i < gaps - 1:  # one or two points out of place must not set the step
            limit = min(limit, max(gap, max(mz[i] - mz[i - 1], mz[i + 2] - mz[i + 1])))
        step[i] = limit
        limit *= 1.02 * (mz[i + 1] / mz[i]) * (mz[i + 1] / mz[i])
    for i in range(gaps - 2, -1, -1):
        step[i] = min(step[i], 1.02 * step[i + 1])
    edges[0], count = 0, 1
    for i in range(gaps):
        if mz[i + 1] - mz[i] > min(HOLE * step[i], 1.5 * max(MAX_STEP, MAX_RELATIVE_STEP * mz[i])):
            edges[count] = i + 1
            count += 1
    edges[count] = len(mz)
    return count + 1


@kernel
def _measure_widths(mz: FloatArray, y: FloatArray, edges: IntArray, min_height: float, out: FloatArray) -> int:
    """Fill `out` with the m/z, width at half height in points, and height of the tall peaks. Return their number."""
    count = 0
    for stretch in range(len(edges) - 1):
        start, end = edges[stretch], edges[stretch + 1]
        for i in range(start + 1, end - 1):
            if y[i] > min_height and y[i] > y[i - 1] and y[i] >= y[i + 1]:
                foot = 0.0 if i - REACH < start and i + REACH >= end else y[i]
                for j in range(max(start, i - REACH), min(end, i + REACH)):
                    foot = min(foot, y[j])
                    if foot == 0:
                        break
                left, right = _half_width(y, i, start - 1, foot), _half_width(y, i, end, foot)
                if left > 0 and right > 0:  # a side that is much the wider holds a second peak
                    out[0, count], out[1, count] = mz[i], min(left + right, 2 * min(left, right) + 1)
                    out[2, count] = y[i] - foot
                    count += 1
    return count


@kernel
def _half_width(y: FloatArray, top: int, stop: int, foot: float) -> float:
    """Points from `top` towards `stop` to half height; 0 if a higher point comes first."""
    half, direction = (y[top] + foot) / 2, 1 if stop > top else -1
    for distance in range(1, REACH):
        i = top + direction * distance
        value = 0.0 if i == stop else y[i]
        if value > y[top]:
            break
        if value < half and (i == stop or i + direction == stop or y[i + direction] < half):  # not a single low count
            return distance - (half - value) / (max(y[i - direction], half) - value)
    return 0.0


@kernel
def _convolve(
    mz: FloatArray, y: FloatArray, edges: IntArray, factor: float, power: float, taps: FloatArray, response: FloatArray
) -> None:
    """The response to a wavelet of zero sum, scaled so that a peak of the expected width gives its own height."""
    reach, valid_to = 0, 0.0
    for stretch in range(len(edges) - 1):
        start, end = edges[stretch], edges[stretch + 1]
        for i in range(start, end):
            if mz[i] > valid_to and (i == start or response[i - 1] <= 0):  # never change scale within a peak
                reach = _ricker(min(max(factor * mz[i] ** power, MIN_SCALE), REACH - 1), taps)
                valid_to = 1.2 * mz[i]
            total = 0.0
            for j in range(max(start, i - reach), min(end, i + reach + 1)):
                total += taps[abs(j - i)] * y[j]
            response[i] = total


@kernel
def _ricker(scale: float, taps: FloatArray) -> int:
    """Fill `taps` with one half of the wavelet, and return how far it reaches."""
    reach, sides, gain = int(4 * scale) + 1, 0.0, 0.0
    for k in range(1, reach + 1):
        square = (k / scale) * (k / scale)
        taps[k] = (1 - square) * math.exp(-square / 2)
        sides += 2 * taps[k]
        gain += 2 * taps[k] * math.exp(-square / 4)
    taps[0] = -sides
    for k in range(reach + 1):
        taps[k] /= gain - sides
    return reach


@kernel
def _find_apexes(mz: FloatArray, y: FloatArray, edges: IntArray, response: FloatArray, out: FloatArray) -> int:
    """Fill `out` with the m/z and heights of the peaks, and return their number."""
    count = 0
    for stretch in range(len(edges) - 1):
        start, end = edges[stretch], edges[stretch + 1]
        peak, low, valley, trough = -1, start, start, 0.0  # the open peak, its bound, and the minima since its top
        for i in range(start, end):
            valley, trough = i if y[i] < y[valley] else valley, min(trough, response[i])
            rises = i == start or response[i] > response[i - 1]
            if not (rises and (i == end - 1 or response[i] >= response[i + 1]) and response[i] > MIN_RESPONSE * y[i]):
                continue
            if peak >= 0 and y[valley] < VALLEY * min(y[peak], y[i]) and 2 * trough < min(response[peak], response[i]):
                out[0, count], out[1, count] = _fit_apex(mz, y, *_top(y, response, low, peak, valley + 1))
                peak, low, count = -1, valley, count + 1
            if y[i] > 0 and (peak < 0 or y[i] > y[peak]):
                peak, valley, trough = i, i, response[i]
        if peak >= 0:
            out[0, count], out[1, count] = _fit_apex(mz, y, *_top(y, response, low, peak, end))
            count += 1
    return count


@kernel
def _top(y: FloatArray, response: FloatArray, start: int, top: int, end: int) -> tuple[int, int, int]:
    """The first, highest and last point of a peak's top: the wavelet's central lobe, and any plateau."""
    lobe = LOBE * response[top]
    while top + 1 < end and y[top + 1] > y[top]:
        top += 1
    while top > start and y[top - 1] > y[top]:
        top -= 1
    plateau = VALLEY * y[top]
    first = top - 1 if top > start and y[top - 1] > 0 else top
    last = top + 1 if top + 1 < end and y[top + 1] > 0 else top
    while start < first < top and (y[first - 1] > plateau or (response[first - 1] > lobe and y[first - 1] > 0)):
        first -= 1
    while top < last < end - 1 and (y[last + 1] > plateau or (response[last + 1] > lobe and y[last + 1] > 0)):
        last += 1
    return first, top, last


@kernel
def _fit_apex(mz: FloatArray, y: FloatArray, first: int, top: int, last: int) -> tuple[float, float]:
    """The vertex of a parabola through the logarithm of a peak's top; failing that, its mean m/z and highest point."""
    total = mean = height = 0.0
    for i in range(first, last + 1):
        total, mean, height = total + y[i], mean + y[i] * (mz[i] - mz[top]), max(height, y[i])
    centre = mz[top] + mean / total
    m2 = m3 = m4 = l0 = l1 = l2 = 0.0  # weighted moments of m/z about the centre, alone and with the logarithm
    for i in range(first, last + 1):
        x, weight, log = mz[i] - centre, y[i] / total, math.log(y[i] / height)
        m2, m3, m4 = m2 + weight * x * x, m3 + weight * x * x * x, m4 + weight * x * x * x * x
        l0, l1, l2 = l0 + weight * log, l1 + weight * log * x, l2 + weight * log * x * x
    curvature = (l2 - l0 * m2 - l1 * m3 / m2) / (m4 - m2 * m2 - m3 * m3 / m2)
    slope = (l1 - curvature * m3) / m2
    shift = -slope / (2 * curvature)
    if first < top < last and curvature < 0 and shift * shift < m2 and min(y[first], y[last]) > 0.03 * height:
        return centre + shift, height * min(math.exp(l0 - curvature * m2 + slope * shift / 2), 1.25)
    return centre, height
