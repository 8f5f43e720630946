import gzip
import zipfile

import numpy as np
import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.spectra import dialects, read_queries, read_spectra, sources, write_msp
from mzcensus.model.library import TEXTS, Spectrum

MSP = """\
Name: β-Alanine
PrecursorMZ: 90.055
Precursor_type: [M+H]+
RetentionTime: 1.5
Num Peaks: 2
72.044 100
30.034 999

Name: Taurine
PrecursorMZ: 124.007
Ion_mode: N
Num Peaks: 1
79.957 999
"""
MASSBANK = """\
ACCESSION: MSBNK-Test-TS000001
RECORD_TITLE: Taurine; LC-ESI-QTOF; MS2
LICENSE: CC0
CH$NAME: Taurine
CH$NAME: 2-aminoethanesulfonic acid
CH$LINK: INCHIKEY XOAAWQZATWQOTB-UHFFFAOYSA-N
AC$MASS_SPECTROMETRY: MS_TYPE MS2
AC$MASS_SPECTROMETRY: ION_MODE NEGATIVE
AC$CHROMATOGRAPHY: RETENTION_TIME 42 sec
MS$FOCUSED_ION: PRECURSOR_M/Z 124.007
PK$ANNOTATION: m/z error
  79.957 0.5
PK$NUM_PEAK: 2
PK$PEAK: m/z int. rel.int.
  79.957 5000 999
  124.007 250 50
//
"""


@pytest.fixture
def read(tmp_path):
    def run(content, reader=read_spectra):
        path, warnings = tmp_path / "in.txt", []
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(reader(path, warnings=warnings)), warnings

    return run


@pytest.mark.parametrize(
    "content",
    [
        MSP,
        MSP.replace("\n", "\r\n"),
        MSP.replace("\n", "\r"),
        MSP.replace("\n\n", "\n"),
        MSP.replace("\n", "\n\n"),
        MSP.replace(".", ","),
        MSP.rstrip(),
        MSP.encode("utf-8-sig"),
        MSP.encode("utf-16"),
        gzip.compress(MSP.encode()),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("chunk", [64, 1 << 22])
def test_msp_as_it_is_saved(read, monkeypatch, content, chunk):
    monkeypatch.setattr(sources, "CHUNK", chunk)
    (first, second), warnings = read(content)
    assert (first.name, first.precursor_mz, first.adduct, first.rt) == ("β-Alanine", 90.055, "[M+H]+", 90)
    assert (first.mz.tolist(), first.intensity.tolist()) == ([30.034, 72.044], [999, 100])
    assert (first.polarity, second.polarity, second.adduct, second.mz.tolist(), warnings) == (1, -1, "", [79.957], [])


@pytest.mark.parametrize(
    "peaks",
    [
        "70:10 76:35",
        "70 10; 76 35;",
        "70 10 76 35",
        "70,10 76,35",
        "(70 10) (76 35)",
        '70 10 "C4H8N; 1 2"\n76\t35\t"?"',
        "70 10 285\n76 35 999",
        "70,10\n76,35",
        "70 1e1 C4H8N+\n76 3.5E+1 ?",
    ],
)
def test_ways_to_write_peaks(read, peaks):
    (found,), _ = read(f"Name: a\nNum Peaks: 2\n{peaks}\n")
    assert (found.mz.tolist(), found.intensity.tolist()) == ([70, 76], [10, 35])


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("Num Peaks: 2\n50 1\n5x 2", '"5x 2" on line 4 is not an m/z'),
        ("Num Peaks: 2\n50 1\n5.1.1 2", '"5.1.1 2" on line 4 is not an m/z'),
        ("Num Peaks: 3\n50 1", "it declares 3 peaks but has 1"),
        ("Num Peaks: 0", "it has no peaks"),
        ("Formula: CH4", "it has no peaks"),
        ("Num Peaks: 1\n50 -1", "it has a peak that is negative"),
        ("Num Peaks: 1\n50 nan", "it has a peak that is negative or not finite"),
        ("PrecursorMZ: 9O.1\n50 1", 'its precursor "9O.1" is no m/z'),
        ("MZCENSUS_STANDARD: 2\n50 1", "it is a standard in the format of a later release"),
    ],
)
def test_a_bad_record_is_reported_and_lends_nothing_to_the_next(read, bad, cause):
    found, (warning,) = read(f"Name: bad\n{bad}\n\n{MSP}")
    assert [(own.name, own.formula) for own in found] == [("β-Alanine", ""), ("Taurine", "")]
    assert warning.startswith(f"in.txt, line 1: {cause}")


def test_a_line_in_a_code_page_is_reported_and_spoils_no_other(read):
    found, (warning,) = read(MSP.encode().replace(b"Taurine", "Taurinsäure".encode("cp1252")))
    assert [own.name for own in found] == ["β-Alanine", "Taurinsäure"]
    assert 'If "Taurinsäure" is wrong' in warning


def test_fields_after_the_peaks_stay_with_them(read):
    found, _ = read(MSP.replace("30.034 999\n", "30.034 999\nSMILES: NCCC(O)=O\n"))
    assert [own.smiles for own in found] == ["NCCC(O)=O", ""]


