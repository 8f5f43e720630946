"""The JSON API. Its docstrings and descriptions are its documentation page."""

import shutil
import zipfile
from dataclasses import asdict, fields
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

import numpy as np
from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi import Path as InPath
from fastapi import Query as InQuery
from starlette.background import BackgroundTask
from starlette.responses import FileResponse

from mzcensus.catalog.query import Query
from mzcensus.formats.columns import Column, write_columns
from mzcensus.formats.result import FRAGMENTS, SPECTRA
from mzcensus.report.study import Study
from mzcensus.web import schema
from mzcensus.web.describe import API, details_of, summary_of, table_rows, typed
from mzcensus.web.holdings import MOST_FOLDERS, Entry
from mzcensus.web.site import Site

router = APIRouter(prefix=API)
MEDIA_TYPES = {".csv": "text/csv", ".json": "application/json", ".zip": "application/zip"}


async def _site(request: Request) -> Site:
    return request.app.state.site


TheSite = Annotated[Site, Depends(_site)]
Paging = Annotated[schema.Paging, InQuery()]
FeatureId = Annotated[str, InPath(description="As in features.csv.")]


def _entry(site: TheSite, id: Annotated[str, InPath(description="Of a data set.")]) -> Entry:
    if (entry := site.holdings.find(id)) is None:
        raise HTTPException(404, "There is no such data set. It may have been moved or removed.")
    return entry


TheEntry = Annotated[Entry, Depends(_entry)]


@router.get("/data-sets")
def list_data_sets(site: TheSite, request: Request, paging: Paging) -> schema.Page[schema.DataSet]:
    """The results, and the data sets of the catalogues."""
    entries = site.holdings.entries()
    items = [summary_of(site, own) for own in entries[paging.offset : paging.offset + paging.limit]]
    cut = f"Only the nearest {MOST_FOLDERS:,} folders were looked into. Name the others to mzcensus serve."
    return schema.Page(**_page(request, paging, len(entries), items), warnings=[cut] * (not site.holdings.whole))


@router.get("/features")
def search_features(site: TheSite, request: Request, search: Annotated[schema.Search, InQuery()]) -> schema.Found:
    """Search the features of every data set. A feature must meet all the conditions that are given."""
    query, total, items, problems = _search(site, search)
    understood = {name: value for name, value in asdict(query).items() if value is not None and value is not False}
    if query.formula:
        from mzcensus.chem.formula import Formula

        understood["formula_mass"] = round(Formula.parse(query.formula).mass, 5)
    return schema.Found(**_page(request, search, total, items), warnings=problems, understood=understood)


@router.get("/features.csv", response_class=FileResponse)
def export_features(site: TheSite, search: Annotated[schema.Export, InQuery()]) -> FileResponse:
    """The same search as a CSV file. The header X-Total-Count has the number of all matches."""
    _, total, items, _ = _search(site, search)
    columns, path = {}, site.desk.new_folder() / "features.csv"
    for name, field in schema.Feature.model_fields.items():
        values, text = [own[name] for own in items], field.annotation in (str, schema.Text)
        columns[name] = (
            Column(np.array([own or "" for own in values], str)) if text else Column(np.array(values, float), "%.10g")
        )
    write_columns(path, columns)
    return _download(path, "search.csv", temporary=True, headers={"X-Total-Count": str(total)})


@router.get("/data-sets/{id}")
def describe_data_set(site: TheSite, entry: TheEntry) -> schema.Details:
    """One data set, with its method and its files."""
    return details_of(site, entry)


@router.get("/data-sets/{id}/features/{feature_id:path}")
def get_feature(site: TheSite, entry: TheEntry, feature_id: FeatureId) -> schema.Measured:
    """One feature, with every test's figures and its area in each sample."""
    study, row = _located(site, entry, feature_id)
    ids, areas = study.features.text("feature_id"), _listed(study.features.matrix[row], 7)
    return schema.Measured(
        columns=typed((name, cells[row]) for name, cells in study.features.columns.items()),
        areas=dict(zip(study.names, areas, strict=True)),
        ions=[ids[own] for own in np.flatnonzero(study.analyte == study.analyte[row])],
    )


@router.get("/data-sets/{id}/chromatograms/{feature_id:path}")
def get_chromatograms(
    site: TheSite, request: Request, entry: TheEntry, feature_id: FeatureId, paging: Paging
) -> schema.Page[schema.Trace]:
    """A feature's chromatogram in each sample. A run on feature tables has none."""
    study, row = _located(site, entry, feature_id)
    if study.chromatograms is None:
        return schema.Page(**_page(request, paging, 0, []))
    own, shown = study.chromatograms.feature(row), range(len(study.names))[paging.offset :][: paging.limit]
    rt, start, end = (_listed(values, 7) for values in (own.rt, own.start, own.end))
    items = [
        {
            "sample": study.names[i],
            "rt": rt,
            "intensity": _listed(own.intensity[i], 4),
            "start": start[i],
            "end": end[i],
        }
        for i in shown
    ]
    return schema.Page(**_page(request, paging, len(study.names), items))


