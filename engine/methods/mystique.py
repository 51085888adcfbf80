"""Mystique: each test market gets its own nearest controls and its own penalised fit."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field

from engine.data.formula import parse_formula
from engine.errors import InputError
from engine.inference.placebo import PlaceboInference
from engine.methods.base import EXACT, Fit, MethodDetail, Placebos, named_weights, twin_error
from engine.methods.nearest import MatchingOptions
from engine.models import penalised
from engine.models.scaling import root_mean_square
from engine.settings import Names
from engine.study.matches import Ranking, rank_for_market
from engine.study.study import Study
from engine.types import FloatArray, IntArray

_WINDOWS = 12
_FAR = 3


class MystiqueOptions(MatchingOptions):
    model_type: Literal["prospective", "retrospective"] = Field(
        "prospective",
        title="How λ is chosen",
        description="On the end of the history (prospective), or on the controls during the test.",
    )
    norm_type: Literal["induced", "standard"] = Field(
        "induced",
        title="Norm",
        description="induced weights each feature by how well it predicts. standard does not.",
    )
    lam: float | None = Field(
        None,
        ge=0,
        title="Penalty λ",
        description="Left empty, it is chosen. A large one gives the nearest neighbour alone.",
    )
    training_periods: int | None = Field(
        None,
        ge=1,
        title="Training periods",
        description="The periods fitted while λ is chosen. Left empty, three quarters of history.",
    )
    covariates: Names = Field((), title="Covariates", description="More metrics to match on.")


@dataclass(frozen=True, eq=False)
class MarketFit:
    """All that is learnt for one test market, none of it from its own test periods."""

    ranking: Ranking
    pool: IntArray
    weights: FloatArray
    penalty: float
    validation: FloatArray | None
    """The root mean square error for each of the penalties tried."""
    placebo_gaps: FloatArray
    """(pool, periods)."""


class Mystique(Fit):
    title = "Mystique"
    description = (
        "Gives each test market its own synthetic control from markets of a like size, and judges "
        "each on its own. Suits ratios, and test markets that are no larger than their controls."
    )
    Options = MystiqueOptions
    matching: ClassVar = {"indexed": False, "radius": None}

    fits: list[MarketFit]

    def __init__(self, study: Study, options: MystiqueOptions, like: Self | None = None) -> None:
        super().__init__(study, options)
        self._require_input()
        n_pre, tested = study.n_pre, study.series[: study.n_tested]
        known = dict(zip(like.study.test_markets, like.fits, strict=True)) if like else {}
        if like and not self._has_history_of(like.study):
            known = {}
        self.fits = [
            known.get(name) or self._fit_market(row) for row, name in enumerate(study.test_markets)
        ]
        fitted = np.array([fit.weights @ study.controls[fit.pool] for fit in self.fits])
        self.market_gaps = tested - fitted
        self.gaps = np.sum(self._shares() * self.market_gaps, axis=0)

        weights = np.zeros(len(study.controls))
        for fit in self.fits:
            weights[fit.pool] += fit.weights / len(self.fits)
        self.weights = named_weights(study.control_markets, weights)
        error = root_mean_square(self.gaps[:n_pre])
        if error <= EXACT * study.test[:n_pre].std():
            raise twin_error(study, list(self.weights))
        errors: dict[str, FloatArray] = {}
        for group in self.placebos():
            for market, gaps in zip(group.markets, group.standardised()[1:], strict=True):
                errors.setdefault(market, gaps[n_pre:] * error)
        stacked = np.array(list(errors.values())).reshape(-1, study.n_post)
        self.inference = PlaceboInference(
            self.gaps[n_pre:], stacked, tuple(errors), study.alpha, study.alternative
        )

    def placebos(self) -> list[Placebos]:
        return [
            replace(Placebos.of(self.study, gaps, fit.pool, fit.placebo_gaps), subject=market)
            for market, gaps, fit in zip(
                self.study.test_markets, self.market_gaps, self.fits, strict=True
            )
        ]

    def rankings(self) -> list[Ranking]:
        return [fit.ranking for fit in self.fits]

    def diagnostics(self) -> dict[str, Any]:
        markets = {}
        for fit, group in zip(self.fits, self.placebos(), strict=True):
            own, others = np.split(group.ratios(), [1])
            has_spread = len(others) > 1
            markets[group.subject] = {
                "weights": named_weights(fit.ranking.markets, fit.weights),
                "lam": fit.penalty,
                "ratio": own[0],
                "p_value": group.p_value(),
                "separate": has_spread and own[0] > others.max(),
                "far": has_spread and own[0] >= others.mean() + _FAR * others.std(ddof=1),
            }
        return {"markets": dict(sorted(markets.items()))}

    def details(self) -> list[MethodDetail]:
        markets = pd.DataFrame(self.diagnostics()["markets"]).T.infer_objects()
        verdicts = pd.DataFrame(
            {
                "RMSPE ratio": markets["ratio"],
                "p-value": markets["p_value"],
                "Separate": markets["separate"],
                "Far": markets["far"],
                "Effect found": markets["separate"] & markets["far"],
                "λ": markets["lam"],
            }
        ).rename_axis("Test market")
        reading = (
            "A market is separate where its ratio tops that of each of its controls, and far where "
            "it is 3 standard deviations above their mean. Mystique asks for both."
        )
        details = [MethodDetail("evidence", "Is each market separate and far?", reading, verdicts)]
        curves = {
            fit.ranking.subject: fit.validation / max(fit.validation.min(), np.finfo(float).tiny)
            for fit in self.fits[:8]
            if fit.validation is not None
        }
        if curves:
            details.append(
                MethodDetail(
                    "controls",
                    "Validation error for each penalty λ",
                    "Each market takes the λ at the lowest point of its line. Further right, "
                    "fewer and nearer controls are used.",
                    pd.DataFrame(curves, index=pd.Index(penalised.PENALTIES, name="Penalty λ")),
                    y_title="Error, relative to the best",
                    log_x=True,
                    marked_x=self.fits[0].penalty if len(self.fits) == 1 else None,
                )
            )
        return details

    def _require_input(self) -> None:
        study, training = self.study, self.options.training_periods
        if training is not None and training >= study.n_pre:
            raise InputError(
                f"training_periods is {training}, but the history has {study.n_pre} periods and "
                f"some must be left to validate on. Choose at most {study.n_pre - 1}."
            )
        if self.options.n_controls < self.min_controls:
            raise InputError("Mystique compares controls with each other. Let it use 2 or more.")
        if (undefined := np.flatnonzero(np.isnan(study.series[:, 0]))).size:
            raise InputError(
                f"Mystique fits each test market alone, and the denominator of "
                f"{study.test_markets[undefined[0]]} is too often zero. Leave that market out, or "
                "use the recommended method."
            )

    def _has_history_of(self, other: Study) -> bool:
        return other.n_pre == self.study.n_pre and np.array_equal(
            other.controls, self.study.controls
        )

    def _shares(self) -> FloatArray | float:
        """How much each market counts in each period: in a ratio, as much as its denominator."""
        extract, n_tested = self.study.extract, self.study.n_tested
        if extract.outcome.divisor is None:
            return 1 / n_tested
        sizes = np.abs(np.nan_to_num(extract.outcome.divisor.evaluate(extract.values)[:n_tested]))
        return sizes / np.maximum(sizes.sum(axis=0), np.finfo(float).tiny)

    def _fit_market(self, market: int) -> MarketFit:
        study, options = self.study, self.options
        ranking, pool = rank_for_market(study, market, options.n_controls, options.distance)
        outcomes, n_pre = study.controls[pool], study.n_pre
        is_prospective = options.model_type == "prospective"
        n_fitted = (options.training_periods or 3 * n_pre // 4) if is_prospective else n_pre
        later = slice(n_fitted, n_pre if is_prospective else None)

        extract = study.extract.take([market, *(study.n_tested + pool)])
        covariates = [parse_formula(text, tuple(extract.values)) for text in options.covariates]

        def features_over(n_periods: int) -> FloatArray:
            windows = min(_WINDOWS, n_fitted)
            formulas = (extract.outcome, *covariates)
            means = [extract.window_means(formula, n_periods, windows) for formula in formulas]
            return penalised.standardise(np.hstack(means))

        early, final = features_over(n_fitted), features_over(n_pre)
        importance = np.ones(early.shape[1])
        if options.norm_type == "induced":
            importance = penalised.learn_importance(early[1:], outcomes[:, later])

        penalty, validation, tried = options.lam, None, penalised.PENALTIES
        if penalty is None:
            if is_prospective:
                weights = penalised.penalised_weights(early[0], early[1:], importance, tried)
                misses = (study.series[market, later] - weights @ outcomes[:, later])[None]
            else:
                misses = penalised.leave_one_out_gaps(
                    final[1:], outcomes[:, later], importance, tried
                )
            validation = np.sqrt(np.mean(misses**2, axis=(0, 2)))
            # Several penalties often give one fit, and rounding must not choose among them.
            penalty = float(tried[np.argmax(validation <= validation.min() * (1 + 1e-6))])
        chosen = np.array([penalty])
        weights = penalised.penalised_weights(final[0], final[1:], importance, chosen)[0]
        placebo_gaps = penalised.leave_one_out_gaps(final[1:], outcomes, importance, chosen)[:, 0]
        return MarketFit(ranking, pool, weights, penalty, validation, placebo_gaps)
