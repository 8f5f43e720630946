"""Failed and unusual injections (Beisken 2014, 2.5.3).

Each is judged against those of its own group and batch. A group that differs as a whole is a finding, and a batch that
does is for the QCs to correct.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.evidence.numbers import quotient, row_medians
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray, TextArray
from mzcensus.model.statistics import FAILED, OUTLIER, STRONG, WEAK
from mzcensus.stats.matrices import MAD_TO_SD, MANY, log2s, members

LOST = 0.1  # of the usual area: a feature under it is as good as absent
SOME_LOST, MANY_LOST, ALL_LOST = 0.25, 0.5, 0.9
STRONGEST = 4  # one feature in so many is judged: a merely dilute sample loses the weak ones too
ODD_LEVEL = np.log2(3)
ODD_DISTANCE, LEAST_DISTANCE = 2.5, 0.1  # times the usual one, and in log2 units
ODD_Z = 4.0


class Flags(NamedTuple):
    level: FloatArray
    distance: FloatArray
    flag: TextArray


def flag_injections(area: FloatMatrix, group: FloatArray, batch: IntArray) -> Flags:
    """`group` is NaN for an injection in none. One that is alone in its group and batch is judged against all."""
    n, empty = area.shape[1], np.count_nonzero(area > 0, axis=0) == 0
    if len(area) < MANY or n < 2:
        return Flags(np.full(n, np.nan), np.full(n, np.nan), np.where(empty & (len(area) > 0), FAILED, ""))
    groups = [own for own in members(group * (batch.max() + 1) + batch) if len(own) > 1]
    lost = _lost(ratios := _ratios(area))
    sound = lost < MANY_LOST  # an injection with such a peer has failed even if most of its group did too
    failed = empty | ((lost > ALL_LOST) & np.isin(group, group[sound]) & np.isin(batch, batch[sound]))
    for own in groups:
        ratios[:, own] = _ratios(area[:, own])
    lost = _lost(ratios)
    depleted = (lost > SOME_LOST) & (_z(lost) > ODD_Z)
    failed |= (lost > ALL_LOST) | (depleted & (lost > MANY_LOST))
    empties = np.isnan(area).mean(axis=0)  # no failure: what a run that stopped early did measure is sound
    depleted |= (empties > np.median(empties) + SOME_LOST) & (_z(empties) > ODD_Z)

    level, distance, odd = row_medians(log2s(ratios).T), np.full(n, np.nan), np.zeros(n, bool)
    for own in (*groups, np.setdiff1d(np.arange(n), np.concatenate([[-1], *groups]))):
        if len(own := own[~failed[own] & np.isfinite(level[own])]) > 2:
            distance[own] = _distances(log2s(area[:, own]) - level[own])
            usual = np.fmax(row_medians(distance[None, own]), LEAST_DISTANCE)
            odd[own] = (distance[own] > ODD_DISTANCE * usual) & (_z(distance[own]) > ODD_Z)
    far = (np.abs(level) > ODD_LEVEL) & (np.abs(_z(level)) > ODD_Z)
    flag = np.select([failed, odd, depleted | (far & (level < 0)), far], [FAILED, OUTLIER, WEAK, STRONG], "")
    return Flags(np.nan_to_num(row_medians(ratios.T)), distance, flag)


def _ratios(area: FloatMatrix) -> FloatMatrix:
    """Of the strongest features to their upper median, which of two injections is the one that did not fail."""
    usual = np.take_along_axis(np.sort(area, axis=1), np.isfinite(area).sum(axis=1)[:, None] // 2, axis=1)
    ranked = np.sort(usual[usual > 0])[::-1][: max((usual > 0).sum() // STRONGEST, MANY)]
    return area / np.where(usual >= ranked.min(initial=np.inf), usual, np.nan)


def _lost(ratios: FloatMatrix) -> FloatArray:
    return np.nan_to_num(quotient((ratios < LOST).sum(axis=0), np.isfinite(ratios).sum(axis=0)))


def _distances(logs: FloatMatrix) -> FloatArray:
    """From the median profile; in a small group, where an injection often is that median, from the other injections."""
    n = logs.shape[1]
    if n > 10:
        return row_medians(np.abs(logs - row_medians(logs)[:, None]).T)
    apart = np.abs(logs[:, :, None] - logs[:, None, :]).reshape(len(logs), -1)
    return np.sort(row_medians(apart.T).reshape(n, n), axis=1)[:, n // 2] / np.sqrt(2)


def _z(values: FloatArray) -> FloatArray:
    away = values - row_medians(values[None])
    return away / np.fmax(MAD_TO_SD * row_medians(np.abs(away)[None]), 1e-9)
