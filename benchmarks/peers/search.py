"""Time mlsynth's market search. Runs in the peers' environment: JSON in, JSON out."""

import json
import sys

import pandas as pd
from mlsynth import GEOLIFT

from benchmarks.timing import best_of

_RUNS = 2


def main() -> None:
    request = json.load(sys.stdin)
    settings = {
        "df": pd.read_csv(request["path"]).sort_values(["location", "date"]),
        "outcome": "Y",
        "unitid": "location",
        "time": "date",
        "durations": request["durations"],
        "effect_sizes": [0, 0.05, 0.1, 0.15, 0.2],
        "augment": "ridge",
        "conformal_type": "block",
        "n_jobs": 1,
        "display_graphs": False,
    }

    def count_designs() -> int:
        searches = (GEOLIFT(settings | {"treatment_size": size}).fit() for size in request["sizes"])
        return len(request["durations"]) * sum(len(each.search.candidates) for each in searches)

    json.dump(best_of(_RUNS, count_designs), sys.stdout)


if __name__ == "__main__":
    main()
