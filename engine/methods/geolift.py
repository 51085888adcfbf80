"""GeoLift: the augmented synthetic control, with conformal and jackknife+ intervals."""

from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from engine.data.formula import parse_formula
from engine.errors import InputError
from engine.inference.base import Band
from engine.inference.refitting.conformal import ConformalTest, Permutations, Statistic
from engine.inference.refitting.curve_shape import read_shape
from engine.inference.refitting.fallback import ConformalOrJackknife
from engine.methods.base import EXACT, Fit, MethodCheck, Placebos, named_weights
from engine.models.augmented import Augmented, scale_covariates
from engine.models.recency import choose_placebos
from engine.models.scaling import root_mean_square
from engine.settings import Names, Settings
from engine.study.study import Study
from engine.types import FloatArray, Interval

# The fit holds a matrix of controls by controls.
_MOST_CONTROLS = 5_000
_SAFER = {"permutations": "block", "statistic": "abs_sum"}
_FLAWS = {
    "empty": "is empty, as no constant effect fits all the test's gaps",
    "unbounded": "is unbounded, as even a huge effect cannot be ruled out",
    "misses the estimate": "does not hold its own estimate, as it comes from a refit that "
    "includes the test periods",
}


class GeoLiftOptions(Settings):
    fixed_effects: bool = Field(
        True, title="Fixed effects", description="Match each market's moves, not its level."
    )
    ridge: bool = Field(
        False,
        title="Ridge augmentation",
        description="Correct what the weights miss. Some weights may then be negative.",
    )
    covariates: Names = Field(
        (), title="Covariates", description="Metrics whose means before the test are matched too."
    )
    permutations: Permutations = Field(
        "iid",
        title="Permutations",
        description="iid shuffles single periods. block keeps neighbours together, and is safer.",
    )
    statistic: Statistic = Field(
        "sum_abs",
        title="Statistic",
        description="sum_abs reacts to any large gaps. abs_sum reacts to their average only.",
    )
    interval: Literal["conformal", "jackknife+"] = Field(
        "conformal",
        title="Interval",
        description="Jackknife+ also replaces a conformal interval that is empty, unbounded or "
        "misses its own estimate.",
    )
    draws: int = Field(
        10_000, ge=100, le=200_000, title="Draws", description="The number of iid permutations."
    )
    seed: int = Field(0, ge=0, title="Seed", description="The same seed gives the same draws.")


