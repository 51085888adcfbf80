"""Faults to plant in a healthy test, by the name of the check that should catch each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks.panels import FakeTest
from engine.data.panel import Panel
from engine.types import FloatArray, IntArray

Planted = tuple[FakeTest, str]
"""The spoilt test, and words that the finding must hold."""


def poor_fit(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """The test markets get a cycle of their own, of 20% to 50% either way."""
    values, tested, _ = _parts(fake)
    phase = 2 * np.pi * (np.arange(values.shape[1]) / rng.uniform(9, 25) + rng.random())
    values[tested] *= 1 + rng.uniform(0.2, 0.5) * np.sin(phase)
    return _with(fake, values), "poor fit"


def short_history(fake: FakeTest, rng: np.random.Generator) -> Planted:
    n_pre = int(rng.integers(6, 12))
    whole, kept = fake.panel, slice(fake.n_pre - n_pre, None)
    values = {fake.metric: whole.values[fake.metric][:, kept].copy()}
    panel = Panel(whole.markets, whole.periods[kept], values)
    return replace(fake, panel=panel, n_pre=n_pre), "short history"


def few_controls(fake: FakeTest, rng: np.random.Generator) -> Planted:
    n_controls = int(rng.integers(2, 9))
    return with_controls(fake, n_controls, rng), "too few controls"


def one_heavy_control(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """One market is tested, and one control follows it with a third of its own noise."""
    fake = replace(fake, test=fake.test[:1])
    values, (tested,), controls = _parts(fake)
    share = values[tested] / values.sum(axis=0)
    noise = np.diff(share).std() / np.sqrt(2) / share.mean()
    twin = rng.choice(controls)
    values[twin] = values[tested] * rng.normal(1, noise / 3, len(share))
    return _with(fake, values), fake.panel.markets[twin]


def jumping_control(fake: FakeTest, rng: np.random.Generator) -> Planted:
    values, _, controls = _parts(fake)
    control = rng.choice(controls)
    values[control, fake.n_pre :] *= 1 + rng.uniform(0.15, 0.5)
    return _with(fake, values), fake.panel.markets[control]


def early_effect(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """A lift of 10% to 30% begins 3 to 14 periods before the start."""
    values, tested, _ = _parts(fake)
    values[tested, fake.n_pre - rng.integers(3, 15) :] *= 1 + rng.uniform(0.1, 0.3)
    return _with(fake, values), "begun early"


def weak_test(fake: FakeTest, rng: np.random.Generator) -> Planted:
    """Every market gets so much noise that the mean over the test is uncertain by 10%."""
    values, tested, _ = _parts(fake)
    n_values = len(tested) * (values.shape[1] - fake.n_pre)
    values *= rng.gamma(100 / n_values, n_values / 100, values.shape)
    return _with(fake, values), "could"


def with_controls(fake: FakeTest, count: int, rng: np.random.Generator) -> FakeTest:
    """The same test with only `count` of its controls, drawn at random."""
    values, tested, controls = _parts(fake)
    rows = np.sort([*tested, *rng.choice(controls, count, replace=False)])
    markets = tuple(fake.panel.markets[row] for row in rows)
    return replace(fake, panel=Panel(markets, fake.panel.periods, {fake.metric: values[rows]}))


FAULTS: dict[str, Callable[[FakeTest, np.random.Generator], Planted]] = {
    "fit": poor_fit,
    "pre-period": short_history,
    "controls": few_controls,
    "weights": one_heavy_control,
    "contamination": jumping_control,
    "early start": early_effect,
    "strength": weak_test,
}


def _parts(fake: FakeTest) -> tuple[FloatArray, IntArray, IntArray]:
    """A copy of the values, and the rows of the test markets and of the controls."""
    is_test = np.isin(fake.panel.markets, fake.test)
    return fake.panel.values[fake.metric].copy(), np.flatnonzero(is_test), np.flatnonzero(~is_test)


def _with(fake: FakeTest, values: FloatArray) -> FakeTest:
    return replace(fake, panel=Panel(fake.panel.markets, fake.panel.periods, {fake.metric: values}))
