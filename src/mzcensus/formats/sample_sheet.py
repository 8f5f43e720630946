"""The sample sheet: which raw file is which, in the words that people and other programs use."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from mzcensus.errors import MzcensusError
from mzcensus.formats.isa_tab import is_isa_tab
from mzcensus.formats.isa_tab_sheet import isa_sheet
from mzcensus.formats.rows import Row, header_key
from mzcensus.formats.sample_names import ColumnFinder, FileFinder, Finder, name_files
from mzcensus.formats.table import MISSING, Table, parse_number, read_table
from mzcensus.formats.text import listed
from mzcensus.model.samples import Sample, Samples, SampleType

# Of several columns with one meaning, the one that comes first here is used and the others are free factors.
HEADERS = {
    "file": "file filepath path filename files filenames rawfile rawfilename datafile datafilename msfile mzml "
    "mzmlfile derivedspectraldatafile rawspectraldatafile samplename sample sampleid samples name id",
    "type": "type sampletype injectiontype filetype kind role",
    "class": "class sampleclass classid category",
    "group": "group samplegroup groupname groups condition treatment",
    "batch": "batch batchid batchnumber batchno analyticalbatch",
    "order": "order injectionorder runorder analyticalorder acquisitionorder injectionnumber injorder",
    "dilution": "dilution dilutionfactor folddilution dilfactor",
    "mix_ratio": "mixratio mixingratio 12c13c 12c13cratio ratio12c13c",
    "label": "label isotopelabel isotope tracer labelling labeling",
}
_TYPE_WORDS: dict[SampleType, str] = {
    "sample": "sample samples unknown unk study studysample subject biological biologicalsample specimen",
    "qc": "qc qcs qualitycontrol pool pooled pooledsample pooledqc poolqc qcpool pqc",
    "blank": "blank blanks blk blanc blanco solventblank extractionblank processblank",
}
_LABEL_WORDS = {
    "13C": "13c c13 u13c",
    "15N": "15n n15 u15n",
    "2H": "2h h2 d u2h deuterium",
    None: "none no unlabelled unlabeled natural 12c c12 14n n14 1h",
}
TYPES = {word: kind for kind, words in _TYPE_WORDS.items() for word in words.split()}
LABELS = {word: label for label, words in _LABEL_WORDS.items() for word in words.split()}


def read_samples(sheet: Path | None, files: Sequence[Path]) -> tuple[Samples, list[str]]:
    """A sample for each raw file, sorted by name, and warnings. One error lists every faulty row of the sheet."""
    named = name_files(files)
    samples = {name: Sample(name, path) for name, path in named.items()}
    if sheet is None:
        return Samples(tuple(samples.values())), []
    return apply_sheet(sheet, samples, FileFinder(named))


def apply_sheet(sheet: Path, samples: Mapping[str, Sample], finder: Finder) -> tuple[Samples, list[str]]:
    """The plain samples with what the sheet says about them, and warnings."""
    if is_isa_tab(sheet):
        table = isa_sheet(sheet, samples, finder, HEADERS, LABELS)
    else:
        table = read_table(sheet, headers=" ".join(HEADERS.values()).split())
    described, warnings = describe_samples(table, samples, finder)
    if absent := [name for name in samples if name not in described]:
        warnings.append(
            f"{sheet.name} has no row for {len(absent)} {finder.noun}(s), taken as plain samples: {listed(absent)}."
        )
    return Samples(tuple({**samples, **described}.values())), warnings


def describe_samples(
    table: Table, samples: Mapping[str, Sample], finder: Finder
) -> tuple[dict[str, Sample], list[str]]:
    """The samples that the table has a row for, and warnings."""
    reader = _Reader(table, finder)
    return reader.describe(samples), [*table.warnings, *reader.doubts()]


class _Reader:
    """Turns a table's rows into samples. Its methods for one row raise ValueError with the cause and the cure."""

    def __init__(self, table: Table, finder: Finder) -> None:
        self.table, self.finder, self.columns = table, finder, _columns(table, finder)
        spare = "class" if {"type", "group"} <= self.columns.keys() else None  # both its possible jobs are taken
        self.used = {column for meaning, column in self.columns.items() if meaning != spare}  # the rest are factors
        self.marks = {meaning: table.decimal_marks(column) for meaning, column in self.columns.items()}

    def describe(self, samples: Mapping[str, Sample]) -> dict[str, Sample]:
        described, first_rows, faults = dict[str, Sample](), dict[str, Row](), []
        for row in self.table.rows:
            try:
                name = self._name(row)
                if (first := first_rows.setdefault(name, row)) is row:
                    described[name] = self._sample(samples[name], row)
                elif not self._other_polarity(described.get(name), first, row):
                    raise ValueError(
                        f'"{name}" is already in row {first.number}; keep one row for each {self.finder.noun}.'
                    )
            except ValueError as fault:
                faults.append(f"{self.table.place(row)}: {fault}")
        if faults:
            raise MzcensusError("\n".join(faults))
        return described

    def doubts(self) -> Iterator[str]:
        """Warnings about values that were taken as they stand but may be slips."""
        unknown: dict[str, Row] = {}
        spellings: dict[str, set[str]] = defaultdict(set)
        for row in self.table.rows:
            if (text := self._text(row, "type")) and not _type_of(text):
                unknown.setdefault(text, row)
            if group := self._group(row):
                spellings[group.casefold()].add(group)
        for text, row in unknown.items():
            yield f'{self.table.place(row)}: the type "{text}" is taken as sample; the types are sample, qc and blank.'
        for groups in spellings.values():
            if len(groups) > 1:
                both = " and ".join(f'"{group}"' for group in sorted(groups))
                yield f"{self.table.path.name}: {both} are taken as different groups; if not, spell them alike."

    def _other_polarity(self, sample: Sample | None, first: Row, row: Row) -> bool:
        """A sheet that lists injections names a sample once for each table, and the rows must agree on what it is."""
        if not sample or not isinstance(self.finder, ColumnFinder):
            return False
        one, other = (self.finder.column(own.cells[self.columns["file"]]) for own in (first, row))
        again = replace(self._sample(sample, row), batch=sample.batch, order=sample.order, factors=sample.factors)
        return one != other and again == sample

    def _name(self, row: Row) -> str:
        if typed := row.cells[self.columns["file"]]:
            return self.finder.find(typed)
        raise ValueError(f'"{self.table.header[self.columns["file"]]}" is empty; name the raw file or remove the row.')

    def _sample(self, plain: Sample, row: Row) -> Sample:
        cells = enumerate(zip(self.table.header, row.cells, strict=True))
        free = (pair for column, pair in cells if column not in self.used)
        return replace(
            plain,
            type=self._type(row),
            group=self._group(row),
            batch=self._batch(row),
            order=self._number(row, "order", parse_number),
            dilution=self._number(row, "dilution", _dilution),
            mix_ratio=self._number(row, "mix_ratio", _ratio),
            label=self._label(row),
            factors={header: cell for header, cell in free if header and cell not in MISSING},
        )

    def _text(self, row: Row, meaning: str) -> str | None:
        cell = row.cells[self.columns[meaning]] if meaning in self.columns else ""
        return None if cell in MISSING else cell

    def _type(self, row: Row) -> SampleType:
        stated = self._text(row, "type")
        if stated and not _type_of(stated) and get_close_matches(header_key(stated), ["blank"], cutoff=0.75):
            raise ValueError(f'"{stated}" is not a type; write sample, qc or blank.')
        kinds = (_type_of(self._text(row, meaning) or "") for meaning in ("type", "class"))
        return next(filter(None, kinds), TYPES.get(header_key(self._text(row, "group") or ""), "sample"))

    def _group(self, row: Row) -> str | None:
        """From the group column, or else from a class or type that is no word for a type."""
        if "group" in self.columns:
            text = self._text(row, "group")
            return None if text and TYPES.get(header_key(text)) in ("qc", "blank") else text
        texts = (self._text(row, meaning) for meaning in ("class", "type"))
        return next((text for text in texts if text and not _type_of(text)), None)

    def _batch(self, row: Row) -> str | None:
        """A data frame writes 1 as 1.0 in a column that has gaps."""
        text = self._text(row, "batch")
        return text and re.sub(r"^([0-9]+)[.,]0$", r"\1", text)

    def _number(self, row: Row, meaning: str, parse: Callable[[str, set[str]], float]) -> float | None:
        if (text := self._text(row, meaning)) is None:
            return None
        try:
            return parse(text, self.marks[meaning])
        except ValueError as fault:
            raise ValueError(f'the {self.table.header[self.columns[meaning]]} "{text}" {fault}.') from None

    def _label(self, row: Row) -> str | None:
        key = header_key(text := self._text(row, "label") or "none")
        if key not in LABELS:
            raise ValueError(
                f'"{text}" is not an isotope label; write 13C, 15N, 2H or nothing, '
                f'or rename the column "{self.table.header[self.columns["label"]]}".'
            )
        return LABELS[key]


