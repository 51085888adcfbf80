"""The ways in which people choose test markets. Each sees only the pre-period."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.types import FloatArray, IntArray

Rule = Callable[[FloatArray, int, np.random.Generator], IntArray]
"""From the history (markets, periods) and the test's length to the rows of the test markets."""


def _random(history: FloatArray, _: int, rng: np.random.Generator) -> IntArray:
    return rng.choice(len(history), rng.integers(1, 6), replace=False)


def _many(history: FloatArray, _: int, rng: np.random.Generator) -> IntArray:
    return rng.choice(len(history), round(len(history) * rng.uniform(0.15, 0.5)), replace=False)


def _alike(history: FloatArray, _: int, rng: np.random.Generator) -> IntArray:
    correlations = np.asarray(np.corrcoef(_own_moves(history)))
    return np.argsort(-correlations[rng.integers(len(history))])[:5]


def _top(score: Callable[[FloatArray, int], FloatArray]) -> Rule:
    """Three markets at random from the six that score highest."""
    return lambda history, n_post, rng: rng.choice(
        np.argsort(-score(history, n_post))[:6], 3, replace=False
    )


def _own_moves(history: FloatArray) -> FloatArray:
    """Each market over its own mean, less the median of these over all markets."""
    indexed = history / np.maximum(history.mean(axis=1, keepdims=True), 1e-300)
    return indexed - np.median(indexed, axis=0)


def _growth(history: FloatArray, _: int) -> FloatArray:
    moves, third = _own_moves(history), history.shape[1] // 3
    return moves[:, -third:].mean(axis=1) - moves[:, :third].mean(axis=1)


_largest = _top(lambda history, _: history.mean(axis=1))

RULES: dict[str, Rule] = {
    "random": _random,
    "many": _many,
    "largest": _largest,
    "smallest": _top(lambda history, _: -history.mean(axis=1)),
    "steadiest": _top(lambda history, _: -_own_moves(history).std(axis=1)),
    "growing": _top(_growth),
    "slump": _top(lambda history, n_post: -_own_moves(history)[:, -n_post:].mean(axis=1)),
    "alike": _alike,
    "peak": _largest,
}


def window_starts(rule: str, values: FloatArray, n_pre: int, n_post: int) -> IntArray:
    """All windows, or for "peak" the sixth whose test has the highest peak against its history."""
    totals = sliding_window_view(values.sum(axis=0), n_pre + n_post)
    if rule != "peak":
        return np.arange(len(totals))
    peaks = totals[:, n_pre:].max(axis=1) / totals[:, :n_pre].mean(axis=1)
    return np.argsort(-peaks)[: max(1, len(peaks) // 6)]
