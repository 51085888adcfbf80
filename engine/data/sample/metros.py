"""A simulated retailer in 60 metro areas, with a known lift and known channel returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.data.sample.series import drift
from engine.spec import Spec

# Metro areas by region, with their rough populations in millions.
_METROS = {
    "Northeast": "New York 19.5, Philadelphia 6.2, Boston 4.9, Washington 6.3, Baltimore 2.8, "
    "Pittsburgh 2.4, Providence 1.7, Hartford 1.2, Buffalo 1.2, Rochester 1.1, Albany 0.9",
    "Southeast": "Atlanta 6.3, Miami 6.2, Tampa 3.3, Orlando 2.8, Charlotte 2.8, Nashville 2.1, "
    "Virginia Beach 1.8, Jacksonville 1.7, Raleigh 1.5, Richmond 1.3, Memphis 1.3, "
    "Birmingham 1.2, Knoxville 0.9",
    "Midwest": "Chicago 9.3, Detroit 4.3, Minneapolis 3.7, St. Louis 2.8, Cincinnati 2.3, "
    "Kansas City 2.2, Columbus 2.2, Cleveland 2.2, Indianapolis 2.1, Milwaukee 1.6, "
    "Louisville 1.4, Grand Rapids 1.2, Omaha 1.0",
    "Southwest": "Dallas 8.1, Houston 7.5, Phoenix 5.1, San Antonio 2.7, Austin 2.5, "
    "Oklahoma City 1.5, Tucson 1.1, Tulsa 1.0, New Orleans 1.0, Albuquerque 0.9, El Paso 0.9",
    "West": "Los Angeles 12.8, San Francisco 4.6, Seattle 4.0, San Diego 3.3, Denver 3.0, "
    "Portland 2.5, Sacramento 2.4, Las Vegas 2.3, San Jose 1.9, Salt Lake City 1.3, "
    "Fresno 1.2, Boise 0.8",
}
_WEEKDAY_DEMAND = np.array([0.93, 0.9, 0.92, 0.97, 1.07, 1.16, 1.05])
_REVENUE_PER_MILLION = 9_000
_N_DAYS, _N_TEST_DAYS = 182, 28


@dataclass(frozen=True)
class SampleTruth:
    """What was put into the simulation."""

    spec: Spec
    lift: float
    channel_returns: dict[str, float]


SAMPLE = SampleTruth(
    spec=Spec(
        outcome="revenue",
        test=("Charlotte", "Denver", "Minneapolis", "San Antonio"),
        start="2025-06-09",
        spend=60_000,
        unit_value=0.45,
        currency="$",
    ),
    lift=0.08,
    channel_returns={"search_spend": 3.0, "social_spend": 1.2},
)


def simulate_retailer(seed: int) -> Panel:
    rng = np.random.default_rng(seed)
    metros = sorted(
        (*metro.rsplit(" ", 1), region)
        for region, listed in enumerate(_METROS.values())
        for metro in listed.split(", ")
    )
    markets, populations, regions = zip(*metros, strict=True)
    days = pd.date_range("2025-01-06", periods=_N_DAYS)
    shape = (len(markets), _N_DAYS)
    millions = np.array(populations, dtype=float)[:, None]
    base = _REVENUE_PER_MILLION * millions * rng.lognormal(0, 0.15, millions.shape)

    national = drift(rng, (1, _N_DAYS), 0.025, 0.8) + np.linspace(0, 0.1, _N_DAYS)
    regional = drift(rng, (len(_METROS), _N_DAYS), 0.015, 0.7)[list(regions)]
    local = drift(rng, shape, 0.012, 0.5)
    rhythm = _WEEKDAY_DEMAND[days.day_of_week] ** rng.normal(1, 0.1, millions.shape)
    demand = base * rhythm * np.exp(national + regional + local)

    # Budgets follow demand, as real ones do, so a plain regression overstates their returns.
    spend = {
        channel: np.round(share * demand * np.exp(drift(rng, shape, 0.2, 0.5)), 2)
        for channel, share in (("search_spend", 0.03), ("social_spend", 0.025))
    }
    noise = rng.normal(0, 0.012 + 0.02 / np.sqrt(millions), shape)
    revenue = demand * (1 + noise)
    revenue += sum(SAMPLE.channel_returns[channel] * spend[channel] for channel in spend)
    revenue[np.isin(markets, SAMPLE.spec.test), -_N_TEST_DAYS:] *= 1 + SAMPLE.lift

    return Panel(
        markets=markets,
        periods=days,
        values={
            "revenue": np.round(revenue, 2),
            "orders": np.round(revenue / rng.normal(68, 1.2, shape)),
            "sessions": np.round(demand / 1.6 * rng.normal(1, 0.005, shape)),
            **spend,
        },
    )
