"""Finding a step by its name, among our own and those that installed packages add through an entry point."""

from functools import cache
from importlib.metadata import entry_points

from mzcensus.errors import MzcensusError, nearest
from mzcensus.workflow import outputs, steps  # noqa: F401 (they declare what is built in)
from mzcensus.workflow.step import STEPS, Step

GROUP = "mzcensus.steps"


def all_steps() -> dict[str, Step]:
    """Every step that a workflow can name."""
    _load_plugins()
    return STEPS


def find_step(name: str, place: str) -> Step:
    """Packages are imported only for a name that is not ours, so a broken one cannot stop other workflows."""
    if name in STEPS or name in all_steps():
        return STEPS[name]
    raise MzcensusError(
        f'{place}: there is no step "{name}"; the nearest is "{nearest(name, STEPS)}".' + "".join(_load_plugins())
    )


@cache
def _load_plugins() -> list[str]:
    """Import the modules that declare steps, and return a sentence for each that fails."""
    failures = []
    for entry in sorted(entry_points(group=GROUP), key=lambda own: own.value):
        try:
            entry.load()
        except Exception as error:
            failures.append(f' The plugin "{entry.name}" cannot be loaded ({error!r}): mend or uninstall it.')
    return failures
