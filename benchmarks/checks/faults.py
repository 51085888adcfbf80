"""Faults to plant in a harmless test, by the name of the check that should catch each."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.panels import FakeTest
from engine.data.panel import Panel
from engine.geography.distances import distances_km
from engine.geography.places import places_of
from engine.geography.spillover import close_km
from engine.types import FloatArray, IntArray


class Planted(NamedTuple):
    harmless: FakeTest
    """The same test without the fault."""
    spoilt: FakeTest
    culprits: tuple[str, ...] = ()
    """Markets of which the finding must name one."""


def poor_fit(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """The test markets get a cycle of their own, of 20% to 50% either way."""
    values, tested, _ = _parts(fake)
    phase = 2 * np.pi * (np.arange(values.shape[1]) / rng.uniform(9, 25) + rng.random())
    values[tested] *= 1 + rng.uniform(0.2, 0.5) * np.sin(phase)
    return Planted(fake, _with(fake, values))


def short_pre_period(fake: FakeTest, rng: np.random.Generator) -> Planted:
    n_pre = int(rng.integers(6, 12))
    whole, kept = fake.panel, slice(fake.n_pre - n_pre, None)
    values = {fake.metric: whole.values[fake.metric][:, kept].copy()}
    panel = Panel(whole.markets, whole.periods[kept], values)
    return Planted(fake, replace(fake, panel=panel, n_pre=n_pre))


def few_controls(fake: FakeTest, rng: np.random.Generator) -> Planted:
    return Planted(fake, with_controls(fake, int(rng.integers(2, 9)), rng))


def one_heavy_control(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """One market is tested, and one control follows it, lift and all, with a third of its noise."""
    fake = replace(fake, test=fake.test[:1])
    values, (tested,), controls = _parts(fake)
    share = values[tested] / values.sum(axis=0)
    noise = np.diff(share).std() / np.sqrt(2) / share.mean()
    twin = rng.choice(controls)
    values[twin] = values[tested] * rng.normal(1, noise / 3, len(share))
    return Planted(fake, _with(fake, values), (fake.panel.markets[twin],))


def contaminated_controls(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """One to three of the ten controls most like the test markets rise by 15% to 50%."""
    values, tested, controls = _parts(fake)
    before = values[:, : fake.n_pre]
    likeness = np.corrcoef(before[tested].sum(axis=0), before[controls])[0, 1:]
    reached = rng.choice(controls[np.argsort(-likeness)[:10]], rng.integers(1, 4), replace=False)
    values[reached, fake.n_pre :] *= 1 + rng.uniform(0.15, 0.5)
    return Planted(fake, _with(fake, values), tuple(fake.panel.markets[row] for row in reached))


def spillover(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """The test markets get 10% to 30%, and every control close to one gets 50% to 100% of that."""
    values, tested, controls = _parts(fake)
    lift, places = rng.uniform(0.1, 0.3), places_of(fake.panel)
    values[tested, fake.n_pre :] *= (1 + lift) / (1 + fake.lift)
    contained = _with(fake, values.copy())
    km = distances_km(places.coordinates[controls], places.coordinates[tested])
    reached = controls[(km <= close_km(places)).any(axis=1)]
    values[reached, fake.n_pre :] *= 1 + lift * rng.uniform(0.5, 1)
    return Planted(contained, _with(fake, values))


def early_start(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """A lift of 10% to 30% begins early, by a quarter of the test's length up to all of it."""
    values, tested, _ = _parts(fake)
    factor = 1 + rng.uniform(0.1, 0.3)
    values[tested, fake.n_pre :] *= factor / (1 + fake.lift)
    on_time = _with(fake, values.copy())
    values[tested, fake.n_pre - _length(fake, rng, 0.25, 1) : fake.n_pre] *= factor
    return Planted(on_time, _with(fake, values))


def earlier_campaign(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """A lift of 10% to 30% for half to all of the test's length, over up to that long before."""
    values, tested, _ = _parts(fake)
    stop = fake.n_pre - _length(fake, rng, 0.25, 1)
    values[tested, stop - _length(fake, rng, 0.5, 1) : stop] *= 1 + rng.uniform(0.1, 0.3)
    return Planted(fake, _with(fake, values))


def own_trend(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """The test markets grow or shrink steadily on their own, by 20% to 60% over the pre-period."""
    values, tested, _ = _parts(fake)
    growth = (1 + rng.uniform(0.2, 0.6)) ** rng.choice([-1, 1])
    values[tested] *= growth ** (np.arange(values.shape[1]) / fake.n_pre - 1)
    return Planted(fake, _with(fake, values))


def turbulence(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """During the test every market shifts on its own, with a deviation of 10% to 25%."""
    values, _, _ = _parts(fake)
    values[:, fake.n_pre :] *= rng.lognormal(0, rng.uniform(0.1, 0.25), (len(values), 1))
    return Planted(fake, _with(fake, values))


def with_controls(fake: FakeTest, count: int, rng: np.random.Generator) -> FakeTest:
    """The same test with only `count` of its controls, drawn at random."""
    values, tested, controls = _parts(fake)
    rows = np.sort([*tested, *rng.choice(controls, count, replace=False)])
    markets = tuple(fake.panel.markets[row] for row in rows)
    return replace(fake, panel=Panel(markets, fake.panel.periods, {fake.metric: values[rows]}))


def with_lift(fake: FakeTest, lift: float) -> FakeTest:
    """A test in which nothing was done, with a lift that begins on time."""
    values, tested, _ = _parts(fake)
    values[tested, fake.n_pre :] *= 1 + lift
    return replace(_with(fake, values), lift=lift)


FAULTS: dict[str, Callable[[FakeTest, np.random.Generator], Planted]] = {
    "fit": poor_fit,
    "pre-period": short_pre_period,
    "controls": few_controls,
    "weights": one_heavy_control,
    "contamination": contaminated_controls,
    "early start": early_start,
    "earlier campaign": earlier_campaign,
    "likeness": own_trend,
    "turbulence": turbulence,
    "spillover": spillover,
}


def _length(fake: FakeTest, rng: np.random.Generator, least: float, most: float) -> int:
    """Between two shares of the test's length, and at least two periods."""
    n_post = len(fake.panel.periods) - fake.n_pre
    return max(2, round(n_post * rng.uniform(least, most)))


def _parts(fake: FakeTest) -> tuple[FloatArray, IntArray, IntArray]:
    """A copy of the values, and the rows of the test markets and of the controls."""
    is_test = np.isin(fake.panel.markets, fake.test)
    return fake.panel.values[fake.metric].copy(), np.flatnonzero(is_test), np.flatnonzero(~is_test)


def _with(fake: FakeTest, values: FloatArray) -> FakeTest:
    return replace(fake, panel=Panel(fake.panel.markets, fake.panel.periods, {fake.metric: values}))
