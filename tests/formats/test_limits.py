"""Files that would take all the memory or time there is are refused, or read without that."""

import gzip
import zipfile

import openpyxl
import pytest

from mzcensus import MzcensusError
from mzcensus.formats.table import read_table
from mzcensus.formats.workflow_file import read_workflow

SHEET = "xl/worksheets/sheet1.xml"


def workbook(tmp_path, edit):
    book = openpyxl.Workbook()
    for row in (["file", "group"], ["a", "x"]):
        book.active.append(row)
    book.save(tmp_path / "plain.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
        zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in plain.namelist():
            new.writestr(name, edit(plain.read(name)) if name == SHEET else plain.read(name))
    return tmp_path / "t.xlsx"


def test_a_gzip_bomb(tmp_path):
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(bytes(10**7)) * 20)
    with pytest.raises(MzcensusError, match="unpacks to more than 200 times"):
        read_table(tmp_path / "t.csv.gz", headers=["file"])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda xml: xml + b" " * 10**8, "unpacks to more than"),
        (lambda xml: b'<!DOCTYPE w [<!ENTITY e "x">]>' + xml, "entities"),
        (lambda xml: ('<!DOCTYPE w [<!ENTITY e "x">]>' + xml.decode()).encode("utf-16"), "entities"),
    ],
)
def test_a_workbook_bomb(tmp_path, edit, message):
    with pytest.raises(MzcensusError, match=message):
        read_table(workbook(tmp_path, edit), headers=["file"])


@pytest.mark.parametrize(
    "ending",
    [
        b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>',
        b'</sheetData><mergeCells count="1"><mergeCell ref="A9:XFD1048576"/></mergeCells>',
    ],
)
def test_a_worksheet_that_spans_every_cell_is_streamed(tmp_path, ending):
    table = read_table(workbook(tmp_path, lambda xml: xml.replace(b"</sheetData>", ending)), headers=["file"])
    assert [row.cells for row in table.rows] == [("a", "x")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a." * 10**5 + "a = 1", "dotted parts"),
        ("#" * 2**21, "larger than"),
    ],
    ids=["brackets", "dots", "size"],
)
def test_a_workflow_bomb(tmp_path, text, message):
    (tmp_path / "flow.toml").write_text(text)
    with pytest.raises(MzcensusError, match=message):
        read_workflow(tmp_path / "flow.toml")
