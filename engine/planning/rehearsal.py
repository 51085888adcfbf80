"""The recommended method's fit in one past window, for many test groups or for the placebos."""

from typing import NamedTuple

import numpy as np

from engine.models.recency import (
    N_CONTROLS,
    RecencyFits,
    choose_placebos,
    fit_placebos,
    fit_targets,
)
from engine.models.scaling import has_level, index_scales, is_constant
from engine.planning.history import History
from engine.types import FloatArray, IntArray

Rows = tuple[int, ...]


class Window(NamedTuple):
    start: int
    duration: int
    controls: Rows | None
    """None for every market that may be one."""


class Rehearsal(NamedTuple):
    window: Window
    groups: IntArray | None = None
    """(groups, size): the test markets. None for the placebos."""
    tested: IntArray | None = None
    """(groups, any): all that each group may not use as controls, its fellow cells included."""


def rehearse(history: History, rehearsal: Rehearsal) -> FloatArray:
    window, groups, tested = rehearsal
    if groups is None or tested is None:
        return _placebo_statistics(history, window)
    gaps, errors = fit_groups(history, window, groups, tested)
    levels = history.pooled(groups)[:, window.start : window.start + window.duration].mean(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        noise = np.where(levels > 0, errors / levels, np.inf)
    return np.stack([gaps[:, window.start :].mean(axis=1) / errors, noise], axis=1)


def fit_groups(
    history: History, window: Window, groups: IntArray, tested: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Each group's gaps (groups, periods) and held-out error, in the outcome's own units.

    The error is infinite where the analysis would refuse the group.
    """
    n_pre = window.start
    targets = history.pooled(groups)[:, : n_pre + window.duration]
    gaps, errors = np.zeros(targets.shape), np.full(len(targets), np.inf)
    is_tested = np.zeros((len(targets), len(history.series)), dtype=bool)
    np.put_along_axis(is_tested, tested, True, axis=1)
    by_mean = has_level(targets[:, :n_pre])
    for kind in (by_mean, ~by_mean):
        alike = np.flatnonzero(kind & ~is_constant(targets[:, :n_pre]))
        if not len(alike):
            continue
        rows, indexed, _ = indexed_controls(history, window, targets[alike[0]])
        before = targets[alike, :n_pre]
        scales = before.mean(axis=1) if by_mean[alike[0]] else before.std(axis=1)
        barred = is_tested[np.ix_(alike, rows)]
        # Fitted apart, so that a group's pool does not depend on the others in its batch.
        pool_sizes = np.minimum(N_CONTROLS, len(rows) - barred.sum(axis=1))
        for pool_size in np.unique(pool_sizes[pool_sizes > 1]):
            same = pool_sizes == pool_size
            own = targets[alike[same]] / scales[same, None]
            fits = fit_targets(own, indexed, n_pre, barred=barred[same])
            gaps[alike[same]] = fits.gaps * scales[same, None]
            errors[alike[same]] = _errors(fits) * scales[same]
    return gaps, errors


def indexed_controls(
    history: History, window: Window, target: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The usable controls' rows, their series as indexed for this target, and their scales."""
    rows = _control_rows(history, window)
    series = history.series[rows, : window.start + window.duration]
    _, scales = index_scales(target[: window.start], series[:, : window.start])
    usable = scales > 0
    return rows[usable], series[usable] / scales[usable, None], scales[usable]


def _placebo_statistics(history: History, window: Window) -> FloatArray:
    """(markets,): each placebo's mean gap over its held-out error, and NaN for other markets.

    They serve every design, so they are indexed as the median control would index them.
    """
    before = history.series[_control_rows(history, window), : window.start]
    steadiness = np.arctan2(before.mean(axis=1), before.std(axis=1))
    typical = before[np.argsort(steadiness, kind="stable")[len(before) // 2]]
    rows, indexed, scales = indexed_controls(history, window, typical)
    statistics = np.full(len(history.series), np.nan)
    if len(rows) > 1:
        chosen = choose_placebos(scales)
        fits = fit_placebos(indexed, chosen, window.start)
        ratios = fits.gaps[:, window.start :].mean(axis=1) / _errors(fits)
        statistics[rows[chosen]] = np.where(fits.has_twin, np.nan, ratios)
    return statistics


def _control_rows(history: History, window: Window) -> IntArray:
    given = window.controls
    return np.flatnonzero(history.may_control) if given is None else np.array(given)


def _errors(fits: RecencyFits) -> FloatArray:
    return np.where(fits.has_twin, np.inf, fits.errors)
