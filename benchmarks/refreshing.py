"""How long `liftlens refresh` takes to give 50 tests on one source a day of data.

python -m benchmarks.refreshing [--national]
"""

import datetime
import os
import resource
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from engine import sample_panel
from engine.data.preparation import Preparation
from engine.reporting.exports.headline import headline_for
from engine.sources.complete import first_periods
from engine.spec import Spec
from engine.store import open_store
from engine.tracking.feed import Feed

N_TESTS = 50


def main() -> None:
    whole = sample_panel("national") if "--national" in sys.argv else sample_panel()
    panel, rng = first_periods(whole, len(whole.periods) - 1), np.random.default_rng(0)
    last = whole.periods[-1].date()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with closing(sqlite3.connect(folder / "shop.db")) as shop:
            rows = pd.concat({each: whole.wide(each).stack() for each in whole.metrics}, axis=1)
            rows.to_sql("daily", shop)
        (folder / ".streamlit").mkdir()
        (folder / ".streamlit" / "secrets.toml").write_text(
            f'LIFTLENS_DATABASE_URL = "sqlite:///{folder}/saved.db"\n'
            f'[sources.sales]\nurl = "sqlite:///{folder}/shop.db"\nquery = "select * from daily"\n'
        )
        specs = [
            Spec.model_validate(
                {
                    "outcome": "revenue",
                    "test": rng.choice(panel.markets, 4, replace=False),
                    "start": last - datetime.timedelta(int(rng.integers(7, 21))),
                    "planned_end": last + datetime.timedelta(7),
                }
            )
            for _ in range(N_TESTS)
        ]
        # A refresh replaces the headline, so one does for all.
        headline = headline_for(panel, specs[0], Preparation())
        for spec in specs:
            open_store(f"sqlite:///{folder}/saved.db").save(
                owner="the benchmark",
                panel=panel,
                spec=spec,
                title="A test",
                comment="",
                headline=headline,
                feed=Feed(source="sales"),
                is_snapshot=False,
            )
        print(f"{N_TESTS} tests of {whole.describe()}")
        for _ in range(2):
            _time_a_run(folder)


def _time_a_run(folder: Path) -> None:
    def processor_seconds() -> float:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return used.ru_utime + used.ru_stime

    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])}
    command = [sys.executable, "-c", "from engine.cli import main; main()", "refresh"]
    began, used = time.perf_counter(), processor_seconds()
    lines = subprocess.check_output(command, cwd=folder, env=environment, text=True).splitlines()
    statuses = pd.Series([line.split()[0] for line in lines]).value_counts().to_dict()
    print(
        f"{statuses}: {time.perf_counter() - began:.1f} s, "
        f"{processor_seconds() - used:.1f} s of processor time"
    )


if __name__ == "__main__":
    main()
