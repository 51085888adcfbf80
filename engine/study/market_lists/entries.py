"""What a list was understood to say, entry by entry, and the test that follows from that."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import pandas as pd

from engine.data.periods import locate_period, period_value
from engine.errors import InputError
from engine.phrases import listing
from engine.settings import Period
from engine.study.calendar import with_future
from engine.study.market_lists.columns import MOST_CELLS, ListColumn
from engine.study.market_lists.dates import read_periods
from engine.study.market_lists.labels import Use


class Entry(NamedTuple):
    line: int
    written: str
    market: str | None
    """As the panel spells it, or None for a name that the panel lacks."""
    use: Use = "test"
    cell: str = ""
    start: Period | None = None
    end: Period | None = None


@dataclass(frozen=True)
class MarketList:
    entries: tuple[Entry, ...]
    columns: tuple[ListColumn, ...] = ()
    headings: tuple[int, ...] = ()
    """The lines that head the columns or a section."""
    unread: tuple[str, ...] = ()
    """A sentence for each sheet or line that gave no entry."""
    suggestions: Mapping[str, str | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        first: dict[str, Entry] = {}
        for entry in self.entries:
            if entry.market is None or entry.use == "untested":
                continue
            if (earlier := first.setdefault(entry.market, entry))[2:] != entry[2:]:
                lines = listing(dict.fromkeys((earlier.line, entry.line)))
                raise InputError(
                    f"The list has {entry.market} twice, in different ways (line {lines}). Keep "
                    "one of them."
                )
        if len(self.cells) > MOST_CELLS:
            raise InputError(
                f"The list has {len(self.cells)} cells, and a test can have {MOST_CELLS}. Merge "
                "some, or remove the column that names them."
            )

    @property
    def cells(self) -> dict[str, tuple[str, ...]]:
        """The test markets by cell. One cell is a test without cells."""
        cells: dict[str, list[str]] = defaultdict(list)
        for market, entry in self._used_as("test").items():
            cells[entry.cell].append(market)
        return {name: tuple(markets) for name, markets in cells.items()}

    @property
    def markets(self) -> tuple[str, ...]:
        return tuple(market for markets in self.cells.values() for market in markets)

    @property
    def controls(self) -> tuple[str, ...]:
        return tuple(self._used_as("control"))

    @property
    def excluded(self) -> tuple[str, ...]:
        return tuple(self._used_as("excluded"))

    @property
    def starts(self) -> dict[str, Period]:
        """A test market without a start of its own takes the first."""
        own = {market: entry.start for market, entry in self._used_as("test").items()}
        if not (given := [start for start in own.values() if start is not None]):
            return {}
        return {market: min(given) if start is None else start for market, start in own.items()}

    @property
    def end(self) -> Period | None:
        """A test has one end: the earliest, until which the campaign ran in all its markets."""
        return min(self._ends, default=None)

    @property
    def unknown(self) -> dict[str, str | None]:
        """Each name that is no market, with the market that it most resembles."""
        names = (entry.written for entry in self.entries if entry.market is None)
        return {name: self.suggestions.get(name) for name in names}

    def starts_between(self, periods: pd.Index) -> dict[Period, Period]:
        """Each start that is no period of the data, as in mid-week, with the next that is."""
        calendar = with_future(periods)
        firsts = {
            start: period_value(calendar[locate_period(start, calendar, "start")])
            for start in sorted(set(self.starts.values()))
        }
        return {start: first for start, first in firsts.items() if start != first}

    def with_entry(self, position: int, periods: pd.Index, **changes: Any) -> Self:
        """A `start` is given as it was typed, and is read as one of `periods`."""
        if "start" in changes:
            typed = str(changes["start"] or "").strip()
            changes["start"] = read_periods([[typed] * bool(typed)], periods, None).get(typed)
        entries = list(self.entries)
        entries[position] = entries[position]._replace(**changes)
        return replace(self, entries=tuple(entries))

    def with_suggestions(self) -> Self:
        return replace(
            self,
            entries=tuple(
                entry._replace(market=entry.market or self.suggestions.get(entry.written))
                for entry in self.entries
            ),
        )

    def as_controls(self) -> Self:
        """For a list that the user has given as the controls."""
        entries = (e._replace(use="control") if e.use == "test" else e for e in self.entries)
        return replace(self, entries=tuple(entries))

    def doubts(self) -> list[str]:
        """All that was not used, or was assumed, a sentence each."""
        tested = self._used_as("test")
        unknown = [f"{n} (did you mean {near}?)" if near else n for n, near in self.unknown.items()]
        columns = [
            f'"{own.heading}"' if own.heading else f"column {at} ({own.written[0]})"
            for at, own in enumerate(self.columns, 1)
            if own.role == "unused" and own.written
        ]
        startless = [market for market, entry in tested.items() if entry.start is None]
        found = {
            "Not in your data": unknown,
            "Columns that were not used": columns,
            "Listed without a group or a start, so not tested": list(self._used_as("untested")),
            f"Without a start, so taken to begin on {min(self.starts.values(), default='')}": (
                startless if self.starts else []
            ),
        }
        doubts = [f"{what}: {listing(names, most=200)}." for what, names in found.items() if names]
        if len(self._ends) > 1:
            doubts.append(
                f"The list has several ends ({listing(sorted(self._ends))}), and a test has one. "
                f"It ends on {self.end}, until when the campaign ran in all of its markets."
            )
        return [*doubts, *self.unread]

    @property
    def _ends(self) -> set[Period]:
        return {entry.end for entry in self._used_as("test").values() if entry.end is not None}

    def _used_as(self, use: Use) -> dict[str, Entry]:
        return {entry.market: entry for entry in self.entries if entry.market and entry.use == use}
