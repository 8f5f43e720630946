"""The cleavage network's first layers: a vector for every atom and for every broken bond, from their surroundings.

Weights and activations are rounded to binary grids on which float32 sums are exact. The vectors then depend neither on
the order of the atoms nor on how a BLAS library splits its work.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mzcensus.identify.columns import hashed
from mzcensus.identify.graphs import AROMATIC, Graphs
from mzcensus.model.arrays import FloatMatrix, IntArray

GRID = 64  # steps in one, of an activation
POOLING, POOLED_ATOMS = 0.25, 48

Weights = Mapping[str, np.ndarray]


class Layers(NamedTuple):
    """The last three feed the fragmenter; fitting needs the others too."""

    around: FloatMatrix
    state: FloatMatrix
    cut: FloatMatrix
    atoms: FloatMatrix
    bonds: FloatMatrix
    molecules: FloatMatrix


def environments(graphs: Graphs) -> tuple[IntArray, IntArray]:
    """Hashed descriptions of each atom and each bond, from coarse to fine."""
    tail, head, order, ring = graphs.tail, graphs.head, graphs.order, np.minimum(graphs.ring, 8)
    aromatic = graphs.over_bonds((order == AROMATIC).astype(np.int64)) > 0
    in_ring = graphs.over_bonds(np.sign(ring))
    double = graphs.over_bonds(np.where((order == 2) | (order == 3), order * graphs.element[head], 0))
    element = hashed(1, graphs.element, aromatic)
    kind = hashed(2, element, graphs.hydrogens, np.diff(graphs.starts), graphs.charge, double)
    rings = hashed(3, element, in_ring, graphs.over_bonds(ring))
    hetero = hashed(4, kind, graphs.over_bonds(np.where(graphs.element[head] == 6, 0, element[head])))
    near = hashed(5, kind, in_ring > 0, graphs.over_bonds(hashed(order, element[head], double[head])))
    far = hashed(6, kind, graphs.over_bonds(hashed(order, hetero[head])))
    bond = hashed(7, order, ring > 0)
    pairs = [hashed(8, bond, own[tail], own[head]) for own in (element, kind, hetero)]
    return np.stack((element, kind, rings, hetero, near, far), 1), np.stack((hashed(9, order, ring), *pairs), 1)


def look_up(keys: IntArray, known: IntArray) -> IntArray:
    """Positions in the sorted `known`, counted from 1; 0 for a key that is not there."""
    at = np.minimum(np.searchsorted(known, keys), len(known) - 1)
    return np.where(known[at] == keys, at + 1, 0)


def forward(weights: Weights, graphs: Graphs, atom_rows: IntArray, bond_rows: IntArray, negative: int) -> Layers:
    own = _rounded(weights["atom"][atom_rows.T].sum(axis=0))
    near = graphs.over_bonds(own[graphs.head])
    far = graphs.over_bonds(near[graphs.head] - own[graphs.tail])
    around = np.concatenate((own, _rounded(near / 2), _rounded(far / 4)), axis=1)
    state = np.concatenate((own, _relu(around @ weights["mix"] + weights["mix_bias"][negative])), axis=1)
    ends = (state @ weights["kept"])[graphs.tail] + (state @ weights["lost"])[graphs.head]
    cut = _relu(ends + weights["bond"][bond_rows.T].sum(axis=0) + weights["cut_bias"][negative])
    atoms, context = (_rounded(state @ weights[name] * pooling(graphs)) for name in ("inside", "whole"))
    molecules = np.add.reduceat(context, graphs.offsets[:-1])
    return Layers(around, state, cut, atoms, _rounded(cut @ weights["cut"]), molecules)


def pooling(graphs: Graphs) -> FloatMatrix:
    """Scales what is summed over atoms, so that a large molecule's sums stay within what the fit has seen."""
    scale = POOLING * np.minimum(POOLED_ATOMS / np.diff(graphs.offsets), 1)
    return scale.astype(np.float32)[graphs.molecule, None]


def _rounded(values: FloatMatrix) -> FloatMatrix:
    return np.rint(values * np.float32(GRID)) * np.float32(1 / GRID)


def _relu(values: FloatMatrix) -> FloatMatrix:
    return _rounded(np.maximum(values, 0))
