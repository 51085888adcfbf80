"""`python -m benchmarks.money [draws]`, at α = 0.1. It exits with 1 if a limit is missed."""

import sys

import numpy as np

from benchmarks.money import beyond, returns

# Each with the range that its share must lie in.
TABLES = (
    ("The return's interval holds the truth", returns.COVERAGE, (0.85, 1)),
    ("Some cell beats its equal", returns.FALSE_CLAIMS, (0, 0.12)),
    ("The interval holds the truth", beyond.COVERAGE, (0.84, 1)),
    ("The advice is confidently wrong", beyond.FALSE_CLAIMS, (0, 0.1)),
)


def main(n_draws: int = 300) -> int:
    has_missed, first_seed = False, 0
    for title, cases, (least, most) in TABLES:
        print(f"\n{title}, of {n_draws} tests")
        for name, case in cases.items():
            share = float(np.mean([case(first_seed + draw) for draw in range(n_draws)]))
            is_missed, first_seed = not least <= share <= most, first_seed + 10_000
            has_missed |= is_missed
            print(f"  {name:<45}{share:6.1%}{'  MISSED' * is_missed}", flush=True)
    return int(has_missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
