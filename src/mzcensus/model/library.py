"""Spectra as files and libraries give them, the index of a library, and the hits of a search."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, TextArray, offsets_of, spans

TEXTS = (
    *("title", "feature_id", "name", "formula", "smiles", "inchi", "inchikey", "adduct"),
    *("accession", "instrument", "energy", "authors", "license", "flags", "source"),
)
_NUMBERS = {
    "precursor_mz": "d",
    "charge": "q",
    "polarity": "q",
    "rt": "d",
    "level": "q",
    "standard": "b",
    "purity": "d",
}
_STRETCHES = {"offsets": ("mz", "intensity"), "ms1_offsets": ("ms1_mz", "ms1_intensity"), "text_offsets": ("text",)}
_NO_PEAKS = np.empty(0)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One spectrum with what is said about it. What is not said is NaN, 0 or empty."""

    mz: FloatArray
    intensity: FloatArray
    precursor_mz: float = math.nan
    charge: int = 0  # without its sign
    polarity: int = 0
    rt: float = math.nan
    level: int = 0
    standard: bool = False  # measured by the user, so that its retention time can be compared with a study's
    ms1_mz: FloatArray = field(default_factory=lambda: _NO_PEAKS)  # the isotope pattern, perhaps among other ions
    ms1_intensity: FloatArray = field(default_factory=lambda: _NO_PEAKS)
    purity: float = math.nan  # the share of the isolated ions that were the precursor

    title: str = ""
    feature_id: str = ""
    name: str = ""
    formula: str = ""
    smiles: str = ""
    inchi: str = ""
    inchikey: str = ""
    adduct: str = ""
    accession: str = ""
    instrument: str = ""
    energy: str = ""  # as written: volts, percentages and ramps all occur
    authors: str = ""
    license: str = ""
    flags: str = ""  # as in spectra.mgf
    source: str = ""  # the file and line


