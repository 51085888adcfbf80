"""What happened after the test, for as long again as it ran. The verdict stays that of the test.

The time after is analysed like a test of its own, from the history before the test. The total is
the sum of the two estimates. Their errors share any drift, so its interval is as wide as that of
one analysis of both.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.effect import lift_range
from engine.analysis.money.returns import Step, returns_within
from engine.data.periods import period_value, period_values
from engine.errors import InputError
from engine.study.calendar import flights_of, with_future
from engine.study.extract import among
from engine.types import Interval

Course = Literal["lasted", "faded", "borrowed", "unclear"]

_NOTHING = (math.nan, math.nan, math.nan)
# With less than this share of the test's lift left, an effect is fading.
_LASTING = 0.5


class Stretch(NamedTuple):
    """In totals, or for a ratio in sums over its periods."""

    effect: float
    interval: Interval
    observed: float

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        effect, size = analysis.effect, analysis.size
        return cls(
            effect.att * size, effect.att_interval.times(size), analysis.study.observed * size
        )

    @property
    def lift(self) -> tuple[float, float, float]:
        if (baseline := self.observed - self.effect) <= 0:
            return _NOTHING
        return self.effect / baseline, *lift_range(self.interval, self.observed)


@dataclass(frozen=True)
class Afterwards:
    during: Analysis
    after: Analysis

    @classmethod
    def of(cls, analysis: Analysis) -> Self | None:
        """None where the test is running, or the data ends with it."""
        periods, study, spec = analysis.panel.periods, analysis.study, analysis.spec
        if analysis.status == "running":
            return None
        flights = flights_of(periods, analysis.cell.cohorts[0])
        first, last = study.periods[study.n_pre], max(study.periods[-1], flights[-1])
        length = int(((flights[0] <= periods) & (periods <= last)).sum())
        is_left_out = among(spec.exclude_periods, with_future(periods), "excluded period")[
            : len(periods)
        ]
        later = periods[periods > last][:length]
        if not len(later := later[~later.isin(periods[is_left_out])]):
            return None
        during = period_values(periods[(min(first, flights[0]) <= periods) & (periods <= last)])
        try:
            after = analysis.changed(
                start=period_value(later[0]),
                end=period_value(later[-1]),
                planned_end=None,
                cooldown=0,
                pauses=(),
                exclude_periods=(*period_values(periods[is_left_out]), *during),
                spend=None,
                reported=None,
            )
        except InputError:
            return None
        return cls(analysis, after)

    @property
    def course(self) -> Course | None:
        """None where the test itself showed no effect."""
        during, after = self.during.effect, self.after.effect
        if during.verdict == "inconclusive":
            return None
        if after.verdict not in ("inconclusive", during.verdict):
            return "borrowed"
        scale = after.baseline / during.baseline if during.lift is not None else 1
        lower, upper = after.att_interval.times(1 / (during.att * scale or 1))
        if upper < 1 and after.att / (during.att * scale or 1) < _LASTING:
            return "faded"
        return "lasted" if lower > 0 else "unclear"

    @property
    def spend_after(self) -> float:
        """What a column shows was still added or cut, where that is clear."""
        if isinstance(metric := self.during.spec.spend, str):
            try:
                spend = self.after.changed(spend=metric).spend
            except InputError:
                return 0.0
            return spend.total if spend and not spend.barely_moved else 0.0
        return 0.0

    def table(self) -> pd.DataFrame:
        """Each return is on the test's spend, and the total's on any that followed it too."""
        during, after = Stretch.of(self.during), Stretch.of(self.after)
        windows = {"during": during, "after": after, "total": self._total(during, after)}
        has_total, rows = not self.during.study.extract.is_ratio, []
        for name, window in windows.items():
            totals = (window.effect, *window.interval) if has_total else _NOTHING
            rows.append(
                (
                    name,
                    *window.lift,
                    *totals,
                    *(self._return(name, window) if has_total else _NOTHING),
                )
            )
        ends = ("", "_lower", "_upper")
        ranged = (f"{name}{end}" for name in ("lift", "incremental", "iroas") for end in ends)
        return pd.DataFrame(rows, columns=["window", *ranged])

    def _total(self, during: Stretch, after: Stretch) -> Stretch:
        analysis, periods = self.during, self.during.panel.periods
        counted = analysis.study.periods.union(self.after.study.periods)
        both = analysis.changed(
            end=self.after.spec.end,
            planned_end=None,
            cooldown=0,
            pauses=(),
            exclude_periods=period_values(
                periods[(periods > counted[0]) & (periods < counted[-1]) & ~periods.isin(counted)]
            ),
            spend=None,
            reported=None,
        )
        effect, long = during.effect + after.effect, Stretch.of(both)
        interval = Interval(*(np.array(long.interval) - long.effect + effect).tolist())
        return Stretch(effect, interval, during.observed + after.observed)

    def _return(self, name: str, window: Stretch) -> tuple[float, ...]:
        spend, returns = self.during.spend, self.during.returns
        if not (spend and returns and returns.iroas is not None and returns.iroas_interval):
            return _NOTHING
        if name == "during":
            return returns.iroas, *returns.iroas_interval
        if self.during.matched is not self.during:
            return _NOTHING
        total = spend.total + (self.spend_after if name == "total" else 0)
        if not total:
            return _NOTHING
        step = Step(window.effect, total, 0, spend.reach, 0)
        return window.effect / total, *returns_within(step, window.interval)
