"""Reading a newer export the way the first one was read, and adding it to a test's data."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.data.periods import period_text, period_unit
from engine.data.preparation import Preparation
from engine.data.read import read_file
from engine.data.reading.options import Question, ReadOptions
from engine.data.reshape import to_weekly
from engine.errors import InputError
from engine.geography.grouping.groups_file import grouped
from engine.tracking.fit import AbsentTestMarketsError, Needs
from engine.tracking.merging import Merged, merge


def add_newer_data(
    panel: Panel,
    file_name: str,
    content: bytes,
    needs: Needs,
    preparation: Preparation,
    groups_file: bytes | None = None,
) -> Merged:
    """The panel with a whole new export, or with only the new periods, and what that changed.

    A short file can be ambiguous where the first was not: 05/06 is one of two days. Each reading
    is tried, and the one that continues the data with the fewest changes is taken.
    """
    if preparation.grouped and groups_file is None:
        raise InputError(
            "This test's markets were grouped by a second file, which was not saved with it. Start "
            "from the newer export and that file on the Data page."
        )
    fitting, refusals = [], []
    for options in _options_to_try(preparation.read):
        try:
            for newer in _readings(content, options):
                try:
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
    raise InputError(f"{refused} {refusals[0]}")


def _options_to_try(given: ReadOptions) -> list[ReadOptions]:
    """The test's own, and then without those that only say where things stood in the first file."""
    of_the_file = ("sheet", "encoding", "separator", "header_line", "layout", "market", "date")
    detected = given.replace(**dict.fromkeys(of_the_file))
    return [given] if detected == given else [given, detected]


def _readings(content: bytes, options: ReadOptions) -> Iterator[Panel]:
    try:
        yield _with_every_market(content, options)
    except Question as question:
        if getattr(options, question.option) is not None:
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
