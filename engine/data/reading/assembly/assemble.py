"""From a table whose layout is known to a panel that may have gaps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.data.names import name_key
from engine.data.reading.assembly.absences import with_lost_rows_doubted
from engine.data.reading.assembly.axes import market_axis, one_spelling, period_axis
from engine.data.reading.assembly.rates import find_rates
from engine.data.reading.assembly.raw_panel import RawPanel
from engine.data.reading.assembly.records import Records, to_records
from engine.data.reading.assembly.repeats import Gatherer, Grid
from engine.data.reading.assembly.sums import varies_within
from engine.data.reading.assembly.totals import data_records, members_of
from engine.data.reading.assembly.values import read_values, report_strays
from engine.data.reading.cells import Cells, RawTable, as_text, is_filled, quoted
from engine.data.reading.layout.columns import Column
from engine.data.reading.layout.roles import Layout
from engine.data.reading.layout.wide import ONLY_METRIC
from engine.data.reading.limits import check_panel, check_spellings
from engine.data.reading.options import DecimalMark, ReadOptions
from engine.data.reading.parsing.numbers import Amounts
from engine.data.reconciliation import Ledger, total
from engine.data.vocabulary import CURRENCY, METRIC, PERIOD, is_total, is_unknown, words
from engine.errors import InputError
from engine.phrases import listing
from engine.types import BoolArray, FloatArray, IntArray


def assemble(
    table: RawTable,
    layout: Layout,
    rows: BoolArray,
    options: ReadOptions,
    separator: str | None,
    notes: list[str],
) -> tuple[RawPanel, bool | None, DecimalMark | None]:
    """The panel with its gaps, whether the day came first in its dates, and its decimal mark."""
    records, cells = _records(table, layout, rows)
    check_spellings(len(records.market), len(records.date))
    values = read_values(cells, records, options.decimal, separator, notes)
    if not cells:
        notes.append('The file has no amounts, so its rows were counted as "orders".')
    records = replace(records, values=values.numbers or {"orders": np.ones(len(records))})
    ledger = Ledger()
    ledger.receive(records.totals())
    _book_unread_columns(layout, rows, values.decimal, ledger)
    _refuse_second_header(records, cells)
    kept, is_sum = data_records(records, layout.others, ledger, notes)
    report_strays(cells, values, records, kept, notes)
    is_written = _is_written(layout, cells, kept)
    left_out = dict.fromkeys(records.market.at(is_sum).compact().texts, "it is a total")
    records, totals = records.keep(kept), records.keep(is_sum)
    if not records.has_value().any():
        raise InputError(
            "No row has a market, a date and a number together. Check that the right columns give "
            "the market and the date."
        )
    if not rows.all():
        left_out |= _book_filter(*_records(table, layout, ~rows), values.decimal, ledger)

    markets, market_codes = market_axis(records, layout, notes)
    periods, period_codes, day_first = period_axis(records, layout, options.day_first, notes)
    n_metrics = len(records.values if records.metric is None else records.metric.compact())
    check_panel(len(markets), len(periods), n_metrics)
    grid, keys = Grid(markets, periods), market_codes * len(periods) + period_codes
    rates = find_rates(records, values.percentages, layout)
    gatherer = Gatherer(grid, layout, rates, options.repeats, ledger, notes)
    metrics, has_orders = _gather(gatherer, records, keys)
    _note_currencies(layout.others, records, notes)
    doubted = _with_blank_parts(records, keys, metrics, values.strays, notes)
    n_rows = np.bincount(keys, is_written, grid.size).reshape(len(markets), -1).astype(np.float64)
    if records.metric is not None:
        n_rows = np.ceil(n_rows / n_metrics)
    if layout.wide:
        n_rows[n_rows == 0] = np.nan
    known = {name_key(market) for market in markets}
    raw = RawPanel(
        markets,
        periods,
        metrics,
        n_rows,
        doubted,
        rates,
        ledger,
        has_orders,
        _labels(layout.others, records, market_codes, len(markets)),
        layout.coordinates.places(records.rows, market_codes, markets)
        if layout.coordinates
        else {},
        left_out={name: why for name, why in left_out.items() if name_key(name) not in known},
    )
    if len(totals) and records.metric is None:
        period_of = np.full(len(records.date), -1)
        period_of[records.date.codes] = period_codes
        raw = replace(raw, regions=_regions(raw, totals, period_of[totals.date.codes]))
    return with_lost_rows_doubted(raw, notes), day_first, values.decimal


def _records(table: RawTable, layout: Layout, rows: BoolArray) -> tuple[Records, dict[str, Cells]]:
    records, cells = to_records(table, layout, rows)
    if records.metric is not None:
        records = replace(records, metric=one_spelling(records.metric.compact()))
    return records, cells


def _refuse_second_header(records: Records, cells: Mapping[str, Cells]) -> None:
    """The rows of a table of spend, straight below one of sales, would be taken for more sales."""
    rows = np.flatnonzero(records.date.where(lambda text: text[:1] > "9" and words(text) & PERIOD))
    for row in rows[~records.has_value()[rows]][:100].tolist() if len(rows) else ():
        for name, own in cells.items():
            found = words(header := as_text(own[row : row + 1])[0].as_py()) & METRIC
            if found and name != ONLY_METRIC and not found & words(name) and row < len(records) - 2:
                raise InputError(
                    f"The file holds several tables: on {records.place([row])}, {quoted(header)} "
                    f"heads the column of {quoted(name)}. Put an empty line between the tables, or "
                    "upload them as separate files."
                )


def _is_written(layout: Layout, cells: Mapping[str, Cells], kept: BoolArray) -> BoolArray | None:
    """In a wide table, which records are more than an empty cell."""
    return is_filled(cells[ONLY_METRIC])[kept] if layout.wide else None


def _book_filter(
    records: Records, cells: Mapping[str, Cells], mark: DecimalMark | None, ledger: Ledger
) -> dict[str, str]:
    """Book the records that the user's filter takes out, and give their markets."""
    numbers = {name: Amounts.of(own).values(mark or ".") for name, own in cells.items()}
    records = replace(records, values=numbers or {"orders": np.ones(len(records))})
    lost = {name: own for name, own in records.totals().items() if name in ledger.accounts}
    ledger.receive(lost)
    ledger.remove("left_out", "rows that the filter excludes", lost, is_chosen=True)
    named = (name for name in records.market.texts if not is_unknown(name))
    return dict.fromkeys(named, "the filter keeps none of its rows")


