"""Where the effect landed: in which of the metrics that add up to the outcome.

Each part is analysed as the outcome was, and so has an interval of its own. Those estimates sum to
nearly the whole. What is left is shared out by their variances, which is the least-squares way to
make them sum to it exactly.
"""

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.cache import CACHE
from engine.data.channels import guess_channels
from engine.data.formula import parse_formula, quote_metric
from engine.data.panel import Panel
from engine.errors import InputError
from engine.types import Progress

_MOST_VALUES = 2000
# Parts that were rounded one by one miss their total by a little.
_TOLERANCE = 1e-3
_COLUMNS = ["incremental", "incremental_lower", "incremental_upper", "share", "usual_share"]


def parts_of(analysis: Analysis) -> tuple[str, ...]:
    """Two or more metrics that add up to the outcome, the largest first, or else none."""
    panel, outcome = analysis.panel, analysis.spec.outcome
    return CACHE.fetch(("parts", panel.fingerprint, outcome), lambda: _find_parts(panel, outcome))


def breakdown(analysis: Analysis, progress: Progress | None = None) -> pd.DataFrame:
    """A row for each part. `share` is of the effect, and `usual_share` of the outcome before."""
    parts, whole, rows = parts_of(analysis), analysis.effect.incremental or 0.0, []
    for part in parts:
        rows.append(_of_part(analysis, part))
        if progress:
            progress(len(rows) / len(parts))
    estimates, lower, upper, errors, before = np.array(rows).reshape(-1, 5).T
    weights = errors**2 if np.isfinite(errors).all() and errors.any() else np.ones(len(parts))
    shift = (whole - estimates.sum()) * weights / (weights.sum() or 1)
    shares = (estimates + shift) / whole if whole else np.full(len(parts), np.nan)
    values = (estimates + shift, lower + shift, upper + shift, shares, before / (before.sum() or 1))
    table = pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)))
    table.insert(0, "metric", pd.Series(parts, dtype="str"))
    return table


def _of_part(analysis: Analysis, part: str) -> tuple[float, ...]:
    panel, study = analysis.panel, analysis.study
    values = panel.values[part][panel.find_markets(study.test_markets)]
    history = np.nansum(values[:, panel.periods.isin(study.periods[: study.n_pre])], axis=0)
    try:
        effect = analysis.of_outcome(quote_metric(part)).effect
    except InputError:
        # A part that never changed before the test, such as a new shop, has no error to measure.
        during = np.nansum(values[:, panel.periods.isin(study.periods[study.n_pre :])], axis=0)
        return float(during.sum() - history.mean() * len(during)), -np.inf, np.inf, 0, history.sum()
    bounds = effect.incremental_interval or (-np.inf, np.inf)
    return effect.incremental or 0, *bounds, effect.incremental_error or 0, history.sum()


def _find_parts(panel: Panel, outcome: str) -> tuple[str, ...]:
    formula = parse_formula(outcome, panel.metrics)
    others = {*panel.rates, *guess_channels(panel), formula.metric}
    names = [name for name in panel.metrics if name not in others]
    if formula.divisor or formula.metric in panel.rates or len(names) < 2:
        return ()
    whole = formula.evaluate(panel.values).ravel()
    sample = np.flatnonzero(np.isfinite(whole))[:: 1 + whole.size // _MOST_VALUES]
    columns = {name: np.nan_to_num(panel.values[name].ravel()[sample]) for name in names}
    target = whole[sample]
    size = np.abs(target).sum()
    # A copy of the outcome is no part of it.
    columns = {
        name: it
        for name, it in columns.items()
        if np.abs(it - target).sum() > _TOLERANCE * size and it.any()
    }
    if len(columns) < 2 or not size:
        return ()
    from scipy.optimize import nnls

    # Where there are two ways to split the outcome, this takes one and not half of each.
    try:
        weights = nnls(np.column_stack(list(columns.values())) / size, target / size)[0]
    except RuntimeError:
        return ()
    parts = [name for name, weight in zip(columns, weights, strict=True) if weight > 0.5]
    summed = sum(
        (np.nan_to_num(panel.values[name].ravel()) for name in parts), np.zeros(whole.size)
    )
    if len(parts) < 2 or np.nansum(np.abs(summed - whole)) > _TOLERANCE * np.nansum(np.abs(whole)):
        return ()
    return tuple(sorted(parts, key=lambda name: -np.abs(columns[name]).sum()))
