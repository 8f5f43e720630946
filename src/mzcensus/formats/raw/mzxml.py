"""Read mzXML 2 and 3, with flat or nested scans."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from mzcensus.formats.raw.binary import NOT_STATED, Encoding, decode, from_base64
from mzcensus.formats.raw.collect import Collector, Precursor
from mzcensus.formats.raw.faults import RawFault, spectrum_place
from mzcensus.formats.raw.source import chunks_of
from mzcensus.formats.raw.values import ABSENT, duration, filter_settings, integer, number, polarity_named, text_of
from mzcensus.formats.raw.xml_records import Records
from mzcensus.formats.raw.xml_shape import Element
from mzcensus.model.run import Run

BOOLEANS = {"1": True, "true": True, "0": False, "false": False}
BYTE_ORDERS = {"network": ">", "big": ">", "little": "<"}
LAYOUTS = {"m/z-int": ("mz", "intensity"), "int-m/z": ("intensity", "mz"), "m/z": ("mz",), "intensity": ("intensity",)}
EXTRA_CONTENT = {"S/N", "charge"}
TO_MZML = "Convert the file to mzML with msconvert."


def read(path: Path, intensity_type: type) -> Run:
    """Every mass spectrum of an mzXML file."""
    out, records = Collector(path, intensity_type), Records(chunks_of(path), {"scan", "dataProcessing"}, until="msRun")
    centroided, done, id = False, 0, b""
    ids_by_depth: dict[int, bytes] = {}
    try:
        for shape, values in records:
            if shape.root.name == "dataProcessing":
                centroided |= BOOLEANS.get(shape.root.fixed.get("centroided", ""), False)
                continue
            values.append(b"")
            ids_by_depth[len(records.open)] = id = values[shape.root.slots.get("num", ABSENT)] or b"?"
            stated = "msLevel" in shape.root.slots or "msLevel" in shape.root.fixed
            default_level = 0 if stated else 1  # it is stated but empty in the scans of a UV detector
            if (level := integer(values[shape.root.slots.get("msLevel", ABSENT)], default_level)) >= 1:
                plan = shape.plan = shape.plan or _ScanPlan(shape.root, centroided)
                plan.add_scan(out, values, id, level, ids_by_depth.get(len(records.open) - 1, b""))
            done, id = done + 1, b""
    except RawFault as fault:
        raise fault.at(spectrum_place(done, id)) from None
    return out.finish()


class _Peaks:
    """One <peaks> element: pairs of m/z and intensity, or one of the two."""

    def __init__(self, peaks: Element, content: str) -> None:
        precision, order = peaks.fixed.get("precision") or "32", peaks.fixed.get("byteOrder") or "network"
        compression = peaks.fixed.get("compressionType") or "none"
        for value, known in ((content, LAYOUTS), (precision, ("32", "64")), (order, BYTE_ORDERS)):
            if value not in known:
                raise RawFault(f"its peaks are stored as '{value}', which is not supported", TO_MZML)
        if compression not in ("none", "zlib"):
            raise RawFault(f"its peaks have the compression '{compression}', which is not supported", TO_MZML)
        number_type, layout = f"{BYTE_ORDERS[order]}f{int(precision) // 8}", LAYOUTS[content]
        self.text = peaks.text
        self.columns = {name: _field(number_type, place, len(layout)) for place, name in enumerate(layout)}
        self.encoding = Encoding(self.columns[layout[0]], zlib=compression == "zlib")


@cache
def _field(number_type: str, place: int, count: int) -> np.dtype:
    """The type that picks one number out of each `count`."""
    width = np.dtype(number_type).itemsize
    return np.dtype(
        {"names": ["value"], "formats": [number_type], "offsets": [place * width], "itemsize": count * width}
    )


class _ScanPlan:
    """What the scans of one shape have in common."""

    def __init__(self, scan: Element, file_centroided: bool) -> None:
        self.count, self.time, self.filter, self.energy = (
            scan.slots.get(name, ABSENT) for name in ("peaksCount", "retentionTime", "filterLine", "collisionEnergy")
        )
        self.polarity = polarity_named(scan.fixed.get("polarity", ""))
        centroided = BOOLEANS.get(scan.fixed.get("centroided", ""), file_centroided or None)
        self.profile = None if centroided is None else not centroided
        self.precursor = next(scan.all("precursorMz"), None)  # the latest isolation comes first
        self.peaks = []
        for peaks in scan.all("peaks"):
            content = peaks.fixed.get("contentType") or peaks.fixed.get("pairOrder") or "m/z-int"
            if content not in EXTRA_CONTENT:
                self.peaks.append(_Peaks(peaks, content))

    def add_scan(self, out: Collector, values: list[bytes], id: bytes, level: int, outer: bytes) -> None:
        """Read one scan. `outer` is the number of the scan that it is nested in."""
        self._add_points(out, values)
        polarity = self.polarity or filter_settings(values[self.filter])[0]
        precursor = self._precursor(values, outer) if level > 1 or self.precursor else None
        out.close_spectrum(id, duration(values[self.time]), level, polarity, self.profile, precursor)

    def _add_points(self, out: Collector, values: list[bytes]) -> None:
        count = integer(values[self.count], NOT_STATED)
        if count > 0 and not self.peaks:
            raise RawFault(f"it has no peaks, but {count:,} are declared")
        for peaks in self.peaks:
            data = from_base64(text_of(values, peaks.text), "peaks")
            if count == 0 and len(data) <= 16 and not any(data):  # some converters write an empty scan as one zero pair
                continue
            points = decode(data, peaks.encoding, count, "peaks")
            for name, dtype in peaks.columns.items():
                getattr(out, name).add(points, dtype)

    def _precursor(self, values: list[bytes], outer: bytes) -> Precursor:
        energy = number(values[self.energy])
        if self.precursor is None:
            return Precursor(math.nan, energy=energy, parent=outer)
        slots = self.precursor.slots
        mz = number(text_of(values, self.precursor.text))
        half_width = number(values[slots.get("windowWideness", ABSENT)]) / 2
        charge = integer(values[slots.get("precursorCharge", ABSENT)], 0)
        parent = values[slots.get("precursorScanNum", ABSENT)] or outer
        return Precursor(mz, charge, mz - half_width, mz + half_width, energy, parent)
