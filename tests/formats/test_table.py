import openpyxl
import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.table import parse_number, read_table

CLEAN = "file,group\n001,contrôle\nb c,x\n"
CELLS = [("001", "contrôle"), ("b c", "x")]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "t.csv"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, headers={"file", "group"})

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace(",", separator) for separator in ("\t", ";", "|", " ,\xa0")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n,\n")),
        "sep=:\n" + CLEAN.replace(",", ":"),
        "Urine, March, by J. Doe, v2\n\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("ô", "o\u0302").replace("b c", "b\xa0c").rstrip(),
        CLEAN.replace(",x", ', "x"') + "# a note\nfile,group\n",
    ],
)
def test_everyday_forms_read_alike(read, content):
    table = read(content)
    assert (table.header, [row.cells for row in table.rows], table.warnings) == (("file", "group"), CELLS, ())


def test_legacy_code_page_is_read_with_a_warning(read):
    table = read(CLEAN.encode("cp1252"))
    assert [row.cells for row in table.rows] == CELLS
    assert '"contrôle"' in table.warnings[0]


def test_rows_keep_their_numbers_and_short_ones_are_padded(read):
    assert read("sep=,\ntitle\nfile,group\n\na\n").rows == ((5, ("a", "")),)


def test_workbook(read):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in (["Title"], [], ["file", "group"], [1, "KO"], [2.5]):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    sheet.merge_cells("B4:B5")
    table = read(book)
    assert (table.rows, table.warnings) == (((4, ("001", "KO")), (5, ("2.5", "KO"))), ())
    book.copy_worksheet(sheet)
    assert "was not" in read(book).warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n", "is empty"),
        ("file,File\n", 'row 1: two columns are named "File"'),
        ("file,group\na,1,5\n", "row 2: there are 3 cells but only 2 headers"),
        ('file,group\na,"x\nb,y\n', "row 2: a quote"),
        ("file,group\n" + "a,x\n" * 60 + 'a,"x\nb,y\n', "row 62: a quote"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), "Save it as CSV or xlsx"),
        (b"PK\x03\x04broken", "damaged"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(MzcensusError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("text", "number"),
    [("2,5", 2.5), ("0,125", 0.125), ("1,5E+3", 1500), ("1.234,5", 1234.5), ("1,234,567", 1234567), ("1 000", 1000)],
)
def test_numbers_that_are_clear(text, number):
    assert parse_number(text, set()) == number


@pytest.mark.parametrize("text", ["inf", "1e999", "1_0", "1.2.3", "about 3"])
def test_not_numbers(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text, {"."})


def test_thousands_or_decimals_is_settled_by_the_column_or_refused(read):
    assert parse_number("1,250", read("file;x\na;1,250\nb;2,5").decimal_marks(1)) == 1.25
    assert parse_number("1.250", read("file,x\na,1.250").decimal_marks(1)) == 1.25
    for content in ("file;x\na;1.250", "file;x\na;1,250", "file\tx\na\t1.250\nb\t2,5"):
        table = read(content)
        with pytest.raises(ValueError, match="thousands or decimals"):
            parse_number(table.rows[0].cells[1], table.decimal_marks(1))
