"""The history that a plan learns from, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.cache import CACHE
from engine.data.formula import parse_formula
from engine.data.names import find_positions, in_order
from engine.data.panel import Panel, require_panel
from engine.data.periods import parse_period, period_text
from engine.data.totals import find_totals
from engine.errors import InputError
from engine.geography.distances import distances_km
from engine.geography.places import Places, places_of
from engine.geography.spillover import buffer_matrix, close_km
from engine.methods.base import Fit
from engine.methods.registry import method_named
from engine.models.scaling import is_constant
from engine.phrases import listing
from engine.planning.season import Year, earlier_years, forecast
from engine.planning.settings import PlanSettings
from engine.planning.windows import require_room
from engine.spec import RECOMMENDED, permanent_name
from engine.study.calendar import with_future
from engine.study.extract import Extract
from engine.study.pre_period import in_value_order, pre_period_extract
from engine.types import BoolArray, FloatArray, IntArray

Rows = tuple[int, ...]
"""Markets, as their positions in a History."""
Split = tuple[Rows, ...]
"""The markets of each cell."""

_READ = {"outcome", "start", "history_start", "exclude_periods"}
_READ |= {"test", "controls", "must_test", "never_control", "buffer_km", "spread", "spend"}
# Distances between more markets than this take too much memory to be worked out unasked.
_MOST_BUFFERED = 4000
_LATELY = 8


class Candidate(NamedTuple):
    cells: Split
    duration: int
    controls: Rows | None = None
    """None for every market that may be one."""

    @property
    def markets(self) -> Rows:
        return tuple(chain.from_iterable(self.cells))


class Expected(NamedTuple):
    """Each cell's totals over the test, if nothing were changed."""

    sales: FloatArray
    spend: FloatArray
    """The channel's. NaN without one."""


