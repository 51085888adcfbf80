"""Cells at several levels of one channel's spend, and what each step between two levels returns.

Each cell's change in outcome and in spend is put over its own counterfactual outcome, so that cells
of any size compare. The controls are the level of no change. A step's marginal return is the
difference of the first over the difference of the second. No curve is fitted.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.effect import critical_z
from engine.analysis.money.returns import Step
from engine.errors import InputError
from engine.types import Interval

CONTROLS = "Controls"
# Cells whose changes in spend differ by less than this share are rivals at one level.
_SAME_LEVEL = 0.25


class Level(NamedTuple):
    cell: str
    multiple: float
    """Of the usual spend. NaN where that is unknown, or none."""
    change: Step


@dataclass(frozen=True)
class Levels:
    levels: tuple[Level, ...]
    """The lowest first."""
    unit_value: float | None

    @classmethod
    def of(cls, analyses: Mapping[str, Analysis]) -> Self:
        spec = next(iter(analyses.values())).spec
        if (
            len({each.spec.spend for each in analyses.values() if isinstance(each.spec.spend, str)})
            > 1
        ):
            raise InputError("The cells changed different channels. Give them one column of spend.")
        found = [_level(name, each) for name, each in analyses.items()]
        has_usual = all(math.isfinite(each.multiple) for each in found)
        found.append(Level(CONTROLS, 1.0 if has_usual else math.nan, Step(0, 0, 0, 0, 0)))
        return cls(tuple(sorted(found, key=lambda each: each.change.spend)), spec.unit_value)

    @property
    def are_distinct(self) -> bool:
        """Whether each step in spend is clear."""
        return all(
            (step := high.minus(low)).spend
            > max(step.spend_reach, _SAME_LEVEL * max(abs(low.spend), abs(high.spend)))
            for low, high in pairwise(each.change for each in self.levels)
        )

    def table(self) -> pd.DataFrame:
        rows = []
        below: Step | None = None
        for cell, multiple, change in self.levels:
            step = below and change.minus(below)
            marginal = (
                (step.outcome / step.spend, *step.ratio()) if step and step.spend else [np.nan] * 3
            )
            lift = change.outcome + np.array([0, -1, 1]) * change.outcome_reach
            rows.append((multiple, cell, change.spend, *lift, *marginal))
            below = change
        ranged = (
            f"{name}{end}"
            for name in ("lift", "marginal_return")
            for end in ("", "_lower", "_upper")
        )
        return pd.DataFrame(rows, columns=["level", "cell", "spend_share", *ranged])

    def contenders(self) -> list[Level]:
        """The level that pays best by the estimates, and then those that it does not beat."""
        if (value := self.unit_value) is None:
            return []
        best, *others = sorted(
            self.levels, key=lambda it: it.change.spend - value * it.change.outcome
        )
        return [
            best,
            *(it for it in others if _profit(best.change.minus(it.change), value).holds(0)),
        ]


def _level(name: str, analysis: Analysis) -> Level:
    spend, effect = analysis.spend, analysis.matched.effect
    if (
        spend is None
        or effect.incremental is None
        or effect.incremental_error is None
        or effect.lift is None
    ):
        raise InputError(
            f"A response needs every cell's spend and lift, and {name} lacks one. Give the spend, "
            "and an outcome that is no ratio."
        )
    size, spec = effect.baseline * analysis.matched.size, analysis.spec
    # Two-sided, whichever side the test looks at.
    z = critical_z(spec.alpha, "two-sided")
    spend_reach = spend.reach * z / critical_z(spec.alpha, spec.alternative)
    figures = np.array([effect.incremental, spend.total, z * effect.incremental_error, spend_reach])
    outcome, change, outcome_reach, change_reach = (figures / size).tolist()
    has_usual = spend.usual is not None and analysis.kind != "holdout" and spend.usual > 0
    multiple = 1 + spend.total / spend.usual if has_usual and spend.usual else math.nan
    return Level(
        name, multiple, Step(outcome, change, outcome_reach, change_reach, spend.correlation)
    )


def _profit(change: Step, value: float) -> Interval:
    profit, reach = value * change.outcome - change.spend, value * change.reach_of(1 / value)
    return Interval(profit - reach, profit + reach)
