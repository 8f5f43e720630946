"""Pictures of a compound list: one sheet, or a folder with a file for each compound."""

from collections.abc import Sequence
from pathlib import Path

from mzcensus.chem.molecules.pictures import grid_picture
from mzcensus.chem.molecules.substructures import Pattern
from mzcensus.errors import MzcensusError
from mzcensus.formats.atomic import replacing
from mzcensus.formats.molecules.folders import numbered_file, prepare_folder
from mzcensus.model.compounds import Compounds

MAX_PIXELS = 32_000  # along a side of a sheet, which is the limit of the PNG renderer and of browsers


def write_pictures(
    compounds: Compounds,
    path: Path,
    *,
    png: bool = False,
    columns: int = 4,
    size: int = 300,
    highlights: Sequence[str] = (),
    numbers: bool = False,
) -> list[str]:
    """A path that ends in .svg or .png is a sheet, and one with no extension a folder. Returns the warnings."""
    patterns = [Pattern(smarts) for smarts in highlights]
    rows = [row for row in compounds.rows() if row.smiles]
    if not rows:
        raise MzcensusError("none of the compounds has a structure to draw. Give SMILES, InChI or an SD file.")
    if path.suffix.lower() in (".svg", ".png"):
        if max(min(columns, len(rows)), -(-len(rows) // columns) * 0.8) * size > MAX_PIXELS:
            raise MzcensusError(f"{len(rows):,} structures do not fit on one sheet. Name a folder, or filter first.")
        sheets, png = {path: rows}, path.suffix.lower() == ".png"
    elif path.suffix and not path.is_dir():
        raise MzcensusError(f"{path.name}: a picture is .svg or .png. Name one, or a folder with no extension.")
    else:
        kind = "png" if png else "svg"
        prepare_folder(path, kind)
        sheets = {numbered_file(path, n, len(rows), row.label, kind): [row] for n, row in enumerate(rows, 1)}
    for own, drawn in sheets.items():
        with replacing(own, binary=True) as file:
            file.write(grid_picture(drawn, png=png, columns=columns, size=size, highlights=patterns, numbers=numbers))
    return [
        f"{row.source}: {row.label} is left out: it has no structure." for row in compounds.rows() if not row.smiles
    ]
