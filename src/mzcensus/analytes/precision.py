"""How closely related ions agree in mass and time, from the 13C pairs and the pairs of [M+H]+ and [M-H]-.

The pairs are first sought in a box wide enough for any instrument. The narrowest cluster in it gives the scale for
strong ions, and a mixture of a Laplace peak and an even spread then gives that for weak ones. Many exports have
had their isotopologues removed, so pairs count only if decoys give far fewer, and common adducts can stand in.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mzcensus.analytes.index import Index
from mzcensus.analytes.ions import Ions
from mzcensus.chem.changes import Change
from mzcensus.chem.elements import CARBON_RATIO, CARBON_STEP, PROTON_MASS
from mzcensus.model.analytes import Precision
from mzcensus.model.arrays import FloatArray, IntArray
from mzcensus.model.run import NEGATIVE, POSITIVE

FEW_PAIRS = 12
COMMON_CHANGES = ("+Na-H", "+K-H", "+NH3", "-H2O", "-CO2", "+HCl", "+HCOOH")
DECOYS = 2  # copies of the ions at other times
CREDIBLE = 2.5  # times more pairs that the real ions must make than one copy
FINEST_MZ, FINEST_RT = 5e-5, 0.05
MZ_STEPS = (1.0, 0.1, 0.01, 0.001)
RT_STEPS = (6.0, 1.0, 0.6, 0.1, 0.06, 0.01)  # seconds, or minutes that were rounded and then turned into seconds
STRONGEST = 1500  # ions whose partners are sought in the widest box
SAMPLED = 30_000  # and at most this many in the narrower one
WIDEST_MZ, WIDEST_RT = 0.4, 30.0
HIGH_RESOLUTION_MZ = 0.015
PIVOT = 200.0  # the m/z below which the mass error stops shrinking
UNIT_RESOLUTION = 0.01  # a mass error above this does not grow with m/z
SCALES = 7.0  # in a tolerance; a Laplace distribution has 0.1% beyond
DEFAULT_PPM, LEAST_PPM, DEFAULT_SECONDS = 10.0, 3.0, 5.0
PEAK_CAPACITY = 200  # widths in a run: a guess, for tables, which hold no widths


class Pairs(NamedTuple):
    """`light` is the stronger ion, and `heavy` its isotopologue or else its adduct or fragment."""

    light: IntArray
    heavy: IntArray
    error: FloatArray
    lag: FloatArray


def mass_tolerance(precision: Precision, mz: FloatArray) -> FloatArray:
    return np.maximum(precision.mz_abs, 1e-6 * precision.mz_ppm * mz)


def estimate_precision(ions: Ions, peak_width: float | None) -> tuple[Precision, Pairs]:
    """The tolerances, and the pairs that they come from."""
    mz_step, rt_step = _rounding(ions.mz, MZ_STEPS, 5), _rounding(ions.rt, RT_STEPS, FEW_PAIRS)
    width = peak_width or float(np.ptp(ions.rt)) / PEAK_CAPACITY
    box = (max(WIDEST_RT, width), mz_step, rt_step)
    found = _best_pairs(ions, WIDEST_MZ, *box)
    if len(found[0].light) < FEW_PAIRS:  # in a dense table, chance pairs can swamp the widest box
        narrow = _best_pairs(ions, HIGH_RESOLUTION_MZ, *box)
        found = narrow if len(narrow[0].light) >= FEW_PAIRS else found
    pairs, mz_scale, rt_scale = found
    mz_abs, seconds = SCALES * mz_scale, SCALES * rt_scale
    if len(pairs.light) < FEW_PAIRS:  # too few to narrow the defaults; a handful may widen them
        trusted = len(pairs.light) >= FEW_PAIRS // 3
        mz_abs = max(mz_abs * trusted, 1e-6 * DEFAULT_PPM * PIVOT)
        seconds = max(seconds * trusted, peak_width or DEFAULT_SECONDS)
    mz_abs = max(mz_abs, 1e-6 * LEAST_PPM * PIVOT)
    ppm = 0.0 if mz_abs > SCALES * UNIT_RESOLUTION else 1e6 * mz_abs / PIVOT
    seconds = max(seconds, width / 2, 1.5 * rt_step, 0.1)
    mz_abs = min(max(mz_abs, 1.5 * mz_step), 0.45)
    return Precision(ppm, mz_abs, seconds, peak_width or max(width, seconds), len(pairs.light)), pairs


def align_polarities(ions: Ions, precision: Precision) -> tuple[Ions, Precision]:
    """Move the negative ions onto the positive ones' times, and both to their common mass scale."""
    positive, negative = (np.flatnonzero(ions.polarity == sign) for sign in (POSITIVE, NEGATIVE))
    precision = replace(precision, polarity_tolerance=precision.rt_tolerance)
    if not len(positive) or not len(negative):
        return ions, precision
    sought, reach = ions.mz[positive] - 2 * PROTON_MASS, max(WIDEST_RT, 5 * precision.peak_width)
    hits = Index(negative, ions.mz, ions.rt, reach).find(
        sought, ions.rt[positive], 3 * mass_tolerance(precision, sought)
    )
    weight = (ions.strength[positive[hits.query]] * ions.strength[hits.ion]) ** 4
    offset, support = _mode(hits.lag, weight, precision.rt_tolerance / 2)
    if support < 3:
        return ions, precision
    times, lag = ions.rt[hits.ion], hits.lag - offset
    drift = _drift(times, lag, weight, precision.rt_tolerance, ions.rt)
    lag -= drift[hits.ion]
    seconds = np.clip(
        SCALES * _laplace_scale(lag, reach / 2, precision.rt_tolerance / 4), precision.rt_tolerance, reach / 2
    )
    close = np.abs(lag) <= seconds / 2
    ppm = float(np.median((1e6 * hits.error / sought[hits.query])[close])) if close.sum() >= FEW_PAIRS else 0.0
    rt = ions.rt - (offset + drift) * (ions.polarity == NEGATIVE)
    moved = replace(ions, rt=rt, mz=ions.mz * (1 + 0.5e-6 * ppm * ions.polarity))
    return moved, replace(precision, polarity_offset=offset, polarity_ppm=ppm, polarity_tolerance=float(seconds))


