import socket

import pytest
from typer.testing import CliRunner

import mzcensus
from mzcensus.catalog.store import Catalog
from mzcensus.cli import app as command
from mzcensus.errors import MzcensusError
from mzcensus.web.app import create_app
from mzcensus.web.server import access_for
from tests.browser import browser, tab  # noqa: F401
from tests.builders import crowd, write_file
from tests.catalog.conftest import reference  # noqa: F401
from tests.catalog.studies import HOSTILE, compounds, run_table
from tests.report.studies import GLUTAMATE, HOSTILE_FILE, glutamate
from tests.web.servers import client_of, serving

# ruff: noqa: F811


@pytest.fixture(scope="module")
def root(tmp_path_factory, reference):
    made, root = tmp_path_factory.mktemp("made"), tmp_path_factory.mktemp("served")
    for seed, name in enumerate(("plain", HOSTILE_FILE)):
        write_file(made / "raw" / f"{name}.mzML", [*crowd(20), *glutamate(1e6)], seed=seed)
    Catalog(root / "lab.sqlite").add(mzcensus.run(made / "raw", made / "from raw files"))
    Catalog(root / "lab.sqlite").add(reference, name=HOSTILE, description=HOSTILE)
    return root


@pytest.fixture(scope="module")
def address(root):
    with serving(create_app([root])) as own:
        yield own


def search(page, text, heading):
    page.get_by_role("searchbox").fill(text)
    page.keyboard.press("Enter")
    page.locator("#found h3", has_text=heading).wait_for()
    return page.locator("#found tbody tr")


def test_search_by_name_formula_and_mass_with_pages_and_history(tab, address):
    page = tab.open_report(address)
    assert HOSTILE in page.locator("#data-sets").inner_text()
    assert HOSTILE in search(page, "<img", "1 feature with “<img”").inner_text()
    assert "Hippuric acid" in search(page, "C9H9NO3", "1 feature with the formula").inner_text()
    assert search(page, "50-1000", "from m/z 50 to 1000").count() == 25
    page.locator("#found").get_by_role("button", name="Next").click()
    page.get_by_text("26\u201350 of").wait_for()
    page.get_by_label("Credentialed only").check()
    page.locator("#found h3", has_text="30 features").wait_for()
    page.go_back()
    page.get_by_text("26\u201350 of").wait_for()
    assert not page.get_by_label("Credentialed only").is_checked() and page.locator("img").count() == 0


def test_a_hit_opens_the_report_of_a_data_set_and_fetches_its_traces(tab, address):
    page = tab.open_report(address)
    with page.expect_response(lambda answer: "/traces-" in answer.url) as traces:
        search(page, f"{GLUTAMATE:.4f}", "1 feature at m/z").click()
    page.wait_for_selector("body[data-state=ready]", state="attached")
    assert traces.value.ok and "/report#feature=" in page.url
    assert "148.06" in page.locator("#analyte-panels").inner_text()
    page.get_by_role("link", name="from raw files").click()
    page.get_by_role("link", name="chromatograms.npz").wait_for()


def test_the_api_has_every_sample_s_trace(root):
    with client_of(create_app([root / "lab.sqlite"])) as client:
        (found,) = client.get(f"/api/v1/features?mz={GLUTAMATE}").json()["items"]
        url = f"/api/v1/data-sets/{found['data_set']}"
        traces = client.get(f"{url}/chromatograms/{found['feature_id']}").json()["items"]
        assert len(client.get(f"{url}/features/{found['feature_id']}").json()["ions"]) == 4
    assert {own["sample"] for own in traces} == {"plain", HOSTILE_FILE}
    for own in traces:
        assert max(own["intensity"]) == pytest.approx(1e6, rel=0.1) and own["start"] < 100 < own["end"]


def test_the_documentation_works_offline_and_tries_requests(tab, address):
    tab.page.goto(f"{address}docs")
    route = tab.page.locator("details", has_text="Search the features")
    route.locator("summary").click()
    route.get_by_label("name", exact=True).fill("hippuric")
    route.get_by_role("button").click()
    route.locator("pre", has_text='"name": "Hippuric acid"').wait_for()
    assert route.locator("a").inner_text() == "/api/v1/features?name=hippuric"


def test_on_a_shared_server_the_printed_address_opens_all_and_new_results_appear(tab, tmp_path):
    access = access_for("127.0.0.1", ["bench.test"])
    with serving(create_app([tmp_path], access=access)) as address:
        tab.page.clock.install()
        page = tab.open_report(f"{address}?token={access.token}")
        assert page.url == address and "No result" in page.locator("#data-sets").inner_text()
        run_table(tmp_path / "new", compounds(10))
        page.clock.fast_forward(5000)
        page.get_by_role("link", name="new", exact=True).click()
        page.wait_for_url("**/report")
        page.wait_for_selector("body[data-state=ready]", state="attached")


def test_a_busy_port_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(MzcensusError, match=r"in use.*--port 0"):
        CliRunner().invoke(
            command, ["serve", str(tmp_path), "--port", str(taken.getsockname()[1])], catch_exceptions=False
        )
