"""Time and memory of reading large files. Run `python -m benchmarks.reading`.

Each file is read in a process of its own, whose peak memory includes Python and the libraries.
Seconds are processor time, which other jobs on the machine disturb less than the clock.
The exit status is 1 if a file of 2 million rows takes 5 s or 1 GB, or the time grows too fast.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from engine import read_panel

T = TypeVar("T")

ROWS = 2_000_000
DAYS = 1_000
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 5, 1_000, 13
RUNS = 3
KINDS = ("plain", "german", "channels", "orders", "markets across", "parquet")


def write(kind: str, n_rows: int, path: Path) -> None:
    rng = np.random.default_rng(0)
    days = pd.date_range("2023-01-01", periods=DAYS)
    rows_a_cell = {"channels": 4, "orders": 10}.get(kind, 1)
    cells = np.arange(n_rows) // rows_a_cell
    names = [f"Market {number}" for number in range(cells[-1] // DAYS + 1)]
    frame = pd.DataFrame(
        {
            "date": days.strftime("%d.%m.%Y" if kind == "german" else "%Y-%m-%d")[cells % DAYS],
            "market": pd.Index(names)[cells // DAYS],
            "revenue": rng.uniform(5_000, 9_000, n_rows).round(2),
            "orders": rng.integers(50, 90, n_rows),
        }
    )
    if kind == "german":
        marks = str.maketrans(",.", ".,")
        frame["revenue"] = [f"{value:,.2f} €".translate(marks) for value in frame["revenue"]]
        frame.to_csv(path, index=False, sep=";", encoding="cp1252", lineterminator="\r\n")
    elif kind == "channels":
        frame["channel"] = np.resize(["web", "app", "store", "phone"], n_rows)
        frame.to_csv(path, index=False)
    elif kind == "orders":
        times = pd.date_range("2023-01-01", periods=86_400, freq="s").strftime(" %H:%M:%S -0500")
        frame["date"] += times[rng.integers(86_400, size=n_rows)]
        frame.drop(columns="orders").to_csv(path, index_label="Order ID")
    elif kind == "markets across":
        frame.pivot(index="date", columns="market", values="revenue").to_csv(path)
    elif kind == "parquet":
        frame.to_parquet(path)
    else:
        frame.to_csv(path, index=False)


def measure(path: Path) -> tuple[float, float]:
    """Processor seconds of all threads, and the peak of the process in megabytes."""
    start = time.process_time()
    read_panel(path)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def apart(job: Callable[..., T], *arguments: object) -> T:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def main(kinds: list[str]) -> int:
    print("| File | MB | Seconds | Peak MB | Seconds for a tenth | Growth |")
    print("| --- | --- | --- | --- | --- | --- |")
    is_within = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "export"
        for kind in kinds:
            best = []
            for n_rows in (ROWS // 10, ROWS):
                apart(write, kind, n_rows, path)
                best.append(min(apart(measure, path) for _ in range(RUNS)))
            (tenth, _), (seconds, peak) = best
            size, growth = path.stat().st_size / 1e6, seconds / tenth
            print(
                f"| {kind} | {size:.0f} | {seconds:.1f} | {peak:.0f} | {tenth:.2f} | {growth:.1f} |"
            )
            is_within &= seconds < MOST_SECONDS and peak < MOST_MEGABYTES and growth < MOST_GROWTH
    return int(not is_within)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(KINDS)))
