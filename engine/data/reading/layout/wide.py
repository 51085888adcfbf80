"""The header of a wide table, which has a column for each market or for each date."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from engine.data.reading.layout.columns import Column, column_names
from engine.data.reading.options import NoPanel
from engine.data.reading.parsing.date_text import month_number, read_date
from engine.data.reading.parsing.kinds import period_headers
from engine.data.vocabulary import (
    AFTER,
    GROUP,
    METRIC,
    METRIC_NAME,
    OCCASION,
    PERIOD,
    REMARK,
    SEGMENT,
    YEAR,
    is_rate,
    is_total,
    words,
)

ONLY_METRIC = "value"


@dataclass(frozen=True)
class WideHeader:
    """The columns of values, each with its market or date and its metric."""

    columns: tuple[Column, ...]
    labels: tuple[str, ...]
    metrics: tuple[str, ...]


def date_header(columns: Sequence[Column]) -> WideHeader | None:
    headers, headings = [column.header for column in columns], _spread_headings(columns)
    numeric = [at for at, column in enumerate(columns) if column.kind == "number"]
    prefixed = [_split_metric(header) or ("", "") for header in headers]
    for labels, metrics in (
        (list(map(_with_year, headers, headings)), [""] * len(headers)),
        (headers, headings),
        (headings, headers),
        ([label for label, _ in prefixed], [metric for _, metric in prefixed]),
    ):
        distinct = list(dict.fromkeys(labels))
        periods = {distinct[at] for at in period_headers(distinct)}
        dated = [at for at, label in enumerate(labels) if label in periods]
        if dated and len(dated) >= len(numeric) / 2:
            return _wide([(columns[at], labels[at], metrics[at]) for at in dated])
    return None


def month_header(columns: Sequence[Column], year: Column) -> WideHeader | None:
    """A row for each market and year, with a column for each month."""
    months = [column for column in columns if month_number(column.header)]
    if len(months) < 6 or not year.words <= YEAR or not year.is_whole:
        return None
    return _wide([(column, column.header, "") for column in months])


def market_header(columns: Sequence[Column], notes: list[str], *, is_sure: bool) -> WideHeader:
    """Every column of numbers is a market, unless its name says otherwise."""
    columns = [column for column in columns if not column.is_row_number]
    is_value = [column.kind in ("number", "empty") for column in columns]
    numeric = [column for column, keep in zip(columns, is_value, strict=True) if keep]
    if wide := _with_metrics(numeric):
        return wide
    markets = [column for column in numeric if not _is_no_market(column)]
    n_metrics = sum(_is_metric(column.header) for column in numeric)
    if is_sure and not markets:
        markets = numeric
    elif not is_sure and (len(markets) < 2 or n_metrics >= len(markets) / 2):
        markets = []
    if not markets:
        raise NoPanel(
            f"No markets were found among the columns {column_names(columns)}. The file needs a "
            "column that names each row's market, or a column of numbers for each market. If it "
            "has the first, set the market column."
        )
    chosen, describing = set(markets), SEGMENT | REMARK | METRIC_NAME | PERIOD
    unread = [c for c in columns if c not in chosen and c.header and not c.words & describing]
    if unread:
        notes.append(f"Columns that were not read as markets: {column_names(unread)}.")
    return _wide([(column, column.header, "") for column in markets])


def _wide(described: Sequence[tuple[Column, str, str]]) -> WideHeader:
    """Several metrics need a column each under a label. Else what stands above is a title."""
    columns, labels, metrics = zip(*described, strict=True)
    has_metrics = len(set(metrics)) > 1 and len(set(labels)) < len(labels) and all(metrics)
    named = metrics if has_metrics else (ONLY_METRIC,) * len(columns)
    return WideHeader(columns, labels, named)


def _with_year(header: str, heading: str) -> str:
    """The period of a month, quarter or week that has its year in the row above, or nothing."""
    has_year = re.fullmatch(r"(?:19|20)\d\d", heading) and not read_date(header)
    return label if has_year and read_date(label := f"{header} {heading}") else ""


def _spread_headings(columns: Sequence[Column]) -> list[str]:
    """A merged cell holds its text in its first column only."""
    spread = [""]
    for column in columns:
        spread.append(column.heading or spread[-1])
    return spread[1:]


def _with_metrics(columns: Sequence[Column]) -> WideHeader | None:
    """Markets and metrics in two rows of the header, or in names such as "Revenue Berlin"."""
    headers, headings = [column.header for column in columns], _spread_headings(columns)
    is_recurring = len(set(headers) - {""}) <= len(headers) * 0.6
    if is_recurring and len(set(headings) - {""}) > 1:
        shares = [sum(map(_is_metric, set(row))) / len(set(row)) for row in (headers, headings)]
        has_markets_above = (shares[0], len(set(headings))) > (shares[1], len(set(headers)))
        labels, metrics = (headings, headers) if has_markets_above else (headers, headings)
        kept = [at for at, metric in enumerate(metrics) if metric and not _is_sum(metric, metrics)]
        if kept:
            return _wide([(columns[at], labels[at], metrics[at]) for at in kept])
    named = [column for column in columns if not is_total(column.header, strict=True)]
    pairs = [pair for column in named if (pair := _split_metric(column.header))]
    sizes = Counter(metric for _, metric in pairs)
    if pairs and len(pairs) == len(named) and min(sizes.values()) > 1:
        return _wide([(column, *pair) for column, pair in zip(named, pairs, strict=True)])
    return None


def _is_sum(metric: str, metrics: Sequence[str]) -> bool:
    """A pivot table ends in "Total Revenue", after the "Revenue" of each market."""
    return is_total(metric) and metrics.count(metric) == 1


def _split_metric(name: str) -> tuple[str, str] | None:
    """The label and the metric in "revenue_berlin" or "Berlin - Revenue"."""
    for pattern in (
        r"(?P<metric>[^\W\d_]{3,})[-_ .:|/]+(?P<label>.+)",
        r"(?P<label>.+?)[-_ .:|/(]+(?P<metric>[^\W\d_]{3,})\)?",
    ):
        if (found := re.fullmatch(pattern, name)) and words(found["metric"]) & METRIC:
            return found["label"], found["metric"]
    return None


def _is_metric(name: str) -> bool:
    # Y and CPA may well be markets.
    return len(name) > 3 and bool(words(name) & METRIC or (is_rate(name) and " / " not in name))


def _is_no_market(column: Column) -> bool:
    name, found = column.header, column.words
    if column.is_calendar:
        # KW is a German week, and also Kuwait.
        return len(name) > 2 or all(text.isdigit() and int(text) < 54 for text in column.sample)
    is_flag = set(column.sample) <= {"0", "1"} and bool(found & (GROUP | AFTER | OCCASION | PERIOD))
    return is_flag or (len(name) > 3 and bool(found) and found <= METRIC)
