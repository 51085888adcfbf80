"""Adaptive: ridge weights that allow for drift, judged against placebos by the error scale."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import Field

from engine.methods.base import GroupFits, named_weights
from engine.methods.scaled import ScaledFit, Tails
from engine.models.adaptive import AdaptiveFits, Learning, fit_adaptive
from engine.models.forecasting.error_scale import ErrorEvidence, error_scales
from engine.models.matching import Distance, nearest
from engine.models.pool import MOST_SERIES
from engine.models.recency import RADIUS, choose_placebos
from engine.models.scaling import has_level, index_controls, is_constant, typical_series
from engine.models.twins import distinct
from engine.settings import Names, Settings
from engine.study.adjusted import adjusted_for
from engine.study.groups import Groups
from engine.study.indexed import Indexed, concentration
from engine.study.matches import Ranking
from engine.study.study import Study
from engine.study.years import earlier_years
from engine.types import BoolArray, FloatArray, IntArray

# Groups share one pool, which must hold some near controls for each and outlast its own markets.
_SHARED_POOL = 79


class AdaptiveOptions(Settings):
    covariates: Names = Field(
        (),
        title="Covariates",
        description="Metrics that move the outcome and that the campaign cannot move, such as a "
        "promotion flag or a price. Their part is taken out before the comparison.",
    )
    n_controls: int | None = Field(
        None,
        ge=1,
        le=200,
        title="Number of controls",
        description="How many of the nearest markets get a weight and serve as placebos. By "
        "default all do. More are kept if the significance level needs them.",
    )
    distance: Distance = Field(
        "dtw",
        title="Distance",
        description="DTW lets a match run a little early or late. Euclidean compares like dates.",
    )
    learning: bool = Field(
        True,
        title="Learn from the placebos and last year",
        description="Allow for what the same dates did in earlier years, and for what carried over "
        "into the test in markets where nothing happened.",
    )
    tails: Tails = "smooth"


class Adaptive(ScaledFit):
    title = "Adaptive"
    description = (
        "Blends all untested markets, the most similar above all, and allows for drift, growth and "
        "last year's season. It measures its own error on markets where nothing happened, so false "
        "positives stay near the level that you set, unless the test markets share one region."
    )
    Options = AdaptiveOptions

    fits: AdaptiveFits

    def __init__(self, study: Study, options: AdaptiveOptions, like: Self | None = None) -> None:
        super().__init__(study, options)
        self.adjusted = adjusted_for(study, options.covariates)
        self.choose_pool(Indexed.of(self.adjusted.study), options.n_controls, options.distance)
        self.notes = (*self.indexed.notes, *self.adjusted.notes)
        if like and (evidence := self.evidence_from(like)):
            self.fits = like.fits
        else:
            self.fits = self._fit(study.n_pre, study.n_post)
            evidence = self._evidence(self.fits, self.adjusted.doubt)
        markets = [self.indexed.markets[row] for row in self.donors.rows]
        self.weights = named_weights(markets, self.donors.shared_out(self.fits.weights[0]))
        self.judge(evidence, options.learning)

    def earlier_evidence(self, start: int, length: int) -> ErrorEvidence:
        return self._evidence(self._fit(start, length), 0)

    def _fit(self, start: int, length: int) -> AdaptiveFits:
        learning, donors, stop = None, self.donors, start + length
        if self.options.learning:
            learning = Learning(
                np.array([concentration(self.study)]),
                earlier_years(self.study.periods[:stop], start),
                donors.counts,
                donors.means(self.indexed.scales),
                donors.means(self.distances),
            )
        return fit_adaptive(self.series[:, :stop], 1, start, learning=learning)

    def _evidence(self, fits: AdaptiveFits, doubt: float) -> ErrorEvidence:
        """Of the test series, with `doubt` more variance, and of the controls that stand alone."""
        evidence = fits.evidence.first(1 + len(self.pool))
        doubts = evidence.doubts.copy()
        doubts[0] += doubt / self.indexed.scale**2
        return replace(evidence, doubts=doubts)

    @classmethod
    def fit_groups(cls, groups: Groups) -> GroupFits:
        """With one pool for all, which the controls alone decide."""
        n_pre, before = groups.n_pre, groups.targets[:, : groups.n_pre]
        found = GroupFits(np.zeros(groups.targets.shape), np.full(len(before), np.inf))
        by_mean = has_level(before)
        sizes = np.where(by_mean, before.mean(axis=1), before.std(axis=1))
        for kind in (by_mean, ~by_mean):
            if not (alike := np.flatnonzero(kind & ~is_constant(before))).size:
                continue
            pool, controls, scales = _shared_pool(before[alike[0]], groups.controls)
            rows = alike[(~groups.barred[np.ix_(alike, pool)]).sum(axis=1) >= cls.min_controls]
            if not rows.size:
                continue
            series = np.vstack([groups.targets[rows] / sizes[rows, None], controls])
            barred = groups.barred[np.ix_(rows, pool)]
            concentrations = groups.concentrations[rows]
            evidence = _fit_together(series, concentrations, scales, n_pre, barred)
            found.gaps[rows] = evidence.gaps[: len(rows)] * sizes[rows, None]
            scales = error_scales(evidence, concentrations, kind is by_mean, is_cautious=True)
            found.scales[rows] = scales[: len(rows)] * sizes[rows]
        return found

    @classmethod
    def placebo_statistics(cls, controls: FloatArray, n_pre: int) -> FloatArray:
        typical = typical_series(controls[:, :n_pre])
        pool, indexed, scales = _shared_pool(typical, controls)
        statistics = np.full(len(controls), np.nan)
        if len(pool) >= cls.min_controls:
            evidence = _fit_together(indexed, np.ones(0), scales, n_pre, None)
            scales = error_scales(evidence, np.ones(0), bool(has_level(typical)), is_cautious=True)
            statistics[pool] = evidence.effects() / scales
        return statistics

    def allows_for(self) -> tuple[str, ...]:
        return tuple(self.options.covariates)

    def diagnostics(self) -> dict[str, Any]:
        return {
            "held_out_error": float(self.evidence.noise[0] * self.indexed.scale),
            "error_scale": self.error_scale(),
            "n_placebos": len(self.pool),
            **({"covariate_effects": self.adjusted.effects} if self.adjusted.effects else {}),
        }

    def rankings(self) -> list[Ranking]:
        study, indexed = self.study, self.indexed
        kept = self.donors.rows[:MOST_SERIES]
        others = nearest(self.distances[None], min(2 * len(kept), MOST_SERIES + 1))[0]
        order = np.concatenate([kept, others[~np.isin(others, self.donors.rows)]])
        ranking = Ranking(
            subject=study.test_markets[0] if study.n_tested == 1 else "Test markets",
            markets=tuple(indexed.markets[row] for row in order),
            distances=self.distances[order],
            n_kept=len(kept),
            target=indexed.test[: study.n_pre],
            candidates=indexed.controls[order, : study.n_pre],
            is_indexed=True,
            radius=RADIUS if self.options.distance == "dtw" else 0,
        )
        return [ranking]


def _fit_together(
    series: FloatArray,
    concentrations: FloatArray,
    sizes: FloatArray,
    n_pre: int,
    barred: BoolArray | None,
) -> ErrorEvidence:
    """No control is nearer than another to all targets, and the stretch has no earlier years."""
    ones = np.ones(len(sizes), dtype=np.int64)
    learning = Learning(concentrations, (), ones, sizes, ones.astype(float))
    return fit_adaptive(series, len(concentrations), n_pre, barred, learning).evidence


def _shared_pool(
    target: FloatArray, controls: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The rows, series and scales of controls of all sizes, indexed as the history `target` is."""
    usable, indexed, scales = index_controls(target, controls)
    kept = distinct(indexed[:, : len(target)], choose_placebos(scales, _SHARED_POOL), _SHARED_POOL)
    return usable[kept], indexed[kept], scales[kept]