@dataclass(frozen=True, eq=False)
class History:
    """The markets that have an outcome, in the order of their values."""

    key: tuple[str, ...]
    """All that this was made from, for the cache."""
    method: type[Fit]
    """The default, which designs are scored for."""
    extract: Extract
    series: FloatArray
    """(markets, periods)."""
    shares: FloatArray
    """(markets,): each one's part of the outcome, or of a ratio's denominator."""
    may_test: BoolArray
    """(markets,): those that vary, and neither hold others nor overlap a chosen one."""
    may_control: BoolArray
    """(markets,)."""
    left_out: tuple[str, ...]
    """The panel's other markets, which lack values."""
    unread: Mapping[str, str]
    """The file's markets that the panel lacks, each with the reason."""
    totals: tuple[str, ...]
    """The markets that were set aside because they hold others, or overlap a chosen one."""
    why_few: str
    """What, if anything, left fewer markets than the file has."""
    calendar: pd.Index
    """The panel's periods, and those that will follow."""
    spend: FloatArray | None = None
    """(markets, periods): the channel's, and zero for a market that lacks it."""
    places: Places | None = None
    """Those of the panel's markets, where the user's limits need them all."""
    buffer_km: float = 0
    """The one that was asked for, or else the distance at which the checks suspect spillover."""
    too_near: BoolArray | None = None
    """(markets, markets): whether each lies within the buffer of another."""

    @property
    def n_periods(self) -> int:
        return self.series.shape[1]

    def pooled(self, groups: IntArray) -> FloatArray:
        """The test series (groups, periods) of each of the (groups, size) markets."""
        pooled = self.extract.pooled(groups.T)
        undefined = np.isnan(pooled)
        if undefined.any():
            return np.where(undefined, self.series[groups].mean(axis=1), pooled)
        return pooled

    @cached_property
    def recent_spend(self) -> FloatArray | None:
        return None if self.spend is None else self.spend[:, -_LATELY:].sum(axis=1).clip(0)

    @cached_property
    def has_spend(self) -> BoolArray:
        """(markets,): where the channel runs. All of them for a plan without one."""
        spend = self.recent_spend
        return np.ones(len(self.series), dtype=bool) if spend is None else spend > 0

    def years(self, start: object, duration: int) -> list[Year]:
        """The earlier years of a test that begins on `start`. There are none without a date."""
        if start is None:
            return []
        first = parse_period(start, self.calendar, "planned start")
        if len(future := self.calendar[self.calendar >= first][:duration]) < duration:
            raise InputError(
                f"The test would end after {period_text(self.calendar[-1])}, too far beyond the "
                "data. Choose an earlier start."
            )
        return earlier_years(self.extract.periods, future)

    def expected(self, candidate: Candidate, settings: PlanSettings) -> Expected:
        start, duration = settings.planned_start, candidate.duration

        def by_market() -> FloatArray:
            years = self.years(start, duration)
            both = self.series, self.series * np.nan if self.spend is None else self.spend
            return np.array([forecast(each, years, duration).sum(axis=1) for each in both])

        totals = CACHE.fetch(("forecast", self.key, start, duration), by_market)
        return Expected(*np.array([totals[:, cell].sum(axis=1) for cell in candidate.cells]).T)

    def cost(self, candidate: Candidate, settings: PlanSettings) -> float:
        """The spend that changes, or without a channel the outcome that spend has to move."""
        sales, spend = self.expected(candidate, settings)
        steps = np.abs(np.subtract(settings.cell_levels, 1))
        return float(spend @ steps if settings.spend else sales.sum())

    def reached_by(self, tested: IntArray) -> BoolArray:
        """(groups, markets): each of the (groups, size) test groups, and its buffer."""
        if self.too_near is not None:
            reached = np.array([self.too_near[group].any(axis=0) for group in tested])
        else:
            reached = np.zeros((len(tested), len(self.series)), dtype=bool)
        np.put_along_axis(reached, tested, True, axis=1)
        return reached

    def controls_of(self, candidate: Candidate) -> IntArray:
        free = np.flatnonzero(self.may_control & ~self.reached_by(np.array([candidate.markets]))[0])
        return free if candidate.controls is None else free[np.isin(free, candidate.controls)]

    def names(self, rows: Sequence[int] | IntArray) -> tuple[str, ...]:
        return tuple(sorted(self.extract.markets[row] for row in rows))

    def rows(self, names: Sequence[str], *, needed: bool = True) -> tuple[int, ...]:
        """Where the named markets stand. One that lacks values is refused if it is `needed`."""
        markets = self.extract.markets
        found = find_positions(names, markets + self.left_out, "market", self.unread)
        lacking = [self.left_out[row - len(markets)] for row in found if row >= len(markets)]
        if lacking and needed:
            raise InputError(
                f"Too many values of the outcome are missing for {listing(lacking)}. Choose other "
                "markets, or another way to fill gaps."
            )
        return tuple(sorted(row for row in found if row < len(markets)))


def history_of(panel: Panel, settings: PlanSettings) -> History:
    settings = _before_its_start(require_panel(panel), settings)
    read = settings.model_dump_json(include=_READ)
    key = (panel.fingerprint, permanent_name(RECOMMENDED), read)
    history = CACHE.fetch(("history", key), lambda: _read(panel, settings, key))
    require_room(history.extract.periods, max(settings.durations))
    return history


def _before_its_start(panel: Panel, settings: PlanSettings) -> PlanSettings:
    """A plan may not learn from its own test."""
    if settings.planned_start is None:
        return settings
    first = parse_period(settings.planned_start, panel.periods, "planned start")
    start = settings.start
    end = panel.periods[-1] if start is None else parse_period(start, panel.periods, "start")
    return settings.replace(start=settings.planned_start) if first <= end else settings


def _pre_period(panel: Panel, formula: str, settings: PlanSettings) -> Extract:
    return pre_period_extract(
        panel,
        formula,
        start=settings.start,
        history_start=settings.history_start,
        exclude_periods=settings.exclude_periods,
    )


