"""What a run starts from. Each is checked when it is opened, before the result folder is touched."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import check_raw, find_raw_files
from mzcensus.formats.sample_sheet import read_samples
from mzcensus.model.run import NEGATIVE, POSITIVE
from mzcensus.model.samples import Sample, Samples
from mzcensus.model.table import FeatureTable
from mzcensus.workflow.digests import file_digest, key_of
from mzcensus.workflow.per_file import File, FileWork
from mzcensus.workflow.plan import Plan
from mzcensus.workflow.record import describe_raw_run, describe_table_run
from mzcensus.workflow.runner import Runner
from mzcensus.workflow.table_step import IMPORT, import_tables


class NoStudy:
    """For a workflow on molecules or spectra alone, whose steps read their own files."""

    samples, raw_files = Samples(()), list[Path]()

    def check(self, runner: Runner) -> None:
        """Raise for input that is known to be bad."""

    def feed(self, runner: Runner) -> None:
        runner.take_table(self.samples, {}, None)

    def describe(self, runner: Runner, branch: Plan) -> dict[str, Any]:
        """What run.json says."""
        return describe_table_run(runner, branch, [], [])


class RawFiles(NoStudy):
    def __init__(self, inputs: Sequence[Path], sheet: Path | None, *, skip_bad: bool) -> None:
        self.raw_files, self.skip_bad = find_raw_files(inputs), skip_bad
        if not self.raw_files:
            raise MzcensusError("No raw file was given. Name at least one file, or a folder of them.")
        self.samples, self.warnings = read_samples(sheet, self.raw_files)
        self._glanced = [_glance(replace(own, path=own.path.absolute())) for own in self.samples.rows]
        self._skipped: list[File] = []

    def check(self, runner: Runner) -> None:
        """If a glance found a bad file, read the others through as well, so that one message names them all."""
        if any(file.problem for file in self._glanced) and not self.skip_bad:
            look = partial(FileWork(runner.plan.nodes, (), runner.cache).first_pass, storing=False)
            self._sound(
                runner, runner.workers.spread("Checking the other files", look, self._hopeful, whole_files=True)
            )

    def feed(self, runner: Runner) -> None:
        runner.take_files(self._sound(runner, runner.read_files(self._hopeful)))

    def describe(self, runner: Runner, branch: Plan) -> dict[str, Any]:
        return describe_raw_run(runner, branch, self._skipped, self.warnings)

    @property
    def _hopeful(self) -> list[Sample]:
        return [file.sample for file in self._glanced if not file.problem]

    def _sound(self, runner: Runner, read: Any) -> list[File]:
        files = sorted([*read, *(file for file in self._glanced if file.problem)], key=lambda file: file.sample.name)
        self._skipped, sound = [file for file in files if file.problem], [file for file in files if not file.problem]
        if self._skipped and not (self.skip_bad and sound):
            failed = {file.failed or runner.plan.nodes[0].name for file in self._skipped}
            runner.workers.tell([node for node in runner.plan.nodes if node.name in failed], "failed")
            cure = [f"To go on with the other {len(sound):,}, add --skip-bad."] if sound else []
            raise MzcensusError("\n".join([*(file.problem for file in self._skipped), *cure]))
        return sound


class Tables(NoStudy):
    def __init__(self, plan: Plan, paths: Sequence[Path], sheet: Path | None) -> None:
        from mzcensus.formats.feature_tables import join_exports, table_samples

        started, exports = time.perf_counter(), import_tables(plan.nodes[0].params, paths)
        table, names, notes = join_exports(exports)
        self.samples, doubts = table_samples(exports, names, sheet)
        self.warnings = [*(text for export in exports for text in export.warnings), *notes, *doubts]
        self.records = [
            {"files": [{"path": str(path.resolve()), "sha256": file_digest(path)} for path in own.paths], **own.how}
            for own in exports
        ]
        measured, signs = ~np.isnan(table.area), [sign for sign in (POSITIVE, NEGATIVE) if sign in table.polarity]
        self._columns = {sign: np.flatnonzero(measured[table.polarity == sign].any(0)).tolist() for sign in signs}
        self._table, self._key, self._seconds = table, _content_key(table), time.perf_counter() - started

    def feed(self, runner: Runner) -> None:
        if not runner.cache.load(self._key, FeatureTable):
            runner.cache.save(self._key, self._table, [])
        self._table = runner.cache.value(self._key, FeatureTable)
        runner.seconds[IMPORT.name] = self._seconds  # type: ignore[assignment]
        runner.take_table(self.samples, self._columns, self._key)

    def describe(self, runner: Runner, branch: Plan) -> dict[str, Any]:
        return describe_table_run(runner, branch, self.records, self.warnings, self._table.polarity)


def _glance(sample: Sample) -> File:
    try:
        check_raw(sample.path)
    except MzcensusError as error:
        return File(sample, problem=str(error))
    return File(sample)


def _content_key(table: FeatureTable) -> str:
    """Of the table as it was understood, which covers the files, the flags and the way that they were joined."""
    arrays = [np.ascontiguousarray(own) for own in vars(table).values() if own is not None]
    digests = [
        (own.dtype.str, own.shape, hashlib.sha256(own.reshape(-1).view(np.uint8).data).hexdigest()) for own in arrays
    ]
    return key_of(IMPORT.name, digests)
