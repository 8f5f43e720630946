"""From raw areas to the logarithms that are tested, one polarity at a time (Beisken 2014, 3.4).

Injections are flagged, then normalised, then corrected for drift and batches. What all features share is estimated from
the main ions of the kept analytes, so that each compound has one vote. A low value stands for a raw area and is
normalised with the others: what a dilute sample lacks need not be scarce in it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.evidence.numbers import centred, row_counts, row_maxima, row_means
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.run import POLARITY_NAMES
from mzcensus.model.statistics import (
    CONSTANT,
    FAILED,
    NO_STANDARD,
    SPARSE,
    DriftExamples,
    Injections,
    Prepared,
    Question,
    Treatments,
)
from mzcensus.model.table import FeatureTable
from mzcensus.stats import imputation, normalisation
from mzcensus.stats.drift import MIN_QCS, Correction, fit_correction, median_of, qc_cvs
from mzcensus.stats.injections import flag_injections
from mzcensus.stats.matrices import MANY, cells, joined, log2s, members, named, one_row, panel, row_variances, slices

EXAMPLES = 6
TRACE = 0.01  # the quantile of the detected areas, under half of which a filled area is noise
GROUP_GAP = 1.5  # fold: normalising away more than this between groups is worth a warning


@dataclass(frozen=True)
class Recipe:
    normalise: str = "auto"
    standards: IntArray = field(default_factory=lambda: np.empty(0, np.int64))  # features
    amounts: FloatArray | None = None  # of each injection
    correct: bool = True
    impute: str = "low"
    max_missing: float = imputation.MAX_MISSING
    keep_failed: bool = False


def prepare_study(
    table: FeatureTable, main: IntArray, question: Question, recipe: Recipe
) -> tuple[Prepared, list[str]]:
    """`main` are the main ions of the kept analytes."""
    n = len(table)
    logs, imputed = np.full(table.area.shape, np.nan, np.float32), np.zeros(table.area.shape, bool)
    note, cvs = np.full(n, SPARSE), np.full((2, n), np.nan)
    parts = [_Polarity(table, sign, main, question, recipe) for sign in np.unique(table.polarity)[::-1].tolist() or [0]]
    for own in parts:
        own.fill(logs, imputed, note, cvs)
    tables = joined([own.injections for own in parts]), joined([own.treatment(cvs) for own in parts])
    prepared = Prepared(logs, imputed, note, cvs[0], cvs[1], *tables, joined([own.examples() for own in parts]))
    return prepared, [text for own in parts for text in own.warnings()]


class _Polarity:
    """What is learnt about one polarity's injections, and how it is applied to all its features."""

    def __init__(self, table: FeatureTable, sign: int, main: IntArray, question: Question, recipe: Recipe) -> None:
        self.table, self.sign, self.question, self.recipe = table, sign, question, recipe
        self.rows = np.flatnonzero(table.polarity == sign)
        self.main = np.intersect1d(main, self.rows)
        self.panel = panel(self.main)
        factor = question.factor
        self.group = factor.value if factor and len(factor.levels) else np.where(question.study, 0.0, np.nan)
        measured = ~np.isnan(table.area[panel(self.rows)]).all(axis=0)
        columns = np.flatnonzero((question.study | question.qc) & measured)
        self.trace = self._trace(columns)
        self.method, self.injections = self._judge(columns)
        used, flag = self.injections.used, self.injections.flag
        self.columns, self.level = columns[used], np.log2(self.injections.divisor[used])
        self.qc = question.qc[self.columns]
        self.groups, self.sound_qc = members(self.group[self.columns]), self.qc & (flag[used] == "")
        self.correction: Correction | None = None
        if recipe.correct:
            timing = question.batch[self.columns], question.order[self.columns]
            self.correction = fit_correction(self._normalised(self.panel), self.sound_qc, *timing, self.groups)

    def fill(self, logs: FloatMatrix, imputed: BoolArray, note: np.ndarray, cvs: FloatMatrix) -> None:
        """Write this polarity's rows of the study's arrays."""
        if not len(self.columns):
            return
        area, study = self._area(panel(self.rows), self.columns), np.flatnonzero(np.isfinite(self.group[self.columns]))
        alike = [*self.groups, np.flatnonzero(self.qc)]
        limit = imputation.detection_limit(log2s(area), area <= 0, alike)
        for part in slices(len(self.rows), len(self.columns)):
            area = self._area(rows := self.rows[part], self.columns)
            raw, absent = log2s(area), area <= 0
            shift = self.level + (self.correction.shifts(raw - self.level) if self.correction else 0)
            values = raw - shift
            cvs[:, rows] = qc_cvs(raw[:, self.qc]), qc_cvs(values[:, self.qc])
            sparse = ~imputation.often_seen(area, self.groups or alike, self.recipe.max_missing)
            constant = (row_maxima(area[:, study]) == -row_maxima(-area[:, study])) & (row_counts(area[:, study]) > 1)
            note[rows] = np.select([sparse, constant], [SPARSE, CONSTANT], "")
            if self.recipe.impute == "low":
                values = np.where(absent, imputation.low_values(raw, absent, limit)[:, None] - shift, values)
            elif self.recipe.impute == "nipals":
                values = np.where(absent, imputation.nipals_filled(values), values)
            place = rows if len(self.columns) == logs.shape[1] else np.ix_(rows, self.columns)
            logs[place], imputed[place] = values, absent & np.isfinite(values)

    def treatment(self, cvs: FloatMatrix) -> Treatments:
        kind = self.correction.kind if self.correction and self.correction.strength else "none"
        row = self.sign, self.method, kind, self.qc.sum(), *(median_of(own[self.main]) for own in cvs)
        return one_row(Treatments, *row)

    def examples(self) -> DriftExamples:
        """Features from the most corrected to the median one, so that the picture is not only of the best."""
        rows = self.panel[:0]
        before = shifts = self._normalised(rows)
        if self.correction and self.correction.strength:
            before = self._normalised(self.panel)
            shifts = self.correction.shifts(before)
            ranked = np.argsort(-row_variances(shifts).round(9), kind="stable")[: shifts.any(axis=1).sum()]
            chosen = ranked[np.unique(np.linspace(0, len(ranked) // 2, EXAMPLES).astype(int))]
            rows, before, shifts = self.panel[chosen], before[chosen], shifts[chosen]
            before -= row_means(before[:, self.sound_qc])[:, None]
        places = np.repeat(rows, len(self.columns)), np.tile(self.columns, len(rows))
        return DriftExamples(*places, before.ravel(), (before - shifts).ravel())

    def warnings(self) -> Iterator[str]:
        own, factor = self.injections, self.question.factor
        where = f" in {POLARITY_NAMES[self.sign]} polarity" * (len(self.rows) < len(self.table))
        if len(failed := self.table.samples[own.column[own.flag == FAILED]]):
            fate = "kept" if own.used[own.flag == FAILED].all() else "left out of the statistics"
            yield (
                f"Failed injections{where}, {fate}: {named(failed)}. They lack much of what the others hold. "
                "Mark blanks as such in the sample sheet; prepare.keep_failed=true keeps the rest."
            )
        if len(lacking := self.table.samples[own.column[own.flag == NO_STANDARD]]):
            yield f"No internal standard is seen{where} in {named(lacking)}, which the statistics leave out."
        if factor and len(self.groups) > 1:
            means = np.array([self.level[group].mean() for group in self.groups])
            within = sum((centred(self.level[None, group]) ** 2).sum() for group in self.groups)
            sizes = np.array([len(group) for group in self.groups])
            chance = 3 * np.sqrt(within / max((sizes - 1).sum(), 1) * 2 / sizes.min())
            if self.method in ("pqn", "total") and np.ptp(means) > max(np.log2(GROUP_GAP), chance):
                high, low = (int(self.group[self.columns[self.groups[i][0]]]) for i in (means.argmax(), means.argmin()))
                yield (
                    f'Overall, "{factor.levels[high]}" has {2 ** np.ptp(means):.1f} times the signal of '
                    f'"{factor.levels[low]}"{where}, and normalisation removed that. If it is real, set '
                    "prepare.normalise=none."
                )
        untimed = np.isnan(self.question.order[self.columns])
        if self.recipe.correct and self.qc.sum() >= MIN_QCS and 0 < untimed.sum() < len(untimed):
            names = named(self.table.samples[self.columns[untimed]])
            yield f"Drift is not corrected{where}: the sample sheet gives no order for {names}."
        if self.correction:
            yield from self.correction.doubts(self.table.samples[self.columns], where)

    def _judge(self, columns: IntArray) -> tuple[str, Injections]:
        """The method of normalisation, and each injection's flag and divisor."""
        area = cells(self.table.area, self.panel if len(self.panel) >= MANY else panel(self.rows), columns)
        kinds = np.where(self.question.qc, -1, self.group)[columns]
        level, distance, flag = flag_injections(area, kinds, self.question.batch[columns])
        (total, seen), divisor = self._totals(columns), np.full(len(columns), np.nan)
        used = (flag != FAILED) | (self.recipe.keep_failed & (total > 0))
        method, levels = self._levels(columns[used], total[used])
        divisor[used] = np.exp2(levels)
        flag = np.where(used & np.isnan(divisor), NO_STANDARD if method == "standard" else FAILED, flag)
        signs = np.full(len(columns), self.sign)
        return method, Injections(columns, signs, total, seen, level, distance, flag, np.isfinite(divisor), divisor)

    def _area(self, rows: IntArray, columns: IntArray) -> FloatMatrix:
        """With 0 for a filled area far under any detected peak, whose logarithm would be wild."""
        area = cells(self.table.area, rows, columns)
        if raw := self.table.raw:
            area[cells(raw.features.filled, rows, columns) & (area < self.trace)] = 0
        return area

    def _trace(self, columns: IntArray) -> float:
        if not (raw := self.table.raw):
            return 0.0
        area, filled = (cells(own, panel(self.rows), columns) for own in (self.table.area, raw.features.filled))
        detected = area[~filled & (area > 0)]
        return float(np.quantile(detected, TRACE)) / 2 if len(detected) else 0.0

    def _normalised(self, rows: IntArray) -> FloatMatrix:
        return log2s(self._area(rows, self.columns)) - self.level

    def _totals(self, columns: IntArray) -> tuple[FloatArray, FloatArray]:
        """Of the kept analytes' main ions, or of all the features if none is kept."""
        rows, total, seen = self.main if len(self.main) else self.rows, np.zeros(len(columns)), np.zeros(len(columns))
        for part in slices(len(rows), len(columns)):
            area = cells(self.table.area, rows[part], columns)
            total, seen = total + np.nansum(area, axis=0, dtype=float), seen + (area > 0).sum(axis=0)
        return total, seen / max(len(rows), 1)

    def _levels(self, columns: IntArray, total: FloatArray) -> tuple[str, FloatArray]:
        method, amounts = self.recipe.normalise, self.recipe.amounts
        if not len(columns) or method == "none" or (method == "auto" and len(self.main) < MANY):
            return "none", np.zeros(len(columns))
        if method == "total":
            return method, normalisation.total_levels(total)
        if amounts is not None:
            return "amount", np.nan_to_num(normalisation.total_levels(amounts[columns]))  # a QC need have none
        if method == "standard":
            if not len(standards := np.intersect1d(self.recipe.standards, self.rows)):
                raise MzcensusError(f"prepare.standards names none in {POLARITY_NAMES[self.sign]} polarity. Add one.")
            return method, normalisation.standard_levels(log2s(self._area(standards, columns)))
        rows = self.panel if len(self.panel) else panel(self.rows)
        return "pqn", normalisation.quotient_levels(log2s(self._area(rows, columns)), members(self.group[columns]))
