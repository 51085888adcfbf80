"""What CI may skip, tried on a small suite of its own."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT

SUITE = """
import pytest

def test_needs_the_panels(shared_data):
    pytest.skip("although they are there")

def test_needs_a_browser():
    pytest.skip("no browser")
"""


@pytest.mark.parametrize(
    ("is_ci", "folder", "summary"),
    [("", ".", "2 skipped"), ("1", ".", "2 failed"), ("", "nowhere", "1 skipped, 1 error")],
)
def test_ci_fails_on_a_skip_and_a_named_folder_must_exist(tmp_path, is_ci, folder, summary):
    (tmp_path / "data").mkdir()
    (tmp_path / "test_suite.py").write_text(SUITE)
    settings = {"LIFTLENS_REQUIRE_SERVICES": is_ci, "LIFTLENS_SHARED": folder}
    settings |= {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}

    run = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "-q"]
    done = subprocess.run(run, cwd=tmp_path, env=os.environ | settings, capture_output=True)

    assert summary in done.stdout.decode().splitlines()[-1]
