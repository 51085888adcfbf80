"""Events in the test markets of a test in which nothing was done, and campaigns as abrupt."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.panels import FakeTest
from engine.data.panel import Panel
from engine.types import FloatArray

N_MARKETS, N_TESTED, N_PRE, N_POST = 40, 3, 84, 28
_YEAR = 365


class Story(NamedTuple):
    factors: FloatArray
    """(markets, days): what the sales are multiplied by. The test markets come first."""
    flags: FloatArray | None = None


def _quiet(years: int = 0) -> FloatArray:
    return np.ones((N_MARKETS, years * _YEAR + N_PRE + N_POST))


def _giant_order(rng: np.random.Generator) -> Story:
    factors = _quiet()
    factors[rng.integers(N_TESTED), N_PRE + rng.integers(N_POST)] = rng.uniform(10, 30)
    return Story(factors)


def _outage(rng: np.random.Generator) -> Story:
    factors, first = _quiet(), N_PRE + rng.integers(N_POST - 2)
    factors[:N_TESTED, first : first + 3] = 0
    return Story(factors)


def _closure(rng: np.random.Generator) -> Story:
    factors = _quiet()
    factors[rng.integers(N_TESTED), N_PRE + rng.integers(N_POST) :] = 0
    return Story(factors)


def _festival(rng: np.random.Generator) -> Story:
    factors, length = _quiet(int(rng.integers(1, 3))), 7 * int(rng.integers(1, 3))
    first = N_PRE + rng.integers(N_POST - length + 1)
    factors[:N_TESTED, (np.arange(factors.shape[1]) - first) % _YEAR < length] = rng.uniform(
        1.2, 1.3
    )
    return Story(factors)


def _ski_season(rng: np.random.Generator) -> Story:
    """The test falls anywhere within the season."""
    factors, half = _quiet(int(rng.integers(1, 3))), _YEAR // 2
    into = (np.arange(factors.shape[1]) - N_PRE + rng.integers(half - N_POST)) % _YEAR
    factors[:N_TESTED] += 0.6 * np.sin(np.pi * into / half) * (into < half)
    return Story(factors)


def _promotion(rng: np.random.Generator) -> Story:
    weeks = rng.random((N_MARKETS, (N_PRE + N_POST) // 7)) < 0.1
    weeks[:N_TESTED, N_PRE // 7 :] = rng.permutation(N_POST // 7) < 2
    flags = weeks.repeat(7, axis=1).astype(float)
    return Story(1 + 0.3 * flags, flags)


def _campaign(course: Callable[[FloatArray], FloatArray]) -> Callable[[np.random.Generator], Story]:
    """`course` gives the lift on each day of the test. Each market has 60% to 140% of that."""

    def story(rng: np.random.Generator) -> Story:
        factors, lifts = _quiet(), course(np.arange(float(N_POST)))
        own = rng.uniform(0.6, 1.4, (N_TESTED, 1)) if lifts.min() >= 0 else 1
        factors[:N_TESTED, N_PRE:] += lifts * own
        return Story(factors)

    return story


EVENTS: dict[str, Callable[[np.random.Generator], Story]] = {
    "giant order": _giant_order,
    "outage": _outage,
    "closure": _closure,
    "festival": _festival,
    "ski season": _ski_season,
    "promotion": _promotion,
}
CAMPAIGNS = {
    "sharp start": _campaign(lambda day: 0.5 + 0 * day),
    "burst that fades": _campaign(lambda day: 0.05 + 2 * 0.5**day),
    "one day's blast": _campaign(lambda day: 0.05 + 3 * (day == 0)),
    "switched off": _campaign(lambda day: -1 + 0 * day),
    "fading to zero": _campaign(lambda day: 0.6 ** (day + 1) - 1),
}


def story_tests(name: str, count: int, *, seed: int = 0) -> Iterator[FakeTest]:
    """Tests with one of `EVENTS` or `CAMPAIGNS`, each on a panel of its own with 5% of noise."""
    rng = np.random.default_rng(seed)
    markets = tuple(f"m{number:02}" for number in range(N_MARKETS))
    for _ in range(count):
        factors, flags = (EVENTS | CAMPAIGNS)[name](rng)
        days = pd.date_range("2022-01-03", periods=factors.shape[1])
        week = 1 + 0.12 * np.sin(2 * np.pi * np.arange(len(days)) / 7)
        sales = rng.lognormal(7, 0.8, (N_MARKETS, 1)) * week * rng.lognormal(0, 0.05, factors.shape)
        values = {"sales": sales * factors} | ({} if flags is None else {"promotion": flags})
        panel = Panel(markets, days, values)
        yield FakeTest(panel, "sales", markets[:N_TESTED], len(days) - N_POST, 0.0)
