"""Reading a newer export the way the first one was read, and adding it to a test's data."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.gaps import period_numbers
from engine.data.panel import Panel
from engine.data.periods import period_text, period_unit
from engine.data.preparation import Preparation
from engine.data.read import read_file
from engine.data.reading.options import Question, ReadOptions
from engine.data.reshape import to_weekly
from engine.errors import InputError
from engine.geography.grouping.groups_file import grouped
from engine.tracking.fit import AbsentTestMarketsError, Needs, NothingNewError
from engine.tracking.merging import Merged, merge


def add_newer_data(
    panel: Panel,
    file_name: str,
    content: bytes,
    needs: Needs,
    preparation: Preparation,
    groups_file: bytes | None = None,
    *,
    trim: Callable[[Panel], Panel] | None = None,
) -> Merged:
    """The panel with a whole new export, or with only the new periods, and what that changed.

    A short file can be ambiguous where the first was not: 05/06 is one of two days. Each reading
    is tried, and the one that continues the data with the fewest changes is taken. `trim` is
    applied to each reading before it is grouped or summed into weeks.
    """
    if preparation.grouped and groups_file is None:
        raise InputError(
            "This test's markets were grouped by a second file, which was not saved with it. Start "
            "from the newer export and that file on the Data page."
        )
    fitting, refusals = [], []
    for options in _options_to_try(preparation.read):
        try:
            readings = _in_each_date_order(content, options)
            # The likeliest reading goes first, so that a refusal speaks of that one.
            for whole in sorted(readings, key=lambda each: _distance(panel.periods, each.periods)):
                try:
                    newer = trim(whole) if trim else whole
                    reshaped = _reshaped(newer, preparation, groups_file)
                    is_summed = reshaped is not newer
                    fitting.append(merge(panel, reshaped, needs, file_name, is_summed=is_summed))
                except InputError as error:
                    refusals.append(error)
        except InputError as error:
            refusals.append(error)
        if fitting:
            return min(fitting, key=_strangeness)
    refused = f"{file_name} was not added, and your data is as it was."
    for refusal in refusals:
        if isinstance(refusal, AbsentTestMarketsError):
            raise AbsentTestMarketsError(f"{refused} {refusal}", refusal.markets)
    kind = NothingNewError if isinstance(refusals[0], NothingNewError) else InputError
    raise kind(f"{refused} {refusals[0]}")


def _options_to_try(given: ReadOptions) -> list[ReadOptions]:
    """The test's own, and then without those that only say where things stood in the first file."""
    of_the_file = ("sheet", "encoding", "separator", "header_line", "layout", "market", "date")
    detected = given.replace(**dict.fromkeys(of_the_file))
    return [given] if detected == given else [given, detected]


def _in_each_date_order(content: bytes, options: ReadOptions) -> list[Panel]:
    """By themselves, the days 1/4 to 1/8 look like months. Only the test's own dates can tell."""
    readings = list(_readings(content, options))
    with suppress(InputError):
        found = read_file(content, options.replace(gaps="zero")).day_first
        if found is not None and options.day_first is None:
            others = _readings(content, options.replace(day_first=not found))
            readings += [each for each in others if not each.periods.equals(readings[0].periods)]
    return readings


def _distance(earlier: pd.Index, newer: pd.Index) -> float:
    """How far the newer periods lie from the end of the earlier ones."""
    return float(np.abs(period_numbers(newer) - period_numbers(earlier)[-1]).mean())


def _readings(content: bytes, options: ReadOptions) -> Iterator[Panel]:
    try:
        yield _with_every_market(content, options)
    except Question as question:
        # A wrong order, mark or sheet does not continue the data. A wrong sum of rows would.
        is_testable = question.option in ("day_first", "decimal", "sheet")
        if not is_testable or getattr(options, question.option) is not None:
            raise
        for answer in question.choices.values():
            yield from _readings(content, options.replace(**{question.option: answer}))


def _with_every_market(content: bytes, options: ReadOptions) -> Panel:
    """A few periods are too few to judge gaps by, so no market is dropped for them yet."""
    whole = read_file(content, options.replace(gaps="zero")).panel
    try:
        judged = read_file(content, options).panel
    except InputError:
        return replace(whole, notes=())
    is_complete = set(whole.markets) <= set(judged.markets) and whole.metrics == judged.metrics
    if is_complete and not any(np.isnan(values).any() for values in judged.values.values()):
        return judged
    return replace(_during(whole, whole.periods.isin(judged.periods)), notes=judged.notes)


def _reshaped(panel: Panel, preparation: Preparation, groups_file: bytes | None) -> Panel:
    if groups_file is not None:
        panel = grouped(panel, groups_file)
    if preparation.week_starts_on is None or period_unit(panel.periods) == "week":
        return panel
    weekday = preparation.week_starts_on
    return to_weekly(_whole_weeks(panel, weekday), first_weekday=weekday, least_weeks=1)


def _whole_weeks(panel: Panel, first_weekday: int) -> Panel:
    """In a file of a few days, the longest of two partial weeks would pass for a whole one."""
    days = panel.periods
    if not isinstance(days, pd.DatetimeIndex):
        return panel
    into_week = (days.day_of_week - first_weekday) % 7
    starts = days - pd.to_timedelta(into_week, unit="D")
    # Only a whole week of days shows on which weekdays the business is closed.
    first, last = (into_week.min(), into_week.max()) if (days[-1] - days[0]).days >= 6 else (0, 6)
    is_whole = (starts + pd.Timedelta(days=first) >= days[0]) & (
        starts + pd.Timedelta(days=last) <= days[-1]
    )
    if not is_whole.any():
        raise InputError(
            f"The test is by week, and the days from {period_text(days[0])} to "
            f"{period_text(days[-1])} hold no whole one. Export whole weeks, or all of the data."
        )
    return panel if len(days) > 21 else _during(panel, is_whole)


def _during(panel: Panel, kept: np.ndarray) -> Panel:
    return replace(
        panel,
        periods=panel.periods[kept],
        values={name: values[:, kept] for name, values in panel.values.items()},
        filled={name: gaps[:, kept] for name, gaps in panel.filled.items()},
        partly_filled={name: gaps[:, kept] for name, gaps in panel.partly_filled.items()},
    )


def _strangeness(merged: Merged) -> tuple[bool, int, int]:
    changes = merged.changes
    n_restated = sum(each.n_values for each in changes.restated)
    return changes.added is None, n_restated, len(changes.notes)
