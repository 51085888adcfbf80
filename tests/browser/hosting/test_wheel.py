"""The wheel holds the whole app, and runs it outside the checkout."""

import subprocess
import sys
import zipfile

from tests.browser.driving import Server
from tests.support import ROOT


def test_the_wheel_runs_the_main_job_with_the_apps_own_settings(visit, tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target",
        "wheel",
        "--directory",
        tmp_path,
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    start = (
        f"import engine.cli; assert engine.__file__.startswith({str(site)!r}); engine.cli.main()"
    )

    with Server(tmp_path, [sys.executable, "-c", start], PYTHONPATH=str(site)) as server:
        visitor = visit(server.url)
        visitor.click("Try the sample")

        visitor.sees("The test raised revenue")
        sidebar = visitor.page.get_by_test_id("stSidebar")
        assert sidebar.evaluate("bar => getComputedStyle(bar).backgroundColor") == "rgb(20, 33, 61)"
        visitor.leave()
