"""Time `moderndid.compute_flci`. Runs in the peers' environment: JSON in, JSON out."""

import json
import sys
import time

import numpy as np


def main() -> None:
    from moderndid import compute_flci

    answers = []
    for call in json.load(sys.stdin):
        arguments = {
            name: np.array(value) if isinstance(value, list) else value
            for name, value in call.items()
        }
        started = time.perf_counter()
        lower, upper = compute_flci(**arguments).flci
        answers.append([float(lower), float(upper), time.perf_counter() - started])
    json.dump(answers, sys.stdout)


if __name__ == "__main__":
    main()
