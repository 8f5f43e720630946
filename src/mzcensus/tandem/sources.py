"""The sources that could have given a precursor's scans their fragments, each with its amount in every scan.

The ions of one analyte rise and fall together, so no fit can part them. They are one source, unless the windows
take them in differently.
"""

from typing import NamedTuple

import numpy as np

from mzcensus.jit import kernel
from mzcensus.model.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from mzcensus.model.tandem import Precursors
from mzcensus.tandem.batch import Batch

MAX_SOURCES = 24
MAX_WINDOWS = 16
ISOTOPE_SPAN = 3.1  # m/z above an ion in which its isotopes may lie, whether or not they are known


class Sources(NamedTuple):
    """The first source holds the target."""

    amounts: FloatMatrix  # a row per scan
    heaviest: FloatArray  # the m/z that its fragments cannot exceed
    own: BoolArray  # it holds the target or one of its isotopes
    steady: BoolArray  # it stands for a constant background, and its amounts have no unit
    purity: float  # of the isolated intensity, the share that is the target and its isotopes
    kinship: float  # and the share that is its analyte's
    strangers: FloatArray  # the m/z of the isolated ions of other analytes


def find_sources(batch: Batch, scans: IntArray, own: FloatArray, target: int, ions: Precursors, fixed: bool) -> Sources:
    """The sources in the batch's `scans`, of which the target makes up `own`. `fixed` windows also see a background."""
    window = batch.window[scans] if fixed else np.zeros(len(scans), np.int64)
    rest = batch.rest[scans]
    rows = (window, own, rest, _above_baseline(rest, batch.file[scans], window) if fixed else rest)
    scan_columns = (batch.ion_offsets, batch.ion, batch.amount, batch.low, batch.high)
    ion_columns = (ions.mz, ions.charge, ions.analyte, ions.head)
    found = Sources(*_sources(*scan_columns, scans, *rows, target, fixed, *ion_columns, batch.scratch))
    if len(found.own) <= MAX_SOURCES:
        return found
    amounts = found.amounts
    overlap = own @ amounts
    threat = np.where(found.own | found.steady, np.inf, overlap**3 / (np.square(amounts).sum(axis=0) + 1e-30))
    kept = np.sort(np.argsort(-threat, kind="stable")[:MAX_SOURCES])
    columns = (np.ascontiguousarray(amounts[:, kept]), found.heaviest[kept], found.own[kept], found.steady[kept])
    return Sources(*columns, found.purity, found.kinship, found.strangers)


@kernel
def _above_baseline(rest: FloatArray, file: IntArray, window: IntArray) -> FloatArray:
    """What the unknown ions have over their least in the same file and window. The scans of a file lie together."""
    found, first = np.empty(len(rest), np.float64), 0
    for row in range(len(rest)):
        first = first if file[first] == file[row] else row
        least, other = rest[row], first
        while other < len(rest) and file[other] == file[row]:
            least = min(least, rest[other]) if window[other] == window[row] else least
            other += 1
        found[row] = rest[row] - least
    return found


@kernel
def _sources(
    offsets: IntArray,
    ion: IntArray,
    amount: FloatArray,
    low: FloatArray,
    high: FloatArray,
    scans: IntArray,
    window: IntArray,
    own: FloatArray,
    rest: FloatArray,
    passing: FloatArray,
    target: int,
    fixed: bool,
    mz: FloatArray,
    charge: IntArray,
    analyte: IntArray,
    head: IntArray,
    source_of: IntArray,
) -> tuple[FloatMatrix, FloatArray, BoolArray, BoolArray, float, float, FloatArray]:
    """`source_of` is -1 for every ion, before and after."""
    example, place = np.empty(MAX_WINDOWS, np.int64), np.empty(len(scans), np.int64)  # a row for each window, and back
    windows, room = 0, 1
    for row in range(len(scans)):
        w = 0
        while w < min(windows, MAX_WINDOWS - 1) and window[example[w]] != window[row]:
            w += 1
        if w == windows:
            example[w], windows = row, windows + 1
        place[row], room = w, room + offsets[scans[row] + 1] - offsets[scans[row]]

    members, keys = np.empty(room, np.int64), np.empty(room, np.int64)
    members[0], source_of[target], size = target, 0, 1
    for scan in scans:
        for i in range(offsets[scan], offsets[scan + 1]):
            if source_of[ion[i]] < 0:
                members[size], source_of[ion[i]], size = ion[i], 0, size + 1
    strangers, n_strangers, n = np.empty(size, np.float64), 0, 0
    for member in members[:size]:
        pattern = 0
        for w in range(windows):
            pattern = 2 * pattern + (low[scans[example[w]]] <= mz[member] <= high[scans[example[w]]])
        key, source, akin = (analyte[member] << MAX_WINDOWS) + pattern, 0, analyte[member] == analyte[target]
        while source < n and keys[source] != key and (pattern > 0 or not akin):
            source += 1
        if source == n:
            keys[n], n = key, n + 1
        source_of[member] = source
        if not akin:
            strangers[n_strangers], n_strangers = mz[member], n_strangers + 1

    total = n + 1 + (windows if fixed else 0)
    amounts, heaviest = np.zeros((len(scans), total), np.float64), np.empty(total, np.float64)
    ours, steady = np.empty(total, np.bool_), np.empty(total, np.bool_)
    for source in range(total):
        heaviest[source], ours[source], steady[source] = 0.0 if source < n else np.inf, False, source > n
    pure = kin = weight = 0.0
    for row in range(len(scans)):
        scan = scans[row]
        everything, envelope, related = rest[row], 0.0, 0.0
        for i in range(offsets[scan], offsets[scan + 1]):
            amounts[row, source_of[ion[i]]] += amount[i]
            if low[scan] <= mz[ion[i]] <= high[scan]:
                everything += amount[i]
                envelope += amount[i] if head[ion[i]] == head[target] else 0.0
                related += amount[i] if analyte[ion[i]] == analyte[target] else 0.0
        amounts[row, n] = passing[row]
        if fixed:
            amounts[row, n + 1 + place[row]] = 1.0
        if everything > 0:
            say = own[row] * own[row]  # the scans at the apex count most, as they do in the spectrum
            pure, kin, weight = pure + say * envelope / everything, kin + say * related / everything, weight + say
    for member in members[:size]:
        source = source_of[member]
        heaviest[source] = max(heaviest[source], (mz[member] + ISOTOPE_SPAN) * charge[member])
        ours[source] |= head[member] == head[target]
        source_of[member] = -1
    return amounts, heaviest, ours, steady, pure / weight, kin / weight, strangers[:n_strangers]
