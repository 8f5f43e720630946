"""Which features of several tables are one signal. Each table is matched in turn to all that came before it.

Masses that occur once in both show the difference in calibration, the drift in time, and the scatter about that drift.
Features then match if each is the other's nearest. Matching again at wrong times shows how many do so by chance.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mzcensus.analytes.index import ranges_between
from mzcensus.errors import MzcensusError
from mzcensus.evidence.numbers import best_of_each
from mzcensus.model.arrays import FloatArray, IntArray

CALIBRATION = 2.0  # mass tolerances by which two studies may differ
FEW_ANCHORS, MANY_ANCHORS, STRETCH, MOST_STRETCHES = 5, 30, 12, 30
SCATTERS, LEAST_SECONDS = 6.0, 3.0  # the time tolerance, in median deviations from the drift and at least
WIDEST_SHARE = 0.1  # of the run: a time tolerance beyond it means another chromatography
DECOY_LAGS = (-5.0, -3.0, 3.0, 5.0)  # in time tolerances


class Ions(NamedTuple):
    mz: FloatArray
    rt: FloatArray
    polarity: IntArray

    def take(self, rows: IntArray) -> "Ions":
        return Ions(self.mz[rows], self.rt[rows], self.polarity[rows])


class Matched(NamedTuple):
    signals: Ions  # on the mass and time axes of the first table
    rows: dict[str, IntArray]  # the signal of each row of each table
    chance: float  # the share of the matches that wrong times would give as well


def match_tables(tables: Mapping[str, Ions], *, ppm: float, mz_abs: float, seconds: float | None) -> Matched:
    """With `seconds`, that is the time tolerance and nothing is aligned."""
    signals, rows = Ions(np.empty(0), np.empty(0), np.empty(0, int)), dict[str, IntArray]()
    matches, decoys = 0, 0.0
    for name, given in tables.items():
        if twins := [own for own in rows if all(map(np.array_equal, tables[own], given))]:
            rows[name] = rows[twins[0]]  # another contrast of one result
            continue
        signal, ions = np.full(len(given.mz), -1), given.take(np.arange(len(given.mz)))
        for sign in np.intersect1d(ions.polarity, signals.polarity):
            places, own = np.flatnonzero(signals.polarity == sign), np.flatnonzero(ions.polarity == sign)
            own, known = own[np.lexsort((ions.rt[own], ions.mz[own]))], signals.take(places)
            width = np.maximum(mz_abs, 1e-6 * ppm * known.mz)
            if not (found := (ions.take(own), seconds) if seconds else _aligned(known, ions.take(own), width)):
                raise MzcensusError(
                    f'"{name}" cannot be aligned with "{next(iter(rows))}": they share too few masses, or their '
                    "retention times do not correspond. To match them unaligned, give a time tolerance in seconds."
                )
            moved, window = found
            there, here = _nearest(known, moved, width, window)
            signal[own[here]], ions.mz[own], ions.rt[own] = places[there], moved.mz, moved.rt
            wrong = (moved._replace(rt=moved.rt + lag * window) for lag in DECOY_LAGS)
            decoys += sum(len(_nearest(known, own, width, window)[0]) for own in wrong) / len(DECOY_LAGS)
            matches += len(here)
        new = np.flatnonzero(signal < 0)
        signal[new] = len(signals.mz) + np.arange(len(new))
        signals, rows[name] = Ions(*(np.r_[pair] for pair in zip(signals, ions.take(new), strict=True))), signal
    return Matched(signals, rows, min(decoys / max(matches, 1), 1.0))


def _aligned(known: Ions, ions: Ions, width: FloatArray) -> tuple[Ions, float] | None:
    """The ions, sorted by mass, on the axes of the known ones, and the time tolerance. None if they do not align."""
    there, here = ranges_between(ions.mz, known.mz - CALIBRATION * width, known.mz + CALIBRATION * width)
    rivals, span = np.bincount(there)[there] * np.bincount(here)[here], max(float(np.ptp(known.rt)), 1.0)
    if (rivals == 1).sum() >= MANY_ANCHORS:
        there, here = there[rivals == 1], here[rivals == 1]
    elif len(here):  # at unit resolution no mass occurs once: start from the most common lag
        counts, edges = np.histogram(known.rt[there] - ions.rt[here], 200, (-span, span), weights=1 / rivals)
        lag = edges[np.convolve(counts, [1, 2, 1], "same").argmax()] + span / 200
        there, here = _nearest(known, ions._replace(rt=ions.rt + lag), CALIBRATION * width, 2 * span)
    if len(here) < FEW_ANCHORS:
        return None
    moved = _moved(known.take(there), ions, here)
    window = max(SCATTERS * float(np.median(np.abs(known.rt[there] - moved.rt[here]))), LEAST_SECONDS)
    there, here = _nearest(known, moved, width, window)  # now with the isomers, which may cover more of the run
    if window > max(WIDEST_SHARE * span, LEAST_SECONDS) or len(here) < FEW_ANCHORS:
        return None
    return _moved(known.take(there), ions, here), window


def _moved(targets: Ions, ions: Ions, anchors: IntArray) -> Ions:
    """By the median ratio in mass, and by the median lag of each stretch of the run."""
    times, parts = ions.rt[anchors], int(np.clip(len(anchors) // STRETCH, 1, MOST_STRETCHES))
    stretches = np.array_split(np.argsort(times, kind="stable"), parts)
    knots, lags = ([np.median(own[rows]) for rows in stretches] for own in (times, targets.rt - times))
    mz = ions.mz * np.median(targets.mz / ions.mz[anchors])
    return Ions(mz, ions.rt + np.interp(ions.rt, knots, lags), ions.polarity)


def _nearest(known: Ions, ions: Ions, width: FloatArray, window: float) -> tuple[IntArray, IntArray]:
    there, here = ranges_between(ions.mz, known.mz - width, known.mz + width)
    lag = np.abs(ions.rt[here] - known.rt[there]) / window
    there, here, lag = there[lag <= 1], here[lag <= 1], lag[lag <= 1]
    merit = -np.hypot(lag, (ions.mz[here] - known.mz[there]) / width[there] / 2)
    best = np.intersect1d(best_of_each(there, merit), best_of_each(here, merit))
    return there[best], here[best]
