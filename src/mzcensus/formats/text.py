"""Text files as editors and spreadsheets save them: with byte-order marks, in UTF-16 or in a legacy code page."""

import codecs
import re
from collections.abc import Sequence

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_WORD = re.compile(r"\w{0,30}[^\x00-\x7f]\w{0,30}")


def decode_text(data: bytes) -> tuple[str, str | None]:
    """The text and, if it is not Unicode and Windows-1252 had to be assumed, a word that shows the guess."""
    try:
        return _visible(data.decode(_unicode_encoding(data))), None
    except UnicodeDecodeError:
        text = _visible(data.decode("cp1252", errors="replace"))
    first = re.search(r"[^\x00-\x7f]", text)
    word = first and _WORD.search(text, max(first.start() - 30, 0))
    return text, word[0] if word else ""


def listed(names: Sequence[str], most: int = 10) -> str:
    """The first few names in quotes, for a message."""
    return ", ".join(f'"{name}"' for name in names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def _visible(text: str) -> str:
    return text.replace("\x1a", "") if text.isascii() else INVISIBLE.sub("", text)


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]  # in UTF-16, one byte of each ASCII character is zero
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else "utf-8"
