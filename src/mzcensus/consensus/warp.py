"""Per-trace time warping (Mahieu 2017, 3.2.2), at a cost that is linear in the number of samples.

The original warps every pair of samples. Here only a panel of the strongest traces is compared in pairs. The panel
gives a first template, all the samples refine it, and each is then warped onto it: first by a rigid shift, then by
dynamic time warping with open ends and a slope limit, within a band around that shift.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.consensus.stacks import Stacks
from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.groups import Members

PANEL = 4
SHIFT_COST = 0.02  # loss of similarity that a shift of one standard deviation must make up for
SHAPELESS = 3.0  # noise levels; a lower trace with no peak is shifted but not stretched
SLACK = 0.005  # share of the stiffness that is left between peaks
GOOD_MATCH = 0.85  # cosine
SIMILAR_HEIGHT = 3.0  # fold
LONE_LEAP = 2.5  # peak widths that a trace may shift on the evidence of one peak, unless that peak is in
NEARLY_ALL = 0.75  # this share of the samples


class Freedom(NamedTuple):
    """How far a trace may move, in cells."""

    drift: float  # the standard deviation of the usual shift
    near: int  # the limit of the usual shift
    far: int  # the limit of a shift that the peaks' pattern and heights vouch for
    band: int  # the limit of the warp around the shift
    stiffness: float  # cost of each cell of stretch at the top of the highest peak


class Warps(NamedTuple):
    shift: IntArray  # laid out as Stacks.raw: the template's cell t is cell t + shift[t] of the sample
    template: FloatArray  # along Stacks.offsets
    inconsistency: FloatArray  # along Stacks.offsets: mean error of the trip template, sample, other sample, template


def warp_traces(stacks: Stacks, members: Members, freedom: Freedom, noise: float) -> Warps:
    """Warp every sample's trace onto its group's template. A trace that stays below `noise` is left where it is."""
    peaks = (members.offsets, members.sample, members.start, members.apex, members.end)
    return Warps(*_warp_groups(stacks.smooth, stacks.n, stacks.offsets, *peaks, stacks.width, noise, *freedom))


@kernel
def _warp_groups(
    smooth: FloatArray,
    n: int,
    offsets: IntArray,
    peak_offsets: IntArray,
    sample: IntArray,
    start: FloatArray,
    apex: FloatArray,
    end: FloatArray,
    width: float,
    noise: float,
    drift: float,
    near: int,
    far: int,
    band: int,
    stiffness: float,
) -> tuple[IntArray, FloatArray, FloatArray]:
    shifts = np.zeros(len(smooth), np.int32)
    templates, errors = np.zeros(offsets[-1], np.float32), np.zeros(offsets[-1], np.float32)
    longest, pad = 0, 2 * (max(near, far) + band) + 4
    for g in range(len(offsets) - 1):
        longest = max(longest, offsets[g + 1] - offsets[g])
    z = np.zeros((n + 1, longest + 2 * pad), np.float32)  # zeros on both sides; the last row is the template
    height, match = np.zeros(n + 1, np.float64), np.zeros(n, np.float64)
    detected, lag, panel = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(PANEL, np.int64)
    cost, path = np.empty((longest + 2, 2 * band + 3), np.float32), np.empty(longest, np.int32)
    for g in range(len(offsets) - 1):
        size, own = offsets[g + 1] - offsets[g], slice(peak_offsets[g], peak_offsets[g + 1])
        first, last = size, 0
        for s in range(n):
            detected[s] = lag[s] = 0
        for i in range(peak_offsets[g], peak_offsets[g + 1]):
            detected[sample[i]], first, last = 1, min(first, int(start[i])), max(last, int(end[i]) + 1)
        low, high = pad + max(first - near, 0), pad + min(last + near + 1, size)  # where the peaks can be
        for s in range(n):
            height[s] = _normalise(smooth, n * offsets[g] + s * size, size, z, s, pad, width, noise * (1 - detected[s]))

        n_panel = _choose_panel(z, height, detected, panel, low, high, drift, near)
        _average(z, height, detected, lag, panel[0], pad, size)
        for refined in range(2):
            centre, voters = 0.0, 0
            for s in range(n):
                if height[s] > 0:
                    lag[s], match[s] = _best_lag(z, n, s, low, high, drift * (1.5 - 0.5 * refined), near)
                    centre, voters = centre + detected[s] * lag[s], voters + detected[s]
            if refined and far > near:
                _leap(z, height, match, lag, sample[own], apex[own], low, high, size, far, width)
            for s in range(n):
                lag[s] -= 0 if refined or near >= far else round(centre / max(voters, 1)) * (height[s] > 0)
            _average(z, height, detected, lag, -1, pad, size)

        rows = n * offsets[g]
        for s in range(n):
            if height[s] > (0 if detected[s] else SHAPELESS * noise):
                _dtw(z, n, s, low, high, pad, size, lag[s], band, stiffness, cost, shifts, rows + s * size)
            else:
                for t in range(size if lag[s] else 0):
                    shifts[rows + s * size + t] = lag[s]
        for a in range(n_panel):
            for b in range(a):
                one, other = panel[a], panel[b]
                _dtw(z, one, other, low, high, pad, size, lag[other] - lag[one], band, stiffness, cost, path, 0)
                for t in range(size):
                    there = min(max(t + shifts[rows + one * size + t], 0), size - 1)
                    errors[offsets[g] + t] += abs(there + path[there] - t - shifts[rows + other * size + t])
        for t in range(size):
            templates[offsets[g] + t] = z[n, pad + t]
            errors[offsets[g] + t] /= n_panel * (n_panel - 1) / 2
    return shifts, templates, errors


@inner
def _normalise(
    y: FloatArray, origin: int, size: int, z: FloatMatrix, row: int, pad: int, width: float, noise: float
) -> float:
    """Write the trace above its baseline to `z[row]`, at most 1 high, and return its height, or 0 for mere noise.

    A peak's height becomes the root of its share of the highest, or isomers whose ratio differs between two samples
    would be matched by height instead of by place.
    """
    total = top = np.float32(0)
    for t in range(origin, origin + size):
        total, top = total + y[np.uint64(t)], max(top, y[np.uint64(t)])
    if top <= noise:
        return 0.0
    mean, base, count = total / size, 0.0, 0
    for t in range(origin, origin + size):
        low = y[np.uint64(t)] <= mean
        base, count = base + y[np.uint64(t)] * low, count + low
    base /= max(count, 1)
    if top - base <= noise:
        return 0.0
    height, decay, envelope = np.float64(top) - base, np.exp(-0.7 / width), 0.0
    for t in range(size):
        envelope = max(max(y[np.uint64(origin + t)] - base, 0.02 * height), envelope * decay)
        z[row, np.uint64(pad + t)] = envelope
    for t in range(size - 1, -1, -1):
        envelope, above = max(z[row, np.uint64(pad + t)], envelope * decay), y[np.uint64(origin + t)] - base
        z[row, np.uint64(pad + t)] = above / np.sqrt(envelope * height) if above > 0 else 0
    for t in range(pad + size, 2 * pad + size):
        z[row, t] = 0
    return height


@kernel
def _choose_panel(
    z: FloatMatrix,
    height: FloatArray,
    detected: IntArray,
    panel: IntArray,
    low: int,
    high: int,
    drift: float,
    near: int,
) -> int:
    """Fill `panel` with the highest traces, detected ones first, and put the one most like the others in front."""
    size = 0
    for s in range(len(detected)):
        at = size
        while at > 0 and (detected[s], height[s]) > (detected[panel[at - 1]], height[panel[at - 1]]):
            at -= 1
        if at < PANEL and height[s] > 0:
            size = min(size + 1, PANEL)
            for i in range(size - 1, at, -1):
                panel[i] = panel[i - 1]
            panel[at] = s
    likeness, best = np.zeros(PANEL, np.float64), 0
    for a in range(size):
        for b in range(a):
            match = _best_lag(z, panel[a], panel[b], low, high, 1.5 * drift, near)[1]
            likeness[a], likeness[b] = likeness[a] + match, likeness[b] + match
    for a in range(size):
        best = a if detected[panel[a]] and likeness[a] > likeness[best] else best
    panel[0], panel[best] = panel[best], panel[0]
    return size


@inner
def _average(z: FloatMatrix, height: FloatArray, use: IntArray, lag: IntArray, only: int, pad: int, size: int) -> None:
    """Make the template the mean of the shifted traces in `use`, or trace `only` if that is not negative."""
    n, count, logs = len(lag), 0, 0.0
    for t in range(2 * pad + size):
        z[n, t] = 0
    for s in range(n):
        if height[s] > 0 and (s == only or (only < 0 and use[s])):
            count, logs = count + 1, logs + np.log(height[s])
            for t in range(pad, pad + size):
                z[n, np.uint64(t)] += z[s, np.uint64(t + lag[s])]
    for t in range(pad, pad + size):
        z[n, t] /= max(count, 1)
    height[n] = np.exp(logs / max(count, 1))


@inner
def _best_lag(z: FloatMatrix, a: int, b: int, low: int, high: int, drift: float, limit: int) -> tuple[int, float]:
    """The shift of row `b` that best matches row `a`, given that shifts have a cost, and its cosine."""
    norm_a, norm_b = _dot(z, a, a, low, high, 0) + 1e-9, _dot(z, b, b, low, high, 0) + 1e-9
    best, best_score, best_match = 0, -1.0, 0.0
    for k in range(2 * limit + 1):
        lag = (k + 1) // 2 * (1 - 2 * (k % 2))  # 0, -1, 1, -2, ...
        price = SHIFT_COST * (lag / drift) ** 2
        if 1 - price <= best_score:
            break
        match = min(_dot(z, a, b, low, high, lag) / np.sqrt(norm_a * norm_b), 1.0)
        if match - price > best_score:
            best, best_score, best_match = lag, match - price, match
    return best, best_match


@inner
def _dot(z: FloatMatrix, a: int, b: int, low: int, high: int, lag: int) -> float:
    """Four sums run side by side, in a fixed order so that every processor gives the same bits."""
    p = q = r = s = np.float32(0)
    for t in range(low, high, 4):
        p += z[a, np.uint64(t)] * z[b, np.uint64(t + lag)]
        q += z[a, np.uint64(t + 1)] * z[b, np.uint64(t + lag + 1)]
        r += z[a, np.uint64(t + 2)] * z[b, np.uint64(t + lag + 2)]
        s += z[a, np.uint64(t + 3)] * z[b, np.uint64(t + lag + 3)]
    return float(p + q + r + s)


@kernel
def _leap(
    z: FloatMatrix,
    height: FloatArray,
    match: FloatArray,
    lag: IntArray,
    sample: IntArray,
    apex: FloatArray,
    low: int,
    high: int,
    size: int,
    far: int,
    width: float,
) -> None:
    """Let a trace that fits badly shift far, if it then fits well and more of its peaks land on other samples' peaks.

    Some compounds drift much more than the rest. A sample that holds only the other of two isomers stays put, since
    its peak already lies where the well-fitting samples have one.
    """
    n, known, pending = len(lag), np.zeros(size, np.int64), np.zeros(len(lag), np.int64)
    for i in range(len(sample)):
        s = sample[i]
        pending[s] = match[s] < GOOD_MATCH and 1 / SIMILAR_HEIGHT < height[s] / height[n] < SIMILAR_HEIGHT
        if match[s] >= GOOD_MATCH:
            at = apex[i] - lag[s]
            for t in range(max(round(at - width / 2), 0), min(round(at + width / 2) + 1, size)):
                known[t] = 1
    present = 0
    for s in range(n):
        present += height[s] > 0 and match[s] > 0.5
    lone_limit = far if present >= NEARLY_ALL * n else LONE_LEAP * width
    for s in range(n):
        if pending[s]:
            leap, fit = _best_lag(z, n, s, low, high, np.inf, far)
            gain = 0
            for i in range(len(sample)):
                if sample[i] == s and fit >= GOOD_MATCH:
                    gain += known[min(max(round(apex[i] - leap), 0), size - 1)]
                    gain -= known[min(max(round(apex[i] - lag[s]), 0), size - 1)]
            if gain >= (1 if abs(leap) <= lone_limit else 2):
                lag[s], match[s] = leap, fit


@inner
def _dtw(
    z: FloatMatrix,
    a: int,
    b: int,
    low: int,
    high: int,
    pad: int,
    size: int,
    lag: int,
    band: int,
    stiffness: float,
    cost: FloatMatrix,
    out: IntArray,
    origin: int,
) -> None:
    """Write the shift of row `b` at each cell of row `a`. The slope stays between 0.5 and 1.5."""
    states, steps = 2 * band + 1, high - low
    for t in range(steps + 2):
        cost[t, 0] = cost[t, states + 1] = np.inf
    for d in range(1, states + 1):
        cost[0, d] = cost[1, d] = 0.5 * SLACK * stiffness * abs(d - band - 1)  # open ends, leaning to the rigid shift
    for t in range(steps):
        now, before, at = z[a, low + t], z[a, low + t - 1], low + t + lag - band - 1
        price = stiffness * (SLACK + now * now)
        for d in range(1, states + 1):
            turn = min(cost[t, d - 1], cost[t, d + 1]) + price + (before - z[b, np.uint64(at + d - 1)]) ** 2
            cost[t + 2, d] = min(cost[t + 1, d], turn) + (now - z[b, np.uint64(at + d)]) ** 2
    state, least = band + 1, np.inf
    for d in range(1, states + 1):
        total = cost[steps + 1, d] + 0.5 * SLACK * stiffness * abs(d - band - 1)
        state, least = (d, total) if total < least else (state, least)
    cell = size - 1
    while cell >= 0:
        out[origin + cell], t = lag + state - band - 1, cell + pad - low
        if 1 <= t < steps:
            side = state - 1 if cost[t, state - 1] < cost[t, state + 1] else state + 1
            skipped = (z[a, low + t - 1] - z[b, low + t + lag - band - 2 + state]) ** 2
            if cost[t, side] + stiffness * (SLACK + z[a, low + t] * z[a, low + t]) + skipped < cost[t + 1, state]:
                cell -= 1
                out[origin + cell], state = lag + state - band - 1, side
        cell -= 1
