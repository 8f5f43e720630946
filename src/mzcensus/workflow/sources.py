"""The two things that a run starts from. Each is checked when it is opened, before the result folder is touched."""

import hashlib
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables import join_exports, table_samples
from mzcensus.formats.raw import check_raw, find_raw_files
from mzcensus.formats.result import TABLES
from mzcensus.formats.sample_sheet import read_samples
from mzcensus.model.run import NEGATIVE, POSITIVE
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.cache import Cache, file_digest, key_of
from mzcensus.workflow.plan import Plan
from mzcensus.workflow.pooled import PooledRunner
from mzcensus.workflow.record import describe_raw_run, describe_table_run
from mzcensus.workflow.runner import Runner
from mzcensus.workflow.table_step import IMPORT, import_tables
from mzcensus.workflow.workers import Workers

Finished = tuple[dict[type, Any], dict[str, Any]]  # the pooled results, and what run.json says


class RawFiles:
    def __init__(self, plan: Plan, inputs: Sequence[Path], sheet: Path | None) -> None:
        self.plan, files = plan, find_raw_files(inputs)
        self.samples, self.warnings = read_samples(sheet, files)
        problems = [] if files else ["No raw file was given. Name at least one file, or a folder of them."]
        for path in files:
            try:
                check_raw(path)
            except MzcensusError as error:
                problems.append(str(error))
        if problems:
            raise MzcensusError("\n".join(problems))

    def run(self, cache: Cache, workers: Workers) -> Finished:
        runner = Runner(self.plan, self.samples, cache, workers)
        runner.run()
        return runner.pooled, describe_raw_run(runner, self.warnings)


class Tables:
    def __init__(self, plan: Plan, paths: Sequence[Path], sheet: Path | None, out: Path) -> None:
        started, self.plan = time.perf_counter(), plan
        for path in paths:
            if any(path.resolve() == (out / name).resolve() for name in TABLES):
                raise MzcensusError(f"{path}: the run would write over this, its own input. Give -o another folder.")
        exports = import_tables(plan.nodes[0].params, paths)
        self.table, names, notes = join_exports(exports)
        self.samples, doubts = table_samples(exports, names, sheet)
        self.warnings = [*(text for export in exports for text in export.warnings), *notes, *doubts]
        self.records = [
            {"files": [{"path": str(path.resolve()), "sha256": file_digest(path)} for path in own.paths], **own.how}
            for own in exports
        ]
        self.seconds = time.perf_counter() - started

    def run(self, cache: Cache, workers: Workers) -> Finished:
        runner, table = PooledRunner(self.plan, self.samples, cache, workers), self.table
        runner.seconds[IMPORT.name] = self.seconds
        runner.provide(self.plan.nodes[0], _content_key(table), table)
        measured = ~np.isnan(table.area)
        signs = [sign for sign in (POSITIVE, NEGATIVE) if sign in table.polarity]
        columns = {sign: np.flatnonzero(measured[table.polarity == sign].any(0)).tolist() for sign in signs}
        for node in self.plan.nodes[1:]:
            runner.run_pooled(node, columns)
        return runner.pooled, describe_table_run(runner, table, self.records, self.warnings)


def _content_key(table: FeatureTable) -> str:
    """Of the table as it was understood, which covers the files, the flags and the way that they were joined."""
    arrays = [np.ascontiguousarray(own) for own in vars(table).values() if own is not None]
    return key_of(IMPORT.name, [(own.dtype.str, hashlib.sha256(own.view(np.uint8).data).hexdigest()) for own in arrays])
