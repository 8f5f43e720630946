"""Give each fragment to its sources: O = M S with S >= 0 (decoMS2: Nikolskiy et al. 2013).

The paper fits every fragment to all the precursors at once. Where two elute nearly alike, noise then decides how a
fragment is split, and a faint precursor can be given more fragments than it has ions. Here a source has to earn its
place in the non-negative fit, which is made twice, with the target and without it. The difference in cost is the
evidence that the fragment is the target's; near zero, the data cannot tell.

The cost is twice the negative log of a posterior: the misfit, on a scale that is itself uncertain, plus a charge for
each source, which grows when the source would have to give more of the fragment than an ion usually does.
"""

import math
from typing import NamedTuple

import numpy as np

from mzcensus.jit import inner, kernel
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

MAX_ACTIVE = 5  # sources of one fragment
MAX_INDEPENDENT = 16.0  # scans: the errors of more than these are no longer independent, as M has errors too
USUAL_ERROR, PRIOR_SCANS = 0.06, 3.0  # the relative error to expect, and how many scans that belief is worth
CHARGE, EXCESS = 6.0, 6.0  # for a source, and for each e-fold by which its yield is too high
FLOORS, APEX = 5.0, 0.03  # a point's error follows its intensity, plus so many noise levels and so much of the apex
PRIOR_MISFIT = PRIOR_SCANS * USUAL_ERROR**2
HELD, TRIED, BEST = range(3)
SOLVED, YIELDS = MAX_ACTIVE, MAX_ACTIVE + 1


class _Fit(NamedTuple):
    """The weighted least-squares problem of one fragment over k sources, and room to work on it."""

    amounts: FloatMatrix
    weights: FloatArray
    gram: FloatMatrix  # M'M, with a 1 in column k of the rows that are filled in; then M'y and y'y; then M'M's diagonal
    usual: FloatArray
    allowed: BoolArray
    sets: IntArray  # of sources: HELD, TRIED and BEST
    work: FloatMatrix  # the Cholesky factor of those TRIED, then the rows SOLVED and YIELDS


def plain_fit(observed: FloatMatrix, amounts: FloatMatrix) -> FloatMatrix:
    """The paper's fit: a row of yields for each fragment, by unweighted non-negative least squares."""
    from scipy.optimize import nnls

    scale = np.maximum(np.linalg.norm(amounts, axis=0), 1e-30)
    fits = [nnls(amounts / scale, row, maxiter=100 * len(scale))[0] / scale for row in observed]
    return np.array(fits).reshape(len(observed), len(scale))


@kernel
def sparse_fit(
    observed: FloatMatrix,
    mz: FloatArray,
    amounts: FloatMatrix,
    heaviest: FloatArray,
    own: BoolArray,
    usual: FloatArray,
    isotopic: BoolArray,
    noise: float,
) -> tuple[FloatMatrix, FloatArray]:
    """Each fragment's yield from each source, if it is in part from the `own` ones, and the evidence that it is.

    `usual` is the highest yield to expect of each source. Own sources after the first are isotopes of the
    target, which give only the fragments that are `isotopic`.
    """
    n, k = amounts.shape
    yields, evidence = np.zeros((len(mz), k), np.float64), np.empty(len(mz), np.float64)
    allowed, sets = np.empty(k, np.bool_), np.empty((3, MAX_ACTIVE), np.int64)
    work = np.zeros((MAX_ACTIVE + 2, MAX_ACTIVE), np.float64)
    even = _Fit(amounts, np.empty(n, np.float64), np.zeros((k + 2, k + 1), np.float64), usual, allowed, sets, work)
    fit = _Fit(amounts, np.empty(n, np.float64), np.zeros((k + 2, k + 1), np.float64), usual, allowed, sets, work)
    for row in range(n):
        even.weights[row] = 1.0
    for f in range(len(mz)):
        y, top = observed[f], 0.0
        for source in range(k):
            allowed[source] = mz[f] <= heaviest[source] and (source == 0 or isotopic[f] or not own[source])
            fit.gram[source, k] = 0.0
        for row in range(n):
            top = max(top, y[row])
        _project(even, y)
        size = _search(even, -1, top * top)[1]
        for row in range(n):
            fitted = 0.0
            for i in range(size):
                fitted += work[YIELDS, i] * amounts[row, sets[HELD, i]]
            fit.weights[row] = 1 / (max(y[row], fitted) + FLOORS * noise + APEX * top) ** 2
        _project(fit, y)
        best = np.inf
        for source in range(k):
            if own[source] and allowed[source]:
                cost, size = _search(fit, source, 1.0)
                if cost < best:
                    best = cost
                    for other in range(k):
                        yields[f, other] = 0.0
                    for i in range(size):
                        yields[f, sets[HELD, i]] = work[YIELDS, i]
        for source in range(k):
            allowed[source] &= not own[source]
        evidence[f] = _search(fit, -1, 1.0)[0] - best
    return yields, evidence


