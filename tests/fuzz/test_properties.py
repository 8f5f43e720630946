"""Properties that hold for any input. The examples are seeded, so every run tries the same ones."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from mzcensus import read_run
from mzcensus.formats.columns import Column, as_typed, write_columns
from mzcensus.formats.molecules import read_compounds
from mzcensus.formats.mzml_writer import write_mzml
from mzcensus.formats.records import read_record, write_record
from mzcensus.model.run import Run, Spectrum
from tests.fuzz.mutations import attempt
from tests.fuzz.targets import COMPOUNDS, SHEET, sheet, targets

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def test_a_damaged_file_is_read_or_gets_our_own_error(folder):
    for name, (sound, read) in targets(folder).items():
        (folder / name).write_bytes(sound)
        assert read(folder / name) is not None
        for seed in range(60):
            attempt(folder / name, (sound, read), seed)


@st.composite
def resaved(draw, text):
    """The same table as people and spreadsheets save it."""
    separator, file = draw(st.sampled_from(",;\t")), io.StringIO()
    header, *rows = csv.reader(text.splitlines())
    if separator == ";" and draw(st.booleans()):
        rows = [[cell.replace(".", ",") if cell.replace(".", "").isdigit() else cell for cell in row] for row in rows]
    case, empty = (
        draw(st.sampled_from((str.upper, str.title, str.lower))),
        draw(st.sampled_from(([], [[""] * len(header)]))),
    )
    title = draw(st.sampled_from(([], [["Étude 3"]], [["Study 3"], []])))
    options = {"lineterminator": draw(st.sampled_from(("\n", "\r\n", "\r"))), "quoting": draw(st.sampled_from((0, 1)))}
    csv.writer(file, delimiter=separator, **options).writerows(
        [*title, map(case, header), rows[0], *empty, *rows[1:], *empty]
    )
    return file.getvalue().encode(draw(st.sampled_from(("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))))


def described(path):
    rows = sheet(path)[0].rows
    return [vars(own) | {"factors": [float(x.replace(",", ".")) for x in own.factors.values() if x]} for own in rows]


@seeded
@given(resaved(SHEET))
def test_a_resaved_sample_sheet_means_the_same(folder, data):
    (folder / "clean.csv").write_text(SHEET)
    (folder / "saved.csv").write_bytes(data)
    assert described(folder / "saved.csv") == described(folder / "clean.csv")


@seeded
@given(resaved(COMPOUNDS))
def test_a_resaved_compound_list_means_the_same(folder, data):

    (folder / "saved.csv").write_bytes(data)
    found = read_compounds(folder / "saved.csv")
    assert found.name.tolist() == ["glycine", "salt", "x"] and found.rt.tolist() == [90, 120, 180]
    assert found.mass == pytest.approx([75.032, 60.021, 180.063], abs=1e-3)


@seeded
@given(st.lists(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0")), min_size=1))
def test_any_text_survives_a_table_and_is_no_formula(folder, texts):
    write_columns(folder / "t.csv", {"n": Column(np.arange(len(texts)), "%d"), "text": Column(np.array(texts))})
    with (folder / "t.csv").open(encoding="utf-8", newline="") as file:
        cells = [row["text"] for row in csv.DictReader(file)]
    assert [as_typed(cell) for cell in cells] == [as_typed(text) for text in texts]
    assert not any(cell[:1] in ("=", "@") and any(map(str.isalpha, cell)) for cell in cells)


@dataclass(frozen=True)
class Pair:
    one: np.ndarray
    other: np.ndarray


any_array = arrays.arrays(
    st.sampled_from(("f8", "f4", "i1", "i8", "?", "U3")), arrays.array_shapes(min_side=0, max_dims=2)
)


@seeded
@given(any_array, any_array)
def test_any_arrays_survive_the_cache(folder, one, other):
    write_record(folder / "record", Pair(one, other.T), ["note"])
    found, notes = read_record(folder / "record", Pair)
    assert notes == ["note"]
    for read, written in ((found.one, one), (found.other, other.T)):
        np.testing.assert_array_equal(read, written, strict=True)


points = st.lists(st.tuples(st.floats(1, 5000), st.floats(1, 2.0**40, width=32)), max_size=20).map(sorted)


@seeded
@given(st.lists(points, min_size=1, max_size=6))
def test_any_spectra_survive_mzml(folder, spectra):
    run = Run.from_spectra(Spectrum(*np.reshape(own, (-1, 2)).T, rt=i, polarity=1) for i, own in enumerate(spectra))
    write_mzml(folder / "round.mzML", run)
    found = read_run(folder / "round.mzML")
    for name in ("offsets", "mz", "intensity", "rt"):
        np.testing.assert_array_equal(getattr(found, name), getattr(run, name))
