"""The engine's messages name flags of the command line. Here they are made to name what the page shows."""

import os
import re
from collections.abc import Collection

from mzcensus.web.folders import Folders

_CURES = {
    r"(?i)add --set (\w+)\.(\w+)=FILE\.": "Choose one.",
    r"([Aa]dd |[Uu]se |with )?--set (\w+)\.(\w+)=(\"[^\"]*\"|\w+)": r'\1the setting \3 = \4 of the step "\2"',
    r"Add --polarity \w+ or --polarity \w+|Give it with --polarity": 'Set the polarity in the step "{reader}"',
    r"Add --time-unit seconds or --time-unit minutes": 'Set time_unit in the step "import"',
    r" For this table alone: --polarity .*": "",
    r"add --skip-bad": 'tick "Skip raw files that cannot be used" under Samples',
    r"([Gg])ive -o another folder": "choose another folder for the results",
    r"(, and give a sample sheet with|A sample sheet goes after) --samples": ". Open a sample sheet in the grid",
    r"put --samples before it": "open it in the grid",
    r"give one with --samples": "fill in the sample sheet",
    r"([Rr])un the same command( again)?": r"\1un it again",
    r"\. \. ": ". ",
    r"^the workflow(, \[[\w-]+\])?: ": "",
}


def plain(text: str, folders: Folders, *, tables: bool = False) -> str:
    for pattern, cure in _CURES.items():
        text = re.sub(pattern, cure.replace("{reader}", "import" if tables else "scans"), text)
    for folder in folders.folders[:1]:
        text = re.sub(rf"(?<![\w/\\]){re.escape(f'{folder}{os.sep}')}", "", text)
    return text


def about_field(text: str, names: Collection[str]) -> tuple[str, str]:
    """The parameter that a message of the validator is about, which is "" for several, and what is wrong with it."""
    place, _, cause = text.partition(": ")
    if not (place in names and re.match(rf"\w+\.{re.escape(place)} ", cause)):
        return "", _sentence(cause or text)
    cause = re.sub(r"^\S+ is .*?, but should be a valid (number|integer).*?\. Its", r"This is no \1. Its", cause)
    cause = re.sub(r"^\S+ is .*?, but ", "It ", cause).replace("no integer", "no whole number")
    cause = re.sub(r"^\S+ must name a file.*", "Choose a file.", cause)
    return place, re.sub(r"^\S+ names (.*), which is no file.*", r"There is no file \1.", cause)


def about_connection(text: str, arguments: Collection[str]) -> tuple[str, str]:
    """The same for the inputs of a step."""
    argument = next((name for name in arguments if f'input "{name}"' in text), "")
    return argument, _sentence(re.sub(r"^the workflow(, \[[\w-]+\])?: ", "", text))


def _sentence(text: str) -> str:
    """A file's name keeps its case."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]+ ", text) else text
