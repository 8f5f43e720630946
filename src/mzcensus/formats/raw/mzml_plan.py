"""Work out, once for each shape of mzML spectrum, which values mean what.

Terms are known by their accession in the PSI-MS vocabulary. Parameter groups are expanded wherever they are cited.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mzcensus.formats.raw.binary import FLOAT64, Encoding
from mzcensus.formats.raw.faults import RawFault
from mzcensus.formats.raw.values import ABSENT, integer, seconds_in
from mzcensus.formats.raw.xml_shape import Element, unescaped
from mzcensus.model.run import NEGATIVE, POSITIVE, UNKNOWN

MS_LEVEL, MS1_SPECTRUM, MSN_SPECTRUM = "MS:1000511", "MS:1000579", "MS:1000580"
SCAN_START_TIME, ELUTION_TIME, FILTER_STRING = "MS:1000016", "MS:1000826", "MS:1000512"
MZ_ARRAY, INTENSITY_ARRAY, WAVELENGTH_ARRAY = "MS:1000514", "MS:1000515", "MS:1000617"
SELECTED_MZ, PLAIN_MZ, CHARGE, COLLISION_ENERGY = "MS:1000744", "MS:1000040", "MS:1000041", "MS:1000045"
NORMALIZED_ENERGY = "MS:1000138"
TARGET_MZ, LOWER_OFFSET, UPPER_OFFSET = "MS:1000827", "MS:1000828", "MS:1000829"
UPPER_LIMIT, LOWER_LIMIT = "MS:1000793", "MS:1000794"
HDF5_DATASET, HDF5_OFFSET, HDF5_LENGTH = "MS:1002841", "MS:1002842", "MS:1002843"
LIGHT_SPECTRA = {"MS:1000620", "MS:1000804", "MS:1000805", "MS:1000806"}
POLARITIES = {"MS:1000130": POSITIVE, "MS:1000129": NEGATIVE, "MS:1000077": POSITIVE, "MS:1000076": NEGATIVE}
IS_PROFILE = {"MS:1000128": True, "MS:1000127": False}
NUMBER_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
COMPRESSIONS = {  # zlib, Numpress, prediction
    "MS:1000576": (False, "", ""),
    "MS:1000574": (True, "", ""),
    "MS:1002312": (False, "linear", ""),
    "MS:1002313": (False, "pic", ""),
    "MS:1002314": (False, "slof", ""),
    "MS:1002746": (True, "linear", ""),
    "MS:1002747": (True, "pic", ""),
    "MS:1002748": (True, "slof", ""),
    "MS:1003088": (True, "", ""),  # truncated mantissas need no undoing
    "MS:1003089": (True, "", "delta"),
    "MS:1003090": (True, "", "linear"),
}
ARRAY_TERMS = {MZ_ARRAY, INTENSITY_ARRAY, HDF5_DATASET, HDF5_OFFSET, HDF5_LENGTH, *NUMBER_TYPES, *COMPRESSIONS}
USE_ZLIB = "Convert the file again with msconvert --zlib."


class Term(NamedTuple):
    """A parameter, and the slot of its value."""

    attributes: dict[str, str]
    slot: int


Terms = dict[str, Term]


@dataclass
class Header:
    """What a file says before its spectra."""

    groups: dict[str, list[tuple[Element, bytes]]] = field(default_factory=dict)  # parameters and their values
    file_terms: set[str] = field(default_factory=set)
    file_groups: list[str] = field(default_factory=list)

    def add(self, element: Element, values: list[bytes]) -> None:
        """Take in a parameter group, or a part of the header that describes all the spectra."""
        if element.name == "referenceableParamGroup":
            name = unescaped(values[element.slots.get("id", ABSENT)]).decode("utf-8", "replace").strip()
            self.groups[name] = [(child, values[child.slots.get("value", ABSENT)]) for child in element.children]
        else:
            self.file_terms.update(_key(term) for term in element.all("cvParam"))
            self.file_groups += [cited.fixed.get("ref", "") for cited in element.all("referenceableParamGroupRef")]

    def polarity(self) -> int:
        """The polarity of the whole file, if it names just one."""
        cited = {_key(term) for name in self.file_groups for term, _ in self.groups.get(name, [])}
        named = {POLARITIES[key] for key in self.file_terms | cited if key in POLARITIES}
        return named.pop() if len(named) == 1 else UNKNOWN


class ArrayPlan(NamedTuple):
    """Where one array is, and how it is stored."""

    encoding: Encoding
    length: int
    text: list[int]
    external: tuple[int, ...]  # for mzMLb: the dataset, the offset and the length


class PrecursorPlan(NamedTuple):
    """The slots that describe one isolation."""

    mz: int
    charge: int
    target: int
    below: int
    above: int
    low: int
    high: int
    energy: int
    parent: int
    level: int


class SpectrumPlan:
    """The slots of a spectrum's fields. Negative slots are in `constants`, which goes at the end of the values."""

    def __init__(self, spectrum: Element, header: Header) -> None:
        self._header = header
        self.constants = [b""]
        self.id = spectrum.slots.get("id", ABSENT)
        self.length = spectrum.slots.get("defaultArrayLength", ABSENT)
        described = (spectrum.first("scanList"), spectrum.first("scan"), spectrum.first("spectrumDescription"))
        terms = self._terms(*described, spectrum)
        arrays = [(array, self._terms(array)) for array in spectrum.all("binaryDataArray")]
        self.is_mass_spectrum = _is_mass_spectrum(terms, [terms for _, terms in arrays])
        if not self.is_mass_spectrum:
            return
        self.precursors = [self._precursor(precursor) for precursor in spectrum.all("precursor")]
        self.level = _slot(terms, MS_LEVEL)
        self.default_level = 2 if MS1_SPECTRUM not in terms and (self.precursors or MSN_SPECTRUM in terms) else 1
        time = terms.get(SCAN_START_TIME) or terms.get(ELUTION_TIME) or Term({}, ABSENT)
        self.time = time.slot
        self.time_unit = seconds_in(time.attributes.get("unitAccession", ""), time.attributes.get("unitName", ""))
        self.polarity = next((POLARITIES[key] for key in terms if key in POLARITIES), UNKNOWN)
        self.file_polarity = header.polarity()
        self.profile = next((IS_PROFILE[key] for key in terms if key in IS_PROFILE), None)
        self.filter = _slot(terms, FILTER_STRING)
        self.mz, self.intensity = (self._array(arrays, kind) for kind in (MZ_ARRAY, INTENSITY_ARRAY))

    def _terms(self, *elements: Element) -> Terms:
        """The parameters of these elements and of the groups they cite. Own ones and later elements win."""
        terms: Terms = {}
        for element in elements:
            for child in element.children:
                if child.name == "referenceableParamGroupRef":
                    terms |= self._group(child.fixed.get("ref", ""))
            for child in element.children:
                if child.name in ("cvParam", "userParam"):
                    terms[_key(child)] = Term(child.fixed, child.slots.get("value", ABSENT))
        return terms

    def _group(self, name: str) -> Terms:
        if name not in self._header.groups:
            raise RawFault(f"it cites the parameter group '{name}', which the file does not define")
        terms = {}
        for parameter, value in self._header.groups[name]:
            self.constants.insert(0, value)
            terms[_key(parameter)] = Term(parameter.fixed, -len(self.constants))
        return terms

    def _precursor(self, precursor: Element) -> PrecursorPlan:
        window = self._terms(precursor.first("isolationWindow"))
        ion = self._terms(precursor.first("selectedIon"))
        return PrecursorPlan(
            mz=_slot(ion, SELECTED_MZ, PLAIN_MZ),
            charge=_slot(ion, CHARGE),
            target=_slot(window, TARGET_MZ),
            below=_slot(window, LOWER_OFFSET),
            above=_slot(window, UPPER_OFFSET),
            low=_slot(window, LOWER_LIMIT),
            high=_slot(window, UPPER_LIMIT),
            energy=_slot(self._terms(precursor.first("activation")), COLLISION_ENERGY, NORMALIZED_ENERGY),
            parent=precursor.slots.get("spectrumRef", ABSENT),
            level=_slot(self._terms(precursor) | window, "ms level", MS_LEVEL),
        )

    def _array(self, arrays: list[tuple[Element, Terms]], kind: str) -> ArrayPlan:
        """An array that is missing reads as empty, which is right only if no points are declared."""
        for array, terms in arrays:
            if kind in terms:
                keys = (HDF5_DATASET, HDF5_OFFSET, HDF5_LENGTH) if HDF5_DATASET in terms else ()
                external = tuple(_slot(terms, key) for key in keys)
                length = array.slots.get("arrayLength", self.length)
                return ArrayPlan(_encoding(terms), length, array.first("binary").text, external)
        return ArrayPlan(Encoding(FLOAT64), self.length, [], ())

    def last_isolation(self, values: list[bytes]) -> PrecursorPlan:
        """Converters list the latest isolation first, unless they number the levels."""
        if len(self.precursors) == 1:
            return self.precursors[0]
        return max(self.precursors, key=lambda precursor: integer(values[precursor.level], 0))


