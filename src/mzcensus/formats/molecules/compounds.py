"""From a record to a compound. A structure decides the mass; failing that a formula, a mass, or an m/z with its ion."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from rdkit import Chem

from mzcensus.chem.adducts import Adduct
from mzcensus.chem.elements import ELECTRON_MASS
from mzcensus.chem.formula import Formula
from mzcensus.chem.molecules.formulas import ListedFormula, listed_formula
from mzcensus.chem.molecules.parents import is_mixture, is_own_parent, parent
from mzcensus.chem.molecules.structure import Mol, composition, parse_structure, perceived, with_structure
from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables.numbers import is_number
from mzcensus.formats.molecules.entries import ION_HEADER, Cells, Entry
from mzcensus.formats.table import parse_number
from mzcensus.model.compounds import Compound

_STANDARD_KEY = re.compile("[A-Z]{14}-[A-Z]{8}SA-[A-Z]")
_USUAL_IONS = {"p": "[M+H]+", "+": "[M+H]+", "n": "[M-H]-", "-": "[M-H]-"}
_OWN_COLUMNS = ("name", "smiles", "inchikey", "formula", "mass", "charge")


@dataclass
class Interpreter:
    """Turns one file's entries into compounds, and collects what their user should know."""

    as_given: bool
    ion: str | None
    warnings: list[str] = field(default_factory=list)
    changed: int = 0  # salts and charged forms
    charged: list[tuple[Compound, ListedFormula]] = field(default_factory=list)  # by a column, not yet applied

    def compound(self, entry: Entry) -> Compound:
        if entry.fault:
            raise MzcensusError(entry.fault)
        cells = Cells(entry)
        own = {cells.headers.get(role) for role in (*_OWN_COLUMNS, *["rt"] * (not self.as_given))}
        own.add(None if "smiles" in cells.headers else cells.headers.get("inchi"))
        extra = {key: text for key, text in entry.cells.items() if key not in own and key.casefold() != "id"}
        name, id_ = (" ".join(text.split()) for text in (cells["name"] or entry.title, cells["id"]))
        if " ".join(entry.title.split()) not in ("", name, id_):
            extra.setdefault("title", entry.title)
        known = Compound(name, id_, source=entry.place, extra=extra)
        structure = cells["smiles"] or cells["inchi"]
        if not entry.drawn and not structure:
            return self._of_formula(known, cells) if cells["formula"] else self._of_mass(known, cells)
        compound = self._drawn(known, entry.drawn()) if entry.drawn else self._written(known, structure, cells)
        return compound.adding(_overruled(compound, cells)) if self.as_given else compound

    def _drawn(self, known: Compound, drawn: Mol) -> Compound:
        if not self.as_given:
            return self._of_parent(known, perceived(drawn))
        compound = with_structure(known, perceived(drawn))
        placed = drawn.GetNumConformers() and drawn.GetConformer().GetPositions().any()
        return compound._replace(molblock=Chem.MolToMolBlock(drawn)) if placed else compound

    def _written(self, known: Compound, text: str, cells: Cells) -> Compound:
        """A plain SMILES that comes with its InChIKey is only checked and weighed, which is four times as fast."""
        key = cells["inchikey"].removeprefix("InChIKey=")
        plain = is_own_parent(text)
        quick = plain and not self.as_given and bool(_STANDARD_KEY.fullmatch(key)) and key[-1] == "N"
        mol = parse_structure(text, stereo=not quick)
        formula, mass, charge = composition(mol)
        if quick and _agree(cells["formula"], formula):
            return known._replace(smiles=text, inchikey=key, formula=formula, mass=mass, charge=charge)
        mol = perceived(mol) if quick else mol
        compound = with_structure(known, mol) if self.as_given or plain else self._of_parent(known, mol)
        if not _agree(cells["formula"], formula) and not _agree(cells["formula"], compound.formula):
            self.warnings.append(
                f"{known.source}: the formula is given as {cells['formula'][:40]}, but the structure is {formula}. "
                "The structure is used."
            )
        return compound

    def _of_parent(self, known: Compound, mol: Mol) -> Compound:
        given = composition(mol)
        compound = with_structure(known, parent(mol))
        if compound.formula != given[0]:
            self.changed += 1
            if is_mixture(mol):
                self.warnings.append(
                    f"{known.source}: of this mixture only the largest part, {compound.formula}, is used."
                )
        return compound

    def _of_formula(self, known: Compound, cells: Cells) -> Compound:
        listed = listed_formula(cells["formula"])
        compound = _weighed(known, listed)
        changed = listed.parts > 1 or listed.neutral() != listed.atoms
        self.changed += changed
        if changed or listed.label_mass:
            compound = compound.adding({"formula_given": cells["formula"]})
        if not listed.charge and (sign := re.fullmatch(r"([+-]?)(\d)(?:\.0)?([+-]?)", cells["charge"])):
            self.charged.append((compound, listed._replace(charge=int((sign[1] or sign[3]) + sign[2]))))
        return compound

    def _of_mass(self, known: Compound, cells: Cells) -> Compound:
        if known.name.casefold() in ("total", "sum"):
            raise MzcensusError("this is a total and no compound. Remove the row.")
        if cells["mass"] and (mass := _mass(cells["mass"])):
            return known._replace(mass=mass)
        if not cells["mz"] or not (mz := _mass(cells["mz"])):
            raise MzcensusError("there is no structure, formula or mass. Give one of them.")
        headed = ION_HEADER.search(cells.headers["mz"])
        label = headed[0] if headed else cells["ion"] or self.ion or _USUAL_IONS.get(cells["polarity"][:1].lower())
        if not label:
            raise MzcensusError(
                'an m/z gives no mass without its ion. Add a column "ion" with entries such as [M-H]-, '
                'or set compounds.ion="[M-H]-" for the whole list.'
            )
        ion = Adduct.parse(label.replace(" ", ""))
        mass = (mz * abs(ion.charge) + ion.charge * ELECTRON_MASS - ion.change.mass) / ion.molecules
        if mass <= 0:
            raise MzcensusError(f"the m/z {mz:g} is too small for {label}. Check both.")
        return known._replace(mass=mass)

    def with_charges(self, rows: Sequence[Compound]) -> list[Compound]:
        """Apply a column of charges if it belongs to the formulae, as in a metabolic model, and not to the ions sought.

        The formula of a singly charged form has an odd number of electrons when it is read as neutral.
        """
        odd = [listed.is_radical for _, listed in self.charged if listed.charge % 2]
        if sum(odd) < len(odd) / 2:
            return list(rows)
        neutral = {}
        for compound, listed in self.charged:
            if listed.charge and listed.atoms.count("H") >= listed.charge:
                neutral[id(compound)] = _weighed(compound, listed)
        self.changed += len(neutral)
        return [neutral.get(id(row), row) for row in rows]


