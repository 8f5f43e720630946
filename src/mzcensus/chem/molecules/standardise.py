"""One way of drawing each compound, and one row for each."""

import math
from typing import Literal

from rdkit import Chem
from rdkit.Chem.MolStandardize import rdMolStandardize

from mzcensus.chem.molecules.parents import desalted, neutralised
from mzcensus.chem.molecules.structure import Mol, each_molecule, with_structure
from mzcensus.model.compounds import Compound, Compounds

MAX_TAUTOMERS = 200


def standardise(compounds: Compounds, *, salts: bool = True, charges: bool = True, tautomers: bool = True) -> Compounds:
    """Draw functional groups one way, strip salts, balance protons and choose RDKit's canonical tautomer.

    The column `given_smiles` keeps the structure as it was, where it changed.
    """
    enumerator, normaliser = _enumerator(), rdMolStandardize.Normalizer()

    def change(compound: Compound, mol: Mol) -> list[Compound]:
        given = Chem.MolToSmiles(mol)
        mol = normaliser.normalize(mol)
        Chem.SanitizeMol(mol)
        mol = desalted(mol) if salts else mol
        mol = neutralised(mol) if charges else mol
        mol = _tautomer(mol, enumerator) if tautomers else mol
        if Chem.MolToSmiles(mol) == given:
            return [compound._replace(smiles=given)]
        return [with_structure(compound, mol).adding({"given_smiles": compound.smiles})]

    return each_molecule(compounds, change)


def deduplicate(compounds: Compounds, *, by: Literal["inchikey", "skeleton"] = "inchikey") -> Compounds:
    """Keep the first row of each InChIKey, or of each first block, which ignores stereochemistry and labels.

    It takes what it lacks from the later ones, whose names go in the column `duplicates`. Rows with different
    retention times stay apart. Without a structure, rows are duplicates if both name and mass are the same.
    """
    groups: dict[tuple[str, ...], list[list[Compound]]] = {}
    kept = []
    for row in compounds.rows():
        structure = (row.inchikey[:14] if by == "skeleton" else row.inchikey) or row.smiles
        alike = groups.setdefault((structure,) if structure else (row.label.casefold(), f"{row.mass:.4f}"), [])
        group = next((own for own in alike if not any(abs(other.rt - row.rt) > 0.01 for other in own)), None)
        if group is None:
            alike.append(group := [])
            kept.append(group)
        group.append(row)
    return compounds.with_rows(map(_merged, kept))


def _merged(group: list[Compound]) -> Compound:
    first, *others = group
    for other in others:
        lacking = {key: text for key, text in other.extra.items() if not first.extra.get(key)}
        rt = other.rt if math.isnan(first.rt) else first.rt
        first = first._replace(name=first.name or other.name, id=first.id or other.id, rt=rt).adding(lacking)
    names = (own.name or own.id or own.source for own in others)
    return first.adding({"duplicates": "; ".join(dict.fromkeys(names))}) if others else first


def _enumerator() -> rdMolStandardize.TautomerEnumerator:
    """By default RDKit forgets each centre that could tautomerise, which would make L- and D-alanine one."""
    enumerator = rdMolStandardize.TautomerEnumerator()
    enumerator.SetRemoveSp3Stereo(False)
    enumerator.SetRemoveBondStereo(False)
    enumerator.SetMaxTautomers(MAX_TAUTOMERS)
    enumerator.SetMaxTransforms(MAX_TAUTOMERS)
    return enumerator


def _tautomer(mol: Mol, enumerator: rdMolStandardize.TautomerEnumerator) -> Mol:
    """The canonical tautomer, unless it costs stated stereochemistry: glucose 6-phosphate is not its ketose."""
    mol = Chem.MolFromSmiles(Chem.MolToSmiles(mol))  # a search that is cut short depends on the order of the atoms
    chosen = Chem.MolFromSmiles(Chem.MolToSmiles(enumerator.Canonicalize(mol)))
    return chosen if chosen is not None and _stated(chosen) >= _stated(mol) else mol


def _stated(mol: Mol) -> int:
    return sum(own.specified == Chem.StereoSpecified.Specified for own in Chem.FindPotentialStereo(Mol(mol)))
