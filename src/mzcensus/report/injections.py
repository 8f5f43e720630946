"""A row of figures for each injection, and what is odd about it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mzcensus.formats.result import INJECTIONS
from mzcensus.model.arrays import FloatArray
from mzcensus.report.statistics import PCA_SCORES
from mzcensus.report.study import SLICE_ROWS, Study

FULL_BLANK = 0.5  # of the samples' signal
FEW_ANCHORS = 10
DESIGN = ("type", "group", "batch", "order", "dilution", "mix_ratio", "label")
FLAGS = {
    "failed": "It seems to have failed: it has almost no signal",
    "no standard": "Its internal standard is missing",
    "weak": "It has far less signal than comparable injections",
    "strong": "It has far more signal than comparable injections",
    "outlier": "Its profile is unlike those of comparable injections",
}

Flags = Iterator[tuple[str, str]]  # a sample's name, and a sentence


def injections(study: Study) -> list[dict[str, Any]]:
    """Of the kept analytes, `signal` is the summed area, `missing` the share with none, `filled` with no peak."""
    totals = _totals(study)
    rows: dict[str, dict[str, Any]] = {}
    for place, (name, sample) in enumerate(zip(study.names, study.samples, strict=True)):
        runs = [own["samples"][name] for own in study.info["polarities"].values() if name in own["samples"]]
        rows[name] = {"name": name, "flags": [], "peaks": sum(own["peaks"] for own in runs) if runs else None}
        rows[name] |= {key: sample[key] for key in DESIGN}
        rows[name] |= {key: float(own[place]) if np.isfinite(own[place]) else None for key, own in totals.items()}
        for key in ("rt_error_before", "rt_error_after", "peak_width"):
            rows[name][key] = max((own[key] for own in runs if own.get(key) is not None), default=None)
    for name, text in (*_unlike(study), *_full_blanks(study, totals["signal"]), *_misaligned(study)):
        rows[name]["flags"].append(text)
    return list(rows.values())


def _totals(study: Study) -> dict[str, FloatArray]:
    signal, missing, filled, measured = np.zeros((4, len(study.samples)))
    rows = np.sort(study.main[study.kept])
    for first in range(0, len(rows), SLICE_ROWS):
        own = rows[first : first + SLICE_ROWS]
        areas = study.features.matrix[own]
        signal += np.nansum(areas, axis=0, dtype=float)
        missing += (areas == 0).sum(axis=0)
        filled += (np.isfinite(areas) & study.filled[own]).sum(axis=0)
        measured += np.isfinite(areas).sum(axis=0)
    measured[measured == 0] = np.nan
    return {"signal": signal, "missing": missing / measured, "filled": filled / measured}


def _unlike(study: Study) -> Flags:
    """What the statistics found."""
    table = study.table(INJECTIONS)
    for own in (table.record(row) for row, flag in enumerate(table.text("flag")) if flag):
        left_out = ", so the statistics leave it out" * (own.get("used") == "0")
        text = FLAGS.get(own["flag"], own["flag"].capitalize())
        yield own["sample"], f"{text}{_ions(study, own.get('polarity'))}{left_out}."
    scores = study.table(PCA_SCORES)
    outliers = (name for name, flag in zip(scores.text("sample"), scores.text("outlier"), strict=True) if flag == "1")
    yield from ((name, "It is an outlier in the PCA.") for name in dict.fromkeys(outliers))


def _full_blanks(study: Study, signal: FloatArray) -> Flags:
    if study.blank.all() or not (usual := np.median(signal[~study.blank])) > 0:
        return
    for place in np.flatnonzero(study.blank & (signal > FULL_BLANK * usual)).tolist():
        yield study.names[place], f"It has {signal[place] / usual:.0%} of a sample's signal: carry-over, or no blank?"


def _misaligned(study: Study) -> Flags:
    for polarity, found in study.info["polarities"].items():
        for name, blank in zip(study.names, study.blank, strict=True):
            own = found["samples"].get(name)
            if not own or blank or found["reference"] in (None, name):
                continue
            if own["anchors"] < FEW_ANCHORS:
                yield name, f"Too few peaks match the reference's to correct its drift{_ions(study, polarity)}."
            elif (error := own["rt_error_after"] or 0) > found["estimates"]["peak_width"] / 2:
                yield name, f"Its times are {error:.1f} s off even after the correction{_ions(study, polarity)}."


def _ions(study: Study, polarity: str | None) -> str:
    return f" ({polarity} ions)" if polarity and len(study.info["polarities"]) > 1 else ""
