"""Carry credentials over to an unlabelled run of the same kind of sample (Mahieu 2017, 6.4.7).

The two runs differ in calibration and in retention. Both differences are measured on the masses that have one match.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.analytes.index import ranges_between
from mzcensus.analytes.precision import mass_tolerance
from mzcensus.evidence.credential import no_pairs
from mzcensus.evidence.design import DesignError
from mzcensus.evidence.numbers import best_of_each
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.evidence import Credentials, Reference
from mzcensus.model.table import FeatureTable

CALIBRATION_PPM = 15.0  # by which two runs may differ
FEW_ANCHORS, STRETCH = 5, 25
WIDEST_SHARE = 0.1  # of the run: a time tolerance beyond it means another chromatography
DECOY_OFFSETS = (-11.0, -7.0, -5.0, 5.0, 7.0, 11.0)  # whole daltons keep the mass defect


class _Matches(NamedTuple):
    known: IntArray  # a row of the reference
    row: IntArray


def carry_credentials(table: FeatureTable, reference: Reference, precision: Precision) -> Credentials:
    """A polarity that the reference lacks is left untested."""
    n = len(table)
    carbons, q, tested, decoys = (
        np.full(n, np.nan),
        np.full(n, np.nan),
        np.isin(table.polarity, reference.polarity),
        0.0,
    )
    if not tested.any():
        raise DesignError("The credentials were not carried over: the reference has none in this run's polarity.")
    for sign in np.unique(table.polarity[tested]):
        known, rows = np.flatnonzero(reference.polarity == sign), np.flatnonzero(table.polarity == sign)
        rows = rows[np.lexsort((table.ids[rows], table.rt[rows], table.mz[rows]))]
        found, chance = _match(reference.mz[known], reference.rt[known], table.mz[rows], table.rt[rows], precision)
        carbons[rows[found.row]] = reference.carbons[known[found.known]]
        q[rows[found.row]] = np.minimum(reference.q[known[found.known]] + chance / max(len(found.row), 1), 1)
        decoys += chance
    unmeasured, failed = np.full(len(table.samples), np.nan), tested & np.isnan(carbons)
    return Credentials(carbons, q, np.full(n, -1), np.zeros(n, np.int64), failed, no_pairs(), unmeasured, decoys, 0, 0)


def _match(
    known_mz: FloatArray, known_rt: FloatArray, mz: FloatArray, rt: FloatArray, precision: Precision
) -> tuple[_Matches, float]:
    """One to one, and the number to be expected by chance."""
    tolerance = mass_tolerance(precision, known_mz)
    wide = np.maximum(tolerance, 1e-6 * CALIBRATION_PPM * known_mz)
    known, row = ranges_between(mz, known_mz - wide, known_mz + wide)
    lone = np.bincount(known)[known] == 1
    anchors = (
        _Matches(known[lone], row[lone]) if lone.sum() >= max(FEW_ANCHORS, len(known) / 10) else _Matches(known, row)
    )
    if len(anchors.row) < FEW_ANCHORS:
        raise DesignError(f"The credentials were not carried over: only {len(anchors.row)} of their masses are here.")
    sought = known_mz * np.median(mz[anchors.row] / known_mz[anchors.known])
    expected = known_rt + _drift(known_rt[anchors.known], rt[anchors.row] - known_rt[anchors.known], known_rt)
    window = 6 * float(np.median(np.abs(rt[anchors.row] - expected[anchors.known])))
    if window > max(WIDEST_SHARE * float(np.ptp(known_rt)), 3 * precision.peak_width):
        raise DesignError(
            "The credentials were not carried over: the retention times of the two runs do not correspond. "
            "The reference must come from the same chromatographic method."
        )
    window, closest = max(window, precision.rt_tolerance), best_of_each(known, -np.abs(rt[row] - expected[known]))
    times = known_rt[known[closest]]  # now with the isomers, which may cover more of the run
    expected = known_rt + _drift(times, rt[row[closest]] - times, known_rt)

    def nearest(offset: float) -> _Matches:
        known, row = ranges_between(mz, sought + offset - tolerance, sought + offset + tolerance)
        lag = np.abs(rt[row] - expected[known]) / window
        merit = -lag - np.abs(mz[row] - sought[known] - offset) / tolerance[known] / 2
        best = np.intersect1d(best_of_each(known, merit - 9 * (lag > 1)), best_of_each(row, merit - 9 * (lag > 1)))
        return _Matches(known[best[lag[best] <= 1]], row[best[lag[best] <= 1]])

    return nearest(0.0), float(np.mean([len(nearest(own).row) for own in DECOY_OFFSETS]))


def _drift(times: FloatArray, lag: FloatArray, at: FloatArray) -> FloatArray:
    """A line of the median slope between early and late anchors, bent through the medians of stretches of the run."""
    order = np.argsort(times, kind="stable")
    early, late = order[: len(order) // 2], order[-(len(order) // 2) :]
    apart = times[late] - times[early]
    slope = np.median((lag[late] - lag[early])[apart > 0] / apart[apart > 0]) if apart.any() else 0.0
    stretches = np.array_split(order, int(np.clip(len(times) // STRETCH, 1, 20)))
    places, rest = ([np.median(own[rows]) for rows in stretches] for own in (times, lag - slope * times))
    return np.interp(at, places, rest) + slope * at
