"""The editor as its user meets it. Screenshots go to the test's folder: see them with --basetemp."""

import shutil

import pytest

import mzcensus
from mzcensus.web.app import create_app
from tests.browser import browser, tab  # noqa: F401
from tests.web.editor.editors import NAMES
from tests.web.servers import serving

expect = pytest.importorskip("playwright.sync_api").expect
PATIENCE = 600_000  # milliseconds for a run, which may have to compile
ODD = "<img src=x> & co"


class User:
    def __init__(self, page, folder):
        self.page, self.folder = page, folder
        expect.set_options(timeout=30_000)

    def shoot(self, name):
        self.page.screenshot(path=self.folder / f"{name}.png")

    def press(self, name):
        self.page.locator("button:visible", has_text=name).last.click()

    def box(self, name):
        return self.page.locator(f'.canvas .box[data-name="{name}"]')

    def cell(self, row, column):
        return self.page.locator(f'.cells input[data-row="{row}"][data-column="{column}"]')

    def choose_raw_files(self):
        self.press("Choose a folder")
        self.page.locator("dialog .entry", has_text="raw").click()
        self.press("Use this folder (7 raw files)")

    def paste(self, row, column, text):
        self.cell(row, column).evaluate(
            """(cell, text) => {
                const clipboardData = new DataTransfer();
                clipboardData.setData("text/plain", text);
                cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
            }""",
            text,
        )

    def add(self, *steps):
        for step in steps:
            self.page.fill("#search", step)
            self.page.keyboard.press("Enter")

    def set(self, name, text):
        self.page.fill(f"#param-{name}", text)
        self.page.keyboard.press("Enter")

    def wait_for_run(self):
        expect(self.page.locator(".strip")).to_have_attribute("data-state", "running")
        expect(self.page.locator(".strip")).not_to_have_attribute("data-state", "running", timeout=PATIENCE)


@pytest.fixture
def user(tab, study, tmp_path):  # noqa: F811
    shutil.copytree(study / "raw", tmp_path / "served" / "raw")
    app = create_app([tmp_path / "served"])
    with serving(app) as address:
        tab.page.goto(f"{address}editor/?token={app.state.site.access.token}")
        yield User(tab.page, tmp_path)
        tab.page.goto("about:blank")


def test_from_an_empty_editor_to_a_finished_report(user):
    page = user.page
    user.choose_raw_files()
    user.paste(0, 1, f"blank\t\r\n\t{ODD}\r\n\t{ODD}\r\nqc\t\r\nqc\t\r\n\twt\r\n\twt\r\n")
    expect(page.locator(".design")).to_have_text(f"Read as 4 samples, 2 QCs, 1 blank; groups {ODD} (2), wt (2).")
    user.shoot("1-samples")

    user.press("Next")
    canvas = page.locator(".canvas")
    page.locator('.step[data-step="scans"]').drag_to(canvas, target_position={"x": 120, "y": 150})
    expect(user.box("scans")).to_have_attribute("data-state", "faulty")
    page.locator('.step[data-step="read"]').drag_to(canvas, target_position={"x": 120, "y": 70})
    user.box("scans").locator(".port[data-argument]").drag_to(canvas, target_position={"x": 500, "y": 400})
    expect(user.box("scans")).to_contain_text("Not configured")
    user.box("read").locator(".out").drag_to(user.box("scans").locator(".port[data-argument]"))
    expect(user.box("scans")).to_contain_text("Configured")
    user.press("Tidy up")
    user.add("estimate", "traces", "peaks", "align", "group", "extract", "warpgroup", "table", "relations", "analytes")
    user.add("contaminants", "blank", "census", "verdicts", "chromatograms", "report")
    expect(page.locator('.box[data-state="ready"]')).to_have_count(18)
    user.shoot("2-workflow")

    user.press("▶ Run")
    expect(page.locator(".strip")).to_have_attribute("data-state", "running")
    page.reload()
    user.wait_for_run()
    expect(page.locator('.box[data-state="done"]')).to_have_count(18)
    user.box("warpgroup").click()
    page.get_by_label("Ion at m/z").fill("180.09")
    page.keyboard.press("Enter")
    expect(page.locator(".pane.right")).to_contain_text("Feature at m/z 180.086")
    expect(page.locator(".pane.left")).to_contain_text("Group at m/z 180.086")
    expect(page.locator(".pane.right .legend").first).to_contain_text(ODD)
    user.shoot("3-output")

    user.set("min_samples", "-2")
    expect(page.locator(".field .fault:visible")).to_contain_text("It should be greater than")
    user.set("min_samples", "3")
    expect(page.locator('.box[data-state="done"]')).to_have_count(8)
    expect(user.box("warpgroup")).to_have_attribute("data-state", "ready")
    expect(page.locator(".pane.right")).to_contain_text("has not run with these settings")
    user.shoot("4-changed")
    user.press("▶ Run")
    user.wait_for_run()
    expect(user.box("extract")).to_contain_text("Done, reused")
    expect(user.box("warpgroup")).to_contain_text("Done in")

    user.press("Results")
    user.press("Save the workflow")
    user.page.locator("dialog .primary:enabled").click()
    expect(page.locator("pre")).to_contain_text("mzcensus run raw -o raw-results --workflow my-workflow.toml")
    user.shoot("5-results")
    page.goto(page.locator(".results-page a.primary").evaluate("link => link.href"))
    page.wait_for_selector("body[data-state]", state="attached")
    result = mzcensus.open_result(user.folder / "served" / "raw-results")
    assert result.analytes["status"].value_counts().to_dict() == {"kept": 41, "blank": 20}
    expect(page.locator("h1")).to_contain_text("41")
    user.shoot("6-report")


