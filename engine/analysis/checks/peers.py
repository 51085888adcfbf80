"""The controls that the checks learn from what is usual in this data. No method has a say."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from engine.inference.shifts import Departures
from engine.models.scaling import has_level, index_controls, index_scales
from engine.study.study import Study
from engine.types import FloatArray

_NEAREST = 60
_FEWEST_CONTROLS, _FEWEST_PERIODS = 4, 9
# Older periods than these say little about the test, and would only slow the checks down.
_RECENT_PERIODS, _TIMES_THE_TEST = 180, 6


@dataclass(frozen=True, eq=False)
class Peers:
    markets: tuple[str, ...]
    series: FloatArray
    """(1 + markets, recent periods): the test series and then the controls', indexed."""
    all_series: FloatArray
    """The same over all of the study's periods."""
    periods: pd.Index
    n_pre: int
    scale: float
    """What the test series was divided by."""
    has_level: bool

    @classmethod
    def of(cls, study: Study, also: Collection[str] = ()) -> Self:
        """The controls that move most like the test markets, and those in `also`."""
        first = max(0, study.n_pre - max(_RECENT_PERIODS, _TIMES_THE_TEST * study.n_post))
        before, n_pre = study.test[: study.n_pre], study.n_pre - first
        usable, controls, _ = index_controls(before, study.controls)
        scale = index_scales(before, study.controls[:1, : study.n_pre])[0]
        test, recent = study.test / scale, slice(first, study.n_pre)
        names = np.array(study.control_markets, dtype=object)[usable]
        distances = np.square(np.diff(controls[:, recent] - test[recent])).sum(axis=1)
        is_kept = np.array([name in also for name in names], dtype=bool)
        is_kept[np.argsort(distances, kind="stable")[:_NEAREST]] = True
        series = np.vstack([test, controls[is_kept]])
        return cls(
            markets=tuple(names[is_kept]),
            series=series[:, first:],
            all_series=series,
            periods=study.periods[first:],
            n_pre=n_pre,
            scale=scale,
            has_level=bool(has_level(before)),
        )

    @property
    def lack(self) -> str:
        """Why they cannot show what is usual, or "" where they can."""
        if len(self.markets) < _FEWEST_CONTROLS:
            return "There are too few controls to tell what is usual in this data."
        if self.n_pre < _FEWEST_PERIODS:
            return "The history is too short to tell what is usual in this data."
        return ""

    @cached_property
    def departures(self) -> Departures:
        return Departures.of(self.series, self.n_pre)
