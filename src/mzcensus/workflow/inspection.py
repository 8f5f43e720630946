"""What earlier runs have left in a folder's cache: which steps are done, and their results. Nothing runs here.

Cache keys follow from the parameters and the files' hashes. A file is hashed once for as long as its size and time of
change stay the same, and not at all if a run has left a note of it.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from mzcensus.errors import WriteError
from mzcensus.formats.atomic import replacing
from mzcensus.formats.folder import CACHE
from mzcensus.model.run import POLARITY_NAMES, UNKNOWN
from mzcensus.model.samples import Sample, Samples
from mzcensus.workflow.cache import Cache
from mzcensus.workflow.definition import Entry
from mzcensus.workflow.digests import file_digest, stamp_of
from mzcensus.workflow.parameters import input_files
from mzcensus.workflow.per_file import File, Visit
from mzcensus.workflow.plan import Plan
from mzcensus.workflow.runner import Runner
from mzcensus.workflow.sources import NoStudy
from mzcensus.workflow.step import NoParams
from mzcensus.workflow.wiring import OWN, Node, Scope, connect
from mzcensus.workflow.workers import Workers

NOTE = "files.json"  # in the cache: by path, a raw file's stamp and its hash, which is empty if the file was skipped


def note_files(runner: Runner, stamps: Mapping[Path, str]) -> None:
    """Leave the hashes that a run has worked out. `stamps` are those of its raw files before it began."""
    hashes = {file.sample.path: file.sha256 for file in runner.files}
    with replacing(runner.cache.folder / NOTE) as file:
        json.dump({str(path): [stamp, hashes.get(path, "")] for path, stamp in stamps.items()}, file)


def wired(entry: Entry, params: Any, earlier: Sequence[Node]) -> Node:
    """As `connect`, but with the parameters as given, even None. Their files are hashed only once a key is needed."""
    bare = connect(Entry(entry.name, replace(entry.step, params=NoParams), {}, entry.wires), earlier, "the workflow")
    return replace(bare, step=entry.step, params=params, digests=_LazyDigests(params))


class Inspection:
    """`source` is the samples of a study of raw files, or else what the run would start from."""

    def __init__(self, plan: Plan, out: Path, source: Samples | NoStudy, *, skip_bad: bool = False) -> None:
        self.plan, self._cache = plan, _ReadOnly(out / CACHE)
        self._runner = Runner(plan, self._cache, Workers(1), keep_all=True)
        self._visits: dict[str, Visit] = {}
        self._keyed = False  # whether the keys of the steps after the files' own are known
        if not self._cache.folder.is_dir():
            return
        if isinstance(source, Samples):
            self._take_files(source, skip_bad)
        else:
            with suppress(WriteError):  # the imported table is not in the cache
                source.feed(self._runner)
                self._keyed = True

    def done(self) -> dict[str, bool]:
        """The steps that need not run again, and whether their results were kept: most runs keep only some."""
        kept = {node for node in self.plan.nodes if self._is_kept(node)}
        return {node.name: node in kept for node in set().union(*(own.lineage for own in kept))}

    def polarities(self) -> list[int]:
        return [sign for sign in POLARITY_NAMES if any(sign in own.file.polarities for own in self._visits.values())]

    def samples(self, polarity: int | None = None) -> list[Sample]:
        """Those with scans of the polarity, in the order of the study's matrices. Without one, all."""
        files = (visit.file for visit in self._visits.values())
        found = [file.sample for file in files if polarity is None or polarity in file.polarities]
        return found if self._visits else list(self._runner.samples.rows)

    def result(self, node: Node, polarity: int | None, sample: str | None) -> Any:
        """None if it is not in the cache. The polarity and the sample count only for a step that has a result each."""
        return self._load(node, polarity, sample)[0]

    def warnings(self, node: Node, polarity: int | None, sample: str | None) -> list[str]:
        """What the step itself said when it made that result. A sample's cached warnings include its earlier steps'."""
        sources = [own for own in node.inputs.values() if own and node.scope in OWN and own.scope in OWN]
        earlier = {text for own in sources for text in self._load(own, polarity, sample)[1]}
        return [text for text in self._load(node, polarity, sample)[1] if text not in earlier]

    def _load(self, node: Node, polarity: int | None, sample: str | None) -> tuple[Any, list[str]]:
        key = self._key(node, polarity, sample)
        return (self._cache.load(key, node.step.output) if key else None) or (None, [])

    def _key(self, node: Node, polarity: int | None, sample: str | None) -> str | None:
        if node not in self.plan.nodes or not (self._keyed or node.scope is Scope.FILE):
            return None
        if node.scope is Scope.POOLED:
            return self._runner.keys(node, None)[0]
        if node.scope is Scope.STUDY:
            return self._runner.keys(node, polarity)[0] if polarity in self._runner.columns else None
        visit = self._visits.get(sample or "")
        return visit.key(node, polarity) if visit and (polarity in visit.file.polarities or not node.polar) else None

    def _is_kept(self, node: Node) -> bool:
        places: list[tuple[int | None, str | None]] = [(None, None)]
        if node.scope in OWN:
            files = [visit.file for visit in self._visits.values()]
            places = [(sign, own.sample.name) for own in files for sign in own.polarities or [UNKNOWN]]
        elif node.scope is Scope.STUDY:
            places = [(sign, None) for sign in self.polarities()]
        keys = (self._key(node, *place) for place in places)
        return bool(places) and all(key and (self._cache.folder / key).is_file() for key in keys)

    def _take_files(self, samples: Samples, skip_bad: bool) -> None:
        note, work = _read_note(self._cache.folder / NOTE), self._runner.work
        splits = [replace(work, nodes=[node]) for node in self.plan.nodes if node.step.splits]
        for sample in samples.rows:
            stamp, noted = stamp_of(sample.path), note.get(str(sample.path), [None, ""])
            if noted == [stamp, ""] and skip_bad:
                continue
            file = File(sample, (noted[0] == stamp and noted[1]) or _digest(sample.path, stamp))
            known = [own for split in splits if (own := Visit(split, file).polarities(reading=False))]
            file.polarities = [sign for sign in POLARITY_NAMES if known and all(sign in own for own in known)]
            self._visits[sample.name] = Visit(work, file)
        files = [visit.file for visit in self._visits.values()]
        if files and all(file.polarities for file in files):
            self._runner.take_files(files)
            self._keyed = True


class _ReadOnly(Cache):
    def save(self, key: str, value: object, notes: Any) -> None:
        pass


class _LazyDigests(dict[str, str]):
    def __init__(self, params: Any) -> None:
        self._params = params

    def __missing__(self, name: str) -> str:
        path = input_files(self._params)[name]
        return _digest(path, stamp_of(path))


@lru_cache(maxsize=1 << 14)
def _digest(path: Path, stamp: str) -> str:
    return file_digest(path)


def _read_note(path: Path) -> dict[str, list[Any]]:
    try:
        return {name: [stamp, str(sha256)] for name, (stamp, sha256) in json.loads(path.read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