def test_editing_by_clicks_and_keys(user):
    page = user.page
    user.press("Workflow")
    user.press("Untargeted study")
    user.box("scans").click()
    user.add("crop")
    user.box("traces").click()
    expect(page.locator("#input-scans")).to_have_value("crop")
    user.box("crop").press("Delete")
    expect(page.locator("#input-scans")).to_have_value("scans")
    page.keyboard.press("Control+z")
    expect(page.locator("#input-scans")).to_have_value("crop")

    user.box("scans").locator(".out").click()
    expect(user.box("traces")).to_have_class("box fits")
    user.box("group").click()
    expect(page.locator(".toast")).to_have_text("“group” takes no scans.")
    user.box("scans").locator(".out").click()
    user.box("traces").click()
    expect(page.locator("#input-scans")).to_have_value("scans")

    user.box("traces").press("ArrowDown")
    user.press("centwave")
    user.box("align").click()
    expect(page.locator("#input-peaks")).to_have_value("centwave")
    user.press("▶ Run")
    expect(page.locator(".toast")).to_have_text("Choose the files first.")


def test_the_grid(user):
    page, sheet = user.page, user.folder / "served" / "samples.csv"
    sheet.write_text("File,Class\nko_1,KO\nko_7,KO\n")
    user.choose_raw_files()
    user.press("Use samples.csv")
    expect(page.locator(".cells .wrong")).to_have_count(1)
    user.shoot("faulty-sheet")
    user.press("Remove 1 row without a file")
    user.press("Add rows")
    user.cell(5, 1).click()
    page.keyboard.press("Shift+ArrowDown")
    page.keyboard.type("WT\n")
    expect(page.locator(".design")).to_contain_text("groups KO (1), WT (2)")

    user.paste(0, 0, "file\tsex\r\n" + "".join(f"{name}\tf\r\n" for name in NAMES))
    user.press("Guess from the names")
    expect(page.locator(".design")).to_have_text(
        "Read as 4 samples, 2 QCs, 1 blank; groups ko (2), wt (2); other factors: sex."
    )
    user.press("Save…")
    page.locator("dialog .primary:enabled").click()
    expect(page.locator("dialog")).to_contain_text("samples.csv exists")
    assert "ko_7" in sheet.read_text()
    user.press("Replace")
    expect(page.locator(".toast")).to_have_text("Saved samples.csv.")
    assert sheet.read_text().startswith("file,sex,type,group\nblank_1,f,blank,\nko_1,f,sample,ko\n")
