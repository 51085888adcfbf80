"""Taking market and period effects out of a panel whose markets differ greatly in size.

A holiday adds a share to every market, not an amount. So the model is written per unit of size,
y[i, t] / size[i] = a[i] + b[t] + θ · d[i, t] / size[i] + noise, in which θ is still outcome per
unit of spend.
"""

import numpy as np

from engine.types import FloatArray


def precision_weights(sizes: FloatArray) -> FloatArray:
    """(markets,) 1 from the median size up, and in proportion to size below it.

    Small markets are noisy for their size, as counts are. Large ones get no more weight, so
    that the answer never rests on a few of them.
    """
    return np.minimum(1, sizes / np.median(sizes))


def without_effects(values: FloatArray, weights: FloatArray) -> FloatArray:
    """(markets, periods) less a[i] + b[t] by weighted least squares, times √weight."""
    within = values - values.mean(axis=1, keepdims=True)
    return np.sqrt(weights)[:, None] * (within - np.average(within, axis=0, weights=weights))


def grows_with_size(values: FloatArray, sizes: FloatArray) -> bool:
    """Whether markets are more alike in values per unit of size (visits) than as given (rain)."""
    levels = np.abs(values).mean(axis=1)
    present = levels > 0
    if not present.any():
        return True
    return bool(np.log(levels[present] / sizes[present]).std() <= np.log(levels[present]).std())
