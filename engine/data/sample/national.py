"""A simulated national retailer: 210 US media markets by 27 months of days.

Meta's ads cause orders, with an effect that saturates and carries over. The budgets of Google and
TikTok follow demand and cause nothing. No random draw depends on Meta's spend, so the same seed
with and without a change in it differs by exactly what the change caused.
"""

import csv
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.data.sample.series import drift
from engine.types import FloatArray

DAYS = pd.date_range("2023-07-03", "2025-09-28")
CARRYOVER_DAYS = 14

_WEEKDAY_DEMAND = np.array([0.96, 0.92, 0.92, 0.95, 1.04, 1.14, 1.07])
# From the Monday before Black Friday to the Tuesday after it.
_BLACK_FRIDAY_WEEK = np.array([1.2, 1.25, 1.35, 1.6, 3.0, 2.0, 1.7, 2.4, 1.3])
_ORDERS_PER_THOUSAND_HOMES, _BASKET = 0.16, 80.0
# Added to each market's thousands of homes, it puts the largest at 200 times the smallest.
_SIZE_FLOOR = 34
# Each outlet's share of the orders that come anyway, and of those that Meta causes.
_OUTLETS = {
    "web": (0.42, 0.55),
    "app": (0.18, 0.2),
    "store": (0.28, 0.15),
    "marketplace": (0.12, 0.1),
}
# Meta's usual spend, and the revenue that it causes, as shares of the revenue that comes anyway.
_META_BUDGET, _META_EFFECT = 0.023, 0.064
_HALF_SATURATION, _DAILY_DECAY, _OVERCLAIM = 1.5, 0.65, 2.0


class Intervention(NamedTuple):
    """Meta's spend at `level` times the usual, in some markets, from `start` through `end`."""

    markets: tuple[str, ...]
    start: str
    end: str
    level: float

    @property
    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, self.end)


class Truth(NamedTuple):
    """What a change caused in its markets."""

    incremental: float
    """From its start through its end."""
    lift: float
    spend: float
    """The change in spend, negative for a cut."""
    after: float = 0.0
    """The incremental that carried over beyond its end."""

    @property
    def iroas(self) -> float:
        return self.incremental / self.spend


class _Markets(NamedTuple):
    names: tuple[str, ...]
    sizes: FloatArray
    latitudes: FloatArray
    longitudes: FloatArray


@cache
def _markets() -> _Markets:
    """Thousands of homes are rough and model-written. A market lies at its first city."""
    _, *rows = csv.reader((files(__package__) / "media_markets.csv").read_text().splitlines())
    homes, latitudes, longitudes = np.array([row[1:] for row in rows], dtype=float).T[..., None]
    return _Markets(tuple(row[0] for row in rows), homes + _SIZE_FLOOR, latitudes, longitudes)


def markets_by_size() -> tuple[str, ...]:
    """The largest first."""
    markets = _markets()
    return tuple(markets.names[row] for row in np.argsort(-markets.sizes[:, 0], kind="stable"))


def meta_response(level: FloatArray | float) -> FloatArray:
    """The revenue that Meta causes at a multiple of its usual spend, as a share of the rest."""
    return _META_EFFECT * (1 + _HALF_SATURATION) * np.divide(level, level + _HALF_SATURATION)


def meta_return(level: float = 1, above: float = 0) -> float:
    """The revenue for each 1 spent between two multiples of the usual spend, with carryover."""
    return float(meta_response(level) - meta_response(above)) / (_META_BUDGET * (level - above))


def simulate_national(seed: int, changes: Iterable[Intervention] = ()) -> Panel:
    rng, markets = np.random.default_rng(seed), _markets()
    expected, swings, daily = _demand(rng)
    demand, shape = expected * swings * daily, expected.shape

    # Meta's budget is set from the calendar, and its delivery wanders around that.
    level = _levels(changes) * _noise(rng, shape, 0.1, 0.6)
    meta_spend = _META_BUDGET * expected * level
    caused = expected * meta_response(level)
    orders, new_orders, revenue = _sales(rng, demand, _carried_over(caused))
    visits = rng.poisson(demand / 3.2 * _noise(rng, shape, 0.03, 0.3))
    money = {
        "meta_spend": meta_spend,
        # Search clicks come with each day's demand. TikTok's bids follow only its slower swings.
        "google_spend": 0.03 * demand * _noise(rng, shape, 0.09, 0.5),
        "tiktok_spend": 0.02 * expected * swings**1.5 * _noise(rng, shape, 0.09, 0.6),
        "meta_reported_revenue": _OVERCLAIM * caused * _noise(rng, shape, 0.1, 0),
    }
    return Panel(
        markets=markets.names,
        periods=DAYS,
        values={
            "revenue": np.round(np.sum(list(revenue.values()), axis=0), 2),
            **revenue,
            "orders": orders,
            "new_customer_orders": new_orders,
            "sessions": visits + np.round(meta_spend / 0.9),
            **{metric: np.round(values, 2) for metric, values in money.items()},
        },
    )


