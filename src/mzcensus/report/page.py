"""The report as one page. It gets all its data as named parts, which it either carries or fetches from a server."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2
import pybase64

from mzcensus.formats.atomic import replacing
from mzcensus.formats.result import Result
from mzcensus.report import funnel
from mzcensus.report.bundle import ASSETS, bundle, policy_hash
from mzcensus.report.details import Details
from mzcensus.report.groupings import groupings, spread
from mzcensus.report.injections import injections
from mzcensus.report.methods import methods, settings
from mzcensus.report.overview import overview
from mzcensus.report.privacy import warnings_of
from mzcensus.report.shelves import Shelves, packed
from mzcensus.report.study import Study

FRAME_BYTES = 300_000  # of the page without its parts
PART_OVERHEAD = 60  # bytes of markup
SHARES = {"details": 0.3, "areas": 0.35, "traces": 1.0}  # of the room that is still free, in this order
TRACE_BYTES = 50  # that one trace usually takes in the page
LEAST_TRACED = 12  # samples
MOST_PICTURES = 300  # of structures


class Report:
    """It keeps the tables that it has read, so a server should keep it."""

    def __init__(self, result: Result) -> None:
        self.study = Study(result)

    def write(self, path: Path, *, max_megabytes: float = 20.0) -> None:
        """The page with its parts inside, as many as fit."""
        parts = {"study": self._overview}
        room = max_megabytes * 1e6 - FRAME_BYTES - 3 * len(self.study.features) - _carried(self._overview)
        shelves, held = Shelves(self.study, self._traced(room), Details(self.study, most_pictures=MOST_PICTURES)), {}
        for shelf, share in SHARES.items():
            if shelf in shelves.sizes:
                fitting = _fitting(shelves, shelf, room * share)
                parts |= {f"{shelf}-{number}": part for number, part in enumerate(fitting)}
                room -= sum(map(_carried, fitting))
                held[shelf] = min(len(fitting) * shelves.sizes[shelf], len(self.study.features))
        parts["shelves"] = _index(shelves, held)
        with replacing(path) as file:
            file.writelines(self._render(parts, None, _omissions(shelves, held)))

    def page(self, parts_url: str) -> str:
        """The page without its parts. It fetches each from `parts_url` followed by its name, on its own origin."""
        return "".join(self._render({}, parts_url, []))

    def part(self, name: str) -> bytes:
        """What `page` asks for. Raises KeyError for any other name."""
        if name == "study":
            return self._overview
        if name == "shelves":
            return _index(
                self._whole, {shelf: len(self.study.features) for shelf in SHARES if shelf in self._whole.sizes}
            )
        shelf, _, number = name.partition("-")
        if not (number.isdecimal() and len(number) < 10 and int(number) < self._whole.count(shelf)):
            raise KeyError(name)
        return next(self._whole.parts(shelf, int(number), int(number) + 1))

    @cached_property
    def _injections(self) -> list[dict[str, Any]]:
        return injections(self.study)

    @cached_property
    def _overview(self) -> bytes:
        return packed(overview(self.study, self._injections))

    @cached_property
    def _whole(self) -> Shelves:
        return Shelves(self.study, list(range(len(self.study.samples))), Details(self.study))

    def _traced(self, room: float) -> list[int]:
        """As many samples as leave room for the main ion of every analyte."""
        most = int(0.7 * room / (TRACE_BYTES * max(len(self.study.main), 1)))
        return spread(groupings(self.study)[0], max(most, LEAST_TRACED))

    def _render(self, parts: dict[str, bytes], parts_url: str | None, omissions: list[str]) -> Iterator[str]:
        study, script = self.study, bundle(ASSETS / "main.js")
        style = "".join((ASSETS / name).read_text(encoding="utf-8") for name in ("base.css", "report.css"))
        policy = (
            f"default-src 'none'; script-src {policy_hash(script)}; style-src {policy_hash(style)}; img-src data:; "
            "base-uri 'none'; form-action 'none'" + "; connect-src 'self'" * (parts_url is not None)
        )
        source = (ASSETS / "page.html").read_text(encoding="utf-8")
        template = jinja2.Template(source, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
        return template.generate(
            policy=policy,
            style=style,
            script=script,
            parts=((name, pybase64.b64encode_as_string(part)) for name, part in parts.items()),
            parts_url=parts_url,
            omissions=omissions,
            headline=funnel.headline(study),
            sentence=funnel.sentence(study),
            notices=[*funnel.branches(study), *funnel.coverage(study)],
            skipped=study.skipped,
            milestones=funnel.milestones(study),
            bars=funnel.bars(study),
            warnings=warnings_of(study.info),
            flagged=[own["name"] for own in self._injections if own["flags"]],
            methods=methods(study),
            steps=settings(study),
            version=study.info["versions"]["mzcensus"],
        )


def _carried(part: bytes) -> int:
    """Its size in the page."""
    return len(part) * 4 // 3 + PART_OVERHEAD


def _fitting(shelves: Shelves, shelf: str, room: float) -> list[bytes]:
    parts = []
    for part in shelves.parts(shelf, 0, shelves.count(shelf)):
        if (room := room - _carried(part)) < 0:
            break
        parts.append(part)
    return parts


def _index(shelves: Shelves, held: dict[str, int]) -> bytes:
    return packed({"order": shelves.order.tolist(), "sizes": shelves.sizes, "held": held, "traced": shelves.traced})


def _omissions(shelves: Shelves, held: dict[str, int]) -> list[str]:
    study, nouns = shelves.study, {"traces": "chromatograms", "areas": "areas", "details": "spectra and candidates"}
    found = [
        f"the {noun} of {held[shelf]:,} of {len(study.features):,} features"
        for shelf, noun in nouns.items()
        if held.get(shelf, len(study.features)) < len(study.features)
    ]
    if "traces" in held and len(shelves.traced) < len(study.samples):
        found.insert(0, f"the chromatograms of {len(shelves.traced):,} of {len(study.samples):,} injections")
    return found
