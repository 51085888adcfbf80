"""Adaptive: ridge weights that allow for drift, judged against placebos by the error scale."""

from typing import Any, Self

import numpy as np
from pydantic import Field

from engine.methods.base import GroupFits, named_weights
from engine.methods.scaled import ScaledFit
from engine.models.adaptive import N_CONTROLS, AdaptiveFits, fit_adaptive
from engine.models.forecasting.error_scale import ErrorEvidence, error_scales
from engine.models.matching import Distance, nearest
from engine.models.recency import RADIUS, choose_placebos
from engine.models.scaling import has_level, index_controls, is_constant, typical_series
from engine.models.twins import distinct
from engine.spec import Settings
from engine.study.groups import Groups
from engine.study.matches import Ranking
from engine.study.study import Study
from engine.types import FloatArray, IntArray

# Groups share one pool, which must hold some near controls for each and outlast its own markets.
_SHARED_POOL = 79


class AdaptiveOptions(Settings):
    n_controls: int = Field(
        N_CONTROLS,
        ge=1,
        le=200,
        title="Number of controls",
        description="How many of the nearest markets get a weight and serve as placebos. "
        "More are kept if the significance level needs them.",
    )
    distance: Distance = Field(
        "dtw",
        title="Distance",
        description="DTW lets a match run a little early or late. Euclidean compares like dates.",
    )


class Adaptive(ScaledFit):
    title = "Adaptive"
    description = (
        "Blends the most similar markets, allows for drift and growth, and measures its own error "
        "on markets where nothing happened. Its false positives stay near the level that you set, "
        "however the test markets were chosen."
    )
    Options = AdaptiveOptions

    fits: AdaptiveFits

    def __init__(self, study: Study, options: AdaptiveOptions, like: Self | None = None) -> None:
        super().__init__(study, options)
        self.choose_pool(options.n_controls, options.distance)
        self.notes = self.indexed.notes
        if like and (evidence := self.evidence_from(like)):
            self.fits = like.fits
        else:
            self.fits = fit_adaptive(self.series, 1, study.n_pre)
            evidence = self.fits.evidence
        self.weights = named_weights(self.markets, self.fits.weights[0])
        self.judge(evidence)

    def earlier_evidence(self, start: int, length: int) -> ErrorEvidence:
        return fit_adaptive(self.series[:, : start + length], 1, start).evidence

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
            pool, controls = _shared_pool(before[alike[0]], groups.controls)
            rows = alike[(~groups.barred[np.ix_(alike, pool)]).sum(axis=1) >= cls.min_controls]
            if not rows.size:
                continue
            series = np.vstack([groups.targets[rows] / sizes[rows, None], controls])
            barred = groups.barred[np.ix_(rows, pool)]
            evidence = fit_adaptive(series, len(rows), n_pre, barred).evidence
            found.gaps[rows] = evidence.gaps[: len(rows)] * sizes[rows, None]
            scales = error_scales(evidence, groups.concentrations[rows], kind is by_mean)
            found.scales[rows] = scales[: len(rows)] * sizes[rows]
        return found

    @classmethod
    def placebo_statistics(cls, controls: FloatArray, n_pre: int) -> FloatArray:
        typical = typical_series(controls[:, :n_pre])
        pool, indexed = _shared_pool(typical, controls)
        statistics = np.full(len(controls), np.nan)
        if len(pool) >= cls.min_controls:
            evidence = fit_adaptive(indexed, 0, n_pre).evidence
            scales = error_scales(evidence, np.ones(0), bool(has_level(typical)))
            statistics[pool] = evidence.effects() / scales
        return statistics

    def diagnostics(self) -> dict[str, Any]:
        return {
            "held_out_error": float(self.evidence.noise[0] * self.indexed.scale),
            "error_scale": self.error_scale(),
            "n_placebos": len(self.pool),
        }

    def rankings(self) -> list[Ranking]:
        study, indexed = self.study, self.indexed
        others = nearest(self.distances[None], 2 * len(self.pool))[0]
        order = np.concatenate([self.pool, others[~np.isin(others, self.pool)]])
        ranking = Ranking(
            subject=study.test_markets[0] if study.n_tested == 1 else "Test markets",
            markets=tuple(indexed.markets[row] for row in order),
            distances=self.distances[order],
            n_kept=len(self.pool),
            target=indexed.test[: study.n_pre],
            candidates=indexed.controls[order, : study.n_pre],
            is_indexed=True,
            radius=RADIUS if self.options.distance == "dtw" else 0,
        )
        return [ranking]


def _shared_pool(target: FloatArray, controls: FloatArray) -> tuple[IntArray, FloatArray]:
    """The rows and series of controls of all sizes, indexed as the pre-period `target` is."""
    usable, indexed, scales = index_controls(target, controls)
    kept = distinct(indexed[:, : len(target)], choose_placebos(scales, _SHARED_POOL), _SHARED_POOL)
    return usable[kept], indexed[kept]
