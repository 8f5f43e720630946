"""Substructure search with SMARTS."""

from collections.abc import Sequence

from rdkit import Chem

from mzcensus.chem.molecules.structure import MAX_TEXT, Mol, each_molecule, quiet
from mzcensus.errors import MzcensusError
from mzcensus.model.compounds import Compound, Compounds


class Pattern:
    """A SMARTS. With `stereo`, the centres and double bonds that it states must be stated alike in the molecule."""

    def __init__(self, smarts: str, *, stereo: bool = True) -> None:
        plain = smarts.isascii() and len(smarts.split()) == 1 and len(smarts) < MAX_TEXT
        with quiet():
            query = Chem.MolFromSmarts(smarts.strip()) if plain else None
            if query is None:
                raise MzcensusError(f'"{smarts[:80]}" is not valid SMARTS. Write one such as "c[OH]" for a phenol.')
            self.query, self.stereo = Chem.MergeQueryHs(query), stereo  # the molecules' hydrogens are implicit

    def is_in(self, mol: Mol) -> bool:
        return mol.HasSubstructMatch(self.query, useChirality=self.stereo)

    def places(self, mol: Mol) -> tuple[set[int], set[int]]:
        """The atoms and the bonds of all the matches."""
        matches = mol.GetSubstructMatches(self.query, useChirality=self.stereo)
        ends = [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in self.query.GetBonds()]
        bonds = {mol.GetBondBetweenAtoms(match[a], match[b]).GetIdx() for match in matches for a, b in ends}
        return {atom for match in matches for atom in match}, bonds


def filter_substructures(
    compounds: Compounds, *, having: Sequence[str] = (), lacking: Sequence[str] = (), stereo: bool = True
) -> Compounds:
    """The compounds that match every SMARTS of `having` and none of `lacking`."""
    wanted, unwanted = ([Pattern(smarts, stereo=stereo) for smarts in own] for own in (having, lacking))

    def passing(compound: Compound, mol: Mol) -> list[Compound]:
        passes = all(own.is_in(mol) for own in wanted) and not any(own.is_in(mol) for own in unwanted)
        return [compound] if passes else []

    return each_molecule(compounds, passing, keep_others=False)
