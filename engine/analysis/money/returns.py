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
from typing import Literal

from engine.analysis.effect import Effect
from engine.analysis.money.spend import Spend
from engine.types import Interval

Payback = Literal["paid", "did not pay", "may have paid"]

_UNBOUNDED = Interval(-math.inf, math.inf)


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

    @property
    def payback(self) -> Payback | None:
        if self.profit_interval is None:
            return None
        if self.profit_interval.holds(0):
            return "may have paid"
        return "paid" if self.profit_interval.lower > 0 else "did not pay"


def returns_of(
    effect: Effect, spend: Spend, unit_value: float | None, chance_above: Callable[[float], float]
) -> Returns | None:
    """None for a ratio, which has no total. `chance_above` speaks of the incremental."""
    total, bounds, error = effect.incremental, effect.incremental_interval, effect.incremental_error
    if total is None or bounds is None or error is None:
        return None
    reach = effect.incremental_reach
    iroas = iroas_interval = iroas_error = cost = cost_interval = None
    if spend.total:
        iroas, iroas_interval = total / spend.total, _fieller(total, bounds, spend)
        iroas_error = error * _widening(reach, iroas, spend) / abs(spend.total)
        if iroas_interval == _UNBOUNDED:
            iroas_error = math.inf
        cost, cost_interval = spend.total / total if total else None, inverse(iroas_interval, iroas)
    profit = profit_interval = chance = None
    if unit_value is not None:
        profit, factor = total * unit_value - spend.total, _widening(reach, 1 / unit_value, spend)
        profit_interval = Interval(
            *(profit + (end - total) * unit_value * factor for end in bounds)
        )
        chance = chance_above(total - profit / unit_value / factor)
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
    )


def inverse(interval: Interval, estimate: float) -> Interval:
    """The range of 1 / x. Across zero it is unbounded, and the estimate's side is kept."""
    lower, upper = interval
    if not interval.holds(0):
        return Interval(1 / upper, 1 / lower)
    if estimate > 0 and upper > 0:
        return Interval(1 / upper, math.inf)
    return _UNBOUNDED


def _widening(reach: float, rate: float, spend: Spend) -> float:
    """The error of y − rate × s, over that of y."""
    if not spend.reach or not 0 < reach < math.inf:
        return 1.0
    ratio = min(abs(rate * spend.reach / reach), 1e100) * math.copysign(1, rate)
    return max(math.sqrt(max(1 - 2 * spend.correlation * ratio + ratio**2, 0)), 1e-9)


def _fieller(total: float, bounds: Interval, spend: Spend) -> Interval:
    """Each end rests on the effect's reach to that side, which may be infinite."""
    if not spend.reach:
        return bounds.times(1 / spend.total)
    if abs(spend.total) <= spend.reach:
        return _UNBOUNDED
    # In units of the change in spend, so that s = 1.
    y, g, rho = total / spend.total, spend.reach / abs(spend.total), spend.correlation
    ends = []
    for end in bounds.times(1 / spend.total):
        if math.isinf(h := abs(end - y)):
            ends.append(end)
            continue
        square = h**2 + (g * y) ** 2 - 2 * rho * h * g * y - (g * h) ** 2 * (1 - rho**2)
        root = math.copysign(math.sqrt(max(square, 0)), end - y)
        ends.append((y - rho * h * g + root) / (1 - g**2))
    return Interval(*sorted(ends))
