"""The dilution-trend test (Jankevics et al. 2012, mzMatch): a signal of the sample falls as the sample is diluted.

Correlation alone is not enough. Over four levels, one constant signal in thirteen has r below -0.85 by chance, so the
area must also fall by a fair part of what the dilution would make it.
"""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from mzcensus.evidence.design import DesignError
from mzcensus.evidence.numbers import line_fit, logs, row_counts, row_maxima, row_means, row_medians, t_tail
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.evidence import Trends

FOLLOWS, FAINT, ABSENT, FAILS = "follows", "faint", "absent", "fails"
MAX_R, MIN_LEVELS, MIN_FALL = -0.85, 3, 2.0
SHORT_SLOPE = 0.5  # is enough where the series is too short for the fall, and half of it for an ion that then vanishes
FLOOR_BAND = np.log(2.0)  # above the last levels, within which an area has reached its floor
ABOVE_FLOOR = np.log(4.0)  # the fall that a series must show before a floor is cut off
LINEAR_BAND = np.log(1.2 / 0.8)  # area times dilution stays within 20% of one value
LINEAR_WIDTH = np.log(2.0)
DETECTION_QUANTILE = 0.1  # of the features' weakest areas
UNDERREPRESENTED = 0.1  # the series over the strongest sample
CLEAR_TRENDS = 20


def dilution_trends(
    area: FloatMatrix,
    dilution: FloatArray,
    series: Sequence[IntArray],
    others: IntArray,
    *,
    max_r: float = MAX_R,
    max_p: float | None = None,
    min_levels: int = MIN_LEVELS,
    min_fall: float = MIN_FALL,
) -> Trends:
    """Each feature's trend in the series of columns where it does best. `others` are the remaining samples."""
    found = [_Series(area[:, own], dilution[own], max_r, max_p, min_levels, min_fall).trends() for own in series]
    merit = [(own.verdict == FOLLOWS) * 8 + (own.verdict == FAINT) * 4 - np.nan_to_num(own.r, nan=1) for own in found]
    best = np.argmax(merit, axis=0), np.arange(len(area))
    trends = Trends(*(np.array([getattr(own, field.name) for own in found])[best] for field in fields(Trends)))
    _check_direction(trends)
    top, elsewhere = row_maxima(area[:, np.concatenate(series)]), row_maxima(area[:, others])
    absent = np.isnan(top) | (top < UNDERREPRESENTED * elsewhere)
    return replace(trends, verdict=np.where((trends.verdict == FAILS) & absent, ABSENT, trends.verdict))


def _check_direction(trends: Trends) -> None:
    rising, falling = (int((sign * trends.slope > SHORT_SLOPE).sum()) for sign in (1, -1))
    if rising >= CLEAR_TRENDS and rising > 3 * falling:
        raise DesignError(
            f"The dilution test cannot run: {rising:,} features rise with the dilution and {falling:,} fall, so the "
            "values seem to be concentrations. Write 8 for a sample that is diluted eightfold."
        )


