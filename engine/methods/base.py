"""The protocol between a method and all that uses one.

A method is a subclass of Fit. It must give its `gaps`, its `inference` and its `placebos`. The
planner, the checks, cells and reports ask only for what Fit names, and the rest of that follows
from those three, so a method overrides it only to be faster or more exact.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.inference.base import Band, Inference
from engine.inference.placebo import rank_p_value
from engine.inference.running import widened, widening
from engine.models.recency import RADIUS, choose_placebos
from engine.models.scaling import is_constant, root_mean_square
from engine.phrases import counted, listing
from engine.settings import Settings
from engine.study.groups import Groups
from engine.study.matches import Ranking
from engine.study.study import Study
from engine.types import FloatArray, Interval

# Gaps below this share of a series' own variation mean that it was fitted exactly.
EXACT = 1e-6


@dataclass(frozen=True)
class MethodCheck:
    """A check that only one method has. A failed one's `finding` says what to do."""

    title: str
    passed: bool
    finding: str
    options: Mapping[str, Any] | None = None
    """Options of this method that may mend a failure. The recommended method is offered too."""


@dataclass(frozen=True, eq=False)
class Placebos:
    """The gaps of a tested series, beside those of controls that were analysed in its place."""

    subject: str
    test_gaps: FloatArray
    """(periods,)."""
    markets: tuple[str, ...]
    gaps: FloatArray
    """(placebos, periods), each in its own market's units."""
    n_pre: int

    @classmethod
    def of(cls, study: Study, test_gaps: FloatArray, rows: Any, gaps: FloatArray) -> Self:
        """From the controls at `rows`, less those that are constant or were fitted exactly."""
        history = study.controls[rows, : study.n_pre]
        is_exact = root_mean_square(gaps[:, : study.n_pre]) <= EXACT * history.std(axis=1)
        kept = ~(is_exact | is_constant(history))
        controls = study.control_markets
        markets = tuple(controls[row] for row in np.asarray(rows)[kept])
        subject = study.test_markets[0] if study.n_tested == 1 else "Test markets"
        return cls(subject, test_gaps, markets, gaps[kept], study.n_pre)

    def table(self) -> pd.DataFrame:
        """The test's row, then each placebo's."""
        gaps = np.vstack([self.test_gaps, self.gaps])
        before, during = map(root_mean_square, np.split(gaps, [self.n_pre], axis=1))
        return pd.DataFrame(
            {
                "market": [self.subject, *self.markets],
                "is_test": np.arange(len(gaps)) == 0,
                "pre_rmspe": before,
                "post_rmspe": during,
                "ratio": self.ratios(),
            }
        )

    def ratios(self) -> FloatArray:
        """(1 + placebos,): the RMSPE during the test over that before it, the test's first."""
        return root_mean_square(self.standardised()[:, self.n_pre :])

    def p_value(self) -> float:
        ratios = self.ratios()
        return float(rank_p_value(ratios[1:], ratios[0]))

    def standardised(self) -> FloatArray:
        """(1 + placebos, periods): the gaps over each one's own RMSPE before the test."""
        gaps = np.vstack([self.test_gaps, self.gaps])
        floor = 1e-12 * np.abs(gaps).max(axis=1) + np.finfo(float).tiny
        return gaps / np.maximum(root_mean_square(gaps[:, : self.n_pre]), floor)[:, None]


class GroupFits(NamedTuple):
    """In the outcome's own units."""

    gaps: FloatArray
    """(groups, periods)."""
    scales: FloatArray
    """(groups,): each one's `error_scale`, or infinity where the method refuses the group."""


@dataclass(frozen=True, eq=False)
class MethodDetail:
    """Something that only one method has to show: a table, or its columns drawn as lines."""

    page: Literal["controls", "evidence"]
    title: str
    reading: str
    table: pd.DataFrame
    y_title: str | None = None
    """Given for a chart, whose x axis is the table's index."""
    log_x: bool = False
    marked_x: float | None = None


