"""The editor's addresses. All but the empty page need the token."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fastapi import APIRouter, Depends
from starlette.responses import HTMLResponse, JSONResponse

from mzcensus.web.editor import TITLE
from mzcensus.web.editor.jobs import Jobs
from mzcensus.web.editor.orders import Check, Look, Open, Order, Save, Start
from mzcensus.web.guard import require_token
from mzcensus.web.site import Site

if TYPE_CHECKING:
    from mzcensus.web.editor.bench import Bench


def routes_for(site: Site) -> APIRouter:
    jobs, folders = Jobs(site.folders), site.folders

    @asynccontextmanager
    async def lifespan(_: object) -> AsyncIterator[None]:
        try:
            yield
        finally:
            jobs.cancel()

    @cache
    def bench() -> "Bench":
        from mzcensus.web.editor.bench import Bench  # it brings in all the steps, which most servers never need

        return Bench(folders)

    routes, guarded = APIRouter(lifespan=lifespan), APIRouter(dependencies=[Depends(require_token)])

    @routes.get("/")
    def page() -> HTMLResponse:
        return site.page(TITLE, script="editor/main.js", styles=("editor/editor.css", "editor/canvas.css"))

    @guarded.get("/palette")
    def steps() -> Any:
        from mzcensus.web.editor.palette import palette

        return palette() | {"home": "".join(str(own).encode(errors="replace").decode() for own in folders.folders[:1])}

    @guarded.get("/folder")
    def folder(path: str = "") -> Any:
        from mzcensus.web.editor.paths import listing

        return listing(folders, path)

    @guarded.post("/check")
    def check(order: Check) -> Any:
        return bench().check(order)

    @guarded.post("/status")
    def status(order: Order) -> Any:
        return bench().status(order)

    @guarded.post("/look")
    def look(order: Look) -> JSONResponse:
        return JSONResponse(bench().look(order))  # plain already, and long

    @guarded.post("/workflow/open")
    def open_workflow(order: Open) -> Any:
        return bench().open_workflow(order)

    @guarded.post("/workflow/save")
    def save_workflow(order: Save) -> Any:
        return bench().save_workflow(order)

    @guarded.post("/sheet/open")
    def open_sheet(order: Open) -> Any:
        return bench().open_sheet(order)

    @guarded.post("/sheet/save")
    def save_sheet(order: Save) -> Any:
        return bench().save_sheet(order)

    @guarded.post("/job")
    def start(order: Start) -> Any:
        task = bench().task(order)
        jobs.start(task, {"marks": order.marks, "until": order.until, "out": folders.label(Path(task["out"]))})
        return jobs.news()

    @guarded.get("/job")
    def news() -> Any:
        return jobs.news()

    @guarded.delete("/job")
    def cancel() -> Any:
        jobs.cancel()
        return jobs.news()

    routes.include_router(guarded)
    return routes
