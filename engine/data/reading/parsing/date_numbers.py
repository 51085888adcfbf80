"""Reading a column of bare numbers as dates, or as plain periods."""

import datetime
import re
from collections.abc import Sequence

from engine.data.reading.cells import quoted
from engine.data.reading.parsing import date_text
from engine.data.reading.parsing.date_text import make_date
from engine.data.vocabulary import MONTH, WEEK, words

Day = datetime.date

_NUMBER = re.compile(r"-?\d{1,19}(?:[.,]\d+)?(?:e\+\d\d?)?", re.ASCII)
_MONTH_DOT_YEAR = re.compile(r"(?:0?[1-9]|1[012])\.\d\d")
_UNIX_ZERO = datetime.date(1970, 1, 1)


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def number_as_day(text: str) -> Day | None:
    return date_text.from_compact(text) or date_text.from_serial(_number(text) or 0)


def from_numbers(texts: Sequence[str], column: str, notes: list[str]) -> list[Day | float | None]:
    """Numbers are dates where nearly all spell one in the same way, and else plain periods."""
    numbers = [_number(text) for text in texts]
    n_numbers = sum(number is not None for number in numbers)
    if not n_numbers:
        return [date_text.numbered_period(text) or _zero(text) for text in texts]
    if _are_dotted_months(texts):
        # As a number, October has lost its zero.
        texts = [text.replace(".", "").ljust(6, "0") for text in texts]
    if words(column) & MONTH and all(map(_MONTH_DOT_YEAR.fullmatch, texts)):
        return [date_text.make_date(int(text[-2:]), int(text[:-3])) for text in texts]
    by_week = [_year_and(text, week=True) for text in texts]
    by_month = [_year_and(text, week=False) for text in texts]
    n_weeks = sum(bool(week) for week, text in zip(by_week, texts, strict=True) if text[4:] != "00")
    is_weekly = words(column) & WEEK or n_weeks > sum(map(bool, by_month))
    spellings = (
        [date_text.from_compact(text) for text in texts],
        by_week if is_weekly and not words(column) & MONTH else by_month,
        [date_text.from_serial(number or 0) for number in numbers],
        [_from_unix(number or 0) for number in numbers],
    )
    for days in spellings:
        if sum(map(bool, days)) > 0.8 * n_numbers:
            if days is spellings[-1]:
                notes.append(f"The numbers in {quoted(column)} were read as Unix times, in UTC.")
            return list(days)
    return list(numbers)


def _are_dotted_months(texts: Sequence[str]) -> bool:
    """Whether 2025.03 is March. Fractions of a year would not stop at .12."""
    is_month = re.compile(r"(?:19|20)\d\d\.(?:0[1-9]|1[012]?)").fullmatch
    return all(map(is_month, texts)) and any(".0" in text for text in texts)


def _zero(text: str) -> int | None:
    return 0 if date_text.numbered_period(text) == 0 else None


def _year_and(text: str, *, week: bool) -> Day | None:
    """The start of 202503 or 03.2025, as a week or as a month."""
    if found := re.fullmatch(r"((?:19|20)\d\d)(\d\d)|(\d\d?)\.((?:19|20)\d\d)", text):
        year, number = int(found[1] or found[4]), int(found[2] or found[3])
        return date_text.week_start(year, number) if week else make_date(year, number)
    return None


def _from_unix(number: float) -> Day | None:
    for scale in (1, 1e3, 1e6, 1e9):
        if 6e8 <= number / scale < 4e9:
            return _UNIX_ZERO + datetime.timedelta(int(number / scale // 86_400))
    return None
