"""Synthetic difference-in-differences, fitted on the raw series and judged by the error scale."""

from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

from engine.data.periods import period_text
from engine.methods.base import MethodDetail, named_weights
from engine.methods.scaled import ScaledFit, Tails
from engine.models.adaptive import N_CONTROLS
from engine.models.forecasting.error_scale import ErrorEvidence
from engine.models.forecasting.gap_forecast import GapForecast
from engine.models.sdid import DoubleDifferences, fit_sdid
from engine.settings import Settings
from engine.study.indexed import Indexed, concentration
from engine.study.study import Study

# The period weights cancel seasons that the forecast of the gap counts as noise. This share of its
# variance was chosen on fake tests.
_VARIANCE_LEFT = 0.5


class SdidOptions(Settings):
    refit_placebos: bool = Field(
        True,
        title="Refit each placebo",
        description="Choose each placebo's period weights without it. Otherwise the intervals are "
        "too narrow where controls are few.",
    )
    tails: Tails = "smooth"


class SyntheticDid(ScaledFit):
    title = "Synthetic difference-in-differences"
    description = (
        "Weights both the control markets and the periods before the test, as Arkhangelsky and "
        "colleagues do, and measures its own error on markets where nothing happened."
    )
    Options = SdidOptions

    fits: DoubleDifferences

    def __init__(self, study: Study, options: SdidOptions, like: Self | None = None) -> None:
        super().__init__(study, options)
        self.choose_pool(Indexed.of(study), N_CONTROLS, "dtw")
        if like and (evidence := self.evidence_from(like)):
            self.fits = like.fits
        else:
            self.fits = self._fit(study.n_pre, study.n_post)
            evidence = self._evidence(self.fits, study.n_pre)
        self.weights = named_weights(study.control_markets, self.fits.market_weights[0])
        self.judge(evidence, is_cautious=options.refit_placebos)

    def diagnostics(self) -> dict[str, Any]:
        """`standard_error` is the paper's, of the ATT. It takes all markets to be equally noisy."""
        study = self.study
        placebos = self.fits.gaps[1:, study.n_pre :].mean(axis=1)
        return {
            "standard_error": float(placebos.std() / np.sqrt(study.n_tested)),
            "error_scale": self.error_scale(),
            "n_placebos": len(self.pool),
            "period_weights": named_weights(
                [period_text(period) for period in study.periods], self.fits.period_weights[0]
            ),
        }

    def details(self) -> list[MethodDetail]:
        study = self.study
        periods = study.periods[: study.n_pre].rename(study.unit.capitalize())
        return [
            MethodDetail(
                "controls",
                "Period weights: which periods set the baseline?",
                "The gap during the test is compared with the gap in these periods, because the "
                "controls looked most like they do in the test. The weights add up to 1.",
                pd.DataFrame({"Period weight": self.fits.period_weights[0]}, index=periods),
                y_title="Weight",
            )
        ]

    def earlier_evidence(self, start: int, length: int) -> ErrorEvidence:
        return self._evidence(self._fit(start, length), start)

    def _fit(self, start: int, length: int) -> DoubleDifferences:
        study, stop, placebos = self.study, start + length, self.indexed.rows[self.pool]
        test, controls = study.test[:stop], study.controls[:, :stop]
        refit = self.options.refit_placebos
        return fit_sdid(test, study.n_tested, controls, placebos, start, refit)

    def _evidence(self, fits: DoubleDifferences, n_pre: int) -> ErrorEvidence:
        """On the index of each series, since raw errors grow with a market's size."""
        indexed = self.indexed
        scales = np.append(indexed.scale, indexed.scales[self.pool])[:, None]
        gaps = fits.gaps / scales
        weights = fits.market_weights[:, indexed.rows] * indexed.scales / scales
        tested = np.array([concentration(self.study)]) if self.options.refit_placebos else None
        forecast = GapForecast.of(gaps[:, :n_pre], gaps.shape[1] - n_pre, tested)
        own = _VARIANCE_LEFT * (forecast.variances + forecast.departures(gaps).disagreement)
        # A market larger than its blend of controls gains more from a rise that all of them share.
        common = self.series[1:, : gaps.shape[1]].mean(axis=0)
        rises = common[n_pre:].mean() - fits.period_weights @ common[:n_pre]
        biases = (1 - weights.sum(axis=1)) * rises
        return ErrorEvidence(
            gaps=gaps,
            n_pre=n_pre,
            noise=forecast.noise,
            variances=own + biases**2,
            concentrations=np.vecdot(weights, weights),
            levels=(self.series[:, : gaps.shape[1]] - gaps)[:, n_pre:].mean(axis=1),
            doubts=np.zeros(len(gaps)),
        )
