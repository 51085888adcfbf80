"""Takes the guide's pictures of the national retailer: `make screenshots`."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driving import CHROMIUM_FLAGS, Server, Visitor
from tests.support import ROOT


def take(visitor, page, height):
    visitor.page.set_viewport_size({"width": 1280, "height": height})
    visitor.go(page)
    if (search := visitor.main.get_by_role("button", name="Find designs")).count():
        search.click()
        visitor.main.get_by_role("button", name="Save this plan").wait_for()
        visitor.settle()
    name = page.split()[0].lower()
    visitor.screenshot(ROOT / "docs" / "images" / f"{name}.png", whole=False)


def save(visitor, title):
    visitor.go("Results")
    visitor.click("Save")
    visitor.type("Title", title)
    visitor.page.get_by_role("combobox", name="Channel (optional)").fill("Meta")
    visitor.page.get_by_role("option", name="Meta").first.click()
    visitor.settle()
    visitor.click("Save to my tests")


def follow_the_guide(visitor):
    visitor.click("Meta switched off")
    for page, height in {
        "Results": 1020,
        "Test": 980,
        "Evidence": 572,
        "Plan a test": 1200,
    }.items():
        take(visitor, page, height)
    save(visitor, "Meta switched off, April")
    visitor.go("Data")
    visitor.click("Meta off or doubled")
    save(visitor, "Meta off or doubled, August")
    take(visitor, "Tests", 690)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        follow_the_guide(Visitor(browser, server.url))
