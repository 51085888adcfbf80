"""Finding the test group in a file that marks it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from engine.data.panel import Panel
from engine.data.periods import period_value, period_values
from engine.data.vocabulary import AFTER, GROUP, METRIC, SPEND, plain, words
from engine.types import BoolArray, FloatArray

Period = str | int | float

_MOST_GROUPS = 6
_TEST = re.compile(r"(?:test|treat|expos|experiment|variant|tratam|prueba).*|t|yes|true|on|ja")
_CONTROL = re.compile(
    r".*(?:control|kontroll|contr[oô]le|hold.?out|untreated|unexposed|baseline|exclud).*"
    r"|(?:no|not|non)\b.*|ctrl|c|bau|none|false|off|nein|n/a|-*|0"
)


@dataclass(frozen=True)
class Assignment:
    """Markets that a column marks as tested, and when, if the file shows it."""

    column: str
    label: str
    """The column's value for these markets."""
    markets: tuple[str, ...]
    start: Period | None = None
    """As a spec holds it: an ISO date or a plain number."""
    end: Period | None = None
    """None also where the test runs to the end of the data."""
    other_starts: tuple[str, ...] = ()
    """The markets that are marked from another period on, which are no fair controls."""
    starts: Mapping[str, Period] = field(default_factory=dict)
    """Each market's own start, where they differ. `start` is then the first."""
    pauses: tuple[Period, ...] = ()
    """The periods between two flights, in which no market is marked."""


def find_assignments(panel: Panel) -> list[Assignment]:
    """Every test group that a column marks, with those first whose start is known."""
    found: list[Assignment] = []
    for column, values in panel.values.items():
        is_named_so = bool(words(column) & GROUP) and not words(column) & METRIC
        known = np.nan_to_num(values)
        if (known != known[:, :1]).any():
            found += _switched_on(panel, column, known, is_named_so)
        elif is_named_so and (known == np.round(known)).all():
            found += _groups(panel, column, [f"{value:.0f}" for value in known[:, 0]])
    for column, labels in panel.labels.items():
        kinds = {plain(label) for label in labels}
        is_worded_so = any(len(kind) > 3 and _TEST.fullmatch(kind) for kind in kinds - {"true"})
        if words(column) & GROUP or (is_worded_so and any(map(_CONTROL.fullmatch, kinds))):
            found += _groups(panel, column, labels)
    distinct = {(each.markets, each.start, each.end): each for each in reversed(found)}
    kept = [each for each in found if distinct[each.markets, each.start, each.end] is each]
    dated = [each for each in kept if each.start is not None]
    known_groups = {each.markets for each in dated}
    return dated + [each for each in kept if each.markets not in known_groups]


def whole_tests(found: Sequence[Assignment]) -> list[Assignment]:
    """With the groups that one column marks from different periods as one staggered test."""
    marks: dict[tuple[str, str], list[Assignment]] = {}
    for each in found:
        marks.setdefault((each.column, each.label), []).append(each)
    return [waves[0] if len(waves) == 1 else _staggered(waves) for waves in marks.values()]


def is_control_label(label: str) -> bool:
    return bool(_CONTROL.fullmatch(plain(label)))


def _staggered(waves: Sequence[Assignment]) -> Assignment:
    starts = {name: each.start for each in waves for name in each.markets if each.start is not None}
    ends = [each.end for each in waves if each.end is not None]
    end = max(ends) if len(ends) == len(waves) else None
    return replace(waves[0], markets=tuple(starts), end=end, other_starts=(), starts=starts)


