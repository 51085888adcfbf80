"""What the spend bought: return on spend, cost per incremental and profit.

Spend from a column is an estimate too. With y and s the changes in outcome and spend, h and g the
reaches of their intervals and ρ the correlation of their errors, the return's interval holds each r
for which y − r s shows no effect (Fieller, 1954):

    (y − r s)² ≤ h² − 2 r ρ h g + r² g²

That is unbounded where the change in spend is not clear, |s| ≤ g. A typed total has g = 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from engine.analysis.effect import Effect
from engine.analysis.money.spend import Spend
from engine.types import Interval

Payback = Literal["paid", "did not pay", "may have paid"]

_UNBOUNDED = Interval(-math.inf, math.inf)


class Step(NamedTuple):
    """In the outcome and in the spend, each with the reach of its interval."""

    outcome: float
    spend: float
    outcome_reach: float
    spend_reach: float
    correlation: float

    def minus(self, other: "Step") -> "Step":
        """Of two changes whose errors are unrelated."""
        h = math.hypot(self.outcome_reach, other.outcome_reach)
        g = math.hypot(self.spend_reach, other.spend_reach)
        shared = sum(it.correlation * it.outcome_reach * it.spend_reach for it in (self, other))
        correlation = shared / (h * g) if 0 < h * g < math.inf else 0.0
        return Step(self.outcome - other.outcome, self.spend - other.spend, h, g, correlation)

    def reach_of(self, rate: float) -> float:
        """Of outcome − rate × spend."""
        h, g = self.outcome_reach, rate * self.spend_reach
        if math.isinf(h) or math.isinf(g):
            return math.inf
        return math.hypot(h - self.correlation * g, g * math.sqrt(max(1 - self.correlation**2, 0)))

    def ratio(self) -> Interval:
        """Fieller's interval for outcome / spend."""
        if abs(self.spend) <= self.spend_reach or math.isinf(self.outcome_reach):
            return _UNBOUNDED
        # In units of the change in spend, so that s = 1.
        y, rho = self.outcome / self.spend, self.correlation
        h, g = self.outcome_reach / abs(self.spend), self.spend_reach / abs(self.spend)
        square = h**2 + (g * y) ** 2 - 2 * rho * h * g * y - (g * h) ** 2 * (1 - rho**2)
        middle, root = y - rho * h * g, math.sqrt(max(square, 0))
        return Interval((middle - root) / (1 - g**2), (middle + root) / (1 - g**2))


@dataclass(frozen=True)
class Returns:
    spend: float
    """The incremental spend, negative where spend was cut."""
    incremental: float
    """The effect in the markets and periods of that spend."""
    iroas: float | None = None
    iroas_interval: Interval | None = None
    iroas_error: float | None = None
    """A standard error, which is infinite where the interval is unbounded."""
    cost_per_incremental: float | None = None
    cost_interval: Interval | None = None
    profit: float | None = None
    """Of the change. For a cut it is what was saved, less the margin that was lost."""
    profit_interval: Interval | None = None
    chance_paid: float | None = None
    payback: Payback | None = None


def returns_of(
    effect: Effect,
    spend: Spend,
    unit_value: float | None,
    chance_above: Callable[[float], float],
    alpha: float,
) -> Returns | None:
    """None for a ratio, which has no total. `chance_above` speaks of the incremental."""
    total, bounds, error = effect.incremental, effect.incremental_interval, effect.incremental_error
    if total is None or bounds is None or error is None:
        return None
    change = Step(total, spend.total, effect.incremental_reach, spend.reach, spend.correlation)
    iroas = iroas_interval = iroas_error = cost = cost_interval = None
    if spend.total:
        iroas, iroas_interval = total / spend.total, returns_within(change, bounds)
        iroas_error = error * _widening(change, iroas) / abs(spend.total)
        if iroas_interval == _UNBOUNDED:
            iroas_error = math.inf
        cost, cost_interval = spend.total / total if total else None, inverse(iroas_interval, iroas)
    profit = profit_interval = chance = payback = None
    if unit_value is not None:
        profit, factor = total * unit_value - spend.total, _widening(change, 1 / unit_value)
        profit_interval = Interval(
            *(profit + (end - total) * unit_value * factor for end in bounds)
        )
        chance = chance_above(total - profit / unit_value / factor)
        payback = _payback(profit_interval, chance, alpha)
    return Returns(
        spend.total,
        total,
        iroas,
        iroas_interval,
        iroas_error,
        cost,
        cost_interval,
        profit,
        profit_interval,
        chance,
        payback,
    )


def _payback(profit: Interval, chance: float, alpha: float) -> Payback:
    """A one-sided test leaves one end open, and there the chance stands in for it."""
    if profit.lower > 0 or (
        math.isinf(profit.lower) and profit.upper < math.inf and chance >= 1 - alpha / 2
    ):
        return "paid"
    if profit.upper < 0 or (
        math.isinf(profit.upper) and profit.lower > -math.inf and chance <= alpha / 2
    ):
        return "did not pay"
    return "may have paid"


def inverse(interval: Interval, estimate: float) -> Interval:
    """The range of 1 / x. Across zero it is unbounded, and the estimate's side is kept."""
    lower, upper = interval
    if not interval.holds(0):
        return Interval(1 / upper, 1 / lower)
    if estimate > 0 and upper > 0:
        return Interval(1 / upper, math.inf)
    return _UNBOUNDED


def _widening(change: Step, rate: float) -> float:
    """The error of outcome − rate × spend, over that of the outcome."""
    if not change.spend_reach or not 0 < change.outcome_reach < math.inf:
        return 1.0
    return min(max(change.reach_of(rate) / change.outcome_reach, 1e-9), 1e100)


def returns_within(change: Step, bounds: Interval) -> Interval:
    """Each end rests on the effect's reach to that side, which may be infinite."""
    plain, estimate = bounds.times(1 / change.spend), change.outcome / change.spend
    if not change.spend_reach:
        return plain
    lower, upper = (
        change._replace(outcome_reach=abs((end - estimate) * change.spend)).ratio() for end in plain
    )
    return Interval(lower.lower, upper.upper)
