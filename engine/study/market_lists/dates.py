"""A list's columns of starts and ends, read as periods of the data."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import TypeAlias

import pandas as pd

from engine.data.periods import parse_period, period_value
from engine.data.reading.options import Question
from engine.data.reading.parsing.date_text import from_compact, read_date
from engine.data.reading.parsing.dates import read_dates
from engine.errors import InputError
from engine.settings import Period
from engine.study.calendar import with_future

Moment: TypeAlias = pd.Timestamp | float

_TIME_OF_DAY = re.compile(r"(?i)[ T](?!0?0:00|12:00(?::00)? ?am)\d\d?:\d\d")


def is_date(text: str) -> bool:
    is_yearless = re.fullmatch(r"\d\d?/\d\d?|\d\d?\.\d\d?\.", text)
    return bool(is_yearless or read_date(text) or from_compact(text))


def any_within(texts: Sequence[str], periods: pd.Index) -> bool:
    """Whether some text can be a period of the test, unlike the day on which a store opened."""
    return any(_readings([text], periods, None) for text in list(dict.fromkeys(texts))[:20])


def read_periods(
    columns: Sequence[Sequence[str]], periods: pd.Index, day_first: bool | None
) -> dict[str, Period]:
    """The period of each text in a column of starts and one of ends, which share their order."""
    texts = list(dict.fromkeys(text for column in columns for text in column))
    if not texts:
        return {}
    example = f"Write each like {period_value(periods[-1])}."
    if timed := next(filter(_TIME_OF_DAY.search, columns[0]), None):
        raise InputError(f"The start {timed} has a time of day, but the data has none. {example}")
    readings = _readings(texts, periods, day_first)
    n_starts = len(set(columns[0]))
    begun = {k: own for k, own in readings.items() if max(own[: n_starts or None]) <= periods[-1]}
    if len(readings := begun or readings) == 1:
        return dict(zip(texts, map(period_value, readings.popitem()[1]), strict=True))
    if {True, False} <= set(readings):
        at = next(at for at in range(len(texts)) if readings[True][at] != readings[False][at])
        raise Question(
            f"The dates in the list, such as {texts[at]}, can be read in two ways.",
            "day_first",
            {f"It is {period_value(readings[order][at])}": order for order in (True, False)},
        )
    odd = next((text for text in texts if not _readings([text], periods, day_first)), texts[0])
    raise InputError(
        f"The dates in the list, such as {odd}, are not all periods of this data. {example}"
    )


def _readings(
    texts: Sequence[str], periods: pd.Index, day_first: bool | None
) -> dict[bool | None, list[Moment]]:
    """Each distinct reading within the data or soon after, by its order of day and month."""
    calendar = with_future(periods)
    readings: dict[bool | None, list[Moment]] = {}
    for order in (None, True, False) if day_first is None else (None, day_first):
        with suppress(InputError, TypeError):
            read = (
                [parse_period(text, periods, "date") for text in texts]
                if order is None
                else [_as_moment(each) for each in read_dates(texts, "", order, []).periods]
            )
            is_within = all(calendar[1] < each <= calendar[-1] for each in read)
            if is_within and read not in readings.values():
                readings[order] = read
    return readings


def _as_moment(value: object) -> Moment:
    if value is None:
        raise InputError("This is no period.")
    return value if isinstance(value, float) else pd.Timestamp(value)