def truth_of(
    change: Intervention, tested: Panel, untested: Panel, metric: str = "revenue"
) -> Truth:
    """From two panels of one seed, of which only the first has the change."""
    rows = tested.find_markets(change.markets)
    during = DAYS.slice_indexer(change.start, change.end)
    usual = untested.values[metric][rows].sum(axis=0)
    gaps = tested.values[metric][rows].sum(axis=0) - usual
    spend = (tested.values["meta_spend"] - untested.values["meta_spend"])[rows, during].sum()
    incremental, after = gaps[during].sum(), gaps[during.stop :][:CARRYOVER_DAYS].sum()
    return Truth(*map(float, (incremental, incremental / usual[during].sum(), spend, after)))


def _demand(rng: np.random.Generator) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The revenue that the calendar foretells, and the slow and the daily factors on it."""
    markets = _markets()
    each, shape = markets.sizes.shape, (len(markets.names), len(DAYS))
    base = _ORDERS_PER_THOUSAND_HOMES * _BASKET * markets.sizes * rng.lognormal(0, 0.08, each)
    rhythm = _WEEKDAY_DEMAND[DAYS.day_of_week] ** rng.normal(1, 0.15, each)
    summer = np.cos(2 * np.pi * (DAYS.day_of_year.to_numpy() - 185) / 365.25)
    northness = (np.minimum(markets.latitudes, 50) - 38) / 10
    season = (0.08 + 0.08 * northness) * summer + 0.07 * np.arange(len(DAYS)) / 365
    expected = base * rhythm * np.exp(season) * _holidays() ** rng.normal(1, 0.05, each)

    # Regions blend into each other: a market takes each swing by its distance from the centre.
    centres = np.array([(north, east) for north in (31, 38, 45) for east in range(-120, -70, 11)])
    squared = (markets.latitudes - centres[:, 0]) ** 2 + (markets.longitudes - centres[:, 1]) ** 2
    nearness = np.exp((squared.min(axis=1, keepdims=True) - squared) / 50)
    nearness /= np.linalg.norm(nearness, axis=1, keepdims=True)
    regional = nearness @ drift(rng, (len(centres), len(DAYS)), 0.008, 0.92)
    swings = drift(rng, (1, len(DAYS)), 0.012, 0.9) + regional + drift(rng, shape, 0.002, 0.997)
    daily = rng.normal(0, 0.02, len(DAYS)) + drift(rng, shape, 0.025, 0.5)
    return expected, np.exp(swings), np.exp(daily)


def _holidays() -> FloatArray:
    factor = np.where((DAYS.month == 12) & (DAYS.day < 24), 1.25, 1.0)
    factor[(DAYS.month == 12) & (DAYS.day == 25)] = 0.55
    is_black_friday = (DAYS.month == 11) & (DAYS.day_of_week == 4) & DAYS.day.isin(range(23, 30))
    for friday in np.flatnonzero(is_black_friday):
        factor[friday - 4 : friday + 5] = _BLACK_FRIDAY_WEEK
    return factor


def _levels(changes: Iterable[Intervention]) -> FloatArray:
    names = _markets().names
    levels = np.ones((len(names), len(DAYS)))
    for change in changes:
        rows = [names.index(market) for market in change.markets]
        levels[rows, DAYS.slice_indexer(change.start, change.end)] = change.level
    return levels


def _noise(
    rng: np.random.Generator, shape: tuple[int, int], shock: float, memory: float
) -> FloatArray:
    """Factors whose mean is 1."""
    return np.exp(drift(rng, shape, shock, memory) - shock**2 / (1 - memory**2) / 2)


def _carried_over(caused: FloatArray) -> FloatArray:
    """What each day's ads cause, moved to the days on which people buy."""
    weights = _DAILY_DECAY ** np.arange(CARRYOVER_DAYS + 1)
    earlier = np.pad(caused, ((0, 0), (CARRYOVER_DAYS, 0)), mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(earlier, len(weights), axis=1)
    return windows @ (weights[::-1] / weights.sum())


def _sales(
    rng: np.random.Generator, demand: FloatArray, caused: FloatArray
) -> tuple[FloatArray, FloatArray, dict[str, FloatArray]]:
    """Orders, new customers' orders, and revenue by outlet."""

    def whole(orders: FloatArray) -> FloatArray:
        # Rounding at random takes the same draws at any spend, which a Poisson count would not.
        return np.floor(orders + rng.random(orders.shape))

    anyway, by_meta, revenue = np.zeros(demand.shape, dtype=int), np.zeros(demand.shape), {}
    for outlet, (share, meta_share) in _OUTLETS.items():
        own, added = rng.poisson(share * demand / _BASKET), whole(meta_share * caused / _BASKET)
        baskets = rng.gamma(4 * own, 0.25) + added * _noise(rng, demand.shape, 0.05, 0)
        revenue[f"revenue_{outlet}"] = np.round(_BASKET * baskets, 2)
        anyway += own
        by_meta += added
    return anyway + by_meta, rng.binomial(anyway, 0.24) + whole(0.55 * by_meta), revenue
