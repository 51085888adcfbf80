"""The app's speed: its start, a click on a cached page, and ten visitors at once on loopback.

Run as `python -m benchmarks.app`. It needs Chromium, and Linux for the server's memory.
"""

import os
import re
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from tests.app.running import App
from tests.browser.driving import CHROMIUM_FLAGS, Server, Visitor
from tests.support import simulated_values
from ui.navigation import GROUPS

_N_VISITORS, _N_ROUNDS, _N_TEST_DAYS = 10, 6, 28
# One round's files come to about this much.
_MOST_GROWTH_MB = 50
_SMALL_MEMORIES = {"LIFTLENS_CACHE_MB": "64", "LIFTLENS_UPLOADS_MB": "64"}


def file_of(label: str, seed: int, n_markets: int, lift: float) -> bytes:
    """Two years of markets named after `label`, of which a column marks the first three."""
    values = simulated_values(seed, n_markets, 730, noise=0.005)
    is_treated = np.zeros(values.shape, dtype=int)
    is_treated[:3, -_N_TEST_DAYS:] = 1
    markets = [f"{label}-{number}" for number in range(n_markets)]
    rows = pd.MultiIndex.from_product(
        [markets, pd.date_range("2023-01-02", periods=730)], names=["market", "date"]
    )
    sales = (values * (1 + lift * is_treated)).round(2)
    return (
        pd.DataFrame({"sales": sales.ravel(), "treated": is_treated.ravel()}, rows)
        .to_csv()
        .encode()
    )


def time_the_start(browser: Browser, folder: Path, **environment: str) -> float:
    began = time.perf_counter()
    with Server(folder, **environment) as server:
        page = browser.new_page()
        page.goto(server.url)
        page.get_by_role("button", name="Try the sample").click()
        page.locator(".ll-verdict").wait_for()
        seconds = time.perf_counter() - began
        page.close()
    return seconds


def time_clicks(app: App) -> dict[str, float]:
    """The median time of running each page again, once all that it shows is cached."""
    seconds = {}
    for page in (page for pages in GROUPS.values() for page in pages):
        app.go(page.name)
        runs = []
        for _ in range(5):
            began = time.perf_counter()
            app.run()
            runs.append(time.perf_counter() - began)
        seconds[page.title] = median(runs)
    return seconds


def load(browser: Browser, folder: Path) -> None:
    """In each round every visitor uploads a new file. Each step is begun for all, then awaited."""
    with Server(folder, **_SMALL_MEMORIES) as server:
        visitors = [Visitor(browser, server.url) for _ in range(_N_VISITORS)]
        held = []
        for round_ in range(_N_ROUNDS):
            labels = [f"r{round_}v{number}" for number in range(_N_VISITORS)]
            for number, (visitor, label) in enumerate(zip(visitors, labels, strict=True)):
                path = folder / f"{label}.csv"
                path.write_bytes(file_of(label, 100 * round_ + number, 210, (number + 1) / 10))
                visitor.main.locator("input[type=file]").last.set_input_files(path)
            for visitor, label in zip(visitors, labels, strict=True):
                visitor.sees(f"Loaded {label}.csv")
            for button in ("Describe the test", "Use this group", "See the result"):
                for visitor in visitors:
                    visitor.page.get_by_role("button", name=button).click()
            for number, (visitor, label) in enumerate(zip(visitors, labels, strict=True)):
                _require_own_result(visitor, label, 10 * (number + 1))
                visitor.go("Data")
            status = Path(f"/proc/{server.process.pid}/status").read_text()
            megabytes = int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) // 1024
            print(
                f"  round {round_ + 1}: each saw their own result; the server holds {megabytes} MB"
            )
            held.append(megabytes)
        if held[-1] - held[-3] > _MOST_GROWTH_MB:
            raise SystemExit("The server's memory keeps growing, though its caches are full.")
        faults = [fault for visitor in visitors for fault in visitor.faults]
        if faults or "Traceback" in server.log():
            raise SystemExit(f"Errors under load: {faults} {server.log()}")


def _require_own_result(visitor: Visitor, label: str, percent: float) -> None:
    visitor.sees("The test raised sales")
    found = float(re.findall(r"by ([\d.]+)%", visitor.verdict())[0])
    labels = set(re.findall(r"r\d+v\d+", visitor.page.locator("body").inner_text()))
    if labels != {label} or abs(found - percent) > 2:
        raise SystemExit(f"{label} put in {percent}%, and saw {found}% and the files {labels}.")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["LIFTLENS_DATABASE_URL"] = f"sqlite:///{folder / 'clicks.db'}"
        large = App().upload("large.csv", file_of("m", 0, 3000, 0.1)).go("test")
        apps = {"the sample": App().click("Try the sample"), "3,000 markets": large}
        large.click("Use this group")
        for title, app in apps.items():
            pages = ", ".join(f"{page} {time:.2f}" for page, time in time_clicks(app).items())
            print(f"Seconds for a click on a cached page, {title} (target 0.3): {pages}")
        with sync_playwright() as playwright:
            chromium = shutil.which("chromium")
            browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
            kernels = str(folder / "kernels")
            for title in ("the very first start, which compiles", "any later start"):
                seconds = time_the_start(browser, folder, NUMBA_CACHE_DIR=kernels)
                print(f"Seconds to the sample's verdict, {title} (target 8): {seconds:.1f}")
            print(f"{_N_VISITORS} visitors at once, each with 210 markets by 730 days:")
            load(browser, folder)


if __name__ == "__main__":
    main()
