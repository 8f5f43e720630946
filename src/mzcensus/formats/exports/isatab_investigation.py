"""The investigation file of an ISA-Tab study. Every section and row is there, though most can only be empty."""

from collections.abc import Iterator, Mapping, Sequence

from mzcensus.formats.exports.study import Study
from mzcensus.formats.exports.vocabulary import MASS_SPECTROMETRY, PROFILING
from mzcensus.formats.result import IDENTIFICATIONS

PROTOCOLS = {  # with their parameters
    "Sample collection": (),
    "Extraction": ("Post Extraction", "Derivatization"),
    "Chromatography": ("Chromatography Instrument", "Autosampler model", "Column model", "Column type", "Guard column"),
    "Mass spectrometry": ("Scan polarity", "Scan m/z range", "Instrument", "Ion source", "Mass analyzer"),
    "Data transformation": (),
    "Metabolite identification": (),
}


def _term(label: str) -> tuple[str, ...]:
    return label, f"{label} Term Accession Number", f"{label} Term Source REF"


_ABOUT = ("Identifier", "Title", "Description", "Submission Date", "Public Release Date")
_PAPER = ("PubMed ID", "Publication DOI", "Publication Author List", "Publication Title", *_term("Publication Status"))
_PERSON = (
    "Last Name",
    "First Name",
    "Mid Initials",
    "Email",
    "Phone",
    "Fax",
    "Address",
    "Affiliation",
    *_term("Roles"),
)
_PROTOCOL = (
    *("Name", *_term("Type"), "Description", "URI", "Version"),
    *(*_term("Parameters Name"), "Components Name", *_term("Components Type")),
)
SECTIONS = {  # each one's prefix and rows
    "ONTOLOGY SOURCE REFERENCE": ("Term Source", ("Name", "File", "Version", "Description")),
    "INVESTIGATION": ("Investigation", _ABOUT),
    "INVESTIGATION PUBLICATIONS": ("Investigation", _PAPER),
    "INVESTIGATION CONTACTS": ("Investigation Person", _PERSON),
    "STUDY": ("Study", (*_ABOUT, "File Name")),
    "STUDY DESIGN DESCRIPTORS": ("Study Design", _term("Type")),
    "STUDY PUBLICATIONS": ("Study", _PAPER),
    "STUDY FACTORS": ("Study Factor", ("Name", *_term("Type"))),
    "STUDY ASSAYS": (
        "Study Assay",
        ("File Name", *_term("Measurement Type"), *_term("Technology Type"), "Technology Platform"),
    ),
    "STUDY PROTOCOLS": ("Study Protocol", _PROTOCOL),
    "STUDY CONTACTS": ("Study Person", _PERSON),
}


def investigation(
    study: Study, file: str, assays: Mapping[str, str], factors: Sequence[str], extra: Sequence[str]
) -> Iterator[Sequence[str]]:
    """`assays` gives each file's polarity, and `extra` further parameters of the mass spectrometry."""
    values = _values(study, file, assays, factors, extra)
    for section, (prefix, rows) in SECTIONS.items():
        labels = [f"{prefix} {row}" for row in rows]
        width = max(len(values.get(label, ())) for label in labels)
        yield [section]
        yield from ([label, *values.get(label, [""] * width)] for label in labels)


def _values(
    study: Study, file: str, assays: Mapping[str, str], factors: Sequence[str], extra: Sequence[str]
) -> dict[str, Sequence[str]]:
    parameters = [(*own, *(extra if name == "Mass spectrometry" else ())) for name, own in PROTOCOLS.items()]
    gaps = [";" * (len(own) - 1) for own in parameters]
    values: dict[str, Sequence[str]] = {
        "Term Source Name": ["OBI"],
        "Term Source File": ["http://purl.obolibrary.org/obo/obi.owl"],
        "Term Source Description": ["Ontology for Biomedical Investigations"],
        "Term Source Version": ["Unknown"],
        "Investigation Identifier": [study.identifier],
        "Study Identifier": [study.identifier],
        "Study Title": [f"Metabolite profiling of {len(study.names)} injection(s)"],
        "Study Description": ["Exported from a result of mzcensus. The samples and methods are yet to be described."],
        "Study File Name": [file],
        "Study Factor Name": factors,
        "Study Factor Type": factors,
        "Study Assay File Name": list(assays),
        "Study Assay Technology Platform": [f"Liquid Chromatography MS - {own}".strip(" -") for own in assays.values()],
        "Study Protocol Name": list(PROTOCOLS),
        "Study Protocol Type": list(PROTOCOLS),
        "Study Protocol Description": [_descriptions(study).get(name, "") for name in PROTOCOLS],
    }
    values |= zip(_term("Study Protocol Parameters Name"), (list(map(";".join, parameters)), gaps, gaps), strict=True)
    for label, term in (("Measurement Type", PROFILING), ("Technology Type", MASS_SPECTROMETRY)):
        cells = ([own] * len(assays) for own in (term.name, term.accession, "OBI"))
        values |= zip(_term(f"Study Assay {label}"), cells, strict=True)
    return values


def _descriptions(study: Study) -> dict[str, str]:
    """Only of what the run did."""
    program = f"mzcensus {study.info['versions']['mzcensus']}"
    made = "A feature table was imported into" if study.from_tables else "Peaks were found, aligned and integrated by"
    grouped = " The ions of a compound were grouped, and it is reported by one ion." * study.grouped
    named = f"Candidates were ranked by {program}. Reliability is the confidence level of Schymanski et al. (2014)."
    return {
        "Data transformation": f"{made} {program}.{grouped} Values are not normalised. Retention times are in minutes.",
        "Metabolite identification": named if study.has(IDENTIFICATIONS) else "",
    }
