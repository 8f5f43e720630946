"""All the spectra of one precursor: one for each collision energy, their sum, and the deeper levels under that.

Spectra are assigned to their precursor level by level, as in the MassCascade thesis (section 2.3.2).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mzcensus.model.arrays import FloatArray, IntArray, offsets_of
from mzcensus.model.tandem import Precursors
from mzcensus.tandem.batch import LINEAGE, Batch
from mzcensus.tandem.fragments import fragment_intensities, recurring_fragments
from mzcensus.tandem.spectrum import Clean, Cleaning, clean_spectrum, consensus
from mzcensus.tandem.windows import ROUNDING

SAME_ENERGY = 2.0  # an energy that is computed from the m/z differs a little between a precursor's windows
ISOLATED = 1.0  # m/z above its precursor that a deep scan may hold


class Node(NamedTuple):
    spectrum: Clean
    level: int
    precursor_mz: float
    energy: float
    parent: int = -1  # a position in the tree
    main: bool = False


def spectrum_tree(
    batch: Batch, scans: IntArray, own: FloatArray, target: int, ions: Precursors, how: Cleaning, *, fixed: bool
) -> list[Node]:
    """The main spectrum comes first. The tree is empty if no fragment is left."""
    top = batch.level[scans] == 2
    deep, scans, own, mz = scans[~top], scans[top], own[top], ions.mz[target]
    tree = [
        Node(found, 2, mz, energy)
        for energy, rows in _alike(batch.energy[scans], SAME_ENERGY)
        if own[rows].any() or not fixed
        if len((found := clean_spectrum(batch, scans[rows], own[rows], target, ions, how, fixed=fixed)).mz)
    ]
    if len(tree) > 1:
        tree.insert(0, Node(_combined(batch, [node.spectrum for node in tree]), 2, mz, np.nan))
    if tree:
        tree[0] = tree[0]._replace(main=True)
        _grow(tree, 0, batch, deep, ions.charge[target], how)
    return tree


def _grow(tree: list[Node], parent: int, batch: Batch, scans: IntArray, charge: int, how: Cleaning) -> None:
    """Add the `scans`, which all descend from the node `parent`."""
    level = tree[parent].level + 1
    if not len(scans) or level - 3 == LINEAGE:
        return
    for mz, rows in _alike(batch.lineage[scans, level - 3], max(batch.mz_abs[scans].max(), 2 * ROUNDING)):
        here, first = scans[rows][batch.level[scans[rows]] == level], len(tree)
        for energy, alike in _alike(batch.energy[here], SAME_ENERGY):
            if len((found := consensus(batch, here[alike], (mz + ISOLATED) * charge, how)).mz):
                tree.append(Node(found, level, mz, energy, parent))
        if len(tree) > first:
            _grow(tree, first, batch, scans[rows][batch.level[scans[rows]] > level], charge, how)


def _alike(values: FloatArray, gap: float) -> Iterator[tuple[float, IntArray]]:
    """The mean and the rows of each run of values that lie within `gap` of its first. NaNs are a run of their own."""
    if len(values) and (values == values[0]).all():
        yield float(values[0]), np.arange(len(values))
        return
    left = np.flatnonzero(values == values)
    while len(left):
        near = values[left] <= values[left].min() + gap
        yield float(values[left[near]].mean()), left[near]
        left = left[~near]
    if len(unknown := np.flatnonzero(values != values)):
        yield np.nan, unknown


def _combined(batch: Batch, parts: list[Clean]) -> Clean:
    """The mean of the spectra, each scaled to the same amount of precursor."""
    strength, scans = max(part.strength for part in parts), np.concatenate([part.scans for part in parts])
    offsets, every = offsets_of(np.array([len(part.mz) for part in parts])), np.arange(len(parts))
    intensity = np.concatenate([part.intensity * (strength / part.strength) for part in parts]).astype(np.float32)
    points = (offsets, np.concatenate([part.mz for part in parts]), intensity)
    tolerance = (batch.mz_abs[scans].max(), batch.mz_ppm[scans].max() * 1e-6)
    mz = recurring_fragments(*points, every, np.ones(len(parts)), *tolerance, np.inf, 0.0)
    mean = fragment_intensities(*points, every, mz, *tolerance).mean(axis=1)
    flags = frozenset[str]().union(*(part.flags for part in parts))
    return Clean(mz[mean > 0], mean[mean > 0], float(np.mean([part.purity for part in parts])), flags, scans, strength)
