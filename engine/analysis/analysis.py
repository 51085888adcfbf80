"""An Analysis: all that can be asked about one test, each part computed once and cached.

What it hands out is shared by all visitors: never change it.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from engine.analysis import cohorts, tables
from engine.analysis.effect import Effect, effect_of
from engine.analysis.money.column import Unknown, spend_from_column, unknown_spend
from engine.analysis.money.returns import Returns, returns_of
from engine.analysis.money.spend import Spend, spread_total
from engine.cache import CACHE
from engine.data.formula import parse_formula
from engine.data.names import named
from engine.data.panel import Panel, require_panel
from engine.data.periods import locate_period, parse_period, period_text, period_values
from engine.errors import InputError
from engine.inference.base import Band
from engine.inference.trends.sensitivity import TrendSensitivity, trend_sensitivity
from engine.methods.base import Fit, MethodDetail, Placebos
from engine.methods.registry import method_named, options_for
from engine.phrases import amount, counted
from engine.settings import declared
from engine.spec import Kind, Spec, permanent_name
from engine.study.cohorts import StaggeredStudy
from engine.study.experiment import ScheduledCell
from engine.study.matches import Ranking
from engine.study.study import Study, study_of
from engine.types import Interval, Progress

T = TypeVar("T")
Status = Literal["running", "finished"]

_NOT_FITTED = {name for name, setting in declared(Spec).items() if not setting.is_fitted}
# A channel with less than this share of its spend left, or before, is off.
_NEXT_TO_NONE = 0.05


class Analysis:
    def __init__(self, panel: Panel, spec: Spec, n_cells: int = 1) -> None:
        """Fit the test, perhaps one of `n_cells`, so that an impossible one is refused here."""
        self.panel, self.spec, self._n_cells = require_panel(panel), spec, n_cells
        self.method = method_named(spec.method)
        self.options = options_for(spec.method, spec.options)
        settings = spec.model_dump_json(exclude={*_NOT_FITTED, "options"})
        settings += self.options.model_dump_json()
        self._key = (panel.fingerprint, settings, n_cells)
        self.cell = ScheduledCell.of(panel, spec)
        if not self.cell.cohorts:
            # Says where the data ends.
            locate_period(spec.first_start, panel.periods, "start")
            raise InputError(
                f"The test ends ({spec.end}) before it starts ({spec.first_start}). Choose a later "
                "end."
            )
        self.fit: Fit = self.cached("fit", self._fit)
        self.spend: Spend | None = self.cached(("spend", *self._spend_key), self._spend)

    def cached(self, name: Hashable, compute: Callable[[], T]) -> T:
        """Something that follows from the fit alone, from the cache if it is there."""
        return CACHE.fetch((self._key, name), compute)

    def if_cached(self, name: Hashable) -> Any:
        """What `cached` would give without computing, or None."""
        return CACHE.peek((self._key, name))

    def changed(self, **changes: object) -> "Analysis":
        """The same cell with other settings."""
        return Analysis(self.panel, self.spec.replace(**changes), self._n_cells)

    def of_outcome(self, outcome: str) -> "Analysis":
        """The same markets and dates. The money belongs to the test's own outcome."""
        return self.changed(outcome=outcome, spend=None, unit_value=None, reported=None)

    def with_method(self, method: str) -> "Analysis":
        """The same test by another method, with that method's default options."""
        if permanent_name(method) == self.spec.method:
            return self
        return self.changed(method=method, options={}, spend=None)

    @property
    def study(self) -> Study:
        return self.fit.study

    @property
    def cohorts(self) -> list["Analysis"]:
        """One for each start, the earliest first. A test with one start is its own only cohort."""
        return [self] if self.cell.cohorts == (self.spec,) else self._cohorts

    @property
    def has_rivals(self) -> bool:
        return self._n_cells > 1

    @property
    def status(self) -> Status:
        return "running" if self.study.n_remaining else "finished"

    @property
    def kind(self) -> Kind:
        """As the spend shows it, or else as it was said. Any cut counts as a go-dark."""
        spend = self.spend
        if spend is None or not spend.total:
            return self.spec.kind or "heavy-up"
        if spend.is_cut:
            return "go-dark"
        if spend.usual is None:
            return "holdout" if self.spec.kind == "holdout" else "heavy-up"
        return "holdout" if abs(spend.usual) < _NEXT_TO_NONE * spend.total else "heavy-up"

    @property
    def is_switched_off(self) -> bool:
        """Whether a cut is known to have taken all of the channel's spend."""
        spend = self.spend
        if spend is None or spend.actual is None:
            return self.spec.kind == self.kind == "go-dark"
        return spend.is_cut and spend.actual < _NEXT_TO_NONE * -spend.total

    @property
    def effect(self) -> Effect:
        return self.cached("effect", lambda: effect_of(self.fit))

    @property
    def size(self) -> float:
        """The tested markets times their periods, which turns the ATT into the incremental."""
        return self.study.n_tested * float(self.study.tested_share.sum())

    def chance_above(self, incremental: float = 0.0) -> float:
        """That the total effect exceeds this. It assumes no prior knowledge."""
        compute = self.fit.inference.chance_above
        return self.cached(("chance", incremental), lambda: compute(incremental / self.size))

    @property
    def matched(self) -> "Analysis":
        """The part of the test whose spend is known, which is all of it as a rule."""
        spend = self.spend
        return (
            self._without(Unknown(spend.unknown_markets, spend.unknown_periods)) if spend else self
        )

    @cached_property
    def returns(self) -> Returns | None:
        if self.spend is None:
            return None
        matched = self.matched
        return returns_of(
            matched.effect, self.spend, self.spec.unit_value, matched.chance_above, self.spec.alpha
        )

    @property
    def notes(self) -> list[str]:
        """What was left out or assumed on the way."""
        notes = [*self.study.notes, *self.fit.notes]
        for cohort in self.cell.waiting:
            notes.append(
                f"The test of {named(cohort.test, 4)} begins on {cohort.start}. Until the data "
                "gets there, that is neither tested nor a control."
            )
        if isinstance(self.spec.spend, str):
            metrics = parse_formula(self.spec.spend, self.panel.metrics).metrics
            notes += [each for each in self.panel.warnings(metrics) if each not in notes]
        if (spend := self.spend) and spend.n_left_out:
            notes.append(
                f"The campaign ran in {counted(spend.n_left_out, self.study.unit)} that the data "
                f"lacks or the test leaves out, so {amount(abs(spend.left_out))} of the spend is "
                "left out too. If the campaign was off then, give those as pauses."
            )
        if self.spend is not None and self.study.extract.is_ratio:
            notes.append(
                "A ratio has no total, so the return on spend cannot be worked out. Choose its "
                "numerator as the outcome for that."
            )
        elif self.spend and not self.spend.total:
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
        covariates = getattr(self.options, "covariates", ())
        first, *later = self.cell.cohorts
        if not later:
            study = replace(study_of(self.panel, first, covariates), n_cells=self._n_cells)
            return self.method.of(study, self.options)
        fits = self._fits()
        whole = study_of(self.panel, self.cell.begun, covariates)
        return cohorts.PooledFit(StaggeredStudy.of(whole, [fit.study for fit in fits]), fits)

    def _fits(self) -> list[Fit]:
        return [cohort.fit for cohort in self.cohorts]

    @cached_property
    def _cohorts(self) -> list["Analysis"]:
        found = []
        for spec in self.cell.cohorts:
            try:
                # An amount is the whole cell's, and no cohort's own.
                found.append(Analysis(self.panel, spec.replace(spend=None), self._n_cells))
            except InputError as error:
                raise InputError(f"For {named(spec.test, 4)}, from {spec.start}: {error}") from None
        return found

    @property
    def _spend_key(self) -> tuple[object, ...]:
        return self.spec.spend, self.spec.spend_is_planned

    def _spend(self) -> Spend | None:
        if (given := self.spec.spend) is None:
            return None
        if not isinstance(given, str):
            return spread_total(self.panel, self.cell, [fit.study for fit in self._fits()], given)
        unknown = unknown_spend(self.panel, self.cell.cohorts[0], self.study, given)
        known = [(each.spec, each.fit) for each in self._without(unknown).cohorts]
        return spend_from_column(self.panel, known, given, unknown)

    def _without(self, unknown: Unknown) -> "Analysis":
        """The part of the test whose spend is known."""
        if not any(unknown):
            return self
        left_out = set(unknown.periods)
        starts = {
            market: each.spec.start
            for each in self.cohorts
            if not left_out.issuperset(period_values(each.study.periods[each.study.n_pre :]))
            for market in each.study.test_markets
            if market not in unknown.markets
        }
        tested = (self.panel.markets[row] for row in self.panel.find_markets(self.spec.test))
        return self.changed(
            test=tuple(starts),
            start=starts,
            exclude=(*self.spec.exclude, *set(tested) - starts.keys()),
            exclude_periods=(*self.spec.exclude_periods, *unknown.periods),
            spend=None,
        )

    def _trend(self) -> TrendSensitivity:
        if self.cell.cohorts[1:]:
            raise InputError(
                "A drift is measured from one start, and this test has several. Analyse one "
                "cohort, with the other test markets excluded."
            )
        study = self.study
        tested = study.test[None] if study.extract.is_ratio else study.series[: study.n_tested]
        return trend_sensitivity(tested, study.controls, study.n_pre, alpha=study.alpha)
