"""Each built-in structure is confirmed by the public compound lists, or else by OPSIN from a systematic name."""

import csv
import gzip
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mzcensus.chem.molecules.builtin import builtin_compounds
from mzcensus.chem.molecules.parents import parent
from mzcensus.chem.molecules.structure import compound_of, parse_structure, with_structure
from mzcensus.formats.molecules.names import smiles_of_names

ROWS = list(builtin_compounds().rows())
NAMES = dict(line.split("\t") for line in Path(__file__).with_name("systematic_names.tsv").read_text().splitlines())


def test_the_stored_columns_follow_from_the_structures():
    assert len({row.name for row in ROWS}) == len({row.inchikey for row in ROWS}) == len(ROWS) > 450
    for row in ROWS:
        found = with_structure(row, parent(parse_structure(row.smiles)))
        assert (found.formula, found.charge, found.inchikey) == (row.formula, row.charge, row.inchikey), row.name
        assert found.mass == pytest.approx(row.mass, abs=1e-6)


def test_the_public_lists_confirm_all_that_have_no_systematic_name(data):
    keys = set()
    for path in (data / "compounds").glob("*.csv.gz"):
        with gzip.open(path, "rt", encoding="utf-8") as file:
            keys |= {row["inchikey"][:23] for row in csv.DictReader(file)}  # without the protons
    keys |= {f"{key[:14]}-UHFFFAOY" for key in keys}  # a structure that states no stereochemistry fits any
    assert [row.name for row in ROWS if row.inchikey[:23] not in keys and row.name not in NAMES] == []


@pytest.mark.skipif(not shutil.which("java"), reason="OPSIN needs Java")
def test_opsin_confirms_the_others():
    pytest.importorskip("py2opsin")
    keys = {row.name: row.inchikey for row in ROWS}
    parsed = smiles_of_names(list(NAMES.values()))
    assert [name for name, own in zip(NAMES, parsed, strict=True) if compound_of(own).inchikey != keys[name]] == []


def test_a_default_run_loads_it_without_rdkit():
    code = (
        "import sys; import mzcensus.workflow.plan; from mzcensus.workflow.steps import molecules as steps;"
        "assert len(steps.compounds(steps.CompoundsParams(), None)) > 450 and 'rdkit' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
