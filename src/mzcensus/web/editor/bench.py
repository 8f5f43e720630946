"""The editor's answers. Each starts from the whole order, so the server keeps nothing that a reload could lose."""

import os
import shlex
import subprocess
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mzcensus.errors import MzcensusError
from mzcensus.formats.workflow_file import parse_workflow, write_workflow
from mzcensus.model.table import FeatureTable
from mzcensus.web.editor import graph, paths, views
from mzcensus.web.editor.data import Data, holds_result
from mzcensus.web.editor.draft import Draft
from mzcensus.web.editor.orders import Check, Look, Open, Order, Save, Start
from mzcensus.web.editor.palette import TABLE_STARTER, starters
from mzcensus.web.editor.sheets import open_sheet, write_sheet
from mzcensus.web.editor.wording import plain
from mzcensus.web.folders import Folders
from mzcensus.workflow.definition import Workflow, define
from mzcensus.workflow.digests import stamp_of
from mzcensus.workflow.inspection import Inspection
from mzcensus.workflow.parameters import file_parameters
from mzcensus.workflow.sources import NoStudy
from mzcensus.workflow.table_step import IMPORT, ImportParams

NOTE = "Made in the editor of mzcensus serve. Run it with: mzcensus run INPUT -o OUT --workflow THIS_FILE"


class Work:
    """An order, resolved as far as it goes."""

    def __init__(self, order: Order, folders: Folders) -> None:
        self.order, self.folders, self.draft = order, folders, Draft(order.boxes, folders)
        self.needs_study = self.draft.definition.needs_study
        self.data = Data(order if self.needs_study else order.model_copy(update={"inputs": []}), folders)
        if self.data.raw and self.draft.definition.imports:
            self.data.problem = "These are raw files, and the workflow starts from feature tables. Change one of them."
        self.draft.connect(tables=bool(self.data.tables))
        self.whole = not self.needs_study or any(own.step.output is FeatureTable for own in self.draft.plan.nodes)

    @property
    def import_params(self) -> ImportParams | None:
        return node.params if (node := self.draft.nodes.get(IMPORT.name)) else None

    def inspection(self) -> Inspection:
        source = self.data.source(self.import_params, self.order.sheet)[0] if self.needs_study else NoStudy()
        return Inspection(self.draft.plan, self.data.out(), source, skip_bad=self.order.skip_bad)

    def plain(self, answer: Any) -> Any:
        """With every text in the page's words."""
        if isinstance(answer, dict):
            return {key: self.plain(own) for key, own in answer.items()}
        if isinstance(answer, list):
            return [self.plain(own) for own in answer]
        return plain(answer, self.folders, tables=bool(self.data.tables)) if isinstance(answer, str) else answer


