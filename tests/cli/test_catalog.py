import json
import shutil

import pytest
from typer.testing import CliRunner

from mzcensus.cli import app
from mzcensus.errors import MzcensusError
from tests.catalog.conftest import other, reference  # noqa: F401


@pytest.fixture
def command(tmp_path, monkeypatch, reference, other):  # noqa: F811
    for own in (reference, other):
        shutil.copytree(own.path, tmp_path / own.path.name)
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, ["catalog", *line.split()], catch_exceptions=False).output


@pytest.mark.parametrize(
    "line",
    ["add reference lab.db", "add lab.db reference", "reference lab.db", "add reference/features.csv -o lab.db"],
)
def test_the_obvious_forms_add(command, line):
    assert 'Added "reference" to the new catalogue lab.db: 120 features' in command(line)
    assert "already in lab.db" in command(line)


def test_from_adding_to_removing(command):
    command("add reference lab.db --name cells --method column=C18")
    command("add other lab.db")
    assert [line.split()[0] for line in command("lab.db").splitlines()] == ["name", "cells", "other"]
    assert json.loads(command("list lab.db --json"))[0]["method"] == {"column": "C18"}
    assert "Hippuric acid" in command("search lab.db C9H9NO3")
    assert command("search lab.db absent") == "No match.\n"
    assert "120 of its 120 kept analytes found (100%)" in command("match reference lab.db")
    assert "report.html" in command("extract lab.db cells -o cells")
    command("remove lab.db cells other")
    assert command("list lab.db") == "It is empty.\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("add reference", "Name the catalogue too"),
        ("add reference other", "Name the catalogue too"),
        ("add referenc lab.db", "referenc and lab.db: neither is a result folder"),
        ("add . lab.db", "no run.json"),
        ("add reference other lab.db --name a", "one result"),
        ("add reference lab.db --method C18", "KEY=VALUE"),
        ("add reference other/funnel.csv", "not an mzcensus catalogue"),
        ("match reference lab.db", "no such catalogue"),
        ("list reference", "it is a folder"),
    ],
)
def test_a_slip_is_explained_and_makes_no_file(command, tmp_path, line, message):
    with pytest.raises(MzcensusError, match=message):
        command(line)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["other", "reference"]
