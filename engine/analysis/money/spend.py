"""A cell's spend: an amount for each period, and where it came from.

A return divides an effect by the spend that caused it. So periods that are left out take their
spend with them, and a pause or a cooldown has none.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from engine.data.formula import parse_formula
from engine.data.panel import Panel
from engine.data.periods import parse_period
from engine.settings import Period
from engine.spec import Spec
from engine.study.calendar import flights_of
from engine.study.experiment import ScheduledCell
from engine.study.study import Study
from engine.types import FloatArray

SpendSource = Literal["column", "amount", "planned"]

# A smaller change in spend is about as large as the error of its counterfactual.
_CLEAR_CHANGE = 0.1


@dataclass(frozen=True, eq=False)
class Spend:
    """The change in spend, which is negative for a cut."""

    source: SpendSource
    total: float
    by_period: pd.Series
    left_out: float = 0.0
    """The part of a typed total that falls in periods which are missing or left out."""
    n_left_out: int = 0
    """Those periods."""
    usual: float | None = None
    """What a column would have shown without the test."""
    reach: float = 0.0
    """How far the interval of a column's total reaches. The usual spend is an estimate too."""
    correlation: float = 0.0
    """Of that error with the effect's."""
    unknown_periods: tuple[Period, ...] = ()
    unknown_markets: tuple[str, ...] = ()
    """Where the column has no values. The effect in these is no part of the return either."""

    @property
    def is_cut(self) -> bool:
        return self.total < 0

    @property
    def is_assumed(self) -> bool:
        return self.source == "planned"

    @property
    def actual(self) -> float | None:
        """All that the column shows for these markets and periods."""
        return None if self.usual is None else self.usual + self.total

    @property
    def barely_moved(self) -> bool:
        return abs(self.total) <= max(_CLEAR_CHANGE * abs(self.actual or 0), self.reach)


def spread_total(
    panel: Panel, cell: ScheduledCell, studies: Sequence[Study], given: float
) -> Spend:
    """Evenly over the periods in which the campaign runs, and over markets by their size."""
    spec, cohorts = cell.spec, (*cell.cohorts, *cell.waiting)
    last_seen = (
        panel.periods[-1] if spec.end is None else parse_period(spec.end, panel.periods, "end")
    )
    parts, whole, left_out, periods_left_out = [], 0.0, 0.0, set()
    for number, size in enumerate(_sizes(panel, cohorts)):
        flights = flights_of(panel.periods, cohorts[number])
        whole += size * len(flights)
        if number < len(studies):
            during = studies[number].periods[studies[number].n_pre :]
            parts.append(pd.Series(size * during.isin(flights), during))
            lacking = flights[(flights <= last_seen) & ~flights.isin(during)]
            left_out += size * len(lacking)
            periods_left_out.update(lacking)
    shares = pd.concat(parts).groupby(level=0).sum() / (whole or 1)
    return Spend(
        "planned" if spec.spend_is_planned else "amount",
        # Rounded, so that a total which counts in full is the one that was typed.
        given * round(float(shares.sum()), 12),
        given * shares,
        left_out=given * left_out / (whole or 1),
        n_left_out=len(periods_left_out),
    )


def sizes_before(panel: Panel, spec: Spec) -> dict[str, float]:
    """Each market's outcome before the start, by which a typed total is shared out."""
    formula = parse_formula(spec.outcome, panel.metrics)
    is_before = panel.periods < parse_period(spec.start, panel.periods, "start")
    levels = np.nan_to_num((formula.divisor or formula).evaluate(panel.values)[:, is_before]).sum(1)
    return dict(zip(panel.markets, levels.tolist(), strict=True))


def _sizes(panel: Panel, cohorts: Sequence[Spec]) -> FloatArray:
    """Each one's outcome before the first start, or its number of markets if that is no size."""
    levels = np.array([*sizes_before(panel, cohorts[0]).values()])
    sizes = np.array([levels[panel.find_markets(cohort.test)].sum() for cohort in cohorts])
    return sizes if (sizes > 0).all() else np.array([float(len(each.test)) for each in cohorts])
