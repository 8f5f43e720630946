"""What the browser sends. Paths are text as the user sees it, and mean nothing until `Folders` has resolved them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

MOST_STEPS = 500
Number = Annotated[float, Field(allow_inf_nan=False)]


class Box(BaseModel):
    """A step on the canvas. Unlike a workflow file, it spells out every connection."""

    name: str
    step: str
    values: dict[str, Any] = {}  # those that are not the default
    inputs: dict[str, str] = {}  # by argument, the name of a box; absent or "" if it is not connected
    x: int | None = None
    y: int | None = None


class Sheet(BaseModel):
    """The grid, cell for cell. The separator bears on how numbers such as 1.250 are read."""

    header: list[str]
    rows: list[list[str]]
    separator: Literal[",", ";"] = ","


class Order(BaseModel):
    """All that a run depends on."""

    boxes: list[Box] = Field([], max_length=MOST_STEPS)
    inputs: list[str] = []
    out: str = ""  # empty for the suggested folder
    sheet: Sheet | None = None
    skip_bad: bool = False


class Check(Order):
    workflow_file: str = ""  # where the work is saved, for the command that repeats it
    sheet_file: str = ""


class Start(Order):
    until: str = ""  # a box: run only what leads to it, and write no result
    keep_all: bool = True
    marks: dict[str, str] = {}  # handed back with the job, so that a page can tell which boxes have changed since


class Focus(BaseModel):
    """What the user is looking at. A view fills in what is missing."""

    sample: str | None = None
    polarity: int | None = None
    mz: Number | None = None
    rt: Number | None = None
    slack: Number = 0  # how far off a typed m/z may be
    firm: bool = False  # the user chose the ion, so no other is shown in its place
    item: int | None = Field(default=None, ge=0)  # a row of the step's own output


class Look(Order):
    name: str
    argument: str = ""  # the input to show beside it; empty for the most telling
    focus: Focus = Focus()


class Open(Order):
    """A starter, a served file, or the text of a file on the user's own computer."""

    starter: str = ""
    path: str = ""
    text: str | None = None


class Save(Order):
    path: str
    replace: str = ""  # the stamp of the file that the user has agreed to replace
