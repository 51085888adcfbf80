"""A test's settings in words, for reports and for the comparison with a plan."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.data.names import in_order
from engine.methods.registry import METHODS
from engine.phrases import counted, listing
from engine.reporting.text.units import confidence
from engine.settings import declared
from engine.spec import Spec

_MOST_MARKETS, _MOST_PERIODS = 60, 30
_DAYS = {"day": 1, "week": 7}


def setting_text(name: str, value: Any, unit: str = "period") -> str:
    setting = declared(Spec)[name]
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value in (None, "", (), {}):
        return "none"
    if setting.kind == "markets":
        return listing(in_order(value), most=_MOST_MARKETS)
    if setting.kind == "periods":
        return listing(_runs(value, unit), most=_MOST_PERIODS)
    if setting.kind == "count":
        return counted(value, unit)
    if setting.choices:
        return setting.choices[value].lower()
    if name == "alpha":
        return confidence(value)
    if name == "method" and value in METHODS:
        return METHODS[value].title
    return _written(value)


def _runs(periods: Sequence[Any], unit: str) -> list[str]:
    """Days or weeks in a row are given by their first and last."""
    if unit not in _DAYS or not all(isinstance(each, str) for each in periods):
        return [str(each) for each in periods]
    days = np.unique(pd.to_datetime(list(periods), format="mixed").to_numpy("datetime64[D]"))
    runs = np.split(days, np.flatnonzero(np.diff(days).astype(int) != _DAYS[unit]) + 1)
    return [
        text
        for run in runs
        for text in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run))
    ]


def _written(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{name} = {_written(each)}" for name, each in value.items())
        return listing(pairs, most=_MOST_MARKETS)
    if isinstance(value, tuple | list):
        separator = ", " if all(isinstance(each, str) for each in value) else "; "
        return separator.join(map(_written, value))
    return "none" if value is None else f"{value:,.10g}" if isinstance(value, float) else str(value)
