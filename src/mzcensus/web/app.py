"""The application: its guard, its routes, and the additions that are mounted in it."""

import os
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path
from types import ModuleType

from fastapi import FastAPI, Request
from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, JSONResponse, Response

from mzcensus.errors import MzcensusError
from mzcensus.report.bundle import ASSETS as REPORT_ASSETS
from mzcensus.web import api, editor, pages
from mzcensus.web.describe import API
from mzcensus.web.folders import Folders, OutsideError
from mzcensus.web.guard import Access, Guard
from mzcensus.web.site import ASSETS, Site

DESCRIPTION = (
    "Search and download the served results and catalogues. Times are in seconds, and areas in intensity x seconds."
)


def create_app(paths: Iterable[str | os.PathLike[str]], *, access: Access | None = None) -> FastAPI:
    """`app.state.site` is its Site."""
    site = Site(Folders(paths), access or Access(), {"Data": "/"}, {"report": REPORT_ASSETS, "web": ASSETS})
    about = {"title": "mzcensus", "version": "1", "description": DESCRIPTION, "openapi_url": f"{API}/openapi.json"}
    app = FastAPI(docs_url=None, redoc_url=None, lifespan=_lifespan, **about)  # type: ignore[arg-type]
    app.state.site = site
    app.add_middleware(Guard, access=site.access)
    for kind in (MzcensusError, HTTPException, OSError):
        app.add_exception_handler(kind, _refuse)
    app.include_router(api.router)
    app.include_router(pages.router)
    mount(app, "editor", editor)
    site.links["API"] = "/docs"
    return app


def mount(app: FastAPI, name: str, addition: ModuleType) -> None:
    """The one way to add to the server.

    The routes of `addition.router(site)` go under /NAME, behind the same guard and outside the versioned API. The top
    bar links to /NAME/ as `addition.TITLE`, and the folder assets beside the module is served as /static/NAME/.
    """
    site: Site = app.state.site
    site.links[addition.TITLE] = f"/{name}/"
    if (assets := Path(addition.__file__ or "").parent / "assets").is_dir():
        site.assets[name] = assets
    app.include_router(addition.router(site), prefix=f"/{name}", include_in_schema=False)


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    try:
        yield
    finally:
        app.state.site.desk.close()


def _refuse(request: Request, error: Exception) -> Response:
    """As a page for someone who followed a link, and as JSON for a program."""
    status, headers = 403 if isinstance(error, OutsideError) else 500 if isinstance(error, OSError) else 400, None
    text = str(error).encode(errors="replace").decode()
    if isinstance(error, HTTPException):
        status, text, headers = error.status_code, error.detail, error.headers
    if "text/html" not in request.headers.get("accept", "") or request.url.path.startswith(API):
        return JSONResponse({"detail": text}, status, headers)
    page = request.app.state.site.page("Cannot be shown", template="error.html", text=text)
    return HTMLResponse(page.body, status, headers)
