"""A distinct name for each raw file of a study, and the file or table column that a typed name stands for."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from operator import eq
from pathlib import Path

from mzcensus.errors import MzcensusError, nearest
from mzcensus.formats.raw import sample_name


def name_files(files: Iterable[Path]) -> dict[str, Path]:
    """The files by name, sorted. Namesakes are prefixed with the folders that tell them apart."""
    namesakes = defaultdict(list)
    for path in {(_folders(path), path.name): path for path in sorted(files)}.values():
        namesakes[fold(sample_name(path))].append(path)
    taken: dict[str, tuple[str, Path]] = {}
    for paths in namesakes.values():
        for path, prefix in zip(paths, _prefixes(paths), strict=True):
            name = unicodedata.normalize("NFC", "_".join((*prefix, sample_name(path))))
            if (other := taken.setdefault(fold(name), (name, path))[1]) != path:
                raise MzcensusError(f'{other} and {path} would both be the sample "{name}". Rename or leave out one.')
    return dict(sorted(taken.values()))


class FileFinder:
    """Looks up what someone typed for a file, whatever its case, extension and kind of slash."""

    noun = "file"

    def __init__(self, named: Mapping[str, Path]) -> None:
        self._named = named
        self._by_key: dict[str, list[str]] = defaultdict(list)
        for name, path in named.items():
            for key in {fold(name), fold(sample_name(path))}:
                self._by_key[key].append(name)

    def candidates(self, typed: str) -> list[str]:
        """The names of the samples that fit best."""
        *folders, last = _parts(typed)
        names = self._by_key.get(fold(last)) or self._by_key.get(fold(sample_name(last)), [])
        if len(names) < 2:
            return names
        shared = {name: _likeness(folders, _folders(self._named[name])) for name in names}
        return [name for name in names if shared[name] == max(shared.values())]

    def find(self, typed: str) -> str:
        """The name of the one sample that fits. The ValueError otherwise gives the cause and the cure."""
        names = self.candidates(typed)
        if len(names) > 1:
            paths = " or ".join(f'"{self._named[name]}"' for name in names)
            raise ValueError(f'"{typed}" could be {paths}; write the folder too.')
        if not names:
            near = nearest(sample_name(_parts(typed)[-1]), self._named)
            cure = f'the nearest is "{self._named[near].name}"' if near else "none was given"
            raise ValueError(f'no raw file is named "{typed}"; {cure}.')
        return names[0]


class ColumnFinder:
    """Looks up what someone typed among the sample columns of feature tables, with or without a raw file's path."""

    noun = "sample"

    def __init__(self, samples: Mapping[str, str]) -> None:
        """`samples` gives the sample that each column's name stands for."""
        self._samples = {name: name for name in samples.values()} | dict(samples)
        self._by_key = {fold(given): name for given, name in self._samples.items()}

    def candidates(self, typed: str) -> list[str]:
        return [self._by_key[key]] if (key := self.column(typed)) else []

    def column(self, typed: str) -> str | None:
        """Equal for two texts that name the same column."""
        last = _parts(typed)[-1]
        return next((key for key in map(fold, (typed, last, sample_name(last))) if key in self._by_key), None)

    def find(self, typed: str) -> str:
        if names := self.candidates(typed):
            return names[0]
        near = nearest(sample_name(_parts(typed)[-1]), self._samples)
        raise ValueError(f'no sample column is named "{typed}"; the nearest is "{near}".')


Finder = FileFinder | ColumnFinder


def _prefixes(paths: Sequence[Path]) -> list[tuple[str, ...]]:
    """Going up from the files, the folders at each level that tells more of them apart."""
    chains = [_folders(path)[::-1] for path in paths]
    prefixes: list[tuple[str, ...]] = [()] * len(paths)
    for level in range(max(map(len, chains))):
        longer = [chain[level : level + 1] + prefix for chain, prefix in zip(chains, prefixes, strict=True)]
        if len(set(longer)) > len(set(prefixes)):
            prefixes = longer
    return prefixes


def _folders(path: Path) -> tuple[str, ...]:
    root, *folders = path.parent.resolve().parts
    return (*re.findall(r"\w+", root), *folders)  # of the root, only a drive's letter or a server's name


def _parts(typed: str) -> list[str]:
    return re.split(r"[\\/]+", typed.strip('"').rstrip("\\/"))


def _likeness(typed: Sequence[str], actual: Sequence[str]) -> tuple[int, int]:
    """How many folders two paths share at their ends, and then how many they share anywhere."""
    ours, theirs = ([fold(folder.rstrip(":")) for folder in reversed(path)] for path in (typed, actual))
    return sum(takewhile(bool, map(eq, ours, theirs))), len({*ours} & {*theirs})


def fold(name: str) -> str:
    """Equal for names that a reader, Windows or macOS would take as the same."""
    return unicodedata.normalize("NFC", name).casefold().replace("\xa0", " ")
