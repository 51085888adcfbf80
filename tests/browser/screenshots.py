"""Takes the manual's pictures: `make screenshots`."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driving import CHROMIUM_FLAGS, Server, Visitor
from tests.support import ROOT

HEIGHTS = {"Results": 1200, "Test": 980, "Evidence": 700, "Plan a test": 1500}

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        visitor = Visitor(browser, server.url)
        visitor.click("Try the sample")
        for page, height in HEIGHTS.items():
            visitor.page.set_viewport_size({"width": 1280, "height": height})
            visitor.go(page)
            name = page.split()[0].lower()
            visitor.screenshot(ROOT / "docs" / "images" / f"{name}.png", whole=False)
