"""Headless Chromium, with the network switched off."""

import shutil

import pytest

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (executable := next(found, None)):
        pytest.skip("there is no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=executable, args=FLAGS)


@pytest.fixture(scope="module")
def tabs(browser):
    """A desk's screen and a phone's, each opened once, with what they logged or requested."""
    opened, complaints = {}, []

    def tab(phone):
        if phone not in opened:
            size = {"width": 420, "height": 800} if phone else {"width": 1300, "height": 1100}
            allowed = ["clipboard-read", "clipboard-write"]
            page = opened[phone] = browser.new_page(
                offline=True, viewport=size, has_touch=phone, is_mobile=phone, permissions=allowed
            )
            page.set_default_timeout(20_000)
            page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
            page.on("pageerror", lambda error: complaints.append(str(error)))
            page.on("request", lambda sent: sent.url.endswith(".html") or complaints.append(sent))
        return opened[phone]

    return tab, complaints


@pytest.fixture
def open_page(tabs):
    """Opens a page's file, and afterwards checks that it logged and requested nothing."""
    tab, complaints = tabs
    complaints.clear()

    def open_file(path, phone=False):
        page = tab(phone)
        page.goto("about:blank")  # or the browser would restore the last test's controls
        page.goto(path.as_uri())
        page.wait_for_selector("#all-genes .take")  # the script's last step
        return page

    yield open_file
    assert complaints == []
