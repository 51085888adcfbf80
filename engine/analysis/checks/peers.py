"""The controls that the checks learn from and watch: the nearest, and those with weight."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.methods.base import Fit
from engine.models.scaling import has_level, index_controls, index_scales
from engine.study.indexed import market_sizes
from engine.types import FloatArray

_NEAREST, _HEAVIEST = 60, 40
# Older periods than these say little about the test, and would only slow the checks down.
_FEWEST_PERIODS, _TIMES_THE_TEST = 180, 6


@dataclass(frozen=True, eq=False)
class Peers:
    markets: tuple[str, ...]
    series: FloatArray
    """(1 + markets, periods): the test series and then the controls', indexed."""
    periods: pd.Index
    n_pre: int
    scale: float
    """What the test series was divided by."""
    has_level: bool
    weights: FloatArray
    """(markets,): in the method's counterfactual."""

    @classmethod
    def of(cls, fit: Fit) -> Self:
        study = fit.study
        first = max(0, study.n_pre - max(_FEWEST_PERIODS, _TIMES_THE_TEST * study.n_post))
        before, n_pre = study.test[: study.n_pre], study.n_pre - first
        usable, controls, _ = index_controls(before, study.controls)
        scale = index_scales(before, study.controls[:1, : study.n_pre])[0]
        test, controls = study.test[first:] / scale, controls[:, first:]
        weights = np.array(list(control_weights(fit).values()))[usable]
        distances = np.square(np.diff(controls[:, :n_pre] - test[:n_pre])).sum(axis=1)
        heaviest = np.argsort(-np.abs(weights), kind="stable")[:_HEAVIEST]
        nearest = np.argsort(distances, kind="stable")[:_NEAREST]
        rows = np.union1d(nearest, heaviest[weights[heaviest] != 0])
        names = study.control_markets
        return cls(
            markets=tuple(names[row] for row in usable[rows]),
            series=np.vstack([test, controls[rows]]),
            periods=study.periods[first:],
            n_pre=n_pre,
            scale=scale,
            has_level=bool(has_level(before)),
            weights=weights[rows],
        )


def control_weights(fit: Fit) -> dict[str, float]:
    """Of every control, in the study's order. A method without weights counts each by its size."""
    study = fit.study
    if fit.weights:
        return {market: fit.weights.get(market, 0.0) for market in study.control_markets}
    sizes = np.abs(market_sizes(study.extract, study.n_pre)[study.n_tested :])
    return dict(zip(study.control_markets, sizes / (sizes.sum() or 1), strict=True))