@dataclass(frozen=True, eq=False)
class SpectrumSet:
    """Many spectra in a few arrays. Spectrum `i` owns the peaks `offsets[i]:offsets[i + 1]`, sorted by m/z.

    The texts lie end to end in UTF-8, since one long InChI would widen every cell of a NumPy column.
    """

    precursor_mz: FloatArray
    charge: IntArray
    polarity: IntArray
    rt: FloatArray
    level: IntArray
    standard: BoolArray
    purity: FloatArray
    offsets: IntArray
    mz: FloatArray
    intensity: FloatArray
    ms1_offsets: IntArray
    ms1_mz: FloatArray
    ms1_intensity: FloatArray
    text_offsets: IntArray
    text: NDArray[np.uint8]  # of each spectrum: its TEXTS with a zero byte between them

    @classmethod
    def of(cls, spectra: Iterable[Spectrum]) -> "SpectrumSet":
        """Pack spectra one at a time, with their peaks put in order."""
        numbers: dict[str, Any] = {name: array(kind) for name, kind in _NUMBERS.items()}
        data = {name: bytearray() for names in _STRETCHES.values() for name in names}
        ends = {name: array("q", [0]) for name in _STRETCHES}
        texts = attrgetter(*TEXTS)
        for spectrum in spectra:
            for name, column in numbers.items():
                column.append(getattr(spectrum, name))
            for prefix in ("", "ms1_"):
                if len(mz := getattr(spectrum, prefix + "mz")):
                    mz, intensity = _in_order(mz, getattr(spectrum, prefix + "intensity"))
                    data[prefix + "mz"] += mz.tobytes()
                    data[prefix + "intensity"] += intensity.tobytes()
                ends[prefix + "offsets"].append(len(data[prefix + "mz"]) // 8)
            data["text"] += "\0".join([text.replace("\0", "") for text in texts(spectrum)]).encode(errors="replace")
            ends["text_offsets"].append(len(data["text"]))
        columns: dict[str, Any] = {name: np.array(column) for name, column in (numbers | ends).items()}
        columns |= {name: np.frombuffer(own, np.uint8 if name == "text" else float) for name, own in data.items()}
        return cls(**columns | {"standard": columns["standard"] > 0})

    @classmethod
    def joined(cls, parts: Sequence["SpectrumSet"]) -> "SpectrumSet":
        """One or more sets, end to end."""
        columns: dict[str, Any] = {name: np.concatenate([vars(own)[name] for own in parts]) for name in vars(parts[0])}
        for name in _STRETCHES:
            columns[name] = offsets_of(np.concatenate([np.diff(vars(own)[name]) for own in parts]))
        return cls(**columns)

    def __len__(self) -> int:
        return len(self.precursor_mz)

    def __repr__(self) -> str:
        return f"<SpectrumSet of {len(self):,} spectra>"

    def __getitem__(self, row: int) -> Spectrum:
        row, columns = range(len(self))[row], vars(self)
        values = {name: columns[name][row].item() for name in _NUMBERS}
        for ends, names in _STRETCHES.items():
            values |= {name: columns[name][columns[ends][row] : columns[ends][row + 1]] for name in names}
        texts = values.pop("text").tobytes().decode().split("\0")
        return Spectrum(**values | dict(zip(TEXTS, texts, strict=True)))

    def __iter__(self) -> Iterator[Spectrum]:
        return (self[row] for row in range(len(self)))

    def take(self, rows: IntArray) -> "SpectrumSet":
        """These spectra, in this order."""
        columns = vars(self)
        taken = {name: columns[name][rows] for name in _NUMBERS}
        for ends, names in _STRETCHES.items():
            starts = columns[ends][rows]
            counts = columns[ends][rows + 1] - starts
            cells = spans(starts, counts)
            taken |= {ends: offsets_of(counts)} | {name: columns[name][cells] for name in names}
        return replace(self, **taken)

    def each_text(self, name: str) -> Iterator[str]:
        """One of the `TEXTS`, of each spectrum in turn."""
        position, text, ends = TEXTS.index(name), self.text.data, self.text_offsets.tolist()
        return (bytes(text[ends[i] : ends[i + 1]]).split(b"\0")[position].decode() for i in range(len(self)))

    def texts(self, name: str) -> TextArray:
        """One of the `TEXTS`, as a column."""
        return np.array(list(self.each_text(name)), np.str_)

    def labels(self) -> TextArray:
        """What to call each spectrum: its feature id or else its title, numbered where that is used again."""
        given = [own or title for own, title in zip(self.each_text("feature_id"), self.each_text("title"), strict=True)]
        given = [label or str(row) for row, label in enumerate(given, 1)]
        taken, uses, labels = set(given), Counter[str](), []
        for label in given:
            uses[label] += 1
            while uses[label] > 1 and f"{label} #{uses[label]}" in taken:
                uses[label] += 1
            labels.append(label if uses[label] == 1 else f"{label} #{uses[label]}")
        return np.array(labels, np.str_)


def _in_order(mz: FloatArray, intensity: FloatArray) -> tuple[FloatArray, FloatArray]:
    mz, intensity = np.asarray(mz, float), np.asarray(intensity, float)
    if len(mz) != len(intensity):
        raise ValueError(f"a spectrum has {len(mz)} m/z values but {len(intensity)} intensities")
    if (mz[1:] > mz[:-1]).all():
        return mz, intensity
    order = np.lexsort((intensity, mz))
    return mz[order], intensity[order]


@dataclass(frozen=True, eq=False)
class Library:
    """The MS2 spectra of a file or folder, ready to be searched. The arrays have a row for each."""

    name: str
    spectra: SpectrumSet
    compound: IntArray  # a hash of the InChIKey's first block, or else of the name
    alias: IntArray  # a hash of the name
    fingerprint: IntArray  # a hash of the content, which settles ties in place of the position in the file
    landmarks: FloatMatrix  # the m/z of the highest fragments, padded with NaN

    def __len__(self) -> int:
        return len(self.spectra)


@dataclass(frozen=True, eq=False)
class LibraryHits:
    """A row per query and compound, by query and then by rank. Similarities run from 0 to 1."""

    query: IntArray  # a row of the queries, which in a study are its `Spectra`
    label: TextArray  # the query's feature id or title
    rank: IntArray  # ties share it
    score: FloatArray  # the similarity that was searched with
    q: FloatArray  # of a first hit; 1 for a later one, and NaN for an analogue
    level: IntArray  # 1: a standard at its retention time; 2: a probable structure; 3: a candidate; 5: a mass
    matched: IntArray  # peaks
    entropy: FloatArray
    cosine: FloatArray
    modified_cosine: FloatArray
    composite: FloatArray
    mass_shift: FloatArray  # the query's precursor less the library's
    analogue: BoolArray  # it has another mass, so it is a relative and no identity
    rt_error: FloatArray  # the query's less the library's; NaN unless they can be compared
    library: TextArray
    spectra: SpectrumSet  # the library's spectrum of each row

    def __len__(self) -> int:
        return len(self.query)

    @classmethod
    def none(cls) -> "LibraryHits":
        kinds = {IntArray: np.int64, FloatArray: float, BoolArray: bool, TextArray: np.str_}
        columns: dict[str, Any] = {own.name: np.empty(0, kinds[own.type]) for own in fields(cls) if own.type in kinds}
        return cls(**columns, spectra=SpectrumSet.of([]))
