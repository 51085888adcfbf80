"""The Nearest counterfactual: near controls, recent periods first, and a held-out error.

On indexed series, a target's nearest controls get the weights w on the simplex and the intercept a
that minimise Σ ω_t (y_t − a − Σ w_j x_jt)² + σ²‖w‖². ω halves every 2·T1 periods into the past,
and σ² is the weighted mean squared gap of the same fit without the penalty.
"""

from dataclasses import dataclass

import numpy as np

from engine.kernels.blocks import fit_with_blocks
from engine.models.matching import Distance, distances_between, nearest
from engine.types import BoolArray, FloatArray, IntArray

RADIUS = 2
N_CONTROLS = 19
MAX_PLACEBOS = 199
# A held-out error below this share of the series' own variation means that it has a twin.
_TWIN = 1e-6


@dataclass(frozen=True, eq=False)
class RecencyFits:
    """One fit for each target, in the units of the indexed series."""

    pools: IntArray
    """(targets, pool): each target's controls, nearest first."""
    distances: FloatArray
    """(targets, controls)."""
    weights: FloatArray
    """(targets, pool)."""
    gaps: FloatArray
    """(targets, periods)."""
    errors: FloatArray
    """(targets,): the root mean square gap on blocks that the fit did not see."""
    has_twin: BoolArray
    """(targets,)."""


def fit_targets(
    targets: FloatArray,
    controls: FloatArray,
    n_pre: int,
    *,
    barred: BoolArray | None = None,
    n_controls: int = N_CONTROLS,
    distance: Distance = "dtw",
) -> RecencyFits:
    """Fit indexed `targets` (targets, periods) from indexed `controls` (controls, periods).

    `barred` (targets, controls) marks the controls that a target may not use. All pools have one
    size, so the target with the fewest controls left can shrink the others'.
    """
    distances = distances_between(targets[:, :n_pre], controls[:, :n_pre], distance, RADIUS)
    available = len(controls)
    if barred is not None:
        distances[barred] = np.inf
        available -= int(barred.sum(axis=1).max())
    pools = nearest(distances, min(n_controls, available))

    n_test = targets.shape[1] - n_pre
    emphasis = 0.5 ** (np.arange(n_pre)[::-1] / (2 * n_test))
    length = max(1, min(n_test, n_pre // 3))
    starts = np.arange(n_pre - length, -1, -max(1, length // 2), dtype=np.int64)
    weights, gaps, errors = fit_with_blocks(targets, controls, pools, emphasis, starts, int(length))
    has_twin = errors <= _TWIN * targets[:, :n_pre].std(axis=1)
    return RecencyFits(pools, distances, weights, gaps, errors, has_twin)


def choose_placebos(sizes: FloatArray, most: int = MAX_PLACEBOS) -> IntArray:
    """Every control, or `most` of them evenly spaced in the order of their size."""
    if len(sizes) <= most:
        return np.arange(len(sizes))
    ranks = np.linspace(0, len(sizes) - 1, most).round().astype(np.int64)
    return np.argsort(sizes.astype(np.float32), kind="stable")[ranks]


def fit_placebos(
    controls: FloatArray,
    chosen: IntArray,
    n_pre: int,
    *,
    n_controls: int = N_CONTROLS,
    distance: Distance = "dtw",
) -> RecencyFits:
    """Fit each of the `chosen` indexed controls from the others."""
    itself = chosen[:, None] == np.arange(len(controls))
    return fit_targets(
        controls[chosen], controls, n_pre, barred=itself, n_controls=n_controls, distance=distance
    )
