"""Coarser panels: days into weeks, and fine units into markets."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.gaps import describes
from engine.data.names import in_order
from engine.data.panel import Panel, Place
from engine.data.periods import period_text, period_unit
from engine.data.reading.cells import quoted
from engine.data.reading.formats.sources import Source, load
from engine.data.reading.mapping import markets_of, places_in
from engine.data.reconciliation import Ledger, total
from engine.data.vocabulary import HEADCOUNT, words
from engine.errors import InputError
from engine.phrases import counted, listing
from engine.types import BoolArray, FloatArray, IntArray

# Once this much of a sum was made up, it is filled again from the periods before a test alone.
_FILLED_SHARE = 0.05
_TEMPLATE_MARKETS = {"Chicago": 9200, "Denver": 4100, "Portland": 3300, "Tampa": 2800}


def to_weekly(panel: Panel, *, first_weekday: int = 0, least_weeks: int = 2) -> Panel:
    """Whole weeks, each named by its first day. `first_weekday` is 0 for Monday, 6 for Sunday."""
    days = panel.periods
    if not isinstance(days, pd.DatetimeIndex) or period_unit(days) != "day":
        raise InputError("Only daily data can be grouped into weeks. Use this data as it is.")
    starts = days - pd.to_timedelta((days.day_of_week - first_weekday) % 7, unit="D")
    sizes = starts.value_counts().sort_index()
    # A shop that is closed on Sundays has whole weeks of six days.
    is_whole = sizes >= sizes.mode().max()
    weeks = pd.DatetimeIndex(sizes.index[is_whole].to_numpy())
    if len(weeks) < least_weeks:
        fewest = "two whole weeks" if least_weeks == 2 else counted(least_weeks, "whole week")
        raise InputError(f"The data has fewer than {fewest}. Keep it by day.")
    week_of = weeks.get_indexer(starts)

    def combine(metric: str, values: FloatArray) -> FloatArray:
        how = "mean" if metric in panel.rates else "sum"
        how = "max" if describes(metric, panel.values[metric]) else how
        return np.ascontiguousarray(_reduce(values.T, week_of, how).T)

    notes = [f"Days were summed into weeks that start on {weeks[0].day_name()}{_but(panel)}."]
    if not is_whole.all():
        partial = listing(map(period_text, sizes.index[~is_whole]))
        notes.append(f"Partial weeks were left out: {partial}.")
    ledger = Ledger(dict(panel.reconciliation))
    lost = {name: total(values[:, week_of < 0]) for name, values in panel.values.items()}
    ledger.remove("left_out", "partial weeks", lost, is_chosen=True)
    return replace(_combined(panel, combine, notes), periods=weeks, reconciliation=ledger.accounts)


def group_markets(panel: Panel, mapping_source: Source) -> Panel:
    """Add up the panel's units into the markets that a file of two columns assigns them to."""
    mapping_source = load(mapping_source)
    assigned = markets_of(panel.markets, mapping_source)
    markets = tuple(in_order(set(assigned) - {""}))
    market_of = pd.Index(markets).get_indexer(pd.Index(assigned))

    def combine(metric: str, values: FloatArray) -> FloatArray:
        is_flag = describes(metric, panel.values[metric]) and not words(metric) & HEADCOUNT
        return _reduce(values, market_of, "mean" if is_flag or metric in panel.rates else "sum")

    units = counted(int((market_of >= 0).sum()), "unit")
    notes = [f"{units} were summed into {counted(len(markets), 'market')}{_but(panel)}."]
    if unmatched := [
        unit for unit, market in zip(panel.markets, assigned, strict=True) if not market
    ]:
        notes.append(
            f"Left out because the second file gives them no market, "
            f"{counted(len(unmatched), 'unit')}: {listing(unmatched, most=20)}."
        )
    shared = {name: _shared(texts, market_of) for name, texts in panel.labels.items()}
    labels = {name: texts for name, texts in shared.items() if len(texts) == len(markets)}
    placed = dict(panel.places)
    with suppress(InputError):
        placed |= places_in(mapping_source, panel.markets)
    places = _centres(placed, zip(panel.markets, assigned, strict=True))
    ledger = Ledger(dict(panel.reconciliation))
    lost = {name: total(values[market_of < 0]) for name, values in panel.values.items()}
    ledger.remove("left_out", "units that the second file gives no market", lost)
    left_out = {**panel.left_out, **dict.fromkeys(unmatched, "the second file gives it no market")}
    return replace(
        _combined(panel, combine, notes),
        markets=markets,
        labels=labels,
        places=places,
        regions=(),
        left_out={unit: why for unit, why in left_out.items() if unit not in markets},
        reconciliation=ledger.accounts,
    )


