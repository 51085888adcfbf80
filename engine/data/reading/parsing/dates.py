"""Reading a column of dates as a whole, which settles what one date leaves open."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeVar

import numpy as np

from engine.data.reading.cells import quoted
from engine.data.reading.options import Question
from engine.data.reading.parsing import date_text
from engine.data.reading.parsing.calendars import in_own_calendar
from engine.data.reading.parsing.date_numbers import Day, from_numbers, number_as_day
from engine.data.reading.parsing.date_text import YEAR_AND_PART, Triple, read_date
from engine.data.reading.parsing.mixed_dates import gathered, swapped
from engine.data.vocabulary import MONTH, WEEK, words
from engine.errors import InputError

Key = TypeVar("Key")

_ISO_REMEDY = "Write all dates like 2025-01-31, from the original export."


@dataclass(frozen=True)
class Dates:
    """The period that each distinct text stands for, or None where it is none."""

    periods: Sequence[Day | float | None]
    day_first: bool | None = None


def read_dates(
    texts: Sequence[str],
    column: str,
    day_first: bool | None,
    notes: list[str],
    months: Sequence[int | None] = (),
) -> Dates:
    """Read a column's distinct texts, given in the order in which they first appear.

    `months` has each text's month according to another column, if there is one.
    """
    if _are_weeks(texts, column):
        texts = [YEAR_AND_PART.sub(r"\1-W\2", text) for text in texts]
    stamps = [read_date(text) for text in texts]
    if not any(stamps):
        periods = in_own_calendar(from_numbers(texts, column, notes), notes)
        is_plain = not any(isinstance(period, Day) for period in periods)
        return (is_plain and _from_digits(texts, column, day_first)) or Dates(periods)
    _refuse_missing_years(texts, stamps, column)
    stamps = [stamp or number_as_day(text) for text, stamp in zip(texts, stamps, strict=True)]
    readings = _readings(texts, stamps, column, day_first)
    confirmed = {key: days for key, days in readings.items() if _agree(days, months)}
    orders = _clear_winner(confirmed or readings)
    repaired = None
    if orders and not confirmed and len(set(orders)) == 1:
        repaired = _unscrambled(readings[orders])
    if not (repaired or confirmed):
        is_open = any(isinstance(stamp, Triple) for stamp in stamps)
        suspects = [readings[orders]] if orders else list(readings.values())
        if days := _from_both_orders(suspects, texts, column, notes, is_open=is_open):
            return Dates(days)
    orders = orders or _ask(confirmed or readings, texts, column)
    days = repaired or readings[orders]
    if repaired or "swapped" in orders or {"dmy", "mdy"} <= set(orders):
        notes.append(
            f"A spreadsheet seems to have swapped day and month in some dates of {quoted(column)}, "
            f"so they were put back in sequence, from {_span(days)}."
        )
    elif "written" not in orders and (
        len(readings) > 1 or "ymd" in orders or re.fullmatch(r"\d\d-\d\d-\d\d", texts[0])
    ):
        part = {"dmy": "day", "mdy": "month", "ymd": "year"}[orders[0]]
        notes.append(f"Dates were read with the {part} first, so they run from {_span(days)}.")
    return Dates(in_own_calendar(days, notes), {"dmy": True, "mdy": False}.get(orders[0]))


def _agree(days: Sequence[Day | None], months: Sequence[int | None]) -> bool:
    pairs = [(day.month, month) for day, month in zip(days, months, strict=False) if day and month]
    return bool(pairs) and all(own == stated for own, stated in pairs)


def _from_both_orders(
    readings: Sequence[Sequence[Day | None]],
    texts: Sequence[str],
    column: str,
    notes: list[str],
    *,
    is_open: bool,
) -> list[Day | None] | None:
    """Each date in its own order, where every reading in one order strews them over the year."""
    found = [gathered(days, is_written_so=is_open) for days in readings if regularity(days) < 1]
    if len(found) < len(readings) or not all(found) or not (choices := found[0]):
        return None
    mixes = f"The column {quoted(column)} mixes dates with the day first and with the month first"
    for text, own in zip(texts, choices, strict=True):
        if len(own) > 1:
            raise InputError(
                f"{mixes}, so {quoted(text)} could be {min(own)} or {max(own)}. {_ISO_REMEDY}"
            )
    days = [min(own, default=None) for own in choices]
    notes.append(f"{mixes}. Each was read in the order that puts it within {_span(days)}.")
    return days


def regularity(days: Sequence[Day | None]) -> float:
    """1 for evenly spaced dates, and near 0 for a few clumps in a long span."""
    distinct = sorted({day for day in days if day})
    if len(distinct) < 3:
        return 1.0
    is_monthly = len({day.day for day in distinct}) == 1 or all(day.day > 27 for day in distinct)
    months = [day.year * 12 + day.month for day in distinct]
    is_monthly &= len(set(months)) == len(months)
    steps = np.diff(months if is_monthly else [day.toordinal() for day in distinct])
    usual = np.bincount(steps).argmax()
    return float(np.mean(steps % usual == 0) * min(1, len(steps) * usual / steps.sum()))


def _are_weeks(texts: Sequence[str], column: str) -> bool:
    """Whether 2025-05 is the fifth week, and not May."""
    found = words(column)
    return bool(found & WEEK and not found & MONTH) and all(map(YEAR_AND_PART.fullmatch, texts))


def _span(days: Sequence[Day | None]) -> str:
    known = [day for day in days if day]
    return f"{min(known)} to {max(known)}"


def _readings(
    texts: Sequence[str], stamps: Sequence[Day | Triple | None], column: str, day_first: bool | None
) -> dict[tuple[str, ...], list[Day | None]]:
    """Every distinct way to read the column, with one order for each spelling in it."""
    choices: dict[str, list[str]] = {}
    n_dates = sum(stamp is not None for stamp in stamps)
    for mark in sorted({stamp.mark for stamp in stamps if isinstance(stamp, Triple)}):
        spelled = zip(texts, stamps, strict=True)
        triples = {text: s for text, s in spelled if isinstance(s, Triple) and s.mark == mark}
        choices[mark] = _orders(triples, column, day_first, is_alone=len(triples) == n_dates)
    if fixed := [stamp for stamp in stamps if isinstance(stamp, Day)]:
        # A spreadsheet converts only the dates that it can read in its own order.
        may_be_swapped = bool(choices) and all(day.day <= 12 for day in fixed)
        choices[""] = ["written", "swapped"] if may_be_swapped else ["written"]
    readings: dict[tuple[str, ...], list[Day | None]] = {}
    for orders in product(*choices.values()):
        order = dict(zip(choices, orders, strict=True))
        days = [
            stamp.read(order[stamp.mark])
            if isinstance(stamp, Triple)
            else (swapped(stamp) if order.get("") == "swapped" else stamp)
            for stamp in stamps
        ]
        if days not in readings.values():
            readings[orders] = days
    return readings


def _orders(
    triples: Mapping[str, Triple], column: str, day_first: bool | None, *, is_alone: bool
) -> list[str]:
    """The orders in which dates of one spelling can be read, alone in the column or not."""
    days = {
        order: [triple.read(order) for triple in triples.values()]
        for order in ("dmy", "mdy", "ymd")
    }
    # A date that no order can read, such as 31/02, is reported later with its line.
    real = [row for row in range(len(triples)) if any(read[row] for read in days.values())]
    unread = {order: [row for row in real if not read[row]] for order, read in days.items()}
    allowed = ["dmy", "mdy"] if day_first is None else ["dmy" if day_first else "mdy"]
    orders = [order for order in allowed if not unread[order]]
    if day_first is None and is_alone and real and not unread["ymd"]:
        has_dashes = next(iter(triples.values())).mark == "-"
        if all(_is_year_first(days["ymd"], days[order], has_dashes) for order in orders):
            return ["ymd"]
    if orders:
        return orders
    examples = [quoted(list(triples)[unread[order][0]]) for order in allowed]
    if day_first is not None:
        raise InputError(
            f"The date {examples[0]} in the column {quoted(column)} cannot be read with the "
            f"{'day' if day_first else 'month'} first. Change the date order, or leave it open."
        )
    raise InputError(
        f"The column {quoted(column)} mixes dates with the month first ({examples[0]}) and with "
        f"the day first ({examples[1]}). {_ISO_REMEDY}"
    )


def _is_year_first(
    as_ymd: Sequence[Day | None], rival: Sequence[Day | None], has_dashes: bool
) -> bool:
    """Whether 25-01-27 is in 2025. A day taken for the year spreads the dates over decades."""
    is_compact = regularity(as_ymd) > 0.5 and _length(as_ymd) < _length(rival) / 3
    is_likelier = is_compact and (has_dashes or regularity(rival) < 0.5)
    return is_likelier or regularity(as_ymd) == 1 > regularity(rival)


def _length(days: Sequence[Day | None]) -> int:
    known = [day.toordinal() for day in days if day]
    return max(known) - min(known)


def _clear_winner(readings: Mapping[Key, Sequence[Day | None]]) -> Key | None:
    """The one reading whose periods are regular, if there is just one."""
    scores = {key: regularity(days) for key, days in readings.items()}
    best, *others = sorted(scores, key=lambda key: -scores[key])
    rival = scores[others[0]] if others else 0
    if (
        not others
        or (scores[best] == 1 > rival)
        or (scores[best] > 0.6 and rival < scores[best] / 2)
    ):
        return best
    return None


def _in_sequence(days: Sequence[Day | None]) -> bool:
    known = [day for day in days if day]
    return len(known) > 12 and known in (sorted(known), sorted(known, reverse=True))


def _unscrambled(days: Sequence[Day | None]) -> list[Day | None] | None:
    """The dates put right, if a spreadsheet swapped each day and month that it could."""
    repaired = [swapped(day) for day in days]
    if repaired == list(days) or all(day.day <= 12 for day in days if day):
        return None
    # A whole year keeps its set of days when swapped. Only the order of the rows shows it.
    is_shown_by_order = _in_sequence(repaired) and not _in_sequence(days)
    before, after = regularity(days), regularity(repaired)
    is_shown_by_spacing = (after == 1 > before) or (after > 0.65 and before < after / 2)
    is_sure = len(set(days)) >= 8 and (is_shown_by_spacing or (is_shown_by_order and after > 0.6))
    return repaired if is_sure else None


def _ask(
    readings: Mapping[tuple[str, ...], Sequence[Day | None]], texts: Sequence[str], column: str
) -> tuple[str, ...]:
    """Settle a column with several readings by its sequence where it can be, and else ask."""
    plain = {key: days for key, days in readings.items() if len(set(key) - {"written"}) == 1}
    if set(map(frozenset, plain)) != {frozenset(key) for key in readings} or len(plain) != 2:
        ordered = [key for key, days in readings.items() if _in_sequence(days)]
        if len(ordered) == 1:
            return ordered[0]
    by_order = {key[0]: days for key, days in plain.items()}
    if set(by_order) != {"dmy", "mdy"}:
        raise InputError(
            f"The column {quoted(column)} mixes spellings of dates, as if a spreadsheet had "
            f"converted some, and day and month may be swapped in those. {_ISO_REMEDY}"
        )
    pairs = zip(texts, by_order["dmy"], by_order["mdy"], strict=True)
    text, one, other = min(pair for pair in pairs if pair[1] != pair[2])
    raise Question(
        f"The dates in the column {quoted(column)} can be read with the day first or the month "
        f"first: {quoted(text)} is {one} or {other}. Choose the date order.",
        "day_first",
        {
            f"Day first ({_span(by_order['dmy'])})": True,
            f"Month first ({_span(by_order['mdy'])})": False,
        },
    )


def _refuse_missing_years(
    texts: Sequence[str], stamps: Sequence[Day | Triple | None], column: str
) -> None:
    short = {
        text: stamp
        for text, stamp in zip(texts, stamps, strict=True)
        if isinstance(stamp, Day) and date_text.may_lack_year(text)
    }
    months = sorted(day.year * 12 + day.month for day in short.values())
    if short and (
        len(months) < 3 or np.median(np.diff(months)) > 3 or regularity([*short.values()]) < 0.8
    ):
        raise InputError(
            f"Dates such as {quoted(min(short))} in the column {quoted(column)} seem to have no "
            "year. Write them like 2025-01-31."
        )


def _from_digits(texts: Sequence[str], column: str, day_first: bool | None) -> Dates | None:
    """Dates such as 27012025 or 250127, which as plain numbers would be out of order."""
    if not (digits := [text for text in texts if text.isdigit()]):
        return None
    if all(re.fullmatch(r"\d{3,4}(?:19|20)\d\d", text) for text in digits):
        marked = [re.sub(r"^(\d\d?)(\d\d)(\d{4})$", r"\1/\2/\3", text) for text in texts]
    elif all(re.fullmatch(r"\d\d(?:0[1-9]|1[012])[0-3]\d", text) for text in digits):
        marked = [re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text) for text in texts]
    else:
        return None
    try:
        return read_dates(marked, column, day_first, [])
    except InputError:
        raise InputError(
            f"The order of day and month in {quoted(min(digits))} in the column {quoted(column)} "
            f"is unclear. {_ISO_REMEDY}"
        ) from None
