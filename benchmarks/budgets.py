"""How often the Tests page's advice is confidently wrong, on businesses whose returns are known.

A business has three channels, each with a return on its usual spend and a lower one on spend added
to it. Half of the channels lie within 15% of break-even on one of these, where advice errs most
easily. Campaigns vary around their channel's returns. Each channel gets one to three tests: a cut,
an addition, or cells of both. They are analysed and stored as the app does, from simulated sales.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.data.preparation import Preparation
from engine.reporting.budget import budgets_of
from engine.reporting.budget.channels import Channel
from engine.reporting.exports.headline import headline_for
from engine.reporting.text.tracking.listed_test import ListedTest
from engine.spec import Spec

_N_MARKETS, _N_PRE, _N_POST, _MARGIN, _SPREAD = 30, 56, 14, 0.5, 0.25
_BREAK_EVEN = 1 / _MARGIN
_DESIGNS = (["usual"], ["added"], ["usual", "added"], ["added", "added"], ["usual", "usual"])

Returns = dict[str, float]
"""By stretch."""


class Outcome(NamedTuple):
    move: str
    is_wrong: bool
    means_held: list[bool]
    nexts_held: list[bool]


def judged(seed: int) -> Iterator[Outcome]:
    """Each channel of one business."""
    rng = np.random.default_rng(seed)
    truths = {name: _returns(rng) for name in ("Search", "Social", "TV")}
    channels = [name for name in truths for _ in range(rng.integers(1, 4))]
    tests = [_test(rng, number, name, truths[name]) for number, name in enumerate(channels)]
    for channel in budgets_of(tests)[0].channels:
        true = truths[channel.name]
        found = channel.evidence.items()
        yield Outcome(
            channel.move,
            _is_wrong(channel, true),
            [each.interval.holds(true[stretch]) for stretch, each in found],
            [each.next_interval.holds(true[stretch] * _luck(rng)) for stretch, each in found],
        )


def _is_wrong(channel: Channel, true: Returns) -> bool:
    """Any claim that a stretch pays, or does not, counts, even where the advice is only to keep."""
    return channel.move != "uncertain" and any(
        channel.pays(stretch) not in (None, true[stretch] > _BREAK_EVEN)
        for stretch in channel.evidence
    )


def _returns(rng: np.random.Generator) -> Returns:
    fading = rng.uniform(0.3, 0.9)
    near = _BREAK_EVEN * rng.uniform(0.85, 1.15) / rng.choice([1, fading])
    usual = float(near if rng.random() < 0.5 else rng.uniform(0.2, 8))
    return {"usual": usual, "added": usual * fading}


def _luck(rng: np.random.Generator) -> float:
    return float(rng.normal(1, _SPREAD))


def _test(rng: np.random.Generator, number: int, channel: str, true: Returns) -> ListedTest:
    n_all = _N_PRE + _N_POST
    days = pd.date_range("2023-01-02", periods=n_all) + pd.Timedelta(days=number * n_all)
    markets = tuple(f"m{row:02}" for row in range(_N_MARKETS))
    shape, noise = (_N_MARKETS, n_all), rng.uniform(0.01, 0.04)
    drift = np.cumsum(rng.normal(0, noise / 10, shape), axis=1)
    rhythm = 1 + 0.1 * np.sin(2 * np.pi * np.arange(n_all) / 7)
    sales = rng.lognormal(8, 0.5, (_N_MARKETS, 1)) * (rhythm + drift + rng.normal(0, noise, shape))
    cells, luck = [], _luck(rng)
    for at, stretch in enumerate(_DESIGNS[rng.integers(len(_DESIGNS))]):
        rows = slice(4 * at, 4 * at + 4)
        daily = sales[rows, :_N_PRE].mean(axis=1, keepdims=True) * 0.025
        daily *= 1 if stretch == "added" else -1
        sales[rows, _N_PRE:] += true[stretch] * luck * daily
        spend = float(daily.sum() * _N_POST)
        cells.append({"name": f"Cell {at}", "markets": markets[rows], "spend": spend})
    only = {"test": cells[0]["markets"], "spend": cells[0]["spend"]}
    settings = {"outcome": "revenue", "start": days[_N_PRE], "unit_value": _MARGIN}
    spec = Spec.model_validate(settings | ({"cells": cells} if cells[1:] else only))
    return ListedTest(
        link=str(number),
        title=f"Test {number}",
        comment="",
        channel=channel,
        headline=headline_for(Panel(markets, days, {"revenue": sales}), spec, Preparation()),
        spec=spec,
        is_snapshot=False,
        is_shared=False,
        expires=None,
    )


def main(n_businesses: int = 200) -> None:
    businesses = [list(judged(seed)) for seed in range(n_businesses)]
    channels = [channel for business in businesses for channel in business]
    rates = {
        "Businesses with any advice that is confidently wrong": [
            any(channel.is_wrong for channel in business) for business in businesses
        ],
        "The interval holds the mean return": [it for each in channels for it in each.means_held],
        "The wider one holds the next campaign": [
            it for each in channels for it in each.nexts_held
        ],
    }
    for name, values in rates.items():
        print(f"{name}: {np.mean(values):.1%} of {len(values):,}")
    for move, count in Counter(channel.move for channel in channels).most_common():
        print(f"Advice “{move}”: {count / len(channels):.0%} of channels")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
