"""The stretch of a panel in which nothing was done: what matches, backtests and plans use."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.data.gaps import stopped_markets
from engine.data.panel import Panel, require_panel
from engine.data.periods import locate_period
from engine.models.matching import order_by_values
from engine.study.extract import Extract, extract_of, kept_periods


def pre_period_extract(
    panel: Panel,
    outcome: str,
    *,
    start: object = None,
    exclude: Iterable[str] = (),
    history_start: object = None,
    exclude_periods: Iterable[object] = (),
) -> Extract:
    """The periods before `start`, or all of them, for the markets that are not excluded."""
    periods = require_panel(panel).periods
    stop = len(periods) if start is None else locate_period(start, periods, "start")
    kept = kept_periods(periods, history_start, exclude_periods)
    kept[stop:] = False
    barred = set(panel.find_markets(exclude))
    rows = [row for row in range(len(panel.markets)) if row not in barred]
    extract = extract_of(panel, outcome, n_history=stop)
    if (stopped := stopped_markets(panel, extract.values, by=stop - 1)).any():
        # Zeros that may come from a broken feed are no history to learn from.
        values = {m: np.where(stopped[:, None], np.nan, own) for m, own in extract.values.items()}
        extract = replace(extract, values=values)
    return extract.take(rows, kept)


def in_value_order(extract: Extract) -> Extract:
    """The markets that have an outcome, in an order that their names play no part in."""
    series = extract.series(len(extract.periods))
    usable = np.flatnonzero(~(np.isnan(series[:, 0]) | extract.lacking()))
    return extract.take(usable[order_by_values(series[usable])])
