"""Fingerprints, Tanimoto similarity, and the environments of atoms."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

from rdkit import Chem, DataStructs
from rdkit.Chem import rdFingerprintGenerator, rdMolDescriptors

from mzcensus.chem.molecules.structure import Mol, each_molecule, parse_structure, quiet
from mzcensus.errors import MzcensusError
from mzcensus.model.compounds import Compound, Compounds

Kind = Literal["morgan", "maccs", "path", "atom-pair", "torsion"]

_BONDS = {1.5: ":", 2.0: "=", 3.0: "#"}


def add_fingerprints(compounds: Compounds, *, kind: Kind = "morgan", bits: int = 2048, radius: int = 2) -> Compounds:
    """Add a column that lists the bits that are set. A spreadsheet would round a string of ones and zeros."""
    fingerprint = _fingerprinter(kind, bits, radius)

    def printed(compound: Compound, mol: Mol) -> list[Compound]:
        return [compound.adding({f"{kind.replace('-', '_')}_bits": " ".join(map(str, fingerprint(mol).GetOnBits()))})]

    return each_molecule(compounds, printed)


def filter_similar(
    compounds: Compounds, references: Compounds, *, kind: Kind = "morgan", least: float = 0.0, top: int | None = None
) -> Compounds:
    """The compounds whose Tanimoto similarity to the nearest reference is at `least` this, the most similar first."""
    fingerprint = _fingerprinter(kind, 2048, 2)
    known = sorted((row.label, row.smiles) for row in references.rows() if row.smiles)
    if not known:
        raise MzcensusError("none of the references has a structure. Give a SMILES, or a list with structures.")
    with quiet():
        prints = [fingerprint(parse_structure(smiles)) for _, smiles in known]

    def compared(compound: Compound, mol: Mol) -> list[Compound]:
        scores = DataStructs.BulkTanimotoSimilarity(fingerprint(mol), prints)
        best = max(scores)
        columns = {"similarity": f"{best:.4f}", "similar_to": known[scores.index(best)][0]}
        return [compound.adding(columns)] if best >= least else []

    found = each_molecule(compounds, compared, keep_others=False)
    return found.with_rows(sorted(found.rows(), key=lambda row: -float(row.extra["similarity"]))[:top])


def atom_environments(compounds: Compounds, *, radius: int = 2, element: str | None = None) -> Compounds:
    """A row per atom, with what lies within each number of bonds as a canonical SMILES that starts at the atom.

    Atoms are numbered from 1 in the order of the compound's SMILES. Equal environments have equal text.
    """
    if element and element not in map(Chem.GetPeriodicTable().GetElementSymbol, range(1, 119)):
        raise MzcensusError(f'"{element}" is no element. Write a symbol such as C or Cl.')

    def rows(compound: Compound, mol: Mol) -> Iterator[Compound]:
        distances = Chem.GetDistanceMatrix(mol)
        symbols = [_atom_text(atom) for atom in mol.GetAtoms()]
        for index, atom in enumerate(mol.GetAtoms()):
            if not element or element == atom.GetSymbol():
                spheres = {
                    f"environment_{reach}": _environment(mol, symbols, index, distances[index], reach)
                    for reach in range(1, radius + 1)
                }
                yield compound.adding({"atom": str(index + 1), "element": atom.GetSymbol(), **spheres})

    return each_molecule(compounds, rows, keep_others=False)


def _atom_text(atom: Chem.Atom) -> str:
    symbol = atom.GetSymbol().lower() if atom.GetIsAromatic() else atom.GetSymbol()
    hydrogens, charge = atom.GetTotalNumHs(), atom.GetFormalCharge()
    return f"[{symbol}{'H' * bool(hydrogens)}{hydrogens if hydrogens > 1 else ''}{f'{charge:+}' if charge else ''}]"


def _environment(mol: Mol, symbols: list[str], centre: int, distances: Any, reach: int) -> str:
    """Built as a molecule of its own, because RDKit orders a fragment's atoms by what lies beyond it too."""
    part = Chem.RWMol()
    inside = sorted((i for i in range(len(symbols)) if distances[i] <= reach), key=lambda i: distances[i])
    for index in inside:
        part.AddAtom(Chem.Atom(mol.GetAtomWithIdx(index).GetAtomicNum()))
    bonds = {bond.GetIdx(): bond for i in inside if distances[i] < reach for bond in mol.GetAtomWithIdx(i).GetBonds()}
    for bond in bonds.values():
        part.AddBond(inside.index(bond.GetBeginAtomIdx()), inside.index(bond.GetEndAtomIdx()), Chem.BondType.SINGLE)
    part.UpdatePropertyCache(strict=False)
    text = Chem.MolFragmentToSmiles(
        part,
        range(len(inside)),
        atomSymbols=[symbols[i].replace("[", "[1" if i == centre else "[") for i in inside],  # ranked as seen from it
        bondSymbols=[_BONDS.get(bond.GetBondTypeAsDouble(), "-") for bond in bonds.values()] or None,
        rootedAtAtom=0,
    )
    return "[" + text.removeprefix("[1")


def _fingerprinter(kind: Kind, bits: int, radius: int) -> Callable[[Mol], Any]:
    if kind == "maccs":
        return rdMolDescriptors.GetMACCSKeysFingerprint
    if kind == "morgan":
        return rdFingerprintGenerator.GetMorganGenerator(radius=radius, fpSize=bits).GetFingerprint
    makers = {
        "path": rdFingerprintGenerator.GetRDKitFPGenerator,
        "atom-pair": rdFingerprintGenerator.GetAtomPairGenerator,
        "torsion": rdFingerprintGenerator.GetTopologicalTorsionGenerator,
    }
    return makers[kind](fpSize=bits).GetFingerprint
