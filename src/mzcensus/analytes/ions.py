"""The features in an order and a form that do not depend on how the table was written."""

import re
from dataclasses import dataclass

import numpy as np

from mzcensus.chem.elements import PROTON_MASS
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray, TextArray, by_slices
from mzcensus.model.features import Features
from mzcensus.model.run import NEGATIVE, POSITIVE
from mzcensus.model.table import FeatureTable

MAX_SAMPLES = 48  # that are compared: more add time and little evidence
SHAPE_OFFSETS = np.linspace(-1.5, 2.0, 22)  # from the apex, in peak widths
_POLARITY_WORD = re.compile(r"pos(itive|i)?|neg(ative|a)?|(?<![a-z])[pn](?![a-z])|[^a-z0-9]")


@dataclass(frozen=True)
class Ions:
    """A row per feature, sorted by polarity, m/z and time."""

    row: IntArray  # in the table
    mz: FloatArray
    rt: FloatArray
    polarity: IntArray
    level: FloatArray  # the mean area
    strength: FloatArray  # the level's rank in its polarity, from 0 to 1
    area: FloatMatrix  # the positive and the negative run of a sample share a column
    shape: FloatMatrix | None  # at SHAPE_OFFSETS
    apex: FloatMatrix | None  # each sample's apex, less `rt`

    def __len__(self) -> int:
        return len(self.mz)

    def mass(self, charge: IntArray) -> FloatArray:
        """The mass of the neutral molecule that protons would turn into each ion."""
        return np.maximum(charge, 1) * (self.mz - self.polarity * PROTON_MASS)


def prepare_ions(table: FeatureTable) -> Ions:
    level = by_slices(_mean_area, table.area)
    row = np.lexsort((table.ids, level, table.rt, table.mz, table.polarity))
    level = np.maximum(level, level[level > 0].min() if (level > 0).any() else 1.0)[row]
    polarity = table.polarity[row].astype(np.int64)
    columns = sample_columns(table.samples, table.area, table.polarity)
    columns = {sign: own[:: -(-len(own) // MAX_SAMPLES) or 1] for sign, own in columns.items()}
    area, shape, apex = np.maximum(by_sample(table.area, table.polarity, columns)[row], 0), None, None
    if table.raw:
        shape = _centred_shapes(table.raw.features, table.raw.peak_width)[row]
        apex = by_sample(table.raw.features.sample_rt, table.polarity, columns)
        apex = (apex - table.rt[:, None]).astype(np.float32)[row]
    mz, rt = table.mz[row].astype(float), table.rt[row].astype(float)
    return Ions(row, mz, rt, polarity, level, _ranks(level, polarity), area, shape, apex)


def sample_columns(names: TextArray, area: FloatMatrix, polarity: IntArray) -> dict[int, IntArray]:
    """For each polarity, the column that holds each sample, or -1. S1_pos and S1_neg are one sample."""
    seen = {sign: (area > 0)[polarity == sign].any(axis=0) for sign in np.unique(polarity).tolist()}
    columns = {sign: np.where(own, np.arange(len(names)), -1) for sign, own in seen.items()}
    if POSITIVE in seen and NEGATIVE in seen:
        stems = [_POLARITY_WORD.sub("", name.casefold()) for name in names.tolist()]
        positive = {stems[i]: i for i in np.flatnonzero(seen[POSITIVE] & ~seen[NEGATIVE])}
        for i in np.flatnonzero(seen[NEGATIVE] & ~seen[POSITIVE]):
            if stems[i] in positive:
                columns[NEGATIVE][[positive.pop(stems[i]), i]] = i, -1
    used = np.any([own >= 0 for own in columns.values()], axis=0)
    return {sign: own[used] for sign, own in columns.items()}


def by_sample(values: FloatMatrix, polarity: IntArray, columns: dict[int, IntArray]) -> FloatMatrix:
    width = max(map(len, columns.values()), default=0)
    merged = np.full((len(values), width), np.nan, np.float32)
    for sign, own in columns.items():
        merged[np.ix_(polarity == sign, own >= 0)] = values[np.ix_(polarity == sign, own[own >= 0])]
    return merged


def _mean_area(area: FloatMatrix) -> FloatArray:
    measured = np.isfinite(area)
    return np.where(measured, np.maximum(area, 0), 0).sum(axis=1, dtype=float) / np.maximum(measured.sum(axis=1), 1)


def _ranks(level: FloatArray, polarity: IntArray) -> FloatArray:
    rank = np.zeros(len(level))
    for sign in np.unique(polarity):
        own = level[polarity == sign]
        rank[polarity == sign] = (np.searchsorted(np.sort(own), own) + 0.5) / len(own)
    return rank


def _centred_shapes(features: Features, width: float) -> FloatMatrix:
    """Centred on their own apexes, so that shape and time are separate evidence."""
    position = ((features.rt - features.shape_start)[:, None] + width * SHAPE_OFFSETS) / features.shape_step[:, None]
    padded = np.pad(features.shape, ((0, 0), (1, 2)))
    position = np.clip(position + 1, 0, padded.shape[1] - 2)
    left = position.astype(np.intp)
    below, above = (np.take_along_axis(padded, left + side, axis=1) for side in (0, 1))
    shape = below + (position - left) * (above - below)
    return (shape / np.maximum(shape.max(axis=1, keepdims=True), 1e-30)).astype(np.float32)
