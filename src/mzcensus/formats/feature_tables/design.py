"""The samples of imported tables: from the sample sheet or, without one, from what the tables themselves state."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

from mzcensus.errors import MzcensusError
from mzcensus.formats.feature_tables.read import Export
from mzcensus.formats.result import FEATURES, open_result
from mzcensus.formats.rows import Row
from mzcensus.formats.sample_names import ColumnFinder
from mzcensus.formats.sample_sheet import apply_sheet, describe_samples
from mzcensus.formats.table import Table
from mzcensus.model.samples import Sample, Samples


def table_samples(
    exports: Sequence[Export], names: Sequence[Mapping[str, str]], sheet: Path | None
) -> tuple[Samples, list[str]]:
    """The samples, sorted by name, and warnings. `names` says which sample each column of each export is."""
    pairs = list(zip(exports, names, strict=True))
    plain = {name: Sample(name, export.paths[-1]) for export, own in reversed(pairs) for name in own.values()}
    samples = dict(sorted(plain.items()))
    if sheet is not None:
        return apply_sheet(sheet, samples, ColumnFinder({given: name for own in names for given, name in own.items()}))
    stated, warnings = dict[str, Sample](), list[str]()
    for export, own in pairs:
        for given, sample in (_recorded(export) or _stated(export, warnings)).items():
            first = stated.setdefault(own[given], replace(sample, name=own[given], path=plain[own[given]].path))
            if (first.type, first.group) != (sample.type, sample.group):
                warnings.append(
                    f'{export.paths[-1].name}: the class of "{given}" differs from the first table, which wins.'
                )
    return Samples(tuple((samples | stated).values())), warnings


def _recorded(export: Export) -> dict[str, Sample]:
    """A features.csv that is still in its result folder has its samples in run.json."""
    path, known, names = export.paths[-1], [field.name for field in fields(Sample)], set(export.table.samples.tolist())
    with suppress(MzcensusError, KeyError, TypeError):
        rows = open_result(path.parent).info["samples"] if path.name == FEATURES else []
        return {row["name"]: Sample(**{key: row[key] for key in known}) for row in rows if row["name"] in names}
    return {}


def _stated(export: Export, warnings: list[str]) -> dict[str, Sample]:
    """Read as a sample sheet. "Sample" is MS-DIAL's default type, so a class such as Blank overrules it."""
    if not export.design:
        return {}
    path, header = export.paths[-1], ("file", *next(iter(export.design.values())))
    rows = (
        Row(0, (name, *("" if (key, text.casefold()) == ("type", "sample") else text for key, text in own.items())))
        for name, own in export.design.items()
    )
    table = Table(path, header, tuple(rows), "\t", ())
    plain = {name: Sample(name, path) for name in export.design}
    described, doubts = describe_samples(table, plain, ColumnFinder({name: name for name in plain}))
    warnings += doubts
    return described
