"""A whole run: check everything that can be checked, run the plan, and write the result folder."""

import os
import time
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.formats import result as folder
from mzcensus.formats.feature_tables import find_tables
from mzcensus.formats.result import Result, claim_folder, open_result, write_run_record
from mzcensus.formats.workflow_file import write_workflow
from mzcensus.model.samples import Samples
from mzcensus.workflow.cache import Cache
from mzcensus.workflow.flags import Flag, with_files, with_flags
from mzcensus.workflow.outputs import collect_outputs
from mzcensus.workflow.plan import make_plan
from mzcensus.workflow.sources import RawFiles, Tables
from mzcensus.workflow.workers import OnProgress, Workers, default_jobs

PathLike = str | os.PathLike[str]


def run(
    inputs: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    samples: PathLike | None = None,
    workflow: PathLike = "default",
    settings: Mapping[str, Any] | None = None,
    library: PathLike | Iterable[PathLike] = (),
    compounds: PathLike | Iterable[PathLike] = (),
    until: str | None = None,
    time_unit: Flag = None,
    polarity: Flag = None,
    jobs: int | None = None,
    on_progress: OnProgress | None = None,
) -> Result:
    """Process raw files, folders of them or feature tables into the folder `out`, as `mzcensus run` does.

    `samples` is the sample sheet, `workflow` a preset's name or a TOML file, and `settings` maps "STEP.PARAM" to a
    value. `time_unit` ("seconds" or "minutes") and `polarity` ("positive" or "negative") are for input that does not
    tell them; either may be a mapping from a table's name to its value. `on_progress(title, done, total)` is called as
    the work goes on. Bad input raises `MzcensusError`.
    """
    started, clock, out = datetime.now(UTC), time.perf_counter(), Path(out)
    if jobs is not None and jobs < 1:
        raise MzcensusError(f"--jobs {jobs}: give 1 or more, or leave it out to use every core.")
    paths = _paths(inputs)
    tables, sheet = find_tables(paths), None if samples is None else Path(samples)
    settings = with_flags(settings or {}, time_unit, polarity, tables=bool(tables))
    settings = with_files(settings, library=_paths(library), compounds=_paths(compounds))
    plan = make_plan(workflow if isinstance(workflow, str) else Path(workflow), settings, until, tables=bool(tables))
    source = Tables(plan, tables, sheet, out) if tables else RawFiles(plan, paths, sheet)
    claim_folder(out)

    workers = Workers(jobs or default_jobs(), on_progress)
    results, info = source.run(Cache(out / folder.CACHE), workers)
    outputs = collect_outputs({Samples: source.samples, **results})
    info |= outputs.info
    workers.report("Writing tables", 0, 1)
    files_written = outputs.write(out)
    write_workflow(out / folder.WORKFLOW, plan.as_tables(), _estimates_note(info))
    info = {"started": started.isoformat(timespec="seconds"), "files": files_written, **info}
    for name, write in outputs.pages.items():
        write(Result(out.absolute(), info), out / name)
        files_written.append(name)
    info["timings"]["total"] = round(time.perf_counter() - clock, 3)
    write_run_record(out, info)
    return open_result(out)


def _paths(given: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(own) for own in ([given] if isinstance(given, str | os.PathLike) else given)]


def _estimates_note(info: dict[str, Any]) -> list[str]:
    lines = ['Pass this file to --workflow to repeat the run. "auto" values come from the data: see run.json.']
    for polarity, own in info["polarities"].items():
        if typical := ", ".join(f"{key} = {value:g}" for key, value in own["estimates"].items()):
            lines.append(f"Typical, {polarity}: {typical}")
    return lines
