import io
import json
import shutil
import sqlite3
import tempfile
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import mzcensus
from mzcensus.catalog.store import Catalog
from mzcensus.errors import MzcensusError
from mzcensus.web.app import create_app
from tests.catalog.conftest import other, reference  # noqa: F401
from tests.catalog.studies import HOSTILE, compounds, contents, run_table
from tests.web.servers import client_of


@pytest.fixture
def root(tmp_path, reference, other):  # noqa: F811
    shutil.copytree(other.path, tmp_path / "served" / "2026" / "other")
    Catalog(tmp_path / "served" / "any name").add(
        reference, name=HOSTILE, description=HOSTILE, method={HOSTILE: HOSTILE}
    )
    return tmp_path / "served"


@pytest.fixture
def client(root):
    with client_of(create_app([root])) as own:
        yield own


def listed(client):
    return {own["name"]: own for own in client.get("/api/v1/data-sets").json()["items"]}


def address(client, name):
    return f"/api/v1/data-sets/{listed(client)[name]['id']}"


def everything(client, url):
    while url:
        page = client.get(url).json()
        yield from page["items"]
        url = page["next"]


def test_results_and_catalogues_are_found_and_searched_together(client):
    found = listed(client)
    assert [(own["kind"], own["path"], own["features"]) for own in found.values()] == [
        ("catalog", "any name", 120),
        ("result", "2026/other", 40),
    ]
    masses = [own["mz"] for own in everything(client, "/api/v1/features?order=mz&limit=33")]
    assert masses == sorted([*compounds()["mz"], *compounds(40, seed=1)["mz"]])
    assert client.get("/api/v1/features", params={"data_set": found["other"]["id"], "limit": 0}).json()["total"] == 40


@pytest.mark.parametrize("query", [f"mz={compounds()['mz'][0] + 0.001}", "name=hippur", "formula=H9C9O3N", "q=C9H9NO3"])
def test_search(client, query):
    (found,) = client.get(f"/api/v1/features?{query}").json()["items"]
    assert (found["feature_id"], found["name"], found["carbons"]) == ("F/0", "Hippuric acid", 9)


@pytest.mark.parametrize("query", ["mz=nan", "mz=x", "limit=5000", "offset=-1", "formula=Qq", "nmae=a", "data_set=x"])
def test_a_bad_search_is_told_so(client, query):
    answer = client.get(f"/api/v1/features?{query}")
    assert answer.status_code in (400, 404, 422) and answer.json()["detail"]


@pytest.mark.parametrize("name", [HOSTILE, "other"])
def test_everything_can_be_downloaded(client, tmp_path, name, reference, other):  # noqa: F811
    result, url = reference if name == HOSTILE else other, address(client, name)
    files = {own["name"]: client.get(own["url"]) for own in client.get(url).json()["files"]}
    assert all(files[own].content == contents(result.path)[own] for own in result.info["files"])
    assert all(own.headers["content-disposition"].startswith("attachment") for own in files.values())
    zipfile.ZipFile(io.BytesIO(client.get(f"{url}/archive").content)).extractall(tmp_path / "unpacked")
    assert mzcensus.open_result(tmp_path / "unpacked").features.equals(result.features)
    rows = pd.DataFrame(everything(client, f"{url}/tables/features?limit=25"))
    assert rows[["feature_id", "mz", "area_s1"]].to_dict() == result.features[["feature_id", "mz", "area_s1"]].to_dict()
    feature, row = client.get(f"{url}/features/F/3").json(), result.features.set_index("feature_id").loc["F/3"]
    assert feature["areas"] == pytest.approx({"s1": row["area_s1"], "s2": row["area_s2"]})
    assert client.get(f"{url}/chromatograms/F%2F3").json()["total"] == 0
    assert client.get(f"{url}/features/absent").status_code == 404


def test_a_search_is_exported_safe_for_spreadsheets(client):
    table = pd.read_csv(io.BytesIO(client.get("/api/v1/features.csv?credentialed=true").content))
    assert len(table) == 30 and "'=1+1" in table["name"].tolist()
    assert np.array_equal(table["mz"], compounds()["mz"][:30])
    assert client.get("/api/v1/features.csv?name=absent").text.count("\n") == 1


