"""The default method's fit in one past window, for many test groups or for the placebos."""

from typing import NamedTuple

import numpy as np

from engine.methods.base import GroupFits
from engine.planning.history import History
from engine.study.groups import Groups
from engine.types import FloatArray, IntArray

Rows = tuple[int, ...]


class Window(NamedTuple):
    start: int
    duration: int
    controls: Rows | None
    """None for every market that may be one."""


class WindowJob(NamedTuple):
    window: Window
    groups: IntArray | None = None
    """(groups, size): the test markets. None for the placebos."""
    tested: IntArray | None = None
    """(groups, any): all that each group may not use as controls, its fellow cells included."""


def fit_window(history: History, job: WindowJob) -> FloatArray:
    window, groups, tested = job
    if groups is None or tested is None:
        return _placebo_statistics(history, window)
    gaps, errors = fit_groups(history, window, groups, tested)
    levels = history.pooled(groups)[:, window.start : window.start + window.duration].mean(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        noise = np.where(levels > 0, errors / levels, np.inf)
    return np.stack([gaps[:, window.start :].mean(axis=1) / errors, noise], axis=1)


def fit_groups(history: History, window: Window, groups: IntArray, tested: IntArray) -> GroupFits:
    rows, stop = control_rows(history, window), window.start + window.duration
    is_tested = np.zeros((len(groups), len(history.series)), dtype=bool)
    np.put_along_axis(is_tested, tested, True, axis=1)
    shares = history.shares[groups] + np.finfo(float).tiny
    concentrations = np.sum((shares / shares.sum(axis=1, keepdims=True)) ** 2, axis=1)
    targets, controls = history.pooled(groups)[:, :stop], history.series[rows, :stop]
    return history.method.fit_groups(
        Groups(targets, concentrations, controls, is_tested[:, rows], window.start)
    )


def _placebo_statistics(history: History, window: Window) -> FloatArray:
    """(markets,), with NaN for those that are no placebos."""
    rows, statistics = control_rows(history, window), np.full(len(history.series), np.nan)
    controls = history.series[rows, : window.start + window.duration]
    statistics[rows] = history.method.placebo_statistics(controls, window.start)
    return statistics


def control_rows(history: History, window: Window) -> IntArray:
    given = window.controls
    return np.flatnonzero(history.may_control) if given is None else np.array(given)
