"""Every table of the result as a worksheet of one workbook.

The XML is written here, because openpyxl is too slow for a feature table (benchmarks/exports.py) and stamps the time.
Text goes into inline strings, which a spreadsheet never runs as a formula.
"""

import math
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from mzcensus.formats.atomic import replacing
from mzcensus.formats.exports.cells import looks_like_formula, unique, xml_text
from mzcensus.formats.exports.study import Study
from mzcensus.formats.result import ANALYTE_STATISTICS, ANALYTES, FEATURES, IDENTIFICATIONS

MAX_ROWS, MAX_COLUMNS, MAX_TEXT = 1_048_576, 16_384, 32_767  # Excel's
FIRST = (ANALYTES, ANALYTE_STATISTICS, IDENTIFICATIONS, FEATURES)
HEADER, QUOTED = 1, 2  # in STYLES. A quoted cell stays text even when it is edited

OPENXML = "http://schemas.openxmlformats.org"
MAIN, LINKS = f"{OPENXML}/spreadsheetml/2006/main", f"{OPENXML}/officeDocument/2006/relationships"
KIND = "application/vnd.openxmlformats-officedocument.spreadsheetml"
STYLES = (
    f'<styleSheet xmlns="{MAIN}"><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="3">'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1" quotePrefix="1"/>'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" quotePrefix="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def write(study: Study, path: Path) -> None:
    titles: list[str] = []
    with (
        replacing(path, binary=True) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as book,
    ):
        for name, table in _tables(study):
            pieces = list(_pieces(table))
            if len(pieces) > 1:
                study.warnings.append(f"xlsx: {name} is larger than a worksheet, and is split over {len(pieces)}.")
            for piece in pieces:
                titles += unique([name[:26]], taken=titles)
                _add(book, f"xl/worksheets/sheet{len(titles)}.xml", _sheet(piece), large=piece.size > 2e7)
        for name, text in _package(titles).items():
            _add(book, name, [text])


def _tables(study: Study) -> Iterator[tuple[str, pd.DataFrame]]:
    """One at a time, the analytes first. With rows chosen, each table loses those of the others."""
    names = [
        name for name in dict.fromkeys((*FIRST, *study.info["files"])) if study.has(name) and name.endswith(".csv")
    ]
    features, analytes = study.features["feature_id"], study.analytes["analyte_id"]
    keys = {"feature_id": features, "analyte_id": analytes, "feature": features, "query": features}
    for name in names:
        table = study.read(name)
        if len(features) < len(study.areas) and (key := next((key for key in keys if key in table), None)):
            table = table[table[key].isin(keys[key])]
        yield name.removesuffix(".csv"), table
        if name == FEATURES:
            yield "samples", study.typed_design().reset_index()


def _pieces(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Each piece has the header and the first column."""
    for left in range(1, max(table.shape[1], 2), MAX_COLUMNS - 1):
        columns = [0, *range(left, min(left + MAX_COLUMNS - 1, table.shape[1]))]
        narrow = table if table.shape[1] <= MAX_COLUMNS else table.iloc[:, columns]
        for top in range(0, max(len(table), 1), MAX_ROWS - 1):
            yield narrow.iloc[top : top + MAX_ROWS - 1]


def _sheet(table: pd.DataFrame) -> Iterator[str]:
    """The header and the first column stay in view."""
    letters = [_letters(position) for position in range(table.shape[1])]
    widths = (max(len(str(name)) + 3, 28 if name == "name" else 11) for name in table)
    yield (
        f'<worksheet xmlns="{MAIN}"><dimension ref="A1:{letters[-1]}{len(table) + 1}"/><sheetViews>'
        '<sheetView workbookViewId="0"><pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" '
        'state="frozen"/></sheetView></sheetViews><cols>'
    )
    for number, width in enumerate(widths, 1):
        yield f'<col min="{number}" max="{number}" width="{min(width, 40)}" customWidth="1"/>'
    header = "".join(f'<c r="{own}1"{_text(str(name), HEADER)}</c>' for own, name in zip(letters, table, strict=True))
    yield f'</cols><sheetData><row r="1">{header}</row>'
    size = max(100_000 // table.shape[1], 1)
    for first in range(0, len(table), size):
        rows = enumerate(table.iloc[first : first + size].to_numpy(object).tolist(), first + 2)
        yield "".join([_row(str(number), letters, cells) for number, cells in rows])
    yield "</sheetData></worksheet>"


def _row(number: str, letters: list[str], cells: list) -> str:
    texts = [
        f'<c r="{letter}{number}"><v>{cell:.15g}</v></c>'
        if type(cell) is not str and math.isfinite(cell)
        else f'<c r="{letter}{number}"{_text(str(cell))}</c>'
        for letter, cell in zip(letters, cells, strict=True)
        if cell == cell and cell is not None and cell != ""
    ]
    return f'<row r="{number}">{"".join(texts)}</row>'


def _text(text: str, style: int = 0) -> str:
    """Excel reads _x0041_ as an escaped A, unless the underscore is escaped itself."""
    style = style or QUOTED * looks_like_formula(text)
    text = text if len(text) <= MAX_TEXT else text[: MAX_TEXT - 1] + "\u2026"
    escaped = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", xml_text(text))
    return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{escaped}</t></is>'


def _letters(position: int) -> str:
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def _package(titles: list[str]) -> dict[str, str]:
    """The parts that tie the worksheets together."""
    sheets = {number: f"worksheets/sheet{number}.xml" for number in range(1, len(titles) + 1)}
    kinds = {"workbook.xml": "sheet.main", "styles.xml": "styles", **dict.fromkeys(sheets.values(), "worksheet")}
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{KIND}.{kind}+xml"/>' for part, kind in kinds.items()
    )
    tabs = "".join(f'<sheet name="{xml_text(own)}" sheetId="{n}" r:id="rId{n}"/>' for n, own in enumerate(titles, 1))
    return {
        "[Content_Types].xml": f'<Types xmlns="{OPENXML}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>',
        "_rels/.rels": _links({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{tabs}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _links({**dict.fromkeys(sheets.values(), "worksheet"), "styles.xml": "styles"}),
        "xl/styles.xml": STYLES,
    }


def _links(targets: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{LINKS}/{kind}" Target="{target}"/>'
        for number, (target, kind) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{OPENXML}/package/2006/relationships">{links}</Relationships>'


def _add(book: zipfile.ZipFile, name: str, texts: Iterable[str], *, large: bool = False) -> None:
    """A part that is opened by name is dated 1980, so the same tables give the same bytes."""
    with book.open(name, "w", force_zip64=large) as part:
        part.write(b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n')
        for text in texts:
            part.write(text.encode())
