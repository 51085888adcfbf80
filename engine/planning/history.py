"""The history that a plan learns from, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.cache import CACHE
from engine.data.names import find_positions
from engine.data.panel import Panel, require_panel
from engine.errors import InputError
from engine.methods.base import Fit
from engine.methods.registry import method_named
from engine.models.scaling import is_constant
from engine.phrases import listing
from engine.planning.settings import PlanSettings
from engine.planning.windows import require_room
from engine.spec import RECOMMENDED, permanent_name
from engine.study.extract import Extract
from engine.study.pre_period import in_value_order, pre_period_extract
from engine.types import BoolArray, FloatArray, IntArray

_READ = {"outcome", "start", "history_start", "exclude_periods", "never_control"}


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
    varies: BoolArray
    """(markets,)."""
    may_control: BoolArray
    """(markets,)."""
    left_out: tuple[str, ...]
    """The panel's other markets, which lack values."""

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

    def names(self, rows: Sequence[int] | IntArray) -> tuple[str, ...]:
        return tuple(sorted(self.extract.markets[row] for row in rows))

    def rows(self, names: Sequence[str], *, needed: bool = True) -> tuple[int, ...]:
        """Where the named markets stand. One that lacks values is refused if it is `needed`."""
        markets = self.extract.markets
        found = find_positions(names, markets + self.left_out, "market")
        lacking = [self.left_out[row - len(markets)] for row in found if row >= len(markets)]
        if lacking and needed:
            raise InputError(
                f"Too many values of the outcome are missing for {listing(lacking)}. Choose other "
                "markets, or another way to fill gaps."
            )
        return tuple(sorted(row for row in found if row < len(markets)))


def history_of(panel: Panel, settings: PlanSettings) -> History:
    read = settings.model_dump_json(include=_READ)
    key = (require_panel(panel).fingerprint, permanent_name(RECOMMENDED), read)
    history = CACHE.fetch(("history", key), lambda: _read(panel, settings, key))
    require_room(history.extract.periods, max(settings.durations))
    return history


def _read(panel: Panel, settings: PlanSettings, key: tuple[str, ...]) -> History:
    pre_period = pre_period_extract(
        panel,
        settings.outcome,
        start=settings.start,
        history_start=settings.history_start,
        exclude_periods=settings.exclude_periods,
    )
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
    barred = find_positions(settings.never_control, panel.markets, "market")
    may_control = varies & ~np.isin(extract.markets, [panel.markets[row] for row in barred])
    left_out = tuple(sorted(set(panel.markets) - set(extract.markets)))
    method, shares = method_named(RECOMMENDED), volumes / volumes.sum()
    return History(key, method, extract, series, shares, varies, may_control, left_out)