def _overruled(compound: Compound, cells: Cells) -> dict[str, str]:
    """The given values that the structure contradicts. A "mass" may be the milligrams that were weighed out."""
    differs = {
        "formula": cells["formula"].rstrip("+-") != compound.formula,
        "inchikey": cells["inchikey"] != compound.inchikey,
        "charge": cells["charge"].lstrip("+") != str(compound.charge),
        "mass": not is_number(cells["mass"]) or abs(parse_number(cells["mass"], ".,") - compound.mass) > 0.01,
    }
    return {f"{role}_given": cells[role] for role, other in differs.items() if other and cells[role]}


def _weighed(known: Compound, listed: ListedFormula) -> Compound:
    """A labelled formula is left empty: with no structure, nothing else would tell it from the unlabelled one."""
    atoms = listed.neutral()
    return known._replace(formula="" if listed.label_mass else str(atoms), mass=atoms.mass + listed.label_mass)


def _mass(text: str) -> float:
    """180,063 has a decimal comma, but 1,250 may not."""
    try:
        mass = parse_number(text, "." if re.fullmatch(r"\d,\d{3}", text) else ".,")
    except ValueError as error:
        raise MzcensusError(f'the mass "{text[:40]}" {error}.') from error
    if mass < 0:
        raise MzcensusError(f'the mass "{text}" is negative. Correct it.')
    return mass


def _agree(given: str, formula: str) -> bool:
    """Whether two formulae have the same atoms other than hydrogen. One that is absent or unreadable says nothing."""
    if given in ("", formula):
        return True
    try:
        listed = listed_formula(given)
    except MzcensusError:
        return True
    difference = listed.atoms - Formula.parse(formula)
    return listed.parts > 1 or all(symbol in ("H", "D") for symbol, _ in difference.atoms)
