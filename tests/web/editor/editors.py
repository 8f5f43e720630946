"""A small study, and the editor without its page."""

import time

from mzcensus.web.app import create_app
from mzcensus.web.editor import child
from mzcensus.web.editor.bench import Bench
from mzcensus.web.editor.orders import Start
from tests.builders import Ion, crowd, write_file
from tests.web.servers import client_of

NAMES = ("blank_1", "ko_1", "ko_2", "qc_1", "qc_2", "wt_1", "wt_2")
DESIGN = [("blank", ""), ("", "ko"), ("", "ko"), ("qc", ""), ("qc", ""), ("", "wt"), ("", "wt")]
SHEET = {"header": ["file", "type", "group"], "rows": [[name, *own] for name, own in zip(NAMES, DESIGN, strict=True)]}


def write_study(folder):
    """One ion is ten times higher in ko, and the blank holds a third of the others."""
    for seed, name in enumerate(NAMES):
        ions = [*crowd(), Ion(180.0866, 100, 1e6 if name.startswith("ko") else 1e5)]
        write_file(folder / "raw" / f"{name}.mzML", ions[:20] if name == "blank_1" else ions, seed=seed, specks=10)
    return folder


class Editor:
    """The editor's routes, as its page calls them."""

    def __init__(self, folder):
        self.folder, self.app = folder, create_app([folder])
        self.client = client_of(self.app, token=True)

    def post(self, route, status=200, **order):
        response = self.client.post(f"/editor/{route}", json=order)
        assert response.status_code == status, response.text
        return response.json() if status == 200 else response.json()["detail"]

    def boxes(self, source, **values):
        """Of a starter, or of a list of steps. `values` are by box."""
        opening = {"starter": source} if isinstance(source, str) else {"text": f"steps = {list(source)}"}
        boxes = self.post("workflow/open", **opening)["boxes"]
        return [box | {"values": values.get(box["name"], {})} for box in boxes]

    def run(self, **order):
        self.post("job", **order)
        return self.wait()

    def run_here(self, tell=lambda **_: None, **order):
        """As `run`, without the cost of a new process."""
        return child.run(Bench(self.app.state.site.folders).task(Start(**order)), tell)

    def wait(self, until=lambda job: job["state"] != "running"):
        deadline = time.monotonic() + 600
        while not until(job := self.client.get("/editor/job").json()):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return job
