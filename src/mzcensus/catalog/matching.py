"""Match a run's features one to one with those of a reference data set.

Decoys are the reference's ions sought at a wrong time. They keep their masses, so they meet isomers as often as an
absent compound would; shifted masses would not. A decoy counts if neither of its ions has a closer match.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mzcensus.analytes.index import ranges_between
from mzcensus.catalog.contents import Tolerances, kinds_of
from mzcensus.consensus.loess import helpful_curve
from mzcensus.consensus.timemap import DEVIATIONS, TimeMap, map_times
from mzcensus.evidence.carry import CALIBRATION_PPM
from mzcensus.evidence.numbers import best_of_each
from mzcensus.model.arrays import FloatArray, IntArray, joined
from mzcensus.model.catalog import OTHER_POLARITY, Absences, Coverage, Ions, Matched, Pairings, TimeMaps

MOST_ANCHORS = 1500
DECOY_SHIFTS = (-6.5, -4.5, -2.5, 2.5, 4.5, 6.5)  # time tolerances


class _Pairs(NamedTuple):
    known: IntArray  # a row of the reference
    row: IntArray  # and of the run

    def where(self, chosen: np.ndarray) -> "_Pairs":
        return _Pairs(self.known[chosen], self.row[chosen])


class _Fit(NamedTuple):
    anchors: int
    times: TimeMap
    mz: FloatArray  # at which each ion of the reference is expected
    tolerance: FloatArray


def match_data_set(name: str, known: Ions, run: Ions, tolerances: Tolerances, max_q: float) -> Iterator[Matched]:
    """A part for each polarity of the reference. Ions of unknown polarity are tried against either."""
    for sign in sorted(set(known.polarity.tolist()) or {0}, reverse=True):
        own = _in_order(known, known.polarity == sign)
        rows = _in_order(run, (run.polarity == sign) | (run.polarity == 0) | (sign == 0))
        fit = _fit(known, own, run, rows, tolerances)
        if not len(rows):
            fit = fit._replace(times=TimeMap(OTHER_POLARITY))
        yield _matched(name, sign, known, own, run, rows, fit, max_q)


def join_matches(parts: list[Matched]) -> Matched:
    return Matched(**{name: joined(vars(own)[name] for own in parts) for name in vars(parts[0])})


def _in_order(ions: Ions, chosen: np.ndarray) -> IntArray:
    rows = np.flatnonzero(chosen)
    return rows[np.lexsort((ions.area[rows], ions.rt[rows], ions.mz[rows]))]


def _near(sought: FloatArray, tolerance: FloatArray, own: IntArray, run: Ions, rows: IntArray) -> _Pairs:
    first, second = ranges_between(run.mz[rows], (sought - tolerance)[own], (sought + tolerance)[own])
    return _Pairs(own[first], rows[second])


def _mutual(pairs: _Pairs, merit: FloatArray) -> IntArray:
    """The pairs that are the best of both their ions."""
    return np.intersect1d(best_of_each(pairs.known, merit), best_of_each(pairs.row, merit))


def _fit(known: Ions, own: IntArray, run: Ions, rows: IntArray, tolerances: Tolerances) -> _Fit:
    least = np.maximum(tolerances.mz_abs, 1e-6 * tolerances.mz_ppm * known.mz)
    anchors = _anchors(known, run, _near(known.mz, least + 1e-6 * CALIBRATION_PPM * known.mz, own, run, rows))
    times = map_times(known.rt[anchors.known], run.rt[anchors.row], tolerances.rt_tolerance)
    if times.refusal:
        return _Fit(len(anchors.row), times, known.mz, least)
    good = anchors.where(np.abs(run.rt[anchors.row] - times.at(known.rt[anchors.known])) <= times.tolerance)
    mz, knots = known.mz[good.known], np.linspace(known.mz.min(), known.mz.max() + 1, 20)
    shift = run.mz[good.row] / mz - 1
    curve = 1e-6 * helpful_curve(mz, 1e6 * (shift - np.median(shift)), knots) + np.median(shift)
    scatter = DEVIATIONS * float(np.median(np.abs(shift - np.interp(mz, knots, curve))))
    sought = known.mz * (1 + np.interp(known.mz, knots, curve))
    return _Fit(len(anchors.row), times, sought, np.maximum(least, scatter * known.mz))


def _anchors(known: Ions, run: Ions, pairs: _Pairs) -> _Pairs:
    """The strongest ions of their mass in both runs. An analyte has one, since its ions would agree on any method."""
    strength = _ranks(known.area)[pairs.known] * _ranks(run.area)[pairs.row]
    best = _mutual(pairs, strength)
    for ids in (known.analyte_id[pairs.known], run.analyte_id[pairs.row]):
        best = best[best_of_each(np.unique(ids[best].astype(str), return_inverse=True)[1], strength[best])]
    return pairs.where(best[np.lexsort((best, -strength[best]))[:MOST_ANCHORS]])


def _ranks(values: FloatArray) -> FloatArray:
    return np.searchsorted(np.sort(values), values, "right") / max(len(values), 1)


def _nearest(pairs: _Pairs, lag: FloatArray, distance: FloatArray) -> IntArray:
    """The pairs that match one to one. `lag` is in tolerances."""
    close = np.flatnonzero(np.abs(lag) <= 1)
    return close[_mutual(pairs.where(close), -distance[close])]


def _q_values(pairs: _Pairs, lag: FloatArray, error: FloatArray) -> tuple[_Pairs, FloatArray]:
    """The matches, ranked by their distance and by how many isomers could have been there by chance.

    One decoy is added, so that a few matches cannot claim to be faultless.
    """
    distance, isomers = np.hypot(lag, error), np.bincount(pairs.known)[pairs.known] + np.bincount(pairs.row)[pairs.row]
    found, decoys = _nearest(pairs, lag, distance), []
    held = [np.full(own.max(initial=0) + 1, np.inf) for own in pairs]  # each ion's distance from its match
    held[0][pairs.known[found]] = held[1][pairs.row[found]] = distance[found]
    for shift in DECOY_SHIFTS:
        own = _nearest(pairs, lag + shift, apart := np.hypot(lag + shift, error))
        own = own[apart[own] < np.minimum(held[0][pairs.known[own]], held[1][pairs.row[own]])]
        decoys.append((apart * isomers)[own])
    doubt = (distance * isomers)[found]
    order, q = np.argsort(doubt, kind="stable"), np.empty(len(found))
    chance = (np.searchsorted(np.sort(np.concatenate(decoys)), doubt[order], "right") + 1) / len(DECOY_SHIFTS)
    q[order] = np.minimum.accumulate((chance / np.arange(1, len(order) + 1))[::-1])[::-1].clip(max=1)
    return pairs.where(found), q


def _matched(
    name: str, sign: int, known: Ions, own: IntArray, run: Ions, rows: IntArray, fit: _Fit, max_q: float
) -> Matched:
    times, expected = fit.times, fit.times.at(known.rt)
    pairs = _near(fit.mz, fit.tolerance, own[np.isfinite(expected[own])], run, rows)
    lag, error = run.rt[pairs.row] - expected[pairs.known], run.mz[pairs.row] - fit.mz[pairs.known]
    found, q = _q_values(pairs, lag / times.tolerance, error / fit.tolerance[pairs.known])
    found, q, doubtful = found.where(q <= max_q), q[q <= max_q], int((q > max_q).sum())
    main, mass = known.role[found.known] == "main", known.neutral_mass[found.known]
    same = np.abs(run.neutral_mass[found.row] - mass) <= fit.tolerance[found.known] + 1e-6 * CALIBRATION_PPM * mass
    same |= main & (run.role[found.row] == "main")
    seen = set(known.analyte_id[found.known[main | same]].tolist())
    present = np.array([own in seen for own in known.analyte_id.tolist()], bool)
    kinds = {kind: chosen & (known.polarity == sign) for kind, chosen in kinds_of(known).items()}
    absent = np.flatnonzero(kinds["kept"] & ~present & (not times.refusal))
    coverage: dict[str, Any] = {
        **{"data_set": name, "polarity": sign, "refusal": times.refusal, "anchors": fit.anchors},
        **{"agreeing": times.agreeing, "by_chance": times.by_chance, "rt_tolerance": times.tolerance},
        "ppm_shift": np.nan if times.refusal else 1e6 * np.median(fit.mz[own] / known.mz[own] - 1),
        **{"matches": len(q), "decoy_rate": q.max() if len(q) else np.nan, "doubtful": doubtful},
        **{"analytes": kinds["kept"].sum(), "found": (kinds["kept"] & present).sum()},
        "in_range": (kinds["kept"] & np.isfinite(expected)).sum(),
        **{kind: kinds[kind].sum() for kind in ("credentialed", "named")},
        **{f"{kind}_found": (kinds[kind] & present).sum() for kind in ("credentialed", "named")},
    }
    ppm, rt_error = 1e6 * (run.mz[found.row] / fit.mz[found.known] - 1), run.rt[found.row] - expected[found.known]
    return Matched(
        Pairings(np.full(len(q), name), found.row, ppm, rt_error, q, same),
        known.taken(found.known),
        Absences(np.full(len(absent), name), expected[absent]),
        known.taken(absent),
        Coverage(**{key: np.array([value]) for key, value in coverage.items()}),
        TimeMaps(np.full(len(times.knots), name), np.full(len(times.knots), sign), times.knots, times.times),
    )
