"""Read mzML, indexed or not. The index is not needed, since every spectrum is read in order."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path

from mzcensus.formats.raw.binary import NOT_STATED, Bytes, decode, from_base64
from mzcensus.formats.raw.collect import Collector, Precursor
from mzcensus.formats.raw.faults import RawFault, spectrum_place
from mzcensus.formats.raw.mzml_plan import ArrayPlan, Header, PrecursorPlan, SpectrumPlan
from mzcensus.formats.raw.source import chunks_of
from mzcensus.formats.raw.values import ABSENT, filter_settings, integer, number, text_of
from mzcensus.formats.raw.xml_records import Records
from mzcensus.model.run import Run

WANTED = {"spectrum", "referenceableParamGroup", "fileContent", "instrumentConfiguration"}

ArrayReader = Callable[[ArrayPlan, list[bytes], str], Bytes]


def read(path: Path, intensity_type: type) -> Run:
    """Every mass spectrum of an mzML file."""
    return read_document(chunks_of(path), Collector(path, intensity_type), inline_array)


def read_document(chunks: Iterable[bytes], out: Collector, read_array: ArrayReader) -> Run:
    """Every mass spectrum of an mzML document, wherever `read_array` finds the arrays."""
    header, done, id = Header(), 0, b""
    try:
        for shape, values in Records(chunks, WANTED, until="spectrumList"):
            if shape.root.name != "spectrum":
                header.add(shape.root, [*values, b""])
                continue
            id = values[slot] if (slot := shape.root.slots.get("id", ABSENT)) != ABSENT else b"?"
            plan = shape.plan = shape.plan or SpectrumPlan(shape.root, header)
            if plan.is_mass_spectrum:
                values += plan.constants
                _add_spectrum(out, plan, values, read_array)
            done, id = done + 1, b""
    except RawFault as fault:
        raise fault.at(spectrum_place(done, id)) from None
    return out.finish()


def inline_array(array: ArrayPlan, values: list[bytes], what: str) -> Bytes:
    """An array that is stored as base64 text."""
    if array.external:
        raise RawFault("its arrays are in an HDF5 file", "Use the mzMLb file that this XML was taken from.")
    data = from_base64(text_of(values, array.text), what)
    return decode(data, array.encoding, integer(values[array.length], NOT_STATED), what)


def _add_spectrum(out: Collector, plan: SpectrumPlan, values: list[bytes], read_array: ArrayReader) -> None:
    level = integer(values[plan.level], plan.default_level)
    if level < 1:
        return
    polarity, profile = plan.polarity, plan.profile
    if not polarity or profile is None:
        filter_polarity, filter_profile = filter_settings(values[plan.filter])
        polarity = polarity or filter_polarity or plan.file_polarity
        profile = filter_profile if profile is None else profile
    out.mz.add(read_array(plan.mz, values, "m/z"), plan.mz.encoding.dtype)
    out.intensity.add(read_array(plan.intensity, values, "intensity"), plan.intensity.encoding.dtype)
    precursor = _precursor(plan.last_isolation(values), values) if plan.precursors else None
    out.close_spectrum(values[plan.id], number(values[plan.time]) * plan.time_unit, level, polarity, profile, precursor)


def _precursor(plan: PrecursorPlan, values: list[bytes]) -> Precursor:
    selected, target = number(values[plan.mz]), number(values[plan.target])
    centre = selected if math.isnan(target) else target
    return Precursor(
        target if math.isnan(selected) else selected,
        integer(values[plan.charge], 0),
        centre - abs(number(values[plan.below])) if plan.low == ABSENT else number(values[plan.low]),
        centre + number(values[plan.above]) if plan.high == ABSENT else number(values[plan.high]),
        number(values[plan.energy]),
        values[plan.parent],
    )
