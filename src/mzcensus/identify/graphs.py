"""Structures as arrays of atoms and bonds, many molecules end to end."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from rdkit import Chem
from rdkit.Chem.rdChemReactions import ReactionFromSmarts

from mzcensus.chem.molecules.structure import parse_structure, quiet
from mzcensus.errors import MzcensusError
from mzcensus.model.arrays import FloatArray, IntArray, offsets_of, owners

AROMATIC = 4  # as a bond order
_VALENCES = {1: 1, 5: 3, 6: 4, 7: 3, 9: 1, 11: 1, 14: 4, 15: 3, 17: 1, 19: 1, 33: 3, 35: 1, 53: 1}  # the rest have 2
_USUAL_FORMS = (  # of groups that databases draw in two ways
    "[OH:1]-[C:2]=[N;+0:3]>>[OH0:1]=[C:2]-[N:3]",
    "[SH:1]-[C:2]=[N;+0:3]>>[SH0:1]=[C:2]-[N:3]",
    "[O-:1]-[S,P;+:2]>>[O+0:1]=[*+0:2]",
)


@dataclass(frozen=True)
class Graphs:
    """Molecule `i` owns atoms `offsets[i]:offsets[i + 1]`. Each bond is there in both directions, sorted by `tail`."""

    offsets: IntArray
    element: IntArray
    mass: FloatArray  # without the atom's hydrogens
    hydrogens: IntArray
    charge: IntArray

    tail: IntArray
    head: IntArray
    order: IntArray
    ring: IntArray  # the size of the smallest ring that holds the bond, or 0

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def starts(self) -> IntArray:
        """Where each atom's bonds start."""
        return offsets_of(np.bincount(self.tail, minlength=len(self.element)))

    @cached_property
    def molecule(self) -> IntArray:
        return owners(self.offsets)

    @cached_property
    def reverse(self) -> IntArray:
        """Each bond's other direction."""
        return np.lexsort((self.tail, self.head))

    @cached_property
    def slots(self) -> IntArray:
        """A column per atom with its bonds, padded with the number of bonds."""
        degree = np.diff(self.starts)
        rank = np.arange(max(degree.max(initial=0), 1))[:, None]
        return np.where(rank < degree, self.starts[:-1] + rank, len(self.tail))

    def over_bonds(self, values: np.ndarray) -> np.ndarray:
        """For each atom, the sum of a value over its bonds."""
        padded = np.concatenate((values, np.zeros((1, *values.shape[1:]), values.dtype)))
        return padded[self.slots].sum(axis=0, dtype=values.dtype)

    def counts(self) -> IntArray:
        """What adds up over a fragment's atoms: nanodaltons, hydrogens, valences beyond two, and atoms."""
        valence = np.array([_VALENCES.get(element, 2) for element in range(self.element.max(initial=0) + 1)])
        columns = (np.rint(self.mass * 1e9), self.hydrogens, valence[self.element] - 2, np.ones(len(self.mass)))
        return np.stack(columns, axis=1).astype(np.int64)


def parse(smiles: str) -> Any:
    """An RDKit molecule, with amides and sulfoxides in their usual form, or None."""
    with quiet():
        try:
            molecule = parse_structure(smiles, stereo=False)
        except MzcensusError:
            return None
        if "[H]" in smiles and molecule.GetNumHeavyAtoms():
            molecule = Chem.RemoveHs(molecule, _plain_hydrogens())
        for pattern, reaction in _reactions():
            while molecule.HasSubstructMatch(pattern):
                product = reaction.RunReactants((molecule,), 1)[0][0]
                failed = Chem.SanitizeMol(product, catchErrors=True)
                if failed or product.GetNumAtoms() != molecule.GetNumAtoms():
                    break
                molecule = product
    return molecule


def graphs_of(molecules: Sequence[Any]) -> Graphs:
    atoms, bonds, sizes = list[int](), [], [molecule.GetNumAtoms() for molecule in molecules]
    offsets = offsets_of(np.array(sizes, np.int64))
    for molecule, first, size in zip(molecules, offsets.tolist(), sizes, strict=False):
        for atom in map(molecule.GetAtomWithIdx, range(size)):
            atoms += (atom.GetAtomicNum(), atom.GetIsotope(), atom.GetTotalNumHs(), atom.GetFormalCharge())
        orders, rings = Chem.GetAdjacencyMatrix(molecule, useBO=True), np.zeros((size, size), np.int64)
        for ring in sorted(molecule.GetRingInfo().AtomRings(), key=len, reverse=True):
            for a, b in zip(ring, (*ring[1:], ring[0]), strict=True):
                rings[a, b] = rings[b, a] = len(ring)
        orders = np.maximum(orders, orders.T)  # a dative bond is given in one direction
        tail, head = orders.nonzero()
        bonds.append((tail + first, head + first, orders[tail, head], rings[tail, head]))
    element, isotope, hydrogens, charge = np.array(atoms, np.int64).reshape(-1, 4).T
    tail, head, order, ring_size = (np.concatenate(column) for column in zip(*bonds, strict=True))
    kinds, kind = np.unique(isotope * 256 + element, return_inverse=True)
    mass = np.array([_mass(own % 256, own // 256) for own in kinds.tolist()])[kind]
    order = np.where(order == 1.5, AROMATIC, np.clip(order, 1, 3)).astype(np.int64)
    return Graphs(offsets, element, mass, hydrogens, charge, tail, head, order, ring_size)


@cache
def _mass(element: int, isotope: int) -> float:
    table = Chem.GetPeriodicTable()
    return table.GetMassForIsotope(element, isotope) if isotope else table.GetMostCommonIsotopeMass(element)


@cache
def _reactions() -> list[tuple[Any, Any]]:
    return [(Chem.MolFromSmarts(text.partition(">>")[0]), ReactionFromSmarts(text)) for text in _USUAL_FORMS]


def _plain_hydrogens() -> Any:
    options = Chem.RemoveHsParameters()
    options.removeDefiningBondStereo = True
    return options
