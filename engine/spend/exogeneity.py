"""Whether spend goes with an outcome that came before it, which it cannot have caused.

The outcome is regressed on the controls, on each channel's spend in the same and in earlier
periods, and on its mean spend over the next periods, with market and period effects. Earlier spend
takes up any real effect and its carryover. So later spend has a coefficient of zero, unless
something that is left out moves both, or the budget reacts to the outcome. Econometricians call
this a test of strict exogeneity.

The controls enter only for the outcome's own period, as they do in the estimate of the return. With
their earlier and later values too, a better model would be checked than the one that was used.
"""

from itertools import pairwise

import numpy as np

from engine.spend.panel_effects import without_effects
from engine.types import FloatArray

_LEAST_ROWS_PER_COLUMN = 5
# These bound time and memory. Beyond them, markets of all sizes stand for the rest.
_MOST_MARKETS, _MOST_VALUES = 500, 12_000_000


def later_spend_effects(
    outcome: FloatArray,
    spend: list[FloatArray],
    controls: list[FloatArray],
    weights: FloatArray,
    reach: int,
) -> tuple[FloatArray, FloatArray] | None:
    """Each channel's coefficient for its next `reach` periods, and how far leaving out each market
    moves it: (channels,) and (markets used, channels). None where the data is too little.

    Every series is (markets, periods), per unit of size and with the markets in order of size.
    """
    # Windows that double in length follow any smooth carryover with few columns.
    edges = sorted({0, *(min(2**power, 2 * reach) for power in range(2 * reach))})
    earlier = [(0, 0), *((-far, -near - 1) for near, far in pairwise(edges))]
    terms = [(series, 1, reach) for series in spend]
    terms += [(series, *window) for series in spend for window in earlier]
    terms += [(series, 0, 0) for series in controls]
    most = min(_MOST_MARKETS, max(_MOST_VALUES // (len(terms) * outcome.shape[1]), 20))
    used = slice(None, None, -(-len(outcome) // most))
    n_markets, n_periods = len(outcome[used]), outcome.shape[1] - 3 * reach
    if reach < 1 or (n_markets - 2) * (n_periods - 1) < _LEAST_ROWS_PER_COLUMN * len(terms):
        return None

    def mean_over(series: FloatArray, first: int, last: int) -> FloatArray:
        shifted = [series[used, 2 * reach + k :][:, :n_periods] for k in range(first, last + 1)]
        return without_effects(np.mean(shifted, axis=0), weights[used])

    x, y = np.stack([mean_over(*term) for term in terms], axis=1), mean_over(outcome, 0, 0)
    scales = np.sqrt(np.einsum("ijt,ijt->j", x, x))
    scales[scales == 0] = 1
    x /= scales[:, None]
    grams, moments = x @ x.transpose(0, 2, 1), np.einsum("ijt,it->ij", x, y)
    # Spend that changes only in steps can make two windows alike.
    gram, moment = grams.sum(axis=0) + 1e-10 * np.eye(len(terms)), moments.sum(axis=0)
    effects = np.linalg.solve(gram, moment)
    without = np.linalg.solve(gram - grams, (moment - moments)[..., None])[..., 0]
    return (effects / scales)[: len(spend)], ((effects - without) / scales)[:, : len(spend)]
