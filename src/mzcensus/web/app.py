"""The application: its guard, its routes, and the additions that are mounted in it."""

import os
from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from fastapi import FastAPI, Request
from starlette.responses import JSONResponse, Response

from mzcensus.errors import MzcensusError
from mzcensus.report.bundle import ASSETS as REPORT_ASSETS
from mzcensus.web.folders import Folders, OutsideError
from mzcensus.web.guard import Access, Guard
from mzcensus.web.site import ASSETS, Site

ADDITIONS = ("editor",)  # packages of mzcensus.web


def create_app(paths: Iterable[str | os.PathLike[str]], *, access: Access | None = None) -> FastAPI:
    """`app.state.site` is its Site."""
    site = Site(Folders(paths), access or Access(), {"Data": "/"}, {"report": REPORT_ASSETS, "web": ASSETS})
    app = FastAPI(title="mzcensus", docs_url=None, redoc_url=None, openapi_url=None)
    app.state.site = site
    app.add_middleware(Guard, access=site.access)
    app.add_exception_handler(MzcensusError, _refuse)
    app.get("/static/{folder}/{name}", include_in_schema=False)(site.asset)
    app.get("/", include_in_schema=False)(lambda: site.page("Data"))
    for name in ADDITIONS:
        if find_spec(f"mzcensus.web.{name}"):
            mount(app, name, import_module(f"mzcensus.web.{name}"))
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


def _refuse(_: Request, error: Exception) -> Response:
    return JSONResponse({"detail": str(error)}, 403 if isinstance(error, OutsideError) else 400)
