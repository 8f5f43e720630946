"""The user's cache folder, which studies share: the indexes of libraries and the answers of online services."""

import os
import time
from contextlib import suppress
from pathlib import Path

DAY = 86_400


def cache_folder(part: str) -> Path:
    """It may not exist yet, and may be impossible to make."""
    if chosen := os.environ.get("MZCENSUS_CACHE"):
        return Path(os.path.expanduser(chosen)) / part  # noqa: PTH111 (pathlib raises for ~nobody)
    from platformdirs import user_cache_path

    return user_cache_path("mzcensus", appauthor=False) / part


def remove_older(folder: Path, pattern: str, days: float) -> None:
    """Remove the files that were last touched so long ago, as far as that is allowed."""
    for path in folder.glob(pattern):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > days * DAY:
                path.unlink()
