"""Which features of several tables are one signal. Each table is matched in turn to all that came before it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mzcensus.analytes.index import ranges_between
from mzcensus.analytes.precision import mass_tolerance
from mzcensus.errors import MzcensusError
from mzcensus.evidence.carry import _match as match_with_drift
from mzcensus.evidence.design import DesignError
from mzcensus.evidence.numbers import best_of_each
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import FloatArray, IntArray

LEAST_SECONDS = 3.0  # of the time tolerance, when it is estimated


class Ions(NamedTuple):
    mz: FloatArray
    rt: FloatArray
    polarity: IntArray


class Matched(NamedTuple):
    signals: Ions  # with the masses of the first table that has each, and on the first table's time axis
    rows: dict[str, IntArray]  # the signal of each row of each table
    chance: float  # matches that decoys put down to chance; NaN if the time tolerance was given


def match_tables(tables: Mapping[str, Ions], *, ppm: float, mz_abs: float, seconds: float | None) -> Matched:
    """Without `seconds`, the drift between the tables and their scatter about it are measured."""
    signals, rows, chance = Ions(np.empty(0), np.empty(0), np.empty(0, int)), dict[str, IntArray](), 0.0
    precision = Precision(ppm, mz_abs, seconds or LEAST_SECONDS, LEAST_SECONDS, 0)
    for name, ions in tables.items():
        if twin := next((own for own in rows if all(map(np.array_equal, tables[own], ions))), None):
            rows[name] = rows[twin]  # another contrast of one result
            continue
        signal, rt = np.full(len(ions.mz), -1), ions.rt.copy()
        for sign in np.intersect1d(ions.polarity, signals.polarity):
            known, own = np.flatnonzero(signals.polarity == sign), np.flatnonzero(ions.polarity == sign)
            own = own[np.lexsort((ions.rt[own], ions.mz[own]))]
            places = signals.mz[known], signals.rt[known], ions.mz[own], ions.rt[own]
            try:
                (there, here), decoys = (
                    _match_directly(*places, precision) if seconds else match_with_drift(*places, precision)
                )
            except DesignError as error:
                raise MzcensusError(
                    f'"{name}" cannot be aligned with "{next(iter(rows))}": they share too few masses, or their '
                    "retention times do not correspond. To match them unaligned, give a time tolerance in seconds."
                ) from error
            signal[own[here]], chance = known[there], chance + decoys
            if not seconds and len(here):
                rt[own] += _lag(ions.rt[own[here]], signals.rt[known[there]], ions.rt[own])
        new = np.flatnonzero(signal < 0)
        signal[new] = len(signals.mz) + np.arange(len(new))
        signals = Ions(*map(np.concatenate, zip(signals, (ions.mz[new], rt[new], ions.polarity[new]), strict=True)))
        rows[name] = signal
    return Matched(signals, rows, chance)


def _match_directly(
    known_mz: FloatArray, known_rt: FloatArray, mz: FloatArray, rt: FloatArray, precision: Precision
) -> tuple[tuple[IntArray, IntArray], float]:
    """Pairs that are each other's nearest."""
    width = mass_tolerance(precision, known_mz)
    known, row = ranges_between(mz, known_mz - width, known_mz + width)
    lag = np.abs(rt[row] - known_rt[known]) / precision.rt_tolerance
    known, row, lag = known[lag <= 1], row[lag <= 1], lag[lag <= 1]
    merit = -np.hypot(lag, (mz[row] - known_mz[known]) / width[known])
    best = np.intersect1d(best_of_each(known, merit), best_of_each(row, merit))
    return (known[best], row[best]), np.nan


def _lag(times: FloatArray, targets: FloatArray, at: FloatArray) -> FloatArray:
    stretches = np.array_split(np.argsort(times, kind="stable"), int(np.clip(len(times) // 10, 1, 30)))
    return np.interp(at, *([np.median(own[rows]) for rows in stretches] for own in (times, targets - times)))
