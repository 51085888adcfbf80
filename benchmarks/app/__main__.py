"""Print the app's speed beside its targets. It needs Chromium and Linux."""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.app import load, waiting
from benchmarks.tables import markdown

_SECTIONS = {
    "start": waiting.start,
    "setting": waiting.setting,
    "national": waiting.national,
    "false-positives": waiting.false_positives,
    "links": load.links_at_once,
    "long": load.beside_long_work,
    "memory": load.memory,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=_SECTIONS, default=list(_SECTIONS))
    all_met = True
    for name in parser.parse_args().only:
        with tempfile.TemporaryDirectory() as folder:
            figures = _SECTIONS[name](Path(folder))
        table = pd.DataFrame([figure.row() for figure in figures]).set_index("Work")
        print(f"{name}\n\n{markdown(table)}\n", flush=True)
        all_met &= all(figure.is_met for figure in figures)
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
