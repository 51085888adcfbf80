"""Panels in which nothing was done, and the fake tests that are run on them."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.calibration.rules import RULES, window_starts
from engine.data.panel import Panel
from engine.spec import Spec
from engine.types import FloatArray

_AVOCADO_TOTALS = (
    "Total U.S.",
    "California",
    "Great Lakes",
    "Midsouth",
    "Northeast",
    "Plains",
    "South Central",
    "Southeast",
    "West",
)


@dataclass(frozen=True)
class QuietPanel:
    """A panel without a campaign, and the periods before and during a fake test on it."""

    name: str
    panel: Panel
    metric: str
    n_pre: int
    n_post: int


@dataclass(frozen=True)
class FakeTest:
    """One window of a quiet panel, with `lift` put into the `test` markets after `n_pre`."""

    panel: Panel
    metric: str
    test: tuple[str, ...]
    n_pre: int
    lift: float

    @property
    def start(self) -> str:
        return self.panel.periods[self.n_pre].strftime("%Y-%m-%d")

    def spec(self, **settings: object) -> Spec:
        return Spec(outcome=self.metric, test=self.test, start=self.start).replace(**settings)

    def arrays(self) -> tuple[FloatArray, FloatArray]:
        """The test markets' (K, periods) and the controls' (J, periods)."""
        values, is_test = self.panel.values[self.metric], np.isin(self.panel.markets, self.test)
        return values[is_test], values[~is_test]


def fake_tests(
    quiet: QuietPanel, count: int, *, lift: float = 0.0, seed: int = 0, rule: str = "random"
) -> Iterator[FakeTest]:
    """Random windows with test markets chosen by one of `RULES`, the same ones at every `lift`."""
    rng = np.random.default_rng(seed)
    whole, length = quiet.panel, quiet.n_pre + quiet.n_post
    firsts = window_starts(rule, whole.values[quiet.metric], quiet.n_pre, quiet.n_post)
    for _ in range(count):
        first = int(firsts[rng.integers(len(firsts))])
        values = whole.values[quiet.metric][:, first : first + length].copy()
        tested = np.sort(RULES[rule](values[:, : quiet.n_pre], quiet.n_post, rng))
        values[tested, quiet.n_pre :] *= 1 + lift
        window = Panel(whole.markets, whole.periods[first : first + length], {quiet.metric: values})
        test = tuple(whole.markets[market] for market in tested)
        yield FakeTest(window, quiet.metric, test, quiet.n_pre, lift)


def data_folder() -> Path:
    """Where the public panels are. They belong to others and stay outside the project."""
    beside_project = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("LIFTLENS_SHARED") or beside_project) / "data"
    if not folder.is_dir():
        raise SystemExit(
            f"The public panels are not in {folder}. Set LIFTLENS_SHARED to a folder whose "
            "data/ holds the files that docs/calibration.md lists."
        )
    return folder


def public_panels() -> list[QuietPanel]:
    """Nine public panels, each cut to the markets and periods in which nothing was done."""
    geolift, google = _read("geolift_pretest"), _read("google_geo_experiment")
    avocado, mexico, app = _read("avocado"), _read("mexico_shop"), _read("app_downloads")
    google = google[google["date"] <= "2015-02-15"]
    avocado = avocado[
        (avocado["type"] == "conventional")
        & (avocado["date"] < "2018-01-01")
        & ~avocado["geography"].isin(_AVOCADO_TOTALS)
    ]
    return [
        _complete("geolift", geolift, "location", "Y", 60, 15),
        _complete("google", google, "geo", "response", 28, 7),
        _complete("avocado", avocado, "geography", "total_volume", 78, 6),
        _complete("mexico", mexico, "region", "sessions", 120, 28),
        _complete("app", app[app["treated"] == 0], "city", "app_download", 70, 21),
        _wide("chicago", "chicago_stations", 140, 28),
        _wide("texas", "texas_home_sales", 48, 3),
        _wide("australia", "australia_tourism", 32, 4),
        _wide("beer", "beer_wholesalers", 30, 3),
    ]


def drugstores() -> QuietPanel:
    """A national panel, apart from the others since a fake test on it takes ten times as long."""
    return _wide("drugstores", "drugstores", 420, 28)


def simulated_panels(seed: int = 0) -> list[QuietPanel]:
    """Four panels of 40 markets and 240 days, each hard in its own way."""
    rng = np.random.default_rng(seed)
    shape = n_markets, n_days = 40, 240
    sizes = rng.lognormal(0, 0.8, (n_markets, 1))
    week = 0.12 * np.sin(2 * np.pi * np.arange(n_days) / 7)
    noise = 0.02 + 0.03 / np.sqrt(sizes)

    factors = np.cumsum(rng.normal(0, 0.012, (3, n_days)), axis=1)
    shared = rng.normal(0.5, 0.5, (n_markets, 3)) @ factors
    walks = np.cumsum(rng.normal(0, 0.01, shape), axis=1)
    built = {
        "factors": 1000 * sizes * np.exp(week + shared + rng.normal(0, noise, shape)),
        "drift": 1000 * sizes * np.exp(week + walks + rng.normal(0, noise, shape)),
        "counts": rng.poisson(0.6 * sizes * np.exp(week + factors[0])).astype(float),
        "profit": 1000 * sizes * (0.02 + week + shared / 2 + rng.normal(0, noise, shape)),
    }
    markets = tuple(f"m{number:02}" for number in range(n_markets))
    days = pd.date_range("2024-01-01", periods=n_days)
    return [
        QuietPanel(name, Panel(markets, days, {"value": values}), "value", 84, 21)
        for name, values in built.items()
    ]


def large_panel(n_markets: int, n_days: int) -> Panel:
    """Markets of very different sizes that share three slow trends."""
    rng = np.random.default_rng(0)
    factors = np.cumsum(rng.normal(0, 0.01, (3, n_days)), axis=1)
    moves = rng.normal(0.5, 0.3, (n_markets, 3)) @ factors
    values = rng.lognormal(7, 0.8, (n_markets, 1)) * np.exp(rng.normal(moves, 0.05))
    markets = tuple(f"m{number:04}" for number in range(n_markets))
    return Panel(markets, pd.date_range("2023-01-01", periods=n_days), {"value": values})


def _read(name: str) -> pd.DataFrame:
    path = data_folder() / f"{name}.csv"
    if not path.is_file():
        raise SystemExit(f"The public panel {path.name} is missing. Put it in {path.parent}.")
    return pd.read_csv(path, parse_dates=["date"])


def _wide(name: str, file: str, n_pre: int, n_post: int) -> QuietPanel:
    rows = _read(file).melt("date", var_name="market")
    return _complete(name, rows, "market", "value", n_pre, n_post)


def _complete(
    name: str, rows: pd.DataFrame, market: str, metric: str, n_pre: int, n_post: int
) -> QuietPanel:
    """The named markets that have a value in every period."""
    wide = rows.dropna(subset=market).pivot(index=market, columns="date", values=metric).dropna()
    wide = wide.rename(index=str).sort_index()
    values = np.array(wide, dtype=float, order="C")
    panel = Panel(tuple(wide.index), wide.columns.rename(None), {metric: values})
    return QuietPanel(name, panel, metric, n_pre, n_post)
