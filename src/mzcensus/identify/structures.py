"""How well structures explain a fragment spectrum: by cleavage, by their substructures, and by how usual they are."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mzcensus.identify import fragmenter
from mzcensus.identify.fitted import Model
from mzcensus.identify.graphs import Graphs, graphs_of
from mzcensus.identify.network import environments, forward, look_up
from mzcensus.identify.peaks import Fragments
from mzcensus.identify.subformulae import nearest, tolerance_at
from mzcensus.model.arrays import FloatArray, FloatMatrix, IntArray, offsets_of, owners

FLOORS = (1e-2, 1e-3, 1e-4)
POWERS = (0.0, 0.5)


class Described(NamedTuple):
    """Molecules as the models see them."""

    graphs: Graphs
    atom_keys: IntArray
    bond_keys: IntArray
    offsets: IntArray  # of each molecule's stretch of the next
    morgan: IntArray  # its distinct Morgan environments up to radius 2, sorted


def describe(molecules: Sequence[Any]) -> Described:
    graphs, generator = graphs_of(molecules), _morgan()
    keys = [sorted(generator.GetSparseCountFingerprint(own).GetNonzeroElements()) for own in molecules]
    return Described(graphs, *environments(graphs), offsets_of(np.array(list(map(len, keys)))), np.concatenate(keys))


class Cleaver:
    """Molecules made ready for the fragmenter, as ions of one polarity. Each stretch can meet its own spectrum."""

    def __init__(self, described: Described, polarity: int, model: Model) -> None:
        graphs, negative = described.graphs, int(polarity < 0)
        rows = look_up(described.atom_keys, model["atom_keys"]), look_up(described.bond_keys, model["bond_keys"])
        layers, last = forward(model, graphs, *rows, negative), model["last"][negative].transpose(0, 2, 1)
        bonds = np.pad(layers.bonds, ((0, 1), (0, 0)))
        network = layers.molecules, layers.atoms, bonds, model["trait"][negative], last, model["bias"][negative]
        self._vectors, *self._network = ((own * fragmenter.WEIGHT_GRID).astype(np.int32, order="C") for own in network)
        self._graph = graphs.starts, graphs.head, graphs.reverse, graphs.ring, graphs.counts()
        self._offsets, self._charge = graphs.offsets, np.add.reduceat(graphs.charge, graphs.offsets[:-1])
        self._polarity = int(polarity)

    def cleave(
        self, fragments: Fragments, tolerance: FloatArray, *, depth: int, metal: float = 0, rows: slice = slice(None)
    ) -> FloatMatrix:
        """By molecule and peak, the probability of the fragments that have its mass.

        `metal` is what a fragment gains if it keeps the ion's metal in place of a proton.
        """
        centres = fragments.mass - np.array([0, metal] if metal else [0])[:, None]
        order = np.argsort(centres, axis=None, kind="stable")
        tolerance = np.broadcast_to(tolerance, centres.shape).ravel()[order]
        low, high = centres.flat[order] - tolerance, centres.flat[order] + tolerance
        low = np.minimum.accumulate(low[::-1])[::-1].copy()
        edges = np.arange(int(high.max() + 2) * fragmenter.BINS_PER_DALTON) / fragmenter.BINS_PER_DALTON
        first, stop, _ = rows.indices(len(self._charge))
        offsets, found = self._offsets[first : stop + 1], np.zeros((stop - first, len(order)))
        fragmenter.predict(
            (offsets, *self._graph, self._charge[rows]),
            (self._vectors[rows], *self._network),
            (low, high, np.searchsorted(np.maximum.accumulate(high), edges)),
            (self._polarity, fragments.energy(fragmenter.ENERGIES), int(depth), fragments.lightest),
            np.empty((fragmenter.MAX_FRAGMENTS, np.diff(offsets).max()), np.int8),
            np.empty((fragmenter.MAX_FRAGMENTS, fragmenter.MAX_CUTS + 1), np.int64),
            found,
        )
        return found[:, np.argsort(order)].reshape(len(found), *centres.shape).sum(axis=1)


def cleavage_traits(found: FloatMatrix, fragments: Fragments) -> FloatMatrix:
    """Log likelihoods at several floors and weightings, and how much of the prediction was seen."""
    weights = np.stack([fragments.weights(power) for power in POWERS], axis=1)
    seen = np.minimum(found.sum(axis=1, keepdims=True), 1)
    return np.concatenate([*(np.log1p(found / floor) @ weights for floor in FLOORS), seen], axis=1)


def spectrum_words(fragments: Fragments, polarity: int, model: Model) -> FloatArray:
    """A unit vector over the common ions of each polarity and the common losses."""
    mass, ions = fragments.mass, len(model["ion_mass"])
    words, weights = np.zeros(2 * ions + len(model["loss_mass"])), fragments.weights(0.2)
    for first, own, known in ((ions * (polarity < 0), mass, "ion"), (2 * ions, fragments.precursor - mass, "loss")):
        at = nearest(own, model[f"{known}_mass"], tolerance_at(mass, 1))
        np.maximum.at(words, first + at[at >= 0], weights[at >= 0])
    return words / np.sqrt(words @ words + 1)


def substructures(described: Described, known: IntArray) -> FloatMatrix:
    """A row per molecule: a 1, and then whether it has each of the `known`."""
    present = np.zeros((len(described.graphs), len(known) + 1), np.float32)
    for molecule, keys in zip(_owners(described), substructure_keys(described), strict=True):
        distinct, key = np.unique(keys, return_inverse=True)
        present[molecule[:, None], look_up(distinct, known)[key]] = 1
    present[:, 0] = 1
    return present


def substructure_keys(described: Described) -> tuple[IntArray, ...]:
    return described.atom_keys[:, :4], described.bond_keys[:, 1:3], described.morgan[:, None]


def profiles(described: Described, polarity: int, model: Model) -> FloatMatrix:
    """Each molecule's substructures, in the space that correlates them with the words of spectra.

    The last two columns are -1 for a molecule with no nitrogen to take a proton, or with no acidic hydrogen to give.
    """
    graphs, present = described.graphs, substructures(described, model["substructure_keys"])
    had = np.flatnonzero(present.any(axis=0))
    own = present[:, had] @ model["substructure_vectors"][had]  # exact; the first is minus the mean
    sites = (graphs.element != 6) & (graphs.hydrogens > 0) if polarity < 0 else graphs.element == 7
    ionisable = np.bincount(graphs.molecule, sites, len(graphs)) > 0
    return np.column_stack((own, *((ionisable - 1.0) * (polarity == sign) for sign in (1, -1))))


def association_traits(molecules: FloatMatrix, fragments: Fragments, polarity: int, model: Model) -> FloatMatrix:
    """How well the `profiles` of molecules and the spectrum's words agree, and their last two columns."""
    words = spectrum_words(fragments, polarity, model)
    used, own = np.flatnonzero(words), molecules[:, :-2]
    spectrum = (words[used, None] * model["word_vectors"][used]).sum(axis=0) - model["usual_spectrum"]
    agreement = (own * spectrum).sum(axis=1) / np.sqrt((own * own).sum(axis=1) + 1e-9)
    return np.column_stack((agreement, agreement / np.linalg.norm(spectrum), molecules[:, -2:]))


def prior_scores(described: Described, model: Model) -> FloatArray:
    """The log odds, summed over its environments, that a molecule is one that gets measured and not any in PubChem."""
    return np.add.reduceat(model["prior_odds"][look_up(described.morgan, model["prior_keys"])], described.offsets[:-1])


def _owners(described: Described) -> tuple[IntArray, ...]:
    return described.graphs.molecule, described.graphs.molecule[described.graphs.tail], owners(described.offsets)


@cache
def _morgan() -> Any:
    from rdkit.Chem import rdFingerprintGenerator

    return rdFingerprintGenerator.GetMorganGenerator(radius=2)
