"""What one visitor waits for in Chromium, by the clock."""

import math
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from benchmarks.app.files import START, file_of
from benchmarks.speed.figures import Figure
from engine.data.preparation import Preparation
from engine.data.sample import CHANGES, GO_DARK, simulate_national
from engine.methods.registry import METHODS
from engine.reporting.exports.headline import headline_for
from engine.store import open_store
from tests.browser.driving import CHROMIUM_FLAGS, Server, Visitor

_N_RUNS = 5
# Playwright's own waits back off to half a second, so the page watches for the verdict itself.
_HAS_VERDICT = "words => document.querySelector('.ll-verdict')?.innerText.includes(words)"


def start(folder: Path) -> list[Figure]:
    """The first start compiles the kernels and the bytecode, as `make run` does in its set-up."""
    caches = {"NUMBA_CACHE_DIR": str(folder / "kernels"), "PYTHONDONTWRITEBYTECODE": ""}
    seconds = []
    with _browser() as browser:
        for _ in range(1 + _N_RUNS):
            page, began = browser.new_page(), time.perf_counter()
            with Server(folder, **caches) as server:
                page.goto(server.url, wait_until="commit")
                sample = page.get_by_role("button", name="Try the sample")
                page.wait_for_function("document.body?.innerText.includes('Try the sample')")
                sample.click()
                page.wait_for_function(_HAS_VERDICT, arg="The test raised")
                seconds.append(time.perf_counter() - began)
                page.close()
                time.sleep(15 if len(seconds) == 1 else 0)
    return [
        Figure(
            "From starting `liftlens` to the sample's verdict", median(seconds[1:]), "s", most=4
        ),
        Figure("The same with no kernel compiled yet", seconds[0], "s"),
    ]


def setting(folder: Path) -> list[Figure]:
    """A new start is typed on Test, and "See the result" is clicked at once."""
    (path := folder / "sales.csv").write_bytes(file_of("m", 0, 210, 0.1))
    seconds = []
    with _browser() as browser, Server(folder) as server:
        visitor = Visitor(browser, server.url)
        visitor.upload(path)
        for button in ("Describe the test", "Use this group", "See the result"):
            visitor.click(button)
        for day in pd.date_range(START, periods=_N_RUNS + 1)[1:].strftime("%Y-%m-%d"):
            visitor.go("Test")
            visitor.main.get_by_role("spinbutton").first.click()
            visitor.page.keyboard.type(day.replace("-", ""))
            box = visitor.main.get_by_role("button", name="See the result").bounding_box()
            began = time.perf_counter()
            visitor.page.keyboard.press("Escape")
            visitor.page.mouse.click(box["x"] + 10, box["y"] + 10)
            visitor.page.wait_for_function(_HAS_VERDICT, arg=day)
            seconds.append(time.perf_counter() - began)
            visitor.settle()
    title = "From a changed setting to the new verdict, 210 markets by 730 days"
    return [Figure(title, median(seconds), "s", most=0.75)]


def national(folder: Path) -> list[Figure]:
    """Each link is of another draw of the retailer, so that nothing of it is in the cache."""
    verdicts, pages = [], []
    with _browser() as browser, Server(folder) as server:
        os.environ["LIFTLENS_DATABASE_URL"] = server.environment["LIFTLENS_DATABASE_URL"]
        visitor = Visitor(browser, server.url)
        for seed in range(1 + _N_RUNS):
            panel, spec = simulate_national(seed, CHANGES), GO_DARK.spec
            headline = headline_for(panel, spec, Preparation())
            link = open_store().save(
                owner="bench", panel=panel, spec=spec, headline=headline, title="Meta", comment=""
            )
            began = time.perf_counter()
            visitor.page.goto(f"{server.url}/results?link={link}", wait_until="commit")
            visitor.page.wait_for_function(_HAS_VERDICT, arg="Meta")
            verdicts.append(time.perf_counter() - began)
            visitor.settle()
            pages.append(time.perf_counter() - began)
    return [
        Figure(
            "The national retailer: from a link to the verdict", median(verdicts[1:]), "s", most=1.5
        ),
        Figure("The same, to the whole page", median(pages[1:]), "s", most=3),
    ]


def false_positives(folder: Path) -> list[Figure]:
    """Robustness's table on the sample, for every method."""
    figures = []
    with _browser() as browser, Server(folder) as server:
        visitor = Visitor(browser, server.url)
        visitor.click("Try the sample")
        visitor.go("Robustness")
        visitor.click("False positives", role="tab")
        for draws, most in (("100", 10), ("200", math.inf)):
            visitor.pick("Fake tests", draws)
            began = time.perf_counter()
            visitor.click("Run the fake tests")
            title = f"The table of false positives, {draws} fake tests a method"
            figures.append(Figure(title, time.perf_counter() - began, "s", most=most))
            visitor.sees(*(method.title for name, method in METHODS.items() if name != "nearest"))
    return figures


@contextmanager
def _browser() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