class Bench:
    def __init__(self, folders: Folders) -> None:
        self.folders = folders
        self._latest: tuple[Any, Work, Inspection] | None = None  # so that a click costs nothing by the file

    def check(self, order: Check) -> dict[str, Any]:
        """All that can be told without reading the raw files."""
        try:
            work = Work(order, self.folders)
        except MzcensusError as error:
            return self.check(order.model_copy(update={"boxes": []})) | {"problem": plain(str(error), self.folders)}
        data = work.data.describe(work.import_params)
        try:
            out = {"path": self.folders.label(folder := work.data.out()), "result": holds_result(folder)}
        except MzcensusError as error:
            out = {"path": "", "problem": work.plain(str(error))}
        return {
            "boxes": work.plain({name: asdict(own) for name, own in work.draft.verdicts.items()}),
            "data": data | work.plain({key: data[key] for key in data.keys() & {"problem", "warnings", "faults"}}),
            "out": out,
            "needs_study": work.needs_study,
            "whole": work.whole,
            "command": self._command(order, work, out["path"]),
        }

    def status(self, order: Order) -> dict[str, bool]:
        """By step that is done, whether its output was kept. It may have to hash the raw files, once."""
        self._latest = None
        try:
            return self._inspected(order)[1].done()
        except MzcensusError:  # `check` tells why
            return {}

    def look(self, order: Look) -> dict[str, Any]:
        try:
            work, inspection = self._inspected(order)
        except MzcensusError:
            return {}
        if (node := work.draft.nodes.get(order.name)) is None:
            return {}
        answer = views.look(inspection, node, order.argument, order.focus)
        return answer | {"warnings": work.plain(answer["warnings"])}

    def task(self, order: Start) -> dict[str, Any]:
        """What a run's process is told. Every path in it has been resolved within the served folders."""
        work = Work(order, self.folders)
        draft, names = work.draft, set(work.draft.boxes)
        if order.until:  # with the steps that read and split the files, the keys are those of a whole run
            first = [own.name for own in draft.plan.nodes if own.step.splits or None in own.inputs.values()]
            names = set().union(*map(draft.leading_to, [order.until, IMPORT.name, *first]))
        if not names or (order.until and order.until not in names):
            raise MzcensusError("There is no step to run. Add one from the list.")
        if unready := [name for name in draft.boxes if name in names and draft.verdicts[name].state == "faulty"]:
            raise MzcensusError(f'The step "{unready[0]}" is not configured.')
        if work.needs_study and (work.data.problem or not order.inputs):
            raise MzcensusError(work.plain(work.data.problem) or "Choose the data first.")
        unchecked = {name for name, own in draft.verdicts.items() if own.state == "skipped"}
        boxes = [box for box in draft.boxes.values() if box.name in names]
        boxes = [box.model_copy(update={"values": {}}) if box.name in unchecked else box for box in boxes]
        workflow = graph.tables_of(boxes, lambda text: str(self.folders.resolve(text)))
        if work.data.tables and not define(workflow).needs_study:
            workflow["steps"].insert(0, IMPORT.name)
        return {
            "inputs": [str(path) for path in work.data.inputs],
            "out": str(work.data.out()),
            "workflow": workflow,
            "sheet": order.sheet.model_dump() if order.sheet and work.needs_study else None,
            "skip_bad": order.skip_bad,
            "keep_all": order.keep_all or bool(order.until),
            "whole": work.whole and not order.until,
            "tables": bool(work.data.tables),
        }

    def open_workflow(self, order: Open) -> dict[str, Any]:
        path, workflow = None, starters().get(order.starter)
        if order.text is not None:
            workflow = parse_workflow(order.text.removeprefix("\ufeff"), order.path or "the file")
        elif workflow is None:
            path = self.folders.resolve(order.path)
        chosen: Workflow = path or workflow or {}
        boxes, notes = graph.boxes_of(define(chosen), self.folders, tables=order.starter == TABLE_STARTER)
        return {"boxes": boxes, "notes": notes, "path": self.folders.label(path) if path else ""}

    def save_workflow(self, order: Save) -> dict[str, Any]:
        def write(path: Path) -> None:
            tables = graph.tables_of(order.boxes, graph.relative_to(path.parent, self.folders))
            write_workflow(path, {"steps": tables["steps"]} | tables, [NOTE])

        Draft(order.boxes, self.folders)  # names that no file could hold are refused
        return paths.save(self.folders, order.path, ".toml", order.replace, write)

    def open_sheet(self, order: Open) -> dict[str, Any]:
        work, path = Work(order, self.folders), paths.served_sheet(self.folders, order.path)
        samples = work.data.samples(work.import_params)[0]
        sheet, warnings = open_sheet(path, samples, work.data.finder(samples))
        return {"sheet": sheet, "notes": warnings, "path": self.folders.label(path), "stamp": stamp_of(path)}

    def save_sheet(self, order: Save) -> dict[str, Any]:
        if (sheet := order.sheet) is None:
            raise MzcensusError("The sample sheet is empty. Fill in the grid first.")
        return paths.save(self.folders, order.path, ".csv", order.replace, lambda path: write_sheet(path, sheet))

    def _inspected(self, order: Order) -> tuple[Work, Inspection]:
        key = order.model_dump(include=set(Order.model_fields), exclude={"boxes": {"__all__": {"x", "y"}}})
        if (latest := self._latest) is None or latest[0] != key:
            work = Work(order, self.folders)
            latest = self._latest = key, work, work.inspection()
        return latest[1:]

    def _command(self, order: Check, work: Work, out: str) -> str:
        """For a terminal in the first served folder."""
        inputs = order.inputs
        if not work.needs_study:  # INPUT stands for the files of the first step that takes any
            readers = [
                box for box in work.draft.boxes.values() if "files" in file_parameters(graph.step_of(box).params)
            ]
            inputs = [own for box in readers[:1] for own in box.values.get("files") or () if isinstance(own, str)]
        sheet = ["--samples", order.sheet_file or "SHEET.csv"] if order.sheet and work.needs_study else []
        words = [*inputs, "-o", out, "--workflow", order.workflow_file or "WORKFLOW.toml", *sheet]
        words = [
            f"./{own}" if own[:1] == "-" and own not in ("-o", "--workflow", "--samples") else own for own in words
        ]
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return join(["mzcensus", "run", *words, *["--skip-bad"] * order.skip_bad])