@inner
def _project(fit: _Fit, y: FloatArray) -> None:
    """Fill in M'y, y'y and the diagonal of M'M."""
    amounts, gram = fit.amounts, fit.gram
    n, k = amounts.shape
    for b in range(k + 1):
        gram[k, b] = gram[k + 1, b] = 0.0
    for row in range(n):
        weight, weighted = fit.weights[row], y[row] * fit.weights[row]
        gram[k, k] += weighted * y[row]
        for b in range(k):
            gram[k, b] += weighted * amounts[row, b]
        for b in range(k):
            gram[k + 1, b] += weight * amounts[row, b] * amounts[row, b]


@inner
def _require_row(fit: _Fit, a: int) -> None:
    """Of M'M. Few of its rows are ever needed."""
    amounts, gram = fit.amounts, fit.gram
    n, k = amounts.shape
    if gram[a, k] == 0:
        for b in range(k):
            gram[a, b] = 0.0
        for row in range(n):
            weighted = amounts[row, a] * fit.weights[row]
            if weighted > 0:
                for b in range(k):
                    gram[a, b] += weighted * amounts[row, b]
        gram[a, k] = 1.0


@inner
def _search(fit: _Fit, forced: int, scale: float) -> tuple[float, int]:
    """Add, exchange or drop one source at a time while the cost falls. `forced` stays in, unless it is -1.

    Gives the cost and the number of sources, which are left in `sets[HELD]`, with their yields in `work[YIELDS]`.
    """
    sets, gram, (n, k) = fit.sets, fit.gram, fit.amounts.shape
    power, per_misfit = min(n, MAX_INDEPENDENT) + PRIOR_SCANS, min(n, MAX_INDEPENDENT) / n / scale
    size = kept = int(forced >= 0)
    sets[HELD, 0], cost = forced, np.inf
    while True:
        best, best_size = cost - 1e-9, -1
        for out in range(size, kept - 1, -1):  # the first drops nothing
            rest, base = _factor(fit, size, out)
            for source in range(k, -1, -1):  # the first adds nothing
                if source == k or source == k - 1:
                    tried = rest + (source < k)
                    hopeless = (math.exp((best - CHARGE * tried) / power) - PRIOR_MISFIT) / per_misfit
                if source < k and (rest == MAX_ACTIVE or hopeless <= 0):
                    break
                if source < k and not (fit.allowed[source] and gram[k, source] > 0):
                    continue
                misfit = base if source == k else base - _extend(fit, rest, source)
                if misfit < hopeless:
                    own = power * math.log(max(misfit, 0.0) * per_misfit + PRIOR_MISFIT) + _charges(fit, tried)
                    if own < best:
                        best, best_size = own, tried
                        for i in range(tried):
                            sets[BEST, i] = sets[TRIED, i]
        if best_size < 0:
            _factor(fit, size, size)
            _charges(fit, size)
            return cost, size
        cost, size = best, best_size
        for i in range(size):
            sets[HELD, i] = sets[BEST, i]


@inner
def _factor(fit: _Fit, size: int, out: int) -> tuple[int, float]:
    """Try the sources that are held, less the one at `out`. Gives their number and their misfit."""
    k = len(fit.allowed)
    rest, misfit = 0, fit.gram[k, k]
    for i in range(size):
        if i != out:
            _require_row(fit, fit.sets[HELD, i])
            misfit -= _extend(fit, rest, fit.sets[HELD, i])
            rest += 1
    return rest, misfit


@inner
def _extend(fit: _Fit, i: int, source: int) -> float:
    """Make `source` row `i` of the Cholesky factor. Gives the fall in misfit: -inf if the others span it."""
    gram, work, k = fit.gram, fit.work, len(fit.allowed)
    fit.sets[TRIED, i], pivot, projection = source, gram[k + 1, source], gram[k, source]
    for j in range(i):
        value = gram[fit.sets[TRIED, j], source]
        for m in range(j):
            value -= work[i, m] * work[j, m]
        work[i, j] = value = value / work[j, j]
        pivot, projection = pivot - value * value, projection - value * work[SOLVED, j]
    if pivot <= 1e-9 * gram[k + 1, source]:
        return -np.inf
    work[i, i] = math.sqrt(pivot)
    work[SOLVED, i] = projection / work[i, i]
    return projection * projection / pivot


@inner
def _charges(fit: _Fit, size: int) -> float:
    """Solve for the yields of the sources that are being tried. Infinite if one is negative.

    A constant may be: a precursor's trace can stand on a baseline that its fragments lack.
    """
    work, excess = fit.work, 1.0
    for i in range(size - 1, -1, -1):
        value = work[SOLVED, i]
        for m in range(i + 1, size):
            value -= work[m, i] * work[YIELDS, m]
        work[YIELDS, i] = value / work[i, i]
        if not value > 0 and fit.usual[fit.sets[TRIED, i]] < np.inf:
            return np.inf
        excess *= 1 + work[YIELDS, i] / fit.usual[fit.sets[TRIED, i]]
    return CHARGE * size + EXCESS * math.log(excess)
