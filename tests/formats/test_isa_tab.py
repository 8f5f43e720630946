from collections import Counter
from pathlib import Path

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.sample_names import ColumnFinder
from mzcensus.formats.sample_sheet import apply_sheet, read_samples
from mzcensus.model.samples import Sample

STUDY = """Source Name;Characteristics[Organism];Sample Name;Factor Value[Diet];Factor Value[Age];Unit
m1;Mus musculus;a;fat;7;week
m1;Mus musculus;b;fat;8;week
m2;Mus musculus;c;lean;9;week
water;blank sample;d;;;
"""
ASSAY = """Sample Name;Protocol REF;Parameter Value[Batch];Raw Spectral Data File
a;MS;1;{0}/1.raw
b;MS;{1};{0}/2.raw
c;MS;1;{0}/3.raw
d;MS;1;{0}/4.raw
"""
FILES = [Path(f"{number}.mzML") for number in range(1, 5)]


def write(folder, **files):
    for name, text in ({"s_x": STUDY, "a_pos": ASSAY.format("pos", 1)} | files).items():
        (folder / f"{name}.txt").write_text(text.replace(";", "\t"), encoding="utf-8")
    return folder


def read(sheet, files=FILES):
    samples, warnings = read_samples(sheet, files)
    return {row.name: row for row in samples.rows}, warnings


@pytest.mark.parametrize("name", ["", "s_x.txt", "a_pos.txt"])
def test_assay_rows_are_joined_to_study_rows(tmp_path, name):
    rows, warnings = read(write(tmp_path) / name)
    assert [(own.type, own.group) for own in rows.values()] == [
        *[("sample", "fat")] * 2,
        ("sample", "lean"),
        ("blank", None),
    ]
    assert rows["1"].factors == {"Organism": "Mus musculus", "Diet": "fat", "Age": "7", "Source Name": "m1"}
    assert rows["1"].batch == "1" and len(warnings) == 1 and '"Diet" is taken as the group' in warnings[0]


def test_the_columns_of_a_feature_table_are_found_by_sample_name(tmp_path):
    plain = {name: Sample(name, tmp_path / "table.csv") for name in "ad"}
    samples, _ = apply_sheet(write(tmp_path), plain, ColumnFinder({name: name for name in plain}))
    assert [(own.type, own.factors.get("Diet")) for own in samples.rows] == [("sample", "fat"), ("blank", None)]


def test_files_of_one_name_in_two_assays(tmp_path):
    write(tmp_path, a_neg=ASSAY.format("neg", 2))
    rows, warnings = read(tmp_path)
    assert (rows["1"].batch, rows["2"].batch) == ("1", None) and 'differ in "Batch"' in warnings[0]
    assert read(tmp_path / "a_neg.txt")[0]["2"].batch == read(tmp_path, [Path("x/neg/2.mzML")])[0]["2"].batch == "2"
    write(tmp_path, a_neg=ASSAY.format("neg", 2).replace("a;", "c;"))
    with pytest.raises(MzcensusError, match=r'"1" fits both a_neg.txt, row 2 and a_pos.txt, row 2, .* "Age", "Diet"'):
        read(tmp_path)


def test_words_that_would_mean_something_else_in_a_sheet(tmp_path):
    study = "Source Name;Sample Name;Factor Value[type];Factor Value[Label];Factor Value[Dilution];Unit\n"
    rows, _ = read(write(tmp_path, s_x=study + "m;a;tumour;red;50;percent\nn;b;blank liposome;;1;fold"), FILES[:2])
    assert (rows["1"].dilution, rows["1"].label, rows["2"].type) == (None, None, "sample")
    assert rows["1"].factors == {"type (ISA)": "tumour", "Label (ISA)": "red", "Dilution (ISA)": "50 percent"}


def test_a_plain_sheet_with_such_a_name_stays_one(tmp_path):
    (tmp_path / "s_samples.txt").write_text("Source Name\tSample Name\tFactor Value[Age]\ttype\nm\t1\t7\tqc\n")
    assert read(tmp_path / "s_samples.txt")[0]["1"].type == "qc"


def test_gaps_are_pointed_out(tmp_path):
    investigation = "Study File Name;s_x.txt\nStudy Assay File Name;a_pos.txt;a_lost.txt\n"
    write(
        tmp_path, i_x=investigation, a_pos=ASSAY.format("pos", 1).replace("a;", "z;"), a_unlisted=ASSAY.format("pos", 9)
    )
    rows, warnings = read(tmp_path / "i_x.txt", [*FILES, Path("5.mzML")])
    assert rows["2"].batch == "1"
    assert all(any(own in text for text in warnings) for own in ('lists "a_lost.txt"', 'row for "z"', 'samples: "5"'))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"i_x": "Study File Name;../s_other.txt"}, 'the study file "s_other.txt" is not there'),
        (
            {"a_pos": "Sample Name;Protocol REF\nq;MS"},
            'names none of the files, such as "1", "2" and 2 more. It lists "q"',
        ),
        ({"a_pos": "Protocol REF;File\nMS;1.raw"}, 'a_pos.txt: no column is headed "Sample Name"'),
        ({"s_x": STUDY + "m;M;us;e;fat;7;week"}, "s_x.txt, row 6: there are more cells than headers"),
        (
            {"a_pos": ASSAY.format("p", "x").replace("Batch", "Run order")},
            'sample "2": the Run order "x" is not a number',
        ),
    ],
)
def test_faults(tmp_path, files, message):
    with pytest.raises(MzcensusError, match=message):
        read(write(tmp_path, **files))


@pytest.mark.parametrize("name", ["", "i_sacurine.txt", "s_sacurine.txt", "a_sacurine.txt"])
def test_mtbls404_agrees_with_its_plain_sheet(data, name):
    files = list((data / "studies/sacurine/raw").iterdir())
    rows, plain = (
        read(data / own, files)[0].values()
        for own in (f"tables/isa-tab/MTBLS404/{name}", "studies/sacurine/samples.csv")
    )
    assert [(own.type, own.batch, own.group, float(own.factors.get("age", 0))) for own in rows] == [
        (
            own.type,
            f"ne{own.batch}",
            own.factors.get("Factor.Value.Gender."),
            float(own.factors.get("Factor.Value.Age.", 0)),
        )
        for own in plain
    ]
    assert len({(own.batch, own.order) for own in rows}) == len(files)


def test_mtbls2(data):
    files = [
        Path("MSpos-Ex1-Col0-48h-Ag-1_1-A,1_01_9818.mzML"),
        Path("Ex1-Col0-48h-Ag-2.mzML"),
        Path("Ex2-cyp79-48h-Ag-1.d"),
    ]
    rows, _ = read(data / "tables/isa-tab/MTBLS2", files)
    assert Counter((own.group, own.factors["replicate"]) for own in rows.values()) == {
        ("Col-0", "Exp1"): 2,
        ("cyp79", "Exp2"): 1,
    }


def test_mtbls1755(data):
    rows, warnings = read(data / "tables/isa-tab/MTBLS1755", [Path("QC1.mzML"), Path("D2A2 Der.mzML")])
    sample = rows["D2A2 Der"]
    assert (rows["QC1"].type, sample.type, sample.group, warnings) == ("qc", "sample", "Der p 1", [])
    assert (sample.factors["Day of Treatment"], sample.factors["Tissue Location"]) == ("2", "apical part of cell")