@router.get("/data-sets/{id}/spectra/{feature_id:path}")
def get_spectra(
    site: TheSite, request: Request, entry: TheEntry, feature_id: FeatureId, paging: Paging
) -> schema.Page[schema.Spectrum]:
    """A feature's fragment spectra, for each collision energy and level."""
    study, _ = _located(site, entry, feature_id)
    spectra, fragments, items = study.table(SPECTRA), study.table(FRAGMENTS), []
    rows, peaks = spectra.rows_by("feature_id").get(feature_id, []), fragments.rows_by("spectrum")
    for row in rows[paging.offset :][: paging.limit]:
        own = peaks.get(spectra.text("spectrum")[row], [])
        values = {name: [fragments.text(name)[at] for at in own] for name in ("mz", "intensity")}
        items.append({"columns": typed((name, cells[row]) for name, cells in spectra.columns.items()), **values})
    return schema.Page(**_page(request, paging, len(rows), items))


@router.get("/data-sets/{id}/tables/{name}")
def get_table(
    site: TheSite,
    request: Request,
    entry: TheEntry,
    name: Annotated[str, InPath(description="Such as analytes or relations.")],
    paging: Paging,
) -> schema.Page[dict[str, Any]]:
    """The rows of any of its CSV files."""
    path = _file(site, entry, name.removesuffix(".csv") + ".csv")
    return schema.Page(**_page(request, paging, *table_rows(path, paging.offset, paging.limit)))


@router.get("/data-sets/{id}/files/{name}", response_class=FileResponse)
def get_file(
    site: TheSite, entry: TheEntry, name: Annotated[str, InPath(description="Such as spectra.mgf.")]
) -> FileResponse:
    """One of its files."""
    return _download(_file(site, entry, name), name)


@router.get("/data-sets/{id}/archive", response_class=FileResponse)
def get_archive(site: TheSite, entry: TheEntry) -> FileResponse:
    """All its files as a zip archive, which unpacks to a result folder."""
    folder, path = site.desk.result(entry).path, site.desk.new_folder() / "all.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        for name in site.desk.file_sizes(entry):
            archive.write(folder / name, name)
    name = "".join(letter if letter.isalnum() or letter in " -" else "_" for letter in entry.name)
    return _download(path, f"{name}.zip", temporary=True)


def _search(site: Site, search: schema.Search) -> tuple[Query, int, list[dict[str, Any]], list[str]]:
    query = Query(**{own.name: getattr(search, own.name) for own in fields(Query)}).with_text(search.q)
    entries = [_entry(site, key) for key in dict.fromkeys(search.data_set)] or site.holdings.entries()
    total, rows, problems = site.desk.search(entries, query, search.offset, search.limit)
    names = {key: summary_of(site, own).name for key, own in {own.id: own for own, _ in rows}.items()}
    return query, total, [row | {"data_set": own.id, "data_set_name": names[own.id]} for own, row in rows], problems


def _page(request: Request, paging: schema.Paging, total: int, items: list[Any]) -> dict[str, Any]:
    after = paging.offset + paging.limit
    others = [pair for pair in request.query_params.multi_items() if pair[0] not in ("offset", "token")]
    address = f"{request.scope['raw_path'].decode('latin-1')}?{urlencode([*others, ('offset', after)])}"
    following = address if paging.limit and after < total else None
    return {"total": total, "offset": paging.offset, "limit": paging.limit, "next": following, "items": items}


def _located(site: Site, entry: Entry, feature_id: str) -> tuple[Study, int]:
    study = site.desk.report(entry).study
    if feature_id not in study.row_of:
        raise HTTPException(404, "The data set has no feature of that id.")
    return study, study.row_of[feature_id]


def _file(site: Site, entry: Entry, name: str) -> Path:
    if name not in (names := site.desk.file_sizes(entry)):
        raise HTTPException(404, f"The data set has no such file. It has {', '.join(names)}.")
    return site.desk.result(entry).path / name


def _download(path: Path, name: str, *, temporary: bool = False, headers: dict[str, str] | None = None) -> FileResponse:
    """Always an attachment: a report.html that somebody else wrote must not run as a page of this server."""
    after = BackgroundTask(shutil.rmtree, path.parent, ignore_errors=True) if temporary else None
    kind = MEDIA_TYPES.get(path.suffix, "application/octet-stream")
    return FileResponse(path, headers=headers, media_type=kind, filename=name, background=after)


def _listed(values: np.ndarray, figures: int) -> list[float | None]:
    return [float(f"{own:.{figures}g}") if np.isfinite(own) else None for own in values.tolist()]
