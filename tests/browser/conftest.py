"""A real headless Chromium, in which any console message, dialog or request fails the test."""

import shutil

import pytest

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "these tests need chromium on PATH"
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=_QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    pages, faults = [], []

    def open_page(file, phone=False, width=1200):
        size = {"width": 360 if phone else width, "height": 800}
        page = browser.new_page(viewport=size, has_touch=phone, is_mobile=phone)
        pages.append(page)

        def requested(request):
            if request.url != file.as_uri() and not request.url.startswith("data:"):
                faults.append(request.url)

        page.on("request", requested)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(file.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture
def leave_and_return():
    """Go to another page and come Back, which loads this one afresh."""

    def go(page):
        page.evaluate("window.isFirstVisit = true")
        page.goto("about:blank")
        page.go_back()
        assert page.evaluate("window.isFirstVisit") is None

    return go


@pytest.fixture
def overflowing():
    """The elements that stick out of the screen, or whose content is wider than they are."""
    script = """() => [...document.querySelectorAll("html, section, .tile, .scroller")]
        .filter((node) => node.scrollWidth > node.clientWidth + 1
            || node.getBoundingClientRect().right > Math.min(screen.width, innerWidth) + 1)
        .map((node) => node.outerHTML.slice(0, 80))"""
    return lambda page: page.evaluate(script)
