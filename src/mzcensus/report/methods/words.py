"""What the sentences share."""

import re
from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import Any

from mzcensus.report.study import Study

Sentence = Callable[[Study, dict[str, Any]], str]  # of the study and the step's parameters; [@key] cites a source
_ABSOLUTE = re.compile(r"([A-Za-z]:)?[/\\]")


def joined(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def shown(value: Any) -> str:
    """Input files go by their names alone, since the page may be passed on."""
    if isinstance(value, list):
        return " ".join(map(shown, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return PureWindowsPath(text).name if _ABSOLUTE.match(text := str(value)) else text


def listed(params: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {text}" for key, value in params.items() if (text := shown(value)))


def in_brackets(params: dict[str, Any]) -> str:
    """The parameters that were not left to the data."""
    text = listed({key: value for key, value in params.items() if value != "auto"})
    return f" ({text})" * bool(text)
