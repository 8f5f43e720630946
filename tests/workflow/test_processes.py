import os

import pytest

import mzcensus
from mzcensus import MzcensusError
from mzcensus.identify import cleavages
from mzcensus.workflow import workers
from mzcensus.workflow.processes import in_processes

QUERY = "BEGIN IONS\nTITLE=q\nPEPMASS=132.1019\nCHARGE=1+\n44.0495 20\n69.0699 30\n86.0964 100\nEND IONS\n"
ISOMERS = ("CC(C)CC(N)C(=O)O", "CCC(C)C(N)C(=O)O", "CCCCC(N)C(=O)O", "NCCCCCC(=O)O", "CCOC(=O)CN(C)C")


def test_candidates_scored_in_processes_give_the_same_bytes(tmp_path, monkeypatch):
    def identified(name, jobs):
        lists = {"compounds": tmp_path / "list.smi", "workflow": "identify"}
        return (
            mzcensus.run(tmp_path / "q.mgf", tmp_path / name, jobs=jobs, **lists).path / "identifications.csv"
        ).read_bytes()

    (tmp_path / "q.mgf").write_text(QUERY)
    (tmp_path / "list.smi").write_text("\n".join(ISOMERS))
    expected = identified("threads", 1)
    monkeypatch.setattr(workers, "ITEMS_PER_PROCESS", 1)
    monkeypatch.setattr(cleavages, "BATCH", 2)
    monkeypatch.setattr("mzcensus.identify.graphs.parse", None)  # nothing may be scored in this process
    assert identified("processes", 2) == expected and expected.count(b"\n") == 1 + len(ISOMERS)


def test_a_worker_that_dies_gives_a_message():
    with pytest.raises(MzcensusError, match="--jobs 1"):
        list(in_processes(os._exit, [1, 1], 2))
