import os
import shutil
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="module")  # Playwright runs an event loop, which other tests must not meet
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("Chromium is not on PATH. On Debian: apt-get install chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def visit(browser):
    """Opens a file, and gives its `page`, the `requests` it made and the console's `complaints`."""

    def open_file(path, width=1200, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        tab = SimpleNamespace(page=page, requests=[], complaints=[])
        page.on("request", lambda request: tab.requests.append(request.url))
        page.on("console", lambda message: tab.complaints.append(message.text))
        page.on("pageerror", lambda error: tab.complaints.append(error))
        page.goto(path.resolve().as_uri(), timeout=120_000)
        return tab

    yield open_file
    for context in browser.contexts:
        context.close()
