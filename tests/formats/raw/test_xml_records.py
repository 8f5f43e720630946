"""Every valid spelling of a document reads the same, wherever the chunks happen to end."""

import re

import pytest

from mzcensus.errors import MzcensusError
from mzcensus.formats.raw import source, xml_records
from tests.formats.raw.builders import assert_same, dda_mzml, mzdata, mzml, nested_mzxml, spectrum

DOCUMENTS = {"mzML": dda_mzml(), "mzXML": nested_mzxml(), "mzData": mzdata()}
PAYLOAD = r"(?<=>)([A-Za-z0-9+/]{8})([A-Za-z0-9+/=]+)(?=<)"
DECOY = '<spectrum id="x"><scan num="9"></spectrumList></mzML>'


def reverse_attributes(tag):
    return tag[1] + " " + " ".join(re.findall(r'\w+="[^"]*"', tag[2])[::-1])


def declared(text, encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?><!-- µ é -->' + text.removeprefix('<?xml version="1.0"?>')


SPELLINGS = {
    "single quotes": lambda text: text.replace('"', "'"),
    "attribute order": lambda text: re.sub(r'(<\w+)((?:\s+\w+="[^"]*")+)', reverse_attributes, text),
    "blanks in tags": lambda text: re.sub(r'(\w)="', '\\1 =\n\t"', re.sub(r"(?<!\?)(/?>)", r"\n \1", text)),
    "no blanks": lambda text: re.sub(r">\s+<", "><", text),
    "prefixes": lambda text: re.sub(r"<(/?)(?=\w)", r"<\1ms:", text),
    "end tags": lambda text: re.sub(r"<(\w+)([^<>]*)/>", r"<\1\2></\1>", text),
    "self-closing": lambda text: re.sub(r"<(\w+)></\1>", r"<\1/>", text),
    "comments": lambda text: re.sub(r"(</\w+>)", rf"\1<!-- {DECOY} -->", text),
    "instructions": lambda text: re.sub(r"(</\w+>)", r"\1<?note a > b ?>", text),
    "wrapped base64": lambda text: re.sub(PAYLOAD, "\n  \\1\r\n\t\\2 ", text),
    "comment in base64": lambda text: re.sub(PAYLOAD, r"\1<!-- AAAA -->\2", text),
    "CDATA": lambda text: re.sub(PAYLOAD, r"\1<![CDATA[\2]]>", text),
    "references in base64": lambda text: re.sub(PAYLOAD, r"\1&#13;&#xA;\2", text),
    "references in values": lambda text: re.sub(r'(?<!version=")(?<=")1', "&#49;", text).replace("MS:", "MS&#x3a;"),
    "markup in values": lambda text: text.replace('name="term"', "name='a \"b\" /> c'"),
    "doctype": lambda text: re.sub(r"<(mz\w+)", r'<!DOCTYPE \1 SYSTEM "never[read].dtd"><\1', text, count=1),
    "long prologue": lambda text: re.sub(r"<mz", f"<!--{'x' * 9000}--><mz", text, count=1),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "Latin-1": lambda text: declared(text, "ISO-8859-1").encode("latin-1"),
    "UTF-16": lambda text: declared(text, "UTF-16").encode("utf-16"),
    "UTF-16BE": lambda text: declared(text, "UTF-16BE").encode("utf-16-be"),
    "UTF-32": lambda text: declared(text, "UTF-32").encode("utf-32"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("kind", DOCUMENTS)
def test_spellings(read, monkeypatch, kind, spelling):
    expected, respelt = read(DOCUMENTS[kind]), SPELLINGS[spelling](DOCUMENTS[kind])
    assert_same(read(respelt), expected)
    monkeypatch.setattr(source, "CHUNK", 7)
    assert_same(read(respelt), expected)


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_matching_agrees_with_tokenizing(read, monkeypatch, kind):
    matched = read(DOCUMENTS[kind])
    monkeypatch.setattr(xml_records, "MAX_SHAPES", 0)
    assert_same(read(DOCUMENTS[kind]), matched)


def test_each_shape_is_tokenized_once():
    records = list(xml_records.Records([dda_mzml().encode()], {"spectrum"}, until="spectrumList"))
    assert (len(records), len({id(shape) for shape, _ in records})) == (6, 2)


def test_index_and_chromatograms_are_passed_over(read):
    text = dda_mzml().replace("<mzML", "<indexedmzML><mzML").replace("</run>", "<chromatogramList/></run>")
    assert_same(read(text + '<index name="spectrum"><offset>1</offset></index></indexedmzML>'), read(dda_mzml()))


def test_entities_are_never_expanded(read):
    text = dda_mzml().replace('value="35"', 'value="&energy;"')
    with pytest.raises(MzcensusError, match="never expanded"):
        read(text.replace("<mzML", '<!DOCTYPE mzML [<!ENTITY energy "35">]><mzML'))
    with pytest.raises(MzcensusError, match="'&energy;' stands where a number should"):
        read(text)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [("<a>" * 200 + "</a>" * 200, "nested"), ("<a></b>", "does not close"), ("<a b=c/>", "malformed at '<a b=c")],
    ids=["depth", "mismatch", "unquoted"],
)
def test_malformed_xml(read, terms, cause):
    with pytest.raises(MzcensusError, match=f"after spectrum 1: .*{cause}"):
        read(mzml(spectrum(0), spectrum(1, terms=terms)))


def test_spectra_overwritten_with_zeros_are_not_silently_lost(read):
    with pytest.raises(MzcensusError, match="after spectrum 1: the XML is malformed"):
        read(mzml(spectrum(0), "\0" * 4096, spectrum(2)))
