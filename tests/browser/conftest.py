"""Real Chromium. STOLPE_TEST_SCREENSHOTS names a folder in which ``shoot`` keeps its pictures."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.fixtures.accounts import PASSWORD
from tests.tools import need

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


def launch_options():
    return {"executable_path": need("chromium", "chromium-browser", "google-chrome"), "args": QUIET}


def go(control):
    """Clicks, and waits for the whole next page. A bare click returns before its scripts have come."""
    control.wait_for()  # so that a page that first reloads itself does not pass for the next one
    control.page.wait_for_load_state()
    with control.page.expect_navigation():
        control.click()


def press(page, name):
    go(page.get_by_role("button", name=name, exact=True))


def follow(page, name):
    go(page.locator("main").get_by_role("link", name=name).first)


def log_in(page, url, username, password=PASSWORD, then="/"):
    page.goto(f"{url}/login?next={then}")
    page.fill("[name=username]", username)
    page.fill("[name=password]", password)
    go(page.locator("main button"))


def shoot(page, name):
    if folder := os.environ.get("STOLPE_TEST_SCREENSHOTS"):
        page.wait_for_timeout(500)
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


# Not for the whole session: it runs an event loop in this thread, beside which pyHanko cannot start its own.
@pytest.fixture(scope="package")
def playwright():
    launch_options()
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as started:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield started


@pytest.fixture(scope="package")
def browser(playwright):
    launched = playwright.chromium.launch(**launch_options())
    yield launched
    launched.close()


@pytest.fixture
def page(browser):
    """A desktop page. A script error or a breach of the content security policy fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, locale="en-GB")
    context.set_default_timeout(PATIENCE_MS)
    opened, errors = context.new_page(), []
    opened.on("pageerror", lambda error: errors.append(str(error)))
    opened.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
    yield opened
    context.close()
    assert not errors
