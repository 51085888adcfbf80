"""Dates that were counted in another calendar: weeks that are not ISO's, and serials from 1904."""

import re
from collections.abc import Collection, Sequence
from datetime import date, timedelta

from engine.data.reading.parsing.date_text import NumberedWeek

_DAYS_FROM_1900_TO_1904 = 1462


def counted_from_1900(text: str) -> str:
    """The serial number that most workbooks have for the day of a 1904 workbook's."""
    found = re.fullmatch(r"([2-5]\d{4})(?:[.,]\d+)?", text)
    return str(int(found[1]) + _DAYS_FROM_1900_TO_1904) if found else text


def in_own_calendar(
    periods: Sequence[date | float | None], notes: list[str]
) -> Sequence[date | float | None]:
    """Numbered weeks, dated anew if one of them does not exist in the ISO calendar."""
    weeks = {period.numbers: period for period in periods if isinstance(period, NumberedWeek)}
    strange = sorted(week for week, start in weeks.items() if start.isocalendar()[:2] != week)
    if not strange:
        return periods
    long_years = {year for year, number in weeks if number == 53}
    first = min(1, *(number for _, number in weeks))
    if not first or any(year + 1 in long_years for year in long_years):
        starts = {week: _within_year(*week, weeks, first) for week in weeks}
    else:
        starts = {week: _in_whole_weeks(*week, max(weeks)[0], long_years) for week in weeks}
    (year, number), last = strange[0], max(weeks)
    notes.append(
        f"{year} has a week {number}, so the calendar is not ISO's. Weeks were kept in order, and "
        f"week {last[1]} of {last[0]} is dated {starts[last]}: your own may start on another day."
    )
    return [starts[each.numbers] if isinstance(each, NumberedWeek) else each for each in periods]


def _in_whole_weeks(year: int, number: int, last_year: int, long_years: set[int]) -> date:
    """A retail calendar has 52 weeks a year, or at times 53. The last year keeps ISO's dates."""
    weeks_back = sum(52 + (each in long_years) for each in range(year, last_year))
    return date.fromisocalendar(last_year, 1, 1) + timedelta(weeks=number - 1 - weeks_back)


def _within_year(year: int, number: int, weeks: Collection[tuple[int, int]], first: int) -> date:
    """Spreadsheets and SQL cut a week in two at New Year, and count from `first`: 0 or 1."""
    new_year = date(year, 1, 1)
    # Such weeks start on Sunday. Where the year does too, counting starts at 1.
    since_sunday = (new_year.weekday() + 1) % 7
    n_before = number - (first if since_sunday or (year, 0) in weeks else 1)
    return max(new_year + timedelta(weeks=n_before, days=-since_sunday), new_year)
