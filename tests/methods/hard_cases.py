"""Awkward tests, by what every method must make of them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import engine
from tests.support import panel_of, simulated_values

N_PRE, N_POST, LIFT = 42, 7, 0.3


@dataclass(frozen=True)
class Case:
    """The first `n_tested` markets are tested after `n_pre` days."""

    metrics: dict
    n_tested: int = 2
    n_pre: int = N_PRE
    settings: dict = field(default_factory=dict)

    @property
    def panel(self):
        return panel_of(**self.metrics)

    def arguments(self):
        panel = self.panel
        test, start = panel.markets[: self.n_tested], panel.periods[self.n_pre]
        return {"outcome": "y", "test": test, "start": start, **self.settings}

    def analyze(self, method, **options):
        return engine.analyze(self.panel, **self.arguments(), method=method, **options)


def lifted(n_controls=12, n_tested=2, n_pre=N_PRE, n_post=N_POST, lift=LIFT):
    """Quiet values with a lift put in. The test markets are of middling size."""
    values = simulated_values(1, n_tested + n_controls, n_pre + n_post, noise=0.02)
    sizes = values.mean(axis=1, keepdims=True)
    values[:n_tested] *= np.median(sizes[n_tested:]) / sizes[:n_tested]
    values[:n_tested, n_pre:] *= 1 + lift
    return values


def changed(where, to):
    values = lifted()
    values[where] = to
    return Case({"y": values})


def ratio(zeros):
    clicks = simulated_values(2, 14, N_PRE + N_POST)
    rates = lifted()
    rates /= rates[:, :N_PRE].mean(axis=1, keepdims=True)
    clicks[zeros] = 0
    return Case({"y": clicks * rates, "clicks": clicks}, settings={"outcome": "y / clicks"})


def counts(mean):
    values = np.random.default_rng(0).poisson(mean, lifted().shape)
    return Case({"y": values.astype(float)})


def with_settings(**settings):
    return Case({"y": lifted()}, settings=settings)


# Every method must answer these, and find the lift.
RECOVERABLE = {
    **{f"{count} controls": Case({"y": lifted(count)}) for count in (2, 3, 5, 8)},
    "more test markets than controls": Case({"y": lifted(4, 7)}, n_tested=7),
    "one test period": Case({"y": lifted(n_post=1)}),
    "a test longer than its history": Case({"y": lifted(n_pre=14, n_post=21)}, n_pre=14),
    "a constant control": changed(5, 900),
    "an all-zero control": changed(5, 0),
    "identical controls": changed(np.s_[5:8], lifted()[4]),
    "identical test markets": changed(1, lifted()[0]),
    "a control that opens midway": changed(np.s_[5, :20], 0),
    "tiny values": Case({"y": lifted() * 1e-9}),
    "huge values": Case({"y": lifted() * 1e9}),
    "a ratio with a few zero denominators": ratio(np.s_[::3, 10:12]),
    "a ratio that one control lacks": ratio(5),
    "a ratio that no test market has on one day": ratio(np.s_[:2, N_PRE + 2]),
    "greater": with_settings(alternative="greater"),
    "less": with_settings(alternative="less"),
    "greater with few controls": Case({"y": lifted(4)}, settings={"alternative": "greater"}),
    "a cooldown": with_settings(end=pd.Timestamp("2024-02-15"), cooldown=3),
}
# Every method must answer these.
ANSWERABLE = {
    "a far larger test market": changed(0, lifted()[0] * 1000),
    "a control that opens in the test": changed(np.s_[5, : N_PRE + 2], 0),
    "a test market that opens midway": changed(np.s_[0, :20], 0),
    "test markets that close": changed(np.s_[:2, N_PRE:], 0),
    "all markets close": changed(np.s_[:, N_PRE:], 0),
    "one constant test market": changed(0, 900),
    "one all-zero test market": changed(0, 0),
    "sparse counts": counts(0.1),
    "small counts": counts(2),
    "profit around zero": Case({"y": lifted() - lifted().mean(axis=1, keepdims=True)}),
    "losses throughout": Case({"y": -lifted()}, settings={"spend": 100, "unit_value": 1}),
    "sizes from 1e-6 to 1e12": Case({"y": lifted() * np.geomspace(1e-9, 1e9, 14)[:, None]}),
    "the shortest history": Case({"y": lifted(n_pre=5)}, n_pre=5),
}
# An InputError will do for these.
REFUSABLE = {
    "one control": Case({"y": lifted(1)}),
    "all zero": changed(np.s_[:], 0),
    "all constant": changed(np.s_[:], 7),
    "all identical": changed(np.s_[:], lifted()[4]),
    "all controls identical": changed(np.s_[2:], lifted()[4]),
    "all controls constant": changed(np.s_[2:], 900),
    "constant test markets": changed(np.s_[:2], 900),
    "test markets that open in the test": changed(np.s_[:2, :N_PRE], 0),
    "a twin of the test markets": changed(np.s_[:3, :N_PRE], lifted()[0, :N_PRE]),
    "hardly any counts": counts(0.01),
    "a ratio that one test market lacks": ratio(0),
    "a ratio that is undefined in the test": ratio(np.s_[:2, N_PRE:]),
    "a ratio that no control has on one day": ratio(np.s_[2:, 9]),
}


def random_case(seed):
    """A small test with up to three kinds of damage, and settings drawn at random."""
    rng = np.random.default_rng(seed)
    n_tested, n_controls = rng.integers(1, 4), rng.choice([2, 3, 6, 9, 12, 22])
    n_pre, n_post = rng.choice([5, 6, 9, 20, 40]), rng.choice([1, 2, 5, 10])
    values = simulated_values(seed, n_tested + n_controls, n_pre + n_post, rng.choice([0.01, 0.3]))
    for damage in rng.integers(9, size=rng.integers(4)):
        row, other = rng.integers(len(values), size=2)
        period = rng.integers(n_pre + n_post)
        match damage:
            case 0:
                values[row] = rng.choice([0, 5])
            case 1:
                values[row] = values[other] * rng.choice([1, 3])
            case 2:
                values[row, :period] = 0
            case 3:
                values[row, period:] = 0
            case 4:
                values[row, period] *= 1e4
            case 5:
                values[row] *= 10.0 ** rng.integers(-6, 7)
            case 6:
                values -= values.mean(axis=1, keepdims=True) * rng.uniform(0.9, 1.2)
            case _:
                values = rng.poisson(rng.choice([0.05, 0.5, 3]), values.shape).astype(float)
    settings = {
        "outcome": rng.choice(["y", "y", "y / n", "y - n"]),
        "alternative": rng.choice(["two-sided", "two-sided", "greater", "less"]),
        "alpha": rng.choice([0.01, 0.05, 0.1, 0.1, 0.5]),
        "spend": [None, 100.0, -100.0, "n"][rng.integers(4)],
    }
    metrics = {
        "y": values * rng.choice([1e-6, 1, 1, 1e9]),
        "n": rng.poisson(rng.choice([2, 50]), values.shape).astype(float),
    }
    return Case(metrics, n_tested, n_pre, settings)
