"""Consensus spectra across samples by ratio analysis (Beisken's thesis, equations 3.1 and 3.2), and missingness."""

from collections.abc import Sequence

import numpy as np

from mzcensus.model.analytes import Analytes
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray
from mzcensus.model.identities import Consensus
from mzcensus.model.table import FeatureTable

MIN_SHARE = 0.2  # of the main ion's highest area, for a sample to count: a ratio to a faint ion is noise
CELLS = 1_000_000


def consensus_ratios(area: FloatMatrix, analytes: Analytes, columns: IntArray) -> Consensus:
    """The mean and standard deviation of each ion's ratio to its main ion, over the samples that have both."""
    feature = np.flatnonzero(np.bincount(analytes.analyte)[analytes.analyte] > 1)
    feature = feature[np.argsort(analytes.analyte[feature], kind="stable")]
    samples, mean, sd = np.zeros(len(feature), np.int64), np.zeros(len(feature)), np.zeros(len(feature))
    for rows in _slices(len(feature), len(columns)):
        pair = (feature[rows], analytes.main[analytes.analyte[feature[rows]]])
        own, main = (np.nan_to_num(area[np.ix_(part, columns)].astype(float)) for part in pair)
        used = (own > 0) & (main > MIN_SHARE * main.max(axis=1, keepdims=True, initial=0))
        ratio, samples[rows] = np.divide(own, main, out=np.zeros_like(own), where=used), used.sum(axis=1)
        mean[rows] = ratio.sum(axis=1) / np.maximum(samples[rows], 1)
        sd[rows] = np.sqrt((used * (ratio - mean[rows, None]) ** 2).sum(axis=1) / np.maximum(samples[rows] - 1, 1))
    return Consensus(feature, samples, np.where(samples > 0, mean, np.nan), np.where(samples > 1, sd, np.nan))


def presence(table: FeatureTable, features: IntArray, groups: Sequence[IntArray]) -> FloatArray:
    """The share of the samples that have each feature, in the group where that is highest."""
    best = np.zeros(len(features))
    for columns in groups:
        for rows in _slices(len(features), len(columns)):
            cells = np.ix_(features[rows], columns)
            seen = table.area[cells] > 0
            seen &= ~table.raw.features.filled[cells] if table.raw else True
            best[rows] = np.maximum(best[rows], seen.sum(axis=1) / np.isfinite(table.area[cells]).sum(axis=1).clip(1))
    return best


def _slices(rows: int, columns: int) -> list[slice]:
    size = max(CELLS // max(columns, 1), 1)
    return [slice(first, first + size) for first in range(0, rows, size)]
