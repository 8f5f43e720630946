"""A library of the user's own standards, from the results of their runs and a list of what was injected."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.result import SPECTRA, Result
from mzcensus.formats.rows import header_key
from mzcensus.formats.sample_names import fold, sample_name
from mzcensus.identify.library.standards import Found, Ions, find_standards
from mzcensus.model.arrays import FloatArray
from mzcensus.model.compounds import Compound
from mzcensus.model.library import Spectrum

FILE_HEADERS = ("file", "files", "filename", "rawfile", "sample", "samples", "samplename")
NO_MS2 = "has no MS2 spectrum"


class Built(NamedTuple):
    spectra: list[Spectrum]
    timed: list[Compound]  # a row for each standard and run, with its measured time
    faults: dict[int, str]  # by row of the list: why a standard has no spectrum
    found: set[int]  # the rows that have a peak


class _Located(NamedTuple):
    """A standard in one run."""

    timed: list[Compound]
    spectra: list[Spectrum]
    fault: str


def standards_library(
    results: Sequence[Result], standards: Sequence[Compound], *, ppm: float = 10.0, rt_window: float = 15.0
) -> Built:
    """Each standard's retention time, and every clean MS2 spectrum of its ions, marked as a standard's."""
    samples = [own["name"] for result in results for own in result.info["samples"]]
    holders = [_samples_of(standard, samples) for standard in standards]
    by_standard = list(zip(*(_from_result(own, standards, holders, ppm, rt_window) for own in results), strict=True))
    spectra = {_identity(spectrum): spectrum for runs in by_standard for own in runs for spectrum in own.spectra}
    faults = {
        row: "; ".join(dict.fromkeys(own.fault for own in runs))
        for row, runs in enumerate(by_standard)
        if not any(own.spectra for own in runs)
    }
    timed = [compound for runs in by_standard for own in runs for compound in own.timed]
    found = {row for row, runs in enumerate(by_standard) if any(own.timed for own in runs)}
    return Built([spectra[key] for key in sorted(spectra)], timed, faults, found)


def _identity(spectrum: Spectrum) -> tuple[Any, ...]:
    """Of the same spectrum for a standard that is listed twice."""
    return spectrum.name, spectrum.precursor_mz, spectrum.rt, spectrum.energy, spectrum.intensity.tobytes()


def _samples_of(standard: Compound, samples: Sequence[str]) -> frozenset[str]:
    """The samples that the list names for a standard. None means any."""
    typed = next((value for key, value in standard.extra.items() if header_key(key) in FILE_HEADERS), "")
    known, found = {fold(name): name for name in samples}, set()
    for name in filter(None, map(str.strip, re.split("[;|]", typed))):
        sample = known.get(fold(name)) or known.get(fold(sample_name(Path(PureWindowsPath(name).name))))
        if sample is None:
            raise MzcensusError(
                f'{standard.source}: no sample is named "{name}"; the nearest is "{nearest(name, samples)}".'
            )
        found.add(sample)
    return frozenset(found)


def _from_result(
    result: Result, standards: Sequence[Compound], holders: Sequence[frozenset[str]], ppm: float, rt_window: float
) -> Iterator[_Located]:
    features = result.features
    features = features[(features["role"] != "isotope") & (features["status"] != "blank")]
    polarity = features["polarity"].map({"positive": 1, "negative": -1}).fillna(0).to_numpy(int)
    texts = (features[name].to_numpy(str) for name in ("analyte_id", "ion"))
    ions = Ions(features["mz"].to_numpy(float), features["rt"].to_numpy(float), polarity, *texts)

    def area(names: frozenset[str]) -> FloatArray:
        chosen = (
            own for own in result.info["samples"] if own["name"] in names or not (names or own["type"] == "blank")
        )
        return np.nan_to_num(features[[f"area_{own['name']}" for own in chosen]].to_numpy(float)).max(1, initial=0)

    areas, ids = {names: area(names) for names in set(holders)}, features["feature_id"].to_numpy(str)
    found = find_standards(standards, [areas[names] for names in holders], ions, ppm=ppm, rt_window=rt_window)
    for standard, own in zip(standards, found, strict=True):
        if own.fault:
            yield _Located([], [], own.fault)
            continue
        anchor, ion = next(iter(own.features.items()))
        seen = {"found_as": ion, "found_mz": f"{ions.mz[anchor]:.5f}"}
        spectra, lack = _spectra(standard, own, result, ids, ions) if SPECTRA in result.info["files"] else ([], NO_MS2)
        rt = float(ions.rt[anchor])
        yield _Located([standard._replace(rt=rt, extra=seen)], spectra, f"its peak at {rt:.0f} s {lack}")


def _spectra(
    standard: Compound, found: Found, result: Result, ids: np.ndarray, ions: Ions
) -> tuple[list[Spectrum], str]:
    """With what to say if there are none."""
    spectra, table, impure = [], result.spectra, False
    for feature, adduct in found.features.items():
        for row in table[(table["feature_id"] == ids[feature]) & (table["level"] == 2)].to_dict("records"):
            if "unresolved" in row["flags"]:
                impure = True
                continue
            spectrum = Spectrum(
                row["mz"],
                row["intensity"],
                precursor_mz=ions.mz[feature],
                charge=abs(standard.charge) or 1,
                polarity=1 if adduct.endswith("+") else -1,
                rt=ions.rt[feature],
                level=2,
                standard=True,
                name=standard.label,
                accession=standard.id,
                formula=standard.formula,
                smiles=standard.smiles,
                inchikey=standard.inchikey,
                adduct=adduct,
                energy="" if np.isnan(row["energy"]) else f"{row['energy']:g}",
            )
            spectra.append(spectrum)
    return spectra, "has only spectra mixed with another compound's" if impure else NO_MS2
