"""What all the routes of one server share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
from fastapi import HTTPException
from starlette.responses import FileResponse, HTMLResponse

from mzcensus.version import __version__
from mzcensus.web.desk import Desk
from mzcensus.web.folders import Folders
from mzcensus.web.guard import Access
from mzcensus.web.holdings import Holdings

ASSETS = Path(__file__).parent / "assets"
# Not from `mimetypes`: the Windows registry often calls JavaScript plain text, which browsers refuse to run.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(ASSETS), autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
)


@dataclass
class Site:
    folders: Folders
    access: Access
    links: dict[str, str] = field(default_factory=dict)  # of the top bar: a label and its address
    assets: dict[str, Path] = field(default_factory=dict)  # the folders under /static/

    def __post_init__(self) -> None:
        self.holdings, self.desk = Holdings(self.folders), Desk(self.folders)

    def page(
        self, title: str, *, script: str = "", styles: tuple[str, ...] = (), template: str = "shell.html", **values: Any
    ) -> HTMLResponse:
        """The top bar over an empty <main>. `script` is a module, and `styles` are sheets, under /static/."""
        shared = {"title": title, "script": script, "styles": styles, "links": self.links, "version": __version__}
        return HTMLResponse(_TEMPLATES.get_template(template).render(shared | values))

    def asset(self, folder: str, name: str) -> FileResponse:
        for path in self.assets[folder].iterdir() if folder in self.assets else ():
            if path.name == name and path.suffix in MEDIA_TYPES:
                return FileResponse(path, media_type=MEDIA_TYPES[path.suffix])
        raise HTTPException(404, "There is no such file.")
