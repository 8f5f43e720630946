"""Every test also fails if the page logs an error or asks another machine for anything."""

import json
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import mzcensus
from mzcensus.formats.simulated import write_study
from mzcensus.formats.traces import open_chromatograms
from mzcensus.report.page import Report
from mzcensus.simulate.design import Design
from tests.browser import browser, tab  # noqa: F401
from tests.builders import rows_at, write_file
from tests.report.studies import GLUTAMATE, HOSTILE, HOSTILE_FILE, HOSTILE_GROUP, PLASTICISER, table_study

expect = pytest.importorskip("playwright.sync_api").expect
ROWS = "table[aria-label=Analytes] tbody tr"


@pytest.fixture
def visit(tab):  # noqa: F811
    return lambda result, place="": tab.open_report((result.path / "report.html").as_uri() + place)


def column(page, label):
    place = page.locator("table[aria-label=Analytes] th").all_inner_texts().index(label)
    return page.locator(f"{ROWS} td:nth-child({place + 1})").all_inner_texts()


def card(page, title):
    return page.locator("#detail article").filter(has=page.get_by_role("heading", name=title))


def test_search_sort_and_open(result, visit):
    page, analytes = visit(result), result.analytes
    assert column(page, "Analyte") == analytes["analyte_id"][:10].tolist()

    for order in (1, -1):
        page.get_by_role("button", name="Time (s)").first.click()
        assert column(page, "Analyte") == analytes.sort_values("rt")["analyte_id"][::order][:10].tolist()

    search, early = page.get_by_role("searchbox"), analytes["analyte_id"][analytes["rt"].between(20, 40)]
    for query, expected in (
        ("170.042", ["A1"]),  # its sodium adduct
        ("147,053", ["A1"]),  # its neutral mass
        ("a12", ["A12"]),
        ("rt: 20-40", early),
        ("mz:100-200 rt:98", ["A1"]),
        ("phthalate", rows_at(analytes, PLASTICISER)["analyte_id"]),
        ("999.9 (", []),
    ):
        search.fill(query)
        assert sorted(column(page, "Analyte")) == sorted(expected), query
    expect(page.get_by_text("No analyte matches")).to_be_visible()

    search.fill("")
    name = column(page, "Analyte")[3]
    page.locator(ROWS).nth(3).locator("td").last.click()
    expect(page.locator("#detail > header h3 a")).to_have_text(name)
    assert page.url.endswith(f"#analyte={name}")


def test_an_analyte_s_evidence(result, visit):
    page = visit(result, "#analyte=A1")
    expect(page.locator("#detail")).to_be_in_viewport()
    expect(card(page, "Ion graph")).to_contain_text("[M+Na]⁺")
    expect(card(page, "MS1 spectrum")).to_contain_text("130.0")
    expect(card(page, "MS2 of")).to_contain_text("similarity 1.00 over 4 peaks")
    assert card(page, "Candidates").locator("img").first.evaluate("picture => picture.naturalWidth") > 0

    # What the page unpacks is what the folder holds.
    card(page, "Chromatograms").get_by_role("button", name="One by one").click()
    tile = card(page, "Chromatograms").locator("li", has_text="b2")
    drawn = [(39 - float(y)) / 37 for y in re.findall(r",(\S+)", tile.locator("polyline").get_attribute("points"))]
    stored = open_chromatograms(result).feature(rows_at(result.features, GLUTAMATE).index[0])
    own = stored.intensity[result.samples["name"].tolist().index("b2")]
    assert drawn == pytest.approx(own / own.max(), abs=1e-6)

    card(page, "Chromatograms").get_by_role("button", name="Ions").click()
    expect(card(page, "Chromatograms")).to_contain_text("The 4 strongest ions")
    page.locator("table[aria-label=Ions] tr", has_text="[M+Na]⁺").locator("td").last.click()
    expect(page.locator("#detail > header")).to_contain_text("Showing its ion [M+Na]⁺")


def test_a_rejected_analyte_says_why(result, visit):
    page = visit(result)
    page.get_by_role("link", name="Also in the blanks").click()
    expect(page.locator(ROWS)).to_have_count(1)
    expect(page.locator("#detail .banner")).to_contain_text("Rejected: the blanks have it too")
    expect(page.locator("#detail .banner")).to_contain_text("The test asks for 2 times the blanks")


def test_the_keyboard_searches_and_browses_across_pages(result, visit):
    page = visit(result)
    for key in ("/", "Enter", "PageDown", "ArrowDown", "ArrowDown", "ArrowUp", "j"):
        page.keyboard.press(key)
    expect(page.locator("#detail > header h3 a")).to_have_text("A13")
    expect(page.locator(f"{ROWS}:focus")).to_contain_text("A13")


def test_a_plot_gives_tips_zooms_links_and_saves(result, visit):
    page = visit(result)
    volcano = page.get_by_role("img", name="volcano")
    volcano.scroll_into_view_if_needed()
    with page.expect_download() as saved:
        page.get_by_title("Save volcano").click()
    texts = "".join(ElementTree.parse(saved.value.path()).getroot().itertext())
    assert "fold change" in texts and "not significant" in texts

    totals = page.get_by_role("img", name="total-ion chromatograms")
    totals.scroll_into_view_if_needed()
    box = totals.bounding_box()
    page.mouse.move(box["x"] + 0.45 * box["width"], box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.58 * box["width"], box["y"] + 100)
    page.mouse.up()
    assert "98100102" in totals.text_content() and "180" not in totals.text_content()
    page.get_by_role("button", name="Reset zoom").click()
    assert "180" in totals.text_content()

    volcano.scroll_into_view_if_needed()
    box = volcano.locator("path[stroke-linecap=round]").last.bounding_box()
    place = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*place)
    expect(page.locator(".tip:visible")).to_contain_text("m/z 148.060")
    page.mouse.click(*place)
    expect(page.locator("#detail")).to_be_in_viewport()


