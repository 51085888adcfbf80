"""Finding the column, or the columns together, that give each row's period."""

import re
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from engine.data.reading.cells import Coded, from_texts, joint_codes
from engine.data.reading.layout.columns import Column
from engine.data.reading.parsing.date_text import (
    YEAR_AND_PART,
    from_compact,
    from_serial,
    month_number,
    numbered_period,
)
from engine.data.vocabulary import (
    DATE,
    METRIC,
    MONTH,
    PERIOD,
    PERIOD_FILLER,
    QUARTER,
    SIDE_DATE,
    WEEK,
    YEAR,
    plain,
)

_LONG_NUMBER = re.compile(r"\d{6,19}(?:\.\d+)?(?:e\+\d+)?$")
_YEAR = YEAR | {"yyyy", "yy", "y"}
_MONTH = MONTH | {"mm", "mo", "mon", "mth", "mnth", "m"}
_DAY = DATE | {"dd", "dy", "dom", "dayofmonth", "dayof", "d"}


def find_date_columns(columns: Sequence[Column]) -> tuple[Column, ...]:
    """One column of dates or plain periods, or a date split over several, or nothing."""
    dated = [column for column in columns if _holds_dates(column)]
    varied = [column for column in dated if len(set(column.sample)) > 1]
    if main := [column for column in varied if not column.words & SIDE_DATE]:
        return (_finest(main),)
    if split := _split_date(columns):
        return split
    if varied:
        return (_finest(varied),)
    numbered = [column for column in columns if _holds_period_numbers(column)]
    if numbered:
        return (max(numbered, key=lambda column: len(column.coded)),)
    return tuple(dated[:1] or [column for column in columns if _holds_serials(column)][:1])


def period_texts(columns: Sequence[Column]) -> Coded:
    """Each row's period as one text, without its time of day."""
    if len(columns) == 1:
        return columns[0].without_time
    coded = [column.coded for column in columns]
    codes = joint_codes(*(part.codes for part in coded))
    first_rows = np.unique(codes, return_index=True)[1]
    spell = _speller(columns)
    texts = [spell([part.text_at(row) for part in coded]) for row in first_rows]
    return Coded(codes.astype(np.int32), from_texts(texts))


def _mostly(column: Column, test: Callable[[str], object]) -> bool:
    misses = (text for text in column.sample if not test(text))
    too_many = len(column.sample) - int(0.7 * len(column.sample))
    return len(list(islice(misses, too_many))) < too_many


def _is_serial(text: str) -> bool:
    found = re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text)
    return bool(found and from_serial(int(found[1])))


def _holds_dates(column: Column) -> bool:
    if column.kind != "number":
        is_weeks = bool(column.words & WEEK) and _mostly(column, YEAR_AND_PART.fullmatch)
        return column.kind == "date" or is_weeks
    if column.words & METRIC and not column.words & DATE:
        return False
    if _mostly(column, from_compact):
        return True
    is_named_so = column.is_calendar or bool(column.words & {"date", "datum", "fecha"})
    return is_named_so and (_mostly(column, _LONG_NUMBER.match) or _mostly(column, _is_serial))


def _finest(columns: Sequence[Column]) -> Column:
    """The first column with about as many days as any other: the day before its week."""
    if len(columns) == 1:
        return columns[0]
    counts = [len(column.without_time) for column in columns]
    return next(c for c, count in zip(columns, counts, strict=True) if count > max(counts) / 2)


def _holds_period_numbers(column: Column) -> bool:
    if column.kind == "text":
        is_numbered = _mostly(column, lambda text: numbered_period(text) is not None)
        return is_numbered and column.place_rank is None
    if column.kind != "number":
        return False
    return column.is_calendar or _is_run(column, r"(?:19|20)\d\d(?:\.\d+|0[1-9]|1[012])?")


def _holds_serials(column: Column) -> bool:
    return column.kind == "number" and _is_run(column, r"[34]\d{4}")


def _is_run(column: Column, pattern: str) -> bool:
    """Whether a column of any name holds evenly spaced numbers that fit `pattern`."""
    fits = re.compile(pattern).fullmatch
    if column.place_rank is not None or column.words & METRIC or not _mostly(column, fits):
        return False
    steps = np.diff(sorted({float(text) for text in column.coded.texts if fits(text)}))
    return len(steps) > 2 and bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.11) > 0.8)


def month_column(columns: Sequence[Column]) -> Column | None:
    return _date_part([column for column in columns if column.is_calendar], MONTH, 12)


def _split_date(columns: Sequence[Column]) -> tuple[Column, ...]:
    """The year, with the month and day, the week, the month or the quarter."""
    is_year = re.compile(r"(?:1\W?9|2\W?0)\d\d(?:\.0)?$").match
    years = [c for c in columns if c.words & _YEAR and _mostly(c, is_year)]
    is_short = re.compile(r"[1-3]\d").fullmatch
    years += [c for c in columns if c.words and c.words <= _YEAR - {"y"} and _mostly(c, is_short)]
    for year in sorted(years, key=lambda c: (bool(c.words & SIDE_DATE), not c.is_calendar)):
        # "sale_year" goes with "sale_month", and "year_built" with nothing.
        own = _subject(year)
        parts = [c for c in columns if c is not year and not re.search(r"\d", c.header)]
        alike = [c for c in parts if _subject(c) == own or (not own and c.is_calendar)]
        month = _date_part([c for c in alike if not c.words & DATE - own - {"date"}], _MONTH, 12)
        if month:
            places = {year.position, month.position}
            beside = [c for c in parts if {c.position - 1, c.position + 1} & places]
            days = [c for c in (*alike, *beside) if c is not month and _may_be_day_of_month(c)]
            if day := _date_part(days, _DAY, 31):
                return year, month, day
        if part := _date_part(alike, WEEK, 53) or month or _date_part(alike, QUARTER, 4):
            return year, part
    return ()


def _subject(column: Column) -> frozenset[str]:
    """What a part of a date is of: {"sale"} for "sale_month", and nothing for "Month no."."""
    return column.words - PERIOD - PERIOD_FILLER - _MONTH - _DAY - _YEAR


def _may_be_day_of_month(column: Column) -> bool:
    is_weekday = "week" in column.header.lower() and len(column.coded) <= 7
    return not (is_weekday or column.words & METRIC)


def _date_part(columns: Sequence[Column], names: frozenset[str], largest: int) -> Column | None:
    def fits(text: str) -> bool:
        return 0 < (part_number(text) or 0) <= largest

    return next((c for c in columns if c.words & names and _mostly(c, fits)), None)


def part_number(text: str) -> int | None:
    found = re.fullmatch(r"[^\W\d]{0,8}[ .]*([0-9]{1,2})(?:\.0?)?", plain(text))
    return int(found[1]) if found else month_number(text)


def _speller(columns: Sequence[Column]) -> Callable[[list[str]], str]:
    found = columns[1].words
    mark = "-W" if found & WEEK else "-" if found & _MONTH else "-Q"

    def spell(fields: list[str]) -> str:
        numbers = [part_number(part) for part in fields[1:]]
        # A spreadsheet may have written the year as 2,025.
        year = re.sub(r"(?<=^\d)\W(?=\d{3}$)", "", fields[0].removesuffix(".0"))
        if None in numbers or not year.isdigit():
            return " ".join(fields).strip()
        return mark.join(["20" * (len(year) == 2) + year, *map(str, numbers)])

    return spell
