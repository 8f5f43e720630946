"""The part of the disk that the server was given, and paths held within it."""

import os
import re
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

from mzcensus.errors import MzcensusError

# On Windows these name a device or a hidden stream, or lose their last letters, in whichever folder they are.
_SPECIAL = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\..*)?|.*:.*|.*[. ]", re.I | re.S)


class OutsideError(MzcensusError):
    """A path that leads out of the served folders."""


class Folders:
    def __init__(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        """A file among the `paths` stands for itself, and not for its folder."""
        given = [Path(path) for path in paths]
        if absent := [path for path in given if not path.exists()]:
            raise MzcensusError(
                f"{absent[0]}: there is no such file or folder. Name a result, a catalogue or a folder."
            )
        self.roots = list(dict.fromkeys(path.resolve() for path in given))
        self.folders = [root for root in self.roots if root.is_dir()]
        self._spellings = [*self.roots, *(_lexical(path) for path in given)]

    def holds(self, path: Path) -> bool:
        """Whether it is within them once every link is followed."""
        real = Path(os.path.realpath(path))
        return any(real.is_relative_to(root) for root in self.roots)

    def resolve(self, text: str) -> Path:
        """The real path, which need not exist, of what a user typed. A relative one starts in the first folder.

        Either slash separates names. The text is judged before the disk is asked, because Windows logs on to any
        machine that a path names.
        """
        typed = text.strip().strip('"')  # Explorer's "Copy as path" adds the quotes
        windows = PureWindowsPath(typed)
        names = [name for name in windows.parts[bool(windows.anchor) :] if name != ".."]
        if len(typed) > 4096 or re.search("[\0-\x1f\ud800-\udfff]", typed) or any(map(_SPECIAL.fullmatch, names)):
            raise OutsideError(f"{text[:200]!r} cannot name a file on every system. Rename it, or choose another.")
        path = Path(typed.replace("\\", "/"))
        if self.folders and not windows.anchor:
            path = self.folders[0] / path
        spelled = path.is_absolute() and any(_lexical(path).is_relative_to(own) for own in self._spellings)
        if not (spelled and self.holds(_lexical(path))):
            raise OutsideError(f"{typed}: it is outside the served folders. Start mzcensus serve with its folder too.")
        return Path(os.path.realpath(_lexical(path)))

    def label(self, path: Path) -> str:
        """A real path as `resolve` takes it: relative if it is in the first folder."""
        inside = self.folders and path.is_relative_to(self.folders[0])
        return (path.relative_to(self.folders[0]) if inside else path).as_posix()


def _lexical(path: Path) -> Path:
    return Path(os.path.normpath(path.absolute()))
