"""Time-based regression: the test total as a straight line of the control total."""

from typing import Any, Self

import numpy as np
import pandas as pd

from engine.data.periods import period_text
from engine.errors import InputError
from engine.inference.base import tail_level
from engine.inference.student import StudentInference
from engine.methods.base import EXACT, Fit, MethodCheck, MethodDetail, Placebos, twin_error
from engine.models.recency import choose_placebos
from engine.models.regression import Regression
from engine.models.scaling import is_constant
from engine.phrases import amount, listing
from engine.settings import Settings
from engine.study.study import Study
from engine.types import Alternative, Interval

_LEAST_CORRELATION = 0.8
_DURBIN_WATSON = Interval(1.5, 2.5)
_LEAST_PERIODS = 3


class TimeBasedRegression(Fit):
    title = "Time-based regression"
    description = (
        "Google's Matched Markets method: a straight line from the controls' total. Suits markets "
        "that were split at random into large groups. Elsewhere its ranges are far too narrow."
    )
    min_controls = 1

    def __init__(self, study: Study, options: Settings, like: Self | None = None) -> None:
        super().__init__(study, options)
        n_pre, extract = study.n_pre, study.extract
        control = extract.pooled(slice(study.n_tested, None))
        control = control if extract.is_ratio else control * len(study.controls)
        if (undefined := np.isnan(control)).any():
            raise InputError(
                f"The controls' denominator is zero on "
                f"{listing(map(period_text, study.periods[undefined]))}, so no line can be fitted. "
                "Exclude those periods, or use the recommended method."
            )
        if is_constant(control[:n_pre]):
            raise InputError(
                "The controls' total never changes before the test, so no line can be fitted. "
                "Choose another outcome, or add markets."
            )
        self.line = Regression(study.test, control, n_pre)
        if self.line.sigma <= EXACT * study.test[:n_pre].std():
            raise twin_error(study, ["the controls' total"])
        self.gaps = self.line.gaps
        self.inference = self.student = _infer(self.line, study.alpha, study.alternative)

    def placebos(self) -> list[Placebos]:
        controls, n_pre = self.study.controls, self.study.n_pre
        chosen = choose_placebos(controls[:, :n_pre].mean(axis=1))
        rests = controls.sum(axis=0) - controls[chosen]
        varies = ~is_constant(rests[:, :n_pre])
        pairs = zip(controls[chosen[varies]], rests[varies], strict=True)
        gaps = np.array([Regression(own, rest, n_pre).gaps for own, rest in pairs])
        gaps = gaps.reshape(-1, len(self.gaps))
        return [Placebos.of(self.study, self.gaps, chosen[varies], gaps)]

    def diagnostics(self) -> dict[str, Any]:
        study, line, summed = self.study, self.line, self.study.n_summed
        error = self._total * self.student.running_errors[-1]
        residuals, bound = line.bridge()
        fake = self._fake_test()
        level = tail_level(study.alpha, study.alternative)
        return {
            "intercept": line.intercept * summed,
            "slope": line.slope * summed,
            "sigma": line.sigma * summed,
            "standard_error": error,
            "half_width": error * self.student.quantile(study.alpha),
            "variance_shares": self._variance_shares(),
            "correlation": line.correlation(),
            "correlation_ok": line.correlation() >= _LEAST_CORRELATION,
            "durbin_watson": line.durbin_watson(),
            "durbin_watson_ok": _DURBIN_WATSON.holds(line.durbin_watson()),
            "brownian_bridge_ok": np.all(np.abs(residuals) <= bound),
            "aa_interval": fake,
            "aa_interval_holds_zero": fake and fake.holds(0),
            "required_impact": line.least_detectable(level) * self._total / study.n_post,
        }

    def checks(self) -> list[MethodCheck]:
        found = self.diagnostics()
        correlation, durbin_watson = found["correlation"], found["durbin_watson"]
        cases = [
            (
                "The two totals move together",
                found["correlation_ok"],
                f"Their correlation is {correlation:.2f}, and should be 0.8 or more.",
                "The controls' total says little about the test markets.",
            ),
            (
                "The errors are independent",
                found["durbin_watson_ok"],
                f"The Durbin-Watson statistic is {durbin_watson:.2f}, and should be 1.5 to 2.5.",
                "One period's error carries into the next, so the range has the wrong width.",
            ),
            (
                "The line is stable",
                found["brownian_bridge_ok"],
                "The running sum of the errors should stay inside its bounds.",
                "It does not: the relation between the two totals shifted before the test.",
            ),
            (
                "A fake test finds nothing",
                found["aa_interval_holds_zero"],
                "The periods just before the test were analysed as if they were one.",
                "That showed an effect where there was none.",
            ),
        ]
        remedy = "Prefer the recommended method."
        return [
            MethodCheck(title, bool(passed), fact if passed else f"{fact} {meaning} {remedy}")
            for title, passed, fact, meaning in cases
            if passed is not None
        ]

    def details(self) -> list[MethodDetail]:
        found, study = self.diagnostics(), self.study
        shares = found["variance_shares"]
        parts = pd.DataFrame(
            {
                "Share of the variance (%)": [100 * share for share in shares.values()],
                "Comes from": [
                    "Not knowing the line's height exactly",
                    "The controls' total moving away from its level before the test",
                    "Ordinary ups and downs during the test",
                ],
            },
            index=pd.Index([part.capitalize() for part in shares], name="Part"),
        )
        measure = "effect" if study.extract.is_ratio else "total effect"
        reading = (
            f"The range reaches {amount(found['half_width'])} from the estimated {measure}. The "
            f"least {measure} that this test detects 4 times in 5 is "
            f"{amount(found['required_impact'])}."
        )
        residuals, bound = self.line.bridge()
        bridge = pd.DataFrame(
            {"Running sum of errors": residuals, "Upper bound": bound, "Lower bound": -bound},
            index=study.periods[: study.n_pre - 1].rename(study.unit.capitalize()),
        )
        return [
            MethodDetail("evidence", "What makes up the range?", reading, parts),
            MethodDetail(
                "controls",
                "Did the line hold throughout the history?",
                "A running sum that leaves its bounds means that the relation shifted.",
                bridge,
                y_title="Standard deviations",
            ),
        ]

    @property
    def _total(self) -> int:
        """What turns a mean gap into the incremental total. A ratio keeps its mean."""
        return 1 if self.study.extract.is_ratio else self.study.n_tested * self.study.n_post

    def _variance_shares(self) -> dict[str, float]:
        parts = self.line.variance_parts(running=True)[:, -1]
        return dict(zip(("baseline", "leverage", "noise"), parts / parts.sum(), strict=True))

    def _fake_test(self) -> Interval | None:
        """The interval of a test on the last periods of the history, where it has room for one."""
        n_pre = self.study.n_pre
        n_fitted = n_pre - self.study.n_post
        if n_fitted < _LEAST_PERIODS or is_constant(self.line.control[:n_fitted]):
            return None
        line = Regression(self.line.test[:n_pre], self.line.control[:n_pre], n_fitted)
        return _infer(line, self.study.alpha, "two-sided").interval().times(self._total)


def _infer(line: Regression, alpha: float, alternative: Alternative) -> StudentInference:
    return StudentInference(
        line.gaps[line.n_pre :],
        line.standard_errors(running=False),
        line.standard_errors(running=True),
        line.degrees_of_freedom,
        alpha,
        alternative,
    )
