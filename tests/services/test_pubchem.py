import os
from urllib.parse import parse_qs

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.services import client
from mzcensus.services.pubchem import PubChem

BUSY = {"Fault": {"Code": "PUGREST.ServerBusy"}}


def serve(mock, cids, special=None):
    def row(cid):
        key = f"{cid:014d}-UHFFFAOYSA-N"
        plain = {"CID": cid, "MolecularFormula": "CH4O", "SMILES": "CO", "InChIKey": key, "MonoisotopicMass": "32.026"}
        return plain | (special or {}).get(cid, {})

    def route(request):
        if "/property/" not in request.path:
            return 200, {"IdentifierList": {"CID": cids}}
        return 200, {
            "PropertyTable": {"Properties": [row(int(n)) for n in parse_qs(request.body)["cid"][0].split(",")]}
        }

    mock.route = route


def test_pages_are_paced_and_stop_at_the_limit(mock):
    serve(mock, list(range(1000, 0, -1)))
    service = PubChem()
    found = service.by_formula("OCH4", limit=300)
    assert [own.cid for own in found] == list(range(1, 301))
    assert (found[0].name, found[0].mass) == ("CID 1", 32.026)
    assert mock.requests[0].path == "/compound/fastformula/CH4O/cids/JSON"
    assert mock.waits == [0.25, 0.25]
    assert service.warnings == ["PubChem has 1,000 records for CH4O; the oldest 300 are used."]


def test_mixtures_labels_and_further_stereoisomers_are_left_out(mock):
    special = {2: {"CovalentUnitCount": 2}, 3: {"IsotopeAtomCount": 1}, 4: {"InChIKey": f"{1:014d}-OTHERSTEREO-N"}}
    serve(mock, [1, 2, 3, 4, 5], special)
    assert [own.cid for own in PubChem().by_formula("CH4O")] == [1, 5]


def test_answers_are_kept_for_a_month(mock, tmp_path):
    serve(mock, [1])
    assert PubChem().by_formula("CH4O") == PubChem().by_formula("CH4O")
    assert len(mock.requests) == 2
    stale, damaged = (tmp_path / "cache" / "answers").iterdir()
    os.utime(stale, (0, 0))
    damaged.write_text("{")
    assert len(PubChem().by_formula("CH4O")) == 1
    assert len(mock.requests) == 4


def test_a_cache_that_cannot_be_written_costs_nothing_else(mock, tmp_path):
    (tmp_path / "cache").write_text("a file")
    serve(mock, [1])
    assert len(PubChem().by_formula("CH4O")) == 1


def test_a_queued_search_is_polled(mock):
    serve(mock, [1])
    mock.script = [(202, {"Waiting": {"ListKey": "77"}})] * 2
    assert len(PubChem().by_formula("CH4O")) == 1
    assert [own.path for own in mock.requests[1:3]] == ["/compound/listkey/77/cids/JSON"] * 2
    assert mock.waits[:2] == [2, 2]


@pytest.mark.parametrize(
    "answer", [(404, {"Fault": {"Code": "PUGREST.NotFound"}}), (200, {"IdentifierList": {"CID": [0]}})]
)
def test_nothing_found(mock, answer):
    mock.script = [answer]
    assert PubChem().by_formula("CH4O") == []


def test_passing_faults_are_waited_out(mock):
    serve(mock, [1])
    loaded = {"X-Throttling-Control": "Request Count status: Red (80%), Service status: Green (20%)"}
    mock.script = [
        (503, b"<html>"),
        (200, b'{"Identifier', {"Content-Length": 99}),
        (503, BUSY, {"Retry-After": 30}),
        (200, {"IdentifierList": {"CID": [1]}}, loaded),
    ]
    assert len(PubChem().by_formula("CH4O")) == 1
    assert mock.waits == [1, 2, 30, 5]


@pytest.mark.parametrize(
    ("answer", "requests", "cause"),
    [
        ((504, BUSY), 5, "failed 5 times .HTTP 504"),
        ((503, BUSY, {"Retry-After": 3600}), 1, "Try again in 60 minutes"),
        ((400, {"Fault": {"Code": "PUGREST.BadRequest"}}), 1, "was refused .HTTP 400"),
        ((404, b"<html>"), 1, "Check the address"),
        ((200, b"<html>Log in"), 1, "not in the documented form"),
        ((200, {"other": 1}), 1, "not in the documented form"),
        ((200, b" " * 1001), 1, "over 1,000 bytes"),
    ],
    ids=range(7),
)
def test_lasting_faults_are_errors_and_are_not_cached(mock, monkeypatch, answer, requests, cause):
    monkeypatch.setattr(client, "LARGEST_ANSWER", 1000)
    mock.route = lambda _: answer
    with pytest.raises(MzcensusError, match=cause):
        PubChem().by_formula("CH4O")
    assert len(mock.requests) == requests
    serve(mock, [1])
    assert len(PubChem().by_formula("CH4O")) == 1


def test_bad_input_is_refused_before_anything_is_sent(mock):
    for call in (lambda: PubChem().by_formula("C/H"), lambda: PubChem("no address")):
        with pytest.raises(MzcensusError):
            call()
    assert not mock.requests