def _best_pairs(ions: Ions, *box: float) -> tuple[Pairs, float, float]:
    """The 13C pairs, unless the adducts are enough where those are too few, or agree much more closely."""
    carbon = _calibrating_pairs(ions, _carbon_pairs, *box)
    enough = len(carbon[0].light) >= FEW_PAIRS
    if enough and SCALES * carbon[1] <= 2e-6 * DEFAULT_PPM * PIVOT:
        return carbon
    adducts = _calibrating_pairs(ions, _adduct_pairs, *box)
    return adducts if len(adducts[0].light) >= FEW_PAIRS and (not enough or 2 * adducts[1] < carbon[1]) else carbon


def _calibrating_pairs(
    ions: Ions, find: Callable[..., Pairs], widest: float, reach: float, mz_step: float, rt_step: float
) -> tuple[Pairs, float, float]:
    """The pairs, and the Laplace scales of the weaker half in mass (at the pivot) and in time."""
    strongest = np.argsort(-ions.strength, kind="stable")[:STRONGEST]
    wide = find(ions, strongest, np.full(len(ions), widest), reach)
    if not len(wide.light):
        return wide, 0.0, 0.0
    mz_strong, rt_strong = _strong_scales(wide, reach, max(mz_step / 2, FINEST_MZ), max(rt_step / 2, FINEST_RT))
    growth = np.maximum(ions.mz / PIVOT, 1) if mz_strong < UNIT_RESOLUTION else np.ones(len(ions))
    mz_limit, rt_limit = min(12 * mz_strong, widest), min(25 * rt_strong, reach)
    rows = np.arange(0, len(ions), len(ions) // SAMPLED + 1)
    pairs = find(ions, rows, np.minimum(mz_limit * growth, WIDEST_MZ), rt_limit)
    error, level = pairs.error / growth[pairs.light], ions.level[pairs.heavy]
    on_mass, on_time = np.abs(error) <= 5 * mz_strong, np.abs(pairs.lag) <= 6 * rt_strong
    weak = level <= (np.median(level[on_mass & on_time]) if (on_mass & on_time).sum() > 10 * FEW_PAIRS else np.inf)
    mz_scale = min(_laplace_scale(error[weak & on_time], mz_limit, mz_strong), 3 * mz_strong)
    rt_scale = _laplace_scale(pairs.lag[weak & on_mass], rt_limit, rt_strong)
    mz_box, rt_box = max(4 * mz_scale, mz_step), max(4 * rt_scale, rt_step)
    kept = (np.abs(error) <= mz_box) & (np.abs(pairs.lag) <= rt_box)
    with_decoys = find(ions, rows, np.minimum(mz_box * growth, WIDEST_MZ), max(rt_box, FINEST_RT), DECOYS)
    if kept.sum() < CREDIBLE * (len(with_decoys.light) - kept.sum()) / DECOYS:
        return Pairs._make(column[:0] for column in pairs), 0.0, 0.0
    return Pairs._make(column[kept] for column in pairs), mz_scale, rt_scale


def _carbon_pairs(ions: Ions, rows: IntArray, tolerance: FloatArray, window: float, decoys: int = 0) -> Pairs:
    pairs = _pairs_at([CARBON_STEP], ions, rows, tolerance, window, decoys)
    per_carbon = ions.mz[pairs.light] * CARBON_RATIO * ions.level[pairs.light] / ions.level[pairs.heavy]  # daltons
    return Pairs._make(column[(per_carbon > 10) & (per_carbon < 80)] for column in pairs)


def _adduct_pairs(ions: Ions, rows: IntArray, tolerance: FloatArray, window: float, decoys: int = 0) -> Pairs:
    steps = [Change.parse(text).mass for text in COMMON_CHANGES]
    pairs = _pairs_at(steps, ions, rows, tolerance, window, decoys)
    return Pairs._make(column[ions.level[pairs.heavy] < ions.level[pairs.light]] for column in pairs)


def _pairs_at(
    steps: list[float], ions: Ions, rows: IntArray, tolerance: FloatArray, window: float, decoys: int
) -> Pairs:
    parts = []
    for sign in np.unique(ions.polarity):
        own = rows[ions.polarity[rows] == sign]
        index = Index(np.flatnonzero(ions.polarity == sign), ions.mz, ions.rt, window, decoys)
        for step in steps:
            hits = index.find(ions.mz[own] + step, ions.rt[own], tolerance[own])
            parts.append((own[hits.query], hits.ion, hits.error, hits.lag))
    return Pairs(*map(np.concatenate, zip(*parts, strict=True)))


def _strong_scales(pairs: Pairs, reach: float, mz_floor: float, rt_floor: float) -> tuple[float, float]:
    """In mass and in time, each from the pairs that agree in the other."""
    error, lag = np.abs(pairs.error), np.abs(pairs.lag)
    on_time = lag <= np.quantile(lag, 0.3 if len(lag) > 5 * FEW_PAIRS else 1)
    for _ in range(2):
        mz_scale = _narrowest_scale(error[on_time], mz_floor)
        rt_scale = max(_laplace_scale(lag[error <= 3 * mz_scale], reach, reach / 10), rt_floor)
        on_time = lag <= max(3 * rt_scale, lag.min())
    return mz_scale, rt_scale


def _narrowest_scale(sizes: FloatArray, floor: float) -> float:
    """The Laplace scale of the innermost cluster. Unrelated masses cluster too, more loosely, at every whole dalton."""
    sizes = np.sort(sizes)
    scale = max(float(sizes[min(max(len(sizes) // 20, 5), len(sizes) // 3)]), floor)
    for _ in range(30):
        scale = max(float(np.median(sizes[sizes <= 5 * scale])) / np.log(2), floor)
    return scale


def _laplace_scale(values: FloatArray, limit: float, scale: float) -> float:
    size, share = np.abs(values[np.abs(values) <= limit]), 0.7
    for _ in range(20 if len(size) else 0):
        peak = share * np.exp(-size / scale) / scale
        member = peak / (peak + (1 - share) / limit)
        share = min(float(member.mean()), 0.98)
        scale = max(float(member @ size) / max(float(member.sum()), 1e-9), limit / 1000)
    return scale


def _mode(values: FloatArray, weight: FloatArray, window: float) -> tuple[float, int]:
    """Where the weight is densest, and the number of values there. It is 0 unless another place is clearly denser."""
    if not len(values):
        return 0.0, 0
    order = np.argsort(values, kind="stable")
    values, total = values[order], np.r_[0, np.cumsum(weight[order])]
    first, last = np.searchsorted(values, values - window), np.searchsorted(values, values + window, side="right")
    best = int(np.argmax(total[last] - total[first]))
    if total[last[best]] - total[first[best]] < 1.5 * weight[order][np.abs(values) <= window].sum():
        near = values[np.abs(values) <= window]
    else:
        near = values[first[best] : last[best]]
    return float(np.median(near)), len(near)


def _drift(times: FloatArray, lag: FloatArray, weight: FloatArray, tolerance: float, at: FloatArray) -> FloatArray:
    """The lag as it changes along the run, from its mode in stretches that hold enough pairs."""
    order = np.argsort(times, kind="stable")
    stretches = np.array_split(order, max(min(int(weight.sum() / 5), 12), 1))
    knots = [(np.median(times[own]), *_mode(lag[own], weight[own], tolerance / 2)) for own in stretches]
    places, lags = np.array(
        [(0.0, 0.0)] if len(knots) < 2 else [(at, own * (n >= FEW_PAIRS)) for at, own, n in knots]
    ).T
    return np.interp(at, places, lags)


def _rounding(values: FloatArray, steps: tuple[float, ...], fewest: int) -> float:
    """The largest of the steps that most values are a multiple of, or 0."""
    values = np.unique(values) if len(values) < 100 else values
    rounded = (step for step in steps if np.mean(np.abs(values / step - np.rint(values / step)) < 1e-4) > 0.7)
    return next(rounded, 0.0) if len(values) >= fewest else 0.0