def test_hostile_names_stay_text(result, visit, tmp_path):
    page = visit(result, "#analyte=A1")
    for text in (HOSTILE, HOSTILE_FILE, HOSTILE_GROUP):
        assert text in page.locator("main").inner_text()
    assert page.locator("#injected, img[src=x]").count() == 0

    table = f'id,mz,rt,"{HOSTILE}",__proto__\n"a&b=#{HOSTILE}",148.0604,100,5000,6000\nconstructor,200.1,50,10,\n'
    page = visit(table_study(tmp_path, table), "#feature=constructor")
    expect(page.locator("#detail .facts")).to_contain_text("200.1000")
    page.locator(ROWS).first.get_by_role("link").click()
    expect(page.locator("#detail .facts")).to_contain_text(f"a&b=#{HOSTILE}")
    expect(page.get_by_text("The run began with feature tables")).to_be_visible()
    assert page.locator("img[src=x]").count() == 0


def test_the_policy_forbids_other_scripts(result, visit, tab):  # noqa: F811
    page = visit(result)
    page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'window.ran = 1'}))")
    assert page.evaluate("window.ran") is None
    assert "Content Security Policy" in tab.errors.pop()


def test_what_found_no_room_is_said_to_be_left_out(result, tab, tmp_path):  # noqa: F811
    Report(result).write(tmp_path / "small.html", max_megabytes=0)
    page = tab.open_report((tmp_path / "small.html").as_uri())
    for title in ("Chromatograms", "Abundance", "Spectra and candidates"):
        expect(card(page, title)).to_contain_text("Left out to keep this file small")
    expect(page.locator(ROWS)).to_have_count(10)


def test_the_models_of_two_levels_are_compared(visit, tmp_path):
    rng, names = np.random.default_rng(0), [f"s{i}" for i in range(16)]
    treated, mutant = np.arange(16) % 2, np.arange(16) // 8
    areas = 10 ** rng.uniform(5, 7, (40, 1)) * rng.lognormal(0, 0.1, (40, 16))
    areas[0] *= np.where(treated == mutant, 1, 8)  # it rises in one genotype and falls in the other
    rows = [f"{i},{100.1 + 7.31 * i},{20 + 9 * i}," + ",".join(map(str, own)) for i, own in enumerate(areas)]
    lines = [
        f"{name},{('control', 'fed')[a]},{('wt', 'ko')[b]}" for name, a, b in zip(names, treated, mutant, strict=True)
    ]
    table, sheet = "\n".join([f"id,mz,rt,{','.join(names)}", *rows]), "\n".join(["file,group,line", *lines])
    result = table_study(tmp_path, table, sheet, settings={"opls.within": "line"})
    drawn = visit(result).locator("article", has_text="OPLS models compared")
    opposed = result.table("opls_comparison.csv")["opposed"].sum()
    for words in (f"opposed ({opposed})", "Loading in wt", "Loading in ko", "m/z 100.100"):
        expect(drawn).to_contain_text(words)


def test_a_study_with_no_features(visit, tmp_path):
    page = visit(mzcensus.run(write_file(tmp_path / "empty.mzML", []), tmp_path / "out"))
    expect(page.get_by_role("heading", name="No features were found")).to_be_visible()
    expect(page.locator("#warnings")).to_contain_text("no peaks were found")
    expect(page.get_by_role("img", name="total-ion chromatograms")).to_be_visible()


def test_a_folder_from_before_there_were_reports(result, visit, tmp_path):
    shutil.copytree(result.path, tmp_path / "old", ignore=shutil.ignore_patterns(".*", "*.npz", "*.html"))
    new = ("preparation", "statistics", "pca", "opls", "library")
    info = {key: value for key, value in result.info.items() if key not in new}
    info["files"] = [f"{name}.csv" for name in ("features", "filled", "background", "analytes", "relations", "funnel")]
    (tmp_path / "old" / "run.json").write_text(json.dumps(info))
    Report(old := mzcensus.open_result(tmp_path / "old")).write(old.path / "report.html")
    page = visit(old)
    expect(page.get_by_text("This folder holds no chromatograms")).to_be_visible()
    expect(card(page, "Abundance")).to_be_visible()


@pytest.mark.parametrize(
    ("experiment", "title", "words"),
    [
        ("dilution", "Dilution series", "Dilution (fold)"),
        ("credential", "Credential", "U-¹³C, m/z"),
        ("tracing", "labelling", "M+0"),
    ],
)
def test_the_plots_of_special_designs_in_both_polarities(visit, tmp_path, experiment, title, words):
    design = Design(compounds=20, minutes=1.5, qcs=1, experiment=experiment, polarity="alternating")
    write_study(tmp_path / "study", design)
    result = mzcensus.run(tmp_path / "study" / "raw", tmp_path / "out", samples=tmp_path / "study" / "samples.csv")
    feature = {"credential": "credentials.csv", "tracing": "enrichment.csv"}.get(experiment)
    page = visit(result, f"#feature={result.table(feature)['feature'][0]}" if feature else "")
    expect(card(page, title)).to_contain_text(words)
    expect(page.get_by_role("heading", name="Retention drift, negative ions")).to_be_visible()
