"""What the sentences share."""

from collections.abc import Callable
from typing import Any

from mzcensus.report.privacy import file_name
from mzcensus.report.study import Study

Sentence = Callable[[Study, dict[str, Any]], str]  # of the study and the step's parameters; [@key] cites a source


def joined(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def shown(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(shown, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return file_name(str(value))


def listed(params: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {text}" for key, value in params.items() if (text := shown(value)))


def in_brackets(params: dict[str, Any]) -> str:
    """The parameters that were not left to the data."""
    text = listed({key: value for key, value in params.items() if value != "auto"})
    return f" ({text})" * bool(text)
