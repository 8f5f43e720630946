"""Wrong structures of the right mass: halves of two known compounds joined, and the true one with a group moved."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from rdkit import Chem
from rdkit.Chem.rdMolDescriptors import CalcExactMolWt

from mzcensus.identify.graphs import parse

_SINGLE = Chem.MolFromSmarts("*-!@*")


class Half(NamedTuple):
    smiles: str
    joint: tuple[int, int]  # the elements of its own end of the broken bond and of the other end


class Halves:
    def __init__(self, molecules: Iterable[Any]) -> None:
        by_mass: dict[float, dict[Half, None]] = defaultdict(dict)
        for molecule in molecules:
            for half, mass in _halves(molecule):
                by_mass[round(mass, 6)][half] = None
        self.mass = np.array(sorted(by_mass))
        self.halves = [list(by_mass[mass]) for mass in self.mass]

    def joined(self, mass: float, tolerance: float, random: np.random.Generator, tries: int) -> Iterator[Any]:
        low, high = (np.searchsorted(self.mass, mass - self.mass + side * tolerance) for side in (-1, 1))
        weights = np.sqrt([len(own) for own in self.halves]) * (high > low) * np.minimum(self.mass, 80)
        for first in random.choice(len(low), tries, p=weights / weights.sum()) if weights.any() else ():
            a = self.halves[first][random.integers(len(self.halves[first]))]
            others = [b for b in self.halves[random.integers(low[first], high[first])] if b.joint == a.joint[::-1]]
            if others:
                yield Chem.molzip(Chem.MolFromSmiles(f"{a.smiles}.{others[random.integers(len(others))].smiles}"))


def decoys_of(molecule: Any, halves: Halves, random: np.random.Generator) -> list[Any]:
    """Up to 30 isomers from halves, 10 of a mass within 5 ppm, and 10 with a group moved."""
    mass, found = CalcExactMolWt(molecule), {Chem.MolToSmiles(molecule, isomericSmiles=False): None}
    sources = (halves.joined(mass, 3e-6, random, 150), halves.joined(mass, 5e-6 * mass, random, 50))
    for source, most in (*zip(sources, (30, 10), strict=True), (_moved(molecule, random, 20), 10)):
        enough = len(found) + most
        for decoy in source:
            found[Chem.MolToSmiles(decoy, isomericSmiles=False)] = None
            if len(found) == enough:
                break
    return [own for smiles in list(found)[1:] if (own := parse(smiles))]


def _halves(molecule: Any) -> Iterator[tuple[Half, float]]:
    for ends in molecule.GetSubstructMatches(_SINGLE):
        broken = Chem.FragmentOnBonds(molecule, [molecule.GetBondBetweenAtoms(*ends).GetIdx()], dummyLabels=[(0, 0)])
        atoms: list[tuple[int, ...]] = []
        parts = Chem.GetMolFrags(broken, asMols=True, sanitizeFrags=False, fragsMolAtomMapping=atoms)
        for part, own in zip(parts, atoms, strict=True):
            joint = tuple(
                molecule.GetAtomWithIdx(end).GetAtomicNum() for end in (ends if ends[0] in own else ends[::-1])
            )
            part.UpdatePropertyCache(strict=False)
            if not Chem.GetFormalCharge(part):
                yield (
                    Half(Chem.MolToSmiles(part, isomericSmiles=False).replace("*", "[*:1]"), joint),
                    CalcExactMolWt(part),
                )


def _moved(molecule: Any, random: np.random.Generator, tries: int) -> Iterator[Any]:
    bonds = molecule.GetSubstructMatches(_SINGLE)
    for _ in range(tries if bonds else 0):
        old, group = random.permutation(bonds[random.integers(len(bonds))]).tolist()
        edited = Chem.RWMol(molecule)
        edited.RemoveBond(old, group)
        rest = [edited.GetAtomWithIdx(i) for part in Chem.GetMolFrags(edited) if old in part for i in part if i != old]
        sites = [
            own for own in rest if own.GetTotalNumHs() and own.GetSymbol() == edited.GetAtomWithIdx(old).GetSymbol()
        ]
        if sites:
            site = sites[random.integers(len(sites))]
            for atom, gain in ((site, -1), (edited.GetAtomWithIdx(old), 1)):
                atom.SetNumExplicitHs(molecule.GetAtomWithIdx(atom.GetIdx()).GetTotalNumHs() + gain)
                atom.SetNoImplicit(True)
            edited.AddBond(site.GetIdx(), group, Chem.BondType.SINGLE)
            if not Chem.SanitizeMol(edited, catchErrors=True):
                yield edited
