"""A test with staggered starts as one fit: the sum of its cohorts' fits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.analysis.effect import effect_of
from engine.data.names import in_order
from engine.data.periods import period_text
from engine.inference.pooled import PooledInference, draw_normal, draw_placebos
from engine.methods.base import Fit, Placebos, named_weights
from engine.models.scaling import root_mean_square
from engine.study.cohorts import StaggeredStudy
from engine.study.study import Study
from engine.types import FloatArray


class PooledFit(Fit):
    """Once the test has begun, its gap is the mean over the markets whose test has."""

    def __init__(self, study: StaggeredStudy, fits: Sequence[Fit]) -> None:
        self.study, self.options, self.fits = study, fits[0].options, tuple(fits)
        sizes = np.array([fit.study.n_tested for fit in fits])
        gaps = pd.concat(
            [pd.Series(fit.gaps, fit.study.periods) for fit in fits], axis=1, sort=True
        )
        before = gaps.reindex(study.periods[: study.n_pre]).fillna(0) @ sizes / sizes.sum()
        share = np.maximum(study.tested_share, np.finfo(float).tiny)
        during = study.summed([fit.gaps[fit.study.n_pre :] for fit in fits]) / share
        self.gaps = np.concatenate([before, during])
        errors = study.summed(_error_draws(fits)) / share
        self.inference = PooledInference(
            during, errors, (), study.alpha, study.alternative, share, _smooth_from(fits)
        )
        self.weights = _mean_weights(fits)
        self.notes = tuple(dict.fromkeys(note for fit in fits for note in fit.notes))

    def refit(self, study: Study) -> Fit:
        if not isinstance(study, StaggeredStudy):
            (own,) = (fit for fit in self.fits if study.test_markets[0] in fit.study.test_markets)
            return own.refit(study)
        pairs = zip(self.fits, study.cohorts, strict=True)
        return PooledFit(study, [fit.refit(cohort) for fit, cohort in pairs])

    def placebos(self) -> list[Placebos]:
        return [
            replace(group, subject=f"From {start_of(fit.study)}: {group.subject}")
            for fit in self.fits
            for group in fit.placebos()
        ]

    def diagnostics(self) -> dict[str, Any]:
        return {"cohorts": {start_of(fit.study): fit.diagnostics() for fit in self.fits}}


def start_of(study: Study) -> str:
    return period_text(study.periods[study.n_pre])


def by_cohort(fits: Sequence[Fit]) -> pd.DataFrame:
    """A row for each start. Each cohort is judged on its own."""
    rows = []
    for fit in fits:
        effect, study = effect_of(fit), fit.study
        rows.append(
            (
                tuple(in_order(study.test_markets)),
                study.n_post,
                effect.verdict,
                effect.att,
                effect.incremental,
                effect.lift,
                *(effect.lift_interval or (None, None)),
                effect.p_value,
            )
        )
    numbers = ["att", "incremental", "lift", "lift_lower", "lift_upper", "p_value"]
    starts = pd.Index([fit.study.periods[fit.study.n_pre] for fit in fits], name="start")
    table = pd.DataFrame(rows, index=starts, columns=["markets", "periods", "verdict", *numbers])
    return table.astype(dict.fromkeys(numbers, float))


def since_start(fits: Sequence[Fit], calendar: pd.Index) -> pd.DataFrame:
    """The mean gap of the markets that reach each period, counted from 0 at their own start."""
    positions = [calendar.get_indexer(fit.study.periods) for fit in fits]
    offsets = [each - each[fit.study.n_pre] for each, fit in zip(positions, fits, strict=True)]
    reached = np.unique(np.concatenate(offsets))
    n_before = int(np.sum(reached < 0))
    markets, totals = np.zeros(len(reached)), np.zeros(len(reached))
    for fit, own in zip(fits, offsets, strict=True):
        markets[np.searchsorted(reached, own)] += fit.study.n_tested
        totals[np.searchsorted(reached, own)] += fit.study.n_tested * fit.gaps
    effects, study = totals / markets, fits[0].study

    inference = fits[0].inference
    if len(fits) > 1:
        draws = _error_draws(fits)
        errors = np.zeros((len(draws[0]), len(reached) - n_before))
        for fit, own, drawn in zip(fits, offsets, draws, strict=True):
            errors[:, np.searchsorted(reached, own[own >= 0]) - n_before] += (
                fit.study.n_tested * drawn
            )
        errors /= markets[n_before:]
        inference = PooledInference(
            effects[n_before:], errors, (), study.alpha, study.alternative, None, _smooth_from(fits)
        )
    lower, upper = (
        np.pad(end, (n_before, 0), constant_values=np.nan) for end in inference.period_band()
    )
    columns = {
        "att": effects,
        "att_lower": lower,
        "att_upper": upper,
        "markets": markets.astype(int),
    }
    return pd.DataFrame(columns, index=pd.Index(reached, name="periods_since_start"))


def _error_draws(fits: Sequence[Fit]) -> list[FloatArray]:
    """(draws, its test periods) for each cohort. There are none if one's error is unbounded.

    Cohorts share their controls' noise, which these draws leave out. On fake tests the pooled
    interval keeps its level all the same, so it is not widened.
    """
    rng = np.random.default_rng(0)
    standard_errors = [effect_of(fit).standard_error for fit in fits]
    if not np.isfinite(standard_errors).all():
        return [np.empty((0, fit.study.n_post)) for fit in fits]
    sources = [fit.inference.placebo_errors() for fit in fits]
    placebos = iter(draw_placebos([source for source in sources if source], rng))
    draws = []
    for fit, source, error in zip(fits, sources, standard_errors, strict=True):
        noise = float(root_mean_square(fit.gaps[: fit.study.n_pre]))
        draws.append(next(placebos) if source else draw_normal(error, noise, fit.study.n_post, rng))
    return draws


def _smooth_from(fits: Sequence[Fit]) -> int | None:
    """The fewest placebos of any cohort, if each has smooth tails."""
    counts = [(errors := fit.inference.placebo_errors()) and errors.smooth_from for fit in fits]
    return min(count or 0 for count in counts) or None


def _mean_weights(fits: Sequence[Fit]) -> dict[str, float] | None:
    """Each cohort counts by its tested market-periods."""
    if any(fit.weights is None for fit in fits):
        return None
    sizes = np.array([fit.study.n_tested * fit.study.n_post for fit in fits])
    weights = sizes @ pd.DataFrame([fit.weights for fit in fits]).fillna(0) / sizes.sum()
    return named_weights(weights.index, weights.to_numpy())
