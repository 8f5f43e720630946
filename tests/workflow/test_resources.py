import os

import pytest

from mzcensus.workflow import resources

GB = 1 << 30


@pytest.fixture
def job(tmp_path, monkeypatch):
    """A batch job whose limits are set one level above the process's own control group."""
    (tmp_path / "job" / "step").mkdir(parents=True)
    (tmp_path / "own").write_text("0::/job/step\n")
    monkeypatch.setattr(resources, "CGROUPS", tmp_path)
    monkeypatch.setattr(resources, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)), raising=False)
    return tmp_path / "job"


def test_cores_follow_the_affinity_and_the_quota(job):
    (job / "cpu.max").write_text("max 100000")
    assert resources.cores() == 6
    (job / "cpu.max").write_text("250000 100000")
    assert resources.cores() == 3


def test_cached_files_count_as_free_memory(job):
    for name, text in {"max": GB // 4, "current": GB // 8, "stat": f"anon 1\nfile {GB // 16}"}.items():
        (job / f"memory.{name}").write_text(str(text))
    assert resources.available_memory() == 3 * GB // 16


@pytest.mark.parametrize(
    ("memory", "jobs", "expected"), [(64, None, (6, 6)), (9, None, (6, 2)), (9, 1, (1, 1)), (0, 4, (1, 1))]
)
def test_large_files_get_fewer_threads(job, monkeypatch, memory, jobs, expected):
    monkeypatch.setattr(resources, "available_memory", lambda: memory * GB)
    monkeypatch.setattr(resources, "_need", lambda _: 4 * GB)
    assert resources.affordable(jobs, [job] * 10) == expected
