from urllib.parse import parse_qsl, urlsplit

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.model.library import SpectrumSet
from mzcensus.services import massbank
from mzcensus.workflow.tasks.library_search import library_hits, search_library
from tests.identify.library.builders import PEAKS, spectrum

RECORD = {
    "accession": "MSBNK-Test-TS000001",
    "authors": [{"name": "A lab"}],
    "license": "CC BY",
    "deprecated": {},
    "compound": {
        "names": ["Testine", "Other name"],
        "formula": "C9H13NO4",
        "smiles": "CCC",
        "link": [{"database": "INCHIKEY", "identifier": "ATUOYWHBWRKTHZ-UHFFFAOYSA-N"}],
    },
    "acquisition": {
        "instrument_type": "LC-ESI-QTOF",
        "mass_spectrometry": {
            "ms_type": "MS2",
            "ion_mode": "POSITIVE",
            "subtags": [{"subtag": "COLLISION_ENERGY", "value": "20 eV"}],
        },
    },
    "mass_spectrometry": {"focused_ion": [{"subtag": "PRECURSOR_M/Z", "value": "200.1"}]},
    "peak": {"peak": {"values": [{"mz": mz, "intensity": height, "rel": 1} for mz, height in PEAKS.items()]}},
}


def test_fetched_spectra_are_searched_like_a_library(mock):
    withdrawn = RECORD | {"accession": "b", "deprecated": {"reason": "wrong"}, "compound": {"names": ["Wrong"]}}
    mock.route = lambda _: (200, [RECORD, withdrawn, {"accession": "empty"}])
    warnings, queries = [], SpectrumSet.of([spectrum(), spectrum(precursor=200.1002)])
    hits = library_hits(queries, [], massbank=True, warnings=warnings)
    found = hits.spectra[0]
    assert (found.name, found.energy, found.license, found.inchikey[:4]) == ("Testine", "20 eV", "CC BY", "ATUO")
    assert (hits.score.tolist(), hits.library.tolist()) == ([1, 1], ["MassBank"] * 2)
    assert warnings == ["MassBank, empty: it has no peaks. It is left out."]
    library_hits(queries, [], massbank=True, warnings=[])
    (request,) = mock.requests
    sent = {"exact_mass": "199.0950", "mass_tolerance": "0.0150", "ms_type": "MS2", "ion_mode": "POSITIVE"}
    assert dict(parse_qsl(urlsplit(request.path).query)) == sent


def test_the_mass_of_a_stated_ion_is_asked_for_too(mock):
    mock.route = lambda _: (200, None)
    assert search_library([spectrum(adduct="[M+Na]+")], [], massbank=True).empty
    assert [own.path.split("&")[0] for own in mock.requests] == [
        f"/records?exact_mass={m}" for m in ("177.1100", "199.0950")
    ]
    assert mock.waits == [0.5]


def test_nothing_is_sent_unasked_or_in_bulk(mock, monkeypatch):
    library_hits(SpectrumSet.of([spectrum()]), [])
    monkeypatch.setattr(massbank, "MOST_REQUESTS", 1)
    with pytest.raises(MzcensusError, match="library download massbank"):
        library_hits(SpectrumSet.of([spectrum(polarity=0)]), [], massbank=True)
    assert not mock.requests
