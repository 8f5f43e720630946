"""2D pictures of structures, alone or in a grid, with substructures highlighted."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import cycle, groupby
from typing import Any

from rdkit.Chem.Draw import rdMolDraw2D

from mzcensus.chem.molecules.structure import Mol, parse_structure, quiet
from mzcensus.chem.molecules.substructures import Pattern
from mzcensus.errors import MzcensusError
from mzcensus.model.compounds import Compound

HIGHLIGHTS = ((1.0, 0.8, 0.45), (0.6, 0.82, 0.97), (0.6, 0.88, 0.72), (0.93, 0.72, 0.85))
_ON_LIGHT_OR_DARK = {7: (0.2, 0.45, 0.95), 8: (0.9, 0.2, 0.2), 16: (0.72, 0.58, 0.0)}
_PATH = re.compile(r"<path[^>]*? d='([^']*)'[^>]*?(?:stroke:(#\w{6})|fill='(#\w{6})')")


@lru_cache(maxsize=1024)
def smiles_svg(smiles: str, *, width: int = 200, height: int = 140) -> str:
    """A small SVG element to put in a page, or "" if the SMILES cannot be read.

    It holds only paths, so none of the caller's text. Carbon takes the colour of the text around it.
    """
    drawer = rdMolDraw2D.MolDraw2DSVG(width, height)
    options = drawer.drawOptions()
    options.clearBackground, options.bondLineWidth, options.fixedBondLength = False, 1, 26
    options.updateAtomPalette(_ON_LIGHT_OR_DARK)
    with quiet():
        try:
            rdMolDraw2D.PrepareAndDrawMolecule(drawer, parse_structure(smiles))
        except (MzcensusError, ValueError, RuntimeError):
            return ""
    drawer.FinishDrawing()
    shapes = sorted((_paint(path, stroke, fill), path) for path, stroke, fill in _PATH.findall(drawer.GetDrawingText()))
    paths = (
        f'<path {paint} d="{"".join(_short(path) for _, path in alike)}"/>'
        for paint, alike in groupby(shapes, key=lambda shape: shape[0])
    )
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} stroke-linecap="round">{"".join(paths)}</svg>'


def grid_picture(
    compounds: Sequence[Compound],
    *,
    png: bool = False,
    columns: int = 4,
    size: int = 300,
    highlights: Sequence[Pattern] = (),
    numbers: bool = False,
) -> bytes:
    """An SVG or PNG file with a labelled cell for each compound. `numbers` count the atoms as the SMILES has them."""
    columns, height = min(columns, len(compounds)), size * 4 // 5
    kind = rdMolDraw2D.MolDraw2DCairo if png else rdMolDraw2D.MolDraw2DSVG
    drawer = kind(columns * size, -(-len(compounds) // columns) * height, size, height)
    options = drawer.drawOptions()
    options.drawMolsSameScale, options.fixedBondLength, options.padding = False, size / 9, 0.08
    with quiet():
        mols = [_numbered(parse_structure(own.smiles), numbers) for own in compounds]
        atoms, bonds = zip(*(_colours(mol, highlights) for mol in mols), strict=True)
        drawer.DrawMolecules(
            [rdMolDraw2D.PrepareMolForDrawing(mol, addChiralHs=False) for mol in mols],
            highlightAtoms=[sorted(own) for own in atoms],
            highlightBonds=[sorted(own) for own in bonds],
            highlightAtomColors=atoms,
            highlightBondColors=bonds,
            legends=[_legend(own.label) for own in compounds],
        )
    drawer.FinishDrawing()
    picture = drawer.GetDrawingText()
    return picture if png else picture.encode()


def _paint(path: str, stroke: str, fill: str) -> str:
    colour = (stroke or fill).replace("#000000", "currentColor")
    if fill:
        return f'fill="{colour}"'
    return f'fill="{colour if "Z" in path else "none"}" stroke="{colour}"'  # a closed path is a wedge


def _short(path: str) -> str:
    return re.sub(r"\s*([A-Z])\s*", r"\1", re.sub(r",\s*", " ", path)).replace(".0 ", " ").strip()


def _numbered(mol: Mol, numbers: bool) -> Mol:
    for atom in mol.GetAtoms() if numbers else ():
        atom.SetProp("atomNote", str(atom.GetIdx() + 1))
    return mol


def _colours(mol: Mol, highlights: Sequence[Pattern]) -> tuple[dict[int, Any], dict[int, Any]]:
    atoms: dict[int, Any] = {}
    bonds: dict[int, Any] = {}
    for pattern, colour in zip(highlights, cycle(HIGHLIGHTS), strict=False):
        for colours, places in zip((atoms, bonds), pattern.places(mol), strict=True):
            colours.update(dict.fromkeys(places, colour))
    return atoms, bonds


def _legend(label: str) -> str:
    """RDKit draws only ASCII, so a Greek letter is spelled out and an accent dropped."""
    text = ""
    for letter in unicodedata.normalize("NFKD", label.replace("\u2032", "'").replace("\u2013", "-")):
        words = unicodedata.name(letter, "").lower().split()
        text += letter if letter.isascii() else words[-1] if "greek" in words else "?" * ("combining" not in words)
    return text if len(text) <= 40 else text[:37] + "..."
