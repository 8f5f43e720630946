"""Chemical Markup Language files, a molecule at a time. A file that declares entities is refused."""

import codecs
import re
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring
from xml.parsers import expat

from mzcensus.chem.molecules.structure import Mol
from mzcensus.errors import MzcensusError
from mzcensus.formats.molecules.cml_graph import add_graph, molecule_of
from mzcensus.formats.molecules.entries import Entries, Entry, opened

HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<cml xmlns="http://www.xml-cml.org/schema">\n'
TAIL = "</cml>\n"
MAX_DEPTH = 100
MAX_ELEMENTS = 200_000  # in one molecule
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def cml_entries(path: Path) -> Entries:
    return Entries(_Parser(path).entries(), [])


def cml_element(mol: Mol, name: str, tags: Mapping[str, str]) -> Element:
    molecule = Element("molecule", {"title": name} if name else {})
    add_graph(molecule, mol)
    properties = SubElement(molecule, "propertyList")
    for tag, value in tags.items():
        if value:
            SubElement(SubElement(properties, "property", title=tag), "scalar").text = value
    return molecule


def cml_record(molecule: Element) -> str:
    indent(molecule, " ")
    return NOT_XML.sub(" ", tostring(molecule, "unicode")) + "\n"


class _Parser:
    def __init__(self, path: Path) -> None:
        with opened(path) as file:  # an editor that saves as UTF-16 leaves the declaration as it was
            wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        self.path, self.expat = path, expat.ParserCreate("UTF-16" if wide else None)
        self.open: list[Element] = []
        self.done: list[Entry] = []
        self.depth = self.size = self.line = 0
        self.expat.buffer_text = True
        self.expat.StartElementHandler, self.expat.EndElementHandler = self._start, self._end
        self.expat.CharacterDataHandler = self._text
        self.expat.EntityDeclHandler = lambda *_: self._refuse("it declares XML entities, which are never expanded")

    def entries(self) -> Iterator[Entry]:
        with opened(self.path) as file:
            try:
                chunk = file.read(2**16).removeprefix(codecs.BOM_UTF8).lstrip()
                while chunk:
                    self.expat.Parse(chunk, False)
                    yield from self.done
                    self.done, chunk = [], file.read(2**16)
                self.expat.Parse(b"", True)
                yield from self.done
            except (expat.ExpatError, LookupError, ValueError) as error:  # the last two are for unknown encodings
                yield from self.done
                cause = f"the XML is broken ({str(error).partition(':')[0]}), so nothing after this is read."
                yield Entry(f"{self.path.name}, line {self.expat.CurrentLineNumber}", {}, fault=cause)

    def _refuse(self, cause: str) -> None:
        raise MzcensusError(f"{self.path.name}, line {self.expat.CurrentLineNumber}: {cause}. Export it again as SDF.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.depth, self.size = self.depth + 1, self.size + 1 if self.open else 0
        if self.depth > MAX_DEPTH or self.size > MAX_ELEMENTS:
            self._refuse("it is nested too deeply or too large for a molecule")
        if self.open:
            self.open.append(SubElement(self.open[-1], tag, attributes))
        elif tag == "molecule":
            self.open, self.line = [Element(tag, attributes)], self.expat.CurrentLineNumber

    def _text(self, text: str) -> None:
        if self.open and not len(self.open[-1]):
            self.open[-1].text = (self.open[-1].text or "") + text

    def _end(self, _: str) -> None:
        self.depth -= 1
        if self.open:
            element = self.open.pop()
            if not self.open:
                self.done.append(_entry(f"{self.path.name}, line {self.line}", element))


def _entry(place: str, molecule: Element) -> Entry:
    cells = {}
    for own in (*molecule.iter("property"), *molecule.findall("scalar")):
        value = next(own.iter("scalar"), own)
        if tag := own.get("title") or value.get("title") or own.get("dictRef", "").rpartition(":")[2]:
            cells[tag] = (value.text or "").strip()
    title = molecule.get("title") or molecule.findtext("name") or ""
    drawn = molecule.find(".//atom") is not None or molecule.find(".//atomArray[@atomID]") is not None
    return Entry(place, cells, title.strip(), partial(molecule_of, molecule) if drawn else None)
