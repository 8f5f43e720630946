"""How true a study's masses are. Related ions only show how well masses agree; an offset needs known masses."""

from dataclasses import replace

import numpy as np

from mzcensus.identify.ions import Ions
from mzcensus.identify.settings import Settings
from mzcensus.model.arrays import FloatArray, spans
from mzcensus.model.identities import Accuracy, Queries

REACH_PPM = 60.0
WIDTHS_PPM = (1.5, 3.0, 6.0, 12.0)  # half widths of the cluster of true matches that are tried
MIN_ANCHORS, MIN_EXCESS = 10, 6.0  # the second in standard deviations of the chance matches
SPREADS_IN_WINDOW = 5
SPREAD_ABS = 0.0002


def unknown_accuracy(polarity: int, agreement_ppm: float = 0.0, agreement_abs: float = 0.0) -> Accuracy:
    """A wide window, in which close matches count most. No mass is truer than related ions agree."""
    return Accuracy(polarity, 0.0, max(1.5, agreement_ppm / 2), max(15.0, 2 * agreement_ppm), max(0.002, agreement_abs))


def estimate_accuracy(queries: Queries, known: FloatArray, fallback: Accuracy) -> Accuracy:
    """From the errors of the analytes that match the `known` masses: true matches crowd, and chance ones do not."""
    own, known = queries.polarity == fallback.polarity, np.unique(known.round(5))
    mass, mz = Ions.of(queries.ion[own]).neutral(queries.mz[own]), queries.mz[own]
    low, high = (np.searchsorted(known, mass + side * REACH_PPM * 1e-6 * mz) for side in (-1, 1))
    query, match = np.repeat(np.arange(len(mass)), high - low), spans(low, high - low)
    errors = (mass[query] - known[match]) / mz[query] * 1e6
    errors = np.sort(errors[np.unique(match * 1000 + np.rint(errors), return_index=True)[1]])  # isomers count once
    best, inside = MIN_EXCESS, errors[:0]
    for width in WIDTHS_PPM if len(errors) else ():
        counts = np.searchsorted(errors, errors + width) - np.searchsorted(errors, errors - width)
        chance = len(errors) * width / REACH_PPM
        if (excess := (counts.max() - chance) / np.sqrt(chance + 1)) > best:
            best, inside = excess, errors[abs(errors - errors[counts.argmax()]) <= 2 * width]
    if len(inside) < MIN_ANCHORS or fallback.window_ppm > 2 * REACH_PPM:
        return fallback
    offset = float(np.median(inside))
    spread = max(1.48 * float(np.median(abs(inside - offset))), 1.0)
    return Accuracy(fallback.polarity, offset, spread, SPREADS_IN_WINDOW * spread, 0.001, len(inside))


def as_set(accuracy: Accuracy, settings: Settings) -> Accuracy:
    """With the window that the user gave, if any."""
    if settings.mz_ppm is not None:
        accuracy = replace(accuracy, window_ppm=settings.mz_ppm, spread_ppm=settings.mz_ppm / SPREADS_IN_WINDOW)
        accuracy = replace(accuracy, window_abs=0.0)
    return accuracy if settings.mz_abs is None else replace(accuracy, window_abs=settings.mz_abs)


def precursors(queries: Queries, positive: Accuracy, negative: Accuracy) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each query's m/z without the offset, with its spread and its window."""
    mz = queries.mz
    offset, spread, ppm, absolute = (
        np.where(queries.polarity < 0, getattr(negative, name), getattr(positive, name))
        for name in ("offset_ppm", "spread_ppm", "window_ppm", "window_abs")
    )
    spread = np.hypot(mz * spread * 1e-6, np.maximum(absolute / 10, SPREAD_ABS))
    return mz / (1 + offset * 1e-6), spread, np.maximum(mz * ppm * 1e-6, absolute)
