"""A study's outcome, less what its covariates explain."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.data.formula import parse_formula
from engine.errors import InputError
from engine.models.covariates import explain
from engine.models.scaling import has_level, index_scales
from engine.phrases import listing
from engine.study.indexed import market_sizes
from engine.study.study import Study
from engine.types import FloatArray


class Adjusted(NamedTuple):
    study: Study
    doubt: float
    """The variance that the slopes' errors add to the ATT."""
    effects: dict[str, float]
    """What each covariate would have added to the ATT."""
    notes: tuple[str, ...]


def adjusted_for(study: Study, covariates: Sequence[str]) -> Adjusted:
    n_pre, n_tested = study.n_pre, study.n_tested
    series = np.nan_to_num(study.series)
    scales = index_scales(study.test[:n_pre], series[:, :n_pre])[1]
    usable = scales > 0
    is_control = (np.arange(len(series)) >= n_tested)[usable]
    if not covariates or not is_control.any():
        return Adjusted(study, 0.0, {}, ())
    values = np.array([_values(study, text) for text in covariates])
    indexed = series[usable] / scales[usable, None]
    is_relative = has_level(study.test[:n_pre])
    level = np.median(indexed[is_control], axis=0) if is_relative else np.ones(len(study.test))
    found = explain(indexed, values[:, usable], level, n_pre)

    parts = np.zeros_like(series)
    parts[usable] = found.parts() * scales[usable, None]
    shares = np.zeros(len(series))
    shares[:n_tested] = market_sizes(study.extract, n_pre)[:n_tested] ** study.extract.is_ratio
    shares /= shares.sum()
    contrast = (shares * scales)[usable] - is_control * (shares @ scales) / is_control.sum()
    shifts = found.regressors[:, :, n_pre:].mean(axis=2) @ contrast
    unknown = [text for text, known in zip(covariates, found.is_known, strict=True) if not known]
    note = (
        f"No allowance was made for {listing(unknown)}. The effect of a covariate is measured "
        "before the test, where it must change in some markets and not in others."
    )
    return Adjusted(
        replace(study, series=study.series - parts, test=study.test - shares @ parts),
        float(shifts @ found.covariance @ shifts),
        dict(zip(covariates, (shifts * found.slopes).tolist(), strict=True)),
        (note,) if unknown else (),
    )


def _values(study: Study, text: str) -> FloatArray:
    """(markets, periods), with a ratio's undefined periods filled as an outcome's are."""
    extract = study.extract
    formula = parse_formula(text, tuple(extract.values))
    if set(formula.metrics) <= set(extract.outcome.metrics):
        raise InputError(
            f"The covariate {text} is made of the outcome itself, so it would take the effect "
            "away. Choose one that the campaign cannot move, such as a promotion or a price."
        )
    values = replace(extract, outcome=formula).series(study.n_pre)
    if (lacking := np.flatnonzero(np.isnan(values[:, 0]))).size:
        raise InputError(
            f"The covariate {text} is undefined too often in "
            f"{listing([extract.markets[row] for row in lacking])}. Exclude those markets, or "
            "choose another covariate."
        )
    return values