def _switched_on(
    panel: Panel, column: str, values: FloatArray, is_named_so: bool
) -> Iterator[Assignment]:
    """A flag that is 1 in the test markets while they are tested."""
    is_on = values == 1
    is_marked = is_on.any(axis=1)
    if not (is_on | (values == 0)).all() or (is_on == is_on[0]).all():
        return
    starts = is_on.argmax(axis=1)
    ends = is_on.shape[1] - 1 - is_on[:, ::-1].argmax(axis=1)
    lengths, is_off = is_on.sum(axis=1), ~is_on.any(axis=0)
    n_paused = np.cumsum(is_off)[ends] - np.cumsum(is_off)[starts]
    n_flights = (np.diff(is_on.astype(int), prepend=0) == 1).sum(axis=1)
    is_steady = (lengths + n_paused == ends - starts + 1) & (lengths > 2 * n_flights) & (starts > 0)
    if not is_named_so and (
        not is_steady[is_marked].all() or is_marked.all() or words(column) & METRIC
    ):
        return
    for start in np.unique(starts[is_marked & (starts > 0)]):
        own = is_marked & (starts == start)
        window = _window(panel, int(start), int(ends[own].max()))
        others, pauses = _named(panel, is_marked & ~own), _pauses(panel, ~is_off, int(start))
        yield Assignment(column, "1", _named(panel, own), *window, others, pauses=pauses)


def _groups(panel: Panel, column: str, labels: Sequence[str]) -> list[Assignment]:
    """One value for each market. A flag for the test periods, or the spend, may show when."""
    kinds = sorted(set(labels))
    if not 2 <= len(kinds) <= _MOST_GROUPS:
        return []
    members = {kind: np.array(labels) == kind for kind in kinds}
    is_lettered = {"a", "b"} <= {plain(kind) for kind in kinds}
    tested = [kind for kind in kinds if is_lettered or not _CONTROL.fullmatch(plain(kind))]
    tested = [kind for kind in tested if _TEST.fullmatch(plain(kind))] or tested
    spending = {kind: _spending(panel, members[kind]) for kind in tested}
    if len(tested) == len(kinds):
        # Codes such as 1 and 2 do not say which is tested, but the money does.
        tested = [kind for kind in tested if spending[kind].any()] or tested
    after = _after(panel)
    assignments = []
    for kind in tested:
        is_on, markets = after if after.any() else spending[kind], _named(panel, members[kind])
        periods = np.flatnonzero(is_on)
        window = _window(panel, periods[0], periods[-1]) if len(periods) else (None, None)
        # A weekend without spend is no pause.
        is_on = is_on if after.any() else _bridged(is_on)
        pauses = _pauses(panel, is_on, periods[0]) if len(periods) else ()
        assignments.append(Assignment(column, kind, markets, window[0], window[1], pauses=pauses))
    return assignments


def _after(panel: Panel) -> BoolArray:
    """The periods that a flag such as `post` marks in all markets."""
    for column, values in panel.values.items():
        if words(column) & AFTER and np.isin(values, (0, 1)).all() and (values == values[0]).all():
            return (values[0] == 1) & (values[0, 0] == 0)
    return np.zeros(len(panel.periods), dtype=bool)


def _spending(panel: Panel, members: BoolArray) -> BoolArray:
    """The periods with spend in a group that starts without any, while the rest spends little."""
    for column, values in panel.values.items():
        if words(column) & SPEND and column not in panel.rates:
            own = np.nansum(values[members], axis=0)
            is_quiet_at_first = not own[: max(1, len(own) // 10)].any()
            each_of_rest = np.nansum(values[~members]) / (~members).sum()
            if is_quiet_at_first and own.sum() / members.sum() > 2 * each_of_rest:
                return own > 0
    return np.zeros(len(panel.periods), dtype=bool)


def _window(panel: Panel, start: int, end: int) -> tuple[Period, Period | None]:
    is_open = end == len(panel.periods) - 1
    return period_value(panel.periods[start]), None if is_open else period_value(panel.periods[end])


def _bridged(is_on: BoolArray) -> BoolArray:
    """With each gap of one or two periods closed."""
    bridged, on = is_on.copy(), np.flatnonzero(is_on)
    for before, after in pairwise(on):
        bridged[before:after] |= after - before <= 3
    return bridged


def _pauses(panel: Panel, is_on: BoolArray, start: int) -> tuple[Period, ...]:
    between = np.arange(start, np.flatnonzero(is_on)[-1])
    return tuple(period_values(panel.periods[between[~is_on[between]]]))


def _named(panel: Panel, which: BoolArray) -> tuple[str, ...]:
    return tuple(panel.markets[at] for at in np.flatnonzero(which))
