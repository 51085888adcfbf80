"""Print the engine's speed beside its targets. The exit status is 1 if one is missed."""

import argparse
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

from benchmarks.speed import beside_peers, sizes, start
from benchmarks.tables import markdown
from engine.kernels.warm_up import warm_up

_SECTIONS = {
    "walkthrough": beside_peers.walkthrough,
    "search": beside_peers.search,
    "growth": sizes.growth,
    "largest": sizes.largest,
    "national": sizes.national,
    "other": sizes.other_work,
    "start": start.start,
}
_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "RAYON")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=_SECTIONS, default=list(_SECTIONS))
    # Idle threads spin, which would count as CPU time. Every process started below inherits this.
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in _THREAD_COUNTS})
    all_met = True
    for name in parser.parse_args().only:
        # A process for each section keeps its peak memory its own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), warm_up) as process:
            figures = process.submit(_SECTIONS[name]).result()
        table = pd.DataFrame([figure.row() for figure in figures]).set_index("Work")
        print(f"{name}\n\n{markdown(table)}\n", flush=True)
        all_met &= all(figure.is_met for figure in figures)
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
