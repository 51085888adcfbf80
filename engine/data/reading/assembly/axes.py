"""The panel's markets and periods, and each record's place among them."""

import datetime
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from engine.data.names import market_order, name_key
from engine.data.reading.assembly.records import Records
from engine.data.reading.assembly.sums import varies_within
from engine.data.reading.cells import Coded, from_texts, joint_codes, quoted
from engine.data.reading.layout.columns import Column
from engine.data.reading.layout.date_columns import month_column, part_number
from engine.data.reading.layout.roles import Layout
from engine.data.reading.limits import check_panel
from engine.data.reading.parsing.calendars import counted_from_1900
from engine.data.reading.parsing.dates import read_dates
from engine.data.vocabulary import (
    ADDRESS_OWNER,
    CITY_RANK,
    COUNTRY_RANK,
    REGION_RANK,
    SIDE_PLACE,
    is_unknown,
    owner,
)
from engine.errors import InputError
from engine.phrases import listing
from engine.types import IntArray

_UNSEEN = re.compile("[\x00-\x08\xad\u200b\u200e\u200f\u2060\ufeff]")


def market_axis(
    records: Records, layout: Layout, notes: list[str]
) -> tuple[tuple[str, ...], IntArray]:
    market = records.market.compact()
    market = _with_lost_zeros(one_spelling(market), records.date, notes)
    if layout.market and layout.market.place_rank == CITY_RANK:
        market = _told_apart(market, records, _same_address(layout.market, layout.others), notes)
    check_panel(n_markets=len(market))
    names = market.texts
    order = sorted(range(len(names)), key=lambda code: market_order(names[code]))
    return tuple(names[code] for code in order), np.argsort(order)[market.codes]


def one_spelling(coded: Coded) -> Coded:
    """Each name in its commonest spelling, or among equals in the one with mixed case."""
    tidy = [_tidy(text) for text in coded.texts]
    counts: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    keys = [name_key(text) for text in tidy]
    for key, text, count in zip(
        keys, tidy, np.bincount(coded.codes, minlength=len(tidy)), strict=True
    ):
        counts[key][text] += count
    best = {
        key: min(found, key=lambda text: (-found[text], text.isupper(), text.islower(), text))
        for key, found in counts.items()
    }
    return coded.renamed(from_texts([best[key] for key in keys]))


def _tidy(text: str) -> str:
    if re.search("[ÃÄÅ][^ -~]", text):
        # UTF-8 that a spreadsheet opened as cp1252, and saved: KÃ¶ln.
        with suppress(UnicodeError):
            text = text.encode("cp1252").decode()
    text = " ".join(_UNSEEN.sub("", unicodedata.normalize("NFC", text)).split())
    # A code that was guarded from a spreadsheet, or passed through a column of floats.
    code = re.fullmatch(r'="(\d+)"|\'?(\d+)(?:\.0)?', text)
    return code[1] or code[2] if code else text


def _with_lost_zeros(market: Coded, date: Coded, notes: list[str]) -> Coded:
    """1067 is 01067 where a spreadsheet has been at one part of the file, and they never meet."""
    padded = {
        text.lstrip("0"): text for text in sorted(market.texts) if re.fullmatch(r"0\d+", text)
    }
    if not (short := sorted(set(market.texts) & set(padded))):
        return market
    merged = market.renamed(from_texts([padded.get(text, text) for text in market.texts]))
    if joint_codes(merged.codes, date.codes).max() < joint_codes(market.codes, date.codes).max():
        return market
    notes.append(f"Codes that had lost their leading zeros were restored: {listing(short)}.")
    return merged


def _same_address(city: Column, others: Sequence[Column]) -> list[Column]:
    """The city's own state and country: never the billing ones for a shipping city."""
    wider = [c for c in others if c.place_rank in (REGION_RANK, COUNTRY_RANK) and c.kind == "text"]
    own = owner(city.header)
    same = [column for column in wider if owner(column.header) == own]
    unclaimed = [c for c in wider if not c.words & (ADDRESS_OWNER - own if own else SIDE_PLACE)]
    return same or unclaimed


