"""What the models are fitted on: MassBank's spectra by compound and polarity, and lists of known structures."""

import zlib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rdkit import Chem

from mzcensus.formats.spectra import read_spectra
from mzcensus.identify.graphs import parse
from mzcensus.identify.peaks import Fragments, fragments_of
from mzcensus.model.library import Spectrum

FOLDS = 4


@dataclass(frozen=True)
class Example:
    skeleton: str  # the InChIKey's first block
    molecule: Any
    polarity: int
    single: list[Fragments]
    merged: list[Fragments]  # each contributor's energies together

    @property
    def fold(self) -> int:
        return fold_of(self.skeleton)

    def draw(self, random: np.random.Generator) -> Fragments:
        spectra = self.merged if random.random() < 0.6 else self.single
        return spectra[random.integers(len(spectra))]


def fold_of(skeleton: str) -> int:
    return zlib.crc32(skeleton.encode()) % FOLDS


def read_examples(data: Path) -> list[Example]:
    groups: dict[tuple[str, int], dict[str, list[Spectrum]]] = defaultdict(lambda: defaultdict(list))
    for path in sorted((data / "spectra" / "massbank").glob("*.msp.gz")):
        for spectrum in read_spectra([path]):
            groups[spectrum.inchikey[:14], spectrum.polarity][path.name].append(spectrum)
    examples = []
    for (skeleton, polarity), sources in sorted(groups.items()):
        spectra = [spectrum for own in sources.values() for spectrum in own]
        single, merged = _usable([[own] for own in spectra]), _usable(list(sources.values()))
        molecule = parse(spectra[0].smiles)
        if single and merged and molecule and len(Chem.GetMolFrags(molecule)) == 1:
            examples.append(Example(skeleton, molecule, polarity, single, merged))
    return examples


def read_metabolites(data: Path) -> dict[str, Any]:
    """Neutral molecules of 4 to 70 atoms, by skeleton."""
    from rdkit.Chem.MolStandardize.rdMolStandardize import Uncharger

    table = pd.concat(map(pd.read_csv, sorted((data / "compounds").glob("*.csv.gz")))).dropna(subset="inchikey")
    table = table[table.monoisotopic_mass.between(60, 1000) & ~table.smiles.str.contains(r"[.*]")]
    smiles, uncharger = dict(zip(table.inchikey.str[:14], table.smiles, strict=True)), Uncharger()
    molecules = {skeleton: parse(text) for skeleton, text in sorted(smiles.items())}
    return {key: uncharger.uncharge(own) for key, own in molecules.items() if own and 4 <= own.GetNumAtoms() <= 70}


def _usable(groups: list[list[Spectrum]]) -> list[Fragments]:
    return [fragments for spectra in groups if len((fragments := _merged(spectra)).mass)]


def _merged(spectra: list[Spectrum]) -> Fragments:
    mz = np.concatenate([own.mz for own in spectra])
    intensity = np.concatenate([own.intensity / own.intensity.sum() for own in spectra])
    order = np.argsort(mz)
    starts = np.flatnonzero(np.diff(mz[order], prepend=0) > 0.002)
    summed = np.add.reduceat(intensity[order], starts)
    centres = np.add.reduceat((mz * intensity)[order], starts) / summed
    return fragments_of(centres, summed, spectra[0].precursor_mz, spectra[0].polarity)
