"""Reading a file into a Panel."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.data.gaps import fill_gaps
from engine.data.panel import Panel
from engine.data.vocabulary import PERIOD, place_rank, words
from engine.types import GapPolicy


def read_panel(
    source: Any,
    *,
    market: str | None = None,
    date: str | None = None,
    sheet: str | int | None = None,
    where: Mapping[str, object] | None = None,
    day_first: bool | None = None,
    gaps: GapPolicy = "auto",
) -> Panel:
    """Read a clean CSV or DataFrame, long or wide."""
    frame = source
    if not isinstance(source, pd.DataFrame):
        source = io.BytesIO(source) if isinstance(source, bytes) else source
        frame = pd.read_csv(source, sep=None, engine="python")
    for column, value in (where or {}).items():
        frame = frame[frame[column] == value]
    date = date or next(name for name in frame if words(name) & PERIOD)
    market = market or next((name for name in frame if place_rank(name) is not None), None)
    if market is None:
        frame, market = frame.melt(date, var_name="market"), "market"
    frame = frame.dropna(subset=market).astype({market: str})
    if not pd.api.types.is_numeric_dtype(frame[date]):
        frame[date] = pd.to_datetime(frame[date], dayfirst=bool(day_first))
    wide = frame.groupby([market, date]).sum(numeric_only=True).unstack(date).sort_index(axis=1)
    values, filled = {}, {}
    for metric in frame.drop(columns=[market, date]).select_dtypes("number"):
        periods = wide[metric].columns.rename(None)
        values[metric] = np.array(wide[metric], dtype=float, order="C")
        if (missing := np.isnan(values[metric])).any():
            filled[metric] = missing
            fill_gaps(values[metric], periods, metric, gaps, is_rate=False)
    return Panel(tuple(wide.index), periods, values, filled=filled, gaps=gaps)
