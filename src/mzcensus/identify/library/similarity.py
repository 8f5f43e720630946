"""Similarities of fragment spectra, each from 0 to 1.

- entropy: Li et al., Nature Methods 2021, with its weighting of spectra of low entropy;
- cosine: of the square roots of the intensities;
- modified cosine: the same, but a peak may also match one that is shifted by the difference of the precursors;
- composite: equation 3.3 of the MassCascade thesis, after Stein and Scott.

A peak matches at most one other. Where it has a choice, the pair with the largest product of weights is taken first.
"""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.library import SpectrumSet

Measure = Literal["entropy", "cosine", "modified_cosine", "composite"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
ENTROPY, COSINE, MODIFIED_COSINE, COMPOSITE = range(4)
PRECURSOR_GAP = 1.6  # m/z below the precursor, above which a peak is no fragment
NOISE = 0.01  # of the highest fragment


class Similarity(NamedTuple):
    score: FloatArray
    matched: IntArray  # peaks


def compare(
    queries: SpectrumSet,
    query: IntArray,
    library: SpectrumSet,
    row: IntArray,
    *,
    measure: Measure,
    tolerance: float,
) -> Similarity:
    """The similarity of each pair of `queries[query]` and `library[row]`. It is fastest with a query's pairs together.

    The precursor is left out, since it is shared by every candidate and its height follows the collision energy.
    """
    found = Similarity(np.zeros(len(query)), np.zeros(len(query), np.int64))
    if len(query):
        sides = []
        for spectra, rows in ((queries, query), (library, row)):
            ceiling = spectra.precursor_mz[rows] * np.maximum(spectra.charge[rows], 1) - PRECURSOR_GAP
            start, end = spectra.offsets[rows], spectra.offsets[rows + 1]
            sides.append((spectra.mz, spectra.intensity, start, end, spectra.precursor_mz[rows], ceiling))
        longest = max(int((side[3] - side[2]).max()) for side in sides)
        pairs = np.empty((2, 2 * longest**2), np.int64), np.empty(2 * longest**2)
        work = np.empty((4, longest)), np.empty((2, longest), np.int64), *pairs
        _compare(sides[0], sides[1], MEASURES.index(measure), float(tolerance), work, found.score, found.matched)
    return found


@kernel
def _compare(
    a: tuple, b: tuple, measure: int, tolerance: float, work: tuple, score: FloatArray, matched: IntArray
) -> None:
    peaks, partner, pairs, products = work
    a_mz, a_weight, b_mz, b_weight = peaks[0], peaks[1], peaks[2], peaks[3]
    n_a = 0
    for pair in range(len(score)):
        if pair == 0 or a[2][pair] != a[2][pair - 1] or a[3][pair] != a[3][pair - 1]:
            n_a = _fragments(a, pair, a_mz, a_weight)
            _weigh(a_mz, a_weight, n_a, measure)
        n_b = _fragments(b, pair, b_mz, b_weight)
        n_pairs = _near(a_mz, n_a, b_mz, n_b, 0.0, tolerance, pairs, 0)
        shift = a[4][pair] - b[4][pair]
        if measure == MODIFIED_COSINE and abs(shift) > tolerance:
            n_pairs = _near(a_mz, n_a, b_mz, n_b, shift, tolerance, pairs, n_pairs)
        if n_pairs:
            _weigh(b_mz, b_weight, n_b, measure)
            matched[pair] = _assign(a_weight, n_a, b_weight, n_b, pairs, products, n_pairs, partner)
            score[pair] = min(_score(a_weight, n_a, b_weight, partner[0], matched[pair], measure), 1.0)


@inner
def _fragments(side: tuple, pair: int, mz: FloatArray, height: FloatArray) -> int:
    """Copy the peaks that count. A multiply charged ion has fragments above its own m/z."""
    n, top = 0, 0.0
    for peak in range(side[2][pair], side[3][pair]):
        if side[0][peak] < side[5][pair] and abs(side[0][peak] - side[4][pair]) > PRECURSOR_GAP:
            mz[n], height[n] = side[0][peak], side[1][peak]
            top = max(top, height[n])
            n += 1
    kept = 0
    for peak in range(n):
        if height[peak] > 0 and height[peak] >= NOISE * top:
            mz[kept], height[kept] = mz[peak], height[peak]
            kept += 1
    return kept


@inner
def _weigh(mz: FloatArray, weight: FloatArray, n: int, measure: int) -> None:
    """Turn heights into weights that sum to 1 for entropy, and whose squares do so for the others."""
    power = 1.0
    if measure == ENTROPY:
        total = entropy = 0.0
        for peak in range(n):
            total += weight[peak]
        for peak in range(n):
            entropy -= weight[peak] / total * math.log(weight[peak] / total)
        power = min(0.25 + 0.25 * entropy, 1.0)
    total = 0.0
    for peak in range(n):
        if measure == ENTROPY:
            weight[peak] **= power
        else:
            weight[peak] = weight[peak] ** 0.6 * mz[peak] ** 1.5 if measure == COMPOSITE else math.sqrt(weight[peak])
        total += weight[peak] if measure == ENTROPY else weight[peak] * weight[peak]
    for peak in range(n):
        weight[peak] /= total if measure == ENTROPY else math.sqrt(total)


@inner
def _near(
    a_mz: FloatArray, n_a: int, b_mz: FloatArray, n_b: int, shift: float, tolerance: float, pairs: IntArray, n: int
) -> int:
    """Add the pairs of peaks that may match to the `n` that are listed."""
    first = 0
    for i in range(n_a):
        while first < n_b and b_mz[first] + shift < a_mz[i] - tolerance:
            first += 1
        j = first
        while j < n_b and b_mz[j] + shift <= a_mz[i] + tolerance:
            pairs[0, n], pairs[1, n] = i, j
            n, j = n + 1, j + 1
    return n


@inner
def _assign(
    a: FloatArray, n_a: int, b: FloatArray, n_b: int, pairs: IntArray, products: FloatArray, n: int, partner: IntArray
) -> int:
    """Give each peak its partner or -1, and count the matches."""
    for peak in range(max(n_a, n_b)):
        partner[0, peak] = partner[1, peak] = -1
    for pair in range(n):
        products[pair] = a[pairs[0, pair]] * b[pairs[1, pair]]
    matched = 0
    while n:
        best = 0
        for pair in range(n):
            best = pair if products[pair] >= products[best] else best
        i, j = pairs[0, best], pairs[1, best]
        partner[0, i], partner[1, j] = j, i
        matched, left = matched + 1, 0
        for pair in range(n):
            if pairs[0, pair] != i and pairs[1, pair] != j:
                pairs[0, left], pairs[1, left], products[left] = pairs[0, pair], pairs[1, pair], products[pair]
                left += 1
        n = left
    return matched


@inner
def _score(a: FloatArray, n_a: int, b: FloatArray, partner: IntArray, matched: int, measure: int) -> float:
    total = ratios = before = 0.0
    for i in range(n_a):
        if partner[i] >= 0:
            x, y = a[i], b[partner[i]]
            if measure == ENTROPY:
                total += ((x + y) * math.log2(x + y) - x * math.log2(x) - y * math.log2(y)) / 2
            else:
                total += x * y
            if before > 0:
                ratios += min(y / x / before, before * x / y)
            before = y / x
    if measure != COMPOSITE:
        return total
    if matched == 1:
        return total * total
    return (n_a * total * total + matched * ratios / (matched - 1)) / (n_a + matched)
