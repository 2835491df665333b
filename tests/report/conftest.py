import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser):
    """Open a page, and afterwards check that it fetched nothing and logged no error."""
    pages, complaints = [], []

    def go(name, first_script="", **options):
        pages.append(page := browser.new_page(**options))
        page.add_init_script(first_script)
        # The software renderer remarks on every picture that is read back.
        page.on("console", lambda m: "GPU stall" in m.text or complaints.append(m.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on(
            "request",
            lambda r: r.url.startswith("data:") or ".html" in r.url or complaints.append(r.url),
        )
        page.goto(Path(name).absolute().as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        return page

    yield go
    for page in pages:
        page.close()
    assert not complaints
