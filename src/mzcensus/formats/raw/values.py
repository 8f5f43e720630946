"""Numbers, times and scan settings as the XML formats spell them."""

import math
import re
from functools import lru_cache

from mzcensus.formats.raw.faults import RawFault, shown
from mzcensus.formats.raw.xml_shape import unescaped
from mzcensus.model.run import NEGATIVE, POSITIVE, UNKNOWN

ABSENT = -1  # the slot of what a file leaves out: readers append an empty value to every record

SECONDS_IN = {
    **dict.fromkeys(("uo:0000028", "millisecond", "ms"), 1e-3),
    **dict.fromkeys(("uo:0000010", "ms:1000039", "second", "sec", "s"), 1.0),
    **dict.fromkeys(("uo:0000031", "ms:1000038", "minute", "min"), 60.0),
    **dict.fromkeys(("uo:0000032", "hour", "h"), 3600.0),
}

_AMOUNT = rb"(?:([-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)%b)?"
_DURATION = re.compile(rb"(-?)P(?:0+Y)?(?:0+M)?%b(?:T%b%b%b)?" % tuple(_AMOUNT % unit for unit in b"D H M S".split()))
_FILTER = re.compile(rb"(?:^|\s)([+-])\s+(?:([pc])\s)?")


def number(text: bytes) -> float:
    """A number; NaN for an empty value."""
    if not text:
        return math.nan
    try:
        return float(text)
    except ValueError:
        plain = unescaped(text).strip()
    try:
        return float(plain) if plain else math.nan
    except ValueError:
        raise RawFault(f"'{shown(text)}' stands where a number should") from None


def integer(text: bytes, default: int) -> int:
    """A whole number; `default` for an empty value."""
    if text.isdigit() and len(text) < 19:
        return int(text)
    value = number(text)
    if math.isnan(value):
        return default
    if not value.is_integer():
        raise RawFault(f"'{shown(text)}' stands where a whole number should")
    return int(value)


def seconds_in(accession: str, name: str) -> float:
    """The length of a time unit. A time with no unit is in seconds."""
    if not accession and not name:
        return 1.0
    for key in (accession.lower(), name.lower(), name.lower().removesuffix("s")):
        if key in SECONDS_IN:
            return SECONDS_IN[key]
    raise RawFault(
        f"the scan time has the unknown unit '{name or accession}'", "Convert the file again with msconvert."
    )


def duration(text: bytes) -> float:
    """The seconds in an xs:duration such as PT1M30.5S. A bare number is in seconds."""
    match = _DURATION.fullmatch(text) or _DURATION.fullmatch(unescaped(text).strip())
    if match is None:
        return number(text)
    sign, days, hours, minutes, seconds = match.groups(b"0")
    total = 86400 * float(days) + 3600 * float(hours) + 60 * float(minutes) + float(seconds)
    return -total if sign else total


def polarity_named(text: str) -> int:
    """The polarity that a sign or a word such as "Positive Polarity" stands for."""
    word = text.strip().lower()
    if word.startswith(("+", "pos")):
        return POSITIVE
    return NEGATIVE if word.startswith(("-", "neg")) else UNKNOWN


@lru_cache(maxsize=256)
def filter_settings(text: bytes) -> tuple[int, bool | None]:
    """The polarity, and whether the data are profile, from a Thermo filter such as "FTMS + p ESI Full ms"."""
    match = _FILTER.search(unescaped(text))
    if match is None:
        return UNKNOWN, None
    return polarity_named(match[1].decode()), match[2] == b"p" if match[2] else None


def text_of(values: list[bytes], slots: list[int]) -> bytes:
    """An element's text, which comments and CDATA sections may have cut into pieces."""
    return values[slots[0]] if len(slots) == 1 else b"".join([values[slot] for slot in slots])
