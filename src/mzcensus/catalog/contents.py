"""What a catalogue takes from a result folder."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from mzcensus.errors import MzcensusError
from mzcensus.formats.credentials import SIGNS
from mzcensus.formats.folder import RECORD, WORKFLOW, plain_names
from mzcensus.formats.result import ANALYTES, FEATURES, REPORT, Result
from mzcensus.formats.workflow_file import FORMAT_VERSION as WORKFLOW_VERSION
from mzcensus.formats.workflow_file import read_workflow
from mzcensus.model.arrays import BoolArray
from mzcensus.model.catalog import Ions
from mzcensus.model.evidence import KEPT
from mzcensus.report.privacy import file_name, warnings_of
from mzcensus.report.study import Study

PIECE_BYTES = 2**22
LAST_NAMED_LEVEL = 3  # beyond it, a name only has the right mass


class Tolerances(NamedTuple):
    """Within which the ions of one compound agree. The defaults are for a run that made no analytes."""

    mz_ppm: float = 5.0
    mz_abs: float = 0.001
    rt_tolerance: float = 1.0

    @classmethod
    def of(cls, values: dict[str, Any]) -> "Tolerances":
        return cls(**{name: values[name] for name in cls._fields if values.get(name)})


@dataclass(frozen=True)
class DataSet:
    """One result in a catalogue. `credentialed` and `named` (levels 1 to 3) count among the `kept` analytes."""

    name: str
    description: str
    method: dict[str, str]
    processing: str = field(repr=False)
    processed: str
    polarities: str
    samples: int
    features: int
    analytes: int
    kept: int
    credentialed: int
    named: int
    spectra: int
    mz_ppm: float = field(repr=False)
    mz_abs: float = field(repr=False)
    rt_tolerance: float = field(repr=False)
    digest: str = field(repr=False)
    id: int = field(default=0, repr=False)


def study_of(result: Result) -> Study:
    if FEATURES not in result.info.get("files", ()):
        raise MzcensusError(f"{result.path}: it has no {FEATURES}. Name the folder that mzcensus run wrote.")
    if not describes_study(result.info):
        raise MzcensusError(f"{result.path / RECORD}: it is damaged. Run the study again.")
    return Study(result)


def describes_study(info: dict[str, Any]) -> bool:
    samples, polarities = info.get("samples"), info.get("polarities")
    whole = isinstance(samples, list) and all(
        isinstance(own, dict) and {"name", "type"} <= own.keys() for own in samples
    )
    return whole and isinstance(polarities, dict)


def ions_of(study: Study) -> Ions:
    """If the workflow made no analytes, every feature is one."""
    features, analytes = study.features, study.table(ANALYTES)
    try:
        own: dict[str, Any] = {name: features.numbers(name) for name in ("mz", "rt", "carbons", "credential_q")}
        own |= {name: features.text(name) for name in ("feature_id", "analyte_id", "role", "ion", "status")}
        own |= {"polarity": [SIGNS.get(name, 0) for name in features.text("polarity")], "area": study.abundance}
        if not (np.isfinite(own["mz"] + own["rt"]).all() and all(own["feature_id"])):
            raise ValueError("a feature lacks its id, m/z or time")
        if not study.grouped:
            return Ions.of(len(features), **own | {"analyte_id": own["feature_id"], "role": ["main"] * len(features)})
        own |= {name: analytes.numbers(name)[study.analyte] for name in ("neutral_mass", "level")}
        for name in ("name", "formula", "inchikey", "smiles"):
            own[name] = np.array(analytes.text(name), object)[study.analyte]
    except (KeyError, ValueError) as error:
        raise MzcensusError(
            f"{study.result.path}: {FEATURES} and {ANALYTES} are not as a run writes them ({error}). "
            "Run the study again."
        ) from error
    return Ions.of(len(features), **own)


def kinds_of(ions: Ions) -> dict[str, BoolArray]:
    """The main ions of the kept analytes, and those of them that have a credential or a name."""
    kept = (ions.role == "main") & (ions.status == KEPT)
    named = (ions.name != "") & ~(ions.level > LAST_NAMED_LEVEL)
    return {"kept": kept, "credentialed": kept & np.isfinite(ions.carbons), "named": kept & named}


def facts_of(info: dict[str, Any], ions: Ions) -> dict[str, Any]:
    """The fields of a DataSet that the result tells."""
    return {
        "processed": info.get("started", ""),
        "polarities": ", ".join(info["polarities"]),
        "samples": len(info["samples"]),
        "features": len(ions),
        "analytes": int((ions.role == "main").sum()),
        **{name: int(own.sum()) for name, own in kinds_of(ions).items()},
        "spectra": info.get("spectra", {}).get("features", 0),
        **Tolerances.of(info.get("relations", {}))._asdict(),
    }


def digest_of(result: Result) -> str:
    """The same for a result that was moved, or made again from the same input."""
    volatile = ("path", "cached")
    sheet = [{key: value for key, value in own.items() if key not in volatile} for own in result.info["samples"]]
    digest = hashlib.sha256(json.dumps(sheet, sort_keys=True).encode())
    for name in _tables(result):
        digest.update(name.encode())
        for piece in _pieces(result, name):
            digest.update(piece)
    return digest.hexdigest()


def files_of(result: Result) -> Iterator[tuple[str, Iterator[bytes]]]:
    """All but the report, which can be made again. Paths are cut to file names, since catalogues are passed on."""
    for name in _tables(result):
        yield name, _pieces(result, name)
    workflow = {"format_version": WORKFLOW_VERSION, **read_workflow(result.path / WORKFLOW)}
    yield WORKFLOW, iter([tomli_w.dumps(_without_folders(workflow)).encode()])
    info = {key: value for key, value in result.info.items() if key not in ("branch", "branches")}
    skipped = [{"name": own["name"], "path": own["path"]} for own in info.get("skipped", [])]  # the warnings say why
    info |= {"files": _tables(result), "warnings": warnings_of(info), "skipped": skipped}
    yield RECORD, iter([json.dumps(_without_folders(info, only="path"), indent=2).encode()])


def _tables(result: Result) -> list[str]:
    return sorted(plain_names(result.info["files"]) - {REPORT, RECORD, WORKFLOW})


def _pieces(result: Result, name: str) -> Iterator[bytes]:
    try:
        with (result.path / name).open("rb") as file:
            yield file.read(PIECE_BYTES)
            yield from iter(lambda: file.read(PIECE_BYTES), b"")
    except OSError as error:
        raise MzcensusError(f"{result.path / name}: cannot be read ({error.strerror}). Run the study again.") from error


def _without_folders(value: Any, only: str | None = None) -> Any:
    """With `only`, just in the values of that key."""
    if isinstance(value, dict):
        return {key: _without_folders(own, None if key == only else only) for key, own in value.items()}
    if isinstance(value, list):
        return [_without_folders(own, only) for own in value]
    return file_name(value) if not only and isinstance(value, str) else value
