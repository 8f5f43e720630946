from dataclasses import asdict

import pytest
from typer.testing import CliRunner

import mzcensus
from mzcensus.chem.elements import PROTON_MASS
from mzcensus.cli import app
from mzcensus.errors import MzcensusError
from mzcensus.formats.mzml_writer import write_mzml
from mzcensus.formats.spectra import read_spectra
from mzcensus.identify.library.ranking import Settings
from mzcensus.workflow.steps.library import LibraryParams
from tests.builders import rows_at
from tests.tandem.builders import A, B, Window, acquire


def library(*arguments):
    return CliRunner().invoke(app, ["library", *map(str, arguments)], catch_exceptions=False).output


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("standards")
    for seed, name in enumerate(("mix", "study")):
        write_mzml(folder / f"{name}.mzML", acquire([A, B], [Window(180, 230, 20), Window(180, 230, 40)], seed=seed))
    mzcensus.run([folder / "mix.mzML"], folder / "mix", jobs=1)
    rows = f"name,mass,file\nalpha,{A.ion.mz - PROTON_MASS:.5f},C:\\raw\\MIX.mzML\nabsent,555.5555,\n"
    (folder / "list.csv").write_text(rows)
    return folder


def test_standards_become_a_library_that_gives_level_1(folder):
    out = folder / "new" / "own.msp"
    said = library("build", folder / "mix", "--standards", folder / "list.csv", "-o", out)
    assert "list.csv, row 3: absent is left out: no feature has its mass." in said
    assert sorted(read_spectra(out).texts("energy")) == ["", "20", "40"]
    assert "3 MS2 spectra of 1 compounds" in library("show", out)
    assert "own.msp, line 1" in library("show", out, "--find", "ALPH")

    result = mzcensus.run([folder / "study.mzML"], folder / "study", settings={"library.files": [str(out)]}, jobs=1)
    (hit,) = result.table("library_hits.csv").to_dict("records")
    assert [hit["query"]] == rows_at(result.features, A.ion.mz, ppm=20)["feature_id"].tolist()
    assert (hit["name"], hit["level"], hit["library"]) == ("alpha", 1, "own.msp")
    assert abs(hit["rt_error"]) < 1
    assert (result.table("library_peaks.csv")["hit"] == 1).sum() >= hit["matched"] > 1
    assert "library_hits.csv" not in mzcensus.open_result(folder / "mix").info["files"]


@pytest.mark.parametrize(
    ("rows", "out", "cause"),
    [
        ("name,mass,file\na,200.1234,mixx\n", "a.msp", 'no sample is named "mixx"; the nearest is "mix"'),
        ("name,mass\na,555.5555\n", "a.msp", "no standard has a spectrum"),
        ("name,mass\na,555.5555\n", "a.mgf", "ends in .msp"),
        ("name,mass\na,555.5555\n", "list.csv", "is an input"),
    ],
)
def test_nothing_is_written_from_a_bad_list(folder, tmp_path, rows, out, cause):
    (tmp_path / "list.csv").write_text(rows)
    with pytest.raises(MzcensusError, match=cause):
        library("build", folder / "mix", "--standards", tmp_path / "list.csv", "-o", tmp_path / out)
    assert [own.read_text() for own in tmp_path.iterdir()] == [rows]


def test_runs_without_ms2_give_a_list_of_times(tmp_path):
    rows = ["feature_id,mz,rt,polarity,area_a", "1,268.1040,219.5,positive,9e6", "2,268.1041,300,positive,1e5"]
    (tmp_path / "features.csv").write_text("\n".join(rows))
    (tmp_path / "list.csv").write_text("name,formula\nadenosine,C10H13N5O4\nuracil,C4H4N2O2\n")
    mzcensus.run(tmp_path / "features.csv", tmp_path / "run", until="analytes")
    arguments = ("build", tmp_path / "run", "--standards", tmp_path / "list.csv", "-o")
    with pytest.raises(MzcensusError, match=r"no MS2 spectra.*own\.csv, and give that file to --compounds"):
        library(*arguments, tmp_path / "own.msp")
    assert "uracil is left out" in library(*arguments, tmp_path / "own.csv")
    named = mzcensus.run(tmp_path / "features.csv", tmp_path / "out", compounds=tmp_path / "own.csv").analytes
    assert named.dropna(subset="name")[["name", "rt", "level"]].to_numpy().tolist() == [["adenosine", 219.5, 3]]


def test_the_step_and_the_function_have_the_same_defaults():
    assert asdict(LibraryParams()) == asdict(Settings()) | {"files": (), "massbank": False}
