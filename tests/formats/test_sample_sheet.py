from collections import Counter
from pathlib import Path

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.sample_sheet import read_samples
from mzcensus.model.samples import Sample

FILES = [Path("QC_3.mzML"), Path("001.mzML.gz"), Path("b.mzXML")]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "samples.csv").write_text(text, encoding="utf-8")
        samples, warnings = read_samples(tmp_path / "samples.csv", FILES)
        return {row.name: row for row in samples.rows}, warnings

    return read


def test_no_sheet():
    samples, warnings = read_samples(None, FILES)
    assert (samples.names, {row.type for row in samples.rows}, warnings) == (["001", "QC_3", "b"], {"sample"}, [])


def test_every_column_by_a_synonym(read):
    rows, warnings = read(
        "File Name;Sample Type;Condition;Batch ID;Injection order;Dilution factor;12C/13C;Tracer;Age\n"
        "C:\\data\\001.raw;Unknown;KO;2.0;7;2,5;1:2;U-¹³C;41\n"
    )
    assert rows["001"] == Sample("001", FILES[1], "sample", "KO", "2", 7, 2.5, 0.5, "13C", {"Age": "41"})
    assert rows["b"] == Sample("b", FILES[2])
    assert warnings == ['samples.csv has no row for 2 file(s), taken as plain samples: "QC_3", "b".']


@pytest.mark.parametrize("header", ["class", "group", "type"])
def test_one_column_holds_types_and_groups(read, header):
    rows, warnings = read(f"sample,{header}\n001,KO\nQC_3,Pooled QC\nb,Blank\n")
    assert [(row.type, row.group) for row in rows.values()] == [("sample", "KO"), ("qc", None), ("blank", None)]
    assert len(warnings) == (header == "type")


@pytest.mark.parametrize("text", ["8", "8x", "8-fold", "1:8", "1/8", "\uff18"])
def test_eightfold(read, text):
    assert read(f"file,dilution\nb,{text}")[0]["b"].dilution == 8


def test_the_column_that_names_the_files_is_used(read):
    rows, _ = read("File Name,Path,type\nb,C:\\Xcalibur\\data,blank")
    assert rows["b"].type == "blank"


def test_groups_that_differ_in_case_are_pointed_out(read):
    assert '"KO" and "ko"' in read("file,group\n001,KO\nb,ko\nQC_3,")[1][0]


def test_every_faulty_row_is_listed(read):
    with pytest.raises(MzcensusError) as error:
        read("file,dilution\nQC_03,1\n\nb,lots\nB.mzXML,2\n,4\n001,0\n")
    assert str(error.value).splitlines() == [
        'samples.csv, row 2: no raw file is named "QC_03"; the nearest is "QC_3.mzML".',
        'samples.csv, row 4: the dilution "lots" is not a number; write one such as 8 or 2.5, or leave the cell empty.',
        'samples.csv, row 5: "b" is already in row 4; keep one row for each file.',
        'samples.csv, row 6: "file" is empty; name the raw file or remove the row.',
        'samples.csv, row 7: the dilution "0" must be above zero; correct it or leave the cell empty.',
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vial,type\nb,qc", 'no column is headed "file"'),
        ("QC_3,qc\nb,sample\n001,sample", 'no column is headed "file"'),
        ("file,type\nb,blnak", "is not a type"),
        ("file,label\nb,mouse 4", "is not an isotope label"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(MzcensusError, match=message):
        read(text)


def test_sacurine(data):
    study = data / "studies/sacurine"
    samples, warnings = read_samples(study / "samples.csv", list(study.glob("raw/*")))
    assert not warnings
    assert Counter(row.type for row in samples.rows) == {"blank": 4, "qc": 12, "sample": 20}
    assert {row.batch for row in samples.rows} == {"1", "2"}
    assert samples.rows[4].factors["Factor.Value.Gender."] == "Male"
