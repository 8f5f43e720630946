"""The scans that bear on some of the precursors, copied out of every file that has them.

A precursor draws only on the files where it is strongest, so a batch is as large in any study.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, offsets_of, spans
from mzcensus.model.tandem import DDA, METHODS, UNUSED, Isolations, MsnScans
from mzcensus.tandem.scans import points_of

MAX_FILES, MAX_DDA_FILES = 5, 24
LINEAGE = 8  # precursors that are kept of a deep scan


@dataclass(frozen=True)
class Batch:
    """The first block has a row per scan, and the second a row for each scan that serves a target, by target."""

    file: IntArray
    level: IntArray
    energy: FloatArray
    charge: IntArray
    lineage: FloatArray  # the precursors that were picked after the first, and then NaN
    low: FloatArray
    high: FloatArray
    window: IntArray  # the centre in tenths of m/z, which is the same for like windows of any file
    rest: FloatArray
    total: FloatArray  # of its points
    noise: FloatArray
    mz_ppm: FloatArray
    mz_abs: FloatArray
    offsets: IntArray
    mz: FloatArray
    intensity: FloatArray
    ion_offsets: IntArray
    ion: IntArray
    amount: FloatArray

    target: IntArray
    scan: IntArray
    own: FloatArray

    scratch: IntArray  # -1 for every precursor


def choose_files(isolations: Sequence[Isolations], size: int) -> tuple[IntArray, IntArray]:
    """The best method for each of `size` precursors, and a row of the files to use, filled up with -1."""
    method = np.full(size, len(METHODS))
    files, strength = np.full((size, MAX_DDA_FILES), -1), np.full((size, MAX_DDA_FILES), -1.0)
    for file, found in enumerate(isolations):
        if not len(found.target):
            continue
        ways = found.windows.method[found.scan]
        best, own = np.full(size, len(METHODS)), np.full(size, -1.0)
        np.minimum.at(best, found.target[ways != UNUSED], ways[ways != UNUSED].astype(best.dtype))
        files[best < method], strength[best < method] = -1, -1
        method = np.minimum(method, best)
        fitting = ways == method[found.target]
        np.maximum.at(own, found.target[fitting], found.own[fitting])
        rows = np.flatnonzero(own >= 0)
        weakest = strength[rows].argmin(axis=1)
        better = own[rows] > strength[rows, weakest]
        files[rows[better], weakest[better]], strength[rows[better], weakest[better]] = file, own[rows[better]]
    files = np.take_along_axis(files, np.argsort(-strength, axis=1, kind="stable"), axis=1)
    files[method != DDA, MAX_FILES:] = -1
    return np.where(method < len(METHODS), method, UNUSED), files


def gather(
    scans: Sequence[MsnScans], isolations: Sequence[Isolations], targets: IntArray, method: IntArray, files: IntArray
) -> Batch:
    """The batch of the `targets`, each of which has a method and files as `choose_files` gives them."""
    chosen = files[targets]
    parts = [
        _part(file, scans[file], isolations[file], targets[(chosen == file).any(axis=1)], method)
        for file in np.unique(chosen[chosen >= 0]).tolist()
    ]
    before = offsets_of(np.array([len(part["file"]) for part in parts]))
    for part, first in zip(parts, before, strict=False):
        part["scan"] += first
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    order = np.argsort(columns["target"], kind="stable")
    columns |= {name: columns[name][order] for name in ("target", "scan", "own")}
    columns |= {name: offsets_of(columns[name]) for name in ("offsets", "ion_offsets")}
    return Batch(**columns, scratch=np.full(len(method), -1))


def _part(file: int, msn: MsnScans, found: Isolations, targets: IntArray, method: IntArray) -> dict[str, np.ndarray]:
    first = np.searchsorted(found.target, targets)
    uses = spans(first, np.searchsorted(found.target, targets, side="right") - first)
    ways, deep = found.windows.method[found.scan[uses]], msn.level[found.scan[uses]] > 2
    uses = uses[(ways == method[found.target[uses]]) | deep]
    scans, scan = np.unique(found.scan[uses], return_inverse=True)
    offsets, mz, intensity = points_of(msn, scans)
    counts, ions = np.diff(offsets), found.offsets[scans + 1] - found.offsets[scans]
    entries, factor = spans(found.offsets[scans], ions), found.mass_factor[scans]
    return {
        "file": np.full(len(scans), file),
        "level": msn.level[scans],
        "energy": msn.collision_energy[scans],
        "charge": np.abs(msn.precursor_charge[scans]),
        "lineage": _lineage(msn, scans),
        "low": found.windows.low[scans] * factor,
        "high": found.windows.high[scans] * factor,
        "window": np.rint(5 * (found.windows.low[scans] + found.windows.high[scans])).astype(np.int64),
        "rest": found.rest[scans],
        "total": np.diff(np.r_[0, np.cumsum(intensity, dtype=np.float64)][offsets]),
        **{name: np.full(len(scans), getattr(found, name)) for name in ("noise", "mz_ppm", "mz_abs")},
        "offsets": counts,
        "mz": mz * factor.repeat(counts),
        "intensity": intensity,
        "ion_offsets": ions,
        "ion": found.precursor[entries],
        "amount": found.amount[entries],
        "target": found.target[uses],
        "scan": scan,
        "own": found.own[uses],
    }


def _lineage(msn: MsnScans, scans: IntArray) -> FloatArray:
    lineage = np.full((len(scans), LINEAGE), np.nan)
    rows = np.arange(len(scans))
    while (deep := _is_deep(msn, scans)).any():
        rows, scans = rows[deep], scans[deep]
        lineage[rows, msn.level[scans] - 3] = msn.precursor_mz[scans]
        scans = msn.parent[scans]
    return lineage


def _is_deep(msn: MsnScans, scans: IntArray) -> BoolArray:
    return (msn.level[scans] > 2) & (msn.level[scans] < 3 + LINEAGE)
