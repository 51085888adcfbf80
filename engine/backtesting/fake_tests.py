"""Fake tests: random markets and a random window of a history in which nothing was done."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.methods.registry import method_named
from engine.settings import Settings
from engine.study.extract import Extract
from engine.study.study import assemble
from engine.types import Alternative


class Draw(NamedTuple):
    start: int
    """The first test period."""
    markets: tuple[int, ...]


class Trial(NamedTuple):
    false_alarm: bool
    detected: bool
    covered: bool


@dataclass(frozen=True)
class FakeTests:
    """Tests of one size and length, and the method that is to judge them."""

    n_tested: int
    history: int
    duration: int
    lift: float
    alpha: float
    alternative: Alternative
    method: str
    options: Settings

    def draw(self, pre_period: Extract, count: int, seed: int) -> list[Draw]:
        """More draws begin with the same ones, and every method gets the same."""
        rng = np.random.default_rng(seed)
        last_start, n_markets = len(pre_period.periods) - self.duration, len(pre_period.markets)
        return [
            Draw(
                int(rng.integers(self.history, last_start + 1)),
                tuple(rng.choice(n_markets, self.n_tested, replace=False).tolist()),
            )
            for _ in range(count)
        ]

    def run(self, pre_period: Extract, draw: Draw) -> Trial:
        controls = np.delete(np.arange(len(pre_period.markets)), draw.markets)
        window = slice(draw.start - self.history, draw.start + self.duration)
        extract = pre_period.take([*draw.markets, *controls], window)
        study = assemble(
            extract, self.n_tested, self.history, alpha=self.alpha, alternative=self.alternative
        )
        untouched = method_named(self.method)(study, self.options)
        lifted = untouched.refit(study.with_lift(self.lift)).inference
        true_att = self.lift * float(study.test[study.n_pre :].mean())
        return Trial(
            false_alarm=untouched.inference.p_value() <= self.alpha,
            detected=lifted.p_value() <= self.alpha,
            covered=lifted.interval().holds(true_att),
        )


def run_draws(pre_period: Extract, batch: tuple[FakeTests, Sequence[Draw]]) -> list[Trial | str]:
    """What each draw showed, or why the method refused it."""
    tests, draws = batch
    trials: list[Trial | str] = []
    for draw in draws:
        try:
            trials.append(tests.run(pre_period, draw))
        except InputError as error:
            trials.append(str(error))
    return trials
