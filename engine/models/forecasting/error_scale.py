"""How large each series' error should be in this test, learned from the placebos' errors in it.

An error has two possible sources: whatever moved the series' gap before the test, and a shock of
equal relative size in every market, such as a sale. Each mix of the two is weighted by how likely
it makes the placebos' effects. No target's test periods play a part.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.types import FloatArray

_N_WINDOWS = 5
_SHOCK_SHARES = np.linspace(0, 1, 11)[:, None]
_LEAST_LEVEL = 0.1
# With caution, a group's shocks cancel as Σ share² to this power, since its markets share some,
# and a scale is at least this many times what the series' own history implies.
_CANCELLING, _ABOVE_OWN = 0.85, 1.2
# An erratic history overstates the error, so its excess over the placebos' counts to this power.
_LASTING = 0.9
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class ErrorEvidence:
    """What a method's errors are judged by: a row for each target, then for each placebo.

    All is in the units of the indexed series.
    """

    gaps: FloatArray
    """(series, periods)."""
    n_pre: int
    noise: FloatArray
    """(series,): the size of one period's gap before the test."""
    variances: FloatArray
    """(series,): how far the pre-period says that the mean gap in the test may stray, squared."""
    concentrations: FloatArray
    """(series,): Σ weight² over the controls in each counterfactual."""
    levels: FloatArray
    """(series,): the mean counterfactual in the test."""
    doubts: FloatArray
    """(series,): variance that no placebo can vouch against, such as that of an own season."""

    def effects(self) -> FloatArray:
        """(series,): the mean gaps in the test."""
        return self.gaps[:, self.n_pre :].mean(axis=1)

    def first(self, count: int) -> Self:
        """That of the first `count` series."""
        rows = {name: each[:count] for name, each in vars(self).items() if name != "n_pre"}
        return replace(self, **rows)

    def own_scales(self) -> FloatArray:
        """(series,): the expected size of each mean gap, going by the pre-period alone."""
        return np.sqrt(self.variances + self.doubts + _TINY)


def window_length(n_pre: int, n_test: int) -> int:
    """The length of a fake test within the pre-period."""
    return max(1, min(n_test, n_pre // 3))


def earlier_windows(n_pre: int, n_test: int) -> tuple[list[int], int]:
    """The starts of the fake tests at the end of the pre-period, latest first, and their length."""
    length = window_length(n_pre, n_test)
    starts = range(n_pre - length, max(2, n_pre // 3) - 1, -max(1, length // 2))
    return list(starts[:_N_WINDOWS]), length


def error_scales(
    evidence: ErrorEvidence, concentrations: FloatArray, has_level: bool, is_cautious: bool = False
) -> FloatArray:
    """(series,): the expected size of each one's mean gap in the test.

    `concentrations` (targets,) holds Σ share² over each target's markets. Where the outcome
    `has_level`, an error grows with the series' counterfactual. A cautious scale is larger for a
    series that is unlike the placebos.
    """
    placebos = slice(len(concentrations), None)
    effects = np.abs(evidence.effects()[placebos])

    def relative(values: FloatArray) -> FloatArray:
        return values / np.median(values[placebos])

    own = np.sqrt(evidence.variances + _TINY)
    concentrations = concentrations**_CANCELLING if is_cautious else concentrations
    shocks = np.concatenate([concentrations, np.ones(len(effects))]) + evidence.concentrations
    growth = relative(np.maximum(evidence.levels, _LEAST_LEVEL)) if has_level else 1
    # Halfway to the noise alone, which is the better measured of the two.
    usual = relative(own) * relative(evidence.noise + _TINY)
    mixes = (1 - _SHOCK_SHARES) * usual + _SHOCK_SHARES * relative(shocks)
    shapes = growth * np.sqrt(mixes)
    sizes = np.mean(effects / shapes[:, placebos], axis=1) + _TINY
    scores = -len(effects) * np.log(sizes) - np.log(shapes[:, placebos]).sum(axis=1)
    likelihoods = np.exp(scores - scores.max())
    likelihoods /= likelihoods.sum()
    scales, floors = (likelihoods * sizes) @ shapes, growth * own
    if is_cautious:
        scales += np.sqrt(likelihoods @ (sizes[:, None] * shapes - scales) ** 2)
        floors *= _ABOVE_OWN * np.maximum(relative(own), 1) ** (_LASTING - 1)
    # Calm placebos cannot vouch for markets that drift together, as those of one region do.
    return np.hypot(np.maximum(scales, floors), np.sqrt(evidence.doubts))
