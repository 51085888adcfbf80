"""The multiplier bootstrap: how several t-statistics vary together when nothing has an effect.

Chernozhukov, Chetverikov and Kato (2013), "Gaussian approximations and multiplier bootstrap for
maxima of sums of high-dimensional random vectors", Annals of Statistics 41(6).
"""

from collections.abc import Callable

import numpy as np

from engine.types import FloatArray

_MOST_DRAWS, _LEAST_DRAWS = 50_000, 2_000
# Random numbers in all, which sets the number of draws, and in memory at once.
_BUDGET, _CHUNK = 20_000_000, 1_000_000

Sampler = Callable[[np.random.Generator, tuple[int, int]], FloatArray]


def _wild(rng: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
    """Mammen's (1993) multipliers, whose third moment is 1 and so keeps the scores' skew."""
    return rng.standard_normal(shape) / np.sqrt(2) + (rng.standard_normal(shape) ** 2 - 1) / 2


SAMPLERS: dict[str, Sampler] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "wild": _wild,
    "bayes": lambda rng, shape: rng.standard_exponential(shape) - 1,
}


def null_draws(scores: FloatArray, multipliers: str, seed: int) -> FloatArray:
    """(repetitions, draws, m) of t* = Σ ξ[i] ψ[i] / √Σ ψ[i]², with ξ of mean 0 and variance 1.

    `scores` ψ is (repetitions, units, m), and its units are independent of each other. An
    estimate whose scores all vanish has t* = 0.
    """
    norms = np.linalg.norm(scores, axis=1, keepdims=True)
    loadings = scores / np.where(norms > 0, norms, 1)
    if multipliers == "normal":
        # A sum of normal multipliers is itself normal, so m of them do the work of all the units.
        variances, directions = np.linalg.eigh(loadings.mT @ loadings)
        loadings = directions * np.sqrt(np.maximum(variances, 0))[:, None] @ directions.mT
    n_units = loadings.shape[1]
    n_draws = int(np.clip(_BUDGET // n_units, _LEAST_DRAWS, _MOST_DRAWS))
    step = max(1, _CHUNK // n_units)
    rng = np.random.default_rng(seed)
    chunks = [
        SAMPLERS[multipliers](rng, (min(step, n_draws - done), n_units)) @ loadings
        for done in range(0, n_draws, step)
    ]
    return np.concatenate(chunks, axis=1)


def joint_critical_value(draws: FloatArray, alpha: float) -> float:
    """The 1 − α quantile of the largest |t*| of a draw; over repetitions, the median of these."""
    return float(np.median(np.quantile(np.abs(draws).max(axis=2), 1 - alpha, axis=1)))
