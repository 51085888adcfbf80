"""Every page by axe-core, and by keyboard."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from ui.navigation import GROUPS

# All that LiftLens writes itself. The widgets around it are Streamlit's.
OWN_MARKUP = {"include": [".ll"]}


@pytest.mark.parametrize("screen", [{}, {"width": 400, "dark": True}], ids=["desk", "phone"])
def test_axe_finds_nothing_serious_in_our_markup(server, visit, screen):
    visitor, found = visit(server.url, **screen), []

    def examine(title):
        report = Axe().run(visitor.page, OWN_MARKUP, {"resultTypes": ["violations"]}).response
        assert report["passes"]
        found.extend(
            (title, violation["id"], node["html"][:200], node["failureSummary"])
            for violation in report["violations"]
            for node in violation["nodes"]
            if violation["impact"] in ("serious", "critical")
        )
        assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth"), title

    examine("The first screen")
    visitor.click("Try the sample")
    for page in (page for pages in GROUPS.values() for page in pages):
        visitor.go(page.title)
        examine(page.title)

    assert found == []


def test_a_keyboard_alone_gets_a_verdict_and_its_evidence(server, visit):
    visitor = visit(server.url)

    def press(name):
        for _ in range(60):
            visitor.page.keyboard.press("Tab")
            if visitor.page.evaluate("document.activeElement.innerText").strip().endswith(name):
                visitor.page.keyboard.press("Enter")
                return visitor.settle()
        pytest.fail(f"Tab never reaches {name}")

    press("Try the sample")
    visitor.sees("The test raised revenue")
    press("Could it be chance?")
    visitor.sees("none moved as much")
