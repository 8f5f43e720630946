"""A strict XML tokenizer that parts one element into its shape and its values.

The shape is the markup: tags, attribute names, and the attributes that say what a thing is. The values are the rest:
other attributes, text and comments. `xml_records` matches later elements against the shapes that it has seen.
Namespace prefixes are dropped. Only character references and the five predefined entities are understood.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from mzcensus.formats.raw.faults import MAX_DEPTH, MAX_RECORD_ELEMENTS, RawFault, shown

_NAME = rb"""[^\s<>/="'!?&\x00]++"""
_QUOTED = rb"""(?:"[^"<]*+"|'[^'<]*+')"""
TOKEN = re.compile(
    rb"<(?P<open>%b)(?P<attributes>(?:\s++%b\s*+=\s*+%b)*+)\s*+(?P<start>/?)>" % (_NAME, _NAME, _QUOTED)
    + rb"|</(?P<end>%b)\s*+>" % _NAME
    + rb"|(?P<text>[^<\x00]++)(?=<)"
    + rb"|<!--(?P<comment>.*?)-->|<!\[CDATA\[(?P<cdata>.*?)\]\]>|<\?(?P<instruction>.*?)\?>"
    + rb"""|<!DOCTYPE(?P<doctype>(?:[^\[>"']|"[^"]*+"|'[^']*+')*+[\[>])""",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(rb"(%b)\s*+=\s*+(%b)" % (_NAME, _QUOTED))
_REFERENCE = re.compile(rb"&(?:#([0-9]{1,9})|#x([0-9a-fA-F]{1,8})|(lt|gt|amp|quot|apos));")
_PREDEFINED = {b"lt": b"<", b"gt": b">", b"amp": b"&", b"quot": b'"', b"apos": b"'"}
_TERMINATORS = {"text": b"<", "cdata": b"]]>", "comment": b"-->", "instruction": b"?>"}

FIXED_ATTRIBUTES = frozenset(
    {"accession", "name", "cvRef", "cvLabel", "unitAccession", "unitName", "unitCvRef", "ref", "type"}
    | {"precision", "endian", "byteOrder", "compressionType", "contentType", "pairOrder", "spectrumType"}
    | {"polarity", "centroided", "scanType", "count"}
)


class Incomplete(Exception):
    """The buffer ends inside the element."""


@dataclass(slots=True)
class Element:
    """An element of a shape. A slot is a position in the list of values that comes with each occurrence."""

    name: str
    fixed: dict[str, str] = field(default_factory=dict)  # the fixed attributes, and those that are empty
    slots: dict[str, int] = field(default_factory=dict)
    text: list[int] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    def all(self, name: str) -> Iterator["Element"]:
        """The descendants of that name, in document order."""
        for child in self.children:
            if child.name == name:
                yield child
            yield from child.all(name)

    def first(self, name: str) -> "Element":
        """The first descendant of that name, or an empty element."""
        return next(self.all(name), None) or Element(name)


@dataclass(slots=True)
class Shape:
    """What all the elements that differ only in their values have in common."""

    root: Element
    steps: list[tuple[bytes, bytes]]  # literal markup, and what ends the value after it; the last has no value
    overshoot: int = 0  # if a nested namesake cut the element short, the bytes of it that the last literal holds
    plan: Any = None  # what the format's reader has worked out about this shape


def local_name(name: bytes) -> str:
    """A name without its namespace prefix."""
    return name.rpartition(b":")[2].decode("latin-1")


def unescaped(value: bytes) -> bytes:
    """A value with its character references replaced."""

    def character(match: re.Match[bytes]) -> bytes:
        if match[3]:
            return _PREDEFINED[match[3]]
        code = int(match[1]) if match[1] else int(match[2], 16)
        return chr(min(code, 0x10FFFF)).encode("utf-8", "replace")

    return _REFERENCE.sub(character, value) if b"&" in value else value


def token_at(buffer: bytes, position: int) -> re.Match[bytes]:
    """The next token. Its `lastgroup` tells its kind."""
    if token := TOKEN.match(buffer, position):
        return token
    if buffer.find(b"<", position + 1) < 0 or buffer.startswith((b"<!--", b"<![CDATA[", b"<?"), position):
        raise Incomplete
    raise RawFault(f"the XML is malformed at '{shown(buffer[position : position + 40])}'")


def open_tag(names: list[bytes], name: bytes) -> None:
    """Push a name on the stack of open elements."""
    if len(names) >= MAX_DEPTH:
        raise RawFault(f"XML elements are nested more than {MAX_DEPTH} deep")
    names.append(name)


def close_tag(names: list[bytes], name: bytes) -> None:
    """Pop a name off the stack of open elements."""
    if not names or names.pop() != name:
        raise RawFault(f"the XML is malformed: </{shown(name)}> does not close the element that is open")


def parse_element(buffer: bytes, position: int) -> tuple[Shape, list[bytes], int]:
    """The shape, the values and the end of the element that starts after any blanks at `position`.

    An element ends early where one of the same name starts inside it, as the scans of mzXML do.
    """
    return _Parser(buffer, position).parse()


class _Parser:
    def __init__(self, buffer: bytes, position: int) -> None:
        self.buffer = buffer
        self.position = self.literal_start = position
        self.steps: list[tuple[bytes, bytes]] = []
        self.values: list[bytes] = []
        self.names: list[bytes] = []
        self.document = Element("")
        self.stack = [self.document]

    def parse(self) -> tuple[Shape, list[bytes], int]:
        for _ in range(3 * MAX_RECORD_ELEMENTS):
            token = token_at(self.buffer, self.position)
            if self.names and token["open"] == self.names[0]:
                return self.finish(overshoot=len(token["open"]) + 2)
            self.take(token)
            self.position = token.end()
            if self.document.children and not self.names:
                return self.finish(overshoot=0)
        raise RawFault(f"it has more than {MAX_RECORD_ELEMENTS:,} XML elements")

    def take(self, token: re.Match[bytes]) -> None:
        kind = token.lastgroup
        if kind == "start":
            self.start(token)
        elif kind == "end":
            close_tag(self.names, token["end"])
            self.stack.pop()
        elif kind not in _TERMINATORS:
            raise RawFault("the XML is malformed: a DOCTYPE stands inside an element")
        elif kind != "text" or not token[0].isspace():
            slot = self.cut(*token.span(kind), _TERMINATORS[kind])
            if kind in ("text", "cdata"):
                self.stack[-1].text.append(slot)

    def start(self, token: re.Match[bytes]) -> None:
        element = Element(local_name(token["open"]))
        for attribute in _ATTRIBUTE.finditer(self.buffer, *token.span("attributes")):
            name, quoted = attribute[1].decode("latin-1"), attribute[2]
            if name in FIXED_ATTRIBUTES or len(quoted) == 2:
                element.fixed[name] = unescaped(quoted[1:-1]).decode("utf-8", "replace").strip()
            else:
                element.slots[name] = self.cut(attribute.start(2) + 1, attribute.end(2) - 1, quoted[:1])
        self.stack[-1].children.append(element)
        if not token["start"]:
            open_tag(self.names, token["open"])
            self.stack.append(element)

    def cut(self, start: int, end: int, terminator: bytes) -> int:
        self.steps.append((self.buffer[self.literal_start : start], terminator))
        self.values.append(self.buffer[start:end])
        self.literal_start = end
        return len(self.values) - 1

    def finish(self, overshoot: int) -> tuple[Shape, list[bytes], int]:
        self.steps.append((self.buffer[self.literal_start : self.position + overshoot], b""))
        return Shape(self.document.children[0], self.steps, overshoot), self.values, self.position
