"""A whole run: check everything that can be checked, run the plan, and write the result folder."""

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.formats import result as folder
from mzcensus.formats.raw import check_raw, find_raw_files
from mzcensus.formats.result import Result, claim_folder, open_result, write_run_record
from mzcensus.formats.sample_sheet import read_samples
from mzcensus.formats.workflow_file import write_workflow
from mzcensus.model.samples import Samples
from mzcensus.workflow.cache import Cache
from mzcensus.workflow.outputs import collect_outputs
from mzcensus.workflow.plan import make_plan
from mzcensus.workflow.record import describe_run
from mzcensus.workflow.runner import Runner
from mzcensus.workflow.workers import OnProgress, Workers, default_jobs

PathLike = str | os.PathLike[str]


def run(
    inputs: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    samples: PathLike | None = None,
    workflow: PathLike = "default",
    settings: Mapping[str, Any] | None = None,
    until: str | None = None,
    jobs: int | None = None,
    on_progress: OnProgress | None = None,
) -> Result:
    """Process raw files, or folders of them, into the folder `out`, as `mzcensus run` does.

    `samples` is the sample sheet, `workflow` a preset's name or a TOML file, and `settings` maps "STEP.PARAM" to a
    value. `on_progress(title, done, total)` is called as the work goes on. Bad input raises `MzcensusError`.
    """
    started, clock, out = datetime.now(UTC), time.perf_counter(), Path(out)
    if jobs is not None and jobs < 1:
        raise MzcensusError(f"--jobs {jobs}: give 1 or more, or leave it out to use every core.")
    plan = make_plan(workflow if isinstance(workflow, str) else Path(workflow), settings or {}, until)
    files = find_raw_files(map(Path, [inputs] if isinstance(inputs, str | os.PathLike) else inputs))
    study, warnings = read_samples(None if samples is None else Path(samples), files)
    _check_files(files)
    claim_folder(out)

    runner = Runner(plan, study, Cache(out / folder.CACHE), Workers(jobs or default_jobs(), on_progress))
    runner.run()
    outputs = collect_outputs({Samples: study, **runner.pooled})
    info = describe_run(runner, warnings) | outputs.info
    runner.workers.report("Writing tables", 0, 1)
    files_written = outputs.write(out)
    write_workflow(out / folder.WORKFLOW, plan.as_tables(), _estimates_note(info))
    info["timings"]["total"] = round(time.perf_counter() - clock, 3)
    write_run_record(out, {"started": started.isoformat(timespec="seconds"), "files": files_written, **info})
    return open_result(out)


def _check_files(files: Sequence[Path]) -> None:
    problems = [] if files else ["No raw file was given. Name at least one file, or a folder of them."]
    for path in files:
        try:
            check_raw(path)
        except MzcensusError as error:
            problems.append(str(error))
    if problems:
        raise MzcensusError("\n".join(problems))


def _estimates_note(info: dict[str, Any]) -> list[str]:
    lines = ['Pass this file to --workflow to repeat the run. "auto" values come from the data: see run.json.']
    for polarity, own in info["polarities"].items():
        lines.append(
            f"Typical, {polarity}: " + ", ".join(f"{key} = {value:g}" for key, value in own["estimates"].items())
        )
    return lines