class Fit(ABC):
    """A method's constructor fits the study, and may reuse the work of a fit that is `like` it."""

    title: ClassVar[str]
    description: ClassVar[str]
    Options: ClassVar[type[Settings]] = Settings
    is_offered: ClassVar[bool] = True
    """Whether pages list it. One that was superseded stays for the tests that use it."""
    min_controls: ClassVar[int] = 2
    matching: ClassVar[Mapping[str, Any]] = {"indexed": True, "radius": RADIUS}
    """How to rank one market's matches in the spirit of this method."""

    gaps: FloatArray
    """(periods,): the test series minus its counterfactual."""
    inference: Inference
    weights: dict[str, float] | None = None
    notes: tuple[str, ...] = ()

    def __init__(self, study: Study, options: Any, like: Self | None = None) -> None:
        if len(study.controls) < self.min_controls:
            raise InputError(
                f"{self.title} needs at least {counted(self.min_controls, 'control')}, and only "
                f"{listing(study.control_markets)} is left. Test or exclude fewer markets, or "
                "choose Time-based regression (tbr), which works with one control."
            )
        self.study, self.options = study, options

    @classmethod
    def of(cls, study: Study, options: Any, like: Self | None = None) -> Self:
        """Fit the study, with wider intervals if its test is still running."""
        fit = cls(study, options, like)
        if study.n_remaining:
            factor = widening(study.n_post / (study.n_post + study.n_remaining))
            gaps = fit.gaps[study.n_pre :]
            fit.inference = widened(fit.inference, factor, gaps, study.alpha, study.alternative)
        return fit

    def refit(self, study: Study) -> "Fit":
        return self.of(study, self.options, self)

    @abstractmethod
    def placebos(self) -> list[Placebos]:
        """For the test group, or for each test market."""

    def n_placebos(self) -> int | None:
        """How many controls can judge the test, or None for a method that is not judged so."""
        placebos = self.inference.placebo_errors()
        return None if placebos is None else len(placebos.markets)

    def error_scale(self) -> float:
        """What the mean gap in the test is divided by, to be compared with other series'."""
        return float(root_mean_square(self.gaps[: self.study.n_pre]))

    @classmethod
    def fit_groups(cls, groups: Groups) -> GroupFits:
        """Fit many groups with the default options. No group's fit may depend on another's."""
        fits = GroupFits(np.zeros(groups.targets.shape), np.full(len(groups.targets), np.inf))
        for group in range(len(groups.targets)):
            with suppress(InputError):
                fit = cls(groups.study(group), cls.Options())
                fits.gaps[group], fits.scales[group] = fit.gaps, fit.error_scale() or np.inf
        return fits

    @classmethod
    def placebo_statistics(cls, controls: FloatArray, n_pre: int) -> FloatArray:
        """(controls,): each one's mean gap over its error scale, or NaN where it is no placebo."""
        chosen = choose_placebos(controls[:, :n_pre].mean(axis=1))
        itself = chosen[:, None] == np.arange(len(controls))
        alone = Groups(controls[chosen], np.ones(len(chosen)), controls, itself, n_pre)
        gaps, scales = cls.fit_groups(alone)
        statistics = np.full(len(controls), np.nan)
        statistics[chosen] = gaps[:, n_pre:].mean(axis=1) / np.where(
            scales < np.inf, scales, np.nan
        )
        return statistics

    def diagnostics(self) -> dict[str, Any]:
        return {}

    def caveat(self) -> str:
        """Why the estimate, the p-value and the interval seem at odds, where they do."""
        return ""

    def allows_for(self) -> tuple[str, ...]:
        """The covariates whose part is taken out of the outcome, and not merely matched on."""
        return ()

    def checks(self) -> list[MethodCheck]:
        return []

    def rankings(self) -> list[Ranking]:
        """Empty for a method that uses every control."""
        return []

    def details(self) -> list[MethodDetail]:
        return []

    def intervals(self, period: int | None) -> dict[str, Interval]:
        """Each interval that the method has for the whole test or one period, by its name."""
        inference = self.inference
        found = inference.interval() if period is None else inference.period_band().at(period)
        return {inference.name(): found}

    def bands(self) -> dict[str, Band]:
        """The rival bands of a method that has several."""
        return {}

    def read_curve(self, period: int | None) -> list[str]:
        """What the shape of the p-value curve says, where it can say anything."""
        return []


def named_weights(markets: Any, weights: FloatArray) -> dict[str, float]:
    """The weights that are not zero, the heaviest first."""
    order = np.argsort(-weights, kind="stable")
    return {markets[row]: float(weights[row]) for row in order if abs(weights[row]) > 1e-10}


def twin_error(study: Study, twins: list[str]) -> InputError:
    return InputError(
        f"Before the test, {listing(sorted(study.test_markets))} moved exactly like "
        f"{listing(twins)}, so the error of the comparison cannot be measured. If that is a copy "
        "or a total of the test markets, exclude it from the controls."
    )
