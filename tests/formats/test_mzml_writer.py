import hashlib
import re

import numpy as np
import pytest
from psims.controlled_vocabulary.controlled_vocabulary import OBOCache
from psims.validation import validate
from pyteomics import mzml

from mzcensus.formats.mzml_writer import write_mzml
from mzcensus.model.run import Run, Spectrum

SPECTRA = [
    Spectrum(np.array([100.123456789, 250.5]), np.array([1500.0, 3e8]), 0.25, polarity=1),
    Spectrum(np.empty(0), np.empty(0), 0.75, polarity=-1),
    Spectrum(np.array([77.7]), np.array([9.0]), 1.25, profile=True),
]


@pytest.fixture
def path(tmp_path):
    write_mzml(tmp_path / "1 é&{x}.mzML", Run.from_spectra(SPECTRA))
    return tmp_path / "1 é&{x}.mzML"


def read_back(path):
    vocabulary = OBOCache(enabled=False, use_remote=False).load("http://purl.obolibrary.org/obo/ms/psi-ms.obo")
    with mzml.MzML(str(path), cv=vocabulary) as reader:
        return list(reader)


def test_pyteomics_reads_it_back(path):
    read = read_back(path)
    for got, spectrum in zip(read, SPECTRA, strict=True):
        assert list(got["m/z array"]) == list(spectrum.mz)
        assert list(got["intensity array"]) == list(spectrum.intensity)
        assert got["scanList"]["scan"][0]["scan start time"] == spectrum.rt
    assert "positive scan" in read[0] and "negative scan" in read[1] and "profile spectrum" in read[2]


def test_fragment_scans_are_read_back(tmp_path):
    points = np.array([70.0]), np.array([5.0])
    isolated = Spectrum(*points, 2, 2, 1, False, 200.1, 2, 199.6, 201.1, 25, parent=0)
    path = tmp_path / "ms2.mzML"
    write_mzml(path, Run.from_spectra([Spectrum(*points, 1), isolated, Spectrum(*points, 3, 2)]))
    _, second, third = read_back(path)
    (precursor,) = second["precursorList"]["precursor"]
    assert second["ms level"] == third["ms level"] == 2 and precursor["spectrumRef"] == "scan=1"
    assert list(precursor["isolationWindow"].values()) == [200.1, 0.5, 1.0]
    assert precursor["selectedIonList"]["selectedIon"] == [{"selected ion m/z": 200.1, "charge state": 2}]
    assert precursor["activation"]["collision energy"] == 25 and validate(str(path))[0]


def test_valid_against_the_schema(path):
    valid, schema = validate(str(path))
    assert valid, schema.error_log


def test_index_and_checksum(path):
    data = path.read_bytes()
    offsets = [int(offset) for offset in re.findall(rb">(\d+)</offset>", data)]
    assert offsets == [found.start() for found in re.finditer(b"<spectrum ", data)]
    assert int(re.search(rb"<indexListOffset>(\d+)", data)[1]) == data.index(b"<indexList ")
    body, tag, rest = data.partition(b"<fileChecksum>")
    assert rest[:40].decode() == hashlib.sha1(body + tag).hexdigest()
