"""A column in which some dates have the day first and some the month, all spelled alike.

Read in one order, the others are strewn over the year: 1/9 to 12/9 beside September's 9/1 to 9/30.
"""

from collections.abc import Sequence

import numpy as np

from engine.data.reading.parsing.date_numbers import Day

_LEAST_DAYS_STREWN = 45


def swapped(day: Day | None) -> Day | None:
    return Day(day.year, day.day, day.month) if day and day.day <= 12 else day


def gathered(days: Sequence[Day | None], *, is_written_so: bool) -> list[set[Day]] | None:
    """What each date may be within the shortest span that holds them all, if many lie far outside.

    `is_written_so` says that the spelling leaves the order open, so that less evidence will do.
    """
    choices = [{each for each in (day, swapped(day)) if each} for day in days]
    known = np.array(sorted({day.toordinal() for day in days if day}))
    if len(known) < 6:
        return None
    first, last = _shortest_span([own for own in choices if own])
    n_inside = int(((first <= known) & (known <= last)).sum())
    n_outside, n_days = len(known) - n_inside, last - first + 1
    n_days_outside = max(last, known[-1]) - min(first, known[0]) + 1 - n_days
    is_strewn = n_outside * n_days < 0.5 * n_inside * n_days_outside
    if n_days_outside < _LEAST_DAYS_STREWN or not is_strewn or n_inside < max(3, n_outside / 2):
        return None
    inside = [{day for day in own if first <= day.toordinal() <= last} for own in choices]
    steps = np.diff(sorted(day.toordinal() for day in set().union(*inside)))
    is_even, are_many = np.mean(steps == np.median(steps)) > 0.9, n_outside >= 6
    is_sure = (is_even and n_outside > 1) or are_many if is_written_so else is_even and are_many
    return inside if is_sure else None


def _shortest_span(choices: Sequence[set[Day]]) -> tuple[int, int]:
    """The first and last day of the shortest span with one of each date's readings."""
    early, late = np.array([(min(own).toordinal(), max(own).toordinal()) for own in choices]).T
    order = np.argsort(early)
    early, late = early[order], late[order]
    # Whatever lies before the span's start has to take its later reading.
    starts = np.minimum(early, np.minimum.accumulate(np.r_[late.max(), late[:-1]]))
    ends = np.maximum(early.max(), np.maximum.accumulate(np.r_[0, late[:-1]]))
    starts, ends = np.r_[starts, late.min()], np.r_[ends, late.max()]
    best = int(np.argmin(ends - starts))
    return int(starts[best]), int(ends[best])
