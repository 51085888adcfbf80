"""A fit's answers as tables. An unbounded end is infinite, and what does not apply is NaN."""

import numpy as np
import pandas as pd

from engine.analysis.effect import effect_of
from engine.data.names import in_order
from engine.errors import InputError
from engine.inference.base import Band, running_mean
from engine.inference.multiplicity import holm
from engine.methods.base import Fit, Placebos
from engine.types import FloatArray, Progress


def paths(fit: Fit, **more: FloatArray) -> pd.DataFrame:
    """What was observed, the counterfactual and their gap, none of which waits for inference."""
    study = fit.study
    share = np.concatenate([np.ones(study.n_pre), study.tested_share])
    columns = {
        "observed": study.test * study.n_summed,
        "counterfactual": (study.test - fit.gaps * share) * study.n_summed,
        "att": fit.gaps,
        **more,
    }
    return pd.DataFrame(columns, index=study.periods.rename("period"), copy=True)


def by_period(fit: Fit) -> pd.DataFrame:
    def during(values: FloatArray) -> FloatArray:
        return np.concatenate([np.full(fit.study.n_pre, np.nan), values])

    lower, upper = map(during, fit.inference.period_band())
    p_values = during(fit.inference.period_p_values())
    return paths(fit, att_lower=lower, att_upper=upper, p_value=p_values)


def cumulative(fit: Fit) -> pd.DataFrame:
    """The effect up to each test period: the running total, or a ratio's running mean."""
    study = fit.study
    counts = 1 if study.extract.is_ratio else study.n_tested * np.cumsum(study.tested_share)
    band = fit.inference.running_band()
    if band is None:
        band = Band(np.full(study.n_post, np.nan), np.full(study.n_post, np.nan))
        band.lower[-1], band.upper[-1] = fit.inference.interval()
    columns = {
        "effect": running_mean(fit.gaps[study.n_pre :], study.tested_share) * counts,
        "lower": band.lower * counts,
        "upper": band.upper * counts,
    }
    return pd.DataFrame(columns, index=study.periods[study.n_pre :].rename("period"))


def by_market(fit: Fit, progress: Progress | None = None) -> pd.DataFrame:
    """Each test market analysed alone, with the p-values adjusted by Holm."""
    rows = []
    for market in range(fit.study.n_tested):
        rows.append(_market_row(fit, market))
        if progress:
            progress(len(rows) / fit.study.n_tested)
    columns = ["att", "lift", "lift_lower", "lift_upper", "p_value"]
    index = pd.Index(fit.study.test_markets, name="market")
    table = pd.DataFrame(rows, index=index, columns=columns, dtype=float)
    return table.assign(p_adjusted=holm(table["p_value"].to_numpy())).loc[in_order(index)]


def of_placebos(groups: list[Placebos]) -> pd.DataFrame:
    """The tested rows first, then each placebo once."""
    if len(groups) == 1:
        return groups[0].table()
    table = pd.concat([group.table() for group in groups])
    table = table.drop_duplicates(["market", "is_test"])
    return table.sort_values("is_test", ascending=False, kind="stable", ignore_index=True)


def _market_row(fit: Fit, market: int) -> tuple[float | None, ...]:
    study = fit.study
    try:
        effect = effect_of(fit if study.n_tested == 1 else fit.refit(study.alone(market)))
    except InputError:
        # A market that is constant, or has a twin, shows its plain change and proves nothing.
        before, during = np.split(np.nan_to_num(study.series[market]), [study.n_pre])
        change = during.mean() - before.mean()
        if before.mean() <= 0:
            return change, None, None, None, 1.0
        return change, change / before.mean(), -np.inf, np.inf, 1.0
    return effect.att, effect.lift, *(effect.lift_interval or (None, None)), effect.p_value
