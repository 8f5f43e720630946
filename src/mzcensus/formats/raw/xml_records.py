"""Stream the repeated elements of an XML file at a few microseconds each.

A converter writes thousands of spectra with the same markup. The first of each kind is tokenized in full, and its
literal stretches go into a trie. A later one is read by comparing those stretches and slicing out the values between
them. A value ends where the tokenizer would end it, so the two ways agree, and any other spelling is tokenized.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from mzcensus.formats.raw.faults import MAX_RECORD_BYTES, RawFault, truncated
from mzcensus.formats.raw.source import narrowed
from mzcensus.formats.raw.xml_shape import Incomplete, Shape, close_tag, local_name, open_tag, parse_element, token_at

MAX_SHAPES = 500
MAX_BRANCHES = 50
TAIL = 1 << 16

Record = tuple[Shape, list[bytes]]
_Node = list[tuple[bytes, int, bytes, Any]]  # literal, its length, the value's terminator, and the next node or shape
_END_TAG = re.compile(rb"</(?:[^\s<>:]+:)?([^\s<>:]+)\s*>")


def ends_with_tag(tail: bytes, name: str) -> bool:
    """Whether the last markup in `tail`, comments and instructions apart, is that element's end tag."""
    tail = tail.rstrip(b" \t\r\n\0\x1a")
    while tail.endswith((b"-->", b"?>")):
        start = tail.rfind(b"<!--" if tail.endswith(b"-->") else b"<?")
        tail = tail[: max(start, 0)].rstrip()
    tag = _END_TAG.fullmatch(tail, max(tail.rfind(b"<"), 0))
    return tag is not None and tag[1].decode("latin-1") == name


class Records:
    """The elements with the wanted names, each as its shape and its values, up to the end of the element `until`."""

    def __init__(self, chunks: Iterable[bytes], wanted: Collection[str], until: str) -> None:
        self.open: list[bytes] = []  # the elements around the current record
        self._chunks, self._wanted, self._until = narrowed(chunks), wanted, until
        self._buffer, self._position = b"", 0
        self._trie: _Node = []
        self._shapes = 0
        self._done = False

    def __iter__(self) -> Iterator[Record]:
        while not self._done:
            try:
                record = self._match() or self._tokenize()
            except Incomplete:
                self._refill()
                continue
            if record:
                yield record
                if record[0].overshoot:
                    open_tag(self.open, record[0].steps[-1][0][1 - record[0].overshoot : -1])
        self._skip_rest()

    def _match(self) -> Record | None:
        """Read an element of a known shape. This is the hot loop."""
        buffer, position, node = self._buffer, self._position, self._trie
        starts_with, find = buffer.startswith, buffer.find
        values: list[bytes] = []
        while True:
            for literal, length, terminator, after in node:  # noqa: B007
                if starts_with(literal, position):
                    break
            else:
                return None
            start = position + length
            if not terminator:
                self._position = start - after.overshoot
                return after, values
            position = find(terminator, start)
            if position < 0:
                raise Incomplete
            values.append(buffer[start:position])
            node = after

    def _tokenize(self) -> Record | None:
        """Read a wanted element of a new shape, or pass one token of anything else."""
        token = token_at(self._buffer, self._position)
        if token.lastgroup == "text" and token[0].isspace():
            token = token_at(self._buffer, token.end())
        if token["open"] and local_name(token["open"]) in self._wanted:
            shape, values, self._position = parse_element(self._buffer, self._position)
            self._learn(shape)
            return shape, values
        self._position = token.end()
        if token["open"] and not token["start"]:
            open_tag(self.open, token["open"])
        elif token["end"]:
            close_tag(self.open, token["end"])
            self._done = not self.open or local_name(token["end"]) == self._until
        elif token["doctype"]:
            refuse_internal_subset(token["doctype"])
        return None

    def _learn(self, shape: Shape) -> None:
        self._shapes += 1
        if self._shapes > MAX_SHAPES:
            return
        node: Any = self._trie
        for literal, terminator in shape.steps:
            edge = next((edge for edge in node if edge[0] == literal and edge[2] == terminator), None)
            if edge is None:
                if len(node) >= MAX_BRANCHES:
                    return
                edge = (literal, len(literal), terminator, [] if terminator else shape)
                node.append(edge)
                node.sort(key=lambda edge: -edge[1])  # one literal may be the start of another
            node = edge[3]

    def _refill(self) -> None:
        """Drop what has been read, and at least double the rest."""
        parts = [self._buffer[self._position :]]
        if len(parts[0]) > MAX_RECORD_BYTES:
            raise RawFault(f"one XML element is larger than {MAX_RECORD_BYTES >> 20} MB")
        added = 0
        for chunk in self._chunks:
            parts.append(chunk)
            added += len(chunk)
            if added > len(parts[0]):
                break
        if not added:
            raise truncated("the XML stops in mid-element")
        self._buffer, self._position = b"".join(parts), 0

    def _skip_rest(self) -> None:
        """Pass over the chromatograms and the index, but make sure that the file is whole."""
        tail = self._buffer[self._position :]
        for chunk in self._chunks:
            tail = tail[-TAIL:] + chunk
        if self.open and not ends_with_tag(tail[-TAIL:], root := local_name(self.open[0])):
            raise truncated(f"it does not end with </{root}>")


def refuse_internal_subset(doctype: bytes) -> None:
    """A DOCTYPE with declarations of its own could change what the document means."""
    if doctype.endswith(b"["):
        raise RawFault(
            "its DOCTYPE declares entities or defaults, which are never expanded",
            "Convert the file again with msconvert.",
        )
