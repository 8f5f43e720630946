"""Making spectra ready for searches, and viewing several libraries as one."""

import hashlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.identify.library.similarity import PRECURSOR_GAP, Measure, Similarity, compare
from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, offsets_of
from mzcensus.model.library import TEXTS, Library, Spectrum, SpectrumSet

MOST_PEAKS = 500
LANDMARKS = 6
_CONTENT = (*(name for name in TEXTS if name not in ("source", "title")), "precursor_mz", "polarity", "rt", "standard")


def build_library(name: str, spectra: Iterable[Spectrum]) -> Library:
    """Index the spectra that `is_searchable` accepts, one at a time."""
    hashes, marks = array("q"), bytearray()

    def prepared() -> Iterator[Spectrum]:
        for given in filter(is_searchable, spectra):
            spectrum = _identified(trimmed(given))
            alias = _hash(spectrum.name.casefold().encode())
            said = repr([getattr(spectrum, name) for name in _CONTENT]).encode()
            content = said + spectrum.mz.tobytes() + spectrum.intensity.tobytes()
            compound = _hash(spectrum.inchikey[:14].encode()) if spectrum.inchikey else alias
            hashes.extend((compound, alias, _hash(content)))
            marks.extend(landmarks(spectrum, LANDMARKS).tobytes())
            yield spectrum

    packed = SpectrumSet.of(prepared())
    compound, alias, fingerprint = np.array(hashes).reshape(-1, 3).T.copy()
    return Library(name, packed, compound, alias, fingerprint, np.frombuffer(marks, np.float32).reshape(-1, LANDMARKS))


def is_searchable(spectrum: Spectrum) -> bool:
    """Whether it is an MS2 spectrum with a precursor."""
    return spectrum.level in (0, 2) and spectrum.precursor_mz > 0


def trimmed(spectrum: Spectrum) -> Spectrum:
    """With its highest peaks only. The rest of so long a list is noise."""
    if len(spectrum.mz) <= MOST_PEAKS:
        return spectrum
    kept = np.sort(np.lexsort((spectrum.mz, -spectrum.intensity))[:MOST_PEAKS])
    return replace(spectrum, mz=spectrum.mz[kept], intensity=spectrum.intensity[kept])


def landmarks(spectrum: Spectrum, count: int) -> FloatArray:
    """The m/z of the highest fragments, padded with NaN."""
    mz = spectrum.mz[np.lexsort((spectrum.mz, -spectrum.intensity))]
    mz = mz[mz < spectrum.precursor_mz - PRECURSOR_GAP][:count]
    found = np.full(count, np.nan, np.float32)
    found[: len(mz)] = mz
    return found


@dataclass(frozen=True)
class Pool:
    """The spectra of several libraries in order of their precursors, whatever their order in the files."""

    libraries: Sequence[Library]
    library: IntArray
    row: IntArray  # in that library
    precursor_mz: FloatArray
    polarity: IntArray
    rt: FloatArray
    standard: BoolArray
    compound: IntArray
    alias: IntArray
    fingerprint: IntArray

    @classmethod
    def of(cls, libraries: Sequence[Library]) -> "Pool":
        libraries = sorted(libraries, key=lambda own: own.name) or [build_library("", [])]
        parts = [vars(own.spectra) | vars(own) for own in libraries]
        names = ("precursor_mz", "polarity", "rt", "standard", "compound", "alias", "fingerprint")
        columns = {name: np.concatenate([part[name] for part in parts]) for name in names}
        sizes = np.array([len(own) for own in libraries])
        columns["library"] = np.repeat(np.arange(len(sizes)), sizes)
        columns["row"] = np.arange(sizes.sum()) - offsets_of(sizes)[columns["library"]]
        columns["compound"] = _joined_by_name(columns["compound"], columns["alias"])
        order = np.lexsort((columns["fingerprint"], columns["precursor_mz"]))
        return cls(libraries, **{name: column[order] for name, column in columns.items()})

    def __len__(self) -> int:
        return len(self.row)

    def spectra(self, entries: IntArray) -> SpectrumSet:
        library, row = self.library[entries], self.row[entries]
        parts = [own.spectra.take(row[library == number]) for number, own in enumerate(self.libraries)]
        return SpectrumSet.joined(parts).take(np.argsort(np.argsort(library, kind="stable")))

    def compare(
        self, queries: SpectrumSet, query: IntArray, entry: IntArray, *, measure: Measure, tolerance: float
    ) -> Similarity:
        """The similarity of each pair of a query and an entry, rounded so that equal scores are ties."""
        score, matched = np.zeros(len(query)), np.zeros(len(query), np.int64)
        for number, library in enumerate(self.libraries):
            own = np.flatnonzero(self.library[entry] == number)
            score[own], matched[own] = compare(
                queries, query[own], library.spectra, self.row[entry[own]], measure=measure, tolerance=tolerance
            )
        return Similarity(score.round(4), matched)


def _joined_by_name(compound: IntArray, alias: IntArray) -> IntArray:
    """A spectrum without a structure is of the compound that has its name elsewhere."""
    bare, known = np.flatnonzero(compound == alias), np.flatnonzero(compound != alias)
    if len(bare) and len(known):
        known = known[np.lexsort((compound[known], alias[known]))]
        twin = known[np.minimum(np.searchsorted(alias[known], alias[bare]), len(known) - 1)]
        compound[bare] = np.where(alias[twin] == alias[bare], compound[twin], compound[bare])
    return compound


def _hash(data: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(data, digest_size=8).digest(), signed=True)


def _identified(spectrum: Spectrum) -> Spectrum:
    """With a name, and with whatever of its formula, SMILES and InChIKey follows from what is given."""
    given = {name: getattr(spectrum, name) for name in ("formula", "smiles", "inchikey")}
    found = {} if spectrum.name else {"name": spectrum.title}
    if (spectrum.smiles or spectrum.inchi) and not all(given.values()):
        found |= {name: value for name, value in _structure(spectrum.smiles, spectrum.inchi).items() if not given[name]}
    return replace(spectrum, **found) if found else spectrum  # type: ignore[arg-type]


@lru_cache(maxsize=1 << 16)
def _structure(smiles: str, inchi: str) -> dict[str, str]:
    from mzcensus.chem.molecules.structure import compound_of  # RDKit, which a complete library never needs

    for text in filter(None, (smiles, inchi)):
        with suppress(MzcensusError):
            compound = compound_of(text)
            return {"formula": compound.formula, "smiles": compound.smiles, "inchikey": compound.inchikey}
    return {}
