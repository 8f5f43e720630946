"""The controlled-vocabulary terms that the exports use. A test checks each against the vocabulary itself."""

from typing import NamedTuple

from mzcensus.formats.exports.cells import text_of

PSI_MS_VERSION = "4.1.258"


class Term(NamedTuple):
    accession: str  # empty for a user's own parameter
    name: str

    def param(self, value: object = None) -> str:
        """As mzTab writes it. It has no escape for quotes, brackets or bars."""
        texts = (text_of(own).translate(str.maketrans('"[]|', "'()/")) for own in (self.name, value))
        name, value = (f'"{text}"' if "," in text else text for text in texts)
        return f"[{self.accession.partition(':')[0]}, {self.accession}, {name}, {value}]"


SOFTWARE = Term("MS:1002878", "small molecule analysis software")
LABEL_FREE = Term("MS:1001834", "LC-MS label-free quantitation analysis")
MEAN, VARIATION = Term("MS:1002962", "mean"), Term("MS:1002963", "variation coefficient")
SHA_256 = Term("MS:1003151", "SHA-256")
DATABASE = Term("MS:1001013", "database name")
LEVELS = Term("MS:1002955", "hr-ms compound identification confidence level")
ISOTOPOMER = Term("MS:1002957", "isotopomer MS peak")
MS_LEVEL = Term("MS:1000511", "ms level")
LIBRARY_SEARCH = Term("MS:1001031", "spectral library search")
POLARITIES = {"positive": Term("MS:1000130", "positive scan"), "negative": Term("MS:1000129", "negative scan")}
FILE_FORMATS = {  # by extension: the format, and that of its spectra's ids
    ".mzml": (Term("MS:1000584", "mzML format"), Term("MS:1001530", "mzML unique identifier")),
    ".mzxml": (Term("MS:1000566", "ISB mzXML format"), Term("MS:1000776", "scan number only nativeID format")),
    ".mzdata": (Term("MS:1000564", "PSI mzData format"), Term("MS:1000777", "spectrum identifier nativeID format")),
    ".mgf": (Term("MS:1001062", "Mascot MGF format"), Term("MS:1000774", "multiple peak list nativeID format")),
}

PROFILING = Term("http://purl.obolibrary.org/obo/OBI_0000366", "metabolite profiling")
MASS_SPECTROMETRY = Term("http://purl.obolibrary.org/obo/OBI_0000470", "mass spectrometry")
