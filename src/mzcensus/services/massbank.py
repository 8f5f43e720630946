"""Spectra from MassBank's REST interface, by the neutral mass of the compound.

It states no rate limit and gives the records of a search in one answer. It gets two requests a second.
"""

from typing import Any
from urllib.parse import urlencode

import numpy as np

from mzcensus.chem.adducts import Adduct
from mzcensus.chem.elements import ELECTRON_MASS, PROTON_MASS
from mzcensus.errors import MzcensusError
from mzcensus.formats.spectra.dialects import Record
from mzcensus.formats.spectra.read import Faults, spectrum_of
from mzcensus.model.arrays import FloatArray
from mzcensus.model.library import Spectrum, SpectrumSet
from mzcensus.services.client import Client, base_url

URL = "https://massbank.eu/MassBank-api"
INTERVAL = 0.5
GRID = 0.005  # masses are rounded to it, so that the same ion in another study finds its answer in the cache
MOST_REQUESTS = 5000


class MassBank:
    def __init__(self, url: str | None = None) -> None:
        self._client = Client("MassBank", base_url(url, "MZCENSUS_MASSBANK_URL", URL), interval=INTERVAL)
        self._faults = Faults()

    def by_mass(self, mass: float, polarity: int, *, tolerance: float) -> list[Spectrum]:
        """The MS2 spectra of one polarity of the compounds with this monoisotopic mass."""
        filters = {"exact_mass": f"{mass:.4f}", "mass_tolerance": f"{tolerance:.4f}", "ms_type": "MS2"}
        path = "records?" + urlencode(filters | {"ion_mode": "POSITIVE" if polarity > 0 else "NEGATIVE"})
        found = []
        for record in self._client.remembered(path, lambda: self._client.json(path), _records):
            place = f"MassBank, {record.fields['accession']}"
            try:
                found.append(spectrum_of(record, place))
            except ValueError as error:
                self._faults.add(place, str(error))
        return found

    def for_queries(self, queries: SpectrumSet, widths: FloatArray, *, warnings: list[str]) -> list[Spectrum]:
        """The spectra that may match the queries, whose precursors have these tolerances."""
        searches = sorted(
            {
                (round(mass / GRID) * GRID, polarity, round(float(width) * max(query.charge, 1) + GRID, 3))
                for query, width in zip(queries, widths, strict=True)
                for polarity in ([query.polarity] if query.polarity else [1, -1])
                for mass in _neutral_masses(query, polarity)
                if mass > 0
            }
        )
        if len(searches) > MOST_REQUESTS:
            raise MzcensusError(
                f"MassBank: these spectra would take {len(searches):,} requests. "
                "Get all of it at once with `mzcensus library download massbank`, and give that file to --library."
            )
        found = {
            spectrum.accession: spectrum
            for mass, polarity, width in searches
            for spectrum in self.by_mass(mass, polarity, tolerance=width)
        }
        warnings += self._faults.messages()
        return list(found.values())


def _neutral_masses(query: Spectrum, polarity: int) -> list[float]:
    """As if protons gave the charge, and also as the query's ion says, since that may be a guess."""
    masses = [(query.precursor_mz - polarity * PROTON_MASS) * max(query.charge, 1)]
    try:
        ion = Adduct.parse(query.adduct)
    except MzcensusError:
        return masses
    atoms = query.precursor_mz * abs(ion.charge) + ion.charge * ELECTRON_MASS
    return [*masses, (atoms - ion.change.mass) / ion.molecules]


def _records(answer: Any) -> list[Record]:
    if not isinstance(answer, list | None):  # null is an empty list
        raise TypeError(answer)
    return [_record(own) for own in answer or [] if not (own.get("deprecated") or {}).get("reason")]


def _record(given: dict[str, Any]) -> Record:
    compound, acquisition = _part(given, "compound"), _part(given, "acquisition")
    method, record = _part(acquisition, "mass_spectrometry"), Record(0, {"accession": str(given["accession"])})
    tagged = [*(method.get("subtags") or []), *(_part(given, "mass_spectrometry").get("focused_ion") or [])]
    fields = [
        ("name", next(iter(compound.get("names") or []), "")),
        *((key, compound.get(key)) for key in ("formula", "smiles", "inchi")),
        *((link.get("database"), link.get("identifier")) for link in compound.get("link") or []),
        ("authors", ", ".join(author.get("name", "") for author in given.get("authors") or [])),
        ("license", given.get("license")),
        ("instrument_type", acquisition.get("instrument_type")),
        *((key, method.get(key)) for key in ("ms_type", "ion_mode")),
        *((own.get("subtag"), own.get("value")) for own in tagged),
    ]
    for key, value in fields:
        record.add_field(str(key), str(value))
    peaks = _part(_part(given, "peak"), "peak").get("values") or []
    pairs = np.array([(own["mz"], own.get("intensity") or own.get("rel", 0)) for own in peaks], float)
    if len(pairs):
        record.add_peaks(0, " ".join(map(str, pairs.ravel().tolist())), True)
    return record


def _part(given: dict[str, Any], key: str) -> dict[str, Any]:
    return given.get(key) or {}
