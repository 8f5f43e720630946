"""A library's index is built once, kept in the user's cache under a hash of its content, and mapped from there."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock

from mzcensus.errors import MzcensusError
from mzcensus.formats.records import read_record, write_record
from mzcensus.formats.spectra.read import Faults, each_spectrum
from mzcensus.formats.spectra.sources import spectrum_files
from mzcensus.formats.user_cache import cache_folder, remove_older
from mzcensus.identify.library.index import build_library, is_searchable
from mzcensus.model.library import Library, Spectrum
from mzcensus.version import __version__
from mzcensus.workflow.digests import file_digest

INDEX_VERSION = 1
KEPT_DAYS = 180  # since an index was last used

Indexed = tuple[Library, list[str]]


def open_library(path: Path) -> Indexed:
    """The index of a file or folder, and what there is to say about the records that it leaves out."""
    key = _key(path)
    stored = cache_folder("libraries") / f"{key}.index"
    if found := _load(stored):
        return found
    with ExitStack() as held:
        try:
            stored.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(stored.with_suffix(".lock")))
        except (OSError, NotImplementedError):  # the lock only saves work: the index is replaced in one move
            pass
        if found := _load(stored):
            return found
        library, notes = _build(path)
        if _key(path) != key:
            raise MzcensusError(f"{path}: it changed while it was read. Wait until it is complete, and run again.")
        try:
            write_record(stored, library, notes)
        except (MzcensusError, OSError):
            cure = "Set MZCENSUS_CACHE to a folder that can be written, or every search will index it again."
            return library, [*notes, f"{library.name}: its index cannot be kept in {stored.parent}. {cure}"]
        remove_older(stored.parent, "*.index", KEPT_DAYS)
    return _load(stored) or (library, notes)


def _key(path: Path) -> str:
    """The names count too, since messages quote them."""
    files = [(own.relative_to(path).as_posix(), file_digest(own)) for own in spectrum_files(path)]
    return hashlib.sha256(json.dumps([INDEX_VERSION, __version__, _name(path), files]).encode()).hexdigest()[:32]


def _name(path: Path) -> str:
    return path.absolute().name


def _load(stored: Path) -> Indexed | None:
    try:
        library, notes = read_record(stored, Library)
    except (OSError, ValueError):
        return None
    ends = library.spectra.offsets
    if ends[0] != 0 or ends[-1] != len(library.spectra.mz) or (np.diff(ends) <= 0).any():
        return None
    with suppress(OSError):
        os.utime(stored)
    return library, notes


def _build(path: Path) -> Indexed:
    faults, searchable = Faults(), Counter[bool]()

    def counted() -> Iterator[Spectrum]:
        for spectrum in each_spectrum(path, faults):
            searchable[is_searchable(spectrum)] += 1
            yield spectrum

    library, notes = build_library(_name(path), counted()), faults.messages()
    if searchable[False]:
        notes.append(
            f"{library.name}: {searchable[False]:,} of its {searchable.total():,} spectra are not searched, "
            "since they are not of MS level 2 or have no precursor m/z."
        )
    return library, notes
