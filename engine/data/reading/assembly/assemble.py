"""From a table whose layout is known to a Panel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.data.panel import Panel
from engine.data.reading.assembly.axes import market_axis, one_spelling, period_axis
from engine.data.reading.assembly.completion import Draft, complete
from engine.data.reading.assembly.records import Records, to_records
from engine.data.reading.assembly.repeats import Gatherer, Grid
from engine.data.reading.assembly.sums import varies_within
from engine.data.reading.assembly.totals import data_records, members_of
from engine.data.reading.assembly.values import read_values, report_strays
from engine.data.reading.cells import Table, quoted
from engine.data.reading.layout.columns import Column
from engine.data.reading.layout.roles import Layout
from engine.data.reading.limits import check_panel, check_spellings
from engine.data.reading.options import DecimalMark, ReadOptions
from engine.data.vocabulary import CURRENCY, is_total
from engine.errors import InputError
from engine.phrases import listing
from engine.types import BoolArray, FloatArray, IntArray


def assemble(
    table: Table,
    layout: Layout,
    rows: BoolArray,
    options: ReadOptions,
    separator: str | None,
    notes: list[str],
) -> tuple[Panel, bool | None, DecimalMark | None]:
    """The panel, whether the day came first in its dates, and its decimal mark."""
    records, cells = to_records(table, layout, rows)
    check_spellings(len(records.market), len(records.date))
    values = read_values(cells, records, options.decimal, separator, notes)
    if not cells:
        notes.append('The file has no amounts, so its rows were counted as "orders".')
    records = replace(records, values=values.numbers or {"orders": np.ones(len(records))})
    kept, is_sum = data_records(records, notes)
    report_strays(cells, values, records, kept, notes)
    records, totals = records.keep(kept), records.keep(is_sum)
    if not records.has_value().any():
        raise InputError(
            "No row has a market, a date and a number together. Check that the right columns give "
            "the market and the date."
        )

    markets, market_codes = market_axis(records, layout, notes)
    date_name = " + ".join(column.name for column in layout.date) or "header"
    periods, period_codes, day_first = period_axis(records, date_name, options.day_first, notes)
    n_metrics = len(records.values if records.metric is None else records.metric.compact())
    check_panel(len(markets), len(periods), n_metrics)
    gatherer = Gatherer(Grid(markets, periods), layout, values.rates, options.repeats, notes)
    metrics, has_orders = _gather(gatherer, records, market_codes * len(periods) + period_codes)
    _note_currencies(layout.others, records, notes)
    labels = _labels(layout.others, records, market_codes, len(markets))
    draft = Draft(markets, periods, metrics, values.rates, labels)
    if len(totals) and records.metric is None:
        period_of = np.full(len(records.date), -1)
        period_of[records.date.codes] = period_codes
        draft = replace(draft, regions=_regions(draft, totals, period_of[totals.date.codes]))
    return complete(draft, options.gaps, has_orders, notes), day_first, values.decimal


def _gather(
    gatherer: Gatherer, records: Records, keys: IntArray
) -> tuple[dict[str, FloatArray], bool]:
    if records.metric is None:
        return gatherer.gather(records, keys)
    ((entry, numbers),) = records.values.items()
    named = one_spelling(records.metric.compact())
    metrics: dict[str, FloatArray] = {}
    has_orders = False
    for name, code in sorted((name or entry, code) for code, name in enumerate(named.texts)):
        own = named.codes == code
        single = replace(records, values={name: numbers}).keep(own)
        gathered, are_orders = gatherer.gather(single, keys[own])
        metrics |= gathered
        has_orders |= are_orders
    return metrics, has_orders


def _regions(draft: Draft, totals: Records, periods: IntArray) -> tuple[str, ...]:
    """Where a few markets make up the file's own total, they are regions that hold the others."""
    amounts = np.nan_to_num(totals.values[draft.main])[periods >= 0]
    total = np.bincount(periods[periods >= 0], amounts, len(draft.periods)).astype(np.float64)
    members = members_of(total, draft.values[draft.main])
    # Fifty states beside a few of their cities are the markets, though they make up the total.
    are_regions = 0 < len(members) < len(draft.markets) / 2
    return tuple(draft.markets[at] for at in members) if are_regions else ()


def _note_currencies(columns: Sequence[Column], records: Records, notes: list[str]) -> None:
    for column in columns:
        if column.words & CURRENCY and column.kind == "text":
            found = {text.upper() for text in column.coded.at(records.rows).compact().texts}
            if len(found := found - {""}) > 1:
                notes.append(
                    f"The column {quoted(column.name)} holds {listing(sorted(found))}, and amounts "
                    "were not converted: filter by one currency before you compare totals."
                )


def _labels(
    columns: Sequence[Column], records: Records, markets: IntArray, n_markets: int
) -> Mapping[str, tuple[str, ...]]:
    labels = {}
    for column in columns:
        is_label = (column.kind == "text" or column.is_whole) and not is_total(column.header)
        if not is_label or len(column.coded) > 2 * n_markets + 10:
            continue
        coded = one_spelling(column.coded.at(records.rows).compact())
        written = coded.where(bool)
        if len(coded) > 1 and not varies_within(coded.codes[written], markets[written]):
            texts = np.full(n_markets, "", dtype=object)
            texts[markets[written]] = np.array(coded.texts, dtype=object)[coded.codes[written]]
            labels[column.name] = tuple(texts)
    return labels
