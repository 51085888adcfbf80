"""An Analysis: all that can be asked about one test, each part computed once and cached.

What it hands out is shared by all visitors: never change it.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from engine.analysis import cohorts, tables
from engine.analysis.effect import Effect, effect_of
from engine.analysis.returns import Returns, Spending, returns_of, share_spent, spend_from_metric
from engine.cache import CACHE
from engine.data.formula import parse_formula
from engine.data.names import named
from engine.data.panel import Panel, require_panel
from engine.data.periods import parse_period, period_text
from engine.errors import InputError
from engine.inference.base import Band
from engine.inference.trends.sensitivity import TrendSensitivity, trend_sensitivity
from engine.methods.base import Fit, MethodDetail, Placebos
from engine.methods.registry import method_named, options_for
from engine.spec import Spec, permanent_name
from engine.study.cohorts import StaggeredStudy, cohort_specs
from engine.study.matches import Ranking
from engine.study.study import Study, study_of
from engine.types import Interval, Progress

T = TypeVar("T")

# These change how a result is told, and nothing in its fit.
_NOT_FITTED = {"spend", "unit_value", "currency", "options"}


class Analysis:
    def __init__(self, panel: Panel, spec: Spec, n_cells: int = 1) -> None:
        """Fit the test, perhaps one of `n_cells`, so that an impossible one is refused here."""
        self.panel, self.spec, self._n_cells = require_panel(panel), spec, n_cells
        self.method = method_named(spec.method)
        self.options = options_for(spec.method, spec.options)
        settings = spec.model_dump_json(exclude=_NOT_FITTED) + self.options.model_dump_json()
        self._key = (panel.fingerprint, settings, n_cells)
        self._cohort_specs = cohort_specs(panel, spec)
        self.fit: Fit = self.cached("fit", self._fit)
        self.spend = self._spend()
        """The incremental spend, as far as the test has come."""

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
        return Analysis(
            self.panel, self.spec.replace(method=method, options={}, spend=None), self._n_cells
        )

    @property
    def study(self) -> Study:
        return self.fit.study

    @property
    def is_staggered(self) -> bool:
        return len(self._cohort_specs) > 1

    @property
    def cohorts(self) -> list["Analysis"]:
        """One for each start, the earliest first. A test with one start is its own only cohort."""
        if not self.is_staggered:
            (spec,) = self._cohort_specs
            return [self if spec is self.spec else Analysis(self.panel, spec)]
        return [self._cohort(spec) for spec in self._cohort_specs]

    @property
    def status(self) -> Literal["running", "finished"]:
        return "running" if self.study.n_remaining else "finished"

    @property
    def effect(self) -> Effect:
        return self.cached("effect", lambda: effect_of(self.fit))

    @property
    def spending(self) -> Spending | None:
        """The test markets' spend, where it is a metric of the file."""
        return self._spending(self.spec.spend) if isinstance(self.spec.spend, str) else None

    @property
    def returns(self) -> Returns | None:
        if self.spend is None:
            return None
        return returns_of(self.effect, self.spend, self.spec.unit_value)

    @property
    def notes(self) -> list[str]:
        """What was left out or assumed on the way."""
        notes = [*self.study.notes, *self.fit.notes]
        if isinstance(self.spec.spend, str):
            metrics = parse_formula(self.spec.spend, self.panel.metrics).metrics
            notes += [each for each in self.panel.warnings(metrics) if each not in notes]
        if self.spend is not None and self.study.extract.is_ratio:
            notes.append(
                "A ratio has no total, so the return on spend cannot be worked out. Choose its "
                "numerator as the outcome for that."
            )
        elif self.spend == 0:
            notes.append("The spend is zero, so it has no return. Check the amount or its column.")
        return notes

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

    def prepare_periods(self, progress: Progress) -> None:
        """Do the slow part of `periods` and `bands` step by step. Most methods have none."""
        n_post = self.study.n_post
        for period in range(n_post):
            self.fit.inference.prepare_period(period)
            progress((period + 1) / n_post)

    @property
    def cumulative(self) -> pd.DataFrame:
        return self.cached("cumulative", lambda: tables.cumulative(self.fit))

    @property
    def markets(self) -> pd.DataFrame:
        return self.prepare_markets()

    def prepare_markets(self, progress: Progress | None = None) -> pd.DataFrame:
        return self.cached("markets", lambda: tables.by_market(self.fit, progress))

    @property
    def by_cohort(self) -> pd.DataFrame:
        return self.cached("by cohort", lambda: cohorts.by_cohort(self._fits()))

    @property
    def since_start(self) -> pd.DataFrame:
        return self.cached(
            "since start", lambda: cohorts.since_start(self._fits(), self.panel.periods)
        )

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
        covariates, first = getattr(self.options, "covariates", ()), self._cohort_specs[0]
        if not self.is_staggered:
            study = replace(study_of(self.panel, first, covariates), n_cells=self._n_cells)
            return self.method.of(study, self.options)
        fits = self._fits()
        whole = study_of(self.panel, self.spec.replace(start=first.start), covariates)
        return cohorts.PooledFit(StaggeredStudy.of(whole, [fit.study for fit in fits]), fits)

    def _fits(self) -> list[Fit]:
        return [cohort.fit for cohort in self.cohorts]

    def _cohort(self, spec: Spec) -> "Analysis":
        try:
            # An amount is the whole test's, and no cohort's own.
            return Analysis(self.panel, spec.replace(spend=None))
        except InputError as error:
            raise InputError(f"For {named(spec.test, 4)}, from {spec.start}: {error}") from None

    def _spend(self) -> float | None:
        spend = self.spec.spend
        if isinstance(spend, str):
            return self._spending(spend).added
        if spend is None or self.status == "finished":
            return spend
        return spend * share_spent([fit.study for fit in self._fits()], self.spec.cooldown)

    def _spending(self, metric: str) -> Spending:
        def compute() -> Spending:
            each = [
                spend_from_metric(self.panel, one.spec, metric, one.fit) for one in self.cohorts
            ]
            return Spending(*map(sum, zip(*each, strict=True)))

        return self.cached(("spend", metric), compute)

    def _trend(self) -> TrendSensitivity:
        if self.is_staggered:
            raise InputError(
                "A drift is measured from one start, and this test has several. Analyse one "
                "cohort, with the other test markets excluded."
            )
        study = self.study
        tested = study.test[None] if study.extract.is_ratio else study.series[: study.n_tested]
        return trend_sensitivity(tested, study.controls, study.n_pre, alpha=study.alpha)