def _spend(panel: Panel, settings: PlanSettings, markets: Sequence[str]) -> FloatArray | None:
    if settings.spend is None:
        return None
    spend = _pre_period(panel, settings.spend, settings)
    if spend.is_ratio or spend.outcome == parse_formula(settings.outcome, panel.metrics):
        raise InputError(
            f"{settings.spend} is {'a ratio' if spend.is_ratio else 'the outcome'}, and so no "
            "spend. Choose the metric that holds what the channel spends."
        )
    return np.nan_to_num(spend.series(len(spend.periods))[panel.find_markets(markets)])


def _usual_buffer(panel: Panel, settings: PlanSettings) -> float:
    """Controls that were chosen by name are taken at their word."""
    if settings.controls or len(panel.markets) > _MOST_BUFFERED:
        return 0
    return close_km(places) if (places := places_of(panel)).are_enough else 0


def _read(panel: Panel, settings: PlanSettings, key: tuple[str, ...]) -> History:
    pre_period = _pre_period(panel, settings.outcome, settings)
    require_room(pre_period.periods, max(settings.durations))
    extract = in_value_order(pre_period)
    series = extract.series(len(extract.periods))
    varies = ~is_constant(series)
    if not varies.any():
        raise InputError(
            f"{settings.outcome} is missing or never changes in every market, so there is no "
            "pattern to learn from. Choose another outcome."
        )
    divisor = extract.outcome.divisor
    volumes = np.abs(np.nansum(divisor.evaluate(extract.values) if divisor else series, axis=1))
    if not volumes.any():
        volumes = np.abs(series).sum(axis=1)
    chosen = [*settings.must_test, *(name for cell in settings.test for name in cell.markets)]
    chosen = [panel.markets[row] for row in panel.find_markets(chosen)]
    n_seen, metrics = int(np.sum(panel.periods <= extract.periods[-1])), extract.outcome.metrics
    sums = find_totals(panel, metrics, (), n_seen)
    overlapping = find_totals(panel, metrics, chosen, n_seen) if chosen else sums
    # As in an analysis, controls that were chosen by name are taken at their word.
    controls = {panel.markets[row] for row in panel.find_markets(settings.controls)}
    totals = tuple(market for market in overlapping if market not in controls)
    barred = [panel.markets[row] for row in panel.find_markets(settings.never_control)]
    may_test = varies & ~np.isin(extract.markets, totals)
    may_control = may_test & ~np.isin(extract.markets, barred)
    left_out = tuple(sorted(set(panel.markets) - set(extract.markets)))
    places = places_of(panel) if settings.buffer_km or settings.spread else None
    too_near = None
    buffer_km = _usual_buffer(panel, settings) if settings.buffer_km is None else settings.buffer_km
    if places and settings.buffer_km:
        unused = [*left_out, *np.array(extract.markets, dtype=object)[~may_control]]
        rows = places.rows(extract.markets)
        too_near = buffer_matrix(panel, settings.buffer_km, ignore=unused)[np.ix_(rows, rows)]
    elif buffer_km:
        spots = places_of(panel).coordinates[panel.find_markets(extract.markets)]
        too_near = distances_km(spots, spots) <= buffer_km
    unusable = {
        "lacking values of the outcome": left_out,
        "never changing": np.array(extract.markets, dtype=object)[~varies].tolist(),
        "holding or overlapping other markets": totals,
    }
    return History(
        key=key,
        method=method_named(RECOMMENDED),
        extract=extract,
        series=series,
        shares=volumes / (volumes[~np.isin(extract.markets, list(sums))].sum() or volumes.sum()),
        may_test=may_test,
        may_control=may_control,
        left_out=left_out,
        unread=panel.left_out,
        totals=totals,
        why_few=_why_few(panel, unusable),
        calendar=with_future(panel.periods),
        spend=_spend(panel, settings, extract.markets),
        places=places,
        buffer_km=buffer_km,
        too_near=too_near,
    )


def _why_few(panel: Panel, unusable: Mapping[str, Sequence[str]]) -> str:
    causes = [
        f"Set aside for {reason}: {listing(in_order(markets), most=4)}."
        for reason, markets in unusable.items()
        if markets
    ]
    return " ".join(filter(None, [panel.why_few_markets(), *causes]))
