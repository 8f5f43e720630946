from types import SimpleNamespace

import pytest
from fastapi import APIRouter, Depends

from mzcensus.web.app import create_app, mount
from mzcensus.web.guard import MOST_BYTES, require_token
from mzcensus.web.server import access_for
from tests.web.servers import client_of


def router(site):
    routes = APIRouter()
    routes.post("/work")(lambda: "started")
    routes.get("/path", dependencies=[Depends(require_token)])(lambda text: site.folders.resolve(text).name)
    return routes


def app_of(folder, **options):
    app = create_app([folder], **options)
    mount(app, "extra", SimpleNamespace(TITLE="Extra <1>", router=router, __file__=str(folder / "extra.py")))
    return app


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    return app_of(tmp_path_factory.mktemp("served"))


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:9000", "127.0.0.1:8765", "[::1]:8765"])
def test_it_answers_to_loopback_names_on_any_port(app, host):
    assert client_of(app).get("/", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("host", ["other.test", "localhost.other.test", "127.0.0.1@other.test", "192.0.2.1", ""])
def test_another_host_is_refused_even_with_the_token(app, host):
    assert client_of(app, token=True).get("/", headers={"Host": host}).status_code == 421


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://127.0.0.1:8765"}, 200),
        ({"Origin": "http://127.0.0.1:9000"}, 403),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
    ],
)
def test_other_sites_may_only_link_to_it(app, headers, status):
    assert client_of(app).get("/", headers=headers).status_code == status


def test_work_needs_the_token_as_a_header(app):
    token = app.state.site.access.token
    assert client_of(app).post("/extra/work").status_code == 401
    assert client_of(app).post(f"/extra/work?token={token}").status_code == 401
    assert client_of(app).post("/extra/work", headers={"Authorization": b"Bearer \xe9"}).status_code == 401
    assert client_of(app).get("/extra/path?text=a").status_code == 401
    assert client_of(app, token=True).post("/extra/work").json() == "started"
    assert client_of(app, token=True).get("/extra/path?text=a").json() == "a"
    assert client_of(app, token=True).get("/extra/path?text=../a").status_code == 403
    assert client_of(app, token=True).post("/extra/work", content=bytes(MOST_BYTES + 1)).status_code == 413


def test_a_shared_server_needs_the_token_to_read_and_its_cookie_only_reads(tmp_path):
    app = app_of(tmp_path, access=access_for("0.0.0.0", ["Bench.test"]))
    client, token = client_of(app), app.state.site.access.token
    assert {client.get(url).status_code for url in ("/", "/static/web/api.js", "/?token=wrong", "/absent")} == {401}
    assert token not in client.get(f"/?token={token}").headers["set-cookie"]
    assert client.get("/").status_code == 200
    assert client.post("/extra/work").status_code == client.get("/extra/path?text=a").status_code == 401
    hosts = ("bench.test", "192.0.2.1:80", "other.test")
    assert [client_of(app, token=True).get("/", headers={"Host": own}).status_code for own in hosts] == [200, 200, 421]


def test_every_answer_has_a_policy_and_no_page_has_the_token(app):
    for url in ("/", "/absent", "/static/report/dom.js"):
        answer = client_of(app).get(url)
        assert "default-src 'none'" in answer.headers["content-security-policy"]
        assert app.state.site.access.token not in answer.text


def test_an_addition_is_linked_from_the_home_page(app):
    assert '<a href="/extra/">Extra &lt;1&gt;</a>' in client_of(app).get("/").text


@pytest.mark.parametrize("name", ["web/shell.html", "web/..%2Fapp.py", "web/..%5Capp.py", "%2E%2E/app.py"])
def test_only_scripts_and_styles_are_static(app, name):
    assert client_of(app).get(f"/static/{name}").status_code == 404
