"""The analysis that is being checked, with what several checks need of it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from engine.analysis.analysis import Analysis
from engine.analysis.checks.impact import Impact
from engine.analysis.checks.peers import Peers
from engine.analysis.checks.remedies import Change
from engine.analysis.checks.usual import Usual
from engine.analysis.effect import effect_of
from engine.cache import CACHE, fingerprint
from engine.errors import InputError
from engine.methods.base import Fit
from engine.study.adjusted import adjusted_for
from engine.study.indexed import market_sizes
from engine.study.study import Study
from engine.types import FloatArray

T = TypeVar("T")

_MOST_WATCHED = 200
_MOST_CHANCES = 5


@dataclass(frozen=True, eq=False)
class Subject:
    analysis: Analysis
    n_cohorts: int = 1
    """That this is one of."""

    @property
    def is_the_whole(self) -> bool:
        """False for one of several cohorts, whose verdict is not the test's."""
        return self.n_cohorts == 1

    @property
    def leniency(self) -> float:
        """What a bar is raised by, since each further cohort is another chance of a false alarm."""
        return min(self.n_cohorts, _MOST_CHANCES) ** 0.25

    @property
    def fit(self) -> Fit:
        return self.analysis.fit

    @property
    def study(self) -> Study:
        return self.analysis.study

    def shared(self, name: Hashable, compute: Callable[[], T]) -> T:
        """Something that follows from the study alone, computed once for all methods."""
        return CACHE.fetch((self._study_key, name), compute)

    @cached_property
    def peers(self) -> Peers:
        return self.shared("peers", lambda: Peers.of(self._adjusted))

    @cached_property
    def usual(self) -> Usual:
        return self.shared("usual", lambda: Usual.of(self.analysis.panel, self.study))

    @cached_property
    def watched(self) -> Peers:
        """The peers and the heaviest controls. In all but the largest panels, that is every one."""
        weights = self.weights
        heaviest = frozenset(sorted(weights, key=lambda name: -abs(weights[name]))[:_MOST_WATCHED])
        if heaviest.issubset(self.peers.markets):
            return self.peers
        return self.shared(("peers", heaviest), lambda: Peers.of(self._adjusted, heaviest))

    @cached_property
    def weights(self) -> dict[str, float]:
        """Of every control. A method without weights counts each by its size."""
        study = self.study
        if weights := self.fit.weights:
            return {market: weights.get(market, 0.0) for market in study.control_markets}
        sizes = np.abs(market_sizes(study.extract, study.n_pre)[study.n_tested :])
        return dict(zip(study.control_markets, sizes / (sizes.sum() or 1), strict=True))

    def impact_of(self, change: Change) -> Impact | None:
        """None where the test cannot be analysed once it is changed."""
        analysis = self.analysis
        try:
            changed = analysis.changed(**dict(change.applied_to(analysis.spec), spend=None))
        except InputError:
            return None
        return Impact.between(analysis.effect, changed.effect)

    def impact_of_values(self, series: FloatArray) -> Impact | None:
        """Of other values (markets, periods) in place of those of one cohort's study."""
        study, tested = self.study, slice(self.study.n_tested)
        shares = np.ones(study.n_tested)
        if study.extract.is_ratio:
            shares = np.abs(market_sizes(study.extract, study.n_pre)[tested])
        change = np.average(np.nan_to_num(series[tested] - study.series[tested]), 0, shares)
        try:
            refitted = self.fit.refit(replace(study, series=series, test=study.test + change))
        except InputError:
            return None
        return Impact.between(self.analysis.effect, effect_of(refitted))

    def impact_without(self, departure: FloatArray) -> Impact | None:
        """Of taking this (periods,) out of one cohort's test series."""
        study, series = self.study, self.study.series.copy()
        sizes = np.abs(market_sizes(study.extract, study.n_pre)[: study.n_tested, None])
        shares = 1 if study.extract.is_ratio else sizes / (sizes.mean() or 1)
        series[: study.n_tested] -= shares * departure
        return self.impact_of_values(series)

    @property
    def _adjusted(self) -> Study:
        """Without what the covariates explain, which is no departure."""
        covariates = self.fit.allows_for()
        return adjusted_for(self.study, covariates).study if covariates else self.study

    @cached_property
    def _study_key(self) -> str:
        study, extract = self.study, self.study.extract
        shape = study.n_tested, study.n_pre, study.n_remaining
        data = self.analysis.panel.fingerprint, self.analysis.spec.outcome, self.fit.allows_for()
        return fingerprint(data, extract.markets, study.periods.to_numpy(), shape)
