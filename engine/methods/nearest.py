"""Nearest: the recency-weighted synthetic control, judged against placebos."""

from typing import Any, Self

import numpy as np
from pydantic import Field

from engine.inference.placebo import PlaceboInference, placebos_needed
from engine.inference.refitting.conformal import CoherentConformal, ConformalTest
from engine.methods.base import Fit, GroupFits, Placebos, named_weights, twin_error
from engine.models.augmented import Augmented
from engine.models.matching import Distance, nearest
from engine.models.recency import (
    N_CONTROLS,
    RADIUS,
    RecencyFits,
    choose_placebos,
    fit_placebos,
    fit_targets,
)
from engine.models.scaling import (
    has_level,
    index_controls,
    is_constant,
    typical_series,
)
from engine.settings import Settings
from engine.study.groups import Groups
from engine.study.indexed import Indexed
from engine.study.matches import Ranking
from engine.study.study import Study
from engine.types import FloatArray


class MatchingOptions(Settings):
    n_controls: int = Field(
        N_CONTROLS,
        ge=1,
        le=200,
        title="Number of controls",
        description="How many of the nearest markets may get a weight.",
    )
    distance: Distance = Field(
        "dtw",
        title="Distance",
        description="DTW lets a match run a little early or late. Euclidean compares like dates.",
    )


class Nearest(Fit):
    title = "Nearest"
    description = (
        "Blends the most similar markets with positive weights, and measures its own error on "
        "markets where nothing happened. Drift, growth or an earlier campaign can mislead it."
    )
    is_offered = False
    Options = MatchingOptions

    indexed: FloatArray
    """(usable controls, periods)."""
    control_fits: RecencyFits

    def __init__(self, study: Study, options: MatchingOptions, like: Self | None = None) -> None:
        super().__init__(study, options)
        n_pre, matching = study.n_pre, dict(options)
        indexed = Indexed.of(study)
        self.scale, self.scales, self.usable = indexed.scale, indexed.scales, indexed.rows
        self.indexed, self.markets, self.notes = indexed.controls, indexed.markets, indexed.notes

        self.own = fit_targets(study.test[None] / self.scale, self.indexed, n_pre, **matching)
        self.weights = named_weights(
            [self.markets[row] for row in self.own.pools[0]], self.own.weights[0]
        )
        if self.own.has_twin[0]:
            raise twin_error(
                study, [name for name, weight in self.weights.items() if weight > 0.01]
            )
        self.gaps = self.own.gaps[0] * self.scale
        self.error = float(self.own.errors[0] * self.scale)

        self.chosen = choose_placebos(self.scales)
        if like and like.study.n_pre == n_pre and np.array_equal(like.indexed, self.indexed):
            self.control_fits = like.control_fits
        else:
            self.control_fits = fit_placebos(self.indexed, self.chosen, n_pre, **matching)
        self.valid = np.flatnonzero(~self.control_fits.has_twin)
        has_enough = len(self.valid) >= placebos_needed(study.alpha)
        self.inference = self._by_placebos() if has_enough else self._by_permutations()

    def n_placebos(self) -> int:
        return len(self.valid)

    def error_scale(self) -> float:
        return self.error

    @classmethod
    def fit_groups(cls, groups: Groups) -> GroupFits:
        n_pre, before = groups.n_pre, groups.targets[:, : groups.n_pre]
        gaps, errors = np.zeros(groups.targets.shape), np.full(len(before), np.inf)
        by_mean = has_level(before)
        sizes = np.where(by_mean, before.mean(axis=1), before.std(axis=1))
        for kind in (by_mean, ~by_mean):
            if not (alike := np.flatnonzero(kind & ~is_constant(before))).size:
                continue
            usable, indexed, _ = index_controls(before[alike[0]], groups.controls)
            barred = groups.barred[np.ix_(alike, usable)]
            # Fitted apart, so that a group's pool does not depend on the others in its batch.
            pool_sizes = np.minimum(N_CONTROLS, len(usable) - barred.sum(axis=1))
            for pool_size in np.unique(pool_sizes[pool_sizes > 1]):
                rows = alike[same := pool_sizes == pool_size]
                own = groups.targets[rows] / sizes[rows, None]
                fits = fit_targets(own, indexed, n_pre, barred=barred[same])
                gaps[rows] = fits.gaps * sizes[rows, None]
                errors[rows] = np.where(fits.has_twin, np.inf, fits.errors) * sizes[rows]
        return GroupFits(gaps, errors)

    @classmethod
    def placebo_statistics(cls, controls: FloatArray, n_pre: int) -> FloatArray:
        usable, indexed, scales = index_controls(typical_series(controls[:, :n_pre]), controls)
        statistics = np.full(len(controls), np.nan)
        if len(usable) > 1:
            chosen = choose_placebos(scales)
            fits = fit_placebos(indexed, chosen, n_pre)
            errors = np.where(fits.has_twin, np.nan, fits.errors)
            statistics[usable[chosen]] = fits.gaps[:, n_pre:].mean(axis=1) / errors
        return statistics

    def placebo_markets(self) -> tuple[str, ...]:
        return tuple(self.markets[row] for row in self.chosen[self.valid])

    def placebos(self) -> list[Placebos]:
        rows = self.chosen[self.valid]
        gaps = self.control_fits.gaps[self.valid] * self.scales[rows, None]
        return [Placebos.of(self.study, self.gaps, self.usable[rows], gaps)]

    def diagnostics(self) -> dict[str, Any]:
        return {"held_out_error": self.error, "n_placebos": len(self.valid)}

    def rankings(self) -> list[Ranking]:
        n_pre, n_kept = self.study.n_pre, self.own.pools.shape[1]
        order = nearest(self.own.distances, 2 * n_kept)[0]
        ranking = Ranking(
            subject=self.study.test_markets[0] if self.study.n_tested == 1 else "Test markets",
            markets=tuple(self.markets[row] for row in order),
            distances=self.own.distances[0, order],
            n_kept=n_kept,
            target=self.study.test[:n_pre] / self.scale,
            candidates=self.indexed[order, :n_pre],
            is_indexed=True,
            radius=RADIUS if self.options.distance == "dtw" else 0,
        )
        return [ranking]

    def _by_placebos(self) -> PlaceboInference:
        study, fits = self.study, self.control_fits
        errors = fits.gaps[self.valid, study.n_pre :] / fits.errors[self.valid, None] * self.error
        return PlaceboInference(
            self.gaps[study.n_pre :], errors, self.placebo_markets(), study.alpha, study.alternative
        )

    def _by_permutations(self) -> CoherentConformal:
        study = self.study
        model = Augmented(study.test, self.indexed[self.own.pools[0]] * self.scale, study.n_pre)
        test = ConformalTest(model, study.alternative, float(np.nextafter(study.alpha, 1)))
        return CoherentConformal(test, self.gaps[study.n_pre :])
