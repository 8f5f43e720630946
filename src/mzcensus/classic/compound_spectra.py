"""MassCascade's two ways to gather the features of one compound into a compound spectrum (Beisken, 2.3.2).

The original groups the traces of each sample. Here each feature's trace is summed over the samples, so that the study
has one grouping. A feature that has no trace, as in an imported table, is given a Gaussian of the typical width.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mzcensus.analytes.grouping import roots_of
from mzcensus.consensus.integrate import SHAPE_CELLS
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.classic import CompoundSpectra
from mzcensus.model.table import FeatureTable
from mzcensus.peaks.smoothing import smooth, smoothing_weights

SMOOTHING = 1.5  # times the detectors': a weak ion's trace is jagged, and has lost its feet below the floor
Grouper = Callable[[FloatArray, FloatMatrix, IntArray, float], IntArray]


def group_by_cosine(
    table: FeatureTable, peak_width: float, *, min_cosine: float = 0.95, chain: bool = False
) -> CompoundSpectra:
    """The most intense free feature leads those whose traces have a cosine of `min_cosine` with its own.

    One that fits two leaders goes to the more similar. With `chain`, every member takes others in turn, as in the
    original; in a crowded run that joins many compounds.
    """

    def grouper(rt: FloatArray, shape: FloatMatrix, first: IntArray, step: float) -> IntArray:
        unit = np.pad(shape / np.linalg.norm(shape, axis=1, keepdims=True), ((0, 0), (0, 1)))
        low, high = np.searchsorted(rt, rt - 2 * peak_width), np.searchsorted(rt, rt + 2 * peak_width, "right")
        label, best = np.full(len(rt), -1), np.full(len(rt), min_cosine)
        for seed in np.argsort(-shape.max(axis=1), kind="stable").tolist():
            if label[seed] >= 0:
                continue
            label[seed], best[seed], waiting = seed, np.inf, [seed]
            while waiting:
                own = waiting.pop()
                near = low[own] + np.flatnonzero(best[low[own] : high[own]] <= 1)
                cells = np.clip((first[near] - first[own])[:, None] + np.arange(SHAPE_CELLS), -1, SHAPE_CELLS)
                cosine = (unit[near, :-1] * unit[own][cells]).sum(axis=1)
                alike = near[cosine >= best[near]]
                label[alike], best[alike] = seed, np.inf if chain else cosine[cosine >= best[near]]
                waiting += alike.tolist() if chain else []
        return label

    return _grouped(table, peak_width, grouper)


def group_by_sharpness(
    table: FeatureTable, peak_width: float, *, length: float | None = None, bins: int = 10
) -> CompoundSpectra:
    """The modified Biemann method (Stein 1999): apexes fall in bins of `length / bins` seconds, weighed by sharpness.

    A bin starts a spectrum unless a sharper one lies within its range of uncertainty, which is the wider the blunter
    its peaks are. It then joins the sharpest bin in that range.
    """

    def grouper(rt: FloatArray, shape: FloatMatrix, first: IntArray, step: float) -> IntArray:
        span = length or peak_width / 4
        used, own = np.unique(np.floor(rt / (span / bins)), return_inverse=True)
        top, apex = shape.max(axis=1), shape.argmax(axis=1)
        slope = ((top[:, None] - shape) / np.maximum(np.abs(np.arange(SHAPE_CELLS) - apex[:, None]), 1)).max(axis=1)
        sharpness = slope * (span / step) / np.sqrt(top * np.quantile(top, 0.05))  # in units of counting noise
        total = np.bincount(own, sharpness)
        nearby = np.append(0, np.cumsum(total))
        nearby = nearby[np.searchsorted(used, used + 1, "right")] - nearby[np.searchsorted(used, used - 1)]
        reach = np.clip(bins / nearby, bins / 2, 2 * bins)
        low, high = np.searchsorted(used, used - reach), np.searchsorted(used, used + reach, "right")
        return roots_of(np.array([a + int(total[a:b].argmax()) for a, b in zip(low, high, strict=True)]))[own]

    return _grouped(table, peak_width, grouper)


def _grouped(table: FeatureTable, peak_width: float, grouper: Grouper) -> CompoundSpectra:
    spectrum, count = np.zeros(len(table), np.int64), 0
    for rows in _by_polarity(table):
        label = grouper(table.rt[rows], *_shapes(table, rows, peak_width))
        spectrum[rows] = count + np.unique(label, return_inverse=True)[1]
        count = spectrum.max() + 1
    return CompoundSpectra(spectrum)


def _by_polarity(table: FeatureTable) -> Iterator[IntArray]:
    """The rows of each polarity, in order of time."""
    order = np.lexsort((table.ids, table.mz, table.rt))
    return (order[table.polarity[order] == sign] for sign in np.unique(table.polarity)[::-1])


def _shapes(table: FeatureTable, rows: IntArray, peak_width: float) -> tuple[FloatMatrix, IntArray, float]:
    """The smoothed traces, the first cell of each on their common grid, and the grid's step."""
    rt, raw = table.rt[rows], table.raw
    step = float(raw.features.shape_step[rows[0]]) if raw else peak_width / 6
    first = np.rint(raw.features.shape_start[rows] / step if raw else rt / step - SHAPE_CELLS // 2).astype(np.int64)
    level = np.maximum(np.fmax.reduce(table.area, axis=1, initial=0)[rows], 1e-9)
    apart = ((first[:, None] + np.arange(SHAPE_CELLS)) * step - rt[:, None]) / peak_width
    shape = level[:, None] / peak_width * np.exp(-np.log(16) * apart**2)
    if raw:
        traced, ends = raw.features.shape[rows], np.arange(len(rows) + 1) * SHAPE_CELLS
        traced = smooth(traced.ravel(), ends, smoothing_weights(SMOOTHING * peak_width / step)).reshape(traced.shape)
        shape = np.where(traced.any(axis=1, keepdims=True), traced, shape)
    return shape, first, step