def _told_apart(
    cities: Coded, records: Records, wider: Sequence[Column], notes: list[str]
) -> Coded:
    """Portland in Oregon is not Portland in Maine, where another column tells which is which."""
    for column in sorted(wider, key=lambda column: column.place_rank or 0):
        region = one_spelling(column.coded.at(records.rows).compact())
        pairs = joint_codes(cities.codes, region.codes)
        first = np.unique(pairs, return_index=True)[1]
        is_known = ~region.where(is_unknown)[first]
        is_shared = np.bincount(cities.codes[first][is_known], minlength=len(cities)) > 1
        if not 0 < is_shared.sum() <= max(1, len(cities) / 3):
            continue
        names = [
            f"{cities.text_at(row)}, {region.text_at(row)}".rstrip(", ")
            if is_shared[cities.codes[row]]
            else cities.text_at(row)
            for row in first
        ]
        shared = listing(sorted(cities.distinct.filter(is_shared).to_pylist()))
        notes.append(
            f"Places that share a name were told apart by {quoted(column.name)}: {shared}."
        )
        return Coded(pairs.astype(np.int32), from_texts(names)).renamed(from_texts(names))
    return cities


def period_axis(
    records: Records, layout: Layout, day_first: bool | None, notes: list[str]
) -> tuple[pd.Index, IntArray, bool | None]:
    """The periods, each record's position among them, and whether the day came first."""
    date = records.date.compact()
    column = " + ".join(part.name for part in layout.date) or "header"
    texts = date.texts
    if records.table.counts_from_1904:
        texts = [counted_from_1900(text) for text in texts]
    dates = read_dates(texts, column, day_first, notes, _stated_months(date, records, layout))
    unread = np.array([period is None for period in dates.periods])[date.codes]
    if unread.any():
        first = int(unread.argmax())
        raise InputError(
            f"{quoted(date.text_at(first))} in the column {quoted(column)} is no date "
            f"({records.place(unread)}). Write it like 2025-01-31, or remove the row."
        )
    if isinstance(dates.periods[0], datetime.date):
        days, codes = np.unique(np.array(dates.periods, "datetime64[D]"), return_inverse=True)
        periods: pd.Index = pd.DatetimeIndex(days.astype("datetime64[us]"))
    else:
        numbers, codes = np.unique(np.array(dates.periods, np.float64), return_inverse=True)
        _refuse_new_year(np.array(dates.periods, np.float64), column)
        is_whole = (numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**53
        periods = pd.Index(numbers.astype(np.int64) if is_whole else numbers)
    check_panel(n_periods=len(periods))
    return periods, codes[date.codes], dates.day_first


def _stated_months(date: Coded, records: Records, layout: Layout) -> list[int | None]:
    """Each date's month according to a column of months beside it, if each has just one."""
    column = month_column(layout.others) if len(layout.date) == 1 else None
    if column is None or varies_within(codes := column.coded.codes[records.rows], date.codes):
        return []
    stated = np.zeros(len(date), dtype=np.int64)
    stated[date.codes] = codes
    numbers = [part_number(text) for text in column.coded.texts]
    return [numbers[code] for code in stated]


def _refuse_new_year(numbers: np.ndarray, column: str) -> None:
    """Weeks 51, 52, 1, 2 would be sorted into the wrong order."""
    steps = np.diff(numbers)
    wraps = np.isin(numbers[:-1], (12, 52, 53)) & (numbers[1:] == 1)
    if len(steps) > 2 and wraps.sum() == 1 and (steps[~wraps] == 1).all():
        raise InputError(
            f"The periods in {quoted(column)} start again at 1, and no column gives the year. Add "
            "a column named year, or write dates like 2025-01-31."
        )
