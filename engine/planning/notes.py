"""What a plan has to say beside its designs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.data.channels import guess_channels
from engine.data.panel import Panel
from engine.data.periods import parse_period, period_text, period_unit
from engine.phrases import amount, counted, listing
from engine.planning.design import Design
from engine.planning.history import History
from engine.planning.settings import PlanSettings

_AMPLE_HISTORY = 5
"""In test lengths."""


def on_markets(history: History, settings: PlanSettings) -> Iterator[str]:
    if history.left_out:
        yield f"Left out for lack of values: {listing(history.left_out)}."
    if history.totals:
        yield (
            "Neither tested nor used as controls, since they hold or overlap other markets: "
            f"{listing(history.totals)}."
        )
    if unspent := history.names(np.flatnonzero(history.may_test & ~history.has_spend)):
        yield f"Not tested, since they have had no {settings.spend} lately: {listing(unspent)}."


def on_design(panel: Panel, design: Design) -> Iterator[str]:
    unit, ample = period_unit(design.periods), _AMPLE_HISTORY * design.duration
    if len(design.periods) < ample:
        yield (
            f"The history of {counted(len(design.periods), unit)} is short for a test of "
            f"{design.duration:,}, so the power is only a rough guide. It takes "
            f"{counted(ample, unit)} to check it on separate windows."
        )
    cut = -sum(design.spend_by_cell().values())
    if cut > 0 and not design.settings.spend and (short := _spending_less(panel, design, cut)):
        yield (
            f"A cut of {amount(cut)} is more than these markets spend in that time on "
            f"{listing(short, last='or')}. Start from the channel to plan with what it spends."
        )


def on_past_start(periods: pd.Index, start: object) -> str | None:
    """Depends on today's date, and so is never cached."""
    if start is None:
        return None
    first, unit = parse_period(start, periods, "planned start"), period_unit(periods)
    if first <= periods[-1]:
        return (
            f"The first {unit}, {period_text(first)}, lies within your data, so the plan learns "
            f"only from the {unit}s before it. Did you mean a later one?"
        )
    if isinstance(first, pd.Timestamp) and first < pd.Timestamp.today().normalize():
        return (
            f"The first {unit}, {period_text(first)}, is in the past. Unless the test has begun, "
            "choose a later one."
        )
    return None


def _spending_less(panel: Panel, design: Design, cut: float) -> list[str]:
    rows, latest = panel.find_markets(design.markets), design.periods[-design.duration :]
    cells = np.ix_(rows, panel.periods.isin(latest))
    spent = {name: float(np.nansum(panel.values[name][cells])) for name in guess_channels(panel)}
    return [f"{name} ({amount(total)})" for name, total in spent.items() if 0 < total < cut]
