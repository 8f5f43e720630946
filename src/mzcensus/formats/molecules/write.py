"""Writing compound lists. Each structure is read back, and one that does not come back the same is reported."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdCoordGen, rdDepictor

from mzcensus.chem.molecules.structure import Mol, parse_molblock, parse_structure, perceived, quiet
from mzcensus.errors import MzcensusError
from mzcensus.formats.atomic import replacing
from mzcensus.formats.columns import as_typed
from mzcensus.formats.molecules import cml
from mzcensus.formats.molecules.cml_graph import molecule_of
from mzcensus.formats.molecules.folders import numbered_file, prepare_folder
from mzcensus.formats.molecules.sdf import sdf_record
from mzcensus.model.compounds import Compound, Compounds

FORMATS = ("csv", "tsv", "xlsx", "sdf", "mol", "smi", "inchi", "cml")
_ALIASES = {"smiles": "smi", "sd": "sdf", "txt": "tsv"}
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,8})(\.[0-9]{1,6})?")
_EXCEL_LIMITS = (1_048_575, 32_767)  # rows, and characters in a cell


def format_named(name: str) -> str:
    kind = _ALIASES.get(name.lower(), name.lower())
    if kind not in FORMATS:
        raise MzcensusError(f'"{name}" is no format for compound lists. Choose from: {", ".join(FORMATS)}.')
    return kind


def write_compounds(compounds: Compounds, path: str | Path, *, kind: str | None = None) -> list[str]:
    """Write the list in the format of the path's extension, and return a warning for each thing that it cannot hold.

    With the `kind` "mol", a path that does not end in .mol is a folder, which gets a file for each compound.
    """
    path = Path(path)
    kind = format_named(kind or path.suffix[1:] or path.name)
    if kind == "xlsx":
        return _write_workbook(compounds, path)
    if kind == "mol" and path.suffix.lower() != ".mol":
        return _write_folder(compounds, path)
    with replacing(path) as file:
        return write_text(compounds, file, kind)


def write_text(compounds: Compounds, file: IO[str], kind: str) -> list[str]:
    if kind == "mol" and len(compounds) != 1:
        raise MzcensusError(
            f"a MOL file holds one structure, and there are {len(compounds):,}. "
            "Write an .sdf file, or a folder of MOL files with --to mol."
        )
    warnings: list[str] = []
    if kind not in ("sdf", "mol", "cml") and (placed := int((compounds.molblock != "").sum())):
        warnings.append(f"The coordinates of {placed:,} structure(s) are not written. SDF, MOL and CML keep them.")
    with quiet():
        if kind in ("csv", "tsv"):
            writer = csv.writer(file, delimiter="," if kind == "csv" else "\t", lineterminator="\n")
            writer.writerows(map(_inert, row) for row in _table(compounds))
        elif kind in ("smi", "inchi"):
            file.writelines(_lines(compounds, kind, warnings))
        else:
            file.write(cml.HEAD * (kind == "cml"))
            file.writelines(_each(compounds, {"sdf": _sdf, "mol": _molblock, "cml": _cml}[kind], warnings))
            file.write(cml.TAIL * (kind == "cml"))
    return warnings


def _cells(compound: Compound) -> dict[str, str]:
    own = {
        **{"name": compound.name, "id": compound.id, "formula": compound.formula, "mass": f"{compound.mass:.6f}"},
        **{"charge": str(compound.charge), "rt_seconds": "" if math.isnan(compound.rt) else f"{compound.rt:.10g}"},
        **{"smiles": compound.smiles, "inchikey": compound.inchikey},
    }
    if not own["rt_seconds"]:
        del own["rt_seconds"]  # a list that was read as given may have such a column of its own
    return own | {f"{key}_given" if key.casefold() in own else key: text for key, text in compound.extra.items()}


def _header(compounds: Compounds) -> list[str]:
    header = ["name", "id", "formula", "mass", "charge", "rt_seconds", "smiles", "inchikey"]
    absent = {"id"} if (compounds.id == "").all() else set()
    absent |= {"rt_seconds"} if np.isnan(compounds.rt).all() else set()
    found = dict.fromkeys(key for row in compounds.rows() for key in _cells(row) if key != "id")
    return list(dict.fromkeys(key for key in header if key not in absent) | found)


def _table(compounds: Compounds) -> Iterator[list[str]]:
    yield (header := _header(compounds))
    for cells in map(_cells, compounds.rows()):
        yield [cells.get(key, "") for key in header]


def _inert(cell: str) -> str:
    """With the apostrophe that keeps a spreadsheet from running it, if it needs one."""
    return f"'{cell}" if as_typed(f"'{cell}") == cell else cell


def _each(compounds: Compounds, record: Callable[[Compound, list[str]], str], warnings: list[str]) -> Iterator[str]:
    for compound in compounds.rows():
        try:
            yield record(compound, warnings)
        except (MzcensusError, ValueError, RuntimeError) as error:
            warnings.append(f"{compound.source}: {compound.label} is left out: {' '.join(str(error).split())}")


def _lines(compounds: Compounds, kind: str, warnings: list[str]) -> Iterator[str]:
    """The header is a comment, which other programs skip, and is there only if more than a name follows."""
    columns = [key for key in _header(compounds) if key not in ("formula", "mass", "charge", "smiles", "inchikey")]
    columns = [key for key in columns if key.casefold() != kind]

    def line(compound: Compound, warnings: list[str]) -> str:
        cells = _cells(compound)
        structure = _inchi(compound, warnings) if kind == "inchi" else _structure(compound)
        return _tabbed([structure, *(cells.get(key, "") for key in columns)])

    if len(columns) > 1:
        yield _tabbed(["#smiles" if kind == "smi" else "#inchi", *columns])
    yield from _each(compounds, line, warnings)


def _tabbed(cells: Sequence[str]) -> str:
    return "\t".join(" ".join(cell.split()) for cell in cells).rstrip("\t") + "\n"


def _structure(compound: Compound) -> str:
    if not compound.smiles:
        raise MzcensusError("it has no structure. CSV, SDF and CML can hold a formula or a mass alone.")
    return compound.smiles


def _inchi(compound: Compound, warnings: list[str]) -> str:
    if not (inchi := Chem.MolToInchi(parse_structure(_structure(compound)))):
        raise MzcensusError("InChI cannot describe it.")
    if not _survives(compound, lambda: parse_structure(inchi)):
        warnings.append(_changed(compound, "InChI"))
    return inchi


def _molblock(compound: Compound, warnings: list[str]) -> str:
    for block in _drawings(compound):
        if not compound.smiles or _survives(compound, partial(parse_molblock, block)):
            break
    else:
        warnings.append(_changed(compound, "MOL"))
    return " " * compound.name.startswith(("$", "M  END")) + compound.name + block[block.index("\n") :]


def _drawings(compound: Compound) -> Iterator[str]:
    """In a crowded drawing a wedge may be read the wrong way, so there is a second layout to try."""
    if compound.molblock or not compound.smiles:
        yield compound.molblock or Chem.MolToMolBlock(Mol())
        return
    for layout in (rdDepictor.Compute2DCoords, rdCoordGen.AddCoords):
        layout(mol := parse_structure(compound.smiles))
        yield Chem.MolToMolBlock(mol)


def _sdf(compound: Compound, warnings: list[str]) -> str:
    return sdf_record(_molblock(compound, warnings), _tags(compound))


def _cml(compound: Compound, warnings: list[str]) -> str:
    mol = parse_structure(compound.smiles) if compound.smiles else Mol()
    element = cml.cml_element(
        parse_molblock(compound.molblock) if compound.molblock else mol, compound.name, _tags(compound)
    )
    if compound.smiles and not _survives(compound, lambda: molecule_of(element)):
        warnings.append(_changed(compound, "CML"))
    return cml.cml_record(element)


def _tags(compound: Compound) -> Mapping[str, str]:
    return {key: text for key, text in _cells(compound).items() if key not in ("name", "smiles")}


def _survives(compound: Compound, read: Callable[[], Mol]) -> bool:
    try:
        return Chem.MolToInchiKey(perceived(read())) == compound.inchikey
    except (MzcensusError, ValueError, RuntimeError):
        return False


def _changed(compound: Compound, name: str) -> str:
    return f"{compound.source}: {compound.label} is written, but does not come back from {name} with the same InChIKey."


def _write_folder(compounds: Compounds, folder: Path) -> list[str]:
    prepare_folder(folder, "mol")
    warnings: list[str] = []

    def record(compound: Compound, warnings: list[str]) -> str:
        _structure(compound)
        return _molblock(compound, warnings)

    with quiet():
        for number, block in enumerate(_each(compounds, record, warnings), 1):
            with replacing(numbered_file(folder, number, len(compounds), block.partition("\n")[0], "mol")) as file:
                file.write(block)
    return warnings


def _write_workbook(compounds: Compounds, path: Path) -> list[str]:
    """Every cell but a plain number is text, so that none is run as a formula or turned into a date."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    if len(compounds) > _EXCEL_LIMITS[0]:
        raise MzcensusError(f"{path.name}: a worksheet cannot hold {len(compounds):,} rows. Write a .csv file.")
    book = openpyxl.Workbook(write_only=True)
    sheet, cut = book.create_sheet("compounds"), 0
    with replacing(path, binary=True) as file:
        for row in _table(compounds):
            cells = [WriteOnlyCell(sheet, cml.NOT_XML.sub(" ", text)) for text in row]
            for cell, text in zip(cells, row, strict=True):
                cell.data_type = "s"
                cut += len(text) > _EXCEL_LIMITS[1]
                if _PLAIN_NUMBER.fullmatch(text):
                    cell.value = float(text)
            sheet.append(cells)
        book.save(file)
    return [f"{path.name}: {cut:,} cell(s) are too long for Excel and were cut."] * bool(cut)
