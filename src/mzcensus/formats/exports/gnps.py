"""GNPS feature-based and ion identity networking, in the layout that GNPS takes from mzmine."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from mzcensus.formats.exports.cells import beside, blocks, number_lines, text_of, unique, word, write_matrix, write_rows
from mzcensus.formats.exports.ions import established
from mzcensus.formats.exports.study import SIGNS, Study
from mzcensus.formats.mgf import Entry, charge_text, write_mgf

FRONT = (
    *("row ID", "row m/z", "row retention time", "correlation group ID", "annotation network number", "best ion"),
    *("auto MS2 verify", "identified by n=", "partners", "neutral M mass"),
)


def write(study: Study, path: Path) -> None:
    """A set of files for each polarity, since a network is of one."""
    spectra = study.spectra()
    spectra = spectra.assign(number=study.numbers[spectra.index], sure=established(study, spectra))
    for part in study.parts():
        if len(ions := spectra[spectra["polarity"] == part.polarity]):
            files = unique(_file_name(study, column) for column in part.columns)
            families = _families(study, ions)
            areas = number_lines(blocks(study.areas, ions.index, part.columns), ",", "0")
            header = (*FRONT, *(f"{name} Peak area" for name in files))
            write_matrix(beside(path, f"{part.tag}_quant.csv"), [header], _fronts(study, ions, families), areas, ",")
            write_mgf(beside(path, part.tag + path.suffix), map(_entry, ions.itertuples()))
            write_rows(beside(path, f"{part.tag}_edges.csv"), _edges(families), ",")
            write_rows(
                beside(path, f"{part.tag}_metadata.tsv"), _metadata(study.design().iloc[part.columns], files), "\t"
            )


def _file_name(study: Study, column: int) -> str:
    """The sample's name with its file's extension. Quotes go, since not every step of GNPS reads them alike."""
    raw = study.raw_file(column)
    suffix = Path(raw.name.removesuffix(".gz")).suffix if raw else ""
    return text_of(study.names[column]).replace('"', "_") + suffix


def _families(study: Study, ions: pd.DataFrame) -> dict[str, list[Any]]:
    """The ions of each analyte, the main or strongest first."""
    families: dict[str, list[Any]] = {}
    for ion in study.by_rank(ions).itertuples():
        families.setdefault(str(ion.analyte_id), []).append(ion)
    return families


def _fronts(study: Study, ions: pd.DataFrame, families: dict[str, list[Any]]) -> Iterator[tuple]:
    """GNPS joins the rows of one network number into a molecule. A lone ion is labelled only if that is borne out."""
    analytes: dict[Any, Any] = {own.analyte_id: own for own in study.analytes.itertuples()}
    ion: Any
    for ion in ions.itertuples():
        family, analyte = families[ion.analyte_id], analytes[ion.analyte_id]
        front, network = (ion.number, ion.mz, round(ion.rt / 60, 5)), analyte.Index + 1
        if len(family) > 1 or ion.sure:
            partners = ";".join(str(own.number) for own in family if own.number != ion.number)
            yield *front, network, network, ion.ion, "", len(family), partners, analyte.neutral_mass
        else:
            yield *front, *[""] * (len(FRONT) - len(front))


def _entry(ion: Any) -> Entry:
    fields = {
        "FEATURE_ID": ion.number,
        "PEPMASS": f"{ion.mz:.5f}",
        "SCANS": ion.number,
        "RTINSECONDS": f"{ion.rt:.2f}",
        "CHARGE": charge_text(ion.charge, SIGNS[ion.polarity]),
        "MSLEVEL": 2,
        "IONMODE": ion.polarity,
        "TITLE": ion.feature_id,
    }
    return Entry(fields, ion.peak_mz, ion.peak_intensity)


def _edges(families: dict[str, list[Any]]) -> Iterator[tuple]:
    yield "ID1", "ID2", "EdgeType", "Score", "Annotation"
    for first, *others in sorted(families.values(), key=lambda family: family[0].number):
        for ion in others:
            annotation = f"{first.ion} {ion.ion} dm/z={abs(ion.mz - first.mz):.4f}"
            yield first.number, ion.number, "MS1 annotation", len(others) + 1, annotation


def _metadata(design: pd.DataFrame, files: list[str]) -> Iterator[tuple]:
    """GNPS makes a group of each value in an ATTRIBUTE_ column, which is of no use for the injection order."""
    names = unique(word(column) or "factor" for column in design.columns)
    yield "filename", *(name if name == "order" else f"ATTRIBUTE_{name}" for name in names)
    for file, cells in zip(files, design.to_numpy().tolist(), strict=True):
        yield file, *(text_of(cell) or "not specified" for cell in cells)