class GeoLift(Fit):
    title = "GeoLift"
    description = (
        "Meta's method: a synthetic control from all markets, with conformal inference. It gives "
        "GeoLift's own numbers. Its default raises more false positives than it states."
    )
    Options = GeoLiftOptions

    def __init__(self, study: Study, options: GeoLiftOptions, like: Self | None = None) -> None:
        super().__init__(study, options)
        if len(study.controls) > _MOST_CONTROLS:
            raise InputError(
                f"GeoLift takes at most {_MOST_CONTROLS:,} controls, and there are "
                f"{len(study.controls):,}. Group the markets, or use the recommended method."
            )
        model = Augmented(
            study.test, study.controls, study.n_pre, options.fixed_effects, self._covariates()
        )
        self.model = model.with_chosen_ridge() if options.ridge else model
        self.gaps = self.model.gaps
        self.weights = named_weights(study.control_markets, self.model.weights)
        self.test = ConformalTest(
            self.model,
            study.alternative,
            threshold=study.alpha,
            permutations=options.permutations,
            statistic=options.statistic,
            draws=options.draws,
            seed=options.seed,
        )
        self.rivals = ConformalOrJackknife(self.test, options.interval == "jackknife+")
        self.inference = self.rivals

    def placebos(self) -> list[Placebos]:
        return [self._placebos]

    def diagnostics(self) -> dict[str, Any]:
        imbalance, scaled = self.model.imbalance()
        (placebos,) = self.placebos()
        return {
            "l2_imbalance": imbalance,
            "scaled_l2_imbalance": scaled,
            "ridge_lambda": self.model.ridge,
            "conformal_interval": self.rivals.conformal(None),
            "jackknife_plus_interval": self.rivals.jackknife(None),
            "rmspe_ratio": placebos.ratios()[0],
            "placebo_p_value": placebos.p_value(),
        }

    def intervals(self, period: int | None) -> dict[str, Interval]:
        conformal = self.rivals.conformal(period)
        found = {"conformal": conformal} if conformal else {}
        return {**found, "jackknife+": self.rivals.jackknife(period)}

    def bands(self) -> dict[str, Band]:
        rivals = self.rivals
        return {"conformal": rivals.conformal_band(), "jackknife+": rivals.jackknife_band()}

    def read_curve(self, period: int | None) -> list[str]:
        during = self.gaps[self.study.n_pre :]
        estimate = during.mean() if period is None else during[period]
        return read_shape(self.test.curve(period), estimate, self.study.alternative)

    def caveat(self) -> str:
        findings = [*self._replacement(), *self._disagreements()]
        what = "" if self._is_safer else "block permutations with the abs_sum statistic, or "
        return " ".join([*findings, f"Try {what}the recommended method."]) if findings else ""

    def checks(self) -> list[MethodCheck]:
        caveat, agreed = self.caveat(), "Both point the same way."
        options = None if self._is_safer else _SAFER
        title = "The p-value and the interval agree"
        checks = [MethodCheck(title, not caveat, caveat or agreed, options)]
        history = self.study.test[: self.study.n_pre]
        if root_mean_square(self.gaps[: self.study.n_pre]) <= EXACT * history.std():
            finding = (
                "The controls reproduce the history exactly, which hides how large their error is. "
                "Exclude any copy of the test markets, add history, or use the recommended method."
            )
            checks.append(MethodCheck("The fit is not too good to be true", False, finding))
        return checks

    @property
    def _is_safer(self) -> bool:
        return _SAFER.items() <= dict(self.options).items()

    @cached_property
    def _placebos(self) -> Placebos:
        chosen = choose_placebos(self.study.controls[:, : self.study.n_pre].mean(axis=1))
        return Placebos.of(self.study, self.gaps, chosen, self.model.placebo_gaps(chosen))

    def _covariates(self) -> FloatArray | None:
        study, extract = self.study, self.study.extract
        if not self.options.covariates:
            return None
        tested, columns = np.arange(len(extract.markets)) < study.n_tested, []
        for text in self.options.covariates:
            formula = parse_formula(text, tuple(extract.values))
            means = extract.window_means(formula, study.n_pre, 1)[:, 0]
            pooled = formula.evaluate(
                extract.values, lambda part: np.atleast_1d(part[tested, : study.n_pre].mean())
            )
            columns.append(np.concatenate([pooled, means[~tested]]))
            if np.isnan(columns[-1]).any():
                raise InputError(
                    f"The covariate {text} divides by zero in some market. Leave it out, or "
                    "exclude the markets whose denominator is zero before the test."
                )
        history = study.controls[:, : study.n_pre]
        return scale_covariates(np.array(columns).T, history, self.options.fixed_effects)

    def _replacement(self) -> list[str]:
        flaw = None if self.rivals.prefers_jackknife else self.rivals.flaw(None)
        if flaw is None:
            return []
        return [f"The conformal interval {_FLAWS[flaw]}, so the interval shown is jackknife+."]

    def _disagreements(self) -> list[str]:
        interval, study = self.inference.interval(), self.study
        is_significant, findings = self.inference.p_value() <= study.alpha, []
        if is_significant and interval.holds(0):
            findings.append(
                "The p-value is significant while the interval holds zero, so the verdict is "
                "inconclusive. They disagree because the p-value reacts to any unusual gaps, up "
                "or down, and the interval is about their average."
            )
        elif not is_significant and not interval.holds(0):
            findings.append(
                "The interval excludes zero while the p-value is not significant, so the verdict "
                "is inconclusive. They disagree because they come from two different procedures."
            )
        if not interval.holds(self.gaps[study.n_pre :].mean()):
            findings.append(
                "The estimate lies outside its own interval, because the interval comes from "
                "refits that each leave out a period, and those differ much from the whole fit."
            )
        return findings
