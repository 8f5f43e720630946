"""An ISA-Tab study as a sample sheet: a row for each of the given files that the study describes."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import takewhile
from operator import eq
from pathlib import Path

from mzcensus.errors import MzcensusError
from mzcensus.formats.isa_tab import FILE_COLUMNS, NAME_COLUMNS, Record, Value, agreed, read_isa_tab
from mzcensus.formats.rows import Row, header_key
from mzcensus.formats.sample_names import Finder, fold
from mzcensus.formats.table import Table
from mzcensus.formats.text import listed
from mzcensus.model.samples import Sample

TYPE_KEYS = ("sampletype", "injectiontype", "materialtype")
_BLANK = re.compile(r"(?<![a-z])(blanks?|blanc|blk)(?![a-z])")
_QC = re.compile(r"(?<![a-z])(p?qcs?|quality.control)(?![a-z])|^pool(ed)?( sample)?$")
_SAMPLE = re.compile(
    r"((experimental|biological|study|test).?)?(sample|material|subject|specimen)s?|experimental|unknown"
)

Values = dict[str, Value]


def isa_sheet(
    path: Path, samples: Mapping[str, Sample], finder: Finder, headers: Mapping[str, str], labels: Collection[str]
) -> Table:
    """`headers` and `labels` are the words that a sheet understands. A study may list more files than were given."""
    study = read_isa_tab(path)
    matched = _matched(study.assays, finder)
    if not matched:
        nodes = (own.nodes for assay in study.assays for own in assay)
        known = [next((own[key] for key in (*FILE_COLUMNS, *NAME_COLUMNS) if key in own), "") for own in nodes]
        raise MzcensusError(
            f"{path}: the study names none of the {finder.noun}s, such as {listed(list(samples), 2)}. It lists "
            f"{listed([own for own in known if own], 2) or 'nothing'}. Check that they belong together."
        )
    warnings = list(dict.fromkeys(study.warnings))
    rows = {
        name: _merged(name, _nearest(matched[name], own.path), warnings)
        for name, own in samples.items()
        if name in matched
    }
    types = [_type(own) for own in rows.values()]
    columns = _columns(list(rows.values()), headers, labels)
    subjects = [row for row, kind in enumerate(types) if kind not in ("qc", "blank")]
    groups = _groups(path, columns, study.factors, list(rows.values()), subjects, headers, warnings)
    table = {"file": list(rows), "type": types, "group": groups} | columns
    return Table(
        path, tuple(table), tuple(Row(0, own) for own in zip(*table.values(), strict=True)), "\t", tuple(warnings)
    )


def _matched(assays: list[list[Record]], finder: Finder) -> dict[str, list[tuple[str, Record]]]:
    """For each sample, the rows that name it, by the first column that does: Sample Name is shared by reinjections."""
    found: dict[str, dict[str, list[tuple[str, Record]]]] = {
        key: defaultdict(list) for key in (*FILE_COLUMNS, *NAME_COLUMNS)
    }
    for record in (record for assay in assays for record in assay):
        for key, by_sample in found.items():
            for name in finder.candidates(record.nodes[key]) if key in record.nodes else ():
                by_sample[name].append((record.nodes[key], record))
    return {name: rows for by_sample in reversed(found.values()) for name, rows in by_sample.items()}


def _nearest(rows: list[tuple[str, Record]], path: Path) -> list[Record]:
    """Of rows that name files alike, those whose folders are most like the file's own."""
    folders = [fold(part) for part in reversed(path.resolve().parent.parts)]
    typed = [re.split(r"[\\/]+", fold(text))[-2::-1] for text, _ in rows]
    shared = [sum(takewhile(bool, map(eq, own, folders))) for own in typed]
    return [record for (_, record), count in zip(rows, shared, strict=True) if count == max(shared)]


