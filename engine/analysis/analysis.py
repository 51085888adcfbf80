"""An Analysis: all that can be asked about one test, each part computed once and cached.

What it hands out is shared by all visitors: never change it.
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from engine.analysis import tables
from engine.analysis.effect import Effect, effect_of
from engine.analysis.health import health_checks
from engine.analysis.returns import Returns, Spending, returns_of, spend_from_metric
from engine.cache import CACHE
from engine.data.panel import Panel, require_panel
from engine.data.periods import parse_period, period_text
from engine.errors import InputError
from engine.inference.base import Band
from engine.inference.trends.sensitivity import TrendSensitivity, trend_sensitivity
from engine.methods.base import Check, Fit, MethodDetail, Placebos
from engine.methods.registry import method_named, options_for
from engine.spec import RECOMMENDED, Spec, permanent_name
from engine.study.matches import Ranking
from engine.study.study import Study, study_of
from engine.types import Interval

T = TypeVar("T")

# These change how a result is told, and nothing in its fit.
_NOT_FITTED = {"spend", "unit_value", "currency", "options"}


class Analysis:
    def __init__(self, panel: Panel, spec: Spec) -> None:
        """Fit the test, so that an impossible one is refused here."""
        self.panel, self.spec = require_panel(panel), spec
        self.method = method_named(spec.method)
        self.options = options_for(spec.method, spec.options)
        settings = spec.model_dump_json(exclude=_NOT_FITTED) + self.options.model_dump_json()
        self._key = (panel.fingerprint, settings)
        self.fit: Fit = self.cached("fit", self._fit)
        spend = spec.spend
        self.spend = self._spending(spend).added if isinstance(spend, str) else spend

    def cached(self, name: Hashable, compute: Callable[[], T]) -> T:
        """Something that follows from the fit alone, from the cache if it is there."""
        return CACHE.fetch((self._key, name), compute)

    def if_cached(self, name: Hashable) -> Any:
        """What `cached` would give without computing, or None."""
        return CACHE.peek((self._key, name))

    def with_method(self, method: str) -> "Analysis":
        """The same test by another method, with that method's default options."""
        if permanent_name(method) == self.spec.method:
            return self
        return Analysis(self.panel, self.spec.replace(method=method, options={}, spend=None))

    @property
    def study(self) -> Study:
        return self.fit.study

    @property
    def effect(self) -> Effect:
        return self.cached("effect", lambda: effect_of(self.fit))

    @property
    def returns(self) -> Returns | None:
        if self.spend is None:
            return None
        return returns_of(self.effect, self.spend, self.spec.unit_value)

    @property
    def checks(self) -> list[Check]:
        return self.cached(
            "checks", lambda: health_checks(self.fit, self.effect, self._reference())
        )

    @property
    def notes(self) -> list[str]:
        """What was left out or assumed on the way."""
        notes = [*self.study.notes, *self.fit.notes]
        if self.spend is not None and self.study.extract.is_ratio:
            notes.append(
                "A ratio has no total, so the return on spend cannot be worked out. Choose its "
                "numerator as the outcome for that."
            )
        elif self.spend == 0:
            notes.append("The spend is zero, so it has no return. Check the amount or its column.")
        elif isinstance(metric := self.spec.spend, str) and self._spending(metric).barely_moved:
            notes.append(
                f"{metric} hardly changed in the test markets, so its return means little. Choose "
                "the column that holds the campaign's spend, or give the amount."
            )
        return notes

    @property
    def warnings(self) -> list[str]:
        return [*(check.finding for check in self.checks if not check.passed), *self.notes]

    @property
    def diagnostics(self) -> dict[str, Any]:
        return self.cached("diagnostics", self.fit.diagnostics)

    @property
    def placebos(self) -> list[Placebos]:
        return self.cached("placebos", lambda: sorted(self.fit.placebos(), key=lambda p: p.subject))

    @property
    def rankings(self) -> list[Ranking]:
        return self.cached("rankings", self.fit.rankings)

    @property
    def details(self) -> list[MethodDetail]:
        return self.cached("details", self.fit.details)

    @property
    def periods(self) -> pd.DataFrame:
        return self.cached("periods", lambda: tables.by_period(self.fit))

    @property
    def cumulative(self) -> pd.DataFrame:
        return self.cached("cumulative", lambda: tables.cumulative(self.fit))

    @property
    def markets(self) -> pd.DataFrame:
        return self.cached("markets", lambda: tables.by_market(self.fit))

    @property
    def trend(self) -> TrendSensitivity:
        return self.cached("trend", self._trend)

    def p_curve(self, period: int | None) -> pd.DataFrame:
        """For the whole test, or for one test period, counted from zero."""
        curve = self.cached(("p_curve", period), lambda: self.fit.inference.p_curve(period))
        return pd.DataFrame({"att": curve.effects, "p_value": curve.p_values}, copy=True)

    def intervals(self, period: int | None) -> dict[str, Interval]:
        return self.cached(("intervals", period), lambda: self.fit.intervals(period))

    @property
    def bands(self) -> dict[str, Band]:
        return self.cached("bands", self.fit.bands)

    def curve_reading(self, period: int | None) -> list[str]:
        return self.cached(("curve reading", period), lambda: self.fit.read_curve(period))

    @property
    def method_checks(self) -> list[Check]:
        """Those of the `checks` that only this method has."""
        return self.cached("method checks", self.fit.checks)

    def find_test_period(self, given: object) -> int:
        during = self.study.periods[self.study.n_pre :]
        matches = np.flatnonzero(during == parse_period(given, during, "period"))
        if not len(matches):
            raise InputError(
                f"{given} is not a period of the test. Choose one from {period_text(during[0])} "
                f"to {period_text(during[-1])}."
            )
        return int(matches[0])

    def _fit(self) -> Fit:
        study = study_of(self.panel, self.spec, getattr(self.options, "covariates", ()))
        return self.method(study, self.options)

    def _spending(self, metric: str) -> Spending:
        return self.cached(
            ("spend", metric), lambda: spend_from_metric(self.panel, self.spec, metric, self.fit)
        )

    def _reference(self) -> Fit | None:
        try:
            return self.with_method(RECOMMENDED).fit
        except InputError:
            return None

    def _trend(self) -> TrendSensitivity:
        study = self.study
        tested = study.test[None] if study.extract.is_ratio else study.series[: study.n_tested]
        return trend_sensitivity(tested, study.controls, study.n_pre, alpha=study.alpha)