def _book_unread_columns(
    layout: Layout, rows: BoolArray, mark: DecimalMark | None, ledger: Ledger
) -> None:
    """A column among those of the periods is their total, or a period that was not understood."""
    if layout.shape != "dates_across":
        return
    first, last = layout.values[0].position, layout.values[-1].position
    for column in (column for column in layout.others if column.kind == "number"):
        is_sum = is_total(column.header)
        if is_sum or first < column.position < last:
            own = {ONLY_METRIC: total(Amounts.of(column.cells).values(mark or ".")[rows])}
            what = "totals" if is_sum else "columns that are no period"
            if ONLY_METRIC in ledger.accounts:
                ledger.receive(own)
                ledger.remove("repeated" if is_sum else "left_out", what, own)


def _gather(
    gatherer: Gatherer, records: Records, keys: IntArray
) -> tuple[dict[str, FloatArray], bool]:
    if records.metric is None:
        return gatherer.gather(records, keys)
    ((entry, numbers),) = records.values.items()
    named = records.metric.compact()
    metrics: dict[str, FloatArray] = {}
    has_orders = False
    for name, code in sorted((name or entry, code) for code, name in enumerate(named.texts)):
        own = named.codes == code
        single = replace(records, metric=None, values={name: numbers}).keep(own)
        gathered, are_orders = gatherer.gather(single, keys[own])
        metrics |= gathered
        has_orders |= are_orders
    return metrics, has_orders


def _regions(raw: RawPanel, totals: Records, periods: IntArray) -> tuple[str, ...]:
    """Where a few markets make up the file's own total, they are regions that hold the others."""
    amounts = np.nan_to_num(totals.values[raw.main])[periods >= 0]
    total = np.bincount(periods[periods >= 0], amounts, len(raw.periods)).astype(np.float64)
    members = members_of(total, raw.values[raw.main])
    # Fifty states beside a few of their cities are the markets, though they make up the total.
    are_regions = 0 < len(members) < len(raw.markets) / 2
    return tuple(raw.markets[at] for at in members) if are_regions else ()


def _with_blank_parts(
    records: Records,
    keys: IntArray,
    metrics: Mapping[str, FloatArray],
    strays: Mapping[str, BoolArray],
    notes: list[str],
) -> dict[str, BoolArray]:
    """The sums that lack a part, which leaves no gap. Many blanks are a way to write 0."""
    found = {}
    for name, values in records.values.items():
        is_blank = np.isnan(values)
        if name in metrics and 0 < is_blank.mean() < 0.05:
            is_blank[is_blank] = ~np.isnan(metrics[name].reshape(-1)[keys[is_blank]])
            found[name] = np.zeros(metrics[name].shape, dtype=bool)
            found[name].flat[keys[is_blank]] = True
            if is_blank.any() and not strays[name].any():
                notes.append(
                    f"{quoted(name)} is blank on {records.place(is_blank)}, so only the other rows "
                    "of the same market and period count."
                )
    return found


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
        # One state for all markets still says where they lie.
        is_telling = len(coded) > 1 or (column.place_rank is not None and column.kind == "text")
        if (
            is_telling
            and written.any()
            and not varies_within(coded.codes[written], markets[written])
        ):
            texts = np.full(n_markets, "", dtype=object)
            texts[markets[written]] = np.array(coded.texts, dtype=object)[coded.codes[written]]
            labels[column.name] = tuple(texts)
    return labels
