"""From a finished run's cached results to its result folder, with a folder inside for each further branch."""

import os
import time
from collections.abc import Collection, Iterable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError, WriteError
from mzcensus.formats.folder import (
    CACHE,
    WORKFLOW,
    complete_moves,
    plain_names,
    publishing,
    read_record,
    refuse_foreign,
    withdraw,
    write_record,
)
from mzcensus.formats.result import Result
from mzcensus.formats.workflow_file import write_workflow
from mzcensus.model.samples import Samples
from mzcensus.workflow.branches import branches
from mzcensus.workflow.output import Columns, Page, collect_outputs
from mzcensus.workflow.parameters import input_files
from mzcensus.workflow.plan import Plan
from mzcensus.workflow.runner import Runner
from mzcensus.workflow.sources import NoStudy
from mzcensus.workflow.step import Input
from mzcensus.workflow.wiring import OWN, Node, Scope

SCOPES = {None: (Scope.POOLED,), "polarities": (Scope.STUDY,), "samples": OWN}


def publish(out: Path, runner: Runner, source: NoStudy, started: datetime, clock: float) -> None:
    """`clock` is the performance counter's reading at the start."""
    plans, earlier, written = branches(runner.plan), _recorded(out, "branches"), set[Node | None]()
    for name, plan in reversed(plans.items()):
        info = {"started": started.isoformat(timespec="seconds"), "files": [], **source.describe(runner, plan)}
        info |= {"branches": list(plans)[1:]} if len(plans) > 1 and not name else {}
        info |= {"branch": name, "steps": [node.name for node in plan.nodes]} if len(plans) > 1 else {}
        with publishing(out / name) as draft:
            pages, taken = _write_tables(draft, runner, plan, info)
            written |= taken
            info["warnings"] += [] if name else _idle_warnings(runner.plan, written)
            write_workflow(draft / WORKFLOW, (plan if name else runner.plan).as_tables(), _estimates_note(info))
            for page, write in pages.items():
                _write_page(write, Result(draft.absolute(), info), page)
            info["timings"]["total"] = round(time.perf_counter() - clock, 3)
            write_record(draft, info)
            for gone in sorted(earlier - plans.keys()) if not name else ():
                if not (out / gone / CACHE).exists():  # or a run of its own has been written there since
                    withdraw(out / gone)


def refuse_own_output(out: Path, plan: Plan, inputs: Iterable[Path]) -> None:
    folders = {out / name for name in (*branches(plan), *_recorded(out, "branches"))}
    written = {(folder / name).resolve() for folder in folders for name in _recorded(folder, "files")}
    for path in (*inputs, *(own for node in plan.nodes for own in input_files(node.params).values())):
        if path.resolve() in written:
            raise MzcensusError(f"{path}: the run would write over this, its own input. Give -o another folder.")


def refuse_taken_branches(out: Path, plan: Plan, names: Collection[str]) -> None:
    """Before the long work. `names` are files that every branch is sure to write."""
    for name in list(branches(plan))[1:]:
        if os.path.lexists(folder := out / name) and (not folder.is_dir() or (folder / CACHE).exists()):
            raise MzcensusError(
                f'{folder}: the branch "{name}" would be written there, but the name is taken. '
                "Move that away, or rename the step."
            )
        complete_moves(folder)
        refuse_foreign(folder, names)


def _recorded(folder: Path, key: str) -> set[str]:
    return plain_names((read_record(folder) or {}).get(key, ()))


def _idle_warnings(plan: Plan, written: Collection[Node | None]) -> list[str]:
    lenders = {own for node in plan.nodes for own in node.borrowed.values()}
    return [
        f'The step "{node.name}" had no effect: no later step takes its {node.step.output.__name__}, '
        "and no file is made from that alone. Check the order of the steps and their inputs."
        for node in plan.ends
        if node not in written and node not in lenders
    ]


def _write_tables(
    folder: Path, runner: Runner, plan: Plan, info: dict[str, Any]
) -> tuple[dict[str, Page], set[Node | None]]:
    """Adds to `info`. Gives the pages, which are made once the tables' memory is free, and the steps written."""
    outputs = collect_outputs(partial(_result, runner, plan))
    info |= outputs.info | {"files": outputs.write(folder)}
    return outputs.pages, {runner.latest(plan, own.kind, *SCOPES[own.over]) for own in outputs.taken}


def _write_page(write: Page, result: Result, name: str) -> None:
    """A fault in a page must not cost the tables."""
    try:
        write(result, result.path / name)
    except (WriteError, OSError):
        raise
    except Exception as error:
        result.info["warnings"].insert(0, f"{name} could not be made ({error!r}). Please report that as a bug.")
    else:
        result.info["files"].append(name)


def _result(runner: Runner, plan: Plan, wanted: Input) -> Any:
    if wanted.kind in (Samples, Columns):
        return runner.samples if wanted.kind is Samples else Columns(runner.columns)
    node = runner.latest(plan, wanted.kind, *SCOPES[wanted.over])
    return runner.result(node) if node else None


def _estimates_note(info: dict[str, Any]) -> list[str]:
    lines = ['Pass this file to --workflow to repeat the run. "auto" values come from the data: see run.json.']
    for polarity, own in info["polarities"].items():
        if typical := ", ".join(f"{key} = {value:g}" for key, value in own["estimates"].items()):
            lines.append(f"Typical, {polarity}: {typical}")
    return lines
