"""Structures from text, and what follows from a structure: formula, mass, charge and InChIKey."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TypeAlias

from rdkit import Chem, rdBase
from rdkit.Chem import rdMolDescriptors

from mzcensus.chem.elements import ELECTRON_MASS
from mzcensus.chem.formula import Formula
from mzcensus.chem.molecules.formulas import MAX_CHARGE
from mzcensus.errors import MzcensusError
from mzcensus.model.compounds import Compound, Compounds

Mol: TypeAlias = Chem.Mol
quiet = rdBase.BlockLogs  # RDKit's own messages name no file or line

MAX_ATOMS = 1000  # other than hydrogen; InChI stops at 1,024
MAX_TEXT = 20_000
_SIGN = re.compile(r"[+-]\d*$")
_LABEL = re.compile(r"\[\d+([A-Za-z]+)\]")
_REPEATED = {"SRU", "COP", "MON", "MER", "CRO", "GRA", "ANY"}
_PARSING = Chem.SmilesParserParams()
_PARSING.sanitize, _PARSING.removeHs, _PARSING.parseName = False, False, False  # or "CC O" would be ethane named O


def parse_structure(text: str, *, stereo: bool = True) -> Mol:
    """Read a SMILES or an InChI. Without `stereo` it is faster, and good for a formula only."""
    inchi = text.startswith("InChI=")
    mol = None
    if len(text) > MAX_TEXT:
        raise MzcensusError(f"the structure is longer than {MAX_TEXT:,} characters. Lists are for small molecules.")
    if text.isascii() and text.isprintable() and (" " not in text or text.endswith("|")):
        mol = Chem.MolFromInchi(text, sanitize=False, removeHs=False) if inchi else Chem.MolFromSmiles(text, _PARSING)
    if mol is None or not mol.GetNumAtoms():
        shown = text if len(text) <= 60 else text[:57] + "..."
        raise MzcensusError(f'"{shown}" is not valid {"InChI" if inchi else "SMILES"}. Copy it again from its source.')
    mol = sanitised(mol)
    if inchi:
        Chem.SetDoubleBondNeighborDirections(mol)
    return perceived(mol) if stereo else mol


def parse_molblock(text: str) -> Mol:
    """Read a V2000 or V3000 connection table, with its coordinates and hydrogens."""
    mol = Chem.MolFromMolBlock(text, sanitize=False, removeHs=False)
    if mol is None:
        raise MzcensusError("the connection table is damaged or cut short. Export the structure again.")
    sanitised(mol)
    return Chem.MolFromMolBlock(text, removeHs=False) or mol  # only this way is stereochemistry read in full


def sanitised(mol: Mol) -> Mol:
    if mol.GetNumHeavyAtoms() > MAX_ATOMS or mol.GetNumAtoms() > 4 * MAX_ATOMS:
        raise MzcensusError(f"the structure has more than {MAX_ATOMS:,} atoms. Lists are for small molecules.")
    try:
        Chem.SanitizeMol(mol)
    except (ValueError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:100]
        raise MzcensusError(f"the structure is impossible ({cause}). Check its charges and hydrogens.") from error
    return mol


def perceived(mol: Mol) -> Mol:
    """A copy with its stereochemistry assigned, and without coordinates or plain hydrogen atoms."""
    mol = Chem.RemoveHs(mol) if mol.GetNumAtoms() > mol.GetNumHeavyAtoms() else Mol(mol)
    mol.RemoveAllConformers()
    Chem.AssignStereochemistry(mol, cleanIt=True, force=True)
    return mol


def composition(mol: Mol) -> tuple[str, float, int]:
    """The formula, the monoisotopic mass of its atoms, and the charge."""
    text, charge = rdMolDescriptors.CalcMolFormula(mol, True, True), Chem.GetFormalCharge(mol)
    groups = Chem.GetMolSubstanceGroups(mol)
    if "*" in text or mol.HasQuery() or any(groups[i].GetProp("TYPE") in _REPEATED for i in range(len(groups))):
        raise MzcensusError(
            "the structure is generic (it has an R group, a query or a repeating unit), so it has no mass. "
            "List each compound that it means."
        )
    if abs(charge) > MAX_CHARGE:
        raise MzcensusError(f"the structure has a charge of {charge:+}. Check it.")
    formula, mass = _weighed(_SIGN.sub("", text))
    return formula, mass or rdMolDescriptors.CalcExactMolWt(mol) + charge * ELECTRON_MASS, charge


@lru_cache(maxsize=4096)
def _weighed(text: str) -> tuple[str, float | None]:
    """The mass is None if the formula cannot show the labels."""
    plain = re.sub(r"T(?![a-z])", "H", _LABEL.sub(r"\1", text))
    formula = Formula.parse(plain)
    return str(formula), formula.mass if plain == text else None


def with_structure(compound: Compound, mol: Mol) -> Compound:
    """The compound with this structure and all that follows from it. Its coordinates are dropped."""
    formula, mass, charge = composition(mol)
    smiles, key = Chem.MolToSmiles(mol), Chem.MolToInchiKey(mol)
    return compound._replace(smiles=smiles, inchikey=key, formula=formula, mass=mass, charge=charge, molblock="")


def compound_of(structure: str, name: str = "") -> Compound:
    """The compound of a SMILES or an InChI, as it is written."""
    with quiet():
        return with_structure(Compound(name), parse_structure(structure))


def each_molecule(
    compounds: Compounds, change: Callable[[Compound, Mol], Iterable[Compound]], *, keep_others: bool = True
) -> Compounds:
    """Put the rows that `change` gives in place of each compound.

    One without a structure, or on which `change` fails, is reported, and stays as it is if `keep_others`.
    """
    rows: list[Compound] = []
    warnings = []
    with quiet():
        for compound in compounds.rows():
            try:
                if not compound.smiles:
                    raise MzcensusError("it has no structure.")
                rows += list(change(compound, parse_structure(compound.smiles)))
            except (MzcensusError, ValueError, RuntimeError) as error:  # the last two are RDKit's
                fate = "left as it is" if keep_others else "left out"
                warnings.append(f"{compound.source}: {compound.label} is {fate}: {' '.join(str(error).split())}")
                rows += [compound] * keep_others
    return compounds.with_rows(rows, warnings)
