import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import CHROMIUM_FLAGS, Server, Visitor
from tests.support import skip_without


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or skip_without("Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log()


@pytest.fixture
def visit(browser):
    """Opens an address in a new profile. A console error or an outside request fails the test."""
    visitors = []

    def visit(url, **screen):
        visitors.append(Visitor(browser, url, **screen))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
