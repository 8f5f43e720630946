"""The metadata section of an mzTab-M file, in the order that the specification sets."""

import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePath

import numpy as np

from mzcensus.formats.exports import vocabulary as cv
from mzcensus.formats.exports.cells import text_of
from mzcensus.formats.exports.mztab_evidence import SCORE, Evidence
from mzcensus.formats.exports.study import Part, Study
from mzcensus.formats.folder import WORKFLOW
from mzcensus.formats.result import MGF
from mzcensus.model.arrays import IntArray

Fields = Iterator[tuple[str, object]]


def metadata(study: Study, part: Part, evidence: Evidence) -> Iterator[str]:
    sections = (_origin(study, part), _runs(study, part, evidence), _assays(study, part), _variables(study, part))
    for section in (*sections, _terms(study, evidence)):
        yield from (f"MTD\t{key}\t{text_of(value) or 'null'}" for key, value in section)
    yield "COM\tA small molecule's abundance is that of one ion, named in opt_global_feature_id. It is not normalised."
    if evidence.uses_mgf:
        yield f"COM\t{MGF} is in the result folder that this file was exported from."


def study_variables(study: Study, part: Part) -> dict[str, IntArray]:
    """The assays of each group, counted from 0. The specification calls a lack of groups "undefined"."""
    classes = np.array([own or "undefined" for own in study.classes()], object)[part.columns]
    return {name: np.flatnonzero(classes == name) for name in dict.fromkeys(classes.tolist())}


def _origin(study: Study, part: Part) -> Fields:
    yield "mzTab-version", "2.0.0-M"
    yield "mzTab-ID", f"{study.identifier}-{part.polarity}"
    yield "software[1]", cv.SOFTWARE.param(f"mzcensus {study.info['versions']['mzcensus']}")
    for number, setting in enumerate(_settings(study), 1):
        yield f"software[1]-setting[{number}]", setting
    yield "quantification_method", cv.LABEL_FREE.param()


def _settings(study: Study) -> list[str]:
    with suppress(OSError, ValueError):
        steps = tomllib.loads((study.path / WORKFLOW).read_text(encoding="utf-8"))
        tables = {step: own for step, own in steps.items() if isinstance(own, dict)}
        return [f"{step}.{key} = {value}" for step, own in tables.items() for key, value in own.items() if value != ""]
    return []


def _runs(study: Study, part: Part, evidence: Evidence) -> Fields:
    """A sample of an imported table has no known raw file."""
    for number, column in enumerate(part.columns.tolist(), 1):
        raw = study.raw_file(column)
        yield from _run(number, raw, part.polarity)
        if raw:
            yield f"ms_run[{number}]-hash", study.samples[column]["sha256"]
            yield f"ms_run[{number}]-hash_method", cv.SHA_256.param()
    if evidence.uses_mgf:
        yield from _run(len(part.columns) + 1, PurePath(MGF), part.polarity)


def _run(number: int, file: PurePath | None, polarity: str) -> Fields:
    yield f"ms_run[{number}]-location", file and (file.as_uri() if file.is_absolute() else file.name)
    suffix = PurePath(file.name.lower().removesuffix(".gz")).suffix if file else ""
    for key, term in zip(("format", "id_format"), cv.FILE_FORMATS.get(suffix, ()), strict=False):
        yield f"ms_run[{number}]-{key}", term.param()
    yield f"ms_run[{number}]-scan_polarity[1]", cv.POLARITIES[polarity].param()


def _assays(study: Study, part: Part) -> Fields:
    design = study.design().iloc[part.columns]
    for number, (name, *cells) in enumerate(design.itertuples(name=None), 1):
        yield f"assay[{number}]", name
        known = (cv.Term("", str(key)).param(cell) for key, cell in zip(design, cells, strict=True) if cell is not None)
        yield from ((f"assay[{number}]-custom[{count}]", own) for count, own in enumerate(known, 1))
        yield f"assay[{number}]-ms_run_ref", f"ms_run[{number}]"


def _variables(study: Study, part: Part) -> Fields:
    for number, (name, members) in enumerate(study_variables(study, part).items(), 1):
        key = f"study_variable[{number}]"
        yield key, name
        yield f"{key}-assay_refs", "|".join(f"assay[{member + 1}]" for member in members)
        yield f"{key}-average_function", cv.MEAN.param()
        yield f"{key}-variation_function", cv.VARIATION.param()
        yield f"{key}-description", "Samples with no group" if name == "undefined" else name


def _terms(study: Study, evidence: Evidence) -> Fields:
    yield "cv[1]-label", "MS"
    yield "cv[1]-full_name", "PSI-MS controlled vocabulary"
    yield "cv[1]-version", cv.PSI_MS_VERSION
    yield "cv[1]-uri", "https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"
    for number, database in enumerate(evidence.databases, 1):
        yield f"database[{number}]", database.param
        yield f"database[{number}]-prefix", database.prefix
        yield f"database[{number}]-version", "Unknown"
        yield f"database[{number}]-uri", database.uri
    unit = cv.Term("", "abundance as in the imported table" if study.from_tables else "peak area (intensity x seconds)")
    yield "small_molecule-quantification_unit", unit.param()
    if study.grouped:
        yield "small_molecule_feature-quantification_unit", unit.param()
    yield "small_molecule-identification_reliability", cv.LEVELS.param()
    yield "id_confidence_measure[1]", SCORE