def _merged(name: str, records: list[Record], warnings: list[str]) -> Values:
    """Several rows, as for two polarities, must agree on the sample. Other values that differ are dropped."""
    first, of_injection = records[0], agreed([own.of_injection for own in records])
    for other in records[1:]:
        both = (first.of_sample | other.of_sample).keys() - agreed([first.of_sample, other.of_sample]).keys()
        if both:
            raise MzcensusError(
                f'"{name}" fits both {first.place} and {other.place}, which differ in '
                f"{listed(sorted(first.of_sample[key].name for key in both), 3)}. Give --samples the one assay file "
                "(a_) that applies, or keep the raw files in the folders that the study names."
            )
    if lost := [
        own.name for key, own in first.of_injection.items() if key not in of_injection and re.search("batch|order", key)
    ]:
        note = (
            f"Assay rows for one file differ in {listed(lost)}, which is not used. Give --samples one assay file (a_)."
        )
        warnings += [note] * (note not in warnings)
    source = agreed([own.nodes for own in records]).get("sourcename", "")
    values = agreed([own.of_sample for own in records])
    return (
        values
        | {key: own for key, own in of_injection.items() if key not in values}
        | {"sourcename": Value("Source Name", source)}
    )


def _type(values: Values) -> str:
    """Older studies have no sample type, and mark a control in its organism or in a factor."""
    texts = {key: own.text.casefold() for key, own in values.items()}
    stated = next((key for key in TYPE_KEYS if key in texts), None)
    others = [texts[key] for key in ("organism", "organismpart") if key in texts]
    others += [
        text for key, text in texts.items() if values[key].is_factor and text in ("blank", "qc", "quality control")
    ]
    for text in [texts[stated]] if stated else others:
        if kind := "blank" if _BLANK.search(text) else "qc" if _QC.search(text) else None:
            return kind
    return (
        values[stated].text if stated in TYPE_KEYS[:2] and stated and not _SAMPLE.fullmatch(texts[stated]) else "sample"
    )


def _columns(rows: list[Values], headers: Mapping[str, str], labels: Collection[str]) -> dict[str, list[str]]:
    """A unit is dropped if it is the same throughout, so that numbers stay numbers."""
    columns = {}
    for key in dict.fromkeys(key for row in rows for key in row if key not in TYPE_KEYS[:2]):
        values = [row.get(key, Value("", "")) for row in rows]
        units = {own.unit for own in values if own.unit}
        cells = [f"{own.text} {own.unit}".strip() if len(units) > 1 else own.text for own in values]
        name = next(own.name for own in values if own.name)
        if (
            name in ("file", "type")
            or (key in headers["dilution"].split() and units - {"fold", "x"})
            or (key in headers["label"].split() and any(header_key(cell) not in labels for cell in cells if cell))
        ):
            name = f"{name} (ISA)"  # it does not mean what it would in a sheet
        if key != "sourcename" or max(Counter(filter(None, cells)).values(), default=0) > 1:
            columns[name] = cells
    return columns


def _groups(
    path: Path,
    columns: dict[str, list[str]],
    declared: list[str],
    rows: list[Values],
    subjects: list[int],
    headers: Mapping[str, str],
    warnings: list[str],
) -> list[str]:
    """From a column named like a group, which is taken out of `columns`, or else from the first factor with levels."""
    names = {header_key(name): name for name in columns}
    if key := next((key for key in headers["group"].split() if key in names), None):
        return columns.pop(names[key])
    meanings = " ".join(headers[own] for own in ("batch", "order", "dilution", "mix_ratio", "label")).split()
    for key in (*declared, *(key for row in rows for key, own in row.items() if own.is_factor)):
        cells = columns[names[key]] if key in names and key not in meanings else [""] * len(rows)
        levels = Counter(cells[row] for row in subjects if cells[row])
        if 1 < len(levels) < levels.total() and not all(re.fullmatch(r"[-+0-9.,eE]+", own) for own in levels):
            warnings.append(f'{path.name}: the factor "{names[key]}" is taken as the group.')
            return [cell if row in subjects else "" for row, cell in enumerate(cells)]
    return [""] * len(rows)
