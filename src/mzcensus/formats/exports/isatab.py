"""An ISA-Tab study on MetaboLights' LC-MS template, with an assay and a metabolite assignment file for each polarity.

What the run does not know, such as the organism, the column or the authors, is left empty for the user to fill in.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import Any

from mzcensus.formats.exports.cells import blocks, number_lines, text_of, unique, write_matrix, write_rows
from mzcensus.formats.exports.ions import as_identified
from mzcensus.formats.exports.isatab_investigation import PROTOCOLS, investigation
from mzcensus.formats.exports.study import FORMULA_KNOWN, NAMED, Part, Study, shown_name
from mzcensus.formats.rows import header_key

Column = tuple[str, Sequence[Any]]

STUDY = "s_study.txt"
TYPES = {"sample": "experimental sample", "qc": "quality control", "blank": "blank"}
FACTORS = {"group": "Group", "dilution": "Dilution", "mix_ratio": "Mix ratio", "label": "Isotope label"}
PARAMETERS = {"batch": "Batch", "order": "Injection order"}
CHARACTERISTICS = ("Organism", "Organism part", "Variant")
WITHOUT_TERMS = ("Post Extraction", "Derivatization", "Column model", "Column type", "Scan polarity", "Scan m/z range")
OPEN_FORMATS = (".mzml", ".mzxml", ".mzdata", ".mzmlb", ".mz5", ".cdf", ".nc", ".netcdf")
MAF = (
    *("database_identifier", "chemical_formula", "smiles", "inchi", "metabolite_identification", "mass_to_charge"),
    *("fragmentation", "modifications", "charge", "retention_time", "taxid", "species", "database", "database_version"),
    *("reliability", "uri", "search_engine", "search_engine_score", "smallmolecule_abundance_sub"),
    *("smallmolecule_abundance_stdev_sub", "smallmolecule_abundance_std_error_sub"),
)


def write(study: Study, path: Path) -> None:
    study.require_rows()
    names = unique(map(text_of, study.names), taken=MAF)
    design = study.design()
    sheet = dict(zip(unique(map(_header, design.columns)), design.to_numpy().T.tolist(), strict=True))
    given = {header_key(key): cells for key, cells in sheet.items()}
    extra = [name for name in PARAMETERS.values() if name in sheet]
    columns = list(_samples(names, sheet, given))
    _write(path.with_name(STUDY), columns, range(len(names)))
    assays = {}
    for part in study.parts():
        stem = "_".join(filter(None, ("study_LC-MS", part.polarity, "metabolite_profiling")))
        assays[f"a_{stem}.txt"], maf = part.polarity, f"m_{stem}_v2_maf.tsv"
        stated = given | {"scanpolarity": [part.polarity] * len(names)}
        _write(path.with_name(f"a_{stem}.txt"), list(_assay(study, names, stated, extra, maf)), part.columns.tolist())
        areas = number_lines(blocks(study.areas, part.leads.index, part.columns), "\t", "")
        header = (*MAF, *(names[column] for column in part.columns))
        write_matrix(path.with_name(maf), [header], _assignments(study, part), areas, "\t")
    factors = [header[len("Factor Value[") : -1] for header, _ in columns if header.startswith("Factor Value[")]
    write_rows(path, investigation(study, STUDY, assays, factors, extra), "\t")


def _header(key: str) -> str:
    return (FACTORS | PARAMETERS).get(key) or text_of(key).replace("[", "(").replace("]", ")")


def _write(path: Path, columns: list[Column], samples: Sequence[int]) -> None:
    rows = ([cells[sample] if cells else "" for _, cells in columns] for sample in samples)
    write_rows(path, [[header for header, _ in columns], *rows], "\t")


def _annotated(header: str, cells: Sequence[Any]) -> list[Column]:
    return [(header, cells), ("Term Source REF", ()), ("Term Accession Number", ())]


def _samples(names: list[str], sheet: dict[str, list], given: dict[str, list]) -> Iterator[Column]:
    """A column of the sheet that the template has no place for is a factor, or a characteristic if it never varies."""
    template = ("type", "Sample type", "Source Name", *CHARACTERISTICS, *PARAMETERS.values())
    placed = {header_key(name) for name in (*template, *(own for names in PROTOCOLS.values() for own in names))}
    free = {key: cells for key, cells in sheet.items() if header_key(key) not in placed}
    factors = [key for key, cells in free.items() if key in FACTORS.values() or len({*cells} - {None}) > 1]
    yield "Source Name", [own or name for own, name in zip(given.get("sourcename", names), names, strict=True)]
    for name in CHARACTERISTICS:
        yield from _annotated(f"Characteristics[{name}]", given.get(header_key(name), ()))
    yield from _annotated("Characteristics[Sample type]", [TYPES[own] for own in sheet["type"]])
    for name in (key for key in free if key not in factors):
        yield from _annotated(f"Characteristics[{name}]", free[name])
    yield "Protocol REF", ["Sample collection"] * len(names)
    yield "Sample Name", names
    for name in factors:
        yield from _annotated(f"Factor Value[{name}]", free[name])


def _assay(study: Study, names: list[str], given: dict[str, list], extra: list[str], maf: str) -> Iterator[Column]:
    """MetaboLights counts an open format such as mzML as derived, and only a vendor's file as raw."""

    def protocol(name: str, more: Sequence[str] = ()) -> Iterator[Column]:
        yield "Protocol REF", [name] * len(names)
        for parameter in (*PROTOCOLS[name], *more):
            columns = _annotated(f"Parameter Value[{parameter}]", given.get(header_key(parameter), ()))
            yield from columns[:1] if parameter in (*WITHOUT_TERMS, *more) else columns

    files = _files(study)
    derived = [PurePath(own.lower().removesuffix(".gz")).suffix in OPEN_FORMATS for own in files]
    yield "Sample Name", names
    yield from protocol("Extraction")
    yield "Extract Name", names
    yield from protocol("Chromatography")
    yield "Labeled Extract Name", ()
    yield from _annotated("Label", ())
    yield from protocol("Mass spectrometry", extra)
    yield "MS Assay Name", names
    yield "Raw Spectral Data File", ["" if is_open else own for own, is_open in zip(files, derived, strict=True)]
    yield from protocol("Data transformation")
    yield "Normalization Name", ()
    yield "Derived Spectral Data File", [own if is_open else "" for own, is_open in zip(files, derived, strict=True)]
    yield from protocol("Metabolite identification")
    yield "Data Transformation Name", ()
    yield "Metabolite Assignment File", [maf] * len(names)


