"""From a finished run's cached results to its result folder, with a folder inside for each further branch."""

import time
from collections.abc import Iterable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError, WriteError
from mzcensus.formats.folder import WORKFLOW, plain_names, publishing, read_record, withdraw, write_record
from mzcensus.formats.result import Result
from mzcensus.formats.workflow_file import write_workflow
from mzcensus.model.samples import Samples
from mzcensus.workflow.branches import branches
from mzcensus.workflow.output import Columns, Page, collect_outputs
from mzcensus.workflow.plan import Plan
from mzcensus.workflow.runner import Runner
from mzcensus.workflow.sources import NoStudy
from mzcensus.workflow.step import Input
from mzcensus.workflow.wiring import OWN, Scope

SCOPES = {None: (Scope.POOLED,), "polarities": (Scope.STUDY,), "samples": OWN}


def publish(out: Path, runner: Runner, source: NoStudy, started: datetime, clock: float) -> None:
    """`clock` is the performance counter's reading at the start."""
    plans, earlier = branches(runner.plan), plain_names((read_record(out) or {}).get("branches", ()))
    for name, plan in reversed(plans.items()):
        info = {"started": started.isoformat(timespec="seconds"), "files": [], **source.describe(runner, plan)}
        info |= {"branches": list(plans)[1:]} if len(plans) > 1 and not name else {}
        with publishing(out / name) as draft:
            pages = _write_tables(draft, runner, plan, info)
            write_workflow(draft / WORKFLOW, (plan if name else runner.plan).as_tables(), _estimates_note(info))
            for page, write in pages.items():
                _write_page(write, Result(draft.absolute(), info), page)
            info["timings"]["total"] = round(time.perf_counter() - clock, 3)
            write_record(draft, info)
            for gone in sorted(earlier - plans.keys()) if not name else ():
                withdraw(out / gone)


def refuse_own_output(out: Path, plan: Plan, inputs: Iterable[Path]) -> None:
    written = {(out / name).resolve() for name in plain_names((read_record(out) or {}).get("files", ()))}
    for path in (*inputs, *(own for node in plan.nodes for own in getattr(node.params, "files", ()))):
        if path.resolve() in written:
            raise MzcensusError(f"{path}: the run would write over this, its own input. Give -o another folder.")


def _write_tables(folder: Path, runner: Runner, plan: Plan, info: dict[str, Any]) -> dict[str, Page]:
    """Adds to `info`, and returns the pages that are still to be made once the tables' memory is free."""
    outputs = collect_outputs(partial(_result, runner, plan))
    info |= outputs.info | {"files": outputs.write(folder)}
    return outputs.pages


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
    stored = Plan([node for node in plan.nodes if node.scope not in OWN or node in runner.work.stored])
    node = stored.last(wanted.kind, *SCOPES[wanted.over])
    return runner.result(node) if node else None


def _estimates_note(info: dict[str, Any]) -> list[str]:
    lines = ['Pass this file to --workflow to repeat the run. "auto" values come from the data: see run.json.']
    for polarity, own in info["polarities"].items():
        if typical := ", ".join(f"{key} = {value:g}" for key, value in own["estimates"].items()):
            lines.append(f"Typical, {polarity}: {typical}")
    return lines
