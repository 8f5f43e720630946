"""Map one run's retention times onto another's, from pairs of ions that have the same mass.

Most such anchors may be wrong. The right ones lie on a rising ridge, which the heaviest rising chain finds whatever its
shape; robust local regression then smooths it. Half the anchors are kept out of each of two trial fits, and the map
stands only if far more of those agree with it than chance allows.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.consensus.loess import helpful_curve
from mzcensus.model.arrays import FloatArray, IntArray

FEW_ANCHORS = 10  # that must agree
WIDEST_SHARE = 0.1  # of the run: a time tolerance beyond it means another chromatography
KNOTS = 120
STRETCH, KINK = 7, 3.0  # anchors, and the median errors by which they must lie off the curve together
DEVIATIONS = 6.0  # median errors in the tolerance: four standard deviations
LEAST_SHARE, LEAST_FOLD, LEAST_SIGMAS = 0.2, 3.0, 5.0  # of the anchors that agree: of all, and over chance
MARGIN = 0.1  # of the anchors' span, by which the map reaches beyond them


class TimeMap(NamedTuple):
    refusal: str  # empty if the map stands
    agreeing: int = 0
    by_chance: float = np.nan
    tolerance: float = np.nan  # seconds
    knots: FloatArray = np.zeros(0)
    times: FloatArray = np.zeros(0)

    def at(self, known: FloatArray) -> FloatArray:
        """NaN where the anchors say nothing."""
        return np.interp(known, self.knots, self.times, np.nan, np.nan) if len(self.knots) else known * np.nan


def map_times(known: FloatArray, seen: FloatArray, least_tolerance: float, *, fewest: int = FEW_ANCHORS) -> TimeMap:
    """`known` and `seen` are each anchor's time in the reference and in the run."""
    if len(known) < fewest:
        return TimeMap(f"only {len(known)} of its masses are in the run, and a map needs {fewest}")
    order = np.lexsort((seen, known))
    known, seen, expected = known[order], seen[order], np.empty(len(known))
    for half in (0, 1):
        trial = _fit(known[half::2], seen[half::2], least_tolerance)
        expected[1 - half :: 2] = np.interp(known[1 - half :: 2], trial.knots, trial.times)
    fitted = _fit(known, seen, least_tolerance)
    tolerance = _tolerance(seen - expected, fitted.tolerance, least_tolerance)
    agreeing, times = int((np.abs(seen - expected) <= tolerance).sum()), np.sort(seen)
    others = np.searchsorted(times, expected + tolerance, "right") - np.searchsorted(times, expected - tolerance)
    chance = float(others.sum() - agreeing) / (len(seen) - 1)  # had each anchor another's time
    needed = max(fewest, LEAST_SHARE * len(seen), LEAST_FOLD * chance, chance + LEAST_SIGMAS * chance**0.5)
    if tolerance > max(WIDEST_SHARE * float(np.ptp(seen)), least_tolerance):
        cause = f"its {len(seen):,} anchors scatter by {tolerance:.0f} s about the best map"
    elif agreeing < needed:
        cause = f"only {agreeing:,} of {len(seen):,} anchors agree with the best map, and {chance:,.0f} would by chance"
    else:
        return fitted._replace(agreeing=agreeing, by_chance=chance, tolerance=tolerance)
    return TimeMap(f"the retention times do not correspond: {cause}", agreeing, chance, tolerance)


def _fit(known: FloatArray, seen: FloatArray, least: float) -> TimeMap:
    """`known` rises."""
    rows, tolerance = _ridge(known, seen), np.nan
    for _ in range(3):
        knots, times = _curve(known[rows], seen[rows], least)
        error = seen - np.interp(known, knots, times)
        tolerance = _tolerance(error, max(DEVIATIONS * float(np.median(np.abs(error[rows]))), least), least)
        rows = np.flatnonzero((np.abs(error) <= tolerance) & (known >= knots[0]) & (known <= knots[-1]))
    return TimeMap("", tolerance=tolerance, knots=knots, times=times)


def _tolerance(error: FloatArray, start: float, least: float) -> float:
    """From the errors within it. It settles on a ridge's width, and grows without end if there is no ridge."""
    for _ in range(8):
        if len(within := np.abs(error[np.abs(error) <= start])):
            start = max(DEVIATIONS * float(np.median(within)), least)
    return start


def _ridge(known: FloatArray, seen: FloatArray) -> IntArray:
    """The rising chain of anchors with the most neighbours. In ranks, wrong anchors are spread evenly."""
    n = len(known)
    rank, reach = np.argsort(np.argsort(seen, kind="stable"), kind="stable"), int(np.sqrt(n)) + 1
    weight = [(np.abs(rank[max(i - reach, 0) : i + reach + 1] - rank[i]) <= reach).sum() for i in range(n)]
    total, before = np.zeros(n), np.full(n, -1)
    for i in range(n):
        if len(lower := np.flatnonzero(rank[:i] < rank[i])):
            before[i] = lower[np.argmax(total[lower])]
        total[i] = weight[i] + (total[before[i]] if before[i] >= 0 else 0)
    chain = [int(np.argmax(total))]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return np.array(chain[::-1])


def _curve(known: FloatArray, seen: FloatArray, least: float) -> tuple[FloatArray, FloatArray]:
    """A line of the median slope, bent as far as cross-validation allows. It never falls."""
    some = slice(None, None, len(known) // 200 + 1)
    early, late = np.triu_indices(len(known[some]), 1)
    apart, rise = known[some][late] - known[some][early], seen[some][late] - seen[some][early]
    slope = float(np.median(rise[apart > 0] / apart[apart > 0])) if apart.any() else 1.0
    level, margin = float(np.median(seen - slope * known)), MARGIN * float(np.ptp(known)) + least
    inner = np.r_[np.linspace(known[0], known[-1], KNOTS // 2), np.quantile(known, np.linspace(0, 1, KNOTS // 2))]
    knots = np.unique(np.r_[known[0] - margin, inner.round(2), known[-1] + margin])
    times = level + slope * knots + helpful_curve(known, seen - slope * known - level, knots)
    return knots, np.maximum.accumulate(times + _kinks(known, seen - np.interp(known, knots, times), knots))


def _kinks(known: FloatArray, error: FloatArray, knots: FloatArray) -> FloatArray:
    """A robust curve takes a sharp turn of the gradient for outliers. They are stretches that lie close, but off it."""
    usual, places, offsets = float(np.median(np.abs(error))), [], []
    for rows in np.array_split(np.arange(len(known)), max(len(known) // STRETCH, 1)):
        offset, rough = np.median(error[rows]), np.median(np.abs(np.diff(error[rows]))) if len(rows) > 1 else np.inf
        places.append(np.median(known[rows]))
        offsets.append(offset if abs(offset) > KINK * usual > rough else 0.0)
    return np.interp(knots, np.array(places), np.array(offsets))
