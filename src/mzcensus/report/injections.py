"""A row of figures for each injection, and what is odd about it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from mzcensus.model.arrays import FloatArray
from mzcensus.report.study import SLICE_ROWS, Study

FAR = 3.5  # robust standard deviations from its like
FOLD, MORE_MISSING = 2.0, 0.2  # and at least this far
FULL_BLANK = 0.5  # of the samples' signal
FEW_ANCHORS = 10
DESIGN = ("type", "group", "batch", "order", "dilution", "mix_ratio", "label")


def injections(study: Study) -> list[dict[str, Any]]:
    """`signal` is the summed area of the kept analytes, and `missing` the share of them with no detected peak."""
    signal, missing = _totals(study)
    rows = [
        {"name": sample["name"], **{key: sample[key] for key in DESIGN}, "signal": total, "missing": share, "flags": []}
        for sample, total, share in zip(study.samples, signal.tolist(), missing.tolist(), strict=True)
    ]
    for sample, text in (*_unlike(study, signal, missing), *_full_blanks(study, signal), *_misaligned(study)):
        rows[sample]["flags"].append(text)
    for row in rows:
        runs = [
            own["samples"][row["name"]] for own in study.info["polarities"].values() if row["name"] in own["samples"]
        ]
        row["peaks"] = sum(own["peaks"] for own in runs) if runs else None
        for key in ("rt_error_before", "rt_error_after", "peak_width"):
            row[key] = max((own[key] for own in runs if own.get(key) is not None), default=None)
    return rows


def _totals(study: Study) -> tuple[FloatArray, FloatArray]:
    signal, absent, measured = np.zeros((3, len(study.samples)))
    rows = np.sort(study.main[study.kept])
    for first in range(0, len(rows), SLICE_ROWS):
        own = rows[first : first + SLICE_ROWS]
        areas = study.features.matrix[own]
        signal += np.nansum(areas, axis=0, dtype=float)
        absent += (np.isfinite(areas) & (study.filled[own] | (areas == 0))).sum(axis=0)
        measured += np.isfinite(areas).sum(axis=0)
    return signal, absent / np.where(measured > 0, measured, np.nan)


def _unlike(study: Study, signal: FloatArray, missing: FloatArray) -> Iterator[tuple[int, str]]:
    """Injections are compared only with others of their type, group, dilution, mix, label and polarities."""
    sets = defaultdict(list)
    for place, sample in enumerate(study.samples):
        signs = [sample["name"] in own["samples"] for own in study.info["polarities"].values()]
        if sample["type"] != "blank" and np.isfinite(missing[place]):
            sets[*(sample[key] for key in ("type", "group", "dilution", "mix_ratio", "label")), *signs].append(place)
    for own in (np.array(places) for places in sets.values() if len(places) >= 3):
        level = np.log(np.maximum(signal[own], 1e-30))
        for place, ratio in zip(own.tolist(), np.exp(_far(level, np.log(FOLD))).tolist(), strict=True):
            if ratio == ratio:
                size = f"{ratio:.0%} of" if ratio < 1 else f"{ratio:.1f} times" if ratio < 1e3 else "far above"
                yield place, f"Its signal is {size} that of similar injections."
        for place, more in zip(own.tolist(), _far(missing[own], MORE_MISSING).tolist(), strict=True):
            if more > 0:
                usual = missing[place] - more
                yield place, f"It lacks {missing[place]:.0%} of the kept analytes; similar ones lack {usual:.0%}."


def _far(values: FloatArray, least: float) -> FloatArray:
    """The distance from the median where it is large, and NaN elsewhere."""
    distance = values - np.median(values)
    return np.where(np.abs(distance) > max(least, FAR * 1.4826 * np.median(np.abs(distance))), distance, np.nan)


def _full_blanks(study: Study, signal: FloatArray) -> Iterator[tuple[int, str]]:
    if study.blank.all() or not (usual := np.median(signal[~study.blank])) > 0:
        return
    for place in np.flatnonzero(study.blank & (signal > FULL_BLANK * usual)).tolist():
        yield place, f"This blank has {signal[place] / usual:.0%} of a sample's signal: carry-over, or not a blank?"


def _misaligned(study: Study) -> Iterator[tuple[int, str]]:
    for polarity, found in study.info["polarities"].items():
        ions = f" ({polarity} ions)" * (len(study.info["polarities"]) > 1)
        for place, name in enumerate(study.names):
            own = found["samples"].get(name)
            if not own or study.blank[place] or found["reference"] in (None, name):
                continue
            if own["anchors"] < FEW_ANCHORS:
                yield place, f"Too few peaks match the reference's to correct its drift{ions}."
            elif (own["rt_error_after"] or 0) > found["estimates"]["peak_width"] / 2:
                yield place, f"Its times are {own['rt_error_after']:.1f} s off even after the correction{ions}."
