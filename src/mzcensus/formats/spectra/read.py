"""Reading spectra. A record that cannot be used is reported with its line, and the rest go on."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.paths import Paths, as_paths
from mzcensus.formats.spectra.dialects import Record, dialect_of, tokens
from mzcensus.formats.spectra.fields import described
from mzcensus.formats.spectra.peaks import isotopes_of, peaks_of
from mzcensus.formats.spectra.sources import sources
from mzcensus.model.library import Spectrum, SpectrumSet

MOST_LISTED = 25  # faults
SAME_ION = 0.05  # m/z, between a precursor as it was selected and as it was measured


@dataclass
class Faults:
    """The records that were left out. Only the first are listed."""

    listed: list[str] = field(default_factory=list)
    count: int = 0
    guesses: dict[str, str] = field(default_factory=dict)  # of an encoding: a word by file

    def add(self, place: str, cause: str) -> None:
        self.count += 1
        if self.count <= MOST_LISTED:
            self.listed.append(f"{place}: {cause}. It is left out.")

    def messages(self) -> list[str]:
        more = [f"{self.count - len(self.listed):,} more records are left out."] * (self.count > len(self.listed))
        guessed = [
            f'{name} is not UTF-8, so it was read as Windows-1252. If "{word}" is wrong, save it as UTF-8.'
            for name, word in list(self.guesses.items())[:3]
        ]
        return self.listed + more + guessed


def read_spectra(paths: Paths, *, warnings: list[str] | None = None) -> SpectrumSet:
    """Every spectrum in MSP, MGF or MassBank files, in folders of them, and in gzip or zip archives.

    Records that cannot be read are described in `warnings`, or issued as Python warnings if no list is given.
    """
    faults = Faults()
    found = SpectrumSet.of(spectrum for path in as_paths(paths) for spectrum in each_spectrum(path, faults))
    report(faults.messages(), warnings)
    return found


def read_queries(paths: Paths, *, warnings: list[str] | None = None) -> SpectrumSet:
    """The fragment spectra that have a precursor, each with the MS1 spectrum of the same feature id or title."""
    faults, paths = Faults(), as_paths(paths)
    spectra = [spectrum for path in paths for spectrum in each_spectrum(path, faults)]
    surveys, used, queries = defaultdict(list), set(), []
    for row, spectrum in enumerate(spectra):
        if not is_fragment_spectrum(spectrum):
            surveys[spectrum.feature_id or spectrum.title].append(row)
    for row, spectrum in enumerate(spectra):
        if is_fragment_spectrum(spectrum):
            rows = surveys.get(spectrum.feature_id or spectrum.title, [])
            if (survey := _survey_of(row, rows, spectra)) is not None:
                used.add(survey)
                spectrum = replace(spectrum, ms1_mz=spectra[survey].mz, ms1_intensity=spectra[survey].intensity)
            queries.append(spectrum)
    for row in sorted(set(chain(*surveys.values())) - used):
        if spectra[row].level != 1:
            faults.add(spectra[row].source, "it has no precursor m/z")
    if not queries:
        raise MzcensusError(
            f"{', '.join(map(str, paths))}: no spectrum is a fragment spectrum with a precursor. "
            "Give each its PEPMASS in MGF, or its PrecursorMZ in MSP."
        )
    report(faults.messages(), warnings)
    return SpectrumSet.of(queries)


def as_queries(given: "Paths | Spectrum | Iterable[Spectrum]", *, warnings: list[str] | None = None) -> SpectrumSet:
    """Spectra that are in memory already, or those of files."""
    items: list[Any] = [given] if isinstance(given, str | os.PathLike | Spectrum) else list(given)
    if all(isinstance(own, Spectrum) for own in items):
        return SpectrumSet.of(items)
    if not all(isinstance(own, str | os.PathLike) for own in items):
        raise MzcensusError("the queries are neither paths nor spectra. Give files, or mzcensus.Spectrum objects.")
    return read_queries(items, warnings=warnings)


def each_spectrum(path: Path, faults: Faults) -> Iterator[Spectrum]:
    """The spectra of one file, folder or archive, without holding them."""
    found, earlier = 0, len(faults.listed)
    for name, named, chunks in sources(path, faults.guesses):
        head = next(chunks)
        if dialect := dialect_of(head):
            for record in dialect(tokens(chain([head], chunks))):
                try:
                    spectrum = spectrum_of(record, f"{name}, line {record.line}")
                except ValueError as error:
                    faults.add(f"{name}, line {record.line}", str(error))
                else:
                    found += 1
                    yield spectrum
        elif named:
            cause = "it is not in MSP, MGF or MassBank format" if head.strip() else "it is empty"
            raise MzcensusError(f"{path}: {cause}. Name a file of spectra in one of these formats: MSP, MGF, MassBank.")
        elif not name.lower().removesuffix(".gz").endswith(".txt"):
            faults.add(name, "it is not in MSP, MGF or MassBank format")
    if not found:
        first = faults.listed[earlier : earlier + 1]
        cure = first[0].removesuffix(" It is left out.") if first else "It needs .msp, .mgf or MassBank .txt files."
        raise MzcensusError(f"{path}: it holds no spectrum that can be read. {cure}")


def is_fragment_spectrum(spectrum: Spectrum) -> bool:
    return spectrum.level != 1 and not math.isnan(spectrum.precursor_mz)


def report(messages: Iterable[str], warnings: list[str] | None) -> None:
    if warnings is not None:
        warnings += messages
    else:
        for message in messages:
            warn(message, stacklevel=3)


def spectrum_of(record: Record, place: str) -> Spectrum:
    """The ValueError says why the record cannot be used."""
    if record.fault:
        raise ValueError(record.fault)
    said = described(record.fields)
    said.setdefault("title", record.fields.get("name") or said.get("accession") or said.get("feature_id") or place)
    if "isotopes" in record.fields:
        said["ms1_mz"], said["ms1_intensity"] = isotopes_of(record.fields["isotopes"])
    return Spectrum(*peaks_of(record), **said, source=place)


def _survey_of(row: int, surveys: Sequence[int], spectra: Sequence[Spectrum]) -> int | None:
    """Of the MS1 spectra that show the precursor, the last before the query, or else the first after it."""
    query = spectra[row]
    for own in sorted(surveys, key=lambda own: (own > row, abs(own - row))):
        survey = spectra[own]
        if survey.polarity * query.polarity >= 0 and np.abs(survey.mz - query.precursor_mz).min() <= SAME_ION:
            return own
    return None
