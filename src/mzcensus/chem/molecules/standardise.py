"""One way of drawing each compound, and one row for each."""

import math
from collections.abc import Collection
from typing import Literal

from rdkit import Chem
from rdkit.Chem.MolStandardize import rdMolStandardize

from mzcensus.chem.molecules.parents import desalted, neutralised
from mzcensus.chem.molecules.structure import Mol, each_molecule, perceived, with_structure
from mzcensus.model.compounds import Compound, Compounds

MAX_TAUTOMERS = 200
_IMIDIC = Chem.MolFromSmarts("[$(C[OH,SH,#7;!H0])]=N")  # an amide or amidine in disguise, whose geometry means nothing
_ENOL_CARBON = Chem.MolFromSmarts("[$(C=C);!$([R](=C)C=O);!$([R]=CC=O)]")  # but not as in ascorbic acid
_ESTER = Chem.MolFromSmarts("O=[#6][#7,#8]")
_CIS = (Chem.BondStereo.STEREOZ, Chem.BondStereo.STEREOCIS)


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


def deduplicate(
    compounds: Compounds, *, by: Literal["inchikey", "skeleton"] = "inchikey", apart: Collection[str] = ()
) -> Compounds:
    """Keep the first row of each InChIKey, or of each first block, which ignores stereochemistry and labels.

    It takes what it lacks from the later ones, whose names go in the column `duplicates`. Rows with different
    retention times, or different text in a column of `apart`, are all kept. Without a structure, rows are duplicates
    if both name and mass are the same.
    """
    groups: dict[tuple[str, ...], list[list[Compound]]] = {}
    kept = []
    for row in compounds.rows():
        structure = (row.inchikey[:14] if by == "skeleton" else row.inchikey) or row.smiles
        alike = groups.setdefault((structure,) if structure else (row.label.casefold(), f"{row.mass:.4f}"), [])
        group = next((own for own in alike if not any(_differ(row, other, apart) for other in own)), None)
        if group is None:
            alike.append(group := [])
            kept.append(group)
        group.append(row)
    return compounds.with_rows(map(_merged, kept))


def _differ(first: Compound, second: Compound, columns: Collection[str]) -> bool:
    texts = ({first.extra.get(name, ""), second.extra.get(name, "")} - {""} for name in columns)
    return abs(first.rt - second.rt) > 0.01 or any(len(own) > 1 for own in texts)


def _merged(group: list[Compound]) -> Compound:
    first, *others = group
    for other in others:
        lacking = {key: text for key, text in other.extra.items() if not first.extra.get(key)}
        rt = other.rt if math.isnan(first.rt) else first.rt
        first = first._replace(name=first.name or other.name, id=first.id or other.id, rt=rt).adding(lacking)
    names = (own.name or own.id or own.source for own in others)
    return first.adding({"duplicates": "; ".join(dict.fromkeys(names))}) if others else first


def _enumerator() -> rdMolStandardize.TautomerEnumerator:
    enumerator = rdMolStandardize.TautomerEnumerator()
    enumerator.SetMaxTautomers(MAX_TAUTOMERS)
    enumerator.SetMaxTransforms(MAX_TAUTOMERS)
    return enumerator


def _tautomer(mol: Mol, enumerator: rdMolStandardize.TautomerEnumerator) -> Mol:
    """The best-scoring tautomer that leaves the stated centres and double bonds alone.

    Their configuration is copied back: on its way through an enol, RDKit turns erythrose into threose.
    """
    mol = Chem.MolFromSmiles(Chem.MolToSmiles(mol))  # a search that is cut short depends on the order of the atoms
    centres = [atom for atom in mol.GetAtoms() if atom.GetChiralTag() != Chem.ChiralType.CHI_UNSPECIFIED]
    imidic = {frozenset(ends) for ends in mol.GetSubstructMatches(_IMIDIC)}
    stated = (bond for bond in mol.GetBonds() if bond.GetStereo() > Chem.BondStereo.STEREOANY)
    doubles = [bond for bond in stated if {bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()} not in imidic]
    fixed = [*doubles, *(bond for atom in centres for bond in atom.GetBonds())]
    hydrogens = _carbon_hydrogens(mol)
    found = [
        own
        for own in enumerator.Enumerate(mol)
        if all(own.GetBondWithIdx(bond.GetIdx()).GetBondType() == bond.GetBondType() for bond in fixed)
        and all(own.GetAtomWithIdx(index).GetTotalNumHs() in counts for index, counts in hydrogens.items())
    ]
    scores = [enumerator.ScoreTautomer(own) for own in found]
    best = [
        _configured(own, centres, doubles) for own, score in zip(found, scores, strict=True) if score == max(scores)
    ]
    return min(best, key=_among_equals, default=mol)


def _among_equals(mol: Mol) -> tuple[int, int, str]:
    """Esters and amides are kept, and no centre is made without need."""
    return -len(mol.GetSubstructMatches(_ESTER)), len(Chem.FindPotentialStereo(Mol(mol))), Chem.MolToSmiles(mol)


def _carbon_hydrogens(mol: Mol) -> dict[int, range]:
    """How many each carbon may have. That of an enol or enamine may gain one, and none may lose one.

    Otherwise testosterone would become its 5-ene, which is another compound with another retention time.
    """
    gaining = {index for (index,) in mol.GetSubstructMatches(_ENOL_CARBON)}
    counts = {atom.GetIdx(): atom.GetTotalNumHs() for atom in mol.GetAtoms() if atom.GetAtomicNum() == 6}
    return {index: range(count, count + 1 + (index in gaining)) for index, count in counts.items()}


def _configured(tautomer: Mol, centres: list[Chem.Atom], doubles: list[Chem.Bond]) -> Mol:
    Chem.RemoveStereochemistry(tautomer)
    for atom in centres:
        tautomer.GetAtomWithIdx(atom.GetIdx()).SetChiralTag(atom.GetChiralTag())
    for bond in doubles:
        own = tautomer.GetBondWithIdx(bond.GetIdx())
        own.SetStereoAtoms(*bond.GetStereoAtoms())
        own.SetStereo(Chem.BondStereo.STEREOCIS if bond.GetStereo() in _CIS else Chem.BondStereo.STEREOTRANS)
    Chem.SetDoubleBondNeighborDirections(tautomer)
    return perceived(tautomer)
