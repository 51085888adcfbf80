"""Synthetic difference-in-differences (Arkhangelsky, Athey, Hirshberg, Imbens and Wager, 2021).

σ² is the variance of the controls' first differences in the pre-period. Market weights ω on the
simplex fit the test series, with an intercept and the penalty √(K·T1)·σ²·T0·‖ω‖². Period weights λ
on the simplex fit each control's mean in the test from its pre-period, with an intercept. The
effect is the mean gap in the test less the λ-weighted gap before it.
"""

from dataclasses import dataclass

import numpy as np

from engine.kernels.simplex import NO_DONOR, solve_each, solve_leaving_out
from engine.types import FloatArray, IntArray

# Of the period weights that fit equally well, this share of σ² picks the most even. The paper's
# 10⁻¹² has the same aim, but would be lost in rounding.
_TIE_BREAK = 1e-6
# The penalty gives most donors a weight, so a fit costs their number cubed. The test series has all
# controls. Placebos only measure the error, and have each other and this many of all sizes.
_PLACEBO_DONORS = 200


@dataclass(frozen=True, eq=False)
class DoubleDifferences:
    """A row for the test series, then one for each placebo."""

    market_weights: FloatArray
    """(series, controls)."""
    period_weights: FloatArray
    """(series, pre-periods)."""
    gaps: FloatArray
    """(series, periods)."""


def fit_sdid(
    test: FloatArray,
    n_tested: int,
    controls: FloatArray,
    placebos: IntArray,
    n_pre: int,
    refit: bool = True,
) -> DoubleDifferences:
    """Fit `test` (periods,) from `controls` (controls, periods), and the controls at the rows
    `placebos` from the others."""
    series, n_test = np.vstack([test, controls[placebos]]), len(test) - n_pre
    history = controls[:, :n_pre]
    # Controls that all rise by equal steps have no such variance, and still need a penalty.
    variance = max(np.diff(history).var(ddof=1), 1e-12 * history.var(axis=1).mean(), 1e-200)
    penalties = np.sqrt([n_tested * n_test, n_test]) * variance * n_pre
    markets = _market_weights(series[:, :n_pre], history, placebos, penalties)
    tie_break = _TIE_BREAK * variance * len(controls)
    periods = _period_weights(controls, placebos, n_pre, tie_break, refit)
    gaps = series - markets @ controls
    return DoubleDifferences(markets, periods, gaps - np.vecdot(gaps[:, :n_pre], periods)[:, None])


def _market_weights(
    series: FloatArray, controls: FloatArray, placebos: IntArray, penalties: FloatArray
) -> FloatArray:
    """`penalties` are the test series' and a placebo's."""
    series, controls = (each - each.mean(axis=1, keepdims=True) for each in (series, controls))
    weights, differences = np.zeros((len(series), len(controls))), controls - series[0]
    weights[0] = _least_on_simplex(
        differences @ differences.T + penalties[0] * np.eye(len(controls))
    )
    by_size = np.argsort(np.vecdot(controls, controls), kind="stable")
    spaced = np.linspace(0, len(controls) - 1, _PLACEBO_DONORS).round().astype(int)
    donors = np.union1d(placebos, by_size[spaced])
    gram = controls[donors] @ controls[donors].T + penalties[1] * np.eye(len(donors))
    weights[1:, donors] = solve_each(
        gram,
        series[1:] @ controls[donors].T,
        np.zeros(len(donors)),
        np.searchsorted(donors, placebos),
    )
    return weights


def _period_weights(
    controls: FloatArray, placebos: IntArray, n_pre: int, penalty: float, refit: bool
) -> FloatArray:
    """A placebo must not help to choose its own weights, which often fit every control exactly.

    So they are solved again without its row. Without `refit` that is only among the same periods,
    which it helped to choose, so with few controls its error comes out too small.
    """
    changes = controls[:, :n_pre] - controls[:, n_pre:].mean(axis=1, keepdims=True)
    changes -= changes.mean(axis=0)
    gram = changes.T @ changes + penalty * np.eye(n_pre)
    weights = np.tile(_least_on_simplex(gram), (1 + len(placebos), 1))
    used, leverage = np.flatnonzero(weights[0]), len(controls) / (len(controls) - 1)
    if refit:
        weights[1:] = solve_leaving_out(gram, changes[placebos], leverage, weights[0])
        return weights
    rows = changes[np.ix_(placebos, used)]
    solved = np.linalg.solve(gram[np.ix_(used, used)], np.c_[np.ones(len(used)), rows.T]).T
    whole, pulls = solved[0], solved[1:]
    steps = leverage * (rows @ whole) / np.maximum(1 - leverage * np.vecdot(rows, pulls), 1e-15)
    without = np.maximum(whole + steps[:, None] * pulls, 0)
    weights[1:, used] = without / without.sum(axis=1, keepdims=True)
    return weights


def _least_on_simplex(gram: FloatArray) -> FloatArray:
    """The weights with the least w'Gw. Hundreds may be positive, and the kernel adds one at a
    time, so it starts from those that stay positive when the negative are dropped in batches."""
    used, start = np.arange(len(gram)), np.zeros(len(gram))
    while (free := np.linalg.solve(gram[np.ix_(used, used)], np.ones(len(used)))).min() <= 0:
        used = used[free > 0]
    start[used] = free / free.sum()
    return solve_each(gram, np.zeros((1, len(gram))), start, np.array([NO_DONOR]))[0]
