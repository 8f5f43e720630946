"""The workflow editor. The browser holds the work, and sends all of it with each question."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fastapi import APIRouter

    from mzcensus.web.site import Site

TITLE = "Editor"


def router(site: "Site") -> "APIRouter":
    from mzcensus.web.editor.routes import routes_for  # a run's own process imports this package, and needs no server

    return routes_for(site)
