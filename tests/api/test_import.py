import json
import os
import subprocess
import sys

import pytest

import engine
import liftlens
from tests.support import ROOT

SCRIPT = """
import json
import engine, liftlens
test = {"outcome": "revenue", "test": "Denver", "start": "2025-06-09"}
result = liftlens.analyze(liftlens.sample_panel(), **test)
print(json.dumps([engine.HORSEPOWER, result.summary()["lift"], len(result._repr_html_())]))
"""


def test_liftlens_has_the_very_names_of_engine():
    assert liftlens.__all__ == engine.__all__
    assert all(getattr(liftlens, name) is getattr(engine, name) for name in engine.__all__)


def test_a_users_own_engine_module_hides_nothing_and_stays_theirs(tmp_path):
    (tmp_path / "engine.py").write_text("HORSEPOWER = 90\n")
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}

    ran = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, env=environment
    )

    assert ran.returncode == 0, ran.stderr
    assert "cannot be loaded" not in ran.stderr
    horsepower, lift, n_letters = json.loads(ran.stdout)
    test = {"outcome": "revenue", "test": "Denver", "start": "2025-06-09"}
    assert lift == pytest.approx(engine.analyze(engine.sample_panel(), **test).summary()["lift"])
    assert (horsepower, n_letters > 500) == (90, True)
