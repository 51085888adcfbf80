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


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """One for each worker. Tests stay apart, since each visitor is a new browser profile."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def server(browser, shared_server):
    n_logged = len(shared_server.log())
    yield shared_server
    assert "Traceback" not in shared_server.log()[n_logged:]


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
