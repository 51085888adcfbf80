"""How large each series' error should be in this test, learned from the placebos' errors in it.

An error has two possible sources: whatever moved the series' gap before the test, and a shock of
equal relative size in every market, such as a sale. Each mix of the two is weighted by how likely
it makes the placebos' effects. No target's test periods play a part.
"""

from dataclasses import dataclass

import numpy as np

from engine.types import FloatArray

_N_WINDOWS = 5
_SHOCK_SHARES = np.linspace(0, 1, 11)[:, None]
_LEAST_LEVEL = 0.1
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

    def effects(self) -> FloatArray:
        """(series,): the mean gaps in the test."""
        return self.gaps[:, self.n_pre :].mean(axis=1)

    def own_scales(self) -> FloatArray:
        """(series,): the expected size of each mean gap, going by the pre-period alone."""
        return np.sqrt(self.variances + _TINY)


def window_length(n_pre: int, n_test: int) -> int:
    """The length of a fake test within the pre-period."""
    return max(1, min(n_test, n_pre // 3))


def earlier_windows(n_pre: int, n_test: int) -> tuple[list[int], int]:
    """The starts of the fake tests at the end of the pre-period, latest first, and their length."""
    length = window_length(n_pre, n_test)
    starts = range(n_pre - length, max(2, n_pre // 3) - 1, -max(1, length // 2))
    return list(starts[:_N_WINDOWS]), length


def error_scales(
    evidence: ErrorEvidence, concentrations: FloatArray, has_level: bool
) -> FloatArray:
    """(series,): the expected size of each one's mean gap in the test.

    `concentrations` (targets,) holds Σ share² over each target's markets. Where the outcome
    `has_level`, an error grows with the series' counterfactual.
    """
    placebos = slice(len(concentrations), None)
    effects = np.abs(evidence.effects()[placebos])

    def relative(values: FloatArray) -> FloatArray:
        return values / np.median(values[placebos])

    own = evidence.own_scales()
    shocks = np.concatenate([concentrations, np.ones(len(effects))]) + evidence.concentrations
    growth = relative(np.maximum(evidence.levels, _LEAST_LEVEL)) if has_level else 1
    # Halfway to the noise alone, which is the better measured of the two.
    usual = relative(own) * relative(evidence.noise + _TINY)
    mixes = (1 - _SHOCK_SHARES) * usual + _SHOCK_SHARES * relative(shocks)
    shapes = growth * np.sqrt(mixes)
    sizes = np.mean(effects / shapes[:, placebos], axis=1) + _TINY
    scores = -len(effects) * np.log(sizes) - np.log(shapes[:, placebos]).sum(axis=1)
    likelihoods = np.exp(scores - scores.max())
    # Calm placebos cannot vouch for markets that drift together, as those of one region do.
    return np.maximum((likelihoods * sizes / likelihoods.sum()) @ shapes, growth * own)