def _columns(table: Table, finder: Finder) -> dict[str, int]:
    """The column for each meaning that the sheet has."""
    keys = {header_key(header): column for column, header in reversed(list(enumerate(table.header)))}
    options = {meaning: [keys[word] for word in words.split() if word in keys] for meaning, words in HEADERS.items()}
    headerless = any(finder.candidates(cell) and not _is_header(cell) for cell in table.header)
    if headerless or not options["file"]:
        found = ", ".join(f'"{header}"' for header in table.header[:8] if header)
        raise MzcensusError(
            f'{table.path.name}: no column is headed "file"; the header seems to be {found}. '
            'Put "file" above the names of the raw files.'
        )
    # An instrument's sequence has both a path and a file name, and either may be the one that names the files.
    options["file"].sort(key=lambda column: -sum(len(finder.candidates(row.cells[column])) == 1 for row in table.rows))
    return {meaning: columns[0] for meaning, columns in options.items() if columns}


def _is_header(cell: str) -> bool:
    return any(header_key(cell) in words.split() for words in HEADERS.values())


def _type_of(text: str) -> SampleType | None:
    """The type that a word such as Pool names, or that a phrase such as "method blank 2" holds."""
    words = re.findall(r"[^\W\d_]+", text.casefold())
    return TYPES.get(header_key(text)) or ("blank" if "blank" in words else "qc" if "qc" in words else None)


def _dilution(text: str, marks: set[str]) -> float:
    """Eightfold is 8, 8x, 8-fold, 1:8 or 1/8."""
    return _positive(re.sub(r"^0?1\s*[:/]|(x|\u00d7|-?\s?fold)$", "", text, flags=re.IGNORECASE), marks)


def _ratio(text: str, marks: set[str]) -> float:
    """A number, or one over another as in 1:2."""
    over, *under = (_positive(term, marks) for term in re.split("[:/]", text, maxsplit=1))
    return over / under[0] if under else over


def _positive(text: str, marks: set[str]) -> float:
    if (number := parse_number(text, marks)) <= 0:
        raise ValueError("must be above zero; correct it or leave the cell empty")
    return number
