"""The parent of a salt or a charged form: the molecule that elutes, with its protons balanced."""

import re
from functools import cache

from rdkit import Chem
from rdkit.Chem.MolStandardize import rdMolStandardize

from mzcensus.chem.molecules.structure import Mol

# Organic counter-ions and solvents. They may outweigh their partner, as in choline bitartrate.
_PARTNERS = {
    "solvents": "CO CCO CC(C)O CC(C)=O CC#N CS(C)=O ClCCl ClC(Cl)Cl CCOC(C)=O",
    "bases": "NC1CCCCC1 C1CCC(CC1)NC1CCCCC1 CCN(CC)CC CCNCC CCCCN(CCCC)CCCC CC(C)(C)N NC(CO)(CO)CO NCCN "
    "CNCC(O)C(O)C(O)C(O)CO CCCC[N+](CCCC)(CCCC)CCCC c1ccccc1CNCCNCc1ccccc1",
    "acids": "OC=O CC(O)=O OC(O)=O OC(=O)C(F)(F)F OC(=O)C(O)=O OC(=O)C=CC(O)=O OC(=O)CCC(O)=O CC(O)C(O)=O "
    "OC(=O)CC(O)C(O)=O OC(=O)C(O)C(O)C(O)=O OC(=O)CC(O)(CC(O)=O)C(O)=O OCC(O)C(O)C(O)C(O)C(O)=O OC(=O)c1ccccc1 "
    "CS(O)(=O)=O COS(O)(=O)=O OCCS(O)(=O)=O OS(=O)(=O)C(F)(F)F OS(=O)(=O)c1ccccc1 Cc1ccc(cc1)S(O)(=O)=O "
    "OC(=O)c1cc2ccccc2c(Cc2c(O)c(cc3ccccc23)C(O)=O)c1O Oc1c(cc(cc1[N+]([O-])=O)[N+]([O-])=O)[N+]([O-])=O",
}
_SALT_BOND = Chem.MolFromSmarts("[Li,Na,K,Rb,Cs,Ca,Sr,Ba,$([Mg,Zn;!R])]-[O,N,S,F,Cl,Br,I]")
_ACID = Chem.MolFromSmarts("[OX2H1;$(O[C,S,P]=O)]")
_CARBON = Chem.MolFromSmarts("[#6]")
_NITRO = re.compile(r"\[N\+\]\(=O\)\[O-\]|\[N\+\]\(\[O-\]\)=O|\[O-\]\[N\+\]\(=O\)")
_MAY_CHANGE = re.compile(r"\+|-\d*\]|Li|Na|K|Rb|Cs|Ca|Sr|Ba|Mg|Zn")


def is_own_parent(structure: str) -> bool:
    """Whether the text alone shows a SMILES of one part with no charge but in nitro groups, which saves the work."""
    if structure.startswith("InChI=") or "." in structure:
        return False
    return "[" not in structure or not _MAY_CHANGE.search(_NITRO.sub("", structure))


def parent(mol: Mol) -> Mol:
    return neutralised(desalted(mol))


def desalted(mol: Mol) -> Mol:
    """The largest part that is no common counter-ion or solvent, or else the largest organic one."""
    parts = Chem.GetMolFrags(_ionised(mol), asMols=True)
    return max(parts, key=_precedence) if len(parts) > 1 else mol


def is_mixture(mol: Mol) -> bool:
    """Whether more than one of the parts could be the compound that is meant."""
    parts = Chem.GetMolFrags(mol, asMols=True)
    return len(parts) > 1 and len({_skeleton(part) for part in parts if _precedence(part)[:2] == (True, 3)}) > 1


def neutralised(mol: Mol) -> Mol:
    """With protons added or taken. A permanent cation that has an acid group becomes the zwitterion."""
    mol = rdMolStandardize.Uncharger().uncharge(mol)
    mol.UpdatePropertyCache(strict=False)
    if (charge := Chem.GetFormalCharge(mol)) > 0:
        ranks = Chem.CanonicalRankAtoms(mol)
        for (index,) in sorted(mol.GetSubstructMatches(_ACID), key=lambda match: ranks[match[0]])[:charge]:
            atom = mol.GetAtomWithIdx(index)
            atom.SetFormalCharge(-1)
            atom.SetNumExplicitHs(0)
            atom.SetNoImplicit(True)
    Chem.SanitizeMol(mol)
    Chem.AssignStereochemistry(mol, cleanIt=True, force=True)
    return mol


def _ionised(mol: Mol) -> Mol:
    """With the salts that are drawn with a bond, as in CC(=O)O[Na], taken apart."""
    if not (bonds := mol.GetSubstructMatches(_SALT_BOND)):
        return mol
    mol = Chem.RWMol(mol)
    for pair in bonds:
        mol.RemoveBond(*pair)
        for atom, change in zip(map(mol.GetAtomWithIdx, pair), (1, -1), strict=True):
            atom.SetFormalCharge(atom.GetFormalCharge() + change)
    Chem.SanitizeMol(mol)
    return mol.GetMol()


def _precedence(part: Mol) -> tuple[bool, int, int, str]:
    skeleton = _skeleton(part)
    return part.HasSubstructMatch(_CARBON), _partners().get(skeleton, 3), part.GetNumHeavyAtoms(), skeleton


def _skeleton(part: Mol) -> str:
    return Chem.MolToSmiles(neutralised(part), isomericSmiles=False)


@cache
def _partners() -> dict[str, int]:
    """Of two partners the acid is the compound, as in cyclohexylammonium lactate."""
    groups = enumerate(_PARTNERS.values())
    return {_skeleton(Chem.MolFromSmiles(smiles)): rank for rank, group in groups for smiles in group.split()}