class _Series:
    def __init__(
        self, area: FloatMatrix, dilution: FloatArray, max_r: float, max_p: float | None, levels: int, fall: float
    ) -> None:
        self.dilutions, self.level = np.unique(dilution, return_inverse=True)
        if len(self.dilutions) < levels:
            given = " and ".join(f"{own:g}" for own in self.dilutions) or "none"
            raise DesignError(
                f"The dilution test needs {levels} or more levels of dilution, and has {len(self.dilutions)} ({given})."
                " Add levels, and give the undiluted injections a dilution of 1."
            )
        self.max_r, self.max_p, self.min_levels, self.min_fall = max_r, max_p, levels, np.log(fall)
        self.x, self.each = np.log(self.dilutions), logs(area)
        by_level = [area[:, self.level == i] for i in range(len(self.x))]
        self.measured = np.column_stack([row_counts(own) > 0 for own in by_level])
        self.y = np.column_stack([_level_of(own) for own in by_level])

    def trends(self) -> Trends:
        run = _longest_run(np.isfinite(self.y), self.measured)
        vanishes = run[:, 0] & self.measured[:, -1] & ~(np.isfinite(self.y) & ~run).any(axis=1) & ~run[:, -1]
        follows, *whole = self._fit(run, self.min_fall, np.where(vanishes, SHORT_SLOPE / 2, SHORT_SLOPE))
        saved, *cut = self._fit(self._above_floor(run), max(ABOVE_FLOOR, self.min_fall), np.inf)
        r, p, slope, levels = (np.where(saved & ~follows, b, a) for a, b in zip(whole, cut, strict=True))
        verdict = np.select([follows | saved, self._fades(run)], [FOLLOWS, FAINT], FAILS)
        return Trends(r, p, slope, levels, *self._linear_range(), verdict)

    def _fit(self, used: BoolArray, fall: float, enough_slope: FloatArray | float) -> tuple[np.ndarray, ...]:
        """The verdict, r, p, slope and number of levels. Only p counts each replicate."""
        levels = used.sum(axis=1)
        used = used & (levels >= self.min_levels)[:, None]
        slope, r = line_fit(self.x, np.where(used, self.y, np.nan))
        each = np.where(used[:, self.level], self.each, np.nan)
        r_each, freedom = line_fit(self.x[self.level], each)[1], row_counts(each) - 2
        p = t_tail(-r_each * np.sqrt(np.maximum(freedom, 0) / np.maximum(1 - r_each**2, 1e-15)), freedom)
        x = np.where(used, self.x, np.nan)
        falls = (-slope * (row_maxima(x) + row_maxima(-x)) >= fall - 1e-9) | (-slope >= enough_slope)
        return falls & (r < self.max_r if self.max_p is None else p < self.max_p), r, p, slope, levels

    def _above_floor(self, run: BoolArray) -> BoolArray:
        """Filled areas level off at the noise, and a compound that is also in the solvent at the solvent's share."""
        y = np.where(run, self.y, np.nan)
        from_end = np.cumsum(run[:, ::-1], axis=1)[:, ::-1]
        floor = row_medians(np.where(from_end <= 3, y, np.nan))
        high = y > floor[:, None] + FLOOR_BAND
        last_high = np.where(high, np.arange(len(self.x)), -1).max(axis=1)
        return run & (np.arange(len(self.x)) <= last_high[:, None] + 1)

    def _fades(self, run: BoolArray) -> BoolArray:
        """Seen at the first levels only, falling, and due to sink under the detection limit at the next."""
        y, n, rows = np.where(run, self.y, np.nan), run.sum(axis=1), np.arange(len(run))
        weakest = -row_maxima(-self.each)
        if not np.isfinite(weakest).any():
            return np.zeros(len(run), bool)
        last = np.clip(n - 1, 0, len(self.x) - 2)
        limit = np.nanquantile(weakest, DETECTION_QUANTILE)
        vanishing = np.isfinite(weakest) & np.isnan(self.y[:, -1])
        if vanishing.sum() >= CLEAR_TRENDS:  # they show the limit directly
            limit = max(limit, np.quantile(weakest[vanishing], 1 - DETECTION_QUANTILE))
        due = y[rows, last] - np.diff(self.x)[last] <= limit
        falling = ~(line_fit(self.x, y)[0] > -SHORT_SLOPE)
        stays_low = ~(row_maxima(np.where(run, np.nan, self.y)) > y[:, 0] - FLOOR_BAND)
        return run[:, 0] & (n < self.min_levels) & due & falling & stays_low

    def _linear_range(self) -> tuple[FloatArray, FloatArray]:
        """The widest stretch of three or more levels. A short one must agree more closely, or a plateau would fit."""
        response, widest = self.y + self.x, np.full(len(self.y), LINEAR_WIDTH - 1e-6)
        start, end = np.full((2, len(self.y)), np.nan)
        for first in range(len(self.x) - 2):
            rest, widths = response[:, first:], self.x[first:] - self.x[first]
            spread = np.maximum.accumulate(rest, axis=1) - np.minimum.accumulate(rest, axis=1)
            steps = ((spread <= np.minimum(LINEAR_BAND, widths / 4)) * np.arange(len(widths))).max(axis=1)
            better = (steps >= 2) & (widths[steps] > widest + 1e-9)
            start[better], end[better] = self.dilutions[first], self.dilutions[first + steps[better]]
            widest[better] = widths[steps[better]]
        return start, end


def _level_of(area: FloatMatrix) -> FloatArray:
    """The median log area, where at least half of the replicates have one."""
    seen = row_means(np.where(np.isnan(area), np.nan, area > 0)) >= 0.5
    return np.where(seen, row_medians(logs(area)), np.nan)


def _longest_run(seen: BoolArray, measured: BoolArray) -> BoolArray:
    """The first of the longest stretches of levels. One that was not measured is no break."""
    stretch = np.cumsum(measured & ~seen, axis=1)
    sizes = np.column_stack([(seen & (stretch == i)).sum(axis=1) for i in range(seen.shape[1])])
    return seen & (stretch == sizes.argmax(axis=1)[:, None])
