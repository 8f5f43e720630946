"""Read mzData 1.05, the PSI format that came before mzML."""

from pathlib import Path

import numpy as np

from mzcensus.formats.raw.binary import NOT_STATED, Encoding, decode, from_base64
from mzcensus.formats.raw.collect import Collector, Column, Precursor
from mzcensus.formats.raw.faults import RawFault, spectrum_place
from mzcensus.formats.raw.source import chunks_of
from mzcensus.formats.raw.values import ABSENT, integer, number, polarity_named, text_of
from mzcensus.formats.raw.xml_records import Records
from mzcensus.formats.raw.xml_shape import Element, unescaped
from mzcensus.model.run import Run

PEAK_PROCESSING, POLARITY = ("1000035", "peakprocessing"), ("1000037", "polarity")
MINUTES, SECONDS = ("1000038", "timeinminutes"), ("1000039", "timeinseconds")
MZ, CHARGE, ENERGY = ("1000040", "masstochargeratio"), ("1000041", "chargestate"), ("1000045", "collisionenergy")
IS_PROFILE = {"continuous": True, "discrete": False}
NUMBER_TYPES = {("32", "little"): "<f4", ("64", "little"): "<f8", ("32", "big"): ">f4", ("64", "big"): ">f8"}


def read(path: Path, intensity_type: type) -> Run:
    """Every mass spectrum of an mzData file."""
    out, centroided, done, id = Collector(path, intensity_type), False, 0, b""
    try:
        for shape, values in Records(chunks_of(path), {"spectrum", "processingMethod"}, until="spectrumList"):
            values.append(b"")
            if shape.root.name == "processingMethod":
                centroided |= b"centroid" in values[_slot(shape.root, PEAK_PROCESSING)].lower()
                continue
            id = values[shape.root.slots.get("id", ABSENT)] or b"?"
            plan = shape.plan = shape.plan or _SpectrumPlan(shape.root, centroided)
            plan.add_spectrum(out, values, id)
            done, id = done + 1, b""
    except RawFault as fault:
        raise fault.at(spectrum_place(done, id)) from None
    return out.finish()


def _slot(element: Element, term: tuple[str, str]) -> int:
    """The slot of a term's value. Writers differ in the accession's prefix, and some give only the name."""
    for parameter in element.all("cvParam"):
        accession, name = parameter.fixed.get("accession", ""), parameter.fixed.get("name", "")
        if accession.endswith(term[0]) or name.lower().replace(" ", "") == term[1]:
            return parameter.slots.get("value", ABSENT)
    return ABSENT


class _ArrayPlan:
    def __init__(self, array: Element, what: str) -> None:
        data = array.first("data")
        kind = data.fixed.get("precision", ""), data.fixed.get("endian", "")
        if data.text and kind not in NUMBER_TYPES:
            raise RawFault(f"the {what} array has the precision '{kind[0]}' and the byte order '{kind[1]}'")
        self.encoding = Encoding(np.dtype(NUMBER_TYPES.get(kind, "<f8")))
        self.text, self.length, self.what = data.text, data.slots.get("length", ABSENT), what

    def add_to(self, column: Column, values: list[bytes]) -> None:
        data = from_base64(text_of(values, self.text), self.what)
        count = integer(values[self.length], NOT_STATED)
        column.add(decode(data, self.encoding, count, self.what), self.encoding.dtype)


class _SpectrumPlan:
    """What the spectra of one shape have in common."""

    def __init__(self, spectrum: Element, file_centroided: bool) -> None:
        instrument = spectrum.first("spectrumInstrument")
        self.level = instrument.slots.get("msLevel", ABSENT)
        self.polarity, self.minutes, self.seconds = (_slot(instrument, term) for term in (POLARITY, MINUTES, SECONDS))
        kind = spectrum.first("acqSpecification").fixed.get("spectrumType", "")
        self.profile = IS_PROFILE.get(kind, False if file_centroided else None)
        self.precursors = [
            (
                *(precursor.slots.get(name, ABSENT) for name in ("msLevel", "spectrumRef")),
                *(_slot(precursor, term) for term in (MZ, CHARGE, ENERGY)),
            )
            for precursor in spectrum.all("precursor")
        ]
        self.mz = _ArrayPlan(spectrum.first("mzArrayBinary"), "m/z")
        self.intensity = _ArrayPlan(spectrum.first("intenArrayBinary"), "intensity")

    def add_spectrum(self, out: Collector, values: list[bytes], id: bytes) -> None:
        """Read one spectrum."""
        level = integer(values[self.level], 2 if self.precursors else 1)
        if level < 1:
            return
        self.mz.add_to(out.mz, values)
        self.intensity.add_to(out.intensity, values)
        rt = number(values[self.seconds]) if values[self.seconds] else 60 * number(values[self.minutes])
        polarity = polarity_named(unescaped(values[self.polarity]).decode("latin-1"))
        out.close_spectrum(id, rt, level, polarity, self.profile, self._precursor(values) if self.precursors else None)

    def _precursor(self, values: list[bytes]) -> Precursor:
        latest = max(self.precursors, key=lambda slots: integer(values[slots[0]], 0))
        _, parent, mz, charge, energy = (values[slot] for slot in latest)
        return Precursor(number(mz), integer(charge, 0), energy=number(energy), parent=parent)