def _key(parameter: Element) -> str:
    return parameter.fixed.get("accession") or parameter.fixed.get("name", "")


def _slot(terms: Terms, *keys: str) -> int:
    return next((terms[key].slot for key in keys if key in terms), ABSENT)


def _is_mass_spectrum(terms: Terms, arrays: list[Terms]) -> bool:
    if any(MZ_ARRAY in array for array in arrays):
        return not LIGHT_SPECTRA & terms.keys()
    if LIGHT_SPECTRA & terms.keys() or any(WAVELENGTH_ARRAY in array for array in arrays):
        return False
    return not arrays or bool({MS_LEVEL, MS1_SPECTRUM, MSN_SPECTRUM} & terms.keys())


def _encoding(terms: Terms) -> Encoding:
    stages = [COMPRESSIONS[key] for key in terms if key in COMPRESSIONS]
    for key, term in terms.items():
        name = term.attributes.get("name", "")
        if key not in ARRAY_TERMS and "accession" in term.attributes and ("compress" in name.lower() or not stages):
            raise RawFault(f"an array is stored as '{name}' ({key}), which is not supported", USE_ZLIB)
    zlib = any(stage[0] for stage in stages) and HDF5_DATASET not in terms  # HDF5 does its own inflating
    numpress, prediction = (max((stage[part] for stage in stages), default="") for part in (1, 2))
    if numpress:
        return Encoding(FLOAT64, zlib, numpress=str(numpress))
    types = [NUMBER_TYPES[key] for key in terms if key in NUMBER_TYPES]
    if len(types) != 1:
        raise RawFault("an array is not declared to be one of 32-bit or 64-bit floats or integers", USE_ZLIB)
    return Encoding(np.dtype(types[0]), zlib, prediction=str(prediction))
