"""How often the intervals for several tests of a channel hold their truths.

Each channel has a mean return, and each campaign a true return of its own around that. A test's
error follows Student's t with 5 degrees of freedom, and is known by its own 90% interval.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from engine.inference.random_effects import combine_returns, implied_error
from engine.types import Interval

_ALPHA, _BREAK_EVEN, _FREEDOM = 0.1, 2.0, 5


class Rates(NamedTuple):
    mean_held: float
    next_held: float
    confidently_wrong: float
    """The chance that the channel pays was beyond 90% or 10%, on the wrong side."""


def rates(n_tests: int, spread: float, noise: float, n_channels: int = 1000) -> Rates:
    """`spread` is that of the campaigns' returns as a share of their mean, `noise` a test's."""
    rng, outcomes = np.random.default_rng([n_tests, round(100 * spread), round(100 * noise)]), []
    for _ in range(n_channels):
        mean = rng.uniform(0.5, 4)
        upcoming, *truths = rng.normal(mean, spread * mean, n_tests + 1)
        scales = noise * rng.lognormal(0, 0.4, n_tests)
        returns = truths + scales * rng.standard_t(_FREEDOM, n_tests)
        margins = scales * stdtrit(_FREEDOM, 1 - _ALPHA / 2)
        errors = [implied_error(0, Interval(-each, each), _ALPHA) or 0 for each in margins]
        combined = combine_returns(list(returns), errors)
        chance = combined.mean.chance_above(_BREAK_EVEN)
        outcomes.append(
            (
                combined.mean.interval(_ALPHA).holds(mean),
                combined.next.interval(_ALPHA).holds(upcoming),
                chance < 0.1 if mean > _BREAK_EVEN else chance > 0.9,
            )
        )
    return Rates(*np.mean(outcomes, axis=0))


def main() -> None:
    print("tests  spread  noise  mean held  next held  confidently wrong")
    table = {}
    for case in product((2, 3, 5), (0.0, 0.15, 0.3, 0.5), (0.25, 0.75)):
        table[case] = found = rates(*case)
        print("{:5} {:7.0%} {:6}".format(*case), *(f"{rate:10.1%}" for rate in found))
    print("On average", " " * 9, *(f"{rate:10.1%}" for rate in np.mean([*table.values()], axis=0)))


if __name__ == "__main__":
    main()
