"""Carry credentials over to an unlabelled run of the same kind of sample (Mahieu 2017, 6.4.7).

The two runs differ in calibration and in retention. Both differences are measured on anchors: the masses with the
fewest isomers in either run.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.analytes.index import ranges_between
from mzcensus.analytes.precision import mass_tolerance
from mzcensus.consensus.timemap import map_times
from mzcensus.evidence.credential import no_pairs
from mzcensus.evidence.design import DesignError
from mzcensus.evidence.numbers import best_of_each
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.evidence import Credentials, Reference
from mzcensus.model.table import FeatureTable

CALIBRATION_PPM = 15.0  # by which two runs may differ
FEW_ANCHORS, MANY_ANCHORS, MOST_ANCHORS = 5, 100, 1500
WIDEST_SHARE = 0.1  # of the run: a time tolerance beyond it means another chromatography
DECOY_OFFSETS = (-11.0, -7.0, -5.0, 5.0, 7.0, 11.0)  # whole daltons keep the mass defect


class _Matches(NamedTuple):
    known: IntArray  # a row of the reference
    row: IntArray


def carry_credentials(table: FeatureTable, reference: Reference, precision: Precision) -> Credentials:
    """A polarity that the reference lacks is left untested."""
    n = len(table)
    carbons, q = np.full((2, n), np.nan)
    tested, decoys = np.isin(table.polarity, reference.polarity), 0.0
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
    anchors = _anchors(known_mz, mz, np.maximum(tolerance, 1e-6 * CALIBRATION_PPM * known_mz))
    times = map_times(known_rt[anchors.known], rt[anchors.row], precision.rt_tolerance, fewest=FEW_ANCHORS)
    if times.refusal:
        raise DesignError(
            f"The credentials were not carried over: {times.refusal}. "
            "The reference must come from the same kind of sample and the same chromatographic method."
        )
    expected, window = known_rt + np.interp(known_rt, times.knots, times.times - times.knots), times.tolerance
    agreeing = np.abs(rt[anchors.row] - expected[anchors.known]) <= window
    sought = known_mz * np.median((mz[anchors.row] / known_mz[anchors.known])[agreeing])

    def nearest(offset: float) -> _Matches:
        known, row = ranges_between(mz, sought + offset - tolerance, sought + offset + tolerance)
        lag = np.abs(rt[row] - expected[known]) / window
        merit = -lag - np.abs(mz[row] - sought[known] - offset) / tolerance[known] / 2
        best = np.intersect1d(best_of_each(known, merit - 9 * (lag > 1)), best_of_each(row, merit - 9 * (lag > 1)))
        return _Matches(known[best[lag[best] <= 1]], row[best[lag[best] <= 1]])

    return nearest(0.0), float(np.mean([len(nearest(own).row) for own in DECOY_OFFSETS]))


def _anchors(known_mz: FloatArray, mz: FloatArray, tolerance: FloatArray) -> _Matches:
    """The pairs of one mass that have no rival in either run and, while those are few, the next least ambiguous."""
    known, row = ranges_between(mz, known_mz - tolerance, known_mz + tolerance)
    rivals = np.bincount(known)[known] * np.bincount(row)[row]
    chosen = np.flatnonzero(rivals <= np.sort(rivals)[:MANY_ANCHORS].max(initial=1))
    chosen = chosen[:: len(chosen) // MOST_ANCHORS + 1]
    return _Matches(known[chosen], row[chosen])
