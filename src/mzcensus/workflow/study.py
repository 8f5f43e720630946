"""A whole run: check everything that can be checked, run the plan, and write the result folder."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables import find_tables
from mzcensus.formats.folder import CACHE, WORKFLOW, claimed
from mzcensus.formats.paths import as_paths
from mzcensus.formats.result import FEATURES, Result, open_result
from mzcensus.workflow.cache import Cache
from mzcensus.workflow.definition import Workflow, define
from mzcensus.workflow.flags import Flag, with_files, with_flags, with_inputs
from mzcensus.workflow.plan import make_plan
from mzcensus.workflow.publish import publish, refuse_own_output, refuse_taken_branches
from mzcensus.workflow.resources import affordable
from mzcensus.workflow.runner import Runner
from mzcensus.workflow.sources import NoStudy, RawFiles, Tables
from mzcensus.workflow.workers import OnProgress, OnStep, Workers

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
    skip_bad: bool = False,
    jobs: int | None = None,
    cluster: str | None = None,
    on_progress: OnProgress | None = None,
) -> Result:
    """Process raw files, folders of them or feature tables into the folder `out`, as `mzcensus run` does.

    `samples` is the sample sheet, `workflow` a preset's name or a TOML file, and `settings` maps "STEP.PARAM" to a
    value. `library` names spectral libraries and `compounds` compound lists. `time_unit` ("seconds" or "minutes") and
    `polarity` ("positive" or "negative") are for input that does not tell them; either may be a mapping from a table's
    name to its value. `skip_bad` goes on without the raw files that cannot be used. `cluster` is the address of a Dask
    scheduler. `on_progress(title, done, total)` is called as the work goes on. Bad input raises `MzcensusError`.
    """
    if jobs is not None and jobs < 1:
        raise MzcensusError(f"--jobs {jobs}: give 1 or more, or leave it out to use every core.")
    study = Study(
        as_paths(inputs),
        Path(out),
        sheet=None if samples is None else Path(samples),
        workflow=workflow if isinstance(workflow, str) else Path(workflow),
        settings=with_files(settings or {}, library=as_paths(library), compounds=as_paths(compounds)),
        until=until,
        time_unit=time_unit,
        polarity=polarity,
        skip_bad=skip_bad,
    )
    return study.run(jobs=jobs, cluster=cluster, on_progress=on_progress)


class Study:
    """A run whose workflow, sheet and input have been checked. One that is not `whole` can only be computed."""

    def __init__(
        self,
        inputs: list[Path],
        out: Path,
        *,
        sheet: Path | None = None,
        workflow: Workflow = "default",
        settings: Mapping[str, Any] | None = None,
        until: str | None = None,
        time_unit: Flag = None,
        polarity: Flag = None,
        skip_bad: bool = False,
        whole: bool = True,
    ) -> None:
        self.out, self._started, self._clock = out, datetime.now(UTC), time.perf_counter()
        definition = define(workflow)
        tables = find_tables(inputs) if definition.needs_study else []
        if definition.needs_study:
            settings = with_flags(settings or {}, time_unit, polarity, tables=bool(tables))
        else:
            unused = {"--samples": sheet, "--time-unit": time_unit, "--polarity": polarity}
            settings = with_inputs(settings or {}, inputs, definition, unused)
        self.plan = make_plan(definition, settings, until, tables=bool(tables), whole=whole)
        refuse_own_output(out, self.plan, [*tables, *([sheet] if sheet else [])])
        self.source = NoStudy()
        if definition.needs_study:
            self.source = Tables(self.plan, tables, sheet) if tables else RawFiles(inputs, sheet, skip_bad=skip_bad)
        self._sure = (FEATURES, WORKFLOW) if definition.needs_study else (WORKFLOW,)

    def run(self, **options: Any) -> Result:
        """Compute and write the result folder. The options are those of `computing`."""
        with self.computing(**options) as runner:
            runner.workers.report("Writing tables", 0, 1)
            publish(self.out, runner, self.source, self._started, self._clock)
        return open_result(self.out)

    @contextmanager
    def computing(
        self,
        *,
        jobs: int | None = None,
        cluster: str | None = None,
        keep_all: bool = False,
        on_progress: OnProgress | None = None,
        on_step: OnStep | None = None,
    ) -> Iterator[Runner]:
        """Run every step into the cache, and hold the folder until the block ends. A callback cancels by raising."""
        jobs, file_jobs = affordable(jobs, self.source.raw_files)
        cache = Cache(self.out.absolute() / CACHE)
        runner = Runner(self.plan, cache, Workers(jobs, on_progress, on_step, file_jobs), keep_all=keep_all)
        for node in self.plan.nodes if self.source.raw_files else ():
            node.step.check(node.params, self.source.samples.rows)
        self.source.check(runner)
        with ExitStack() as stack:
            stack.enter_context(claimed(self.out, self._sure))
            refuse_taken_branches(self.out, self.plan, self._sure)
            if cluster:
                from mzcensus.workflow.cluster import connected

                joined = stack.enter_context(connected(cluster, cache.folder, on_progress))
                runner.workers = replace(runner.workers, cluster=joined)
            self.source.feed(runner)
            runner.run()
            yield runner
            cache.prune(runner.used_keys())
