"""Headless Chromium for tests. Import the fixtures: `from tests.browser import browser, tab  # noqa: F401`."""

import shutil
from urllib.parse import urlsplit

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
FLAGS = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-lcd-text"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)


def find_chromium():
    return next(filter(None, map(shutil.which, NAMES)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)


class Tab:
    """A Playwright `page` that notes its console errors, and refuses and notes requests to other machines."""

    def __init__(self, browser, width=1400, height=900):
        self.page = browser.new_page(viewport={"width": width, "height": height})
        self.errors, self.outside = [], []
        self.page.set_default_timeout(30_000)
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        self.page.route(_is_outside, self._refuse)

    def open_report(self, url):
        """Go to a report, and wait until it has drawn itself."""
        self.page.goto(url)
        self.page.wait_for_selector("body[data-state]", state="attached")
        self.settle()
        return self.page

    def settle(self):
        """Plots draw themselves a frame after they are put on the page."""
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()


def _is_outside(url):
    parts = urlsplit(url)
    return parts.scheme not in ("file", "data", "blob") and parts.hostname not in ("127.0.0.1", "localhost", "::1")


@pytest.fixture(scope="module")
def browser():
    """One to a module: Playwright runs an event loop in the thread for as long as it is open."""
    if not find_chromium():
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield (own := launch(playwright))
        own.close()


@pytest.fixture
def tab(browser):
    """The test fails if the page logged an error or tried to reach another machine."""
    yield (own := Tab(browser))
    own.page.close()
    assert (own.errors, own.outside) == ([], [])