def _files(study: Study) -> list[str]:
    """Under FILES, as MetaboLights stores them, with as many folders as it takes to tell namesakes apart."""
    paths = [raw.parts[1:] if (raw := study.raw_file(column)) else () for column in range(len(study.names))]
    depths = [1] * len(paths)
    for _ in range(max(map(len, paths))):
        counts = Counter(tails := [path[-depth:] for path, depth in zip(paths, depths, strict=True)])
        depths = [depth + (counts[tail] > 1) for depth, tail in zip(depths, tails, strict=True)]
    return ["/".join(("FILES", *path[-depth:])) if path else "" for path, depth in zip(paths, depths, strict=True)]


def _assignments(study: Study, part: Part) -> Iterator[list[Any]]:
    """Curators complete a row from its name and structure, so a mere mass match is marked and has no structure."""
    ion: Any
    known: Any
    leads = part.leads.assign(identified=as_identified(study, part.leads))
    for ion, known in zip(leads.itertuples(), study.identities(part.leads).itertuples(), strict=True):
        name = shown_name(known.name.replace(" | ", "|"), known.level)
        cells = {
            "chemical_formula": known.formula if known.level <= FORMULA_KNOWN else "",
            "smiles": known.smiles if known.level <= NAMED else "",
            "metabolite_identification": name or f"unknown {ion.analyte_id}",
            "mass_to_charge": ion.mz,
            "modifications": ion.identified if name or known.level <= FORMULA_KNOWN else ion.ion,
            "charge": ion.charge * (-1 if ion.polarity == "negative" else 1) if study.grouped else "",
            "retention_time": round(ion.rt / 60, 4),
            "reliability": f"Schymanski level {known.level:.0f}" if known.level == known.level else "",
            "search_engine": "mzcensus" if name else "",
        }
        yield [cells.get(column) for column in MAF]