def template_csv() -> bytes:
    """Two weeks of made-up rows in the plainest layout, for users to overwrite."""
    lines = ["date,market,revenue,orders,spend"]
    for day in pd.date_range("2025-01-06", periods=14):
        for position, (market, size) in enumerate(_TEMPLATE_MARKETS.items()):
            revenue = size * (1 + 0.03 * day.day_of_week + 0.01 * (day.day * (position + 2) % 5))
            lines.append(f"{day:%Y-%m-%d},{market},{revenue:.2f},{revenue // 60:.0f},0")
    return "\r\n".join([*lines, ""]).encode()


def _but(panel: Panel) -> str:
    rates = [quoted(metric) for metric in panel.metrics if metric in panel.rates]
    return f", but {listing(rates)} averaged without weights" if rates else ""


def _reduce(values: FloatArray, groups: IntArray, how: str) -> FloatArray:
    """Combine the rows of each group, other than -1. A group without any value stays NaN."""
    grouped = pd.DataFrame(values[groups >= 0]).groupby(groups[groups >= 0])
    reduced = grouped.sum(min_count=1) if how == "sum" else grouped.agg(how)
    return np.array(reduced.to_numpy(dtype=np.float64), order="C")


def _combined(
    panel: Panel,
    combine: Callable[[str, FloatArray], FloatArray],
    notes: Sequence[str],
) -> Panel:
    values: dict[str, FloatArray] = {}
    filled: dict[str, BoolArray] = {}
    partly_filled: dict[str, BoolArray] = {}
    for metric, own in panel.values.items():
        values[metric] = combine(metric, own)
        if (fills := panel.fills(metric)).any():
            partly_filled[metric] = combine(metric, fills.astype(np.float64)) > 0
        if metric in panel.filled:
            made_up = combine(metric, np.abs(own) * panel.filled[metric])
            filled[metric] = made_up > _FILLED_SHARE * combine(metric, np.abs(own))
    return replace(
        panel,
        values=values,
        filled={metric: gaps for metric, gaps in filled.items() if gaps.any()},
        partly_filled={metric: gaps for metric, gaps in partly_filled.items() if gaps.any()},
        # Zeros are part of the sums now. What is still marked as filled was interpolated.
        gaps="interpolate" if panel.gaps == "auto" and filled else panel.gaps,
        notes=(*panel.notes, *notes),
    )


def _shared(texts: Sequence[str], groups: IntArray) -> tuple[str, ...]:
    """Each group's labels in turn: one a group only if its members agree."""
    pairs = {
        (group, text) for group, text in zip(groups.tolist(), texts, strict=True) if group >= 0
    }
    return tuple(text for _, text in sorted(pairs))


def _centres(placed: Mapping[str, Place], assigned: Iterable[tuple[str, str]]) -> dict[str, Place]:
    """Each market at the centre of its placed units, averaged on the globe for the date line."""
    points: dict[str, list[tuple[float, float]]] = {}
    for unit, market in assigned:
        if market and (place := placed.get(unit)) and not np.isnan(place.latitude):
            points.setdefault(market, []).append((place.latitude, place.longitude))
    centres = {}
    for market, own in points.items():
        latitudes, longitudes = np.radians(own).T
        around, up = (np.cos(latitudes) * np.exp(1j * longitudes)).sum(), np.sin(latitudes).sum()
        centre = np.degrees([np.arctan2(up, abs(around)), np.angle(around)])
        centres[market] = Place(market, *centre.round(6).tolist())
    return centres
