"""How many threads this process can afford, by its share of the cores and of the memory."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil

MAX_DEFAULT_JOBS = 8  # the Python between the kernels limits the gain from more
PER_THREAD = 150 << 20  # bytes for a slice of the study
FILE_FACTOR, GZIP_FACTOR = 4, 3  # a file's spectra, traces and buffers over its size; a gzipped file's true size
CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
MEMORY_FILES = (("memory.max", "memory.current"), ("memory.limit_in_bytes", "memory.usage_in_bytes"))


def affordable(jobs: int | None, files: Iterable[Path] = ()) -> tuple[int, int]:
    """The threads for slices, and for whole raw files. `jobs` is the most that the user wants."""
    memory = available_memory()
    jobs = max(min(jobs or min(cores(), MAX_DEFAULT_JOBS), memory // PER_THREAD), 1)
    needs = sorted((_need(path) for path in files), reverse=True)
    return jobs, max(sum(sum(needs[:n]) <= memory for n in range(1, jobs + 1)), 1)


def cores() -> int:
    """Within the affinity that a scheduler such as SLURM sets, and a container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else _affinity_elsewhere()
    for folder in _cgroup_folders():
        with suppress(OSError, ValueError):
            quota, period = (folder / "cpu.max").read_text().split()
            count = min(count, math.ceil(int(quota) / int(period)))
    return count


def available_memory() -> int:
    """In bytes, within the limit of a container or a batch job. Files that are merely cached count as free."""
    free = psutil.virtual_memory().available
    for folder in _cgroup_folders():
        for limit, used in MEMORY_FILES:
            with suppress(OSError, ValueError):
                counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                cached = int(counts.get("file", counts.get("total_cache", 0)))
                free = min(free, int((folder / limit).read_text()) - int((folder / used).read_text()) + cached)
    return free


def _affinity_elsewhere() -> int:
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1


def _cgroup_folders() -> Iterator[Path]:
    """This process's control groups and those above them, on Linux."""
    with suppress(OSError, ValueError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controller, path = line.split(":", 2)
            if controller in ("", "memory"):
                own = Path(path.lstrip("/"))
                yield from (CGROUPS / controller / folder for folder in (own, *own.parents))


def _need(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size * FILE_FACTOR * (GZIP_FACTOR if path.suffix.lower() == ".gz" else 1)
    return 0
