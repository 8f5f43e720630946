import gzip
import io

import numpy as np
import openpyxl
import pytest

from mzcensus.errors import MzcensusError

HEAD = "id,mz,rt (s),polarity,s1,s2\n"
TEXT = HEAD + "a,100.125,9.5,+,1250,2.5\nb,200.25,19,+,,4000\n"
COMMAS = TEXT.replace(",", ";").replace(".", ",")


def workbook(rows=(["a", 100.125, 9.5, "+", 1250, 2.5], ["b", 200.25, 19, "+", None, 4e3])):
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("features")
    for row in (["A title"], HEAD.strip().split(","), *rows):
        sheet.append(row)
    book.save(file)
    return file.getvalue()


FORMS = {
    "gzip": gzip.compress(TEXT.encode()),
    "utf-16": TEXT.replace(",", "\t").encode("utf-16"),
    "old Mac": TEXT.replace("\n", "\r"),
    "decimal commas": COMMAS,
    "thousands after decimal commas": COMMAS.replace("1250", "1.250"),
    "thousands": TEXT.replace("1250", '"1,250"'),
    "title, comment and repeated header": "Study 4\n\n" + TEXT.replace("\nb", f"\n# note\n{HEAD}b"),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_everyday_forms(read, content):
    table = read(content).table
    assert (table.ids.tolist(), table.mz.tolist(), table.rt.tolist()) == (["a", "b"], [100.125, 200.25], [9.5, 19])
    assert table.area.tolist() == [[1250, 2.5], [0, 4000]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4000", "lots", 't.csv, row 3, column "s2": "lots" is not a number'),
        ("4000", "4_000", "is not a number"),
        ("4000", "inf", "is not a number"),
        ("4000", '"4,5"', "use one mark throughout"),
        ("4000", "-3", 'row 3, column "s2": -3 is no area'),
        ("200.25", "", 'row 3, column "mz": an empty cell is no m/z'),
        (",19,", ",-1,", "-1 is no retention time"),
        ("19,+", "19,both", '"both" is not a polarity'),
        ("\nb", "\na", 'the id "a" is already in row 2'),
        (",,4000\n", ",", "row 3: there are 5 cells but 6 headers"),
        (",s2\n", "\n", "row 2: there are 6 cells but 5 headers"),
        ("s2", "S1", "would both be the sample"),
        ("mz", "mass", "no column gives the m/z"),
        ("\nb", "\nTotal", "row 3: it sums up"),
        ("s1,s2", "sample,area", "a row is a peak of one sample"),
        (TEXT[len(HEAD) :], "", "no features"),
    ],
)
def test_faults_name_their_place(read, old, new, message):
    with pytest.raises(MzcensusError, match=message):
        read(TEXT.replace(old, new))


def test_a_workbook_of_text_with_decimal_commas_does_not_guess_at_points(read):
    with pytest.raises(MzcensusError, match="could be thousands or decimals"):
        read(workbook([["a", "100,125", "9,5", "+", "1.250", "2,5"]]))


def test_stray_quotes_do_not_swallow_rows(read):
    with pytest.raises(MzcensusError, match="row 2: a quote"):
        read(HEAD + '"a,100.5,9,+,1,2\nb",200.5,9,+,1,2\n')


def test_a_fault_far_down_has_its_own_row_number(read):
    with pytest.raises(MzcensusError, match='row 10002, column "s1"'):
        read(HEAD + ",100.5,9,+,1,2\n" * 10_000 + ",100.5,9,+,x,2\n")


def test_missing_ids_are_numbered_around_the_given_ones(read):
    assert read(HEAD + "".join(f"{own},100.5,9,+,1,2\n" for own in ("2", "", "", "NA"))).table.ids.tolist() == [
        "2",
        "2_",
        "3",
        "NA",
    ]


def test_what_an_empty_cell_means(read):
    rows = "1,100.5,90,positive,5,\n2,100.5,90,positive,,\n3,100.5,90,negative,6,7\n"
    np.testing.assert_equal(read(HEAD + rows).table.area, [[5, np.nan], [0, np.nan], [6, 7]])
    own = read("feature_id,mz,rt,polarity,area_a,area_b\n" + rows)
    np.testing.assert_equal(own.table.area, [[5, np.nan], [np.nan, np.nan], [6, 7]])


def test_a_matrix_of_masses_is_refused(read):
    with pytest.raises(MzcensusError, match="hold m/z values"):
        read(HEAD + "".join(f",{mz},9,+,{mz + 0.001},{mz}\n" for mz in (100.5, 200.5, 300.5)))


def test_row_names_that_were_moved_are_still_the_ids(read):
    assert read("mz,,rt (s),polarity,a\n100.5,FT7,9,+,1").table.ids.tolist() == ["FT7"]
