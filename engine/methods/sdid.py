"""Synthetic difference-in-differences, fitted on the raw series and judged by the error scale."""

from typing import Any, Self

import numpy as np
import pandas as pd

from engine.data.periods import period_text
from engine.methods.base import MethodDetail, named_weights
from engine.methods.scaled import ScaledFit
from engine.models.adaptive import N_CONTROLS
from engine.models.error_scale import ErrorEvidence, earlier_windows
from engine.models.sdid import DoubleDifferences, fit_sdid
from engine.spec import Settings
from engine.study.study import Study


class SyntheticDid(ScaledFit):
    title = "Synthetic difference-in-differences"
    description = (
        "Weights both the control markets and the periods before the test, as Arkhangelsky and "
        "colleagues do, and measures its own error on markets where nothing happened."
    )

    fits: DoubleDifferences

    def __init__(self, study: Study, options: Settings, like: Self | None = None) -> None:
        super().__init__(study, options)
        self.choose_pool(N_CONTROLS, "dtw")
        if like and (evidence := self.evidence_from(like)):
            self.fits = like.fits
        else:
            self.fits = self._fit(study.n_pre, study.n_post)
            evidence = self._evidence()
        self.weights = named_weights(study.control_markets, self.fits.market_weights[0])
        self.judge(evidence)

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

    def _fit(self, start: int, length: int) -> DoubleDifferences:
        study, stop, placebos = self.study, start + length, self.indexed.rows[self.pool]
        return fit_sdid(
            study.test[:stop], study.n_tested, study.controls[:, :stop], placebos, start
        )

    def _evidence(self) -> ErrorEvidence:
        n_pre = self.study.n_pre
        scales = np.append(self.indexed.scale, self.indexed.scales[self.pool])[:, None]
        starts, length = earlier_windows(n_pre, self.study.n_post)
        earlier = np.array([self._fit(start, length).gaps[:, start:] for start in starts])
        gaps = self.fits.gaps / scales
        return ErrorEvidence(gaps, n_pre, gaps[:, :n_pre].std(axis=1), earlier / scales)
