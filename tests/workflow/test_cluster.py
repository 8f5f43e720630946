"""A real Dask scheduler with worker processes, on loopback."""

import socket

import psutil
import pytest

import mzcensus
from mzcensus import MzcensusError
from mzcensus.consensus import features, ranges
from mzcensus.formats.simulated import write_study
from mzcensus.simulate.design import Design
from mzcensus.simulate.tandem_design import Tandem
from mzcensus.workflow import cluster

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path_factory.mktemp("dask"),
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_study(folder, Design(compounds=60, samples=6, qcs=2, blanks=1, minutes=2, ms2=Tandem(scheme="dda")))
    return folder


def run(study, out, **options):
    result = mzcensus.run(study / "raw", out, samples=study / "samples.csv", **options)
    return {name: (out / name).read_bytes() for name in result.info["files"] if name != "report.html"}


def test_the_cluster_gives_the_same_bytes_though_a_worker_is_killed(local, study, tmp_path, monkeypatch):
    expected, killed = run(study, tmp_path / "alone", jobs=1), []

    def kill_one(title, done, total):
        if done == 1 and not killed:
            with distributed.Client(local.scheduler_address) as client:
                pids, tasks = client.run(lambda: psutil.Process().pid), client.processing()
            killed.append(pids[max(pids, key=lambda worker: len(tasks[worker]))])
            psutil.Process(killed[0]).kill()

    monkeypatch.setattr(features, "SLICE_CELLS", 20_000)
    monkeypatch.setattr(ranges, "RANGE_PEAKS", 500)
    monkeypatch.setattr("mzcensus.workflow.steps.files.read_run", None)  # no file may be read here
    assert run(study, tmp_path / "spread", cluster=local.scheduler_address, on_progress=kill_one) == expected
    assert killed


def test_a_worker_with_other_code_is_refused(local, study, tmp_path):
    work = cluster.Cluster(client := distributed.Client(local.scheduler_address), tmp_path, None)
    with client:
        assert list(work.map(abs, [-1, 2], {})) == [1, 2]
        with pytest.raises(MzcensusError, match="another version"):
            client.submit(cluster._work, b"", 0, "other code", tmp_path).result()
        with pytest.raises(MzcensusError, match="cannot see"):
            list(cluster.Cluster(client, tmp_path / "elsewhere" / "file", None).map(abs, [1], {}))


def test_a_cluster_without_workers_says_so(tmp_path, monkeypatch):
    def give_up(title, *_):
        raise MzcensusError(title)

    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.05)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=0, **options) as empty,
        cluster.connected(empty.scheduler_address, tmp_path, give_up) as work,
        pytest.raises(MzcensusError, match="Waiting for workers"),
    ):
        list(work.map(abs, [1], {}))


def test_an_address_with_no_scheduler(study, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(MzcensusError, match="no Dask scheduler answers"):
            run(study, tmp_path, cluster=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    with pytest.raises(MzcensusError, match="no such scheduler file"):
        run(study, tmp_path, cluster=str(tmp_path / "scheduler.json"))