def test_fields_in_a_comment_yield_to_those_outside(read):
    (found,), _ = read('Name: a\nFormula: CH4\nComments: "SMILES=C=O" "formula=X" Parent=31.02 "license=CC BY"\n5 1\n')
    assert (found.smiles, found.formula, found.precursor_mz, found.license) == ("C=O", "CH4", 31.02, "CC BY")


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("CHARGE=1\nIONMODE=negative\nNAME=x M-H", ("[M-H]-", 1, -1)),
        ("CHARGE=2-", ("", 2, -1)),
        ("CHARGE=-1\nADDUCT=[M+FA]-", ("[M+CH2O2-H]-", 1, -1)),
        ("ADDUCT=M+2H", ("[M+2H]2+", 2, 1)),
        ("ADDUCT=[M+H]+\nIONMODE=negative", ("", 0, -1)),
        ("ION=[M+H-188.14]+\nCHARGE=1+", ("[M+H-188.14]+", 1, 1)),
        ("CHARGE=1", ("", 1, 0)),
    ],
)
def test_ions(read, fields, expected):
    (found,), _ = read(f"BEGIN IONS\nPEPMASS=100.5 2e5\n{fields}\n50 1 1+\nEND IONS\n")
    assert (found.adduct, found.charge, found.polarity, found.precursor_mz) == (*expected, 100.5)


def test_mgf_with_shared_fields_and_missing_ends(read):
    record = "BEGIN IONS\nTITLE=a=b\nPEPMASS=100\n50 1\n"
    found, warnings = read(f"CHARGE=1-\n# remark\n{record}{record}END IONS{record}END IONS\n{record}")
    assert [(own.title, own.polarity) for own in found] == [("a=b", -1)] * 2
    assert [own.split(": END IONS is missing")[0] for own in warnings] == ["in.txt, line 3", "in.txt, line 16"]


def test_massbank_records(read):
    (found,), (warning,) = read(MASSBANK + MASSBANK.replace("LICENSE: CC0", "DEPRECATED: 2020-01-01 wrong"))
    assert (found.name, found.inchikey[:4], found.rt, found.polarity, found.level) == ("Taurine", "XOAA", 42, -1, 2)
    assert found.intensity.tolist() == [5000, 250]
    assert "line 18: MassBank has withdrawn it" in warning


def test_queries_get_their_own_ms1_spectrum(read):
    block = "BEGIN IONS\nFEATURE_ID={}\nPEPMASS=100.1\nMSLEVEL={}\n{}\nEND IONS\n".format
    found, warnings = read(block(7, 1, "100.1 90\n101.1 5") + block(8, 2, "60 1") + block(7, 2, "50 1"), read_queries)
    assert [(own.feature_id, own.ms1_intensity.tolist()) for own in found] == [("8", []), ("7", [90, 5])]
    assert not warnings
    text = "NAME: a\nPRECURSORMZ: 100.1\nMSTYPE: MS1\nNum Peaks: 1\n100.1 9\nMSTYPE: MS2\nNum Peaks: 1\n50 1\n"
    (found,), _ = read(text, read_queries)
    assert (found.mz.tolist(), found.ms1_mz.tolist()) == ([50], [100.1])


def test_folders_and_archives(tmp_path):
    (tmp_path / "README.txt").write_text("About these spectra")
    (tmp_path / "a.msp.gz").write_bytes(gzip.compress(MSP.encode()))
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("records/one.txt", MASSBANK)
        archive.writestr("__MACOSX/records/._one.txt", MASSBANK)
    places = ["a.msp.gz, line 1", "a.msp.gz, line 9", "b.zip/records/one.txt, line 1"]
    assert read_spectra(tmp_path).texts("source").tolist() == places


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"mz,rt\n1,2\n", "not in MSP, MGF or MassBank format"),
        (bytes(range(256)) * 9, "not in MSP, MGF or MassBank format"),
        (gzip.compress(MSP.encode())[:-20], "damaged or cut short"),
        (b"PK\x03\x04 and no more", "damaged or cut short"),
        (b"Name: a\nNum Peaks: 2\n", "no spectrum that can be read. in.txt, line 1"),
    ],
    ids=range(6),
)
def test_a_file_of_no_use_is_refused(read, content, cause):
    with pytest.raises(MzcensusError, match=cause):
        read(content)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(dialects, "MOST_PEAK_TEXT", 15)
    assert "too many peaks" in read(MSP)[1][0]
    monkeypatch.setattr(sources, "CHUNK", 16)
    monkeypatch.setattr(sources, "LONGEST_LINE", 40)
    with pytest.raises(MzcensusError, match="a line of over 40 bytes"):
        read("Name: " + "x" * 200)


def test_what_is_written_is_read_back(tmp_path):
    texts = {name: f"{name} é" for name in TEXTS if name != "source"}
    texts |= {"inchi": "InChI=1S/CH4/h1H4", "inchikey": "VNWKTOKETHGBQD-UHFFFAOYSA-N", "adduct": "[M-2H]2-"}
    peaks = np.array([50.12345, 60.5])
    given = Spectrum(peaks, peaks * 2, 99.5, 2, -1, 90.0, 2, True, peaks + 1, peaks + 2, 0.75, **texts)
    write_msp(tmp_path / "a.msp", [given, Spectrum(peaks, peaks, name="two\nlines")])
    first, second = read_spectra(tmp_path / "a.msp")
    for name, value in vars(given).items():
        assert name == "source" or getattr(first, name) == pytest.approx(value), name
    assert (second.name, second.standard) == ("two lines", False)


def test_public_files(data):
    warnings = []
    found = read_spectra(data / "spectra" / "formats", warnings=warnings)
    assert (len(found), len(warnings)) == (190, 5)
    queries = read_queries(data / "spectra" / "casmi2013" / "records")
    assert len(set(queries.labels())) == 18
    assert np.count_nonzero(np.diff(queries.ms1_offsets)) == 14