def test_results_that_come_change_and_go_are_followed(client, root, other):  # noqa: F811
    holdings = client.app.state.site.holdings
    run_table(root / "later", compounds(10))
    report = client.get("/open?path=later")
    parts = report.text.split('data-parts="')[1].split('"')[0]
    holdings.entries(afresh=True)  # without waiting for the next look
    assert client.get(f"{parts}study").status_code == 200
    assert client.get("/api/v1/features").json()["total"] == 170

    run_table(root / "later", compounds(15))
    Catalog(root / "any name").add(other, name="added")
    assert client.get("/api/v1/features").json()["total"] == 215
    assert client.get(f"{parts}study").status_code == 409

    shutil.rmtree(root / "later")
    assert set(listed(client)) == {HOSTILE, "added", "other"}
    assert client.get(report.url).status_code == 404


def test_nothing_outside_the_folders_is_served(root, tmp_path, other):  # noqa: F811
    (tmp_path / "secret.csv").write_text("secret\n1\n")
    (root / "linked").symlink_to(other.path)
    result = root / "2026" / "other"
    (result / "notes.csv").write_text("secret\n1\n")
    record = other.info | {"files": [*other.info["files"], "../../../secret.csv", str(tmp_path / "secret.csv")]}
    (result / "run.json").write_text(json.dumps(record))
    with client_of(create_app([root])) as client:
        assert len(listed(client)) == 2
        url = address(client, "other")
        for name in ("notes.csv", "..%2F..%2F..%2Fsecret.csv", "..%5C..%5C..%5Csecret.csv", "%2E%2E", "a%00b"):
            assert (
                client.get(f"{url}/files/{name}").status_code == client.get(f"{url}/tables/{name}").status_code == 404
            )
        assert not any(
            "secret" in name for name in zipfile.ZipFile(io.BytesIO(client.get(f"{url}/archive").content)).namelist()
        )
        assert client.get("/open?path=linked").status_code == 403

        (result / "funnel.csv").unlink()
        (result / "funnel.csv").symlink_to(tmp_path / "secret.csv")
        assert {client.get(f"{url}/{own}").status_code for own in ("files/funnel.csv", "archive", "features/F/1")} == {
            403
        }


def test_what_cannot_be_read_is_named_and_the_rest_is_served(root, other):  # noqa: F811
    shutil.copy(root / "any name", root / "newer.sqlite")
    with closing(sqlite3.connect(root / "newer.sqlite")) as db:
        db.execute("PRAGMA user_version = 7")
    (root / "2026" / "other" / "features.csv").write_text("feature_id,mz\n1")
    for name, record in (
        ("foreign", {}),
        ("gutted", {"format_version": 1, "versions": ["mzcensus"], "files": ["features.csv"]}),
    ):
        (root / name).mkdir()
        (root / name / "run.json").write_text(json.dumps(record))
    with client_of(create_app([root])) as client:
        problems = {name: own["problem"] for name, own in listed(client).items() if own["problem"]}
        assert problems.keys() == {"newer.sqlite", "gutted"} and "Upgrade" in problems["newer.sqlite"]
        found = client.get("/api/v1/features").json()
        assert found["total"] == 120 and "features.csv: cannot be read" in found["warnings"][0]
    with pytest.raises(MzcensusError, match="not an mzcensus catalogue"):
        create_app([root / "foreign" / "run.json"])


def test_pages_escape_names(client):
    page = client.get(f"/data/{listed(client)[HOSTILE]['id']}").text
    assert HOSTILE not in page and page.count("&lt;img src=x") == 5
    report = client.get(f"/data/{listed(client)[HOSTILE]['id']}/report")
    assert HOSTILE not in report.text and "&lt;img src=x" in report.text
    assert "script-src 'sha256-" in report.headers["content-security-policy"]


def test_it_writes_only_to_a_temporary_folder_and_removes_that(root, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    before = {path: path.stat().st_mtime_ns for path in root.rglob("*")}
    with client_of(create_app([root])) as client:
        for url in ("/api/v1/features.csv", f"{address(client, HOSTILE)}/archive"):
            assert client.get(url).status_code == 200
        assert list(scratch.iterdir())
    assert not list(scratch.iterdir()) and {path: path.stat().st_mtime_ns for path in root.rglob("*")} == before
