"""Whether anything else happened: in a control during the test, or in the test markets before."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.analysis.checks.base import Check, Obstacle, Outcome, Subject
from engine.analysis.checks.remedies import ExcludeMarkets, ExcludePeriods
from engine.data.periods import period_value
from engine.inference.shifts import early_span, jumped
from engine.spec import Period


@dataclass(frozen=True)
class AgainstPlacebos(Check):
    def obstacle(self, subject: Subject) -> Obstacle | None:
        return None if subject.reference else Obstacle.FEW_PLACEBOS


class Jumps(NamedTuple):
    markets: tuple[str, ...]
    """The largest jump first."""


@dataclass(frozen=True)
class UntouchedControls(AgainstPlacebos):
    name = "contamination"
    notable_weight: float = 0.01

    def measure(self, subject: Subject) -> Outcome:
        weights = subject.fit.weights or {}
        notable = [market for market in weights if weights[market] >= self.notable_weight]
        fits = (subject.reference or subject.fit).placebo_fits(notable)
        rows = jumped(fits.gaps, fits.scales, fits.weights, subject.study.n_pre)
        markets = tuple(fits.markets[row] for row in rows)
        return self.judged(not markets, Jumps(markets), ExcludeMarkets(markets))


class EarlyStep(NamedTuple):
    periods: tuple[Period, ...]
    """From the step to the start. Empty where there was none."""


@dataclass(frozen=True)
class NoEarlyStart(AgainstPlacebos):
    name = "early start"

    def measure(self, subject: Subject) -> Outcome:
        study, fits = subject.study, (subject.reference or subject.fit).placebo_fits()
        span = early_span(np.vstack([fits.test_gaps, fits.gaps]), study.n_pre) or 0
        periods = tuple(map(period_value, study.periods[study.n_pre - span : study.n_pre]))
        return self.judged(not span, EarlyStep(periods), ExcludePeriods(periods))
