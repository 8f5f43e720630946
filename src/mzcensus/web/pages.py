"""The pages: home, a data set, its report, and the API's documentation."""

import html
import re
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from mzcensus.web.api import TheEntry, TheSite
from mzcensus.web.describe import API, details_of, summary_of

router = APIRouter(include_in_schema=False)
_BRAND = '<span class="brand">mz<b>census</b></span>'
_POLICY = re.compile(r'<meta http-equiv="Content-Security-Policy" content="([^"]*)"')


@router.get("/")
def home(site: TheSite) -> HTMLResponse:
    roots = [str(own).encode(errors="replace").decode() for own in site.folders.roots]
    return site.page("Data", script="web/home.js", template="home.html", roots=roots)


@router.get("/static/{folder}/{name}")
def asset(site: TheSite, folder: str, name: str) -> Response:
    return site.asset(folder, name)


@router.get("/open")
def open_path(site: TheSite, path: str) -> RedirectResponse:
    """For additions, which know a result by its path."""
    if not (entries := site.holdings.at(site.folders.resolve(path))):
        raise HTTPException(404, "There is no result at that path.")
    return RedirectResponse(f"/data/{entries[0].id}" + "/report" * entries[0].has_features)


@router.get("/data/{id}")
def data_set(site: TheSite, entry: TheEntry) -> HTMLResponse:
    own = details_of(site, entry)
    return site.page(own.name, template="data_set.html", own=own, api=f"{API}/data-sets/{entry.id}")


@router.get("/data/{id}/report")
def report(site: TheSite, entry: TheEntry) -> HTMLResponse:
    """The page allows its own script and styles by their hashes. A header can forbid framing as well."""
    page = site.desk.report(entry).page(f"/data/{entry.id}/parts/{entry.edition}/")
    name = html.escape(summary_of(site, entry).name[:40])
    page = page.replace(
        _BRAND, f'<a href="/" title="All data sets">{_BRAND}</a><a href="/data/{entry.id}">{name}</a>', 1
    )
    policy = _POLICY.search(page)
    assert policy
    return HTMLResponse(
        page, headers={"Content-Security-Policy": f"{html.unescape(policy[1])}; frame-ancestors 'none'"}
    )


@router.get("/data/{id}/parts/{edition}/{name}")
def part(site: TheSite, entry: TheEntry, edition: str, name: str) -> Response:
    if edition != entry.edition:  # its rows are other features now
        raise HTTPException(409, "The result has changed. Load the page again.")
    try:
        return Response(site.desk.report(entry).part(name), media_type="application/octet-stream")
    except KeyError:
        raise HTTPException(404, "The report has no such part.") from None


@router.get("/docs")
def documentation(site: TheSite, request: Request) -> HTMLResponse:
    """Made from the OpenAPI description. FastAPI's own page would fetch its scripts from the internet."""
    spec = request.app.openapi()
    shapes = spec["components"]["schemas"]
    routes = [_route(path, methods["get"], shapes) for path, methods in spec["paths"].items()]
    return site.page("API", script="web/docs.js", template="docs.html", routes=routes, api=API, info=spec["info"])


def _route(path: str, operation: dict[str, Any], shapes: dict[str, Any]) -> dict[str, Any]:
    answer = operation["responses"]["200"].get("content", {}).get("application/json", {}).get("schema")
    shape = _resolved(answer or {}, shapes)
    paged = "items" in shape.get("properties", {})
    item = _resolved(shape["properties"]["items"]["items"], shapes) if paged else shape
    given = [own for own in operation.get("parameters", ()) if own["name"] != "token"]
    return {
        **{"path": path, "text": operation["description"], "paged": paged, "file": answer is None},
        "parameters": [_field(own["name"], own["schema"]) | {"required": own["required"]} for own in given],
        "fields": [_field(name, own) for name, own in item.get("properties", {}).items()],
    }


def _resolved(shape: dict[str, Any], shapes: dict[str, Any]) -> dict[str, Any]:
    return shapes[shape["$ref"].rpartition("/")[2]] if "$ref" in shape else shape


def _field(name: str, shape: dict[str, Any]) -> dict[str, str]:
    plain, default = shape.get("anyOf", [shape])[0], shape.get("default")
    kind = " | ".join(plain["enum"]) if "enum" in plain else plain.get("type", "object")
    shown = "" if default in (None, []) else str(default).lower()
    return {"name": name, "kind": kind, "default": shown, "text": shape.get("description", "")}
