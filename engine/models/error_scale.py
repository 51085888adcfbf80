"""How large each series' error should be in this test, learned from the placebos' errors in it.

An error has three possible sources: period-to-period noise, a shock of equal relative size in
every market, and whatever moved the series in earlier fake tests. Each mix of the three is
weighted by how likely it makes the placebos' effects. No target's test periods play a part.
"""

from dataclasses import dataclass

import numpy as np

from engine.types import FloatArray

N_WINDOWS = 5
_MIXES = np.array([(i, 10 - i - j, j) for j in range(2, 11) for i in range(11 - j)]) / 10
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
    earlier: FloatArray
    """(windows, series, length): the gaps in fake tests at the end of the pre-period."""

    def effects(self) -> FloatArray:
        """(series,): the mean gaps in the test."""
        return self.gaps[:, self.n_pre :].mean(axis=1)


def earlier_windows(n_pre: int, n_test: int) -> tuple[list[int], int]:
    """The starts of the fake tests at the end of the pre-period, latest first, and their length."""
    length = max(1, min(n_test, n_pre // 3))
    starts = range(n_pre - length, max(2, n_pre // 3) - 1, -max(1, length // 2))
    return list(starts[:N_WINDOWS]), length


def error_scales(evidence: ErrorEvidence, concentrations: FloatArray) -> FloatArray:
    """(series,): the expected size of each one's mean gap in the test.

    `concentrations` (targets,) holds Σ share² over each target's markets.
    """
    effects = evidence.effects()[len(concentrations) :]
    noise, earlier, n_placebos = evidence.noise, evidence.earlier.mean(axis=2), len(effects)
    shocks = np.concatenate([concentrations, np.ones(n_placebos)])
    parts = np.array([noise**2, shocks, np.mean(earlier**2, axis=0)]) + _TINY
    parts /= np.median(parts[:, -n_placebos:], axis=1, keepdims=True)
    shapes = np.sqrt(_MIXES @ parts)
    own = shapes[:, -n_placebos:]
    sizes = np.mean(np.abs(effects) / own, axis=1) + _TINY
    scores = -n_placebos * np.log(sizes) - np.log(own).sum(axis=1)
    likelihoods = np.exp(scores - scores.max())
    return (likelihoods * sizes / likelihoods.sum()) @ shapes
