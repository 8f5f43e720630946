"""The atoms, bonds and stereochemistry of a CML molecule. RDKit has no reader for them.

An atomParity is positive if, seen from the first of its four atoms, the others run clockwise. The centre itself stands
for its implicit hydrogen or lone pair, which RDKit counts last.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from xml.etree.ElementTree import Element, SubElement

from rdkit import Chem

from mzcensus.chem.molecules.structure import Mol, sanitised
from mzcensus.errors import MzcensusError

_TYPE, _STEREO, _CHIRAL = Chem.BondType, Chem.BondStereo, Chem.ChiralType
_WRITTEN_ORDERS = {_TYPE.SINGLE: "1", _TYPE.DOUBLE: "2", _TYPE.TRIPLE: "3", _TYPE.DATIVE: "other"}
_ORDERS = {text: kind for kind, text in _WRITTEN_ORDERS.items()}
_ORDERS |= {"S": _TYPE.SINGLE, "D": _TYPE.DOUBLE, "T": _TYPE.TRIPLE, "A": _TYPE.AROMATIC}
_SIDES = {_STEREO.STEREOZ: "C", _STEREO.STEREOCIS: "C", _STEREO.STEREOE: "T", _STEREO.STEREOTRANS: "T"}
_WEDGES = {"W": Chem.BondDir.BEGINWEDGE, "H": Chem.BondDir.BEGINDASH}
_PARITIES = {_CHIRAL.CHI_TETRAHEDRAL_CW: "1", _CHIRAL.CHI_TETRAHEDRAL_CCW: "-1"}
_NUMBERS = {Chem.GetPeriodicTable().GetElementSymbol(number): number for number in range(1, 119)}
_GENERIC = ("R", "Du", "Dummy", "*")


def add_graph(molecule: Element, mol: Mol) -> None:
    mol = Mol(mol)
    Chem.Kekulize(mol, clearAromaticFlags=True)
    positions = mol.GetConformer().GetPositions() if mol.GetNumConformers() else None
    axes = () if positions is None else ("x3", "y3", "z3") if mol.GetConformer().Is3D() else ("x2", "y2")
    atoms, bonds = SubElement(molecule, "atomArray"), SubElement(molecule, "bondArray")
    for index, atom in enumerate(mol.GetAtoms()):
        values = {"id": _refs([index]), "elementType": atom.GetSymbol(), "hydrogenCount": atom.GetTotalNumHs(True)}
        rare = {"formalCharge": atom.GetFormalCharge(), "isotopeNumber": atom.GetIsotope()}
        values |= {name: value for name, value in rare.items() if value}
        if positions is not None:
            values |= {axis: f"{value:.4f}" for axis, value in zip(axes, positions[index], strict=False)}
        element = SubElement(atoms, "atom", {name: str(value) for name, value in values.items()})
        if parity := _PARITIES.get(atom.GetChiralTag()):
            SubElement(element, "atomParity", atomRefs4=_refs(_around(atom))).text = parity
    for bond in mol.GetBonds():
        ends = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        element = SubElement(bonds, "bond", atomRefs2=_refs(ends), order=_WRITTEN_ORDERS.get(bond.GetBondType(), "1"))
        if side := _SIDES.get(bond.GetStereo()):
            first, last = bond.GetStereoAtoms()
            SubElement(element, "bondStereo", atomRefs4=_refs((first, *ends, last))).text = side
        elif bond.GetStereo() == _STEREO.STEREOANY:
            SubElement(element, "bondStereo").text = "undefined"  # or the coordinates would decide it


def molecule_of(molecule: Element) -> Mol:
    """With the parts that are nested in it, as the ions of a salt may be."""
    try:
        return _built(list(_items(molecule, "atom")), list(_items(molecule, "bond")))
    except KeyError as error:
        raise MzcensusError(f"the molecule lacks or misuses {error}. Export it again.") from error
    except (ValueError, RuntimeError, OverflowError) as error:
        raise MzcensusError("the molecule's atoms or bonds are malformed. Export it again.") from error


def _items(molecule: Element, tag: str) -> Iterator[Element]:
    """The atoms or bonds, also from the form in which each attribute of the array lists all their values."""
    for array in molecule.iter(f"{tag}Array"):
        yield from array.findall(tag)
        if {"atomID", "atomRef1"} & array.attrib.keys():
            names = [name for name in array.attrib if name not in ("id", "title", "convention", "dictRef")]
            for values in zip(*(array.attrib[name].split() for name in names), strict=True):
                yield Element(tag, dict(zip(names, values, strict=True)))


def _built(atoms: Sequence[Element], bonds: Sequence[Element]) -> Mol:
    mol = Chem.RWMol()
    index = {own.get("id") or own.attrib["atomID"]: mol.AddAtom(_atom(own)) for own in atoms}
    if len(index) < len(atoms):
        raise MzcensusError("two atoms of the molecule have the same id. Export it again.")
    for own in bonds:
        first, second = own.get("atomRefs2", "").split() or (own.attrib["atomRef1"], own.attrib["atomRef2"])
        mol.AddBond(index[first], index[second], _ORDERS[own.get("order", "1")])
    for own, atom in zip(atoms, mol.GetAtoms(), strict=True):
        if "hydrogenCount" in own.attrib:  # it includes those that are atoms of their own
            drawn = sum(other.GetAtomicNum() == 1 for other in atom.GetNeighbors())
            atom.SetNumExplicitHs(max(int(own.attrib["hydrogenCount"]) - drawn, 0))
            atom.SetNoImplicit(True)
    sanitised(mol)
    _stereo_from_coordinates(mol, atoms, bonds)
    _stated_stereo(mol, atoms, bonds, index)
    return mol.GetMol()


def _atom(element: Element) -> Chem.Atom:
    symbol = element.attrib["elementType"]
    atom = Chem.Atom(0 if symbol in _GENERIC else _NUMBERS[symbol])
    atom.SetFormalCharge(int(element.get("formalCharge", 0)))
    atom.SetIsotope(round(float(element.get("isotopeNumber") or element.get("isotope") or 0)))
    atom.SetNumRadicalElectrons(max(int(element.get("spinMultiplicity", 1)) - 1, 0))
    return atom


def _stereo_from_coordinates(mol: Mol, atoms: Sequence[Element], bonds: Sequence[Element]) -> None:
    axes = next((own for own in (("x3", "y3", "z3"), ("x2", "y2")) if all(own[0] in a.attrib for a in atoms)), None)
    if not axes:
        return
    conformer = Chem.Conformer(len(atoms))
    conformer.Set3D(len(axes) == 3)
    for number, atom in enumerate(atoms):
        conformer.SetAtomPosition(number, [*(float(atom.attrib[axis]) for axis in axes), 0.0][:3])
    mol.AddConformer(conformer)
    if conformer.Is3D():
        Chem.AssignStereochemistryFrom3D(mol)
        return
    for own, bond in zip(bonds, mol.GetBonds(), strict=True):
        bond.SetBondDir(_WEDGES.get(own.findtext("bondStereo", "").strip(), Chem.BondDir.NONE))
    Chem.AssignChiralTypesFromBondDirs(mol)
    _clear_directions(mol)
    Chem.DetectBondStereochemistry(mol)
    Chem.AssignStereochemistry(mol, cleanIt=True, force=True)


def _stated_stereo(mol: Mol, atoms: Sequence[Element], bonds: Sequence[Element], index: Mapping[str, int]) -> None:
    for own, atom in zip(atoms, mol.GetAtoms(), strict=True):
        if (parity := own.find("atomParity")) is not None and (sign := float(parity.text or 0)):
            order = [_around(atom).index(index[name]) for name in parity.attrib["atomRefs4"].split()]
            swapped = sum(a > b for a, b in combinations(order, 2)) % 2 == 1
            atom.SetChiralTag(_CHIRAL.CHI_TETRAHEDRAL_CW if (sign > 0) != swapped else _CHIRAL.CHI_TETRAHEDRAL_CCW)
    for own, bond in zip(bonds, mol.GetBonds(), strict=True):
        if (stereo := own.find("bondStereo")) is None or bond.GetBondType() != _TYPE.DOUBLE:
            continue
        side = (stereo.text or "").strip()
        if side not in ("C", "T"):
            bond.SetStereo(_STEREO.STEREOANY)
        elif "atomRefs4" in stereo.attrib:
            first, second, _, last = (index[name] for name in stereo.attrib["atomRefs4"].split())
            bond.SetStereoAtoms(*((first, last) if second == bond.GetBeginAtomIdx() else (last, first)))
            bond.SetStereo(_STEREO.STEREOCIS if side == "C" else _STEREO.STEREOTRANS)
    _clear_directions(mol)
    conformers = [Chem.Conformer(own) for own in mol.GetConformers()]
    mol.RemoveAllConformers()  # or they would overrule what is stated
    Chem.SetDoubleBondNeighborDirections(mol)
    Chem.AssignStereochemistry(mol, cleanIt=True, force=True)
    for conformer in conformers:
        mol.AddConformer(conformer)


def _clear_directions(mol: Mol) -> None:
    for bond in mol.GetBonds():
        bond.SetBondDir(Chem.BondDir.NONE)


def _around(atom: Chem.Atom) -> list[int]:
    index = atom.GetIdx()
    return [*(bond.GetOtherAtomIdx(index) for bond in atom.GetBonds()), index][:4]


def _refs(indices: Sequence[int]) -> str:
    return " ".join(f"a{index + 1}" for index in indices)
