"""What a panel's values look like: which are filled or odd, and which metrics are outcomes."""

from collections.abc import Collection
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.data.gaps import describes
from engine.data.names import find_name
from engine.data.panel import Panel
from engine.data.vocabulary import COUNT, RESULT, SALES, SPEND, TRAFFIC, is_code, words
from engine.types import FloatArray

_OUTLYING_SPREADS = 6
_LEAST_OUTLYING_SHARE = 0.25
_NEIGHBOURS = 15


class Quality(IntEnum):
    FINE = 0
    FILLED = 1
    MISSING = 2
    LOW = 3
    HIGH = 4

    @property
    def label(self) -> str:
        return ("As read", "Filled gap", "Missing", "Unusually low", "Unusually high")[self]


def quality(panel: Panel, metric: str) -> NDArray[np.int8]:
    """A `Quality` for each of (markets, periods).

    A value is unusual if it is far from its market's level around that time, after allowing for
    what all markets did. A period in which all markets are far off is unusual in all.
    """
    metric = find_name(metric, panel.metrics, "metric")
    values = panel.values[metric]
    codes = np.full(values.shape, Quality.MISSING, dtype=np.int8)
    is_known = ~np.isnan(values[:, 0])
    codes[is_known] = Quality.FINE
    if is_known.any() and values.shape[1] >= 8 and not describes(metric, values):
        signs = _outliers(values[is_known])
        codes[is_known] = np.select([signs < 0, signs > 0], [Quality.LOW, Quality.HIGH])
    codes[panel.fills(metric)] = Quality.FILLED
    return codes


def _outliers(values: FloatArray) -> FloatArray:
    sizes = np.abs(values).mean(axis=1, keepdims=True)
    scaled = values / np.where(sizes > 0, sizes, 1)
    common = np.median(scaled, axis=0, keepdims=True)
    if len(values) < 3:
        return _far_off(scaled)
    own = _far_off(scaled - common)
    # A weekly rhythm is no outlier: the low and the high tenth of periods set the bounds.
    low, high = np.quantile(common, [0.1, 0.9])
    is_extreme = (common < low - (high - low) / 2) | (common > high + (high - low) / 2)
    return np.where(own != 0, own, _far_off(common) * is_extreme)


def _far_off(series: FloatArray) -> FloatArray:
    """-1 or 1 where a value is far below or above its neighbours, and else 0."""
    level = pd.DataFrame(series.T).rolling(_NEIGHBOURS, center=True, min_periods=1).median()
    gaps = series - level.to_numpy().T
    # The 80th percentile of a normal's size is 1.28 deviations, and is above 0 for small counts.
    spread = np.quantile(np.abs(gaps), 0.8, axis=1, keepdims=True) / 1.28
    bound = np.maximum(_OUTLYING_SPREADS * spread, _LEAST_OUTLYING_SHARE)
    return np.sign(gaps) * ((np.abs(gaps) > bound) & (spread > 0))


def plausible_outcomes(panel: Panel) -> tuple[str, ...]:
    """All metrics, the likeliest outcome first, and flags, codes and populations last."""

    said = {name: words(name) - {"total"} for name in panel.metrics}

    def rank(name: str) -> tuple[int, bool]:
        """A part, such as revenue_web, comes after the whole that it is named for."""
        is_part = any(whole and whole < said[name] for whole in said.values())
        return outcome_rank(name, panel.values[name], panel.rates), is_part

    return tuple(sorted(panel.metrics, key=rank))


def outcome_rank(metric: str, values: FloatArray, rates: Collection[str]) -> int:
    """How well a metric suits as the outcome, 0 being best."""
    found = words(metric)
    seen = values[:: 1 + len(values) // 200]
    is_flat = not (np.abs(np.diff(seen, axis=1)) > 0).any()
    is_flag = bool(((seen == 0) | (seen == 1) | np.isnan(seen)).all())
    if is_flat or is_flag or is_code(metric) or describes(metric, seen):
        return 9
    if found & SPEND:
        return 7
    if metric in rates:
        return 6
    if found in ({"total"}, {"sale"}):
        return 0
    kinds = (SALES, COUNT, RESULT, TRAFFIC)
    return next((rank for rank, known in enumerate(kinds) if found & known), 5)
