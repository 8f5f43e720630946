import csv
import io
import shutil

import pytest
from typer.testing import CliRunner

from mzcensus.cli.molecules import molecules
from mzcensus.errors import MzcensusError

LIST = "name,smiles,rt,box\nphenol,Oc1ccccc1,1.5,A\nbad,C1,2,B\nsalt,[O-]c1ccccc1.[Na+],1.5,C\nethanol,CCO,0.5,D\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(LIST)
    return lambda *words: CliRunner().invoke(molecules, words, catch_exceptions=False)


def column(result, name):
    assert result.exit_code == 0
    return [row[name] for row in csv.DictReader(io.StringIO(result.stdout))]


def test_columns_are_carried_through_the_formats(run):
    assert "a.csv, row 3" in run("convert", "a.csv", "-o", "new/b.sdf").stderr
    run("convert", "new/b.sdf", "-o", "c.cml")
    done = run("convert", "c.cml")
    assert (column(done, "box"), column(done, "rt")) == (["A", "C", "D"], ["1.5", "1.5", "0.5"])
    assert column(done, "formula")[1] == "C6H5NaO"


@pytest.mark.parametrize(
    ("words", "name", "values"),
    [
        ("standardise a.csv --unique", "duplicates", ["salt", ""]),
        ("deduplicate a.csv OCC", "name", ["phenol", "salt", "ethanol"]),
        ("filter a.csv --smarts cO --without [Na]", "name", ["phenol"]),
        ("descriptors a.csv --max-violations 0", "aromatic_rings", ["1", "1", "0"]),
        ("fingerprints C --kind maccs", "maccs_bits", ["160"]),
        ("similar builtin --like NCCS(O)(=O)=O --top 1", "name", ["Taurine"]),
        ("environments CCO --element C --radius 1", "atom", ["1", "2"]),
        ("from-names acetylcarnitine", "inchikey", ["RDHQFKQIGNGIED-MRVPVSSYSA-N"]),
    ],
)
def test_commands(run, words, name, values):
    assert column(run(*words.split()), name) == values


def test_rows_with_different_times_are_no_duplicates(run, tmp_path):
    (tmp_path / "b.csv").write_text("smiles,RT\nCCO,1\nOCC,2\nOCC,1\n")
    assert column(run("deduplicate", "b.csv"), "RT") == ["1", "2"]


def test_pictures_and_coordinates(run, tmp_path):
    run("draw", "a.csv", "-o", "pictures", "--highlight", "cO")
    assert sorted(own.name for own in (tmp_path / "pictures").iterdir()) == [
        "1_phenol.svg",
        "2_salt.svg",
        "3_ethanol.svg",
    ]
    assert "RDKit          3D" in run("3d", "CCO").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("convert a.csv -o ./a.csv", "is an input"),
        ("convert . -o a.csv", "is an input"),
        ("convert b.csv", "is no file"),
        ("convert a.csv -o a.pdf", "no format"),
        ("3d a.csv -o a.smi", "no coordinates"),
        ("filter a.csv", "nothing to filter by"),
    ],
)
def test_refusals(run, tmp_path, words, message):
    with pytest.raises(MzcensusError, match=message):
        run(*words.split())
    assert (tmp_path / "a.csv").read_text() == LIST


@pytest.mark.skipif(not shutil.which("java"), reason="OPSIN needs Java")
def test_names(run, tmp_path):
    pytest.importorskip("py2opsin")
    (tmp_path / "a.txt").write_text("2,2-dimethylpropane\nno such thing\n\u03b2-alanine\n", encoding="utf-8")
    (tmp_path / "b.csv").write_text("box,name\n7,ethanol\n")
    done = run("from-names", "a.txt", "b.csv")
    assert column(done, "formula") == ["C5H12", "C3H7NO2", "C2H6O"] and column(done, "box") == ["", "", "7"]
    assert "a.txt, line 2" in done.stderr


def test_names_say_what_is_missing(run, monkeypatch):
    pytest.importorskip("py2opsin")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(MzcensusError, match="needs Java"):
        run("from-names", "ethanol")
    monkeypatch.setattr("mzcensus.formats.molecules.names.find_spec", lambda _: None)
    with pytest.raises(MzcensusError, match=r"pip install py2opsin"):
        run("from-names", "ethanol")
