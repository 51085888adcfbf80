"""Time each part of GeoLift in its fastest peer. Runs in their environment: JSON in, JSON out."""

import json
import sys
from typing import Any

import numpy as np
from mlsynth.utils.bilevel.ridge_inference import conformal_intervals
from panelkit import DemeanedSC, SyntheticControl

from benchmarks.timing import best_of

_RUNS = 5


def main() -> None:
    request = json.load(sys.stdin)
    series, n_pre, alpha = np.array(request["series"]), request["n_pre"], request["alpha"]
    history, during = np.split(series, [n_pre], axis=1)
    # Each fold's left-out period goes first among the periods that it predicts.
    folds = [
        np.column_stack([np.delete(history, period, axis=1), history[:, period], during])
        for period in range(n_pre)
    ]

    def fit() -> Any:
        return list(DemeanedSC().fit(series, [0], n_pre).att_path)

    def conformal() -> Any:
        found = conformal_intervals(
            series[0],
            series[1:].T,
            n_pre,
            # So large a penalty turns the ridge step off.
            lambda_=1e20,
            alpha=alpha,
            grid_size=request["grid_size"],
            conformal_type="block",
            fixed_effects=True,
        )
        return [list(found.lower), list(found.upper), list(found.p_value)]

    def jackknife() -> Any:
        gaps = np.array([DemeanedSC().fit(fold, [0], n_pre - 1).att_path for fold in folds])
        means, misses = gaps[:, 1:].mean(axis=1), np.abs(gaps[:, 0])
        return [np.quantile(means - misses, alpha / 2), np.quantile(means + misses, 1 - alpha / 2)]

    def placebos() -> Any:
        centred = series - history.mean(axis=1, keepdims=True)
        found = SyntheticControl(inference="placebo").fit(centred, [0], n_pre)
        return sorted(found.inference_distribution)

    parts = (fit, conformal, jackknife, placebos)
    json.dump({part.__name__: best_of(_RUNS, part) for part in parts}, sys.stdout)


if __name__ == "__main__":
    main()
