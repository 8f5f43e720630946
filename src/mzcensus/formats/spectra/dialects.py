"""Cutting MSP, MGF and MassBank text into records, whose fields and peaks are still text."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from mzcensus.formats.spectra.fields import field_name, is_given

MOST_PEAK_TEXT = 1 << 25  # characters in one record: over a million peaks

# A run of lines with two plain numbers each is one token, so that most peaks cost no Python.
_NUMBER = r"[0-9.][0-9.eE+-]*+"
_TOKEN = re.compile(rf"((?:[ \t]*+{_NUMBER}[ \t]++{_NUMBER}[ \t]*+\n)++)|(.*)\n")
_PEAK_START = frozenset("0123456789.([{-+")
_MGF = re.compile(r"^\s*BEGIN IONS\s*$", re.IGNORECASE | re.MULTILINE)
_MASSBANK = re.compile(r"^(CH\$NAME|PK\$PEAK|RECORD_TITLE):", re.MULTILINE)
_MSP = re.compile(r"^[ \t]*((compound.?)?name|num.?peaks|precursor.?m/?z)[ \t]*:", re.IGNORECASE | re.MULTILINE)
_SUBTAGGED = ("AC$MASS_SPECTROMETRY", "AC$CHROMATOGRAPHY", "MS$FOCUSED_ION", "CH$LINK")


@dataclass(slots=True)
class Record:
    line: int
    fields: dict[str, str] = field(default_factory=dict)  # by our names for them; the first value of each
    peaks: list[tuple[int, str, bool]] = field(default_factory=list)  # line, text, and whether it is plain pairs
    fault: str = ""
    size: int = 0
    attached: bool = False  # no empty line parts it from the peaks before it

    def add_field(self, key: str, value: str) -> None:
        if (name := field_name(key)) and name not in self.fields and is_given(value := value.strip()):
            self.fields[name] = value

    def add_peaks(self, line: int, text: str, plain: bool) -> None:
        self.size += len(text)
        if self.size <= MOST_PEAK_TEXT:
            self.peaks.append((line, text, plain))
        else:
            self.fault = "it has too many peaks to be a centroided spectrum"


Tokens = Iterable[tuple[int, str, bool]]


def dialect_of(head: str) -> Callable[[Tokens], Iterator[Record]] | None:
    """The function that reads a file which starts like this."""
    head = head[:200_000]
    for mark, dialect in ((_MGF, _mgf), (_MASSBANK, _massbank), (_MSP, _msp)):
        if mark.search(head):
            return dialect
    return None


def tokens(chunks: Iterable[str]) -> Tokens:
    """Each line, or run of plain peaks, with its number and which of the two it is."""
    number = 1
    for chunk in chunks:
        for peaks, line in _TOKEN.findall(chunk):
            yield number, peaks or line.strip(), bool(peaks)
            number += peaks.count("\n") or 1


def _msp(lines: Tokens) -> Iterator[Record]:
    """MSP has no mark for a record's end, and empty lines may be missing between records or stray within one."""
    held = None
    for part in _msp_parts(lines):
        if held is None:
            held = part
        elif _continues(held, part):
            held.fields, held.fault = part.fields | held.fields, held.fault or part.fault
            for peaks in part.peaks:
                held.add_peaks(*peaks)
        else:
            if part.attached and part.fields.keys() == {"level", "count"}:  # MS-FINDER's MS2 peaks after its MS1
                part.fields = held.fields | part.fields
            yield held
            held = part
    if held:
        yield held


def _continues(held: Record, part: Record) -> bool:
    if not part.fields:
        return True
    if held.peaks:
        return part.attached and not part.peaks and part.fields.keys().isdisjoint(("name", "count"))
    return held.fields.get("count") != "0" and held.fields.keys().isdisjoint(part.fields)


def _msp_parts(lines: Tokens) -> Iterator[Record]:
    part = None
    for number, text, plain in lines:
        if not text:
            if part:
                yield part
            part = None
        elif plain or text[0] in _PEAK_START:
            part = part or Record(number)
            part.add_peaks(number, text, plain)
        elif ":" in text and text[0] != "#":
            key, _, value = text.partition(":")
            if part and (part.peaks or (part.fields.get("count") == "0" and field_name(key) in part.fields)):
                yield part
                part = Record(number, attached=True)
            part = part or Record(number)
            part.add_field(key, value)
        elif part and part.peaks and text[0] not in "#/":
            part.add_peaks(number, text, False)
    if part:
        yield part


def _mgf(lines: Tokens) -> Iterator[Record]:
    shared = Record(0)  # what is said before the first record holds for all
    record, started = None, False
    for number, text, plain in lines:
        if plain or text[:1] in _PEAK_START:
            record = record or Record(number, fault="BEGIN IONS is missing before its peaks")
            record.add_peaks(number, text, plain)
        elif not text or text[0] in "#;!/":
            continue
        elif "=" in text:
            if record or not started:
                (record or shared).add_field(*text.split("=", 1))
        elif (mark := text.upper()).startswith("END IONS") or mark == "BEGIN IONS":
            if record:
                yield _mgf_record(record, shared, ended=mark != "BEGIN IONS")
            record, started = Record(number) if mark.endswith("BEGIN IONS") else None, True  # files joined end to end
        elif record and record.peaks:
            record.add_peaks(number, text, False)
    if record:
        yield _mgf_record(record, shared, ended=False)


def _mgf_record(record: Record, shared: Record, *, ended: bool) -> Record:
    inherited = {name: value for name, value in shared.fields.items() if name in ("charge", "polarity", "instrument")}
    record.fields = inherited | record.fields
    record.fields.pop("count", None)
    record.fault = record.fault or ("" if ended else "END IONS is missing, so it may be cut short")
    return record


def _massbank(lines: Tokens) -> Iterator[Record]:
    record, tag = None, ""
    for number, text, plain in lines:
        key, colon, value = text.partition(":")
        if record and (text == "//" or key == "ACCESSION"):
            yield record
            record = None
        if text in ("", "//"):
            continue
        record = record or Record(number)
        if plain or text[0] in _PEAK_START or not colon:
            if tag == "PK$PEAK" and text != "N/A":
                record.add_peaks(number, text, plain)
            continue
        tag = key
        if tag == "DEPRECATED":
            record.fault = "MassBank has withdrawn it"
        if tag in _SUBTAGGED:
            key, _, value = value.strip().partition(" ")
        record.add_field(key, value)
    if record:
        yield record
