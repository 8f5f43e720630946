"""Fragment spectra: the scans of a file, what each of them isolated, and the clean spectra of a study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mzcensus.model.arrays import BoolArray, FloatArray, IntArray, TextArray, offsets_of
from mzcensus.model.run import Run

METHODS = ("decoms2", "dda", "dia", "all-ion")  # a feature that was fragmented in several ways gets the earliest
DECOMS2, DDA, DIA, ALL_ION = range(len(METHODS))
UNUSED = -1


@dataclass(frozen=True)
class MsnScans(Run):
    """A file's timed scans of level 2 and deeper, in time order. Points are positive and sorted by m/z.

    `parent` is a scan among these, and -1 at level 2.
    """


@dataclass(frozen=True)
class Precursors:
    """The ions that may have been isolated. An ion is named by its row."""

    mz: FloatArray
    charge: IntArray  # without its sign
    analyte: IntArray  # ions of one analyte rise and fall together
    head: IntArray  # the first ion of its isotope envelope, which may be itself

    def __len__(self) -> int:
        return len(self.mz)


@dataclass(frozen=True)
class Windows:
    """How each of the `MsnScans` of a file was acquired."""

    method: IntArray  # a position in METHODS, or UNUSED
    low: FloatArray  # the isolation window, as stated or inferred
    high: FloatArray
    window: IntArray  # the same number for scans with the same window
    zero_volts: BoolArray  # it shows the window's ions unbroken


@dataclass(frozen=True)
class Isolations:
    """What went into the `MsnScans` of one polarity of a file, and which precursors each scan serves."""

    windows: Windows
    mass_factor: FloatArray  # of each scan: what brings its masses to the study's
    rest: FloatArray  # of each scan: the intensity in its window that belongs to no known precursor
    offsets: IntArray  # scan i isolated offsets[i]:offsets[i + 1] of the next two
    precursor: IntArray
    amount: FloatArray

    target: IntArray  # sorted; with the next two, a row for each scan that bears on a precursor's spectrum
    scan: IntArray
    own: FloatArray  # the amount of the target in the scan

    mz_ppm: float  # the tolerance of a fragment's mass: the larger of the two
    mz_abs: float
    noise: float  # of the fragments

    @classmethod
    def none(cls, scans: int) -> "Isolations":
        """Of a file that has no use for any of its scans."""
        zeros, rows = np.zeros(scans), np.empty(0, np.int64)
        windows = Windows(np.full(scans, UNUSED, np.int8), zeros, zeros, zeros.astype(np.int64), zeros > 0)
        return cls(
            windows, zeros + 1, zeros, np.zeros(scans + 1, np.int64), rows, zeros[:0], rows, rows, zeros[:0], 0, 0, 0
        )


@dataclass(frozen=True)
class Spectra:
    """Clean spectra, by feature. Spectrum `i` owns points `offsets[i]:offsets[i + 1]`, sorted by m/z.

    A feature has an MS2 spectrum for each collision energy, one more for all together if there are several, and the
    deeper spectra after those.
    """

    feature: IntArray
    main: BoolArray  # the one MS2 spectrum that stands for the feature
    level: IntArray
    parent: IntArray  # the spectrum that holds the precursor; -1 at level 2
    precursor_mz: FloatArray
    charge: IntArray  # of the feature, without its sign
    energy: FloatArray  # NaN if it is unknown, or if several are combined
    method: TextArray
    purity: FloatArray  # the share of the isolated ions that were the precursor or its isotopes
    flags: TextArray  # joined by semicolons
    scans: IntArray
    samples: IntArray
    offsets: IntArray
    mz: FloatArray
    intensity: FloatArray  # as in the precursor's strongest scan

    def __len__(self) -> int:
        return len(self.feature)

    @classmethod
    def joined(cls, parts: Sequence["Spectra"]) -> "Spectra":
        """The spectra of one or more parts, end to end."""
        columns = {name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])}
        sizes = np.array([len(part) for part in parts])
        columns["parent"] += np.where(columns["parent"] >= 0, np.repeat(offsets_of(sizes)[:-1], sizes), 0)
        columns["offsets"] = offsets_of(np.concatenate([np.diff(part.offsets) for part in parts]))
        return cls(**columns)
