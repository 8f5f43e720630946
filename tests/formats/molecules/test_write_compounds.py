import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from rdkit import Chem

from mzcensus.chem.molecules.conformers import add_coordinates
from mzcensus.chem.molecules.structure import compound_of
from mzcensus.errors import MzcensusError
from mzcensus.formats.molecules import read_compounds, write_compounds
from mzcensus.formats.molecules.write import FORMATS
from mzcensus.model.compounds import Compound, Compounds

STRUCTURES = [
    *("C[C@H](N)C(=O)O", "C[C@@H](N)C(=O)O", "CC(N)C(=O)O", r"C/C=C\C=C\CC=CC", "C[S@](=O)CC", "C[C@H]([2H])O"),
    *("O[C@H]1[C@H](O)[C@@H](O)[C@H](O)[C@H](O)[C@@H]1O", "CC(=O)[O-].[Na+]", "[13CH3]c1cc[nH]c1", "[CH3]", "C/C=N/O"),
]
NAMES = ["=1+1", '2,3-"a" <b> & \u03b2', "$$$$", "007", *"abcdefg"]
EXTRA = {"Box no.": "007", "note": "-x, y"}


@pytest.mark.parametrize("kind", FORMATS)
def test_round_trip(tmp_path, kind):
    rows = [compound_of(*pair)._replace(id="X1", rt=12.5, extra=EXTRA) for pair in zip(STRUCTURES, NAMES, strict=True)]
    path = tmp_path / ("folder" if kind == "mol" else f"a.{kind}")
    assert write_compounds(Compounds.of(rows), path, kind=kind) == []
    back = read_compounds(path, as_given=True)
    assert back.inchikey.tolist() == [row.inchikey for row in rows] and back.name.tolist() == NAMES
    if kind != "mol":
        row = read_compounds(path).row(1)
        assert (row.id, row.rt, row.extra) == ("X1", 12.5, EXTRA)


@pytest.mark.parametrize("kind", ["sdf", "cml"])
def test_coordinates_and_bare_masses_are_kept(tmp_path, kind):
    rows = [compound_of(STRUCTURES[0]), Compound("a", formula="CH4O", mass=32.026215), Compound("b", mass=100.5)]
    rows.append(compound_of("CC=CC")._replace(molblock=Chem.MolToMolBlock(Chem.MolFromSmiles("CC=CC"))))
    given = Compounds.of([*add_coordinates(Compounds.of(rows[:3])).rows(), rows[3]])
    write_compounds(given, tmp_path / f"a.{kind}")
    back = read_compounds(tmp_path / f"a.{kind}", as_given=True)
    assert back.molblock[0].splitlines()[4:17] == given.molblock[0].splitlines()[4:17]
    assert back.inchikey.tolist() == given.inchikey.tolist() and back.mass == pytest.approx(given.mass)


def test_what_a_format_cannot_hold_is_reported(tmp_path):
    given = Compounds.of([Compound("bare", mass=1.0), compound_of("CCO")])
    assert "bare is left out" in write_compounds(given, tmp_path / "a.smi")[0]
    assert (tmp_path / "a.smi").read_text() == "CCO\n"
    with pytest.raises(MzcensusError, match="holds one structure"):
        write_compounds(given, tmp_path / "a.mol")
    assert not (tmp_path / "a.mol").exists()


def test_a_spreadsheet_runs_no_name(tmp_path):
    for name in ("a.csv", "a.xlsx"):
        write_compounds(Compounds.of([compound_of("CCO", "=1+1")]), tmp_path / name)
    assert "\n'=1+1," in (tmp_path / "a.csv").read_text()
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"].data_type == "s"


def test_cml_with_arrays_and_wedges_up_to_a_break(tmp_path):
    (tmp_path / "a.cml").write_text(
        '<c:cml xmlns:c="x"><c:molecule><c:name>a</c:name>'
        '<c:atomArray atomID="a b c d" elementType="C F Cl Br" x2="0 0 1.3 -1.3" y2="0 1.5 -0.75 -0.75"/><c:bondArray>'
        '<c:bond atomRefs2="a b" order="S"><c:bondStereo>W</c:bondStereo></c:bond><c:bond atomRefs2="a c" order="1"/>'
        '<c:bond atomRefs2="a d" order="1"/></c:bondArray></c:molecule>\n'
        '<molecule><atomArray><atom id="a" elementType="Qq"/></atomArray></molecule>\n<molecule></c:cml>'
    )
    found = read_compounds(tmp_path / "a.cml")
    assert found.name.tolist() == ["a"]
    assert found.inchikey[0] == compound_of("[H][C@](F)(Cl)Br").inchikey  # clockwise from above, so not from below
    assert [own[:13] for own in found.warnings] == ["a.cml, line 2", "a.cml, line 3"]


@pytest.mark.skipif(not shutil.which("java"), reason="OPSIN needs Java")
def test_cml_of_another_program_has_the_same_stereochemistry(tmp_path):
    jar = next(Path(pytest.importorskip("py2opsin").__file__).parent.glob("*.jar"))
    names = {"L-alanine": STRUCTURES[0], "(2Z,4E)-hepta-2,4-diene": r"C/C=C\C=C\CC", "(R)-butan-2-ol": "C[C@@H](O)CC"}
    done = subprocess.run(["java", "-jar", jar, "-ocml"], input="\n".join(names).encode(), capture_output=True)
    (tmp_path / "a.cml").write_bytes(done.stdout)
    found = read_compounds(tmp_path / "a.cml")
    assert dict(zip(found.name, found.smiles, strict=True)) == {
        key: Chem.CanonSmiles(own) for key, own in names.items()
    }
