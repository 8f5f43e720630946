import csv

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.molecules import read_compounds
from mzcensus.workflow.output import Outputs
from mzcensus.workflow.outputs.molecules import compound_files
from mzcensus.workflow.step import Context
from mzcensus.workflow.steps.molecules import CompoundsParams, compounds
from mzcensus.workflow.study import Study

LIST = "name,smiles,rt (min)\nmine,NCC(=O)O,2\nsalt,NCC(=O)[O-].[Na+],2\nbad,C1,\nbenzene,c1ccccc1,\nwax,NC" + "C" * 40


@pytest.fixture
def path(tmp_path):
    (tmp_path / "list.csv").write_text(LIST)
    return tmp_path / "list.csv"


def test_the_built_in_list_serves_when_no_file_is_given_and_is_not_written(path):
    outputs, context = Outputs(), Context(())
    compound_files(outputs, builtin := compounds(CompoundsParams(), context))
    assert "Glycine" in builtin.name.tolist() and not outputs.writers and not outputs.tables
    assert len(compounds(CompoundsParams(builtin=False), context)) == 0
    assert len(compounds(CompoundsParams((path,)), context)) == 4 and "list.csv, row 4" in context.warnings[-1]
    both = compounds(CompoundsParams((path,), builtin=True), context)
    assert len(both) == len(builtin) + 3 and "Glycine" not in both.name.tolist()


def test_a_workflow_of_cheminformatics_alone(path, tmp_path):
    steps = "compounds standardise deduplicate substructure descriptors fingerprints similar conformers write_compounds"
    settings = {"substructure.having": "[NH2]", "descriptors.max_violations": 1, "similar.like": "NCCC(=O)O"}
    settings |= {"similar.least": 0.1, "write_compounds.format": "cml"}
    Study([path], tmp_path / "out", workflow={"steps": steps.split()}, settings=settings).run()
    with (tmp_path / "out" / "compounds.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["name"], row["duplicates"], row["rt_seconds"], row["donors"]) == ("mine", "salt", "120", "3")
    assert "3D" in read_compounds(tmp_path / "out" / "compounds.cml", as_given=True).molblock[0]
    assert "row 4" in (tmp_path / "out" / "compound_warnings.csv").read_text()


def test_a_bad_pattern_is_refused_before_anything_runs(path, tmp_path):
    workflow = {"steps": ["compounds", "substructure"]}
    with pytest.raises(MzcensusError, match=r"substructure\.having.*not valid SMARTS"):
        Study([path], tmp_path / "out", workflow=workflow, settings={"substructure.having": "C("}).run()
    assert not (tmp_path / "out").exists()
