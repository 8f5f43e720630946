"""The clean spectra of a study. The scans of all its files are fitted together.

Precursors that elute alike in one file seldom keep their proportions from sample to sample, and that parts them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray, offsets_of
from mzcensus.model.tandem import DDA, METHODS, UNUSED, Isolations, MsnScans, Precursors, Spectra
from mzcensus.tandem.batch import Batch, choose_files, gather
from mzcensus.tandem.spectrum import Cleaning
from mzcensus.tandem.tree import Node, spectrum_tree

BATCH = 300  # precursors; neighbours in time, so that they share their scans


def study_spectra(
    scans: Sequence[MsnScans],
    isolations: Sequence[Isolations],
    ions: Precursors,
    rt: FloatArray,
    how: Cleaning,
    *,
    mapper: Callable[..., Iterable[Any]] = map,
) -> Spectra:
    """The spectra of the precursors, in their order. `scans` and `isolations` have an entry for each file.

    An isotope that shares a fixed window with the head of its envelope has no spectrum: it is part of the head's.
    """
    method, files = choose_files(isolations, len(ions))
    covered = (method != DDA) & (ions.head != np.arange(len(ions))) & (method[ions.head] != UNUSED)
    targets = np.flatnonzero((method != UNUSED) & ~covered)
    targets = targets[np.argsort(rt[targets], kind="stable")]
    batches = [np.sort(targets[first : first + BATCH]) for first in range(0, len(targets), BATCH)]
    work = partial(_trees, scans, isolations, ions, method, files, how)
    trees = sorted((tree for part in mapper(work, batches) for tree in part), key=lambda tree: tree[0])
    return _tabulated(trees, method)


_Tree = tuple[int, int, list[Node], list[int]]  # the precursor, its charge, its nodes, and the samples behind each


def _trees(
    scans: Sequence[MsnScans],
    isolations: Sequence[Isolations],
    ions: Precursors,
    method: IntArray,
    files: IntArray,
    how: Cleaning,
    targets: IntArray,
) -> list[_Tree]:
    batch, trees = gather(scans, isolations, targets, method, files), []
    ions = _with_stated_charges(ions, batch, method)
    firsts, stops = (np.searchsorted(batch.target, targets, side=side).tolist() for side in ("left", "right"))
    for target, first, stop in zip(targets.tolist(), firsts, stops, strict=True):
        rows, fixed = batch.scan[first:stop], bool(method[target] != DDA)
        nodes = spectrum_tree(batch, rows, batch.own[first:stop], target, ions, how, fixed=fixed)
        samples = [len(set(batch.file[node.spectrum.scans].tolist())) for node in nodes]
        trees.append((target, int(ions.charge[target]), nodes, samples))
    return trees


def _with_stated_charges(ions: Precursors, batch: Batch, method: IntArray) -> Precursors:
    """An ion is multiply charged if most of its data-dependent scans say so, though its isotopes may be too faint."""
    stated = (method[batch.target] == DDA) & (batch.level[batch.scan] == 2)
    target, charge = batch.target[stated], batch.charge[batch.scan[stated]]
    agreed = np.bincount(target, np.where(charge > 1, 1, -1), len(ions))[target] > 0
    charges = ions.charge.copy()
    np.maximum.at(charges, target[agreed], charge[agreed])
    return replace(ions, charge=charges)


def _tabulated(trees: Sequence[_Tree], method: IntArray) -> Spectra:
    sizes = np.array([len(tree[2]) for tree in trees], np.int64)
    feature, charge = (np.array([tree[column] for tree in trees], np.int64).repeat(sizes) for column in (0, 1))
    nodes = [node for tree in trees for node in tree[2]]
    spectra, parent = [node.spectrum for node in nodes], np.array([node.parent for node in nodes], np.int64)
    return Spectra(
        feature=feature,
        main=np.array([node.main for node in nodes], bool),
        level=np.array([node.level for node in nodes], np.int8),
        parent=np.where(parent >= 0, parent + offsets_of(sizes)[:-1].repeat(sizes), -1),
        precursor_mz=np.array([node.precursor_mz for node in nodes], np.float64),
        charge=charge,
        energy=np.array([node.energy for node in nodes], np.float64),
        method=np.array(METHODS)[method[feature]],
        purity=np.array([own.purity for own in spectra], np.float64),
        flags=np.array([";".join(sorted(own.flags)) for own in spectra], np.str_),
        scans=np.array([len(own.scans) for own in spectra], np.int64),
        samples=np.array([count for tree in trees for count in tree[3]], np.int64),
        offsets=offsets_of(np.array([len(own.mz) for own in spectra], np.int64)),
        mz=np.concatenate([np.empty(0), *(own.mz for own in spectra)]),
        intensity=np.concatenate([np.empty(0), *(own.intensity for own in spectra)]),
    )
