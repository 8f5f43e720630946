"""What the page holds for each feature: its areas, its chromatograms, and its spectra and candidates.

Each of the three shelves lies in numbered parts. The features are in order of interest, so a page that has to stay
small carries the first parts of each shelf and leaves out the rest.
"""

import json
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import deflate
import numpy as np

from mzcensus.formats.result import ANALYTES
from mzcensus.model.arrays import IntArray
from mzcensus.model.report import TRACE
from mzcensus.report.details import Details
from mzcensus.report.statistics import HEATMAP
from mzcensus.report.study import TENTATIVE, Study

PART_TRACES = 1_024  # features times samples
PART_DETAILS = 32
WHOLE_ANALYTES = 20
AT_ONCE = 12 * 2**20  # bytes of chromatograms taken from their file in one pass


def packed(data: bytes | dict[str, Any] | list[Any]) -> bytes:
    """A part as the page takes it: bytes or JSON, in zlib's format."""
    if not isinstance(data, bytes):
        data = json.dumps(data, separators=(",", ":"), allow_nan=False).encode()
    return bytes(deflate.zlib_compress(data, 3))


class Shelves:
    def __init__(self, study: Study, traced: list[int], details: Details) -> None:
        """`traced` are the samples whose chromatograms are shown."""
        self.study, self.traced, self._details = study, traced, details
        self.sizes = {"areas": max(8 * PART_TRACES // len(study.samples), 1), "details": PART_DETAILS}
        if study.chromatograms is not None:
            self.sizes["traces"] = max(PART_TRACES // len(traced), 1)

    @cached_property
    def order(self) -> IntArray:
        """The main ions of the analytes that stand out, every ion of the strongest, the other main ions, the rest."""
        study, tested = self.study, set(self.study.table(HEATMAP).text("analyte_id"))
        named = np.flatnonzero(study.table(ANALYTES).numbers("level") <= TENTATIVE)
        tier = np.full(len(study.features), 4)
        tier[study.main] = np.where(study.kept, 2, 3)
        tier[study.kept[study.analyte] & (study.analyte < WHOLE_ANALYTES)] = 1
        tier[study.main[named[study.kept[named]]]] = 0
        tier[study.main[np.array([name in tested for name in study.analyte_ids], bool)]] = 0
        return np.lexsort((-study.abundance, study.analyte, tier))

    def count(self, shelf: str) -> int:
        return -(-len(self.order) // self.sizes[shelf])

    def parts(self, shelf: str, first: int, stop: int) -> Iterator[bytes]:
        size = self.sizes[shelf]
        rows = self.order[first * size : stop * size]
        if shelf == "traces":
            yield from self._traces(rows, size)
        else:
            make: Callable[[IntArray], Any] = self._areas if shelf == "areas" else self._detailed
            yield from (packed(make(rows[start : start + size])) for start in range(0, len(rows), size))

    def _detailed(self, rows: IntArray) -> list[dict[str, Any]]:
        return [self._details.of(row) for row in rows.tolist()]

    def _areas(self, rows: IntArray) -> bytes:
        """Float32, cut to four figures so that they pack better. The lowest bit marks a filled area."""
        bits = self.study.features.matrix[rows].view(np.uint32)
        return ((bits + 128) & np.uint32(0xFFFFFF00) | self.study.filled[rows]).astype("<u4").tobytes()

    def _traces(self, rows: IntArray, size: int) -> Iterator[bytes]:
        """The windows, then each trace's top and bounds, then its levels as differences, which pack better."""
        stored, step = self.study.chromatograms, size * max(AT_ONCE // (size * len(self.traced) * TRACE.itemsize), 1)
        assert stored is not None
        room = np.empty((min(step, len(rows)), len(self.traced)), TRACE)
        shown = slice(None) if len(self.traced) == len(self.study.samples) else np.array(self.traced)
        for batch in (rows[start : start + step] for start in range(0, len(rows), step)):
            traces, rising = room[: len(batch)], np.argsort(batch)
            for place, own in zip(rising.tolist(), stored.packed(batch[rising].tolist()), strict=True):
                traces[place] = own[shown]
            for start in range(0, len(batch), size):
                own = traces[start : start + size]
                numbers = (stored.window[batch[start : start + size]], own["top"], own["start"], own["end"])
                steps = np.diff(own["level"], prepend=np.uint8(0))
                yield packed(b"".join(values.tobytes() for values in (*numbers, steps)))
